"""One step of Alexander's (1977) two-stage method, which is of second order and L-stable.

Both stages are backward Euler solves over 0.29 of the step. The fluxes of the first hold for 0.71
of the step, and those of the second for the rest. Their difference estimates the error.
"""

import math
from operator import add
from typing import NamedTuple

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.hydrology.richards.bottom import prepare_bottom
from agrofmu_components.hydrology.richards.column import Column, Flow, Node
from agrofmu_components.hydrology.richards.drainage import prepare_drains
from agrofmu_components.hydrology.richards.newton import evaluate_fluxes, solve_stage
from agrofmu_components.hydrology.richards.water_table import anchor_water_table
from agrofmu_components.runtime.columns import get_neighbour, iter_lanes
from agrofmu_components.runtime.lanes import is_any, reduce_lanes, select

_STAGE = 1 - math.sqrt(0.5)
_MAX_EXTRAPOLATED_FRACTION = 0.5  # of a compartment's water, that the first stage may remove
_MIN_SPARE_WATER = 1e-6  # cm

# How much of a difference between the stages lasts. Water that passes a depth too early or too
# late is soon made up for, but not if it leaves the soil, or if a pond decides what runs off.
_INNER_WEIGHT = 0.1
_OUTER_WEIGHT = 0.5
_POND_WEIGHT = 2.0
_GROWTH_WEIGHT = 1.0  # cm/d; growth depends on the ratio of transpiration, however small its demand


class Rates(NamedTuple):
    """The whole-column fluxes of one stage."""

    runoff: float
    evaporation: float
    surface_flux: float
    outflow: float
    stress_index: float
    drought_loss: float
    salinity_loss: float
    frost_loss: float


@kernel
def attempt_step(column: Column, step: float) -> float:
    """Move the water, set the mean fluxes, and return the error in cm, or NaN on failure."""
    flow, nodes = column.flow[0], column.nodes
    work, middle = flow.work, flow.state.time + step / 2
    is_ponded = flow.state.ponding > 0
    work.step = _STAGE * step
    table_depth = anchor_water_table(flow, nodes)
    prepare_drains(column, table_depth, middle)
    prepare_bottom(column, table_depth, middle, flow.state.time + work.step)
    evaluate_fluxes(column)
    if not solve_stage(column):
        return math.nan
    is_ponded |= work.new_ponding > 0
    duration = work.step + _limit_extrapolation(flow, nodes, step - 2 * work.step)
    overfill = _move_water(flow, nodes, duration)
    first = _save_first_stage(column)
    work.step = step - duration
    if not work.is_lagged:  # the first stage may have moved it from the surface to the base
        table_depth = anchor_water_table(flow, nodes)
    prepare_bottom(column, table_depth, middle, flow.state.time + step)
    if not solve_stage(column):
        return math.nan
    _move_water(flow, nodes, work.step)
    error = _estimate_error(flow, nodes, first, overfill, is_ponded or work.new_ponding > 0)
    work.step, work.final_runoff = step, work.runoff
    _average_stages(column, first, duration / step)
    return error


@kernel
def _limit_extrapolation(flow: Flow, nodes: Rows[Node], duration: float) -> float:
    """Return for how many d a stage's fluxes can continue without emptying the pond or a node."""
    step, pond = flow.work.step, flow.work.new_ponding
    if (flow.state.ponding - pond) * duration > pond * step:
        duration = pond * step / (flow.state.ponding - pond)
    for node in iter_lanes(nodes):
        loss = node.water - node.water_content * node.thickness
        available = node.water_content - node.driest_content
        spare = _MAX_EXTRAPOLATED_FRACTION * available * node.thickness + _MIN_SPARE_WATER
        is_emptied = loss * duration > spare * step
        if is_any(is_emptied):
            allowed = select(is_emptied, spare * step / loss, duration)
            duration = reduce_lanes(min, duration, allowed)
    return duration


@kernel
def _move_water(flow: Flow, nodes: Rows[Node], duration: float) -> float:
    """Apply the fluxes for `duration` d, conserving mass, and return the cm beyond saturation."""
    work, overfill = flow.work, 0.0
    get_neighbour(nodes[0], -1).flux = work.surface_flux
    for index in range(work.outlet, len(nodes)):
        nodes[index].flux += work.bottom_flux
    for node in iter_lanes(nodes):
        inflow = select(node.thickness > 0, get_neighbour(node, -1).flux, 0.0)
        node.water += (inflow - node.flux - node.uptake - node.drainage) * duration
        excess = max(node.water - node.saturated_content * node.thickness, 0.0)
        overfill = reduce_lanes(add, overfill, excess)
    rise = work.new_ponding - flow.state.ponding
    flow.state.ponding = max(work.new_ponding + rise * (duration / work.step - 1), 0.0)
    return overfill


@kernel
def _save_first_stage(column: Column) -> Rates:
    for node in iter_lanes(column.nodes):
        node.first_flux, node.first_uptake = node.flux, node.uptake
        node.first_drainage = node.drainage
    for drain in column.drain_states:
        drain.first_flux = drain.flux
    work, roots = column.flow[0].work, column.flow[0].roots
    return Rates(
        work.runoff,
        work.evaporation,
        work.surface_flux,
        work.outflow,
        work.stress_index,
        work.drought_loss,
        roots.salinity_loss,
        roots.frost_loss,
    )


@kernel
def _average_stages(column: Column, first: Rates, weight: float) -> None:
    """Set every flux to the mean of both stages, with `weight` for the first."""
    for node in iter_lanes(column.nodes):
        node.flux += weight * (node.first_flux - node.flux)
        node.uptake += weight * (node.first_uptake - node.uptake)
        node.drainage += weight * (node.first_drainage - node.drainage)
    for drain in column.drain_states:
        drain.flux += weight * (drain.first_flux - drain.flux)
    work, roots = column.flow[0].work, column.flow[0].roots
    work.bottom_flux = column.nodes[len(column.nodes) - 1].flux
    work.runoff += weight * (first.runoff - work.runoff)
    work.evaporation += weight * (first.evaporation - work.evaporation)
    work.surface_flux += weight * (first.surface_flux - work.surface_flux)
    work.drought_loss += weight * (first.drought_loss - work.drought_loss)
    roots.salinity_loss += weight * (first.salinity_loss - roots.salinity_loss)
    roots.frost_loss += weight * (first.frost_loss - roots.frost_loss)


@kernel
def _estimate_error(
    flow: Flow, nodes: Rows[Node], first: Rates, overfill: float, is_ponded: bool
) -> float:
    """Return the largest of the persistent errors, in cm."""
    work, differences = flow.work, 0.0
    for node in iter_lanes(nodes):
        differences = max(differences, abs(node.flux - node.first_flux))
    inner = reduce_lanes(max, abs(work.surface_flux - first.surface_flux), differences)
    outer = max(abs(work.runoff - first.runoff), abs(work.evaporation - first.evaporation))
    outer = max(outer, abs(work.outflow - first.outflow))
    under_pond = max(inner, overfill / work.step) if is_ponded else 0.0
    return work.step * max(
        _INNER_WEIGHT * inner,
        _OUTER_WEIGHT * outer,
        _POND_WEIGHT * under_pond,
        _GROWTH_WEIGHT * abs(work.stress_index - first.stress_index),
        abs(first.runoff - flow.state.accepted_runoff),  # a pond may drain within the first stage
    )
