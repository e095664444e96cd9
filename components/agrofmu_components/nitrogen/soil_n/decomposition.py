"""Exact first-order decay of the organic pools in a day (Groenendijk et al. 2016, section 3.2)."""

import math

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.nitrogen.soil_n.options import SoilNitrogenParameters
from agrofmu_components.nitrogen.soil_n.pools import (
    ASSIMILATED_N,
    BIOMASS,
    BIOMASS_FRACTION,
    BIOMASS_N,
    FRESH_POOLS,
    HUMUS,
    HUMUS_N,
    POOLS,
    SOIL_ASSIMILATION,
    Pool,
    get_assimilation,
    is_decomposable,
)
from agrofmu_components.physics.exponentials import (
    compute_decayed_fraction,
    compute_first_difference,
    compute_second_difference,
)
from agrofmu_components.physics.units import DAYS_PER_GREGORIAN_YEAR

_TO_BIOMASS = SOIL_ASSIMILATION * BIOMASS_FRACTION  # of decaying biomass or humus
_TO_HUMUS = SOIL_ASSIMILATION - _TO_BIOMASS


@kernel
def set_decay_rates(
    pools: Rows[Pool], parameters: SoilNitrogenParameters, humus_rate: float, response: float
) -> None:
    per_day = response / DAYS_PER_GREGORIAN_YEAR
    for pool in range(FRESH_POOLS):
        rate = parameters.decomposable_rate if is_decomposable(pool) else parameters.resistant_rate
        pools[pool].decay = rate * per_day
    pools[BIOMASS].decay = parameters.biomass_rate * per_day
    pools[HUMUS].decay = humus_rate * per_day


@kernel
def decompose_pools(pools: Rows[Pool], mineral_n: float) -> float:
    """Advance the pools by a day, and return the net mineralisation in kg N/ha.

    If microbes need more than `mineral_n`, only a fraction of the N-deficient matter decays.
    """
    mineralised = _compute_decay(pools, 1.0)
    if mineralised < -mineral_n:
        without = _compute_decay(pools, 0.0)
        # Mineralisation is linear in that part, so there is no need to iterate.
        mineralised = _compute_decay(pools, (without + mineral_n) / (without - mineralised))
    assimilated = 0.0
    for index in range(POOLS):
        pool = pools[index]
        pool.matter -= pool.decomposed
        pool.nitrogen -= pool.released_n
        assimilated += get_assimilation(index) * pool.decomposed
    pools[BIOMASS].matter += assimilated * BIOMASS_FRACTION
    pools[BIOMASS].nitrogen += assimilated * BIOMASS_FRACTION * BIOMASS_N
    pools[HUMUS].matter += assimilated * (1 - BIOMASS_FRACTION)
    pools[HUMUS].nitrogen += assimilated * (1 - BIOMASS_FRACTION) * HUMUS_N
    return mineralised


@kernel
def _compute_decay(pools: Rows[Pool], deficient_fraction: float) -> float:
    """Set the decay of each pool, and return the net mineralisation in kg N/ha.

    `deficient_fraction` is the fraction that decays at all, in the pools that immobilise N.
    """
    fast, slow = _compute_eigenvalues(pools[BIOMASS].decay, pools[HUMUS].decay)
    assimilated = at_slow = spread = decayed_fraction = first = second = 0.0
    for index in range(FRESH_POOLS):
        pool, efficiency = pools[index], get_assimilation(index)
        if index == 0 or pool.decay != pools[index - 1].decay:  # there are only two rates
            decayed_fraction = compute_decayed_fraction(pool.decay)
            first = compute_first_difference(slow, -pool.decay)
            second = compute_second_difference(slow, fast, -pool.decay)
        part = (
            deficient_fraction if pool.nitrogen < efficiency * ASSIMILATED_N * pool.matter else 1.0
        )
        decayed = part * decayed_fraction
        pool.decomposed = decayed * pool.matter
        pool.released_n = decayed * pool.nitrogen
        assimilated += efficiency * pool.decomposed
        feed = efficiency * pool.decay * part * pool.matter
        at_slow += feed * first
        spread += feed * second
    _compute_turnover(pools[BIOMASS], pools[HUMUS], fast, slow, assimilated, at_slow, spread)
    mineralised = 0.0
    for index in range(POOLS):
        needed = get_assimilation(index) * ASSIMILATED_N * pools[index].decomposed
        mineralised += pools[index].released_n - needed
    return mineralised


@kernel
def _compute_eigenvalues(biomass_decay: float, humus_decay: float) -> tuple[float, float]:
    """Return the eigenvalues of the matrix A by which biomass and humus feed each other."""
    biomass_loss, humus_loss = (1 - _TO_BIOMASS) * biomass_decay, (1 - _TO_HUMUS) * humus_decay
    exchange = _TO_BIOMASS * humus_decay * _TO_HUMUS * biomass_decay
    half_gap = math.sqrt((biomass_loss - humus_loss) ** 2 / 4 + exchange)
    centre = -(biomass_loss + humus_loss) / 2
    return centre - half_gap, centre + half_gap


@kernel
def _compute_turnover(
    biomass: Pool,
    humus: Pool,
    fast: float,
    slow: float,
    assimilated: float,
    at_slow: float,
    spread: float,
) -> None:
    """Set the biomass and humus that decay while fresh matter feeds them with `assimilated`.

    Any function of A is f(slow) + f[slow, fast] (A - slow), with f[,] a divided difference.
    `at_slow` and `spread` are those two coefficients for the response to the fresh matter.
    """
    mixing, decayed = compute_first_difference(slow, fast), compute_decayed_fraction(-slow)
    to_biomass, to_humus = BIOMASS_FRACTION, 1 - BIOMASS_FRACTION
    b = mixing * biomass.matter + spread * to_biomass
    h = mixing * humus.matter + spread * to_humus
    turnover = biomass.decay * b + humus.decay * h
    biomass_change = at_slow * to_biomass - decayed * biomass.matter
    biomass_change += _TO_BIOMASS * turnover - (biomass.decay + slow) * b
    humus_change = at_slow * to_humus - decayed * humus.matter
    humus_change += _TO_HUMUS * turnover - (humus.decay + slow) * h

    decomposed = (assimilated - biomass_change - humus_change) / (1 - SOIL_ASSIMILATION)
    formed = assimilated + SOIL_ASSIMILATION * decomposed
    biomass.decomposed = max(0.0, formed * to_biomass - biomass_change)  # but for rounding
    humus.decomposed = max(0.0, formed * to_humus - humus_change)
    biomass.released_n = BIOMASS_N * biomass.decomposed
    humus.released_n = HUMUS_N * humus.decomposed
