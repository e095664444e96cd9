"""Conversion of a grid's time axis, in any CF calendar, to Gregorian dates."""

from collections.abc import Mapping

import numpy as np

from agrofmu.files.dates import DAY, FIRST_YEAR, LAST_YEAR, MINUTE, Times, to_day_of_year
from agrofmu_components.contract import FloatArray, InputError

_ALIASES = {"365_day": "noleap", "366_day": "all_leap"}
_MODEL_CALENDARS = ("noleap", "all_leap", "360_day", "julian")
_SHORT_YEAR = 360  # days
_LEAP_DAY = 60  # of the year


def get_model_calendar(attributes: Mapping[str, object]) -> str:
    """Return the name of a time variable's calendar, or "" if it is Gregorian."""
    name = str(attributes.get("calendar", "")).strip().lower()
    return name if (name := _ALIASES.get(name, name)) in _MODEL_CALENDARS else ""


def to_gregorian_times(times: FloatArray, attributes: Mapping[str, object], file: str) -> Times:
    """Return the times, with NaT on nonexistent dates. A 360-day year is spread evenly."""
    import cftime

    units, calendar = attributes.get("units"), attributes.get("calendar", "standard")
    try:
        dates = cftime.num2date(times, str(units), str(calendar).strip().lower())
        parts = [(t.year, t.month, t.day, 60 * t.hour + t.minute + (t.second >= 30)) for t in dates]
        year, month, day, minutes = np.array(parts).T
    except (ValueError, OverflowError, TypeError, AttributeError) as error:
        raise InputError(f"{file}: its times in {units!r} cannot be read ({error})") from None
    if year.min() < FIRST_YEAR or year.max() > LAST_YEAR:
        raise InputError(f"{file}: its times must lie in the years {FIRST_YEAR} to {LAST_YEAR}")
    years = (year - 1970).astype("datetime64[Y]")
    if get_model_calendar(attributes) == "360_day":
        return np.asarray(_spread_360_days(years, (month - 1) * 30 + day - 1) + minutes * MINUTE)
    months = years + (month - 1).astype("timedelta64[M]")
    days = months + (day - 1) * DAY
    exists = days.astype("datetime64[M]") == months
    return np.where(exists, days + minutes * MINUTE, np.datetime64("NaT", "m"))


def find_missing_days(days: Times, calendar: str) -> Times:
    """Return the Gregorian dates that follow one of `days` and do not exist in `calendar`."""
    following = days + DAY
    years = following.astype("datetime64[Y]")
    if calendar == "360_day":
        covered = _spread_360_days(np.unique(years)[:, None], np.arange(_SHORT_YEAR))
        return following[~np.isin(following, covered)]
    is_leap_day = (to_day_of_year(following) == _LEAP_DAY) & (_count_days(years) == 366)
    return np.asarray(following[is_leap_day & (calendar == "noleap")])


def describe_calendar(calendar: str) -> str:
    """Return a note on how `calendar` is converted."""
    added = "repeats the day before, without rain"
    methods = {
        "noleap": f"29 February {added}",
        "360_day": f"its days are spread over the real year, and each that is added {added}",
    }
    method = methods.get(calendar, "days that do not exist are left out")
    return f"the calendar is {calendar}; {method}"


def _spread_360_days(years: Times, elapsed: np.typing.NDArray[np.int_]) -> Times:
    offsets = ((elapsed + 0.5) * _count_days(years) // _SHORT_YEAR).astype(int)
    return np.asarray(years + offsets * DAY)


def _count_days(years: Times) -> FloatArray:
    return np.asarray(((years + 1).astype("datetime64[D]") - years) / DAY)
