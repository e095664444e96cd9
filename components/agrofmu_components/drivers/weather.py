"""The component that publishes the recorded weather."""

from typing import ClassVar, NamedTuple, Self

from agrofmu_components.contract import (
    OK,
    Component,
    Data,
    Outputs,
    Record,
    Role,
    entry_kernel,
    store,
)
from agrofmu_components.contract.variables import HOURS_PER_DAY, HourlyWeather, WeatherOutputs
from agrofmu_components.field import Field

END_OF_RECORD = 1


class Model(NamedTuple):
    days: Data[WeatherOutputs]
    hours: Data[HourlyWeather]
    outputs: Outputs[WeatherOutputs]
    hourly_outputs: Outputs[HourlyWeather]


@entry_kernel
def step(model: Model, day: int, slot: int) -> int:
    if day >= len(model.days):
        return END_OF_RECORD
    model.outputs[0] = model.days[day]
    for hour in range(len(model.hourly_outputs)):
        model.hourly_outputs[hour] = model.hours[day * HOURS_PER_DAY + hour]
    return OK


class RecordedWeather(Component):
    """The scenario's daily weather, and its hourly radiation and temperature if it has them."""

    name = "recorded"
    role = Role.WEATHER
    Model = Model
    failures: ClassVar = {END_OF_RECORD: "the run goes on past the last day of the weather"}
    daily_blocks = ("days", "hours")
    step = staticmethod(step)

    @classmethod
    def from_field(cls, field: Field, options: Record) -> Self:
        weather, days = field.weather, field.period.days
        radiation, temperature = weather.hourly_radiation, weather.hourly_temperature
        hours = 0 if radiation is None or temperature is None else HOURS_PER_DAY
        component = cls(days=days, hours=days * hours, hourly_outputs=hours)
        store(component.model.days, weather)
        if radiation is not None and temperature is not None:
            component.model.hours.hourly_radiation[:] = radiation.ravel()
            component.model.hours.hourly_temperature[:] = temperature.ravel()
        return component
