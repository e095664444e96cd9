"""Plausibility ratings of the daily values of one variable, against real climates.

The limits are our own, set wide of the records that we recall and tried on DSSAT's stations.
`top` is always the radiation at the top of the atmosphere on the same days, in MJ/m2/d.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from agrofmu_components.contract import FloatArray
from agrofmu_components.physics.reference_evapotranspiration import compute_saturation_pressure


class Grade(IntEnum):
    COMMON = 0
    RARE = 1  # occurs in a few regions
    UNOBSERVED = 2  # outdoors, but possible in an experiment or a greenhouse
    IMPOSSIBLE = 3


class Rating(NamedTuple):
    grade: Grade = Grade.COMMON
    distance: float = 0  # from typical values, to rank the units that give the same grade


_TWILIGHT_MARGIN = 5  # MJ/m2/d, a wide margin over the top of the atmosphere
_CLEAR_SKY_FRACTION = 0.72  # of the radiation at the top of the atmosphere
_EVAPORATION_PER_MEGAJOULE = 0.408  # mm for each MJ/m2
_TYPICAL_RANGE = 10.5  # K between night and day
_TYPICAL_WIND = 2.7  # m/s
_TYPICAL_WET_DAY_RAIN = 6  # mm
_MAX_MEAN_RAIN = 7  # mm/d over a year; little farmland gets more


def rate_radiation(values: FloatArray, top: FloatArray) -> Rating:
    """Rate global radiation in MJ/m2/d."""
    min_mean = np.interp(len(values), (1, 30, 180), (0.005, 0.07, 0.18)) * top.mean()
    if not min_mean <= values.mean() <= top.mean() + _TWILIGHT_MARGIN:
        return Rating(Grade.IMPOSSIBLE)
    if not (fractions := values[top > _TWILIGHT_MARGIN] / top[top > _TWILIGHT_MARGIN]).size:
        return Rating()
    bright = float(np.quantile(fractions, 0.95, method="higher"))
    grade = Grade.COMMON
    if len(fractions) >= 90 and bright < np.interp(len(fractions), (90, 180), (0.27, 0.42)):
        grade = Grade.UNOBSERVED if np.ptp(values) > 0 else grade  # the sky never clears
    elif len(fractions) >= 90 and bright > 0.95:
        grade = Grade.RARE  # as under a wrong latitude
    return Rating(grade, _compute_log_distance(bright, _CLEAR_SKY_FRACTION))


def rate_sunshine(values: FloatArray, daylight: FloatArray) -> Rating:
    """Rate sunshine against the day length, both as fractions of a day."""
    if values.mean() > daylight.mean() + 0.1:
        return Rating(Grade.UNOBSERVED)
    return Rating(distance=_compute_log_distance(values.mean(), 0.45 * daylight.mean()))


def rate_temperatures(minimum: FloatArray, maximum: FloatArray, top: FloatArray) -> Rating:
    """Rate both extremes in degC, since their range is the best indicator of the unit."""
    night, day = minimum.mean(), maximum.mean()
    max_night = np.interp(len(minimum), (1, 30), (50, 40))
    max_range = np.interp(len(minimum), (1, 30), (60, 35))
    if night > max_night or day - night > max_range:
        return Rating(Grade.IMPOSSIBLE)
    is_hot_winter = day > 30 and top.mean() < 15
    mean_distance = abs((day + night) / 2 - top.mean() / 2) / 20
    distance = _compute_log_distance(day - night, _TYPICAL_RANGE) + mean_distance
    return Rating(Grade.RARE if is_hot_winter else Grade.COMMON, distance)


def rate_dew_point(values: FloatArray, minimum: FloatArray, maximum: FloatArray) -> Rating:
    """Rate the dew point against the temperature extremes, all in degC."""
    excess = values.mean() - maximum.mean()
    grade = Grade.UNOBSERVED if excess > 3 else Grade.COMMON
    return Rating(grade, abs(values.mean() - minimum.mean()) / 10)


def rate_vapour_pressure(values: FloatArray, minimum: FloatArray, maximum: FloatArray) -> Rating:
    """Rate vapour pressure in kPa against saturation at the temperature extremes."""
    low, high = (compute_saturation_pressure(t).mean() for t in (minimum, maximum))
    min_mean = np.interp(len(values), (1, 180), (0.02, 0.13)) * low
    if not min_mean <= values.mean() <= 1.5 * high:
        return Rating(Grade.IMPOSSIBLE)
    return Rating(distance=_compute_log_distance(values.mean(), low))


def rate_relative_humidity(values: FloatArray) -> Rating:
    """Rate relative humidity in %."""
    return Rating(Grade.IMPOSSIBLE if values.mean() < 1.05 else Grade.COMMON)


def rate_wind_speed(values: FloatArray) -> Rating:
    """Rate wind speed in m/s."""
    mean, days = values.mean(), (1, 30, 180)
    grade = Grade.COMMON
    if mean > np.interp(len(values), days, (50, 16, 12)):
        grade = Grade.IMPOSSIBLE
    elif mean > np.interp(len(values), days, (20, 10, 8)):
        grade = Grade.RARE
    elif mean < 0.12 and len(values) >= 7:
        grade = Grade.UNOBSERVED
    return Rating(grade, _compute_log_distance(mean, _TYPICAL_WIND))


def rate_rain(values: FloatArray, latitude: float) -> Rating:
    """Rate rain in mm/d. A monsoon can resemble tenths of a mm, and desert drizzle inches."""
    if not (wet := values[values > 0]).size:
        return Rating()
    days, depth = len(values), wet.mean()
    is_integer = _is_rounded(wet, 0)
    is_heavy = is_integer and len(wet) >= 5 and depth > max(35, 300 / len(wet))
    is_very_wet = days >= 300 and values.mean() > _MAX_MEAN_RAIN * (1 if is_integer else 2)
    is_light = len(wet) >= 20 and depth < 0.9 and wet.max() < 8
    is_negligible = len(wet) >= max(5, days / 4) and wet.max() < (0.3 if days >= 180 else 0.005)
    world_record = np.interp(days, (1, 10, 30, 365), (2000, 600, 320, 75))  # mm/d
    is_unobserved = is_negligible or values.mean() > world_record
    is_unobserved |= is_heavy and len(wet) >= 30 and abs(latitude) > 38
    # Gauges are read to a tenth of a millimetre, but to a hundredth of an inch.
    is_unobserved |= is_light and _is_rounded(wet, 2) and not _is_rounded(wet, 1)
    grade = Grade.RARE if is_heavy or is_very_wet or is_light or is_unobserved else Grade.COMMON
    if is_unobserved and np.ptp(wet) > 0:  # the same on every day is an experiment
        grade = Grade.UNOBSERVED
    return Rating(grade, _compute_log_distance(depth, _TYPICAL_WET_DAY_RAIN))


def is_running_total(values: FloatArray) -> bool:
    """Return whether rain rarely decreases, as when it is accumulated by month or year."""
    steps = np.diff(values[np.isfinite(values)])
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    return bool(rises >= 15 and rises > 5 * falls and np.nanmean(values) > _MAX_MEAN_RAIN)


def rate_reference_evapotranspiration(
    values: FloatArray, maximum: FloatArray, top: FloatArray
) -> Rating:
    """Rate reference evapotranspiration in mm/d against the available energy."""
    mean, energy = values.mean(), _EVAPORATION_PER_MEGAJOULE * top.mean()
    is_summer = maximum.mean() > 10 and energy > 5 and len(values) >= 7
    grade = Grade.COMMON
    if is_summer and mean < 0:
        grade = Grade.IMPOSSIBLE
    elif mean > energy + 5 or (is_summer and 0 < mean < 0.04 * energy):
        grade = Grade.UNOBSERVED if np.ptp(values) > 0 else Grade.RARE
    return Rating(grade, _compute_log_distance(mean, 0.27 * energy))


def _is_rounded(values: FloatArray, decimals: int) -> bool:
    return np.allclose(values, values.round(decimals), rtol=0, atol=1e-9)


def _compute_log_distance(value: float, typical: float) -> float:
    """Return the absolute logarithm of `value / typical`."""
    return abs(math.log(max(value, 1e-9) / max(typical, 1e-9)))
