"""Access by key to one file of a SWAP project.

Getters never raise. They record an error and return None or an empty list, so that all errors
of a project are reported together.
"""

import datetime
import difflib
from collections.abc import Collection, Mapping
from pathlib import Path, PureWindowsPath
from typing import TypeVar

from agrofmu.files.paths import resolve_path
from agrofmu.files.text import read_text
from agrofmu.swap.ttutil.summary import summarise_diagnostics
from agrofmu.swap.ttutil.syntax import Entry, Value, parse_entries
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import Diagnostic

T = TypeVar("T", float, str, bool, datetime.date)

# Other spellings of a key, from earlier versions of SWAP or from its own templates.
_ALIASES = {
    "COFREDBL": "COFRED",
    "COFREDBO": "COFRED",
    "KSATFIT": "KSAT",
    "VALUE_TC7": "HCRI",
    "VALUE_TC8": "TCRI",
    "VERNRTB": "VERNTB",
}
_EXPECTED = {
    float: "a number",
    str: "text in 'quotes'",
    bool: ".TRUE. or .FALSE.",
    datetime.date: "a date like 2002-04-10 or 10-apr-2002, without a time of day",
}
_MISSPELLING_SIMILARITY = 0.85
_INVALID = "invalid-input"  # the code of every error


class InputFile:
    """A parsed input file, with the errors and notes of its project."""

    def __init__(self, path: Path, parent: "InputFile | None" = None) -> None:
        """Read and parse a file.

        Args:
            path: The file.
            parent: The file that refers to it, whose `errors` and `notes` it shares.

        Raises:
            InputError: If the file cannot be read or has a syntax error.
        """
        self.path = path
        self.errors: list[Diagnostic] = parent.errors if parent else []
        self.notes: list[Diagnostic] = parent.notes if parent else []
        self._entries = parse_entries(read_text(path), path.name)
        self._requested: set[str] = set()
        self.opened: list[InputFile] = []  # the other files that were opened from this one

    def __contains__(self, key: str) -> bool:
        return self._find_entry(key) is not None

    def open_by_key(
        self, key: str, directory_key: str | None, suffix: str = "", row: int | None = None
    ) -> "InputFile | None":
        """Open the file that `key` names, in the directory that `directory_key` names, if any."""
        name = self.get_text(key, row=row)
        if name is None:
            return None
        path = self.join_directory(directory_key, name) if directory_key else name
        return self.open(path + suffix, self.format_location(key, row))

    def join_directory(self, directory_key: str, name: str) -> str:
        """Return the path of `name` in the directory that `directory_key` names."""
        return str(PureWindowsPath(self.get_text(directory_key, "") or "", name))

    def open(self, name: str, named_by: str) -> "InputFile | None":
        """Open another file of the project, by its path relative to this file's directory."""
        path = self.locate(name)
        if path and not path.is_file():
            self.errors.append(Diagnostic.error(_INVALID, f"there is no file {path}", named_by))
        elif path:
            try:
                self.opened.append(InputFile(path, self))
                return self.opened[-1]
            except InputError as error:
                self.add_errors(*error.problems)
        return None

    def locate(self, name: str) -> Path | None:
        """Resolve `name` relative to this file's directory, ignoring case."""
        try:
            return resolve_path(self.path.parent, name)
        except InputError as error:
            self.add_errors(*error.problems)
            return None

    def get_value(self, key: str, value_type: type[T], row: int | None = None) -> T | None:
        """Return the only value of `key`, or the value in one `row` of its column."""
        values = self._get_values(key)
        if row is None and len(values) > 1:
            self.add_error(key, "must be one value; decimals are written with a point")
        elif row is not None and 0 < len(values) <= row:
            self.add_error(key, f"has {len(values)} values, but each soil layer needs one")
        elif values:
            content = values[row or 0].content
            if isinstance(content, value_type) and not isinstance(content, datetime.datetime):
                return content
            self.add_error(key, f"must be {_EXPECTED[value_type]}", row)
        return None

    def get_number(self, key: str, row: int | None = None) -> float | None:
        """Return the result of `get_value` for a number."""
        return self.get_value(key, float, row)

    def get_date(self, key: str, row: int | None = None) -> datetime.date | None:
        """Return the result of `get_value` for a date."""
        return self.get_value(key, datetime.date, row)

    def get_column(self, key: str, value_type: type[T]) -> list[T]:
        """Return all values of `key`, or an empty list if any is invalid."""
        values = [self.get_value(key, value_type, row) for row in self.get_rows(key)]
        return [] if None in values else [value for value in values if value is not None]

    def get_rows(self, *keys: str) -> range:
        """Return the row indices of the table with the columns `keys`."""
        counts = [len(self._get_values(key)) for key in keys]
        for key, count in zip(keys, counts, strict=True):
            if count and counts[0] and count != counts[0]:
                self.add_error(key, f"has {count} values, but {keys[0]} has {counts[0]}")
        return range(counts[0] if len(set(counts)) == 1 else 0)

    def get_text(self, key: str, default: str | None = None, row: int | None = None) -> str | None:
        text = default if default is not None and key not in self else self.get_value(key, str, row)
        return text and text.strip()

    def get_flag(self, key: str, default: bool = False) -> bool:
        return bool(self.get_value(key, bool)) if key in self else default

    def was_used(self, key: str) -> bool:
        """Return whether `key` is present and has been read."""
        return key in self._requested and key in self._entries

    def is_on(self, key: str) -> bool:
        """Return whether `key` is present and non-zero, without validating it."""
        entry = self._entries.get(key)
        return entry is not None and any(value.content for value in entry.values)

    def get_switch(
        self,
        key: str,
        supported: Collection[int] = (0, 1),
        *,
        default: int | None = None,
        unsupported: Mapping[int, str] | None = None,
        row: int | None = None,
    ) -> int | None:
        """Return the value of a switch. `unsupported` describes the values that only SWAP has."""
        if default is not None and key not in self:
            return default
        number = self.get_value(key, float, row)
        if number is None:
            return None
        if number in supported:
            return int(number)
        *others, last = map(str, supported)
        allowed = f"{', '.join(others)} or {last}" if others else last
        if number.is_integer() and (option := (unsupported or {}).get(int(number))):
            self.add_error(key, f"{option} is not supported; choose {allowed}", row)
        else:
            self.add_error(key, f"must be {allowed}", row)
        return None

    def require_off(self, key: str, process: str) -> bool:
        """Return whether `key` is absent or 0; otherwise record that `process` is unsupported."""
        unsupported = dict.fromkeys((1, 2), process)
        return self.get_switch(key, (0,), default=0, unsupported=unsupported) == 0

    def set_switch(self, key: str, number: int) -> None:
        """Set a switch to the value that the keys of an earlier SWAP version imply."""
        self._entries[key] = Entry(key, 0, [Value(float(number), str(int(number)), 0)])

    def rename_key(self, key: str, new_key: str) -> None:
        """Move the values of `key` to `new_key`."""
        if key in self._entries:
            self._entries[new_key] = self._entries.pop(key)

    def add_error(self, key: str, message: str, row: int | None = None) -> None:
        """Record an error at the location of `key`."""
        self.errors.append(Diagnostic.error(_INVALID, message, self.format_location(key, row)))

    def add_errors(self, *messages: str) -> None:
        """Record error `messages` that already name their location."""
        self.errors += [Diagnostic.error(_INVALID, message) for message in messages]

    def raise_errors(self) -> None:
        """Raise an `InputError` with the errors of all files of the project, if there are any."""
        if self.errors:
            raise InputError(*map(str, summarise_diagnostics(self.errors)))

    def add_note(
        self, key: str, message: str, row: int | None = None, *, code: str = "swap-conversion"
    ) -> None:
        """Record a note at the location of `key`."""
        self.notes.append(Diagnostic.note(code, message, self.format_location(key, row)))

    def note_outside_period(self, key: str, rows: list[int]) -> None:
        """Record one note for all `rows` of `key` that lie outside the simulated period."""
        if rows:
            more = f", like {len(rows) - 1} more," if len(rows) > 1 else ""
            message = f"lies outside the run{more} and has no effect"
            self.add_note(key, message, rows[0], code="outside-run")

    def format_location(self, key: str, row: int | None = None) -> str:
        """Return a location such as `maize.crp, line 12: TSUMEA = 695.0`."""
        entry = self._find_entry(key)
        if entry is None or not entry.line:
            return f"{self.path.name}: {key}"
        values = entry.values if row is None else entry.values[row : row + 1]
        line = values[0].line if values and row is not None else entry.line
        if not 1 <= len(values) <= 2:
            return f"{self.path.name}, line {line}: {entry.name}"
        return f"{self.path.name}, line {line}: {entry.name} = {' '.join(v.text for v in values)}"

    def note_misspellings(self) -> None:
        """Note unused keys that resemble optional keys which the file does not have."""
        unused = self._entries.keys() - self._requested
        for key in sorted(self._requested - self._entries.keys()):
            for match in difflib.get_close_matches(key, unused, 1, _MISSPELLING_SIMILARITY):
                message = f"not used, as in SWAP; did you mean {key}?"
                self.add_note(match, message, code="unused-key")

    def _find_entry(self, key: str) -> Entry | None:
        key = key.upper()
        if key not in self._entries and _ALIASES.get(key) in self._entries:
            key = _ALIASES[key]
        self._requested.add(key)
        return self._entries.get(key)

    def _get_values(self, key: str) -> list[Value]:
        entry = self._find_entry(key)
        if entry is None:
            self.errors.append(Diagnostic.error(_INVALID, f"{key} is missing", self.path.name))
        elif not entry.values:
            self.add_error(key, "has no value")
        return entry.values if entry else []
