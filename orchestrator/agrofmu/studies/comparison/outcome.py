"""The result of a comparison, and its output files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from agrofmu.files.csv_files import write_table
from agrofmu.files.directories import ResultType, check_directory
from agrofmu.reports.wording import format_significant
from agrofmu.results.directory import REPORT_FILE
from agrofmu.results.warning_summary import WARNINGS_FILE, WarningSummary
from agrofmu.studies.outcome import StudyOutcome

DIFFERENCES_FILE = "differences.csv"
SUMMARY_FILE = "summary.csv"


@dataclass(frozen=True, repr=False)
class Comparison(StudyOutcome):
    """The differences of an alternative from a baseline."""

    title: str
    summary: pd.DataFrame  # a row for each variable
    differences: pd.DataFrame  # a row for each member, year and variable
    warning_summary: WarningSummary
    _member_titles: Mapping[str, str]  # by name
    _input_files: Sequence[Path] = ()

    def _format_summary(self) -> str:
        table = self.summary.drop(columns=["years", "members"])
        if len(self._member_titles) == 1:
            table = table.drop(columns=["member_min", "member_max"])
        return table.to_string(index=False, na_rep="", float_format=format_significant)

    def save(self, path: str | Path, *, report: bool = True) -> None:
        """Write the tables to a directory, replacing earlier ones atomically.

        Args:
            path: The output directory.
            report: Whether to write report.html.
        """
        directory, inputs = Path(path), self._input_files
        check_comparison_directory(directory, inputs, report=report)
        with self._stage_outputs(directory, inputs, SUMMARY_FILE, report=report) as stage:
            write_table(stage / SUMMARY_FILE, self.summary)
            write_table(stage / DIFFERENCES_FILE, self.differences)

    def _render_report(self) -> str:
        from agrofmu.reports.comparison import render_comparison_report

        return render_comparison_report(
            self.title, self.summary, self.differences, self._member_titles, self.warnings
        )


def check_comparison_directory(directory: Path, inputs: Sequence[Path], *, report: bool) -> None:
    """Raise `InputError` if a comparison could not be saved in `directory`.

    Args:
        directory: The output directory.
        inputs: The files that the comparison reads.
        report: Whether the report will be written.
    """
    names = [SUMMARY_FILE, DIFFERENCES_FILE, WARNINGS_FILE, *([REPORT_FILE] if report else [])]
    check_directory(ResultType.COMPARISON, directory, names, inputs)
