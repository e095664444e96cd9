"""The first stage of a plan: the names and units under which outputs appear on the bus."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from agrofmu.coupling.adapter import Adaptation, Link
from agrofmu.coupling.conversion import get_equivalence
from agrofmu.coupling.external_fmu import ExternalFmu, get_balance_terms
from agrofmu.coupling.statistics import StatisticTable
from agrofmu.master.connections import (
    CoupledInterface,
    Origin,
)
from agrofmu.master.selection import STEPS_PREFIX
from agrofmu_components.contract import InputError
from agrofmu_components.contract.interface import Participant, Port, split_port_name
from agrofmu_components.contract.quantity import Quantity
from agrofmu_fmus.host.whole_days import Aggregation, Statistic
from agrofmu_fmus.units import get_unit_conversion, is_rate, parse_unit

Conversion = tuple[float, float]  # a factor and an offset

_AGGREGATIONS = {"step": Aggregation.SUM, "run": Aggregation.INCREMENT}


class OutputPlan:
    """The outputs of one scope. By default an FMU's output is named `LABEL.NAME`.

    Args:
        externals: The external FMUs.
    """

    def __init__(self, externals: Sequence[ExternalFmu]) -> None:
        self.external_fmus = {model.label: model for model in externals}
        self.builtins: dict[str, Participant] = {}  # components and helpers
        self.adaptations: dict[str, Adaptation] = {}
        self._errors: list[str] = []
        self._outputs: dict[str, dict[str, Port]] = {}  # by variable, then by element
        self._producers: dict[str, str] = {}  # by variable
        self._aliases: dict[str, str] = {}  # for an output called LABEL.OWN_NAME
        self._rates: set[str] = set()  # outputs that are read as a rate
        self._step_outputs: dict[str, Link] = {}  # by port, the outputs that change in each step
        self._statistics = {
            model.label: StatisticTable(len(model.outputs), model.substeps) for model in externals
        }

    def raise_errors(self) -> None:
        """Raise `InputError` with a message for each connection that cannot be made."""
        if self._errors:
            raise InputError(*dict.fromkeys(self._errors))

    def _resolve_output(self, model: ExternalFmu, local: Port) -> Port:
        """Return the port on the bus for the FMU's output `local`."""
        quantity = get_balance_quantity(model, local)
        return Port(f"{model.label}.{local.variable}", quantity, local.index)

    def _list_target_variables(self, model: ExternalFmu, local: Port) -> list[str]:
        """Return the variables of a field to which the scenario maps the output `local`."""
        raise NotImplementedError

    def _add_builtin(self, label: str, participant: Participant) -> None:
        self.builtins[label] = participant
        self._add_outputs(label, participant.interface.outputs)

    def _add_outputs(self, label: str, ports: Iterable[Port]) -> None:
        for port in ports:
            if (other := self._producers.setdefault(port.variable, label)) != label:
                self._errors.append(f"both {other} and {label} output {port.variable}")
            self._outputs.setdefault(port.variable, {})[port.name] = port

    def _link_outputs(self, model: ExternalFmu) -> None:
        ports: dict[str, Port] = {}
        links, origins, aliases = [], {}, {}
        for local, port, link in self._iter_output_links(model):
            if port.name in ports:
                self._errors.append(f"{model.key}.outputs: two outputs are mapped to {port.name}")
            ports[port.name], aliases[local.name] = port, port.name
            links.append(link)
            is_mapped = model.get_target(local) is not None
            changes_by_step = port.name in self._step_outputs
            origins[port.name] = Origin(
                model.label, local, 0, is_mapped, changes_by_step, link.factor
            )
        for label in (model.label, *model.roles):
            self._aliases |= {f"{label}.{name}": port for name, port in aliases.items()}
        outputs = tuple(sorted(ports.values(), key=lambda port: port.index or 0))
        self._add_outputs(model.label, outputs)
        interface = CoupledInterface(
            model.fmu.description.modelName or model.path.stem,
            *(model.roles[-1] if model.roles else None, model.slots, (), outputs, ()),
            is_external=not model.fmu.is_builtin,
            origins=origins,
            aliases=aliases,
            is_added=not model.roles,
            has_substeps=model.has_daily_step and model.substeps > 1,
        )
        self.adaptations[model.label] = Adaptation(interface, [], links)

    def _iter_output_links(self, model: ExternalFmu) -> Iterator[tuple[Port, Port, Link]]:
        """Yield the FMU's port, the port on the bus and their link, also for each statistic."""
        statistics = self._statistics[model.label]
        for index, local in enumerate(model.outputs):
            port = self._resolve_output(model, local)
            link = Link(index, port.name, *self._convert_output(model, local, port))
            if model.has_daily_step and model.substeps > 1:
                self._step_outputs[port.name] = link
                targets = self._list_target_variables(model, local)
                link = link._replace(position=statistics.select_position(index, targets))
            yield local, port, link
        for local, index, statistic in model.statistics:
            position, source = statistics.add(index, statistic), model.outputs[index]
            # An output that is only recorded passes its gain on to its statistics.
            inherits = model.get_target(source) is None and model.get_scaling(local) == (1, 0)
            scaling = model.get_scaling(source if inherits else local)
            if statistic is not Statistic.STEPS:
                port = self._resolve_output(model, local)
                conversion = self._convert_output(model, local, port, scaling)
                yield local, port, Link(position, port.name, *conversion)
            elif model.get_target(local):
                self._errors.append(f"{model.key}.outputs: {local.name} can only be recorded")
            else:
                variable = f"{STEPS_PREFIX}{model.label}.{source.name}"
                for step in range(model.substeps):
                    port = Port(variable, local.quantity, step + 1)
                    yield port, port, Link(position + step, port.name, *scaling)

    def _iter_aggregations(self, model: ExternalFmu) -> Iterator[tuple[int, Aggregation]]:
        """Yield the index and aggregation of outputs. A rate is averaged over the day's steps."""
        for index, local in enumerate(model.outputs if model.has_daily_step else ()):
            if (total := model.get_total_period(local)) in _AGGREGATIONS:
                yield index, _AGGREGATIONS[total]
            elif total and self._statistics[model.label].entries:
                yield index, Aggregation.DAY_TOTAL
            elif not total and model.substeps > 1 and self._is_rate(model, local):
                yield index, Aggregation.MEAN

    def _is_rate(self, model: ExternalFmu, local: Port) -> bool:
        port = self._get_port(self._aliases[f"{model.label}.{local.name}"])
        return port.name in self._rates or is_rate(port.quantity.unit, model.fmu.resolve_unit)

    def _get_port(self, name: str) -> Port:
        return self._outputs[split_port_name(name)[0]][name]

    def _find_producer(self, name: str) -> ExternalFmu | None:
        return self.external_fmus.get(self._producers.get(split_port_name(name)[0], ""))

    def _get_interface(self, label: str) -> CoupledInterface:
        return self.adaptations[label].interface

    def _update_interface(self, label: str, **changes: object) -> None:
        adaptation = self.adaptations[label]
        adaptation.interface = replace(adaptation.interface, **changes)  # type: ignore[arg-type]

    def _convert_output(
        self, model: ExternalFmu, local: Port, port: Port, scaling: Conversion | None = None
    ) -> Conversion:
        gain, shift = scaling or model.get_scaling(local)
        units = local.quantity.unit, port.quantity.unit
        try:
            lookups = model.fmu.resolve_unit, parse_unit
            factor, offset = get_unit_conversion(*units, *lookups, get_equivalence(port))
        except InputError as error:
            return self._report_units(model, local, port, error)
        return gain * factor, gain * offset + shift

    def _report_units(
        self, model: ExternalFmu, local: Port, port: Port, error: InputError
    ) -> Conversion:
        self._errors.append(
            f"{model.label}: {local.variable} does not fit {port.variable}, since {error} "
            f"(a wrong unit can be corrected in {model.key}.units)"
        )
        return 1.0, 0.0


def get_balance_quantity(model: ExternalFmu, local: Port) -> Quantity:
    """Return the quantity of `local`, in the unit of its substance if it is a balance term."""
    for balance in model.balances:
        if local.name in get_balance_terms(balance):
            per_day = "" if local.name in balance.stocks else "/d"
            return Quantity(balance.substance.unit + per_day, local.quantity.meaning)
    return local.quantity
