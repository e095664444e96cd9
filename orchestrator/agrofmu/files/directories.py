"""Restricts a directory to one type of result, since the types have file names in common."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path

from agrofmu.files.staging import check_outputs
from agrofmu_components.contract import InputError


class ResultType(StrEnum):
    RUN = "a run"
    ENSEMBLE = "an ensemble"
    CALIBRATION = "a calibration"
    COMPARISON = "a comparison"
    SENSITIVITY = "a sensitivity analysis"
    FORECAST = "a forecast"
    OPTIMISATION = "an optimisation"
    FOOTPRINT = "a footprint"  # which may stand beside the result that it was made from


# A directory holds a type of result if it has all the files of one of its sets.
_MARKER_FILES: dict[ResultType, list[tuple[str, ...]]] = {
    ResultType.RUN: [("run.json",), ("incomplete/run.json",)],
    ResultType.ENSEMBLE: [("ensemble.json",), ("journal.sqlite",)],
    ResultType.CALIBRATION: [("comparison.csv", "statistics.csv")],
    ResultType.COMPARISON: [("differences.csv", "summary.csv")],
    ResultType.SENSITIVITY: [("indices.csv", "runs.csv")],
    ResultType.FORECAST: [("quantiles.csv", "seasons.csv")],
    ResultType.OPTIMISATION: [("optimum.csv", "trials.csv")],
    ResultType.FOOTPRINT: [("emissions.csv", "impacts.csv", "brightway.csv")],
}


def check_directory(
    result_type: ResultType, directory: Path, names: Iterable[str] = (), inputs: Iterable[Path] = ()
) -> None:
    """Raise `InputError` if `directory` holds another type of result, or a protected file.

    Args:
        result_type: The type of result to be written.
        directory: The output directory.
        names: The files that will be written, relative to `directory`.
        inputs: The files that the job reads.
    """
    existing_types = [
        candidate
        for candidate, marker_sets in _MARKER_FILES.items()
        if any(all((directory / name).exists() for name in markers) for markers in marker_sets)
    ]
    allowed = (
        {result_type, ResultType.FOOTPRINT} if result_type in existing_types else {result_type}
    )
    for other in existing_types:
        if other not in allowed:
            advice = f"choose another directory for {result_type}"
            raise InputError(f"{directory} holds the results of {other}; {advice}")
    check_outputs(directory, names, inputs)
