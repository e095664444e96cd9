"""Execution of a project as by SWAP's executable, with the same output files, log and swap.ok."""

import contextlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from agrofmu.files.staging import check_outputs, stage_outputs, write_text
from agrofmu.scenario.input_files import list_input_files
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.loading import to_scenario
from agrofmu.simulation.running import run
from agrofmu.swap.inputs.project import OUTPUT_NOTE_CODE
from agrofmu.swap.outputs.files import format_swap_files, list_swap_files
from agrofmu.swap.outputs.request import read_request
from agrofmu.swap.outputs.run_data import format_header
from agrofmu.swap.outputs.soil_n.files import format_soil_n_files, list_soil_n_files
from agrofmu_components.contract import InputError, RunError

OK_FILE = "swap.ok"
RERUNS_FILE = "reruns.dat"


def run_project(path: Path, before_run: Callable[[Scenario], None]) -> list[str]:
    """Run a project, write its output files, log and swap.ok, and return its warnings.

    No output file is touched unless the run is complete.

    Args:
        path: The project's .swp file.
        before_run: Called with the validated scenario before the simulation starts.
    """
    if path.with_name(OK_FILE).exists():
        with stage_outputs(path.parent, replaces=[OK_FILE]):
            pass
    if path.with_name(RERUNS_FILE).exists():
        raise InputError(f"{RERUNS_FILE}: reruns are not supported; use agrofmu ensemble instead")
    scenario = to_scenario(path)
    request = read_request(path, scenario.field.period, scenario.field.grid)
    inputs, log_file = list_input_files(scenario), _get_log_path(path)
    names = [*list_swap_files(request, scenario.field.period), *list_soil_n_files(scenario)]
    # A project's files are found in any letter case, so such an output would hide the input.
    input_names = {str(file).lower() for file in inputs}
    for output in (request.output_directory / name for name in names):
        if str(output).lower() in input_names:
            raise InputError(f"{path.name}: OUTFIL would overwrite the input {output.name}")
    outputs = [
        *(request.output_directory / name for name in names),
        log_file,
        path.with_name(OK_FILE),
    ]
    for directory, file_names in _group_by_directory(outputs).items():
        check_outputs(directory, file_names, inputs)
    before_run(scenario)
    result = run(scenario, in_process=True)
    files, output_warnings = format_swap_files(result, request)
    files |= format_soil_n_files(result)
    warnings = [str(item) for item in result.diagnostics if item.code != OUTPUT_NOTE_CODE]
    warnings += output_warnings
    content = "this header only: simulation succesfully terminated"  # in SWAP's spelling
    texts = {
        path.with_name(OK_FILE): format_header(path.stem, OK_FILE, content),
        log_file: _format_log(path, warnings, [" Swap simulation okay!"]),
    }
    _write_files(
        texts | {request.output_directory / name: text for name, text in files.items()}, inputs
    )
    return warnings


def write_error_log(path: Path, errors: Sequence[str]) -> None:
    """Write the log of a failed run, if the project exists.

    Args:
        path: The project's .swp file.
        errors: The error messages.
    """
    if path.is_file():
        text = _format_log(path, [], [f"ERROR in agrofmu : {error}" for error in errors])
        with contextlib.suppress(InputError, RunError):  # it must not hide the run's own error
            _write_files({_get_log_path(path): text}, [path])


def _write_files(texts: Mapping[Path, str], inputs: Sequence[Path]) -> None:
    """Stage all of `texts`, then commit each directory; that of the first file comes last."""
    with contextlib.ExitStack() as transactions:
        for directory, names in _group_by_directory(texts).items():
            stage = transactions.enter_context(
                stage_outputs(directory, inputs=inputs, commit_marker=OK_FILE)
            )
            for name in names:
                write_text(stage / name, texts[directory / name])


def _group_by_directory(paths: Iterable[Path]) -> dict[Path, list[str]]:
    """Return the file names in each directory, since PATHWORK and OUTFIL may name others."""
    names: dict[Path, list[str]] = {}
    for path in paths:
        names.setdefault(path.parent, []).append(path.name)
    return names


def _get_log_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}_swap.log")


def _format_log(path: Path, warnings: Sequence[str], last_lines: Sequence[str]) -> str:
    """Return the log, in which scripts search for "Warning" and for SWAP's last line."""
    lines = ["", *(f"Warning from agrofmu : {warning}" for warning in warnings), "", *last_lines]
    return format_header(path.stem, path.name, "log of the run") + "\n".join(lines) + "\n"
