"""Conversion of a script's actions to values for the unconnected inputs."""

import dataclasses
import datetime
from typing import Any, NamedTuple

import numpy as np

from agrofmu.coupling.bottom import describe_ignored_input
from agrofmu.files.keys import suggest_name
from agrofmu.files.validation import validate_record
from agrofmu.master.scope import Scope
from agrofmu.scenario.fmu_instances import is_fmu
from agrofmu.scenario.scenario import Scenario
from agrofmu_components.contract import InputError, Role
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.variables import Corrections
from agrofmu_components.drivers.management.calendar import create_dose
from agrofmu_components.field import Field
from agrofmu_components.field.description import SPARE_APPLICATIONS
from agrofmu_components.field.irrigation import Irrigation
from agrofmu_components.field.management import Application

# Each state that a script may correct, and the input that takes the new value.
CORRECTION_INPUTS = {
    target.removesuffix("_target"): target for target in get_declarations(Corrections)
}
_IRRIGATION_AMOUNT = get_declarations(Irrigation)["amount"].quantity


class InputOverride(NamedTuple):
    """The value of one input on one day. A run's overrides suffice to replay it."""

    day: int
    name: str
    value: float
    is_persistent: bool = False  # otherwise the input reverts after that day


def to_irrigation_inputs(
    amount: Any, sprinkler: Any, pending: dict[str, float]
) -> dict[str, float]:
    """Return the inputs that add `amount` mm to the `pending` request of the day."""
    is_plain = isinstance(amount, float) or type(amount) is int
    if not (is_plain and isinstance(sprinkler, bool) and _IRRIGATION_AMOUNT.is_in_range(amount)):
        # This converts or rejects other values, and takes as long as simulating a day.
        values = {"date": datetime.date.min, "amount": amount, "sprinkler": sprinkler}
        irrigation = validate_record(Irrigation, values)
        amount, sprinkler = irrigation.amount, irrigation.sprinkler
    requested = pending.get("irrigation_request", 0.0)
    sprinkled = requested * pending.get("requested_sprinkler_share", 0.0)
    sprinkled += amount * sprinkler
    fraction = sprinkled / total if (total := requested + amount) else 0.0
    return {"irrigation_request": total, "requested_sprinkler_share": fraction}


def to_application_inputs(
    application: Application, field: Field, pending: dict[str, float]
) -> dict[str, float]:
    """Return the inputs that put `application` in the first row that is not `pending`."""
    if (material := field.materials.get(application.material)) is None:
        hint = suggest_name(application.material, field.materials)
        raise InputError(f"unknown material {application.material!r}; {hint}")
    if application.nitrogen is not None and material.nitrogen == 0:
        raise InputError(f"{application.material} holds no N; give its amount instead")
    row = 1 + sum(name.startswith("requested_ammonium[") for name in pending)
    if row > SPARE_APPLICATIONS:
        raise InputError(f"a script can make at most {SPARE_APPLICATIONS} applications on one day")
    dose = dataclasses.asdict(create_dose(application, material))
    if application.volatilisation is None:
        del dose["applied_volatilisation"]
    return {f"{name.replace('applied', 'requested')}[{row}]": dose[name] for name in dose}


def to_correction_inputs(name: str, value: Any, scope: Scope) -> dict[str, float]:
    """Return the inputs that set a correctable state, or one of its elements, to `value`."""
    variable, bracket, element = name.partition("[")
    inputs = scope.find_variables(CORRECTION_INPUTS[variable] + bracket + element)
    if not inputs or not (states := scope.find_variables(name)):
        raise InputError(f"{name} cannot be corrected with the models of this run")
    state = scope.wiring.ports[scope.wiring.column[states[0][0]]].quantity
    return validate_values(name, inputs[0], value, state)


def validate_values(name: str, ports: list[str], value: Any, allowed: Quantity) -> dict[str, float]:
    """Broadcast `value` over `ports`. Raise `InputError` if it is outside the `allowed` range."""
    try:
        if isinstance(value, float | int):  # far faster than numpy
            values = [float(value)] * len(ports)
        else:
            values = np.broadcast_to(np.asarray(value, dtype=float), len(ports)).tolist()
    except (TypeError, ValueError):
        expected = "a number" + f", or {len(ports)} of them" * (len(ports) > 1)
        raise InputError(f"{name} = {value!r}: must be {expected}") from None
    for number in values:
        if not allowed.is_in_range(number):
            raise InputError(
                f"{name} = {number:g}: must be {allowed.format_range() or 'a finite number'}"
            )
    return dict(zip(ports, values, strict=True))


def add_state_names(pending: dict[str, float]) -> dict[str, float]:
    """Return the `pending` values, with each correction also under the name of its state."""
    return pending | {name.replace("_target", ""): value for name, value in pending.items()}


def check_effective(name: str, scenario: Scenario) -> None:
    """Raise `InputError` if the built-in hydrology of `scenario` ignores the input `name`."""
    cause = describe_ignored_input(name, scenario.field)
    if cause and not is_fmu(scenario.use[Role.HYDROLOGY]):
        raise InputError(cause)


def check_unconnected(names: list[str], scope: Scope) -> None:
    """Raise `InputError` unless all `names` are unconnected inputs."""
    wiring = scope.wiring
    for name in names:
        if name not in wiring.column:
            raise InputError(f"no model of this run has the input {name}")
        if wiring.column[name] >= wiring.output_count:
            continue
        for label, columns in wiring.outputs.items():
            if columns.start <= wiring.column[name] < columns.stop:
                raise InputError(
                    f"{scope.qualify(name)} comes from {label}, so a script cannot set it. "
                    f"The states that can be corrected are {', '.join(CORRECTION_INPUTS)}"
                )
