"""The weather variables, and the headers by which each is recognised."""

import functools
import itertools
import re
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from agrofmu.files.tables import normalise_name, split_header
from agrofmu.weather import units
from agrofmu.weather.units import Units, find_common_unit
from agrofmu_components.contract import FloatArray


class Variable(NamedTuple):
    unit: str
    minimum: float  # the range holds every day ever observed on farmland
    maximum: float
    units: Units
    headers: str  # a pattern for headers besides its name, as `normalise_name` leaves them
    tenths: str = ""  # the unit of services that write whole numbers

    def is_out_of_range(self, values: FloatArray) -> npt.NDArray[np.bool_]:
        return (values < self.minimum) | (values > self.maximum)

    def format_range(self) -> str:
        return f"from {self.minimum:g} to {self.maximum:g} {self.unit}"


def _define_temperature(headers: str) -> Variable:
    return Variable("degC", -70, 60, units.TEMPERATURE, headers, "0.1 degC")


def _define_humidity(headers: str) -> Variable:
    return Variable("%", 0, 105, units.RATIO, headers)  # sensors overshoot in fog


_AIR = "(air)?(t|temp|temperature|temperatuur)(air)?(2m)?"
_HUMIDITY = "(rh|rhum|relhum|relhumidity|humidity|relativehumidity)(2m)?"
_MEAN = "(mean|avg|average)?"
_MIN, _MAX = "min(imum)?", "max(imum)?"

VARIABLES = {
    "radiation": Variable(
        "MJ/m2/d",
        0,
        50,
        units.RADIATION,
        "(global|solar|shortwave|hourly)?(rad|radn|radiation|irradiation|irradiance)(sum)?"
        "|srad|irrad|rs|rg|ghi|solar|straling|allskysfcswdwn",
    ),
    "sunshine": Variable("d", 0, 1, units.DURATION, "sun(shine)?(hours|duration)|sunh", "0.1 h"),
    "min_temperature": _define_temperature(f"{_MIN}{_AIR}|{_AIR}{_MIN}|tn|tasmin"),
    "max_temperature": _define_temperature(f"{_MAX}{_AIR}|{_AIR}{_MAX}|tx|tasmax"),
    "temperature": _define_temperature(f"(hourly)?{_MEAN}{_AIR}{_MEAN}|ta"),
    "vapour_pressure": Variable(
        "kPa", 0, 10, units.PRESSURE, "(actual)?vapou?rpressure|vap|vapr|vp|ea|hum"
    ),
    "dew_point": _define_temperature(f"dewpoint(temperature)?(2m)?{_MEAN}|tdew|dewp|t2mdew"),
    "relative_humidity": _define_humidity(f"{_MEAN}{_HUMIDITY}{_MEAN}"),
    "min_relative_humidity": _define_humidity(f"{_MIN}{_HUMIDITY}|{_HUMIDITY}{_MIN}"),
    "max_relative_humidity": _define_humidity(f"{_MAX}{_HUMIDITY}|{_HUMIDITY}{_MAX}"),
    "wind_speed": Variable(
        "m/s",
        0,
        50,
        units.SPEED,
        rf"{_MEAN}(wind(speed|run)?|ws|u(?=\d))((at)?(?P<height>[1-9]\d?)m?)?{_MEAN}",
        "0.1 m/s",
    ),
    "eastward_wind": Variable("m/s", -100, 100, units.SPEED, "ucomponentofwind(?P<height>10)m"),
    "northward_wind": Variable("m/s", -100, 100, units.SPEED, "vcomponentofwind(?P<height>10)m"),
    "rain": Variable(
        "mm/d",
        0,
        2000,
        units.DEPTH,
        "(total)?(rain|rainfall|precipitation|precip|prec)(sum|total|amount)?"
        "|prcp|ppt|rainf|neerslag|prectot(corr)?",
        "0.1 mm",
    ),
    "snowfall": Variable("mm/d", 0, 2000, units.DEPTH, "(total)?snow(fall)?(sum)?|snowf"),
    "rain_duration": Variable("d", 0, 1, units.DURATION, "wet"),
    "reference_evapotranspiration": Variable(
        "mm/d",
        -1,
        30,
        units.DEPTH,
        "(etref|refet|referenceet|et0|eto)(faoevapotranspiration)?",
        "0.1 mm",
    ),
}
TIME_PARTS = {
    "date": "datum|fecha|datetime|validtime|timestamp|yyyymmdd",
    "year": "yyyy|yr|jaar",
    "month": "mm|mo|maand",
    "day": "dd|dy|dag",
    "day_of_year": "doy|jday|yday|julianday",
    "hour": "hh|hr|time|uur",
    "minute": "minutes",
}

_PATTERNS = {
    name: re.compile(f"{normalise_name(name)}|{headers}")
    for name, headers in (TIME_PARTS | {n: v.headers for n, v in VARIABLES.items()}).items()
}
_MAX_HEADER_LENGTH = 100  # characters
_HEIGHT = re.compile(
    r"(?:\bat )?(?<![\d.])([1-9]\d?(?:[.,]\d\d?)?|0[.,][5-9]) ?m(?![a-z/]|[ _.]s(?![a-z]))",
    re.IGNORECASE,
)
_JOINED_UNIT = re.compile(r"(?<=[a-z]{3})(mm|cm|inch|inches|mph|kmh|kph|knots)$", re.IGNORECASE)
_MIN_NAME_LENGTH = 3  # letters before a unit that follows without a gap


class Meaning(NamedTuple):
    """The variable, unit and measurement height that a header states."""

    name: str  # of a variable or of a part of the time
    unit: str = ""
    height: float | None = None  # m, of the wind
    is_liquid: bool = False  # rain without the snow, although its header does not say so


@functools.lru_cache(maxsize=1024)  # the files of a region share their headers
def parse_header(header: str) -> Meaning | None:
    """Return the meaning of a header such as "Tmin", "wind at 10 m (km/h)" or "rain_mm"."""
    if len(header) > _MAX_HEADER_LENGTH:
        return None
    for name, unit in ((header, ""), split_header(header)):
        if meaning := _match_name(name):
            return _add_wind_height(meaning._replace(unit=unit), header)
    gaps = [gap.span() for gap in re.finditer(r"[\s_,]+(in )?", header)]
    # A single letter may as well be a flag, but for those of a temperature.
    last = len(header) - (1 if re.search("[a-z][CF]$", header) else 2)
    for start, end in [*gaps, *((i, i) for i in range(_MIN_NAME_LENGTH, last + 1))]:
        meaning, unit = _match_name(header[:start]), header[end:]
        variable = VARIABLES.get(meaning.name) if meaning else None
        if meaning and variable and find_common_unit(unit, variable.units):
            return _add_wind_height(meaning._replace(unit=unit), header)
    return None


def parse_mapped_header(name: str, header: str) -> Meaning:
    """Return the unit and height in any header of variable `name`, as in "Daily Rain in inches"."""
    text, unit = split_header(header[:_MAX_HEADER_LENGTH])
    if name not in VARIABLES:
        return Meaning(name)
    text = re.sub(r"(?<=[^\W\d])[.-](?=[^\W\d])", " ", _JOINED_UNIT.sub(r" \1", text))
    words = re.findall(r"[A-Z][a-z]{2,}\d?|[^\s_,]+?(?=[A-Z][a-z]{2,}|[\s_,]|$)", text)
    ranges = itertools.combinations(range(1, len(words) + 1), 2)
    phrases = [" ".join(words[a:b]) for a, b in ranges if words[a:b] != ["in"] or b == len(words)]
    # A single letter may as well mean "filled" or "measured".
    candidates = (phrase for phrase in phrases if len(phrase) > 1 and not phrase.isdecimal())
    matches = [phrase for phrase in candidates if find_common_unit(phrase, VARIABLES[name].units)]
    return _add_wind_height(Meaning(name, unit or max(matches, key=len, default="")), header)


def _add_wind_height(meaning: Meaning, header: str) -> Meaning:
    """Parse the height from the raw header, where 1.5 m is not 15 m. It may be in the unit."""
    if meaning.name != "wind_speed" or not (height := _HEIGHT.search(header)):
        return meaning
    unit = _HEIGHT.sub("", meaning.unit).strip(" ,;")
    return Meaning(meaning.name, unit, float(height[1].replace(",", ".")))


def _match_name(text: str) -> Meaning | None:
    key = normalise_name(text)
    for name, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(key):
            height = match.groupdict().get("height")
            return Meaning(name, height=float(height) if height else None)
    return None
