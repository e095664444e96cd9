"""Solar geometry and irradiance, as in the Wageningen crop models (Spitters et al. 1988)."""

import math
from typing import NamedTuple

from agrofmu_components.contract import kernel
from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_components.physics.units import DAYS_PER_COMMON_YEAR, SECONDS_PER_HOUR

DAYS_FROM_SOLSTICE_TO_NEW_YEAR = 10.0
AXIAL_TILT = math.radians(23.45)
ECCENTRICITY_EFFECT = 0.033
SOLAR_CONSTANT = 1370.0  # W/m2
TWILIGHT = math.sin(math.radians(-4.0))  # plants sense the day while the sun is above -4 degrees


class Sun(NamedTuple):
    """The sun's path on one day: sin(elevation) = `offset + amplitude * cos(hour angle)`."""

    offset: float
    amplitude: float
    irradiance: float  # W/m2 above the atmosphere


@kernel
def locate_sun(day_of_year: float, latitude: float) -> Sun:
    """Return the sun's path and its irradiance above the atmosphere.

    Args:
        day_of_year: The day of the year, from 1.
        latitude: The latitude, in degrees north.
    """
    since_solstice = (
        2 * math.pi * (day_of_year + DAYS_FROM_SOLSTICE_TO_NEW_YEAR) / DAYS_PER_COMMON_YEAR
    )
    declination = -math.asin(math.sin(AXIAL_TILT) * math.cos(since_solstice))
    year_angle = 2 * math.pi * day_of_year / DAYS_PER_COMMON_YEAR
    distance_factor = 1 + ECCENTRICITY_EFFECT * math.cos(year_angle)
    return Sun(
        math.sin(math.radians(latitude)) * math.sin(declination),
        math.cos(math.radians(latitude)) * math.cos(declination),
        SOLAR_CONSTANT * distance_factor,
    )


@kernel
def compute_sunset_angle(sun: Sun, sine_of_height: float) -> float:
    """Return the hour angle of sunset below an elevation: 0 if always below, pi if always above."""
    return math.acos(min(1.0, max(-1.0, (sine_of_height - sun.offset) / sun.amplitude)))


@kernel
def compute_day_length(sun: Sun) -> float:
    """Return the time from sunrise to sunset in h.

    Args:
        sun: The sun's path on the day.
    """
    return HOURS_PER_DAY * compute_sunset_angle(sun, 0.0) / math.pi


@kernel
def compute_photoperiod(sun: Sun) -> float:
    """Return the day length including twilight, in h.

    Args:
        sun: The sun's path on the day.
    """
    return HOURS_PER_DAY * compute_sunset_angle(sun, TWILIGHT) / math.pi


@kernel
def integrate_elevation(sun: Sun) -> tuple[float, float]:
    """Return the daily integrals of the sine of solar elevation and of its square, in s."""
    angle, offset, amplitude = compute_sunset_angle(sun, 0.0), sun.offset, sun.amplitude
    sine = offset * angle + amplitude * math.sin(angle)
    square = (
        offset**2 * angle
        + 2 * offset * amplitude * math.sin(angle)
        + amplitude**2 * (angle + math.sin(angle) * math.cos(angle)) / 2
    )
    seconds = HOURS_PER_DAY * SECONDS_PER_HOUR / math.pi
    return seconds * sine, seconds * square
