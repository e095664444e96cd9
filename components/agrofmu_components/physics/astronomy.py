"""Solar geometry of FAO-56 (Allen et al. 1998, chapter 3). Angles are in degrees."""

from collections.abc import Callable
from typing import cast

import numpy as np

from agrofmu_components.contract import FloatArray
from agrofmu_components.runtime.kernel import elementwise

SOLAR_CONSTANT = 0.0820  # MJ/m2/min
_DAYS = np.arange(1.0, 367.0)


def compute_extraterrestrial_radiation(latitude: float, day_of_year: FloatArray) -> FloatArray:
    """Return MJ/m2/d at the top of the atmosphere (equation 21), also in polar day and night.

    Args:
        latitude: Latitude in degrees north.
        day_of_year: Day of the year, with 1 for 1 January.

    Examples:
        FAO-56's example 8, on 3 September at 20 degrees south:

        >>> compute_extraterrestrial_radiation(-20, np.array([246.0])).round(1).tolist()
        [32.2]
    """
    return _evaluate_once_per_day(evaluate_radiation_formula, latitude, day_of_year)


def compute_daylight_fraction(latitude: float, day_of_year: FloatArray) -> FloatArray:
    """Return the fraction of the day between sunrise and sunset (equations 25 and 34).

    Args:
        latitude: Latitude in degrees north.
        day_of_year: Day of the year, with 1 for 1 January.

    Examples:
        The hours of FAO-56's example 9, on 3 September at 20 degrees south:

        >>> (24 * compute_daylight_fraction(-20, np.array([246.0]))).round(1).tolist()
        [11.7]
    """
    return _evaluate_once_per_day(_compute_daylight, latitude, day_of_year)


def _evaluate_once_per_day(
    formula: Callable[[float, FloatArray], FloatArray], latitude: float, days: FloatArray
) -> FloatArray:
    """Evaluate `formula` once per day of the year, and index the result by `days`."""
    if np.size(days) > len(_DAYS):
        rows = np.asarray(days).astype(int) - 1
        if np.array_equal(_DAYS.take(rows, mode="clip"), days):
            return np.asarray(formula(latitude, _DAYS)[rows])
    return formula(latitude, days)


@elementwise
def evaluate_radiation_formula(latitude: float, day_of_year: FloatArray) -> FloatArray:
    """Return the extraterrestrial radiation in MJ/m2/d, in a form that a kernel may call."""
    year_angle = 2 * np.pi * day_of_year / 365
    declination = _compute_declination(day_of_year)
    sines = np.sin(np.radians(latitude)) * np.sin(declination)
    cosines = np.cos(np.radians(latitude)) * np.cos(declination)
    sunset_angle = np.pi * _compute_daylight(latitude, day_of_year)
    daily_total = 24 * 60 / np.pi * SOLAR_CONSTANT * (1 + 0.033 * np.cos(year_angle))
    total: FloatArray = daily_total * (sunset_angle * sines + cosines * np.sin(sunset_angle))
    return total


compute_scalar_radiation = cast(Callable[[float, float], float], evaluate_radiation_formula)


@elementwise
def _compute_daylight(latitude: float, day_of_year: FloatArray) -> FloatArray:
    cosine = -np.tan(np.radians(latitude)) * np.tan(_compute_declination(day_of_year))
    angle: FloatArray = np.arccos(np.minimum(np.maximum(cosine, -1.0), 1.0))
    return angle / np.pi


@elementwise
def _compute_declination(day_of_year: FloatArray) -> FloatArray:
    """Return the solar declination in radians (equation 24)."""
    return 0.409 * np.sin(2 * np.pi * day_of_year / 365 - 1.39)
