"""Correction of the leaf area index to a target from a script."""

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.crop.wofost.growth import Plant, compute_non_leaf_area, update_green_area
from agrofmu_components.crop.wofost.leaves import Cohort, resize_leaves
from agrofmu_components.crop.wofost.nutrition import get_max_contents
from agrofmu_components.crop.wofost.options import WofostOptions
from agrofmu_components.physics.interpolation import interpolate


@kernel
def set_leaf_area(
    plant: Plant, cohorts: Rows[Cohort], options: WofostOptions, stage: float, target: float
) -> tuple[float, float]:
    """Add or remove leaves at their current N content, and return the biomass and the N added."""
    leaves, green_area = plant.organs.leaves, options.green_area
    content = 0.0
    if leaves.living > 0:
        content = leaves.living_n / leaves.living
    elif options.nitrogen.enabled:
        content = get_max_contents(options.nitrogen, stage)[0]
    area = max(0.0, target - compute_non_leaf_area(plant.organs, green_area, stage))
    specific_area = interpolate(green_area.specific_leaf_area, stage)
    biomass = resize_leaves(plant.leaves, cohorts, area, specific_area)
    added = biomass - leaves.living
    added_n = max(content * added, -leaves.living_n)
    leaves.living = biomass
    leaves.living_n += added_n
    update_green_area(plant, green_area, stage)
    return added, added_n
