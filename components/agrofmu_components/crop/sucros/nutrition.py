"""Nitrogen demand, stress and translocation (Vanclooster et al. 1994, section 6.2.6).

They follow PAPRAN (Seligman and van Keulen 1981).
"""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.crop.organs import (
    Organ,
    Organs,
    compute_mobile_n,
    compute_storage_capacity,
    move_n,
    update_n_shortfall,
)
from agrofmu_components.crop.sucros.options import Nitrogen
from agrofmu_components.physics.interpolation import interpolate


@kernel
def compute_leaf_content(leaves: Organ, options: Nitrogen, development: float) -> float:
    """Return the N content of the green leaves in kg/kg, or the maximum if there are none."""
    maximum = interpolate(options.max_leaf_content, development)
    return min(maximum, leaves.living_n / leaves.living) if leaves.living > 0 else maximum


@kernel
def compute_sufficiency(leaves: Organ, options: Nitrogen, development: float) -> float:
    """Return 0 at the minimum leaf N content, rising to 1 at the critical one (equation 6-21)."""
    critical = options.critical_share * interpolate(options.max_leaf_content, development)
    content, minimum = (
        compute_leaf_content(leaves, options, development),
        options.least_leaf_content,
    )
    if content >= critical:
        return 1.0
    return (content - minimum) / (critical - minimum) if content > minimum else 0.0


@kernel
def update_shortfalls(organs: Organs, options: Nitrogen, development: float) -> float:
    """Store the N shortfalls of leaves, stems and roots, and return their sum (equation 6-14)."""
    content = interpolate(options.max_leaf_content, development)
    return (
        update_n_shortfall(organs.leaves, content)
        + update_n_shortfall(organs.stems, options.stem_to_leaf_ratio * content)
        + update_n_shortfall(organs.roots, options.root_to_leaf_ratio * content)
    )


@kernel
def translocate_n(organs: Organs, options: Nitrogen, development: float) -> None:
    """Move N to the storage organs from leaves and stems, by their mobile N (equation 6-20)."""
    leaves, stems, sink = organs.leaves, organs.stems, organs.storage_organs
    translocation_factor = 1 - math.sqrt(1 - compute_sufficiency(leaves, options, development))
    requested = translocation_factor * update_n_shortfall(sink, options.max_storage_organ_content)
    requested = max(requested, options.min_storage_organ_content * sink.living - sink.living_n)
    in_leaves, in_stems = _compute_mobile_n(organs, options)
    if in_leaves + in_stems > 0:
        fraction = min(1.0, requested / (in_leaves + in_stems))
        move_n(leaves, sink, fraction * in_leaves)
        move_n(stems, sink, fraction * in_stems)


@kernel
def compute_n_capacity(organs: Organs, options: Nitrogen) -> float:
    """Return the biomass in kg/ha that the storage organs can gain on the crop's present N."""
    in_leaves, in_stems = _compute_mobile_n(organs, options)
    return compute_storage_capacity(
        organs.storage_organs, options.min_storage_organ_content, in_leaves + in_stems
    )


@kernel
def _compute_mobile_n(organs: Organs, options: Nitrogen) -> tuple[float, float]:
    """Return the N above the minimum contents of leaves and stems, in kg/ha."""
    return (
        compute_mobile_n(organs.leaves, options.least_leaf_content),
        compute_mobile_n(organs.stems, options.stem_to_leaf_ratio * options.least_leaf_content),
    )
