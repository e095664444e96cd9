"""Diffusion of N to the roots, which the published model omits.

Each root is a cylinder that depletes the soil around it at a steady rate (Baldwin et al. 1973).
"""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.field.husbandry import FLOWERING
from agrofmu_components.nitrogen.soil_n.records import CropInputs
from agrofmu_components.physics.exponentials import compute_decayed_fraction

DIFFUSION_IN_WATER = 1.6  # cm2/d, of nitrate and ammonium
ROOT_RADIUS = 0.02  # cm
MAX_ROOT_DENSITY = 50.0  # cm/cm3; the cylinders of denser roots would be no wider than the roots


@kernel
def compute_juvenility(crop: CropInputs, critical_leaf_area: float) -> float:
    """Return 1 for a seedling, falling to 0 as its leaf area grows (equation 11)."""
    if crop.development_stage >= FLOWERING or crop.leaf_area_index >= critical_leaf_area:
        return 0.0
    return 1 - crop.leaf_area_index / critical_leaf_area


@kernel
def compute_root_clearance(
    root_density: float, water_content: float, porosity: float, thickness: float
) -> float:
    """Return the water that roots could clear of N in `thickness` mm of soil, in mm/d."""
    rate = compute_depletion_rate(root_density, water_content, porosity)
    return thickness * water_content * compute_decayed_fraction(rate) if rate > 0 else 0.0


@kernel
def compute_depletion_rate(root_density: float, water_content: float, porosity: float) -> float:
    """Return the depletion rate in 1/d, for `root_density` in cm/cm3.

    The tortuosity is that of Millington and Quirk (1961).
    """
    if root_density <= 0 or water_content <= 0:
        return 0.0
    density = min(root_density, MAX_ROOT_DENSITY)
    diffusion = DIFFUSION_IN_WATER * math.pow(water_content, 7 / 3) / porosity**2
    half_distance = 1 / math.sqrt(math.pi * density)
    return 2 * math.pi * density * diffusion / math.log(half_distance / (1.65 * ROOT_RADIUS))
