"""The connectors of an SSP whose FMUs are of FMI 3, where a profile is one array."""

import dataclasses
from collections.abc import Collection

from agrofmu_components.contract import InputError
from agrofmu_components.contract.interface import split_port_name
from agrofmu_fmus.native.build import NativeExporter
from agrofmu_fmus.ssp import Connection, Member, System


def has_arrays(exporter: object) -> bool:
    """Return whether `exporter` writes FMI 3."""
    return isinstance(exporter, NativeExporter) and exporter.fmi_version == 3


def join_arrays(system: System, labels: Collection[str]) -> System:
    """Return `system` with one connector and one connection for each array of some members.

    Args:
        system: A system with a connector for each element, such as `water_content[3]`.
        labels: The names of the members that are exported as FMI 3.
    """
    members = [_join_connectors(item) if item.name in labels else item for item in system.members]
    connections = dict.fromkeys(_join_connection(link, labels) for link in system.connections)
    return dataclasses.replace(system, members=members, connections=list(connections))


def _join_connectors(member: Member) -> Member:
    arrays = {}
    for connector in member.connectors:  # the last element of an array sets its size
        name, index = split_port_name(connector.name)
        arrays[name] = dataclasses.replace(connector, name=name, type="Float64", size=index)
    return dataclasses.replace(member, connectors=list(arrays.values()))


def _join_connection(link: Connection, labels: Collection[str]) -> Connection:
    ends = (link.producer, link.output), (link.consumer, link.input)
    output_name, input_name = (split_port_name(name)[0] for _, name in ends)
    if link.producer in labels and link.consumer in labels:
        return dataclasses.replace(link, output=output_name, input=input_name)
    if any(label in labels and split_port_name(name)[1] for label, name in ends):
        raise InputError(
            f"{link.producer}.{link.output} feeds {link.consumer}.{link.input}, but in FMI 3 only "
            "one of them would be an array; export with --fmi-version 2"
        )
    return link
