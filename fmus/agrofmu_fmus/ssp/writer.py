"""Writing of SystemStructure.ssd for a flat system of FMUs."""

import urllib.parse
from xml.etree.ElementTree import Element, SubElement

from agrofmu_components.contract.roles import SECONDS_PER_SLOT
from agrofmu_fmus.archive import serialise_xml
from agrofmu_fmus.description import create_unit_definitions
from agrofmu_fmus.ssp.model import NAMESPACES, Connection, Member, System
from agrofmu_fmus.units import parse_unit

_VALUE_TYPES = {float: "Real", int: "Integer", bool: "Boolean", str: "String"}


def serialise_system(system: System) -> bytes:
    """Return the content of SystemStructure.ssd.

    Args:
        system: The members and their connections.
    """
    prefixes = {f"xmlns:{prefix}": address for prefix, address in NAMESPACES.items()}
    ports = [port for member in system.members for port in member.connectors]
    needs_version_2 = any(port.size or port.type not in _VALUE_TYPES.values() for port in ports)
    version = "2.0" if needs_version_2 else "1.0"
    root = Element("ssd:SystemStructureDescription", prefixes, version=version, name=system.name)
    body = SubElement(root, "ssd:System", name="field")
    SubElement(body, "ssd:Elements").extend(map(_create_component_element, system.members))
    if system.connections:
        connections = map(_create_connection_element, system.connections)
        SubElement(body, "ssd:Connections").extend(connections)
    units = {port.unit for port in ports}
    if defined_units := sorted(filter(_is_valid_unit, units)):
        root.append(create_unit_definitions(defined_units, tag="ssd:Units", prefix="ssc:"))
    times = {"startTime": "0", "stopTime": str(system.stop_time)}
    # SSP has no step size. This annotation passes it to libcosim and tools built on it.
    annotations = SubElement(SubElement(root, "ssd:DefaultExperiment", times), "ssd:Annotations")
    annotation = SubElement(annotations, "ssc:Annotation", type="com.opensimulationplatform")
    step = {"baseStepSize": str(SECONDS_PER_SLOT)}
    SubElement(SubElement(annotation, "osp:Algorithm"), "osp:FixedStepAlgorithm", step)
    return serialise_xml(root)


def _is_valid_unit(unit: str) -> bool:
    return bool(unit and parse_unit(unit))


def _create_component_element(member: Member) -> Element:
    source, mime_type = urllib.parse.quote(member.source), "application/x-fmu-sharedlibrary"
    component = Element("ssd:Component", name=member.name, source=source, type=mime_type)
    if member.connectors:
        connectors = SubElement(component, "ssd:Connectors")
        for port in member.connectors:
            connector = SubElement(connectors, "ssd:Connector", name=port.name, kind=port.kind)
            attributes = {"unit": port.unit} if _is_valid_unit(port.unit) else {}
            SubElement(connector, f"ssc:{port.type}", attributes)
            if port.size:
                SubElement(connector, "ssc:Dimension", size=str(port.size))
    if member.parameters:
        binding = SubElement(SubElement(component, "ssd:ParameterBindings"), "ssd:ParameterBinding")
        values = SubElement(binding, "ssd:ParameterValues")
        values = SubElement(values, "ssv:ParameterSet", version="1.0", name=member.name)
        values = SubElement(values, "ssv:Parameters")
        for name, value in member.parameters.items():
            text = str(value).lower() if isinstance(value, bool) else str(value)
            parameter = SubElement(values, "ssv:Parameter", name=name)
            SubElement(parameter, f"ssv:{_VALUE_TYPES[type(value)]}", value=text)
    return component


def _create_connection_element(connection: Connection) -> Element:
    names = "startElement", "startConnector", "endElement", "endConnector"
    element = Element("ssd:Connection", dict(zip(names, connection.ends, strict=True)))
    if connection.suppresses_conversion:
        element.set("suppressUnitConversion", "true")
    if (connection.factor, connection.offset) != (1, 0):
        scaling = {"factor": str(connection.factor), "offset": str(connection.offset)}
        SubElement(element, "ssc:LinearTransformation", scaling)
    return element
