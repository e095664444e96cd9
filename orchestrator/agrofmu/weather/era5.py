"""ERA5 and ERA5-Land, from the Climate Data Store or from Google Earth Engine.

Times are in UTC. An amount covers the hour that ends at its time in ERA5, and the time since
midnight in ERA5-Land (ECMWF, Conversion table for accumulated variables).
"""

from collections.abc import Collection

import numpy as np

from agrofmu.files.numbers import parse_numbers
from agrofmu.files.tables import InputTable
from agrofmu.weather.columns import Conventions
from agrofmu.weather.providers import index_columns
from agrofmu.weather.variables import VARIABLES, Meaning
from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.variables import HOURS_PER_DAY

ACCUMULATIONS = {"tp": Meaning("rain"), "ssrd": Meaning("radiation")}
AMOUNTS = ACCUMULATIONS | {
    **dict.fromkeys(("mtpr", "avgtprate"), Meaning("rain")),
    **dict.fromkeys(("msdwswrf", "avgsdswrf"), Meaning("radiation")),
}
NAMES = AMOUNTS | {
    "t2m": Meaning("temperature"),
    "mn2t": Meaning("min_temperature"),
    "mx2t": Meaning("max_temperature"),
    "d2m": Meaning("dew_point"),
    "u10": Meaning("eastward_wind", height=10),
    "v10": Meaning("northward_wind", height=10),
    "si10": Meaning("wind_speed", height=10),
}
_EARTH_ENGINE_NAMES = {
    name + suffix: Meaning(variable)
    for name, variable in (
        ("totalprecipitation", "rain"),
        ("surfacesolarradiationdownwards", "radiation"),
    )
    for suffix in ("", "sum", "hourly")
}
_TEMPERATURES = ("temperature", "min_temperature", "max_temperature", "dew_point")
_UNITS = dict.fromkeys(_TEMPERATURES, "K") | {"rain": "m", "radiation": "J/m2"}
_MIN_KELVIN = 150

# The mean of daily rain, weighted by itself, is rarely under 3 mm or over 24 times 0.75 mm.
# These limits are our own.
_MAX_HOURLY_INTENSITY, _MIN_DAILY_INTENSITY = 0.75, 3.0  # mm
_MIN_DAY_COUNT = 90


def is_era5(names: Collection[str]) -> bool:
    """Return whether a table's normalised column `names` are those of ERA5."""
    if any(name.startswith("temperature2m") for name in names):
        return any(name in _EARTH_ENGINE_NAMES for name in names)
    return any(name in AMOUNTS for name in names) and any(
        name.startswith(("t2m", "mx2t")) for name in names
    )


def apply_era5(table: InputTable) -> tuple[InputTable, Conventions]:
    """Take ERA5's units for columns without one, unless the temperatures have been converted."""
    indices = index_columns(table)
    index = next(i for n, i in indices.items() if n.startswith(("t2m", "mx2t", "temperature2m")))
    is_kelvin = (parse_numbers(table.columns[index], table.decimal_mark)[0] > _MIN_KELVIN).any()
    meanings: dict[str, Meaning | None] = {**NAMES, **_EARTH_ENGINE_NAMES}
    meanings |= {name.removesuffix("hourly"): None for name in indices if name.endswith("hourly")}
    if "v10" not in indices:  # in other tables u10 is the speed
        del meanings["u10"]
    rates = {"rain": "kg/m2/s", "radiation": "W/m2"}
    units = _UNITS | {
        meaning.name: rates[meaning.name]
        for name, meaning in AMOUNTS.items()
        if name in indices and name not in ACCUMULATIONS
    }
    return table, Conventions(
        meanings,
        default_units=units if is_kelvin else {},
        amounts_end_interval=True,
        may_be_hourly_means=frozenset(m.name for n, m in ACCUMULATIONS.items() if n in indices),
        is_utc=True,
    )


def detect_hourly_means(name: str, values: FloatArray) -> tuple[bool, bool]:
    """Return whether daily `values` are means of hourly amounts, and whether that is certain.

    The Climate Data Store gives a daily mean the same name and unit as a daily sum.
    """
    if not (values := values[values > 0]).size:
        return False, True
    is_long = len(values) >= _MIN_DAY_COUNT
    if name == "radiation":
        is_mean = bool(np.quantile(values, 0.95) < VARIABLES[name].maximum / HOURS_PER_DAY)
        return is_mean, is_long or not is_mean
    intensity = np.average(values, weights=values)
    if intensity**2 > _MAX_HOURLY_INTENSITY * _MIN_DAILY_INTENSITY:
        return False, bool(intensity >= _MIN_DAILY_INTENSITY)
    return True, bool(is_long and intensity <= _MAX_HOURLY_INTENSITY)
