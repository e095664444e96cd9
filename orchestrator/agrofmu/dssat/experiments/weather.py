"""The usable period of a treatment's weather, without the invalid values that DSSAT accepts."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from agrofmu.dssat.experiments.co2 import Co2Sources
from agrofmu.dssat.experiments.environment import apply_modifications
from agrofmu.dssat.experiments.notes import Notes
from agrofmu.dssat.experiments.schedule import DAY, Phase
from agrofmu.dssat.experiments.stations import StationFile, Stations, concatenate_records
from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.time_table import TimeTable
from agrofmu.weather.daily import prepare_daily_weather
from agrofmu.weather.record import WeatherRecord
from agrofmu.weather.source import WeatherSource
from agrofmu.weather.variables import VARIABLES
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import to_diagnostics
from agrofmu_components.field.period import Period
from agrofmu_components.field.site import Site
from agrofmu_components.physics.units import DAYS_PER_COMMON_YEAR

MAX_GAP_DAYS = 5  # days that are filled
_CODE = "dssat-weather"  # of the notes
_OMITTED_COLUMNS = {"PAR", "OZON7"}  # which some of DSSAT's crop models use
_REQUIRED = ("radiation", "sunshine", "min_temperature", "max_temperature", "rain")


@dataclass(frozen=True)
class Weather:
    """The weather of one treatment, with the scenario tables derived from it."""

    record: WeatherRecord
    period: Period  # from the start, for as long as the treatment and the weather last
    site: ConfigDict
    table: ConfigDict  # [weather] without its file
    mean_temperature: float | None  # degC, from the header of a record shorter than a year


def read_weather(
    stations: Stations, co2: Co2Sources, phases: Sequence[Phase], notes: Notes
) -> Weather:
    """Return the cleaned and modified weather of `phases`."""
    start, files = phases[0].start, _find_files(stations, phases)
    record = concatenate_records([file.record for file in files])
    record = _accept_duplicates(record, start, phases[-1].end, notes)
    site = _get_site(record)
    for name in sorted(_OMITTED_COLUMNS.intersection(map(str.upper, record.unused_columns))):
        notes.add_omission(f"not carried over: the weather's column {name}")
    end = min(phases[-1].end, record.days.times[-1].item())
    record, anomalies = _mask_anomalies(record)
    period, gap = _find_usable_period(record, Period(start, end))
    notes += to_diagnostics((m for day, m in anomalies if start <= day <= period.end), _CODE)
    record = _drop_invalid_columns(record, period, Site(**site), gap, notes)
    if record.wind_height and "wind_speed" in record.days:
        site["wind_height"] = record.wind_height
    table = co2.convert(phases, files, period, notes)
    if gap:
        table["fill_gaps"] = gap
    is_short = record.daily.get("max_temperature", pd.Series()).count() < DAYS_PER_COMMON_YEAR
    mean = files[0].header.get("TAV") if is_short else None
    return Weather(apply_modifications(record, phases, notes), period, site, table, mean)


def _find_files(stations: Stations, phases: Sequence[Phase]) -> list[StationFile]:
    levels, start = phases[0].levels, phases[0].start
    try:
        return stations.find_files(levels.require_row("FL", "WSTA"), start, phases[-1].end)
    except InputError as error:
        if (switch := levels.get_switch("WTHER", "MGWS")) not in "WS":
            raise
        cause = f"{error}. DSSAT generates this weather (WTHER = {switch}), and agrofmu does not"
        raise InputError(cause) from None


def _accept_duplicates(
    record: WeatherRecord, start: datetime.date, end: datetime.date, notes: Notes
) -> WeatherRecord:
    """Use the first of duplicate days, as DSSAT does. Only these errors have a value in `daily`."""
    has_value = record.daily.notna()
    invalid = (value for value in record.invalid_values if value.variable in has_value)
    repeats = [value for value in invalid if has_value[value.variable].get(pd.Timestamp(value.day))]
    if days := sorted({d for f in repeats if start <= (d := pd.Timestamp(f.day).date()) <= end}):
        listed = ", ".join(map(str, days))
        message = f"the weather has several lines for {listed}; the first counts"
        notes.add(_CODE, message)
    remaining = (invalid for invalid in record.invalid_values if invalid not in repeats)
    return replace(record, invalid_values=tuple(remaining))


def _get_site(record: WeatherRecord) -> ConfigDict:
    """Return the station's site, as DSSAT does; a field's own coordinates are often swapped."""
    if record.station.latitude is None:
        raise InputError(f"{record.files[0].name}: it needs a latitude, under @ INSI LAT LONG ELEV")
    return {key: value for key, value in record.station._asdict().items() if value is not None}


def _mask_anomalies(record: WeatherRecord) -> tuple[WeatherRecord, list[tuple[datetime.date, str]]]:
    """Replace impossible values with NaN, and return the date and a message for each."""
    daily, anomalies = record.daily, []
    is_invalid = {n: VARIABLES[n].is_out_of_range(daily[n].to_numpy(float)) for n in daily.columns}
    if {"min_temperature", "max_temperature"} <= is_invalid.keys():
        is_inverted = (daily["min_temperature"] > daily["max_temperature"]).to_numpy()
        is_invalid["min_temperature"] |= is_inverted
        is_invalid["max_temperature"] |= is_inverted
    for name in is_invalid.keys() & _REQUIRED:
        for index in np.flatnonzero(is_invalid[name]).tolist():
            value = f"{name} = {daily[name].iloc[index]:g} {VARIABLES[name].unit}"
            note = f"{record.source_locations[index]}: {value} is impossible and counts as missing"
            anomalies.append((daily.index[index].date(), note))
        daily.loc[is_invalid[name], name] = np.nan
    return replace(record, days=TimeTable.from_frame(daily)), sorted(anomalies)


def _find_usable_period(record: WeatherRecord, requested: Period) -> tuple[Period, int]:
    """Return the period up to the first unfillable gap, and the longest gap within it in days."""
    days = record.daily.reindex(pd.date_range(requested.start, requested.end))
    required = days.reindex(columns=_REQUIRED).dropna(axis=1, how="all")
    complete = np.flatnonzero(required.notna().all(axis=1).to_numpy())
    if not len(complete) or complete[0] > MAX_GAP_DAYS:
        return requested, 0  # the scenario's own check names the lines
    gaps = np.diff(complete, prepend=-1) - 1
    count = int(np.argmax(np.append(gaps, MAX_GAP_DAYS + 1) > MAX_GAP_DAYS))
    end = requested.start + int(complete[count - 1]) * DAY
    return Period(requested.start, end), int(gaps[:count].max())


def _drop_invalid_columns(
    record: WeatherRecord, period: Period, site: Site, gap: int, notes: Notes
) -> WeatherRecord:
    """Drop optional columns with gaps or invalid values; DSSAT needs neither wind nor humidity."""
    origins = {name: origin._replace(is_optional=False) for name, origin in record.origins.items()}
    record, source = replace(record, origins=origins), WeatherSource(file="", fill_gaps=gap)
    valid = [name for name in record.days if name in _REQUIRED]
    run = record.daily.loc[pd.Timestamp(period.start) : pd.Timestamp(period.end)]
    for name in (n for n in run.columns if n not in _REQUIRED and run[n].fillna(0).any()):
        candidate = replace(record, days=record.days.select_columns([*valid, name]))
        try:
            prepare_daily_weather(candidate, source, site, period)
            valid.append(name)
        except InputError as error:
            cause = error.problems[0].partition(";")[0]
            notes.add(_CODE, f"{name} is estimated, because of {cause}")
    return replace(record, days=record.days.select_columns(valid))


def format_weather_csv(record: WeatherRecord) -> str:
    """Return `record` as CSV text, with a blank for each invalid value."""
    daily = record.daily
    for invalid in record.invalid_values:
        if invalid.variable in daily and invalid.day in daily.index:
            daily.loc[pd.Timestamp(invalid.day), invalid.variable] = np.nan
    daily = daily.rename(columns=lambda name: f"{name} ({VARIABLES[name].unit})")
    return daily.to_csv(index_label="date", float_format="%.10g", lineterminator="\n")
