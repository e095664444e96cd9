"""The day's irrigation. Rules follow the timing and depth criteria of SWAP (Kroes et al. 2009).

The inputs are the calendar, a controller's request, and the previous day's soil and crop state.
The outputs are the water withdrawn, and the part of it that reaches the field.
"""

from typing import NamedTuple

from agrofmu_components.contract import kernel
from agrofmu_components.drivers.management.progress import get_season_row, has_crop
from agrofmu_components.drivers.management.records import (
    NO_DAY,
    NO_RULE,
    NO_SEASON,
    Model,
    PreviousDay,
    Rule,
    Trigger,
)
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.units import MM_PER_CM

DAYS_PER_WEEK = 7
SEEDBED_DEPTH = 30.0  # cm, which stands for the root zone before emergence


class RootZone(NamedTuple):
    """Depths of water in mm, each counted down from field capacity."""

    depletion: float
    readily_available: float  # to where drought begins
    available: float  # to the wilting point


@kernel
def apply_irrigation(model: Model, day: int) -> None:
    """Publish the dated, requested and rule-based irrigation, whose amounts are withdrawals."""
    planned, outputs, request = model.calendar[day], model.outputs[0], model.irrigation_request[0]
    efficiency, season = model.dosing[0].irrigation_efficiency, get_season_row(model, day)
    fixed = planned.irrigation + _compute_pond_deficit(model, planned.pond_depth) / efficiency
    drawn = fixed + request.irrigation_request
    sprinkled = request.irrigation_request * request.requested_sprinkler_share
    sprinkled += planned.sprinkler_irrigation
    is_seedbed = _is_seedbed(model, planned.seedbed_season)
    if is_seedbed:
        season = planned.seedbed_season
    row = _find_active_rule(model, season, day)
    amount = _apply_rule(model, row, day, fixed > 0, is_seedbed)
    if amount > 0:
        rule = model.rules[row]
        amount = min(amount, max(0.0, rule.allowance - model.progress[season].withdrawal - drawn))
        drawn, sprinkled = drawn + amount, sprinkled + amount * rule.sprinkler
    if season != NO_SEASON:
        model.progress[season].withdrawal += drawn
    outputs.irrigation_withdrawal = drawn
    outputs.irrigation, outputs.sprinkler_irrigation = efficiency * drawn, efficiency * sprinkled


@kernel
def _is_seedbed(model: Model, season: int) -> bool:
    """Return whether the field is bare, and the crop of `season` has yet to emerge."""
    if season == NO_SEASON:
        return False
    return model.progress[season].ended == NO_DAY and not has_crop(model.previous_day[0])


@kernel
def _find_active_rule(model: Model, season: int, day: int) -> int:
    """Return the row of the season's rule if `day` is in its irrigation season, else `NO_RULE`."""
    row = NO_RULE if season == NO_SEASON or day < 0 else model.seasons[season].rule
    is_open = row != NO_RULE and model.rule_days[row * len(model.calendar) + day].is_open
    return row if is_open else NO_RULE


@kernel
def _apply_rule(model: Model, row: int, day: int, is_irrigated: bool, is_seedbed: bool) -> float:
    """Return the rule's withdrawal in mm. A day that `is_irrigated` by date is skipped."""
    tracker = model.tracker[0]
    is_new = not tracker.had_crop
    tracker.had_crop = len(model.previous_day) > 0 and has_crop(model.previous_day[0])
    if row == NO_RULE or not (tracker.had_crop or is_seedbed):
        tracker.next_day = 0
        return 0.0
    rule = model.rules[row]
    is_weekly = rule.trigger == Trigger.WEEKLY_DEPLETION
    if (
        is_weekly
        and is_new
        and not is_seedbed
        and _find_active_rule(model, get_season_row(model, day), day - 1) == row
    ):
        tracker.next_day = day - 1 + DAYS_PER_WEEK  # weeks count from the day of emergence
    if is_irrigated:
        tracker.next_day += 1
    if day < tracker.next_day or is_irrigated:
        return 0.0
    if is_weekly:
        tracker.next_day = day + DAYS_PER_WEEK
    depth = SEEDBED_DEPTH if is_seedbed else model.previous_day[0].rooting_depth
    zone = _sum_root_zone(model, row, depth)
    if not _is_due(model, rule, zone):
        return 0.0
    tracker.next_day = max(tracker.next_day, day + rule.min_interval)
    return _compute_amount(model, rule, zone.depletion, model.calendar[day].rain)


@kernel
def _compute_pond_deficit(model: Model, depth: float) -> float:
    return max(0.0, depth - model.pond[0].ponding) if depth > 0 else 0.0


@kernel
def _sum_root_zone(model: Model, rule: int, rooting_depth: float) -> RootZone:
    depletion, readily_available, available = 0.0, 0.0, 0.0
    count = len(model.moisture)
    for index in range(count):
        soil = model.reservoirs[rule * count + index]
        rooted = MM_PER_CM * min(soil.thickness, max(0.0, rooting_depth - soil.top))
        depletion += rooted * (soil.field_capacity - model.moisture[index].water_content)
        readily_available += rooted * (soil.field_capacity - soil.drought_point)
        available += rooted * (soil.field_capacity - soil.wilting_point)
    return RootZone(depletion, readily_available, available)


@kernel
def _is_due(model: Model, rule: Rule, zone: RootZone) -> bool:
    threshold = interpolate(rule.threshold, model.previous_day[0].development_stage)
    if rule.trigger == Trigger.TRANSPIRATION_RATIO:
        return _compute_drought_ratio(model.previous_day[0]) < threshold
    if rule.trigger == Trigger.READILY_AVAILABLE_DEPLETION:
        return zone.depletion > threshold * zone.readily_available
    if rule.trigger == Trigger.AVAILABLE_DEPLETION:
        return zone.depletion > threshold * zone.available
    if rule.trigger == Trigger.PRESSURE_HEAD:
        return model.tension[rule.sensor].pressure_head <= threshold
    if rule.trigger == Trigger.WATER_CONTENT:
        return model.moisture[rule.sensor].water_content <= threshold
    if rule.trigger == Trigger.PONDING:
        return model.pond[0].ponding <= threshold
    return zone.depletion > threshold


@kernel
def _compute_drought_ratio(yesterday: PreviousDay) -> float:
    """Return the transpiration ratio due to drought alone, as water does not relieve wet stress."""
    if yesterday.drought_reduction < 0 or yesterday.potential_transpiration <= 0:
        return yesterday.transpiration_ratio
    return 1 - yesterday.drought_reduction / yesterday.potential_transpiration


@kernel
def _compute_amount(model: Model, rule: Rule, depletion: float, rain: float) -> float:
    stage = model.previous_day[0].development_stage
    if rule.amount.count:
        amount = interpolate(rule.amount, stage)
    else:
        need = depletion + interpolate(rule.surplus, stage)
        if rule.pond_depth > 0:
            need = _compute_pond_deficit(model, rule.pond_depth)
        if rain > rule.rain_threshold:
            need -= rain
        amount = need / model.dosing[0].irrigation_efficiency
    return min(max(amount, rule.min_amount), rule.max_amount)
