"""The master's view of a participant: an in-process component or an FMU."""

import functools
import re
from dataclasses import dataclass
from typing import Protocol

from agrofmu_components.contract.balances import Balance
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.contract.roles import Role
from agrofmu_components.contract.values import FloatArray


@dataclass(frozen=True)
class Port:
    """One input or output value: a scalar, or one element of an array."""

    variable: str
    quantity: Quantity
    index: int | None = None  # from 1, as in FMI
    optional: bool = False  # an input that keeps its start value if it is unconnected

    @functools.cached_property
    def name(self) -> str:
        return self.variable if self.index is None else f"{self.variable}[{self.index}]"


@functools.lru_cache(maxsize=2**16)
def split_port_name(name: str) -> tuple[str, int | None]:
    """Return the variable name and the array index, which is None for a scalar.

    Args:
        name: A port's name, such as "rain" or "water_content[3]".
    """
    element = re.fullmatch(r"(.+)\[(\d+)\]", name)
    return (element[1], int(element[2])) if element else (name, None)


@dataclass(frozen=True)
class Interface:
    """The ports, slots and balances of a participant."""

    name: str  # of the implementation, such as "soil-n"
    role: Role | None  # None for a participant that is added beside the roles
    slots: tuple[int, ...]
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    balances: tuple[Balance, ...]
    diagnostics: tuple[Diagnostic, ...] = ()  # on its coupling, reported with the results
    is_external: bool = False  # a third-party FMU, which may initialise from its inputs


class Participant(Protocol):
    """A component or FMU that the master steps through the days.

    `inputs` and `outputs` follow the order of the interface's ports. They are the same two
    arrays for the participant's lifetime, so the master can plan its transfers once.
    """

    @property
    def interface(self) -> Interface: ...
    @property
    def inputs(self) -> FloatArray: ...
    @property
    def outputs(self) -> FloatArray: ...

    def start(self) -> None:
        """Initialise, and write the initial stocks to `outputs`."""

    def advance(self, day: int, slot: int) -> None:
        """Simulate `slot` of `day` (both from 0), or raise `RunError` with the cause."""

    def get_state(self) -> bytes: ...
    def set_state(self, state: bytes) -> None: ...
    def close(self) -> None: ...
