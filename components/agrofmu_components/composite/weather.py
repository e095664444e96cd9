"""The replacement of the exported weather by a host's weather inputs."""

import numpy as np

from agrofmu_components.composite import failures
from agrofmu_components.composite.records import Model
from agrofmu_components.contract import MISSING_VALUE, OK, FloatArray, kernel
from agrofmu_components.physics.reference_evapotranspiration import (
    compute_scalar_reference,
    convert_scalar_wind_to_2m,
)

_DRIVERS, _REQUIRED = 5, 6  # leading inputs: those of the reference crop, and with rain


@kernel
def replace_weather(model: Model, day: int) -> int:
    export, values = model.export[0], model.today.view(np.float64)  # type: ignore[operator]
    inputs = model.weather.view(np.float64)  # type: ignore[operator]
    is_unconnected = _count_equal(inputs, _REQUIRED, 0.0) == _REQUIRED  # as Simulink leaves them
    provided = 0 if is_unconnected else _REQUIRED - _count_equal(inputs, _REQUIRED, MISSING_VALUE)
    is_recorded = day < export.days and model.calendar[0].start_year == export.start_year
    if provided < _REQUIRED and not is_recorded:
        return failures.WEATHER_NEEDED
    has_drivers = not is_unconnected and _count_equal(inputs, _DRIVERS, MISSING_VALUE) < _DRIVERS
    if has_drivers and export.needs_hours:
        return failures.HOURS_NEEDED
    for index in range(len(values)):
        values[index] = model.members[export.weather + index]
    if model.weather[0].co2 > 0:
        model.today[0].co2 = model.weather[0].co2
    status = OK if is_unconnected else _apply_inputs(model, has_drivers)
    if not len(model.reference) and (has_drivers or has_site_changed(model)):
        _compute_reference(model)
    for index in range(len(values)):
        model.members[export.weather + index] = values[index]
    for copy in model.echoes:
        model.members[copy.target + day * copy.stride] = values[copy.variable]
    return status


@kernel
def has_site_changed(model: Model) -> bool:
    site, exported = model.site[0], model.export[0].place
    is_same = site.latitude == exported.latitude and site.altitude == exported.altitude
    return not (is_same and site.wind_height == exported.wind_height)


@kernel
def _apply_inputs(model: Model, has_drivers: bool) -> int:
    values, provided = model.today[0], model.weather[0]
    values.radiation = _select_input(provided.radiation, values.radiation)
    values.min_temperature = _select_input(provided.min_temperature, values.min_temperature)
    values.max_temperature = _select_input(provided.max_temperature, values.max_temperature)
    values.vapour_pressure = _select_input(provided.vapour_pressure, values.vapour_pressure)
    values.wind_speed = _select_input(provided.wind_speed, values.wind_speed)
    if provided.rain != MISSING_VALUE:
        values.rain, values.rain_duration = provided.rain, 1.0
    for timing in model.timing:
        if timing.rain_duration > 0 and values.rain > 0:
            values.rain_duration = timing.rain_duration
    for reference in model.reference:
        if reference.reference_evapotranspiration != MISSING_VALUE:
            values.reference_evapotranspiration = reference.reference_evapotranspiration
        elif has_drivers:
            return failures.REFERENCE_NEEDED
    if provided.vapour_pressure == 0:
        return failures.NO_VAPOUR
    return failures.TEMPERATURES_SWAPPED if values.min_temperature > values.max_temperature else OK


@kernel
def _compute_reference(model: Model) -> None:
    values, site = model.today[0], model.site[0]
    values.reference_evapotranspiration = compute_scalar_reference(
        values.day_of_year,
        values.radiation,
        values.min_temperature,
        values.max_temperature,
        values.vapour_pressure,
        convert_scalar_wind_to_2m(values.wind_speed, site.wind_height),
        site.latitude,
        site.altitude,
    )


@kernel
def _select_input(provided: float, exported: float) -> float:
    return exported if provided == MISSING_VALUE else provided


@kernel
def _count_equal(values: FloatArray, end: int, value: float) -> int:
    count = 0
    for index in range(end):
        count += values[index] == value
    return count
