"""An explicit step that cannot fail, for when Newton's method finds no solution.

The boundaries and the roots keep the rates of the current state, as far as the soil can deliver.
Between compartments, water only falls by gravity, or rises out of saturated ones. That conserves
it, and keeps every compartment between the ends of its retention curve.
"""

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.hydrology.richards.bottom import prepare_bottom
from agrofmu_components.hydrology.richards.column import Column, CurvePoint, Flow, Node
from agrofmu_components.hydrology.richards.drainage import prepare_drains
from agrofmu_components.hydrology.richards.newton import assemble_system, evaluate_fluxes
from agrofmu_components.hydrology.richards.tabulation import (
    find_arc_length_at_content,
    set_arc_length,
)
from agrofmu_components.hydrology.richards.water_table import anchor_water_table

_MAX_LOSS_FRACTION = 0.2  # of a compartment's water, that each of its four losses may take
_SATURATION_MARGIN = 1e-9  # m3/m3 of air, with which a compartment counts as saturated


@kernel
def take_fallback_step(column: Column, step: float) -> None:
    """Move the water for `step` d, and set the fluxes that did so."""
    flow, nodes = column.flow[0], column.nodes
    work, last, time = flow.work, nodes[len(nodes) - 1], flow.state.time
    work.step, table_depth = step, anchor_water_table(flow, nodes)
    prepare_drains(column, table_depth, time)
    prepare_bottom(column, table_depth, time, time)
    evaluate_fluxes(column)
    assemble_system(column)
    outflow = min(work.bottom_flux, last.saturated_conductivity, _get_max_loss(last, step))
    outflow = work.bottom_flux = max(outflow, -last.saturated_conductivity)
    _limit_drains(column, step)
    for index in range(len(nodes) - 1, -1, -1):
        node, max_loss = nodes[index], _get_max_loss(nodes[index], step)
        node.flux, node.uptake = outflow, min(node.uptake, max_loss)
        node.water -= (outflow + node.uptake + node.drainage) * step
        max_gain = (node.saturated_content * node.thickness - node.water) / step
        if index > 0:
            above = nodes[index - 1]
            outflow = min(above.conductivity, _get_max_loss(above, step), max_gain)
        else:
            outflow = _exchange_at_surface(flow, node, max_gain, max_loss)
        node.water += outflow * step
    _update_heads(column.curves, nodes)


@kernel
def _get_max_loss(node: Node, step: float) -> float:
    return _MAX_LOSS_FRACTION * max(node.water - node.driest_content * node.thickness, 0.0) / step


@kernel
def _limit_drains(column: Column, step: float) -> None:
    """Scale all drainage by one factor, so that no compartment exceeds its maximum loss."""
    factor = 1.0
    for node in column.nodes:
        if node.drainage * factor > _get_max_loss(node, step):
            factor = _get_max_loss(node, step) / node.drainage
    for node in column.nodes:
        node.drainage *= factor
    for drain in column.drain_states:
        drain.flux *= factor


@kernel
def _exchange_at_surface(flow: Flow, top: Node, max_gain: float, available: float) -> float:
    """Return the flux into the soil. Water above `max_ponding` runs off immediately."""
    work = flow.work
    surface_water = flow.forcing.supply + flow.state.ponding / work.step
    work.evaporation = min(work.evaporation, surface_water + available)
    net_supply = surface_water - work.evaporation
    work.surface_flux = min(net_supply, top.saturated_conductivity, max_gain)
    pond = (net_supply - work.surface_flux) * work.step
    flow.state.ponding = work.new_ponding = min(pond, flow.forcing.max_ponding)
    work.runoff = work.final_runoff = (pond - flow.state.ponding) / work.step
    return work.surface_flux


@kernel
def _update_heads(curves: Rows[CurvePoint], nodes: Rows[Node]) -> None:
    """Derive heads from the water contents, hydrostatically where the soil is saturated."""
    pressure = 0.0
    for node in nodes:
        content = node.water / node.thickness
        if content < node.saturated_content - _SATURATION_MARGIN:
            set_arc_length(curves, node, find_arc_length_at_content(curves, node, content))
            pressure = 0.0
        else:
            set_arc_length(curves, node, pressure + node.thickness / 2)
            pressure += node.thickness
