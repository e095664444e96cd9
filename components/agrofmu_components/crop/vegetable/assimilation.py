"""Hourly photosynthesis and maintenance respiration (Heuts 2018, equations 79 to 83)."""

import math

from agrofmu_components.contract import Rows, kernel, like
from agrofmu_components.contract.variables import HOURS_PER_DAY, HourlyWeather, WeatherOutputs
from agrofmu_components.crop.exchange import CropInputs, compute_mean_temperature
from agrofmu_components.crop.organs import Organs
from agrofmu_components.crop.sun import locate_sun
from agrofmu_components.crop.vegetable.options import Photosynthesis, Respiration
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.reference_evapotranspiration import (
    compute_scalar_saturation_pressure,
)
from agrofmu_components.physics.units import JOULES_PER_MEGAJOULE, SECONDS_PER_HOUR

PHOTONS_PER_JOULE = 0.5 * 4.57  # umol; half of global radiation is active
_SUGAR_PER_CO2 = 30e-6 * 10  # kg CH2O/ha for 1 umol/m2
_NOON, _WARMEST_HOUR = 12.0, 14.0
_TRANSMISSION_SLOPE = 0.4  # against the sine of solar elevation (Spitters et al. 1986)


class VegetableInputs(CropInputs):
    vapour_pressure: float = like(WeatherOutputs)


@kernel
def derive_hourly_weather(hours: Rows[HourlyWeather], inputs: CropInputs, latitude: float) -> None:
    """Fill `hours` with diurnal curves that conserve the daily radiation and mean temperature."""
    sun, total = locate_sun(inputs.day_of_year, latitude), 0.0
    amplitude = (inputs.max_temperature - inputs.min_temperature) / 2
    for index in range(HOURS_PER_DAY):
        hour = hours[index]
        height = max(sun.offset + sun.amplitude * _compute_cosine(index, _NOON), 0.0)
        hour.hourly_radiation = height * (1 + _TRANSMISSION_SLOPE * height)
        hour.hourly_temperature = compute_mean_temperature(inputs) + amplitude * _compute_cosine(
            index, _WARMEST_HOUR
        )
        total += hour.hourly_radiation
    scale = inputs.radiation * JOULES_PER_MEGAJOULE / SECONDS_PER_HOUR / total if total > 0 else 0.0
    for hour in hours:
        hour.hourly_radiation *= scale


@kernel
def compute_canopy_rate(
    options: Photosynthesis, max_rate: float, photons: float, leaf_area_index: float
) -> float:
    """Return umol CO2/m2/s, by a rectangular hyperbola over the canopy (Acock et al. 1978)."""
    if max_rate <= 0 or photons <= 0:
        return 0.0
    saturated = (1 - options.transmission) * max_rate
    extinction = options.extinction * interpolate(options.extinction_factor, leaf_area_index)
    at_top = options.light_efficiency * extinction * photons
    at_bottom = at_top * math.exp(-extinction * leaf_area_index)
    return max_rate / extinction * math.log((saturated + at_top) / (saturated + at_bottom))


@kernel
def compute_photosynthesis(
    options: Photosynthesis,
    hours: Rows[HourlyWeather],
    inputs: VegetableInputs,
    stage: float,
    leaf_area_index: float,
) -> float:
    """Return the gross photosynthesis in kg CH2O/ha/d."""
    optimal_rate = options.co2_efficiency * interpolate(options.effective_co2, inputs.co2)
    optimal_rate, total = optimal_rate * interpolate(options.age_factor, stage), 0.0
    for hour in hours:
        if hour.hourly_radiation > 0:
            deficit = (
                compute_scalar_saturation_pressure(hour.hourly_temperature) - inputs.vapour_pressure
            )
            max_rate = optimal_rate * interpolate(
                options.temperature_factor, hour.hourly_temperature
            )
            max_rate *= interpolate(options.dryness_factor, deficit)
            photons = PHOTONS_PER_JOULE * hour.hourly_radiation
            total += compute_canopy_rate(options, max_rate, photons, leaf_area_index)
    return total * SECONDS_PER_HOUR * _SUGAR_PER_CO2


@kernel
def compute_maintenance(options: Respiration, hours: Rows[HourlyWeather], organs: Organs) -> float:
    """Return the maintenance respiration in kg CH2O/ha/d."""
    temperature_response = 0.0
    for hour in hours:
        excess = hour.hourly_temperature - options.reference_temperature
        temperature_response += math.pow(options.q10, excess / 10) / HOURS_PER_DAY
    foliage = options.foliage_maintenance * (organs.leaves.living + organs.stems.living)
    return temperature_response * (
        foliage + options.storage_organ_maintenance * organs.storage_organs.living
    )


@kernel
def _compute_cosine(index: int, peak_hour: float) -> float:
    """Return a diurnal cosine at the middle of hour `index`."""
    return math.cos(2 * math.pi * (index + 0.5 - peak_hour) / HOURS_PER_DAY)
