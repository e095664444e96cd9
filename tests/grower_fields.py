"""Field descriptions for the tests of footprints."""

import tomlkit

import agrofmu
from agrofmu.files.config_dict import merge_dicts

# Lettuce on sand: 100 kg N of urea and 100 kg N of slurry; 80 kg N harvested, 43 kg N left.
LETTUCE = {
    "start": "2021-01-01",
    "end": "2021-12-31",
    "site": {"slope": 10, "mean_temperature": 10, "precipitation_surplus": 350, "n_deposition": 20},
    "soil": {
        "texture": "sand",
        "organic_carbon": 0.015,
        "ph": 6,
        "cation_exchange_capacity": 10,
        "rooting_depth": 30,
        "depth_to_rock": 200,
    },
    "crops": [{"crop": "lettuce", "fresh_yield": 40}],
    "applications": [
        {"material": "urea", "nitrogen": 100, "method": "broadcast"},
        {"material": "pig-slurry", "nitrogen": 100, "method": "incorporated"},
    ],
}


def write_field(path, **changes):
    """Write the lettuce field with `changes` merged in. None removes a key."""
    path.write_text(tomlkit.dumps(_drop_none(merge_dicts(LETTUCE, changes))), encoding="utf-8")
    return path


def assess_field(directory, *, by="year", factors=None, **changes):
    return agrofmu.footprint(
        write_field(directory / "field.toml", **changes), by=by, factors=factors
    )


def get_flows(footprint, method, column="kg_per_ha"):
    """Return one column of a single period's emissions, by flow."""
    rows = footprint.emissions[footprint.emissions["method"] == method]
    assert rows["flow"].is_unique
    return dict(zip(rows["flow"], rows[column], strict=True))


def sum_elements(footprint, method):
    """Return kg N or P by flow and pathway, summed over all periods."""
    rows = footprint.pathways[footprint.pathways["method"] == method]
    rows = rows[rows["flow"] != "CO2"]
    return rows.groupby(["flow", "pathway"])["kg_n_or_p_per_ha"].sum().to_dict()


def _drop_none(table):
    return {
        key: _drop_none(value) if isinstance(value, dict) else value
        for key, value in table.items()
        if value is not None
    }
