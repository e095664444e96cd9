"""The location of the field, and its daily weather."""

from dataclasses import dataclass

from agrofmu_components.contract import FloatArray, Record, quantity
from agrofmu_components.contract.quantity import declare_optional


class Site(Record):
    latitude: float = quantity(
        "deg", "latitude, negative in the south", minimum=-90, maximum=90, symbol="LAT"
    )
    longitude: float | None = declare_optional(
        "deg",
        "longitude, negative in the west; it chooses the cell of a weather grid",
        minimum=-180,
        maximum=360,
    )
    altitude: float = quantity(
        "m", "height above sea level", default=0.0, minimum=-450, maximum=6000, symbol="ALT"
    )
    wind_height: float = quantity(
        "m", "height at which wind is measured", default=2.0, minimum=0.5, maximum=99, symbol="ALTW"
    )


@dataclass(frozen=True)
class DailyWeather:
    """One value for each day of the run, complete and in the units of the variable table."""

    day_of_year: FloatArray
    radiation: FloatArray
    min_temperature: FloatArray
    max_temperature: FloatArray
    vapour_pressure: FloatArray
    wind_speed: FloatArray
    rain: FloatArray
    rain_duration: FloatArray
    reference_evapotranspiration: FloatArray
    co2: FloatArray
    has_measured_reference: bool = False  # measured, rather than computed by FAO-56
    has_rain_duration: bool = False  # the scenario specifies rain durations
    hourly_radiation: FloatArray | None = None  # W/m2, days by 24, where measured
    hourly_temperature: FloatArray | None = None  # degC, days by 24, where measured
