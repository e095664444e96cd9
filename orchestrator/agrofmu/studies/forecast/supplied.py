"""The members of a supplied weather forecast, and the loading of a scenario that needs them."""

import datetime
import os
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from agrofmu.files.tables import normalise_name, read_table, truncate_messages
from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.system import SystemScenario
from agrofmu.simulation.loading import load
from agrofmu.studies.ensemble.members import MEMBER
from agrofmu.weather.columns import Hints
from agrofmu.weather.conversion import to_record
from agrofmu.weather.dialects import apply_dialect, is_weather_column
from agrofmu.weather.forecast import REQUIRED_VARIABLES
from agrofmu.weather.reading import read_frame, read_tables
from agrofmu.weather.record import WeatherRecord
from agrofmu.weather.variables import VARIABLES
from agrofmu_components.contract import InputError
from agrofmu_components.physics.reference_evapotranspiration import convert_wind_to_2m

WeatherInput: TypeAlias = str | Path | pd.DataFrame

FORECAST_KEY = "weather.forecast"
_REFERENCE = "reference_evapotranspiration"  # as a new column, it would change the past's method


class SuppliedMember(NamedTuple):
    """The weather of one member, from the date of the forecast on."""

    name: str
    days: dict[str, list[float]]  # by variable
    wind_height: float | None  # m, if its table states one
    files: Sequence[Path]

    def to_days(self, scenario: Scenario) -> dict[str, list[float]]:
        """Return `days`, fitted to the conventions of the weather of `scenario`."""
        days, record = dict(self.days), scenario.weather
        if _REFERENCE not in record.days:
            days.pop(_REFERENCE, None)
        if self.wind_height and "wind_speed" in days:
            heights = self.wind_height, record.wind_height or scenario.document.site.wind_height
            supplied, recorded = (convert_wind_to_2m(np.ones(1), height) for height in heights)
            days["wind_speed"] = (np.array(days["wind_speed"]) * supplied / recorded).tolist()
        return days


def read_supplied_weather(
    sources: WeatherInput | Sequence[WeatherInput], date: datetime.date
) -> list[SuppliedMember]:
    """Return the members of a weather forecast, or raise `InputError`.

    Args:
        sources: Weather files or DataFrames. Each is one member, unless it has a column `member`.
        date: The first day of the forecast. Earlier days are ignored.
    """
    if isinstance(sources, str | os.PathLike | pd.DataFrame):
        sources = [sources]
    members = []
    for number, source in enumerate(sources, start=1):
        is_frame = isinstance(source, pd.DataFrame)
        files = [] if isinstance(source, pd.DataFrame) else [Path(source)]
        prefix = str(number) if is_frame else files[0].name
        for label, record in _iter_records(source):
            name = label if label and len(sources) == 1 else f"{prefix} {label}".strip()
            days = _select_days(record, date, name)
            members.append(SuppliedMember(name, days, record.wind_height, files))
    return members


def load_for_forecast(
    date: datetime.date,
    supplied: Sequence[SuppliedMember],
    path: str | Path,
    values: Mapping[str, Any] | None = None,
) -> Scenario | SystemScenario:
    """Load a scenario whose weather may end on the day before `date`.

    Args:
        date: The first day of the forecast.
        supplied: The members of a supplied forecast, if any.
        path: The scenario file.
        values: Values by dotted key.
    """
    try:
        return load(path, values=values)
    except InputError:  # any error but that of missing weather is raised again
        days = {name: x for item in supplied[:1] for name, x in item.days.items()}
        days.pop(_REFERENCE, None)
        forecast = {"date": date} | ({"days": days} if days else {})
        return load(path, values={**(values or {}), FORECAST_KEY: forecast})


def _iter_records(source: WeatherInput) -> Iterator[tuple[str, WeatherRecord]]:
    """Yield the weather of each value of the column `member`, or all of it without a label."""
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if any(source.index.names) else source
        if MEMBER not in frame:
            yield "", read_frame(source, Hints())
            return
        for label, rows in frame.groupby(MEMBER, sort=False, dropna=False):
            yield str(label), read_frame(rows.drop(columns=MEMBER), Hints())
        return
    try:
        table = read_table(Path(source), _is_column).merge_unit_row()
        column = table.find_column(MEMBER)
    except InputError:  # it may be in the format of a weather service
        column = None
    if column is None:
        yield "", read_tables([Path(source)], Hints())
        return
    rows_by_label: dict[str, list[int]] = {}
    for row, cell in enumerate(table.columns[column]):
        rows_by_label.setdefault(unicodedata.normalize("NFC", cell), []).append(row)
    for cell, indices in rows_by_label.items():
        yield cell, to_record(*apply_dialect(table.select_rows(indices)), Hints())


def _is_column(header: str) -> bool:
    return normalise_name(header) == MEMBER or is_weather_column(header)


def _select_days(record: WeatherRecord, date: datetime.date, name: str) -> dict[str, list[float]]:
    """Return the variables that have values from `date` on, or raise `InputError` for a gap."""
    errors = [str(value.error) for value in record.invalid_values if value.day >= date]
    if errors:
        raise InputError(*truncate_messages(errors))
    dates = pd.date_range(date, max(record.days.times[-1].item(), date))
    table = record.daily.filter(list(VARIABLES)).reindex(dates).dropna(axis=1, how="all")
    for variable in dict.fromkeys([*REQUIRED_VARIABLES, *table]):
        missing = dates[table[variable].isna()] if variable in table else dates
        if len(missing):
            raise InputError(
                f"the supplied forecast {name} has no {variable} on {missing[0].date()}; "
                f"it needs consecutive days from {date} on"
            )
    return {str(variable): values.tolist() for variable, values in table.items()}
