"""Soil temperature as an annual wave plus the recent anomaly (Heuts 2018, section 4.1).

The method is that of EPIC (Sharpley and Williams 1990).
"""

import math

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.hydrology.cascade.records import (
    HISTORY_DAYS,
    CascadeInputs,
    Layer,
    SoilClimate,
)
from agrofmu_components.physics.climate import DAILY_ANGLE

_DRY_DAMPING_DEPTH = 50.0  # cm


@kernel
def compute_damping_depth(layers: Rows[Layer]) -> float:
    """Return the damping depth in cm (equations 6 to 8)."""
    depth = mass = water = 0.0
    for layer in layers:
        depth += layer.thickness
        mass += layer.thickness * layer.bulk_density
        water += layer.thickness * (layer.water_content - layer.wilting_point)
    density, water = mass / depth, max(water / depth, 0.0)
    max_depth = 100 + 250 * density / (density + 686 * math.exp(-5.63 * density))
    scale = max(0.356 - 0.144 * density, 1e-3)
    moisture_term = ((scale - water) / (scale + water)) ** 2
    return max_depth * math.pow(_DRY_DAMPING_DEPTH / max_depth, moisture_term)


@kernel
def update_surface_anomaly(
    climate: SoilClimate, inputs: CascadeInputs, albedo: float, day: int
) -> float:
    """Record the surface temperature, and return the recent anomaly in K (equations 9, 10)."""
    recent = climate.surface_temperatures
    air = (inputs.min_temperature + inputs.max_temperature) / 2
    sunlit = air + (inputs.max_temperature - air) * math.sqrt(0.03 * max(inputs.radiation, 0.0))
    if day == 0:
        for index in range(HISTORY_DAYS):
            recent[index] = sunlit
    recent[day % HISTORY_DAYS] = (1 - albedo) * sunlit + albedo * _compute_recent_mean(climate)
    return _compute_recent_mean(climate) - compute_soil_temperature(
        climate, inputs.day_of_year, 0.0, 0.0
    )


@kernel
def compute_soil_temperature(
    climate: SoilClimate, day_of_year: float, anomaly: float, damping: float
) -> float:
    """Return the temperature in degC at `damping` times the damping depth (equation 5)."""
    phase = DAILY_ANGLE * (day_of_year - climate.warmest_day) - damping
    departure = climate.temperature_range / 2 * math.cos(phase) + anomaly
    return climate.mean_temperature + departure * math.exp(-damping)


@kernel
def _compute_recent_mean(climate: SoilClimate) -> float:
    total = 0.0
    for temperature in climate.surface_temperatures:
        total += temperature
    return total / HISTORY_DAYS
