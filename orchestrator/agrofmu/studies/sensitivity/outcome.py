"""The result of a sensitivity analysis, and its output files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from agrofmu.files.csv_files import write_table
from agrofmu.files.directories import ResultType, check_directory
from agrofmu.reports.wording import format_significant
from agrofmu.results.directory import REPORT_FILE
from agrofmu.results.warning_summary import WARNINGS_FILE, WarningSummary
from agrofmu.studies.outcome import StudyOutcome
from agrofmu.studies.sensitivity.methods import METHODS

INDICES_FILE = "indices.csv"
RUNS_FILE = "runs.csv"
OVER_TIME_FILE = "over_time.csv"


@dataclass(frozen=True, repr=False)
class Sensitivity(StudyOutcome):
    """The result of a sensitivity analysis."""

    name: str  # of the scenario
    method: str
    indices: pd.DataFrame  # by output and parameter, the most influential first
    runs: pd.DataFrame  # the parameters, outputs and error of each run
    over_time: pd.DataFrame | None  # the local indices by output, parameter and date
    warning_summary: WarningSummary
    _input_files: Sequence[Path] = ()

    def _format_summary(self) -> str:
        table = self.indices.drop(columns="unit")
        return table.to_string(index=False, na_rep="", float_format=format_significant)

    def save(self, path: str | Path, *, report: bool = True) -> None:
        """Write the tables to a directory, replacing earlier ones whole or not at all.

        Args:
            path: The output directory.
            report: Whether to write report.html.
        """
        directory, inputs = Path(path), self._input_files
        check_sensitivity_directory(directory, inputs, report=report)
        with self._stage_outputs(
            directory, inputs, INDICES_FILE, [OVER_TIME_FILE], report=report
        ) as stage:
            write_table(stage / INDICES_FILE, self.indices)
            write_table(stage / RUNS_FILE, self.runs)
            if self.over_time is not None:
                write_table(stage / OVER_TIME_FILE, self.over_time)

    def _render_report(self) -> str:
        from agrofmu.reports.sensitivity import render_sensitivity_report

        return render_sensitivity_report(
            self.name,
            self.indices,
            self.over_time,
            method=self.method,
            columns=METHODS[self.method].indices,
            runs=len(self.runs),
            warnings=self.warnings,
        )


def check_sensitivity_directory(directory: Path, inputs: Sequence[Path], *, report: bool) -> None:
    """Raise `InputError` if an analysis could not be saved in `directory`.

    Args:
        directory: The output directory.
        inputs: The files that the analysis reads.
        report: Whether the report will be written.
    """
    names = [INDICES_FILE, RUNS_FILE, OVER_TIME_FILE, WARNINGS_FILE]
    names += [REPORT_FILE] if report else []
    check_directory(ResultType.SENSITIVITY, directory, names, inputs)
