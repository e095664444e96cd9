"""CROPDATA.IN: the parameters of SUCROS, in the order in which WAVE 3 reads them."""

from itertools import pairwise

import numpy as np

from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.keys import apply_changes
from agrofmu.wave.curves import Points, round_value, to_points
from agrofmu.wave.general import Setup
from agrofmu.wave.syntax import InputChart
from agrofmu_components.contract.values import TABLE_CAPACITY
from agrofmu_components.physics.units import CM_PER_M, MM_PER_CM

_CROPS = ("winter-wheat", "spring-wheat", "maize", "potato", "sugar-beet")  # by NCROP
_WHEATS, _CEREALS = _CROPS[:2], _CROPS[:3]
_NOT_POTATO = (*_CEREALS, "sugar-beet")
_THERMAL_TIMES = {"potato": (150.0, 1550.0), "sugar-beet": (500.0, 2500.0)}  # degC d, as packaged
_BEET_AGEING_RATE, _BEET_AGEING_SCALE = [[2, 0], [21, 0.019]], 1000.0  # 0.001 for each degC d
_SCATTERING = 0.2
_NO_N_STRESS = {  # tracers need the nitrogen model, whose soil then has no N: the seed's suffices
    "nitrogen.critical_share": 1e-9,
    "nitrogen.least_leaf_content": 0.0,
    "nitrogen.max_storage_organ_content": 0.0,
}
_SHAPE_TOLERANCE = 0.01  # of a table's maximum, for values with few digits

_RATE_BEFORE, _RATE_AFTER = "the development rate before flowering", "that after flowering"
_TABLES = (  # each key under [sucros], and the crops whose files have that table
    ("assimilation.age_factor", _NOT_POTATO),
    ("assimilation.temperature_factor", _CROPS),
    (_RATE_BEFORE, _CEREALS),
    (_RATE_AFTER, _CEREALS),
    ("partitioning.shoot", _NOT_POTATO),
    ("partitioning.leaves", _NOT_POTATO),
    ("partitioning.stems", _NOT_POTATO),
    ("partitioning.cobs", ("maize",)),
    ("partitioning.fibrous_roots", ("sugar-beet",)),
    ("senescence.ageing_factor", ("winter-wheat",)),
    ("green_area.specific_leaf_area", _CROPS),
    ("senescence.ageing_rate", (*_WHEATS, "sugar-beet")),
)


def read_sucros(chart: InputChart, setup: Setup) -> tuple[str, ConfigDict]:
    """Return the name of the crop, and the scenario values of CROPDATA.IN."""
    crop = _CROPS[chart.read_integer("the crop number", 1, len(_CROPS)) - 1]
    density, keys = chart.read_number("NSL"), ConfigDict()
    keys["green_area.relative_growth"] = chart.read_number("RGR")
    keys["green_area.base_temperature"] = base_temperature = chart.read_number("TBASE")
    keys["assimilation.max_rate"] = chart.read_number("AMX")
    keys["assimilation.light_use_efficiency"] = chart.read_number("EFF")
    extinction = chart.read_number("RKDF")
    _require_value(chart, "SCP", _SCATTERING, "has a fixed scattering of 0.2")
    keys["respiration.storage_organ_maintenance"] = chart.read_number("RMAINSO")
    keys["respiration.storage_organ_cost"] = chart.read_number("ASRQSO")
    if crop in _WHEATS:
        keys["green_area.specific_ear_area"] = chart.read_number("EAR")
    latitude = chart.read_number("RLAT")
    keys["senescence.critical_leaf_area_index"] = chart.read_number("RLAICR")
    if crop in _WHEATS:
        _require_value(chart, "EAI", 0.0, "has no ear area at emergence")
    if crop == "potato":
        keys["maturity_class"] = chart.read_number("RMATR")
    keys["green_area.initial_leaf_area_index"] = round_value(density * chart.read_number("SSL"))
    keys |= _read_growth_tables(chart, crop, base_temperature)
    if setup.has_nitrogen:
        keys |= _read_nitrogen_tables(chart)
    elif setup.has_solutes:
        keys |= _NO_N_STRESS
    keys["roots.specific_length"] = round_value(chart.read_number("SPECWEIG") / CM_PER_M)
    keys["rooting.max_depth"] = abs(chart.read_number("RMRD")) / MM_PER_CM
    chart.skip_output_switches()
    traits = {"diffuse_extinction": extinction, "sucros": apply_changes({}, keys)}
    return crop, {"site": {"latitude": latitude}, "crops": {crop: traits}}


def to_stage_curve(crop: str, key: str, points: Points) -> ConfigDict:
    """Return the trait `key` by stage, from `points` by WAVE's DVS, which may be a thermal time."""
    if crop not in _THERMAL_TIMES:
        return {key: points}
    (to_flowering, to_maturity), (x, y) = _THERMAL_TIMES[crop], np.transpose(points)
    to_maturity = max(to_maturity, float(x.max()) - to_flowering)  # since the stage stops at 2
    times = x if (np.diff(x) <= 0).any() else np.union1d(x, to_flowering)
    stages = np.interp(times, [0, to_flowering, to_flowering + to_maturity], [0, 1, 2])
    sums = {"thermal_time_to_flowering": to_flowering, "thermal_time_to_maturity": to_maturity}
    return {key: to_points(stages, np.interp(times, x, y)), "sucros": {"phenology": sums}}


def _require_value(chart: InputChart, name: str, expected: float, reason: str) -> None:
    if (value := chart.read_number(name)) != expected:
        raise chart.create_error(f"{name} = {value:g}: sucros {reason}")


def _read_curve(chart: InputChart, name: str) -> Points:
    count = chart.read_integer(f"the number of rows of {name}", 1, TABLE_CAPACITY)
    rows = chart.read_table("the argument", name, row_count=count)
    for earlier, later in pairwise(rows):
        if later.values[0] <= earlier.values[0]:
            raise later.create_error(f"the first column of {name} must rise")
    return [row.values for row in rows]


def _read_growth_tables(chart: InputChart, crop: str, base_temperature: float) -> ConfigDict:
    keys: ConfigDict = {}
    for key, crops in _TABLES:
        if crop in crops:
            keys[key] = _read_curve(chart, key)
        if key == _RATE_AFTER and crop in crops:
            before, after = keys.pop(_RATE_BEFORE), keys.pop(_RATE_AFTER)
            keys |= _to_phenology(chart, before, after, base_temperature)
    if crop == "sugar-beet":  # its table is by thermal time, and for each degC d
        x, y = np.transpose(keys["senescence.ageing_rate"])
        keys["senescence.ageing_factor"] = to_points(x, _BEET_AGEING_SCALE * y)
        keys["senescence.ageing_rate"] = _BEET_AGEING_RATE
    return keys


def _to_phenology(
    chart: InputChart, before: Points, after: Points, base_temperature: float
) -> ConfigDict:
    """Convert the development rates `before` and `after` flowering to thermal times."""
    ratio = _compute_ratio(chart, after, before, "the development rates of the two phases")
    temperatures, rates = np.transpose(before)
    to_flowering = max(temperatures[rates.argmax()] - base_temperature, 1.0) / rates.max()
    return {
        "phenology.effective_temperature": to_points(temperatures, to_flowering * rates),
        "phenology.thermal_time_to_flowering": round_value(to_flowering),
        "phenology.thermal_time_to_maturity": round_value(to_flowering / ratio),
    }


def _read_nitrogen_tables(chart: InputChart) -> ConfigDict:
    leaves = _read_curve(chart, "the N content of leaves")
    keys: ConfigDict = {"nitrogen.max_leaf_content": leaves}
    if chart.count_next_numbers(1) < 2:  # only version 3 has tables for the other organs
        return keys
    for organ in ("stem", "root"):
        curve = _read_curve(chart, f"the N content of {organ}s")
        ratio = _compute_ratio(chart, curve, leaves, f"the N contents of {organ}s and of leaves")
        keys[f"nitrogen.{organ}_to_leaf_ratio"] = ratio
    curve = _read_curve(chart, "the N content of storage organs")
    if len({content for _, content in curve}) > 1:
        raise chart.create_error("the N content of storage organs must be constant under sucros")
    return keys | {"nitrogen.max_storage_organ_content": curve[0][1]}


def _compute_ratio(chart: InputChart, curve: Points, reference: Points, names: str) -> float:
    """Return the factor that turns `reference` into `curve`; raise `InputError` if none does."""
    x = [point[0] for point in curve + reference]
    actual, base = (np.interp(x, *np.transpose(points)) for points in (curve, reference))
    if min(actual.max(), base.max()) > 1e-9:
        ratio = actual.max() / base.max()
        if np.abs(actual - ratio * base).max() <= _SHAPE_TOLERANCE * actual.max():
            return round_value(ratio)
    raise chart.create_error(f"{names} must be positive and proportional under sucros")
