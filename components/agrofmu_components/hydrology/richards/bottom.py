"""The eight lower boundary conditions of SWAP (Kroes et al. 2017), which include those of WAVE."""

import math
from typing import Any

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.field.boundaries import Bottom, BottomKind
from agrofmu_components.hydrology.richards.column import Column, Flow, Node
from agrofmu_components.hydrology.richards.tabulation import evaluate_curve
from agrofmu_components.hydrology.richards.water_table import get_thickness_below
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.units import MM_PER_CM

_STIFFNESS = 100.0  # conductance of a prescribed water table over that of its compartment
_MAX_EXPONENT = 30.0


@kernel
def prepare_bottom(column: Column, table_depth: float, middle: float, end: float) -> None:
    """Set what is constant in a stage, given the step's `middle` and the stage's `end` in d."""
    bottom, flow, nodes = column.bottom[0], column.flow[0], column.nodes
    last = nodes[len(nodes) - 1]
    # The soil follows a prescribed level at once, whereas fluxes add up over the step.
    is_level = bottom.kind in (BottomKind.GROUNDWATER_DEPTH, BottomKind.PRESSURE_HEAD)
    _set_prescribed_values(column, end if is_level else middle)
    flow.work.outlet = len(nodes) - 1
    if bottom.kind == BottomKind.AQUIFER:
        resistance = float(bottom.resistance or 0.0)
        if bottom.add_profile_resistance:
            top = last.depth if bottom.from_base else _compute_mean_depth(bottom, table_depth)
            resistance += _compute_profile_resistance(nodes, top)
        flow.work.bottom_conductance = 1 / resistance
    elif bottom.kind == BottomKind.PRESSURE_HEAD:
        _, conductivity = evaluate_curve(column.curves, last.curve, flow.work.bottom_head)
        flow.work.bottom_conductance = conductivity * last.inverse_distance
    elif bottom.kind == BottomKind.GROUNDWATER_DEPTH:
        while flow.work.outlet > 0 and nodes[flow.work.outlet - 1].depth >= flow.work.bottom_depth:
            flow.work.outlet -= 1
        outlet = nodes[flow.work.outlet]
        flow.work.bottom_conductance = _STIFFNESS * outlet.saturated_conductivity / outlet.thickness


@kernel
def compute_bottom_flux(
    bottom: Bottom, flow: Flow, outlet: Node, table_depth: float
) -> tuple[float, float, float]:
    """Return the downward flux, and its slopes with the outlet's arc length and `table_depth`."""
    boundary_type, conductance = bottom.kind, flow.work.bottom_conductance
    if boundary_type == BottomKind.FREE_DRAINAGE:
        return outlet.conductivity, outlet.conductivity_slope, 0.0
    if boundary_type == BottomKind.ZERO_FLUX:
        return 0.0, 0.0, 0.0
    if boundary_type == BottomKind.SEEPAGE_FACE:
        flux, slope = _compute_flux_to_head(outlet, flow.work.bottom_head)
        return (flux, slope, 0.0) if flux > 0 else (0.0, 0.0, 0.0)
    if boundary_type == BottomKind.PRESSURE_HEAD:
        difference = outlet.head + outlet.thickness / 2 - flow.work.bottom_head
        return conductance * difference, conductance * outlet.head_slope, 0.0
    if boundary_type == BottomKind.AQUIFER and bottom.from_base:
        difference = outlet.head - (outlet.depth - flow.work.bottom_depth)
        flux = conductance * difference + flow.work.prescribed_flux
        slope = conductance * outlet.head_slope
        deliverable, min_slope = _compute_flux_to_head(outlet, flow.settings.air_dry_head)
        return (flux, slope, 0.0) if flux <= deliverable else (deliverable, min_slope, 0.0)
    if boundary_type == BottomKind.GROUNDWATER_DEPTH:
        difference = outlet.head - (outlet.depth - flow.work.bottom_depth)
        if flow.work.bottom_depth <= outlet.depth:
            return conductance * difference, conductance * outlet.head_slope, 0.0
        base_head = outlet.depth + outlet.thickness / 2 - flow.work.bottom_depth
        flux, slope = _compute_flux_to_head(outlet, base_head)
        return flux, slope, 0.0
    flux, by_depth = _compute_regional_flux(bottom, flow, table_depth)
    deliverable, slope = _compute_flux_to_head(outlet, flow.settings.air_dry_head)
    return (flux, 0.0, by_depth) if flux <= deliverable else (deliverable, slope, 0.0)


@kernel
def _compute_regional_flux(bottom: Bottom, flow: Flow, table_depth: float) -> tuple[float, float]:
    """Return the flux to the regional groundwater, and its slope with `table_depth`."""
    flux = slope = 0.0
    if bottom.kind == BottomKind.AQUIFER:
        difference = flow.work.bottom_depth - _compute_mean_depth(bottom, table_depth)
        flux = flow.work.bottom_conductance * difference
        slope = -flow.work.bottom_conductance * bottom.shape_factor
    elif bottom.kind == BottomKind.GROUNDWATER_RELATION:
        increment = 1e-4  # cm
        flux = _evaluate_flux_relation(bottom, table_depth)
        slope = (_evaluate_flux_relation(bottom, table_depth + increment) - flux) / increment
    return flux + flow.work.prescribed_flux, slope


@kernel
def _evaluate_flux_relation(bottom: Any, table_depth: float) -> float:
    if bottom.flux_table.count:
        return interpolate(bottom.flux_table, table_depth) / MM_PER_CM
    exponent = min(bottom.flux_exponent * table_depth, _MAX_EXPONENT)
    return float(bottom.flux_coefficient * math.exp(exponent) / MM_PER_CM)


@kernel
def _compute_flux_to_head(last: Node, head_at_base: float) -> tuple[float, float]:
    gradient = (last.head - head_at_base) * last.inverse_distance + 1
    conductance = last.conductivity * last.inverse_distance
    slope = last.conductivity_slope * gradient + conductance * last.head_slope
    return last.conductivity * gradient, slope


@kernel
def _compute_mean_depth(bottom: Bottom, table_depth: float) -> float:
    base = bottom.drainage_base_depth
    return base + bottom.shape_factor * (table_depth - base)


@kernel
def _compute_profile_resistance(nodes: Rows[Node], table_depth: float) -> float:
    """Return the resistance in d below `table_depth` or the last node, whichever is higher."""
    table_depth = min(table_depth, nodes[len(nodes) - 1].depth)
    resistance = 0.0
    for node in nodes:
        resistance += get_thickness_below(node, table_depth) / node.saturated_conductivity
    return resistance


@kernel
def _set_prescribed_values(column: Column, time: float) -> None:
    """Set the prescribed depth, flux and head at `time` of the day."""
    bottom: Any = column.bottom[0]
    flow = column.flow[0]
    start, end = column.boundary_days[flow.forcing.day], column.boundary_days[flow.forcing.day + 1]
    wave = 0.0
    if bottom.depth_amplitude != 0 or bottom.flux_amplitude != 0:
        time_in_year = flow.forcing.day_of_year - 1 + time
        wave = math.cos(2 * math.pi * (time_in_year - bottom.peak_day) / bottom.period)
    depth = _interpolate_in_day(time, start.depth, end.depth, bottom.depth)
    flux = _interpolate_in_day(time, start.flux, end.flux, bottom.flux)
    depth, flux = depth - bottom.depth_amplitude * wave, flux + bottom.flux_amplitude * wave
    if bottom.external and bottom.kind == BottomKind.FLUX:
        flux = flow.forcing.external_value
    elif bottom.external:
        depth = flow.forcing.external_value
    flow.work.bottom_depth, flow.work.prescribed_flux = depth, flux / MM_PER_CM
    head = _interpolate_in_day(time, start.pressure_head, end.pressure_head, bottom.pressure_head)
    flow.work.bottom_head = head


@kernel
def _interpolate_in_day(time: float, start: float, end: float, constant: float) -> float:
    """Return the dated value at `time` if there is one, else `constant`, else 0."""
    if not math.isnan(start):
        return start + time * (end - start)
    return 0.0 if math.isnan(constant) else constant
