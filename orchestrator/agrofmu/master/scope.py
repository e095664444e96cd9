"""A namespace of participants, with its part of the bus, its balances and its recording."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from agrofmu.master.addresses import find_variables
from agrofmu.master.balance_checker import BalanceChecker
from agrofmu.master.connections import CoupledInterface
from agrofmu.master.history import History
from agrofmu.master.loops import ScheduledStep
from agrofmu.master.memory import check_available_memory
from agrofmu.master.order import sort_topologically
from agrofmu.master.recording import Recording
from agrofmu.master.selection import Selection, restrict_wiring
from agrofmu.master.wiring import Columns, Wiring, connect_ports
from agrofmu_components.contract import FloatArray, RunError, Substance
from agrofmu_components.contract.balances import STANDARD_SUBSTANCES
from agrofmu_components.contract.interface import Participant
from agrofmu_components.field.period import Period


class ScopeState(NamedTuple):
    """The values of a scope between two days."""

    day: int  # the number of completed days
    segments: History[FloatArray]  # of the rows, recorded at the start and after each day
    bus: FloatArray  # complete, unlike the last row, which may lack profiles

    def join_rows(self) -> FloatArray:
        """Return the segments as one array."""
        return np.concatenate(list(self.segments)) if self.segments.previous else self.segments.last


class _Layout(NamedTuple):
    """The columns of the bus and of the recording, which no run changes."""

    wiring: Wiring
    checker: BalanceChecker
    recorded_columns: Columns | slice
    recorded_wiring: Wiring
    recorded_checker: BalanceChecker


def _create_layout(
    participants: Mapping[str, Participant],
    selection: Selection | None,
    substances: Sequence[Substance],
) -> _Layout:
    interfaces = {label: member.interface for label, member in participants.items()}
    wiring = connect_ports(participants)
    checker = BalanceChecker(interfaces, wiring.column, substances)
    if not selection:
        return _Layout(wiring, checker, slice(None), wiring, checker)
    columns = selection.select_columns(wiring, interfaces, checker)
    recorded = restrict_wiring(wiring, columns)
    recorded_checker = BalanceChecker(interfaces, recorded.column, substances)
    return _Layout(wiring, checker, columns, recorded, recorded_checker)


class Scope:
    """The participants of one field, or the shared FMUs of a system. Ports connect within it.

    Args:
        participants: The participants by label, in their execution order within a slot.
        period: The days to simulate.
        selection: The profiles to record. By default the whole bus is recorded.
        name: The name of a field within a system.
        substances: The substances of which balances are expected.
        template: Another scope, whose layout this one shares if it has the same ports.
    """

    def __init__(
        self,
        participants: Mapping[str, Participant],
        period: Period,
        selection: Selection | None = None,
        *,
        name: str = "",
        substances: Sequence[Substance] = STANDARD_SUBSTANCES,
        template: "Scope | None" = None,
    ) -> None:
        self.participants, self.period, self.name = participants, period, name
        self.interfaces = {label: member.interface for label, member in participants.items()}
        starts = [member.inputs.tobytes() for member in participants.values()]
        self._layout_key: object = list(self.interfaces.items()), starts, selection
        if template and template._layout_key == self._layout_key:
            self._layout: _Layout = template._layout
        else:
            self._layout = _create_layout(participants, selection, substances)
        self.wiring, self.checker, self._recorded, recorded_wiring, _ = self._layout
        self.bus = self.wiring.start_values.copy()
        self.last_bus = self.bus.copy()  # the bus at the end of the last completed day
        check_available_memory(period.days, width := len(recorded_wiring.ports))
        self._rows = np.empty((period.days + 1, width))
        # After a rollback, `_rows` belongs to earlier snapshots and results, and these replace it.
        self._segments: History[FloatArray] | None = None
        self.day_count = period.days
        self.day = 0  # the next one to simulate
        self._variables: dict[str, list[list[str]]] = {}

    @property
    def rows(self) -> FloatArray:
        """The recording of the whole period, which is filled up to row `day`."""
        if self._segments:
            self._rows = np.empty_like(self._rows)
            np.concatenate(list(self._segments), out=self._rows[: self.day + 1])
            self._segments = None
        return self._rows

    def qualify(self, name: str) -> str:
        """Return the name of a participant or port within the system."""
        return f"{self.name}.{name}" if self.name else name

    def find_variables(self, name: str) -> list[list[str]]:
        """Return the port names of each variable that `name` addresses."""
        if name not in self._variables:
            self._variables[name] = find_variables(name, self.wiring, self.interfaces)
        return self._variables[name]

    def get_recording(self) -> Recording:
        """Return the completed days, as a view of the recorded rows."""
        rows = self.rows[: self.day + 1]
        wiring, checker = self._layout.recorded_wiring, self._layout.recorded_checker
        return Recording(self.period.start, rows, wiring, checker, self.interfaces)

    def get_state(self) -> ScopeState:
        """Return the recorded rows, which no later day changes, and a copy of the bus."""
        segments = self._segments or History(self._rows[: self.day + 1])
        return ScopeState(self.day, segments, self.last_bus.copy())

    def set_state(self, state: ScopeState) -> None:
        """Continue from `state`. The participants are restored separately."""
        self.day, self._segments = state.day, state.segments
        self.bus[:] = self.last_bus[:] = state.bus

    def record_bus(self) -> None:
        """Record the current bus as the end of the day that has just been simulated."""
        row = self._segments.last[-1] if self._segments else self._rows[self.day]
        self.last_bus[:], row[:] = self.bus, self.bus[self._recorded]

    def get_free_rows(self, day_count: int) -> FloatArray | None:
        """Return the last recorded row and `day_count` more, if the loop can fill them in place."""
        is_direct = not self._segments and isinstance(self._recorded, slice)
        return self._rows[self.day : self.day + day_count + 1] if is_direct else None

    def record_days(self, rows: FloatArray) -> None:
        """Append the days in `rows[1:]`, which hold the whole bus."""
        end = self.day + len(rows)
        if self._segments and len(rows) > 1:
            self._segments = History(rows[1:, self._recorded].copy(), self._segments)
        elif not isinstance(self._recorded, slice):  # only the mode "raise" needs a temporary array
            rows[1:].take(self._recorded, axis=1, out=self._rows[self.day + 1 : end], mode="clip")
        elif rows.base is not self._rows:
            self._rows[self.day + 1 : end] = rows[1:]
        self.day, self.last_bus[:] = end - 1, rows[-1]

    def iter_steps(self, *, after_shared: bool) -> Iterator[ScheduledStep]:
        """Yield the steps that precede those of a system's shared FMUs in a slot, or the others."""
        for label, participant in self.participants.items():
            if self._follows_shared(label) == after_shared:
                name, sources = self._format_label(label), self.wiring.inputs[label]
                published = self.bus[self.wiring.outputs[label]]
                for slot in participant.interface.slots:
                    yield ScheduledStep(slot, name, participant, sources, published, self.bus)

    def reset_recording(self) -> None:
        """Return to day 0 with new rows, which take no memory until they are written."""
        self.day, self._rows, self._segments = 0, np.empty_like(self._rows), None

    def start_in_phases(self) -> Iterator[None]:
        """Start the participants, and pause before those that need the shared FMUs of a system.

        An external FMU starts after its producers, whose outputs it reads.
        """
        self.reset_recording()
        self.bus[:] = self.wiring.start_values
        has_value = np.arange(len(self.bus)) >= self.wiring.output_count
        order = self._start_order
        split = next((i for i, label in enumerate(order) if self._follows_shared(label)), None)
        for labels in (order[:split], order[split:] if split is not None else []):
            for label in labels:
                self._start_participant(label, has_value)
            self.record_bus()
            yield

    def _start_participant(self, label: str, has_value: npt.NDArray[np.bool_]) -> None:
        participant, sources = self.participants[label], self.wiring.inputs[label]
        if participant.interface.is_external:
            np.copyto(participant.inputs, self.bus[sources], where=has_value[sources])
        has_value[self.wiring.outputs[label]] = True
        try:
            participant.start()
        except RunError as error:
            raise RunError(f"{self._format_label(label)} could not start: {error}") from error
        self.bus[self.wiring.outputs[label]] = participant.outputs

    @functools.cached_property
    def _start_order(self) -> list[str]:
        dependent = [
            label
            for label, interface in self.interfaces.items()
            if interface.is_external or self._follows_shared(label)
        ]
        ordered = sort_topologically(
            {label: self.wiring.list_producers(label) for label in dependent}
        )
        return [label for label in self.interfaces if label not in dependent] + ordered

    def _follows_shared(self, label: str) -> bool:
        interface = self.interfaces[label]
        return isinstance(interface, CoupledInterface) and interface.follows_shared

    def _format_label(self, label: str) -> str:
        name = self.interfaces[label].name
        return self.qualify(label) + ("" if name == label else f" ({name})")
