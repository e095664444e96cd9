"""Detection of the crops in a run from the daily outputs of any crop model.

The rotation provides only their names, since an external crop model may have its own calendar.
"""

import math
from collections.abc import Iterator
from enum import StrEnum
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from agrofmu.master.recording import Recording
from agrofmu.results.days import gather_outputs, get_output, is_missing
from agrofmu_components.field import Field
from agrofmu_components.field.crops import Growth
from agrofmu_components.field.husbandry import FLOWERING, MATURITY, Harvest
from agrofmu_components.field.rotation import Season

_OUTPUTS = (
    *("development_stage", "season", "aboveground_biomass", "leaf_area_index"),
    *("biomass_harvested", "n_harvested", "frost_kill", "standing_biomass"),
)
_STAGE_ROUNDING = 1e-9
_RESTART_FRACTION = 0.5  # of the previous day's stage or shoot; below it, a new crop has begun
_MAX_IDLE_DAYS = 60  # d, for which a senesced crop may remain before it is cleared


class Ending(StrEnum):
    """The values of the column `ended` in the season table."""

    RIPE = "ripe"
    UNRIPE = "unripe"
    KILLED = "killed"
    NEVER_EMERGED = "never emerged"
    STILL_STANDING = "still standing"
    NOT_SOWN = "not sown"  # it still waited for its window or the field when the run ended
    HARVESTED = "harvested"  # a vegetative crop, or one without a development stage
    CARRIED_ON = "carried on"  # a sward, into its next season
    PLOUGHED_IN = "ploughed in"  # a sward, or an unripe crop of which nothing is removed


class Stand(NamedTuple):
    """One crop in the field. Days count from the start of the run."""

    crop: str
    ended: Ending
    start: int
    last: int
    emergence: int | None = None
    flowering: int | None = None
    maturity: int | None = None

    @property
    def harvest(self) -> int | None:
        return None if self.emergence is None or self.ended is Ending.STILL_STANDING else self.last


def find_stands(recording: Recording, field: Field, crop_model: str) -> list[Stand]:
    """Return the stands in order. One outside the planned seasons is named after `crop_model`."""
    finder = _StandFinder(recording, field)
    planned = [season for season in field.seasons if finder.get_days(season)[0] < recording.days]
    stands: list[Stand] = []
    for first, last in finder.iter_day_ranges():
        season = finder.match_season(first, last, planned)
        start = first
        if season and not finder.is_regrowing(season):
            planned.remove(season)
        if season and not finder.has_seasons:  # it may have been sown before it showed
            start = min(
                first, max(finder.get_days(season)[0], stands[-1].last + 1 if stands else 0)
            )
        crop = season.crop if season else Path(crop_model).stem
        stands.append(finder.create_stand(crop, start, last, season))
    stands += list(finder.iter_empty_stands(planned, stands))
    return sorted(stands, key=lambda stand: (stand.last, stand.start))


class _StandFinder:
    def __init__(self, recording: Recording, field: Field) -> None:
        self.field, self.days = field, recording.days
        outputs = gather_outputs(recording, _OUTPUTS)
        self.stage = outputs[0].copy()
        outputs[np.isnan(outputs)] = 0.0
        self.season, self.shoot = outputs[1], outputs[2]
        has_stage, is_in_season, has_shoot, self.has_leaves, *harvest = outputs > 0.0
        loses_biomass, loses_n, self.is_killed, self.is_standing = harvest
        self.has_crop = self.has_leaves | has_shoot | has_stage
        self.is_removed = loses_biomass | loses_n | self.is_killed
        self.has_seasons = _find_first_day(is_in_season, 0) is not None
        grasses = {name for name, crop in field.crops.items() if crop.growth is Growth.GRASS}
        has_cuts = grasses and not is_missing(get_output(recording, "cut"))
        self.swards = grasses if has_cuts else set()

    def get_days(self, season: Season) -> tuple[int, int]:
        return self.field.period.to_day_index(season.start), self.field.period.to_day_index(
            season.end
        )

    def is_regrowing(self, season: Season) -> bool:
        """Return whether `season` is grass of an external model, whose cuts resemble crops."""
        return not self.has_seasons and self.field.crops[season.crop].growth is Growth.GRASS

    def iter_day_ranges(self) -> Iterator[tuple[int, int]]:
        """Yield the first and the last day of each crop."""
        if self.has_seasons:
            present, changes = self.season, self.season[1:] != self.season[:-1]
        else:
            series = self.shoot if is_missing(self.stage) else self.stage
            present, changes = self.has_crop, np.diff(self.has_crop)
            restarts = series[1:] < _RESTART_FRACTION * series[:-1]
            changes |= restarts & (series[:-1] > 0)
        edges = [0, *[day + 1 for day in changes.nonzero()[0].tolist()], self.days]
        for first, stop in pairwise(edges):
            if first < stop and present[first] > 0:
                yield first, self._find_last_day(first, stop)

    def _find_last_day(self, first: int, stop: int) -> int:
        """Return a crop's last day. Some models report a senesced crop after its season."""
        if self.has_seasons:
            return stop - 1
        if (visible := np.flatnonzero(self.shoot[first:stop])).size:
            stop = first + int(visible[-1]) + 1
        presence = self.shoot if visible.size else self.has_crop
        senesced = _find_first_day(self.stage[first:stop] >= MATURITY, first)
        is_cleared = stop < self.days and not presence[stop]
        if senesced is None and (green := np.flatnonzero(self.has_leaves[first:stop])).size:
            bare = first + int(green[-1]) + 1
            senesced = bare if stop - bare > _MAX_IDLE_DAYS else None
        if senesced is None or (is_cleared and stop - senesced <= _MAX_IDLE_DAYS):
            return stop - 1
        removed = _find_first_day(self.is_removed[senesced:stop], senesced)
        return senesced if removed is None else removed

    def match_season(self, first: int, last: int, planned: list[Season]) -> Season | None:
        """Return the first of the `planned` seasons that overlap most with the days."""

        def count_overlap(season: Season) -> int:
            start, end = self.get_days(season)
            return min(end, last) - max(start, first) + 1

        best = max(planned, key=count_overlap, default=None)
        return best if best and count_overlap(best) > 0 else None

    def create_stand(self, crop: str, start: int, last: int, season: Season | None) -> Stand:
        days = slice(start, last + 1)
        emergence = _find_first_day(self.has_crop[days], start)
        is_removed = self.is_killed[last] if crop in self.swards else self.is_removed[last]
        is_over = last < self.days - 1 or is_removed
        if not (is_over or (season and self.get_days(season)[1] == last)):
            ended = Ending.STILL_STANDING
        else:
            ended = Ending.NEVER_EMERGED if emergence is None else self._classify_ending(crop, last)
        if crop in self.swards or self._get_harvest(crop).is_vegetative:  # its stage is only a time
            return Stand(crop, ended, start, last, emergence)
        flowering, maturity = (
            _find_first_day(self.stage[days] >= stage, start) for stage in (FLOWERING, MATURITY)
        )
        return Stand(crop, ended, start, last, emergence, flowering, maturity)

    def _classify_ending(self, crop: str, last: int) -> Ending:
        if crop in self.swards and not self.is_killed[last]:
            return Ending.CARRIED_ON if self.is_standing[last] else Ending.PLOUGHED_IN
        stage, harvest = self.stage[last], self._get_harvest(crop)
        if last > 0 and not self.has_seasons:  # it may be cleared on the day that it ripens
            stage += max(0.0, stage - self.stage[last - 1])
        is_ripe = stage >= harvest.ripe_stage - _STAGE_ROUNDING
        if is_ripe and crop not in self.swards and not harvest.is_vegetative:
            return Ending.RIPE
        if self.is_killed[last]:
            return Ending.KILLED
        if is_green_manure(harvest) and not self.is_removed[last]:
            return Ending.PLOUGHED_IN
        return Ending.HARVESTED if harvest.is_vegetative or math.isnan(stage) else Ending.UNRIPE

    def _get_harvest(self, crop: str) -> Harvest:
        return self.field.crops[crop].harvest if crop in self.field.crops else Harvest()

    def iter_empty_stands(self, planned: list[Season], stands: list[Stand]) -> Iterator[Stand]:
        """Yield a stand for each of the `planned` seasons in which no crop was detected."""
        for season in planned:
            start, end = self.get_days(season)
            if end >= self.days and (season.window or season.after_previous):
                yield Stand(season.crop, Ending.NOT_SOWN, start, self.days - 1)
            elif not any(stand.start <= end and start <= stand.last for stand in stands):
                yield self.create_stand(season.crop, start, min(end, self.days - 1), season)


def is_green_manure(harvest: Harvest) -> bool:
    """Return whether `harvest` leaves the whole crop in the field."""
    return min(harvest.leaves_left, harvest.stems_left, harvest.storage_organs_left) == 1


def list_catch_crops(field: Field) -> list[str]:
    """Return the names of the crops of which nothing is removed."""
    crops = field.crops.items()
    simulated = ((name, crop) for name, crop in crops if crop.growth is not Growth.GRASS)
    return [name for name, crop in simulated if is_green_manure(crop.harvest)]


def _find_first_day(reached: npt.NDArray[np.bool_], first: int) -> int | None:
    return first + index if len(reached) and reached[index := int(reached.argmax())] else None
