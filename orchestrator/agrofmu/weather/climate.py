"""Validation of the temperatures of a whole weather record, and the climate derived from them.

Nothing here depends on the run's `start` or `end`, so neither do the values derived from it.
"""

import datetime
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

import numpy as np

from agrofmu.files.dates import DAY, Times, to_day_of_year
from agrofmu.weather import ratings
from agrofmu.weather.record import WeatherRecord
from agrofmu.weather.series import Mask, find_intervals
from agrofmu.weather.source import WeatherSource
from agrofmu.weather.variables import VARIABLES
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.field.temperatures import ReferencePeriod
from agrofmu_components.physics.astronomy import compute_extraterrestrial_radiation
from agrofmu_components.physics.climate import Climate, compute_normal_temperatures, fit_climate

DEFAULT_TEMPERATURE = 10.0  # degC, for a file of rain and reference evapotranspiration alone
DEFAULT_REFERENCE_DAYS = 30 * 365  # the first valid days; a long file may span several climates
MAX_CONSTANT_DAYS = 31  # a file may repeat a monthly mean on every day of its month
MAX_ANNUAL_ANOMALY = 6.0  # K; our own limit, several times the variation between real years

_MIN_DAYS_FOR_ANOMALY = 180
_MIN_YEARS_FOR_ANOMALY = 3
_MAX_DISPLAYED_INTERVALS = 5
_EXTREMES = ("min_temperature", "max_temperature")


class RecordClimate(NamedTuple):
    """The values derived from a weather record that are independent of the run."""

    start: datetime.date  # of the record
    temperatures: FloatArray  # degC, the mean of each day from `start` on; NaN if invalid
    reference_period: ReferencePeriod
    climate: Climate
    diagnostics: tuple[Diagnostic, ...]


def derive_climate(record: WeatherRecord, source: WeatherSource, latitude: float) -> RecordClimate:
    """Return the valid temperatures of a record, its reference period and the fitted climate.

    Args:
        record: The weather as it was read. It caches the result for the latest arguments.
        source: The [weather] table, which may set the reference period.
        latitude: The site's latitude in degrees north.

    Raises:
        InputError: `source.reference_period` includes missing or invalid days.
    """
    options = source.fill_gaps, source.exchange_inverted_temperatures, *source.reference_period
    key = latitude, *options
    if (cached := record.climate_cache.get(key)) is None:
        cached = _compute_climate(record, source, latitude)
        record.climate_cache.clear()
        record.climate_cache[key] = cached
    assert isinstance(cached, RecordClimate)
    return cached


def _compute_climate(
    record: WeatherRecord, source: WeatherSource, latitude: float
) -> RecordClimate:
    recorded = record.days.times
    days = np.arange(recorded[0], recorded[-1] + DAY)
    start, day_of_year = days[0].item(), to_day_of_year(days)
    daily_means, exclusions = _validate_temperatures(record, source, days, latitude)

    rows = _select_reference_rows(record, source, days, daily_means)
    reference = daily_means[rows].copy()
    exclusions = {cause: mask[rows] for cause, mask in exclusions.items()}
    is_anomalous = _find_anomalous_years(days[rows], reference, latitude)
    exclusions[f"are more than {MAX_ANNUAL_ANOMALY:g} K from the other years"] = is_anomalous
    reference[is_anomalous] = np.nan
    if source.reference_period:
        is_excluded = np.any(list(exclusions.values()), axis=0)
        exclusions["are missing"] = np.isnan(reference) & ~is_excluded
        if causes := list(_describe_exclusions(days[rows], exclusions)):
            prefix = f"weather.reference_period: the temperatures in {record.name}"
            raise InputError(*(f"{prefix} {cause}; choose another period" for cause in causes))
    diagnostics = tuple(
        Diagnostic.warning(
            "reference-days-excluded",
            f"temperatures {cause}; these days are excluded from the climate and from thermal "
            "times. Correct them, or set weather.reference_period",
            record.name,
        )
        for cause in _describe_exclusions(days[rows], exclusions)
    )

    if (valid := np.flatnonzero(~np.isnan(reference))).size:
        climate = fit_climate(day_of_year[rows][valid], reference[valid], latitude)
        first, last = int(valid[0]), int(valid[-1])
    else:
        climate = Climate(mean_temperature=DEFAULT_TEMPERATURE, temperature_range=0, warmest_day=0)
        first, last = 0, len(reference) - 1
    period = ReferencePeriod(start.toordinal() + rows.start + first, reference[first : last + 1])
    return RecordClimate(start, daily_means, period, climate, diagnostics)


def _select_reference_rows(
    record: WeatherRecord, source: WeatherSource, days: Times, daily_means: FloatArray
) -> slice:
    """Return the rows of `source.reference_period`, or else those of the default period."""
    if not source.reference_period:
        valid = np.flatnonzero(~np.isnan(daily_means))
        is_long = len(valid) > DEFAULT_REFERENCE_DAYS
        return slice(0, valid[DEFAULT_REFERENCE_DAYS - 1] + 1 if is_long else len(days))
    start, end = source.reference_period
    first, last = (int((np.datetime64(date) - days[0]) // DAY) for date in (start, end))
    if first < 0 or last >= len(days):
        raise InputError(
            f"weather.reference_period is from {start} to {end}, "
            f"but {record.name} covers {days[0]} to {days[-1]}"
        )
    return slice(first, last + 1)


def _validate_temperatures(
    record: WeatherRecord, source: WeatherSource, days: Times, latitude: float
) -> tuple[FloatArray, dict[str, Mask]]:
    """Return the daily means with NaN for invalid days, and those days by cause."""
    recorded, rows = np.full((2, len(days)), np.nan), (record.days.times - days[0]) // DAY
    recorded[:, rows] = record.days.select_columns(_EXTREMES).matrix.T
    invalid_days = [value.day for value in record.invalid_values if value.variable in _EXTREMES]
    is_unreadable = np.isin(days, np.array(invalid_days).astype("datetime64[D]"))
    recorded[:, is_unreadable] = np.nan
    extremes = np.array([_fill_short_gaps(values, source.fill_gaps) for values in recorded])
    if source.exchange_inverted_temperatures or source.only_rain_and_reference:
        extremes = np.array([extremes.min(axis=0), extremes.max(axis=0)])
    minimum, maximum = extremes

    is_impossible = VARIABLES[_EXTREMES[0]].is_out_of_range(extremes).any(axis=0) | (
        minimum > maximum
    )
    is_usable = ~is_impossible & ~np.isnan(minimum + maximum)
    is_constant = _find_fill_values(minimum, maximum, is_usable)
    exclusions = {
        "cannot be read, or conflict": is_unreadable & np.isnan(minimum + maximum),
        "are out of range, or the minimum exceeds the maximum": is_impossible,
        "are constant": is_constant,
        "are implausible in their unit": _find_implausible_years(
            days, extremes, is_usable & ~is_constant, latitude
        ),
    }
    is_excluded = np.any(list(exclusions.values()), axis=0)
    return np.where(is_excluded, np.nan, (minimum + maximum) / 2), exclusions


def _fill_short_gaps(values: FloatArray, max_gap: int) -> FloatArray:
    """Interpolate gaps of up to `max_gap` days, as in the days of a run."""
    is_gap = np.isnan(values) | VARIABLES[_EXTREMES[0]].is_out_of_range(values)
    valid_rows = np.flatnonzero(~is_gap)
    if max_gap and valid_rows.size:
        rows = np.flatnonzero(is_gap & ~_select_long_intervals(is_gap, max_gap + 1))
        values[rows] = np.interp(rows, valid_rows, values[valid_rows])
    return values


def _find_fill_values(minimum: FloatArray, maximum: FloatArray, is_usable: Mask) -> Mask:
    """Return the days on which a constant replaces a measurement.

    A record without other weather is a controlled experiment, whose constants are kept.
    """
    is_zero = _select_long_intervals((minimum == 0) & (maximum == 0), 2)
    is_constant, changes = is_zero.copy(), np.zeros(len(minimum), dtype=bool)
    for values in (minimum, maximum):
        repeats = np.append(False, values[1:] == values[:-1])
        is_repeated = _select_long_intervals(repeats, MAX_CONSTANT_DAYS)
        is_constant |= is_repeated | np.append(is_repeated[1:], False)
        changes |= ~repeats
    if np.sum(changes & is_usable & ~is_constant) >= MAX_CONSTANT_DAYS:
        return np.asarray(is_constant & is_usable)
    return np.asarray(is_zero & (is_usable & ~is_zero).any())


def _find_implausible_years(
    days: Times, extremes: FloatArray, is_usable: Mask, latitude: float
) -> Mask:
    """Return the days of the calendar years that the unit check of a run would reject."""
    top = compute_extraterrestrial_radiation(latitude, to_day_of_year(days))
    is_implausible = np.zeros(len(days), dtype=bool)
    for rows in _group_by_year(days, is_usable):
        fit = ratings.rate_temperatures(extremes[0, rows], extremes[1, rows], top[rows])
        is_implausible[rows] = fit.grade is ratings.Grade.IMPOSSIBLE
    return is_implausible


def _find_anomalous_years(days: Times, daily_means: FloatArray, latitude: float) -> Mask:
    """Return the days of the calendar years whose mean anomaly is far from the median year's."""
    is_valid, is_anomalous = ~np.isnan(daily_means), np.zeros(len(days), dtype=bool)
    years = [rows for rows in _group_by_year(days, is_valid) if len(rows) >= _MIN_DAYS_FOR_ANOMALY]
    if len(years) >= _MIN_YEARS_FOR_ANOMALY:
        day_of_year = to_day_of_year(days)
        climate = fit_climate(day_of_year[is_valid], daily_means[is_valid], latitude)
        residuals = daily_means - compute_normal_temperatures(climate, day_of_year)
        anomalies = np.array([residuals[rows].mean() for rows in years])
        for rows, anomaly in zip(years, anomalies - median(anomalies), strict=True):
            is_anomalous[rows] = abs(anomaly) > MAX_ANNUAL_ANOMALY
    return is_anomalous


def _group_by_year(days: Times, is_selected: Mask) -> list[np.typing.NDArray[np.intp]]:
    rows = np.flatnonzero(is_selected)
    boundaries = np.flatnonzero(np.diff(days[rows].astype("datetime64[Y]"))) + 1
    return np.split(rows, boundaries) if rows.size else []


def _select_long_intervals(mask: Mask, min_length: int) -> Mask:
    result = np.zeros(len(mask), dtype=bool)
    for start, stop in find_intervals(mask):
        if stop - start >= min_length:
            result[start:stop] = True
    return result


def _describe_exclusions(days: Times, exclusions: dict[str, Mask]) -> Iterator[str]:
    for cause, mask in exclusions.items():
        intervals = [
            f"from {days[start]} to {days[stop - 1]}" if stop - start > 1 else f"on {days[start]}"
            for start, stop in find_intervals(mask)
        ]
        if len(intervals) > _MAX_DISPLAYED_INTERVALS:
            years = np.unique(days[mask].astype("datetime64[Y]")).astype(str)
            yield f"{cause} on {mask.sum()} days in {', '.join(years)}, first {intervals[0]}"
        elif intervals:
            yield f"{cause} {', '.join(intervals)}"
