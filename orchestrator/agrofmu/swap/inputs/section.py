"""The builder of one scenario table from a SWAP file, by the symbols that its record declares."""

import contextlib
import datetime
import re
from collections.abc import Iterator
from itertools import pairwise
from operator import itemgetter
from typing import Any

from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.keys import apply_changes
from agrofmu.files.validation import validate_record
from agrofmu.swap.inputs.points import merge_repeated_dates, thin_points
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.contract import Choice, InputError, Record, Table, When
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.contract.records import (
    Declaration,
    cache_per_class,
    get_declarations,
    is_subclass,
)
from agrofmu_components.contract.values import TABLE_CAPACITY

# Scales from SWAP's units. Its levels are negative below the surface, where depths are positive.
DEPTH_PER_LEVEL = -1.0
DOWNWARD_MM_PER_UPWARD_CM = -10.0

STEP_WIDTH = 1e-9  # separates two points of a table with equal x, which SWAP allows
_MAX_THINNING_ERROR, _ROUNDING = 0.1, 1e-9  # fractions of a table's largest value


class Section:
    """The values of one record. With `row`, they are read from that row of the file's columns."""

    def __init__(self, record_type: type[Record], file: InputFile, row: int | None = None) -> None:
        self.file, self._row = file, row
        self._record_type, self._fields = record_type, _index_fields(record_type)
        self.values: ConfigDict = {}  # by dotted name
        self._locations: dict[str, str] = {}
        self._initial_error_count = len(file.errors)

    def set(self, name: str, value: Any) -> None:
        """Set the field with the dotted `name` to a value that the file implies."""
        self.values[name] = value

    def copy(self, *keys: str, scale: float = 1.0, to: str = "") -> None:
        """Copy each key, times `scale`, to the field that has it as its symbol, or to `to`."""
        for key in keys:
            name, declared = self._fields[to or key]
            self.values[name] = self._read_field(key, declared, scale)
            self._locations[name] = self.file.format_location(key, self._row)

    def copy_optional(self, key: str, *, default: Any = None, scale: float = 1.0) -> None:
        """Copy `key` if it is present. `default` is SWAP's, where it differs from the field's."""
        if key in self.file:
            self.copy(key, scale=scale)
        elif default is not None:
            self.set(self._fields[key][0], default)

    def copy_curve(
        self, x_key: str, y_key: str, *, to: str = "", x_scale: float = 1.0, scale: float = 1.0
    ) -> None:
        """Copy two columns as a curve, sorted by `x_key`."""
        name, declared = self._fields[to or y_key]
        points = []
        for row in self.file.get_rows(x_key, y_key):
            x = self.file.get_number(x_key, row)
            y = self._read_number(y_key, declared.quantity, scale, row)
            if x is not None and y is not None:
                points.append([scale_number(x, x_scale), y])
        self.values[name] = self._fit_table(y_key, declared, sorted(points, key=itemgetter(0)))
        self._locations[name] = self.file.format_location(y_key)

    def copy_series(self, date_key: str, key: str, *, to: str = "", scale: float = 1.0) -> None:
        """Copy a column of dates and a column of numbers as a time series."""
        name, declared = self._fields[to or key]
        dates: list[datetime.date] = []
        series = []
        for row in self.file.get_rows(date_key, key):
            if date := self.file.get_date(date_key, row):
                if dates and date < dates[-1]:
                    self.file.add_error(date_key, f"must come after {dates[-1]}", row)
                dates.append(date)
                series.append([date, self._read_number(key, declared.quantity, scale, row)])
        self.values[name] = merge_repeated_dates(series)
        self._locations[name] = self.file.format_location(key)

    @contextlib.contextmanager
    def discard_if_invalid(self, *, unless: bool = False) -> Iterator[None]:
        """Discard the block's values and errors if it records an error, `unless` SWAP needs them.

        Files contain dummy values for keys that SWAP does not read but that other models can use.
        """
        errors = self.file.errors
        snapshot, error_count = dict(self.values), len(errors)
        yield
        if len(errors) > error_count and not unless:
            del errors[error_count:]
            self.values = snapshot

    def to_table(self) -> ConfigDict:
        """Validate the constraints between the values, and return them as a nested table."""
        values = apply_changes({}, self.values)
        if len(self.file.errors) == self._initial_error_count and None not in self.values.values():
            try:
                validate_record(self._record_type, values)
            except InputError as error:
                self.file.add_errors(*map(self._append_locations, error.problems))
        return values

    def _read_field(self, key: str, declared: Declaration, scale: float) -> Any:
        value_type, row = declared.value_type, self._row
        if value_type is Table:
            return self._read_pairs(key, declared, scale)
        if value_type in (datetime.date, When, When | None):
            return self.file.get_date(key, row)
        if value_type is bool:
            return self.file.get_switch(key, row=row) == 1
        if is_subclass(value_type, Choice):
            position = self.file.get_switch(key, [choice.value for choice in value_type], row=row)
            return None if position is None else value_type(position).label
        number = self._read_number(key, declared.quantity, scale, row)
        if value_type is int and number is not None and not number.is_integer():
            self.file.add_error(key, "must be a whole number", row)
        return int(number) if value_type is int and number is not None else number

    def _read_number(
        self, key: str, quantity: Quantity, scale: float, row: int | None
    ) -> float | None:
        number = self.file.get_number(key, row)
        if number is None:
            return None
        value = scale_number(number, scale)
        if (
            (quantity.minimum is not None and value < quantity.minimum)
            or (quantity.above is not None and value <= quantity.above)
            or (quantity.maximum is not None and value > quantity.maximum)
        ):
            self.file.add_error(key, f"must be {_format_range(quantity, scale)}", row)
        return value

    def _read_pairs(self, key: str, declared: Declaration, scale: float) -> Any:
        """Read a curve written as one list, x y x y, or a single number for a constant."""
        numbers, quantity = self.file.get_column(key, float), declared.quantity
        if len(numbers) == 1:
            return self._read_number(key, quantity, scale, None)
        if len(numbers) % 2:
            self.file.add_error(key, f"has {len(numbers)} numbers, but they must come in pairs")
            return None
        while len(numbers) > 2 and numbers[-2:] == [0, 0] and numbers[-4] >= 0:
            del numbers[-2:]  # WOFOST's tables are often padded with zeros
        points = []
        for row in range(0, len(numbers), 2):
            if row and numbers[row] < numbers[row - 2]:
                self.file.add_error(key, f"must increase, but follows {numbers[row - 2]:g}", row)
            points.append([numbers[row], self._read_number(key, quantity, scale, row + 1)])
        return self._fit_table(key, declared, points)

    def _fit_table(
        self, key: str, declared: Declaration, points: list[list[Any]]
    ) -> list[list[Any]]:
        points = _separate_steps(points)
        is_valid = all(y is not None for _, y in points)
        if declared.value_type is not Table or len(points) <= TABLE_CAPACITY or not is_valid:
            return points
        thinned_points, error = thin_points(points, TABLE_CAPACITY)
        text = f"of its {len(points)} points {len(thinned_points)} can be kept, with an error of"
        if error > _MAX_THINNING_ERROR:
            self.file.add_error(key, f"{text} up to {error:.0%} of the greatest value; smooth it")
        elif error > _ROUNDING:
            self.file.add_note(key, f"{text} at most {error:.2%} of the greatest value")
        return thinned_points

    def _append_locations(self, message: str) -> str:
        """Return `message` with the file's lines of the fields that it names."""
        words = set(re.findall(r"\w+", message))
        prefix = f"{self.file.path.name}, "
        sources = [
            quote.removeprefix(prefix)
            for name, quote in self._locations.items()
            if name.rpartition(".")[2] in words
            and ("." not in name or message.startswith(name.partition(".")[0]))
        ]
        return f"{self.file.path.name}: {message}" + (f" ({'; '.join(sources)})" if sources else "")


def scale_number(number: float, scale: float) -> float:
    """Return the product, rounded to remove floating-point noise, and without a negative zero."""
    return (number if scale == 1 else float(f"{number * scale:.14g}")) + 0.0


def list_symbols(record_type: type[Record]) -> list[str]:
    """Return the SWAP keys of a record's fields, excluding nested records."""
    names = (declared.quantity.symbol for declared in get_declarations(record_type).values())
    return [symbol for symbol in names if symbol]


@cache_per_class
def _index_fields(record_type: type[Record]) -> dict[str, tuple[str, Declaration]]:
    """Return each field's dotted name and declaration, indexed by that name and by its symbol."""
    fields = list(_iter_fields(record_type))
    by_symbol = {
        symbol: (name, declared)
        for name, declared in fields
        for symbol in declared.quantity.symbol.split(", ")
    }
    return by_symbol | {name: (name, declared) for name, declared in fields}


def _iter_fields(record_type: type[Record], prefix: str = "") -> Iterator[tuple[str, Declaration]]:
    for name, declared in get_declarations(record_type).items():
        if is_subclass(declared.value_type, Record):
            yield from _iter_fields(declared.value_type, f"{prefix}{name}.")
        else:
            yield prefix + name, declared


def _format_range(quantity: Quantity, scale: float) -> str:
    """Return the declared range in the file's unit and sign convention."""
    if scale == 1:
        return quantity.format_range()
    words = ("above", "at least", "at most") if scale > 0 else ("below", "at most", "at least")
    bounds = zip(words, (quantity.above, quantity.minimum, quantity.maximum), strict=True)
    return " and ".join(f"{word} {x / scale + 0:g}" for word, x in bounds if x is not None)


def _separate_steps(points: list[list[Any]]) -> list[list[Any]]:
    distinct = [point for row, point in enumerate(points) if not row or point != points[row - 1]]
    for before, after in pairwise(distinct):
        after[0] = max(after[0], before[0] + STEP_WIDTH)
    return distinct
