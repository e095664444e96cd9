"""Assimilation, respiration and partitioning (Vanclooster et al. 1994, sections 5.3 and 5.4)."""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.crop.canopy import ASSIMILATES_PER_CO2, Foliage, compute_daily_assimilation
from agrofmu_components.crop.declaring import unwrap_optional
from agrofmu_components.crop.exchange import CropInputs, compute_daytime_temperature
from agrofmu_components.crop.organs import GrowthFractions, Organs, sum_maintenance
from agrofmu_components.crop.root_respiration import RESPIRATION_REFERENCE
from agrofmu_components.crop.sucros.options import Assimilation, Respiration, SucrosOptions
from agrofmu_components.crop.sucros.plant import Plant
from agrofmu_components.crop.sucros.potato import partition_potato
from agrofmu_components.crop.sun import locate_sun
from agrofmu_components.physics.interpolation import interpolate


@kernel
def compute_assimilation(
    plant: Plant, options: Assimilation, inputs: CropInputs, extinction: float, latitude: float
) -> float:
    """Return the gross assimilation without stress, in kg CH2O/ha/d."""
    max_rate = (
        options.max_rate
        * interpolate(options.age_factor, plant.development)
        * interpolate(options.temperature_factor, compute_daytime_temperature(inputs))
    )
    green_area = plant.leaf_area_index + plant.ear_area_index / 2
    foliage = Foliage(green_area, extinction, max_rate, options.light_use_efficiency)
    sun = locate_sun(inputs.day_of_year, latitude)
    return ASSIMILATES_PER_CO2 * compute_daily_assimilation(foliage, sun, inputs.radiation)


@kernel
def compute_maintenance(organs: Organs, options: Respiration, temperature: float) -> float:
    """Return maintenance in kg CH2O/ha/d, scaled by the green leaf fraction (equation 5-25)."""
    leaves = organs.leaves
    if leaves.living <= 0:
        return 0.0
    reference = sum_maintenance(organs, options)
    temperature_response = math.pow(options.q10, (temperature - RESPIRATION_REFERENCE) / 10)
    return reference * temperature_response * leaves.living / (leaves.living + leaves.dead)


@kernel
def partition_growth(plant: Plant, options: SucrosOptions) -> GrowthFractions:
    """Return the growth fractions (equations 5-30 to 5-32).

    The remainder of the shoot's growth is grain, tuber or a beet's crown.
    """
    tables, point = options.partitioning, plant.development
    if unwrap_optional(tables.shoot).count:
        shoot, leaves = (
            interpolate(unwrap_optional(tables.shoot), point),
            interpolate(unwrap_optional(tables.leaves), point),
        )
        stems = min(
            1 - leaves,
            interpolate(unwrap_optional(tables.stems), point) + interpolate(tables.cobs, point),
        )
    else:
        shoot, leaves, stems = partition_potato(
            unwrap_optional(options.maturity_class), plant.thermal_time
        )
    if unwrap_optional(tables.fibrous_roots).count:
        roots = (1 - shoot) * interpolate(unwrap_optional(tables.fibrous_roots), point)
        return GrowthFractions(shoot * leaves, shoot * (1 - leaves), 1 - shoot - roots, roots)
    return GrowthFractions(shoot * leaves, shoot * stems, shoot * (1 - leaves - stems), 1 - shoot)


@kernel
def compute_growth_cost(options: Respiration, fractions: GrowthFractions) -> float:
    """Return the assimilates per unit of new biomass, in kg/kg (equation 5-28)."""
    return (
        fractions.leaves * options.leaf_cost
        + fractions.stems * options.stem_cost
        + fractions.storage_organs * options.storage_organ_cost
        + fractions.roots * options.root_cost
    )
