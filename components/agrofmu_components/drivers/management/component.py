"""The management component: the scenario's calendar and rules, and a controller's requests."""

import math
from collections.abc import Iterable
from typing import Any, ClassVar, Self

import numpy as np

from agrofmu_components.contract import OK, Component, InputError, Record, Role, entry_kernel, store
from agrofmu_components.contract.records import store_field
from agrofmu_components.drivers.management.applications import (
    apply_requested,
    is_valid_request,
    sum_applications,
)
from agrofmu_components.drivers.management.calendar import (
    create_rule_mask,
    fill_calendar,
    get_rules_by_crop,
    iter_dose_errors,
    iter_season_plans,
    list_dated_doses,
    list_events,
)
from agrofmu_components.drivers.management.irrigation import apply_irrigation
from agrofmu_components.drivers.management.operations import apply_operations
from agrofmu_components.drivers.management.progress import update_progress
from agrofmu_components.drivers.management.records import NO_DAY, NO_SEASON, Model, Trigger
from agrofmu_components.field import Field
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.field.deferral import deferrable
from agrofmu_components.field.description import SPARE_APPLICATIONS
from agrofmu_components.field.irrigation import IrrigationRule
from agrofmu_components.field.links import Source, declare_link, store_linked

END_OF_CALENDAR, INVALID_FACTOR, INVALID_IRRIGATION, INVALID_DOSE = range(1, 5)
INVALID_WATER = 5


@entry_kernel
def initialise(model: Model) -> int:
    tracker, dosing = model.tracker[0], model.dosing[0]
    tracker.season, tracker.next_day, tracker.had_crop = NO_SEASON, 0, False
    for day in model.season_days:
        day.season = NO_SEASON
    for row in range(len(model.seasons) - 1, -1, -1):  # of two that overlap, the earlier counts
        plan, progress = model.seasons[row], model.progress[row]
        progress.sown, progress.ended = NO_DAY if plan.may_shift else plan.first_day, NO_DAY
        progress.withdrawal = 0.0
        for index in range(max(plan.first_day, 0), min(plan.last_day + 1, len(model.season_days))):
            model.season_days[index].season = row
    for event_state in model.event_states:
        event_state.is_done = False
    for quality in model.water_quality:
        nitrate, ammonium = quality.irrigation_nitrate, quality.irrigation_ammonium
        if not (0 <= nitrate < math.inf and 0 <= ammonium < math.inf):
            return INVALID_WATER
    if not 0 < dosing.irrigation_efficiency <= 1:
        return INVALID_WATER
    return OK if 0 <= dosing.dose_factor < math.inf else INVALID_FACTOR


@entry_kernel
def step(model: Model, day: int, slot: int) -> int:
    if day >= len(model.calendar):
        return END_OF_CALENDAR
    planned, outputs, request = model.calendar[day], model.outputs[0], model.irrigation_request[0]
    amount, fraction = request.irrigation_request, request.requested_sprinkler_share
    if not (0 <= amount < math.inf and 0 <= fraction <= 1):
        return INVALID_IRRIGATION
    update_progress(model, day)
    apply_irrigation(model, day)
    apply_operations(model, day)
    outputs.mulch_cover, outputs.bund_height = planned.mulch_cover, planned.bund_height

    first_request = len(model.applications) - len(model.requests)
    for row in range(len(model.requests)):
        if not is_valid_request(model.requests[row]):
            return INVALID_DOSE
        apply_requested(model.applications[first_request + row], model.requests[row])
    sum_applications(outputs, model.applications)
    return OK


class ScheduledManagement(Component):
    """Fertiliser, irrigation, tillage, bunds and covers: by date, by the crop or on request."""

    name = "scheduled"
    role = Role.MANAGEMENT
    Model = Model
    failures: ClassVar = {
        END_OF_CALENDAR: "the run goes on past the last day of the calendar",
        INVALID_FACTOR: "dose_factor must be a number of at least 0",
        INVALID_IRRIGATION: "irrigation_request must be a number of at least 0, and "
        "requested_sprinkler_share must lie from 0 to 1",
        INVALID_DOSE: "every part of a requested application must be a number of at least 0, "
        "requested_volatilisation, requested_dry_matter and requested_from_pigs at most 1, "
        "requested_ph at most 14, and requested_method and requested_inhibitor valid codes",
        INVALID_WATER: "irrigation_efficiency must lie above 0 and be at most 1, and the N in "
        "irrigation water must be a number of at least 0",
    }
    daily_blocks = ("calendar",)
    initialise = staticmethod(initialise)
    step = staticmethod(step)

    @classmethod
    def from_field(cls, field: Field, options: Record) -> Self:
        if errors := list(iter_dose_errors(field)):
            raise InputError(*errors)
        management, days, count = field.management, field.period.days, len(field.grid)
        dated, rules = list_dated_doses(field), get_rules_by_crop(field)
        events, event_doses = list_events(field, first_dose=1 + len(dated))
        doses = [*(dose for _, dose in dated), *event_doses]
        fills_pond = any(event.pond_depth for event in management.irrigations)
        has_target = any(dose.has_target for dose in management.applications)
        needed = {
            "mineral_stocks": has_target,
            "previous_day": rules or events,
            "pond": fills_pond or any(rule.pond_depth or rule.ponding for rule in rules.values()),
            "water_quality": management.has_irrigation_n,
        }
        component = cls(
            calendar=days,
            season_days=days,
            **dict.fromkeys(("seasons", "progress"), len(field.seasons)),
            **dict.fromkeys(("events", "event_states"), len(events)),
            doses=1 + len(doses),
            rules=len(rules),
            reservoirs=len(rules) * count,
            rule_days=len(rules) * days,
            requests=SPARE_APPLICATIONS,
            applications=field.applications_per_day,
            **dict.fromkeys(("sampled_layers", "mineral_profile"), count if has_target else 0),
            moisture=count if rules else 0,
            tension=count if any(rule.pressure_head for rule in rules.values()) else 0,
            **{block: 0 for block, is_needed in needed.items() if not is_needed},
        )
        model = component.model
        _store_parameters(model, field)
        if has_target:
            store(model.sampled_layers, field.grid)
        fill_calendar(model.calendar, field, [day for day, _ in dated])
        _mark_seedbed_days(model.calendar, rules, field)
        _store_rows(model.seasons, iter_season_plans(field))
        declare_link(model.seasons.first_day, Source.FIRST_DAY, range(len(field.seasons)))
        declare_link(model.seasons.last_day, Source.LAST_DAY, range(len(field.seasons)))
        _store_rows(model.events, events)
        _store_rows(model.doses[1:], doses)
        for row, (crop, rule) in enumerate(rules.items()):
            _store_rule(model.rules[row : row + 1], rule, field)
            reservoirs = model.reservoirs[row * count : (row + 1) * count]
            _store_reservoirs(reservoirs, rule, field.crops[crop], field)
            model.rule_days.is_open[row * days : (row + 1) * days] = create_rule_mask(
                rule, crop, field
            )
        return component


@deferrable
def _store_parameters(model: Model, field: Field) -> None:
    store(model.dosing, field.management)
    store(model.water_quality, field.management)


def _store_rows(rows: Any, records: Iterable[Record]) -> None:
    for row, record in zip(rows, records, strict=True):
        store(row, record)


def _mark_seedbed_days(calendar: Any, rules: dict[str, IrrigationRule], field: Field) -> None:
    calendar.seedbed_season[:] = NO_SEASON
    for row, season in enumerate(field.seasons):
        if season.crop in rules and (lead := rules[season.crop].days_before_sowing) is not None:
            first, last = map(field.period.to_day_index, (season.start, season.end))
            calendar.seedbed_season[max(0, first - lead) : max(0, last + 1)] = row


def _store_rule(row: Any, rule: IrrigationRule, field: Field) -> None:
    depth, (trigger,) = rule.sensor_depth or 0.0, rule.triggers
    if depth > field.soil.depth:
        raise InputError(
            f"management.irrigation_rules: sensor_depth = {depth:g}: must lie within the profile, "
            f"which ends at {field.soil.depth:g} cm"
        )
    store(row, rule)
    store_field(row, "threshold", getattr(rule, trigger))
    row.trigger = Trigger[trigger.upper()]
    row.sensor = np.searchsorted(field.grid.bottom.round(6), depth)  # on an edge, the upper one
    row.max_amount = math.inf if rule.max_amount is None else rule.max_amount
    row.sprinkler = rule.sprinkler and rule.pond_depth is None
    row.allowance = math.inf if rule.allowance is None else rule.allowance


def _store_reservoirs(rows: Any, rule: IrrigationRule, crop: CropTraits, field: Field) -> None:
    store(rows, field.grid)
    drought_head = (crop.dry_head_high_demand + crop.dry_head_low_demand) / 2
    for column, head in (
        (rows.field_capacity, rule.field_capacity_head),
        (rows.drought_point, drought_head),
        (rows.wilting_point, crop.wilting_head),
    ):
        source = Source.FIELD_CAPACITY if head is None else Source.WATER_CONTENT
        store_linked(column, field, source, field.grid.horizon, head=head or 0.0)
