"""Creation of the master of a field or a system, and of the plans that connect a system."""

import contextlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING

from agrofmu.master.master import Master
from agrofmu.master.memory import check_available_memory
from agrofmu.master.scope import Scope
from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.system import SystemScenario
from agrofmu.simulation.assembly import (
    create_builtins,
    create_participants,
    create_plan,
    get_selection,
    open_fmus,
)
from agrofmu_components.contract import InputError
from agrofmu_components.contract.interface import Participant

if TYPE_CHECKING:
    from agrofmu.coupling.field_plan import FieldPlan
    from agrofmu.coupling.system_plan import SystemPlan


def create_master(
    scenario: Scenario | SystemScenario, cleanup: ExitStack, *, in_process: bool
) -> Master:
    """Return a master that has not been started.

    Args:
        scenario: The field or the system to run.
        cleanup: The stack that closes the participants.
        in_process: Whether to call the components directly, instead of through FMUs.
    """
    if isinstance(scenario, SystemScenario):
        return _create_system_master(scenario, cleanup, in_process)
    participants = create_participants(scenario, cleanup, in_process=in_process)
    return Master(participants, scenario.field.period, get_selection(scenario))


def _create_system_master(system: SystemScenario, cleanup: ExitStack, in_process: bool) -> Master:
    plan = create_system_plan(system, cleanup) if system.fmu_files else None
    fields: list[Scope] = []
    for name, scenario in system.fields.items():
        with name_field_errors(name):
            if plan and plan.is_connected(name):
                components = create_builtins(scenario, cleanup, in_process=in_process)
                field_plan = connect_field(system, plan, name, components, cleanup)
                participants = field_plan.create_participants(cleanup)
            else:
                participants = create_participants(scenario, cleanup, in_process=in_process)
            scope_type = Scope if plan and plan.is_connected(name) else Master
            period, selection = scenario.field.period, get_selection(scenario)
            previous = fields[-1] if fields else None
            fields.append(scope_type(participants, period, selection, name=name, template=previous))
        if len(fields) == 1:
            days = sum(item.field.period.days for item in system.fields.values())
            check_available_memory(days, fields[0].rows.shape[1])
    if plan is None:
        return Master({}, system.period, fields=fields)
    plan.connect()
    master = Master(plan.create_participants(cleanup), system.period, fields=fields)
    plan.bind_bridges(master)
    return master


def create_system_plan(system: SystemScenario, cleanup: ExitStack) -> "SystemPlan":
    """Extract the shared FMUs, and return their plan, to which no field is connected yet."""
    from agrofmu.coupling.system_plan import SystemPlan

    fmus = open_fmus(system.fmu_instances, system.period, cleanup)
    return SystemPlan(system.period, fmus, system.areas)


def connect_field(
    system: SystemScenario,
    plan: "SystemPlan",
    name: str,
    components: Mapping[str, Participant],
    cleanup: ExitStack,
) -> "FieldPlan":
    """Return the complete plan of the field `name`, linked to the shared FMUs of `plan`."""
    if plan.is_connected(name):
        check_field_period(system, name)
    field_plan = create_plan(system.fields[name], components, cleanup, *plan.list_boundary(name))
    plan.connect_field(name, field_plan)
    return field_plan


def check_field_period(system: SystemScenario, name: str) -> None:
    """Raise `InputError` unless the field `name` runs on all days of the system."""
    if (period := system.fields[name].field.period) != system.period:
        raise InputError(
            f"it runs from {period.start} to {period.end}, but the system from "
            f"{system.period.start} to {system.period.end}; set start and end in "
            f"{system.source.name}"
        )


@contextlib.contextmanager
def name_field_errors(name: str) -> Iterator[None]:
    """Prefix the messages of an `InputError` with the key of the field `name`."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"fields.{name}: {line}" for line in error.problems)) from None
