"""The continuation of a weather record from a date on, with supplied days and an earlier year.

The record itself is unchanged, so the climate and the variety are the same in every continuation.
"""

import dataclasses
import datetime

import numpy as np
import numpy.typing as npt

from agrofmu.files.dates import DAY, Times
from agrofmu.files.time_table import TimeTable
from agrofmu.weather.record import WeatherRecord
from agrofmu.weather.series import find_intervals
from agrofmu.weather.source import MAX_FILLED_GAP, WeatherForecast
from agrofmu.weather.units import WATT_DAY
from agrofmu_components.contract import AnnualDay, InputError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_components.field.period import Period

REQUIRED_VARIABLES = ("min_temperature", "max_temperature", "rain")


def list_earlier_years(
    record: WeatherRecord, date: datetime.date, end: datetime.date, max_gap: int
) -> dict[int, bool]:
    """Return the years that can continue a run, and whether each is free of long gaps.

    A year qualifies if the record spans the days from its anniversary of `date` to that of `end`,
    and those days precede `date`.

    Args:
        record: The weather as it was read.
        date: The first day to continue.
        end: The last day to continue.
        max_gap: The longest gap that is filled, in d.
    """
    recorded = record.days.times
    days = np.arange(recorded[0], recorded[-1] + DAY)
    required = [name for name in REQUIRED_VARIABLES if name in record.days]
    is_valid = ~np.isnan(record.days.select_columns(required).matrix).any(axis=1)
    is_gap, years = ~np.isin(days, recorded[is_valid]), {}
    for year in range(recorded[0].item().year, date.year):
        if rows := _find_year_rows(recorded, date, end, year):
            gaps = find_intervals(is_gap[rows])
            years[year] = all(stop - start <= max_gap for start, stop in gaps)
    return years


def splice_forecast(
    record: WeatherRecord, forecast: WeatherForecast, period: Period, max_gap: int
) -> WeatherRecord:
    """Return the days of `record` before the forecast's date, followed by those of the forecast.

    The earlier year's days are consecutive, so a leap day shifts them by one day at most.

    Args:
        record: The weather as it was read.
        forecast: The [weather.forecast] table, whose date is at most `period.end`.
        period: The days of the run.
        max_gap: The longest gap that is filled, in d.
    """
    recorded, date = record.days.times, np.datetime64(forecast.date)
    if period.start < forecast.date and recorded[-1] + DAY < date:
        raise InputError(
            f"{record.name} ends on {recorded[-1]}, so a forecast starts on "
            f"{recorded[-1] + DAY} at the latest, not on {date}"
        )
    first = min(date, np.datetime64(period.start) - (MAX_FILLED_GAP + 1) * DAY)
    days = np.arange(first, np.datetime64(period.end) + DAY)
    is_supplied = (days >= date) & (days < date + forecast.day_count * DAY)
    sources, origins = days.copy(), ["the supplied days"] * bool(forecast.day_count)
    if not is_supplied[-1]:
        year = _select_year(record, forecast, period.end, max_gap)
        sources[days >= date] += _get_anniversary(forecast.date, year) - date
        origins.append(f"the weather of {year}")
    rows = np.minimum(np.searchsorted(recorded, sources), len(recorded) - 1)
    is_used = is_supplied | (recorded[rows] == sources)
    days, sources, rows, is_supplied = (v[is_used] for v in (days, sources, rows, is_supplied))

    names = list(dict.fromkeys([*record.days, *forecast.days]))
    daily = TimeTable(days, names, record.days.select_rows(rows).select_columns(names).matrix)
    for name, values in daily.items():
        values[is_supplied] = forecast.days.get(name, [np.nan])[: is_supplied.sum()]
    locations = [
        "weather.forecast.days" if supplied else record.source_locations[row]
        for row, supplied in zip(rows.tolist(), is_supplied.tolist(), strict=True)
        if record.source_locations
    ]
    invalid_values = [
        value._replace(day=day)
        for value in record.invalid_values
        for day in days[(sources == value.day) & ~is_supplied]
    ]
    message = f"from {date} on, a single run has {' and then '.join(origins)} (weather.forecast)"
    return dataclasses.replace(
        record,
        days=daily,
        hours=_splice_hours(record, rows, daily, is_supplied),
        source_locations=tuple(locations),
        invalid_values=tuple(invalid_values),
        diagnostics=(*record.diagnostics, Diagnostic.note("weather-forecast", message)),
    )


def _select_year(
    record: WeatherRecord, forecast: WeatherForecast, end: datetime.date, max_gap: int
) -> int:
    recorded = record.days.times
    if forecast.year is None:
        if any((years := list_earlier_years(record, forecast.date, end, max_gap)).values()):
            return max(year for year, is_complete in years.items() if is_complete)
    elif _find_year_rows(recorded, forecast.date, end, forecast.year):
        return forecast.year
    first, last = recorded[[0, -1]]
    extent = f"{(end - forecast.date).days + 1} days from {forecast.date:%m-%d}"
    raise InputError(
        f"a forecast from {forecast.date} to {end} needs {extent} of "
        f"{forecast.year or 'an earlier year'}, all before {forecast.date} and without gaps, but "
        f"{record.name} covers {first} to {last}; add earlier weather, or set an earlier end"
    )


def _find_year_rows(
    recorded: Times, date: datetime.date, end: datetime.date, year: int
) -> slice | None:
    """Return the days of `year`, counted from the first recorded, if all lie before `date`."""
    first = int((_get_anniversary(date, year) - recorded[0]) // DAY)
    stop = first + (end - date).days + 1
    last_day = min(recorded[-1], np.datetime64(date) - DAY)
    return slice(first, stop) if first >= 0 and recorded[0] + (stop - 1) * DAY <= last_day else None


def _splice_hours(
    record: WeatherRecord,
    rows: npt.NDArray[np.intp],
    daily: TimeTable,
    is_supplied: npt.NDArray[np.bool_],
) -> TimeTable | None:
    """Return the hours of `rows`. Those of a supplied day are adjusted to its daily values."""
    if record.hours is None:
        return None
    radiation, temperature = (
        record.hours[name].reshape(-1, HOURS_PER_DAY)[rows] for name in ("radiation", "temperature")
    )
    supplied = daily.select_columns(["radiation", *REQUIRED_VARIABLES[:2]]).matrix[is_supplied]
    totals = radiation[is_supplied].mean(axis=1) * WATT_DAY
    factors = np.divide(supplied[:, 0], totals, out=np.ones(len(totals)), where=totals > 0)
    radiation[is_supplied] *= np.nan_to_num(factors, nan=1.0)[:, None]  # NaN: it is estimated
    for row, (minimum, maximum) in zip(np.flatnonzero(is_supplied), supplied[:, 1:], strict=True):
        hours = temperature[row]
        temperature[row] = np.interp(hours, [hours.min(), hours.max()], [minimum, maximum])
    times = daily.times[:, None] + np.arange(HOURS_PER_DAY).astype("timedelta64[h]")
    columns = {"radiation": radiation.ravel(), "temperature": temperature.ravel()}
    return TimeTable.from_columns(times.ravel(), columns)


def _get_anniversary(date: datetime.date, year: int) -> np.datetime64:
    return np.datetime64(AnnualDay(date.month, date.day).to_date(year))
