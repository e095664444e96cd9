"""A flat system of FMUs, as it is written to an SSP."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

STRUCTURE_FILE = "SystemStructure.ssd"

_STANDARD = "http://ssp-standard.org/SSP1/SystemStructure"  # SSP 2.0 has the same namespaces
NAMESPACES = {
    "ssd": f"{_STANDARD}Description",
    "ssc": f"{_STANDARD}Common",
    "ssv": f"{_STANDARD}ParameterValues",
    "ssm": f"{_STANDARD}ParameterMapping",
    "osp": "http://opensimulationplatform.com/SSP/OSPAnnotations",
}


@dataclass(frozen=True)
class Connector:
    name: str
    kind: str  # "input" or "output"
    unit: str = ""
    type: str = "Real"
    size: int | None = None  # of an array, which needs SSP 2.0


@dataclass(frozen=True)
class Member:
    """A component of the system. `source` is the path of its FMU within the archive."""

    name: str
    source: str
    connectors: Sequence[Connector]
    parameters: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Connection:
    """`factor` and `offset` apply after the conversion of the unit."""

    producer: str
    output: str
    consumer: str
    input: str
    factor: float = 1.0
    offset: float = 0.0
    suppresses_conversion: bool = False

    @property
    def ends(self) -> tuple[str, str, str, str]:
        return self.producer, self.output, self.consumer, self.input


@dataclass(frozen=True)
class System:
    name: str
    members: Sequence[Member]
    connections: Sequence[Connection]
    stop_time: float | None  # s
