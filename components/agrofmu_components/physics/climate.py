"""The normal year of air temperature at a field."""

import math

import numpy as np

from agrofmu_components.contract import FloatArray, Record, kernel, quantity
from agrofmu_components.physics.units import DAYS_PER_COMMON_YEAR

DAILY_ANGLE = 2 * math.pi / DAYS_PER_COMMON_YEAR

_MIN_FIT_DAYS = 300  # d; fewer do not show the annual wave
_RANGE_PER_LATITUDE = 0.3  # K/deg
_WARMEST_DAY_NORTH, _WARMEST_DAY_SOUTH = 200.0, 20.0


class Climate(Record):
    mean_temperature: float = quantity("degC", "mean annual air temperature")
    temperature_range: float = quantity("K", "warmest less coldest monthly mean")
    warmest_day: float = quantity("d", "warmest day of the normal year")


def fit_climate(day_of_year: FloatArray, air: FloatArray, latitude: float) -> Climate:
    """Return the least-squares annual wave. A record of a few months determines only its mean.

    Args:
        day_of_year: Day of the year, with 1 for 1 January.
        air: Mean air temperature in degC.
        latitude: Latitude in degrees north.
    """
    angle = DAILY_ANGLE * day_of_year
    if len(set(day_of_year.tolist())) >= _MIN_FIT_DAYS:  # np.unique would import numpy.ma
        terms = np.column_stack([np.ones_like(angle), np.cos(angle), np.sin(angle)])
        mean, cosine, sine = np.linalg.lstsq(terms, air)[0]
        annual_range = 2 * math.hypot(cosine, sine)
        warmest = math.atan2(sine, cosine) / DAILY_ANGLE % DAYS_PER_COMMON_YEAR
    else:
        annual_range = _RANGE_PER_LATITUDE * abs(latitude)
        warmest = _WARMEST_DAY_NORTH if latitude >= 0 else _WARMEST_DAY_SOUTH
        mean = np.mean(air - annual_range / 2 * np.cos(angle - DAILY_ANGLE * warmest))
    return Climate(
        mean_temperature=float(mean), temperature_range=annual_range, warmest_day=warmest
    )


def compute_normal_temperatures(climate: Climate, day_of_year: FloatArray) -> FloatArray:
    """Return the air temperature of the normal year in degC.

    Args:
        climate: The annual wave.
        day_of_year: The days to evaluate, with 1 for 1 January.
    """
    wave = np.cos(DAILY_ANGLE * (day_of_year - climate.warmest_day))
    return np.asarray(climate.mean_temperature + climate.temperature_range / 2 * wave)


@kernel
def compute_damped_wave(climate: Climate, day_of_year: float, damping: float) -> float:
    """Return the normal temperature in degC at a depth in a uniform soil.

    Args:
        climate: The annual wave at the surface.
        day_of_year: The day, with 1 for 1 January.
        damping: The depth over the damping depth; 0 for the air.
    """
    phase = DAILY_ANGLE * (day_of_year - climate.warmest_day) - damping
    wave = math.exp(-damping) * math.cos(phase)
    return climate.mean_temperature + climate.temperature_range / 2 * wave
