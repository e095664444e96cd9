"""Formatting of names, units and values for display."""

import datetime
import math
import re
from typing import Any

from agrofmu.files.csv_files import is_missing_cell

MISSING = "\N{EN DASH}"
_SUPERSCRIPTS = str.maketrans("23", "²³")


def format_label(name: str) -> str:
    """Return a variable name as words, such as "soil organic N" for `soil_organic_n`.

    Args:
        name: The variable name.
    """
    return " ".join("N" if word == "n" else word for word in name.split("_"))


def format_unit(unit: str) -> str:
    """Return a unit with degree signs and superscripts, or a dash if it is dimensionless.

    Args:
        unit: The unit as declared.
    """
    if unit in ("", "1"):
        return MISSING
    unit = unit.replace("degC", "°C")
    return re.sub(r"(?<=m)[23]\b", lambda power: power[0].translate(_SUPERSCRIPTS), unit)


def format_axis_unit(variable: str, unit: str) -> str:
    """Return the unit for an axis. A leaf area index is conventionally displayed in m2/m2."""
    return format_unit("m2/m2" if variable.endswith("leaf_area_index") else unit)


def format_cell(value: Any, decimals: int = 0) -> str:
    """Return a table cell for display.

    Args:
        value: A number, date, text or missing value.
        decimals: The number of decimals of a float.
    """
    if is_missing_cell(value):
        return MISSING
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return f"{value:z.{decimals}f}" if isinstance(value, float) else str(value)


def format_title(name: str) -> str:
    """Return `format_label(name)` with an initial capital.

    Args:
        name: The variable name.
    """
    return format_label(name)[:1].upper() + format_label(name)[1:]


def format_significant(number: float, digits: int = 3) -> str:
    """Return a number rounded to significant digits. Large numbers keep all integer digits.

    Args:
        number: The value, or NaN.
        digits: The number of significant digits.
    """
    if math.isnan(number):
        return MISSING
    return f"{number:.0f}" if abs(number) >= 10 ** (digits - 1) else f"{number:z.{digits}g}"
