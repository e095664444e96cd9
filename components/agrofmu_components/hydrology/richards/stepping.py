"""Adaptive time stepping, and recovery from failed steps."""

import math
from operator import add

from agrofmu_components.contract import OK, kernel
from agrofmu_components.hydrology.richards.column import Column, Flow
from agrofmu_components.hydrology.richards.fallback_step import take_fallback_step
from agrofmu_components.hydrology.richards.stages import attempt_step
from agrofmu_components.hydrology.richards.tabulation import set_arc_length
from agrofmu_components.runtime.columns import iter_lanes
from agrofmu_components.runtime.lanes import reduce_lanes

NOT_FINITE = 1

MIN_ACCURATE_STEP = 5e-4  # d; only a failed iteration, not the error, makes a step shorter
_MIN_STEP = 1e-7  # d
_MAX_LAGGED_STEP = 0.03  # d
_MAX_EASED_STEP = 3e-3  # d
_FALLBACK_STEP = 0.01  # d
_FAILURES_PER_DAY = 500
_SAFETY = 0.9
_MAX_GROWTH = 4.0
_REJECTED_ERROR = 4.0  # times the tolerance
_MAX_FORCING_CHANGE = 100.0  # the same, for the water that a change of the forcing brings in a step
_CUT_ON_FAILURE = 0.25


@kernel
def take_step(column: Column, until: float) -> int:
    """Advance `flow.state.time` by one step, and return a status code.

    Args:
        column: The solver's blocks.
        until: Latest end of the step, as a fraction of the day.
    """
    flow, state = column.flow[0], column.flow[0].state
    _adapt_to_forcing(flow)
    flow.work.is_lagged = flow.work.is_eased = False
    ponding = state.ponding
    for node in iter_lanes(column.nodes):
        node.accepted_water = node.water
    while state.failures < _FAILURES_PER_DAY and state.next_step >= _MIN_STEP:
        step = _divide_evenly(until - state.time, min(state.next_step, flow.settings.max_step))
        error = attempt_step(column, step)
        if math.isnan(error):
            _handle_failure(flow, step)
        elif _is_accurate(flow, step, error / flow.settings.tolerance):
            return _accept_step(column, until)
        state.ponding = ponding
        for node in iter_lanes(column.nodes):
            node.water = node.accepted_water
            set_arc_length(column.curves, node, node.accepted_arc_length)
    take_fallback_step(column, _divide_evenly(until - state.time, _FALLBACK_STEP))
    state.approximated_time += flow.work.step
    state.next_step = _FALLBACK_STEP
    return _accept_step(column, until)


@kernel
def _adapt_to_forcing(flow: Flow) -> None:
    """Shorten the first step after a jump in rain or demand, which would be rejected."""
    forcing = flow.forcing.supply - flow.forcing.evaporation_demand
    jump = abs(forcing - flow.state.accepted_forcing)
    max_change = _MAX_FORCING_CHANGE * flow.settings.tolerance
    if jump * flow.state.next_step > max_change:
        flow.state.next_step = max(max_change / jump, MIN_ACCURATE_STEP)
    flow.state.accepted_forcing = forcing


@kernel
def _divide_evenly(time_left: float, max_step: float) -> float:
    return time_left / max(math.ceil(time_left / max_step - 1e-9), 1)


@kernel
def _handle_failure(flow: Flow, step: float) -> None:
    """Shorten the step, or relax for this step the terms that a shorter step does not help.

    Saturated soil stores nothing, so its coupling to the drains stays stiff. And under a geometric
    or harmonic mean, the flux into a dry node rises with its water content.
    """
    flow.state.failures += 1
    if step <= _MAX_LAGGED_STEP and not flow.work.is_lagged:
        flow.work.is_lagged = True
    elif step <= _MAX_EASED_STEP and not flow.work.is_eased:
        flow.work.is_eased = True
    else:
        flow.state.next_step = _CUT_ON_FAILURE * step


@kernel
def _is_accurate(flow: Flow, step: float, relative_error: float) -> bool:
    """Return whether the step is accepted, and set the length of the next attempt."""
    state = flow.state
    is_shortest = state.next_step <= MIN_ACCURATE_STEP
    ideal = max(_SAFETY * step / math.sqrt(relative_error), MIN_ACCURATE_STEP)
    state.next_step = min(ideal, _MAX_GROWTH * state.next_step, flow.settings.max_step)
    return is_shortest or relative_error <= _REJECTED_ERROR


@kernel
def _accept_step(column: Column, until: float) -> int:
    state, work, water = column.flow[0].state, column.flow[0].work, 0.0
    for node in iter_lanes(column.nodes):
        node.accepted_arc_length = node.arc_length
        water += node.water
    state.accepted_runoff = work.final_runoff
    state.time = until if work.step == until - state.time else state.time + work.step
    return OK if math.isfinite(reduce_lanes(add, state.ponding, water)) else NOT_FINITE
