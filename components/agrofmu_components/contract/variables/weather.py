"""The standard outputs of the role `weather`."""

from agrofmu_components.contract.quantity import non_negative, quantity
from agrofmu_components.contract.records import Record

HOURS_PER_DAY = 24


class WeatherOutputs(Record):
    day_of_year: float = quantity("1", "day of the year, 1 on 1 January", minimum=0, maximum=366)
    radiation: float = non_negative("MJ/m2/d", "global radiation")
    min_temperature: float = quantity("degC", "minimum air temperature", minimum=-100, maximum=70)
    max_temperature: float = quantity("degC", "maximum air temperature", minimum=-100, maximum=70)
    vapour_pressure: float = non_negative("kPa", "actual vapour pressure")
    wind_speed: float = non_negative("m/s", "mean wind speed at the site's wind height")
    rain: float = non_negative("mm/d", "precipitation")
    rain_duration: float = quantity("d", "time during which rain falls", minimum=0, maximum=1)
    reference_evapotranspiration: float = non_negative("mm/d", "as given, or else by FAO-56")
    co2: float = non_negative("ppm", "atmospheric carbon dioxide")


class HourlyWeather(Record):
    """The hours from midnight. There are none if the weather was recorded by the day."""

    hourly_radiation: float = non_negative("W/m2", "mean global radiation in the hour")
    hourly_temperature: float = quantity("degC", "mean air temperature in the hour")
