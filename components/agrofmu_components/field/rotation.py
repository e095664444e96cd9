"""The crop rotation: plantings, and the seasons that they expand to."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from agrofmu_components.contract import AnnualDay, InputError, Record, When, quantity, setting
from agrofmu_components.contract.quantity import declare_optional
from agrofmu_components.field.husbandry import declare_fraction
from agrofmu_components.field.period import Period, iter_interval_errors

MAX_RAIN_DAYS = 30
_DAY = datetime.timedelta(days=1)
_LOOKAHEAD = 366 * _DAY  # the most by which an operation can precede its crop's start
_LAST_HORIZON = datetime.date(datetime.MAXYEAR - 1, 12, 31)  # a season may end in the next year


class SowingWindow(Record):
    """The season starts on the first morning on which all the conditions given hold."""

    until: When = setting("the day on which it starts even if they do not")
    rain: float | None = declare_optional("mm", "least rain in the past rain_days", minimum=0)
    rain_days: int = quantity(
        "d", "days over which rain is summed", default=3, minimum=1, maximum=MAX_RAIN_DAYS
    )
    available_water: float | None = declare_fraction(
        "minimum fraction of the water between wilting point and field capacity", default=None
    )
    soil_temperature: float | None = declare_optional(
        "degC", "least soil temperature", minimum=-10, maximum=40
    )
    depth: float = quantity(
        "cm", "depth over which the soil is averaged", default=10.0, above=0, maximum=200
    )

    def iter_errors(self) -> Iterator[str]:
        if (self.rain, self.available_water, self.soil_temperature) == (None, None, None):
            yield "give rain, available_water or soil_temperature to wait for"


class Planting(Record):
    crop: str = setting("a packaged crop, or one described under [crops]")
    start: When = setting('emergence or transplanting: a date, or "MM-DD" for each year')
    end: When = setting("the last day on which the crop may be harvested")
    from_sowing: bool = setting("the start is the sowing date instead", default=False)
    undersown: bool = setting(
        "it is sown on its start under the previous crop, and takes over at that crop's harvest",
        default=False,
    )
    window: SowingWindow | None = setting("what the start waits for", default=None)
    after_previous: int | None = declare_optional(
        "d",
        "the start waits until the previous crop has been off this long",
        minimum=1,
        maximum=366,
    )
    every: int = quantity("year", "years between yearly plantings", default=1, minimum=1)
    first_year: int | None = declare_optional(
        "1", "year of the first yearly planting", minimum=1, maximum=9998
    )
    density: float | None = declare_optional(
        "1/m2", "plants that come up or are set out", above=0, maximum=5000
    )
    seedling_age: int | None = declare_optional(
        "d", "age of transplants since sowing", minimum=1, maximum=200
    )
    flowering: When | None = setting("known or usual date of flowering", default=None)
    maturity: When | None = setting("known or usual date of ripeness or of harvest", default=None)

    @property
    def is_permanent(self) -> bool:
        """Whether each of its seasons directly follows the previous one."""
        if not isinstance(self.start, AnnualDay) or self.every > 1:
            return False
        start = self.start.to_date(2001)
        waits = self.from_sowing or self.undersown or self.window or self.after_previous
        return not waits and _resolve_date(self.end, start) + _DAY == self.start.to_date(2002)

    def iter_errors(self) -> Iterator[str]:
        yield from self._iter_date_order_errors()
        if self.undersown and (self.window or self.after_previous or self.seedling_age):
            yield "undersown cannot be combined with window, after_previous or seedling_age"
        if self.window:
            yield from iter_interval_errors(start=self.start, until=self.window.until)
        if isinstance(self.start, AnnualDay):
            if not isinstance(self.end, AnnualDay):
                yield f'a start that returns each year needs an end like "MM-DD", not {self.end}'
        elif self.every != 1 or self.first_year is not None:
            yield 'every and first_year need a start like "MM-DD"'
        elif isinstance(self.end, datetime.date) and self.end <= self.start:
            yield f"end ({self.end}) must come after start ({self.start})"

    def _iter_date_order_errors(self) -> Iterator[str]:
        is_yearly = isinstance(self.start, AnnualDay)
        start = self.start.to_date(2001) if isinstance(self.start, AnnualDay) else self.start
        earlier, before = "start", start
        for name, when in (("flowering", self.flowering), ("maturity", self.maturity)):
            if when is None:
                continue
            if is_yearly and not isinstance(when, AnnualDay):
                yield f'a start that returns each year needs a {name} like "MM-DD", not {when}'
            elif _resolve_date(when, start) <= before:
                yield f"{name} ({when}) must come after {earlier} ({getattr(self, earlier)})"
            earlier, before = name, _resolve_date(when, start)


@dataclass(frozen=True)
class Season:
    """One occurrence of a planting. It may start after `start`, and end after the run."""

    crop: str
    start: datetime.date
    end: datetime.date
    from_sowing: bool
    density: float | None = None  # plants/m2
    seedling_age: int | None = None  # days
    flowering: datetime.date | None = None
    maturity: datetime.date | None = None
    planting_index: int = 0  # in the rotation
    latest_start: datetime.date | None = None  # the last day of its window
    window: SowingWindow | None = field(default=None, hash=False)
    after_previous: int | None = None  # days
    is_permanent: bool = False  # as its planting is
    is_undersown: bool = False

    def __str__(self) -> str:
        return f"{self.crop} from {self.start} to {self.end}"


def list_seasons(
    rotation: Sequence[Planting], period: Period, is_sward: Callable[[str], bool]
) -> list[Season]:
    """Return the seasons that begin within the run, in order.

    Args:
        rotation: The scenario's plantings.
        period: The days of the run.
        is_sward: Tests a crop name. A permanent sward is present from the first day of the run.

    Raises:
        InputError: If seasons overlap, or one begins before the run.
    """
    seasons = _expand_rotation(rotation, period)
    seasons += [
        replace(standing, start=period.start)
        for index, planting in enumerate(rotation)
        if planting.is_permanent and (standing := _find_initial_season(planting, index, period))
        if is_sward(planting.crop)
    ]
    seasons = [_add_leap_day(season) if is_sward(season.crop) else season for season in seasons]
    seasons.sort(key=lambda season: (season.start, season.is_undersown))
    errors = [
        f"rotation: {season} begins before the run does, on {period.start}; start the run earlier"
        for season in seasons
        if season.start < period.start <= season.end
    ]
    seasons = [season for season in seasons if season.start in period]
    errors += [
        f"rotation: the window of {season} must close before its end, not on {season.latest_start}"
        for season in seasons
        if season.latest_start and season.latest_start >= season.end
    ]
    conflicts: dict[tuple[int, int], str] = {}  # the first one of each pair of plantings
    for earlier, later in pairwise(seasons):
        if conflict := _describe_conflict(earlier, later, rotation):
            conflicts.setdefault((earlier.planting_index, later.planting_index), conflict)
    errors += [f"rotation: {conflict}" for conflict in conflicts.values()]
    if errors:
        raise InputError(*errors)
    return seasons


def _describe_conflict(earlier: Season, later: Season, rotation: Sequence[Planting]) -> str:
    """Return why `later` cannot follow `earlier`, or "" if it can."""
    if later.after_previous is None and later.start <= earlier.end:
        plantings = [rotation[season.planting_index] for season in (earlier, later)]
        is_yearly = any(isinstance(planting.start, AnnualDay) for planting in plantings)
        hint = ". For crops in different years, set each one's first_year and every" * is_yearly
        return (
            f"{later} begins before {earlier} has ended; give it after_previous to let it wait "
            f"for the harvest, or set undersown = true{hint}"
        )
    if later.start == earlier.start and not later.is_undersown:
        return f"{later} must have a later start than {earlier}"
    if later.after_previous and (later.end - earlier.end).days <= later.after_previous:
        return f"{later} may find no time to grow after {earlier}"
    return ""


def list_later_seasons(rotation: Sequence[Planting], period: Period) -> list[Season]:
    """Return the seasons that start within a year after the run, in order.

    Args:
        rotation: The scenario's plantings.
        period: The days of the run.
    """
    horizon = min(period.end, _LAST_HORIZON - _LOOKAHEAD) + _LOOKAHEAD
    seasons = _expand_rotation(rotation, Period(period.start, horizon))
    later = (season for season in seasons if period.end < season.start <= horizon)
    return sorted(later, key=lambda season: (season.start, season.is_undersown))


def _add_leap_day(sward: Season) -> Season:
    """Extend a permanent sward that ends on 28 February, so that a leap day does not end it."""
    after = sward.end + _DAY
    is_gap = sward.is_permanent and (after.month, after.day) == (2, 29)
    return replace(sward, end=after) if is_gap else sward


def is_continued(seasons: Sequence[Season], row: int) -> bool:
    """Return whether the same crop stands again on the day after a season, as a sward may.

    Args:
        seasons: The field's `planned_seasons`.
        row: The index of the season.
    """
    season = seasons[row]
    if row + 1 == len(seasons):
        return season.is_permanent
    following = seasons[row + 1]
    if following.from_sowing or following.window or following.after_previous:
        return False
    return (following.crop, following.start) == (season.crop, season.end + _DAY)


def iter_omission_notes(
    rotation: Sequence[Planting], period: Period, seasons: Sequence[Season]
) -> Iterator[str]:
    """Yield notes on seasons that begin before the run, and on plantings that never start.

    Args:
        rotation: The scenario's plantings.
        period: The days of the run.
        seasons: The seasons that are simulated.
    """
    for number, planting in enumerate(rotation, start=1):
        if standing := _find_initial_season(planting, number - 1, period):
            if replace(standing, start=period.start) in seasons:
                continue
            yield (
                f"rotation[{number}]: {standing} is left out, since it begins before the run does; "
                f"to simulate it, start the run on or before {standing.start}"
            )
        elif not any(season.start in period for season in _expand_planting(planting, 0, period)):
            yield (
                f"rotation[{number}]: {planting.crop} from {planting.start} is left out, since it "
                f"begins on no day from {period.start} to {period.end}"
            )


def _find_initial_season(planting: Planting, index: int, period: Period) -> Season | None:
    year = period.start.year
    if not isinstance(planting.start, AnnualDay) or year == datetime.MINYEAR:
        return None
    if planting.first_year is None:
        planting = replace(planting, first_year=year - 1 if planting.every == 1 else year)
    earlier = _expand_planting(planting, index, Period(datetime.date(year - 1, 1, 1), period.start))
    return next((season for season in earlier if season.start < period.start <= season.end), None)


def _expand_rotation(rotation: Sequence[Planting], period: Period) -> list[Season]:
    return [
        season
        for index, planting in enumerate(rotation)
        for season in _expand_planting(planting, index, period)
    ]


def _expand_planting(planting: Planting, index: int, period: Period) -> list[Season]:
    if isinstance(planting.start, AnnualDay):
        years = range(planting.first_year or period.start.year, period.end.year + 1, planting.every)
        starts = [start for start in map(planting.start.to_date, years) if start >= period.start]
    else:
        starts = [planting.start]
    return [create_season(planting, start, index) for start in starts]


def create_season(planting: Planting, start: datetime.date, planting_index: int = 0) -> Season:
    """Return one season of a planting.

    Args:
        planting: The planting, whose other dates are resolved to those that follow `start`.
        start: The first day of the season.
        planting_index: The index of the planting in the rotation.
    """
    return Season(
        planting.crop,
        start,
        _resolve_date(planting.end, start),
        planting.from_sowing or planting.undersown,
        planting.density,
        planting.seedling_age,
        _resolve_date(planting.flowering, start) if planting.flowering else None,
        _resolve_date(planting.maturity, start) if planting.maturity else None,
        planting_index,
        _resolve_date(planting.window.until, start - _DAY) if planting.window else None,
        planting.window,
        1 if planting.undersown else planting.after_previous,
        planting.is_permanent,
        planting.undersown,
    )


def _resolve_date(when: When, after: datetime.date) -> datetime.date:
    if not isinstance(when, AnnualDay):
        return when
    same_year = when.to_date(after.year)
    return same_year if same_year > after else when.to_date(after.year + 1)
