"""The ten organic pools (Groenendijk et al. 2016, sections 3.3 and 4.1).

Fresh matter has eight pools: decomposable or resistant, young or old, rich or poor in N. Each
holds its own N, so that a material of any N content is conserved. A material is divided among
them by its apparent age (Janssen 1984).
"""

import math

from agrofmu_components.contract import Record, Rows, kernel, quantity
from agrofmu_components.nitrogen.materials import MIN_N_CONTENT, split_material

FRESH_POOLS = 8
BIOMASS, HUMUS = 8, 9
POOLS = 10

RICH_N, POOR_N, BIOMASS_N, HUMUS_N = 0.06, MIN_N_CONTENT, 0.058, 0.58 / 14  # kg N/kg
YOUNG_ASSIMILATION, OLD_ASSIMILATION, SOIL_ASSIMILATION = 0.04, 0.28, 0.2
BIOMASS_FRACTION = 0.46  # of what is assimilated; the rest becomes humus
ASSIMILATED_N = BIOMASS_FRACTION * BIOMASS_N + (1 - BIOMASS_FRACTION) * HUMUS_N  # kg N/kg

# The report's proposal for a soil of which only the total organic matter is known.
TYPICAL_FRACTIONS = (0.002, 0.009, 0.001, 0.001, 0.013, 0.015, 0.013, 0.013, 0.013, 0.92)
EQUILIBRIUM_BIOMASS = 0.025  # of the active matter, under the residues of arable land
RESISTANT_OLD_RICH, RESISTANT_OLD_POOR = 6, 7
N_CONTENTS = (*(RICH_N, POOR_N) * 4, BIOMASS_N, HUMUS_N)


class Pool(Record):
    matter: float = quantity("kg/ha", "organic matter")
    nitrogen: float = quantity("kg/ha", "N in it")
    decay: float = quantity("1/d", "today's rate of decay")
    decomposed: float = quantity("kg/ha/d", "matter that decays today")
    released_n: float = quantity("kg/ha/d", "N in the matter that decays")


@kernel
def is_decomposable(pool: int) -> bool:
    return pool < FRESH_POOLS // 2


@kernel
def is_old(pool: int) -> bool:
    return pool % 4 >= 2


@kernel
def is_rich(pool: int) -> bool:
    return pool % 2 == 0


@kernel
def get_assimilation(pool: int) -> float:
    """Return the fraction of the decay of `pool` that becomes biomass and humus."""
    if pool >= FRESH_POOLS:
        return SOIL_ASSIMILATION
    return OLD_ASSIMILATION if is_old(pool) else YOUNG_ASSIMILATION


@kernel
def get_pool_rows(index: int) -> slice:
    """Return the rows that hold the pools of layer `index`."""
    return slice(index * POOLS, (index + 1) * POOLS)


@kernel
def add_material(
    pools: Rows[Pool], matter: float, nitrogen: float, age: float, min_assimilation: float
) -> None:
    """Divide a material among the pools of one layer."""
    if matter == 0 and nitrogen == 0:
        return
    humus, decomposable = split_material(matter, nitrogen, age, HUMUS_N)
    pools[HUMUS].matter += humus
    pools[HUMUS].nitrogen += HUMUS_N * humus

    fresh, fresh_n = matter - humus, nitrogen - HUMUS_N * humus
    rich = _compute_mixing_fraction(fresh_n / fresh, POOR_N, RICH_N) if fresh > 0 else 1.0
    efficiency = max(_compute_assimilation_fraction(age), min_assimilation)
    old = _compute_mixing_fraction(efficiency, YOUNG_ASSIMILATION, OLD_ASSIMILATION)
    rich_n = rich * RICH_N / (rich * RICH_N + (1 - rich) * POOR_N)
    for pool in range(FRESH_POOLS):
        fraction = _select_fraction(is_decomposable(pool), decomposable) * _select_fraction(
            is_old(pool), old
        )
        pools[pool].matter += fresh * fraction * _select_fraction(is_rich(pool), rich)
        pools[pool].nitrogen += fresh_n * fraction * _select_fraction(is_rich(pool), rich_n)


@kernel
def _compute_assimilation_fraction(age: float) -> float:
    """Return the assimilation with which the pools follow Janssen's curves (figures 6 and 7)."""
    return 0.03 + 0.25 / (1 + math.exp(-2.7 * (age - 2)))


@kernel
def _compute_mixing_fraction(target: float, low: float, high: float) -> float:
    """Return the fraction of `high` in the mixture that is nearest to `target`."""
    return min(1.0, max(0.0, (target - low) / (high - low)))


@kernel
def _select_fraction(is_selected: bool, fraction: float) -> float:
    return fraction if is_selected else 1 - fraction
