"""The reader of all input tables, in delimited text or Excel workbooks."""

import dataclasses
import functools
import itertools
import re
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from agrofmu.files.dates import Times, parse_dates
from agrofmu.files.numbers import MISSING_WORDS, find_decimal_mark, is_number, parse_numbers
from agrofmu.files.rows import (
    COMMENT_MARKS,
    HEADER_SEARCH_ROWS,
    IsColumn,
    Row,
    find_header,
    is_comment,
    is_full_row,
    score_header,
    split_rows,
    split_simple_columns,
)
from agrofmu.files.text import check_code_page, decode_text, read_bytes
from agrofmu.files.typed import contains_text
from agrofmu.files.workbooks import is_workbook, read_sheets
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.warning_log import log_warning

MAX_DISPLAYED_ERRORS = 10  # per type of error, so that other types stay visible
COMMENT_HEADERS = ("remark", "remarks", "comment", "comments", "note", "notes")  # hold no data
_NAME_HEADERS = ("member", "scenario", "soil", "")  # "#2" and "*best" are names under these
_R_STYLE_HEADER = re.compile(r"(\w+(?:\.\w+)*)\.\.+(\w[\w.]*)\.")  # srad..W.m.2. for srad (W/m^2)


@dataclass(frozen=True)
class InputTable:
    """Cells as trimmed text, under their headers. Columns are addressed by position."""

    name: str  # of the file, for messages
    headers: Sequence[str]
    columns: Sequence[Sequence[str]]
    lines: Sequence[int]  # the line number of each row
    preamble: Sequence[str] = ()  # the lines above the header
    default_decimal_mark: str = "."  # unless the cells show another
    line_label: str = "line"

    def find_column(self, *names: str) -> int | None:
        """Return the index of the first matching column, or None.

        Args:
            *names: Alternative headers; case, spaces and punctuation are ignored.
        """
        keys = set(map(normalise_name, names))
        return next(
            (i for i, name in enumerate(self.headers) if normalise_name(name) in keys), None
        )

    def format_location(self, row: int) -> str:
        """Return the file name and line number of a row.

        Args:
            row: The row index.
        """
        return f"{self.name}, {self.line_label} {self.lines[row]}"

    def format_locations(self, rows: Iterable[int]) -> tuple[str, ...]:
        """Return the file name and line number of several rows.

        Args:
            rows: The row indices.
        """
        start, lines = f"{self.name}, {self.line_label} ", self.lines
        return tuple([f"{start}{lines[row]}" for row in rows])

    def format_error(self, row: int, column: int, reason: str) -> str:
        """Return an error message about one cell.

        Args:
            row: The row index.
            column: The column index.
            reason: The text that follows the cell's value, such as "is not a number".
        """
        cell = reprlib.repr(self.columns[column][row])
        return f"{self.format_location(row)}: {self.headers[column]} = {cell} {reason}"

    def parse_numbers(self, column: int) -> FloatArray:
        """Return a column as numbers, with NaN for missing values, or raise `InputError`.

        Args:
            column: The column index.
        """
        values, errors = parse_numbers(self.columns[column], self.decimal_mark)
        self.reject_cells(column, errors)
        return values

    def parse_dates(self, column: int, *, consecutive: bool = False) -> Times:
        """Return a column as times, or raise `InputError` for invalid and ambiguous cells.

        Args:
            column: The column index.
            consecutive: Whether the rows are consecutive days or hours.
        """
        times, errors = parse_dates(self.columns[column], consecutive=consecutive)
        self.reject_cells(column, errors)
        return times

    def reject_cells(self, column: int, errors: Mapping[int, str]) -> None:
        """Raise `InputError` if there are `errors`.

        Args:
            column: The column index.
            errors: The reason for each invalid cell, by row index.
        """
        if errors:
            messages = [self.format_error(row, column, reason) for row, reason in errors.items()]
            raise InputError(*truncate_messages(messages))

    def select_rows(self, rows: Sequence[int]) -> "InputTable":
        """Return a copy with a subset of the rows.

        Args:
            rows: The indices of the rows to retain.
        """
        if not rows:
            raise InputError(f"{self.name}: there are no rows of data below the header")
        columns = [[cells[row] for row in rows] for cells in self.columns]
        return dataclasses.replace(self, columns=columns, lines=[self.lines[row] for row in rows])

    def replace_column(self, index: int, cells: Sequence[str]) -> "InputTable":
        """Return a copy with one column replaced.

        Args:
            index: The column index.
            cells: The new cells.
        """
        columns = [*self.columns[:index], cells, *self.columns[index + 1 :]]
        return dataclasses.replace(self, columns=columns)

    def merge_unit_row(self) -> "InputTable":
        """Return the table with its row of units, if it has one, moved into the headers."""
        first = [cells[0] for cells in self.columns]
        if len(self.lines) == 1 or any(is_number(c) or re.search(r"\d\d", c) for c in first):
            return self
        units = ["" if cell.lower() in MISSING_WORDS else cell.strip("()[] ") for cell in first]
        headers = [
            f"{header} ({unit})" if unit and not split_header(header)[1] else header
            for header, unit in zip(self.headers, units, strict=True)
        ]
        columns = [cells[1:] for cells in self.columns]
        return dataclasses.replace(self, headers=headers, columns=columns, lines=self.lines[1:])

    @functools.cached_property
    def decimal_mark(self) -> str:
        """The decimal mark, or an empty string if it is ambiguous."""
        if self.default_decimal_mark == "." and not any(
            contains_text(c, ",") for c in self.columns
        ):
            return "."
        return find_decimal_mark(itertools.chain(*self.columns), self.default_decimal_mark)


def read_table(path: Path, is_column: IsColumn, *, sheet: str = "") -> InputTable:
    """Return the table in a file, or raise `InputError` for rows that do not match the header.

    Args:
        path: A delimited text file or an Excel workbook.
        is_column: A predicate for column names, to distinguish the header from titles.
        sheet: The name of the sheet; by default the one with the most recognised columns.
    """
    content = read_bytes(path)
    if is_workbook(content):
        return parse_workbook_table(content, path.name, is_column, sheet)
    text, is_western = decode_text(content, path.name)
    table = parse_text_table(text, path.name, is_column)
    if is_western:
        columns = (
            zip(table.lines, cells, strict=True)
            for header, cells in zip(table.headers, table.columns, strict=True)
            if normalise_name(header) not in COMMENT_HEADERS
        )
        check_code_page(path.name, itertools.chain(*columns))
    return table


def parse_text_table(text: str, name: str, is_column: IsColumn) -> InputTable:
    """Return the table in delimited text.

    Args:
        text: The decoded file.
        name: The file's name, for messages.
        is_column: A predicate for column names.
    """
    lines = text.rstrip("\n").split("\n")
    header, delimiter = find_header(lines, functools.cache(is_column))
    headers, preamble = header.cells, lines[: header.line - 1]
    columns = split_simple_columns(lines[header.line :], delimiter, len(headers))
    if columns and all(headers) and all(columns[0]) and headers[0] not in columns[0]:
        table = InputTable(name, headers, columns, range(header.line + 1, len(lines) + 1), preamble)
    else:
        rows = split_rows(lines, header.line, delimiter, name, headers)
        table = _drop_commented_rows(build_table(name, headers, rows, preamble), is_column)
    # Spreadsheets write semicolons where the comma is the decimal mark.
    return dataclasses.replace(table, default_decimal_mark="," if delimiter == ";" else ".")


def parse_workbook_table(content: bytes, name: str, is_column: IsColumn, sheet: str) -> InputTable:
    """Return the table in an Excel workbook.

    Args:
        content: The bytes of the file.
        name: The file's name, for messages.
        is_column: A predicate for column names.
        sheet: The name of the sheet, or an empty string to detect it.
    """
    sheets = {title: rows for title, rows in read_sheets(content, name).items() if rows}
    headers = {
        title: max(rows[:HEADER_SEARCH_ROWS], key=lambda row: score_header(row.cells, is_column))
        for title, rows in sheets.items()
    }
    column_counts = {title: score_header(row.cells, is_column)[0] for title, row in headers.items()}
    title = _choose_sheet(column_counts, sheet, name)
    header, rows = headers[title], sheets[title]
    # Cells cannot shift between columns here, so those beyond the header are comments.
    width = _count_columns(header.cells)
    below = (
        Row(row.line, (row.cells + [""] * width)[:width])
        for row in rows
        if row.line > header.line and any(row.cells[:width])
    )
    below = (r for r in below if not is_comment(r.cells[0]) or is_full_row(r.cells, header.cells))
    preamble = [",".join(row.cells) for row in rows if row.line < header.line]
    table = build_table(name, header.cells, below, preamble)
    return _drop_commented_rows(dataclasses.replace(table, line_label="row"), is_column)


def build_table(
    name: str, headers: Sequence[str], rows: Iterable[Row], preamble: Sequence[str] = ()
) -> InputTable:
    """Return a table, or raise `InputError` for rows whose width differs from the header's.

    Args:
        name: The file's name, for messages.
        headers: The column names.
        rows: The data rows.
        preamble: The lines above the header.
    """
    width = _count_columns(headers)
    if not width:
        raise InputError(f"{name}: there is no table here; one starts with a row of column names")
    headers = list(headers[:width])
    body = [row for row in rows if row.cells[:width] != headers]  # files joined end to end
    if not body:
        raise InputError(f"{name}: there are no rows below the header {reprlib.repr(headers)}")
    if errors := [
        f"{name}, line {line}: the header names {width} columns, but this row has {len(cells)}"
        for line, cells in body
        if len(cells) < width or any(cells[width:])
    ]:
        raise InputError(*truncate_messages(errors))
    columns = list(zip(*(row.cells[:width] for row in body), strict=True))
    return InputTable(name, headers, columns, [row.line for row in body], preamble)


def normalise_name(name: str) -> str:
    """Return `name` in lower case, without spaces and punctuation.

    Args:
        name: The name of a column or sheet.
    """
    return re.sub(r"[\W_]", "", name.casefold())


def split_header(header: str) -> tuple[str, str]:
    """Return the name and the unit, which may be empty.

    Args:
        header: A header such as "rain (mm)" or "rain [mm]".
    """
    if match := _R_STYLE_HEADER.fullmatch(header):
        return match[1], match[2].replace(".", " ")
    match = re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", header)
    return (match[1].strip(), match[2].strip()) if match else (header, "")


def truncate_messages(messages: Sequence[str]) -> list[str]:
    """Return the first `MAX_DISPLAYED_ERRORS` messages, and a count of the others.

    Args:
        messages: Error messages of one type.
    """
    if (hidden_count := len(messages) - MAX_DISPLAYED_ERRORS) > 1:
        return [*messages[:MAX_DISPLAYED_ERRORS], f"and {hidden_count} more like these"]
    return list(messages)


def _drop_commented_rows(table: InputTable, is_column: IsColumn) -> InputTable:
    """Drop the rows whose comment mark cannot be part of a name, as before a date."""
    header, cells = table.headers[0], table.columns[0]
    if normalise_name(header) in _NAME_HEADERS:
        return table
    present, holds_values = set(cells), is_column(header)
    unmarked = {cell: cell.lstrip(COMMENT_MARKS).strip("'") for cell in present if is_comment(cell)}
    marked = {
        c for c, b in unmarked.items() if b in present or (holds_values and b[:1].isdecimal())
    }
    if not (commented := [row for row, cell in enumerate(cells) if cell in marked]):
        return table
    more = f", as are {len(commented) - 1} more" if commented[1:] else ""
    message = f"this row is commented out and left out{more}"
    log_warning(
        Diagnostic.warning("row-commented-out", message, table.format_location(commented[0]))
    )
    return table.select_rows([row for row, cell in enumerate(cells) if cell not in marked])


def _count_columns(headers: Sequence[str]) -> int:
    return max((index for index, header in enumerate(headers, start=1) if header), default=0)


def _choose_sheet(column_counts: Mapping[str, int], sheet: str, name: str) -> str:
    if not column_counts:
        raise InputError(f"{name}: the workbook is empty")
    if sheet:
        titles = [
            title for title in column_counts if normalise_name(title) == normalise_name(sheet)
        ]
    else:
        max_count = max(column_counts.values())
        titles = [title for title, count in column_counts.items() if count == max_count]
    if len(titles) != 1:
        reason = f"there is no single sheet {sheet!r}" if sheet else "several sheets have a table"
        raise InputError(f"{name}: {reason}; choose from {', '.join(titles or column_counts)}")
    return titles[0]
