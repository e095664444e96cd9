"""The connections between instances, with the lags that the order of the day causes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from agrofmu_components.contract.interface import Interface, Port
from agrofmu_components.contract.roles import GROWTH_SLOT, Role

SHARED_PREFIX = "shared."  # of the label that a shared FMU has within a field
# The outputs of a crop that its uptake slot does not change.
_GROWTH_OUTPUTS = (
    *("n_demand", "n_fixation", "nitrogen_nutrition_index"),
    *("leaf_area_index", "canopy_cover", "crop_height", "development_stage"),
)


class Lag(StrEnum):
    NONE = "none"
    STEP = "one step"
    DAY = "one day"


class Origin(NamedTuple):
    """The instance and the output behind a port on the bus."""

    instance: str
    port: Port  # under the instance's own name
    slot: int  # in which its value of the day is final
    is_mapped: bool = False  # by the scenario, not by its name
    has_substeps: bool = False
    factor: float = 1.0


class InputLink(NamedTuple):
    """An input of an FMU, and a port on the bus that feeds it."""

    port: Port  # under the FMU's own name
    source: str
    is_mapped: bool = False
    factor: float = 1.0
    is_per_step: bool = False


@dataclass(frozen=True)
class CoupledInterface(Interface):
    """The interface of an FMU or a helper, with how the scenario connects it."""

    input_links: tuple[InputLink, ...] = ()
    origins: Mapping[str, Origin] = field(default_factory=dict)  # by output port
    aliases: Mapping[str, str] = field(default_factory=dict)  # ports, by the FMU's own names
    is_added: bool = False  # it plays no role of this field
    is_helper: bool = False  # it only passes on or derives the values of others
    has_substeps: bool = False
    group: str = ""  # the participant that steps it together with others
    follows_shared: bool = False  # within a slot, it runs after the shared FMUs of a system


class Connection(NamedTuple):
    """A variable that passes from one instance to another."""

    source: str
    output: str
    target: str
    input: str
    factor: float  # from units, areas and gains
    is_automatic: bool
    is_per_step: bool  # otherwise once a day
    lag: Lag
    is_between_roles: bool
    is_builtin: bool  # no external FMU takes part in it
    skips_steps: bool  # both ends take steps within the day, but it passes once a day


def to_coupled_interface(interface: Interface) -> CoupledInterface:
    """Return `interface`, with every input linked by name unless it describes its links.

    Args:
        interface: The interface of any participant.
    """
    if isinstance(interface, CoupledInterface):
        return interface
    links = tuple(InputLink(port, port.name) for port in interface.inputs)
    return CoupledInterface(**vars(interface), input_links=links)


def get_origin(label: str, interface: Interface, port: Port) -> Origin:
    """Return the origin of an output.

    Args:
        label: The participant that publishes it.
        interface: The interface of that participant.
        port: The output on the bus.
    """
    if isinstance(interface, CoupledInterface) and port.name in interface.origins:
        return interface.origins[port.name]
    return Origin(label, port, get_writing_slot(interface.slots, port))


def get_writing_slot(slots: tuple[int, ...], port: Port) -> int:
    """Return the slot in which an output gets its value of the day.

    Args:
        slots: Those of its participant.
        port: The output on the bus.
    """
    is_early = slots == Role.CROP.slots and port.variable in _GROWTH_OUTPUTS
    return GROWTH_SLOT if is_early else slots[-1]


def iter_links(interfaces: Mapping[str, Interface]) -> Iterator[tuple[InputLink, Connection]]:
    """Yield each connected input with its connection.

    Args:
        interfaces: The participants of one scope, in their execution order within a slot.
    """
    coupled = {label: to_coupled_interface(item) for label, item in interfaces.items()}
    ranks = {label: rank for rank, label in enumerate(coupled)}
    outputs = {port.name: (label, port) for label in coupled for port in coupled[label].outputs}
    for label, consumer in coupled.items():
        for link in (link for link in consumer.input_links if link.source in outputs):
            producer_label, port = outputs[link.source]
            producer = coupled[producer_label]
            origin = get_origin(producer_label, producer, port)
            if link.is_per_step:
                lag = Lag.STEP if ranks[producer_label] >= ranks[label] else Lag.NONE
            else:
                written = origin.slot, ranks[producer.group or producer_label]
                read = _get_reading_slot(consumer, producer), ranks[consumer.group or label]
                lag = Lag.DAY if written >= read else Lag.NONE
            is_whole = link.port.index == origin.port.index  # an array is listed once
            is_mapped = link.is_mapped if consumer.is_added else link.is_mapped or origin.is_mapped
            is_between_roles = not (consumer.is_added or producer.is_added)
            connection = Connection(
                source=origin.instance,
                output=origin.port.variable if is_whole else origin.port.name,
                target=label,
                input=link.port.variable if is_whole else link.port.name,
                factor=origin.factor * link.factor,
                is_automatic=not is_mapped,
                is_per_step=link.is_per_step,
                lag=lag,
                is_between_roles=is_between_roles,
                is_builtin=is_between_roles and not (consumer.is_external or producer.is_external),
                skips_steps=consumer.has_substeps and origin.has_substeps and not link.is_per_step,
            )
            yield link, connection


def list_connections(interfaces: Mapping[str, Interface]) -> list[Connection]:
    """Return the connections of one scope.

    Args:
        interfaces: Its participants, in their execution order within a slot.
    """
    return list(dict.fromkeys(connection for _, connection in iter_links(interfaces)))


def _get_reading_slot(consumer: Interface, producer: Interface) -> int:
    """Return the slot that uses the inputs. The first of several slots only prepares the day."""
    is_partner = consumer.role and producer.role and consumer.role.partner == producer.role
    return consumer.slots[-1] if is_partner else consumer.slots[:2][-1]
