"""SOLDATA.IN: transport, deposition, doses and initial amounts of each solute."""

import math
from collections.abc import Sequence

from agrofmu.files.config_dict import ConfigDict
from agrofmu.wave.curves import KG_HA_PER_MG_M2, round_value, to_contents, to_depth_curve, to_layers
from agrofmu.wave.general import MAX_DAYS, Setup
from agrofmu.wave.syntax import InputChart, NumberRow
from agrofmu_components.nitrogen.wave.component import MAX_TRACERS
from agrofmu_components.physics.units import MM_PER_CM

NITROGEN_FORMS = ("urea", "ammonium", "nitrate")  # the first solutes of a run with nitrogen
_SOLUTE_COLUMNS = ("KD", "DIF", "A", "B")
_SOIL_COLUMNS = {  # by column: the key under [transport], and the factor to its unit
    "the dispersivity": ("dispersivity", 1 / MM_PER_CM),
    "the mobile water": ("mobile_water", 1.0),
    "the mass transfer coefficient": ("exchange_rate", 1.0),
    "the mobile sorption sites": ("mobile_sites", 1.0),
}


def read_solutes(chart: InputChart, setup: Setup) -> ConfigDict:
    """Return the scenario values of SOLDATA.IN."""
    forms = NITROGEN_FORMS if setup.has_nitrogen else ()
    count = chart.read_integer("the number of solutes", len(forms) or 1, len(forms) + MAX_TRACERS)
    names = [f"solute {number}" for number in range(1, count + 1)]
    has_regions = chart.read_flag("mobile and immobile water")
    with chart.open_section("SOLPAR.SP") as section:
        transport, solutes = _read_transport(section, setup, count, has_regions=has_regions)
    with chart.open_section("SOLUBC.SU") as section:
        _read_deposition(section, solutes)
        doses = [
            *read_events(section, "fertiliser applications", *names),
            *read_events(section, "irrigations", *names),
        ]
        tillage = _read_tillage(section, setup)
    with chart.open_section("SOLSINK.SS", "SOLRATES.SR") as section:
        rates = setup.read_profiles(section, *names)
        if any(rate.any() for rate in rates[: len(forms)]):
            section.add_note("the decay rates of urea, ammonium and nitrate are not used")
    with chart.open_section("SOLINIT.SI") as section:
        contents = [to_contents(setup, amounts) for amounts in setup.read_profiles(section, *names)]
    chart.skip_output_switches()

    for index in range(len(forms), count):
        solutes[index] |= {
            "decay_rate": to_depth_curve(setup, rates[index]),
            "decay_responds": False,
            "sorbed_decays": False,
            "initial_content": to_depth_curve(setup, contents[index]),
            "applications": _list_doses(setup, doses, index, "amount"),
        }
    tracers = solutes[len(forms) :]
    options: ConfigDict = {"transport": transport, "report_depth": round_value(setup.report_depth)}
    options |= dict(zip(forms, solutes, strict=False))
    options |= {"tracer": tracers[0], "tracers": tracers[1:]} if tracers else {}
    soil: ConfigDict = {"initial_ammonium": 0.0, "initial_nitrate": 0.0}
    if forms:
        urea, ammonium, nitrate = (to_layers(setup, content) for content in contents[: len(forms)])
        options["initial_contents"] = {"urea": urea}
        soil = {"initial_ammonium_content": ammonium, "initial_nitrate_content": nitrate}
    applications = [
        dose | {"material": f"{form}-n", "volatilisation": 0.0}
        for index, form in enumerate(forms)
        for dose in _list_doses(setup, doses, index, "nitrogen")
    ]
    return {
        "soil": soil,
        "management": {"applications": applications, "tillage": tillage},
        "materials": {f"{form}-n": {form: 1.0} for form in forms},
        "nitrogen": {"wave": options | {"detailed_profiles": True}},
    }


def read_events(chart: InputChart, name: str, *columns: str) -> list[NumberRow]:
    """Read a count and a numbered table, and return its rows of month, day and `columns`."""
    count = chart.read_integer(f"the number of {name}", 0, MAX_DAYS)
    return chart.read_numbered_table("the row number", "month", "day", *columns, row_count=count)


def _read_transport(
    chart: InputChart, setup: Setup, count: int, *, has_regions: bool
) -> tuple[ConfigDict, list[ConfigDict]]:
    """Return the table [transport], and the options of each of the `count` solutes."""
    soil_columns = list(_SOIL_COLUMNS)[: None if has_regions else 1]
    width = len(_SOLUTE_COLUMNS)
    if 0 < chart.count_next_numbers() <= width + 1:  # version 3 has one table for all solutes first
        soil = [setup.read_layers(chart, *soil_columns)]
        tables = [setup.read_layers(chart, *_SOLUTE_COLUMNS) for _ in range(count)]
    else:
        tables = [setup.read_layers(chart, *_SOLUTE_COLUMNS, *soil_columns) for _ in range(count)]
        soil = [[row._replace(values=row.values[width:]) for row in table] for table in tables]
    rows = [row for table in tables for row in table]
    transport: ConfigDict = {
        "diffusion_scale": _get_shared_value(rows, 2, "A", "solutes and layers"),
        "diffusion_exponent": _get_shared_value(rows, 3, "B", "solutes and layers"),
        "seepage_like_soil": True,
    }
    for index, name in enumerate(soil_columns):
        key, factor = _SOIL_COLUMNS[name]
        layers = zip(*soil, strict=True)
        values = [factor * _get_shared_value(layer, index, name, "solutes") for layer in layers]
        transport[key] = to_depth_curve(setup, setup.expand_layers(values))
    solutes = [
        {
            "sorption": to_depth_curve(
                setup, setup.expand_layers([row.values[0] for row in table])
            ),
            "diffusion": _get_shared_value(table, 1, "DIF", "layers"),
        }
        for table in tables
    ]
    return transport, solutes


def _get_shared_value(rows: Sequence[NumberRow], index: int, name: str, scope: str) -> float:
    """Return the value in the column `index`, in which all `rows` must agree."""
    first = rows[0].values[index]
    for row in rows:
        if (value := row.values[index]) != first:
            raise row.create_error(
                f"{name} is {value:g} here, but {first:g} on line {rows[0].line}; "
                f"nitrogen wave has one value for all {scope}"
            )
    return first


def _read_deposition(chart: InputChart, solutes: list[ConfigDict]) -> None:
    """Add the deposition to the options of `solutes`."""
    loads = [[0.0, 0.0]] * len(solutes)
    if chart.count_next_numbers() or chart.read_flag("deposition"):  # a switch of version 3
        rows = chart.read_numbered_table(
            "the solute", "RAINCOSAL", "DDEPSAL", row_count=len(solutes)
        )
        loads = [row.values for row in rows]
    for solute, (wet, dry) in zip(solutes, loads, strict=True):
        solute |= {"in_rain": wet, "dry_deposition": round_value(KG_HA_PER_MG_M2 * dry)}


def _read_tillage(chart: InputChart, setup: Setup) -> list[ConfigDict]:
    """Return the ploughings. WAVE mixes the whole of each compartment that the plough reaches."""
    return [
        {"date": setup.period.to_date(row), "depth": round_value(count * setup.thickness)}
        for row in read_events(chart, "ploughings", "the ploughing depth")
        if (count := math.ceil(round_value(abs(row.values[2]) / MM_PER_CM / setup.thickness)))
    ]


def _list_doses(setup: Setup, rows: list[NumberRow], index: int, key: str) -> list[ConfigDict]:
    """Return the dates on which the solute `index` is applied, with its kg/ha under `key`."""
    return [
        {"date": setup.period.to_date(row), key: round_value(KG_HA_PER_MG_M2 * amount)}
        for row in rows
        if (amount := row.values[2 + index])
    ]
