"""Calendar, site and hourly weather variables, which built-in models read from the scenario."""

import dataclasses
from typing import Any, NamedTuple, Self

import numpy as np

from agrofmu_components.contract import (
    Component,
    Data,
    FloatArray,
    Inputs,
    Outputs,
    Record,
    Role,
    like,
    quantity,
)
from agrofmu_components.contract.roles import SECONDS_PER_DAY
from agrofmu_components.contract.variables import HOURS_PER_DAY, HourlyWeather, WeatherOutputs
from agrofmu_components.field import Field
from agrofmu_components.physics.astronomy import compute_daylight_fraction
from agrofmu_components.physics.units import JOULES_PER_MEGAJOULE

_HOURS = np.arange(HOURS_PER_DAY) + 0.5
_NOON, _WARMEST_HOUR = 12, 14


class Signals(Record):
    year: float = quantity("1", "the year")
    month: float = quantity("1", "the month, 1 in January")
    day_of_month: float = quantity("1", "the day of the month")
    latitude: float = quantity("deg", "latitude, negative in the south")
    altitude: float = quantity("m", "height above sea level")
    sowing: float = quantity("1", "1 on the day that a planting of the rotation starts")
    from_sowing: float = quantity("1", "1 while a planting lasts that starts from the seed")
    harvest: float = quantity("1", "1 on the day that a planting ends")
    crop_number: float = quantity("1", "the planting's crop, from 1 as they first come; else 0")


class CalendarModel(NamedTuple):
    days: Data[Signals]
    outputs: Outputs[Signals]


class Calendar(Component):
    name, role, Model = "calendar", Role.MANAGEMENT, CalendarModel

    @classmethod
    def from_field(cls, field: Field, options: Record) -> Self:
        period = field.period
        component = cls(days=period.days)
        days, dates = component.model.days, list(map(period.to_date, range(period.days)))
        days.year, days.month, days.day_of_month = np.array([d.timetuple()[:3] for d in dates]).T
        days.latitude, days.altitude = field.site.latitude, field.site.altitude
        crops = list(dict.fromkeys(season.crop for season in field.seasons))
        for season in field.seasons:
            first, last = period.to_day_index(season.start), period.to_day_index(season.end)
            days.sowing[first] = days.harvest[last : last + 1] = 1
            days.from_sowing[first : last + 1] = season.from_sowing
            days.crop_number[first : last + 1] = crops.index(season.crop) + 1
        return component

    @staticmethod
    def initialise(model: CalendarModel) -> None:
        model.outputs[0] = model.days[0]

    @staticmethod
    def step(model: CalendarModel, day: int, slot: int) -> None:
        model.outputs[0] = model.days[day]


class DayOfWeather(Record):
    day_of_year: float = like(WeatherOutputs)
    radiation: float = like(WeatherOutputs)
    min_temperature: float = like(WeatherOutputs)
    max_temperature: float = like(WeatherOutputs)


class HoursModel(NamedTuple):
    day: Inputs[DayOfWeather]
    hours: Outputs[HourlyWeather]


class EstimatedHours(Component):
    """Hourly weather from cosines that preserve the daily radiation and mean temperature."""

    name, role, Model = "estimated-hours", Role.WEATHER, HoursModel

    def __init__(self, field: Field) -> None:
        super().__init__(hours=HOURS_PER_DAY)
        self._latitude, self._first_day = field.site.latitude, get_initial_weather(field)

    @classmethod
    def from_field(cls, field: Field, options: Record) -> Self:
        return cls(field)

    def start(self) -> None:
        self.inputs[:] = [self._first_day[port.name] for port in self.interface.inputs]
        self.advance(0, 0)

    def advance(self, day: int, slot: int) -> None:
        daily, hours = self.model.day[0], self.model.hours
        hours.hourly_temperature = estimate_hourly_temperature(
            daily.min_temperature, daily.max_temperature
        )
        hours.hourly_radiation = estimate_hourly_radiation(
            daily.radiation, self._latitude, daily.day_of_year
        )


def estimate_hourly_temperature(minimum: float, maximum: float) -> FloatArray:
    """Return a cosine between the daily `minimum` and `maximum`, in their unit."""
    cycle = (1 + np.cos(2 * np.pi * (_HOURS - _WARMEST_HOUR) / HOURS_PER_DAY)) / 2
    return np.asarray(minimum + (maximum - minimum) * cycle)


def estimate_hourly_radiation(radiation: float, latitude: float, day_of_year: Any) -> FloatArray:
    """Return the hourly means in W/m2 that add up to `radiation` in MJ/m2/d."""
    # Twilight may be measured where the sun stays down, so every day has two hours of light.
    daylight = compute_daylight_fraction(latitude, day_of_year).clip(2 / HOURS_PER_DAY)
    height = np.cos(2 * np.pi * (_HOURS - _NOON) / HOURS_PER_DAY) - np.cos(np.pi * daylight)
    height = np.maximum(height, 0)
    return np.asarray(radiation * JOULES_PER_MEGAJOULE / SECONDS_PER_DAY * height / height.mean())


def get_initial_weather(field: Field) -> dict[str, float]:
    """Return the weather of the first day, by port name."""
    initial = {}
    for name in (column.name for column in dataclasses.fields(field.weather)):
        if np.ndim(values := getattr(field.weather, name)) == 1:
            initial[name] = float(values[0])
        elif np.ndim(values) == 2:
            initial |= {f"{name}[{hour}]": float(value) for hour, value in enumerate(values[0], 1)}
    return initial
