"""One implicit stage of the mixed-form Richards equation, solved by Newton's method."""

import math

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.hydrology.richards.bottom import compute_bottom_flux
from agrofmu_components.hydrology.richards.column import Column, Flow, Node
from agrofmu_components.hydrology.richards.darcy import (
    compute_darcy_flux,
    match_conductivities,
    select_mean,
)
from agrofmu_components.hydrology.richards.drainage import drain_soil
from agrofmu_components.hydrology.richards.surface import exchange_at_surface
from agrofmu_components.hydrology.richards.update import sum_conductances, update_nodes
from agrofmu_components.hydrology.richards.uptake import set_root_uptake
from agrofmu_components.hydrology.richards.water_table import track_water_table
from agrofmu_components.physics.tridiagonal import solve_factorised, solve_tridiagonal
from agrofmu_components.runtime.columns import get_neighbour, iter_lanes
from agrofmu_components.runtime.lanes import is_all, is_any, select

_MAX_ITERATIONS = 24
_UNDAMPED_ITERATIONS = 4
_SATURATED_TOLERANCE = 1e-10  # cm
_ROUNDING = 1e-14  # of the terms in a residual
_MAX_NOISE = 1e-9  # cm
_MARGIN_FRACTION = 0.3  # of the water or air that a compartment has left
_STEP_TOLERANCE_FRACTION = 0.3
_HEAD_TOLERANCE = 1.0  # cm
_REGULARISATION = 1e-7  # keeps the matrix regular when the whole column is saturated
_MIN_DIAGONAL = 1e-20  # cm/d; the same for soil that neither stores nor conducts


@kernel
def solve_stage(column: Column) -> bool:
    """Iterate from the nodes' present state, for which `evaluate_fluxes` has been called.

    On success their fluxes are those of the solution, and the next stage can start from them.
    """
    flow, nodes = column.flow[0], column.nodes
    iteration, allowed = 0, _MAX_ITERATIONS
    while iteration < allowed:
        by_anchor, by_last = assemble_system(column)
        iteration += 1
        flow.state.iterations += 1
        # Without one update at least, a steady flow would oscillate within the tolerance.
        if iteration > 1 and _has_converged(flow, nodes):
            return True
        _solve_linear(nodes, flow.work.anchor, by_anchor, by_last)
        if not math.isfinite(nodes[0].residual):
            return False
        damped = iteration > _UNDAMPED_ITERATIONS
        # Pressure spreads through nearly saturated clay by one node in each iteration.
        if update_nodes(column.curves, nodes, flow.work.step, damped):
            allowed = min(allowed + 1, _MAX_ITERATIONS + 2 * len(nodes))
        evaluate_fluxes(column)
    return False


@kernel
def evaluate_fluxes(column: Column) -> None:
    """Set the root uptake and the fluxes between nodes, which depend on the nodes' state alone."""
    flow, nodes = column.flow[0], column.nodes
    flow.work.stress_index, flow.work.drought_loss = set_root_uptake(flow.roots, nodes)
    match_conductivities(column.curves, nodes)
    mean = select_mean(flow, flow.settings.conductivity_mean)
    for node in iter_lanes(nodes, len(nodes) - 1):  # the last node keeps its zeros
        below = get_neighbour(node, 1)
        flux, conductance = compute_darcy_flux(mean, node, below)
        face = (flux.value, flux.by_above, flux.by_below, conductance)
        face = select(below.thickness > 0, face, (0.0, 0.0, 0.0, 0.0))
        node.darcy_flux, node.darcy_slope, node.upper, node.conductance = face


@kernel
def assemble_system(column: Column) -> tuple[float, float]:
    """Set the boundary fluxes, and each compartment's imbalance in cm/d with its slopes.

    Return the slopes of the water table with its anchor and the last node, or zeros if unused.
    """
    _assemble_soil(column.flow[0], column.nodes)
    return _assemble_outflow(column)


@kernel
def _assemble_soil(flow: Flow, nodes: Rows[Node]) -> None:
    """Assemble the terms of storage, vertical flow and uptake."""
    rate, top, surface = 1 / flow.work.step, nodes[0], get_neighbour(nodes[0], -1)
    surface.upper = exchange_at_surface(flow, top)
    surface.darcy_flux = flow.work.surface_flux
    for node in iter_lanes(nodes):
        above = get_neighbour(node, -1)
        gain = (node.water_content * node.thickness - node.water) * rate
        slope = node.content_slope * node.thickness * rate + node.darcy_slope - above.upper
        node.residual = gain + node.darcy_flux - above.darcy_flux + node.uptake
        node.diagonal = slope + node.uptake_slope + _MIN_DIAGONAL
        node.lower, node.response = -above.darcy_slope, 0.0
        node.flux, node.imbalance_slope = node.darcy_flux, slope
    top.diagonal += _REGULARISATION * top.conductivity * top.inverse_distance


@kernel
def _assemble_outflow(column: Column) -> tuple[float, float]:
    """Add the terms of the bottom and the drains."""
    flow, nodes = column.flow[0], column.nodes
    outlet = nodes[flow.work.outlet]
    depth, by_anchor, by_last = track_water_table(flow, nodes)
    flux, by_outlet, by_depth = compute_bottom_flux(column.bottom[0], flow, outlet, depth)
    flow.work.bottom_flux = flow.work.outflow = flux
    outlet.residual += flux
    outlet.diagonal += by_outlet
    outlet.imbalance_slope += by_outlet
    outlet.response = by_depth
    if len(column.drains):
        flow.work.outflow += drain_soil(column, depth)
        for node in iter_lanes(nodes):
            node.residual += node.drainage
    elif by_depth == 0:
        return 0.0, 0.0
    return by_anchor, by_last


@kernel
def _has_converged(flow: Flow, nodes: Rows[Node]) -> bool:
    """Return whether every imbalance is small enough for the next stage to correct it."""
    rate, is_stored = 1 / flow.work.step, True
    max_imbalance = _STEP_TOLERANCE_FRACTION * flow.settings.tolerance * rate
    for node in iter_lanes(nodes):
        content = node.water_content
        margin = min(node.saturated_content - content, content - node.driest_content)
        allowed = min(_MARGIN_FRACTION * margin * node.thickness * rate, max_imbalance)
        # Under a geometric mean the slope of an oven-dry node is so steep that it excuses anything.
        noise = min(_ROUNDING * abs(node.diagonal * node.arc_length), _MAX_NOISE * rate)
        node.allowed_residual = allowed + noise + _SATURATED_TOLERANCE * rate
        if is_any(abs(node.residual) > node.allowed_residual + 2 * max_imbalance):
            return False  # no transfer from below could offset it
        is_stored &= abs(node.residual) <= node.allowed_residual
    return is_all(is_stored) or _transfer_imbalances(nodes, max_imbalance)


@kernel
def _transfer_imbalances(nodes: Rows[Node], max_imbalance: float) -> bool:
    """Move each imbalance that cannot be stored to the node above; return whether all were small.

    It passes with the flux between them. So the stored water stays within the retention curve.
    """
    transferred = 0.0
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        node.flux += transferred
        imbalance, transferred = node.residual + transferred, 0.0
        if not abs(imbalance) <= node.allowed_residual:
            transferable = min(max_imbalance, _HEAD_TOLERANCE * sum_conductances(node))
            if index == 0 or not abs(imbalance) <= transferable:
                return False
            transferred = imbalance
    return True


@kernel
def _solve_linear(nodes: Rows[Node], anchor: int, by_anchor: float, by_last: float) -> None:
    """Replace the residual by the excess of arc length.

    The water table adds a matrix of rank one, which the Sherman-Morrison formula handles.
    """
    size, excess, response = len(nodes), nodes.residual, nodes.response
    solve_tridiagonal(nodes.lower, nodes.diagonal, nodes.upper, excess, size)
    if by_anchor == 0 and by_last == 0:
        return
    solve_factorised(nodes.lower, nodes.diagonal, nodes.upper, response, size)
    table_excess = by_anchor * excess[anchor] + by_last * excess[size - 1]
    feedback = by_anchor * response[anchor] + by_last * response[size - 1]
    table_excess /= 1 + feedback
    for node in iter_lanes(nodes):
        node.residual -= table_excess * node.response
