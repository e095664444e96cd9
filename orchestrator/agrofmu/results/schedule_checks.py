"""Warnings on crops and operations that the scenario plans and the run did not realise."""

from collections.abc import Iterator

import numpy as np

from agrofmu.master.recording import Recording
from agrofmu.results.days import get_output
from agrofmu.results.seasons import SeasonRow
from agrofmu.results.stands import Ending, list_catch_crops
from agrofmu.results.tables import RunTables
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.field.timing import Timing

# By ending: the code, the predicate of the message, and the column of its date.
_CROP_LOSSES = {
    Ending.KILLED: ("frost-kill", "was killed by frost on", "harvest"),
    Ending.NEVER_EMERGED: ("no-emergence", "never emerged in the season from", "start"),
}


def check_schedule(result: RunTables) -> Iterator[Diagnostic]:
    """Yield one warning for each lost crop, and for each skipped application or tillage."""
    yield from _check_crop_losses(result)
    for key in ("applications", "tillage"):
        operations = getattr(result.scenario.field.management, key)
        for number, timing in enumerate(operations, start=1):
            if timing.follows_crop and (message := _describe_skipping(timing, result)):
                location = f"management.{key}[{number}]"
                yield Diagnostic.warning("operation-skipped", message, location)


def _check_crop_losses(result: RunTables) -> Iterator[Diagnostic]:
    field = result.scenario.field
    losses: dict[tuple[Ending, str], list[SeasonRow]] = {}
    for season in result.season_rows:
        is_expected = season["ended"] == Ending.KILLED and season["crop"] in list_catch_crops(field)
        if season["ended"] in _CROP_LOSSES and not is_expected:
            losses.setdefault((season["ended"], season["crop"]), []).append(season)
    for (ending, crop), (first, *later) in losses.items():
        code, predicate, date_column = _CROP_LOSSES[ending]
        others = f", and in {len(later)} more of its seasons" * bool(later)
        yield Diagnostic.warning(code, f"The {crop} {predicate} {first[date_column]}{others}.")


def _describe_skipping(timing: Timing, result: RunTables) -> str:
    """Return when and why an operation was not carried out, or "" if it always was."""
    recording = result.recording
    seasons = [season for season in result.season_rows if timing.is_for_crop(season["crop"])]
    if timing.after_cut is not None:
        cuts = get_output(recording, "cut")
        if any(timing.after_cut in cuts[_get_days(season, recording)] for season in seasons):
            return ""
        subject = timing.crop or "the field"
        return f"never carried out, since {subject} had no cut {timing.after_cut} in any year."
    ended = [season for season in seasons if season["harvest"]]
    if not (skipped := [season for season in ended if not _is_due(timing, season, recording)]):
        return ""
    due = f"day {timing.days_after_sowing} after sowing"
    if timing.stage is not None:
        due = f"it reached stage {timing.stage:g}"
    return (
        f"left out in {len(skipped)} of {len(ended)} seasons, first in "
        f"{skipped[0]['harvest'].year}, since the {skipped[0]['crop']} ended before {due}."
    )


def _is_due(timing: Timing, season: SeasonRow, recording: Recording) -> bool:
    """Return whether an operation is due by the morning of the season's harvest."""
    if timing.stage is None:
        return bool((season["harvest"] - season["start"]).days >= (timing.days_after_sowing or 0))
    stages = get_output(recording, "development_stage")[_get_days(season, recording)]
    return bool(np.any(stages[:-1] >= timing.stage))  # NaN if the crop model has no stage


def _get_days(season: SeasonRow, recording: Recording) -> slice:
    """Return the season's days, up to the end of the run if it has no harvest."""
    stop = (season["harvest"] - recording.start).days + 1 if season["harvest"] else None
    return slice((season["start"] - recording.start).days, stop)
