"""The connections within one field: among its roles by name, and to the FMUs beside them."""

import functools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from agrofmu.coupling import daily_crop, replaced_weather
from agrofmu.coupling.adapter import Adapter
from agrofmu.coupling.external_fmu import ExternalFmu
from agrofmu.coupling.fallbacks import create_fallback, iter_signal_fallbacks
from agrofmu.coupling.field_inputs import FieldInputs
from agrofmu.coupling.input_plan import is_mapped
from agrofmu.coupling.output_plan import get_balance_quantity
from agrofmu.coupling.plan import Plan
from agrofmu.coupling.replaced_weather import DERIVED_LABEL, OUTDOOR_PREFIX, REPLACEABLE
from agrofmu.coupling.sequence import sort_added_fmus, sort_roles
from agrofmu.coupling.signals import get_initial_weather
from agrofmu.coupling.standard import HOURLY, collect_variables
from agrofmu.files.keys import suggest_name
from agrofmu.master.connections import Origin, get_origin
from agrofmu_components.contract import InputError, Role
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.interface import Participant, Port, split_port_name
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.registry import get_roles
from agrofmu_components.contract.roles import DAY_START_SLOT
from agrofmu_components.contract.variables import GrassOutputs, OptionalOutputs
from agrofmu_components.drivers.weather import RecordedWeather
from agrofmu_components.field import Field

_RESERVED_NAMES = ("date", "water_balance_error", "nitrogen_balance_error")
_ROLE_OUTPUTS = {*get_declarations(OptionalOutputs), *get_declarations(GrassOutputs)}


class FieldPlan(Plan):
    """The connections of a field. They are complete once `connect` has been called.

    Args:
        field: The description of the field.
        components: The built-in participants, by label.
        externals: The field's external FMUs.
        exported: The variables that the shared FMUs of a system read.
        imported: The variables that they provide.
        ignored: For each input that the components have but do not use, the cause.
    """

    def __init__(
        self,
        field: Field,
        components: Mapping[str, Participant],
        externals: Sequence[ExternalFmu],
        exported: Collection[str] = (),
        imported: Collection[str] = (),
        ignored: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(field.period, externals)
        self.field, self.components, self._imported = field, components, imported
        assigned = {*components, *(role for model in externals for role in model.roles)}
        self._roles = [role for role in get_roles().values() if role in assigned]
        self._standard = collect_variables(self._roles)
        self._inputs = FieldInputs(field, components.values(), externals, exported, ignored or {})
        targets = (name for model in externals if not model.roles for name in _iter_targets(model))
        self._replaced = REPLACEABLE & {*targets, *imported}
        self._outdoor = self._replaced | replaced_weather.find_dependents(self._replaced)
        self._late_labels: list[str] = []
        for label, component in components.items():
            self._add_source(label, component, is_weather=label == Role.WEATHER)
        for model in externals:
            self._link_outputs(model)
            self._pad_outputs(model)

    def connect(self, bridges: Mapping[str, Participant] | None = None) -> "FieldPlan":
        """Resolve all connections, or raise `InputError` with each that cannot be made.

        Args:
            bridges: By label, the participants that publish the `imported` variables.
        """
        for label, bridge in (bridges or {}).items():
            self._add_builtin(label, bridge)
            self._late_labels.append(label)
        self._add_fallbacks()
        self._align_slots()
        self._link_inputs()
        return self

    def resolve_import(self, name: str) -> tuple[Port, dict[Port, float]]:
        """Return the port that a shared FMU feeds as `name`, and the constant rest of its array.

        Args:
            name: An input of the roles, or `LABEL.INPUT` of an added FMU.

        Raises:
            InputError: If the connection would have no effect.
        """
        variable, index = split_port_name(name)
        label, _, local_name = name.partition(".")
        if model := self.external_fmus.get(label):
            free = {port.name: port for port in model.inputs if not is_mapped(model, port)}
            if local_name not in free:
                hint = suggest_name(local_name, free) if free else "all its inputs are mapped"
                raise InputError(f"{label} has no free input {local_name}; {hint}")
            return Port(variable, free[local_name].quantity, index), {}
        if error := self._inputs.validate_target(variable):
            raise InputError(error)
        port = Port(variable, self._find_quantity(variable) or Quantity("", variable), index)
        return port, dict(self._inputs.iter_padding(variable))

    def resolve_export(self, name: str, slot: int) -> tuple[str, list[tuple[Port, Origin]]]:
        """Return the name of an output on the bus, and all its elements with their origins.

        Args:
            name: A variable or one element, with or without the label of its instance.
            slot: The slot of the shared FMU that reads it.

        Raises:
            InputError: If there is no such output.
        """
        resolved = self._resolve_slot_name(slot, name)
        variable = split_port_name(resolved)[0]
        if (label := self._producers.get(variable)) is None:
            raise InputError(f"nothing gives it; {suggest_name(variable, self._outputs)}")
        ports = self._outputs[variable].values()
        origins = (get_origin(label, self.interfaces[label], port) for port in ports)
        if label in self._late_labels:  # it changes after the shared FMUs of its slot
            origins = (origin._replace(slot=origin.slot + 1) for origin in origins)
        return resolved, list(zip(ports, origins, strict=True))

    def get_initial_weather(self, ports: Collection[Port]) -> dict[str, float | None]:
        """Return the first day's weather, which a weather component publishes only after a step."""
        first: dict[str, float | None] = {}
        for port in ports:
            producer = self._producers.get(port.variable, "")
            if producer in self.builtins and producer.removesuffix("-stand-in") == Role.WEATHER:
                is_recorded = self.builtins[producer].interface.name == RecordedWeather.name
                name = port.name.removeprefix(OUTDOOR_PREFIX)
                first[port.name] = self._first_weather.get(name) if is_recorded else None
        return first

    @functools.cached_property
    def _first_weather(self) -> dict[str, float]:
        return get_initial_weather(self.field)

    def _add_source(self, label: str, participant: Participant, *, is_weather: bool) -> None:
        if is_weather and self._outdoor:
            participant = replaced_weather.move_outdoors(label, participant, self._outdoor)
        self._add_builtin(label, participant)

    # Outputs.

    def _list_target_variables(self, model: ExternalFmu, local: Port) -> list[str]:
        target = None if model.roles else model.get_target(local)
        return [split_port_name(target)[0]] if target else []

    def _resolve_output(self, model: ExternalFmu, local: Port) -> Port:
        if isinstance(model.targets.get(local.name, model.targets.get(local.variable)), list):
            message = "must be one variable; only a shared FMU of a system takes a list"
            self._errors.append(f"{model.key}.outputs.{local.variable}: {message}")
            return super()._resolve_output(model, local)
        target = model.get_target(local)
        variable, index = split_port_name(target) if target else (local.variable, local.index)
        if target is None and not self._has_bare_name(model, variable):
            return super()._resolve_output(model, local)
        own = collect_variables(model.roles)
        if (target or not model.roles) and (error := self._inputs.validate_target(variable, own)):
            self._errors.append(f"{model.key}.outputs.{local.variable}: {error}")
        quantity = self._find_quantity(variable) or get_balance_quantity(model, local)
        port = Port(variable, quantity, index)
        if Role.WEATHER in model.roles:
            return replaced_weather.to_outdoor_port(port, self._outdoor)
        return port

    def _find_quantity(self, variable: str) -> Quantity | None:
        if standard := self._standard.get(variable):
            return standard.quantity
        return next((port.quantity for port in self._inputs.of_components.get(variable, ())), None)

    def _has_bare_name(self, model: ExternalFmu, variable: str) -> bool:
        """Return whether an output that the scenario does not map is a variable of the field."""
        standard = self._standard.get(variable)
        is_reserved = standard and standard.role not in model.roles
        is_builtin = self._producers.get(variable) in self.components
        if is_reserved or is_builtin or variable in _RESERVED_NAMES:
            return False
        if model.roles:
            return True
        # An exported field or role has the outputs of a role, which are not meant for this field.
        if model.fmu.is_builtin or variable in _ROLE_OUTPUTS or not model.settings.connect_by_name:
            return False
        return variable in self._inputs

    def _pad_outputs(self, model: ExternalFmu) -> None:
        """Add constant outputs: the rest of an optional array, and a daily crop's N flows."""
        adaptation = self.adaptations[model.label]
        ports = {port.name: port for port in adaptation.interface.outputs}
        checked = {
            name for name, port in ports.items() if port.variable in self._inputs.of_components
        }
        adaptation.checked_outputs = frozenset(checked if model.has_daily_step else ())
        adaptation.finite_outputs |= set() if model.fmu.is_builtin else checked
        padding: dict[Port, float] = {}
        for target in model.targets.values():
            if (element := split_port_name(str(target)))[1] is not None:
                padding |= self._inputs.iter_padding(element[0])
        if self._is_daily_crop(model):
            padding |= dict.fromkeys(daily_crop.ADDED_OUTPUTS, 0.0)
        padding = {port: value for port, value in padding.items() if port.name not in ports}
        adaptation.constant_outputs = {port.name: value for port, value in padding.items()}
        outputs = sorted([*ports.values(), *padding], key=lambda port: port.index or 0)
        self._update_interface(model.label, outputs=tuple(outputs))
        for port in padding:
            self._outputs.pop(port.variable, None)  # added again in the order of the elements
        self._add_outputs(model.label, outputs)

    def _add_fallbacks(self) -> None:
        required = self._inputs.required
        by_role = {role: model for model in self.external_fmus.values() for role in model.roles}
        for role in self._roles:
            model = by_role.get(role)
            if model is None or role.partner in model.roles:  # it handles that exchange itself
                continue
            slots = model.slots if len(model.roles) > 1 and model.has_daily_step else role.slots
            is_weather = role == Role.WEATHER
            provided = self._list_outdoors() if is_weather else self._outputs.keys() | self._outdoor
            if fallback := create_fallback(role, self.field, provided, required, slots):
                self._add_source(f"{role}-stand-in", fallback, is_weather=is_weather)
        signals = iter_signal_fallbacks(
            self.field, self._list_outdoors(), self._inputs.of_foreign_fmus
        )
        for label, fallback in list(signals):
            self._add_source(label, fallback, is_weather=label.startswith("hours"))
        outdoors = self._list_outdoors()
        if names := (self._outdoor - self._replaced) & (outdoors | required - HOURLY.keys()):
            self._add_builtin(DERIVED_LABEL, replaced_weather.DerivedWeather(self.field, names))
            self._late_labels.append(DERIVED_LABEL)

    def _list_outdoors(self) -> set[str]:
        """Return the published variables, as they would be named without replaced weather."""
        kept = {name for name in self._outdoor if OUTDOOR_PREFIX + name in self._outputs}
        return (self._outputs.keys() - self._outdoor) | kept

    # Inputs.

    def _find_by_name(self, model: ExternalFmu, local: Port) -> str | None:
        if (own_name := f"{model.label}.{local.variable}") in self._imported:
            return replace(local, variable=own_name).name
        if not model.settings.connect_by_name or model.is_tunable(local):
            return None
        if model.roles or not local.optional:
            is_known = split_port_name(self._resolve_name(model, local.name))[0] in self._outputs
            return local.name if is_known else None
        producer = self._producers.get(local.variable)
        is_added = producer in self.external_fmus and not self.external_fmus[producer].roles
        is_foreign = is_added or local.variable in self._imported or "." in local.variable
        is_of_field = producer is not None and (local.variable in self._standard or not is_foreign)
        return local.name if is_of_field else None

    def _resolve_name(self, model: ExternalFmu, name: str) -> str:
        return self._resolve_slot_name(model.slots[-1], name)

    def _resolve_slot_name(self, slot: int, name: str) -> str:
        """Return the name on the bus. In the first slot, the weather is still that of outdoors."""
        if name in self._aliases:
            return self._aliases[name]
        label, _, local_name = name.partition(".")
        variable = split_port_name(local_name or name)[0]
        if variable in self._outdoor and (label == Role.WEATHER or not local_name):
            is_outdoor = local_name or slot == DAY_START_SLOT
            return OUTDOOR_PREFIX + (local_name or name) if is_outdoor else name
        producer = self._producers.get(variable) if local_name else None
        is_weather = label == Role.WEATHER and (variable in REPLACEABLE or variable in HOURLY)
        return local_name if producer and (producer == label or is_weather) else name

    def _complete_inputs(self, model: ExternalFmu, ports: dict[str, Port]) -> None:
        self.adaptations[model.label].initial_inputs = self.get_initial_weather(ports.values())
        if self._is_daily_crop(model):
            ports.setdefault(daily_crop.SUPPLY.name, daily_crop.SUPPLY)

    # Steps.

    def _sort_participants(self, dependencies: Mapping[str, set[str]]) -> list[str]:
        order = sort_roles(self.external_fmus, self.builtins)
        return [*order, *sort_added_fmus(self.external_fmus, dependencies), *self._late_labels]

    def _is_daily_crop(self, model: ExternalFmu) -> bool:
        needs_supply = Role.CROP in model.roles and Role.NITROGEN not in model.roles
        names = (link.name for link in self.adaptations[model.label].outputs)
        return needs_supply and model.has_daily_step and "n_demand" in names

    def _can_exchange_steps(self, model: ExternalFmu) -> bool:
        return super()._can_exchange_steps(model) and not self._is_daily_crop(model)

    def _wrap_adapter(self, model: ExternalFmu, adapter: Adapter) -> Participant:
        if self._is_daily_crop(model):
            return daily_crop.DailyCrop(adapter, self.adaptations[model.label])
        return adapter

    def _check_coupling(self, model: ExternalFmu) -> Iterator[Diagnostic]:
        yield from super()._check_coupling(model)
        needs_supply = Role.CROP in model.roles and Role.NITROGEN not in model.roles
        if needs_supply and "n_demand" in self._inputs.required - self._outputs.keys():
            yield Diagnostic.warning(
                "fmu-no-n-demand",
                f"{model.label} gives no n_demand, so it takes up no N and too much is leached; "
                "let it give that, or aboveground_biomass and none of its N flows",
            )
        if not (model.roles or model.fmu.is_builtin) and model.settings.connect_by_name:
            yield from self._check_namesakes(model)

    def _is_daily_flow(self, model: ExternalFmu, local: Port) -> bool:
        port = self._get_port(self._aliases[f"{model.label}.{local.name}"])
        return port.quantity.unit.endswith("/d") and port.variable in self._inputs.required

    def _check_namesakes(self, model: ExternalFmu) -> Iterator[Diagnostic]:
        """Yield a warning for each free input that has the name of another added FMU's output."""
        others = [item for item in self.external_fmus.values() if not item.roles]
        for index, local in enumerate(model.inputs):
            if (
                is_mapped(model, local)
                or model.is_tunable(local)
                or self._list_sources(model, index)
            ):
                continue
            for source in (f"{other.label}.{local.name}" for other in others):
                if source in self._aliases:
                    yield Diagnostic.warning(
                        "fmu-not-connected",
                        f"{model.label}.{local.variable} keeps its start value; to read "
                        f"{split_port_name(source)[0]}, name it in {model.key}.inputs",
                    )


def _iter_targets(model: ExternalFmu) -> Iterator[str]:
    return (split_port_name(str(name))[0] for name in model.targets.values())
