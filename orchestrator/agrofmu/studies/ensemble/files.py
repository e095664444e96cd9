"""The files in an ensemble's output directory."""

import contextlib
import csv
import datetime
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from agrofmu.files.csv_files import format_cell, unescape_cell
from agrofmu.files.directories import ResultType, check_directory
from agrofmu.files.staging import open_text
from agrofmu.results.directory import REPORT_FILE, SEASONS_FILE
from agrofmu.results.seasons import COLUMNS as SEASON_COLUMNS
from agrofmu.results.seasons import DATES, NUMBERS, TEXTS
from agrofmu.results.warning_summary import WARNINGS_FILE
from agrofmu.studies.ensemble.journal import Entry
from agrofmu.studies.ensemble.labels import PREFIX, is_label
from agrofmu.studies.ensemble.members import MEMBER, Members

FORMAT_VERSION = 1
SUMMARY_FILE = "ensemble.json"  # exists only once the study has finished
JOURNAL_FILE = "journal.sqlite"
FAILURES_FILE = "failures.csv"
DAILY_FILE = "daily.nc"
MEMBER_WARNINGS_FILE = "member_warnings.csv"
WARNING_FILES = (WARNINGS_FILE, MEMBER_WARNINGS_FILE)
WARNING_COLUMNS = (MEMBER, "code", "location", "message")
RESULT_FILES = (SUMMARY_FILE, DAILY_FILE, REPORT_FILE, SEASONS_FILE, FAILURES_FILE, *WARNING_FILES)
ROWS_PER_CHUNK = 5000


def check_ensemble_directory(
    directory: Path, inputs: Sequence[Path], *, daily: bool, report: bool
) -> None:
    """Raise `InputError` if an ensemble could not be written to `directory`.

    Args:
        directory: The output directory.
        inputs: The files that the ensemble reads.
        daily: Whether daily.nc will be written.
        report: Whether the report will be written.
    """
    names = [SUMMARY_FILE, JOURNAL_FILE, SEASONS_FILE, FAILURES_FILE, *WARNING_FILES]
    names += [DAILY_FILE] * daily + [REPORT_FILE] * report
    check_directory(ResultType.ENSEMBLE, directory, names, inputs)


def get_column_name(key: str) -> str:
    """Return the column for a member's `key`, prefixed if it collides with a result column."""
    if key not in (*SEASON_COLUMNS, "error", "date"):
        return key
    return PREFIX + key if is_label(key) else f"scenario.{key}"


def flatten_value(value: Any) -> Any:
    """Return a scalar unchanged, and a list or table as JSON text."""
    is_scalar = value is None or isinstance(value, str | int | float | datetime.date)
    return value if is_scalar else json.dumps(value, default=str)


class TableWriter:
    """A writer that appends members to seasons.csv and failures.csv."""

    def __init__(self, members: Members, seasons: TextIO, failures: TextIO) -> None:
        self._members, self._files = members, (seasons, failures)
        self._seasons, self._failures = (csv.writer(f, lineterminator="\n") for f in self._files)
        header = [MEMBER, *(format_cell(get_column_name(key)) for key in members.keys)]
        self._seasons.writerow([*header, *SEASON_COLUMNS])
        self._failures.writerow([*header, "error"])

    def add_seasons(self, index: int, entry: Entry) -> None:
        member = self._format_member(index)
        for row in json.loads(entry.seasons):  # those of an earlier release are shorter
            self._seasons.writerow(member + row + [""] * (len(SEASON_COLUMNS) - len(row)))

    def add_failure(self, index: int, error: str) -> None:
        self._failures.writerow([*self._format_member(index), format_cell(error)])

    def flush(self) -> None:
        for file in self._files:
            file.flush()

    def _format_member(self, index: int) -> list[str]:
        changes = self._members.changes[index]
        values = (flatten_value(changes.get(key)) for key in self._members.keys)
        return list(map(format_cell, (self._members.names[index], *values)))


@contextlib.contextmanager
def create_tables(directory: Path, members: Members) -> Iterator[TableWriter]:
    with (
        open_text(directory / SEASONS_FILE) as seasons,
        open_text(directory / FAILURES_FILE) as failures,
    ):
        yield TableWriter(members, seasons, failures)


def read_member_warnings(directory: Path, members: Members) -> pd.DataFrame:
    """Return a row for each warning of each member."""
    table = pd.DataFrame(columns=list(WARNING_COLUMNS), dtype="str")
    if (path := directory / MEMBER_WARNINGS_FILE).exists():
        table = pd.read_csv(path, dtype="str", keep_default_na=False)
    return _convert_columns(table, members)


def read_seasons(directory: Path, members: Members) -> pd.DataFrame:
    table = pd.read_csv(directory / SEASONS_FILE, low_memory=False, **_get_csv_options(members))
    return _convert_columns(table, members)


def iter_season_chunks(
    directory: Path, members: Members, columns: list[str]
) -> Iterator[pd.DataFrame]:
    """Yield `member` and `columns` in at least one chunk, never splitting a member."""
    options: dict[str, Any] = {"usecols": [MEMBER, *columns], "chunksize": ROWS_PER_CHUNK}
    options |= _get_csv_options(members)
    with pd.read_csv(directory / SEASONS_FILE, **options) as reader:
        pending = next(reader)
        for rows in reader:
            is_complete = pending[MEMBER] != rows[MEMBER].iloc[0]
            yield _convert_columns(pending[is_complete].copy(), members)
            pending = pd.concat([pending[~is_complete], rows])
    yield _convert_columns(pending, members)


def _get_csv_options(members: Members) -> dict[str, Any]:
    dtypes = dict.fromkeys((MEMBER, *TEXTS, *DATES), "str") | dict.fromkeys(NUMBERS, "float")
    for key in filter(is_label, members.keys):  # a code such as 007 stays as it was given
        if any(isinstance(changes.get(key), str) for changes in members.changes):
            dtypes[get_column_name(key)] = "str"
    return {"dtype": dtypes, "keep_default_na": False, "na_values": [""]}


def _convert_columns(table: pd.DataFrame, members: Members) -> pd.DataFrame:
    for name, values in table.items():
        if name in DATES:
            table[name] = values.fillna("NaT").to_numpy().astype("datetime64[s]")
        elif pd.api.types.is_string_dtype(values):
            table[name] = values.map(
                {text: unescape_cell(text) for text in values.dropna().unique()}
            )
    return table.astype({MEMBER: members.labels.dtype})
