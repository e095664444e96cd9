"""Litter, manure and humus (Johnsson et al. 1987), solved exactly.

These are equations 6-1 to 6-7 of Vanclooster et al. (1994).
"""

import math
from typing import Any, NamedTuple

from agrofmu_components.contract import Record, kernel, setting
from agrofmu_components.nitrogen.by_depth import Pool
from agrofmu_components.nitrogen.carbon import FRESH_CARBON, SOIL_CARBON
from agrofmu_components.nitrogen.materials import split_material
from agrofmu_components.nitrogen.wave.options import Rates, Turnover
from agrofmu_components.physics.exponentials import compute_first_difference
from agrofmu_components.physics.solute import MIN_AMOUNT


class Pools(Record):
    """The organic pools of one cell."""

    litter: Pool = setting("residues, and the microbes that live on them")
    manure: Pool = setting("the same of manure")
    humus: Pool = setting("matter that decays slowly")
    stable: Pool = setting("matter that clay and silt protect")


class Change(NamedTuple):
    """A day's decomposition of litter or manure, in kg/ha."""

    carbon: float  # lost by the pool
    nitrogen: float  # lost by the pool
    humus_carbon: float  # what was made, and is still humus at the end of the day
    mineralised: float  # N


@kernel
def add_material(
    pools: Pools, options: Turnover, matter: float, nitrogen: float, age: float, is_residue: bool
) -> None:
    """Divide organic matter and its N, in kg/ha, among the pools."""
    option: Any = options.manure_to_litter  # NaN in a kernel if it is not set
    to_litter = 1.0 if is_residue else option
    if math.isnan(option):
        n_content = SOIL_CARBON / options.biomass_carbon_to_nitrogen
        humus, to_litter = split_material(matter, nitrogen, age, n_content)
        pools.humus.carbon += SOIL_CARBON * humus
        pools.humus.nitrogen += n_content * humus
        matter, nitrogen = matter - humus, nitrogen - n_content * humus
    for pool, fraction in ((pools.litter, to_litter), (pools.manure, 1 - to_litter)):
        pool.carbon += fraction * FRESH_CARBON * matter
        pool.nitrogen += fraction * nitrogen


@kernel
def sum_organic_matter(pools: Pools) -> float:
    fresh = pools.litter.carbon + pools.manure.carbon
    return fresh / FRESH_CARBON + (pools.humus.carbon + pools.stable.carbon) / SOIL_CARBON


@kernel
def sum_organic_nitrogen(pools: Pools) -> float:
    active = pools.litter.nitrogen + pools.manure.nitrogen + pools.humus.nitrogen
    return active + pools.stable.nitrogen


@kernel
def decompose_pools(
    pools: Pools, rates: Rates, activity: float, options: Turnover, mineral: float
) -> tuple[float, float]:
    """Return the net N mineralised and the organic matter respired, in kg/ha.

    A pool that needs N slows down if the `mineral` N and what the others release fall short.
    """
    humus, humus_rate = pools.humus, activity * rates.humus
    litter = _compute_change(pools.litter, activity * rates.litter, humus_rate, options)
    manure = _compute_change(pools.manure, activity * rates.manure, humus_rate, options)
    decayed = -math.expm1(-humus_rate)
    mineralised, respired = decayed * humus.nitrogen, decayed * humus.carbon / SOIL_CARBON
    humus.nitrogen -= mineralised
    humus.carbon -= decayed * humus.carbon

    supply = mineral + mineralised + max(0.0, litter.mineralised) + max(0.0, manure.mineralised)
    need = max(0.0, -litter.mineralised) + max(0.0, -manure.mineralised)
    for pool, change in ((pools.litter, litter), (pools.manure, manure)):
        n_factor = supply / need if change.mineralised < 0 and supply < need else 1.0
        pool.carbon -= n_factor * change.carbon
        pool.nitrogen -= n_factor * change.nitrogen
        humus.carbon += n_factor * change.humus_carbon
        humus.nitrogen += n_factor * (change.nitrogen - change.mineralised)
        mineralised += n_factor * change.mineralised
        respired += n_factor * (change.carbon / FRESH_CARBON - change.humus_carbon / SOIL_CARBON)
    return mineralised, respired


@kernel
def _compute_change(pool: Pool, rate: float, humus_rate: float, options: Turnover) -> Change:
    """Return a day's decay: carbon at the net rate, N beyond the microbes' ratio at the gross."""
    if rate == 0 or pool.carbon + pool.nitrogen < MIN_AMOUNT:
        return Change(0.0, 0.0, 0.0, 0.0)
    ratio, humified = options.biomass_carbon_to_nitrogen, options.efficiency * options.humification
    net_rate = rate * (1 - options.efficiency + humified)
    carbon = -math.expm1(-net_rate) * pool.carbon
    surplus = -math.expm1(-rate) * (pool.nitrogen - pool.carbon / ratio)
    nitrogen = min(carbon / ratio + surplus, pool.nitrogen)  # against rounding
    humus = min(
        carbon, humified * rate * pool.carbon * compute_first_difference(-net_rate, -humus_rate)
    )
    return Change(carbon, nitrogen, humus, nitrogen - humus / ratio)
