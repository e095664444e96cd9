"""Footprints of runs. The toy field gets 150 kg N a year, leaches 0.1 a day and leaves 20."""

import json

import pandas as pd
import pytest

import agrofmu
from agrofmu.footprint.inputs.from_run import read_run
from agrofmu.results.saved import SavedResult
from grower_fields import get_flows, sum_elements
from toy_field import make_toy_scenario, toys  # noqa: F401

UREA = {"management": {"applications": [{"date": "04-01", "material": "urea", "nitrogen": 150}]}}


@pytest.fixture
def run(toys):  # noqa: F811
    return lambda **values: agrofmu.run(make_toy_scenario(UREA | values), in_process=True)


@pytest.fixture
def directory(run, tmp_path):
    run().save(tmp_path / "run", report=False)
    return tmp_path / "run"


def edit_days(directory, **columns):
    pd.read_csv(directory / "daily.csv").assign(**columns).to_csv(
        directory / "daily.csv", index=False
    )


def test_saved_and_live_results_agree(run, directory):
    direct, saved = agrofmu.footprint(run()), agrofmu.footprint(directory)
    pd.testing.assert_frame_equal(direct.emissions, saved.emissions)
    pd.testing.assert_frame_equal(direct.impacts, saved.impacts)
    assert list(saved.periods["period"]) == ["2001", "2002"]
    assert sum_elements(saved, "default")["NO3", "leaching"] == pytest.approx(2 * 0.3 * 170)


def test_unsimulated_flows_use_marked_defaults(run):
    footprint = agrofmu.footprint(run(end="2001-12-31"))
    lost = sum_elements(footprint, "simulated")
    assert lost["NO3", "leaching"] == pytest.approx(36.5)
    assert (lost["NH3", "air"], lost["N2O", "air"]) == pytest.approx((15, 1.7))
    assert lost["N2O", "indirect"] == pytest.approx(0.01 * 15 + 0.0075 * 36.5)
    assert get_flows(footprint, "simulated")["NOx"] == pytest.approx(6)
    levels = get_flows(footprint, "simulated", "level")
    filled = [flow for flow, level in levels.items() if level == "default"]
    assert filled == ["NH3", "N2O", "NOx", "PO4", "CO2"]
    assert "toy does not simulate it" in get_flows(footprint, "simulated", "reason")["N2O"]
    assert "did not simulate the ammonia" in str(footprint)


def test_model_without_losses_uses_default_rules(run):
    use = dict.fromkeys(["weather", "management", "hydrology", "crop"], "toy")
    footprint = agrofmu.footprint(run(end="2001-12-31", use=use | {"nitrogen": "endless"}))
    assert get_flows(footprint, "simulated") == pytest.approx(
        get_flows(footprint, "default") | {"NOx": 6}
    )
    assert set(get_flows(footprint, "simulated", "level").values()) == {"default"}
    assert "site.n_deposition" in get_flows(footprint, "preferred", "reason")["NO3"]


def test_simulated_gases_are_used_unchanged(directory):
    gases = {"ammonia_volatilisation": 0.01, "nitrous_oxide": 0.01, "nitric_oxide": 0.02}
    edit_days(directory, ammonium_leaching=0.03, **gases)
    footprint = agrofmu.footprint(directory, by="whole")
    assert sum_elements(footprint, "simulated")["N2O", "air"] == pytest.approx(7.3)
    amounts = get_flows(footprint, "simulated")
    assert (amounts["NOx"], amounts["NH4"]) == pytest.approx((14.6 * 46 / 14, 21.9 * 18 / 14))
    assert get_flows(footprint, "simulated", "level")["N2O"] == "simulated"


def test_stored_default_volatilisation_is_not_zero_loss(directory):
    description = json.loads((directory / "run.json").read_text())
    description["scenario"]["management"]["applications"][0]["volatilisation"] = 0.0
    (directory / "run.json").write_text(json.dumps(description))
    assert sum_elements(agrofmu.footprint(directory), "simulated")["NH3", "air"] == 2 * 15


def test_ammonia_of_external_model_is_used(directory):
    edit_days(directory, ammonia_volatilisation=0.01)
    lost = sum_elements(agrofmu.footprint(directory), "simulated")
    assert lost["NH3", "air"] == pytest.approx(7.3)


def test_leaching_depth_and_soil_carbon_are_reported(directory):
    assert (
        "does not record"
        in get_flows(agrofmu.footprint(directory, by="whole"), "simulated", "reason")["NO3"]
    )
    stock = {"soil_organic_matter": 9e4, "organic_matter_residues": 3, "organic_matter_applied": 0}
    edit_days(directory, leaching_depth=90, organic_matter_respired=5, **stock)
    footprint = agrofmu.footprint(directory)
    assert "leaching is that below 90 cm" in str(footprint)
    assert list(footprint.periods["soil_carbon_change"]) == pytest.approx([-2 * 0.58 * 365] * 2)


def test_site_is_derived_unless_overridden(directory):
    edit_days(
        directory, min_temperature=4, max_temperature=14, transpiration=1.5, n_deposition=0.04
    )
    conditions = read_run(SavedResult(directory), {}).conditions
    site = conditions.site
    assert site.mean_temperature == pytest.approx(10, abs=0.3)  # of the reference period
    assert site.precipitation_surplus == pytest.approx(182.625)
    assert (site.n_deposition, conditions.soil.organic_carbon) == pytest.approx((14.61, 0.0116))
    for values, fraction in [({}, 0.1 * 0.25), ({"site.slope": 20}, 0.35 * 0.25)]:
        lost = sum_elements(agrofmu.footprint(directory, values=values), "preferred")
        assert lost["NO3", "run-off"] == pytest.approx(300 * fraction)
        assert lost["NH3", "air"] == pytest.approx(300 * 0.145003, rel=1e-5)  # exp(-1.931)


def test_short_run_has_no_climate(run):
    footprint = agrofmu.footprint(run(end="2001-10-31"))
    assert "site.mean_temperature" in get_flows(footprint, "preferred", "reason")["NH3"]


def test_doses_combine_table_and_scenario(run):
    def read_doses(dose_factor):
        management = UREA["management"] | {"dose_factor": dose_factor}
        history = read_run(run(end="2001-12-31", management=management), {})
        return {dose.material: dose.nitrogen for dose in history.doses}

    assert read_doses(2) == pytest.approx({"urea": 150})
    assert read_doses(0.6) == pytest.approx({"urea": 90, "unscheduled": 60})


def test_fresh_basis_requires_dry_matter(directory):
    assert agrofmu.footprint(directory).impacts["per_tonne_fresh"].isna().all()
    impacts = agrofmu.footprint(directory, values={"dry_matter.cress": 0.1}).impacts
    assert list(impacts["per_tonne_dry"]) == pytest.approx(list(impacts["per_ha"] / 4))
    assert list(impacts["per_tonne_fresh"]) == pytest.approx(list(impacts["per_ha"] / 40))


def test_storage_organs_only_sets_yield(directory):
    edit_days(directory, storage_organ_biomass=2500)
    periods = agrofmu.footprint(directory, values={"storage_organs_only": True}).periods
    assert list(periods["dry_yield"]) == [2.5, 2.5]


def test_crop_without_n_uses_default_leaching(directory):
    edit_days(directory, crop_n=0, min_temperature=4, max_temperature=14)
    footprint = agrofmu.footprint(directory, by="whole")
    assert "N content of cress" in get_flows(footprint, "preferred", "reason")["NO3"]
    assert "uptake is not known" in get_flows(footprint, "empirical", "reason")["NO3"]


def test_standing_crop_has_zero_yield(run):
    assert list(agrofmu.footprint(run(end="2002-06-30")).periods["dry_yield"]) == [4, 0]


@pytest.mark.parametrize("key", ["soil", "site", "management", "materials", "use"])
def test_damaged_run_is_rejected(directory, key):
    description = json.loads((directory / "run.json").read_text())
    description["scenario"][key] = 3
    (directory / "run.json").write_text(json.dumps(description))
    with pytest.raises(agrofmu.InputError, match=key):
        agrofmu.footprint(directory)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, "broadcast"),
        ({"depth": 10}, "incorporated"),
        ({"method": "incorporated"}, "incorporated"),
    ],
)
def test_placement_follows_depth_or_method(run, keys, expected):
    (application,) = UREA["management"]["applications"]
    history = read_run(run(management={"applications": [application | keys]}), {})
    assert {dose.placement.label for dose in history.doses} == {expected}
