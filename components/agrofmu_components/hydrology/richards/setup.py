"""Allocation and initialisation of the blocks of a `Column`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from agrofmu_components.contract import FloatArray, InputError, kernel, store
from agrofmu_components.field import Field
from agrofmu_components.field.boundaries import DatedSeries, Drain, DrainKind
from agrofmu_components.field.deferral import deferrable
from agrofmu_components.field.links import Source, declare_link, store_linked
from agrofmu_components.hydrology.richards.column import Column
from agrofmu_components.hydrology.richards.drain_formulas import compute_equivalent_depth
from agrofmu_components.hydrology.richards.options import FlowOptions
from agrofmu_components.hydrology.richards.stepping import MIN_ACCURATE_STEP
from agrofmu_components.hydrology.richards.table_building import tabulate_curves
from agrofmu_components.hydrology.richards.tabulation import (
    CURVE_ROWS,
    assign_curve,
    evaluate_curve,
    find_arc_length_at_head,
    set_arc_length,
)
from agrofmu_components.physics.units import MM_PER_CM
from agrofmu_components.runtime.columns import PADDING_ROWS, view_columns


def count_column_rows(field: Field, curves: Sequence[Source]) -> dict[str, int]:
    """Return the row count of each block of a `Column`.

    Args:
        field: The field description.
        curves: The main curves to tabulate for each horizon: drying, wetting or both.
    """
    nodes, drains, midnights = len(field.grid), len(field.drains), field.period.days + 1
    return {
        "drains": drains,
        "curves": len(curves) * len(field.soil.horizons) * CURVE_ROWS,
        "boundary_days": midnights,
        "ditch_days": midnights * drains,
        "drain_states": drains,
        "node_storage": nodes + PADDING_ROWS,
        "drain_fractions": nodes * drains,
    }


def fill_column(model: Any, field: Field, curves: Sequence[Source]) -> None:
    """Fill the blocks of a `Column` from `field`.

    Args:
        model: The hydrology's blocks.
        field: The field description.
        curves: As for `count_column_rows`. The nodes start on the first.
    """
    horizons = field.soil.horizons
    _fill_curves(model, field, curves)

    grid, nodes = field.grid, view_columns(model.node_storage)
    nodes.depth[:], nodes.thickness[:] = grid.centre, grid.thickness
    nodes.inverse_distance[:] = 1 / np.diff(grid.centre, append=grid.bottom[-1])
    nodes.anisotropy[:] = np.take([horizon.anisotropy for horizon in horizons], grid.horizon)
    nodes.curve[:] = grid.horizon * CURVE_ROWS
    store_linked(nodes.head, field, Source.INITIAL_HEAD)
    store_linked(model.flow.state.ponding, field, Source.INITIAL_PONDING)

    model.site.topsoil_depth[:] = field.soil.horizons[0].bottom
    model.site.rootable_depth[:] = field.soil.rootable_depth
    store(model.bottom, field.bottom)
    model.boundary_days.depth[:] = interpolate_daily(field.bottom.depths, field)
    model.boundary_days.flux[:] = interpolate_daily(field.bottom.fluxes, field)
    model.boundary_days.pressure_head[:] = interpolate_daily(field.bottom.pressure_heads, field)
    _fill_drains(model, field)


@deferrable
def _fill_curves(model: Any, field: Field, curves: Sequence[Source]) -> None:
    horizons = field.soil.horizons
    tables = model.curves.view(float, np.ndarray).reshape(len(curves), len(horizons), -1)
    for source, by_horizon in zip(curves, tables, strict=True):
        declare_link(by_horizon[:, 0], source, range(len(horizons)))
        is_drying = source is Source.DRYING_CURVES
        for horizon, table in zip(horizons, by_horizon, strict=True):
            table[:] = tabulate_curves(
                horizon.create_curves() if is_drying else horizon.create_wetting_curves()
            )


def interpolate_daily(series: DatedSeries, field: Field, default: float = np.nan) -> FloatArray:
    """Return the value at the start of each day of the run, and at the end of the last.

    Args:
        series: Dated values.
        field: The field description.
        default: The value for an empty `series`.
    """
    midnights = np.arange(field.period.days + 1)
    if not series:
        return np.full(len(midnights), default)
    days = [field.period.to_day_index(date) for date, _ in series]
    return np.interp(midnights, days, [value for _, value in series])


@kernel
def initialise_column(column: Column, options: FlowOptions, air_dry_head: float) -> None:
    """Derive the settings from `options`, and each node's water from its head.

    Args:
        column: The solver's blocks.
        options: The model's options.
        air_dry_head: Minimum pressure head at the surface in cm.
    """
    flow, curves = column.flow[0], column.curves
    flow.settings.air_dry_head, flow.roots.compensation_threshold = air_dry_head, 1.0
    flow.settings.runoff_resistance = options.runoff_resistance
    flow.settings.runoff_exponent = options.runoff_exponent
    flow.settings.conductivity_mean = flow.settings.surface_mean = options.conductivity_mean
    flow.settings.tolerance = options.step_tolerance / MM_PER_CM
    flow.settings.max_step = options.max_step
    flow.state.next_step = MIN_ACCURATE_STEP
    top_curve = column.nodes[0].curve
    _, flow.settings.air_dry_conductivity = evaluate_curve(curves, top_curve, air_dry_head)
    for node in column.nodes:
        node.conductivity_scale = node.present_scale = 1.0
        node.aeration = node.salinity_factor = node.frost_factor = 1.0
        assign_curve(curves, node, node.curve, 0.0, 1.0)
        set_arc_length(curves, node, find_arc_length_at_head(curves, node.curve, node.head))
        node.water = node.water_content * node.thickness
    for level in range(len(column.drains)):
        column.drain_states[level].equivalent_depth = compute_equivalent_depth(column.drains[level])


def _fill_drains(model: Any, field: Field) -> None:
    drains = [_complete_drain(drain, field) for drain in field.drains]
    if errors := list(_validate_drains(drains)):
        raise InputError(*errors)
    for level, drain in enumerate(drains):
        store(model.drains[level : level + 1], drain)
        levels = interpolate_daily(drain.water_depths, field, default=drain.depth or 0.0)
        model.ditch_days.water_depth[level :: len(drains)] = levels


def _complete_drain(drain: Drain, field: Field) -> Drain:
    """Return `drain` with omitted depths and conductivities taken from the soil."""
    if drain.kind not in (DrainKind.HOOGHOUDT, DrainKind.ERNST) or drain.depth is None:
        return drain
    base = drain.impervious_depth
    if base is None:
        base = max(field.soil.depth, drain.depth)
    interface = drain.interface_depth or drain.depth
    upper = drain.conductivity or _average_horizontal_conductivity(field, 0, interface)
    lower = drain.lower_conductivity or drain.conductivity
    lower = lower or _average_horizontal_conductivity(field, interface, base)
    return replace(
        drain,
        impervious_depth=base,
        conductivity=upper,
        lower_conductivity=lower,
        vertical_conductivity=drain.vertical_conductivity or upper,
        lower_vertical_conductivity=drain.lower_vertical_conductivity or lower,
    )


def _average_horizontal_conductivity(field: Field, top: float, bottom: float) -> float:
    """Return the mean in cm/d between two depths. The last horizon extends below the profile."""
    horizons = field.soil.horizons
    values = [
        horizon.anisotropy * horizon.create_curves().compute_conductivity(np.zeros(1))[0]
        for horizon in horizons
    ]
    edges = [0, *(horizon.bottom for horizon in horizons[:-1]), np.inf]
    overlaps = np.diff(np.clip(edges, top, max(bottom, top + 1)))
    return float(np.average(values, weights=overlaps))


def _validate_drains(drains: Sequence[Drain]) -> Iterator[str]:
    for number, drain in enumerate(drains, start=1):
        if drain.kind == DrainKind.ERNST and drain.impervious_depth == drain.depth:
            yield (
                f"drains[{number}]: Ernst's formula needs an impervious_depth below the drain's "
                f'{drain.depth:g} cm; for drains on the impervious base use kind "hooghoudt"'
            )
