"""Connection of every input of one scope to the output of the same name.

The ports of an added FMU carry its label in their names, unless the scenario maps them.
"""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import numpy.typing as npt

from agrofmu.files.keys import suggest_name
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.interface import Participant, Port

Columns = npt.NDArray[np.intp]


@dataclass(frozen=True)
class Wiring:
    """The layout of the bus: all outputs, followed by the unconnected inputs."""

    ports: tuple[Port, ...]
    column: Mapping[str, int]  # by port name
    outputs: Mapping[str, slice]  # by participant
    inputs: Mapping[str, Columns]  # by participant, in the order of its inputs
    start_values: FloatArray
    # Further columns of an unconnected input whose readers start from different values.
    duplicates: Mapping[str, list[int]] = field(default_factory=dict)
    _found_outputs: dict[tuple[str, ...], tuple[Columns, Columns]] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @functools.cached_property
    def output_count(self) -> int:
        return int(max((columns.stop for columns in self.outputs.values()), default=0))

    def find_outputs(self, names: tuple[str, ...]) -> tuple[Columns, Columns]:
        """Return the columns of outputs, and the indices of the `names` that are not outputs.

        Those get column 0. The result is cached, because the runs of a study share one wiring.
        """
        if not (result := self._found_outputs.get(names)):
            columns = np.array([self.column.get(name, self.output_count) for name in names])
            missing = np.flatnonzero(columns >= self.output_count)
            columns[missing] = 0
            result = self._found_outputs[names] = columns, missing
        return result

    def list_columns(self, name: str) -> list[int]:
        """Return all columns of the port `name`."""
        return [self.column[name], *self.duplicates.get(name, ())]

    def list_producers(self, label: str) -> list[str]:
        """Return the participants whose outputs the participant `label` reads."""
        read, ranges = self.inputs[label], self.outputs.items()
        return [name for name, r in ranges if ((r.start <= read) & (read < r.stop)).any()]


def connect_ports(participants: Mapping[str, Participant]) -> Wiring:
    """Return the bus layout that connects the participants.

    Args:
        participants: The participants, by label.

    Raises:
        InputError: For every missing input, duplicate output, and mismatch of units or shapes.
    """
    ports: list[Port] = []
    owners: dict[str, str] = {}
    outputs, errors = {}, []
    for label, participant in participants.items():
        outputs[label] = slice(len(ports), len(ports) + len(participant.interface.outputs))
        for port in participant.interface.outputs:
            if owners.setdefault(port.name, label) != label:
                errors.append(f"both {owners[port.name]} and {label} output {port.variable}")
            ports.append(port)
    output_count = len(ports)
    provided = {port.variable: port for port in ports}  # the last port carries an array's length
    column = {port.name: index for index, port in enumerate(ports)}
    start_values = [0.0] * len(ports)

    inputs = {}
    duplicates: dict[str, list[int]] = {}
    for label, participant in participants.items():
        errors += _validate_inputs(label, participant.interface.inputs, provided)
        sources = []
        for port, value in zip(participant.interface.inputs, participant.inputs, strict=True):
            index = column.setdefault(port.name, len(ports))
            # Unconnected inputs share a column only if they start from the same value.
            if index == len(ports) or (index >= output_count and start_values[index] != value):
                if index < len(ports):
                    duplicates[port.name] = [*duplicates.get(port.name, ()), len(ports)]
                index = len(ports)
                ports.append(port)
                start_values.append(value)
            sources.append(index)
        inputs[label] = np.array(sources, dtype=np.intp)
    if errors:
        raise InputError(*errors)
    return Wiring(tuple(ports), column, outputs, inputs, np.array(start_values), duplicates)


def _validate_inputs(
    label: str, inputs: tuple[Port, ...], sources: Mapping[str, Port]
) -> Iterator[str]:
    for name, port in {port.variable: port for port in inputs}.items():
        subject, unit = f"{label} needs {name}", port.quantity.unit
        if (source := sources.get(name)) is None:
            if not port.optional:
                yield f"{subject}, which nothing gives; {suggest_name(name, sources)}"
        elif source.quantity.unit != unit:
            yield f"{subject} in {unit}, but it is provided in {source.quantity.unit}"
        elif source.index != port.index:
            yield f"{subject} as {_format_shape(port)}, but it is {_format_shape(source)}"


def _format_shape(last: Port) -> str:
    return "a single value" if last.index is None else f"an array of {last.index}"
