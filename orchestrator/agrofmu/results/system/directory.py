"""The files of a system's result directory. Each field has a result directory of its own in it."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from agrofmu.files.csv_files import write_daily_table, write_table
from agrofmu.files.staging import write_text
from agrofmu.files.time_table import TimeTable
from agrofmu.results import directory as files
from agrofmu.results.steps import write_step_tables
from agrofmu.results.system.tables import SystemTables
from agrofmu.scenario.input_files import list_input_files
from agrofmu.scenario.scenario import Scenario, hash_files
from agrofmu.scenario.system import SystemScenario
from agrofmu_components.contract.diagnostics import Severity, format_diagnostics


def check_result_directory(
    scenario: Scenario | SystemScenario,
    directory: Path,
    profile_names: Sequence[str] = (),
    *,
    report: bool,
) -> None:
    """Raise `InputError` if a run, complete or not, could not be saved in `directory`.

    Args:
        scenario: The field or the system to be run.
        directory: The output directory.
        profile_names: The profiles that the run records; in a system, as `FIELD.PROFILE`.
        report: Whether the reports will be written.
    """
    if isinstance(scenario, Scenario):
        names = files.list_run_files(scenario, profile_names, report)
    else:
        names = [*files.COMMON_FILES, files.CONNECTIONS_FILE, *[files.REPORT_FILE] * report]
        profiles: dict[str, list[str]] = {name: [] for name in scenario.fields}
        for name, _, profile in (name.partition(".") for name in profile_names):
            profiles[name].append(profile)
        for name, field in scenario.fields.items():
            paths = files.list_run_files(field, profiles[name], report)
            names += (f"{files.FIELDS_DIRECTORY}/{name}/{path}" for path in paths)
    files.check_run_files(directory, names, list_input_files(scenario))


def save_system(result: SystemTables, directory: Path, *, report: bool) -> None:
    """Replace the run in `directory` by `result`, with reports if `report` is true."""
    with files.stage_run(directory, list_input_files(result.scenario)) as stage:
        for name, field in result.fields.items():
            (field_directory := stage / files.FIELDS_DIRECTORY / name).mkdir(parents=True)
            files.write_run_files(field, field_directory, report=report)
        if result.daily.columns.empty:
            write_table(stage / files.DAILY_FILE, result.daily.reset_index())
        else:
            write_daily_table(stage / files.DAILY_FILE, TimeTable.from_frame(result.daily))
        write_table(stage / files.SEASONS_FILE, result.seasons)
        write_table(stage / files.BALANCES_FILE, result.balances)
        write_table(stage / files.CONNECTIONS_FILE, result.connections)
        write_step_tables(stage, result.steps)
        if report:
            from agrofmu.results.system.report import render_report

            write_text(stage / files.REPORT_FILE, render_report(result))
        files.write_description(stage, _describe_system(result))


def _describe_system(result: SystemTables) -> dict[str, Any]:
    """Return the content of run.json, except for the list of files."""
    system, diagnostics = result.scenario, result.diagnostics
    fmus = [path for path in system.fmu_files.values() if path.is_file()]
    return {
        "format_version": files.FORMAT_VERSION,
        "name": system.name,
        "complete": result.complete,
        "failure": result.failure,
        "start": system.period.start,
        "end": result.end,
        "fields": list(result.fields),
        "in_process": result.in_process,
        "components": {
            label: result.recording.interfaces[label].name for label in system.fmu_files
        },
        "versions": files.get_versions(),
        "input_hashes": hash_files(fmus) | system.input_hashes,
        "notes": format_diagnostics(diagnostics, Severity.NOTE),
        "unchecked": result.unchecked,
        "warnings": format_diagnostics(diagnostics, Severity.WARNING),
        "diagnostics": list(map(dataclasses.asdict, diagnostics)),
        "units": result.units,
        "scenario": system.resolved(),
    }
