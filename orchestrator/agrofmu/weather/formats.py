"""The two interfaces through which a weather format is detected and read."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from agrofmu.files.registry import FormatKind, load_formats
from agrofmu.files.tables import InputTable
from agrofmu.weather.columns import Conventions


class TextFormat(NamedTuple):
    """A format with a syntax of its own.

    Attributes:
        matches: Returns whether a file's lines are in this format.
        parse: Converts a file's lines and its name to a table and the format's conventions.
    """

    matches: Callable[[Sequence[str]], bool]
    parse: Callable[[Sequence[str], str], tuple[InputTable, Conventions]]


class TableDialect(NamedTuple):
    """A format that fixes the column names and units of a text table, workbook or DataFrame.

    Attributes:
        signature: The columns that identify it, in lower case and separated by spaces.
        apply: Returns the table, corrected if necessary, and the format's conventions.
    """

    signature: str
    apply: Callable[[InputTable], tuple[InputTable, Conventions]]


_Format = TypeVar("_Format", TextFormat, TableDialect)


def load_weather_formats(interface: type[_Format]) -> list[_Format]:
    """Return the registered weather formats that are instances of `interface`."""
    return [item for item in load_formats(FormatKind.WEATHER) if isinstance(item, interface)]
