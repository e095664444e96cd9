"""The slot and the number of daily steps of an external FMU."""

import math
import re
from collections.abc import Collection, Set

from agrofmu.scenario.fmus import MAX_SUBSTEPS
from agrofmu_components.contract import Role
from agrofmu_components.contract.roles import NITROGEN_SLOT, SECONDS_PER_DAY
from agrofmu_fmus.host.fmu import Fmu
from agrofmu_fmus.units import BASE_UNITS

FALLBACK_STEP_COUNT = 1440  # of 60 s, if the default step exceeds MAX_SUBSTEPS
_TOLERANCE = 1e-6  # of a step
_TIME_POWERS = tuple(int(symbol == "s") for symbol in BASE_UNITS)
_MULTIPLE = re.compile(r"(\d+\.?\d*(?:e[-+]?\d+)?) +(.+)")  # of a unit, such as "10 min"


def select_slot(roles: Collection[Role], outputs: Set[str]) -> int:
    """Return the slot of an FMU that takes whole days.

    An exchange with a partner outside the FMU fixes it. Otherwise it is as early as possible.
    """
    for role in roles:
        is_exchanging = not role.partner_outputs or not outputs.isdisjoint(role.partner_outputs)
        if role.partner and role.partner not in roles and is_exchanging:
            return role.slots[-1]
    if unpaired := [role for role in roles if role.partner not in roles]:
        return min(role.slots[-1] for role in unpaired)
    return max(role.slots[-1] for role in roles)


def describe_lag(roles: Collection[Role], slot: int) -> str | None:
    """Return which role receives values a day late because of `slot`, if any."""
    if Role.HYDROLOGY not in roles or slot < NITROGEN_SLOT:
        return None
    reader = "crop" if slot == NITROGEN_SLOT else "soil's nitrogen"
    return f"plays several roles in one step, so the {reader} works with the day before's water"


def resolve_time_unit(fmu: Fmu, name: str) -> float | None:
    """Return a unit of time, such as "h" or "10 min", in s; None if `name` is no such unit."""
    if name == "s":
        return 1.0
    match = _MULTIPLE.fullmatch(name)
    unit = fmu.resolve_unit(match[2] if match else name)
    seconds = unit.factor * float(match[1] if match else 1) if unit else 0
    return seconds if unit and unit.powers == _TIME_POWERS and 0 < seconds < math.inf else None


def compute_default_steps(fmu: Fmu, time_unit: float) -> tuple[int, str | None]:
    """Return the steps per day for the FMU's default step size, and a note if they deviate."""
    if fmu.default_step is None:
        return 1, None
    size = fmu.default_step * time_unit
    exact = SECONDS_PER_DAY / size
    if exact > MAX_SUBSTEPS + _TOLERANCE:
        return FALLBACK_STEP_COUNT, f"takes steps of 60 s, where its default is {size:g} s"
    steps = max(1, math.ceil(exact - _TOLERANCE))
    if fmu.internal_step:
        multiple = SECONDS_PER_DAY / steps / time_unit / fmu.internal_step
        can_vary = abs(multiple - round(multiple)) < _TOLERANCE and multiple > 0.5
        size = fmu.internal_step * time_unit
    else:
        can_vary = fmu.can_vary_step
    if can_vary or abs(steps - exact) < _TOLERANCE:
        return steps, None
    return steps, f"takes steps of {SECONDS_PER_DAY / steps:g} s, where its own are {size:g} s"
