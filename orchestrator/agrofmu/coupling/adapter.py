"""An adapter that renames, converts and selects the ports of a participant."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from agrofmu.master.connections import CoupledInterface
from agrofmu.master.wiring import Columns
from agrofmu_components.contract import FloatArray, RunError
from agrofmu_components.contract.interface import Participant, Port
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.contract.variables import MAY_BE_ABSENT
from agrofmu_components.runtime.instructions import (
    Instruction,
    Operation,
    create_range_check,
    get_instructions,
)
from agrofmu_fmus.constraints import RANGE_TOLERANCE


class Link(NamedTuple):
    """A connection from an index in the inner participant's ports to a name on the bus.

    An input with several links receives their sum.
    """

    position: int
    name: str
    factor: float = 1.0  # in the direction of the data flow
    offset: float = 0.0


@dataclass
class Adaptation:
    interface: CoupledInterface
    inputs: list[Link]
    outputs: list[Link]
    constant_inputs: dict[int, float] = field(default_factory=dict)  # by inner index
    constant_outputs: dict[str, float] = field(default_factory=dict)
    checked_outputs: frozenset[str] = frozenset()  # outputs that are range-checked
    finite_outputs: set[str] = field(default_factory=set)  # others that must be finite
    echoed_inputs: list[Link] = field(default_factory=list)  # inner inputs that are published
    hourly_inputs: list[Link] = field(default_factory=list)  # to indices after the inner ports
    # Overrides of the master's values during initialisation; None keeps the start value.
    initial_inputs: dict[str, float | None] = field(default_factory=dict)


class Adapter:
    def __init__(self, inner: Participant, adaptation: Adaptation) -> None:
        self.inner, self.interface = inner, adaptation.interface
        links = _Links(adaptation.inputs + adaptation.hourly_inputs, self.interface.inputs)
        self._input_links = links
        self._output_links = _Links(adaptation.outputs, self.interface.outputs)
        self._echoes = _Links(adaptation.echoed_inputs, self.interface.outputs)
        self.inputs = np.zeros(len(self.interface.inputs))
        # Start values for the inputs that are unconnected, or not yet computed.
        self.inputs[links.outer] = links.invert_conversion(inner.inputs[links.inner])
        initial, ports = adaptation.initial_inputs, enumerate(self.interface.inputs)
        overrides = {index: initial[port.name] for index, port in ports if port.name in initial}
        self._initial_inputs = {i: self.inputs[i] if v is None else v for i, v in overrides.items()}
        constants = adaptation.constant_outputs
        self.outputs = np.array([constants.get(port.name, 0.0) for port in self.interface.outputs])
        inner.inputs[list(adaptation.constant_inputs)] = list(adaptation.constant_inputs.values())
        self._checker = _RangeChecker(adaptation)

    def start(self) -> None:
        if self.interface.is_external:
            self.inputs[list(self._initial_inputs)] = list(self._initial_inputs.values())
            self.forward_inputs()
        self.inner.start()
        self._publish_outputs()

    def advance(self, day: int, slot: int) -> None:
        self.forward_inputs()
        self.inner.advance(day, slot)
        self.complete_step()

    def complete_step(self) -> None:
        """Publish and check the outputs of the inner participant."""
        self._publish_outputs()
        self._checker.check_outputs(self.outputs)

    def instructions(self, slot: int) -> list[Instruction]:
        """Return `advance` as instructions for the compiled loop, or none if it needs Python."""
        inner = get_instructions(self.inner, slot)
        inputs, outputs = self._input_links, self._output_links
        if inputs.has_sums or all(item.operation is Operation.PYTHON for item in inner):
            return []
        return [
            inputs.create_instruction(self.inputs, inputs.outer, self.inner.inputs, inputs.inner),
            *inner,
            outputs.create_instruction(
                self.inner.outputs, outputs.inner, self.outputs, outputs.outer
            ),
            *self._list_echo_instructions(),
            self._checker.create_instruction(self.outputs),
        ]

    def get_state(self) -> bytes:
        return self.inner.get_state()

    def set_state(self, state: bytes) -> None:
        self.inner.set_state(state)
        self._publish_outputs()

    def close(self) -> None:
        self.inner.close()

    def forward_inputs(self) -> None:
        """Pass the inputs to the inner participant."""
        links = self._input_links
        values = links.convert_values(self.inputs[links.outer])
        totals = np.bincount(links.inner, values)[links.inner] if links.has_sums else values
        self.inner.inputs[links.inner] = totals

    def _list_echo_instructions(self) -> list[Instruction]:
        echoes, inputs = self._echoes, self.inner.inputs
        if not len(echoes.inner):
            return []
        return [echoes.create_instruction(inputs, echoes.inner, self.outputs, echoes.outer)]

    def _publish_outputs(self) -> None:
        if len((echoes := self._echoes).inner):
            self.outputs[echoes.outer] = echoes.convert_values(self.inner.inputs[echoes.inner])
        links = self._output_links
        self.outputs[links.outer] = links.convert_values(self.inner.outputs[links.inner])


def link_ports(ports: Sequence[Port]) -> list[Link]:
    """Return a link without conversion for each of `ports`."""
    return [Link(index, port.name) for index, port in enumerate(ports)]


class _Links:
    def __init__(self, links: Sequence[Link], ports: Sequence[Port]) -> None:
        indices = {port.name: index for index, port in enumerate(ports)}
        self.inner = np.array([link.position for link in links], dtype=np.intp)
        self.outer = np.array([indices[link.name] for link in links], dtype=np.intp)
        self.has_sums = len({link.position for link in links}) < len(links)
        self._factors = np.array([link.factor for link in links])
        self._offsets = np.array([link.offset for link in links])
        self._converts = any((link.factor, link.offset) != (1, 0) for link in links)

    def convert_values(self, values: FloatArray) -> FloatArray:
        return values * self._factors + self._offsets if self._converts else values

    def create_instruction(
        self, source: FloatArray, read: Columns, target: FloatArray, written: Columns
    ) -> Instruction:
        if not self._converts and len(written) == len(target):
            sources = read[np.argsort(written)]
            if np.array_equal(sources, np.arange(len(target))):
                return Instruction(Operation.COPY, (len(target), source, target))
            return Instruction(Operation.GATHER, (len(target), source, target, sources))
        # Adding -0.0 changes no bit of any number.
        offsets = self._offsets if self._converts else np.full(len(read), -0.0)
        links = np.column_stack([read, written, self._factors, offsets])
        return Instruction(Operation.CONVERT, (len(links), source, target, links))

    def invert_conversion(self, values: FloatArray) -> FloatArray:
        return np.asarray((values - self._offsets) / np.where(self._factors, self._factors, 1.0))


class _RangeChecker:
    """A check that stops an out-of-range output before another model reads it."""

    def __init__(self, adaptation: Adaptation) -> None:
        ports, bounded = adaptation.interface.outputs, adaptation.checked_outputs
        names = bounded | adaptation.finite_outputs
        self._indices = [index for index, port in enumerate(ports) if port.name in names]
        self._ports = [
            port if port.name in bounded else replace(port, quantity=Quantity("", port.name))
            for port in map(ports.__getitem__, self._indices)
        ]
        largest, quantities = np.finfo(float).max, [port.quantity for port in self._ports]
        lower = [-largest if q.minimum is None else q.minimum for q in quantities]
        upper = [largest if q.maximum is None else q.maximum for q in quantities]
        self._lower = np.array(lower) - RANGE_TOLERANCE
        self._upper = np.array(upper) + RANGE_TOLERANCE

    def create_instruction(self, outputs: FloatArray) -> Instruction:
        may_be_nan = [port.variable in MAY_BE_ABSENT for port in self._ports]
        ranges = list(zip(self._indices, self._lower, self._upper, may_be_nan, strict=True))
        return create_range_check(outputs, ranges, lambda: self.check_outputs(outputs))

    def check_outputs(self, outputs: FloatArray) -> None:
        if not self._indices:
            return
        values = outputs[self._indices]
        for index in np.flatnonzero(~((self._lower <= values) & (values <= self._upper))):
            port, value = self._ports[index], values[index]
            if not (np.isnan(value) and port.variable in MAY_BE_ABSENT):
                allowed = port.quantity.format_range() or "a finite number"
                raise RunError(f"it returned {port.name} = {value:g}, which must be {allowed}")
