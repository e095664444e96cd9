"""Irrigation on fixed dates, and rules that irrigate according to the state of the field."""

from collections.abc import Iterator
from typing import Any

from agrofmu_components.contract import AnnualDay, Record, Table, When, quantity, setting
from agrofmu_components.contract.quantity import declare_optional
from agrofmu_components.field.crop_water import STAGE
from agrofmu_components.field.period import iter_interval_errors

TRIGGERS = (
    "transpiration_ratio",
    "readily_available_depletion",
    "available_depletion",
    "depletion",
    "weekly_depletion",
    "pressure_head",
    "water_content",
    "ponding",
)


def _declare_by_stage(unit: str, meaning: str, symbol: str, minimum: float, maximum: float) -> Any:
    return declare_optional(unit, meaning, symbol, argument=STAGE, minimum=minimum, maximum=maximum)


def _declare_pond_depth() -> Any:
    return declare_optional(
        "mm", "instead of an amount: fill the pond to this", above=0, maximum=1000
    )


class Irrigation(Record):
    date: When = setting('a date, or "MM-DD" for each year', symbol="IRDATE")
    amount: float | None = declare_optional(
        "mm", "depth of water", "IRDEPTH", minimum=0, maximum=1000
    )
    pond_depth: float | None = _declare_pond_depth()
    until: When | None = setting("repeat it on every day up to this one", default=None)
    sprinkler: bool = setting("whether it wets the canopy", default=True, symbol="IRTYPE")

    def iter_errors(self) -> Iterator[str]:
        if (self.amount is None) == (self.pond_depth is None):
            yield "give either an amount or a pond_depth, in mm"
        if self.until is not None:
            yield from iter_interval_errors(date=self.date, until=self.until)


class IrrigationRule(Record):
    """When and how much to irrigate a growing crop. One of the `TRIGGERS` says when."""

    crop: str = setting("the crop that it holds for; else every crop without a rule", default="")
    start: AnnualDay = setting(
        "first day of the irrigation season", default=AnnualDay(1, 1), symbol="STARTIRR"
    )
    end: AnnualDay = setting(
        "last day of the irrigation season", default=AnnualDay(12, 31), symbol="ENDIRR"
    )
    days_before_sowing: int | None = declare_optional(
        "d",
        "it also irrigates the seedbed, from this long before the crop's start until emergence",
        minimum=0,
        maximum=731,
    )
    swap_calendar: bool = setting(
        "open and close that season when SWAP does, which is mostly a day later", default=False
    )
    transpiration_ratio: Table | None = _declare_by_stage(
        "1", "irrigate when drought took yesterday's transpiration ratio below this", "TREL", 0, 1
    )
    readily_available_depletion: Table | None = _declare_by_stage(
        "1", "irrigate when this fraction of the readily available water is gone", "RAW", 0, 1
    )
    available_depletion: Table | None = _declare_by_stage(
        "1", "irrigate when this fraction of all available water is gone", "TAW", 0, 1
    )
    depletion: Table | None = _declare_by_stage(
        "mm", "irrigate when the root zone is this far below field capacity", "DWA", 0, 500
    )
    weekly_depletion: Table | None = _declare_by_stage(
        "mm", "as depletion, but looked at once a week", "IRGTHRESHOLD", 0, 500
    )
    pressure_head: Table | None = _declare_by_stage(
        "cm", "irrigate when the sensor falls to this head", "VALUE_TC7", -1e6, 100
    )
    water_content: Table | None = _declare_by_stage(
        "m3/m3", "irrigate when the sensor falls to this water content", "VALUE_TC8", 0, 1
    )
    ponding: Table | None = _declare_by_stage(
        "mm", "irrigate when the pond falls to this", "", 0, 1000
    )
    sensor_depth: float | None = declare_optional("cm", "depth of the sensor", "DCRIT", minimum=0)
    min_interval: int = quantity(
        "d", "shortest irrigation interval", default=1, minimum=1, maximum=366, symbol="IRGDAYFIX"
    )
    amount: Table | None = _declare_by_stage(
        "mm", "a fixed depth; else the root zone is brought back to field capacity", "FID", 0, 400
    )
    pond_depth: float | None = _declare_pond_depth()
    surplus: Table = quantity(
        "mm",
        "added to an irrigation that restores field capacity",
        argument=STAGE,
        default=Table((0, 0)),
        minimum=-100,
        maximum=100,
        symbol="DI",
    )
    rain_threshold: float = quantity(
        "mm/d",
        "the day's rain is taken off such an irrigation if it exceeds this",
        default=0.0,
        minimum=0,
        symbol="RAITHRESHOLD",
    )
    min_amount: float = quantity(
        "mm", "smallest depth applied", default=0.0, minimum=0, maximum=1000, symbol="IRGDEPMIN"
    )
    max_amount: float | None = declare_optional(
        "mm", "largest depth applied", "IRGDEPMAX", minimum=0
    )
    allowance: float | None = declare_optional(
        "mm", "it stops once a season has drawn this much water", minimum=0
    )
    field_capacity_head: float | None = declare_optional(
        "cm",
        "pressure head at field capacity; else that of each horizon",
        "PHFIELDCAPACITY",
        minimum=-1000,
        maximum=0,
    )
    sprinkler: bool = setting("whether it wets the canopy", default=True, symbol="ISUAS")

    def iter_errors(self) -> Iterator[str]:
        if len(self.triggers) != 1:
            provided = " and ".join(self.triggers) or "none"
            yield f"give one of {', '.join(TRIGGERS)}, not {provided}"
        elif self.triggers[0] in ("pressure_head", "water_content") and self.sensor_depth is None:
            yield f"{self.triggers[0]} needs a sensor_depth, in cm"
        if self.max_amount is not None and self.max_amount < self.min_amount:
            yield f"max_amount ({self.max_amount:g}) lies below min_amount ({self.min_amount:g})"
        if self.amount is not None and self.surplus.y.any():
            yield "give a fixed amount or a surplus over field capacity, not both"
        if self.pond_depth is not None and (self.amount is not None or self.surplus.y.any()):
            yield "a pond_depth goes with neither an amount nor a surplus"
        if self.ponding is not None and self.pond_depth is None and self.amount is None:
            yield "ponding needs a pond_depth or an amount, in mm"

    @property
    def triggers(self) -> list[str]:
        return [name for name in TRIGGERS if getattr(self, name) is not None]
