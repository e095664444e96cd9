"""The complete daily weather of a run, from the files that a scenario names."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from agrofmu.files.tables import normalise_name, truncate_messages
from agrofmu.weather import estimates
from agrofmu.weather.anomalies import warn_about_anomalies
from agrofmu.weather.changes import apply_energy_changes, expand_monthly_values
from agrofmu.weather.climate import DEFAULT_TEMPERATURE
from agrofmu.weather.columns import Hints
from agrofmu.weather.forecast import splice_forecast
from agrofmu.weather.origin import get_coordinates, is_grid, resolve_files
from agrofmu.weather.reading import read_frame, read_tables
from agrofmu.weather.record import WeatherRecord
from agrofmu.weather.series import WeatherSeries
from agrofmu.weather.source import WeatherSource
from agrofmu.weather.station import describe_site_mismatch
from agrofmu.weather.units import WATT_DAY
from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.field.period import Period
from agrofmu_components.field.site import DailyWeather, Site

if TYPE_CHECKING:
    import pandas as pd

_REFERENCE = "reference_evapotranspiration"
_EXTREMES = ("min_temperature", "max_temperature")
_DEFAULTS = dict.fromkeys(_EXTREMES, DEFAULT_TEMPERATURE) | {"radiation": 0.0}
_MAX_INVERTED_FRACTION = 0.5  # of the days; with more, the columns are swapped


def read_weather(source: WeatherSource, directory: Path, site: Site | None = None) -> WeatherRecord:
    """Read the weather that `source` names, or raise `InputError`.

    Args:
        source: The [weather] table.
        directory: The directory to which its file names are relative.
        site: The site, which selects the cell of a grid.
    """
    files = resolve_files(source.names, directory)
    if not is_grid(files):
        return read_tables(files, source.hints)
    from agrofmu.weather.grids.extract import Extract

    location = get_coordinates(site, files[0].name)
    return Extract(files, source.hints, [location]).get_cell(location).to_record(source.hints)


def weather_from_frame(frame: "pd.DataFrame", source: WeatherSource | None = None) -> WeatherRecord:
    """Read weather from a DataFrame, or raise `InputError`.

    Args:
        frame: The columns of a weather file. The dates may be the index.
        source: The [weather] table, whose `columns` and `units` apply.
    """
    return read_frame(frame, source.hints if source else Hints())


def prepare_daily_weather(
    record: WeatherRecord, source: WeatherSource, site: Site, period: Period
) -> tuple[DailyWeather, list[Diagnostic]]:
    """Return the weather of the run, with notes and warnings, or raise `InputError`.

    Args:
        record: The weather as it was read.
        source: The [weather] table.
        site: The site of the field.
        period: The days of the run.
    """
    if source.forecast and source.forecast.date <= period.end:
        record = splice_forecast(record, source.forecast, period, source.fill_gaps)
    series = WeatherSeries(record, period, site.latitude, source.fill_gaps)
    series.diagnostics.add(*(replace(item, location=record.name) for item in record.diagnostics))
    if mismatch := describe_site_mismatch(record.station, site):
        series.add_warning("weather-site-mismatch", mismatch)
    day_of_year = series.day_of_year
    recorded, has_reference = _get_recorded_reference(series, source)
    is_rain_only = has_reference and source.only_rain_and_reference
    if is_rain_only:
        minimum, maximum, radiation = (_get_values_or_default(series, name) for name in _DEFAULTS)
        minimum, maximum = np.minimum(minimum, maximum), np.maximum(minimum, maximum)
    else:
        minimum, maximum = _get_extremes(series, source)
        radiation = estimates.derive_radiation(series, site.latitude, maximum - minimum)
    humidity = estimates.derive_vapour_pressure(series, minimum, maximum, needed=not has_reference)
    wind = estimates.derive_wind_speed(series, site, needed=not has_reference)
    recorded_rain = series.require_values("rain")
    rain = recorded_rain * expand_monthly_values(source.rain_factor, series.dates)
    rain_duration = _compute_rain_duration(series, source, rain, day_of_year)
    series.diagnostics.raise_errors()
    if not is_rain_only:
        warn_about_anomalies(series, site.latitude, minimum, maximum, radiation, recorded_rain)

    weather = DailyWeather(
        day_of_year=day_of_year,
        min_temperature=minimum,
        max_temperature=maximum,
        radiation=radiation,
        vapour_pressure=humidity,
        wind_speed=wind,
        rain=rain,
        rain_duration=rain_duration,
        reference_evapotranspiration=recorded,
        co2=_compute_co2(series, source) + expand_monthly_values(source.co2_offset, series.dates),
        has_measured_reference=has_reference,
        has_rain_duration=source.use_rain_duration or source.rain_intensity is not None,
        hourly_radiation=_get_hourly_radiation(series, radiation),
        hourly_temperature=series.get_hourly_values("temperature"),
    )
    if (is_missing := np.isnan(recorded)).any():
        reference = np.where(is_missing, estimates.compute_penman_monteith(weather, site), recorded)
        weather = replace(weather, reference_evapotranspiration=reference)
    return apply_energy_changes(weather, source, site, series.dates), list(series.diagnostics)


def _get_hourly_radiation(series: WeatherSeries, radiation: FloatArray) -> FloatArray | None:
    """Return the hours in W/m2. Those of an estimated day add up to its `radiation`."""
    if (hours := series.get_hourly_values("radiation")) is None:
        return None
    totals = hours.mean(axis=1) * WATT_DAY
    is_scaled = (series.get_recorded_values("radiation") != radiation) & (totals > 0)
    factors = np.divide(radiation, totals, out=np.ones(len(totals)), where=is_scaled)
    return np.asarray(hours * factors[:, None])


def _get_values_or_default(series: WeatherSeries, name: str) -> FloatArray:
    missing = np.full(len(series.dates), np.nan)
    values = series.get_values(name, needed=False) if series.has_values(name) else missing
    if missing_count := np.isnan(values).sum():
        series.add_note(
            "weather-estimated",
            f"{series.get_label(name)} is not needed, and is set to {_DEFAULTS[name]:g} on the "
            f"{missing_count} days that lack it; ignore the results that follow from it",
        )
    return np.nan_to_num(values, nan=_DEFAULTS[name])


def _get_extremes(series: WeatherSeries, source: WeatherSource) -> tuple[FloatArray, FloatArray]:
    minimum, maximum = map(series.require_values, _EXTREMES)
    if not (inverted := np.flatnonzero(minimum > maximum).tolist()):
        return minimum, maximum
    min_label, max_label = map(series.get_label, _EXTREMES)
    can_exchange = len(inverted) <= _MAX_INVERTED_FRACTION * len(minimum)
    if source.exchange_inverted_temperatures and can_exchange:
        series.add_note(
            "temperatures-exchanged",
            f"{min_label} is above {max_label} on {len(inverted)} of the days, "
            f"first on {series.dates[inverted[0]]}; they are exchanged",
        )
        return np.minimum(minimum, maximum), np.maximum(minimum, maximum)
    errors = [
        f"{series.locate_day(day)}: {min_label} = {minimum[day]:g} is above "
        f"{max_label} = {maximum[day]:g}"
        for day in inverted
    ]
    series.diagnostics.add_errors(*truncate_messages(errors))
    if can_exchange:
        series.add_error(
            "temperatures-inverted",
            "correct such days, or set weather.exchange_inverted_temperatures = true",
        )
    return minimum, maximum


def _get_recorded_reference(
    series: WeatherSeries, source: WeatherSource
) -> tuple[FloatArray, bool]:
    """Return the values with NaN where there are none, and whether the first year has any."""
    missing = np.full(len(series.dates), np.nan)
    if not source.use_reference_evapotranspiration or _REFERENCE not in series.record.days:
        return missing, False
    label, is_measured = series.get_label(_REFERENCE), series.has_first_year_values(_REFERENCE)
    if not (is_measured or series.has_values(_REFERENCE)) or series.is_all_zero(_REFERENCE):
        series.add_note("weather-estimated", f"{label} is empty, zero or -99; computed by FAO-56")
        return missing, False
    values = series.get_values(_REFERENCE, estimable=not source.only_rain_and_reference)
    series.note_estimate(_REFERENCE, np.isnan(values), "by Penman-Monteith (FAO-56)")
    if negative_count := np.sum(values < 0):
        message = f"{label} is below zero on {negative_count} days; dew counts as 0"
        series.add_note("dew-ignored", message)
    return np.maximum(values, 0), is_measured


def _compute_rain_duration(
    series: WeatherSeries, source: WeatherSource, rain: FloatArray, day_of_year: FloatArray
) -> FloatArray:
    """Return the duration in d: a whole day, unless it rains and a shorter time is known."""
    if source.rain_intensity is not None:
        duration = rain / np.interp(day_of_year, source.rain_intensity.x, source.rain_intensity.y)
    elif source.use_rain_duration:
        duration = series.require_values("rain_duration")
        if (untimed := np.flatnonzero((rain > 0) & (duration == 0))).size:
            series.add_note(
                "rain-duration-zero",
                f"{series.get_label('rain_duration')} is zero on {untimed.size} days with "
                f"rain, first on {series.dates[untimed[0]]}; that rain is spread over the day",
            )
    else:
        return np.ones(len(rain))
    return np.where((rain > 0) & (duration > 0), np.minimum(duration, 1), 1.0)


def _compute_co2(series: WeatherSeries, source: WeatherSource) -> FloatArray:
    for header in series.record.unused_columns:
        if "co2" in normalise_name(header):
            series.add_note(
                "weather-column-unused",
                f"column {header} is not used; set weather.co2 or weather.co2_by_year",
            )
    if source.co2_by_date:
        dates, values = zip(*source.co2_by_date, strict=True)
        rows = np.searchsorted(np.array(dates[1:], "datetime64[D]"), series.dates, side="right")
        return np.array(values, float)[rows]
    if not source.co2_by_year:
        return np.full(len(series.dates), source.co2)
    years = series.dates.astype("datetime64[Y]").astype(int) + 1970
    co2_years, levels = np.transpose(source.co2_by_year)
    if years[0] < co2_years[0] or years[-1] > co2_years[-1]:
        message = (
            f"weather.co2_by_year covers {co2_years[0]:.0f} to {co2_years[-1]:.0f}; "
            "other years take the nearest of those"
        )
        series.diagnostics.add(Diagnostic.note("co2-extrapolated", message))
    return np.asarray(np.interp(years, co2_years, levels))
