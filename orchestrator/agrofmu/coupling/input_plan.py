"""The second stage of a plan: the sources of the FMUs' inputs, and their balance terms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from agrofmu.coupling.adapter import Adaptation, Link
from agrofmu.coupling.conversion import get_equivalence
from agrofmu.coupling.external_fmu import ExternalFmu
from agrofmu.coupling.output_plan import Conversion, OutputPlan, get_balance_quantity
from agrofmu.files.keys import suggest_name
from agrofmu.master.connections import (
    InputLink,
    get_writing_slot,
)
from agrofmu.master.selection import STEPS_PREFIX
from agrofmu_components.contract import Balance, InputError
from agrofmu_components.contract.interface import Port, split_port_name
from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_fmus.host.whole_days import Statistic
from agrofmu_fmus.units import BaseUnit, get_unit_conversion, is_rate, parse_unit


class InputPlan(OutputPlan):
    """The inputs of one scope. By default only the scenario's `inputs` connect them."""

    def __init__(self, externals: Sequence[ExternalFmu]) -> None:
        super().__init__(externals)
        self._sources = {model.label: list(model.input_sources) for model in externals}

    def _find_by_name(self, model: ExternalFmu, local: Port) -> str | None:
        """Return the source of an input that the scenario does not map; None to leave it free."""
        return None

    def _resolve_name(self, model: ExternalFmu, name: str) -> str:
        """Return the name on the bus of a source that `model` reads."""
        return self._aliases.get(name, name)

    def _is_spread(self, model: ExternalFmu, local: Port) -> bool:
        """Return whether each element of the array `local` has a source of its own."""
        return False

    def _can_exchange_steps(self, model: ExternalFmu) -> bool:
        return model.has_daily_step and model.substeps > 1

    def _complete_inputs(self, model: ExternalFmu, ports: dict[str, Port]) -> None:
        """Add inputs of the adapter to `ports`, and set their values for the initialisation."""

    def _iter_conversions(
        self, model: ExternalFmu, local: Port, ports: Sequence[Port]
    ) -> Iterator[Conversion]:
        """Yield the conversion of each of the `ports` that add up to the input `local`."""
        return (self._convert_input(model, local, port) for port in ports)

    def _list_sources(self, model: ExternalFmu, index: int) -> list[str]:
        """Return the names on the bus that feed an input; none for a constant or a free one."""
        local, source = model.inputs[index], self._sources[model.label][index]
        if not is_mapped(model, local):
            source = self._find_by_name(model, local) or []
        if isinstance(source, float):
            return []
        names = [source] if isinstance(source, str) else source
        return [self._resolve_name(model, name) for name in names]

    def _link_model_inputs(self, model: ExternalFmu, adaptation: Adaptation) -> None:
        ports: dict[str, Port] = {}
        links: list[InputLink] = []
        aliases = dict(adaptation.interface.aliases)
        for index, local in enumerate(model.inputs):
            source, names = self._sources[model.label][index], self._list_sources(model, index)
            if isinstance(source, float):
                adaptation.constant_inputs[index] = source
            elif not names:
                port = self._create_free_port(model, local)
                ports[port.name], aliases[local.name] = port, port.name
                adaptation.inputs.append(Link(index, port.name, *model.get_scaling(local)))
            elif sources := self._resolve_inputs(model, index, names):
                for port in (port for port in sources if port.name not in ports):
                    ports |= self._outputs[port.variable]  # the master passes an array whole
                links += self._link_input(model, index, sources)
                if len(sources) == 1:
                    aliases[local.name] = sources[0].name
        self._complete_inputs(model, ports)
        origins = adaptation.interface.origins
        self._update_interface(
            model.label,
            slots=model.slots,
            inputs=tuple(ports.values()),
            input_links=tuple(links),
            aliases=aliases,
            origins={
                name: item._replace(slot=get_writing_slot(model.slots, self._get_port(name)))
                for name, item in origins.items()
            },
        )

    def _create_free_port(self, model: ExternalFmu, local: Port) -> Port:
        """Return the port of an unconnected input. Only that of a role keeps its bare name."""
        if not local.optional and model.settings.connect_by_name:
            self._report_missing(model, local, local.variable)
        is_bare = model.roles and not (local.variable in self._outputs or model.is_tunable(local))
        variable = local.variable if is_bare else f"{model.label}.{local.variable}"
        return Port(variable, local.quantity, local.index, optional=True)

    def _link_input(
        self, model: ExternalFmu, index: int, sources: Sequence[Port]
    ) -> Iterator[InputLink]:
        local, adaptation = model.inputs[index], self.adaptations[model.label]
        gain, shift = model.get_scaling(local)
        conversions = self._iter_conversions(model, local, sources)
        for port, (factor, offset) in zip(sources, conversions, strict=True):
            factor, offset, shift = gain * factor, gain * offset + shift, 0.0
            if (producer := self._find_producer(port.name)) and not producer.fmu.is_builtin:
                self.adaptations[producer.label].finite_outputs.add(port.name)
            if index in model.hourly_indices:
                first = len(model.inputs) + HOURS_PER_DAY * model.hourly_indices.index(index)
                hours = enumerate(self._outputs[port.variable], first)
                adaptation.hourly_inputs += [Link(*hour, factor, offset) for hour in hours]
                yield InputLink(
                    replace(local, index=port.index), port.name, is_mapped(model, local), factor
                )
                continue
            adaptation.inputs.append(Link(index, port.name, factor, offset))
            if port.name in self._step_outputs and is_rate(
                local.quantity.unit, model.fmu.resolve_unit
            ):
                self._rates.add(port.name)
            is_per_step = self._exchanges_steps(model, port)
            yield InputLink(local, port.name, is_mapped(model, local), factor, is_per_step)

    def _exchanges_steps(self, consumer: ExternalFmu, port: Port) -> bool:
        producer = self._find_producer(port.name)
        if producer is None or port.name not in self._step_outputs:
            return False
        is_able = self._can_exchange_steps(consumer) and self._can_exchange_steps(producer)
        return is_able and consumer.slots == producer.slots

    def _resolve_inputs(self, model: ExternalFmu, index: int, names: Sequence[str]) -> list[Port]:
        """Return the ports `names`, or none after reporting one that does not fit the input."""
        local, ports = model.inputs[index], []
        is_element = local.name in model.sources or len(names) > 1 or self._is_spread(model, local)
        length = sum(p.variable == local.variable for p in model.inputs) if local.index == 1 else 0
        for name in names:
            variable = split_port_name(name)[0]
            if (elements := self._outputs.get(variable)) is None:
                self._report_missing(model, local, variable)
                return []
            if index in model.hourly_indices:
                ports.append(next(iter(elements.values())))
            elif name in elements and (is_element or length in (0, len(elements))):
                ports.append(elements[name])
            else:
                shape = "a single value" if variable in elements else f"an array of {len(elements)}"
                needed = name if is_element else f"{variable} as {_describe_shape(model, local)}"
                self._report_input(model, local, f"needs {needed}, but it is {shape}")
                return []
        return ports

    def _convert_input(
        self, model: ExternalFmu, local: Port, port: Port, equivalence: BaseUnit | None = None
    ) -> Conversion:
        producer, units = self._find_producer(port.name), (port.quantity.unit, local.quantity.unit)
        lookups = producer.fmu.resolve_unit if producer else parse_unit, model.fmu.resolve_unit
        try:
            return get_unit_conversion(*units, *lookups, equivalence or get_equivalence(port))
        except InputError as error:
            return self._report_units(model, local, port, error)

    def _report_missing(self, model: ExternalFmu, local: Port, variable: str) -> None:
        names = [name for name in self._outputs if not name.startswith(STEPS_PREFIX)]
        hint = suggest_name(variable, names) if names else "no instance has outputs"
        self._report_input(model, local, f"needs {variable}, which nothing gives; {hint}")

    def _report_input(self, model: ExternalFmu, local: Port, message: str) -> None:
        self._errors.append(f"{model.label} {message} (see {model.key}.inputs.{local.variable})")

    def _link_balance(
        self, model: ExternalFmu, balance: Balance, lagged: set[tuple[str, str]]
    ) -> Balance:
        """Return `balance` in terms of ports on the bus."""
        interface = self._get_interface(model.label)

        def resolve_term(name: str) -> str:
            links = [link for link in interface.input_links if link.port.name == name]
            if altered := self._find_altered_input(model, name):
                return self._publish_input(model, altered).name
            if not links or not model.has_daily_step:
                return interface.aliases.get(name, name)
            local, source = links[0].port, self._get_port(links[0].source)
            quantity = get_balance_quantity(model, local)
            is_as_received = len(links) == 1 and (model.label, name) not in lagged
            if is_as_received and source.quantity.unit in ("", quantity.unit):
                return source.name
            statistic = Statistic.LATEST if name in balance.stocks else Statistic.MEAN
            return self._publish_input(model, local, statistic).name

        terms = (balance.stocks, balance.inflows, balance.outflows)
        return Balance(balance.substance, *(tuple(map(resolve_term, group)) for group in terms))

    def _find_altered_input(self, model: ExternalFmu, name: str) -> Port | None:
        """Return the input `name` if it is a constant, or is scaled for an FMU with slots."""
        for local, source in zip(model.inputs, self._sources[model.label], strict=True):
            if local.name == name:
                is_scaled = not model.has_daily_step and model.get_scaling(local) != (1, 0)
                return local if is_scaled or isinstance(source, float) else None
        return None

    def _publish_input(
        self, model: ExternalFmu, local: Port, statistic: Statistic | None = None
    ) -> Port:
        """Add an output with what the FMU received in its input `local`, which no port holds."""
        port = OutputPlan._resolve_output(self, model, local)
        adaptation = self.adaptations[model.label]
        if port not in adaptation.interface.outputs:
            index = model.inputs.index(local)
            conversion = self._convert_output(model, local, port, (1.0, 0.0))
            if statistic is None:  # it does not change within a step
                adaptation.echoed_inputs.append(Link(index, port.name, *conversion))
            else:
                position = self._statistics[model.label].add(len(model.outputs) + index, statistic)
                adaptation.outputs.append(Link(position, port.name, *conversion))
            self._update_interface(model.label, outputs=(*adaptation.interface.outputs, port))
        return port


def is_mapped(model: ExternalFmu, local: Port) -> bool:
    """Return whether the scenario names the source of the input `local`."""
    return local.name in model.sources or local.variable in model.sources


def _describe_shape(model: ExternalFmu, local: Port) -> str:
    indices = [port.index or 0 for port in model.inputs if port.variable == local.variable]
    if local.index is None:
        return "a single value"
    return f"an array from {min(indices)} to {max(indices)}"
