"""Participants that only pass on or derive the values of others."""

from collections.abc import Sequence

import numpy as np

from agrofmu.master.connections import CoupledInterface
from agrofmu.master.scope import Scope
from agrofmu_components.runtime.instructions import Instruction, Operation


class Helper:
    """A participant without state."""

    def __init__(self, interface: CoupledInterface) -> None:
        self.interface = interface
        self.inputs = np.zeros(len(interface.inputs))
        self.outputs = np.zeros(len(interface.outputs))

    def start(self) -> None:
        pass

    def advance(self, day: int, slot: int) -> None:
        raise NotImplementedError

    def get_state(self) -> bytes:
        return b""

    def set_state(self, state: bytes) -> None:
        pass

    def close(self) -> None:
        pass


class Bridge(Helper):
    """A participant whose outputs are ports of another scope.

    Args:
        interface: Its outputs, and the slots in which their sources change.
        source_names: For each output, the port in the other scope.
    """

    def __init__(self, interface: CoupledInterface, source_names: Sequence[str]) -> None:
        super().__init__(interface)
        self._source_names = source_names

    def bind(self, source: Scope) -> None:
        """Read from `source`, which must have its final bus."""
        columns = [source.wiring.column[name] for name in self._source_names]
        self._bus, self._columns = source.bus, np.array(columns, dtype=np.intp)

    def start(self) -> None:
        self._bus.take(self._columns, out=self.outputs)

    def advance(self, day: int, slot: int) -> None:
        self.start()

    def instructions(self, slot: int) -> list[Instruction]:
        """Return `advance` as an instruction for the compiled loop."""
        operands = len(self.outputs), self._bus, self.outputs, self._columns
        return [Instruction(Operation.GATHER, operands)]
