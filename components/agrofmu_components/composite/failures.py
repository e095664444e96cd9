"""The status codes and error messages of the composite field itself."""

from agrofmu_components.composite.records import LAST_YEAR
from agrofmu_components.contract import MISSING_VALUE

INCOMPLETE_SOIL, NO_WATER_RANGE, RISING_CONDUCTIVITY = 1, 2, 3
INVALID_DATE, SEASONS_OUT_OF_ORDER, SEASON_TOO_LONG, YEAR_OUT_OF_RANGE = 4, 5, 6, 7
WEATHER_NEEDED, REFERENCE_NEEDED, HOURS_NEEDED, NO_VAPOUR, TEMPERATURES_SWAPPED = 8, 9, 10, 11, 12
BALANCE_ERROR = 13

FAILURES = {
    INCOMPLETE_SOIL: "to change the soil or its water table, give every horizon a residual and a "
    "saturated water content, alpha, n, saturated_conductivity and pore_connectivity",
    NO_WATER_RANGE: "a horizon's residual_water_content must lie below its saturated_water_content",
    RISING_CONDUCTIVITY: "a horizon's pore_connectivity is so low for its n that the soil would "
    "conduct better as it dries",
    INVALID_DATE: "a season's start and end must be days of their year, written as MMDD",
    SEASONS_OUT_OF_ORDER: "each season must start within the run, after the one before has ended, "
    "and end after it starts",
    SEASON_TOO_LONG: "a season may last a year, or as long as the longest that was exported",
    YEAR_OUT_OF_RANGE: f"the run must end by {LAST_YEAR}",
    WEATHER_NEEDED: "there is no exported weather for this day; give weather.radiation, "
    "min_temperature, max_temperature, vapour_pressure, wind_speed and rain",
    REFERENCE_NEEDED: "this field was exported with a given reference evapotranspiration, so other "
    "weather needs weather.reference_evapotranspiration too",
    HOURS_NEEDED: "this field was exported with hourly weather, which inputs cannot replace",
    NO_VAPOUR: f"weather.vapour_pressure is 0; give {MISSING_VALUE:g} to each weather input that "
    "you do not use",
    TEMPERATURES_SWAPPED: "weather.min_temperature lies above weather.max_temperature",
    BALANCE_ERROR: "a balance does not close; `agrofmu run` reports which",
}
