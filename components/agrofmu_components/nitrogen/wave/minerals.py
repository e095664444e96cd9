"""Reactions of mineral N (Vanclooster et al. 1994, sections 6.2.2 to 6.2.5)."""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.nitrogen.wave.soil import Cell
from agrofmu_components.physics.exponentials import (
    compute_first_difference,
    compute_second_difference,
)
from agrofmu_components.physics.solute import (
    Region,
)


@kernel
def transform_minerals(
    urea: Region,
    ammonium: Region,
    nitrate: Region,
    cell: Cell,
    water: float,
    inhibition: float,
) -> tuple[float, float, float, float]:
    """Solve a day of the chain exactly, in a region with `water` mm. Sorbed N does not react.

    Returns:
        The N that is hydrolysed, nitrified, volatilised and denitrified, in kg/ha.
    """
    rates = cell.rates
    hydrolysis = rates.hydrolysis * cell.activity * _compute_dissolved_fraction(urea, water)
    nitrification = (
        inhibition
        * rates.nitrification
        * cell.aerobic_activity
        * _compute_dissolved_fraction(ammonium, water)
    )
    volatilisation = (
        rates.volatilisation
        * cell.temperature_response
        * _compute_dissolved_fraction(ammonium, water)
    )
    denitrification = (
        rates.denitrification * cell.anoxia * _compute_dissolved_fraction(nitrate, water)
    )
    ammonium_loss = nitrification + volatilisation

    hydrolysed = lost = denitrified = 0.0
    if urea.amount > 0:
        hydrolysed = -math.expm1(-hydrolysis) * urea.amount
    if ammonium_loss > 0:
        left = ammonium.amount * math.exp(-ammonium_loss)
        if hydrolysed > 0:
            left += hydrolysis * urea.amount * compute_first_difference(-hydrolysis, -ammonium_loss)
        lost = max(0.0, ammonium.amount + hydrolysed - left)
    nitrified = lost * (nitrification / ammonium_loss) if lost > 0 else 0.0
    if denitrification > 0:
        via_ammonium = ammonium.amount * compute_first_difference(-ammonium_loss, -denitrification)
        chain = compute_second_difference(-hydrolysis, -ammonium_loss, -denitrification)
        left = nitrate.amount * math.exp(-denitrification)
        left += nitrification * (via_ammonium + hydrolysis * urea.amount * chain)
        denitrified = max(0.0, nitrate.amount + nitrified - left)

    urea.amount -= hydrolysed
    ammonium.amount = ammonium.amount + hydrolysed - lost
    nitrate.amount = nitrate.amount + nitrified - denitrified
    return hydrolysed, nitrified, lost - nitrified, denitrified


@kernel
def _compute_dissolved_fraction(region: Region, water: float) -> float:
    return water / (water + region.sorption)
