"""Empirical limits on the evaporation of a drying soil, in mm/d."""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.hydrology.swap.options import SwapOptions
from agrofmu_components.hydrology.swap.records import DrySpell


@kernel
def compute_black_evaporation(
    options: SwapOptions, spell: DrySpell, demand: float, wetting: float, within_day: bool
) -> float:
    """Return evaporation that accumulates as the root of the time since rain (Black et al. 1969).

    `demand` limits the day's total, or with `within_day` the rate at each moment.
    """
    if wetting > options.wetting_rain:
        spell.days = 0.0
    start, end, coefficient = spell.days, spell.days + 1, options.black_coefficient
    spell.days = end
    if not within_day or demand <= 0:
        return min(coefficient * (math.sqrt(end) - math.sqrt(start)), demand)
    limited_from = min(max((coefficient / (2 * demand)) ** 2, start), end)
    limited = coefficient * (math.sqrt(end) - math.sqrt(limited_from))
    return demand * (limited_from - start) + limited


@kernel
def compute_boesten_evaporation(
    options: SwapOptions, spell: DrySpell, demand: float, wetting: float
) -> float:
    """Return evaporation that accumulates as the root of demand (Boesten and Stroosnijder 1986)."""
    threshold, before = options.boesten_threshold, spell.evaporated
    if wetting >= demand:
        spell.evaporated = max(before - (wetting - demand), 0.0)
        spell.demand = max(spell.evaporated, spell.evaporated**2 / threshold)
        return demand
    spell.demand += demand - wetting
    spell.evaporated = min(spell.demand, math.sqrt(threshold * spell.demand))
    return min(wetting + spell.evaporated - before, demand)
