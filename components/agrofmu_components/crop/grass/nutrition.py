"""Nitrogen in a sward, by the critical dilution curve of its shoot (Lemaire and Salette 1984).

Leaves and stems are harvested together, so they share one N content.
"""

from agrofmu_components.contract import kernel
from agrofmu_components.crop.critical_nitrogen import compute_critical_n
from agrofmu_components.crop.grass.options import GrassNitrogen
from agrofmu_components.crop.organs import Organs, allocate_n, transfer_dead_n, update_n_shortfall


@kernel
def compute_nutrition_index(organs: Organs, options: GrassNitrogen) -> float:
    """Return the shoot's N relative to the critical amount, at most 1."""
    shoot, shoot_n = _sum_living_shoot(organs)
    return (
        min(1.0, shoot_n / compute_critical_n(options.dilution_curve, shoot)) if shoot > 0 else 1.0
    )


@kernel
def compute_n_stress(organs: Organs, options: GrassNitrogen) -> float:
    """Return the fraction of shoot growth that is lost. Only N above the residual is active."""
    shoot, shoot_n = _sum_living_shoot(organs)
    critical = compute_critical_n(options.dilution_curve, shoot)
    if shoot_n >= critical:
        return 0.0
    return (critical - shoot_n) / (critical - min(shoot_n, options.residual_content * shoot))


@kernel
def update_shortfalls(organs: Organs, options: GrassNitrogen) -> float:
    """Store each organ's N shortfall, and return their sum in kg/ha."""
    shoot, shoot_n = _sum_living_shoot(organs)
    content = 0.0
    if shoot > 0:
        content = options.luxury * compute_critical_n(options.dilution_curve, shoot) / shoot
        for organ in (organs.leaves, organs.stems):
            organ.living_n = shoot_n * organ.living / shoot
    shoot_shortfall = update_n_shortfall(organs.leaves, content) + update_n_shortfall(
        organs.stems, content
    )
    return shoot_shortfall + update_n_shortfall(organs.roots, options.root_content)


@kernel
def initialise_n(organs: Organs, options: GrassNitrogen) -> None:
    """Give each organ its maximum N content."""
    allocate_n(organs, update_shortfalls(organs, options))


@kernel
def resorb_n(organs: Organs, options: GrassNitrogen) -> None:
    """Move the residual N of dying tissue to the dead pool. The rest stays in the living tissue."""
    for organ in (organs.leaves, organs.stems, organs.roots):
        if organ.dying > 0:
            content = organ.living_n / (organ.living + organ.dying)
            # An organ that dies completely cannot resorb N.
            dead_content = min(options.residual_content, content) if organ.living > 0 else content
            transfer_dead_n(organ, dead_content)


@kernel
def _sum_living_shoot(organs: Organs) -> tuple[float, float]:
    leaves, stems = organs.leaves, organs.stems
    return leaves.living + stems.living, leaves.living_n + stems.living_n
