"""The variables of a weather record on the days of a run, validated and with short gaps filled."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import numpy.typing as npt

from agrofmu.files.dates import DAY, format_date, to_day_of_year
from agrofmu.files.tables import normalise_name, split_header, truncate_messages
from agrofmu.weather.plausibility import check_units
from agrofmu.weather.record import IMPOSSIBLE_VALUE, InvalidValue, WeatherRecord
from agrofmu.weather.source import MAX_FILLED_GAP
from agrofmu.weather.variables import VARIABLES
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.diagnostics import Diagnostic, DiagnosticCollector, Severity
from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_components.field.period import Period
from agrofmu_components.physics.astronomy import compute_extraterrestrial_radiation
from agrofmu_components.physics.units import DAYS_PER_COMMON_YEAR

Mask: TypeAlias = npt.NDArray[np.bool_]

_ZERO_IN_GAPS = ("rain", "rain_duration")
_NEVER_ALL_ZERO = VARIABLES.keys() - {"rain", "rain_duration", "sunshine"}
_TEMPERATURES = ("min_temperature", "max_temperature")
_MIN_ZERO_DAYS = 7
# MJ/m2/d at the top of the atmosphere, up to which a winter may round these variables to zero
_MAX_SUN_FOR_ZERO = {"radiation": 0, "reference_evapotranspiration": 15}


class WeatherSeries:
    """Collects `diagnostics` as variables are taken, so that all errors are reported together.

    The values of a day never depend on the end of the run. A check of a whole column may reject a
    run by its days, but replaces the column by an estimate only by the year from the run's start.
    """

    def __init__(
        self, record: WeatherRecord, period: Period, latitude: float, max_gap: int
    ) -> None:
        self.record, self._max_gap, self._latitude = record, max_gap, latitude
        self.diagnostics = DiagnosticCollector()
        recorded = record.days.times
        start, end = np.datetime64(period.start), np.datetime64(period.end)
        if start < recorded[0] or end > recorded[-1]:
            raise InputError(
                f"{record.name}: the weather covers {recorded[0]} to {recorded[-1]}, "
                f"but the run is from {start} to {end}",
                *truncate_messages(record.unread),
            )
        # The days around the run show how long a gap at its edge is, and what to fill it with.
        margin = (max_gap + 1) * DAY
        first = max(start - margin, recorded[0])
        last = min(max(end, start + DAYS_PER_COMMON_YEAR * DAY) + margin, recorded[-1])
        self._window, offset = np.arange(first, last + DAY), int((start - first) // DAY)
        self._run = slice(offset, offset + period.days)
        self._first_year = slice(offset, offset + DAYS_PER_COMMON_YEAR)
        self._rows = np.searchsorted(recorded, self._window)
        self._has_row = recorded[self._rows] == self._window
        self.dates = self._window[self._run]
        self.day_of_year = to_day_of_year(self.dates)
        self._unit_diagnostics = self._check_units(self._run)
        self._report_absent_days()
        self._check_units_of_hours()

    def has_values(self, name: str) -> bool:
        """Return whether a column has a value in the run, or a gap that can be filled."""
        if name not in self.record.days:
            return False
        is_gap = np.isnan(self._get_window(name))
        if not is_gap[self._run].all():
            return True
        if self._list_errors(name, impossible=False) or self._list_errors(name, impossible=True):
            return True
        return not is_gap.all() and bool(self._classify_gaps(is_gap)[0])

    def has_first_year_values(self, name: str) -> bool:
        """Return whether a column has a value in the year from the run's start."""
        return not np.isnan(self._get_window(name)[self._first_year]).all()

    def is_optional(self, name: str) -> bool:
        """Return whether the file's format lets even unreadable values of `name` be estimated."""
        return name in self.record.origins and self.record.origins[name].is_optional

    def is_all_zero(self, name: str, rows: slice | None = None) -> bool:
        """Return whether a column is zero in `rows`, by default the year from the run's start."""
        values = self._get_window(name)[rows or self._first_year]
        is_long = np.sum(values == 0) >= _MIN_ZERO_DAYS
        return bool(is_long and name in self.record.origins and not np.nan_to_num(values).any())

    def get_recorded_values(self, name: str) -> FloatArray:
        """Return a column on the days of the run, without validation."""
        return self._get_window(name)[self._run]

    def get_label(self, name: str) -> str:
        """Return the column's header, followed by the variable's name if that differs."""
        origin = self.record.origins.get(name)
        header = split_header(origin.header)[0] if origin else name
        return header if normalise_name(header) == normalise_name(name) else f"{header} ({name})"

    def locate_day(self, day: int) -> str:
        """Return the file, line and date of the run's day with index `day`."""
        return f"{self._locate_row(int(self._run.start + day))} ({self.dates[day]})"

    def add_note(self, code: str, message: str) -> None:
        """Record a note about the weather record."""
        self.diagnostics.add(Diagnostic.note(code, message, self.record.name))

    def add_warning(self, code: str, message: str) -> None:
        """Record a warning about the weather record."""
        self.diagnostics.add(Diagnostic.warning(code, message, self.record.name))

    def add_error(self, code: str, message: str) -> None:
        """Record an error about the weather record."""
        self.diagnostics.add(Diagnostic.error(code, message, self.record.name))

    def note_estimate(self, name: str, days: Mask, method: str) -> None:
        """Record that `name` is estimated by `method` on those `days` of the run that are true."""
        if days.all() and not self.has_values(name):
            message = f"{self.describe_absence(name)}; it is estimated {method}"
        else:
            extent = f"on {days.sum()} days, first on {self.dates[np.argmax(days)]}"
            message = f"{self.get_label(name)} is estimated {method} {extent}"
        if days.any():
            self.add_note("weather-estimated", message)

    def describe_absence(self, name: str) -> str:
        """Return a message that explains why `name` has no values."""
        if name in self.record.days:
            label = self.get_label(name)
            return f"{label} is empty, or a code such as -99, on every day of the run"
        unused = self.record.unused_columns
        return f"no column gives {name}" + (f" (unused: {', '.join(unused)})" if unused else "")

    def require_values(self, name: str) -> FloatArray:
        """Return the values of a variable that cannot be estimated, or record an error."""
        if self.has_values(name):
            return self.get_values(name, estimable=False)
        advice = f'; add one, or name it with weather.columns.{name} = "..."'
        self.add_error(
            "weather-column-missing",
            self.describe_absence(name) + ("" if name in self.record.days else advice),
        )
        return np.full(len(self.dates), np.nan)

    def get_values(self, name: str, *, needed: bool = True, estimable: bool = True) -> FloatArray:
        """Return the values of the run, with NaN for missing and invalid ones.

        Errors in a variable that is not `needed` are reported as warnings. An impossible value
        counts as a gap. A gap that cannot be filled is an error, unless it is `estimable`.
        """
        values = self._get_window(name)
        column_error = self._find_column_error(name, self._run, self._unit_diagnostics)
        if (diagnostic := self._unit_diagnostics.get(name)) and not column_error:
            self._add_unit_diagnostic(name, diagnostic)
        if cause := self._find_cause_to_estimate(name, needed=needed):
            self.add_warning("weather-value-invalid", cause)
            return np.full(len(self.dates), np.nan)
        if needed and column_error:
            self.diagnostics.add_errors(f"{self.record.name}: {column_error}")
            return np.full(len(self.dates), np.nan)

        is_unreadable = self._mark_invalid_days(name, impossible=False)
        is_impossible = VARIABLES[name].is_out_of_range(values)
        unreadable = truncate_messages(self._list_errors(name, impossible=False))
        impossible = self._list_errors(name, impossible=True) or self._describe_range_errors(name)
        is_impossible |= self._mark_invalid_days(name, impossible=True)
        values[is_impossible] = np.nan
        if needed:
            is_gap = np.isnan(values) & ~is_unreadable
            self._fill_gaps(name, values, is_gap, is_impossible, estimable=estimable)
        if needed and not self.is_optional(name):
            self.diagnostics.add_errors(*unreadable)
            unreadable = []
        if not estimable and np.isnan(values[self._run][is_impossible[self._run]]).any():
            self.diagnostics.add_errors(*truncate_messages(impossible))
            impossible = []
        if warnings := [*unreadable, *impossible, *[column_error] * bool(column_error)]:
            self.diagnostics.add(Diagnostic.warning("weather-value-invalid", warnings[0]))
        return values[self._run]

    def get_hourly_values(self, name: str) -> FloatArray | None:
        """Return 24 values a day. Missing days are interpolated separately for each hour."""
        if self.record.hours is None:
            return None
        hours = self.record.hours[name].reshape(-1, HOURS_PER_DAY)[self._rows]
        is_valid = self._has_row & ~np.isnan(hours).any(axis=1)
        is_valid &= ~self._mark_invalid_days(name, impossible=True)
        if not is_valid.any():
            return None
        if not is_valid.all():
            days = np.arange(len(hours))
            hours = np.column_stack([np.interp(days, days[is_valid], h[is_valid]) for h in hours.T])
        return hours[self._run]

    def _locate_row(self, index: int) -> str:
        is_valid = self.record.source_locations and self._has_row[index]
        return self.record.source_locations[self._rows[index]] if is_valid else self.record.name

    def _get_window(self, name: str) -> FloatArray:
        return np.where(self._has_row, self.record.days[name][self._rows], np.nan)

    def _describe_range_errors(self, name: str) -> list[str]:
        values, variable = self.get_recorded_values(name), VARIABLES[name]
        return [
            f"{self.locate_day(day)}: {self.get_label(name)} = {values[day]:g} {variable.unit}; "
            f"must be {variable.format_range()}"
            for day in np.flatnonzero(variable.is_out_of_range(values)).tolist()
        ]

    def _select_invalid_values(self, name: str, *, impossible: bool) -> list[InvalidValue]:
        """Return the `impossible` hours of a variable, or else its unreadable values."""
        values = (value for value in self.record.invalid_values if value.variable == name)
        return [value for value in values if (value.error.code == IMPOSSIBLE_VALUE) == impossible]

    def _list_errors(self, name: str, *, impossible: bool) -> list[str]:
        start, stop = self.dates[0], self.dates[-1] + DAY
        values = self._select_invalid_values(name, impossible=impossible)
        return [str(value.error) for value in values if start <= value.day < stop]

    def _mark_invalid_days(self, name: str, *, impossible: bool) -> Mask:
        days = [value.day for value in self._select_invalid_values(name, impossible=impossible)]
        if not days:
            return np.zeros(len(self._window), dtype=bool)
        return np.isin(self._window, np.array(days).astype("datetime64[D]"))

    def _check_units(self, rows: slice, names: Iterable[str] = ()) -> dict[str, Diagnostic]:
        """Check the units of the columns in `names`, by default all, on the days in `rows`."""
        selected = (name for name in names or self.record.days if name in self.record.days)
        columns = {name: self._get_window(name)[rows] for name in selected}
        day_of_year = to_day_of_year(self._window[rows])
        return check_units(columns, self.record.origins, self._latitude, day_of_year)

    def _find_cause_to_estimate(self, name: str, *, needed: bool) -> str:
        """Return why a column that may be estimated is unusable as a whole, or else ""."""
        if needed:
            is_zero = self.is_optional(name) and self.is_all_zero(name)
            return self._find_column_error(name, self._first_year, {}) if is_zero else ""
        diagnostics = self._check_units(self._first_year, (name, *_TEMPERATURES))
        return self._find_column_error(name, self._first_year, diagnostics)

    def _find_column_error(
        self, name: str, rows: slice, unit_diagnostics: Mapping[str, Diagnostic]
    ) -> str:
        if name in _NEVER_ALL_ZERO and self.is_all_zero(name, rows):
            top = compute_extraterrestrial_radiation(
                self._latitude, to_day_of_year(self._window[rows])
            )
            if top.max() > _MAX_SUN_FOR_ZERO.get(name, -1):
                extent = "of the run" if rows is self._run else "of the run's first year"
                return (
                    f"{self.get_label(name)} is zero on every day {extent}, which is not a "
                    f'measurement; remove the column, or set weather.columns.{name} = ""'
                )
        diagnostic = unit_diagnostics.get(name)
        is_error = diagnostic and diagnostic.severity is Severity.ERROR
        return f"{self.get_label(name)} {diagnostic}" if is_error else ""

    def _add_unit_diagnostic(self, name: str, diagnostic: Diagnostic) -> None:
        message = f"{self.get_label(name)} {diagnostic.message}"
        self.diagnostics.add(replace(diagnostic, message=message, location=self.record.name))

    def _check_units_of_hours(self) -> None:
        """Check the columns that are used only to derive daily variables."""
        for name in ("temperature", "relative_humidity", "dew_point"):
            diagnostic = self._unit_diagnostics.get(name)
            if diagnostic and self.record.origins[name].rows_per_day > 1:
                self._add_unit_diagnostic(name, diagnostic)

    def _report_absent_days(self) -> None:
        filled, rejected = self._classify_gaps(~self._has_row)
        gaps = [f"{self.record.name}: no weather for {gap}; {hint}" for _, gap, hint in rejected]
        unread = truncate_messages(self.record.unread)
        if rejected:
            self.diagnostics.add_errors(*truncate_messages(gaps), *unread)
        elif filled:
            method = "without rain and otherwise by interpolation"
            self.add_note("weather-gap-filled", f"filled in {', '.join(filled)}, {method}")
            self.diagnostics.add(*(Diagnostic.warning("weather-unread", text) for text in unread))

    def _fill_gaps(
        self, name: str, values: FloatArray, is_gap: Mask, is_impossible: Mask, *, estimable: bool
    ) -> None:
        """Fill the short gaps of `values` in place. Long ones are errors, unless `estimable`."""
        is_valid = ~np.isnan(values)
        if not is_gap[self._run].any() or not is_valid.any():
            return
        filled, _ = self._classify_gaps(is_gap, ignored=~self._has_row)
        if not estimable:
            _, rejected = self._classify_gaps(is_gap, ignored=~self._has_row | is_impossible)
            errors = [
                f"{self._locate_row(index)}: {self.get_label(name)} is missing "
                f"(empty, or a code such as -99) on {gap}; {advice}"
                for index, gap, advice in rejected
            ]
            self.diagnostics.add_errors(*truncate_messages(errors))
        is_gap = is_gap.copy()
        for start, stop in find_intervals(is_gap):
            is_gap[start:stop] = stop - start <= self._max_gap
        is_dry = name in _ZERO_IN_GAPS
        if filled:
            method = "with zero" if is_dry else "by interpolation"
            self.add_note(
                "weather-gap-filled",
                f"filled in {self.get_label(name)} {method} on {', '.join(filled)}",
            )
        interpolated = np.interp(np.flatnonzero(is_gap), np.flatnonzero(is_valid), values[is_valid])
        values[is_gap] = 0 if is_dry else interpolated

    def _classify_gaps(
        self, is_gap: Mask, ignored: Mask | None = None
    ) -> tuple[list[str], list[tuple[int, str, str]]]:
        """Return the run's fillable gaps, and the start, dates and advice of the others.

        Gaps that lie entirely within the mask `ignored` are skipped.
        """
        filled, rejected = [], []
        for start, stop in find_intervals(is_gap):
            is_outside = stop <= self._run.start or start >= self._run.stop
            if is_outside or (ignored is not None and ignored[start:stop].all()):
                continue
            first, last = format_date(self._window[start]), format_date(self._window[stop - 1])
            gap = first if first == last else f"{first} to {last}"
            if stop - start <= self._max_gap:
                filled.append(gap)
            else:
                rejected.append((start, gap, _format_gap_advice(stop - start)))
        return filled, rejected


def find_intervals(mask: Mask) -> Iterator[tuple[int, int]]:
    """Return the start and stop index of each interval in which `mask` is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


def _format_gap_advice(days: int) -> str:
    if days > MAX_FILLED_GAP:
        return "that is too long to be filled in"
    return f"add it, or have it filled in with weather.fill_gaps = {days}"
