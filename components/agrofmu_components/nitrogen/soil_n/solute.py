"""Exact daily balance of a well-mixed solute (Groenendijk et al. 2016, sections 4.2 to 4.4).

The layer holds V c, where V is its water and its sorption as a depth of water, which changes
linearly through the day. With a steady source S and water flows L that carry the solute off,
d(V c)/dt = S - L c. Amounts are in kg/ha, V and L in mm, and so c is in kg/ha per mm.
"""

import math
from typing import NamedTuple

from agrofmu_components.contract import kernel
from agrofmu_components.physics.exponentials import (
    compute_first_difference,
    compute_second_difference,
)


class MixedSolute(NamedTuple):
    stock: float  # at the start of the day
    first_volume: float
    last_volume: float
    source: float
    outflow: float
    reaction: float  # the water that a first-order reaction clears in a day


class SoluteBalance(NamedTuple):
    stock: float  # at the end of the day
    uptake: float
    leached: float
    reacted: float


@kernel
def supply_crop(
    solute: MixedSolute, demand: float, stream: float, juvenility: float
) -> SoluteBalance:
    """Return the balance if the crop takes what `stream` mm carry, up to its `demand`.

    A young crop takes the fraction `juvenility` of its demand without transpiring.
    """
    balance = integrate_solute(solute, juvenility * demand, (1 - juvenility) * stream)
    return balance if balance.uptake <= demand else integrate_solute(solute, demand, 0.0)


@kernel
def integrate_solute(solute: MixedSolute, withdrawal: float, stream: float) -> SoluteBalance:
    """Return the balance with uptake by `stream`, and by a steady `withdrawal` while it lasts."""
    volume = solute.first_volume
    # In the scaled time dt/V the equation has constant coefficients.
    log_volume_ratio = math.log(solute.last_volume / volume)
    scaled_day = 1 / (volume * compute_first_difference(log_volume_ratio, 0.0))
    clearing = -(solute.outflow + solute.reaction + stream) * scaled_day

    left_of_stock = solute.stock * math.exp(clearing)
    left_of_source = (
        solute.last_volume * scaled_day * compute_first_difference(clearing - log_volume_ratio, 0.0)
    )
    withdrawal = min(withdrawal, solute.source + left_of_stock / left_of_source)
    source = solute.source - withdrawal

    mean = solute.stock * scaled_day * compute_first_difference(clearing, 0.0)
    mean += (
        source * volume * scaled_day**2 * compute_second_difference(clearing, log_volume_ratio, 0.0)
    )
    stock = max(0.0, left_of_stock + source * left_of_source)  # but for rounding
    return SoluteBalance(
        stock, withdrawal + stream * mean, solute.outflow * mean, solute.reaction * mean
    )
