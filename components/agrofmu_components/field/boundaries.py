"""The soil's water boundaries: the bottom of the profile, and lateral drains.

Depths are positive below the surface, and fluxes are positive out of the profile.
"""

import datetime
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias

from agrofmu_components.contract import Choice, Record, Table, quantity, setting
from agrofmu_components.contract.ordering import Ordering
from agrofmu_components.contract.quantity import declare_optional
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.field.husbandry import declare_fraction

# Values at the start of each date: linear in between, and constant beyond the ends.
DatedSeries: TypeAlias = list[tuple[datetime.date, float]]

_WATER_TABLE = "groundwater depth (cm)"


def iter_date_order_errors(record: Record, *names: str) -> Iterator[str]:
    """Yield an error message for each date that does not follow its predecessor.

    Args:
        record: The record to check.
        *names: The names of its `DatedSeries` fields.
    """
    for name in names:
        for (earlier, _), (later, _) in pairwise(getattr(record, name)):
            if later <= earlier:
                yield f"the dates of {name} must rise, but {later} follows {earlier}"


def get_provided_keys(record: Record) -> set[str]:
    """Return the names of the fields of `record` that differ from their defaults."""
    fields = get_declarations(type(record)).items()
    return {name for name, declared in fields if getattr(record, name) != declared.default}


def _iter_key_errors(record: Any, required: tuple[str, ...], optional: str) -> Iterator[str]:
    """Yield errors for missing keys, and for keys that `record.kind` ignores.

    An entry "a or b" in `required` accepts either key.
    """
    provided = get_provided_keys(record) - {"kind"}
    description = f'kind "{record.kind.label}"'
    for choice in required:
        if provided.isdisjoint(choice.split(" or ")):
            yield f"{description} needs {choice}"
    if ignored := provided.difference(" ".join([*required, optional]).split()):
        yield f"{description} has no use for {', '.join(sorted(ignored))}"


class BottomKind(Choice):
    FREE_DRAINAGE = 0
    ZERO_FLUX = 1
    AQUIFER = 2
    GROUNDWATER_DEPTH = 3
    FLUX = 4
    GROUNDWATER_RELATION = 5
    PRESSURE_HEAD = 6
    SEEPAGE_FACE = 7


_SERIES_KEYS = {"depth": "depths", "flux": "fluxes", "pressure_head": "pressure_heads"}
_DEPTH_KEYS = "depth or depths or external"
_BOTTOM_KEYS = {  # the required and the optional keys of each kind
    BottomKind.FREE_DRAINAGE: ((), ""),
    BottomKind.ZERO_FLUX: ((), ""),
    BottomKind.AQUIFER: (
        (_DEPTH_KEYS, "resistance"),
        "depth_amplitude peak_day period flux fluxes add_profile_resistance shape_factor "
        "drainage_base_depth from_base",
    ),
    BottomKind.GROUNDWATER_DEPTH: ((_DEPTH_KEYS,), "depth_amplitude peak_day period"),
    BottomKind.FLUX: (("flux or fluxes or external",), "flux_amplitude peak_day period"),
    BottomKind.GROUNDWATER_RELATION: (("flux_table or flux_coefficient",), "flux_exponent flux"),
    BottomKind.PRESSURE_HEAD: (("pressure_head or pressure_heads",), ""),
    BottomKind.SEEPAGE_FACE: ((), "pressure_head"),
}


class Bottom(Record):
    kind: BottomKind = setting(
        "the lower boundary; with drains, the default is zero-flux",
        default=BottomKind.FREE_DRAINAGE,
        symbol="SWBOTB",
    )
    external: bool = setting(
        "take the aquifer's head, the groundwater depth or the flux from an input", default=False
    )
    depth: float | None = declare_optional(
        "cm", "mean depth of the aquifer's head or of the water table", "AQAVE", minimum=-1000
    )
    depths: DatedSeries = quantity(
        "cm", "that depth by date, instead", default=[], minimum=-1000, symbol="HAQUIF, GWLEVEL"
    )
    depth_amplitude: float = quantity(
        "cm", "amplitude of a wave about the mean depth", default=0.0, minimum=0, symbol="AQAMP"
    )
    flux: float | None = declare_optional(
        "mm/d", "mean downward flux, added to that of an aquifer or relation", "SINAVE, COFQHC"
    )
    fluxes: DatedSeries = quantity(
        "mm/d", "that flux by date, instead", default=[], symbol="QBOT2, QBOT4"
    )
    flux_amplitude: float = quantity(
        "mm/d", "what a wave adds to the mean flux at its peak", default=0.0, symbol="SINAMP"
    )
    peak_day: float = quantity(
        "d",
        "time in the year of the wave's peak, when the water stands highest",
        default=0.0,
        minimum=0,
        maximum=366,
        symbol="AQTMAX, SINMAX",
    )
    period: float = quantity(
        "d", "period of the wave", default=365.0, minimum=2, maximum=366, symbol="AQPER"
    )
    resistance: float | None = declare_optional(
        "d", "vertical resistance of the aquitard", "RIMLAY", minimum=0, maximum=1e6
    )
    add_profile_resistance: bool = setting(
        "add the resistance of the saturated soil to it", default=False, symbol="SWBOTB3RESVERT"
    )
    from_base: bool = setting(
        "hold the aquifer's head against that of the lowest compartment, not the water table",
        default=False,
        symbol="SWBOTB3IMPL",
    )
    shape_factor: float = declare_fraction(
        "the field's mean water table over the simulated one, both above the drainage base",
        "SHAPE",
        default=1.0,
    )
    drainage_base_depth: float = quantity(
        "cm", "depth of that drainage base", default=0.0, minimum=0, symbol="HDRAIN"
    )
    flux_table: Table | None = declare_optional(
        "mm/d", "downward flux by groundwater depth", "QTAB", argument=_WATER_TABLE
    )
    flux_coefficient: float | None = declare_optional(
        "mm/d", "a in the downward flux a exp(b depth), instead", "COFQHA"
    )
    flux_exponent: float = quantity(
        "1/cm", "b in that relation", default=0.0, minimum=-1, maximum=1, symbol="COFQHB"
    )
    pressure_head: float | None = declare_optional(
        "cm", "head at the base; for a seepage face, that at which it leaks, else 0", "HPLATE"
    )
    pressure_heads: DatedSeries = quantity(
        "cm", "head at the base by date, instead", default=[], symbol="HBOT5"
    )

    def iter_errors(self) -> Iterator[str]:
        yield from _iter_key_errors(self, *_BOTTOM_KEYS[self.kind])
        yield from iter_date_order_errors(self, *_SERIES_KEYS.values())
        for constant_key, series_key in _SERIES_KEYS.items():
            if getattr(self, constant_key) is not None and getattr(self, series_key):
                yield f"give {constant_key} or {series_key}, not both"
        if self.flux_table is not None and self.flux_coefficient is not None:
            yield "give flux_table or flux_coefficient, not both"

    def iter_orderings(self) -> Iterator[Ordering]:
        if not self.add_profile_resistance:
            message = "resistance must be above 0 d, unless add_profile_resistance is true"
            yield Ordering("resistance", ">", 0.0, message)


class DrainKind(Choice):
    HOOGHOUDT = 0
    ERNST = 1
    RESISTANCE = 2
    INTERFLOW = 3
    TABLE = 4
    CHANNEL = 5


_FORMULA_KEYS = (
    "distributed shape_factor wet_perimeter entrance_resistance impervious_depth conductivity "
    "lower_conductivity"
)
_DRAIN_KEYS = {
    DrainKind.HOOGHOUDT: (("depth", "spacing"), _FORMULA_KEYS),
    DrainKind.ERNST: (
        ("depth", "spacing", "interface_depth"),
        f"{_FORMULA_KEYS} vertical_conductivity lower_vertical_conductivity geometry_factor",
    ),
    DrainKind.RESISTANCE: (
        ("depth", "resistance or infiltration_resistance"),
        "distributed spacing water_depths limit_infiltration",
    ),
    DrainKind.INTERFLOW: (
        ("depth", "interflow_coefficient"),
        "distributed spacing water_depths interflow_exponent infiltration_resistance "
        "limit_infiltration behind_weir",
    ),
    DrainKind.CHANNEL: (
        ("depth", "spacing", "resistance"),
        "distributed water_depths behind_weir infiltration_resistance bed_width bank_slope "
        "bed_entry_resistance bed_exit_resistance max_infiltration_depth least_resistance",
    ),
    DrainKind.TABLE: (("flux_table",), "distributed spacing"),
}


class Drain(Record):
    """One level of tile drains or ditches. Conductivities left out are those of the soil."""

    kind: DrainKind = setting(
        "how the flux follows from the water table", default=DrainKind.HOOGHOUDT, symbol="DRAMET"
    )
    depth: float | None = declare_optional(
        "cm", "depth of the drain or of the ditch's bed", "ZBOTDR", minimum=0, maximum=10_000
    )
    spacing: float | None = declare_optional(
        "m", "distance between drains", "LM2", minimum=1, maximum=1e5
    )
    distributed: bool = setting(
        "draw on the saturated soil by its transmissivity, rather than on the lowest compartment",
        default=True,
        symbol="SWDIVD",
    )
    shape_factor: float = quantity(
        "1",
        "the simulated water table over that midway between drains, both above the drains",
        default=1.0,
        above=0,
        maximum=1,
        symbol="SHAPE",
    )
    wet_perimeter: float = quantity(
        "cm", "wet perimeter of a drain", default=30.0, above=0, maximum=1000, symbol="WETPER"
    )
    entrance_resistance: float = quantity(
        "d", "entrance resistance", default=0.0, minimum=0, maximum=1000, symbol="ENTRES"
    )
    impervious_depth: float | None = declare_optional(
        "cm", "depth of the impervious base; else that of the profile", "BASEGW", minimum=0
    )
    interface_depth: float | None = declare_optional(
        "cm", "depth at which Ernst's upper layer meets the lower", "ZINTF", minimum=0
    )
    conductivity: float | None = declare_optional(
        "cm/d", "horizontal conductivity above the drains, or of the upper layer", "KHTOP", above=0
    )
    lower_conductivity: float | None = declare_optional(
        "cm/d", "the same below the drains, or of the lower layer, if it differs", "KHBOT", above=0
    )
    vertical_conductivity: float | None = declare_optional(
        "cm/d", "vertical conductivity of the upper layer, if it differs", "KVTOP", above=0
    )
    lower_vertical_conductivity: float | None = declare_optional(
        "cm/d", "vertical conductivity of the lower layer, if it differs", "KVBOT", above=0
    )
    geometry_factor: float = quantity(
        "1", "Ernst's factor for drains in the upper layer", default=1.0, above=0, symbol="GEOFAC"
    )
    resistance: float | None = declare_optional(
        "d", "drainage resistance; without it nothing drains", "DRARES", above=0
    )
    infiltration_resistance: float | None = declare_optional(
        "d", "infiltration resistance; without it nothing infiltrates", "INFRES", above=0
    )
    water_depths: DatedSeries = quantity(
        "cm", "depth of the ditch's water level by date; else dry", default=[], symbol="LEVEL"
    )
    limit_infiltration: bool = setting(
        "the head that drives infiltration is at most the water in the ditch",
        default=True,
        symbol="SWLIMINF",
    )
    interflow_coefficient: float | None = declare_optional(
        "mm/d", "interflow with the water table 1 cm above the base", "COFINTFLB", above=0
    )
    interflow_exponent: float = quantity(
        "1", "exponent of that height", default=1.0, minimum=0.1, maximum=1, symbol="EXPINTFLB"
    )
    flux_table: Table | None = declare_optional(
        "mm/d", "drainage by groundwater depth", "QDRAIN", argument=_WATER_TABLE
    )
    bed_width: float = quantity(
        "cm", "width of a channel's bed; 0 for a pipe", default=0.0, minimum=0, symbol="WIDTHR"
    )
    bank_slope: float = quantity(
        "1", "rise of its banks over their run", default=1.0, above=0, symbol="TALUDR"
    )
    bed_entry_resistance: float = quantity(
        "d",
        "resistance of its wet bed and banks to drainage",
        default=0.0,
        minimum=0,
        symbol="RENTRY",
    )
    bed_exit_resistance: float = quantity(
        "d", "the same to infiltration", default=0.0, minimum=0, symbol="REXIT"
    )
    max_infiltration_depth: float | None = declare_optional(
        "cm", "groundwater depth below which infiltration grows no more", "GWLINF", minimum=0
    )
    least_resistance: float | None = declare_optional(
        "d",
        "the resistance falls by 1 d for each cm of head, down to this",
        "RSURFSHALLOW",
        above=0,
    )
    behind_weir: bool = setting("its level is that of hydrology.swap.surface_water", default=False)

    def iter_errors(self) -> Iterator[str]:
        yield from _iter_key_errors(self, *_DRAIN_KEYS[self.kind])
        if self.behind_weir and self.water_depths:
            yield "give either water_depths or behind_weir"
        yield from iter_date_order_errors(self, "water_depths")

    def iter_orderings(self) -> Iterator[Ordering]:
        if (base := self.impervious_depth) is not None and self.depth is not None:
            depth = f"the drain's depth ({self.depth:g} cm)"
            message = f"impervious_depth ({base:g} cm) lies above {depth}"
            yield Ordering("impervious_depth", ">=", "depth", message)
