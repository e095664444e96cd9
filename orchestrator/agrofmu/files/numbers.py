"""Parsing of numbers with either decimal mark, and with thousands separators."""

import contextlib
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from agrofmu.files.typed import TypedCells, contains_text
from agrofmu_components.contract import FloatArray

MISSING_WORDS = frozenset(
    ["", "-", "--", ".", "?", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "missing", "<na>"]
) | {"#n/a", "#nv", "#n/b"}  # Excel's, in English, German and Dutch
MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -6999, -9999, -9999.9)
_MISSING_MARK = "M"  # of the North American weather services; in lower case it is a unit

_UNGROUPED = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[., '\u2019])\d{3}((?P=group)\d{3})*([.,]\d*)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")


def is_missing(cell: str) -> bool:
    """Return whether `cell` is a spelling of a missing value.

    Args:
        cell: Trimmed text.
    """
    return cell == _MISSING_MARK or cell.lower() in MISSING_WORDS


def drop_missing_codes(numbers: Mapping[int, float]) -> dict[int, float]:
    """Return `numbers` without codes such as -99, unless the column may hold negative values.

    Args:
        numbers: The values of one column, by row index.
    """
    others = {row: number for row, number in numbers.items() if number not in MISSING_CODES}
    is_positive = others and min(others.values()) >= 0 and max(others.values()) > 0
    return others if is_positive else dict(numbers)


def is_number(cell: str) -> bool:
    """Return whether `cell` is a number under either decimal mark.

    Args:
        cell: Trimmed text.
    """
    return _remove_grouping(cell) is not None


def is_ambiguous(cell: str) -> bool:
    """Return whether the mark in `cell` could be a thousands separator, as in 1,500."""
    return _AMBIGUOUS.fullmatch(cell) is not None


def find_decimal_mark(cells: Iterable[str], default: str) -> str:
    """Return the decimal mark of `cells`, or an empty string if it is ambiguous.

    Args:
        cells: All cells of a table.
        default: The mark to assume if no cell determines it.
    """
    distinct = set(cells)
    if marks := _detect_decimal_marks(distinct):
        return marks.pop() if len(marks) == 1 else ""
    return "" if any(is_ambiguous(cell) and default not in cell for cell in distinct) else default


def _detect_decimal_marks(cells: Collection[str]) -> set[str]:
    def has_mark(mark: str, cell: str) -> bool:
        return not is_ambiguous(cell) and mark in (_remove_grouping(cell) or "")

    return {mark for mark in ".," if any(has_mark(mark, cell) for cell in cells if mark in cell)}


def parse_numbers(cells: Sequence[str], decimal_mark: str) -> tuple[FloatArray, dict[int, str]]:
    """Return a column as numbers, with NaN for missing ones, and the parse errors by row index.

    Args:
        cells: The column.
        decimal_mark: The mark of the whole table, or an empty string if it is ambiguous.
    """
    if isinstance(cells, TypedCells) and cells.values.dtype.kind in "fiu":
        if not np.isinf(cells.values).any():
            return cells.values.astype(float), {}
    elif decimal_mark and not contains_text(cells, "_"):  # Python would read 1_0 as ten
        has_commas = decimal_mark == "," and not contains_text(cells, ".")
        with contextlib.suppress(ValueError):
            numbers = np.array([c.replace(",", ".") for c in cells] if has_commas else cells, float)
            if (has_commas or decimal_mark == ".") and not np.isinf(numbers).any():
                return numbers, {}
    distinct = set(cells)
    column_marks, values, errors = _detect_decimal_marks(distinct), {}, {}
    for cell in distinct:
        try:
            values[cell] = _parse_number(cell, column_marks, decimal_mark)
        except ValueError as error:
            values[cell], errors[cell] = math.nan, str(error)
    by_row = {row: errors[cell] for row, cell in enumerate(cells) if cell in errors}
    return np.array([values[cell] for cell in cells], dtype=float), by_row


def _parse_number(cell: str, column_marks: set[str], table_mark: str) -> float:
    if is_missing(cell):
        return math.nan
    if ambiguous := _AMBIGUOUS.fullmatch(cell):
        mark = ambiguous["mark"]
        digits = cell.replace(mark, "")
        if column_marks - {mark} or not (column_marks or table_mark):
            raise ValueError(
                f"could be {digits} or {cell.replace(',', '.')}; "
                "use one decimal mark throughout, and no thousands separators"
            )
        if not column_marks and mark != table_mark:
            return float(digits)
    ungrouped = _remove_grouping(cell)
    number = float(ungrouped.lower().replace(",", ".").replace("d", "e")) if ungrouped else math.nan
    if not math.isfinite(number):
        raise ValueError("is not a number")
    return number


def _remove_grouping(cell: str) -> str | None:
    if _UNGROUPED.fullmatch(cell):
        return cell
    grouped = _GROUPED.fullmatch(cell)
    if grouped and not (grouped[3] or "").startswith(grouped["group"]):
        return cell.replace(grouped["group"], "")
    return None
