"""Leaching and root uptake of mineral N (Heuts 2018, sections 4.5 and 4.8.2)."""

import math

from agrofmu_components.contract import FloatArray, Rows, kernel
from agrofmu_components.nitrogen.ecofert.options import Uptake
from agrofmu_components.nitrogen.ecofert.records import Condition, Layer, MineralNitrogen
from agrofmu_components.nitrogen.ecofert.responses import compute_uptake_moisture_factor
from agrofmu_components.physics.solute import get_amount
from agrofmu_components.physics.solute_transport import (
    BACKWARD_EULER,
    SoluteFlows,
    SoluteProperties,
    SoluteSupply,
    TimeStepping,
    transport_solute,
)

_KG_HA_PER_MG_CM2 = 100.0


@kernel
def get_available_amount(solute: MineralNitrogen) -> float:
    return max(solute.mobile.amount - solute.floor, 0.0)


@kernel
def leach_solute(
    conditions: Rows[Condition], solute: Rows[MineralNitrogen], work: FloatArray
) -> SoluteFlows:
    """Move N with the day's net fluxes, and return what leaves by the bottom and the drains.

    In one backward Euler step without dispersion, water carries the concentration that its layer
    ends the day with. If all flow is downward, that is equations 74 to 76. The `floor` stays in
    the immobile region meanwhile. Evaporation and rising groundwater carry no N.
    """
    for row in solute:
        row.immobile.amount = min(row.mobile.amount, row.floor)
        row.mobile.amount -= row.immobile.amount
    properties, supply = SoluteProperties(0.0, 0.0, 1.0), SoluteSupply(0.0, 0.0, 0.0)
    stepping = TimeStepping(1.0, 1, BACKWARD_EULER)
    flows = transport_solute(conditions, solute, properties, supply, stepping, work)
    for row in solute:
        row.mobile.amount, row.immobile.amount = get_amount(row), 0.0
    return flows


@kernel
def compute_potential_uptake(
    solute: MineralNitrogen, layer: Layer, condition: Condition, options: Uptake, preference: float
) -> float:
    """Set and return the potential uptake in kg N/ha/d (equations 106 to 108)."""
    availability = -math.expm1(
        -preference * options.availability * solute.mobile.amount / layer.mass
    )
    capacity = _KG_HA_PER_MG_CM2 * options.max_rate * condition.root_length
    moisture = compute_uptake_moisture_factor(
        layer, condition.water_content, options.saturated_factor
    )
    possible = capacity * moisture**2 * availability
    solute.potential_uptake = min(possible, get_available_amount(solute))
    return solute.potential_uptake
