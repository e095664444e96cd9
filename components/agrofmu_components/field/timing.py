"""The timing of an operation: by date, or relative to a crop's development."""

from collections.abc import Iterator, Sequence

from agrofmu_components.contract import AnnualDay, Record, When, setting
from agrofmu_components.contract.quantity import declare_optional
from agrofmu_components.field.period import Period
from agrofmu_components.field.rotation import Season

_TIMING_KEYS = ("date", "days_after_sowing", "stage", "days_after_harvest", "after_cut")


class Timing(Record):
    date: When | None = setting('a date, or "MM-DD" for each year', default=None, symbol="smedate")
    days_after_sowing: int | None = declare_optional(
        "d",
        "instead: time since the crop's start; if negative, before its earliest start",
        minimum=-366,
        maximum=731,
    )
    stage: float | None = declare_optional(
        "1", "instead: once the crop has reached this stage", minimum=0, maximum=2
    )
    days_after_harvest: int | None = declare_optional(
        "d", "instead: time since the crop came off", minimum=1, maximum=366
    )
    after_cut: int | None = declare_optional(
        "1",
        "instead: the day after this cut or grazing of each year of a sward",
        minimum=1,
        maximum=366,
    )
    crop: str = setting("the crop that it is for; else every crop, or every year", default="")

    def iter_errors(self) -> Iterator[str]:
        provided = [name for name in _TIMING_KEYS if getattr(self, name) is not None]
        if len(provided) != 1:
            yield f"give one of {', '.join(_TIMING_KEYS)}, not {' and '.join(provided) or 'none'}"

    @property
    def follows_crop(self) -> bool:
        """Whether its days depend on the simulated crop."""
        return self.date is None and (self.days_after_sowing or 0) >= 0

    def is_for_crop(self, crop: str) -> bool:
        return self.crop in ("", crop)

    def list_fixed_days(self, period: Period, seasons: Sequence[Season]) -> list[int]:
        """Return the indices of the days on which it falls, if they are known before the run.

        Args:
            period: The days of the run.
            seasons: The field's `planned_seasons`.
        """
        matching = [season for season in seasons if self.is_for_crop(season.crop)]
        if self.follows_crop:
            return []
        if self.date is None:
            days = (
                period.to_day_index(season.start) + (self.days_after_sowing or 0)
                for season in matching
            )
            return [day for day in days if 0 <= day < period.days]
        dates = period.list_occurrences(self.date)
        if not self.crop or not isinstance(self.date, AnnualDay):
            return dates
        return sorted({day for season in matching for day in _select_days(season, dates, period)})


def _select_days(season: Season, days: list[int], period: Period) -> list[int]:
    """Return the `days` within `season`, or else the last one in the year before it."""
    first, last = period.to_day_index(season.start), period.to_day_index(season.end)
    within = [day for day in days if first <= day <= last]
    return within or [day for day in days if last - 365 < day < first][-1:]
