"""The members and connections of an SSP, from the plans of a field or a system."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from agrofmu.coupling.external_fmu import ExternalFmu
from agrofmu.coupling.plan import Plan
from agrofmu.coupling.replaced_weather import OUTDOOR_PREFIX
from agrofmu.coupling.system_plan import Forward
from agrofmu_components.contract import Component, InputError
from agrofmu_fmus.host.parameters import get_settable_variables
from agrofmu_fmus.ssp import Connection, Connector, Member

_CONNECTOR_TYPES = {
    **dict.fromkeys(("Real", "Float64"), "Real"),
    **dict.fromkeys(("Integer", "Int32"), "Integer"),
    "Boolean": "Boolean",
}


class _Output(NamedTuple):
    """A connector, with the conversion from its value to a port on the bus or to an input."""

    member: str
    connector: Connector
    factor: float = 1.0
    offset: float = 0.0

    def scale(self, factor: float, offset: float) -> "_Output":
        return self._replace(factor=self.factor * factor, offset=self.offset * factor + offset)


class StructureBuilder:
    """Collects the scopes of a run as one flat system.

    SSP allows one connection for each input, so a sum passes through a member of its own.

    Args:
        is_system: Whether connections carry their whole conversion. Those of a lone field leave
            it to the connectors' units and to the scenario, which the SSP also holds.
    """

    def __init__(self, *, is_system: bool) -> None:
        self.members: dict[str, Member] = {}
        self.term_counts: dict[str, int] = {}  # by the name of each member that adds
        self.consumers: dict[str, str] = {}  # by the same names
        self._is_system = is_system
        self._outputs: dict[tuple[str, str], _Output] = {}  # by scope and name on the bus
        self._inputs: dict[tuple[str, Connector], list[Forward]] = defaultdict(list)

    def add_component(
        self, scope: str, label: str, plan: Plan, component: Component, file: str
    ) -> str:
        """Add a built-in component, which is exported to `file`, and return its name."""
        own, on_bus = component.interface, plan.builtins[label].interface
        inputs = [Connector(port.name, "input", port.quantity.unit) for port in own.inputs]
        outputs = [Connector(port.name, "output", port.quantity.unit) for port in own.outputs]
        name = self._add_member(scope, label, file, [*inputs, *outputs], {})
        for connector in inputs:
            self._inputs[name, connector].append(Forward(scope, connector.name))
        for connector, port in zip(outputs, on_bus.outputs, strict=True):
            self._outputs[scope, port.name] = _Output(name, connector)
        return name

    def add_fmu(self, scope: str, plan: Plan, fmu: ExternalFmu, file: str) -> str:
        """Add an external FMU. SSP 1.0 lacks the arrays and the added types of FMI 3."""
        types = {variable.name: variable.type for variable in fmu.fmu.description.modelVariables}
        connectors = {
            port.name: Connector(
                port.name, kind, port.quantity.unit * (value_type == "Real"), value_type
            )
            for kind, ports in (("input", fmu.inputs), ("output", fmu.outputs))
            for port in ports
            if (value_type := _CONNECTOR_TYPES.get(types.get(port.name, "")))
        }
        parameters = dict(_iter_scalar_parameters(fmu))
        name = self._add_member(scope, fmu.label, file, list(connectors.values()), parameters)
        adaptation = plan.adaptations[fmu.label]
        for index, source, factor, offset in adaptation.inputs:
            if connector := connectors.get(fmu.inputs[index].name):
                self._inputs[name, connector].append(Forward(scope, source, factor, offset))
        for port, link in zip(fmu.outputs, adaptation.outputs, strict=False):
            if connector := connectors.get(port.name):
                self._outputs[scope, link.name] = _Output(name, connector, link.factor, link.offset)
        return name

    def connect(self, forwards: Mapping[tuple[str, str], Forward]) -> list[Connection]:
        """Return the connections, and drop the connectors of the inputs that have none.

        Args:
            forwards: By scope and name, the source of each port that another scope publishes.
        """
        connections: list[Connection] = []
        for (name, connector), sources in self._inputs.items():
            terms = [term for source in sources if (term := self._find_output(source, forwards))]
            if len(terms) == len(sources) > 1:
                connections += self._add_sum(name, connector, terms)
            elif len(terms) == len(sources) and terms[0].connector.type == connector.type:
                is_converted = self._is_system and not _is_plain(terms[0], connector)
                connections.append(_connect(terms[0], name, connector.name, is_converted))
        # An input that is declared and not connected is an error to some masters, and 0 to others.
        fed = {(link.consumer, link.input) for link in connections}
        for name, member in self.members.items():
            used = [c for c in member.connectors if c.kind == "output" or (name, c.name) in fed]
            self.members[name] = dataclasses.replace(member, connectors=used)
        return connections

    def _add_member(
        self, scope: str, label: str, file: str, connectors: list[Connector], values: dict[str, Any]
    ) -> str:
        name = get_member_name(scope, label)
        if name in self.members:
            raise InputError(f"two instances would be exported as {name}; rename one of them")
        self.members[name] = Member(name, f"resources/{file}", connectors, values)
        return name

    def _find_output(
        self, source: Forward, forwards: Mapping[tuple[str, str], Forward]
    ) -> _Output | None:
        key = source.scope, source.name
        if key in forwards:
            output = self._find_output(forwards[key], forwards)
        else:  # weather that only agrofmu derives stays that of outdoors
            outdoors = source.scope, OUTDOOR_PREFIX + source.name
            output = self._outputs.get(key) or self._outputs.get(outdoors)
        return output and output.scale(source.factor, source.offset)

    def _add_sum(
        self, consumer: str, target: Connector, terms: list[_Output]
    ) -> Iterator[Connection]:
        label = f"sum{len(self.term_counts) + 1}"
        inputs = [Connector(f"term{number}", "input") for number in range(1, len(terms) + 1)]
        connectors = [*inputs, Connector("total", "output")]
        name = self._add_member(consumer, label, get_adder_file(len(terms)), connectors, {})
        self.term_counts[name], self.consumers[name] = len(terms), consumer
        for term, connector in zip(terms, inputs, strict=True):
            yield _connect(term, name, connector.name, is_converted=True)
        yield Connection(name, "total", consumer, target.name)


def get_member_name(scope: str, label: str) -> str:
    """Return the name of an instance in an SSP, such as `north_crop`."""
    return f"{scope}_{label}" if scope else label


def get_adder_file(term_count: int) -> str:
    """Return the name of the FMU that adds up `term_count` inputs."""
    return f"sum-of-{term_count}.fmu"


def _is_plain(output: _Output, target: Connector) -> bool:
    return (output.factor, output.offset, output.connector.unit) == (1, 0, target.unit)


def _connect(output: _Output, consumer: str, port: str, is_converted: bool) -> Connection:
    ends = output.member, output.connector.name, consumer, port
    if is_converted:
        return Connection(*ends, output.factor, output.offset, suppresses_conversion=True)
    return Connection(*ends)


def _iter_scalar_parameters(external: ExternalFmu) -> Iterator[tuple[str, Any]]:
    variables = get_settable_variables(external.fmu)
    for name, value in external.parameters.items():
        if not variables[name].shape and not isinstance(value, list):
            is_real = variables[name].type.startswith(("Real", "Float"))
            yield name, float(value) if is_real else value
