"""Parameter bindings: their values (SSV) and mappings (SSM), inline or in files."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from agrofmu_components.contract import InputError
from agrofmu_fmus.ssp.model import NAMESPACES
from agrofmu_fmus.ssp.transformation import Hop, Unit, parse_boolean, read_hop, read_units
from agrofmu_fmus.units import UnitLookup

SourceReader = Callable[[Element], Element]  # returns the root of the file that an element names

_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("Real", "Float64", "Float32"), float),
    **{f"{sign}Int{bits}": int for sign in ("", "U") for bits in (8, 16, 32, 64)},
    "Integer": int,
    "Boolean": parse_boolean,
}
_TEXT_TYPES = ("String", "Enumeration", "Binary")


class BoundValue(NamedTuple):
    """The elements of a value in row-major order, and the hop to the variable that takes it."""

    elements: list[Any]
    hop: Hop


def iter_bound_values(
    owner: Element, read_source: SourceReader, define: UnitLookup
) -> Iterator[tuple[str, BoundValue]]:
    """Yield the names and values that are bound to `owner`. A later one takes precedence.

    Args:
        owner: A System or a Component.
        read_source: Reads a file of values or of mappings.
        define: Looks up the units of the SSD, for a parameter set that does not define them.
    """
    for binding in owner.iterfind("ssd:ParameterBindings/ssd:ParameterBinding", NAMESPACES):
        parameter_set = _get_content(binding, "set", ".//ssv:ParameterSet", read_source)
        has_units = parameter_set.find("{*}Units") is not None
        lookup = read_units(parameter_set) if has_units else define
        values = {
            binding.get("prefix", "") + parameter.attrib["name"]: _read_value(parameter, lookup)
            for parameter in parameter_set.iterfind("ssv:Parameters/ssv:Parameter", NAMESPACES)
        }
        if (mapping := binding.find("ssd:ParameterMapping", NAMESPACES)) is None:
            yield from values.items()
            continue
        entries = _get_content(mapping, "mapping", "ssm:ParameterMapping", read_source)
        for entry in entries.iterfind("ssm:MappingEntry", NAMESPACES):
            if value := values.get(entry.attrib["source"]):
                hop = read_hop(entry, value.hop.source_unit, Unit())
                yield entry.attrib["target"], BoundValue(value.elements, hop)


def _get_content(element: Element, content: str, path: str, read_source: SourceReader) -> Element:
    """Return the parameter set or mapping, as `content` says, that `element` names or holds."""
    expected_type = f"application/x-ssp-parameter-{content}"
    if (mime_type := element.get("type", expected_type)) != expected_type:
        raise InputError(f"a parameter {content} has the type {mime_type}, not {expected_type}")
    root = read_source(element) if element.get("source") else element.find(path, NAMESPACES)
    if root is None or not root.tag.endswith(path.rpartition(":")[2]):
        raise InputError(f"a parameter binding has no valid parameter {content}")
    return root


def _read_value(parameter: Element, define: UnitLookup) -> BoundValue:
    for element in parameter:
        type_name = element.tag.rpartition("}")[2]
        if type_name in _PARSERS:
            elements = list(map(_PARSERS[type_name], element.attrib["value"].split()))
        elif type_name in _TEXT_TYPES:
            items = element.findall("{*}Value") or [element]
            elements = [item.attrib["value"] for item in items]
        else:
            continue
        return BoundValue(elements, Hop(Unit(element.get("unit", ""), define)))
    raise InputError(f"the parameter {parameter.attrib['name']} has no value")
