"""The tables of weather services: Daymet, DWD, Open-Meteo, SILO and CMIP."""

import dataclasses
import re

import numpy as np

from agrofmu.files.dates import Times, to_day_of_year
from agrofmu.files.tables import InputTable, normalise_name, split_header
from agrofmu.weather.columns import Conventions
from agrofmu.weather.station import find_station
from agrofmu.weather.units import DEPTH, parse_unit
from agrofmu.weather.variables import Meaning
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.roles import SECONDS_PER_DAY
from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_components.physics.astronomy import compute_daylight_fraction

DWD = {
    "messdatum": Meaning("date"),
    "sdk": Meaning("sunshine", "h"),
    "fgstrahl": Meaning("radiation", "J/cm2"),
    "tnk": Meaning("min_temperature", "degC"),
    "txk": Meaning("max_temperature", "degC"),
    "vpm": Meaning("vapour_pressure", "hPa"),
    "upm": Meaning("relative_humidity", "%"),
    "fm": Meaning("wind_speed", "m/s", height=10),
    "rsk": Meaning("rain", "mm"),
}
CMIP = {
    "rsds": Meaning("radiation"),
    "pr": Meaning("rain"),
    "hurs": Meaning("relative_humidity"),
    "sfcwind": Meaning("wind_speed", height=10),
    "prra": Meaning("rain", is_liquid=True),
    "prsn": Meaning("snowfall"),
    "uas": Meaning("eastward_wind", height=10),
    "vas": Meaning("northward_wind", height=10),
}
SILO = {
    "dailyrain": Meaning("rain", "mm"),
    "vp": Meaning("vapour_pressure", "hPa"),
    "etshortcrop": Meaning("reference_evapotranspiration", "mm"),
}
_ENERGY = re.compile("j|wh|cal|langley", re.IGNORECASE)
# Its Python client leaves the units out.
_OPEN_METEO_UNITS = {"wind_speed": "km/h", "sunshine": "s", "rain_duration": "h"}
_OPEN_METEO_NAME = re.compile(
    "(precipitation|rain|shortwaveradiation)(sum)?|sunshineduration|windspeed10m.*|et0fao.*"
)
_ZONED_TIME = re.compile(r"(\d\d):(\d\d):00(?P<zone>Z|[+-]\d\d:?\d\d)$")
_MAX_UTC_OFFSET = 13 * 60  # minutes, as in New Zealand's summer
_MINUTES_PER_DAY = 24 * 60
_WATER_IN_SNOW = 1 / 7  # Open-Meteo's own figure


def index_columns(table: InputTable) -> dict[str, int]:
    """Return the index of each column by its normalised name without the unit."""
    return {_get_name_key(header): index for index, header in enumerate(table.headers)}


def apply_silo(table: InputTable) -> tuple[InputTable, Conventions]:
    """Drop the rows without a date, in which a short table holds the rest of its metadata."""
    if (date := table.find_column("yyyymmdd")) is not None:
        table = table.select_rows([row for row, cell in enumerate(table.columns[date]) if cell])
    return table, Conventions(SILO)


def apply_daymet(table: InputTable) -> tuple[InputTable, Conventions]:
    """Convert radiation from a mean over daylight. Daymet's leap years lack 31 December."""
    indices = {_get_first_word(header): i for i, header in reversed(list(enumerate(table.headers)))}
    if "srad" not in indices:
        return table, Conventions(lacks_day_366=True)
    seconds = table.parse_numbers(indices["dayl"]) if "dayl" in indices else None
    latitude = find_station(table).latitude

    def to_daily_mean(values: FloatArray, times: Times) -> FloatArray:
        if seconds is not None:
            return values * seconds / SECONDS_PER_DAY
        if latitude is None:
            raise InputError(
                f"{table.name}: Daymet's srad is a mean over daylight, and needs the column dayl "
                "beside it; if it is a mean over 24 hours, name it radiation"
            )
        return values * compute_daylight_fraction(latitude, to_day_of_year(times))

    is_total = _ENERGY.search(table.headers[indices["srad"]])  # already converted to a daily total
    return table, Conventions(
        {"srad": Meaning("radiation", "W/m2"), "vp": Meaning("vapour_pressure", "Pa")},
        corrections={} if is_total else {indices["srad"]: to_daily_mean},
        lacks_day_366=True,
    )


def is_daymet(table: InputTable) -> bool:
    is_named = any("daymet" in line.lower() for line in table.preamble)
    units = {_get_first_word(text): normalise_name(split_header(text)[1]) for text in table.headers}
    is_likely = is_named or ("prcp" in units and units.get("srad") == "wm2")
    return {"dayl", "srad"} <= units.keys() or ({"year", "yday"} <= units.keys() and is_likely)


def apply_open_meteo(table: InputTable) -> tuple[InputTable, Conventions]:
    """Use the precipitation column, or else the sum of rain, showers and snow."""
    indices = {_get_name_key(text).removesuffix("sum"): i for i, text in enumerate(table.headers)}
    meanings = dict.fromkeys(("snowfall", "snowfallsum"), None) | {
        "precipitationhours": Meaning("rain_duration")
    }
    offset = _find_utc_offset(table)
    conventions = Conventions(
        meanings,
        default_units=_OPEN_METEO_UNITS,
        amounts_end_interval=True,
        utc_offset=offset,
        notes=(f"its first time is taken as local midnight, at UTC{offset / 60:+g}",)
        * bool(offset),
    )
    if "precipitation" in indices or "rain" not in indices:
        unused = dict.fromkeys(("rain", "rainsum"), None)
        return table, dataclasses.replace(conventions, meanings=meanings | unused)
    fractions = {"showers": 1, "snowfall": _WATER_IN_SNOW}
    parts = {indices[name]: fraction for name, fraction in fractions.items() if name in indices}
    notes = [*conventions.notes]
    notes += [f"{table.headers[part]} is added to the rain, as water" for part in parts]
    if "snowfall" not in indices:
        notes.append(f"{table.headers[indices['rain']]} lacks snow; ask for precipitation instead")

    def add_showers_and_snow(values: FloatArray, times: Times) -> FloatArray:
        rows_per_day = len(times) / len(np.unique(times.astype("datetime64[D]")))
        for part, fraction in parts.items():
            text = split_header(table.headers[part])[1] or ("mm" if fraction == 1 else "cm")
            unit = parse_unit(text, DEPTH, round(rows_per_day))
            if unit is None:
                raise InputError(f"{table.name}: {table.headers[part]} has no unit such as (cm)")
            values = values + fraction * unit.convert(table.parse_numbers(part))
        return values

    corrections = {indices["rain"]: add_showers_and_snow}
    return table, dataclasses.replace(conventions, corrections=corrections, notes=tuple(notes))


def _find_utc_offset(table: InputTable) -> int:
    """Return the local time zone in minutes. The client's first row is a local midnight in UTC."""
    if (index := table.find_column("date", "time")) is None:
        return 0
    cells = table.columns[index]
    if not (first := _ZONED_TIME.search(cells[0])):
        return 0
    is_daily = len({cell[:10] for cell in cells[:3]}) == len(cells[:3])
    if not is_daily and (first["zone"].strip("+0:Z") or len(cells) % HOURS_PER_DAY):
        return 0
    offset = -(int(first[1]) * 60 + int(first[2])) % _MINUTES_PER_DAY
    return offset if offset <= _MAX_UTC_OFFSET else offset - _MINUTES_PER_DAY


def is_open_meteo(table: InputTable) -> bool:
    names = index_columns(table).keys()
    is_named = any("utc_offset_seconds" in line for line in table.preamble)
    has_typical_names = any(name.startswith("temperature2m") for name in names) and any(
        map(_OPEN_METEO_NAME.fullmatch, names)
    )
    return is_named or has_typical_names or {"rainsum", "snowfallsum"} <= names


def _get_first_word(header: str) -> str:
    """Return the name without a joined unit, as in srad_W_m2."""
    return re.split(r"[\W_]", header.lower())[0]


def _get_name_key(header: str) -> str:
    return normalise_name(split_header(header)[0])
