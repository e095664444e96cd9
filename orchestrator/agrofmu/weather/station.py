"""The station location that a weather file states, and its comparison with the scenario's site."""

import itertools
import re
from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

from agrofmu.files.tables import InputTable, normalise_name, split_header
from agrofmu_components.field.site import Site

LATITUDE_TOLERANCE = 1.0  # degrees
ALTITUDE_TOLERANCE = 300.0  # m, or about 2 K

_NAMES = {"latitude": "(wth)?lat(itude)?", "altitude": "w?elev(ation)?|alt(itude)?"}
_RANGES = {"latitude": (-90, 90), "altitude": (-98, 9000)}  # -99 stands for unknown
# 56, 27.5 S, 51,9, 33°56'S and 951 ft
_NUMBER = re.compile(
    r"(?P<minus>-)?\+?(?P<number>\d+(\.\d*|,\d\d?(?!\d))?)(° ?(?P<minutes>\d\d?)[\d.'\" ]*)?"
    r"\W{0,2}((?P<south>(dg)?s(outh)?\b)|(?P<feet>ft|feet))?",
    re.I,
)
_FOOT = 0.3048  # m
# "Latitude: 56 dgNorth", "Lat: -27.5", and "Elevation from MERRA-2: ... region = 12.3 meters"
_STATEMENT = re.compile(
    r"\b(lat|latitude|elev|elevation|altitude)\b(?: from [^=]*)?[\s:=]+(\S+\s?\w*)", re.I
)
_MAX_LINE_LENGTH = 1000  # characters that are searched


class Station(NamedTuple):
    latitude: float | None = None  # degrees north
    altitude: float | None = None  # m


def parse_station(statements: Iterable[tuple[str, str]]) -> Station:
    """Return the latitude and altitude that a file's header states.

    Args:
        statements: Pairs of a name and its value as text. Other names are ignored.
    """
    fields: dict[str, float] = {}
    for name, text in statements:
        for field, pattern in _NAMES.items():
            if re.fullmatch(pattern, normalise_name(name)) and (
                value := _NUMBER.match(text.strip())
            ):
                number = float(value["number"].replace(",", ".")) + int(value["minutes"] or 0) / 60
                number *= -1 if value["minus"] or value["south"] else 1
                number *= _FOOT if value["feet"] else 1
                if _RANGES[field][0] <= number <= _RANGES[field][1]:
                    fields.setdefault(field, number)
    return Station(**fields)


def find_station(table: InputTable) -> Station:
    """Return the station from a table's preamble or, failing that, from its columns."""
    lines = [line[:_MAX_LINE_LENGTH] for line in table.preamble]
    statements = [pair for line in lines for pair in _STATEMENT.findall(line)]
    rows = [re.split("[,;\t]", line) for line in lines]
    for names, values in itertools.pairwise(rows):
        statements += zip(names, values, strict=False)
    for header, cells in zip(table.headers, table.columns, strict=True):
        name, unit = split_header(header)
        statements.append((name, f"{cells[0]} {unit}"))
    return parse_station(statements)


def compute_median_station(stations: Sequence[Station]) -> Station:
    """Return the median over yearly files, of which a header may have a typo."""
    stated = ([x for x in values if x is not None] for values in zip(*stations, strict=True))
    return Station(*(median(values) if values else None for values in stated))


def describe_site_mismatch(station: Station, site: Site) -> str:
    """Return a message if `station` and `site` are far apart, or else ""."""
    in_file, in_scenario = [], []
    if station.latitude is not None and abs(station.latitude - site.latitude) > LATITUDE_TOLERANCE:
        in_file.append(f"{abs(station.latitude):g} {'S' if station.latitude < 0 else 'N'}")
        in_scenario.append(f"site.latitude = {site.latitude:g}")
    if station.altitude is not None and abs(station.altitude - site.altitude) > ALTITUDE_TOLERANCE:
        in_file.append(f"an altitude of {station.altitude:,.0f} m")
        in_scenario.append(f"site.altitude = {site.altitude:g}")
    if not in_file:
        return ""
    return f"the header says {' and '.join(in_file)}, but the run takes {' and '.join(in_scenario)}"
