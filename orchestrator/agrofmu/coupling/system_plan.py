"""The connections of a system's shared FMUs, to each other and to its fields."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from agrofmu.coupling.adapter import Adaptation, Adapter, Link
from agrofmu.coupling.areas import FieldAreas, to_total_balance
from agrofmu.coupling.external_fmu import ExternalFmu
from agrofmu.coupling.field_plan import FieldPlan
from agrofmu.coupling.helper import Bridge
from agrofmu.coupling.output_plan import Conversion
from agrofmu.coupling.plan import Plan
from agrofmu.coupling.sequence import sort_added_fmus
from agrofmu.coupling.system_mapping import SystemMapping, Target, is_spread
from agrofmu.master.connections import SHARED_PREFIX, CoupledInterface, Origin
from agrofmu.master.master import Master
from agrofmu_components.contract import InputError
from agrofmu_components.contract.interface import Port, split_port_name
from agrofmu_components.field.period import Period


class Forward(NamedTuple):
    """The source of a value: a port of a scope, and a conversion."""

    scope: str  # the name of a field; empty for the shared FMUs
    name: str
    factor: float = 1.0
    offset: float = 0.0


class SystemPlan(Plan):
    """The connections of the shared FMUs. Call `connect_field` for each field, then `connect`.

    Args:
        period: The simulated days.
        externals: The shared FMUs.
        areas: The area of each field in ha, if it is known.
    """

    def __init__(
        self, period: Period, externals: Sequence[ExternalFmu], areas: Mapping[str, float | None]
    ) -> None:
        super().__init__(period, externals)
        self.forwards: dict[tuple[str, str], Forward] = {}  # by scope and port, for each bridge
        self._areas = FieldAreas(areas)
        self._mapping = SystemMapping(externals, areas)
        self._sources = self._mapping.sources
        self._exports: dict[tuple[str, str], str] = {}  # bus names, by FMU and source
        self._initial_weather: dict[str, float | None] = {}
        self._daily_flows: set[str] = set()
        self._bridges: list[tuple[Bridge, str]] = []  # with the name of the scope that each reads
        for model in externals:
            model.balances = tuple(to_total_balance(item, model) for item in model.balances)
            self._link_outputs(model)
        self._align_slots()

    def is_connected(self, field_name: str) -> bool:
        """Return whether a shared FMU reads from the field or feeds it."""
        return field_name in self._mapping.reads or field_name in self._mapping.targets

    def list_boundary(self, field_name: str) -> tuple[set[str], set[str]]:
        """Return the variables that a field exports and imports."""
        exported = (name for _, name in self._mapping.reads.get(field_name, ()))
        imported = (target.name for target in self._mapping.targets.get(field_name, ()))
        return {_get_variable(name) for name in exported}, set(map(_get_variable, imported))

    def connect_field(self, field_name: str, plan: FieldPlan) -> None:
        """Complete the plan of a field, and link it to the shared FMUs."""
        by_label: dict[str, list[Target]] = defaultdict(list)
        for target in self._mapping.targets.get(field_name, ()):
            by_label[SHARED_PREFIX + target.model.label].append(target)
        bridges = {
            label: self._create_import(label, field_name, plan, targets)
            for label, targets in by_label.items()
        }
        self.raise_errors()
        plan.connect(bridges)
        if field_name in self._mapping.reads:
            self._add_export(field_name, plan)
        self.raise_errors()

    def connect(self) -> None:
        """Link the inputs of the shared FMUs, or raise `InputError`."""
        self._link_inputs()

    def bind_bridges(self, master: Master) -> None:
        """Let the values pass between the scopes of `master`."""
        for bridge, name in self._bridges:
            bridge.bind(master.fields[name] if name else master)

    def _is_spread(self, model: ExternalFmu, local: Port) -> bool:
        return is_spread(model.sources, local)

    def _resolve_name(self, model: ExternalFmu, name: str) -> str:
        return self._exports.get((model.label, name)) or super()._resolve_name(model, name)

    def _list_target_variables(self, model: ExternalFmu, local: Port) -> list[str]:
        return list(map(_get_variable, self._mapping.target_names[model.label, local.name]))

    def _is_daily_flow(self, model: ExternalFmu, local: Port) -> bool:
        return f"{model.label}.{local.name}" in self._daily_flows

    def _complete_inputs(self, model: ExternalFmu, ports: dict[str, Port]) -> None:
        self.adaptations[model.label].initial_inputs = self._initial_weather

    def _sort_participants(self, dependencies: Mapping[str, set[str]]) -> list[str]:
        return [*self.builtins, *sort_added_fmus(self.external_fmus, dependencies)]

    # Bridges.

    def _add_export(self, field_name: str, plan: FieldPlan) -> None:
        """Publish the field's variables that shared FMUs read, in the slots of those."""
        ports: dict[Port, Port] = {}  # the field's, by the one in this scope
        origins = {}
        for model, name in self._mapping.reads[field_name]:
            try:
                resolved, elements = plan.resolve_export(name, model.slots[-1])
            except InputError as error:
                self._errors.append(f"{model.key}.inputs: {field_name}.{name}: {error}")
                continue
            self._exports[model.label, f"{field_name}.{name}"] = f"{field_name}.{resolved}"
            for local, origin in elements:
                port = dataclasses.replace(local, variable=f"{field_name}.{local.variable}")
                ports[port] = local
                self.forwards["", port.name] = Forward(field_name, local.name)
                origins[port.name] = origin._replace(instance=f"{field_name}.{origin.instance}")
        initial = plan.get_initial_weather(ports.values())
        self._initial_weather |= {f"{field_name}.{name}": value for name, value in initial.items()}
        slots = sorted(
            {slot for model, _ in self._mapping.reads[field_name] for slot in model.slots}
        )
        interface = CoupledInterface(
            field_name, None, tuple(slots), (), tuple(ports), (), origins=origins, is_helper=True
        )
        bridge = Bridge(interface, [port.name for port in ports.values()])
        self._bridges.append((bridge, field_name))
        self._add_builtin(field_name, bridge)

    def _create_import(
        self, label: str, field_name: str, plan: FieldPlan, targets: Sequence[Target]
    ) -> Adapter:
        """Return the participant that publishes one shared FMU's outputs in a field."""
        model = targets[0].model
        ports: dict[str, Port] = {}
        links, origins, sources, padding = [], {}, list[Port](), dict[Port, float]()
        for target in targets:
            source = self._get_port(self._aliases[f"{model.label}.{target.local.name}"])
            try:
                port, rest = plan.resolve_import(target.name)
                if port.name in ports:
                    raise InputError("two outputs are mapped to it")
                factor, offset = self._areas.convert_import(
                    source, port, target.field_names, model.fmu.resolve_unit
                )
            except InputError as error:
                key = f"{model.key}.outputs.{target.local.variable}"
                self._errors.append(f"{key}: {field_name}.{target.name}: {error}")
                continue
            if port.quantity.unit.endswith("/d"):
                self._rates.add(source.name)
                self._daily_flows.add(source.name)
            links.append(Link(len(sources), port.name, factor, offset))
            sources.append(source)
            self.forwards[field_name, port.name] = Forward("", source.name, factor, offset)
            ports[port.name], padding = port, padding | rest
            origin = self._get_interface(model.label).origins[source.name]
            origins[port.name] = Origin(
                label,
                origin.port,
                model.slots[-1],
                True,
                origin.has_substeps,
                origin.factor * factor,
            )
        constants = {port: value for port, value in padding.items() if port.name not in ports}
        outputs = tuple(sorted([*ports.values(), *constants], key=lambda port: port.index or 0))
        inner = CoupledInterface(label, None, model.slots, (), tuple(sources), (), is_helper=True)
        bridge = Bridge(inner, [port.name for port in sources])
        self._bridges.append((bridge, ""))
        interface = dataclasses.replace(
            inner, outputs=outputs, origins=origins, is_added=True, follows_shared=True
        )
        adaptation = Adaptation(interface, [], links, checked_outputs=frozenset(ports))
        adaptation.constant_outputs = {port.name: value for port, value in constants.items()}
        return Adapter(bridge, adaptation)

    def _iter_conversions(
        self, model: ExternalFmu, local: Port, ports: Sequence[Port]
    ) -> Iterator[Conversion]:
        owners = [self._producers[port.variable] for port in ports]
        try:
            weights = list(self._areas.iter_weights(ports, owners, local, model.fmu.resolve_unit))
        except InputError as error:
            raise InputError(f"{model.key}.inputs.{local.variable}: {error}") from None
        for port, (weight, equivalence) in zip(ports, weights, strict=True):
            factor, offset = self._convert_input(model, local, port, equivalence)
            yield weight * factor, weight * offset


def _get_variable(name: str) -> str:
    return split_port_name(name)[0]
