"""CABO weather files: comments, a line about the site, then nine numbers a day, without header."""

from collections.abc import Sequence

from agrofmu.files.numbers import is_number
from agrofmu.files.rows import HEADER_SEARCH_ROWS, SPACES, split_rows
from agrofmu.files.tables import InputTable, build_table
from agrofmu.weather.columns import Conventions
from agrofmu.weather.station import find_station
from agrofmu.weather.variables import Meaning

_SITE = ("longitude", "latitude", "altitude", "angstrom_a", "angstrom_b")
_HEADERS = (
    "station", "year", "day", "irradiation", "min_temperature", "max_temperature",
    "vapour_pressure", "wind_speed", "rain",
)  # fmt: skip
_WIND = {"windspeed": Meaning("wind_speed", "m/s", height=2)}
_QUALITY_CODES = "-999"  # as the station: this row gives the sources of the next row's values


def is_cabo(lines: Sequence[str]) -> bool:
    site = next(split_rows(lines[:HEADER_SEARCH_ROWS], 0, SPACES, ""), None)
    return site is not None and len(site.cells) == len(_SITE) and all(map(is_number, site.cells))


def parse_cabo(lines: Sequence[str], name: str) -> tuple[InputTable, Conventions]:
    """Return the table and conventions of the CABO file `name`."""
    site_row, *rows = split_rows(lines, 0, SPACES, name)
    site = build_table(name, _SITE, [site_row])
    a, b = (float(site.parse_numbers(_SITE.index(key))[0]) for key in ("angstrom_a", "angstrom_b"))
    station = find_station(site)
    days = (row for row in rows if row.cells[0].rstrip(".") != _QUALITY_CODES)
    table = build_table(name, _HEADERS, days)
    if a > 0 and b > 0:  # positive coefficients mean that the fourth column is sunshine
        meanings = _WIND | {"irradiation": Meaning("sunshine", "h")}
        return table, Conventions(meanings, (a, b), station=station)
    meanings = _WIND | {"irradiation": Meaning("radiation", "kJ/m2")}
    return table, Conventions(meanings, station=station)
