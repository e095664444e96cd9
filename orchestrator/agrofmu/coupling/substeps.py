"""The exchange of values between FMUs at their steps within a day (Gauss-Seidel).

An FMU steps once its producers have reached the end of that step. Where a loop prevents that, it
reads the latest value. A rate is averaged over the reader's step, which conserves its total.
"""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from agrofmu.coupling.adapter import Adaptation, Adapter, Link
from agrofmu.coupling.helper import Helper
from agrofmu.master.connections import CoupledInterface
from agrofmu_components.contract import RunError
from agrofmu_components.contract.interface import Participant, split_port_name
from agrofmu_components.contract.variables import MAY_BE_ABSENT


class StepLink(NamedTuple):
    """An output that an FMU reads at each step."""

    producer: str
    output: Link  # from the producer's latest value to the port on the bus
    is_rate: bool


class GroupMember(Adapter):
    """An FMU that its `SubstepGroup` steps. Its own turn publishes the outcome."""

    def __init__(
        self, inner: Participant, adaptation: Adaptation, steps: int, links: Sequence[StepLink]
    ) -> None:
        super().__init__(inner, adaptation)
        self.step_count, self.links = steps, links
        self.error: RunError | None = None

    def advance(self, day: int, slot: int) -> None:
        if self.error:
            raise self.error
        self.complete_step()

    def advance_substep(self, day: int, step: int) -> None:
        """Take one step of `day` with the current inputs."""
        self.forward_inputs()
        inner: Any = self.inner
        try:
            inner.advance_substep(day, step)
        except RunError as error:
            self.error = error
            raise


class _Signal:
    """The values of one output in today's steps, as one FMU reads them."""

    def __init__(self, link: StepLink, producer: GroupMember, consumer: GroupMember) -> None:
        self._link, self._producer, self._consumer = link, producer, consumer
        self._index = [port.name for port in consumer.interface.inputs].index(link.output.name)
        self._values: list[float] = []

    def reset(self) -> None:
        self._values = [self._read_latest()]  # that of midnight

    def record(self) -> None:
        value, name = self._read_latest(), self._link.output.name
        if not math.isfinite(value) and split_port_name(name)[0] not in MAY_BE_ABSENT:
            message = f"it returned {name} = {value:g}, which must be a finite number"
            self._producer.error = RunError(message)
            raise self._producer.error
        self._values.append(value)

    def deliver(self, step: int) -> None:
        """Set the consumer's input for its step number `step`."""
        # Times are in units of a day over the product of both step counts.
        consumer_size, producer_size = self._producer.step_count, self._consumer.step_count
        start, end = step * consumer_size, (step + 1) * consumer_size
        first, last = start // producer_size, (end - 1) // producer_size
        values = self._values
        if self._link.is_rate and first < last < len(values) - 1:
            edges = np.clip(np.arange(first, last + 2) * producer_size, start, end)
            value = float(np.diff(edges) @ values[first + 1 : last + 2]) / consumer_size
        else:
            value = values[min(last + 1, len(values) - 1)]
        self._consumer.inputs[self._index] = value

    def _read_latest(self) -> float:
        position, _, factor, offset = self._link.output
        return float(self._producer.inner.outputs[position] * factor + offset)


class SubstepGroup(Helper):
    """A participant that takes connected FMUs through the steps of a day together.

    Args:
        label: Its name.
        members: The FMUs by label, producers first.
    """

    def __init__(self, label: str, members: Mapping[str, GroupMember]) -> None:
        self._members = members
        interfaces = [member.interface for member in members.values()]
        inputs = tuple(port for interface in interfaces for port in interface.inputs)
        slots = interfaces[0].slots
        super().__init__(CoupledInterface(label, None, slots, inputs, (), (), is_helper=True))
        self.inputs[:] = np.concatenate([member.inputs for member in members.values()])
        ends = np.cumsum([len(member.inputs) for member in members.values()])
        self._daily_inputs = np.split(self.inputs, ends[:-1])
        self._incoming: dict[str, list[_Signal]] = {label: [] for label in members}
        self._outgoing: dict[str, list[_Signal]] = {label: [] for label in members}
        for name, member in members.items():
            for link in member.links:
                signal = _Signal(link, members[link.producer], member)
                self._incoming[name].append(signal)
                self._outgoing[link.producer].append(signal)
        self._schedule = list(self._iter_schedule())

    def advance(self, day: int, slot: int) -> None:
        for (label, member), inputs in zip(self._members.items(), self._daily_inputs, strict=True):
            member.inputs[:], member.error = inputs, None
            for signal in self._incoming[label]:
                signal.reset()
        with contextlib.suppress(RunError):  # the member raises it, under its own label
            for label, step in self._schedule:
                for signal in self._incoming[label]:
                    signal.deliver(step)
                self._members[label].advance_substep(day, step)
                for signal in self._outgoing[label]:
                    signal.record()

    def _iter_schedule(self) -> Iterator[tuple[str, int]]:
        """Yield the label and the step number of each step of a day, in execution order."""
        counts = {label: member.step_count for label, member in self._members.items()}
        ranks = {label: rank for rank, label in enumerate(counts)}
        completed = dict.fromkeys(counts, 0)

        def iter_step(label: str) -> Iterator[tuple[str, int]]:
            for producer, _, _ in self._members[label].links:
                end = (completed[label] + 1) * counts[producer]
                while ranks[producer] < ranks[label] and completed[producer] * counts[label] < end:
                    yield from iter_step(producer)
            yield label, completed[label]
            completed[label] += 1

        while pending := [label for label in counts if completed[label] < counts[label]]:
            yield from iter_step(
                min(pending, key=lambda name: (completed[name] + 1) / counts[name])
            )
