"""Dimensional equivalences and time bases of the units of the field's variables."""

import math
import re

from agrofmu_components.contract.interface import Port
from agrofmu_components.contract.roles import SECONDS_PER_DAY
from agrofmu_fmus.units import WATER, BaseUnit, parse_unit

HEAD = BaseUnit((1, -2, -2, 0, 0, 0, 0), 9806.65)  # Pa for each m of head
_TIME_SYMBOL = re.compile(r"\b(s|sec|second|min|minute|h|hr|hour|d|day)\b")


def get_equivalence(port: Port) -> BaseUnit | None:
    """Return the factor between water depth and mass per area, or between head and pressure."""
    if port.quantity.unit.partition("/")[0] == "mm":
        return WATER
    return HEAD if port.variable.endswith("head") else None


def get_rate_period(unit: str) -> float:
    """Return the time in the denominator of a rate in s, such as 3600 for mm/h; NaN for W/m2."""
    if unit.endswith("/d") or not unit:
        return SECONDS_PER_DAY
    symbol = _TIME_SYMBOL.search(unit)
    defined = symbol and parse_unit(symbol[0])
    return defined.factor if defined else math.nan
