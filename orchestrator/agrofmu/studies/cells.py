"""Parsers for selected cells of a column whose other cells are empty or of another type."""

import datetime
from collections.abc import Sequence

from agrofmu.files.dates import parse_dates
from agrofmu.files.numbers import parse_numbers
from agrofmu.files.tables import InputTable


def parse_number_cells(table: InputTable, column: int, rows: Sequence[int]) -> dict[int, float]:
    """Return the numbers in `rows` of `column` by row, or raise `InputError`."""
    cells = [table.columns[column][row] for row in rows]
    numbers, errors = parse_numbers(cells, table.decimal_mark)
    table.reject_cells(column, {rows[index]: error for index, error in errors.items()})
    return dict(zip(rows, numbers.tolist(), strict=True))


def parse_date_cells(
    table: InputTable, column: int, rows: Sequence[int]
) -> dict[int, datetime.date]:
    """Return the dates in `rows` of `column` by row, or raise `InputError`."""
    if not rows:
        return {}
    times, errors = parse_dates([table.columns[column][row] for row in rows])
    table.reject_cells(column, {rows[index]: error for index, error in errors.items()})
    return dict(zip(rows, times.astype("datetime64[D]").tolist(), strict=True))
