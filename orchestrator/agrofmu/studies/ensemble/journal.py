"""A crash-safe store for the results of finished members.

Each entry is keyed by a hash of all its inputs, so a changed input never matches an old result.
"""

import contextlib
import dataclasses
import datetime
import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agrofmu.files.csv_files import format_cell
from agrofmu.results.result import Result
from agrofmu.results.seasons import COLUMNS
from agrofmu_components.contract import InputError, RunError
from agrofmu_components.contract.diagnostics import (
    Diagnostic,
    Severity,
    format_diagnostics,
    to_diagnostics,
)

FORMAT_VERSION = 2  # version 1 had no column `warnings`
_SETTINGS = """
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    CREATE TABLE IF NOT EXISTS entries (
        digest TEXT PRIMARY KEY,
        seasons TEXT, notes TEXT, start INTEGER, days INTEGER, units TEXT, daily BLOB
    );
"""
_UPGRADE = f"""
    BEGIN;
    ALTER TABLE entries ADD COLUMN warnings TEXT;
    PRAGMA user_version = {FORMAT_VERSION};
    COMMIT;
"""
_DIAGNOSTIC_FIELDS = [field.name for field in dataclasses.fields(Diagnostic)]
EPOCH = datetime.date(1970, 1, 1)
DAILY_TYPE = np.dtype("<f8")


class Entry(NamedTuple):
    """The stored results of one member."""

    seasons: str  # JSON: the rows of seasons.csv, as cells
    notes: str  # JSON: what was estimated or ignored in its input
    start: int  # days from EPOCH
    days: int
    units: str  # JSON: by daily variable
    daily: bytes  # one variable after the other
    warnings: str = "[]"  # JSON: a record for each `Diagnostic`

    def with_warnings(self, warnings: Iterable[Diagnostic]) -> "Entry":
        """Return a copy that stores `warnings`."""
        records = [{name: getattr(item, name) for name in _DIAGNOSTIC_FIELDS} for item in warnings]
        return self._replace(warnings=json.dumps(records))


def create_entry(daily: Sequence[str], result: Result) -> Entry:
    rows = [[format_cell(season[name]) for name in COLUMNS] for season in result.season_rows]
    values, units = np.full((len(daily), result.recording.days), np.nan, DAILY_TYPE), {}
    for row, name in enumerate(daily):
        with contextlib.suppress(KeyError):  # other members' models may give it
            values[row] = result[name].to_numpy()
            units[name] = result.units[name.partition("[")[0]]
    start, days = (result.recording.start - EPOCH).days, result.recording.days
    notes = json.dumps(format_diagnostics(result.scenario.diagnostics, Severity.NOTE))
    return Entry(json.dumps(rows), notes, start, days, json.dumps(units), values.tobytes())


class Journal:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def __contains__(self, digest: str) -> bool:
        """Return False for an entry of version 1 too, since its warnings are unknown."""
        query = "SELECT 1 FROM entries WHERE digest = ? AND warnings IS NOT NULL"
        return self._database.execute(query, [digest]).fetchone() is not None

    def __getitem__(self, digest: str) -> Entry:
        query = f"SELECT {', '.join(Entry._fields)} FROM entries WHERE digest = ?"
        return Entry(*self._database.execute(query, [digest]).fetchone())

    def read_warnings(self, digest: str) -> list[Diagnostic]:
        """Return the warnings of an entry, without reading its daily values."""
        query = "SELECT warnings FROM entries WHERE digest = ?"
        return to_diagnostics(json.loads(self._database.execute(query, [digest]).fetchone()[0]))

    def add_entries(self, entries: Iterable[tuple[str, Entry]]) -> None:
        """Store `entries` in one transaction."""
        with self._database:
            self._database.executemany(
                "INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                ((digest, *entry) for digest, entry in entries),
            )


@contextlib.contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    """Open the journal with an exclusive lock, so two studies cannot write to one directory."""
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=1)) as database:
            database.executescript(_SETTINGS)
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise InputError(f"{path} is from a later agrofmu; choose another directory")
            if version < FORMAT_VERSION:
                database.executescript(_UPGRADE)
            yield Journal(database)
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorname.startswith("SQLITE_BUSY"):
            raise InputError(f"another study is writing to {path.parent}") from None
        if error.sqlite_errorname.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            raise InputError(f"{path} is damaged; delete it to run all members again") from None
        raise RunError(f"could not write to {path}: {error}") from None
