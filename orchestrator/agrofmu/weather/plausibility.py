"""Detection of columns that were read in the wrong unit, with advice on the likely unit."""

import functools
import itertools
from collections.abc import Callable, Mapping

import numpy as np

from agrofmu.weather import ratings
from agrofmu.weather.ratings import Grade, Rating
from agrofmu.weather.record import Origin
from agrofmu.weather.units import Unit
from agrofmu.weather.values import parse_origin_unit
from agrofmu.weather.variables import VARIABLES
from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.diagnostics import Diagnostic, Severity
from agrofmu_components.physics.astronomy import (
    compute_daylight_fraction,
    compute_extraterrestrial_radiation,
)

_MINIMUM, _MAXIMUM = "min_temperature", "max_temperature"
_REFERENCE = "reference_evapotranspiration"
_MAX_OUTLIER_FRACTION = 0.05  # of the days; more impossible values than this have a common cause
_RARE_UNIT_PENALTY = 0.5  # added to the distance of a unit that few people use
# A source with temperatures in one of these units has its other columns in these.
_RELATED_UNITS = {
    "degF": {"rain": "inch", "reference_evapotranspiration": "inch", "wind_speed": "mph"},
    "0.1 degC": {"rain": "0.1 mm", "wind_speed": "0.1 m/s"},
}
_SI_AMOUNTS = ("m", "J/m2")  # in which reanalyses give hourly amounts
_RELATED_UNIT_BONUS = {"rain": 1.0}  # in distance; the others must fit better without one


def check_units(
    columns: Mapping[str, FloatArray],
    origins: Mapping[str, Origin],
    latitude: float,
    day_of_year: FloatArray,
) -> dict[str, Diagnostic]:
    """Return an error or a warning for each column that is implausible in its unit.

    A message continues a sentence that starts with the name of the column.

    Args:
        columns: Daily values by variable, as they were read.
        origins: The header and the unit of each variable.
        latitude: The site's latitude in degrees north.
        day_of_year: The day of each value, with 1 for 1 January.
    """
    return _UnitChecker(columns, origins, latitude, day_of_year).diagnostics


class _UnitChecker:
    def __init__(
        self,
        columns: Mapping[str, FloatArray],
        origins: Mapping[str, Origin],
        latitude: float,
        day_of_year: FloatArray,
    ) -> None:
        self._columns = {
            name: values
            for name, values in columns.items()
            if name in origins and origins[name].unit and np.isfinite(values).any()
        }
        self._origins = origins
        self._top = compute_extraterrestrial_radiation(latitude, day_of_year)
        self.diagnostics: dict[str, Diagnostic] = {}
        units = self._check_temperatures() if {_MINIMUM, _MAXIMUM} <= self._columns.keys() else {}
        temperature_unit = self._get_unit_name(_MAXIMUM, units.get(_MAXIMUM, ""))
        self._related_units = _RELATED_UNITS.get(temperature_unit, {})
        night, day = (
            self._read_as(name, units[name]) if units else columns.get(name, self._top * np.nan)
            for name in (_MINIMUM, _MAXIMUM)
        )
        raters: dict[str, tuple[Callable[..., Rating], list[FloatArray]]] = {
            "radiation": (ratings.rate_radiation, [self._top]),
            "sunshine": (ratings.rate_sunshine, [compute_daylight_fraction(latitude, day_of_year)]),
            "vapour_pressure": (ratings.rate_vapour_pressure, [night, day]),
            "dew_point": (ratings.rate_dew_point, [night, day]),
            "wind_speed": (ratings.rate_wind_speed, []),
            "rain": (functools.partial(ratings.rate_rain, latitude=latitude), []),
            _REFERENCE: (ratings.rate_reference_evapotranspiration, [day, self._top]),
        }
        for name in self._columns.keys() - units.keys():
            default = (
                ratings.rate_relative_humidity if "humidity" in name else lambda values: Rating()
            )
            self._check_column(name, *raters.get(name, (default, [])))

    def _add_message(self, name: str, message: str, *, is_error: bool = True) -> None:
        severity = Severity.ERROR if is_error else Severity.WARNING
        self.diagnostics[name] = Diagnostic(severity, "weather-unit-unlikely", message)

    def _check_column(
        self, name: str, rate: Callable[..., Rating], context: list[FloatArray]
    ) -> None:
        def rate_in(unit: str) -> Rating:
            return _rate_valid_days(rate, {name: self._read_as(name, unit)}, context)

        origin = self._origins[name]
        is_unconfirmed = origin.stated_by != "scenario"
        if name == "rain" and is_unconfirmed and ratings.is_running_total(self._columns[name]):
            text = "rises like a running total; give the amount of each day, or, if it is that, "
            self._add_message(name, f'{text}set weather.units.rain = "{origin.unit}"')
            return
        rating, related_unit = rate_in(origin.unit), self._related_units.get(name)
        if related_unit and related_unit != origin.unit and not origin.stated_by:
            other = rate_in(related_unit)
            bonus = _RELATED_UNIT_BONUS.get(name, 0)
            if other.grade <= rating.grade and other.distance < rating.distance + bonus:
                is_error = _MAXIMUM in self.diagnostics or rating.grade > Grade.COMMON
                is_unsure = _MAXIMUM not in self.diagnostics
                text = self._format_advice(name, [related_unit], is_unsure=is_unsure)
                self._add_message(name, text, is_error=is_error)
                return
        if rating.grade == Grade.COMMON:
            return
        if name == "rain" and origin.stated_by and rating.grade == Grade.UNOBSERVED:
            rating = Rating(Grade.RARE)  # rain is too variable to override its header
        by_unit = {unit: self._add_penalty(name, unit, rate_in(unit)) for unit in _list_units(name)}
        worst = Grade.RARE if rating.grade == Grade.IMPOSSIBLE else Grade.COMMON
        likely = [unit for unit in by_unit if by_unit[unit].grade <= worst]
        likely.sort(key=by_unit.__getitem__)
        # A file is more likely to omit that it holds means of hours than to state another unit.
        hourly = origin._replace(unit=f"{origin.unit}/h")
        is_si = origin.stated_by == "file" and self._get_unit_name(name, "") in _SI_AMOUNTS
        may_be_hourly = is_si and origin.rows_per_day == 1 and parse_origin_unit(name, hourly)
        if may_be_hourly and rate_in(hourly.unit).grade == Grade.COMMON:
            likely.insert(0, hourly.unit)
        self._report_grade(name, rating.grade, likely)

    def _check_temperatures(self) -> dict[str, str]:
        """Check both extremes, and return the unit that each is most likely in."""

        def rate_in(units: tuple[str, ...]) -> Rating:
            values = dict(zip(names, map(self._read_as, names, units), strict=True))
            rating = _rate_valid_days(ratings.rate_temperatures, values, [self._top])
            penalty = (units[0] != units[1]) * _RARE_UNIT_PENALTY
            return rating._replace(distance=rating.distance + penalty)

        names = (_MINIMUM, _MAXIMUM)
        best = stated = tuple(self._origins[name].unit for name in names)
        grade = rate_in(stated).grade
        if grade != Grade.COMMON:
            pairs = itertools.product(_list_units(_MAXIMUM), repeat=2)
            best = min([stated, *pairs], key=rate_in)
            best = best if rate_in(best).grade < grade else stated
            for name, unit in zip(names, best, strict=True):
                is_other = self._get_unit_name(name, unit) != self._get_unit_name(name, "")
                if is_other or best == stated:
                    self._report_grade(name, grade, [unit] * is_other)
        return dict(zip(names, best if grade == Grade.IMPOSSIBLE else stated, strict=True))

    def _report_grade(self, name: str, grade: Grade, likely: list[str]) -> None:
        """Report a column by its `grade`. A unit in the scenario is accepted unless impossible."""
        if grade == Grade.IMPOSSIBLE:
            if likely or not VARIABLES[name].is_out_of_range(self._columns[name]).any():
                self._add_message(name, self._format_advice(name, likely))
            # Otherwise the errors of single values are more informative.
        elif self._origins[name].stated_by != "scenario" and (likely or grade > Grade.RARE):
            is_error = bool(likely) and grade == Grade.UNOBSERVED
            text = self._format_advice(name, likely, is_unsure=True)
            self._add_message(name, text, is_error=is_error)

    def _format_advice(self, name: str, likely: list[str], *, is_unsure: bool = False) -> str:
        origin = self._origins[name]
        text = f"averages {np.nanmean(self._get_raw_values(name)):.4g}, which is "
        text += f"{'unusual' if is_unsure else 'implausible'} in {origin.unit}; "
        if not likely:
            return f"{text}check the column, its unit and the site"
        text += f"it is probably in {' or '.join(likely[:2])}"
        if likely[1:]:  # only the user can tell which mean is right
            means = (f"{np.nanmean(self._read_as(name, unit)):.3g}" for unit in likely[:2])
            text += f", for a mean of {' or '.join(means)} {VARIABLES[name].unit}"
        text += f': if so, set weather.units.{name} = "{likely[0]}"'
        return f'{text}; if it is right, set that key to "{origin.unit}"' if is_unsure else text

    def _read_as(self, name: str, unit: str) -> FloatArray:
        """Return the values of a column as if it had been read in `unit`."""
        if unit == self._origins[name].unit:
            return self._columns[name]
        with np.errstate(over="ignore"):
            return self._parse_unit(name, unit).convert(self._get_raw_values(name))

    def _get_raw_values(self, name: str) -> FloatArray:
        return self._parse_unit(name, self._origins[name].unit).convert_back(self._columns[name])

    def _parse_unit(self, name: str, text: str) -> Unit:
        unit = parse_origin_unit(name, self._origins[name]._replace(unit=text))
        assert unit is not None
        return unit

    def _get_unit_name(self, name: str, text: str) -> str:
        """Return the standard spelling of the unit `text`, by default that of the column."""
        if name not in self._columns:
            return ""
        unit = self._parse_unit(name, text or self._origins[name].unit)
        return next((key for key in _list_units(name) if self._parse_unit(name, key) == unit), "")

    def _add_penalty(self, name: str, text: str, rating: Rating) -> Rating:
        penalty = _RARE_UNIT_PENALTY * self._parse_unit(name, text).is_rare
        if text == VARIABLES[name].tenths:  # which are written as whole numbers
            raw_values = self._get_raw_values(name)
            penalty += 0 if np.allclose(raw_values, raw_values.round(), equal_nan=True) else 1
        return rating._replace(distance=rating.distance + penalty)


def _list_units(name: str) -> list[str]:
    variable = VARIABLES[name]
    return [*variable.units, *([variable.tenths] if variable.tenths else [])]


def _rate_valid_days(
    rate: Callable[..., Rating], columns: Mapping[str, FloatArray], context: list[FloatArray]
) -> Rating:
    """Rate the days that have all values. A few impossible values are separate errors."""
    is_usable = np.isfinite([*columns.values(), *context]).all(axis=0)
    for name, values in columns.items():
        is_impossible, value_count = (
            VARIABLES[name].is_out_of_range(values),
            np.sum(~np.isnan(values)),
        )
        if is_impossible.sum() > min(value_count - 1, max(1, _MAX_OUTLIER_FRACTION * value_count)):
            return Rating(Grade.IMPOSSIBLE)
        is_usable &= ~is_impossible
    if not is_usable.any():
        return Rating()
    return rate(*(values[is_usable] for values in (*columns.values(), *context)))
