"""Radiation, humidity and wind from the recorded variables, after FAO-56 (Allen et al. 1998)."""

import difflib
from collections.abc import Callable

import numpy as np

from agrofmu.files.tables import normalise_name, split_header
from agrofmu.weather.series import WeatherSeries
from agrofmu.weather.variables import VARIABLES
from agrofmu_components.contract import FloatArray
from agrofmu_components.field.site import DailyWeather, Site
from agrofmu_components.physics.astronomy import (
    compute_daylight_fraction,
    compute_extraterrestrial_radiation,
)
from agrofmu_components.physics.reference_evapotranspiration import (
    compute_reference_evapotranspiration,
    compute_saturation_pressure,
    convert_wind_to_2m,
)

WORLD_MEAN_WIND = 2.0  # m/s at 2 m
INLAND_HARGREAVES_COEFFICIENT = 0.16  # 1/sqrt(K), equation 50
CLEAR_SKY_FRACTION = 0.75  # of the radiation at the top of the atmosphere, equation 37
_MIN_SIMILARITY = 0.87  # from which an unused header is a misspelling of "radiation"
_RADIATION_TOLERANCE = 1.0  # MJ/m2/d over the top of the atmosphere, for twilight and rounding
# An excess on fewer days is taken for a sensor fault. These limits are our own.
_MIN_EXCESS_DAYS, _MIN_EXCESS_FRACTION = 10, 0.02
_MAX_OPPOSITE_FRACTION = 0.2  # of those days, that may remain at the opposite latitude


def derive_radiation(series: WeatherSeries, latitude: float, daily_range: FloatArray) -> FloatArray:
    """Return radiation in MJ/m2/d: measured, or from sunshine or `daily_range` in K."""
    top = compute_extraterrestrial_radiation(latitude, series.day_of_year)
    values = np.full(len(top), np.nan)
    if series.has_values("radiation"):
        values = _get_measured_radiation(series, latitude, top)
    elif not series.has_values("sunshine") and _has_misspelled_radiation(series):
        return series.require_values("radiation")
    if np.isnan(values).any() and series.has_values("sunshine"):
        overcast, clear = series.record.angstrom
        daylight = compute_daylight_fraction(latitude, series.day_of_year)
        sunshine = series.get_values("sunshine", needed=not series.has_values("radiation"))
        sunny = np.minimum(sunshine / np.maximum(daylight, np.finfo(float).eps), 1)
        method = f"from {series.get_label('sunshine')} (FAO-56, equation 35)"
        values = _fill_missing(
            series, "radiation", values, (overcast + clear * sunny) * top, method
        )
    fraction = INLAND_HARGREAVES_COEFFICIENT * np.sqrt(np.maximum(daily_range, 0))
    estimate = np.minimum(fraction, CLEAR_SKY_FRACTION) * top
    method = "from the range of temperature (FAO-56, equation 50; rough for crop growth)"
    return _fill_missing(series, "radiation", values, estimate, method)


def _has_misspelled_radiation(series: WeatherSeries) -> bool:
    headers = [normalise_name(split_header(header)[0]) for header in series.record.unused_columns]
    return bool(difflib.get_close_matches("radiation", headers, cutoff=_MIN_SIMILARITY))


def _get_measured_radiation(series: WeatherSeries, latitude: float, top: FloatArray) -> FloatArray:
    """Return measured radiation, and check it against `top`, that at the top of the atmosphere."""
    recorded = series.get_recorded_values("radiation")
    is_possible = ~VARIABLES["radiation"].is_out_of_range(recorded)
    excess_days = np.flatnonzero(is_possible & (recorded > top + _RADIATION_TOLERANCE))
    if not excess_days.size:
        return series.get_values("radiation")
    message = (
        f"{series.get_label('radiation')} is above that at the top of the atmosphere on "
        f"{excess_days.size} days, first on {series.dates[excess_days[0]]}; "
    )
    # One value on all those days is an experiment with lamps, not a measurement of sunlight.
    is_error = excess_days.size >= max(_MIN_EXCESS_DAYS, _MIN_EXCESS_FRACTION * len(top))
    is_error &= np.unique(recorded[excess_days]).size > 1
    opposite_top = compute_extraterrestrial_radiation(-latitude, series.day_of_year)
    opposite_count = np.sum(recorded > opposite_top + _RADIATION_TOLERANCE)
    if is_error and opposite_count <= _MAX_OPPOSITE_FRACTION * excess_days.size:
        series.add_error(
            "radiation-above-limit",
            f"{message}site.latitude = {latitude:g} probably has the wrong sign: it is positive "
            f"north of the equator, and the radiation fits {-latitude:g}",
        )
        return recorded
    values = series.get_values("radiation")
    if not np.isnan(values).all():  # or else the column's unit was rejected
        message += f"check site.latitude = {latitude:g}, the unit of the column and its dates"
        (series.add_error if is_error else series.add_warning)("radiation-above-limit", message)
    return values


def estimate_temperature_range(radiation: FloatArray, top: FloatArray) -> FloatArray:
    """Return the daily range in K, by equation 50 inverted. `top` is extraterrestrial radiation.

    Examples:
        >>> estimate_temperature_range(np.array([19.2]), top=np.array([40.0])).round(1)
        array([9.])
    """
    fraction = np.clip(radiation / np.maximum(top, np.finfo(float).eps), 0, CLEAR_SKY_FRACTION)
    return np.asarray((fraction / INLAND_HARGREAVES_COEFFICIENT) ** 2)


def derive_vapour_pressure(
    series: WeatherSeries, minimum: FloatArray, maximum: FloatArray, *, needed: bool
) -> FloatArray:
    """Return vapour pressure in kPa from the best available measure of humidity."""

    def get(name: str) -> FloatArray:
        return series.get_values(name, needed=needed)

    low, high = compute_saturation_pressure(minimum), compute_saturation_pressure(maximum)
    max_rh, min_rh, mean = "max_relative_humidity", "min_relative_humidity", "relative_humidity"
    methods: dict[tuple[str, ...], Callable[[], FloatArray]] = {
        ("vapour_pressure",): lambda: get("vapour_pressure"),
        ("dew_point",): lambda: compute_saturation_pressure(get("dew_point")),
        (max_rh, min_rh): lambda: (get(max_rh) / 100 * low + get(min_rh) / 100 * high) / 2,  # 17
        (mean,): lambda: get(mean) / 100 * (low + high) / 2,  # equation 19
        (max_rh,): lambda: get(max_rh) / 100 * low,  # equation 18
    }
    values = np.full(len(minimum), np.nan)
    for names, derive in methods.items():
        if all(map(series.has_values, names)):
            values = np.where(np.isnan(values), derive(), values)
            if not np.isnan(values).any():
                break
    method = "as saturation at the minimum temperature (FAO-56, equation 48)"
    return _fill_missing(series, "vapour_pressure", values, low, method)


def derive_wind_speed(series: WeatherSeries, site: Site, *, needed: bool) -> FloatArray:
    """Return wind speed in m/s at `site.wind_height`, converted from the file's height."""
    days = len(series.dates)
    to_two_metres = convert_wind_to_2m(np.ones(days), site.wind_height)
    values, height = np.full(days, np.nan), series.record.wind_height
    if series.has_values("wind_speed"):
        values = series.get_values("wind_speed", needed=needed)
        if height is not None and height != site.wind_height:
            values = convert_wind_to_2m(values, height) / to_two_metres
            series.add_note(
                "wind-height-converted",
                f"wind is converted from the file's {height:g} m to site.wind_height = "
                f"{site.wind_height:g} m (FAO-56, equation 47)",
            )
    method = f"as {WORLD_MEAN_WIND:g} m/s at 2 m (FAO-56)"
    return _fill_missing(series, "wind_speed", values, WORLD_MEAN_WIND / to_two_metres, method)


def _fill_missing(
    series: WeatherSeries, name: str, values: FloatArray, estimate: FloatArray, method: str
) -> FloatArray:
    is_missing = np.isnan(values)
    series.note_estimate(name, is_missing & ~np.isnan(estimate), method)
    return np.where(is_missing, estimate, values)


def compute_penman_monteith(weather: DailyWeather, site: Site) -> FloatArray:
    """Return the reference evapotranspiration of FAO-56 in mm/d."""
    return compute_reference_evapotranspiration(
        day_of_year=weather.day_of_year,
        radiation=weather.radiation,
        min_temperature=weather.min_temperature,
        max_temperature=weather.max_temperature,
        vapour_pressure=weather.vapour_pressure,
        wind_speed=convert_wind_to_2m(weather.wind_speed, site.wind_height),
        latitude=site.latitude,
        altitude=site.altitude,
    )
