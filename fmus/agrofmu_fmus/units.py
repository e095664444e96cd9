"""Units as FMI defines them: powers of the SI base units, a factor and an offset.

This is the only module that uses pint. The coupling and the weather readers convert through it.
"""

import dataclasses
import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from agrofmu_components.contract import InputError

BASE_UNITS = ("kg", "m", "s", "A", "K", "mol", "cd")
RELATIVE_PREFIX = "delta_"  # of the unit of a difference, as in pint's delta_degC
_DIMENSIONS = ("mass", "length", "time", "current", "temperature", "substance", "luminosity")
_POWER = re.compile(r"(?<=[A-Za-z])(-?\d+(?:\.\d+)?)(?![A-Za-z\d])")  # m2, s-1, d0.5
_DOT_AS_PRODUCT = re.compile(r"\.(?=[A-Za-z(])")  # Modelica's kg.m
_POWER_OF_A_NUMBER = re.compile(r"\d[\s.)]*(\*\*|\^)")  # pint would evaluate 9**9**9**9
# The substance in "kg N/ha" or "kgDM/ha". pint would take that N for a newton.
_SUBSTANCE = re.compile(
    r"\b(kg|g|mg|Mg|t)[\s_-]*(\()?(?:(?:NO3|NH4|NH3|N2O)[-_]?N|N|DM|DW|OM|H2O)\b(?(2)\))"
)
_AMBIGUOUS = re.compile(r"\b(tons?|mt)(?![a-z_])", re.IGNORECASE)  # 907, 1000 or 1016 kg
# Frequency, angular speed, viscosity and damping have the dimensions of a flow.
_STATE_PER_SECOND = re.compile(r"Hz|rpm|\b(rad|deg|rev)\b|(Pa|N|J)[.*· ]s\b(?![-^*])")


@dataclass(frozen=True)
class BaseUnit:
    """A value in SI is `factor * value + offset`."""

    powers: tuple[int, ...]  # in the order of BASE_UNITS
    factor: float = 1.0
    offset: float = 0.0
    is_relative: bool = False  # the unit of a difference, to which no offset applies


UnitLookup = Callable[[str], BaseUnit | None]
WATER = BaseUnit((1, -3, 0, 0, 0, 0, 0), 1000.0)  # kg/m2 for each m of depth


@functools.cache
def parse_unit(name: str) -> BaseUnit | None:
    """Return the SI definition of a unit, or None if it is unknown or FMI cannot express it.

    Args:
        name: A unit such as "kg N/ha" or "kg.m-2.s-1".
    """
    if name.startswith(RELATIVE_PREFIX):
        return to_relative(parse_unit(name.removeprefix(RELATIVE_PREFIX)))
    stripped = _SUBSTANCE.sub(r"\1", name)
    expression = _POWER.sub(r"**(\1)", _DOT_AS_PRODUCT.sub("*", stripped))
    if _POWER_OF_A_NUMBER.search(expression) or _AMBIGUOUS.search(name):
        return None
    registry = _load_registry()
    try:
        unit = registry.parse_units("1" if name == "-" else expression)
        factor = registry.get_base_units(unit, check_nonmult=False)[0]
        offset = registry.Quantity(0.0, unit).to_base_units().magnitude
    except Exception:  # pint's parser raises errors of many types
        return None
    powers = [unit.dimensionality.get(f"[{dimension}]", 0) for dimension in _DIMENSIONS]
    if any(power != int(power) for power in powers):
        return None
    # Fifteen digits drop the rounding of pint's chain of factors: a hectare is 10000 m2 exactly.
    return BaseUnit(tuple(map(int, powers)), float(f"{factor:.15g}"), float(offset))


def select_definition(name: str, declared: BaseUnit | None) -> BaseUnit | None:
    """Return a file's definition of a unit, or else the one that its name implies.

    Args:
        name: The name of the unit.
        declared: The file's definition. Some tools leave it empty, which means dimensionless.
    """
    if declared and declared != BaseUnit((0,) * len(BASE_UNITS)):
        return declared
    return parse_unit(name) or declared


def to_relative(unit: BaseUnit | None) -> BaseUnit | None:
    """Return the unit of a difference of two values.

    Args:
        unit: The unit of the values, or None if it is unknown.
    """
    return unit and dataclasses.replace(unit, offset=0.0, is_relative=True)


def is_rate(unit: str, define: UnitLookup) -> bool:
    """Return whether `unit` is a rate of matter, such as mm/h, or of energy, such as W/m2.

    Args:
        unit: The name of the unit.
        define: Looks up `unit`.
    """
    if not unit or unit.endswith("/d"):
        return bool(unit)
    if _STATE_PER_SECOND.search(unit) or (defined := define(unit)) is None:
        return False
    mass, length, time, current, temperature, _, luminosity = defined.powers
    if current or luminosity or temperature < 0:  # such as V, ohm and W/K
        return False
    is_momentum = mass > 0 and length > 0
    return time == -3 or (time == -1 and not is_momentum)


def get_unit_conversion(
    source: str,
    target: str,
    define_source: UnitLookup,
    define_target: UnitLookup,
    equivalence: BaseUnit | None = None,
) -> tuple[float, float]:
    """Return the factor and offset that convert a value from one unit to another.

    Args:
        source: The unit of the value. Without one, the value is taken to be in `target`.
        target: The required unit. Without one, the value is left as it is.
        define_source: Looks up `source`, such as `parse_unit` or an FMU's definitions.
        define_target: Looks up `target`.
        equivalence: A quantity by which the dimensions may differ, such as `WATER`.

    Raises:
        InputError: A unit is unknown, or the dimensions differ.
    """
    if source == target or not source or not target:
        return 1.0, 0.0
    old, new = define_source(source), define_target(target)
    if old is None or new is None:
        unknown = source if old is None else target
        if _AMBIGUOUS.search(unknown):
            raise InputError(f"the ton in {unknown!r} may be 907, 1000 or 1016 kg; t is 1000")
        raise InputError(f"the unit {unknown!r} is not known")
    factors = {old.powers: old.factor}
    if equivalence:
        pairs = list(zip(old.powers, equivalence.powers, strict=True))
        factors[tuple(a + b for a, b in pairs)] = old.factor * equivalence.factor
        factors[tuple(a - b for a, b in pairs)] = old.factor / equivalence.factor
    if new.powers not in factors:
        raise InputError(f"{source} cannot be converted to {target}")
    # Rounded, so that two spellings of one unit change no digit of a value.
    factor = float(f"{factors[new.powers] / new.factor:.14g}")
    if old.is_relative or new.is_relative:
        return factor, 0.0
    return factor, (old.offset - new.offset) / new.factor


@functools.cache
def _load_registry() -> Any:
    import pint  # takes half a second, and a run of built-in components does not need it

    return pint.UnitRegistry()
