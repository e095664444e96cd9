"""An external FMU together with its settings in the scenario."""

import dataclasses
import functools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack
from typing import Any, TypeVar

from agrofmu.coupling import step_schedule
from agrofmu.coupling.conversion import get_rate_period
from agrofmu.coupling.standard import HOURLY
from agrofmu.coupling.statistics import find_statistics, strip_statistic
from agrofmu.files.keys import suggest_name
from agrofmu.scenario.fmu_instances import FmuInstanceSpec
from agrofmu.scenario.fmus import flatten_table
from agrofmu_components.contract import Balance, InputError, Role
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.interface import Participant, Port, split_port_name
from agrofmu_components.contract.roles import DAY_START_SLOT, OBSERVER_SLOT, SECONDS_PER_DAY
from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_components.field.period import Period
from agrofmu_fmus.host import parameters
from agrofmu_fmus.host.fmu import create_temporary_directory, open_fmu
from agrofmu_fmus.host.participant import Experiment
from agrofmu_fmus.host.python_isolation import is_python_fmu
from agrofmu_fmus.host.remote import RemoteParticipant
from agrofmu_fmus.host.whole_days import Aggregation, FmuSetup, Statistic
from agrofmu_fmus.python.script import build_script
from agrofmu_fmus.units import is_rate

Value = TypeVar("Value")


class ExternalFmu:
    """An unpacked FMU with validated settings. Each invalid setting is listed in an `InputError`.

    Args:
        spec: The file, roles and settings of the instance.
        cleanup: Deletes the unpacked files when it closes.
    """

    def __init__(self, spec: FmuInstanceSpec, cleanup: ExitStack) -> None:
        self.label, self.roles, self.settings = spec.label, spec.roles, spec.settings
        self.path, self.file_name, settings = spec.path, spec.path.name, spec.settings
        if self.path.suffix == ".py":
            directory = create_temporary_directory(cleanup)
            self.path = build_script(self.path, directory, settings.files, settings.timeout)
        self.fmu = open_fmu(self.path, cleanup, settings.interface)
        sources, self.targets = flatten_table(settings.inputs), flatten_table(settings.outputs)
        self.sources = {self.fmu.resolve_alias(name): source for name, source in sources.items()}
        self.parameters, self._units = (
            flatten_table(settings.parameters),
            flatten_table(settings.units),
        )
        self._move_string_inputs()
        self._gains, self._offsets = flatten_table(settings.gains), flatten_table(settings.offsets)
        self._totals = flatten_table(settings.totals)
        balances = tuple(balance.to_balance() for balance in settings.balances)
        self.balances = self.fmu.annotation.balances + balances
        errors = [*self._validate_parameters(), *self._validate_state()]
        self._terms = [name for balance in self.balances for name in get_balance_terms(balance)]
        self._locals = _collect_names(self.fmu.get_ports("local"))
        requested = [*settings.record, *self.targets, *self._terms]
        self.fmu = self.fmu.expose_locals({*requested, *map(strip_statistic, requested)})
        self.fmu = self.fmu.expose_tunables(self.sources)
        self.inputs, self.outputs = self._create_ports("input"), self._create_ports("output")
        self.statistics = find_statistics(requested, self.outputs)
        errors += [*self._validate_names(), *self._validate_timing()]
        if errors := errors or list(self._validate_totals()):
            raise InputError(*errors)

    @property
    def key(self) -> str:
        return f"fmus.{self.label}"

    @property
    def has_daily_step(self) -> bool:
        return not self.fmu.annotation.slots

    @functools.cached_property
    def slots(self) -> tuple[int, ...]:
        if not self.has_daily_step:
            return self.fmu.annotation.slots
        if self.roles:
            outputs = {
                split_port_name(self.get_target(port) or port.name)[0] for port in self.outputs
            }
            return (step_schedule.select_slot(self.roles, outputs),)
        return (OBSERVER_SLOT if self.settings.slot is None else self.settings.slot,)

    @functools.cached_property
    def hourly_indices(self) -> tuple[int, ...]:
        """The indices of the scalar inputs that receive hourly weather."""
        sources = enumerate(self.input_sources if self.has_daily_step else ())
        return tuple(index for index, name in sources if str(name).rpartition(".")[2] in HOURLY)

    @functools.cached_property
    def input_sources(self) -> list[str | list[str] | float]:
        """The source of each input: a variable name, names to add up, or a constant."""
        return list(map(self.get_source, self.inputs))

    @functools.cached_property
    def substeps(self) -> int:
        if self.settings.substeps or not self.has_daily_step:
            return self.settings.substeps or 1
        default = step_schedule.compute_default_steps(self.fmu, self._time_unit)[0]
        return HOURS_PER_DAY if self.hourly_indices and self.fmu.default_step is None else default

    def check_steps(self) -> Iterator[Diagnostic]:
        """Yield diagnostics on the lag and the length of its steps."""
        if not self.has_daily_step:
            return
        if lag := step_schedule.describe_lag(self.roles, self.slots[0]):
            yield Diagnostic.note("fmu-lag", f"{self.label} {lag}")
        deviation = step_schedule.compute_default_steps(self.fmu, self._time_unit)[1]
        if deviation and not self.settings.substeps:
            message = f"{self.label} {deviation}; check {self.key}.time_unit, or set substeps"
            yield Diagnostic.warning("fmu-step-size", message)

    def is_tunable(self, port: Port) -> bool:
        """Return whether the input `port` is a tunable parameter."""
        return not self.fmu.tuned_names.isdisjoint((port.name, port.variable))

    def get_scaling(self, port: Port) -> tuple[float, float]:
        """Return the scenario's gain and offset for `port`."""
        return _get_setting(self._gains, port, 1.0), _get_setting(self._offsets, port, 0.0)

    def get_total_period(self, port: Port) -> str | None:
        """Return the period over which the scenario declares `port` to be accumulated, if any."""
        return _get_setting(self._totals, port, None)

    def get_source(self, port: Port) -> str | list[str] | float:
        """Return the name of the variable that feeds the input `port`, or its constant."""
        if self.is_tunable(port) and not self.sources.keys() & {port.name, port.variable}:
            return []  # a parameter is never connected by name
        if not self.sources:
            return port.name
        source: str | list[str] | float = _get_setting(self.sources, port, port.variable)
        if isinstance(source, list):
            index = None if port.name in self.sources else port.index
            return [_format_element_name(name, index) for name in source]
        if not isinstance(source, str):
            return float(source)
        return source if port.name in self.sources else _format_element_name(source, port.index)

    def get_target(self, port: Port) -> str | None:
        """Return the name to which the scenario maps the output `port`, if any."""
        if port.name in self.targets:
            return str(self.targets[port.name])
        array_name = self.targets.get(port.variable)
        return None if array_name is None else _format_element_name(array_name, port.index)

    def check_period(self, period: Period) -> None:
        """Raise `InputError` if the FMU was exported for days that do not cover `period`.

        Args:
            period: The simulated days.
        """
        first_day = self.fmu.annotation.first_day
        if first_day is None:
            return
        stop_time = self.fmu.get_default("stopTime")
        days = int(stop_time // SECONDS_PER_DAY) if stop_time else period.days
        if first_day != period.start or days < period.days:
            raise InputError(
                f"{self.file_name} was made for {days} days from {first_day}, but the scenario "
                f"runs {period.days} days from {period.start}"
            )

    def instantiate(
        self,
        period: Period,
        aggregations: Mapping[int, Aggregation],
        cleanup: ExitStack,
        statistics: Iterable[tuple[int, Statistic]] = (),
    ) -> Participant:
        timing = period.days, self._time_unit, self.substeps
        setup = FmuSetup(
            self.fmu,
            self.label,
            *timing,
            self.parameters,
            aggregations,
            self.hourly_indices,
            tuple(statistics),
            self._create_experiment(),
        )
        participant: Participant
        if self.settings.own_process and not self.fmu.is_builtin:
            participant = RemoteParticipant(setup, self.settings.timeout)
        else:
            participant = setup.instantiate()
        cleanup.callback(participant.close)
        return participant

    @property
    def _time_unit(self) -> float:
        """The FMU's unit of time, in s."""
        name = self.settings.time_unit or self.fmu.time_unit
        return step_schedule.resolve_time_unit(self.fmu, name) or 1.0

    def _create_experiment(self) -> Experiment:
        start_time, tolerance = self.settings.start_time, self.settings.tolerance
        start_time = self.fmu.get_default("startTime") if start_time is None else start_time
        tolerance = self.fmu.get_default("tolerance") if tolerance is None else tolerance
        periods = [self.get_total_period(port) for port in self.outputs]
        units = (port.quantity.unit for port in self.outputs)
        return Experiment(
            start_time or 0.0,
            tolerance if tolerance and tolerance > 0 else None,
            tuple("" if period else unit for unit, period in zip(units, periods, strict=True)),
            tuple(index for index, period in enumerate(periods) if period == "step"),
        )

    def _move_string_inputs(self) -> None:
        """Move the values of string inputs, which are constant, from `sources` to `parameters`."""
        variables = parameters.get_settable_variables(self.fmu) if self.sources else {}
        for name in self.sources.keys() & variables.keys():
            if variables[name].type == "String":
                self.parameters[name] = self.sources.pop(name)

    def _create_ports(self, causality: str) -> tuple[Port, ...]:
        ports, optional = [], set(map(self.fmu.resolve_alias, self.settings.optional_inputs))
        if not (optional or self._units or self._totals):
            return self.fmu.get_ports(causality)
        for port in self.fmu.get_ports(causality):
            unit = _get_setting(self._units, port, port.quantity.unit)
            if unit and self.get_total_period(port) and not is_rate(unit, self.fmu.resolve_unit):
                unit += "/d"
            is_optional = causality == "input" and bool(optional & {"*", port.name, port.variable})
            quantity = dataclasses.replace(port.quantity, unit=unit)
            ports.append(Port(port.variable, quantity, port.index, port.optional or is_optional))
        return tuple(ports)

    def _validate_state(self) -> Iterator[str]:
        """Validate and apply `saves_state`. pythonfmu can save a state regardless of its flags."""
        is_able = self.fmu.can_save_state or is_python_fmu(self.fmu.directory / "resources")
        if self.settings.saves_state and not is_able:
            yield f"{self.key}.saves_state: {self.file_name} cannot save its state"
        self.fmu = dataclasses.replace(self.fmu, saves_state=self.settings.saves_state)

    def _validate_parameters(self) -> Iterator[str]:
        variables = parameters.get_settable_variables(self.fmu) if self.parameters else {}
        for name in self.parameters:
            yield from self._report_unknown(f"parameters.{name}", "parameter", [name], variables)
        provided = [name for name in self.parameters if name in variables]
        # Structural parameters come first, since they give the others their lengths.
        provided.sort(key=lambda name: not parameters.is_structural(variables[name]))
        for name in provided:
            value = self.parameters[name]
            if error := parameters.validate_value(self.fmu, variables[name], value):
                yield f"{self.key}.parameters.{name} = {value!r}: {error}"
            elif parameters.is_structural(variables[name]):
                self.fmu = parameters.resize_arrays(self.fmu, {name: value})
                variables = parameters.get_settable_variables(self.fmu)

    def _validate_names(self) -> Iterator[str]:
        inputs, outputs = _collect_names(self.inputs), _collect_names(self.outputs)
        outputs |= _collect_names(tuple(item.port for item in self.statistics))
        scalars = {port.name for port in (*self.inputs, *self.outputs)}
        optional = set(map(self.fmu.resolve_alias, self.settings.optional_inputs))
        for key, category, names, valid_names in (
            ("inputs", "input", self.sources, inputs),
            ("optional_inputs", "input", optional - {"*"}, inputs),
            ("outputs", "output", self.targets, outputs),
            ("units", "input or output", self._units, inputs | outputs),
            ("balances", "input or output", self._terms, scalars),
            ("gains", "input or output", self._gains, inputs | outputs),
            ("offsets", "input or output", self._offsets, inputs | outputs),
            ("totals", "output", self._totals, outputs),
            ("record", "local variable", set(self.settings.record) - {"*"}, self._locals | outputs),
        ):
            yield from self._report_unknown(key, category, names, valid_names)
        if self.settings.files and not self.file_name.endswith(".py"):
            yield f"{self.key}.files: {self.file_name} is not a script, so it takes no files"

    def _validate_totals(self) -> Iterator[str]:
        """Validate and apply the `totals` whose unit is a rate, but not a daily one."""
        for port in self.outputs if self._totals else ():
            period, unit = self.get_total_period(port), port.quantity.unit
            seconds = get_rate_period(unit) if period else SECONDS_PER_DAY
            if seconds == SECONDS_PER_DAY:
                continue
            if period == "step" and math.isclose(seconds * self.substeps, SECONDS_PER_DAY):
                self._totals[port.name] = None  # the total of a step equals its rate
            else:
                yield (
                    f"{self.key}.totals: {port.name} has the unit of a rate, {unit}, so it is no "
                    f"total of the {period}; remove it, or correct the unit in {self.key}.units"
                )

    def _validate_timing(self) -> Iterator[str]:
        unit, made_for = self.settings.time_unit or self.fmu.time_unit, self.fmu.annotation.role
        roles = " and ".join(self.roles)
        if not step_schedule.resolve_time_unit(self.fmu, unit):
            origin = "" if self.settings.time_unit else f", as {self.file_name} declares"
            yield f'{self.key}.time_unit = {unit!r}{origin}: must be a unit of time, such as "d"'
        if self.roles and made_for and (made_for,) != self.roles:
            yield f"{self.file_name} is made for the role {made_for}, not {roles}"
        if self.settings.slot is not None and not self.has_daily_step:
            yield f"{self.key}.slot: {self.file_name} declares its own slots"
        if self.statistics and not self.has_daily_step:
            name = self.statistics[0].port.name
            yield f"{self.key}: {self.file_name} declares slots, so it has no {name}"
        if self._totals and not self.has_daily_step:
            yield f"{self.key}.totals: {self.file_name} declares slots, so its flows are daily"
        drives = any(role.is_driver for role in self.roles)
        is_late = self.has_daily_step and self.slots != (DAY_START_SLOT,)
        if drives and is_late and not {Role.HYDROLOGY, Role.NITROGEN} <= set(self.roles):
            yield (
                f"{self.file_name} cannot play {roles} in one step a day: weather and management "
                "run at the start of the day, but soil and crop exchange nitrogen later"
            )

    def _report_unknown(
        self, key: str, category: str, names: Iterable[str], valid_names: Collection[str]
    ) -> Iterator[str]:
        for name in (name for name in names if name not in valid_names):
            hint = suggest_name(name, valid_names) if valid_names else "it has none"
            yield f"{self.key}.{key}: {self.file_name} has no {category} {name}; {hint}"


def _format_element_name(variable: str, index: int | None) -> str:
    return variable if index is None else f"{variable}[{index}]"


def get_balance_terms(balance: Balance) -> tuple[str, ...]:
    return (*balance.stocks, *balance.inflows, *balance.outflows)


def _get_setting(table: Mapping[str, Any], port: Port, default: Value) -> Value:
    """Return the entry of `table` for an array element, or else for the whole array."""
    return table.get(port.name, table.get(port.variable, default)) if table else default


def _collect_names(ports: tuple[Port, ...]) -> set[str]:
    return {port.name for port in ports} | {port.variable for port in ports}
