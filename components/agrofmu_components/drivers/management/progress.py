"""Tracking of the crop's seasons, which determines the operations that are due."""

from agrofmu_components.contract import kernel
from agrofmu_components.drivers.management.records import (
    NO_DAY,
    NO_SEASON,
    Event,
    EventTrigger,
    Model,
    PreviousDay,
)
from agrofmu_components.field.husbandry import SOWN_STAGE


@kernel
def has_crop(yesterday: PreviousDay) -> bool:
    return yesterday.rooting_depth > 0 and not _is_crop_removed(yesterday)


@kernel
def get_season_row(model: Model, day: int) -> int:
    """Return the row of the season that the crop publishes, or else that of the calendar."""
    if len(model.previous_day):
        row = int(model.previous_day[0].season) - 1
        if 0 <= row < len(model.seasons) and day <= model.seasons[row].last_day:
            return row
    return model.season_days[day].season


@kernel
def update_progress(model: Model, day: int) -> None:
    """Record a sowing or the end of a season on the previous day."""
    if len(model.previous_day) == 0 or day == 0:
        return
    yesterday, tracker = model.previous_day[0], model.tracker[0]
    is_cropped = yesterday.season > 0 or yesterday.rooting_depth > 0 or _is_crop_removed(yesterday)
    season = get_season_row(model, day - 1) if is_cropped else NO_SEASON
    if tracker.season not in (NO_SEASON, season):
        _record_end(model, tracker.season, day - 2)
    tracker.season = season
    if season == NO_SEASON:
        return
    progress = model.progress[season]
    if progress.sown == NO_DAY and yesterday.development_stage >= SOWN_STAGE:
        progress.sown = day - 1
    if _is_crop_removed(yesterday) or day > model.seasons[season].last_day:
        _record_end(model, season, day - 1)


@kernel
def is_due(model: Model, event: Event, day: int) -> bool:
    if event.trigger == EventTrigger.DAY:
        return day == event.threshold
    progress, previous = model.progress[event.season], model.previous_day[0]
    is_current = model.tracker[0].season == event.season
    if event.trigger == EventTrigger.HARVEST:
        return progress.ended != NO_DAY and day >= progress.ended + event.threshold
    if event.trigger == EventTrigger.CUT:
        return is_current and previous.cut == event.threshold
    if progress.ended != NO_DAY:
        return False
    if event.trigger == EventTrigger.SOWING:
        return progress.sown != NO_DAY and day >= progress.sown + event.threshold
    return is_current and has_crop(previous) and previous.development_stage >= event.threshold


@kernel
def _is_crop_removed(yesterday: PreviousDay) -> bool:
    herbage = yesterday.herbage_mown + yesterday.herbage_grazed  # these do not remove the sward
    return yesterday.biomass_harvested > herbage or yesterday.frost_kill > 0


@kernel
def _record_end(model: Model, season: int, day: int) -> None:
    if model.progress[season].ended == NO_DAY:
        model.progress[season].ended = day
