"""Reader of a result directory."""

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from agrofmu.files.csv_files import unescape_cell
from agrofmu.files.text import read_text
from agrofmu.results import connections, cuts
from agrofmu.results import directory as files
from agrofmu.results.days import STANDARD_COLUMNS
from agrofmu.results.seasons import ADDED_COLUMNS, DATES, NUMBERS, TEXTS
from agrofmu.results.steps import get_steps_path
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import (
    Diagnostic,
    Severity,
    format_diagnostics,
    to_diagnostics,
)

_REQUIRED_KEYS = ("name", "complete", "start", "end", "scenario", "units", "notes", "files")


class SavedResult:
    """The tables of a saved `Result`, each read on first access.

    `description` is the content of run.json. Its "scenario" includes all default values.

    Args:
        folder: The result directory.
    """

    def __init__(self, folder: str | Path) -> None:
        self.directory = Path(folder)
        self.description = _read_description(self.directory / files.RUN_FILE)

    @cached_property
    def diagnostics(self) -> list[Diagnostic]:
        """The notes and warnings of the run. Releases up to 0.2 stored only the notes."""
        try:
            return to_diagnostics(self.description.get("diagnostics", self.description["notes"]))
        except (KeyError, TypeError, ValueError):
            raise self._create_error(files.RUN_FILE, "its diagnostics are invalid") from None

    @property
    def warnings(self) -> list[str]:
        """The text of each warning."""
        return format_diagnostics(self.diagnostics, Severity.WARNING)

    @cached_property
    def daily(self) -> pd.DataFrame:
        required = () if "fields" in self.description else STANDARD_COLUMNS
        daily = self._read_table(files.DAILY_FILE, dates=["date"], numbers=required)
        daily = daily.set_index("date").astype(float)
        days = pd.date_range(self.description["start"], self.description["end"], unit="s")
        if not daily.index.equals(days):
            raise self._create_error(files.DAILY_FILE, "it no longer has one row for each day")
        return daily

    @cached_property
    def seasons(self) -> pd.DataFrame:
        """The seasons. Columns that an earlier release did not write are empty."""
        texts = ("field", *TEXTS) if "fields" in self.description else TEXTS
        seasons = self._read_table(
            files.SEASONS_FILE, texts, DATES, NUMBERS, optional=ADDED_COLUMNS
        )
        if "member" in seasons:  # the first release let the two share a directory
            raise self._create_error(files.SEASONS_FILE, "an ensemble has replaced it")
        return seasons

    @cached_property
    def cuts(self) -> pd.DataFrame:
        if files.CUTS_FILE not in self.description["files"]:
            return pd.DataFrame(columns=list(cuts.COLUMNS))
        return self._read_table(
            files.CUTS_FILE, cuts.TEXT_COLUMNS, cuts.DATE_COLUMNS, cuts.NUMERIC_COLUMNS
        )

    @cached_property
    def balances(self) -> pd.DataFrame:
        return self._read_table(files.BALANCES_FILE, texts=["account", "term"], numbers=["amount"])

    @cached_property
    def profiles(self) -> dict[str, pd.DataFrame]:
        paths = {name: files.get_profile_path(name) for name in self.description["units"]}
        listed = {name: path for name, path in paths.items() if path in self.description["files"]}
        return {name: self._read_profile(path) for name, path in listed.items()}

    @cached_property
    def fields(self) -> dict[str, "SavedResult"]:
        """The results of a system's fields, by name."""
        directory = self.directory / files.FIELDS_DIRECTORY
        return {name: SavedResult(directory / name) for name in self.description.get("fields", ())}

    @cached_property
    def connections(self) -> pd.DataFrame:
        """The connections of a run with external FMUs."""
        if files.CONNECTIONS_FILE not in self.description["files"]:
            return connections.build_connection_table(())
        texts = [name for name in connections.COLUMNS if name != "factor"]
        return self._read_table(files.CONNECTIONS_FILE, texts, numbers=["factor"])

    @cached_property
    def steps(self) -> dict[str, pd.DataFrame]:
        """For each FMU, the outputs that were recorded at its steps."""
        paths = {label: get_steps_path(label) for label in self.description.get("components", ())}
        return {
            label: self._read_table(path, dates=["time"], resolution="us")
            .set_index("time")
            .astype(float)
            for label, path in paths.items()
            if path in self.description["files"]
        }

    def _read_profile(self, name: str) -> pd.DataFrame:
        table = self._read_table(name, dates=["date"]).set_index("date").astype(float)
        return table.set_axis(pd.Index(table.columns.astype(float), name="depth"), axis=1)

    def _read_table(
        self,
        name: str,
        texts: Sequence[str] = (),
        dates: Sequence[str] = (),
        numbers: Sequence[str] = (),
        optional: Sequence[str] = (),
        resolution: str = "s",
    ) -> pd.DataFrame:
        dtypes = dict.fromkeys([*texts, *dates], "str") | dict.fromkeys(numbers, "float")
        try:
            table = pd.read_csv(
                self.directory / name, dtype=dtypes, keep_default_na=False, na_values=[""]
            ).rename(columns=unescape_cell)
            for column in (key for key in optional if key not in table):
                table[column] = pd.Series(index=table.index, dtype=dtypes[column])
            if missing := [column for column in dtypes if column not in table]:
                raise self._create_error(name, f"it has no column {missing[0]}")
            for column in texts:
                table[column] = table[column].map(unescape_cell, na_action="ignore").astype("str")
            for column in dates:
                table[column] = (
                    table[column].fillna("NaT").to_numpy().astype(f"datetime64[{resolution}]")
                )
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise self._create_error(name, str(error).strip()) from None
        return table

    def _create_error(self, name: str, cause: str) -> InputError:
        return InputError(f"{self.directory / name} was modified after the run: {cause}")


def _read_description(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"{path.parent} holds no results of agrofmu run: there is no {path.name}")
    try:
        description = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}") from None
    version = description.get("format_version") if isinstance(description, dict) else None
    if version != files.FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version = {version}, but this agrofmu reads {files.FORMAT_VERSION}"
        )
    if missing := [key for key in _REQUIRED_KEYS if key not in description]:
        raise InputError(f"{path} lacks {', '.join(missing)}")
    return dict(description)
