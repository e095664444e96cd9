"""The organic pools of one layer (Heuts 2018, section 4.2.1).

They follow RothC (Coleman and Jenkinson 1999) and ECOSSE.
"""

import math
from typing import Any, NamedTuple

from agrofmu_components.contract import kernel
from agrofmu_components.nitrogen.by_depth import Pool
from agrofmu_components.nitrogen.carbon import FRESH_CARBON, FRESH_N_CONTENT, SOIL_CARBON
from agrofmu_components.nitrogen.ecofert.options import Decomposition
from agrofmu_components.nitrogen.ecofert.records import Layer, Pools
from agrofmu_components.nitrogen.materials import split_material
from agrofmu_components.physics.units import DAYS_PER_COMMON_YEAR, KG_PER_TONNE

_DECOMPOSABLE_IN_MANURE = 0.5  # of what is not humus


class Turnover(NamedTuple):
    """The decay of one step if mineral N suffices."""

    fractions: tuple[float, float, float, float]  # of each active pool, that decays
    to_biomass: float  # of the carbon that decays
    to_humus: float


@kernel
def get_active_pools(pools: Pools) -> tuple[Pool, Pool, Pool, Pool]:
    return pools.decomposable, pools.resistant, pools.biomass, pools.humus


@kernel
def initialise_pools(pools: Pools, options: Decomposition, layer: Layer, is_common: bool) -> None:
    """Divide the layer's initial carbon among the pools."""
    carbon, fractions = layer.initial_carbon, layer.fractions
    for pool in (*get_active_pools(pools), pools.inert):
        pool.carbon = pool.nitrogen = 0.0
    if is_common:
        active, fresh = fractions.active * carbon, fractions.fresh * carbon / SOIL_CARBON
        stable = max(0.0, 1 - fractions.active - fractions.fresh) * carbon
        _add_carbon(pools.inert, stable, options.humus_carbon_to_nitrogen)
        _add_fresh(pools, options, fresh, FRESH_N_CONTENT * fresh, 0.0)
    else:  # equation 11, which holds in t/ha
        inert = KG_PER_TONNE * 0.049 * math.pow(carbon / KG_PER_TONNE, 1.139)
        pools.inert.carbon = min(inert, carbon)
        active = carbon - pools.inert.carbon
    biomass = options.initial_biomass * active
    _add_carbon(pools.biomass, biomass, options.biomass_carbon_to_nitrogen)
    _add_carbon(pools.humus, active - biomass, options.humus_carbon_to_nitrogen)


@kernel
def add_material(
    pools: Pools,
    options: Decomposition,
    matter: float,
    nitrogen: float,
    age: float,
    is_residue: bool,
) -> None:
    """Divide organic matter and its N, in kg/ha, by the options, or else by the apparent age."""
    n_content = SOIL_CARBON / options.humus_carbon_to_nitrogen
    option: Any = options.decomposable_share if is_residue else options.manure_humus
    if math.isnan(option):  # it is not set
        humus, decomposable = split_material(matter, nitrogen, age, n_content)
    elif is_residue:
        humus, decomposable = 0.0, option
    else:
        humus = min(option * FRESH_CARBON / SOIL_CARBON * matter, nitrogen / n_content)
        decomposable = _DECOMPOSABLE_IN_MANURE
    _add_carbon(pools.humus, SOIL_CARBON * humus, options.humus_carbon_to_nitrogen)
    _add_fresh(pools, options, matter - humus, max(0.0, nitrogen - n_content * humus), decomposable)


@kernel
def compute_turnover(options: Decomposition, clay: float, days: float) -> Turnover:
    """Return the decay in `days`, a step times the rate modifiers (equations 12, 14 and 15)."""
    years = days / DAYS_PER_COMMON_YEAR
    fractions = (
        -math.expm1(-options.decomposable_rate * years),
        -math.expm1(-options.resistant_rate * years),
        -math.expm1(-options.biomass_rate * years),
        -math.expm1(-options.humus_rate * years),
    )
    efficiency = 1 / (1 + 1.67 * (1.85 + 1.6 * math.exp(-7.86 * clay)))
    return Turnover(
        fractions, efficiency * options.biomass_share, efficiency * (1 - options.biomass_share)
    )


@kernel
def decompose_pools(
    pools: Pools, options: Decomposition, step: Turnover, mineral_n: float, is_common: bool
) -> tuple[float, float]:
    """Return the N released and the C respired.

    If microbes lack `mineral_n`, the pools that need N decay more slowly; as published, all do.
    """
    bound = step.to_biomass / options.biomass_carbon_to_nitrogen
    bound += step.to_humus / options.humus_carbon_to_nitrogen
    surplus = deficit = carbon = 0.0
    for index, pool in enumerate(get_active_pools(pools)):
        released = step.fractions[index] * (pool.nitrogen - bound * pool.carbon)
        surplus, deficit = surplus + max(released, 0.0), deficit - min(released, 0.0)
    n_factor = 1.0
    if deficit - surplus > mineral_n:
        n_factor = (mineral_n + surplus) / deficit if is_common else mineral_n / (deficit - surplus)
    for index, pool in enumerate(get_active_pools(pools)):
        is_limited = not is_common or pool.nitrogen < bound * pool.carbon
        decayed = step.fractions[index] * (n_factor if is_limited else 1.0)
        carbon += decayed * pool.carbon
        pool.carbon *= 1 - decayed
        pool.nitrogen *= 1 - decayed
    _add_carbon(pools.biomass, carbon * step.to_biomass, options.biomass_carbon_to_nitrogen)
    _add_carbon(pools.humus, carbon * step.to_humus, options.humus_carbon_to_nitrogen)
    return max(surplus - deficit, -mineral_n), carbon * (1 - step.to_biomass - step.to_humus)


@kernel
def sum_organic_stocks(pools: Pools) -> tuple[float, float, float]:
    """Return the organic matter, its carbon and its nitrogen, in kg/ha."""
    fresh = pools.decomposable.carbon + pools.resistant.carbon
    formed = pools.biomass.carbon + pools.humus.carbon + pools.inert.carbon
    nitrogen = pools.inert.nitrogen
    for pool in get_active_pools(pools):
        nitrogen += pool.nitrogen
    return fresh / FRESH_CARBON + formed / SOIL_CARBON, fresh + formed, nitrogen


@kernel
def _add_fresh(
    pools: Pools, options: Decomposition, matter: float, nitrogen: float, decomposable: float
) -> None:
    weight = options.nitrogen_preference * decomposable
    of_nitrogen = weight / (weight + 1 - decomposable)
    pools.decomposable.carbon += decomposable * FRESH_CARBON * matter
    pools.decomposable.nitrogen += of_nitrogen * nitrogen
    pools.resistant.carbon += (1 - decomposable) * FRESH_CARBON * matter
    pools.resistant.nitrogen += (1 - of_nitrogen) * nitrogen


@kernel
def _add_carbon(pool: Pool, carbon: float, carbon_to_nitrogen: float) -> None:
    pool.carbon += carbon
    pool.nitrogen += carbon / carbon_to_nitrogen
