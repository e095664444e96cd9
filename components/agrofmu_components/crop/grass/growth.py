"""A day's growth of a sward: WOFOST's, without storage organs (Kroes and Supit 2011)."""

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.crop.canopy import ASSIMILATES_PER_CO2, Foliage, compute_daily_assimilation
from agrofmu_components.crop.grass.options import GrassOptions
from agrofmu_components.crop.grass.records import Sward
from agrofmu_components.crop.organs import GrowthFractions, Organs, grow_organ, reset_organ
from agrofmu_components.crop.root_respiration import (
    compute_respiration_factor,
    compute_respiration_ratio,
)
from agrofmu_components.crop.wofost.growth import MIN_ROOTING_ASSIMILATES, DayConditions
from agrofmu_components.crop.wofost.leaves import (
    Cohort,
    add_cohort,
    compute_shading_death,
    expand_leaves,
    kill_leaves,
    reset_leaves,
    sum_cohorts,
)
from agrofmu_components.physics.interpolation import interpolate

SPROUTING_RATE = 0.01  # 1/d, the fraction of the roots that can turn into leaves


@kernel
def partition_growth(options: GrassOptions, day: float) -> GrowthFractions:
    """Return the growth fractions on day number `day`."""
    roots = interpolate(options.partitioning.roots, day)
    leaves = (1 - roots) * interpolate(options.partitioning.leaves, day)
    return GrowthFractions(leaves, 1 - roots - leaves, 0.0, roots)


@kernel
def compute_green_area(sward: Sward, options: GrassOptions) -> float:
    """Return the green area index of leaves and stems."""
    return sward.leaves.area + options.green_area.specific_stem_area * sward.organs.stems.living


@kernel
def initialise_sward(
    sward: Sward, cohorts: Rows[Cohort], options: GrassOptions, scale: float
) -> None:
    """Set the initial organs, at `scale` times those of an established sward."""
    organs, fractions = sward.organs, partition_growth(options, 0.0)
    specific_area = interpolate(options.green_area.specific_leaf_area, 0.0)
    reset_organ(organs.leaves, scale * options.initial_leaf_area / specific_area)
    reset_organ(organs.stems, scale * fractions.stems * options.initial_biomass)
    reset_organ(organs.roots, scale * fractions.roots * options.initial_biomass)
    reset_leaves(sward.leaves, cohorts, organs.leaves.living, specific_area)


@kernel
def compute_assimilation(sward: Sward, options: GrassOptions, day: DayConditions) -> float:
    """Return the gross assimilation without water or N stress, in kg CH2O/ha/d."""
    foliage = Foliage(
        compute_green_area(sward, options), day.extinction, day.max_rate, day.efficiency
    )
    assimilates = ASSIMILATES_PER_CO2 * compute_daily_assimilation(foliage, day.sun, day.radiation)
    return assimilates * day.cold_night_factor * options.assimilation.management_factor


@kernel
def compute_net_growth(
    organs: Organs, options: GrassOptions, day: DayConditions, assimilates: float
) -> float:
    """Return the growth in kg/ha/d from `assimilates` less maintenance."""
    return max(
        0.0, assimilates - _compute_maintenance(organs, options, day)
    ) / _compute_growth_cost(options, day)


@kernel
def compute_root_respiration(
    organs: Organs, options: GrassOptions, day: DayConditions, assimilates: float
) -> float:
    """Return the ratio of total to maintenance respiration of the roots."""
    costs = options.respiration
    root_maintenance = costs.root_maintenance * organs.roots.living
    return compute_respiration_ratio(
        partition_growth(options, day.stage).roots / costs.root_conversion,
        1 / _compute_growth_cost(options, day),
        assimilates,
        _compute_maintenance(organs, options, day),
        root_maintenance * compute_respiration_factor(costs, day.stage, day.temperature),
    )


@kernel
def _compute_maintenance(organs: Organs, options: GrassOptions, day: DayConditions) -> float:
    costs = options.respiration
    return compute_respiration_factor(costs, day.stage, day.temperature) * (
        costs.leaf_maintenance * organs.leaves.living
        + costs.stem_maintenance * organs.stems.living
        + costs.root_maintenance * organs.roots.living
    )


@kernel
def _compute_growth_cost(options: GrassOptions, day: DayConditions) -> float:
    costs, fractions = options.respiration, partition_growth(options, day.stage)
    return (
        fractions.leaves / costs.leaf_conversion
        + fractions.stems / costs.stem_conversion
        + fractions.roots / costs.root_conversion
    )


@kernel
def compute_deepening_factor(
    options: GrassOptions, day: DayConditions, assimilates: float, water: float
) -> float:
    """Return the fraction of the maximum deepening rate; `water` is the transpiration ratio."""
    if assimilates < MIN_ROOTING_ASSIMILATES or partition_growth(options, day.stage).roots <= 0:
        return 0.0
    return water if options.rooting.slowed_by_stress else 1.0


@kernel
def grow_shoot(
    sward: Sward,
    cohorts: Rows[Cohort],
    options: GrassOptions,
    day: DayConditions,
    growth: float,
    water: float,
) -> None:
    """Grow leaves and stems. `growth` is the sward's total and `water` the transpiration ratio."""
    organs, leaves, senescence = sward.organs, sward.leaves, options.senescence
    fractions, wilting = (
        partition_growth(options, day.stage),
        senescence.stress_death_rate * (1 - water),
    )
    leaf_rate = max(
        wilting, compute_shading_death(compute_green_area(sward, options), day.extinction)
    )
    stem_rate = min(1.0, wilting + interpolate(senescence.stem_death_rate, day.stage))
    dying = kill_leaves(
        leaves, cohorts, leaf_rate * organs.leaves.living, senescence.leaf_life_span
    )
    leaf_growth = growth * fractions.leaves
    specific_area = interpolate(options.green_area.specific_leaf_area, day.stage)
    cohort_area = expand_leaves(
        leaves, options.green_area, day.temperature, leaf_growth, specific_area, 1.0
    )
    sprouts = 0.0
    if leaves.area < options.green_area.least_leaf_area and day.max_rate > 0:
        sprouts = water * SPROUTING_RATE * organs.roots.living
        organs.roots.living -= sprouts
        organs.leaves.living += sprouts
        leaves.exponential_area = max(
            leaves.exponential_area, leaves.area + sprouts * specific_area
        )
        cohort_area = specific_area
    add_cohort(leaves, cohorts, leaf_growth + sprouts, cohort_area)
    grow_organ(organs.leaves, leaf_growth, dying)
    organs.leaves.living = sum_cohorts(leaves, cohorts)
    grow_organ(organs.stems, growth * fractions.stems, stem_rate * organs.stems.living)
