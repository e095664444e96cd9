"""Warnings about values and patterns that are possible, but usually indicate a faulty record."""

import numpy as np

from agrofmu.weather.series import Mask, WeatherSeries
from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.physics.astronomy import compute_extraterrestrial_radiation

_MIN_TOP = 5  # MJ/m2/d at the top of the atmosphere, above which some reaches the ground
_EXTREME_RAIN = 500  # mm/d
_MAX_JUMP = 30  # K from both the day before and the day after
_TROPIC = 23.5  # degrees
_MIN_DAYS = 180  # days
_MIN_CORRELATION = -0.5  # of temperature with the sun's height; about 0.8 outdoors


def warn_about_anomalies(
    series: WeatherSeries,
    latitude: float,
    minimum: FloatArray,
    maximum: FloatArray,
    radiation: FloatArray,
    rain: FloatArray,
) -> None:
    """Add warnings about the complete daily weather of a run to `series.diagnostics`."""

    def add_warning(name: str, cause: str, days: Mask) -> None:
        if days.any() and series.has_values(name):
            location = series.locate_day(int(np.argmax(days)))
            suffix = f", as on {days.sum() - 1} more days" if days.sum() > 1 else ""
            message = f"{series.get_label(name)} {cause}{suffix}"
            series.diagnostics.add(Diagnostic.warning("weather-anomaly", message, location))

    top = compute_extraterrestrial_radiation(latitude, series.day_of_year)
    add_warning("radiation", "is zero although the sun rises", (radiation == 0) & (top > _MIN_TOP))
    add_warning("rain", f"is above {_EXTREME_RAIN} mm", rain > _EXTREME_RAIN)
    is_zero = (minimum == 0) & (maximum == 0)
    is_zero &= _has_neighbour(is_zero)
    add_warning("max_temperature", "and the minimum are zero on consecutive days", is_zero)
    for name, values in (("min_temperature", minimum), ("max_temperature", maximum)):
        add_warning(name, f"is more than {_MAX_JUMP} K from adjacent days", _find_spikes(values))
    has_seasons = abs(latitude) > _TROPIC and len(top) >= _MIN_DAYS and np.ptp(maximum) > 1
    if has_seasons and np.corrcoef(top, maximum)[0, 1] < _MIN_CORRELATION:
        series.add_warning(
            "latitude-sign",
            f"it is warmest in the winter of site.latitude = {latitude:g}; "
            "a latitude is positive north of the equator, and negative south of it",
        )


def _has_neighbour(days: Mask) -> Mask:
    """Return whether `days` is true on the previous or the next day."""
    padded = np.pad(days, 1)
    return np.asarray(padded[:-2] | padded[2:])


def _find_spikes(values: FloatArray) -> Mask:
    is_jump = np.abs(np.diff(values, prepend=values[0], append=values[-1])) > _MAX_JUMP
    return np.asarray(is_jump[:-1] & is_jump[1:])
