"""Factors on the rate of each process in a layer (Heuts 2018, sections 4.2 and 4.8.2)."""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.nitrogen import aeration
from agrofmu_components.nitrogen.ecofert.options import Decomposition, Denitrification
from agrofmu_components.nitrogen.ecofert.records import Condition, Layer

_COLDEST_DECAY = -18.0  # degC; the formula's pole lies just below
_MIN_HYDROLYSIS_RATE = 0.25  # 1/d
_HYDROLYSIS_TEMPERATURES = (-8.0, 32.0)  # degC at which its factor is 0 and 1
_BEST_VOLATILISATION = 30.0  # degC
_NITRIFICATION_Q10 = 3.17
_DRIEST_NITRIFICATION = 0.3  # of field capacity
_COLD_Q10, _WARM_Q10, _COLD_BELOW = 89.0, 2.1, 11.0  # of denitrification; degC


@kernel
def compute_decay_temperature_factor(temperature: float) -> float:
    """Return the factor of equation 23."""
    if temperature <= _COLDEST_DECAY:
        return 0.0
    return 47.9 / (1 + math.exp(106 / (temperature + 18.3)))


@kernel
def compute_decay_moisture_factor(
    options: Decomposition, layer: Layer, water_content: float
) -> float:
    """Return the factor of equation 24."""
    if water_content > layer.field_capacity:
        excess = (water_content - layer.field_capacity) / (layer.saturation - layer.field_capacity)
        return 1 - (1 - options.saturated_factor) * min(excess, 1.0)
    sufficient_water = options.moist_share * (layer.field_capacity - layer.wilting_point)
    available_fraction = min(
        max((water_content - layer.wilting_point) / sufficient_water, 0.0), 1.0
    )
    return options.dry_factor + (1 - options.dry_factor) * available_fraction


@kernel
def compute_decay_depth_factor(options: Decomposition, layer: Layer, top_layer: Layer) -> float:
    """Return the factor of equation 25."""
    half, decline = top_layer.thickness / 2, options.depth_decline
    distance = layer.top + layer.thickness / 2 - half
    return (1 + math.exp(-decline * half)) / (1 + math.exp(decline * (distance - half)))


@kernel
def compute_decay_acidity_factor(options: Decomposition, ph: float) -> float:
    """Return the factor of equation 27."""
    relative_ph = (ph - options.acid_ph) / (options.benign_ph - options.acid_ph)
    return options.acid_factor + (1 - options.acid_factor) * min(max(relative_ph, 0.0), 1.0)


@kernel
def compute_hydrolysis_rate(layer: Layer, temperature: float, moisture: float) -> float:
    """Return the rate in 1/d (equations 30 and 31), given the `moisture` factor of decay."""
    carbon = layer.initial_carbon / layer.mass / 1e4  # %
    rate = -1.12 + 1.31 * carbon + 0.203 * layer.ph - 0.155 * carbon * layer.ph
    coldest, warmest = _HYDROLYSIS_TEMPERATURES
    temperature_response = (temperature - coldest) / (warmest - coldest)
    return max(rate, _MIN_HYDROLYSIS_RATE) * max(
        min(temperature_response, moisture + 0.2, 1.0), 0.0
    )


@kernel
def compute_volatilisation_factor(temperature: float) -> float:
    """Return the temperature factor of equation 35."""
    effective = min(temperature, 2 * _BEST_VOLATILISATION - temperature)
    return 1.68e9 * math.exp(-13 / (1.99e-3 * (effective + 273)))


@kernel
def get_filled_pore_space(layer: Layer, condition: Condition) -> float:
    return min(aeration.compute_filled_pore_space(layer.pores, condition.water_content), 1.0)


@kernel
def compute_nitrification_activity(layer: Layer, condition: Condition) -> float:
    """Return the factors of equations 37 and 39 to 41, without the response to ammonium."""
    temperature_response = math.pow(_NITRIFICATION_Q10, (condition.temperature - 20) / 10)
    relative_water = condition.water_content / layer.field_capacity
    moisture = (relative_water - _DRIEST_NITRIFICATION) / (1 - _DRIEST_NITRIFICATION)
    filled = get_filled_pore_space(layer, condition)
    oxygen = 1.16 * (1 - filled) / (1.09 - filled)
    return temperature_response * max(min(moisture, oxygen, 1.0), 0.0)


@kernel
def compute_nitrous_oxide_response(filled: float) -> float:
    """Return the rise of nitrification's N2O with the filled pore space (equation 44)."""
    return (0.4 * filled - 1.04) / (filled - 1.04)


@kernel
def compute_denitrification_activity(
    options: Denitrification, filled: float, temperature: float
) -> float:
    """Return the factors of equations 48 and 49."""
    if filled <= options.threshold:
        return 0.0
    temperature_response = math.pow(_WARM_Q10, (max(temperature, _COLD_BELOW) - 20) / 10)
    cold_response = math.pow(_COLD_Q10, min(temperature - _COLD_BELOW, 0.0) / 10)
    moisture_response = math.pow((filled - options.threshold) / (1 - options.threshold), 1.74)
    return temperature_response * cold_response * moisture_response


@kernel
def compute_uptake_moisture_factor(
    layer: Layer, water_content: float, when_saturated: float
) -> float:
    """Return the factor of equation 107, in which `when_saturated` is 0."""
    rising = (water_content - layer.wilting_point) / (layer.field_capacity - layer.wilting_point)
    falling = (layer.saturation - water_content) / (layer.saturation - layer.field_capacity)
    return max(min(rising, when_saturated + (1 - when_saturated) * falling), 0.0)
