"""Validation of management events and plantings against the rest of the scenario."""

import datetime
from collections.abc import Iterator

from agrofmu.files.keys import suggest_name
from agrofmu.scenario.document import Document
from agrofmu_components.contract import InputError, Role
from agrofmu_components.contract.diagnostics import Diagnostic, to_diagnostics
from agrofmu_components.contract.registry import list_implementations
from agrofmu_components.field import Field
from agrofmu_components.field.irrigation import Irrigation
from agrofmu_components.field.period import Period
from agrofmu_components.field.placement import Inhibitor, Method
from agrofmu_components.field.rotation import Season, iter_omission_notes
from agrofmu_components.field.timing import Timing

MAX_MANURE_TONNES = 200  # an amount up to this is probably in t/ha


def check_management(document: Document, materials: list[str]) -> None:
    """Raise `InputError` for events that name an unknown material or crop."""
    crops = {planting.crop for planting in document.rotation}
    errors = [
        f"management.applications[{number}].material = {application.material!r}: "
        + suggest_name(application.material, materials)
        for number, application in enumerate(document.management.applications, start=1)
        if application.material not in materials
    ]
    for key in ("applications", "tillage", "irrigation_rules"):
        for number, event in enumerate(getattr(document.management, key), start=1):
            if event.crop and event.crop not in crops:
                hint = f"; {suggest_name(event.crop, crops)}" if crops else ""
                value = f"management.{key}[{number}].crop = {event.crop!r}"
                errors.append(f"{value}: the rotation has no such crop{hint}")
    if errors:
        raise InputError(*errors)


def check_plan(document: Document, field: Field) -> list[Diagnostic]:
    """Return diagnostics on the plantings and events that the run cannot carry out."""
    return list(_iter_plan_diagnostics(document, field))


def _iter_plan_diagnostics(document: Document, field: Field) -> Iterator[Diagnostic]:
    management = field.management
    skipped = iter_omission_notes(document.rotation, field.period, field.seasons)
    yield from to_diagnostics(skipped, "season-outside-run")
    yield from to_diagnostics(_describe_events_outside_run(field), "operation-outside-run")
    for name in dict.fromkeys(application.material for application in management.applications):
        if field.materials[name].organic_matter and not field.materials[name].nitrogen:
            yield Diagnostic.warning(
                "material-without-nitrogen",
                f"materials.{name} holds no N, so it will take N from the soil as it decays; "
                "set organic_n",
            )
    for number, dose in enumerate(management.applications, start=1):
        material = field.materials[dose.material]
        is_manure = material.organic_matter and material.ammonium
        if is_manure and 0 < (dose.amount or 0) <= MAX_MANURE_TONNES:
            message = f"amount = {dose.amount:g} is in kg/ha; multiply t/ha or m3/ha by 1000"
            yield Diagnostic.warning("small-dose", message, f"management.applications[{number}]")
    if not field.fertility.is_common and any(
        (dose.method, dose.inhibitor) != (Method.BROADCAST, Inhibitor.NONE)
        for dose in management.applications
    ):
        message = (
            "method and inhibitor change no losses under the published conventions; "
            'set fertility.conventions = "common"'
        )
        yield Diagnostic.warning("surface-not-simulated", message, "management.applications")
    has_sowing_rule = any(season.window or season.after_previous for season in field.seasons)
    if has_sowing_rule and document.get_choice(Role.CROP) not in list_implementations(Role.CROP):
        message = "a crop FMU may ignore window and after_previous"
        yield Diagnostic.note("sowing-rule-ignored", message, "rotation")
    depths = [irrigation.pond_depth or 0 for irrigation in management.irrigations]
    pond_depth = max([0, *depths, *(rule.pond_depth or 0 for rule in management.irrigation_rules)])
    if pond_depth > max((bund.height for bund in management.bunds), default=0):
        message = f"no bund holds a pond_depth of {pond_depth:g} mm, so water may run off"
        yield Diagnostic.warning("pond-without-bund", message, "management")


def _describe_events_outside_run(field: Field) -> Iterator[str]:
    """Yield messages on events outside the run, which may indicate a mistyped year."""
    period, seasons = field.period, field.planned_seasons
    for key in ("applications", "irrigations", "tillage"):
        events = getattr(field.management, key)
        if skipped := [event for event in events if _is_outside_run(event, period, seasons)]:
            first = skipped[0].date or f"day {skipped[0].days_after_sowing} after sowing"
            yield (
                f"management.{key}: {len(skipped)} of {len(events)} fall outside the run and are "
                f"left out, the first on {first}"
            )


def _is_outside_run(event: Timing | Irrigation, period: Period, seasons: list[Season]) -> bool:
    if isinstance(event, Irrigation):
        if isinstance(event.date, datetime.date) and event.date in period:
            return False
        return not period.create_day_mask(event.date, event.until or event.date).any()
    return not event.follows_crop and not event.list_fixed_days(period, seasons)
