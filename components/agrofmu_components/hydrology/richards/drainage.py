"""Lateral drainage, and its distribution over the compartments (Kroes et al. 2017)."""

import math
from typing import Any

from agrofmu_components.contract import FloatArray, Rows, kernel
from agrofmu_components.field.boundaries import DrainKind
from agrofmu_components.hydrology.richards.column import Column, DrainState, Node
from agrofmu_components.hydrology.richards.drain_formulas import compute_drain_flux
from agrofmu_components.hydrology.richards.water_table import get_thickness_below
from agrofmu_components.physics.units import CM_PER_M

_DEPTH_INCREMENT = 1e-4  # cm, for the slope of a drain's flux
_MAX_REACH = 1e7  # cm; for drains without a spacing


@kernel
def prepare_drains(column: Column, table_depth: float, time: float) -> None:
    """Set the ditch levels and each compartment's fraction of each drain's flux, for one step."""
    flow, nodes, count = column.flow[0], column.nodes, len(column.drains)
    for level in range(count):
        start = column.ditch_days[flow.forcing.day * count + level].water_depth
        end = column.ditch_days[(flow.forcing.day + 1) * count + level].water_depth
        drain: Any = column.drains[level]
        state = column.drain_states[level]
        if not drain.behind_weir:
            state.ditch_depth = start + time * (end - start)
        state.reach = _MAX_REACH if math.isnan(drain.spacing) else drain.spacing * CM_PER_M / 4
        flux = compute_drain_flux(drain, table_depth, state.ditch_depth, state.equivalent_depth)
        state.discharge = abs(flux) * state.reach
    for level in range(count):
        fractions = column.drain_fractions[level * len(nodes) : (level + 1) * len(nodes)]
        for index in range(len(nodes)):
            fractions[index] = 0.0
        if column.drains[level].distributed and table_depth < nodes[len(nodes) - 1].depth:
            aquifer_fraction = _compute_aquifer_fraction(column.drain_states, level)
            reach = column.drain_states[level].reach
            _distribute_drainage(nodes, table_depth, reach, aquifer_fraction, fractions)
        else:
            fractions[len(nodes) - 1] = 1.0


@kernel
def drain_soil(column: Column, table_depth: float) -> float:
    """Set each node's drainage, add its slope with `table_depth` to `response`; return the sum."""
    nodes, total = column.nodes, 0.0
    last = nodes[len(nodes) - 1]
    for node in nodes:
        node.drainage = 0.0
    for level in range(len(column.drains)):
        drain, state = column.drains[level], column.drain_states[level]
        flux = _compute_level_flux(drain, state, last, table_depth)
        deeper_flux = _compute_level_flux(drain, state, last, table_depth + _DEPTH_INCREMENT)
        slope = (deeper_flux - flux) / _DEPTH_INCREMENT
        total, state.flux = total + flux, flux
        for index in range(len(nodes)):
            fraction = column.drain_fractions[level * len(nodes) + index]
            nodes[index].drainage += fraction * flux
            nodes[index].response += fraction * slope
    return total


@kernel
def _compute_level_flux(drain: Any, state: DrainState, last: Node, table_depth: float) -> float:
    flux = compute_drain_flux(drain, table_depth, state.ditch_depth, state.equivalent_depth)
    if drain.kind == DrainKind.TABLE and flux > 0:  # a table need not end at zero
        flux *= min(2 * get_thickness_below(last, table_depth) / last.thickness, 1.0)
    return flux * (1 - state.blockage)


@kernel
def _compute_aquifer_fraction(states: Rows[DrainState], level: int) -> float:
    """Return the fraction of the discharge that goes to drain `level` and to all closer ones."""
    total = closer = 0.0
    for other in states:
        total += other.discharge
        if other.reach <= states[level].reach:
            closer += other.discharge
    return closer / total if closer > 0 else 1.0


@kernel
def _distribute_drainage(
    nodes: Rows[Node],
    table_depth: float,
    reach: float,
    aquifer_fraction: float,
    fractions: FloatArray,
) -> None:
    """Weight by transmissivity over the top `aquifer_fraction` of the aquifer within `reach`."""
    transmissivity = resistance = 0.0
    for node in nodes:
        saturated = get_thickness_below(node, table_depth)
        transmissivity += saturated * node.saturated_conductivity * node.anisotropy
        resistance += saturated / node.saturated_conductivity
    top, last = max(table_depth, 0.0), nodes[len(nodes) - 1]
    thickness = last.depth + last.thickness / 2 - top
    deepest = top + reach * thickness / math.sqrt(transmissivity * resistance)
    assigned = 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        overlap = get_thickness_below(node, top) - get_thickness_below(node, deepest)
        weight = overlap * node.saturated_conductivity * node.anisotropy
        fractions[index] = max(min(weight, aquifer_fraction * transmissivity - assigned), 0.0)
        assigned += fractions[index]
    for index in range(len(nodes)):
        fractions[index] /= assigned
