"""Convection, dispersion and diffusion in mobile water (van Genuchten and Wierenga 1976).

Fill the `FlowCell` rows, call `connect_cells` once, and then `transport_solute` for each solute.

Finite volumes conserve the solute. Each flow out of a region is its concentration times a
clearance in mm/d that is never negative, which rules out oscillations and negative amounts.
"""

import math
from typing import NamedTuple

from agrofmu_components.contract import FloatArray, Rows, kernel
from agrofmu_components.physics.solute import (
    MIN_AMOUNT,
    FlowCell,
    Solute,
    get_amount,
    get_capacities,
    solve_freundlich_sorption,
)
from agrofmu_components.physics.tridiagonal import solve_tridiagonal

CRANK_NICOLSON, BACKWARD_EULER = 0.5, 1.0  # implicit weights
WORK_VALUES_PER_CELL = 8
_MAX_TURNOVER = 0.25  # fraction of a region's solute that flow, exchange or decay moves in a step
_MAX_EXPLICIT_LOSS = 0.99  # fraction of it that the explicit part of a step may remove


class SoluteProperties(NamedTuple):
    """The properties that do not vary with depth."""

    diffusion: float  # mm2/d, in pure water
    uptake_factor: float  # concentration in the roots' water over that in the mobile water
    freundlich_exponent: float


class SoluteSupply(NamedTuple):
    """The boundary conditions of an interval."""

    infiltration: float  # kg/ha that enter the top cell, at a constant rate
    seepage_concentration: float  # kg/ha/mm in water that rises through the bottom
    drain_concentration: float  # kg/ha/mm in water that infiltrates from drains


class TimeStepping(NamedTuple):
    """The interval, and how it may be divided."""

    duration: float  # d
    max_step_count: int
    min_weight: float  # of the implicit part; it rises if `max_step_count` does not suffice


class SoluteFlows(NamedTuple):
    """With the infiltration, these close the balance of an interval. All are kg/ha, at least 0."""

    seepage: float  # in, through the bottom
    drain_inflow: float
    leaching: float  # out, through the bottom
    drainage: float
    uptake: float
    decay: float


class _Workspace(NamedTuple):
    lower: FloatArray
    diagonal: FloatArray
    upper: FloatArray
    concentration: FloatArray  # kg/ha/mm in the mobile water
    exposure: FloatArray  # its integral over time
    upward: FloatArray  # mm/d: clearance of the next cell's mobile water into this cell
    leaving: FloatArray  # mm/d: clearance of the mobile water by all paths out of the cell
    source: FloatArray  # kg/ha/d from outside the column


@kernel
def connect_cells(cells: Rows[FlowCell]) -> None:
    """Derive the coefficients that all solutes share.

    Args:
        cells: The column from the top down, with the water and fluxes of the interval.
    """
    for index in range(len(cells)):
        cell = cells[index]
        # Water that enters or leaves the immobile region carries its solute.
        filling = (1 - cell.mobile_fraction) * cell.water_gain
        cell.to_immobile = cell.exchange + max(0.0, filling)
        cell.to_mobile = cell.exchange + max(0.0, -filling)
        if index + 1 < len(cells):
            below, flux = cells[index + 1], cell.water_flux
            inverse = 1 / (cell.thickness + below.thickness)
            dispersion = abs(flux) * (cell.dispersivity + below.dispersivity)
            cell.face_dispersion = (dispersion - flux * cell.thickness) * inverse
            cell.face_diffusivity = (cell.diffusivity + below.diffusivity) * inverse


@kernel
def transport_solute(
    cells: Rows[FlowCell],
    solute: Rows[Solute],
    properties: SoluteProperties,
    supply: SoluteSupply,
    stepping: TimeStepping,
    work: FloatArray,
) -> SoluteFlows:
    """Advance the amounts in `solute` through an interval, and return the terms of its balance.

    Args:
        cells: The column, after `connect_cells`. It is not modified.
        solute: The solute in each cell, with its sorption and decay rate.
        properties: Its diffusion, uptake factor and Freundlich exponent.
        supply: What enters at the top, the bottom and the drains.
        stepping: The length of the interval, and the limits of its time steps.
        work: Scratch space of `WORK_VALUES_PER_CELL` values for each cell.
    """
    space, duration = _split_workspace(work, len(cells)), stepping.duration
    seepage = duration * max(0.0, -cells[len(cells) - 1].water_flux) * supply.seepage_concentration
    if supply.infiltration + seepage + supply.drain_concentration == 0 and _is_absent(solute):
        for state in solute:
            state.outflow = 0.0
        return SoluteFlows(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    drain_inflow = duration * _set_coefficients(
        cells, properties, supply.drain_concentration, space
    )
    space.source[0] += supply.infiltration / duration
    space.source[len(cells) - 1] += seepage / duration
    decay = _integrate(cells, solute, properties.freundlich_exponent, stepping, space)
    leaching, drainage, transpired = _sum_outflows(cells, solute, space)
    solute[len(cells) - 1].outflow = leaching - seepage
    uptake = properties.uptake_factor * transpired
    return SoluteFlows(seepage, drain_inflow, leaching, drainage, uptake, decay)


@kernel
def _split_workspace(work: FloatArray, size: int) -> _Workspace:
    return _Workspace(
        work[:size],
        work[size : 2 * size],
        work[2 * size : 3 * size],
        work[3 * size : 4 * size],
        work[4 * size : 5 * size],
        work[5 * size : 6 * size],
        work[6 * size : 7 * size],
        work[7 * size : 8 * size],
    )


@kernel
def _is_absent(solute: Rows[Solute]) -> bool:
    for state in solute:  # noqa: SIM110 (numba does not compile `all` over a generator)
        if get_amount(state) > 0:
            return False
    return True


@kernel
def _set_coefficients(
    cells: Rows[FlowCell],
    properties: SoluteProperties,
    drain_concentration: float,
    space: _Workspace,
) -> float:
    """Set the clearances and the sources from drains, and return the sum of those in kg/ha/d.

    Differences are central up to a cell Peclet number of 2, and upstream beyond.
    """
    to_above = drain_inflow = 0.0
    for index in range(len(cells)):
        cell = cells[index]
        upward = max(0.0, -cell.water_flux)  # the bottom has no gradient, and so no dispersion
        if index + 1 < len(cells):
            central = cell.face_dispersion + properties.diffusion * cell.face_diffusivity
            upward = max(upward, central)
        sinks = max(0.0, cell.lateral_drainage) + properties.uptake_factor * cell.root_water_uptake
        space.leaving[index] = (upward + cell.water_flux) + to_above + sinks
        space.upward[index], space.exposure[index], to_above = upward, 0.0, upward
        space.source[index] = source = max(0.0, -cell.lateral_drainage) * drain_concentration
        drain_inflow += source
    return drain_inflow


@kernel
def _integrate(
    cells: Rows[FlowCell],
    solute: Rows[Solute],
    exponent: float,
    stepping: TimeStepping,
    space: _Workspace,
) -> float:
    """Take the time steps, and return the kg/ha that decay.

    Non-linear sorption takes all the steps allowed, and is linearised at the start of each.
    """
    step_count, weight, decay = stepping.max_step_count, stepping.min_weight, 0.0
    if exponent == 1 and (step_count > 1 or weight < BACKWARD_EULER):
        step_count, weight = _plan_steps(cells, solute, stepping, space)
    time_step = stepping.duration / step_count
    for step in range(step_count):
        remaining = (step_count - step) * time_step
        if exponent != 1:
            _update_sorption(cells, solute, exponent, remaining)
            weight = _plan_steps(cells, solute, stepping, space)[1]
        remaining -= weight * time_step
        _solve_implicit_part(cells, solute, weight * time_step, remaining, space)
        decay += _finish_step(cells, solute, time_step, weight, remaining, space)
    if exponent != 1:
        _update_sorption(cells, solute, exponent, 0.0)
    return decay


@kernel
def _update_sorption(
    cells: Rows[FlowCell], solute: Rows[Solute], exponent: float, remaining: float
) -> None:
    for index in range(len(cells)):
        cell, mobile, immobile = cells[index], solute[index].mobile, solute[index].immobile
        water, fraction = cell.water - remaining * cell.water_gain, cell.mobile_fraction
        mobile.sorption = solve_freundlich_sorption(mobile, fraction * water, exponent)
        immobile.sorption = solve_freundlich_sorption(immobile, (1 - fraction) * water, exponent)


@kernel
def _plan_steps(
    cells: Rows[FlowCell], solute: Rows[Solute], stepping: TimeStepping, space: _Workspace
) -> tuple[int, float]:
    """Return the step count and the implicit weight that keep every amount non-negative."""
    loss_rate = turnover_rate = 0.0  # 1/d, of the fastest region
    for index in range(len(cells)):
        cell, decay_rate = cells[index], solute[index].decay_rate
        min_water = cell.water - stepping.duration * max(0.0, cell.water_gain)
        mobile, immobile = get_capacities(solute[index], cell, min_water)
        inverse, to_immobile, release_rate = 1 / mobile, 0.0, 0.0
        if immobile > 0:
            to_immobile, release_rate = cell.to_immobile, cell.to_mobile / immobile
        outflow_rate = (space.leaving[index] + to_immobile) * inverse
        loss_rate = max(loss_rate, decay_rate + max(outflow_rate, release_rate))
        flow_rate = max(abs(cell.water_flux), to_immobile) * inverse
        turnover_rate = max(turnover_rate, max(flow_rate, release_rate, decay_rate))
    explicit_steps = stepping.duration * loss_rate / _MAX_EXPLICIT_LOSS
    accurate_steps = stepping.duration * turnover_rate / _MAX_TURNOVER
    required = max((1 - stepping.min_weight) * explicit_steps, accurate_steps, 1.0)
    if required <= stepping.max_step_count:
        return math.ceil(required), stepping.min_weight
    weight = 1 - stepping.max_step_count / explicit_steps if explicit_steps > 0 else 0.0
    return stepping.max_step_count, max(stepping.min_weight, weight)


@kernel
def _solve_implicit_part(
    cells: Rows[FlowCell],
    solute: Rows[Solute],
    time_step: float,
    remaining: float,
    space: _Workspace,
) -> None:
    """Find the mobile concentrations after `time_step` days, when `remaining` days are left."""
    from_above = 0.0
    for index in range(len(cells)):
        cell, state = cells[index], solute[index]
        mobile, immobile = get_capacities(state, cell, cell.water - remaining * cell.water_gain)
        decay_factor = 1 + time_step * state.decay_rate
        diagonal = decay_factor * mobile + time_step * space.leaving[index]
        right_side = state.mobile.amount + time_step * space.source[index]
        if immobile > 0:
            immobile *= decay_factor
            retained = immobile / (immobile + time_step * cell.to_mobile)
            diagonal += retained * time_step * cell.to_immobile
            right_side += (1 - retained) * state.immobile.amount
        space.lower[index] = -time_step * from_above
        space.upper[index] = -time_step * space.upward[index]
        space.diagonal[index], space.concentration[index] = diagonal, right_side
        from_above = space.upward[index] + cell.water_flux
    solve_tridiagonal(space.lower, space.diagonal, space.upper, space.concentration, len(cells))


@kernel
def _finish_step(
    cells: Rows[FlowCell],
    solute: Rows[Solute],
    time_step: float,
    weight: float,
    remaining: float,
    space: _Workspace,
) -> float:
    """Extrapolate the implicit part to the whole `time_step`, and return the kg/ha that decay."""
    implicit_step, extrapolation, decay = weight * time_step, 1 / weight - 1, 0.0
    for index in range(len(cells)):
        cell, state, concentration = cells[index], solute[index], space.concentration[index]
        capacities = get_capacities(state, cell, cell.water - remaining * cell.water_gain)
        mobile, immobile = capacities[0] * concentration, 0.0
        state.mobile.amount = mobile + extrapolation * (mobile - state.mobile.amount)
        if capacities[1] > 0:
            loss_rate = state.decay_rate + cell.to_mobile / capacities[1]
            immobile = state.immobile.amount + implicit_step * cell.to_immobile * concentration
            immobile /= 1 + implicit_step * loss_rate
            state.immobile.amount = immobile + extrapolation * (immobile - state.immobile.amount)
        decay += state.decay_rate * (mobile + immobile)
        space.exposure[index] += time_step * concentration
    return time_step * decay


@kernel
def _sum_outflows(
    cells: Rows[FlowCell], solute: Rows[Solute], space: _Workspace
) -> tuple[float, float, float]:
    """Return the kg/ha in the water that leaves by the bottom, the drains and the roots."""
    leaching = drainage = transpired = 0.0
    for index in range(len(cells)):
        cell, state, exposure = cells[index], solute[index], space.exposure[index]
        downward = (space.upward[index] + cell.water_flux) * exposure
        if index + 1 < len(cells):
            state.outflow = downward - space.upward[index] * space.exposure[index + 1]
        else:
            leaching = downward
        drainage += max(0.0, cell.lateral_drainage) * exposure
        transpired += cell.root_water_uptake * exposure
        for region in (state.mobile, state.immobile):
            if abs(region.amount) < MIN_AMOUNT:
                region.amount = 0.0
    return leaching, drainage, transpired
