"""A day's growth of the organs: assimilation, respiration, partitioning and death."""

import math
from typing import NamedTuple

from agrofmu_components.contract import Record, Rows, kernel, quantity, setting
from agrofmu_components.crop.canopy import ASSIMILATES_PER_CO2, Foliage, compute_daily_assimilation
from agrofmu_components.crop.declaring import unwrap_optional
from agrofmu_components.crop.exchange import (
    CropInputs,
    compute_daytime_temperature,
    compute_mean_temperature,
)
from agrofmu_components.crop.organs import (
    GrowthFractions,
    Organs,
    get_organs,
    grow_organ,
    reset_organ,
    sum_maintenance,
)
from agrofmu_components.crop.root_respiration import (
    compute_respiration_factor,
    compute_respiration_ratio,
)
from agrofmu_components.crop.rooting import grow_roots
from agrofmu_components.crop.sun import Sun
from agrofmu_components.crop.wofost.development import Start
from agrofmu_components.crop.wofost.leaves import (
    Cohort,
    Leaves,
    add_cohort,
    compute_shading_death,
    expand_leaves,
    kill_leaves,
    reset_leaves,
    sum_cohorts,
)
from agrofmu_components.crop.wofost.options import (
    Assimilation,
    GreenArea,
    Partitioning,
    Respiration,
    WofostOptions,
)
from agrofmu_components.crop.wofost.stress import Stress, create_no_stress
from agrofmu_components.physics.interpolation import interpolate

MAX_STRESSED_ROOT_FRACTION = 0.6
MIN_ROOTING_ASSIMILATES = 1.0  # kg/ha/d


class Plant(Record):
    organs: Organs = setting("biomass and nitrogen")
    leaves: Leaves = setting("the queue of leaf cohorts")
    density: float = quantity("1/m2", "plants")
    leaf_area_index: float = quantity("1", "green area of leaves, stems and pods")
    capacity: float = quantity("kg/ha/d", "assimilates that today allows, before water stress")
    assimilation: float = quantity("kg/ha/d", "assimilates made today")
    maintenance: float = quantity("kg/ha/d", "the part of them spent on maintenance")
    n_limitation: float = quantity("1", "fraction of today's growth that storage organs have N for")
    critical_growth: float = quantity("kg/ha", "growth in the critical period")
    conversion: float = quantity("kg/kg", "growth per unit of the rest")
    new_leaf_area: float = quantity("ha/kg", "specific area of today's leaves")
    deepening_factor: float = quantity("1", "fraction of the maximum deepening that today allows")
    root_respiration_ratio: float = quantity("1", "all root respiration over that for maintenance")


class DayConditions(NamedTuple):
    """The conditions of one day, common to the actual and the potential crop."""

    stage: float  # at the start of the day
    temperature: float  # degC, mean
    sun: Sun
    radiation: float  # MJ/m2/d
    extinction: float
    max_rate: float  # kg/ha/h
    efficiency: float  # kg/ha/h per W/m2
    cold_night_factor: float
    mean_minimum: float  # degC, of seven days


@kernel
def compute_conditions(
    options: Assimilation,
    inputs: CropInputs,
    stage: float,
    sun: Sun,
    extinction: float,
    mean_minimum: float,
) -> DayConditions:
    """Return the day's weather and photosynthesis parameters.

    Args:
        options: The crop's parameters.
        inputs: The crop's inputs.
        stage: The development stage.
        sun: The sun's path on the day.
        extinction: The extinction coefficient of diffuse light.
        mean_minimum: The 7-day mean of the minimum temperature, in degC.
    """
    daytime, by_stage = compute_daytime_temperature(inputs), unwrap_optional(options.extinction)
    return DayConditions(
        stage,
        compute_mean_temperature(inputs),
        sun,
        inputs.radiation,
        interpolate(by_stage, stage) if by_stage.count else extinction,
        interpolate(options.max_rate, stage)
        * interpolate(options.temperature_factor, daytime)
        * interpolate(options.co2_max_rate_factor, inputs.co2),
        interpolate(options.light_use_efficiency, daytime)
        * interpolate(options.co2_efficiency_factor, inputs.co2),
        interpolate(options.cold_night_factor, mean_minimum),
        mean_minimum,
    )


@kernel
def initialise_plant(
    plant: Plant, cohorts: Rows[Cohort], options: WofostOptions, stage: float, start: Start
) -> None:
    """Set the organs and the leaf area at emergence."""
    organs, biomass = plant.organs, start.biomass_factor * options.initial_biomass
    plant.density, plant.critical_growth = start.density, 0.0
    fractions = partition_growth(options.partitioning, stage, create_no_stress(1.0))
    for index, organ in enumerate(get_organs(organs)):
        reset_organ(organ, fractions[index] * biomass)
    specific_area = interpolate(options.green_area.specific_leaf_area, stage)
    reset_leaves(plant.leaves, cohorts, organs.leaves.living, specific_area)
    update_green_area(plant, options.green_area, stage)


@kernel
def grow_plant(
    plant: Plant,
    cohorts: Rows[Cohort],
    options: WofostOptions,
    day: DayConditions,
    stress: Stress,
    sink_capacity: float,
) -> float:
    """Simulate a day, and return the growth in kg/ha. The caller updates the green area.

    The storage organs gain at most `sink_capacity` in kg/ha, and the stems receive the excess.
    """
    organs, senescence = plant.organs, options.senescence
    foliage = Foliage(plant.leaf_area_index, day.extinction, day.max_rate, day.efficiency)
    capacity = ASSIMILATES_PER_CO2 * compute_daily_assimilation(foliage, day.sun, day.radiation)
    capacity *= day.cold_night_factor * stress.capacity
    plant.capacity, plant.assimilation = capacity, capacity * stress.growth
    fractions = partition_growth(options.partitioning, day.stage, stress)
    growth = _respire_assimilates(plant, options.respiration, day, fractions, stress)

    stem_death = organs.stems.living * interpolate(senescence.stem_death_rate, day.stage)
    _update_leaves(plant, cohorts, options, day, stress, growth * fractions.leaves)
    offered = growth * fractions.storage_organs
    accepted = offered * interpolate(options.partitioning.warm_night_factor, day.mean_minimum)
    surplus = offered - min(accepted, sink_capacity)
    grow_organ(organs.stems, growth * fractions.stems + surplus, stem_death)
    grow_organ(organs.storage_organs, offered - surplus, 0.0)
    if options.partitioning.first_seed_stage <= day.stage < options.partitioning.last_seed_stage:
        plant.critical_growth += growth
    death_rate = interpolate(senescence.root_death_rate, day.stage)
    grow_roots(
        organs.roots, options.rooting, growth * fractions.roots, death_rate, stress.roots_lack_air
    )
    plant.deepening_factor = 0.0
    if fractions.roots > 0 and capacity >= MIN_ROOTING_ASSIMILATES:
        plant.deepening_factor = stress.growth if options.rooting.slowed_by_stress else 1.0
    shoot_fraction = fractions.leaves + fractions.stems + fractions.storage_organs
    return organs.roots.growth + growth * shoot_fraction


@kernel
def _respire_assimilates(
    plant: Plant, costs: Respiration, day: DayConditions, fractions: GrowthFractions, stress: Stress
) -> float:
    """Store the day's respiration terms, and return the growth in kg/ha/d."""
    factor = compute_respiration_factor(costs, day.stage, day.temperature)
    maintenance = sum_maintenance(plant.organs, costs) * factor
    plant.maintenance = min(plant.assimilation, stress.maintenance * maintenance)
    plant.conversion = 1 / compute_growth_cost(costs, fractions)
    root_cost = fractions.roots / costs.root_conversion
    root_maintenance = costs.root_maintenance * plant.organs.roots.living * factor
    plant.root_respiration_ratio = compute_respiration_ratio(
        root_cost, plant.conversion, plant.capacity, maintenance, root_maintenance
    )
    growth = plant.conversion * (plant.assimilation - plant.maintenance)
    plant.n_limitation = 1.0
    if growth * fractions.storage_organs > stress.max_storage_growth:
        # Assimilates without a sink inhibit photosynthesis.
        plant.n_limitation = stress.max_storage_growth / (growth * fractions.storage_organs)
        growth *= plant.n_limitation
        plant.assimilation = plant.maintenance + growth / plant.conversion
    return growth


@kernel
def partition_growth(options: Partitioning, stage: float, stress: Stress) -> GrowthFractions:
    """Return the growth fractions at `stage` under `stress`."""
    roots = interpolate(options.roots, stage)
    leaves, stems = interpolate(options.leaves, stage), interpolate(options.stems, stage)
    if stress.favours_roots:
        roots = min(MAX_STRESSED_ROOT_FRACTION, roots * max(1.0, 1 / (stress.growth + 0.5)))
    else:
        leaves, stems = leaves * stress.leaf_fraction, stems + leaves * (1 - stress.leaf_fraction)
    shoot = 1 - roots
    storage_organs = interpolate(options.storage_organs, stage)
    return GrowthFractions(shoot * leaves, shoot * stems, shoot * storage_organs, roots)


@kernel
def compute_growth_cost(options: Respiration, fractions: GrowthFractions) -> float:
    """Return the assimilates per unit of new biomass, in kg/kg."""
    return (
        fractions.leaves / options.leaf_conversion
        + fractions.stems / options.stem_conversion
        + fractions.storage_organs / options.storage_organ_conversion
        + fractions.roots / options.root_conversion
    )


@kernel
def update_green_area(plant: Plant, options: GreenArea, stage: float) -> None:
    """Set the plant's leaf area index to the green area of leaves, stems and pods."""
    plant.leaf_area_index = plant.leaves.area + compute_non_leaf_area(plant.organs, options, stage)


@kernel
def compute_non_leaf_area(organs: Organs, options: GreenArea, stage: float) -> float:
    """Return the green area index of stems and pods."""
    stems = organs.stems.living * interpolate(options.specific_stem_area, stage)
    return stems + organs.storage_organs.living * options.specific_pod_area


@kernel
def _update_leaves(
    plant: Plant,
    cohorts: Rows[Cohort],
    options: WofostOptions,
    day: DayConditions,
    stress: Stress,
    growth: float,
) -> None:
    organ, leaves, senescence = plant.organs.leaves, plant.leaves, options.senescence
    death_rate = stress.leaf_death_rate + max(
        senescence.stress_death_rate * (1 - stress.growth),
        compute_shading_death(plant.leaf_area_index, day.extinction),
        interpolate(senescence.leaf_death_rate, day.stage),
    )
    death = kill_leaves(leaves, cohorts, death_rate * organ.living, senescence.leaf_life_span)
    specific_area = min(
        stress.max_specific_leaf_area,
        stress.specific_area_factor * interpolate(options.green_area.specific_leaf_area, day.stage),
    )
    if growth > 0:
        max_expansion = _compute_max_expansion(plant, options.green_area, day)
        specific_area = min(specific_area, max_expansion / growth)
    plant.new_leaf_area = expand_leaves(
        leaves, options.green_area, day.temperature, growth, specific_area, stress.expansion
    )
    add_cohort(leaves, cohorts, growth, plant.new_leaf_area)
    grow_organ(organ, growth, death)
    organ.living = sum_cohorts(leaves, cohorts)  # the same, but exactly 0 once all have died


@kernel
def _compute_max_expansion(plant: Plant, options: GreenArea, day: DayConditions) -> float:
    """Return the leaf area index that plants with a fixed number of leaves can still add today."""
    per_plant = unwrap_optional(options.max_plant_leaf_area)
    if not per_plant.count:
        return math.inf
    return max(0.0, plant.density * interpolate(per_plant, day.stage) - plant.leaves.area)
