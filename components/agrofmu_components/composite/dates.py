"""The days of the run on which the seasons start and end, from their dates and the start year."""

from agrofmu_components.composite import failures
from agrofmu_components.composite.records import LEAP_CYCLE, Model
from agrofmu_components.contract import OK, kernel

_DAYS_BEFORE_MONTH = (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365)
_FEBRUARY = 2


@kernel
def derive_seasons(model: Model) -> int:
    export, year = model.export[0], model.calendar[0].start_year
    origin, previous = _to_ordinal(year, export.start_day), -1
    for row in range(len(model.seasons)):
        dates, fixed = model.seasons[row], model.fixed_seasons[row]
        start_year, end_year = year + fixed.start_year, year + fixed.end_year
        if not (_to_year_day(start_year, dates.start) and _to_year_day(end_year, dates.end)):
            return failures.INVALID_DATE
        first = _to_ordinal(start_year, dates.start) - origin
        last = _to_ordinal(end_year, dates.end) - origin
        if not previous < first < min(last, export.max_days):
            return failures.SEASONS_OUT_OF_ORDER
        if min(last, export.max_days - 1) - first >= export.longest_season:
            return failures.SEASON_TOO_LONG
        values = model.season_days[row]
        values.first_day, values.last_day, previous = first, last, last
    return OK


@kernel
def _to_year_day(year: int, date: int) -> int:
    """Convert MMDD to the day of the year, or 0 if invalid. A common year's 0229 is its 0228."""
    month, day = date // 100, date % 100
    length = _DAYS_BEFORE_MONTH[month] - _DAYS_BEFORE_MONTH[month - 1]
    if not 1 <= day <= length + (month == _FEBRUARY):
        return 0
    if year % LEAP_CYCLE:
        return _DAYS_BEFORE_MONTH[month - 1] + min(day, length)
    return _DAYS_BEFORE_MONTH[month - 1] + day + (month > _FEBRUARY)


@kernel
def _to_ordinal(year: int, date: int) -> int:
    return 365 * year + (year - 1) // LEAP_CYCLE + _to_year_day(year, date)
