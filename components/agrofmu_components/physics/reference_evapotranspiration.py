"""Daily grass reference evapotranspiration of FAO-56 (Allen et al. 1998).

For daily steps this is also the ASCE standardised short reference (Allen et al. 2005).
"""

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from agrofmu_components.contract import FloatArray, kernel
from agrofmu_components.physics.astronomy import evaluate_radiation_formula
from agrofmu_components.runtime.kernel import elementwise

GRASS_ALBEDO = 0.23
STEFAN_BOLTZMANN = 4.903e-9  # MJ/K4/m2/d


@elementwise
def compute_saturation_pressure(temperature: FloatArray) -> FloatArray:
    """Return the saturation vapour pressure in kPa (equation 11).

    Args:
        temperature: Temperature in degC.

    Examples:
        FAO-56's example 3:

        >>> compute_saturation_pressure(np.array([24.5, 15.0])).round(3).tolist()
        [3.075, 1.705]
    """
    return 0.6108 * np.exp(17.27 * temperature / (temperature + 237.3))


compute_scalar_saturation_pressure = cast(
    Callable[[float], float], kernel(compute_saturation_pressure)
)


@elementwise
def convert_wind_to_2m(wind_speed: FloatArray, height: float) -> FloatArray:
    """Return the wind speed at 2 m over grass, in m/s (equation 47).

    Args:
        wind_speed: Wind speed in m/s.
        height: Height of the measurement in m.
    """
    return wind_speed * 4.87 / math.log(67.8 * height - 5.42)


@elementwise
def compute_reference_evapotranspiration(
    day_of_year: FloatArray,
    radiation: FloatArray,
    min_temperature: FloatArray,
    max_temperature: FloatArray,
    vapour_pressure: FloatArray,
    wind_speed: FloatArray,
    latitude: float,
    altitude: float,
) -> FloatArray:
    """Return the reference evapotranspiration in mm/d (equation 6). Dew counts as 0.

    Args:
        day_of_year: Day of the year, with 1 for 1 January.
        radiation: Global radiation in MJ/m2/d.
        min_temperature: Daily minimum in degC.
        max_temperature: Daily maximum in degC.
        vapour_pressure: Vapour pressure in kPa.
        wind_speed: Wind speed at 2 m in m/s.
        latitude: Latitude in degrees north.
        altitude: Height above sea level in m.

    Examples:
        FAO-56's example 18, at Uccle on 6 July:

        >>> compute_reference_evapotranspiration(
        ...     day_of_year=np.array([187.0]),
        ...     radiation=np.array([22.07]),  # MJ/m2/d
        ...     min_temperature=np.array([12.3]),  # degC
        ...     max_temperature=np.array([21.5]),
        ...     vapour_pressure=np.array([1.409]),  # kPa
        ...     wind_speed=np.array([2.078]),  # m/s
        ...     latitude=50.8,
        ...     altitude=100,  # m
        ... ).round(2).tolist()
        [3.88]
    """
    temperature = (min_temperature + max_temperature) / 2
    slope = 4098 * compute_saturation_pressure(temperature) / (temperature + 237.3) ** 2
    psychrometric_constant = 0.665e-3 * 101.3 * ((293 - 0.0065 * altitude) / 293) ** 5.26
    at_night = compute_saturation_pressure(min_temperature)
    by_day = compute_saturation_pressure(max_temperature)
    deficit = np.maximum((at_night + by_day) / 2 - vapour_pressure, 0.0)

    clear_sky = (0.75 + 2e-5 * altitude) * evaluate_radiation_formula(latitude, day_of_year)
    # The ASCE bounds on relative radiation also cover the polar night.
    clearness = np.minimum(np.maximum(radiation / np.maximum(clear_sky, 1e-9), 0.3), 1.0)
    emission = ((max_temperature + 273.16) ** 4 + (min_temperature + 273.16) ** 4) / 2
    emissivity = 0.34 - 0.14 * np.sqrt(vapour_pressure)
    longwave = STEFAN_BOLTZMANN * emission * emissivity * (1.35 * clearness - 0.35)
    net_radiation = (1 - GRASS_ALBEDO) * radiation - longwave

    radiation_term = 0.408 * slope * net_radiation
    wind_term = psychrometric_constant * 900 / (temperature + 273) * wind_speed * deficit
    resistance = slope + psychrometric_constant * (1 + 0.34 * wind_speed)
    rate: FloatArray = np.maximum((radiation_term + wind_term) / resistance, 0.0)
    return rate


convert_scalar_wind_to_2m = cast(Callable[[float, float], float], convert_wind_to_2m)
compute_scalar_reference = cast(Callable[..., float], compute_reference_evapotranspiration)
