"""The conditions under which a season starts within its sowing window."""

import math

import numpy as np

from agrofmu_components.contract import FloatArray, Record, Rows, kernel, like, quantity
from agrofmu_components.crop.exchange import SoilInputs
from agrofmu_components.crop.layers import Layer, find_layer
from agrofmu_components.field import Field
from agrofmu_components.field.rotation import SowingWindow


class Conditions(Record):
    """Minimum values. The defaults are always met."""

    rain: float = like(SowingWindow, default=0.0)
    rain_days: int = like(SowingWindow, default=0)
    water_content: float = quantity("m3/m3", "minimum mean water content", default=0.0)
    soil_temperature: float = like(SowingWindow, default=-math.inf)
    depth: float = like(SowingWindow, default=0.0)


def create_conditions(window: SowingWindow | None, field: Field) -> Conditions:
    """Return the conditions of `window`, with its available water as a water content."""
    if window is None:
        return Conditions()
    conditions = Conditions(rain=window.rain or 0.0, rain_days=window.rain_days, depth=window.depth)
    if window.soil_temperature is not None:
        conditions.soil_temperature = window.soil_temperature
    if window.available_water is not None:
        grid = field.grid
        limits = [horizon.compute_water_limits() for horizon in field.soil.horizons]
        dry, moist = np.array([(limit.wilting_point, limit.field_capacity) for limit in limits]).T
        weights = np.clip(window.depth - grid.top, 0, grid.thickness)
        min_contents = (dry + window.available_water * (moist - dry))[grid.horizon]
        conditions.water_content = float(np.average(min_contents, weights=weights))
    return conditions


@kernel
def record_rain(recent_rain: FloatArray, rain: float) -> None:
    """Shift `recent_rain` by a day, and store today's `rain` in mm first."""
    for index in range(len(recent_rain) - 1, 0, -1):
        recent_rain[index] = recent_rain[index - 1]
    recent_rain[0] = rain


@kernel
def are_conditions_met(
    minimum: Conditions, recent_rain: FloatArray, layers: Rows[Layer], soil: Rows[SoilInputs]
) -> bool:
    """Return whether recent rain, soil water content and soil temperature all reach `minimum`."""
    rain = water = temperature = depth = 0.0
    for index in range(minimum.rain_days):
        rain += recent_rain[index]
    for index in range(find_layer(layers, minimum.depth) + 1):
        thickness = min(layers[index].bottom, minimum.depth) - layers[index].top
        water += thickness * soil[index].water_content
        temperature += thickness * soil[index].soil_temperature
        depth += thickness
    is_warm = temperature >= minimum.soil_temperature * depth
    return rain >= minimum.rain and water >= minimum.water_content * depth and is_warm
