"""One declaration per variable and parameter.

Validation, modelDescription.xml and the reference docs are all generated from it.
"""

import copy
import dataclasses
import math
from dataclasses import MISSING, dataclass
from typing import Any


@dataclass(frozen=True)
class Quantity:
    """The unit, meaning and range of a value. For a table they describe the second column."""

    unit: str
    meaning: str
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None  # an exclusive minimum
    symbol: str = ""  # as published, such as TSUMEA
    argument: str = ""  # a table's first column, with its unit
    length: int = 0  # of a fixed-size array

    def is_in_range(self, value: float) -> bool:
        """Return whether `value` is finite and within the bounds."""
        return (
            math.isfinite(value)
            and (self.above is None or value > self.above)
            and (self.minimum is None or value >= self.minimum)
            and (self.maximum is None or value <= self.maximum)
        )

    def format_range(self) -> str:
        """Return the range as text, such as "at least 0 and at most 1"."""
        bounds = {"above": self.above, "at least": self.minimum, "at most": self.maximum}
        text = " and ".join(
            f"{key} {value:g}" for key, value in bounds.items() if value is not None
        )
        return text if self.unit in ("", "1") or not text else f"{text} {self.unit}"


def quantity(
    unit: str,
    meaning: str,
    *,
    default: Any = MISSING,
    minimum: float | None = None,
    maximum: float | None = None,
    above: float | None = None,
    symbol: str = "",
    argument: str = "",
    length: int = 0,
) -> Any:
    """Declare a number, table or array of a `Record`.

    Args:
        unit: The unit; "1" for a dimensionless number.
        meaning: The description shown in the reference docs and in FMUs.
        default: The default value. Without one, the field is required.
        minimum: The inclusive lower bound, in `unit`.
        maximum: The inclusive upper bound, in `unit`.
        above: The exclusive lower bound, in `unit`.
        symbol: The published name, such as TSUMEA.
        argument: The meaning and unit of a table's first column.
        length: The length of a fixed-size array.
    """
    declared = Quantity(unit, meaning, minimum, maximum, above, symbol, argument, length)
    return _create_field(default, quantity=declared)


def non_negative(unit: str, meaning: str) -> Any:
    """Declare a required stock, flow or size with a minimum of 0.

    Args:
        unit: The unit.
        meaning: The description.
    """
    return quantity(unit, meaning, minimum=0)


def declare_optional(unit: str, meaning: str, symbol: str = "", **keywords: Any) -> Any:
    """Declare a `quantity` whose default is None.

    Args:
        unit: The unit.
        meaning: The description.
        symbol: The published name.
        **keywords: The bounds and `argument`, as for `quantity`.
    """
    return quantity(unit, meaning, default=None, symbol=symbol, **keywords)


def setting(meaning: str, *, default: Any = MISSING, symbol: str = "") -> Any:
    """Declare a field that has no unit: a name, date, switch, choice, list or nested record.

    Args:
        meaning: The description.
        default: The default value. Without one, the field is required.
        symbol: The published name.
    """
    return _create_field(default, quantity=Quantity("", meaning, symbol=symbol))


def like(source: type, *, default: Any = MISSING, start: float = 0.0) -> Any:
    """Reuse the declaration of the field of the same name in `source`, without its default.

    Args:
        source: The record class that declares the field.
        default: The default value. An input with one is optional, and keeps it if unconnected.
        start: The start value of a required input, which it keeps if another master leaves it open.
    """
    return _create_field(default, source=source, start=start)


def copy_value(value: Any) -> Any:
    """Return a deep copy of a record or a field's value, ten times as fast as `copy.deepcopy`.

    Args:
        value: A value whose mutable parts are records, dictionaries, lists and arrays.
    """
    if type(value).__hash__ is not None:
        return value
    if isinstance(value, dict):
        return {key: copy_value(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(copy_value, value))
    if not dataclasses.is_dataclass(value):
        return copy.deepcopy(value)
    record = object.__new__(type(value))
    vars(record).update(copy_value(vars(value)))
    return record


def _create_field(default: Any, **metadata: Any) -> Any:
    if type(default).__hash__ is None:
        return dataclasses.field(default_factory=lambda: copy_value(default), metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)
