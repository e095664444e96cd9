"""The units of weather variables.

The common ones are tables, so that ordinary files do not wait for pint to load. The tables also
hold the stations' spellings that pint would misread, such as C, mb, kt and ms-1.
"""

import contextlib
import functools
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_fmus.units import WATER, get_unit_conversion
from agrofmu_fmus.units import parse_unit as parse_fmi_unit

WATT_DAY = 0.0864  # MJ


class Unit(NamedTuple):
    """A conversion to the unit in `VARIABLES`: `factor * value + offset`."""

    factor: float
    aliases: str = ""  # separated by spaces, and normalised as by `_normalise_name`
    offset: float = 0
    is_amount: bool = False  # a total over the time of one row, unless it says per day or hour
    is_rare: bool = False  # few people use it, so it is advised only if it fits much better

    def convert(self, values: FloatArray) -> FloatArray:
        """Convert `values` from this unit to the variable's standard unit."""
        # Dividing by 1000 gives the number that was meant, where multiplying by 0.001 may not.
        divisor = round(1 / self.factor, 9)
        is_integer = divisor > 1 and divisor.is_integer()
        return (values / divisor if is_integer else values * self.factor) + self.offset

    def convert_back(self, values: FloatArray) -> FloatArray:
        """Convert `values` from the variable's standard unit to this unit."""
        return (values - self.offset) / self.factor


Units: TypeAlias = Mapping[str, Unit]  # the first is that of the variable table

RADIATION: Units = {
    "MJ/m2": Unit(1, "mj", is_amount=True),
    "kJ/m2": Unit(1e-3, "kj", is_amount=True),
    "J/m2": Unit(1e-6, is_amount=True),
    "J/cm2": Unit(1e-2, is_amount=True),
    "W/m2": Unit(WATT_DAY, "wattsm2"),
    "kWh/m2": Unit(3.6, "kwhrm2", is_amount=True),
    "Wh/m2": Unit(3.6e-3, is_amount=True, is_rare=True),
    "cal/cm2": Unit(0.04184, "ly langley langleys", is_amount=True),
}
TEMPERATURE: Units = {
    "degC": Unit(1, "c oc dgc celsius celcius"),
    "K": Unit(1, "kelvin", offset=-273.15),
    "degF": Unit(5 / 9, "f of fahrenheit", offset=-160 / 9),
}
PRESSURE: Units = {"kPa": Unit(1), "hPa": Unit(0.1, "mb mbar"), "Pa": Unit(1e-3)}
RATIO: Units = {"%": Unit(1, "pct percent"), "fraction": Unit(100, "1 01")}
SPEED: Units = {
    "m/s": Unit(1, "ms1 msec mps"),
    "km/h": Unit(1 / 3.6, "kmh1 kmhr kph"),
    "km/d": Unit(1 / 86.4, "kmd1 kmday kmday1"),
    "mph": Unit(0.44704),
    "knots": Unit(1852 / 3600, "kn kt kts", is_rare=True),
}
DEPTH: Units = {
    "mm": Unit(1, "kgm2 lm2", is_amount=True),
    "cm": Unit(10, is_amount=True, is_rare=True),
    "m": Unit(1000, "mofwaterequivalent", is_amount=True),
    "inch": Unit(25.4, "in inches", is_amount=True),
    "kg/m2/s": Unit(86_400, "kgm2s1 mms mms1"),
}
DURATION: Units = {
    "d": Unit(1, "day days", is_amount=True),
    "h": Unit(1 / HOURS_PER_DAY, "hr hrs hour hours", is_amount=True),
    "min": Unit(1 / 1440, "minutes", is_amount=True),
    "s": Unit(1 / 86_400, "sec seconds", is_amount=True),
}

_TENTHS = re.compile(r"\s*(0[.,]1|1/10|tenths( of)?)")
_PERIOD = re.compile(r"(?:(?P<day>d|day)|h|hr|hour)1?")


def parse_unit(text: str, units: Units, rows_per_day: int = 1) -> Unit | None:
    """Return the unit that `text` names, or None if it cannot be converted to `units`.

    Args:
        text: A unit such as "MJ m-2 d-1", "0.1 mm" or "ft/s". An uncommon one loads pint.
        units: The common units of the variable.
        rows_per_day: The number of rows over which an amount is summed to a day.
    """
    if common := find_common_unit(text, units, rows_per_day):
        return common
    name, divisor = _split_tenths(unicodedata.normalize("NFKC", text))
    standard_name, standard = next(iter(units.items()))
    targets = {standard_name: rows_per_day if standard.is_amount else 1}
    if standard.is_amount:
        targets[f"{standard_name}/d"] = 1
    source, equivalence = name.replace("\N{MINUS SIGN}", "-"), WATER if units is DEPTH else None
    # A ratio is ambiguous: g/kg is no relative humidity, and sunshine in % is no part of a day.
    if (defined := parse_fmi_unit(source)) is None or not any(defined.powers):
        return None
    for target, per_day in targets.items():
        with contextlib.suppress(InputError):
            factor, offset = get_unit_conversion(
                source, target, parse_fmi_unit, parse_fmi_unit, equivalence
            )
            return Unit(factor * per_day / divisor, offset=offset)
    return None


def find_common_unit(text: str, units: Units, rows_per_day: int = 1) -> Unit | None:
    """Return the entry of `units` that `text` names, scaled to a day, without loading pint.

    Args:
        text: Any text, such as a part of a header. Case and punctuation are ignored.
        units: The common units of the variable.
        rows_per_day: The number of rows over which an amount is summed to a day.
    """
    name, divisor = _split_tenths(text)
    key = _normalise_name(name)
    for unit_name, unit in units.items():
        for alias in filter(key.startswith, (_normalise_name(unit_name), *unit.aliases.split())):
            if key == alias:
                per_day = rows_per_day if unit.is_amount else 1
            elif unit.is_amount and (period := _PERIOD.fullmatch(key, len(alias))):
                per_day = 1 if period["day"] else HOURS_PER_DAY
            else:
                continue
            return unit._replace(factor=unit.factor * per_day / divisor)
    return None


def _split_tenths(text: str) -> tuple[str, int]:
    """Return the unit without a prefix such as "0.1", and the divisor that the prefix implies."""
    prefix = _TENTHS.match(text)
    return (text[prefix.end() :].strip(), 10) if prefix else (text, 1)


@functools.lru_cache(maxsize=1024)
def _normalise_name(text: str) -> str:
    """Remove case, punctuation, "per", and degree signs in any code page."""
    text = unicodedata.normalize("NFKC", text).lower()
    return re.sub(r"[^a-z0-9%]|deg(rees?)?|per(?!cent)", "", text)
