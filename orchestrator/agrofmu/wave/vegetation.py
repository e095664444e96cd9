"""The plant section of WATDATA.IN: crop factors, leaf area, roots and their water uptake."""

import datetime

import numpy as np

from agrofmu.files.config_dict import ConfigDict, merge_dicts
from agrofmu.wave.curves import Points, find_corners, round_value, to_depth_curve, to_points
from agrofmu.wave.general import MAX_DAYS, Period, Series, Setup
from agrofmu.wave.sucros import to_stage_curve
from agrofmu.wave.syntax import InputChart
from agrofmu_components.physics.units import MM_PER_CM

MATURITY = 2.0  # development stage
_HEADS = {  # by WAVE's name: the traits that it sets
    "P0": ("anoxic_head",),
    "P1": ("wet_head_topsoil", "wet_head_subsoil"),
    "P2H": ("dry_head_high_demand",),
    "P2L": ("dry_head_low_demand",),
    "P3": ("wilting_head",),
}


def read_vegetation(chart: InputChart, setup: Setup, crop: str) -> ConfigDict:
    """Return the scenario values of the section, with those of the plants under `crop`."""
    options, traits = _read_crop_factors(chart, setup, crop)
    if setup.season is None:
        return {"hydrology": {"wave": options}}
    options["inactive_depths"] = list(map(list, _read_inactive_depths(chart, setup.period)))
    if not setup.has_sucros:
        traits["prescribed"] = _read_prescribed_growth(chart, setup.period, setup.season)
    is_linear = chart.read_flag("a linear reduction of uptake")
    for name, keys in _HEADS.items():
        traits |= dict.fromkeys(keys, -abs(chart.read_number(name)))
    options["drought_reduction"] = "linear" if is_linear else "hyperbolic"
    options["max_extraction"] = _read_max_extraction(chart, setup)
    traits = merge_dicts(traits, {"harvest": {"when_ripe": False}})
    return {
        "rotation": [{"crop": crop, "start": setup.season.start, "end": setup.season.end}],
        "crops": {crop: traits},
        "hydrology": {"wave": options},
    }


def _read_crop_factors(chart: InputChart, setup: Setup, crop: str) -> tuple[ConfigDict, ConfigDict]:
    """Return the hydrology's options and the crop's traits."""
    is_by_stage = setup.has_sucros and chart.read_flag("Kc by development stage")
    count = chart.read_integer("the number of Kc values", 1, MAX_DAYS)
    if not is_by_stage:
        return {"crop_factors": list(map(list, setup.period.read_series(chart, "Kc", count)))}, {}
    points = [row.values for row in chart.read_table("DVS", "Kc", row_count=count)]
    return {"bare_soil_factor": points[0][1]}, to_stage_curve(crop, "crop_factor", points)


def _read_inactive_depths(chart: InputChart, period: Period) -> Series:
    first = period.read_date(chart, "the start of root inactivity")
    last = period.read_date(chart, "its maximum")
    if last < first:
        raise chart.create_error(f"root inactivity reaches its maximum ({last}) before {first}")
    depth = abs(chart.read_number("the depth of inactive roots")) / MM_PER_CM
    first = min(first, last - datetime.timedelta(days=1))
    return period.extend_series([(first, 0.0), (last, depth)])


def _read_prescribed_growth(chart: InputChart, period: Period, season: Period) -> ConfigDict:
    """Return the table [prescribed], whose stage rises by equal daily steps over `season`."""
    duration = (season.end - season.start).days + 1

    def to_curve(series: Series, factor: float) -> Points:
        days = [(date - season.start).days for date, _ in series]
        daily = factor * np.interp(range(duration + 1), days, [abs(value) for _, value in series])
        corners = find_corners(daily)
        return to_points(np.multiply(corners, MATURITY / duration), daily[corners])

    leaf_area = period.read_series(chart, "LAI")
    days, values = [(date - season.start).days for date, _ in leaf_area], [v for _, v in leaf_area]
    run = np.arange((period.start - season.start).days, (period.end - season.start).days + 1)
    if np.interp(run[(run < 0) | (run > duration)], days, values).any():
        chart.add_warning("LAI before emergence and after the harvest is taken as 0")
    depths = to_curve(period.read_series(chart, "the rooting depth"), 1 / MM_PER_CM)
    return {
        "duration": duration,
        "leaf_area_index": to_curve(leaf_area, 1.0),
        "rooting": {"deepening": "by-stage", "depth_by_stage": depths},
    }


def _read_max_extraction(chart: InputChart, setup: Setup) -> Points:
    if not chart.read_flag("a linear SMAX"):
        return to_depth_curve(setup, *setup.read_profiles(chart, "SMAX"))
    at_surface = abs(chart.read_number("ARER"))
    decline = MM_PER_CM * abs(chart.read_number("BRER"))  # by cm (equation 2-63)
    if not (at_surface and decline):
        return [[0.0, at_surface]]
    return [[0.0, at_surface], [round_value(at_surface / decline), 0.0]]
