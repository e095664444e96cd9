"""The carbon dioxide of a treatment, from the sources that DSSAT's routine CO2VAL uses."""

import datetime
import functools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from agrofmu.dssat.experiments.environment import modify_series
from agrofmu.dssat.experiments.experiment import Experiment
from agrofmu.dssat.experiments.notes import Notes
from agrofmu.dssat.experiments.schedule import DAY, Phase
from agrofmu.dssat.experiments.stations import StationFile
from agrofmu.dssat.syntax import Row, read_sections
from agrofmu.files.config_dict import ConfigDict
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.field.period import Period

DEFAULT_CO2 = 380.0  # ppm, for the switch D
MAUNA_LOA_CO2 = {  # ppm, annual means (NOAA)
    **{1960: 317, 1965: 320, 1970: 326, 1975: 331, 1980: 339, 1985: 346, 1990: 354},
    **{1995: 361, 2000: 369, 2005: 380, 2010: 390, 2015: 401, 2020: 414, 2024: 425},
}
_NEGLIGIBLE_RANGE = 3.0  # ppm, a year's rise; within it the scenario gets one value
_ANALYSIS_SUFFIXES = (".SNX", ".SQX", ".GSX")  # their switch is D unless it is provided


class Co2Sources:
    """DSSAT's file CO2048.WDA if it is on the search path, or else the values above."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment

    def convert(
        self, phases: Sequence[Phase], files: Sequence[StationFile], period: Period, notes: Notes
    ) -> ConfigDict:
        """Return the CO2 key of [weather] for `period`, given the treatment's weather `files`."""
        ppm = pd.Series(np.nan, pd.date_range(period.start, period.end, unit="s"))
        default = "D" if self._experiment.path.suffix.upper() in _ANALYSIS_SUFFIXES else "M"
        for phase in (phase for phase in phases if phase.start <= min(phase.end, period.end)):
            days = pd.date_range(phase.start, min(phase.end, period.end), unit="s")
            switch = phase.levels.get_switch("CO2", f"{default}MDWR").replace("R", default)
            if switch == "M":
                ppm[days] = self._compute_measured(days, notes)
            elif switch == "W":
                ppm[days] = self._read_from_weather(days, files)
            else:
                ppm[days] = self._default
        ppm = modify_series(ppm, phases, "ECO2").round(1)
        if ppm.max() - ppm.min() <= _NEGLIGIBLE_RANGE:
            return {"co2": round(float(ppm.mean()), 1)}
        steps = ppm[ppm != ppm.shift()]
        dates = pd.DatetimeIndex(steps.index).date
        return {"co2_by_date": [list(step) for step in zip(dates, steps.tolist(), strict=True)]}

    @functools.cached_property
    def _rows(self) -> list[Row]:
        for directory in self._experiment.list_directories("StandardData"):
            for path in sorted(directory.iterdir(), reverse=True):  # the latest version first
                if re.fullmatch(r"CO2\d{3}\.WDA", path.name.upper()):
                    rows = [row for section in read_sections(path) for row in section.rows]
                    if not any(row.has_column("YEAR") for row in rows):
                        raise InputError(f"{path.name}: it has no values, under @ YEAR DOY CO2")
                    return rows
        return []

    @functools.cached_property
    def _default(self) -> float:
        rows = (row for row in self._rows if row.has_column("CO2BAS"))
        return next((row.require_number("CO2BAS", 10, 3000) for row in rows), DEFAULT_CO2)

    @functools.cached_property
    def _measured(self) -> dict[datetime.date, float]:
        values = {}
        for row in self._rows:
            if row.has_column("YEAR") and (ppm := row.get_number("CO2", high=3000)):
                new_year = datetime.date(row.get_integer("YEAR", 1000, 9000), 1, 1)
                values[new_year + (row.get_integer("DOY", 1, 366) - 1) * DAY] = ppm
        return values

    def _compute_measured(self, days: pd.DatetimeIndex, notes: Notes) -> FloatArray:
        if self._measured:
            return _hold_values(self._measured, days)
        first, *_, last = MAUNA_LOA_CO2
        if days[0].year < first or days[-1].year > last:
            message = f"CO2 outside {first} to {last} is that of the nearer of these years"
            notes.add("dssat-assumed", f"{message}, as there is no CO2048.WDA")
        return np.asarray(np.interp(days.year, list(MAUNA_LOA_CO2), list(MAUNA_LOA_CO2.values())))

    def _read_from_weather(
        self, days: pd.DatetimeIndex, files: Sequence[StationFile]
    ) -> FloatArray:
        """Return the daily values; until the first, that of the file's header or the default."""
        start, end = days[0].date(), days[-1].date()
        files = [file for file in files if file.last_day >= start and file.first_day <= end]
        header = files[0].header
        values = {start: header.get("CO2") or header.get("CCO2") or self._default}
        for file in reversed(files):
            values |= {day: ppm for day, ppm in file.daily_co2.items() if day >= start}
        return _hold_values(values, days)


def _hold_values(values: dict[datetime.date, float], days: pd.DatetimeIndex) -> FloatArray:
    """Return the latest of `values` on each day; the first also holds before its date."""
    dates, ppm = zip(*sorted(values.items()), strict=True)
    rows = np.searchsorted(np.array(dates[1:], "datetime64[D]"), days.to_numpy(), side="right")
    return np.array(ppm)[rows]
