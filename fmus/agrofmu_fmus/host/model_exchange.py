"""The integration of an FMU for model exchange with CVode, and the handling of its events."""

import ctypes
import functools
import math
import struct
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from fmpy import sundials
from fmpy.fmi1 import FMICallException
from fmpy.sundials.libraries import sundials_cvode

from agrofmu_components.contract import RunError
from agrofmu_components.runtime.instructions import END_REQUESTED
from agrofmu_fmus.host.instance import Instance
from agrofmu_fmus.host.log import DISCARD
from agrofmu_fmus.host.values import InputWriter

DEFAULT_TOLERANCE = 1e-6
_ABSOLUTE_TOLERANCE_FACTOR = 0.01  # times the tolerance and the nominal value; FMI 2.0, 3.2.2
_MAX_EVENT_ITERATIONS = 1000
_MAX_STALLED_STEPS = 10_000  # in a row that do not advance the time
_TIME_RESOLUTION = 1e-14  # relative; CVode rejects an interval near the rounding error
_TIMES = struct.Struct("<2d")  # the time, and that of the next event
_CV_ONE_STEP = 2
_RECOVERABLE, _UNRECOVERABLE = 1, -1  # what a callback returns to CVode

_set_stop_time = sundials_cvode.CVodeSetStopTime  # which FMPy does not wrap
_set_stop_time.argtypes = ctypes.c_void_p, ctypes.c_double


class ModelExchange:
    """Steps with CVode, in the manner of a co-simulation FMU. Times are in the FMU's unit.

    A change of the inputs is an event. The solver restarts whenever inputs are sent, so that its
    history is no part of the state.

    Args:
        instance: The FMU.
        inputs: Its inputs.
        start_time: The time of initialisation.
        tolerance: The relative tolerance of the solver.
        max_step: The longest step of the solver, which cannot see two crossings within a step.
    """

    def __init__(
        self,
        instance: Instance,
        inputs: InputWriter,
        start_time: float,
        tolerance: float | None,
        max_step: float,
    ) -> None:
        self._instance, self._model, self._inputs = instance, instance.slave, inputs
        self._time, self._event_time, self._sent_inputs = start_time, math.inf, b""
        self._create_solver = functools.partial(
            _Solver, instance, start_time, tolerance or DEFAULT_TOLERANCE, max_step
        )

    def start(self) -> None:
        with self._instance.translate_errors():
            self._sent_inputs = self._inputs.values.tobytes()
            self._update_discrete_states()
            self._solver = self._create_solver()

    def send_inputs(self) -> None:
        self._solver.needs_restart = True
        if (inputs := self._inputs.values.tobytes()) != self._sent_inputs:
            with self._instance.translate_errors():
                self._model.enterEventMode()
                self._inputs.send()
                self._sent_inputs = inputs
                self._solver.evaluate_indicators()  # some FMUs miss the change without it
                self._update_discrete_states()

    def try_step(self, time: float, size: float, *, may_discard: bool) -> bool:
        """Integrate from `time` by `size`, and return True. CVode itself repeats its steps."""
        end, stalled_count = time + size, 0
        resolution = _TIME_RESOLUTION * max(abs(time), abs(end))
        with self._instance.translate_errors():
            while self._time < end:
                previous = self._time
                self._take_solver_step(end, resolution)
                stalled_count = stalled_count + 1 if self._time - previous <= 10 * resolution else 0
                if stalled_count > _MAX_STALLED_STEPS:
                    raise RunError(f"its solver does not advance beyond the time {self._time:g}")
        return True

    def get_state(self) -> bytes:
        return _TIMES.pack(self._time, self._event_time) + self._sent_inputs

    def set_state(self, state: bytes) -> None:
        self._time, self._event_time = _TIMES.unpack_from(state)
        self._sent_inputs, self._solver.needs_restart = state[_TIMES.size :], True

    def _take_solver_step(self, end: float, resolution: float) -> None:
        # An event within rounding of `end` belongs to this step.
        limit = self._event_time if self._event_time <= end + resolution else end
        has_event = False
        if limit - self._time > resolution:
            self._time, has_event = self._solver.take_step(self._time, limit)
        else:
            self._time = max(limit, self._time)
            self._model.setTime(self._time)
        if self._instance.fmu.capabilities.needsCompletedIntegratorStep:
            has_step_event, should_terminate = self._model.completedIntegratorStep(False)
            self._check_termination(should_terminate)
            has_event |= has_step_event
        if has_event or self._time >= self._event_time:
            self._model.enterEventMode()
            self._update_discrete_states()
            self._solver.needs_restart = True

    def _update_discrete_states(self) -> None:
        """Iterate in event mode until the discrete states are settled, and leave that mode."""
        model = self._model
        update = (
            model.updateDiscreteStates if self._instance.fmu.is_fmi3 else model.newDiscreteStates
        )
        for _ in range(_MAX_EVENT_ITERATIONS):
            needs_update, should_terminate, _, _, has_event_time, event_time = update()
            self._check_termination(should_terminate)
            if not needs_update:
                # Some FMUs go on reporting the time of the event that has just been handled.
                is_pending = has_event_time and event_time > self._time
                self._event_time = event_time if is_pending else math.inf
                model.enterContinuousTimeMode()
                return
        raise RunError(f"its event iteration at the time {self._time:g} does not converge")

    def _check_termination(self, is_requested: bool) -> None:
        if is_requested:
            self._instance.time_reached.value = self._time
            self._instance.raise_error(END_REQUESTED)


class _Solver(sundials.CVodeSolver):  # type: ignore[misc]
    """FMPy's solver in single steps, which never pass a limit and report the FMU's errors."""

    def __init__(self, instance: Instance, time: float, tolerance: float, max_step: float) -> None:
        model, description = instance.slave, instance.fmu.description
        state_count, indicator_count = (
            sum(math.prod(unknown.variable.shape) for unknown in unknowns)
            for unknowns in (description.derivatives, description.eventIndicators)
        )
        is_fmi3 = instance.fmu.is_fmi3
        super().__init__(
            nx=state_count,
            nz=indicator_count if is_fmi3 else description.numberOfEventIndicators,
            get_x=model.getContinuousStates,
            set_x=model.setContinuousStates,
            get_dx=model.getContinuousStateDerivatives if is_fmi3 else model.getDerivatives,
            get_z=model.getEventIndicators,
            get_nominals=model.getNominalsOfContinuousStates,
            set_time=model.setTime,
            input=SimpleNamespace(apply=lambda _time: None),  # inputs are constant within a step
            startTime=time,
            maxStep=max_step,
            relativeTolerance=tolerance,
        )
        self.needs_restart = True
        self._error: BaseException | None = None

    def take_step(self, time: float, limit: float) -> tuple[float, bool]:
        """Step from `time` towards `limit`. Return the new time, and whether it has an event."""
        if self.needs_restart:
            self._restart(time)
        reached, self._error = ctypes.c_double(), None
        _set_stop_time(self.cvode_mem, limit)
        flag = sundials.CVode(self.cvode_mem, limit, self.x, ctypes.byref(reached), _CV_ONE_STEP)
        if flag < 0:
            reason = self.error_info[-1] if self.error_info else f"status {flag}"
            raise self._error or RunError(f"CVode cannot integrate it: {reason}")
        self.set_time(reached.value)
        if not self.discrete:
            self.set_x(self.px, self.nx)
        return reached.value, flag == sundials.CV_ROOT_RETURN

    def evaluate_indicators(self) -> None:
        if self.nz:
            self.get_z((ctypes.c_double * self.nz)(), self.nz)

    def f(self, *arguments: Any) -> int:
        return self._evaluate(super().f, arguments)

    def g(self, *arguments: Any) -> int:
        return self._evaluate(super().g, arguments)

    def _evaluate(self, callback: Callable[..., int], arguments: tuple[Any, ...]) -> int:
        """Return the status of `callback`, and store its exception, which ctypes would drop."""
        try:
            return callback(*arguments)
        except BaseException as error:
            self._error = error
            is_discard = isinstance(error, FMICallException) and error.status == DISCARD
            return _RECOVERABLE if is_discard else _UNRECOVERABLE

    def _restart(self, time: float) -> None:
        self.npabstol[:] = 1.0
        if not self.discrete:
            self.get_x(self.px, self.nx)
            self.get_nominals(self.pabstol, self.nx)
        nominals = np.where(self.npabstol, np.abs(self.npabstol), 1.0)
        self.npabstol[:] = _ABSOLUTE_TOLERANCE_FACTOR * self.reltol * nominals
        sundials.CVodeReInit(self.cvode_mem, time, self.x)
        sundials.CVodeSVtolerances(self.cvode_mem, self.reltol, self.abstol)
        self.needs_restart = False
