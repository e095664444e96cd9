"""The last stage of a plan: the order of the day, and the participants of one scope."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack

from agrofmu.coupling.adapter import Adapter
from agrofmu.coupling.external_fmu import ExternalFmu
from agrofmu.coupling.input_plan import InputPlan
from agrofmu.coupling.sequence import align_slots, find_groups, iter_loop_warnings
from agrofmu.coupling.substeps import GroupMember, StepLink, SubstepGroup
from agrofmu.master.connections import (
    CoupledInterface,
    Lag,
    get_origin,
    iter_links,
)
from agrofmu_components.contract.diagnostics import Diagnostic, to_diagnostics
from agrofmu_components.contract.interface import Interface, Participant, Port, split_port_name
from agrofmu_components.field.period import Period
from agrofmu_fmus.host.whole_days import Statistic

_SUBDAILY_UNIT = re.compile(r"\b(s|min|h|hr|hour)\b")  # in a rate that may vary in the day


class Plan(InputPlan):
    """The connections of one scope, resolved without running any FMU's code.

    A subclass adds other participants, and calls `_link_outputs`, `_align_slots` and `_link_inputs`
    in turn.

    Args:
        period: The simulated days.
        externals: The external FMUs.
    """

    def __init__(self, period: Period, externals: Sequence[ExternalFmu]) -> None:
        super().__init__(externals)
        self.period = period
        self.interfaces: dict[str, Interface] = {}  # of all participants, in execution order
        self._step_links: dict[str, list[StepLink]] = {model.label: [] for model in externals}
        self._groups: dict[str, list[str]] = {}  # the members of each, in execution order
        self._loop_warnings: dict[str, list[Diagnostic]] = {}

    def create_participants(self, cleanup: ExitStack) -> dict[str, Participant]:
        """Instantiate the FMUs, and return all participants in their order within a slot.

        Args:
            cleanup: Closes the FMUs when it closes.
        """
        ready, members = dict(self.builtins), {}
        grouped = {label for labels in self._groups.values() for label in labels}
        for label, model in self.external_fmus.items():
            adaptation, statistics = self.adaptations[label], self._statistics[label].entries
            aggregations = dict(self._iter_aggregations(model))
            inner = model.instantiate(self.period, aggregations, cleanup, statistics)
            if label in grouped:
                links = self._step_links[label]
                ready[label] = members[label] = GroupMember(
                    inner, adaptation, model.substeps, links
                )
            else:
                ready[label] = self._wrap_adapter(model, Adapter(inner, adaptation))
        for label, labels in self._groups.items():
            ready[label] = SubstepGroup(label, {member: members[member] for member in labels})
        return {label: ready[label] for label in self.interfaces}

    def _sort_participants(self, dependencies: Mapping[str, set[str]]) -> list[str]:
        raise NotImplementedError

    def _wrap_adapter(self, model: ExternalFmu, adapter: Adapter) -> Participant:
        return adapter

    def _is_daily_flow(self, model: ExternalFmu, local: Port) -> bool:
        """Return whether a field reads the output `local` as a flow per day."""
        raise NotImplementedError

    def _align_slots(self) -> None:
        """Set the slots that follow from the connections."""
        models = list(self.external_fmus.values())
        stepped = [model for model in models if self._can_exchange_steps(model)]
        producers = {
            model.label: {
                self._producers[split_port_name(name)[0]]
                for index in range(len(model.inputs))
                for name in self._list_sources(model, index)
                if name in self._step_outputs
            }
            for model in stepped
        }
        targets = {
            model.label: {
                name for port in model.outputs for name in self._list_target_variables(model, port)
            }.union(*(self._list_target_variables(model, item.port) for item in model.statistics))
            for model in models
            if not model.roles
        }
        self._errors += align_slots(self.external_fmus, producers, targets)

    def _link_inputs(self) -> None:
        """Link the inputs of all FMUs and order the participants, or raise `InputError`."""
        for model in self.external_fmus.values():
            self._link_model_inputs(model, self.adaptations[model.label])
        self.raise_errors()
        self._order_participants()
        lagged = {
            (connection.target, link.port.name)
            for link, connection in iter_links(self.interfaces)
            if connection.lag is not Lag.NONE or connection.is_per_step
        }
        for label, model in self.external_fmus.items():
            adaptation = self.adaptations[label]
            balances = tuple(self._link_balance(model, item, lagged) for item in model.balances)
            notes = (*self._check_coupling(model), *self._loop_warnings[label])
            self._update_interface(label, balances=balances, diagnostics=notes)
            self.interfaces[label] = adaptation.interface
        self.raise_errors()

    def _order_participants(self) -> None:
        daily: dict[str, set[str]] = {label: set() for label in self.external_fmus}
        for label, model in self.external_fmus.items():
            for link in self._get_interface(label).input_links:
                if link.is_per_step:
                    self._add_step_link(model, link.source)
                else:
                    daily[label].add(self._producers[split_port_name(link.source)[0]])
        by_step = {
            label: {link.producer for link in links} for label, links in self._step_links.items()
        }
        groups, dependencies = find_groups(by_step), dict(daily)
        for group in groups:  # all its members step at once, so each waits for the others' inputs
            outside = set().union(*(daily[label] for label in group)) - group
            dependencies |= {label: outside | by_step[label] for label in group}
        order = self._sort_participants(dependencies)
        self._loop_warnings = {
            label: to_diagnostics(
                iter_loop_warnings(model, self.external_fmus, order, daily), "fmu-loop"
            )
            for label, model in self.external_fmus.items()
        }
        for label in order:
            for group in (group for group in groups if label in group):
                members = [member for member in order if member in group]
                name = "+".join([*members, "steps"])
                self._groups[name] = members
                slots = self.external_fmus[label].slots
                self.interfaces[name] = CoupledInterface(name, None, slots, (), (), ())
                self._update_interface(label, group=name)
                if not self._statistics[label].entries:  # so that it takes its steps one by one
                    self._statistics[label].add(0, Statistic.LATEST)
            participant = self.builtins.get(label) or self.adaptations[label]
            self.interfaces[label] = participant.interface

    def _add_step_link(self, consumer: ExternalFmu, name: str) -> None:
        producer, output = self._find_producer(name), self._step_outputs[name]
        assert producer
        local = producer.outputs[output.position]
        position = self._statistics[producer.label].add(output.position, Statistic.LATEST)
        is_flow = self._is_rate(producer, local) or bool(producer.get_total_period(local))
        link = StepLink(producer.label, output._replace(position=position), is_flow)
        self._step_links[consumer.label].append(link)

    def _check_coupling(self, model: ExternalFmu) -> Iterator[Diagnostic]:
        yield from model.check_steps()
        if not model.has_daily_step or model.substeps > 1 or model.settings.substeps:
            return
        links = self._get_interface(model.label).input_links
        averaged = (link.port.variable for link in links if self._has_substeps(link.source))
        if (names := ", ".join(dict.fromkeys(averaged))) and model.fmu.default_step is None:
            yield Diagnostic.warning(
                "fmu-steps-skipped",
                f"{model.label} declares no step size and takes one step a day, so it gets one "
                f"value of {names} for all the steps of its source; set {model.key}.substeps",
            )
        for local in model.outputs:
            is_subdaily = _SUBDAILY_UNIT.search(local.quantity.unit)
            if (
                is_subdaily
                and self._is_daily_flow(model, local)
                and not model.get_total_period(local)
            ):
                yield Diagnostic.warning(
                    "fmu-rate-sampled-daily",
                    f"{model.label} takes one step a day, so its {local.variable} in "
                    f"{local.quantity.unit} counts for all of it; see {model.key}.substeps",
                )

    def _has_substeps(self, name: str) -> bool:
        """Return whether the port `name` summarises an output that changes within the day."""
        label = self._producers[split_port_name(name)[0]]
        return get_origin(label, self.interfaces[label], self._get_port(name)).has_substeps
