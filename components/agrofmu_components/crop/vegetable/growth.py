"""Partitioning, N allocation and leaf death (Heuts 2018, equations 84 to 88 and 92)."""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.crop.organs import (
    GrowthFractions,
    Organs,
    get_organs,
    grow_organ,
    transfer_dead_n,
)
from agrofmu_components.crop.vegetable.options import Partitioning, VegetableOptions
from agrofmu_components.physics.interpolation import interpolate

_LEAF_AREA_UNIT = 1e-5  # leaf area index for 1 kg/ha at 1 cm2/g


@kernel
def partition_growth(options: Partitioning, stage: float, sufficiency: float) -> GrowthFractions:
    """Return the growth fractions. Stress raises the root to shoot ratio, up to 1."""
    ratio = options.root_to_shoot / sufficiency if sufficiency > options.root_to_shoot else 1.0
    shoot = 1 / (1 + ratio)
    storage_organ = shoot * interpolate(options.storage_organ, stage)
    stem = (shoot - storage_organ) * interpolate(options.stem, stage)
    return GrowthFractions(shoot - storage_organ - stem, stem, storage_organ, ratio * shoot)


@kernel
def get_n_contents(options: VegetableOptions, stage: float) -> tuple[float, float, float, float]:
    """Return the N content of each organ's new growth in kg/kg, in the order of `get_organs`."""
    foliage = interpolate(options.nitrogen.leaves, stage)
    storage_organ = interpolate(options.nitrogen.storage_organ, stage)
    return foliage, foliage, storage_organ, interpolate(options.nitrogen.roots, stage)


@kernel
def compute_mean_n_content(
    options: VegetableOptions, stage: float, fractions: GrowthFractions
) -> float:
    """Return the N content of all new growth in kg/kg."""
    total = 0.0
    for index, content in enumerate(get_n_contents(options, stage)):
        total += fractions[index] * content
    return total


@kernel
def grow_organs(
    organs: Organs,
    options: VegetableOptions,
    stage: float,
    fractions: GrowthFractions,
    growth: float,
    n_uptake: float,
) -> None:
    """Add `growth` and `n_uptake`, in kg/ha; the N is allocated by each organ's demand."""
    contents, mean = (
        get_n_contents(options, stage),
        compute_mean_n_content(options, stage, fractions),
    )
    for index, organ in enumerate(get_organs(organs)):
        grow_organ(organ, fractions[index] * growth, 0.0)
        organ.living_n += (
            n_uptake * fractions[index] * (contents[index] / mean if mean > 0 else 1.0)
        )


@kernel
def age_leaves(organs: Organs, options: VegetableOptions, stage: float, degree_days: float) -> None:
    """Kill leaves in proportion to leaf growth. They stay attached, with their N."""
    leaves = organs.leaves
    if stage >= options.leaves.death_stage and leaves.living > 0:
        death_ratio = math.expm1(interpolate(options.leaves.death_coefficient, degree_days))
        content = leaves.living_n / leaves.living
        grow_organ(leaves, 0.0, min(death_ratio * leaves.growth, leaves.living))
        transfer_dead_n(leaves, content)


@kernel
def get_specific_area(options: VegetableOptions, stage: float) -> float:
    """Return the specific leaf area in ha/kg."""
    return _LEAF_AREA_UNIT * interpolate(options.leaves.specific_area, stage)
