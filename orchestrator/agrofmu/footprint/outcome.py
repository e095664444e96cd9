"""The result of a footprint assessment, and its output files."""

import contextlib
from collections.abc import Sequence
from html import escape
from pathlib import Path

from agrofmu.files.csv_files import write_rows, write_table
from agrofmu.files.staging import check_outputs, stage_outputs, write_text
from agrofmu.footprint.brightway import iter_inventory_rows
from agrofmu.footprint.tables import REPORT_TITLE, FootprintTables
from agrofmu.results.directory import REPORT_FILE, RUN_FILE

TABLES = ("emissions", "impacts", "pathways", "periods")
BRIGHTWAY_FILE = "brightway.csv"
FOOTPRINT_WARNINGS_FILE = "run_warnings.csv"  # a study in the same directory has warnings.csv
ALTERNATE_REPORT_FILE = "footprint.html"
_HEAD_BYTES = 1000
_CAPTION = "Emissions in kg/ha a year, as the compound"


class Footprint(FootprintTables):
    """The tables of a footprint, with methods to display and save them."""

    @property
    def factor_file(self) -> Path | None:
        """The first of `factor_files`, if there is one."""
        return next(iter(self.factor_files), None)

    def __repr__(self) -> str:
        cells = self.format_overview()
        lines = [_CAPTION]
        for name, notes in self.notes.items():
            lines += ["", name, cells.xs(name).reset_index().to_string(index=False)]
            lines += [*self.describe_fallbacks(name), *self.describe_warming(name)]
            lines += [f"Note: {note}" for note in notes]
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        lines = [
            escape(f"{name}: {line}")
            for name, notes in self.notes.items()
            for line in (*self.describe_fallbacks(name), *self.describe_warming(name), *notes)
        ]
        lines += (escape(f"Warning: {warning}") for warning in self.warnings)
        table = self.format_overview().to_html(border=0)
        return f"<p>{_CAPTION}</p>{table}<p>{'<br>'.join(lines)}</p>"

    def save(self, path: str | Path, *, report: bool = True) -> None:
        """Write all files to a directory, replacing earlier ones whole or not at all.

        Args:
            path: The output directory.
            report: Whether to write the report.
        """
        directory = Path(path)
        reports = (REPORT_FILE, ALTERNATE_REPORT_FILE)
        outdated = [name for name in reports if _is_footprint_report(directory / name)]
        outdated.append(FOOTPRINT_WARNINGS_FILE)
        with stage_outputs(directory, inputs=self._input_files, replaces=outdated) as stage:
            for name in TABLES:
                write_table(stage / f"{name}.csv", getattr(self, name))
            write_rows(stage / BRIGHTWAY_FILE, iter_inventory_rows(self.periods, self.pathways))
            self.warning_summary.write_table(stage, FOOTPRINT_WARNINGS_FILE)
            if report:
                from agrofmu.footprint.report import render_footprint_report

                write_text(stage / choose_report_name(directory), render_footprint_report(self))


def check_footprint_directory(directory: Path, inputs: Sequence[Path], *, report: bool) -> None:
    """Raise `InputError` if a footprint could not be saved in `directory`.

    Args:
        directory: The output directory.
        inputs: The files that the footprint reads.
        report: Whether the report will be written.
    """
    names = [*(f"{table}.csv" for table in TABLES), BRIGHTWAY_FILE, FOOTPRINT_WARNINGS_FILE]
    check_outputs(directory, [*names, choose_report_name(directory)] if report else names, inputs)


def choose_report_name(directory: Path) -> str:
    """Return a report file name that does not replace the report of a run or a study.

    Args:
        directory: The output directory.
    """
    path = directory / REPORT_FILE
    is_taken = path.exists() and not _is_footprint_report(path)
    return ALTERNATE_REPORT_FILE if is_taken or (directory / RUN_FILE).exists() else REPORT_FILE


def _is_footprint_report(path: Path) -> bool:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return f"<title>{REPORT_TITLE}".encode() in file.read(_HEAD_BYTES)
    return False
