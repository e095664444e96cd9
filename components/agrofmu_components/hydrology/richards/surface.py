"""Evaporation, infiltration, ponding and runoff, all implicit in the top node."""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.hydrology.richards.column import Flow, Node
from agrofmu_components.hydrology.richards.darcy import average_conductivity, select_mean

_RUNOFF_ITERATIONS = 60
_RUNOFF_PRECISION = 1e-14


@kernel
def exchange_at_surface(flow: Flow, top: Node) -> float:
    """Set the surface fluxes and the new ponding, and return the slope of the infiltration."""
    deliverable, deliverable_slope = _compute_max_evaporation(flow, top)
    from_pond = flow.state.ponding / flow.work.step
    surface_water = flow.forcing.supply + from_pond
    open_water = surface_water if flow.settings.supply_evaporates else from_pond
    if flow.forcing.evaporation_demand <= max(deliverable, open_water):
        flow.work.evaporation, slope = flow.forcing.evaporation_demand, 0.0
    elif deliverable > open_water:
        flow.work.evaporation, slope = deliverable, -deliverable_slope
    else:
        flow.work.evaporation, slope = open_water, 0.0
    net_supply = surface_water - flow.work.evaporation
    flow.work.surface_flux, flow.work.new_ponding, flow.work.runoff = net_supply, 0.0, 0.0

    inverse_distance, saturated = 2 / top.thickness, top.saturated_conductivity
    method = select_mean(flow, flow.settings.surface_mean)
    conductivity, conductivity_slope = top.conductivity, top.conductivity_slope
    mean, _, by_top = average_conductivity(method, saturated, conductivity, 0.5)
    gradient = 1 - top.head * inverse_distance
    if net_supply <= mean * gradient:
        return slope
    conductance = mean * inverse_distance
    ponding, runoff, sensitivity = _compute_ponding(flow, net_supply - mean * gradient, conductance)
    if top.arc_length < 0:  # which takes no less than if it were just saturated
        excess = net_supply - saturated * (1 - top.air_entry_head * inverse_distance)
        if excess <= 0:
            return slope
        lower_pond, less_runoff, _ = _compute_ponding(flow, excess, saturated * inverse_distance)
        if lower_pond < ponding:
            ponding, runoff, sensitivity = lower_pond, less_runoff, 0.0
    flow.work.new_ponding, flow.work.runoff = ponding, runoff
    flow.work.surface_flux = net_supply - runoff - ponding / flow.work.step
    gradient += ponding * inverse_distance
    return sensitivity * (by_top * conductivity_slope * gradient - conductance * top.head_slope)


@kernel
def _compute_max_evaporation(flow: Flow, top: Node) -> tuple[float, float]:
    """Return the Darcy flux to an air-dry surface, and its slope."""
    inverse_distance = 2 / top.thickness
    method = select_mean(flow, flow.settings.surface_mean)
    air_dry = flow.settings.air_dry_conductivity
    mean, _, by_top = average_conductivity(method, air_dry, top.conductivity, 0.5)
    gradient = (top.head - flow.settings.air_dry_head) * inverse_distance - 1
    slope = by_top * top.conductivity_slope * gradient + mean * inverse_distance * top.head_slope
    return mean * gradient, slope


@kernel
def _compute_ponding(flow: Flow, excess: float, conductance: float) -> tuple[float, float, float]:
    """Return the ponding and runoff for an `excess` over the infiltration capacity.

    The third value is the fraction of a change in that capacity that the pond does not offset.
    """
    uptake = 1 / flow.work.step + conductance
    ponding, runoff, runoff_slope = _partition_excess(flow, excess, uptake)
    return ponding, runoff, 1 - conductance / (uptake + runoff_slope)


@kernel
def _partition_excess(flow: Flow, excess: float, uptake: float) -> tuple[float, float, float]:
    """Solve `uptake * ponding + runoff = excess`, and return ponding, runoff and its slope."""
    surplus = excess - uptake * flow.forcing.max_ponding
    if surplus <= 0:
        return excess / uptake, 0.0, 0.0
    exponent, resistance = flow.settings.runoff_exponent, flow.settings.runoff_resistance
    if exponent == 1:
        height = surplus / (uptake + 1 / resistance)
        return flow.forcing.max_ponding + height, height / resistance, 1 / resistance
    # In the logarithm of the height the equation is convex, so Newton descends onto the root.
    log_height = min(math.log(surplus / uptake), math.log(surplus * resistance) / exponent)
    height = runoff = 0.0
    for _ in range(_RUNOFF_ITERATIONS):
        height, runoff = math.exp(log_height), math.exp(exponent * log_height) / resistance
        mismatch = uptake * height + runoff - surplus
        if mismatch <= _RUNOFF_PRECISION * surplus:
            break
        log_height -= mismatch / (uptake * height + exponent * runoff)
    return flow.forcing.max_ponding + height, runoff, exponent * runoff / height
