"""The layout of DSSAT's files: sections after `*`, tables under `@`, and comments after `!`."""

import calendar
import datetime
import functools
import math
import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from agrofmu.dssat.weather import expand_year
from agrofmu.files.text import decode_text, read_bytes
from agrofmu_components.contract import InputError

DEFAULT_REFERENCE_YEAR = 1986  # two-digit years then lie from 1936 to 2035, as in DSSAT 4.8
_MISSING = re.compile(r"(-99(\.0*)?|\.)?")
_OTHER_MISSING = re.compile(r"-9+(\.[09]*)?")  # for a value that cannot be negative
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d\d?)?", re.IGNORECASE | re.ASCII)
_FREE_TEXT = re.compile(r".*NAME|TNAM|SMODEL|SITE|COUNTRY|SCS|FAMILY")
_WORD = re.compile(r"\S+")
_STRAY_CONTROLS = bytes.maketrans(bytes(range(1, 9)), b" " * 8)  # old editors left them in notes


class Header:
    """A table header. Each column ends where its name ends, including trailing dots."""

    def __init__(self, line: str) -> None:
        words = list(_WORD.finditer(line.partition("!")[0].replace("@", " ").expandtabs()))
        self.names = [word[0].strip(".").upper() for word in words]
        self.edges = [0, *(word.end() for word in words)]
        self._ends = set(self.edges)
        if len(words) > 1:
            self.edges[1] += 1  # under @N and @TRNO, the numbers extend one character further
            self._ends.add(self.edges[1])
        self._is_text = [bool(_FREE_TEXT.fullmatch(name)) for name in self.names]

    def split_cells(self, line: str) -> list[str] | None:
        """Split `line` by position, or by order if it is not aligned. Return None if both fail."""
        words, has_name = line.split(), self._is_text[-1]
        cells, is_aligned = self._split_by_position(line.expandtabs())
        fits = all(text or len(cell) < 2 for cell, text in zip(cells, self._is_text, strict=True))
        if not (fits and is_aligned) or "\t" in line:
            if len(words) == len(self.names) and not has_name:
                return words
            fixed = len(self.names) - 1
            if has_name and len(words) >= fixed and (not fits or "\t" in line):
                return [*words[:fixed], " ".join(words[fixed:])]
        return [" ".join(cell) for cell in cells] if fits else None

    def _split_by_position(self, line: str) -> tuple[list[list[str]], bool]:
        """Return the words in each column, and whether all words are right-aligned."""
        bounds, is_aligned = list(pairwise(self.edges)), True
        cells: list[list[str]] = [[] for _ in bounds]
        for word in _WORD.finditer(line):
            start, end = word.span()
            overlaps = [min(end, right) - max(start, left) for left, right in bounds]
            columns = [index for index, overlap in enumerate(overlaps) if overlap > 0]
            is_aligned &= end in self._ends or not columns
            if not columns:  # beyond the header
                if self._is_text[-1]:
                    cells[-1].append(word[0])
                is_aligned &= bool(cells[-1])
            elif end in self._ends and not cells[columns[0]] and not word[0][-1].isalpha():
                for index in columns:  # a value that fills its column touches the one before it
                    left, right = bounds[index]
                    cells[index].append(line[max(start, left) : min(end, right)])
            else:
                cells[overlaps.index(max(overlaps))].append(word[0])
        return cells, is_aligned


@dataclass(frozen=True, eq=False)
class Row:
    """One line of a table. A cell is validated only when it is read."""

    location: str  # the file and line
    line: str
    header: Header

    @functools.cached_property
    def cells(self) -> dict[str, str]:
        if not self.header.names:
            raise InputError(f"{self.location}: a header that starts with @ must come before this")
        cells = self.header.split_cells(self.line.partition("!")[0])
        if cells is None:
            raise InputError(
                f"{self.location}: the values do not stand under the names of the header"
            )
        return dict(zip(self.header.names, cells, strict=True))

    def has_column(self, name: str) -> bool:
        return name in self.header.names

    def create_error(self, name: str, cause: str) -> InputError:
        """Return an error that names the file, the line, the column and its value."""
        cell = self.cells.get(name)
        value = f"= {cell[:40]}" if cell else "has no column" if cell is None else "is blank"
        return InputError(f"{self.location}: {name} {value}: {cause}")

    def get_text(self, name: str) -> str:
        """Return the cell's text, or "" for a blank or -99."""
        cell = self.cells.get(name, "")
        return "" if _MISSING.fullmatch(cell) else cell

    def get_number(self, name: str, low: float = 0, high: float = math.inf) -> float | None:
        """Return the cell's number within `low` and `high`, or None if it is missing."""
        if not (text := self.get_text(name)) or (low >= 0 and _OTHER_MISSING.fullmatch(text)):
            return None
        if not _NUMBER.fullmatch(text):
            raise self.create_error(name, "must be a number, or -99 if it is not known")
        if not low <= float(text) <= high:
            allowed = f"from {low:g} to {high:g}" if high < math.inf else f"at least {low:g}"
            raise self.create_error(name, f"must be {allowed}")
        return float(text)

    def require_number(self, name: str, low: float = 0, high: float = math.inf) -> float:
        """Return the cell's number, or raise `InputError` if it is missing."""
        if (number := self.get_number(name, low, high)) is None:
            raise self.create_error(name, "a value is needed")
        return number

    def get_amount(self, name: str, high: float) -> float:
        """Return the cell's number, or 0 for -99. Reject a blank: the line may be truncated."""
        if not self.cells.get(name):
            raise self.create_error(name, "a value is needed, or -99")
        return self.get_number(name, high=high) or 0.0

    def get_integer(self, name: str, low: int = 0, high: int = 999) -> int:
        if not (number := self.require_number(name, low, high)).is_integer():
            raise self.create_error(name, "must be a whole number")
        return int(number)

    def get_code(self, name: str) -> int | None:
        """Return the number in a code such as FE005, which older files write as IB005."""
        if not (text := self.get_text(name)):
            return None
        if not (match := re.fullmatch(r"[A-Za-z]{0,3}([0-9]{1,3})", text)):
            raise self.create_error(name, "must be a code of two letters and three digits")
        return int(match[1])

    def get_date(
        self, name: str, reference_year: int, after: datetime.date | None = None
    ) -> datetime.date | None:
        """Parse YYYYDDD, YYDDD near `reference_year`, or the first day DDD after `after`."""
        if not (number := self.get_number(name, high=9_000_366)):
            return None
        year, day = divmod(round(number), 1000)  # an observed date may be a mean of plots
        if after and day and not year and not self.get_text(name).startswith("00"):
            year = after.year + (day <= after.timetuple().tm_yday)
            return datetime.date(year, 1, 1) + datetime.timedelta(day - 1)
        if year < 100:
            year = expand_year(year, reference_year)
        if year < 1000 or not 1 <= day <= 365 + calendar.isleap(year):
            raise self.create_error(name, "must be a year and a day of that year, as in 82057")
        return datetime.date(year, 1, 1) + datetime.timedelta(day - 1)


@dataclass
class Section:
    title: str  # the line, without its star
    location: str
    rows: list[Row] = field(default_factory=list)


def read_sections(path: Path) -> list[Section]:
    """Return the sections of a file. The first contains the rows before any title."""
    sections, header = [Section("", path.name)], Header("")
    text = decode_text(read_bytes(path).translate(_STRAY_CONTROLS), path.name).text
    for number, line in enumerate(text.split("\n"), start=1):
        location, mark = f"{path.name}, line {number}", line.lstrip()[:1]
        if mark in ("*", "$"):
            sections.append(Section(line.strip()[1:], location))
            header = Header("")
        elif mark == "@":
            header = Header(line)
        elif mark not in ("", "!"):
            sections[-1].rows.append(Row(location, line, header))
    return sections
