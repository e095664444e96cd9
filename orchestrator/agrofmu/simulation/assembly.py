"""Creation of the participants of a scenario: its components and its external FMUs.

The FMU modules are imported lazily, since an in-process run does not need them.
"""

import functools
import logging
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

from agrofmu.master.selection import Selection
from agrofmu.scenario.fmu_instances import FmuInstanceSpec, is_fmu
from agrofmu.scenario.scenario import Scenario
from agrofmu_components.contract import Component
from agrofmu_components.contract.diagnostics import DiagnosticCollector
from agrofmu_components.contract.interface import Participant
from agrofmu_components.field.period import Period

if TYPE_CHECKING:
    from agrofmu.coupling.external_fmu import ExternalFmu
    from agrofmu.coupling.field_plan import FieldPlan


def create_participants(
    scenario: Scenario, cleanup: ExitStack, *, in_process: bool
) -> dict[str, Participant]:
    """Return the participants by label, in their execution order within a slot.

    Args:
        scenario: The scenario to run.
        cleanup: The stack that closes the participants.
        in_process: Whether to call the components directly, instead of through FMUs.
    """
    participants = create_builtins(scenario, cleanup, in_process=in_process)
    if scenario.fmu_files:
        return create_plan(scenario, participants, cleanup).connect().create_participants(cleanup)
    return participants


def create_builtins(
    scenario: Scenario, cleanup: ExitStack, *, in_process: bool
) -> dict[str, Participant]:
    """Return the components, each as an FMU unless `in_process` is true."""
    components = create_components(scenario)
    participants: dict[str, Participant] = dict(components)
    if components and not in_process and can_run_fmus():
        for label, component in components.items():
            participants[label] = _wrap_in_fmu(component, scenario.field.period, cleanup)
    return participants


def get_selection(scenario: Scenario) -> Selection | None:
    """Return the profiles to record, or None to record everything.

    Args:
        scenario: The scenario to run.
    """
    profiles = scenario.document.results.profiles
    return None if profiles is None else Selection(profiles, len(scenario.field.grid))


def create_components(scenario: Scenario) -> dict[str, Component]:
    """Return a component for each role that is not assigned an FMU file."""
    errors, components = DiagnosticCollector(), {}
    for role, choice in scenario.use.items():
        if not is_fmu(choice):
            with errors:
                components[role.name] = scenario.create_component(role)
    errors.raise_errors()
    return components


def create_plan(
    scenario: Scenario,
    components: Mapping[str, Participant],
    cleanup: ExitStack,
    exported: Collection[str] = (),
    imported: Collection[str] = (),
) -> "FieldPlan":
    """Extract the scenario's FMU files, and return the plan that is to connect them."""
    from agrofmu.coupling.field_plan import FieldPlan
    from agrofmu.coupling.system import check_unchanged_since_export

    check_unchanged_since_export(scenario)
    fmus = open_fmus(scenario.fmu_instances, scenario.field.period, cleanup)
    ignored: dict[str, str] = {}
    for role in (role for role, choice in scenario.use.items() if not is_fmu(choice)):
        model, field, options = scenario.get_recipe(role)
        ignored |= model.describe_ignored_inputs(field, options)
    return FieldPlan(scenario.field, components, fmus, exported, imported, ignored)


def open_fmus(
    instances: Sequence[FmuInstanceSpec], period: Period, cleanup: ExitStack
) -> list["ExternalFmu"]:
    """Extract FMUs that are to run over `period`, or raise `InputError` with all their errors."""
    from agrofmu.coupling.external_fmu import ExternalFmu

    errors, fmus = DiagnosticCollector(), []
    for instance in instances:
        with errors:
            fmus.append(ExternalFmu(instance, cleanup))
            fmus[-1].check_period(period)
    errors.raise_errors()
    return fmus


@functools.cache
def can_run_fmus() -> bool:
    """Return whether this platform can run components as FMUs. If not, log one warning."""
    from agrofmu_fmus.python.binary import diagnose_binary

    if reason := diagnose_binary():
        message = "%s, so the components run in this process; the numbers are the same"
        logging.getLogger("agrofmu").warning(message, reason)
    return not reason


def _wrap_in_fmu(component: Component, period: Period, cleanup: ExitStack) -> Participant:
    """Return an FMU instance of a component that has not been started."""
    from agrofmu_fmus.native.participant import NativeParticipant, can_run_natively

    participant = (
        NativeParticipant(component, period)
        if can_run_natively(type(component))
        else _stage_python_fmu(component, period, cleanup)
    )
    cleanup.callback(participant.close)
    return participant


def _stage_python_fmu(component: Component, period: Period, cleanup: ExitStack) -> Participant:
    from agrofmu_fmus.host.fmu import create_temporary_directory
    from agrofmu_fmus.host.participant import FmuParticipant
    from agrofmu_fmus.python.build import stage_fmu

    fmu = stage_fmu(component, period, create_temporary_directory(cleanup))
    return FmuParticipant(fmu, component.role.name, period.days)
