"""An FMU as a participant of the master, with the FMU's names and units."""

import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from agrofmu_components.contract import FloatArray, RunError
from agrofmu_components.contract.errors import EndRequestedError
from agrofmu_components.contract.interface import Interface
from agrofmu_components.contract.roles import OBSERVER_SLOT, SECONDS_PER_DAY, SECONDS_PER_SLOT
from agrofmu_components.runtime.instructions import Instruction, Operation
from agrofmu_fmus.host.co_simulation import CoSimulation
from agrofmu_fmus.host.direct import DirectCalls, create_usable_check
from agrofmu_fmus.host.fmu import MODEL_EXCHANGE, Fmu
from agrofmu_fmus.host.instance import Instance
from agrofmu_fmus.host.log import WARNING, Listener, log_message
from agrofmu_fmus.host.parameters import start_initialisation
from agrofmu_fmus.host.transfer import create_transfer
from agrofmu_fmus.host.values import BoundsMonitor, InputWriter
from agrofmu_fmus.units import is_rate

if TYPE_CHECKING:
    from agrofmu_fmus.host.model_exchange import ModelExchange

MAX_HALVINGS = 20  # of a discarded step; a day becomes 0.08 s
_MAX_SOLVER_STEP_SECONDS = 3600
_CLOCK = struct.Struct("<q")


@dataclass(frozen=True)
class Experiment:
    """The settings of an FMU's solver, and how its outputs combine over the parts of a step."""

    start_time: float = 0.0  # at 00:00 of the first day, in the FMU's unit
    tolerance: float | None = None
    output_units: tuple[str, ...] = ()  # empty for a total; a rate is averaged
    step_total_indices: tuple[int, ...] = ()  # of the outputs that are summed


class FmuParticipant:
    """An FMU instance that the master steps.

    An FMU that declares slots steps to the end of each, across the idle slots before it. Any other
    FMU steps through the whole day in its slot.

    Args:
        fmu: The unpacked FMU.
        label: The instance name.
        days: The length of the run, in d.
        time_unit: The FMU's unit of time, in s.
        substeps: The number of equal steps per call of `advance`.
        parameters: Values to set before initialisation, by name.
        experiment: The start time and the solver's settings.
        listener: Receives the FMU's log messages.
    """

    def __init__(
        self,
        fmu: Fmu,
        label: str,
        days: int,
        *,
        time_unit: float = 1.0,
        substeps: int = 1,
        parameters: Mapping[str, Any] | None = None,
        experiment: Experiment | None = None,
        listener: Listener = log_message,
    ) -> None:
        annotation = fmu.annotation
        self.interface = Interface(
            fmu.description.modelName or label,
            annotation.role,
            annotation.slots or (OBSERVER_SLOT,),
            fmu.get_ports("input"),
            fmu.get_ports("output"),
            annotation.balances,
        )
        self._parameters, self._experiment = parameters or {}, experiment or Experiment()
        self._start_time = self._experiment.start_time
        self._stop_time = self._start_time + days * SECONDS_PER_DAY / time_unit
        self._time_unit, self._substeps = time_unit, substeps
        # The second of the day to which the FMU steps, by slot.
        ends = range(SECONDS_PER_SLOT, SECONDS_PER_DAY + 1, SECONDS_PER_SLOT)
        self._end_times = [end if annotation.slots else SECONDS_PER_DAY for end in ends]
        self._clock = np.zeros(1, np.int64)  # s

        self.instance = instance = Instance(fmu, label, listener)
        self._writer = InputWriter(instance, self._parameters)
        self.inputs, self.outputs = self._writer.values, np.zeros(len(self.interface.outputs))
        self._read = create_transfer(instance, "Get", fmu.get_variables("output"), self.outputs)
        self._stepper = self._create_stepper()
        self._direct = DirectCalls(instance, self.inputs, self.outputs) if fmu.is_builtin else None
        # agrofmu's FMUs check their own values.
        inputs, outputs = ((), ()) if fmu.is_builtin else map(fmu.get_ports, ("input", "output"))
        self._input_monitor = BoundsMonitor(instance.log, inputs, self.inputs, "input")
        self._output_monitor = BoundsMonitor(instance.log, outputs, self.outputs, "output")
        self._initial_inputs = self.inputs.copy()
        self._initial_parameters = self._writer.sent_parameters.copy()
        self._restored_state: bytes | None = None
        self._combined_outputs: FloatArray | None = None  # of a step that was taken in parts

    def start(self) -> None:
        self._initial_inputs[:] = self.inputs
        self._initialise()
        self._stepper.start()
        self._get_outputs()

    def advance(self, day: int, slot: int) -> None:
        self.send_inputs()
        start, end = int(self._clock[0]), day * SECONDS_PER_DAY + self._end_times[slot]
        size = (end - start) / self._substeps
        for substep in range(self._substeps):
            self.do_step(start + substep * size, size)
        self._clock[0] = end
        self.read_outputs()

    def instructions(self, slot: int) -> list[Instruction]:
        """Return `advance` as instructions for the compiled loop."""
        direct, end = self._direct, self._end_times[slot]
        if direct and direct.is_supported and self._substeps == 1 and not self._start_time:
            step = direct.create_step(self._clock, end, self._time_unit, self.instance.raise_error)
            return direct.wrap_step(step)
        step = Instruction(Operation.PYTHON, (), lambda day, _: self.advance(day, slot))
        return [create_usable_check(self.instance), step]

    def send_inputs(self) -> None:
        self.instance.begin_calls()
        if self._direct:
            self._direct.invalidate_inputs()
        self._input_monitor.check_values()
        self._stepper.send_inputs()

    def do_step(self, time: float, size: float) -> None:
        """Step from `time` by `size`, both in s. A discarded step is repeated in halves."""
        time, size = self._start_time + time / self._time_unit, size / self._time_unit
        self._combined_outputs = None
        if not self._try_step(time, size, may_discard=True):
            self._step_in_parts(time, size)

    def read_outputs(self) -> None:
        if self._combined_outputs is None:
            self._get_outputs()
            self._output_monitor.check_values()
        else:
            self.outputs[:] = self._combined_outputs

    def get_state(self) -> bytes:
        """Return the state, including the outputs, which an FMU may compute only in a step."""
        header = self.outputs.tobytes() + self._writer.sent_parameters.tobytes()
        header += self._stepper.get_state()
        return _CLOCK.pack(self._clock[0]) + header + self.instance.get_state()

    def set_state(self, state: bytes) -> None:
        parameter_offset = _CLOCK.size + self.outputs.nbytes
        stepper_offset = parameter_offset + self._writer.sent_parameters.nbytes
        offset = stepper_offset + len(self._stepper.get_state())
        if len(state) < offset:
            raise RunError(f"the state has {len(state)} bytes; it needs at least {offset}")
        self.instance.set_state(state[offset:])
        if self._direct:
            self._direct.invalidate_inputs()
        self._clock[0] = _CLOCK.unpack_from(state)[0]
        self.outputs[:] = np.frombuffer(state[_CLOCK.size : parameter_offset])
        self._writer.sent_parameters[:] = np.frombuffer(state[parameter_offset:stepper_offset])
        self._stepper.set_state(state[stepper_offset:offset])
        self._restored_state, self._combined_outputs = state, None

    def close(self) -> None:
        self.instance.close()

    def _create_stepper(self) -> "CoSimulation | ModelExchange":
        if self.instance.fmu.interface != MODEL_EXCHANGE:
            return CoSimulation(self.instance, self._writer, self._restore_origin)
        from agrofmu_fmus.host.model_exchange import ModelExchange  # loads SUNDIALS

        tolerance, max_step = self._experiment.tolerance, _MAX_SOLVER_STEP_SECONDS / self._time_unit
        return ModelExchange(self.instance, self._writer, self._start_time, tolerance, max_step)

    def _initialise(self) -> None:
        times, tolerance = (self._start_time, self._stop_time), self._experiment.tolerance
        if self.instance.fmu.interface == MODEL_EXCHANGE:
            tolerance = None  # it is for CVode, and some FMUs reject one
        start_initialisation(self.instance, self._parameters, *times, tolerance)
        self._writer.send()
        self.instance.exit_initialisation()

    def _restore_origin(self) -> None:
        """Return the FMU to the last restored state, or else to its initial one."""
        if self._restored_state is not None:
            clock = int(self._clock[0])
            self.set_state(self._restored_state)
            self._clock[0] = clock
            return
        self.instance.recreate()
        self.inputs[:] = self._initial_inputs
        self._writer.sent_parameters[:] = self._initial_parameters
        self._initialise()

    def _get_outputs(self) -> None:
        if self._read and (status := self._read()) > WARNING:
            self.instance.raise_error(status)

    def _try_step(self, time: float, size: float, *, may_discard: bool) -> bool:
        """Return whether the step was taken. A request to terminate at the stop time is normal."""
        try:
            return self._stepper.try_step(time, size, may_discard=may_discard)
        except EndRequestedError:
            if not math.isclose(self.instance.time_reached.value, self._stop_time):
                raise
            return True

    def _step_in_parts(self, time: float, size: float) -> None:
        """Take a discarded step by bisection, and combine the outputs of the parts."""
        pending, done = [0.5, 0.5], 0.0  # fractions of the step
        total, mean = np.zeros((2, len(self.outputs)))
        while pending:
            fraction = pending.pop()
            self.instance.begin_calls()
            may_discard = fraction > 0.5**MAX_HALVINGS
            if self._try_step(time + done * size, fraction * size, may_discard=may_discard):
                self._get_outputs()
                self._output_monitor.check_values()
                with np.errstate(all="ignore"):  # a diverging output is reported with the results
                    total, mean = total + self.outputs, mean + fraction * self.outputs
                done += fraction
            else:
                pending += [fraction / 2] * 2
        units, define = enumerate(self._experiment.output_units), self.instance.fmu.resolve_unit
        rates = [index for index, unit in units if is_rate(unit, define)]
        totals = list(self._experiment.step_total_indices)
        self._combined_outputs = combined = self.outputs.copy()
        combined[rates], combined[totals] = mean[rates], total[totals]
