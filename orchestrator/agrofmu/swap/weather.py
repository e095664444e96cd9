"""SWAP's daily weather files: one table for all years, or one file per year."""

import re

from agrofmu.files.tables import InputTable
from agrofmu.weather.columns import Conventions
from agrofmu.weather.formats import TableDialect
from agrofmu.weather.variables import Meaning

_MEANINGS = {
    "rad": Meaning("radiation", "kJ/m2"),
    "hum": Meaning("vapour_pressure", "kPa"),
    "wind": Meaning("wind_speed", "m/s"),
    "rain": Meaning("rain", "mm"),
    "wet": Meaning("rain_duration", "d"),
    "etref": Meaning("reference_evapotranspiration", "mm"),
}


def _apply_conventions(table: InputTable) -> tuple[InputTable, Conventions]:
    """Take the year of a yearly file from its extension, as SWAP does.

    Users rely on this to reuse a copy of one year's file for another year.
    """
    year_column, extension = table.find_column("yyyy"), re.search(r"\.(\d{3})$", table.name)
    if not extension or year_column is None:
        return table, Conventions(_MEANINGS)
    year = str(int(extension[1]) + (1000 if extension[1] >= "500" else 2000))
    years = set(table.columns[year_column])
    if len(years) > 1 or years == {year}:
        return table, Conventions(_MEANINGS)
    note = f"{table.name} is taken for {year}, as its name says, though its rows say {min(years)}"
    table = table.replace_column(year_column, [year] * len(table.lines))
    return table, Conventions(_MEANINGS, notes=(note,))


WEATHER_FORMAT = TableDialect("dd mm yyyy rad", _apply_conventions)
