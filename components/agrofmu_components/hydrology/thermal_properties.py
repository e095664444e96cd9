"""The heat capacity and thermal conductivity of soil (de Vries 1963)."""

from typing import Any

import numpy as np

from agrofmu_components.contract import Record, Rows, kernel, quantity
from agrofmu_components.field import Field
from agrofmu_components.field.deferral import deferrable
from agrofmu_components.field.links import Source, store_linked
from agrofmu_components.runtime.kernel import elementwise

# Quartz, other minerals and organic matter.
_DENSITIES = (2700.0, 2700.0, 1400.0)  # kg/m3
_HEAT_CAPACITIES = (2.128e6, 2.385e6, 2.496e6)  # J/m3/K
_CONDUCTIVITIES = (8.8, 2.92, 0.25)  # W/m/K
_SHAPE_FACTORS = (0.14, 0.125, 0.5)

_WATER_HEAT_CAPACITY = 4.18e6  # J/m3/K
_WATER_CONDUCTIVITY = 0.57  # W/m/K
_WATER_SHAPE_FACTOR = 0.14
_AIR_CONDUCTIVITY = 0.025  # W/m/K
_AIR_SHAPE_FACTORS = (0.035, 0.333)  # in dry and in saturated soil
_DRY, _MOIST = 0.02, 0.05  # m3/m3; air is the continuous medium below one, water above the other
_DRY_SOIL_CORRECTION = 1.25


class ThermalProperties(Record):
    porosity: float = quantity("m3/m3", "water content at saturation")
    solid_fractions: list[float] = quantity(
        "1", "quartz, other minerals and organic matter in the volume of the solids", length=3
    )
    water_content: float = quantity("m3/m3", "water content for which they hold")
    heat_capacity: float = quantity("J/m3/K", "volumetric heat capacity")
    thermal_conductivity: float = quantity("W/m/K", "thermal conductivity")


class Solids(ThermalProperties):
    """Sums over a compartment's solids of volume times de Vries' weight, in water and in air."""

    solid_heat_capacity: float = quantity("J/m3/K", "heat capacity of the solids")
    weight_in_water: float = quantity("1", "weighted volume in moist soil")
    conduction_in_water: float = quantity("W/m/K", "the same times each solid's conductivity")
    weight_in_air: float = quantity("1", "weighted volume in dry soil")
    conduction_in_air: float = quantity("W/m/K", "the same times each solid's conductivity")


@deferrable
def fill_solids(solids: Any, field: Field, *, silt_is_quartz: bool) -> None:
    """Store the porosity and the composition of each compartment.

    Args:
        solids: The block of `ThermalProperties` to fill.
        field: The field description.
        silt_is_quartz: True as in SWAP; else only sand is (Peters-Lidard et al. 1998; recalled).
    """
    masses = []
    for horizon in field.soil.horizons:
        mineral = 1 - horizon.organic_matter
        other = horizon.clay if silt_is_quartz else 1 - horizon.sand
        masses.append((mineral * (1 - other), mineral * other, horizon.organic_matter))
    volumes = np.divide(masses, _DENSITIES)
    solids.solid_fractions[:] = (volumes / volumes.sum(axis=1, keepdims=True))[field.grid.horizon]
    store_linked(solids.porosity, field, Source.WATER_CONTENT, field.grid.horizon, head=0.0)


@kernel
def initialise_solids(solids: Rows[Solids]) -> None:
    """Derive the sums over each compartment's solids.

    Args:
        solids: The compartments.
    """
    for soil in solids:
        soil.solid_heat_capacity = soil.weight_in_water = soil.weight_in_air = 0.0
        soil.conduction_in_water = soil.conduction_in_air = 0.0
        for index in range(len(_CONDUCTIVITIES)):
            volume = soil.solid_fractions[index] * (1 - soil.porosity)
            conductivity, shape = _CONDUCTIVITIES[index], _SHAPE_FACTORS[index]
            in_water = volume * compute_gradient_ratio(conductivity / _WATER_CONDUCTIVITY, shape)
            in_air = volume * compute_gradient_ratio(conductivity / _AIR_CONDUCTIVITY, shape)
            soil.solid_heat_capacity += volume * _HEAT_CAPACITIES[index]
            soil.weight_in_water += in_water
            soil.weight_in_air += in_air
            soil.conduction_in_water += in_water * conductivity
            soil.conduction_in_air += in_air * conductivity


@elementwise
def compute_gradient_ratio(conductivity_ratio: float, shape_factor: float) -> float:
    """Return the temperature gradient in spheroidal grains over that in the surrounding medium."""
    contrast = conductivity_ratio - 1
    across, along = 1 + contrast * shape_factor, 1 + contrast * (1 - 2 * shape_factor)
    return (2 * along + across) / (3 * across * along)  # the mean inverse over three axes


_WATER_IN_AIR = compute_gradient_ratio(_WATER_CONDUCTIVITY / _AIR_CONDUCTIVITY, _WATER_SHAPE_FACTOR)


@kernel
def update_thermal_properties(soil: Solids, water_content: float) -> None:
    """Set the heat capacity and the conductivity of a compartment.

    Args:
        soil: The compartment.
        water_content: Its water content in m3/m3.
    """
    soil.water_content = water_content
    soil.heat_capacity = soil.solid_heat_capacity + water_content * _WATER_HEAT_CAPACITY
    conductivity = _compute_moist_conductivity(soil, max(water_content, _MOIST))
    if water_content < _MOIST:
        dryness = min((_MOIST - water_content) / (_MOIST - _DRY), 1.0)
        conductivity += dryness * (
            _compute_dry_conductivity(soil, min(water_content, _DRY)) - conductivity
        )
    soil.thermal_conductivity = conductivity


@kernel
def _compute_moist_conductivity(soil: Solids, water: float) -> float:
    air = max(soil.porosity - water, 0.0)
    in_dry, in_saturated = _AIR_SHAPE_FACTORS
    shape_factor = in_saturated - (in_saturated - in_dry) * air / soil.porosity
    air *= compute_gradient_ratio(_AIR_CONDUCTIVITY / _WATER_CONDUCTIVITY, shape_factor)
    conduction = soil.conduction_in_water + water * _WATER_CONDUCTIVITY + air * _AIR_CONDUCTIVITY
    return conduction / (soil.weight_in_water + water + air)


@kernel
def _compute_dry_conductivity(soil: Solids, water: float) -> float:
    air = max(soil.porosity - water, 0.0)
    water *= _WATER_IN_AIR
    conduction = soil.conduction_in_air + water * _WATER_CONDUCTIVITY + air * _AIR_CONDUCTIVITY
    return _DRY_SOIL_CORRECTION * conduction / (soil.weight_in_air + water + air)
