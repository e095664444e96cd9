"""Splits text into rows of cells, and finds the row that names the columns."""

import contextlib
import csv
import itertools
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from agrofmu.files.numbers import is_number
from agrofmu_components.contract import InputError

IsColumn: TypeAlias = Callable[[str], bool]

SPACES = " "  # as a delimiter: any run of blanks
HEADER_SEARCH_ROWS = 200
COMMENT_MARKS = "#*!/` "

_DELIMITERS = (";", "\t", "|", ",", SPACES)  # the first applies if the header has a single name
_TRIAL_ROWS = 10
_PADDING = " \t'"
_MAX_HEADER_LENGTH = 50_000  # characters
_COMMENT = re.compile(r'[\s"]*(#(?!N/A|[A-Z/0]+[!?])|[*!]|//|```)')  # but no spreadsheet error
_TRAILING_COMMENT = re.compile(r"\s(!|#\s).*")
_BETWEEN_SPACES = re.compile(r"""'[^']*'|"[^"]*"|[(\[][^)\]]*[)\]]|\S+(?: [(\[][^)\]]*[)\]])?""")
_NAME = re.compile(r"[^\W\d_]")


class Row(NamedTuple):
    line: int  # counted from 1
    cells: list[str]


def is_comment(line: str) -> bool:
    """Return whether `line` starts with a comment mark.

    Args:
        line: A line, or its first cell.
    """
    return _COMMENT.match(line) is not None


def score_header(cells: Sequence[str], is_column: IsColumn) -> tuple[int, int]:
    """Return the numbers of recognised column names and of all names in `cells`."""
    names = [cell for cell in cells if _NAME.match(cell)]
    return sum(map(is_column, names)), len(names)


def find_header(lines: Sequence[str], is_column: IsColumn) -> tuple[Row, str]:
    """Return the most likely header row, even if it is commented out, and its delimiter.

    Args:
        lines: The lines of the file.
        is_column: A predicate for the column names that the caller recognises.
    """
    candidates = []
    for number, line in enumerate(lines[:HEADER_SEARCH_ROWS], start=1):
        if len(line) > _MAX_HEADER_LENGTH or not _NAME.search(line):
            continue
        for delimiter in _DELIMITERS:
            try:
                cells = _split_line(line.lstrip("#*! "), delimiter, iter(()))
            except csv.Error:
                continue
            column_count, names = score_header(cells, is_column)
            if column_count or (names and not is_comment(line)):
                candidates.append((column_count, names, Row(number, cells), delimiter))
    max_column_count = max((column_count for column_count, *_ in candidates), default=0)

    def score_candidate(candidate: tuple[int, int, Row, str]) -> tuple[int, ...]:
        _, names, header, delimiter = candidate
        # The words of a title are no columns.
        names = min(names, 1) if delimiter == SPACES else names
        is_uncommented = not is_comment(lines[header.line - 1])
        return is_uncommented, _matches_row_widths(lines, header, delimiter), names, -header.line

    finalists = [candidate for candidate in candidates if candidate[0] == max_column_count]
    _, _, header, delimiter = max(finalists, key=score_candidate, default=(0, 0, Row(0, []), ","))
    return header, delimiter


def is_full_row(cells: Sequence[str], header: Sequence[str]) -> bool:
    """Return whether a line that starts like a comment is a data row, as "#2,0.5" is."""
    first, *others = cells or [""]
    unmarked = first.lstrip(COMMENT_MARKS)
    width = len(header) - len(list(itertools.takewhile(operator.not_, reversed(header))))
    if len(cells) < width or any(cells[width:]) or [unmarked, *others] == list(header):
        return False
    if any(map(is_number, others)):
        return True
    is_prose = not unmarked or first[len(first) - len(unmarked) - 1] == " "
    return not is_prose and width > 1 and (unmarked.isdecimal() or any(map(_NAME.search, others)))


def split_simple_columns(lines: list[str], delimiter: str, width: int) -> list[list[str]] | None:
    """Return the columns if all `lines` have `width` cells, and no quotes or comments."""
    if delimiter == SPACES or {line.count(delimiter) for line in lines} != {width - 1}:
        return None
    text = delimiter.join(lines)
    if any(mark in text for mark in ('"', "#", "*", "!", "//", "`")):
        return None
    cells = text.split(delimiter)
    if any(padding in text for padding in _PADDING.replace(delimiter, "")):
        cells = [cell.strip(_PADDING) for cell in cells]
    return [cells[index::width] for index in range(width)]


def split_rows(
    lines: Sequence[str], after: int, delimiter: str, name: str, header: Sequence[str] = ()
) -> Iterator[Row]:
    """Yield the rows that are neither empty nor comments.

    Args:
        lines: The lines of the file.
        after: The number of lines to skip.
        delimiter: The cell separator, or `SPACES`.
        name: The file's name, for messages.
        header: The column names; a commented line that fills them counts as a row.
    """
    numbered = enumerate(lines[after:], start=after + 1)
    following = (line + "\n" for _, line in numbered)
    for number, line in numbered:
        if is_comment(line):
            with contextlib.suppress(csv.Error):
                cells = _split_line(line, delimiter, iter(()), len(header)) or [""]
                is_apart = delimiter == SPACES and not cells[0].strip(COMMENT_MARKS)
                if header and not is_apart and is_full_row(cells, header):
                    yield Row(number, cells)
            continue
        try:
            cells = _split_line(line, delimiter, following, len(header))
        except csv.Error:
            raise InputError(f'{name}, line {number}: a quote (") is misplaced') from None
        if any(cells):
            yield Row(number, cells)


def _matches_row_widths(lines: Sequence[str], header: Row, delimiter: str) -> bool:
    nearby = lines[: header.line + _TRIAL_ROWS]
    try:
        rows = list(split_rows(nearby, header.line, delimiter, "", header.cells))
    except InputError:
        return False
    return 2 * sum(len(row.cells) == len(header.cells) for row in rows) > len(rows)


def _split_line(line: str, delimiter: str, following: Iterator[str], width: int = 0) -> list[str]:
    """Return the cells of `line`; a quoted cell may continue in the `following` lines."""
    if '"' not in line and ("#" in line or "!" in line):
        before = _TRAILING_COMMENT.sub("", line)
        if not before.count(delimiter) < width - 1 == line.count(delimiter):  # as "plot # 2,0.5"
            line = before
    if delimiter == SPACES:
        return [cell.strip("'\" ") for cell in _BETWEEN_SPACES.findall(line)]
    if '"' in line:
        line = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line)
        source = itertools.chain([line + "\n"], following)
        cells = next(csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip(_PADDING) for cell in cells]
