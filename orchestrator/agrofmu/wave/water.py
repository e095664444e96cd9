"""WATDATA.IN: the soil, its boundaries and its initial water."""

from collections.abc import Callable

import numpy as np

from agrofmu.files.config_dict import ConfigDict, merge_dicts
from agrofmu.files.validation import validate_record
from agrofmu.wave.curves import round_value, to_layers, to_points
from agrofmu.wave.general import Period, Setup
from agrofmu.wave.hydraulics import read_horizons
from agrofmu.wave.syntax import InputChart
from agrofmu.wave.vegetation import read_vegetation
from agrofmu_components.contract import FloatArray
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.physics.units import MM_PER_CM

_BOTTOM_TEMPERATURE = 7.0  # degC (section 4.3.3)
_VERSION_3_SWITCH_COUNT = 7  # the manual has 9


def read_water(chart: InputChart, setup: Setup, crop: str) -> ConfigDict:
    """Return the scenario values of WATDATA.IN, with those of the plants under `crop`."""
    with chart.open_section("WATPAR.WP") as section:
        horizons, hysteresis = read_horizons(section, setup)
    with chart.open_section("WATUBC.WU") as section:
        options = {
            "hysteresis": hysteresis,
            "air_dry_head": -abs(section.read_number("the minimum head at the surface")),
            "max_ponding": section.read_number("the maximum ponding depth"),
            "bottom_temperature": _BOTTOM_TEMPERATURE,
        }
    vegetation: ConfigDict = {}
    if setup.season or chart.count_next_numbers(1):  # version 3 has Kc for a bare soil too
        with chart.open_section("WATCROP.WC") as section:
            vegetation = read_vegetation(section, setup, crop)
    with chart.open_section("WATBBC.WB") as section:
        bottom, water_table = _read_bottom(section, setup.period)
    with chart.open_section("WATINIT.WI") as section:
        initial = _read_initial_water(section, setup, horizons, water_table)
    if chart.skip_output_switches() == _VERSION_3_SWITCH_COUNT and setup.season:
        chart.add_warning(
            "these are the output switches of WAVE 3, which uses SMAX as weights of the root "
            "water uptake; here SMAX is the maximum rate, as in the manual of 1994"
        )
    soil = {"horizons": horizons, "compartments": round_value(setup.thickness)} | initial
    return merge_dicts({"soil": soil, "bottom": bottom, "hydrology": {"wave": options}}, vegetation)


def _read_bottom(chart: InputChart, period: Period) -> tuple[ConfigDict, float | None]:
    """Return the table [bottom], and the initial depth of any water table in cm."""

    def read_series(name: str, convert: Callable[[float], float]) -> list[list[object]]:
        series = period.read_series(chart, name)
        return [[date, round_value(convert(value))] for date, value in series]

    def read_water_table() -> float:
        return abs(chart.read_number("the initial groundwater level")) / MM_PER_CM

    choices: list[tuple[ConfigDict, float | None]] = []
    if chart.read_flag("a given groundwater level"):
        series = period.read_series(chart, "GWL")
        depths = [round_value(abs(level) / MM_PER_CM) for _, level in series]
        first = float(np.interp(0, [(date - period.start).days for date, _ in series], depths))
        rows = [[date, depth] for (date, _), depth in zip(series, depths, strict=True)]
        choices.append(({"kind": "groundwater-depth", "depths": rows}, first))
    if chart.read_flag("a given flux from the saturated zone"):
        depth = read_water_table()
        choices.append(({"kind": "flux", "fluxes": read_series("FLUXSAT", lambda q: 0 - q)}, depth))
    if chart.read_flag("a flux by groundwater level"):
        depth, upward = read_water_table(), chart.read_number("AREL")
        exponent = round_value(MM_PER_CM * chart.read_number("BREL"))
        relation = {"flux_coefficient": -upward, "flux_exponent": exponent}
        choices.append(({"kind": "groundwater-relation"} | relation, depth))
    if chart.read_flag("a given pressure head"):
        heads = read_series("PH", lambda head: 0 - abs(head))
        choices.append(({"kind": "pressure-head", "pressure_heads": heads}, None))
    for kind in ("zero-flux", "free-drainage", "seepage-face"):
        if chart.read_flag("a lysimeter" if kind == "seepage-face" else kind):
            choices.append(({"kind": kind}, None))
    if len(choices) != 1:
        raise chart.create_error(f"{len(choices)} bottom boundary conditions have Y; one is needed")
    return choices[0]


def _read_initial_water(
    chart: InputChart, setup: Setup, horizons: list[ConfigDict], water_table: float | None
) -> ConfigDict:
    if chart.read_flag("equilibrium with the groundwater"):
        if water_table is None:
            raise chart.create_error("equilibrium needs a bottom with a groundwater level")
        return {"initial_groundwater_depth": water_table}
    if chart.read_flag("initial pressure heads"):
        (heads,) = setup.read_profiles(chart, "PH")
    else:
        (contents,) = setup.read_profiles(chart, "MC")
        if water_table is None:
            return {"initial_water_content": to_layers(setup, contents)}
        heads = _find_heads(setup, horizons, contents)
    if water_table is not None:
        heads = np.where(setup.centres > water_table, setup.centres - water_table, heads)
    return {"initial_pressure_head": to_points(setup.centres, heads)}


def _find_heads(setup: Setup, horizons: list[ConfigDict], contents: FloatArray) -> FloatArray:
    by_layer = np.split(contents, np.cumsum(setup.layer_sizes)[:-1])
    return np.concatenate(
        [
            validate_record(Horizon, values, ("soil", "horizons", index)).find_heads(part)
            for index, (values, part) in enumerate(zip(horizons, by_layer, strict=True))
        ]
    )
