"""Resolution of the names by which scripts and results address the ports of one scope."""

from collections.abc import Mapping

from agrofmu.master.connections import CoupledInterface
from agrofmu.master.wiring import Wiring
from agrofmu_components.contract.interface import Interface, split_port_name


def find_variables(
    name: str, wiring: Wiring, interfaces: Mapping[str, Interface]
) -> list[list[str]]:
    """Return the port names of each variable that `name` addresses.

    Only the bare name of an unconnected input can address several: one for each added FMU.

    Args:
        name: A port or an array, with or without the label of its instance.
        wiring: The layout of the bus.
        interfaces: The participants, by label.
    """
    if ports := _find_ports(name, wiring):
        return [ports]
    label, _, local_name = name.partition(".")
    if label in interfaces and (ports := _find_local_ports(local_name, interfaces[label])):
        return [ports] if ports[0] in wiring.column else []
    matches = (
        _find_ports(f"{label}.{name}", wiring)
        for label, interface in interfaces.items()
        if isinstance(interface, CoupledInterface) and interface.is_added
    )
    return [ports for ports in matches if ports and wiring.column[ports[0]] >= wiring.output_count]


def _find_ports(name: str, wiring: Wiring) -> list[str]:
    if name in wiring.column:
        return [name]
    return list(dict.fromkeys(port.name for port in wiring.ports if port.variable == name))


def _find_local_ports(name: str, interface: Interface) -> list[str]:
    aliases: Mapping[str, str]
    if isinstance(interface, CoupledInterface):
        aliases = interface.aliases
    else:
        aliases = {port.name: port.name for port in (*interface.inputs, *interface.outputs)}
    return [port for local, port in aliases.items() if name in (local, split_port_name(local)[0])]
