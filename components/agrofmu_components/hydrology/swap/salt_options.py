"""The table `[hydrology.swap.salt]`."""

from collections.abc import Iterator

from agrofmu_components.contract import Record, quantity, setting
from agrofmu_components.contract.values import LongTable
from agrofmu_components.field.boundaries import DatedSeries, iter_date_order_errors


class SaltOptions(Record):
    enabled: bool = setting("whether salt moves with the water", default=False)
    initial: LongTable = quantity(
        "kg/m3",
        "salt in the soil water on the first day",
        argument="depth (cm)",
        default=LongTable((0, 0)),
        minimum=0,
        symbol="CML",
    )
    rain: float = quantity("kg/m3", "salt in the rain", default=0.0, minimum=0, symbol="CPRE")
    irrigation: float = quantity(
        "kg/m3", "salt in irrigation water", default=0.0, minimum=0, symbol="CIRRS"
    )
    irrigation_by_date: DatedSeries = quantity(
        "kg/m3", "the same on single days", default=[], minimum=0, symbol="IRCONC"
    )
    ditch: float = quantity(
        "kg/m3", "salt in water that drains let in", default=0.0, minimum=0, symbol="CDRAIN"
    )
    seepage: float = quantity(
        "kg/m3", "salt in water that rises from below", default=0.0, minimum=0, symbol="CSEEP"
    )
    seepage_by_date: DatedSeries = quantity(
        "kg/m3", "a series that replaces `seepage`", default=[], minimum=0, symbol="CSEEPARR"
    )
    dispersivity: LongTable = quantity(
        "cm", "dispersion length", argument="depth (cm)", default=LongTable((0, 5)), minimum=0
    )
    diffusion: float = quantity(
        "cm2/d", "molecular diffusion in free water", default=0.0, minimum=0, symbol="DDIF"
    )
    uptake_factor: float = quantity(
        "1",
        "salt in the water that roots take, over that in the soil water",
        default=0.0,
        minimum=0,
        maximum=10,
        symbol="TSCF",
    )

    def iter_errors(self) -> Iterator[str]:
        yield from iter_date_order_errors(self, "irrigation_by_date")
        yield from iter_date_order_errors(self, "seepage_by_date")
        if not self.enabled and self != SaltOptions():
            yield "its values have no effect without enabled = true"
