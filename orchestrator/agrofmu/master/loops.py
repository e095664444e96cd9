"""The Python and the compiled daily loop, which give identical results."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from agrofmu.master.wiring import Columns
from agrofmu_components.contract import FloatArray, RunError
from agrofmu_components.contract.interface import Participant
from agrofmu_components.runtime.instructions import Instruction, Operation, get_instructions
from agrofmu_components.runtime.kernel import IS_COMPILING, bind_arguments
from agrofmu_components.runtime.loop import encode_instructions, run_days


class ScheduledStep(NamedTuple):
    """One participant's step in one slot, with precomputed bus columns."""

    slot: int
    label: str
    participant: Participant
    sources: Columns
    published: FloatArray  # the view of the bus that receives its outputs
    bus: FloatArray  # of its scope, which `sources` index


class StepFailure(NamedTuple):
    day: int
    label: str
    error: RunError


BoundLoop = Callable[[int], StepFailure | None]  # takes the first day


class PythonLoop:
    """The reference loop, also used when numba is disabled."""

    def __init__(self, schedule: Sequence[ScheduledStep], bus: FloatArray) -> None:
        self._schedule, self._bus = schedule, bus

    def bind(self, rows: FloatArray) -> BoundLoop:
        """Return a function that fills `rows[1:]` with the bus of each day, until a step fails."""
        return functools.partial(self._run, rows)

    def _run(self, rows: FloatArray, first_day: int) -> StepFailure | None:
        for day, row in enumerate(rows[1:], first_day):
            for slot, label, participant, sources, published, bus in self._schedule:
                bus.take(sources, out=participant.inputs)
                try:
                    participant.advance(day, slot)
                except RunError as error:
                    return StepFailure(day, label, error)
                published[:] = participant.outputs
            row[:] = self._bus
        return None


class CompiledLoop:
    """A loop that calls kernels and FMI functions directly, and Python for other steps."""

    def __init__(self, schedule: Sequence[ScheduledStep], bus: FloatArray) -> None:
        self._bus = bus
        self._program = [(s.label, item) for s in schedule for item in self._compile_step(s)]
        self._table = encode_instructions([instruction for _, instruction in self._program])

    def bind(self, rows: FloatArray) -> BoundLoop:
        """Return a function that fills `rows[1:]`, as `PythonLoop.bind` does."""
        resume = bind_arguments(run_days, (self._table, self._bus, rows), integer_count=3)
        return functools.partial(self._run, resume)

    def _run(self, resume: Callable[..., tuple[int, ...]], first_day: int) -> StepFailure | None:
        day, index = first_day, -1
        while True:
            day, index, status = resume(first_day, day, index + 1)
            if not status:
                return None
            label, instruction = self._program[index]
            try:
                instruction.handle_status(day, status)
            except RunError as error:
                return StepFailure(day, label, error)

    def _compile_step(self, step: ScheduledStep) -> Iterator[Instruction]:
        inputs, outputs = step.participant.inputs, step.participant.outputs
        yield Instruction(Operation.GATHER, (len(inputs), step.bus, inputs, step.sources))
        yield from get_instructions(step.participant, step.slot)
        yield Instruction(Operation.COPY, (len(outputs), outputs, step.published))


def create_loop(schedule: Sequence[ScheduledStep], bus: FloatArray) -> PythonLoop | CompiledLoop:
    """Return the fastest available loop. The participants must have been started."""
    return (CompiledLoop if IS_COMPILING else PythonLoop)(schedule, bus)
