"""The syntax of SWAP's input files, which is that of the Fortran library TTUTIL.

A file holds assignments, `NAME = 1.0, 3*2.5`, and tables: a line of names with values under it.
Values are numbers, 'text', .TRUE. or .FALSE., dates, or a dash for a missing one.
"""

import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from agrofmu_components.contract import InputError

MAX_VALUES = 2_000_000  # in one file, with repeats written out
MAX_ERRORS = 20  # a file with more is not in this syntax at all

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_VALUE_END = r"(?=[\s,;!]|$)"
_TEXT = r"""'(?:[^']|'')*'|"[^"]*\""""
_TIME = r"(?:_\d{1,2}:\d{1,2}(?::\d{1,2}(?:\.\d*)?)?)?"
_DATE = r"\d{4}[-/]\d{1,2}[-/]\d{1,2}|\d{1,2}[-/][a-z]{3,9}[-/]\d{4}"
_TOKEN = re.compile(
    rf"""(?P<comment>!.*)
    | (?P<text>{_TEXT})
    | (?P<date>(?:{_DATE}){_TIME}){_VALUE_END}
    | (?P<repeat>\d{{1,9}}\s*\*)
    | (?P<number>[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d+)?){_VALUE_END}
    | (?P<logical>\.(?:true|false)\.){_VALUE_END}
    | (?P<missing>-){_VALUE_END}
    | (?P<name>[a-z]\w*)(?=[\s,=!]|$)
    | (?P<mark>=|,|;|//)
    | (?P<unknown>[^\s,;!]+)""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_HINT = (
    "write a number like 1.5 or 1.0d-3, a date like 2002-04-10 or 10-apr-2002, "
    "'text' in quotes, .TRUE. or .FALSE."
)

Content = float | str | bool | datetime.date | None


class Value(NamedTuple):
    """One parsed value."""

    content: Content
    text: str  # as the file spells it
    line: int


@dataclass
class Entry:
    """The values of one key: a scalar, a list or a column of a table."""

    name: str
    line: int
    values: list[Value] = field(default_factory=list)


class _Token(NamedTuple):
    type: str  # the name of a group of `_TOKEN`, or the punctuation mark itself
    text: str
    line: int


class _SyntaxError(Exception):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"line {line}: {message}")


def parse_entries(text: str, file_name: str) -> dict[str, Entry]:
    """Return the entries of a file by upper-case key.

    Args:
        text: The file's content.
        file_name: The name for error messages.

    Raises:
        InputError: With every syntax error, up to `MAX_ERRORS`.
    """
    entries: dict[str, Entry] = {}
    errors: list[str] = []
    capacity = MAX_VALUES
    for statement in _iter_statements(_iter_tokens(text)):
        try:
            for entry in _parse_statement(statement, capacity):
                capacity -= len(entry.values)
                _check_duplicate(entries.setdefault(entry.name.upper(), entry), entry)
        except _SyntaxError as error:
            errors.append(f"{file_name}, {error}")
        if len(errors) == MAX_ERRORS:
            errors.append(f"{file_name}: the rest was not read; is this a SWAP input file?")
            break
    if errors:
        raise InputError(*errors)
    return entries


def _iter_tokens(text: str) -> Iterator[_Token]:
    for number, line in enumerate(text.split("\n"), start=1):
        if line.lstrip().startswith("*"):
            continue
        for match in _TOKEN.finditer(line):
            token_type = match[0] if match.lastgroup == "mark" else str(match.lastgroup)
            if token_type != "comment":
                yield _Token(token_type, match[0], number)


def _iter_statements(tokens: Iterator[_Token]) -> Iterator[list[_Token]]:
    """Split `tokens` at semicolons, and before each name that is not part of a table header."""
    statement: list[_Token] = []
    in_header = True
    for token in tokens:
        if token.type == ";" or (token.type == "name" and not in_header):
            if statement:
                yield statement
            statement, in_header = [], True
        if token.type != ";":
            statement.append(token)
            in_header = in_header and token.type in ("name", ",")
    if statement:
        yield statement


def _parse_statement(statement: list[_Token], capacity: int) -> list[Entry]:
    tokens = [token for token in statement if token.type != ","]
    entries = [Entry(token.text, token.line) for token in tokens if token.type == "name"]
    body = tokens[len(entries) :]
    if not entries:
        raise _SyntaxError(statement[0].line, f"{statement[0].text[:40]} belongs to no key")
    first = entries[0]
    if body and body[0].type == "=":
        if len(entries) > 1:
            hint = "put text in 'quotes', and start a comment with ! or *"
            raise _SyntaxError(first.line, f"{first.name} is neither a key nor a value; {hint}")
        body = body[1:]
    elif len(entries) == 1 and body and body[0].line == first.line:
        raise _SyntaxError(first.line, f"expected = after {first.name}")
    values = list(_iter_values(body, first.name, capacity))
    _check_rows(values, entries)
    for position, entry in enumerate(entries):
        entry.values = values[position :: len(entries)]
    return entries


def _iter_values(body: list[_Token], name: str, capacity: int) -> Iterator[Value]:
    remaining = body[::-1]
    while remaining:
        token, count = remaining.pop(), 1
        if token.type == "repeat" and remaining:
            count, token = int(token.text.rstrip("* \t")), remaining.pop()
        content = _parse_token(token, name)
        while isinstance(content, str) and [t.type for t in remaining[-2:]] == ["text", "//"]:
            remaining.pop()
            content += str(_parse_token(remaining.pop(), name))
        if not 1 <= count <= capacity:
            raise _SyntaxError(token.line, f"{name} must have from 1 to {MAX_VALUES} values")
        capacity -= count
        yield from [Value(content, token.text, token.line)] * count


def _parse_token(token: _Token, name: str) -> Content:
    text = token.text
    match token.type:
        case "number" if math.isfinite(number := float(text.lower().replace("d", "e"))):
            return number
        case "text":
            return text[1:-1].replace("''", "'")
        case "logical":
            return text.lower() == ".true."
        case "missing":
            return None
        case "date" if date := _parse_date(text):
            return date
    raise _SyntaxError(token.line, f"{text[:40]} (after {name}) is not a valid value; {_HINT}")


def _parse_date(text: str) -> datetime.date | None:
    """Return a date, a `datetime` if the time of day is not midnight, or None if it is invalid."""
    date, _, time = text.lower().partition("_")
    year, month, day = re.split("[-/]", date)
    if month.isalpha():
        year, day = day, year
        numbers = (n for n, name in enumerate(_MONTHS, start=1) if month in (name, name[:3]))
        month = str(next(numbers, 0))
    try:
        hour, minute, second, *_ = [int(float(part)) for part in time.split(":") if part] + [0] * 3
        moment = datetime.datetime(int(year), int(month), int(day), hour, minute, second)
    except ValueError:
        return None
    return moment if hour or minute or second else moment.date()


def _check_rows(values: list[Value], columns: list[Entry]) -> None:
    """Raise if a value is missing or surplus. A line may hold several rows or part of one."""
    width, position = len(columns), 0
    counts = [(line, len(list(group))) for line, group in groupby(values, lambda v: v.line)]
    for _, count in counts:
        if position + count > width and (position or count % width):
            position = -1
            break
        position = (position + count) % width
    if position:
        line, count = next((line, count) for line, count in counts if count % width)
        names = " ".join(column.name for column in columns)
        raise _SyntaxError(line, f"{count} values, but the table has {width} columns: {names}")


def _check_duplicate(first: Entry, duplicate: Entry) -> None:
    if [v.content for v in first.values] != [v.content for v in duplicate.values]:
        message = f"{duplicate.name} was given another value on line {first.line}; keep one of them"
        raise _SyntaxError(duplicate.line, message)
