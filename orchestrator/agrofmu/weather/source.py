"""The [weather] table of a scenario."""

import datetime
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from agrofmu.files.keys import suggest_name
from agrofmu.weather.columns import Hints
from agrofmu.weather.units import parse_unit
from agrofmu.weather.variables import TIME_PARTS, VARIABLES
from agrofmu_components.contract import Record, quantity, setting
from agrofmu_components.contract.quantity import declare_optional
from agrofmu_components.contract.values import LongTable

MAX_FILLED_GAP = 31  # days
MONTH_COUNT = 12
_CHANGE_KEYS = ("temperature_offset", "rain_factor", "radiation_factor", "co2_offset")


def _declare_change(unit: str, meaning: str, default: float, limits: tuple[float, float]) -> Any:
    meaning = f"{meaning}; one number, or one for each month"
    return quantity(unit, meaning, default=default, minimum=limits[0], maximum=limits[1])


class WeatherForecast(Record):
    """The weather that replaces the record from a date on, so that a run may end after it."""

    date: datetime.date = setting("the first day that is replaced")
    days: dict[str, list[float]] = setting(
        "by variable, a value for each day from that date on, in the standard unit", default={}
    )
    year: int | None = declare_optional(
        "1",
        "the earlier year whose weather follows those days; else the latest complete one",
        minimum=datetime.MINYEAR,
        maximum=datetime.MAXYEAR,
    )

    @property
    def day_count(self) -> int:
        """The number of days in `days`."""
        return max(map(len, self.days.values()), default=0)

    def iter_errors(self) -> Iterator[str]:
        for name, values in self.days.items():
            if name not in VARIABLES:
                yield f"days.{name} is no weather variable; {suggest_name(name, VARIABLES)}"
            elif len(values) != self.day_count:
                yield f"days.{name} has {len(values)} values, but others have {self.day_count}"


class WeatherSource(Record):
    file: str | list[str] = setting(
        "the weather file, relative to the scenario; several as a list or a pattern with *; "
        "for yearly files, their name without .993",
        symbol="METFIL",
    )
    use_reference_evapotranspiration: bool = setting(
        "take reference evapotranspiration from the file if it has it", default=True, symbol="SWETR"
    )
    use_rain_duration: bool = setting(
        "take the duration of rain from the file, rather than spread rain over the day",
        default=False,
        symbol="SWRAIN",
    )
    rain_intensity: LongTable | None = quantity(
        "mm/d",
        "intensity while it rains, which sets the duration",
        argument="day of the year",
        default=None,
        above=0,
        symbol="RAINFLUX",
    )
    co2: float = quantity(
        "ppm", "atmospheric carbon dioxide", default=360.0, minimum=10, maximum=3000
    )
    co2_by_year: list[tuple[int, float]] = quantity(
        "ppm",
        "carbon dioxide in place of co2, interpolated between the years given",
        argument="year",
        default=[],
        minimum=10,
        maximum=3000,
        symbol="CO2PPM",
    )
    co2_by_date: list[tuple[datetime.date, float]] = quantity(
        "ppm",
        "carbon dioxide in place of co2; each value holds from its date until the next",
        argument="date",
        default=[],
        minimum=10,
        maximum=3000,
    )
    temperature_offset: float | list[float] = _declare_change(
        "K", "added to the air temperature, at the same relative humidity", 0.0, (-20, 20)
    )
    rain_factor: float | list[float] = _declare_change("1", "multiplies rain", 1.0, (0, 10))
    radiation_factor: float | list[float] = _declare_change(
        "1", "multiplies radiation", 1.0, (0, 2)
    )
    co2_offset: float | list[float] = _declare_change(
        "ppm", "added to the carbon dioxide", 0.0, (-200, 2000)
    )
    forecast: WeatherForecast | None = setting("the weather from a date on", default=None)
    fill_gaps: int = quantity(
        "d",
        "longest gap in the weather that is filled",
        default=0,
        minimum=0,
        maximum=MAX_FILLED_GAP,
    )
    reference_period: list[datetime.date] = setting(
        "the first and last date of the weather from which the climate is derived; "
        "else its first 30 years of valid days",
        default=[],
    )
    only_rain_and_reference: bool = setting(
        "nothing in the run depends on temperature or radiation, so the file may lack them",
        default=False,
    )
    exchange_inverted_temperatures: bool = setting(
        "exchange a minimum that lies above the maximum, with a note, rather than reject it",
        default=False,
    )
    columns: dict[str, str] = setting(
        'the header of each variable that is not recognised; "" leaves one out', default={}
    )
    units: dict[str, str] = setting("the unit of each variable, if not as in the file", default={})
    sheet: str = setting("the sheet of a workbook, if several hold weather", default="")

    @property
    def names(self) -> list[str]:
        """The file names, with forward slashes so that scenarios are portable."""
        names = [self.file] if isinstance(self.file, str) else self.file
        return [name.strip().replace("\\", "/") for name in names]

    @property
    def hints(self) -> Hints:
        return Hints(self.columns, self.units, self.sheet)

    def iter_errors(self) -> Iterator[str]:
        if not self.names:
            yield "file lists no files"
        dates = self.reference_period
        if dates and (len(dates) != 2 or dates[1] < dates[0]):
            yield "reference_period must be a first and a last date, as in [1991-01-01, 2020-12-31]"
        if self.use_rain_duration and self.rain_intensity is not None:
            yield "give either use_rain_duration or rain_intensity"
        yield from self._iter_co2_errors()
        yield from self._iter_change_errors()
        mappable = [*TIME_PARTS, *VARIABLES]
        for name in self.columns:
            if name not in mappable:
                yield f"columns.{name} is no weather variable; {suggest_name(name, mappable)}"
        for name, unit in self.units.items():
            if name not in VARIABLES:
                yield f"units.{name} is no weather variable; {suggest_name(name, VARIABLES)}"
            elif not parse_unit(unit, VARIABLES[name].units):
                yield f"units.{name} = {unit!r}: choose from {', '.join(VARIABLES[name].units)}"

    def _iter_co2_errors(self) -> Iterator[str]:
        for unit in ("year", "date"):
            for (before, _), (after, _) in pairwise(getattr(self, f"co2_by_{unit}")):
                if after <= before:
                    yield f"the {unit}s of co2_by_{unit} must rise, but {after} follows {before}"
        if self.co2_by_year and self.co2_by_date:
            yield "give either co2_by_year or co2_by_date"

    def _iter_change_errors(self) -> Iterator[str]:
        for key in _CHANGE_KEYS:
            if isinstance(values := getattr(self, key), list) and len(values) != MONTH_COUNT:
                yield f"{key} has {len(values)} values; give one number, or one for each month"
        levels = (level for _, level in (*self.co2_by_year, *self.co2_by_date))
        min_co2 = min(levels, default=self.co2)
        if min_co2 + np.min(self.co2_offset, initial=0) <= 0:
            yield f"co2_offset must leave some of the {min_co2:g} ppm"
