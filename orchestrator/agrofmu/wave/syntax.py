"""The syntax of WAVE's input files (section 7.2.1), in which only the order identifies a value."""

import contextlib
import re
import reprlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from agrofmu.files.paths import resolve_path
from agrofmu.files.rows import Row
from agrofmu.files.text import read_text
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import Diagnostic

_MAX_MAGNITUDE = 1e12  # so that no unit conversion overflows
_WORD = re.compile(r"[^\x00-\x26\s]+")  # the characters below ASCII 39 are blanks
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([DE][-+]?\d+)?", re.ASCII | re.IGNORECASE)
_FLAGS = {"Y": True, "YES": True, "N": False, "NO": False}


class NumberRow(NamedTuple):
    """The values that were read from one line."""

    file_name: str
    line: int
    values: list[float]

    def create_error(self, reason: str) -> InputError:
        return InputError(f"{self.file_name}, line {self.line}: {reason}")

    def get_integer(self, index: int, name: str, minimum: int, maximum: int) -> int:
        """Return the value at `index`, which must be a whole number in the given range."""
        value = self.values[index]
        if value % 1 or not minimum <= value <= maximum:
            reason = f"{name} = {value:g}: must be a whole number from {minimum} to {maximum}"
            raise self.create_error(reason)
        return int(value)


class InputChart:
    """One input file, read from top to bottom. Any error ends it, as the order is then lost.

    Attributes:
        files: Every file that has been opened for the project.
        diagnostics: The notes and warnings of the project.
    """

    def __init__(self, path: Path, files: list[Path], diagnostics: list[Diagnostic]) -> None:
        self.path, self.files, self.diagnostics = path, files, diagnostics
        self._rows, self._position = list(iter_input_rows(read_text(path))), 0
        files.append(path)

    @property
    def location(self) -> str:
        """The file and the line that was read last."""
        line = f", line {self._rows[self._position - 1].line}" if self._position else ""
        return f"{self.path.name}{line}"

    def open_file(self, *names: str) -> "InputChart":
        """Open the first of `names` that is in this file's directory, in any letter case."""
        paths = [resolve_path(self.path.parent, name) for name in names]
        return InputChart(next(filter(Path.exists, paths), paths[0]), self.files, self.diagnostics)

    @contextlib.contextmanager
    def open_section(self, *names: str) -> Iterator["InputChart"]:
        """Yield this file or, if its next switch says so, the external file with one of `names`."""
        if not self.read_flag(f"input from {names[0]}"):
            yield self
            return
        external = self.open_file(*names)
        yield external
        if external._position < len(external._rows):
            raise external._create_mismatch(external._take_row(""), 0, "the end of the file")

    def create_error(self, reason: str) -> InputError:
        return InputError(f"{self.location}: {reason}")

    def add_note(self, message: str) -> None:
        self.diagnostics.append(Diagnostic.note("wave-input-unused", message, self.path.name))

    def add_warning(self, message: str) -> None:
        self.diagnostics.append(Diagnostic.warning("wave-differs", message, self.location))

    def count_next_numbers(self, offset: int = 0) -> int:
        """Return how many numbers begin the next line, or the one `offset` lines after it."""
        rows = self._rows[self._position + offset : self._position + offset + 1]
        cells = rows[0].cells if rows else []
        return next((i for i, cell in enumerate(cells) if not _NUMBER.fullmatch(cell)), len(cells))

    def read_flag(self, name: str) -> bool:
        row = self._take_row(name)
        if (flag := _FLAGS.get(row.cells[0].upper())) is None:
            raise self._create_mismatch(row, 0, f"Y or N for {name}")
        return flag

    def read_row(self, *names: str) -> NumberRow:
        """Read one number for each of `names` from the next line. WAVE ignores any further ones."""
        row, values = self._take_row(names[0]), []
        for index, name in enumerate(names):
            cell = row.cells[index] if index < len(row.cells) else ""
            if not _NUMBER.fullmatch(cell):
                raise self._create_mismatch(row, index, f"a number for {name}")
            values.append(float(cell.upper().replace("D", "E")))
            if abs(values[-1]) > _MAX_MAGNITUDE:
                raise self.create_error(f"{name} = {reprlib.repr(cell)}: is too large")
        return NumberRow(self.path.name, row.line, values)

    def read_number(self, name: str) -> float:
        return self.read_row(name).values[0]

    def read_integer(self, name: str, minimum: int, maximum: int) -> int:
        return self.read_row(name).get_integer(0, name, minimum, maximum)

    def read_table(self, *names: str, row_count: int | None = None) -> list[NumberRow]:
        """Read the rows up to ET: `row_count` of them, or else at least one."""
        rows: list[NumberRow] = []
        while len(rows) != row_count:
            if row_count is None and rows and not self.count_next_numbers():
                break
            rows.append(self.read_row(*names))
        if rows or self._is_table_end_next():
            self.read_table_end(names[-1])
        return rows

    def read_numbered_table(self, *names: str, row_count: int) -> list[NumberRow]:
        """Read a table whose first column counts its rows, and return the other columns."""
        rows = self.read_table(*names, row_count=row_count)
        for number, row in enumerate(rows, start=1):
            if row.values[0] != number:
                raise row.create_error(f"{names[0]} = {row.values[0]:g}: expected {number}")
        return [row._replace(values=row.values[1:]) for row in rows]

    def read_table_end(self, name: str) -> None:
        is_end = self._is_table_end_next()
        row = self._take_row(f"ET after the table of {name}")
        if not is_end:
            raise self._create_mismatch(row, 0, f"ET after the table of {name}")

    def skip_output_switches(self) -> int:
        """Read to the end, where only Y and N are left, and return the number of lines."""
        count = len(self._rows) - self._position
        while self._position < len(self._rows):
            if self._is_table_end_next():
                self._position += 1
                continue
            index = min(self.count_next_numbers(), 1)  # SOLDATA.IN numbers its solutes
            row = self._take_row("")
            if "".join(row.cells[index : index + 1]).upper() not in _FLAGS:
                raise self._create_mismatch(row, 0, "Y or N for an output file")
        return count

    def _is_table_end_next(self) -> bool:
        rows = self._rows[self._position : self._position + 1]
        return any(row.cells[0].upper().startswith("ET") for row in rows)

    def _take_row(self, name: str) -> Row:
        if self._position == len(self._rows):
            raise InputError(f"{self.path.name}: the file ends before {name}")
        self._position += 1
        return self._rows[self._position - 1]

    def _create_mismatch(self, row: Row, index: int, expected: str) -> InputError:
        if index >= len(row.cells):
            return self.create_error(f"expected {expected}, but the line ends")
        cell = row.cells[index]
        hint = "values count by their order, and any text after a colon is a value"
        if _NUMBER.fullmatch(cell.replace(",", ".")) and "," in cell:
            hint = "use a decimal point"
        return self.create_error(f"expected {expected}, not {reprlib.repr(cell)}; {hint}")


def iter_input_rows(text: str) -> Iterator[Row]:
    """Yield the words of each line with input: those after a colon, or all if it is no comment."""
    for number, line in enumerate(text.split("\n"), start=1):
        cells = _WORD.findall(line.split(":", 1)[-1])
        if cells and cells[0][0] not in "Cc":
            yield Row(number, cells)


def to_columns(rows: Sequence[NumberRow]) -> list[list[float]]:
    """Return the values of a table by column."""
    return [list(column) for column in zip(*(row.values for row in rows), strict=True)]
