"""Export of a scenario as one FMU for each role, and an SSP that connects them."""

import dataclasses
import functools
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from agrofmu.coupling.external_fmu import ExternalFmu
from agrofmu.coupling.plan import Plan
from agrofmu.coupling.system import CONNECTIONS_FILE, EXTRAS, SCENARIO_FILE, SETTINGS_FILE
from agrofmu.coupling.system_plan import Forward
from agrofmu.files.keys import apply_changes
from agrofmu.files.ownership import has_content
from agrofmu.files.staging import annotate_write_errors, check_outputs, stage_outputs
from agrofmu.master.wiring import connect_ports
from agrofmu.scenario.input_files import list_input_files
from agrofmu.scenario.layout import format_toml
from agrofmu.scenario.portable_weather import to_portable_weather
from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.system import SystemScenario
from agrofmu.simulation.array_connectors import has_arrays, join_arrays
from agrofmu.simulation.assembly import create_components, create_plan
from agrofmu.simulation.ssp_structure import StructureBuilder, get_adder_file, get_member_name
from agrofmu.simulation.system_assembly import (
    check_field_period,
    connect_field,
    create_system_plan,
    name_field_errors,
)
from agrofmu_components.contract import Component
from agrofmu_components.contract.roles import OBSERVER_SLOT, SECONDS_PER_DAY
from agrofmu_components.field.period import Period
from agrofmu_fmus.archive import read_file, write_archive
from agrofmu_fmus.constraints import ExposedParameters
from agrofmu_fmus.exposed_parameters import select_exposed_parameters
from agrofmu_fmus.host.fmu import create_temporary_directory
from agrofmu_fmus.python.build import export_fmu
from agrofmu_fmus.python.script import build_script
from agrofmu_fmus.ssp import STRUCTURE_FILE, System, serialise_system

SYSTEM_FILE = "system.ssp"
_STEPPING_KEYS = ("time_unit", "start_time", "tolerance", "totals", "units", "timeout")
_ADDER_SCRIPT = """\
from pythonfmu import Fmi2Causality, Fmi2Slave, Real


class Sum{count}(Fmi2Slave):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.total, self.names = 0.0, [f"term{{index + 1}}" for index in range({count})]
        for name in self.names:
            setattr(self, name, 0.0)
            self.register_variable(Real(name, causality=Fmi2Causality.input))
        self.register_variable(Real("total", causality=Fmi2Causality.output))

    def exit_initialization_mode(self):
        self.do_step(0.0, 0.0)

    def do_step(self, time, size):
        self.total = sum(getattr(self, name) for name in self.names)
        return True
"""

Exporter = Callable[[Component, Period, Path, ExposedParameters], None]


@dataclasses.dataclass(frozen=True)
class ExportResult:
    """The names of the exported files, and notes on their limitations."""

    files: list[str]
    notes: list[str]


class _Scope(NamedTuple):
    """A field, or the shared FMUs of a system."""

    name: str
    plan: Plan
    components: Mapping[str, Component]
    scenario: Scenario | None = None


def export_system(
    scenario: Scenario | SystemScenario, directory: Path, exporter: Exporter = export_fmu
) -> ExportResult:
    """Write the FMUs and the SSP atomically. External FMUs are copied.

    Args:
        scenario: The field or the system to export. In a system, fields with the same scenario
            share their files, and each instance is named `FIELD_LABEL`.
        directory: The output directory.
        exporter: Writes the FMU of one component.
    """
    inputs, is_system = list_input_files(scenario), isinstance(scenario, SystemScenario)
    with ExitStack() as cleanup:
        scopes, forwards = _create_scopes(scenario, cleanup)
        builder = StructureBuilder(is_system=is_system)
        writers, builtin_names, settings = {}, [], {}
        first_names = {scope.scenario: scope.name for scope in reversed(scopes)}
        for scope in scopes:
            name, plan, components, field = scope
            for label, component in components.items():
                assert field
                file = f"{get_member_name(first_names[field], label)}.fmu"
                builtin_names.append(builder.add_component(name, label, plan, component, file))
                writers[file] = functools.partial(_write_component, exporter, component, field)
            for label, fmu in plan.external_fmus.items():
                file = f"{get_member_name(first_names[field], label)}.fmu"
                settings[builder.add_fmu(name, plan, fmu, file)] = _describe_stepping(fmu)
                writers[file] = functools.partial(_copy_file, fmu.path)
        connections = builder.connect(forwards)
        for name, count in builder.term_counts.items():
            writers[get_adder_file(count)] = functools.partial(_write_adder, count)
            settings[name] = {"slot": settings[builder.consumers[name]].get("slot", OBSERVER_SLOT)}
        stop_time = scopes[0].plan.period.days * SECONDS_PER_DAY
        system = System(scenario.name, list(builder.members.values()), connections, stop_time)
        if has_arrays(exporter):
            system = join_arrays(system, set(builtin_names))
        if isinstance(scenario, SystemScenario):
            extras = {SETTINGS_FILE: json.dumps(settings).encode()}
        else:
            extras = dict(_iter_extra_files(scenario, system))
        unchanged = {
            f"{label}.fmu"
            for label, path in scenario.fmu_files.items()
            if has_content(directory / f"{label}.fmu", path)
        }
        check_outputs(directory, [SYSTEM_FILE, *sorted(writers.keys() - unchanged)], inputs)
        with stage_outputs(directory, inputs=inputs, commit_marker=SYSTEM_FILE) as stage:
            _write_files(stage, system, writers, extras)
        notes = [note for scope in scopes for note in _iter_notes(scope.plan)]
        if builder.term_counts:
            notes.append("a sum passes through an FMU that needs Python, and takes a step to do so")
        return ExportResult(sorted([SYSTEM_FILE, *writers]), list(dict.fromkeys(notes)))


def _create_scopes(
    scenario: Scenario | SystemScenario, cleanup: ExitStack
) -> tuple[list[_Scope], Mapping[tuple[str, str], Forward]]:
    """Return the connected plans, whose ports have been checked, and what passes between them."""
    if isinstance(scenario, Scenario):
        components = create_components(scenario)
        plan = create_plan(scenario, components, cleanup).connect()
        connect_ports(plan.create_participants(cleanup))
        return [_Scope("", plan, components, scenario)], {}
    shared, scopes = create_system_plan(scenario, cleanup), []
    for name, field in scenario.fields.items():
        with name_field_errors(name):
            check_field_period(scenario, name)
            components = create_components(field)
            plan = connect_field(scenario, shared, name, components, cleanup)
            connect_ports(plan.create_participants(cleanup))
        scopes.append(_Scope(name, plan, components, field))
    shared.connect()
    return [*scopes, _Scope("", shared, {})], shared.forwards


def _write_files(
    stage: Path,
    system: System,
    writers: Mapping[str, Callable[[Path], None]],
    extras: Mapping[str, bytes],
) -> None:
    files = {STRUCTURE_FILE: serialise_system(system)}
    for name, write in writers.items():
        with annotate_write_errors(stage / name) as path:
            write(path)
        files[f"resources/{name}"] = path.read_bytes()
    files |= {f"{EXTRAS}/{name}": content for name, content in extras.items()}
    with annotate_write_errors(stage / SYSTEM_FILE) as path:
        write_archive(files, path)


def _write_component(
    exporter: Exporter, component: Component, scenario: Scenario, path: Path
) -> None:
    exposed = select_exposed_parameters(component, [scenario.get_recipe(component.role)])
    exporter(component, scenario.field.period, path, exposed)


def _copy_file(source: Path, path: Path) -> None:
    path.write_bytes(read_file(source))


def _write_adder(term_count: int, path: Path) -> None:
    with ExitStack() as cleanup:
        script = create_temporary_directory(cleanup) / f"sum{term_count}.py"
        script.write_text(_ADDER_SCRIPT.format(count=term_count), encoding="utf-8")
        _copy_file(build_script(script, create_temporary_directory(cleanup)), path)


def _describe_stepping(fmu: ExternalFmu) -> dict[str, Any]:
    """Return the keys of an FMU's table that say how to step it, which SSP cannot."""
    values = {key: getattr(fmu.settings, key) for key in _STEPPING_KEYS}
    sources = zip(fmu.inputs, fmu.input_sources, strict=True)
    values["inputs"] = {port.name: value for port, value in sources if isinstance(value, float)}
    if fmu.has_daily_step:
        values |= {"slot": fmu.slots[0], "substeps": fmu.substeps}
    return {key: value for key, value in values.items() if value not in (None, {})}


def _iter_extra_files(scenario: Scenario, system: System) -> Iterator[tuple[str, bytes]]:
    """Yield the files that agrofmu needs to derive seasons, profiles and the report from an SSP."""
    changes, files = to_portable_weather(scenario)
    changes["name"] = scenario.name
    for name, file in files.items():
        yield name, file if isinstance(file, bytes) else read_file(file)
    yield SCENARIO_FILE, format_toml(apply_changes(scenario.stored_values, changes)).encode()
    connections = [connection.ends for connection in system.connections]
    yield CONNECTIONS_FILE, json.dumps(connections).encode()


def _iter_notes(plan: Plan) -> Iterator[str]:
    if names := [label for label, fmu in plan.external_fmus.items() if fmu.has_daily_step]:
        yield (
            f"another master steps {', '.join(names)} by its own rules, without the scenario's "
            "slot, time unit and constants, so its results will differ"
        )
    for helper in plan.builtins.values():
        yield from (f"{note}, which only agrofmu does" for note in helper.interface.diagnostics)
