"""CLIMDATA.IN: the daily weather, irrigation and interception capacity."""

from typing import NamedTuple

import numpy as np

from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.tables import InputTable
from agrofmu.wave.curves import find_corners
from agrofmu.wave.general import Setup, to_full_date
from agrofmu.wave.syntax import InputChart
from agrofmu.weather.columns import Conventions, Hints
from agrofmu.weather.conversion import to_record
from agrofmu.weather.record import WeatherRecord

_WATER_COLUMNS = ("year", "month", "day", "ET0", "PREC", "IRRIG", "INTC")
_VARIABLES = {  # by column: the weather variable and its unit
    "ET0": ("reference_evapotranspiration", "mm"),
    "PREC": ("rain", "mm"),
    "MINTEM": ("min_temperature", "degC"),
    "MAXTEMP": ("max_temperature", "degC"),
    "GLOBAL RAD": ("radiation", "J/cm2"),
}


class Climate(NamedTuple):
    weather: WeatherRecord
    values: ConfigDict  # of the scenario


def read_climate(chart: InputChart, setup: Setup) -> Climate:
    """Read the columns of CLIMDATA.IN that the processes of `setup` need."""
    has_temperature = setup.has_heat or setup.has_sucros
    names = [*_WATER_COLUMNS, *("MINTEM", "MAXTEMP") * has_temperature]
    names += ["GLOBAL RAD"] * setup.has_sucros
    rows = chart.read_table(*names)
    columns = {name: [row.values[index] for row in rows] for index, name in enumerate(names)}
    dates, period = list(map(to_full_date, rows)), setup.period
    used = [index for index, date in enumerate(dates) if period.start <= date <= period.end]
    days = [(dates[index] - period.start).days for index in used]
    if days != list(range((period.end - period.start).days + 1)):
        day = next((i for i, actual in enumerate(days) if actual != i), len(days))
        raise rows[used[day] if day < len(used) else -1].create_error(
            f"each day from {period.start} to {period.end} needs one row, in order"
        )
    variables = {name: _VARIABLES[name] for name in names if name in _VARIABLES}
    table = InputTable(
        chart.path.name,
        ["date", *variables],
        [list(map(str, dates)), *(list(map(str, columns[name])) for name in variables)],
        [row.line for row in rows],
    )
    hints = Hints({name: key for key, (name, _) in variables.items()}, dict(variables.values()))
    corners = [used[index] for index in find_corners(np.take(columns["INTC"], used))]
    capacities = period.extend_series([(dates[i], columns["INTC"][i]) for i in corners])
    irrigations = [
        {"date": dates[i], "amount": columns["IRRIG"][i]} for i in used if columns["IRRIG"][i]
    ]
    values = {
        "weather": {"file": chart.path.name, "only_rain_and_reference": not has_temperature},
        "management": {"irrigations": irrigations},
        "hydrology": {"wave": {"canopy_capacities": list(map(list, capacities))}},
    }
    return Climate(to_record(table, Conventions(), hints), values)
