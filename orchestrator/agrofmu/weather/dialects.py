"""Table formats with fixed column names and units: KNMI, PCSE and NASA POWER."""

import dataclasses
import itertools
import re
from collections.abc import Sequence

from agrofmu.files.tables import InputTable, normalise_name
from agrofmu.weather import era5, providers
from agrofmu.weather.columns import Conventions
from agrofmu.weather.formats import TableDialect, load_weather_formats
from agrofmu.weather.ghcn import apply_ghcn
from agrofmu.weather.variables import Meaning, parse_header
from agrofmu_components.contract import InputError

_KNMI = {
    "q": Meaning("radiation", "J/cm2"),
    "sq": Meaning("sunshine", "0.1 h"),
    "tn": Meaning("min_temperature", "0.1 degC"),
    "tx": Meaning("max_temperature", "0.1 degC"),
    "ug": Meaning("relative_humidity", "%"),
    "un": Meaning("min_relative_humidity", "%"),
    "ux": Meaning("max_relative_humidity", "%"),
    "fg": Meaning("wind_speed", "0.1 m/s", height=10),
    "rh": Meaning("rain", "0.1 mm"),
    "dr": Meaning("rain_duration", "0.1 h"),
    "ev24": Meaning("reference_evapotranspiration", "0.1 mm"),
}
_KNMI_HOURLY = {
    "t": Meaning("temperature", "0.1 degC"),
    "td": Meaning("dew_point", "0.1 degC"),
    "u": Meaning("relative_humidity", "%"),
    "fh": Meaning("wind_speed", "0.1 m/s", height=10),
}
_KNMI_TRACE = ("-1", "-1.0", "-1,0")  # less than half the unit, of rain or sunshine
_PCSE = {
    "irrad": Meaning("radiation", "kJ/m2"),
    "vap": Meaning("vapour_pressure", "kPa"),
    "wind": Meaning("wind_speed", "m/s", height=2),
}

_NAMES_IN_DIALECTS = {*_KNMI, *providers.DWD, *era5.NAMES}


def is_weather_column(header: str) -> bool:
    return normalise_name(header) in _NAMES_IN_DIALECTS or parse_header(header) is not None


def apply_dialect(table: InputTable) -> tuple[InputTable, Conventions]:
    """Return the table and the conventions of the format that its headers match, if any."""
    names = providers.index_columns(table).keys()
    if providers.is_daymet(table):
        return providers.apply_daymet(table)
    if era5.is_era5(names):
        return era5.apply_era5(table)
    if providers.is_open_meteo(table):
        return providers.apply_open_meteo(table)
    for signature, apply in (*load_weather_formats(TableDialect), *_DIALECTS):
        if names >= set(signature.split()):
            return apply(table)
    return table, Conventions()


def _apply_knmi(table: InputTable) -> tuple[InputTable, Conventions]:
    for index in map(table.find_column, ("rh", "sq")):
        if index is not None:
            cells = ["0" if cell in _KNMI_TRACE else cell for cell in table.columns[index]]
            table = table.replace_column(index, cells)
    meanings: dict[str, Meaning | None] = {**_KNMI, **_KNMI_HOURLY}
    if "ug" in providers.index_columns(table):  # the daily mean is better than the extremes
        meanings |= {"un": None, "ux": None}
    return table, Conventions(meanings)


def _apply_pcse(table: InputTable) -> tuple[InputTable, Conventions]:
    site = _parse_pcse_site(table.preamble)
    try:
        missing = float(site["missingvalues"]) if "missingvalues" in site else None
        has_sunshine = site.get("hassunshine", "").lower() in ("true", "1")
        angstrom = (
            (abs(float(site["angstroma"])), abs(float(site["angstromb"]))) if has_sunshine else None
        )
    except (KeyError, ValueError):
        raise InputError(
            f"{table.name}: AngstromA, AngstromB and Missing values above the table must be numbers"
        ) from None
    # The template's unit for IRRAD is "kJ/m2/day or hours".
    headers = [re.sub(r" \(.* or .*\)", "", header) for header in table.headers]
    table = dataclasses.replace(table, headers=headers)
    if angstrom:
        meanings = _PCSE | {"irrad": Meaning("sunshine", "h")}
        return table, Conventions(meanings, angstrom, missing)
    return table, Conventions(_PCSE, missing_value=missing)


def _parse_pcse_site(preamble: Sequence[str]) -> dict[str, str]:
    """Parse "name = value" in CSV files, and cells beside or below their name in Excel."""
    pairs = re.findall(r"(\w+) *= *([-\w.]+)", "\n".join(preamble))
    rows = [re.split("[,;\t]", line) for line in preamble]
    for row, below in itertools.pairwise(rows):
        if normalise_name(row[0]) == "longitude":
            pairs += zip(row, below, strict=False)
        elif normalise_name(row[0]) == "missingvalues" and len(row) > 1 and row[1]:
            pairs.append((row[0], row[1]))
    return {normalise_name(name): value for name, value in pairs}


def _apply_power(table: InputTable) -> tuple[InputTable, Conventions]:
    """Take the units from the legend, since that of radiation depends on the POWER community."""
    meanings = {}
    for line in table.preamble:
        legend = re.fullmatch(r"(\w+)\s.*\(([^()]+)\)[^()]*", line.strip(' \t",;'))
        if legend and (meaning := parse_header(legend[1])):
            meanings[normalise_name(legend[1])] = meaning._replace(unit=legend[2])
    return table, Conventions(meanings)


_DIALECTS = (
    TableDialect("stn yyyymmdd", _apply_knmi),
    TableDialect("yyyymmdd tn tx rh q", _apply_knmi),
    TableDialect("day irrad tmin tmax", _apply_pcse),
    TableDialect("allskysfcswdwn", _apply_power),
    TableDialect("prectotcorr", _apply_power),
    TableDialect("messdatum", lambda table: (table, Conventions(providers.DWD))),
    TableDialect("tasmin tasmax pr", lambda table: (table, Conventions(providers.CMIP))),
    TableDialect("dailyrain dailyrainsource", providers.apply_silo),
    TableDialect("station date prcp", apply_ghcn),
)
