"""Leaves as daily cohorts, which keep their specific area and die oldest first."""

from agrofmu_components.contract import Record, Rows, kernel, quantity, setting
from agrofmu_components.crop.wofost.options import Expansion

FULL_AGEING_TEMPERATURE = 35.0  # degC, at which a leaf ages by one day in a day
END_OF_EXPONENTIAL_GROWTH = 6.0  # leaf area index
CRITICAL_OPTICAL_DEPTH = 3.2  # extinction times leaf area, beyond which leaves die of shade
MAX_SHADING_DEATH = 0.03  # 1/d, reached at twice that depth


class Cohort(Record):
    biomass: float = quantity("kg/ha", "living leaves that grew on one day")
    specific_area: float = quantity("ha/kg", "their area per biomass")
    birth: float = quantity("d", "the canopy's age on that day")


class Leaves(Record):
    """A queue of cohorts: the living ones are the rows `oldest` to `end - 1`."""

    oldest: int = setting("the first living cohort")
    end: int = setting("the row for the next cohort")
    age: float = quantity("d", "physiological time since emergence")
    area: float = quantity("1", "leaf area index of the leaves alone")
    exponential_area: float = quantity("1", "what it would be if only temperature limited it")


@kernel
def reset_leaves(
    leaves: Leaves, cohorts: Rows[Cohort], biomass: float, specific_area: float
) -> None:
    """Replace all cohorts by one.

    Args:
        leaves: The state of the cohort queue.
        cohorts: The rows of the cohort queue.
        biomass: Living biomass, in kg/ha.
        specific_area: The specific area of new leaves, in ha/kg.
    """
    leaves.oldest = leaves.end = 0
    leaves.age = 0.0
    add_cohort(leaves, cohorts, biomass, specific_area)
    leaves.area = leaves.exponential_area = biomass * specific_area


@kernel
def add_cohort(leaves: Leaves, cohorts: Rows[Cohort], biomass: float, specific_area: float) -> None:
    """Append a cohort to the queue.

    Args:
        leaves: The state of the cohort queue.
        cohorts: The rows of the cohort queue.
        biomass: Living biomass, in kg/ha.
        specific_area: The specific area of new leaves, in ha/kg.
    """
    cohort = cohorts[leaves.end]
    cohort.biomass, cohort.specific_area, cohort.birth = biomass, specific_area, leaves.age
    leaves.end += 1


@kernel
def compute_shading_death(leaf_area_index: float, extinction: float) -> float:
    """Return the relative death rate of leaves by self-shading, in 1/d.

    Args:
        leaf_area_index: Green area, in m2/m2.
        extinction: The extinction coefficient of diffuse light.
    """
    excess = leaf_area_index * extinction / CRITICAL_OPTICAL_DEPTH - 1
    return MAX_SHADING_DEATH * min(1.0, max(0.0, excess))


@kernel
def kill_leaves(leaves: Leaves, cohorts: Rows[Cohort], death: float, life_span: float) -> float:
    """Remove `death` from the oldest leaves and all past `life_span`. Return the total in kg/ha.

    Args:
        leaves: The state of the cohort queue.
        cohorts: The rows of the cohort queue.
        death: Dying biomass, in kg/ha/d.
        life_span: The maximum physiological age of leaves, in d.
    """
    total = 0.0
    while leaves.oldest < leaves.end:
        cohort = cohorts[leaves.oldest]
        remaining = max(0.0, death - total)
        if cohort.biomass > remaining and leaves.age - cohort.birth <= life_span:
            cohort.biomass -= remaining
            return total + remaining
        total += cohort.biomass
        leaves.oldest += 1
    return total


@kernel
def expand_leaves(
    leaves: Leaves,
    options: Expansion,
    temperature: float,
    growth: float,
    specific_area: float,
    rate_factor: float,
) -> float:
    """Age the canopy by a day, and return the specific area of the new leaves in ha/kg.

    A young canopy expands at most exponentially; its new leaves are then thicker.

    Args:
        leaves: The state of the cohort queue.
        options: The crop's parameters.
        temperature: The daily mean air temperature, in degC.
        growth: New biomass, in kg/ha/d.
        specific_area: The specific area of new leaves, in ha/kg.
        rate_factor: The fraction of the maximum rate that stress allows.
    """
    degree_days = max(0.0, temperature - options.base_temperature)
    leaves.age += degree_days / (FULL_AGEING_TEMPERATURE - options.base_temperature)
    if leaves.exponential_area >= END_OF_EXPONENTIAL_GROWTH:
        return specific_area
    expansion = rate_factor * leaves.exponential_area * options.max_relative_growth * degree_days
    leaves.exponential_area += expansion
    return min(specific_area, expansion / growth) if growth > 0 else specific_area


@kernel
def sum_cohorts(leaves: Leaves, cohorts: Rows[Cohort]) -> float:
    """Update the leaf area, and return the living biomass in kg/ha.

    Args:
        leaves: The state of the cohort queue.
        cohorts: The rows of the cohort queue.
    """
    biomass = leaves.area = 0.0
    for index in range(leaves.oldest, leaves.end):
        biomass += cohorts[index].biomass
        leaves.area += cohorts[index].biomass * cohorts[index].specific_area
    return biomass


@kernel
def resize_leaves(
    leaves: Leaves, cohorts: Rows[Cohort], area: float, specific_area: float
) -> float:
    """Scale all cohorts to a leaf area, or create one, and return the living biomass in kg/ha.

    Args:
        leaves: The state of the cohort queue.
        cohorts: The rows of the cohort queue.
        area: The target leaf area index, in m2/m2.
        specific_area: The specific area of new leaves, in ha/kg.
    """
    if leaves.area > 0:
        factor = area / leaves.area
        leaves.exponential_area *= factor
        for index in range(leaves.oldest, leaves.end):
            cohorts[index].biomass *= factor
    elif specific_area > 0:
        reset_leaves(leaves, cohorts, area / specific_area, specific_area)
    return sum_cohorts(leaves, cohorts)
