"""The values of one grid cell, and their conversion to a weather record."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from agrofmu.files.dates import DAY, Times
from agrofmu.files.tables import InputTable, normalise_name
from agrofmu.files.typed import TypedCells
from agrofmu.weather import providers
from agrofmu.weather.columns import Conventions, Hints
from agrofmu.weather.conversion import insert_days, to_record
from agrofmu.weather.grids.calendars import describe_calendar, find_missing_days
from agrofmu.weather.grids.coordinates import Coordinates
from agrofmu.weather.record import WeatherRecord
from agrofmu.weather.station import Station
from agrofmu.weather.variables import Meaning
from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.diagnostics import Diagnostic

_EXTREMES = ["min_temperature", "max_temperature"]
_MAX_INVERTED_FRACTION = 0.1  # of the days; more show that the two variables are mixed up


class Layout(NamedTuple):
    """The metadata that all cells of a grid share."""

    name: str
    days: Times  # with a time of day if the grid is hourly
    calendar: str  # empty for the real one
    units: Mapping[str, str]  # by variable, as the files name them
    meanings: Mapping[str, Meaning]
    unused: tuple[str, ...]
    is_daymet: bool
    amounts_end_interval: bool
    may_be_hourly_means: tuple[str, ...]


class Cell(NamedTuple):
    layout: Layout
    centre: Coordinates
    altitude: float | None  # m
    values: FloatArray  # by variable and day, in the files' units

    def to_record(self, hints: Hints) -> WeatherRecord:
        """Convert the cell to a weather record, or raise `InputError`.

        Args:
            hints: The scenario's column mapping and units.
        """
        layout = self.layout
        headers = [f"{name} ({unit})" if unit else name for name, unit in layout.units.items()]
        table = InputTable(
            layout.name,
            ["date", *headers],
            [TypedCells(layout.days), *map(TypedCells, self.values)],
            range(1, len(layout.days) + 1),
            preamble=[f"latitude: {self.centre.latitude}"],
            line_label="day",
        )
        conventions = providers.apply_daymet(table)[1] if layout.is_daymet else Conventions()
        meanings = {normalise_name(name): meaning for name, meaning in layout.meanings.items()}
        conventions = dataclasses.replace(
            conventions,
            meanings={**meanings, **conventions.meanings},
            station=Station(altitude=self.altitude),
            amounts_end_interval=layout.amounts_end_interval,
            may_be_hourly_means=frozenset(layout.may_be_hourly_means),
            is_utc=True,
        )
        record = _swap_inverted_extremes(to_record(table, conventions, hints))
        cell_note = f"the weather is that of the cell at {self.centre}"
        diagnostics = [Diagnostic.note("weather-cell", cell_note), *record.diagnostics]
        if layout.calendar:
            days = record.days.times
            added = find_missing_days(days, layout.calendar)
            record = insert_days(record, np.searchsorted(days, added - DAY))
            diagnostics.append(
                Diagnostic.note("weather-calendar", describe_calendar(layout.calendar))
            )
        unused = (*record.unused_columns, *layout.unused)
        return dataclasses.replace(
            record, grid=layout.name, diagnostics=tuple(diagnostics), unused_columns=unused
        )


def _swap_inverted_extremes(record: WeatherRecord) -> WeatherRecord:
    """Swap a minimum above the maximum, which occurs as grids interpolate them separately."""
    if not set(_EXTREMES) <= record.days.keys():
        return record
    low, high = (record.days[name] for name in _EXTREMES)
    is_inverted = low > high
    if not 0 < is_inverted.sum() <= _MAX_INVERTED_FRACTION * len(low):
        return record
    swapped = np.where(is_inverted, [high, low], [low, high])
    days = record.days.replace_columns(dict(zip(_EXTREMES, swapped, strict=True)))
    note = f"the minimum temperature is above the maximum on {is_inverted.sum()} days; they swap"
    diagnostics = (*record.diagnostics, Diagnostic.note("temperatures-exchanged", note))
    return dataclasses.replace(record, days=days, diagnostics=diagnostics)
