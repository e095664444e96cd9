"""Loading of an SSP. One that agrofmu exported is a scenario, with the changes made to it since."""

import collections
import dataclasses
import functools
import json
import tomllib
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from agrofmu.coupling.foreign_system import convert_system
from agrofmu.coupling.ssp_tables import TableBuilder, assign_labels, list_ignored_values
from agrofmu.coupling.standard import collect_variables
from agrofmu.files.config_dict import ConfigDict
from agrofmu.scenario.fmus import flatten_table
from agrofmu.scenario.scenario import Scenario, hash_files
from agrofmu.scenario.system import SystemScenario
from agrofmu.scenario.versions import FIRST_VERSION, add_stored_version
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.interface import split_port_name
from agrofmu_components.contract.registry import get_roles
from agrofmu_components.contract.roles import SECONDS_PER_DAY
from agrofmu_fmus.archive import prefix_errors, read_file, unpack_archive
from agrofmu_fmus.host.fmu import create_temporary_directory
from agrofmu_fmus.ssp.reader import ResolvedSystem, Source, read_system
from agrofmu_fmus.ssp.structure import ElementPath

EXTRAS = "extra/agrofmu"
SCENARIO_FILE = "scenario.toml"
CONNECTIONS_FILE = "connections.json"  # as exported, to detect what has been rewired since
SETTINGS_FILE = "fmus.json"  # of a system: how each FMU is stepped

_MASTER_KEYS = ("name", "end", "use", "fmus", "results")

Ends = tuple[str, str, str, str]  # producer, output, consumer and input


def load_system(path: Path) -> Scenario | SystemScenario:
    """Return the content of an SSP, with FMU paths such as `system.ssp/resources/crop.fmu`.

    Args:
        path: An SSP. One that agrofmu exported for a field gives that field's scenario.
    """
    with ExitStack() as cleanup, prefix_errors(path.name):
        directory = create_temporary_directory(cleanup)
        unpack_archive(path, directory)
        system = read_system(directory, cleanup)
        notes, field = list_ignored_values(system), None
        if (directory / EXTRAS / CONNECTIONS_FILE).exists():
            values, exported = _read_extras(directory / EXTRAS)
            field = Scenario(values, directory / EXTRAS / SCENARIO_FILE)
            export = _EditedExport(system, field, exported, path.name)
            values = values | export.to_values()
            notes += export.notes
        else:
            values, time_notes = convert_system(
                system, path.name, _read_settings(directory / EXTRAS)
            )
            notes += time_notes
    hashes = hash_files([path])
    if field is None:
        return SystemScenario(values, path, input_hashes=hashes, notes=notes)
    files = tuple(path / EXTRAS / file.name for file in field.weather.files)
    weather = dataclasses.replace(field.weather, files=files)
    return Scenario(values, path, weather=weather, input_hashes=hashes, notes=notes)


def check_unchanged_since_export(scenario: Scenario) -> None:
    """Raise `InputError` for changes that an SSP's FMUs, which contain the field, would ignore.

    Args:
        scenario: Any scenario. Only one that was loaded from an SSP is checked.
    """
    prefix = f"{scenario.source.name}/"
    packed = {role for role, choice in scenario.use.items() if choice.startswith(prefix)}
    if not packed:
        return
    exported = tomllib.loads(read_file(scenario.source / EXTRAS / SCENARIO_FILE).decode())
    editable = {*_MASTER_KEYS, *(role.options_key for role in scenario.use if role not in packed)}
    old, new = (
        flatten_table({key: value for key, value in values.items() if key not in editable})
        for values in (add_stored_version(exported), scenario.values)
    )
    if changed := sorted(key for key in old | new if old.get(key) != new.get(key)):
        raise InputError(
            f"{scenario.source.name}: its FMUs were exported with another {', '.join(changed)}. "
            "Export again, or set an FMU's own parameter under fmus.ROLE.parameters"
        )


def _read_settings(directory: Path) -> dict[str, ConfigDict]:
    if not (path := directory / SETTINGS_FILE).exists():
        return {}
    try:
        return {name: dict(table) for name, table in json.loads(path.read_bytes()).items()}
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"its {EXTRAS}/{SETTINGS_FILE} is damaged; export it again") from None


def _read_extras(directory: Path) -> tuple[ConfigDict, set[Ends]]:
    try:
        values = tomllib.loads((directory / SCENARIO_FILE).read_text(encoding="utf-8"))
        rows = json.loads((directory / CONNECTIONS_FILE).read_bytes())
        return add_stored_version(values), {(a, b, c, d) for a, b, c, d, *_ in rows}
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"it has no readable {EXTRAS}/, where `agrofmu export` describes the field. Export "
            "it again, or remove that directory to run its FMUs without a field"
        ) from None


class _EditedExport:
    """The keys that make an exported scenario run as its SSP now says.

    A connection that is as exported needs no key, since the scenario makes it. Each other one is
    mapped, and each input that the scenario would connect against the SSP is held at its start.
    """

    def __init__(
        self, system: ResolvedSystem, field: Scenario, exported: set[Ends], file_name: str
    ) -> None:
        self._system, self._field, self._exported = system, field, exported
        self._file_name, self._standard = file_name, collect_variables(field.use)
        self._specs = {spec.label: spec for spec in field.fmu_instances}
        names = collections.Counter(path[-1] for path in system.members)
        self._role_labels = {role: role.name for role in field.use} | {
            role: label
            for label, spec in self._specs.items()
            for role in spec.roles
            if role not in names
        }
        if invalid := [role for role, label in self._role_labels.items() if names[label] != 1]:
            raise InputError(
                f"it needs one component for each role, also named {', '.join(invalid)}"
            )
        # A component keeps its name if it has been moved into a nested system.
        old_names = {*self._role_labels.values(), *self._specs}
        fixed = {p: p[-1] for p in system.members if p[-1] in old_names and names[p[-1]] == 1}
        self._labels = assign_labels(system.members, fixed, get_roles())
        self._tables: ConfigDict = {}
        self.notes: list[Diagnostic] = []
        self._kept: set[Ends] = set()  # the exported connections that are still there

    def to_values(self) -> ConfigDict:
        """Return the keys `use`, `fmus` and `end`."""
        use: ConfigDict = {}
        for path in self._system.members:
            use |= self._create_table(path)
        builder = TableBuilder(self._system, self._labels, self._tables, self._specs)
        for path in self._system.members:
            self._connect_inputs(path, builder)
        for path in self._system.members:
            self._disconnect_ports(path, builder)
        tables = {label: table for label, table in self._tables.items() if table}
        return {"use": use, "fmus": tables, "end": self._get_end_date()}

    def _create_table(self, path: ElementPath) -> ConfigDict:
        """Add the table of a component, and return its part of `use`."""
        label, member = self._labels[path], self._system.members[path]
        roles = [role.name for role, name in self._role_labels.items() if name == label]
        file = f"{self._file_name}/{member.component.source}"
        for name in dict.fromkeys([*roles, label]):
            table = self._tables[name] = dict(self._field.values.get("fmus", {}).get(name, {}))
            table.pop("files", None)  # already packed into the FMU
            # The SSP has the scalar parameters.
            parameters = flatten_table(table.pop("parameters", {})).items()
            if arrays := {key: value for key, value in parameters if isinstance(value, list)}:
                table["parameters"] = arrays
        spec = self._specs.get(label)
        table = self._tables[label]
        if spec and spec.path.suffix == ".py":
            if self._field.document.format_version == FIRST_VERSION:
                table.setdefault("saves_state", False)  # which that release claimed of every script
        elif not (spec or (roles and member.fmu.is_builtin)):
            table["connect_by_name"] = False
        if not roles:
            table["file"] = file
        return dict.fromkeys(roles, file)

    def _connect_inputs(self, path: ElementPath, builder: TableBuilder) -> None:
        label = self._labels[path]
        for port, source in self._system.members[path].sources.items():
            producer = self._labels[source.producer]
            exported = self._find_exported((producer, source.output, label, port))
            variable = self._standard.get(split_port_name(port)[0])
            is_role_output = variable and self._role_labels[variable.role] == producer
            is_by_name = self._tables[label].get("connect_by_name", True)
            if exported:
                self._kept.add(exported)
            elif is_role_output and self._is_renamed(source):
                builder.update_table(producer, "outputs", {source.output: port})
            if not (exported and is_by_name):
                builder.connect_input(path, port, source)
            builder.scale_input(path, port, source)

    def _is_renamed(self, source: Source) -> bool:
        """Return whether an output of a role lacks the standard name that the results need."""
        is_builtin = self._system.members[source.producer].fmu.is_builtin
        return not (is_builtin or split_port_name(source.output)[0] in self._standard)

    def _find_exported(self, ends: Ends) -> Ends | None:
        """Return the exported connection of `ends`, which may be that of two whole arrays."""
        producer, output, consumer, port = ends
        (output, output_index), (port, index) = map(split_port_name, (output, port))
        candidates = [ends, (producer, output, consumer, port)][: 1 + (output_index == index)]
        return next(filter(self._exported.__contains__, candidates), None)

    def _disconnect_ports(self, path: ElementPath, builder: TableBuilder) -> None:
        label, member = self._labels[path], self._system.members[path]
        table = self._tables[label]
        once_connected = {port for *_, consumer, port in self._exported if consumer == label}
        # The table of an FMU from the scenario also maps what SSP cannot, such as the calendar.
        offered = set() if label in self._specs else self._output_names
        if table.get("connect_by_name", True) or label in self._specs:
            starts = zip(member.fmu.get_ports("input"), member.fmu.get_input_starts(), strict=True)
            held = {
                port.name: start
                for port, start in starts
                if not once_connected.isdisjoint((port.name, port.variable)) or port.name in offered
                if port.name not in member.sources and port.name not in member.constants
            }
            builder.update_table(label, "inputs", held)
            for variable, start in {split_port_name(n)[0]: v for n, v in held.items()}.items():
                message = f"the SSP connects nothing to {label}.{variable}, so it stays {start:g}"
                self.notes.append(Diagnostic.warning("ssp-open-input", message))
        if "file" in table and "outputs" in table:
            removed, kept = (
                {output for producer, output, *_ in connections if producer == label}
                for connections in (self._exported - self._kept, self._kept)
            )
            outputs = flatten_table(table["outputs"]).items()
            table["outputs"] = {name: item for name, item in outputs if name not in removed - kept}

    @functools.cached_property
    def _output_names(self) -> set[str]:
        """The outputs of the roles, except those that the scenario may connect beyond SSP 1.0."""
        roles = set(self._role_labels.values()) - self._specs.keys()
        members = [
            item for path, item in self._system.members.items() if self._labels[path] in roles
        ]
        return {port.name for member in members for port in member.fmu.get_ports("output")}

    def _get_end_date(self) -> Any:
        period, stop_time = self._field.field.period, self._system.stop_time
        if self._system.start_time:
            raise InputError(f"its startTime is {self._system.start_time:g}; it must be 0")
        days = period.days if stop_time is None else stop_time / SECONDS_PER_DAY
        if not (1 <= days <= period.days and days == int(days)):
            raise InputError(
                f"its stopTime is {stop_time:g} s; it must be a whole number of days, "
                f"from 1 to the {period.days} that it was exported for"
            )
        return period.to_date(int(days) - 1)
