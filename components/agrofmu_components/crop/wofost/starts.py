"""The initial state and the development rate factors of each season, from its planting."""

import datetime
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import geometric_mean

import numpy as np

from agrofmu_components.contract import AnnualDay, FloatArray
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.crop.wofost.development import Start
from agrofmu_components.crop.wofost.options import WofostOptions
from agrofmu_components.crop.wofost.phenology import Driver, Phenology
from agrofmu_components.crop.wofost.rate_fit import ObservedSeason, fit_rate_factors
from agrofmu_components.field import Field
from agrofmu_components.field.period import compute_days_of_year
from agrofmu_components.field.rotation import Planting, Season, create_season
from agrofmu_components.physics.climate import compute_normal_temperatures

# Transplanting costs these fractions of the time in the seedbed (ORYZA2000; Bouman et al. 2001).
LEAF_SHOCK, DEVELOPMENT_SHOCK = 0.25, 0.4
MAX_SEEDBED_GROWTH = 30.0  # times the seedling; a seedbed is crowded by then
LATEST_TRANSPLANTING_STAGE = 0.5
MAX_DELAY = 366  # d after a usual date, by which a cool season may reach its stage

_SeasonWeather = tuple[Season, FloatArray]  # with daily air temperatures from its start, in degC


def compute_season_starts(field: Field, crops: Mapping[str, WofostOptions]) -> dict[Season, Start]:
    """Return the initial state and the rate factors of each season of `crops`.

    A season without dates gets the mean factors of its crop's other plantings, in the run or not.

    Args:
        field: The field with the seasons.
        crops: The options of the crops that WOFOST simulates, by name.
    """
    factors: dict[int, tuple[float, float]] = {}
    starts = {}
    for season in (season for season in field.seasons if season.crop in crops):
        options, index = crops[season.crop], season.planting_index
        if index not in factors:
            fitted = _fit_planting(field, field.rotation[index], options)
            factors[index] = fitted or _average_factors(field, season.crop, options)
        first_day, age = field.period.to_day_index(season.start), season.seedling_age
        temperature = field.compute_mean_temperature(first_day, age) if age else math.nan
        before, after = factors[index]
        start = _create_start(season, options, temperature)
        starts[season] = replace(start, vegetative_factor=before, ripening_factor=after)
    return starts


def iter_thermal_time_notes(
    field: Field, crops: Mapping[str, WofostOptions]
) -> Iterator[Diagnostic | str]:
    """Yield the parameter values that follow from each planting's dates of development.

    Args:
        field: The field with the seasons.
        crops: The options of the crops that WOFOST simulates, by name.
    """
    starts = {
        season.planting_index: start
        for season, start in compute_season_starts(field, crops).items()
    }
    for index, start in starts.items():
        planting = field.rotation[index]
        crop, first_date = planting.crop, planting.start
        weather = _select_weather(field, planting)
        used = weather[0][0] if weather else None
        unused = [
            name
            for name in ("flowering", "maturity")
            if getattr(planting, name) and not getattr(used, name, None)
        ]
        if unused:
            message = (
                f"{' and '.join(unused)} cannot be used, since the weather lacks valid "
                f"temperatures between {first_date} and that date"
            )
            yield Diagnostic.warning("development-date-unused", message, f"rotation[{index + 1}]")
        if weather:
            origin = "its usual dates" if isinstance(first_date, AnnualDay) else first_date.year
            yield f"{crop}, from {origin}: {_format_parameters(crops[crop].phenology, start)}"


def _format_parameters(phenology: Phenology, start: Start) -> str:
    if phenology.driver is Driver.MATURITY_GROUP:
        before = start.vegetative_factor * (phenology.soybean.vegetative_rate or 0)
        after = start.ripening_factor * (phenology.soybean.reproductive_rate or 0)
        return f"vegetative_rate = {before:.4f} and reproductive_rate = {after:.4f} 1/d"
    before = (phenology.thermal_time_to_flowering or 0) / start.vegetative_factor
    after = (phenology.thermal_time_to_maturity or 0) / start.ripening_factor
    return (
        f"thermal_time_to_flowering = {before:.0f} "
        f"and thermal_time_to_maturity = {after:.0f} degC d"
    )


def _create_start(season: Season, options: WofostOptions, temperature: float) -> Start:
    """Return the seedling. A transplant has grown at `temperature`, that of its first days."""
    scale, stage = 1.0, 0.0
    if season.density and options.reference_density:
        scale = season.density / options.reference_density
    if age := season.seedling_age:
        leaves, phenology = options.green_area, options.phenology
        thermal_time = age * max(0.0, temperature - leaves.base_temperature)
        growth = (1 - LEAF_SHOCK) * leaves.max_relative_growth * thermal_time
        scale *= math.exp(min(growth, math.log(MAX_SEEDBED_GROWTH)))
        if phenology.effective_temperature and phenology.thermal_time_to_flowering:
            reached = age * phenology.effective_temperature(temperature)
            stage = (1 - DEVELOPMENT_SHOCK) * reached / phenology.thermal_time_to_flowering
    return Start(
        biomass_factor=scale,
        density=season.density or options.reference_density or 0.0,
        earliest_stage=min(stage, LATEST_TRANSPLANTING_STAGE),
    )


def _average_factors(field: Field, crop: str, options: WofostOptions) -> tuple[float, float]:
    plantings = (planting for planting in field.rotation if planting.crop == crop)
    fitted = [_fit_planting(field, planting, options) for planting in plantings]
    available = [factors for factors in fitted if factors] or [(1.0, 1.0)]
    before, after = map(geometric_mean, zip(*available, strict=True))
    return before, after


def _fit_planting(
    field: Field, planting: Planting, options: WofostOptions
) -> tuple[float, float] | None:
    """Return the rate factors before and after flowering, or None without usable dates."""
    observed = [
        _describe_season(field, season, air, options)
        for season, air in _select_weather(field, planting)
    ]
    return fit_rate_factors(options.phenology, observed, field.site.latitude) if observed else None


def _select_weather(field: Field, planting: Planting) -> list[_SeasonWeather]:
    """Return the seasons to which the planting's dates apply, with their temperatures."""
    if not (planting.flowering or planting.maturity):
        return []
    if isinstance(planting.start, AnnualDay):
        return _select_reference_weather(field, planting, planting.start)
    season = create_season(planting, planting.start)
    for candidate in (season, replace(season, maturity=None)):
        day_count = _count_days(candidate)
        air = field.air_temperatures.select_days(field.period.to_day_index(season.start), day_count)
        if day_count and not np.isnan(air).any():
            return [(candidate, air)]
    return []


def _select_reference_weather(
    field: Field, planting: Planting, start: AnnualDay
) -> list[_SeasonWeather]:
    """Return the complete seasons of the reference period, or else its most complete one.

    A day without a valid temperature gets that of the normal year.
    """
    reference, candidates = field.reference_period, []
    years = range(reference.start.year - 1, reference.end.year + 1)
    for year in (year for year in years if datetime.MINYEAR <= year < datetime.MAXYEAR):
        season = create_season(planting, start.to_date(year))
        day_count = _count_days(season)
        air = reference.select_days(season.start.toordinal(), day_count + MAX_DELAY)
        missing_count = int(np.isnan(air[:day_count]).sum())
        if (is_missing := np.isnan(air)).any():
            day_of_year = compute_days_of_year(season.start, len(air))[is_missing]
            air[is_missing] = compute_normal_temperatures(field.climate, day_of_year)
        candidates.append((missing_count, (season, air)))
    complete = [weather for missing_count, weather in candidates if not missing_count]
    return complete or [min(candidates, key=lambda candidate: candidate[0])[1]]


def _count_days(season: Season) -> int:
    """Return the days from the start up to the last date of development, or 0 without one."""
    last_date = season.maturity or season.flowering
    return (last_date - season.start).days + 1 if last_date else 0


def _describe_season(
    field: Field, season: Season, air: FloatArray, options: WofostOptions
) -> ObservedSeason:
    emergence = 0  # days after the start, in a moist seedbed
    if season.from_sowing:
        seed = field.crops[season.crop].germination
        effective = np.clip(air, seed.base_temperature, seed.max_temperature)
        thermal_time = np.cumsum(effective - seed.base_temperature)
        emergence = int(np.searchsorted(thermal_time, seed.thermal_time)) + 1
    seedbed_temperature = float(air[: season.seedling_age].mean())
    return ObservedSeason(
        season.crop,
        season.start,
        (season.flowering, season.maturity),
        emergence,
        _create_start(season, options, seedbed_temperature).earliest_stage,
        air.tobytes(),
    )
