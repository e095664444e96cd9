"""The units and transformations that a value passes in a connection or a parameter mapping."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from agrofmu_components.contract import InputError
from agrofmu_fmus.ssp.model import NAMESPACES
from agrofmu_fmus.units import (
    BASE_UNITS,
    BaseUnit,
    UnitLookup,
    get_unit_conversion,
    parse_unit,
    select_definition,
)

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


class Unit(NamedTuple):
    """The name of a unit, and the definitions of the file that uses it."""

    name: str = ""
    define: UnitLookup = parse_unit


@dataclass(frozen=True)
class Transformation:
    """A linear function, or a table whose missing values pass unchanged."""

    factor: float = 1.0
    offset: float = 0.0
    table: Mapping[Any, Any] = field(default_factory=dict)

    def apply(self, value: Any) -> Any:
        if self.table:
            return self.table.get(value, value)
        return value if self == IDENTITY else value * self.factor + self.offset


IDENTITY = Transformation()


@dataclass(frozen=True)
class Hop:
    """One connection or mapping. The unit is converted first, and then the value transformed."""

    source_unit: Unit = Unit()
    target_unit: Unit = Unit()
    suppresses_conversion: bool = False
    transformation: Transformation = IDENTITY


def iter_transformations(hops: Iterable[Hop], first: Unit, last: Unit) -> Iterator[Transformation]:
    """Yield what a value undergoes from the unit `first`, through `hops`, to the unit `last`."""
    hops, unit = list(hops) or [Hop()], first
    for index, hop in enumerate(hops, 1):
        yield convert_unit(unit, hop.source_unit)
        unit = hop.source_unit if hop.source_unit.name else unit
        target = last if index == len(hops) and not hop.target_unit.name else hop.target_unit
        if not hop.suppresses_conversion:
            yield convert_unit(unit, target)
        unit = target if target.name or hop.suppresses_conversion else unit
        yield hop.transformation
    yield convert_unit(unit, last)


def convert_unit(source: Unit, target: Unit) -> Transformation:
    factor, offset = get_unit_conversion(source.name, target.name, source.define, target.define)
    return Transformation(factor, offset)


def compose_linear(transformations: Iterable[Transformation]) -> Transformation:
    """Return the linear function that equals `transformations` in turn, or raise `InputError`."""
    factor, offset = 1.0, 0.0
    for step in transformations:
        if step.table:
            if not all(isinstance(key, bool) for key in step.table):
                raise InputError("agrofmu maps integers and enumerations only for constant values")
            step = Transformation(step.apply(True) - step.apply(False), step.apply(False))
        factor, offset = factor * step.factor, offset * step.factor + step.offset
    return Transformation(factor, offset)


def read_hop(element: Element, source_unit: Unit, target_unit: Unit) -> Hop:
    """Return the hop of a Connection or a MappingEntry."""
    suppresses_conversion = parse_boolean(element.get("suppressUnitConversion", "false"))
    return Hop(source_unit, target_unit, suppresses_conversion, _read_transformation(element))


def read_units(root: Element) -> UnitLookup:
    """Return a lookup of the units that the root element of a file defines."""
    definitions = {}
    for unit in root.iterfind("{*}Units/{*}Unit"):
        if (base := unit.find("{*}BaseUnit")) is not None:
            powers = tuple(int(base.get(symbol, 0)) for symbol in BASE_UNITS)
            scaling = float(base.get("factor", 1)), float(base.get("offset", 0))
            definitions[unit.attrib["name"]] = BaseUnit(powers, *scaling)
    return lambda name: select_definition(name, definitions.get(name))


def parse_boolean(text: str) -> bool:
    return _BOOLEANS[text.strip()]


def _read_transformation(parent: Element) -> Transformation:
    if (linear := parent.find("ssc:LinearTransformation", NAMESPACES)) is not None:
        return Transformation(float(linear.get("factor", 1)), float(linear.get("offset", 0)))
    table = {
        parse(entry.attrib["source"]): parse(entry.attrib["target"])
        for name, parse in (("Boolean", parse_boolean), ("Integer", int), ("Enumeration", str))
        for entry in parent.iterfind(f"ssc:{name}MappingTransformation/{{*}}MapEntry", NAMESPACES)
    }
    return Transformation(table=table)
