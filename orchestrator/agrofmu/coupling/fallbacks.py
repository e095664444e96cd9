"""Fallback participants for required variables that no FMU or component publishes."""

import dataclasses
from collections.abc import Iterator, Set
from typing import Any

from agrofmu.coupling.adapter import Adaptation, Adapter, Link
from agrofmu.coupling.signals import Calendar, EstimatedHours, Signals
from agrofmu.coupling.standard import HOURLY
from agrofmu.master.connections import to_coupled_interface
from agrofmu_components.contract import Component, Role
from agrofmu_components.contract.component import NoOptions
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.fallback import load_fallback
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.field import Field


def create_fallback(
    role: Role, field: Field, provided: Set[str], required: Set[str], slots: tuple[int, ...]
) -> Adapter | None:
    """Return a participant for the outputs that the FMU in `role` lacks, if any are derivable.

    Args:
        role: The role that the FMU plays.
        field: The description of the field.
        provided: The variables that other participants publish.
        required: The variables that other participants read.
        slots: When the FMU's outputs become available.
    """
    fallback = load_fallback(role)
    if fallback is None or (plan := fallback.create_plan(provided, required)) is None:
        return None
    names = ", ".join(sorted(plan.reported_outputs))
    note = Diagnostic.note("fallback", f"{role} does not give {names}; that is {fallback.method}")
    component = fallback.from_field(field, fallback.Options())
    changes = {"role": None, "slots": plan.slots or slots, "balances": plan.balances}
    return _select_ports(component, provided, plan.outputs, diagnostics=(note,), **changes)


def iter_signal_fallbacks(
    field: Field, provided: Set[str], required: Set[str]
) -> Iterator[tuple[str, Adapter]]:
    """Yield the labelled participants for the `required` calendar and hourly variables."""
    if names := (get_declarations(Signals).keys() & required) - provided:
        has_sowing_rule = any(season.window or season.after_previous for season in field.seasons)
        message = "sowing is signalled on a planting's start, whatever its window or after_previous"
        is_ignored = has_sowing_rule and "sowing" in names
        notes = (Diagnostic.note("sowing-rule-ignored", message),) if is_ignored else ()
        calendar = Calendar.from_field(field, NoOptions())
        yield "calendar-stand-in", _select_ports(calendar, provided, names, diagnostics=notes)
    if names := (HOURLY.keys() & required) - provided:
        message = f"the weather has no {', '.join(sorted(names))}; that is estimated from the day's"
        notes = (Diagnostic.note("hours-estimated", message),)
        hours = EstimatedHours(field)
        yield "hours-stand-in", _select_ports(hours, provided, names, diagnostics=notes)


def _select_ports(
    component: Component, provided: Set[str], names: Set[str], **changes: Any
) -> Adapter:
    """Return an adapter with the outputs `names`, and the required or `provided` inputs."""
    full = component.interface
    inputs = {i: port for i, port in enumerate(full.inputs) if port.variable in provided}
    inputs |= {i: port for i, port in enumerate(full.inputs) if not port.optional}
    outputs = {i: port for i, port in enumerate(full.outputs) if port.variable in names}
    interface = dataclasses.replace(
        full, inputs=tuple(inputs.values()), outputs=tuple(outputs.values()), **changes
    )
    input_links = [Link(i, port.name) for i, port in inputs.items()]
    output_links = [Link(i, port.name) for i, port in outputs.items()]
    interface = dataclasses.replace(to_coupled_interface(interface), is_helper=True)
    return Adapter(component, Adaptation(interface, input_links, output_links))
