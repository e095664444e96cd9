"""The files of a result directory."""

import contextlib
import dataclasses
import functools
import json
import platform
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from importlib import metadata
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from agrofmu.files.csv_files import (
    format_cell,
    write_daily_table,
    write_records,
    write_rows,
    write_table,
)
from agrofmu.files.directories import ResultType, check_directory
from agrofmu.files.registry import FormatKind, load_format
from agrofmu.files.staging import check_outputs, list_files, stage_outputs, write_text
from agrofmu.files.time_table import TimeTable
from agrofmu.master.connections import CoupledInterface
from agrofmu.results import cuts, days, seasons
from agrofmu.results.balances import YEARLY_COLUMNS, list_unchecked, list_yearly_lines
from agrofmu.results.run_diagnostics import collect_diagnostics
from agrofmu.results.steps import write_step_tables
from agrofmu.results.tables import RunTables
from agrofmu.scenario.input_files import list_input_files
from agrofmu.scenario.scenario import Scenario, hash_files
from agrofmu_components.contract.diagnostics import Severity, format_diagnostics
from agrofmu_components.field import Field
from agrofmu_components.field.crops import Growth

FORMAT_VERSION = 1
RUN_FILE = "run.json"
DAILY_FILE = "daily.csv"
SEASONS_FILE = "seasons.csv"
CUTS_FILE = "cuts.csv"
BALANCES_FILE = "balances.csv"
REPORT_FILE = "report.html"
CONNECTIONS_FILE = "connections.csv"
COMMON_FILES = (RUN_FILE, DAILY_FILE, SEASONS_FILE, BALANCES_FILE)
FIELDS_DIRECTORY = "fields"
PROFILES_DIRECTORY = "profiles"
INCOMPLETE_DIRECTORY = "incomplete"  # where a command keeps the days of a run that stopped

PROFILE_DIGITS = 6  # no balance is closed from them, and they are most of what is written
LIBRARIES = ("agrofmu", "numpy", "scipy", "numba", "fmpy", "pythonfmu")


def list_run_files(scenario: Scenario, profile_names: Iterable[str], report: bool) -> list[str]:
    """Return the files of a field's run, as far as they are known before it."""
    names = [*COMMON_FILES, *map(get_profile_path, profile_names)]
    if scenario.fmu_files:
        names.append(CONNECTIONS_FILE)
    if report:
        names.append(REPORT_FILE)
    if any(traits.growth is Growth.GRASS for traits in scenario.field.crops.values()):
        names.append(CUTS_FILE)
    if list_names := load_format(FormatKind.OUTPUT_NAMES, scenario.source):
        names += list_names(scenario)
    return names


def check_run_files(directory: Path, names: Sequence[str], inputs: Sequence[Path]) -> None:
    """Raise `InputError` if a run that reads `inputs` could not write `names` in `directory`."""
    check_directory(ResultType.RUN, directory, names, inputs)
    if (directory / INCOMPLETE_DIRECTORY).is_dir():
        check_outputs(directory / INCOMPLETE_DIRECTORY, names, inputs)


def save_result(result: RunTables, directory: Path, *, report: bool) -> None:
    """Replace the run in `directory` by `result`, with a report if `report` is true."""
    with stage_run(directory, list_input_files(result.scenario)) as stage:
        write_run_files(result, stage, report=report)


def write_run_files(result: RunTables, stage: Path, *, report: bool) -> None:
    """Write the files of a field's run to the empty directory `stage`."""
    recording, grid = result.recording, result.scenario.field.grid
    daily = days.build_daily_table(recording, grid)
    profiles = days.find_profile_columns(recording, grid)
    write_daily_table(stage / DAILY_FILE, daily)
    write_records(stage / SEASONS_FILE, seasons.COLUMNS, result.season_rows)
    if cut_rows := cuts.read_cut_rows(recording, result.season_rows):
        write_records(stage / CUTS_FILE, cuts.COLUMNS, cut_rows)
    write_rows(stage / BALANCES_FILE, [YEARLY_COLUMNS, *list_yearly_lines(recording)])
    if any(isinstance(item, CoupledInterface) for item in recording.interfaces.values()):
        write_table(stage / CONNECTIONS_FILE, result.connections)
        write_step_tables(stage, result.steps)
    (stage / PROFILES_DIRECTORY).mkdir()
    depths = [format_cell(depth) for depth in days.list_depths(grid)]
    for name, columns in profiles.items():
        profile = TimeTable(daily.times, depths, recording.rows[1:, columns])
        write_daily_table(stage / get_profile_path(name), profile, PROFILE_DIGITS)
    if format_files := load_format(FormatKind.OUTPUT, result.scenario.source):
        for name, text in format_files(result).items():
            write_text(stage / name, text)
    if report:
        from agrofmu.results.report import render_report

        write_text(stage / REPORT_FILE, render_report(result))
    write_description(stage, describe_run(result, [*daily, *profiles]))


def write_description(stage: Path, description: Mapping[str, Any]) -> None:
    """Write run.json, which also lists all files in `stage`."""
    content = {**description, "files": sorted([*list_files(stage), RUN_FILE])}
    text = json.dumps(content, indent=1, ensure_ascii=False, default=_to_json)
    write_text(stage / RUN_FILE, text + "\n")


@contextlib.contextmanager
def stage_run(directory: Path, inputs: Sequence[Path]) -> Iterator[Path]:
    """Yield an empty directory, whose files replace the run in `directory`, complete or not."""
    check_directory(ResultType.RUN, directory)
    with _replace_run(directory, inputs) as stage:
        yield stage
    if ((incomplete := directory / INCOMPLETE_DIRECTORY) / RUN_FILE).exists():
        with _replace_run(incomplete, inputs):
            pass
        with contextlib.suppress(OSError):  # it may hold the user's files
            incomplete.rmdir()


def get_profile_path(variable: str) -> str:
    """Return the path of a profile's file, relative to the result directory."""
    # An FMU's variable name may contain any character, as in "../x".
    return f"{PROFILES_DIRECTORY}/{quote(variable, safe='')}.csv"


def describe_run(result: RunTables, variables: Iterable[str]) -> dict[str, Any]:
    """Return the content of run.json, except for the list of files.

    `start` and `end` are the days that were simulated, and `failure` says why a run stopped early.
    `unchecked` names the balances that were not checked. `initial_values` holds the stocks before
    the first day, `units` covers `variables`, and `compartment_bottoms` is in cm.
    """
    scenario, recording, grid = result.scenario, result.recording, result.scenario.field.grid
    fmus = scenario.fmu_files.values()
    terms = {term.variable: term.column for a in recording.checker.accounts for term in a.terms}
    diagnostics = collect_diagnostics(result)
    return {
        "format_version": FORMAT_VERSION,
        "name": scenario.name,
        "complete": result.complete,
        "failure": result.failure,
        "start": recording.start,
        "end": result.end,
        "reference_period": describe_reference_period(scenario.field),
        "in_process": result.in_process,
        "components": {label: item.name for label, item in recording.interfaces.items()},
        "versions": get_versions(),
        "input_hashes": hash_files([fmu for fmu in fmus if fmu.is_file()]) | scenario.input_hashes,
        "notes": scenario.notes,
        "unchecked": list_unchecked(recording),
        "warnings": format_diagnostics(diagnostics, Severity.WARNING),
        "diagnostics": list(map(dataclasses.asdict, diagnostics)),
        "units": {name: result.units[name] for name in variables if name in result.units},
        "initial_values": {name: recording.rows[0, column] for name, column in terms.items()},
        "compartment_bottoms": grid.bottom,
        "scenario": scenario.resolved(),
    }


@functools.cache
def get_versions() -> dict[str, str]:
    """Return the versions of Python and of the libraries that determine the results."""
    libraries = {name: metadata.version(name) for name in LIBRARIES}
    return {"python": platform.python_version()} | libraries


def describe_reference_period(field: Field) -> dict[str, Any]:
    """Return the reference period and the climate, as `run.json` holds them.

    Args:
        field: The simulated field.
    """
    period = field.reference_period
    extent = {"start": period.start, "end": period.end, "valid_days": period.valid_day_count}
    return extent | dataclasses.asdict(field.climate)


def _to_json(value: Any) -> Any:
    """Convert an array, a date or a path to a JSON value."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _replace_run(directory: Path, inputs: Iterable[Path]) -> AbstractContextManager[Path]:
    return stage_outputs(
        directory, inputs=inputs, replaces=_iter_run_files(directory), commit_marker=RUN_FILE
    )


def _iter_run_files(directory: Path) -> Iterator[str]:
    """Yield the files that the run.json in `directory` lists."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        description = json.loads((directory / RUN_FILE).read_text(encoding="utf-8"))
        paths = map(PurePath, description["files"])
        yield from (path.as_posix() for path in paths if not (path.anchor or ".." in path.parts))
