"""The reader of member tables, whose columns are dotted scenario keys."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from agrofmu.files.keys import parse_value
from agrofmu.files.numbers import drop_missing_codes, is_missing, is_number
from agrofmu.files.tables import (
    COMMENT_HEADERS,
    InputTable,
    normalise_name,
    read_table,
    truncate_messages,
)
from agrofmu.scenario.document import get_document_type
from agrofmu.studies.cells import parse_date_cells, parse_number_cells
from agrofmu.studies.ensemble.labels import AREA, is_label, normalize_area_key
from agrofmu.studies.ensemble.members import MEMBER, Members, check_size
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import DiagnosticCollector
from agrofmu_components.contract.records import get_declarations

_POSSIBLE_NAMES = ("none", "m")  # spellings of a missing number that are values among texts
# Their values are text even if they read 2003.
_TEXT_KEYS = ("file", "name", "variety", "sheet", "crop", "material", "soil", "profile")
_DATE_KEYS = ("start", "end", "date")
_TOTAL = re.compile(r"(grand|sub|eind)?(totals?|totaal|totale)|sum|summe|somme?|suma|gesamt")
_DAY_OF_ANY_YEAR = re.compile(r"""["']?\d\d?-\d\d?["']?""")


def read_members(path: Path) -> Members:
    """Read members, or raise `InputError`. Values are validated later, with their scenario."""
    table = read_table(path, _is_column)
    check_size(len(table.lines), len(table.headers) - 1)
    keys = [_normalize_header(header) for header in table.headers]
    if not keys[0] and MEMBER not in keys:  # the row names of pandas and R
        keys[0] = MEMBER
    errors, columns = DiagnosticCollector(), {}
    for key, count in Counter(filter(None, keys)).items():
        if count > 1:
            errors.add_errors(f"{table.name}: {count} columns are named {key}")
    names = [str(number) for number in range(1, len(table.lines) + 1)]
    for column, key in enumerate(keys):
        with errors:
            if key == MEMBER:
                names = _parse_names(table, column)
            elif key in COMMENT_HEADERS:
                continue
            elif key:
                columns[key] = _parse_values(table, column, key)
            elif column and any(table.columns[column]):
                raise InputError(f"{table.name}: column {column + 1} has values but no name")
    errors.raise_errors()
    changes = [
        {key: values[row] for key, values in columns.items() if row in values}
        for row in range(len(names))
    ]
    return Members(names, changes, file=path.absolute())


def parse_member_value(key: str, text: str) -> Any:
    """Parse a value as `--set` does, but keep names as text and accept a spreadsheet's TRUE.

    Args:
        key: The dotted scenario key.
        text: The value as typed.
    """
    value = parse_value(text)
    if _is_text(key):
        return value if isinstance(value, str | list | dict) else text
    return {"true": True, "false": False}.get(text.lower(), value)


def _is_column(header: str) -> bool:
    first = re.split(r"[.\[]", header.lower())[0]
    is_scenario_key = first in get_declarations(get_document_type()) and " " not in header
    return is_scenario_key or first in (MEMBER, AREA)


def _normalize_header(header: str) -> str:
    """Return the key of `header`. It is lowercased only if it starts with a capital.

    A spreadsheet capitalises the start, whereas later capitals may belong to an FMU's variable.
    """
    if normalise_name(header) == MEMBER:
        return MEMBER
    key = normalize_area_key(header)
    return (key.lower() if key[:1].isupper() else key).replace(" ", "_")


def _is_text(key: str) -> bool:
    return _get_last_part(key) in _TEXT_KEYS or (is_label(key) and key != AREA)


def _get_last_part(key: str) -> str:
    return key.rpartition(".")[2]


def _parse_names(table: InputTable, column: int) -> list[str]:
    errors, rows = [], dict[str, int]()
    for row, name in enumerate(table.columns[column]):
        if not name:
            errors.append(f"{table.format_location(row)}: the member has no name")
        elif _TOTAL.fullmatch(normalise_name(name)):
            errors.append(
                f"{table.format_location(row)}: {name!r} is a row of totals; remove or rename it"
            )
        elif (first := rows.setdefault(name, row)) != row:
            earlier = f"{table.line_label} {table.lines[first]}"
            errors.append(f"{table.format_location(row)}: the member {name!r} is also in {earlier}")
    if errors:
        raise InputError(*truncate_messages(errors))
    return list(rows)


def _select_filled_cells(cells: Sequence[str], key: str) -> dict[int, str]:
    """Return the cells that change `key`, by row."""
    is_numeric = not _is_text(key) and any(map(is_number, cells))
    names = () if is_numeric or _get_last_part(key) in _DATE_KEYS else _POSSIBLE_NAMES
    return {
        row: cell for row, cell in enumerate(cells) if cell.lower() in names or not is_missing(cell)
    }


def _parse_values(table: InputTable, column: int, key: str) -> dict[int, Any]:
    """Return the values by row. Numbers and dates are parsed together to infer their format."""
    cells = _select_filled_cells(table.columns[column], key)
    values: dict[int, Any] = {}
    if _get_last_part(key) in _DATE_KEYS and not is_label(key):
        rows = [row for row, cell in cells.items() if not _DAY_OF_ANY_YEAR.fullmatch(cell)]
        values = parse_date_cells(table, column, rows)
    elif not _is_text(key):
        rows = [row for row, cell in cells.items() if is_number(cell)]
        numbers = drop_missing_codes(parse_number_cells(table, column, rows))
        for row in set(rows) - numbers.keys():
            del cells[row]
        for row, number in numbers.items():
            values[row] = int(number) if cells[row].lstrip("+-").isdecimal() else number
    typed = {
        cell: parse_member_value(key, cell)
        for cell in {cells[row] for row in cells.keys() - values}
    }
    return {row: values[row] if row in values else typed[cell] for row, cell in cells.items()}
