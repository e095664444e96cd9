"""The resolution of an SSP 1.0 or 2.0 to FMUs, their start values and direct connections."""

import dataclasses
import math
import operator
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from agrofmu_components.contract import InputError
from agrofmu_fmus.archive import prefix_errors
from agrofmu_fmus.host.fmu import NON_NUMERIC_TYPES, Fmu, get_quantity
from agrofmu_fmus.host.parameters import (
    is_assignable,
    is_structural,
    resize_arrays,
    to_elements,
)
from agrofmu_fmus.ssp.bindings import BoundValue
from agrofmu_fmus.ssp.model import NAMESPACES, STRUCTURE_FILE
from agrofmu_fmus.ssp.structure import Component, ElementPath, Node, Structure
from agrofmu_fmus.ssp.transformation import (
    IDENTITY,
    Hop,
    Transformation,
    Unit,
    compose_linear,
    iter_transformations,
    parse_boolean,
)

Indices = tuple[int, ...]


@dataclasses.dataclass(frozen=True)
class Source:
    """The output that an input reads, through `hops`."""

    producer: ElementPath
    output: str  # an array's element is named as its port
    hops: tuple[Hop, ...]
    is_local: bool  # whether `output` is a local variable

    @property
    def is_transformed(self) -> bool:
        return any(hop.suppresses_conversion or hop.transformation != IDENTITY for hop in self.hops)

    def compose(self, output_unit: Unit, input_unit: Unit) -> Transformation:
        """Return the function from the value of the output to that of the input."""
        return compose_linear(iter_transformations(self.hops, output_unit, input_unit))


@dataclasses.dataclass
class ResolvedMember:
    """An FMU with its values in its own units. `constants` and `sources` are by input port."""

    component: Component
    fmu: Fmu  # with the array sizes that the parameters imply
    parameters: dict[str, Any] = dataclasses.field(default_factory=dict)
    constants: dict[str, float] = dataclasses.field(default_factory=dict)
    sources: dict[str, Source] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True)
class ResolvedSystem:
    name: str
    members: dict[ElementPath, ResolvedMember]
    start_time: float
    stop_time: float | None
    step_size: float | None  # as the annotation of libcosim gives it
    ignored_names: list[str]  # of bound values that match no variable


def read_system(directory: Path, cleanup: ExitStack) -> ResolvedSystem:
    """Return the system of an SSP, or raise `InputError` for what cannot be run as it says.

    Args:
        directory: The unpacked SSP.
        cleanup: Deletes the unpacked FMUs when it closes.
    """
    try:
        structure = Structure(directory, cleanup)
        experiment = structure.root.find("ssd:DefaultExperiment", NAMESPACES)
        algorithm = structure.root.find("ssd:DefaultExperiment//osp:*[@baseStepSize]", NAMESPACES)
        texts = {} if experiment is None else dict(experiment.attrib)
        texts |= {} if algorithm is None else {"step": algorithm.attrib["baseStepSize"]}
        start, stop, step = (
            _parse_time(texts.get(key)) for key in ("startTime", "stopTime", "step")
        )
        members, name = _Resolver(structure).resolve_members(), structure.root.get("name", "")
        return ResolvedSystem(name, members, start or 0.0, stop, step, structure.ignored_names)
    except InputError:
        raise
    except (LookupError, ValueError, TypeError) as error:
        raise InputError(f"its {STRUCTURE_FILE} has a missing or invalid value: {error}") from None


def _parse_time(text: str | None) -> float | None:
    if text is not None and not math.isfinite(float(text)):
        raise ValueError(f"the time {text}")
    return None if text is None else float(text)


class _Link(NamedTuple):
    """An element of a node, and the hops from there to the variable at the end of the chain."""

    node: Node
    indices: Indices
    hops: tuple[Hop, ...]


class _Resolver:
    """Follows the connections from each variable back to an output or a bound value."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        components = structure.components.items()
        self._members = {path: ResolvedMember(item, item.fmu) for path, item in components}
        self._variables = {path: _index_variables(item.fmu) for path, item in components}

    def resolve_members(self) -> dict[ElementPath, ResolvedMember]:
        nodes = dict.fromkeys([*self._structure.values, *self._structure.edges])
        targets = [node for node in nodes if node.owner in self._members]
        # Structural parameters come first, since they give the other variables their shapes.
        for node in sorted(targets, key=lambda node: not is_structural(self._get_variable(node))):
            with prefix_errors(str(node)):
                self._resolve_variable(node)
        return self._members

    def _get_variable(self, node: Node) -> Any:
        if (variable := self._variables[node.owner].get(node.name)) is None:
            source = self._members[node.owner].component.source
            raise InputError(f"the connector {node} is no variable of {source}")
        return variable

    def _get_unit(self, node: Node) -> Unit:
        """Return the unit of a variable, or else of its connector."""
        if node.owner in self._members and (name := get_quantity(self._get_variable(node)).unit):
            return Unit(name, self._members[node.owner].fmu.resolve_unit)
        return self._structure.units.get(node, Unit())

    def _resolve_variable(self, node: Node) -> None:
        member, variable = self._members[node.owner], self._get_variable(node)
        if not is_assignable(variable):
            raise InputError(f"it is {variable.causality}, so it takes no value")
        is_input = variable.causality == "input" and variable.type != "String"
        can_change = is_input or (variable.causality, variable.variability) == (
            "parameter",
            "tunable",
        )
        values = []
        for port, value in self._iter_elements(node, variable):
            if not isinstance(value, Source):
                values.append(value)
                member.constants |= {port: float(*to_elements(variable, value))} if is_input else {}
            elif can_change and variable.type != "String":
                member.sources[port] = value
            else:
                raise InputError(
                    f"it can only take a constant value, not the output {value.output}"
                )
        if values and not is_input:
            member.parameters[node.name] = values if variable.shape else values[0]
            if is_structural(variable):
                member.fmu = resize_arrays(member.fmu, {node.name: values[0]})
                self._variables[node.owner] = _index_variables(member.fmu)

    def _iter_elements(self, node: Node, variable: Any) -> Iterator[tuple[str, Any]]:
        """Yield the port, and the constant value or the `Source`, of each element that has one."""
        for position, indices in enumerate(np.ndindex(variable.shape)):
            port, chain = _format_port(variable, indices), self._trace_back(node, indices)
            origin, origin_indices, hops = chain[-1]
            if origin != node and origin.owner in self._members:
                output = self._get_variable(origin)
                if output.variability != "constant":
                    _check_readable(origin, output)
                    name = _format_port(output, origin_indices)
                    yield port, Source(origin.owner, name, hops, output.causality == "local")
                    continue
                value = BoundValue(_parse_start(output), Hop(self._get_unit(origin)))
            elif bound := [link for link in chain if link.node in self._structure.values]:
                origin, origin_indices, hops = bound[-1]  # a connection overrides a binding
                value = self._structure.values[origin]
            else:
                continue
            if origin_indices == indices and len(value.elements) != math.prod(variable.shape):
                count = math.prod(variable.shape)
                raise InputError(f"it takes {count} values, not {len(value.elements)}")
            if origin_indices != indices and len(origin_indices) > 1:
                raise InputError(f"it takes a part of the matrix {origin}, which is not supported")
            element = value.elements[position if origin_indices == indices else sum(origin_indices)]
            first_hop = dataclasses.replace(value.hop, target_unit=self._get_unit(origin))
            for step in iter_transformations([first_hop, *hops], Unit(), self._get_unit(node)):
                element = step.apply(element)
            yield port, element

    def _trace_back(self, node: Node, indices: Indices) -> list[_Link]:
        """Return the chain of connections from an element of `node` back to its origin."""
        chain = [_Link(node, indices, ())]
        while len(chain) == 1 or node.owner not in self._members:
            edges = self._structure.edges.get(node, [])
            edges = [e for e in edges if indices[: len(e.target_indices)] == e.target_indices]
            if not edges:
                break
            if len(edges) > 1:
                raise InputError(f"both {edges[0].source} and {edges[1].source} feed it")
            node, source_indices, target_indices, hop = edges[0]
            indices = source_indices + indices[len(target_indices) :]
            if any(link.node == node for link in chain[1:]):
                raise InputError(f"its connections form a loop through {node}")
            chain.append(_Link(node, indices, (hop, *chain[-1].hops)))
        return chain


def _index_variables(fmu: Fmu) -> dict[str, Any]:
    return {variable.name: variable for variable in fmu.description.modelVariables}


def _check_readable(node: Node, variable: Any) -> None:
    if variable.causality not in ("output", "local") or variable.type in NON_NUMERIC_TYPES:
        raise InputError(
            f"it reads the {variable.type} {variable.causality} {node}, but agrofmu passes only "
            "numeric outputs, local variables and constants"
        )


def _parse_start(variable: Any) -> list[Any]:
    if variable.type == "String":
        return [variable.start]
    return list(map(parse_boolean if variable.type == "Boolean" else float, variable.start.split()))


def _format_port(variable: Any, indices: Indices) -> str:
    """Return the name of an element's port. `indices` count from 0, and ports from 1."""
    if len(indices) != len(variable.shape) or any(map(operator.ge, indices, variable.shape)):
        raise InputError(
            f"{variable.name} has the shape {variable.shape}, and no element {indices}"
        )
    if not indices:
        return str(variable.name)
    return f"{variable.name}[{np.ravel_multi_index(indices, variable.shape) + 1}]"
