"""A co-simulation that a script steps, reads and controls."""

import contextlib
import datetime
import operator
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from agrofmu.files.keys import suggest_name
from agrofmu.files.schema import to_date
from agrofmu.files.validation import validate_record
from agrofmu.master.history import History
from agrofmu.master.interrupts import handle_interrupts
from agrofmu.master.master import Master
from agrofmu.master.recording import RunStoppedError
from agrofmu.master.scope import Scope
from agrofmu.master.selection import list_profile_names
from agrofmu.results.result import IncompleteRunError, Result
from agrofmu.results.system.result import SystemResult
from agrofmu.scenario.scenario import Scenario, Use
from agrofmu.scenario.system import SystemScenario
from agrofmu.simulation import input_overrides
from agrofmu.simulation.assembly import can_run_fmus
from agrofmu.simulation.checkpoint import (
    Checkpoint,
    Snapshot,
    compute_fingerprint,
    read_checkpoint,
    write_checkpoint,
)
from agrofmu.simulation.input_overrides import InputOverride
from agrofmu.simulation.loading import Source, load
from agrofmu.simulation.system_assembly import create_master
from agrofmu_components.contract import FloatArray, InputError, RunError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.warning_log import WarningLog, log_warning
from agrofmu_components.field.management import Application
from agrofmu_fmus.host.errors import StateUnsupportedError

ProgressCallback = Callable[[int], None]

_CLOSED_MESSAGE = "the simulation is closed"


class _Address(NamedTuple):
    """The location of a variable on the bus."""

    scope: Scope
    ports: list[str]
    columns: Any  # an index for a scalar, and an array of them for an array


class Simulation:
    """A run that pauses between days. Use it in a `with` block, or call `close`.

    Reading a variable returns its value at the end of the last day. Changes apply to the next day.

    Args:
        scenario: A scenario or a system, or the path of its file.
        use: By role, an implementation name, an FMU file or a component class.
        in_process: Whether to call the components directly, not as FMUs. Results are identical.

    Examples:
        >>> import agrofmu
        >>> with agrofmu.Simulation("scenario.toml", in_process=True) as simulation:
        ...     simulation.irrigate(mm=20)
        ...     simulation.step()
        ...     print(simulation["irrigation"])
        20.0
    """

    scenario: Any  # a `Scenario` or a `SystemScenario`, which decides the type of the result
    _past_overrides: History[Sequence[InputOverride]] | None  # by day
    _due_overrides: list[InputOverride]  # for the next day
    _blocked_reason: str | None  # why no further day can be simulated
    _may_load_fmus = True

    def __init__(
        self, scenario: Source | SystemScenario, *, use: Use | None = None, in_process: bool = False
    ) -> None:
        self.scenario = (
            load(scenario) if isinstance(scenario, str | os.PathLike) else scenario
        ).using(use)
        self._in_process = in_process or not can_run_fmus()
        self._warning_log = WarningLog()
        self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Simulation {self.scenario.name!r}, {self._master.day} days done>"

    def close(self) -> None:
        """Free the FMUs. Values and results can still be read."""
        self._blocked_reason = _CLOSED_MESSAGE
        self._cleanup.close()

    @property
    def date(self) -> datetime.date:
        """The day that the next step simulates."""
        return self._master.period.to_date(self._master.day)

    @property
    def finished(self) -> bool:
        """Whether the last day has been simulated."""
        return self._master.day == self._master.day_count

    @property
    def profile_names(self) -> list[str]:
        """The soil profiles that the result will hold; in a system, as `FIELD.PROFILE`."""
        return [
            scope.qualify(name)
            for scope in self._master.scopes
            if (field := self._find_scenario(scope))
            for name in _list_profiles(field, scope)
        ]

    def step(self, days: int | None = None, *, until: datetime.date | str | None = None) -> None:
        """Simulate one or more days, at most to the end of the run.

        Args:
            days: The number of days; 1 by default.
            until: Instead of `days`, the date before which to pause.
        """
        if days is not None and until is not None:
            raise InputError("give days or until, not both")
        if until is not None and (days := (to_date(until) - self.date).days) < 0:
            raise InputError(f"until = {until}: the run is at {self.date}; roll back instead")
        if (days := 1 if days is None else operator.index(days)) < 0:
            raise InputError(f"days = {days}: must be at least 0; roll back instead")
        if days:
            self._check_unfinished()
        self._advance(days)

    def finish(self, on_progress: ProgressCallback | None = None) -> Any:
        """Simulate the remaining days and return the result, as `result` does.

        Args:
            on_progress: Called periodically with the number of completed days.
        """
        if not self.finished:
            self._advance(self._master.period.days, on_progress)
        return self.result()

    def result(self) -> Any:
        """Return the `Result` of the completed days, or the `SystemResult` of a system."""
        master, in_process = self._master, self._in_process
        if not any(scope.day for scope in master.scopes):
            raise InputError("there is no result before the first step")
        options: Any = {"in_process": in_process, "logged_warnings": self._warning_log}
        if not isinstance(self.scenario, SystemScenario):
            return Result(master.get_recording(), self.scenario, **options)
        fields = {
            name: Result(scope.get_recording(), self.scenario.fields[name], in_process=in_process)
            for name, scope in master.fields.items()
            if scope.day
        }
        return SystemResult(master.get_recording(), self.scenario, fields, **options)

    def __getitem__(self, name: str) -> Any:
        """Return a variable's value, or an array for a profile, including pending corrections.

        Args:
            name: A variable, or one element such as `water_content[3]`. The name of a field or an
                FMU may precede it, as in `north.water_storage`.
        """
        scope, ports, columns = self._addresses.get(name) or self._resolve_name(name)
        values = scope.last_bus[columns]
        if self._due_overrides:
            pending = input_overrides.add_state_names(self._get_pending(scope))
            if not pending.keys().isdisjoint(ports):
                values = np.reshape(list(map(pending.get, ports, values.flat)), values.shape)
        return values if values.ndim else float(values)

    def __setitem__(self, name: str, value: Any) -> None:
        """Correct a state, or set an unconnected input for all following days.

        Args:
            name: A variable, as for reading.
            value: A number, or one for each element, in the variable's unit.
        """
        scope, local_name = self._master.find_scope(name)
        wiring, scenario = scope.wiring, self._find_scenario(scope)
        if scenario and local_name.partition("[")[0] in input_overrides.CORRECTION_INPUTS:
            self._override(scope, input_overrides.to_correction_inputs(local_name, value, scope))
            return
        values: dict[str, float] = {}
        for ports in self._find_variables(scope, local_name):
            if scenario:
                input_overrides.check_effective(ports[0], scenario)
            allowed = wiring.ports[wiring.column[ports[0]]].quantity
            values |= input_overrides.validate_values(name, ports, value, allowed)
        self._override(scope, values, persistent=True)

    def irrigate(self, mm: float, *, sprinkler: bool = True, field: str | None = None) -> None:
        """Irrigate on the next day, in addition to the scenario's irrigation.

        Args:
            mm: The amount of water, in mm.
            sprinkler: Whether the water falls on the canopy.
            field: In a system, the name of the field.
        """
        scope, _ = self._find_field(field)
        pending = self._get_pending(scope)
        self._override(scope, input_overrides.to_irrigation_inputs(mm, sprinkler, pending))

    def fertilise(
        self,
        material: str = "mineral-n",
        *,
        nitrogen: float | None = None,
        amount: float | None = None,
        method: str = "broadcast",
        depth: float = 0.0,
        inhibitor: str = "none",
        volatilisation: float | None = None,
        field: str | None = None,
    ) -> None:
        """Apply a fertiliser or manure on the next day.

        Args:
            material: The name of the material.
            nitrogen: The dose, in kg N/ha.
            amount: Instead of `nitrogen`, the dose of the product, in kg/ha.
            method: How it is applied, such as "trailing-hose" or "closed-slot".
            depth: The depth of incorporation, in cm; 0 for the usual depth of `method`.
            inhibitor: "nitrification", "urease", "both" or "none".
            volatilisation: The fraction of the ammonium and urea that is lost at once. By default,
                the nitrogen model simulates the loss.
            field: In a system, the name of the field.
        """
        scope, scenario = self._find_field(field)
        dose = {"material": material, "nitrogen": nitrogen, "amount": amount}
        placement = {"date": self.date, "method": method, "depth": depth}
        placement |= {"inhibitor": inhibitor, "volatilisation": volatilisation}
        event = validate_record(Application, dose | placement)
        pending = self._get_pending(scope)
        self._override(scope, input_overrides.to_application_inputs(event, scenario.field, pending))

    def snapshot(self) -> Snapshot:
        """Return the current state of the run, for `rollback`."""
        self._check_usable()
        states = {}
        for label, participant in self._master.collect_participants().items():
            try:
                with self._warning_log.record():
                    states[label] = participant.get_state()
            except StateUnsupportedError:
                continue  # a rollback replays the run
            except RunError as error:
                self._blocked_reason = (
                    f"on {self.date}, {label} failed to save its state (GetFMUstate): {error}; "
                    f"with fmus.{self._master.find_scope(label)[1]}.saves_state = false, "
                    "a rollback repeats the days instead"
                )
                raise RunError(self._blocked_reason) from error
        scopes = {scope.name: scope.get_state() for scope in self._master.scopes}
        overrides = History(tuple(self._due_overrides), self._past_overrides)
        return Snapshot(self.scenario, self._master.day, scopes, overrides, states)

    def rollback(self, snapshot: Snapshot) -> None:
        """Restore a snapshot.

        Args:
            snapshot: A snapshot of this simulation, from an earlier day or another branch.
        """
        if self._blocked_reason == _CLOSED_MESSAGE:
            raise RunError(_CLOSED_MESSAGE)
        if snapshot.scenario is not self.scenario:
            raise InputError("the snapshot belongs to another scenario")
        has_failed, self._blocked_reason = bool(self._blocked_reason), "a rollback failed halfway"
        participants = self._master.collect_participants()
        if snapshot.states.keys() == participants.keys():
            try:
                for label, state in snapshot.states.items():
                    participants[label].set_state(state)
                for scope in self._master.scopes:
                    scope.set_state(snapshot.scopes[scope.name])
                self._past_overrides = snapshot.overrides.previous
                self._due_overrides, self._blocked_reason = list(snapshot.overrides.last), None
                return
            except RunError as error:
                if not has_failed:  # an FMU may reject any state after a failure
                    message = (
                        f"an FMU failed to restore its state, so the days are run again: {error}"
                    )
                    self._log_warning("state-rejected", message)
        self._cleanup.close()
        self._start()
        self._replay(snapshot)
        for scope in self._master.scopes:
            self._check_replay(scope, snapshot.scopes[scope.name].join_rows())

    def save(self, path: str | Path) -> None:
        """Write a checkpoint, replacing an earlier one atomically.

        Args:
            path: The checkpoint file. `InputError` is raised if a file of the user's has this path.
        """
        digest = compute_fingerprint(self.scenario, self._master)
        write_checkpoint(Checkpoint(self.snapshot(), self._in_process, digest), Path(path))

    @classmethod
    def restore(cls, path: str | Path) -> Self:
        """Resume from a checkpoint. If the models have changed, its days are replayed.

        Args:
            path: The checkpoint file.
        """
        checkpoint = read_checkpoint(Path(path))
        with contextlib.ExitStack() as on_failure:
            simulation = cls(checkpoint.snapshot.scenario, in_process=checkpoint.in_process)
            on_failure.push(simulation)
            if checkpoint.fingerprint == compute_fingerprint(
                simulation.scenario, simulation._master
            ):
                simulation.rollback(checkpoint.snapshot)
            else:
                message = f"{path} was saved with other models, so its days are run again"
                simulation._log_warning("checkpoint-repeated", message)
                simulation._replay(checkpoint.snapshot)
            on_failure.pop_all()
        return simulation

    def _start(self) -> None:
        with contextlib.ExitStack() as cleanup:
            guard = handle_interrupts() if self._may_load_fmus else contextlib.nullcontext()
            with guard, self._warning_log.record():
                self._master = self._create_master(cleanup)
                self._master.start()
            self._cleanup = cleanup.pop_all()
        self._addresses: dict[str, _Address] = {}
        self._past_overrides, self._due_overrides, self._blocked_reason = None, [], None

    def _create_master(self, cleanup: contextlib.ExitStack) -> Master:
        return create_master(self.scenario, cleanup, in_process=self._in_process)

    def _replay(self, snapshot: Snapshot) -> None:
        """Simulate from the first day to the snapshot's, applying each override on its day."""
        for override in snapshot.list_overrides():
            self._advance(override.day - self._master.day)
            scope, name = self._master.find_scope(override.name)
            values = {ports[0]: override.value for ports in scope.find_variables(name) or [[name]]}
            self._override(scope, values, persistent=override.is_persistent)
        self._advance(snapshot.day - self._master.day)

    def _check_replay(self, scope: Scope, expected: FloatArray) -> None:
        recording = scope.get_recording()
        wiring, rows = recording.wiring, recording.rows
        if rows.shape != expected.shape:
            return
        differs = ~np.isclose(rows, expected, rtol=1e-9, atol=1e-9, equal_nan=True)
        if len(mismatches := np.argwhere(differs[:, : wiring.output_count])):
            row, column = mismatches[0]
            self._log_warning(
                "repetition-differs",
                "The days before the snapshot were repeated, and differ from "
                f"{scope.period.to_date(max(int(row) - 1, 0))} on, first in "
                f"{scope.qualify(wiring.ports[column].name)}. An FMU may draw random numbers "
                "without a seed, or a file may have changed.",
            )

    def _log_warning(self, code: str, message: str) -> None:
        with self._warning_log.record():
            log_warning(Diagnostic.warning(code, message))

    def _find_scenario(self, scope: Scope) -> Scenario | None:
        """Return the scenario of a field's scope, or None for that of the shared FMUs."""
        is_system = isinstance(self.scenario, SystemScenario)
        scenario: Scenario | None = (
            self.scenario.fields.get(scope.name) if is_system else self.scenario
        )
        return scenario

    def _find_field(self, name: str | None) -> tuple[Scope, Scenario]:
        fields = self._master.fields
        scope = self._master if name is None else fields.get(name)
        if scope and (scenario := self._find_scenario(scope)):
            return scope, scenario
        hint = suggest_name(name or "", fields) if fields else "this run has no named fields"
        raise InputError(f"field = {name!r}: must be the name of a field of the system; {hint}")

    def _resolve_name(self, name: str) -> _Address:
        scope, local_name = self._master.find_scope(name)
        ports = self._find_variables(scope, local_name)[0]
        columns = [scope.wiring.column[port] for port in ports]
        is_array = len(ports) > 1 or ports[0] == f"{local_name}[1]"
        self._addresses[name] = _Address(
            scope, ports, np.array(columns) if is_array else columns[0]
        )
        return self._addresses[name]

    def _find_variables(self, scope: Scope, name: str) -> list[list[str]]:
        if variables := scope.find_variables(name):
            return variables
        valid_names = {scope.qualify(port.variable) for port in scope.wiring.ports}
        if scope is self._master:
            valid_names.update(f"{field}.{name.rpartition('.')[2]}" for field in scope.fields)
        name = scope.qualify(name)
        raise KeyError(f"unknown variable {name}; {suggest_name(name, valid_names)}")

    def _override(
        self, scope: Scope, values: dict[str, float], *, persistent: bool = False
    ) -> None:
        self._check_usable()
        self._check_unfinished()
        if scope is not self._master and self.date not in scope.period:
            period = scope.period
            raise InputError(
                f"{scope.name} runs from {period.start} to {period.end}, not on {self.date}"
            )
        input_overrides.check_unconnected(list(values), scope)
        for name, value in values.items():
            override = InputOverride(self._master.day, scope.qualify(name), value, persistent)
            self._due_overrides.append(override)

    def _get_pending(self, scope: Scope) -> dict[str, float]:
        """Return the overridden input values of the next day, by their names in `scope`."""
        prefix, due = scope.qualify(""), self._due_overrides
        return {
            item.name[len(prefix) :]: item.value for item in due if item.name.startswith(prefix)
        }

    def _advance(self, days: int, on_progress: ProgressCallback | None = None) -> None:
        self._check_usable()
        self._blocked_reason = (
            "the run was stopped within a day; roll back to a snapshot to continue"
        )
        try:
            with self._warning_log.record():
                if days and self._due_overrides:
                    self._advance_with_overrides()
                    days -= 1
                if days:
                    self._master.advance(days, on_progress)
        except RunStoppedError as error:
            if not any(scope.day for scope in (self._master.fields.values() or [self._master])):
                raise
            raise IncompleteRunError(str(error), self.result()) from error
        self._blocked_reason = None

    def _advance_with_overrides(self) -> None:
        due, values, afterwards = self._due_overrides, {}, {}
        for _, name, value, is_persistent in due:
            values[name] = value
            if is_persistent:
                afterwards[name] = value
        self._master.advance_with_overrides(values, afterwards=afterwards)
        self._past_overrides, self._due_overrides = History(due, self._past_overrides), []

    def _check_unfinished(self) -> None:
        if self.finished:
            raise InputError(f"the run has ended, on {self._master.period.end}")

    def _check_usable(self) -> None:
        if self._blocked_reason:
            raise RunError(self._blocked_reason)


def _list_profiles(scenario: Scenario, scope: Scope) -> list[str]:
    selected = scenario.document.results.profiles
    if selected is None:
        return list_profile_names(scope.interfaces, len(scenario.field.grid))
    return list(selected)
