"""The effects of water and nitrogen stress on growth, as in SWAP 4.2.

Their optional effect on maintenance is not in SWAP.
"""

import math
from typing import NamedTuple

from agrofmu_components.contract import kernel
from agrofmu_components.crop.wofost.nitrogen import Nitrogen

SEEDLING_STAGE = 0.2
SEEDLING_LEAF_AREA = 0.75


class Stress(NamedTuple):
    """Reduction factors, which are 1 without stress, and limits."""

    capacity: float  # on assimilation, of management and nitrogen
    growth: float  # on assimilation again, of water or nitrogen, whichever is more limiting
    maintenance: float  # on maintenance respiration
    favours_roots: bool  # or else the stems, at the cost of the leaves
    leaf_fraction: float
    specific_area_factor: float  # on the specific area of new leaves
    max_specific_leaf_area: float  # ha/kg
    expansion: float  # on the exponential growth of leaf area
    leaf_death_rate: float  # 1/d, of nitrogen shortage
    roots_lack_air: bool
    max_storage_growth: float  # kg/ha/d, for which the crop has N


@kernel
def create_no_stress(management: float) -> Stress:
    """Return the factors of a crop that only `management` limits."""
    return compute_water_stress(management, 1.0, 0.0, math.inf, False)


@kernel
def compute_water_stress(
    management: float,
    transpiration_ratio: float,
    maintenance_response: float,
    max_specific_leaf_area: float,
    is_anoxic: bool,
) -> Stress:
    """Return the factors of a crop that management and water limit."""
    return Stress(
        capacity=management,
        growth=transpiration_ratio,
        maintenance=1 - maintenance_response * (1 - transpiration_ratio),
        favours_roots=False,
        leaf_fraction=1.0,
        specific_area_factor=1.0,
        max_specific_leaf_area=max_specific_leaf_area,
        expansion=transpiration_ratio,
        leaf_death_rate=0.0,
        roots_lack_air=is_anoxic,
        max_storage_growth=math.inf,
    )


@kernel
def add_nitrogen_stress(
    water: Stress,
    options: Nitrogen,
    nutrition: float,
    stage: float,
    leaf_area_index: float,
    max_storage_growth: float,
) -> Stress:
    """Return the factors of `water` combined with those of the N nutrition index `nutrition`."""
    shortage = 1 - nutrition
    efficiency = max(0.0, 1 - options.assimilation_response * shortage**2)
    growth = expansion = min(water.growth, efficiency)
    if stage < SEEDLING_STAGE and leaf_area_index < SEEDLING_LEAF_AREA:
        expansion *= math.exp(-options.juvenile_response * shortage)
    return Stress(
        capacity=water.capacity * efficiency,
        growth=growth,
        maintenance=water.maintenance * (1 - options.maintenance_response * (1 - efficiency)),
        favours_roots=growth <= nutrition,
        leaf_fraction=math.exp(-options.partitioning_response * shortage),
        specific_area_factor=math.exp(-options.leaf_thickness_response * shortage),
        max_specific_leaf_area=water.max_specific_leaf_area,
        expansion=expansion,
        leaf_death_rate=options.leaf_death_rate * shortage,
        roots_lack_air=water.roots_lack_air,
        max_storage_growth=max_storage_growth,
    )
