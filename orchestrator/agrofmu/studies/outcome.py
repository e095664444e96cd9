"""What the results of studies have in common: their warnings, their display and their saving."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from agrofmu.files.staging import stage_outputs, write_text
from agrofmu.results.directory import REPORT_FILE
from agrofmu.results.warning_summary import WARNINGS_FILE, WarningSummary


class StudyOutcome(ABC):
    """The result of a study that is held in memory until it is saved."""

    warning_summary: WarningSummary

    def __repr__(self) -> str:
        warnings = (f"Warning: {warning}" for warning in self.warnings)
        return "\n\n".join([self._format_summary(), *warnings])

    @property
    def warnings(self) -> list[str]:
        """The warnings of the study, and those of its runs grouped by code."""
        return self.warning_summary.format_texts()

    @abstractmethod
    def _format_summary(self) -> str:
        """Return the main tables as text."""

    @abstractmethod
    def _render_report(self) -> str:
        """Return the report as HTML."""

    @contextmanager
    def _stage_outputs(
        self,
        directory: Path,
        inputs: Iterable[Path],
        commit_marker: str,
        optional_files: Iterable[str] = (),
        *,
        report: bool,
    ) -> Iterator[Path]:
        """Act as `stage_outputs`, add the warnings and the report, and delete outdated files."""
        outdated = [REPORT_FILE, WARNINGS_FILE, *optional_files]
        with stage_outputs(
            directory, inputs=inputs, replaces=outdated, commit_marker=commit_marker
        ) as stage:
            yield stage
            self.warning_summary.write_table(stage)
            if report:
                write_text(stage / REPORT_FILE, self._render_report())
