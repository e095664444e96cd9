"""The Penman-Monteith equation for canopies, soil and ponds (Monteith 1965; Allen et al. 1998)."""

import math
from typing import NamedTuple

from agrofmu_components.contract import kernel
from agrofmu_components.contract.roles import SECONDS_PER_DAY
from agrofmu_components.hydrology.swap.options import SwapOptions
from agrofmu_components.hydrology.swap.records import SiteProperties, SwapInputs
from agrofmu_components.physics import reference_evapotranspiration as fao

GRASS_HEIGHT = 0.12  # m
SOIL_HEIGHT = 0.001  # m

_SCREEN_HEIGHT = 2.0  # m
_BLENDING_HEIGHT = 100.0  # m, where the wind no longer depends on the surface
_KARMAN = 0.41
_MIN_WIND_SPEED = 1e-4  # m/s
_KELVIN = 273.15
_SPECIFIC_HEAT = 1.013e-3  # MJ/kg/K, of moist air
_VAPOUR_WEIGHT = 0.622  # over that of dry air


class Air(NamedTuple):
    slope: float  # kPa/K, of the saturation vapour pressure
    psychrometric_constant: float  # kPa/K
    latent_heat: float  # MJ/kg
    aerodynamic_term: float  # MJ/m2/d kPa/K for each m/s of aerodynamic conductance
    radiation: float  # MJ/m2/d, global
    longwave_loss: float  # MJ/m2/d


@kernel
def describe_air(
    inputs: SwapInputs, options: SwapOptions, altitude: float, clear_sky: float
) -> Air:
    """Return the day's terms of the equation. `clear_sky` is the extraterrestrial radiation."""
    coldest, warmest = inputs.min_temperature, inputs.max_temperature
    temperature = (coldest + warmest) / 2
    kelvin = temperature + _KELVIN
    pressure = 101.3 * (1 - 0.0065 * altitude / kelvin) ** 5.26
    latent_heat = 2.501 - 0.002361 * temperature
    saturation = fao.compute_scalar_saturation_pressure(coldest) / 2
    saturation += fao.compute_scalar_saturation_pressure(warmest) / 2
    vapour = min(inputs.vapour_pressure, saturation)
    density = 3.486 * (pressure - (1 - _VAPOUR_WEIGHT) * vapour) / kelvin

    transmission = inputs.radiation / clear_sky if clear_sky > 0 else 0.0
    sunshine = min(max((transmission - options.angstrom_a) / options.angstrom_b, 0.0), 1.0)
    emission = fao.STEFAN_BOLTZMANN * ((warmest + _KELVIN) ** 4 + (coldest + _KELVIN) ** 4) / 2
    return Air(
        4098 * saturation / (temperature + 237.3) ** 2,
        _SPECIFIC_HEAT * pressure / (_VAPOUR_WEIGHT * latent_heat),
        latent_heat,
        SECONDS_PER_DAY * density * _SPECIFIC_HEAT * (saturation - vapour),
        inputs.radiation,
        emission * (0.34 - 0.14 * math.sqrt(vapour)) * (0.1 + 0.9 * sunshine),
    )


@kernel
def compute_conductances(
    site: SiteProperties, wind_speed: float, height: float
) -> tuple[float, float]:
    """Return the aerodynamic conductances in m/s of a canopy of `height` m and of bare soil."""
    level, wind = max(height, _SCREEN_HEIGHT), max(wind_speed, _MIN_WIND_SPEED)
    if max(height, site.wind_height) > _SCREEN_HEIGHT:
        wind *= _compute_wind_ratio(_BLENDING_HEIGHT, site.wind_height, GRASS_HEIGHT)
        wind *= _compute_wind_ratio(level, _BLENDING_HEIGHT, height)
    return _compute_conductance(wind, level, height), _compute_conductance(wind, level, SOIL_HEIGHT)


@kernel
def compute_evaporation(
    air: Air, albedo: float, conductance: float, resistance: float, fraction: float
) -> float:
    """Return mm/d from `fraction` of the field, with `resistance` in s/m. Dew counts as 0."""
    conductance *= fraction
    net_radiation = (1 - albedo) * air.radiation - air.longwave_loss
    energy = air.slope * fraction * net_radiation + air.aerodynamic_term * conductance
    denominator = air.slope + air.psychrometric_constant * (1 + resistance * conductance)
    return max(energy / (denominator * air.latent_heat), 0.0)


@kernel
def _compute_wind_ratio(level: float, reference_level: float, height: float) -> float:
    return _evaluate_wind_profile(level, height) / _evaluate_wind_profile(reference_level, height)


@kernel
def _evaluate_wind_profile(level: float, height: float) -> float:
    """Return the logarithmic wind profile at `level` m over a canopy of `height` m."""
    displacement, roughness = 2 / 3 * height, 0.123 * height
    return math.log((level - displacement) / roughness)


@kernel
def _compute_conductance(wind: float, level: float, height: float) -> float:
    momentum = _evaluate_wind_profile(level, height)
    vapour = momentum + math.log(10.0)  # its roughness length is a tenth of that for momentum
    return _KARMAN**2 * wind / (momentum * vapour)
