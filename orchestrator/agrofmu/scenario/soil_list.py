"""Reader of a table of named soils, with one row for each horizon."""

import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.keys import parse_value, suggest_name
from agrofmu.files.numbers import MISSING_CODES, is_missing
from agrofmu.files.tables import COMMENT_HEADERS, normalise_name, read_table, split_header
from agrofmu.files.validation import validate_record
from agrofmu_components.contract import Choice, InputError
from agrofmu_components.contract.diagnostics import DiagnosticCollector
from agrofmu_components.contract.records import get_declarations, is_subclass
from agrofmu_components.field.horizon import Horizon

_NAME_HEADERS = ("soil", "profile")
_CODE_TEXTS = frozenset(map(str, MISSING_CODES))
_TOP = "top"  # an optional column, which must equal the bottom of the horizon above
_KEYS = {normalise_name(key): key for key in (*get_declarations(Horizon), _TOP)}


class SoilList:
    """A table of soils. Errors in the table are raised at once, those in one soil on access.

    Args:
        path: The file of the table.
    """

    def __init__(self, path: Path) -> None:
        self._table = table = read_table(path, _is_valid_header).merge_unit_row()
        if (name_index := table.find_column(*_NAME_HEADERS)) is None:
            raise InputError(f"{table.name}: a table of soils needs the column soil, for the names")
        self._names = table.columns[name_index]
        rows = [row for row, name in enumerate(self._names) if not name]
        table.reject_cells(
            name_index, dict.fromkeys(rows, "is empty; name the soil in each of its rows")
        )
        self._rows: dict[str, list[int]] = {}
        for row, name in enumerate(self._names):
            self._rows.setdefault(name, []).append(row)
        self._columns: dict[str, list[Any]] = {}
        errors = DiagnosticCollector()
        for index, header in enumerate(table.headers):
            if index != name_index and header and normalise_name(header) not in COMMENT_HEADERS:
                with errors:
                    self._read_column(index)
        errors.raise_errors()

    def get_horizons(self, name: str | None) -> list[ConfigDict]:
        """Return the horizons of a soil, as tables of a scenario.

        Args:
            name: The soil, or None if the table has only one.
        """
        if name is None and len(self._rows) == 1:
            (name,) = self._rows
        if name not in self._rows:
            message = f"it has no soil {name}" if name else "name one of its soils as soil.profile"
            raise InputError(
                f"{self._table.name}: {message}; {suggest_name(name or '', self._rows)}"
            )
        self._check_spelling(name)
        horizons, top = [], 0.0
        for row in self._rows[name]:
            values = {key: col[row] for key, col in self._columns.items() if col[row] is not None}
            location = self._table.format_location(row)
            if values.pop(_TOP, top) != top:
                raise InputError(f"{location}: top must be {top:g} cm, so that {name} has no gap")
            horizons.append(values)
            try:
                top = validate_record(Horizon, horizons[-1]).bottom
            except InputError as error:
                raise InputError(*(f"{location}: {line}" for line in error.problems)) from None
        return horizons

    def _check_spelling(self, name: str) -> None:
        """Reject two spellings of a name if the horizons of one continue in the other."""
        bottoms = self._columns.get("bottom", [])
        for row in self._rows[name]:
            for upper in (index for index in (row - 1, row) if 0 <= index < len(bottoms) - 1):
                names = self._names[upper : upper + 2]
                is_similar = len(set(names)) > len(set(map(_fold_name, names)))
                if is_similar and (bottoms[upper] or 0) < (bottoms[upper + 1] or 0):
                    raise InputError(
                        f"{self._table.format_location(upper + 1)}: "
                        f"{names[1]!r} follows {names[0]!r}; spell "
                        "them alike if they are one soil, and else set their rows apart"
                    )

    def _read_column(self, index: int) -> None:
        table = self._table
        name, unit = split_header(table.headers[index])
        if (key := _KEYS.get(normalise_name(name))) is None:
            hint = suggest_name(name, _KEYS.values())
            raise InputError(f"{table.name}: unknown horizon key {name}; {hint}")
        if key in self._columns:
            raise InputError(f"{table.name}: two columns are named {key}")
        declared = get_declarations(Horizon)["bottom" if key == _TOP else key]
        expected_unit = declared.quantity.unit
        if unit.strip("- ") and normalise_name(unit) != normalise_name(expected_unit):
            raise InputError(f"{table.name}: {key} is in {unit}; convert it to {expected_unit}")
        cells = [None if is_missing(cell) else cell for cell in table.columns[index]]
        if declared.value_type is float:
            numbers = table.parse_numbers(index)
            codes = [code for code in MISSING_CODES if not declared.quantity.is_in_range(code)]
            numbers[np.isin(numbers, codes)] = np.nan
            self._columns[key] = np.where(np.isnan(numbers), np.array(None), numbers).tolist()
        elif is_subclass(declared.value_type, Choice):
            labels = {normalise_name(choice.label): choice.label for choice in declared.value_type}
            cells = [None if cell in _CODE_TEXTS else cell for cell in cells]
            self._columns[key] = [cell and labels.get(normalise_name(cell), cell) for cell in cells]
        else:
            self._columns[key] = [cell and parse_value(cell) for cell in cells]


def _fold_name(name: str) -> str:
    return normalise_name(unicodedata.normalize("NFKC", name))


def _is_valid_header(header: str) -> bool:
    return normalise_name(split_header(header)[0]) in (*_NAME_HEADERS, *_KEYS)
