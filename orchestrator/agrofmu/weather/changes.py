"""Offsets and factors on the weather of a run, for studies of climate change.

They do not apply to the record from which `climate.py` derives the variety and the initial soil.
"""

import dataclasses

import numpy as np

from agrofmu.files.dates import Times, to_month_index
from agrofmu.weather.estimates import compute_penman_monteith
from agrofmu.weather.source import MONTH_COUNT, WeatherSource
from agrofmu_components.contract import FloatArray
from agrofmu_components.field.site import DailyWeather, Site
from agrofmu_components.physics.reference_evapotranspiration import compute_saturation_pressure


def expand_monthly_values(values: float | list[float], dates: Times) -> FloatArray:
    """Return a value for each of `dates`, from one number or from one for each month."""
    return np.resize(np.array(values, float), MONTH_COUNT)[to_month_index(dates)]


def apply_energy_changes(
    weather: DailyWeather, source: WeatherSource, site: Site, dates: Times
) -> DailyWeather:
    """Return `weather` with `source.temperature_offset` and `source.radiation_factor`.

    Relative humidity is preserved. Reference evapotranspiration changes as Penman-Monteith's does.
    """
    if source.temperature_offset == 0 and source.radiation_factor == 1:
        return weather
    offset = expand_monthly_values(source.temperature_offset, dates)
    factor = expand_monthly_values(source.radiation_factor, dates)
    extremes = np.array([weather.min_temperature, weather.max_temperature])
    before, after = (
        compute_saturation_pressure(t).sum(axis=0) for t in (extremes, extremes + offset)
    )
    hourly_radiation, hourly_temperature = weather.hourly_radiation, weather.hourly_temperature
    changed = dataclasses.replace(
        weather,
        min_temperature=weather.min_temperature + offset,
        max_temperature=weather.max_temperature + offset,
        vapour_pressure=weather.vapour_pressure * (after / before),
        radiation=weather.radiation * factor,
        hourly_radiation=None if hourly_radiation is None else hourly_radiation * factor[:, None],
        hourly_temperature=(
            None if hourly_temperature is None else hourly_temperature + offset[:, None]
        ),
    )
    increase = compute_penman_monteith(changed, site) - compute_penman_monteith(weather, site)
    reference = np.maximum(weather.reference_evapotranspiration + increase, 0)
    return dataclasses.replace(changed, reference_evapotranspiration=reference)
