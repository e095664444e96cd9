"""Thermal properties after de Vries (1952) and Wierenga et al. (1969) (section 4.2)."""

from agrofmu_components.contract import kernel, quantity
from agrofmu_components.hydrology.thermal_properties import (
    ThermalProperties,
    compute_gradient_ratio,
)

_CONDUCTIVITY_UNIT = 0.4184  # W/m/K for 1 mcal/cm/s/K, in which the conductivities are given
_SOLIDS = (20.4, 7.0, 0.6)  # quartz, clay and organic matter
_SOLID_SHAPES = (0.125, 0.125, 0.5)
_WATER, _WATER_SHAPE = 1.42, 0.125
_DRY_AIR, _VAPOUR = 0.0615, 0.176
_HUMID = 0.20  # m3/m3; in wetter soil the air is saturated with vapour
_AIR_SHAPE_HUMID, _AIR_SHAPE_SATURATED = 0.105, 0.333
_MOIST = 0.22  # m3/m3; in wetter soil water is the continuous medium, in drier soil air
_DRY_SOIL_CORRECTION = 1.65
_SOLID_HEAT = 840.0  # J/kg/K
_WATER_HEAT = 4.2e6  # J/m3/K


class Mixture(ThermalProperties):
    bulk_density: float = quantity("kg/m3", "dry bulk density")


@kernel
def update_thermal_properties(soil: Mixture, water: float) -> None:
    """Set the heat capacity and conductivity at `water` m3/m3 (equations 4-2 to 4-4)."""
    soil.water_content = water
    soil.heat_capacity = _SOLID_HEAT * soil.bulk_density + _WATER_HEAT * water
    air = max(soil.porosity - water, 0.0)
    in_air = _DRY_AIR + _VAPOUR * min(water / _HUMID, 1.0)
    if water < min(_MOIST, soil.porosity):
        medium, correction = in_air, _DRY_SOIL_CORRECTION
        water *= compute_gradient_ratio(_WATER / in_air, _WATER_SHAPE)
    else:
        medium, correction = _WATER, 1.0
        dryness = air / (soil.porosity - _HUMID) if air > 0 else 0.0
        shape = _AIR_SHAPE_SATURATED + dryness * (_AIR_SHAPE_HUMID - _AIR_SHAPE_SATURATED)
        air *= compute_gradient_ratio(in_air / _WATER, shape)
    weight, conduction = water + air, water * _WATER + air * in_air
    for index in range(len(_SOLIDS)):
        volume = soil.solid_fractions[index] * (1 - soil.porosity)
        solid = volume * compute_gradient_ratio(_SOLIDS[index] / medium, _SOLID_SHAPES[index])
        weight += solid
        conduction += solid * _SOLIDS[index]
    soil.thermal_conductivity = _CONDUCTIVITY_UNIT * correction * conduction / weight
