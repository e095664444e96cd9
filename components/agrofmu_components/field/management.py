"""Field management: fertilisation, irrigation, tillage, bunds and soil covers."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from agrofmu_components.contract import AnnualDay, Record, When, quantity, setting
from agrofmu_components.contract.quantity import declare_optional
from agrofmu_components.field.husbandry import declare_fraction
from agrofmu_components.field.irrigation import Irrigation, IrrigationRule
from agrofmu_components.field.materials import Material
from agrofmu_components.field.period import Period, iter_interval_errors
from agrofmu_components.field.placement import Inhibitor, Method
from agrofmu_components.field.timing import Timing

_WHEN = 'a date, or "MM-DD" for each year'


class Application(Timing):
    material: str = setting("a packaged material, or one described under [materials]")
    amount: float | None = declare_optional(
        "kg/ha", "weight of the product", "Dosagekgha", minimum=0, maximum=2e6
    )
    nitrogen: float | None = declare_optional(
        "kg/ha", "N in the dose, all forms, instead", minimum=0, maximum=10_000
    )
    nitrogen_target: float | None = declare_optional(
        "kg/ha",
        "instead: the N in the dose is this less the soil's mineral N above sampling_depth",
        minimum=0,
        maximum=10_000,
    )
    sampling_depth: float = quantity(
        "cm", "depth to which mineral N counts towards nitrogen_target", default=60.0, above=0
    )
    method: Method = setting("how it is applied", default=Method.BROADCAST)
    depth: float = quantity(
        "cm",
        "depth of incorporation or of the slots; 0 for the usual depth of the method",
        default=0.0,
        minimum=0,
        maximum=200,
    )
    inhibitor: Inhibitor = setting("the inhibitors that it contains", default=Inhibitor.NONE)
    volatilisation: float | None = declare_optional(
        "1",
        "fraction of its ammonium and urea lost at once; else the loss is simulated",
        "VolatFraction",
        minimum=0,
        maximum=1,
    )

    def iter_errors(self) -> Iterator[str]:
        yield from super().iter_errors()
        if (self.amount, self.nitrogen, self.nitrogen_target).count(None) != 2:
            yield (
                "give the dose either as amount (kg/ha of product), or as nitrogen or "
                "nitrogen_target (kg N/ha)"
            )

    @property
    def has_target(self) -> bool:
        return self.nitrogen_target is not None

    def compute_product_weight(self, material: Material) -> float:
        """Return the dose in kg/ha of product; with a target, that for a soil without mineral N.

        Args:
            material: The applied material. It must contain N if the dose is specified as N.
        """
        if self.amount is not None:
            return self.amount
        return (self.nitrogen or self.nitrogen_target or 0.0) / material.nitrogen


class SoilCover(Record):
    """Plastic mulch, or another sheet that stops rain and evaporation."""

    start: When = setting(f"the first day under cover: {_WHEN}")
    end: When = setting("the last day under cover")
    share: float = declare_fraction("covered part of the soil", default=1.0)

    def iter_errors(self) -> Iterator[str]:
        return iter_interval_errors(start=self.start, end=self.end)


class Bund(Record):
    """A bank around the field, which holds a pond."""

    height: float = quantity("mm", "depth of water that it holds back", minimum=0, maximum=1000)
    start: When = setting(f"the first day that it is closed: {_WHEN}", default=AnnualDay(1, 1))
    end: When = setting("the last day that it is closed", default=AnnualDay(12, 31))

    def iter_errors(self) -> Iterator[str]:
        return iter_interval_errors(start=self.start, end=self.end)


class Tillage(Timing):
    depth: float = quantity("cm", "depth of the tilled layer", above=0, maximum=100)
    mixing: float = declare_fraction(
        "fraction of that layer that is mixed evenly over it", default=1.0
    )


def _declare_concentration(form: str) -> Any:
    return quantity("mg/L", f"{form} N in irrigation water", default=0.0, minimum=0, maximum=2000)


class Management(Record):
    applications: list[Application] = setting("fertiliser and manure", default=[])
    irrigations: list[Irrigation] = setting("irrigation on fixed dates", default=[])
    irrigation_rules: list[IrrigationRule] = setting("irrigation on demand", default=[])
    covers: list[SoilCover] = setting("periods under plastic mulch", default=[])
    bunds: list[Bund] = setting("periods in which the field holds a pond", default=[])
    tillage: list[Tillage] = setting("operations that mix the topsoil", default=[])
    irrigation_efficiency: float = quantity(
        "1", "fraction of the water drawn that reaches the field", default=1.0, above=0, maximum=1
    )
    irrigation_nitrate: float = _declare_concentration("nitrate")
    irrigation_ammonium: float = _declare_concentration("ammonium")
    dose_factor: float = quantity(
        "1", "scales every fertiliser and manure dose", default=1.0, minimum=0, maximum=100
    )

    def iter_errors(self) -> Iterator[str]:
        for crop, count in Counter(rule.crop for rule in self.irrigation_rules).items():
            if count > 1:
                yield f"{count} irrigation_rules hold for {crop or 'every crop'}; give one"

    @property
    def has_irrigation_n(self) -> bool:
        return self.irrigation_nitrate + self.irrigation_ammonium > 0

    def count_max_daily_applications(self, period: Period) -> int:
        """Return the maximum number on one day, where irrigation water with N counts as one."""
        dates = [dose.date for dose in self.applications if dose.date is not None]
        counts = Counter(day for date in dates for day in period.list_occurrences(date))
        undated = len(self.applications) - len(dates)
        return max(counts.values(), default=0) + undated + self.has_irrigation_n
