"""The parameters of SUCROS, by process. Symbols are those of the WAVE manual."""

from collections.abc import Iterator
from dataclasses import MISSING
from typing import Any

from agrofmu_components.contract import Choice, Record, Table, quantity, setting
from agrofmu_components.contract.ordering import Ordering
from agrofmu_components.crop.declaring import (
    MEAN_TEMPERATURE,
    PARTITIONING_TOLERANCE,
    ZERO_TABLE,
    check_required,
    declare_amount,
    declare_curve,
    declare_maintenance,
    declare_min_storage_organ_content,
)
from agrofmu_components.crop.rooting import Rooting
from agrofmu_components.field.husbandry import declare_fraction

DEVELOPMENT = "development (stage or degC*d)"


def _declare_fractions(meaning: str, symbol: str, default: Any = None) -> Any:
    return declare_curve("1", meaning, symbol, default, over=DEVELOPMENT, maximum=1)


def _declare_cost(organs: str, default: Any, symbol: str = "") -> Any:
    meaning = f"assimilates that make a unit of {organs}"
    return quantity("kg/kg", meaning, default=default, minimum=1, maximum=10, symbol=symbol)


class Scale(Choice):
    STAGE = 0
    THERMAL_TIME = 1


class Phenology(Record):
    effective_temperature: Table = declare_curve(
        "degC", "daily rise of the thermal time", "", over=MEAN_TEMPERATURE
    )
    thermal_time_to_flowering: float = quantity("degC*d", "sum from stage 0 to 1", above=0)
    thermal_time_to_maturity: float = quantity("degC*d", "sum from stage 1 to 2", above=0)
    scale: Scale = setting(
        "how this model's tables and thresholds measure development", default=Scale.STAGE
    )
    rests_until_midwinter: bool = setting(
        "a seedling stands still until 1 January, or 1 July in the south", default=False
    )


class Assimilation(Record):
    max_rate: float = declare_amount("kg/ha/h", "CO2 assimilation of a leaf in full light", "AMX")
    light_use_efficiency: float = declare_amount(
        "kg*m2/ha/h/W", "CO2 assimilation of a leaf per unit of weak light", "EFF", 0.45
    )
    temperature_factor: Table = declare_curve(
        "1", "effect on the maximum rate", "RED_TEMP_AMAX", over="daytime temperature (degC)"
    )
    age_factor: Table = declare_curve(
        "1", "effect on the maximum rate", "RED_DVS_AMAX", Table((0, 1)), over=DEVELOPMENT
    )


class Respiration(Record):
    q10: float = quantity("1", "rise of maintenance per 10 degC", default=2.0, above=0, maximum=10)
    leaf_maintenance: float = declare_maintenance("leaves", default=0.03)
    stem_maintenance: float = declare_maintenance("stems, cobs or crowns", default=0.015)
    storage_organ_maintenance: float = declare_maintenance("storage organs", "RMAINSO")
    root_maintenance: float = declare_maintenance("roots", default=0.015)
    leaf_cost: float = _declare_cost("leaves", 1.46)
    stem_cost: float = _declare_cost("stems, cobs or crowns", 1.51)
    storage_organ_cost: float = _declare_cost("storage organs", MISSING, "ASRQSO")
    root_cost: float = _declare_cost("roots", 1.44)


class Partitioning(Record):
    """Partitioning tables. Without them, a potato's maturity class partitions the growth."""

    shoot: Table | None = _declare_fractions("fraction of all growth", "FSH")
    leaves: Table | None = _declare_fractions("fraction of shoot growth", "FLV")
    stems: Table | None = _declare_fractions("fraction of shoot growth", "FST")
    cobs: Table = _declare_fractions(
        "fraction of shoot growth, without the grains", "FCOB", ZERO_TABLE
    )
    fibrous_roots: Table | None = _declare_fractions(
        "a beet: fraction of the growth below ground that is not stored", ""
    )

    def iter_errors(self) -> Iterator[str]:
        if self.shoot is None and self.leaves is None and self.stems is None:
            return
        if self.shoot is None or self.leaves is None or self.stems is None:
            yield from check_required(self, ["shoot", "leaves", "stems"], "partitioning by tables")
            return
        tables = (self.leaves, self.stems, self.cobs)
        # The sum is linear between the points of the tables, so only those need checking.
        for point in sorted({point for table in tables for point, _ in table.points}):
            leaves, stems, cobs = (table(point) for table in tables)
            if (total := leaves + stems + cobs) > 1 + PARTITIONING_TOLERANCE:
                yield (
                    f"at development {point:g}, leaves (FLV) {leaves:.4g} + stems (FST) "
                    f"{stems:.4g} + cobs (FCOB) {cobs:.4g} = {total:.5g}; it cannot exceed 1"
                )


class GreenArea(Record):
    initial_leaf_area_index: float = quantity("1", "at emergence", above=0, maximum=10)
    specific_leaf_area: Table = quantity(
        "ha/kg", "area of new leaves", above=0, maximum=1, symbol="SLA", argument=DEVELOPMENT
    )
    relative_growth: float = declare_amount(
        "1/degC/d", "growth rate of a young canopy", "RGR", maximum=0.1
    )
    base_temperature: float = quantity(
        "degC", "temperature below which it does not grow", minimum=-10, symbol="TBASE"
    )
    juvenile_until: float = declare_amount(
        "1", "development at which it is young no longer", default=0.3
    )
    specific_ear_area: float = declare_amount(
        "ha/kg", "area of the ears per shoot biomass", "EAR", 0.0, maximum=1
    )


class Senescence(Record):
    """Leaf death, at the highest of the rates for ageing, shading and chilling."""

    ageing_rate: Table = declare_curve(
        "1/d", "relative death of ageing leaves", "", ZERO_TABLE, over=MEAN_TEMPERATURE, maximum=1
    )
    ageing_factor: Table = declare_curve(
        "1", "effect on that rate", "", Table((0, 1)), over=DEVELOPMENT
    )
    ageing_from: float = declare_amount("1", "development from which leaves age", default=0.0)
    critical_leaf_area_index: float = quantity(
        "1", "leaf area above which leaves die of shade", default=4.0, above=0, symbol="RLAICR"
    )
    shading_from: float = declare_amount("1", "development from which they do", default=0.0)
    chilling_rate: Table = declare_curve(
        "1/d", "relative death of chilled leaves", "", ZERO_TABLE, over=MEAN_TEMPERATURE, maximum=1
    )
    chilling_from: float = declare_amount(
        "1", "development from which leaves are chilled", default=0.0
    )


class Roots(Record):
    deepening_per_degree: float = declare_amount(
        "cm/degC/d", "deepening per degree above 0, up to rooting.rate", default=0.22
    )
    specific_length: float = declare_amount("m/g", "length of a unit of root biomass", "SPECWEIG")
    density_by_depth: Table | None = quantity(
        "1",
        "relative root density; else the crop's root_distribution",
        default=None,
        above=0,
        symbol="WEIGHT",
        argument="depth (cm)",
    )


class Nitrogen(Record):
    max_leaf_content: Table = declare_curve(
        "kg/kg", "maximum N content of leaves", "XNCLE", over=DEVELOPMENT, maximum=0.2
    )
    max_storage_organ_content: float = declare_amount(
        "kg/kg", "maximum N content", "XNCSO", maximum=0.2
    )
    min_storage_organ_content: float = declare_min_storage_organ_content()
    least_leaf_content: float = declare_amount(
        "kg/kg", "N content at which growth stops", "RLNCL", 0.005, maximum=0.2
    )
    critical_share: float = declare_fraction(
        "fraction of the leaves' maximum that suffices", "", 0.5
    )
    stem_to_leaf_ratio: float = declare_fraction(
        "the contents of stems over those of leaves", "", 0.5
    )
    root_to_leaf_ratio: float = declare_fraction(
        "the contents of roots over those of leaves", "", 0.5
    )

    def iter_orderings(self) -> Iterator[Ordering]:
        development, content = min(self.max_leaf_content.points, key=lambda point: point[1])
        message = (
            f"at development {development:g}, critical_share ({self.critical_share:g}) times "
            f"max_leaf_content ({content:g}) must exceed "
            f"least_leaf_content ({self.least_leaf_content:g})"
        )
        yield Ordering("least_leaf_content", "<", self.critical_share * content, message)


class SucrosOptions(Record):
    maturity_class: float | None = quantity(
        "1",
        "a potato's earliness, from late to early; sets the ageing of leaves and the partitioning",
        default=None,
        minimum=2.5,
        maximum=9.5,
        symbol="RMATR",
    )
    phenology: Phenology = setting("development")
    assimilation: Assimilation = setting("photosynthesis")
    respiration: Respiration = setting("the costs of maintenance and growth")
    partitioning: Partitioning = setting("where growth goes", default=Partitioning())
    green_area: GreenArea = setting("the area of leaves and ears")
    senescence: Senescence = setting("the death of leaves", default=Senescence())
    rooting: Rooting = setting("the depth of the roots")
    roots: Roots = setting("their deepening rate and their density")
    nitrogen: Nitrogen = setting("demand, translocation and stress")

    def iter_errors(self) -> Iterator[str]:
        if self.maturity_class is None and self.partitioning.shoot is None:
            yield "specify partitioning.shoot, leaves and stems, or a potato's maturity_class"
