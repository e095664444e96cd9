"""The growth and death of leaves and ears (Vanclooster et al. 1994, section 5.5)."""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.crop.declaring import unwrap_optional
from agrofmu_components.crop.organs import grow_organ
from agrofmu_components.crop.sucros.options import GreenArea, Senescence, SucrosOptions
from agrofmu_components.crop.sucros.plant import Plant
from agrofmu_components.crop.sucros.potato import compute_potato_ageing
from agrofmu_components.physics.interpolation import interpolate

JUVENILE_LEAF_AREA_INDEX = 0.75
MAX_SHADING_DEATH = 0.03  # 1/d, reached at twice the critical leaf area
EAR_EMERGENCE = 0.8  # stage
EAR_AGEING = 1.3  # stage


@kernel
def is_juvenile(plant: Plant, options: GreenArea) -> bool:
    """Return whether the leaf area still grows exponentially."""
    is_young = plant.development < options.juvenile_until
    return is_young and plant.leaf_area_index < JUVENILE_LEAF_AREA_INDEX


@kernel
def update_green_area(
    plant: Plant, options: SucrosOptions, stage: float, temperature: float, leaf_growth: float
) -> None:
    """Add `leaf_growth`, in kg/ha, and remove the leaves that die (equations 5-35 to 5-39)."""
    green_area, leaves = options.green_area, plant.organs.leaves
    degree_days = max(0.0, temperature - green_area.base_temperature)
    plant.leaf_thermal_time += degree_days
    if is_juvenile(plant, green_area):
        expansion = plant.leaf_area_index * math.expm1(green_area.relative_growth * degree_days)
    else:
        expansion = leaf_growth * interpolate(green_area.specific_leaf_area, plant.development)
    ageing = _compute_ageing_rate(plant, options, temperature, degree_days)
    rate = max(ageing, _compute_injury_rate(plant, options.senescence, temperature))
    dying = min(1.0, math.expm1(rate))
    plant.leaf_area_index += expansion - dying * plant.leaf_area_index
    grow_organ(leaves, leaf_growth, dying * leaves.living)
    _update_ears(plant, green_area, stage, ageing)


@kernel
def resize_leaves(plant: Plant, options: GreenArea, leaf_area_index: float) -> float:
    """Set the leaf area at the current specific area, and return the biomass added in kg/ha."""
    leaves = plant.organs.leaves
    if plant.leaf_area_index > 0:
        biomass = leaves.living * leaf_area_index / plant.leaf_area_index
    else:
        biomass = leaf_area_index / interpolate(options.specific_leaf_area, plant.development)
    added = biomass - leaves.living
    plant.leaf_area_index, leaves.living = leaf_area_index, biomass
    return added


@kernel
def _compute_ageing_rate(
    plant: Plant, options: SucrosOptions, temperature: float, degree_days: float
) -> float:
    senescence, maturity_class = options.senescence, unwrap_optional(options.maturity_class)
    if plant.development < senescence.ageing_from:
        return 0.0
    if math.isnan(maturity_class):
        rate = interpolate(senescence.ageing_rate, temperature)
    else:
        rate = compute_potato_ageing(maturity_class, plant.leaf_thermal_time, degree_days)
    return min(1.0, rate * interpolate(senescence.ageing_factor, plant.development))


@kernel
def _compute_injury_rate(plant: Plant, options: Senescence, temperature: float) -> float:
    """Return the relative death rate by shading (equation 5-38) or chilling, in 1/d."""
    rate = 0.0
    if plant.development >= options.shading_from:
        excess = plant.leaf_area_index / options.critical_leaf_area_index - 1
        rate = MAX_SHADING_DEATH * min(1.0, max(0.0, excess))
    if plant.development >= options.chilling_from:
        rate = max(rate, interpolate(options.chilling_rate, temperature))
    return rate


@kernel
def _update_ears(plant: Plant, options: GreenArea, stage: float, ageing_rate: float) -> None:
    organs = plant.organs
    if stage >= EAR_EMERGENCE and not plant.has_ears:
        leaves = organs.leaves.living + organs.leaves.dead
        shoot = leaves + organs.stems.living + organs.storage_organs.living
        plant.ear_area_index, plant.has_ears = options.specific_ear_area * shoot, True
    if stage >= EAR_AGEING:
        plant.ear_area_index *= 1 - ageing_rate
