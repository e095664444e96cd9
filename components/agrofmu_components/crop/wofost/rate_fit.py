"""The fit of development rate factors to dates of flowering and maturity."""

import datetime
import functools
import math
from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from agrofmu_components.contract import (
    FloatArray,
    InputError,
    Rows,
    create_rows,
    entry_kernel,
    store,
)
from agrofmu_components.crop.sun import locate_sun
from agrofmu_components.crop.wofost.development import (
    Exposure,
    Start,
    advance_stage,
    compute_development_rate,
    reset_exposure,
)
from agrofmu_components.crop.wofost.phenology import Phenology
from agrofmu_components.field.husbandry import FLOWERING, MATURITY
from agrofmu_components.field.period import compute_days_of_year
from agrofmu_components.runtime.kernel import bind_arguments

MIN_RATE_FACTOR, MAX_RATE_FACTOR = 0.1, 10.0

_TO_FLOWERING, _TO_MATURITY = 0, 1
_FIT_CACHE_SIZE = 64


class ObservedSeason(NamedTuple):
    """One season with dates of development. It is hashable, so that fits can be cached."""

    crop: str
    start: datetime.date
    dates: tuple[datetime.date | None, datetime.date | None]  # of flowering and of maturity
    emergence: int  # d after `start`
    earliest_stage: float
    temperatures: bytes  # the float64 daily means from `start` on, in degC


def fit_rate_factors(
    phenology: Phenology, seasons: Sequence[ObservedSeason], latitude: float
) -> tuple[float, float]:
    """Return the factors before and after flowering that meet the median season's dates.

    Args:
        phenology: The crop's parameters of development.
        seasons: Seasons of one planting.
        latitude: The site's latitude in degrees north.

    Raises:
        InputError: No factor within the allowed range meets a date.
    """
    rows = create_rows(Phenology)
    store(rows, phenology)
    return _fit_cached(rows.tobytes(), tuple(seasons), latitude)


@functools.lru_cache(maxsize=_FIT_CACHE_SIZE)  # the members of a study mostly share their fits
def _fit_cached(
    phenology: bytes, seasons: tuple[ObservedSeason, ...], latitude: float
) -> tuple[float, float]:
    solve = _RateFit(phenology, seasons, latitude).solve_factor
    flowering, maturity = seasons[0].dates
    if flowering is None:
        # Flowering takes up a whole day, so one factor alone may miss maturity by a day.
        before = solve(_TO_MATURITY, lambda factor: (factor, factor))
    else:
        before = solve(_TO_FLOWERING, lambda factor: (factor, 1.0))
    return before, solve(_TO_MATURITY, lambda factor: (before, factor)) if maturity else 1.0


class _RateFit:
    def __init__(
        self, phenology: bytes, seasons: Sequence[ObservedSeason], latitude: float
    ) -> None:
        self.seasons, self._start = seasons, np.asarray(create_rows(Start))
        parameters, exposure = create_rows(Phenology), create_rows(Exposure)
        parameters[:] = np.frombuffer(phenology, parameters.dtype)
        self._stage_finders = []  # `_compute_days_to_stages`, bound to each season
        for season in seasons:
            air = np.frombuffer(season.temperatures).copy()
            day_of_year = compute_days_of_year(season.start, len(air))
            weather = air[season.emergence :], day_of_year[season.emergence :]
            arguments = parameters, self._start.view(np.recarray), exposure, *weather, latitude
            self._stage_finders.append(bind_arguments(_compute_days_to_stages, arguments, 0))

    def solve_factor(
        self, phase: int, get_factors: Callable[[float], tuple[float, float]]
    ) -> float:
        """Return the factor at which the median delay at the end of `phase` is zero."""
        from scipy.optimize import brentq

        @functools.cache  # the search repeats both ends
        def compute_delay(log_factor: float) -> float:
            return self._compute_median_delay(phase, *get_factors(math.exp(log_factor)))

        slowest, fastest = math.log(MIN_RATE_FACTOR), math.log(MAX_RATE_FACTOR)
        if compute_delay(fastest) > 0 or compute_delay(slowest) < 0:
            key, first = ("flowering", "maturity")[phase], self.seasons[0]
            raise InputError(
                f"rotation: {first.crop} from {first.start} cannot reach {key} on "
                f"{first.dates[phase]} with {MIN_RATE_FACTOR:g} to {MAX_RATE_FACTOR:g} times its "
                "thermal time. Check the date, and whether the crop needs cold or long days that "
                "it does not get"
            )
        return math.exp(brentq(compute_delay, slowest, fastest, xtol=1e-6))

    def _compute_median_delay(self, phase: int, before: float, after: float) -> float:
        """Return the median of the days from noon of each season's date to its stage.

        A cold year may not reach the stage before the next spring, and would dominate a mean.
        """
        start, delays = self._start, []
        start["vegetative_factor"], start["ripening_factor"] = before, after
        for season, find_stages in zip(self.seasons, self._stage_finders, strict=True):
            start["earliest_stage"] = season.earliest_stage
            reached = find_stages()
            if date := season.dates[phase]:
                delays.append(season.emergence + reached[phase] - (date - season.start).days - 0.5)
        return float(median(delays))


@entry_kernel
def _compute_days_to_stages(
    phenology: Rows[Phenology],
    start: Rows[Start],
    exposure: Rows[Exposure],
    temperature: FloatArray,
    day_of_year: FloatArray,
    latitude: float,
) -> tuple[float, float]:
    """Return the days from emergence to flowering and to maturity; past the end if not reached."""
    reset_exposure(exposure[0])
    stage = max(phenology[0].initial_stage, start[0].earliest_stage)
    flowering = unreached = len(temperature) + 1.0
    for day in range(len(temperature)):
        sun = locate_sun(day_of_year[day], latitude)
        rate = compute_development_rate(
            phenology[0], start[0], exposure[0], stage, temperature[day], sun
        )
        if stage < FLOWERING <= stage + rate:
            flowering = day + (FLOWERING - stage) / rate
        elif stage + rate >= MATURITY:
            return flowering, day + (MATURITY - stage) / rate
        stage = advance_stage(stage, rate)
    return flowering, unreached
