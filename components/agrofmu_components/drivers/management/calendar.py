"""The expansion of a scenario's operations and rules over the days of the run."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np
import numpy.typing as npt

from agrofmu_components.contract import FloatArray, Rows, When
from agrofmu_components.contract.variables import AppliedMaterial
from agrofmu_components.drivers.management.records import (
    NO_RULE,
    CalendarDay,
    Event,
    EventTrigger,
    SeasonPlan,
)
from agrofmu_components.field import Field
from agrofmu_components.field.crops import Growth
from agrofmu_components.field.irrigation import IrrigationRule
from agrofmu_components.field.links import Source, store_linked
from agrofmu_components.field.management import Application
from agrofmu_components.field.materials import Material
from agrofmu_components.field.placement import DEFAULT_DEPTHS, FIXED_LOSS
from agrofmu_components.field.rotation import Season, is_continued
from agrofmu_components.field.timing import Timing

_COMMON_YEAR = 1900


def iter_dose_errors(field: Field) -> Iterator[str]:
    """Yield a message for each application that its material or the soil makes impossible."""
    for number, dose in enumerate(field.management.applications, start=1):
        location = f"management.applications[{number}]"
        if dose.amount is None and field.materials[dose.material].nitrogen == 0:
            key = "nitrogen_target" if dose.has_target else "nitrogen"
            yield (
                f"{location}.{key} = {getattr(dose, key):g}: {dose.material} holds no N; "
                "give its amount instead"
            )
        if dose.has_target and dose.sampling_depth > field.soil.depth:
            yield (
                f"{location}.sampling_depth = {dose.sampling_depth:g}: must lie within the "
                f"profile, which ends at {field.soil.depth:g} cm"
            )


def list_dated_doses(field: Field) -> list[tuple[int, AppliedMaterial]]:
    """Return (day, dose) where both are fixed, in an order independent of the scenario's."""
    doses = [
        (day, create_dose(application, field.materials[application.material]))
        for application in field.management.applications
        if not application.has_target
        for day in application.list_fixed_days(field.period, field.planned_seasons)
    ]
    return sorted(doses, key=lambda dated: (dated[0], *vars(dated[1]).values()))


def get_rules_by_crop(field: Field) -> dict[str, IrrigationRule]:
    """Return the rule of each crop of the run that is irrigated on demand."""
    rules = {rule.crop: rule for rule in field.management.irrigation_rules}
    return {crop: rule for crop in field.crops if (rule := rules.get(crop, rules.get("")))}


def list_events(field: Field, first_dose: int) -> tuple[list[Event], list[AppliedMaterial]]:
    """Return the operations that depend on the field's state, and their doses from `first_dose`.

    Doses with a target come last and in ascending order, since they count the earlier ones.
    """
    events: list[Event] = []
    doses: list[AppliedMaterial] = []
    applications = field.management.applications
    for application in sorted(applications, key=lambda dose: dose.nitrogen_target or 0.0):
        if application.follows_crop or application.has_target:
            events += _create_events(
                application,
                field,
                dose=first_dose + len(doses),
                nitrogen_target=application.nitrogen_target or 0.0,
                sampling_depth=application.sampling_depth,
            )
            doses.append(create_dose(application, field.materials[application.material]))
    for tillage in field.management.tillage:
        if tillage.follows_crop:
            operation = {"tillage_depth": tillage.depth, "tillage_mixing": tillage.mixing}
            events += _create_events(tillage, field, **operation)
    return events, doses


def _create_events(timing: Timing, field: Field, **operation: Any) -> list[Event]:
    if not timing.follows_crop:
        days = timing.list_fixed_days(field.period, field.planned_seasons)
        return [Event(trigger=EventTrigger.DAY, threshold=day, **operation) for day in days]
    thresholds = {
        EventTrigger.SOWING: timing.days_after_sowing,
        EventTrigger.STAGE: timing.stage,
        EventTrigger.HARVEST: timing.days_after_harvest,
        EventTrigger.CUT: timing.after_cut,
    }
    return [
        Event(season=row, trigger=trigger, threshold=threshold, **operation)
        for row, season in enumerate(field.seasons)
        for trigger, threshold in thresholds.items()
        if threshold is not None and timing.is_for_crop(season.crop)
        if trigger is not EventTrigger.HARVEST or not _is_continued_sward(field, row)
    ]


def _is_continued_sward(field: Field, row: int) -> bool:
    is_sward = field.crops[field.seasons[row].crop].growth is Growth.GRASS
    return is_sward and is_continued(field.planned_seasons, row)


def fill_calendar(calendar: Rows[CalendarDay], field: Field, dose_days: list[int]) -> None:
    period, management = field.period, field.management
    calendar.doses[:] = np.bincount(dose_days, minlength=period.days)
    calendar.first_dose[:] = np.cumsum(calendar.doses) - calendar.doses
    amounts, sprinkled = calendar.irrigation, calendar.sprinkler_irrigation
    for irrigation in management.irrigations:
        days = period.select_days(irrigation.date, irrigation.until or irrigation.date)
        amounts[days] += irrigation.amount or 0.0
        sprinkled[days] += (irrigation.amount or 0.0) * irrigation.sprinkler
        if irrigation.pond_depth:
            _apply_max(calendar.pond_depth, days, irrigation.pond_depth)
    for cover in management.covers:
        _apply_max(
            calendar.mulch_cover, period.create_day_mask(cover.start, cover.end), cover.share
        )
    for bund in management.bunds:
        _apply_max(calendar.bund_height, period.create_day_mask(bund.start, bund.end), bund.height)
    for tillage in sorted(management.tillage, key=lambda event: (event.depth, event.mixing)):
        tilled = tillage.list_fixed_days(period, field.planned_seasons)
        calendar.tillage_depth[tilled] = tillage.depth
        calendar.tillage_mixing[tilled] = tillage.mixing
    store_linked(calendar.rain, field, Source.RAIN)


def iter_season_plans(field: Field) -> Iterator[SeasonPlan]:
    crops = list(get_rules_by_crop(field))
    for season in field.seasons:
        traits = field.crops[season.crop]
        may_wait = season.from_sowing and traits.preparation.max_delay + traits.sowing.max_delay > 0
        may_shift = may_wait or season.window or season.after_previous
        yield SeasonPlan(
            first_day=field.period.to_day_index(season.start),
            may_shift=bool(may_shift),
            last_day=field.period.to_day_index(season.end),
            rule=crops.index(season.crop) if season.crop in crops else NO_RULE,
        )


def create_rule_mask(rule: IrrigationRule, crop: str, field: Field) -> npt.NDArray[np.bool_]:
    """Return a mask of the days on which `rule` may irrigate `crop`, if that is present."""
    period, mask = field.period, np.zeros(field.period.days, dtype=bool)
    if not rule.swap_calendar:
        return period.create_day_mask(rule.start, rule.end)
    for season in (season for season in field.seasons if season.crop == crop):
        start, end = _compute_swap_dates(rule, season)
        mask |= period.create_day_mask(start, end) & period.create_day_mask(
            season.start, season.end
        )
    return mask


def _apply_max(column: FloatArray, days: slice | npt.NDArray[np.bool_], value: float) -> None:
    column[days] = np.maximum(column[days], value)


def create_dose(application: Application, material: Material) -> AppliedMaterial:
    """Return the amounts that an application adds to the soil.

    Args:
        application: The dose, and how it is applied.
        material: The composition of the applied product.
    """
    weight = application.compute_product_weight(material)
    return AppliedMaterial(
        applied_organic_matter=weight * material.organic_matter,
        applied_organic_n=weight * material.organic_matter * material.organic_n,
        applied_ammonium=weight * material.ammonium,
        applied_nitrate=weight * material.nitrate,
        applied_urea=weight * material.urea,
        applied_apparent_age=material.apparent_age,
        applied_volatilisation=application.volatilisation or 0.0,
        applied_depth=application.depth or DEFAULT_DEPTHS[application.method],
        applied_method=float(
            application.method if application.volatilisation is None else FIXED_LOSS
        ),
        applied_inhibitor=float(application.inhibitor),
        applied_dry_matter=material.dry_matter,
        applied_ph=material.ph,
        applied_from_pigs=float(material.from_pigs),
    )


def _compute_swap_dates(rule: IrrigationRule, season: Season) -> tuple[When, When]:
    """Return the rule's first and last day as SWAP applies them.

    For a season within one year, SWAP compares days of a common year with the elapsed days.
    """
    first, last = season.start.year, season.end.year
    if first < last:
        return rule.start.to_date(first) + datetime.timedelta(1), rule.end.to_date(last)
    shift = datetime.date(first, 1, 2) - datetime.date(_COMMON_YEAR, 1, 1)
    return rule.start.to_date(_COMMON_YEAR) + shift, rule.end.to_date(_COMMON_YEAR) + shift
