"""The daily loop."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from agrofmu.master.interrupts import handle_interrupts
from agrofmu.master.loops import BoundLoop, CompiledLoop, PythonLoop, create_loop
from agrofmu.master.recording import RunStoppedError
from agrofmu.master.scope import Scope
from agrofmu.master.selection import Selection
from agrofmu_components.contract import Component, FloatArray
from agrofmu_components.contract.balances import STANDARD_SUBSTANCES
from agrofmu_components.contract.errors import EndRequestedError
from agrofmu_components.contract.interface import Participant
from agrofmu_components.field.period import Period
from agrofmu_fmus.native.participant import NativeParticipant

# Balances are checked in batches for speed, and the run is truncated at the first imbalance.
DAYS_PER_BATCH = 256
DAYS_PER_DIRECT_BATCH = 1024  # of a lone field that has no external FMU, and records in place
MAX_BATCH_VALUES = 2**24
BATCH_CACHE_SIZE = 3  # a single day, a full batch and the remainder
MAX_REPORTED_FAILURES = 3


class _Batch(NamedTuple):
    """The loop and the balance checks, bound to the rows of some days."""

    run: BoundLoop
    parts: list[FloatArray]  # the columns of each coupled scope
    checks: list[Callable[[], int]]  # count the days on which the balances of each close


class Master(Scope):
    """A fixed-step master, which passes values between participants over one bus.

    It is itself a scope: a lone field, or the shared FMUs of a system with `fields`.

    Args:
        participants: The participants by label, in their execution order within a slot.
        period: The days to simulate.
        selection: The profiles to record. By default the whole bus is recorded.
        name: The name of a field within a system.
        template: Another scope, whose layout this one shares if it has the same ports.
        fields: The fields of a system. One that is connected to nothing is a `Master`, and runs
            its own loop over its own period. The others share the bus and the loop of this one.
    """

    def __init__(
        self,
        participants: Mapping[str, Participant],
        period: Period,
        selection: Selection | None = None,
        *,
        name: str = "",
        template: Scope | None = None,
        fields: Sequence[Scope] | None = None,
    ) -> None:
        substances = STANDARD_SUBSTANCES if fields is None else ()
        super().__init__(
            participants, period, selection, name=name, substances=substances, template=template
        )
        self.fields = {field.name: field for field in fields or ()}
        self._independent = [field for field in fields or () if isinstance(field, Master)]
        self._coupled = [field for field in fields or () if not isinstance(field, Master)]
        scopes = [*self._coupled, self]
        self._joint_bus = np.concatenate([scope.bus for scope in scopes])
        self._boundaries = np.cumsum([len(scope.bus) for scope in self._coupled], dtype=int)
        for scope, bus in zip(scopes, np.split(self._joint_bus, self._boundaries), strict=True):
            scope.bus = bus
        # Swapping signal handlers costs as much as a day, and only FMUs that call Python need it.
        self._may_drop_interrupts = not all(
            isinstance(participant, Component | NativeParticipant)
            for participant in self.collect_participants().values()
        )
        is_direct = not (selection or fields or name or self._may_drop_interrupts)
        max_days = DAYS_PER_DIRECT_BATCH if is_direct else DAYS_PER_BATCH
        self._batch_days = min(max_days, MAX_BATCH_VALUES // (len(self._joint_bus) + 1) + 1)
        steps = [
            step
            for after_shared in (False, True)
            for scope in scopes
            for step in scope.iter_steps(after_shared=after_shared)
        ]
        self.schedule = sorted(steps, key=lambda step: step.slot)
        self._loop: PythonLoop | CompiledLoop | None = None
        self._batches: LRUCache[int, _Batch] = LRUCache(BATCH_CACHE_SIZE)  # by day count
        self._is_restarted = False

    @property
    def scopes(self) -> list[Scope]:
        """This scope and those of its fields."""
        return [self, *self.fields.values()]

    def collect_participants(self) -> dict[str, Participant]:
        """Return the participants of all scopes, by qualified label."""
        return {
            scope.qualify(label): participant
            for scope in self.scopes
            for label, participant in scope.participants.items()
        }

    def find_scope(self, name: str) -> tuple[Scope, str]:
        """Return the scope of a variable or participant, and its name within that scope."""
        field_name, _, local_name = name.partition(".")
        is_of_field = local_name and field_name in self.fields
        return (self.fields[field_name], local_name) if is_of_field else (self, name)

    def start(self) -> None:
        """Start all participants. A further call starts another run, with new rows."""
        for field in self._independent:
            field.start()
        for _ in zip(*(scope.start_in_phases() for scope in (*self._coupled, self)), strict=True):
            pass
        self._is_restarted = self._loop is not None
        self._loop = self._loop or create_loop(self.schedule, self._joint_bus)

    def advance(self, days: int, on_progress: Callable[[int], None] | None = None) -> None:
        """Simulate more days, at most to the end of the period.

        A failure stops all that is connected to it. Other fields complete the days.

        Args:
            days: The number of days.
            on_progress: Called after each batch with the number of completed days.
        """
        day, end = self.day, min(self.day + days, self.day_count)
        masters = self, *self._independent
        failures: dict[Master, str] = {}
        while day < end and len(failures) < len(masters):
            day = min(day + self._batch_days, end)
            with handle_interrupts() if self._may_drop_interrupts else contextlib.nullcontext():
                for master in masters:
                    offset = (master.period.start - self.period.start).days
                    if master not in failures and (failure := master._simulate_until(day - offset)):
                        failures[master] = f"on {master.period.to_date(master.day)}, {failure}"
            if on_progress and not failures:
                on_progress(day)
        if failures:
            messages = list(failures.values())[:MAX_REPORTED_FAILURES]
            if omitted_count := len(failures) - len(messages):
                messages.append(f"{omitted_count} more fields failed")
            raise RunStoppedError("; ".join(messages), self.get_recording())

    def advance_with_overrides(
        self, values: Mapping[str, float], *, afterwards: Mapping[str, float]
    ) -> None:
        """Simulate one day with unconnected inputs set to `values`.

        Args:
            values: The input values for that day, by qualified port name.
            afterwards: The values for later days. Inputs that it omits revert.
        """
        changes = []
        for name, value in values.items():
            scope, port = self.find_scope(name)
            for column in scope.wiring.list_columns(port):
                if (later_value := afterwards.get(name, scope.bus[column])) != value:
                    changes.append((scope, column, later_value))
                scope.bus[column] = value
        self.advance(1)
        for scope, column, value in changes:
            scope.bus[column] = value
        for scope in {scope for scope, _, _ in changes}:
            scope.record_bus()

    def _simulate_until(self, end: int) -> str | None:
        """Simulate the days before `end`. Return an error message if the run stopped earlier."""
        first, scopes = self.day, (*self._coupled, self)
        if (day_count := min(end, self.day_count) - first) <= 0:
            return None
        batch = self._batches.get(day_count) or self._create_batch(day_count)
        for scope, part in zip(scopes, batch.parts, strict=True):
            part[0] = scope.last_bus
        message = None
        if failure := batch.run(first):
            verb = "" if isinstance(failure.error, EndRequestedError) else "failed: "
            day_count, message = failure.day - first, f"{failure.label} {verb}{failure.error}"
        for scope, part, count_closed_days in zip(scopes, batch.parts, batch.checks, strict=True):
            if (closed_days := count_closed_days()) < day_count:
                day_count = closed_days
                imbalance = scope.checker.format_imbalance(part[day_count : day_count + 2])
                message = f"in {scope.name}, {imbalance}" if scope.name else imbalance
        for scope, part in zip(scopes, batch.parts, strict=True):
            scope.record_days(part[: day_count + 1])
        return message

    def _create_batch(self, day_count: int) -> _Batch:
        """Bind the loop to the recording itself if possible, and else to rows of its own.

        Those are cached for a single day, or if the run is one of many.
        """
        assert self._loop, "start must be called first"
        free_rows = None if self._coupled or day_count == 1 else self.get_free_rows(day_count)
        rows = np.zeros((day_count + 1, len(self._joint_bus))) if free_rows is None else free_rows
        scopes = zip((*self._coupled, self), (0, *self._boundaries), strict=True)
        checks = [scope.checker.bind_check(rows, column) for scope, column in scopes]
        parts = np.split(rows, self._boundaries, axis=1) if self._coupled else [rows]
        batch = _Batch(self._loop.bind(rows), parts, checks)
        if free_rows is None and (day_count == 1 or self._is_restarted):
            self._batches[day_count] = batch
        return batch
