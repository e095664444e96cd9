"""Mapping of a grid's variable names to weather variables."""

import re

from agrofmu.files.tables import normalise_name
from agrofmu.weather import era5
from agrofmu.weather.grids.netcdf import GridFile
from agrofmu.weather.providers import CMIP
from agrofmu.weather.variables import VARIABLES, Meaning, parse_header

ALTITUDE = ("elevation", "orog")
LAND_FRACTION = ("sftlf", "lsm")
DAY_LENGTH = "dayl"  # over which Daymet's radiation is a mean

_WIND = Meaning("wind_speed", height=10)
_E_OBS = {
    "rr": Meaning("rain"),
    "qq": Meaning("radiation"),
    "fg": _WIND,
    "hu": Meaning("relative_humidity"),
}
# Version 2 ends the names of its means in 24h.
_AGERA5 = {
    "temperatureair2mmin24h": Meaning("min_temperature"),
    "temperatureair2mmax24h": Meaning("max_temperature"),
    "solarradiationflux": Meaning("radiation"),
    "precipitationflux": Meaning("rain"),
    **dict.fromkeys(("vapourpressuremean", "vapourpressuremean24h"), Meaning("vapour_pressure")),
    **dict.fromkeys(("windspeed10mmean", "windspeed10mmean24h"), _WIND),
    **{f"dewpointtemperature2mmean{end}": Meaning("dew_point") for end in ("", "24h")},
}
_BY_NAME = CMIP | _E_OBS | _AGERA5 | era5.NAMES | {"tas": Meaning("temperature")}
_FALLBACKS = {
    "temperatureair2mminnighttime": Meaning("min_temperature"),
    "temperatureair2mmaxdaytime": Meaning("max_temperature"),
}
_AMOUNT = "(lwe_)?(thickness_of_)?{}_(flux|amount|rate)"
_BY_STANDARD_NAME = {
    "air_temperature": Meaning("temperature"),
    _AMOUNT.format("precipitation"): Meaning("rain"),
    _AMOUNT.format("rainfall"): Meaning("rain", is_liquid=True),
    "(lwe_(thickness_of_)?)?snowfall_(flux|amount|rate)": Meaning("snowfall"),
    "(integral_wrt_time_of_)?surface_downwelling_shortwave_flux(_in_air)?": Meaning("radiation"),
    "water_vapor_partial_pressure_in_air": Meaning("vapour_pressure"),
    "dew_point_temperature": Meaning("dew_point"),
    "duration_of_sunshine": Meaning("sunshine"),
    **{
        name: Meaning(name)
        for name in ("relative_humidity", "wind_speed", "eastward_wind", "northward_wind")
    },
}
_SCREEN_HEIGHT = 2  # m


def identify_variable(file: GridFile, name: str) -> tuple[int, Meaning] | None:
    """Return a rank and the meaning. Of variables with one meaning, the lowest rank is used."""
    if not (match := _match_name(name, str(file.variables[name].attrs.get("standard_name")))):
        return None
    (rank, meaning), statistic = match, file.get_statistic(name)
    if statistic in ("min", "max") and not meaning.name.startswith(("min_", "max_")):
        meaning = meaning._replace(name=f"{statistic}_{meaning.name}")
    if meaning.name not in VARIABLES or (meaning.name == "temperature" and not file.is_hourly):
        return None
    # In a merged file, every variable has the height coordinate of the temperature.
    height = file.get_height(name) if "wind" in meaning.name else None
    if height and not (meaning.height and height <= _SCREEN_HEIGHT and _has_temperature(file)):
        meaning = meaning._replace(height=height)
    return rank, meaning


def _match_name(name: str, standard_name: str) -> tuple[int, Meaning] | None:
    key = normalise_name(name)
    # In a table such a name is the wind speed, but here its eastward component.
    meaning = _BY_NAME.get(key) or (None if re.fullmatch(r"u\d+m?", key) else parse_header(name))
    if meaning and meaning.name in VARIABLES:
        return 0, meaning
    if key in _FALLBACKS:
        return 1, _FALLBACKS[key]
    patterns = (pattern for pattern in _BY_STANDARD_NAME if re.fullmatch(pattern, standard_name))
    return next(((2, _BY_STANDARD_NAME[pattern]) for pattern in patterns), None)


def _has_temperature(file: GridFile) -> bool:
    attributes = {name: file.variables[name].attrs for name in file.list_maps()}
    matches = (_match_name(n, str(a.get("standard_name"))) for n, a in attributes.items())
    return any(match[1].name.endswith("temperature") for match in matches if match)
