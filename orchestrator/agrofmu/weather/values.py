"""The values of a table's weather columns, in the units of `VARIABLES`."""

import re
from collections.abc import Mapping

import numpy as np

from agrofmu.files.dates import Times
from agrofmu.files.numbers import MISSING_CODES, parse_numbers
from agrofmu.files.tables import InputTable
from agrofmu.weather import era5
from agrofmu.weather.accumulations import AMOUNTS, ROUNDING_NOISE, FileEdges, to_interval_amounts
from agrofmu.weather.columns import Column, Conventions
from agrofmu.weather.parts import SNOWFALL, TOTALS, merge_parts
from agrofmu.weather.record import IMPOSSIBLE_VALUE, InvalidValue, Origin
from agrofmu.weather.units import WATT_DAY, Unit, parse_unit
from agrofmu.weather.variables import VARIABLES
from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.diagnostics import Diagnostic, Severity
from agrofmu_components.contract.variables import HOURS_PER_DAY

_CODES = (*MISSING_CODES, 99.9, 99.99, 999, 999.9, 9999, 9999.9)
_MIN_RAIN_CODE = 900  # mm; 999 in tenths is a real downpour
_AMBIGUOUS_RAIN_CODES = (99.9, 99.99)
_TRACE = re.compile(r"t|tr|trace|< ?0[.,]\d+", re.IGNORECASE)  # of rain, too little to measure
_PRECIPITATION = ("rain", SNOWFALL)
# Rates per day that a part of a day may reach: from -30 to 1600 W/m2, and up to 500 mm/h.
_SHORT_TERM_RANGES = {
    "radiation": (-30 * WATT_DAY, 1600 * WATT_DAY),
    "reference_evapotranspiration": (-10, 60),
} | dict.fromkeys(_PRECIPITATION, (0, 12_000))


def parse_origin_unit(variable: str, origin: Origin) -> Unit | None:
    """Return the unit of `origin`, or None if it is not a unit of `variable`."""
    return parse_unit(origin.unit, VARIABLES[variable].units, origin.rows_per_day)


class ColumnValues:
    """The columns of a table by variable, with the errors and diagnostics of reading them."""

    def __init__(
        self,
        table: InputTable,
        conventions: Conventions,
        columns: Mapping[str, Column],
        origins: Mapping[str, Origin],
        times: Times,
    ) -> None:
        self._table, self._conventions, self._times = table, conventions, times
        self._positions = {name: column.position for name, column in columns.items()}
        self.origins, self.edges = dict(origins), FileEdges()
        self.invalid_values: list[InvalidValue] = []
        self.diagnostics: list[Diagnostic] = []
        self.values = {name: self._read_column(name) for name in origins}

    def merge_parts(self, *, is_snow_mapped: bool) -> None:
        """Add snow to the rain, and derive the wind speed from its components."""
        for part in TOTALS.keys() & self._positions.keys():
            self._positions.setdefault(TOTALS[part], self._positions[part])
        self.diagnostics += merge_parts(self.values, self.origins, is_snow_mapped=is_snow_mapped)

    def convert_hourly_means(self) -> None:
        """Convert daily means of ERA5's hourly amounts to daily totals."""
        for name in sorted(self._conventions.may_be_hourly_means & self.values.keys()):
            origin = self.origins[name]
            if origin.stated_by == "scenario" or not self._is_amount(name):
                continue
            is_mean, is_certain = era5.detect_hourly_means(name, self.values[name])
            readings = [("total", origin.unit), ("mean of hourly amounts", f"{origin.unit}/h")]
            (reading, unit), (other, other_unit) = readings[::-1] if is_mean else readings
            if is_mean:
                self.values[name] = self.values[name] * HOURS_PER_DAY
                self.origins[name] = origin._replace(unit=unit)
            if is_mean or not is_certain:
                message = (
                    f"by its size, {origin.header} is read as the day's {reading}; if it is the "
                    f'day\'s {other}, set weather.units.{name} = "{other_unit}"'
                )
                severity = Severity.NOTE if is_certain else Severity.WARNING
                self.diagnostics.append(Diagnostic(severity, "weather-unit-inferred", message))

    def convert_to_intervals(self, rows_per_day: int, *, ends_interval: bool) -> None:
        """Give each sub-daily row the amounts of the interval that starts at its time."""
        rates = {name: self.values[name] for name in AMOUNTS if name in self.values}
        result = to_interval_amounts(
            self._times,
            rates,
            rows_per_day,
            may_accumulate=[
                n for n in rates if self._is_amount(n) or not self.origins[n].stated_by
            ],
            ends_interval=ends_interval,
        )
        self.values, self.edges = self.values | result.rates, result.edges
        for name in result.accumulated:
            message = f"{self.origins[name].header} is a running total; its increments are used"
            self.diagnostics.append(Diagnostic.note("weather-format", message))
        if result.is_shifted and rates:
            headers = " and ".join(self.origins[name].header for name in rates)
            message = (
                f"each time ends the interval of {headers}; where the weather stops before "
                "midnight, the last interval counts as 0"
            )
            self.diagnostics.append(Diagnostic.note("weather-format", message))
        for name, values in self.values.items():  # a daily mean would hide these
            low, high = _get_range(name, rows_per_day)
            for row in np.flatnonzero((values < low) | (values > high)).tolist():
                if result.is_shifted and name in rates:
                    cause = f"is followed by an amount that is impossible for {name}"
                else:
                    cause = f"is impossible for {name}"
                self._add_error(name, row, cause, IMPOSSIBLE_VALUE)

    def _is_amount(self, name: str) -> bool:
        """Return whether the unit of `name` is an amount per row, and not a rate."""
        unit, units = self.origins[name].unit, VARIABLES[name].units
        return parse_unit(unit, units, 1) != parse_unit(unit, units, HOURS_PER_DAY)

    def _add_error(self, name: str, row: int, cause: str, code: str) -> None:
        message = self._table.format_error(row, self._positions[name], cause)
        error = Diagnostic.error(code, message)
        self.invalid_values.append(InvalidValue(self._times[row], TOTALS.get(name, name), error))

    def _read_column(self, name: str) -> FloatArray:
        index, origin = self._positions[name], self.origins[name]
        cells = self._table.columns[index]
        raw_values, errors = parse_numbers(cells, self._table.decimal_mark)
        for row, cause in errors.items():
            if name in _PRECIPITATION and _TRACE.fullmatch(cells[row]):
                raw_values[row] = 0
            else:
                self._add_error(name, row, cause, "weather-value-invalid")
        unit, (low, high) = parse_origin_unit(name, origin), _get_range(name, origin.rows_per_day)
        assert unit is not None
        with np.errstate(over="ignore"):
            values = unit.convert(raw_values)
        if low == 0:
            values[(values < 0) & (values > -ROUNDING_NOISE * origin.rows_per_day)] = 0
        # -99 is a temperature in tenths of a degree, and 9999 is radiation in kJ/m2.
        is_extreme_rain = (name in _PRECIPITATION) & (values > _MIN_RAIN_CODE)
        is_code = np.isin(raw_values, _CODES) & ((values < low) | (values > high) | is_extreme_rain)
        is_code |= raw_values == self._conventions.missing_value
        if name == "rain":  # a real downpour does not recur to the decimal, and has others like it
            recurs = np.isin(raw_values, _AMBIGUOUS_RAIN_CODES)
            is_code |= recurs & (
                recurs.sum() > max(1, np.sum((raw_values > 90) & ~recurs & ~is_code))
            )
        values[is_code] = np.nan
        if correct := self._conventions.corrections.get(index):
            with np.errstate(over="ignore", invalid="ignore"):
                return correct(values, self._times)
        return values


def _get_range(name: str, rows_per_day: int) -> tuple[float, float]:
    daily_range = VARIABLES[name].minimum, VARIABLES[name].maximum
    return _SHORT_TERM_RANGES.get(name, daily_range) if rows_per_day > 1 else daily_range
