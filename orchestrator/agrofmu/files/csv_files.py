"""CSV output with ISO dates, 12 significant digits, and empty cells for missing values."""

import csv
import datetime
import functools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson

from agrofmu.files.staging import annotate_write_errors
from agrofmu.files.time_table import TimeTable
from agrofmu_components.contract import FloatArray

if TYPE_CHECKING:
    import pandas as pd

DIGITS = 12
VALUES_PER_WRITE = 2**14  # few enough to stay in the processor's cache
_POWERS = np.array([float(10**power) for power in range(301)])

# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes before it.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


def format_cell(value: Any) -> str:
    """Return the CSV text of a value, with formulas escaped.

    Args:
        value: A string, date, number or missing value.
    """
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.{DIGITS}g}"
    if is_missing_cell(value):
        return ""
    is_date = isinstance(value, datetime.date)
    return value.isoformat().removesuffix("T00:00:00") if is_date else str(value)


def is_missing_cell(value: Any) -> bool:
    """Return `pandas.isna(value)`, without importing pandas for a built-in type.

    Args:
        value: A scalar.
    """
    if value is None or isinstance(value, str | int | float | datetime.date):
        return value is None or bool(value != value)  # as for NaN and NaT
    import pandas as pd

    return bool(pd.isna(value))


def unescape_cell(cell: str) -> str:
    """Return a string without the escape that `format_cell` added.

    Args:
        cell: The content of a CSV cell.
    """
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def write_table(path: Path, table: "pd.DataFrame") -> None:
    """Write a table without its index.

    Args:
        path: The output file.
        table: Columns of strings, dates or numbers.
    """
    write_rows(path, [table.columns, *table.itertuples(index=False, name=None)])


def write_records(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Write a table whose rows are dictionaries.

    Args:
        path: The output file.
        columns: The keys to write, in order.
        rows: The values by key.
    """
    write_rows(path, [columns, *([row[name] for name in columns] for row in rows)])


def write_rows(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    """Write rows of values.

    Args:
        path: The output file.
        rows: The rows, including the header.
    """
    with annotate_write_errors(path), path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(format_cell, row) for row in rows)


def write_daily_table(path: Path, table: TimeTable, digits: int = DIGITS) -> None:
    """Write a numeric table with a date column.

    Args:
        path: The output file.
        table: Numbers by date.
        digits: The number of significant digits.
    """
    write_rows(path, [["date", *table]])
    with annotate_write_errors(path), path.open("ab") as file:
        file.writelines(iter_daily_lines(table, digits))


def iter_daily_lines(table: TimeTable, digits: int) -> Iterator[bytes]:
    """Yield chunks of CSV lines. orjson formats numbers several times as fast as Python.

    Args:
        table: Numbers by date.
        digits: The number of significant digits.
    """
    dates = _format_dates(table.times.astype("datetime64[D]").tobytes())
    values = table.matrix
    step = max(1, VALUES_PER_WRITE // max(1, values.shape[1]))
    for first in range(0, len(values), step):
        days = slice(first, first + step)
        rounded = _round_significant(values[days], digits)
        text = orjson.dumps(rounded, option=orjson.OPT_SERIALIZE_NUMPY)
        rows = _json_to_cells(text).split(b"]")[:-2]
        yield b"".join([b"%b%b\n" % dated for dated in zip(dates[days], rows, strict=True)])


@functools.lru_cache(maxsize=1)
def _format_dates(days: bytes) -> list[bytes]:
    """Return the ISO text of the datetime64[D] values in `days`, which a run's tables share."""
    return list(np.frombuffer(days, "datetime64[D]").astype(bytes).tolist())


def _json_to_cells(text: bytes) -> bytes:
    """Convert [[1.0,null],[2.5,0.0]] to ,1,],2.5,0]], faster than `bytes.replace` can."""
    cells = bytearray(text)
    characters = np.frombuffer(cells, np.uint8)
    is_end = (characters[2:] == ord(",")) | (characters[2:] == ord("]"))
    points = np.flatnonzero((characters[:-2] == ord(".")) & (characters[1:-1] == ord("0")) & is_end)
    characters[points] = characters[points + 1] = ord("[")
    characters[0] = ord(",")
    return bytes(cells.translate(None, b"[nul"))


def _round_significant(values: FloatArray, digits: int) -> FloatArray:
    """Round `values` so that their shortest representation has at most `digits` digits."""
    values = np.ascontiguousarray(values)
    magnitudes = np.where(np.isfinite(values) & (values != 0), np.abs(values), 1.0)
    decimals = digits - 1 - np.floor(np.log10(magnitudes)).astype(int)
    up, down = _POWERS.take(decimals, mode="clip"), _POWERS.take(-decimals, mode="clip")
    return np.asarray(np.rint(values * up / down) * down / up + 0.0)  # never -0
