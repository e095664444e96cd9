"""The parameters of WOFOST, by process."""

from collections.abc import Iterator
from typing import Any

from agrofmu_components.contract import Record, Table, quantity, setting
from agrofmu_components.contract.ordering import Ordering
from agrofmu_components.crop.declaring import (
    NO_EFFECT,
    PARTITIONING_TOLERANCE,
    ZERO_TABLE,
    check_required,
    declare_amount,
    declare_curve,
    declare_maintenance,
)
from agrofmu_components.crop.rooting import Rooting
from agrofmu_components.crop.wofost.nitrogen import Nitrogen
from agrofmu_components.crop.wofost.phenology import Phenology
from agrofmu_components.field.husbandry import declare_fraction

_NIGHT_TEMPERATURE = "minimum temperature, 7-day mean (degC)"


def _declare_conversion(organs: str, symbol: str) -> Any:
    meaning = f"{organs} made from a unit of assimilates"
    return quantity("kg/kg", meaning, above=0, maximum=1, symbol=symbol)


class Assimilation(Record):
    max_rate: Table = declare_curve("kg/ha/h", "CO2 assimilation of a leaf in full light", "AMAXTB")
    light_use_efficiency: Table = declare_curve(
        "kg*m2/ha/h/W",
        "CO2 assimilation of a leaf per unit of weak light",
        "EFF",
        over="daytime temperature (degC)",
    )
    temperature_factor: Table = declare_curve(
        "1", "effect on the maximum rate", "TMPFTB", over="daytime temperature (degC)"
    )
    cold_night_factor: Table = declare_curve(
        "1", "effect on assimilation", "TMNFTB", over=_NIGHT_TEMPERATURE
    )
    extinction: Table | None = declare_curve(
        "1", "extinction of diffuse light; else the crop's diffuse_extinction", "KDIFTB", None
    )
    co2_max_rate_factor: Table = declare_curve(
        "1", "effect on the maximum rate", "CO2AMAXTB", NO_EFFECT, over="carbon dioxide (ppm)"
    )
    co2_efficiency_factor: Table = declare_curve(
        "1", "effect on light use efficiency", "CO2EFFTB", NO_EFFECT, over="carbon dioxide (ppm)"
    )
    management_factor: float = declare_fraction(
        "assimilation left by pests, diseases and weeds", "RELMF", 1.0
    )
    management_limits_potential: bool = setting(
        "that factor also applies to the unstressed crop that bounds the specific leaf area",
        default=False,
        symbol="SWPOTRELMF",
    )


class Respiration(Record):
    q10: float = quantity(
        "1", "rise of maintenance per 10 degC", default=2.0, above=0, maximum=10, symbol="Q10"
    )
    leaf_maintenance: float = declare_maintenance("leaves", "RML")
    stem_maintenance: float = declare_maintenance("stems", "RMS")
    storage_organ_maintenance: float = declare_maintenance("storage organs", "RMO")
    root_maintenance: float = declare_maintenance("roots", "RMR")
    senescence_factor: Table = declare_curve(
        "1", "effect of age on maintenance", "RFSETB", NO_EFFECT
    )
    water_stress_response: float = quantity(
        "1",
        "fraction of water stress's effect on assimilation that maintenance follows",
        default=0.0,
        minimum=0,
        maximum=1,
    )
    leaf_conversion: float = _declare_conversion("leaves", "CVL")
    stem_conversion: float = _declare_conversion("stems", "CVS")
    storage_organ_conversion: float = _declare_conversion("storage organs", "CVO")
    root_conversion: float = _declare_conversion("roots", "CVR")


class Partitioning(Record):
    roots: Table = declare_curve("1", "fraction of all growth", "FRTB", maximum=1)
    leaves: Table = declare_curve("1", "fraction of shoot growth", "FLTB", maximum=1)
    stems: Table = declare_curve("1", "fraction of shoot growth", "FSTB", maximum=1)
    storage_organs: Table = declare_curve("1", "fraction of shoot growth", "FOTB", maximum=1)
    warm_night_factor: Table = declare_curve(
        "1",
        "effect on the growth of storage organs; the stems receive the rest",
        "",
        NO_EFFECT,
        over=_NIGHT_TEMPERATURE,
        maximum=1,
    )
    stem_reserves: float = declare_amount(
        "1",
        "fraction of the stems that moves to the storage organs after flowering",
        "",
        0.0,
        maximum=0.9,
    )
    max_stem_reserves: float = declare_amount(
        "1",
        "fraction of the stems that may move, to fill the seeds of a stressed crop",
        "",
        0.0,
        maximum=0.9,
    )
    # Some 15 days either side of flowering, as in maize (Andrade et al. 1999).
    first_seed_stage: float = declare_amount("1", "stage from which growth sets seeds", "", 0.8)
    last_seed_stage: float = declare_amount("1", "stage until which it does", "", 1.2)
    max_seed_weight: float | None = quantity(
        "1",
        "over the seed weight of an unstressed crop; without it, the seed set limits no yield",
        default=None,
        minimum=1,
        maximum=10,
    )

    def iter_orderings(self) -> Iterator[Ordering]:
        yield Ordering("first_seed_stage", "<", "last_seed_stage")

    def iter_errors(self) -> Iterator[str]:
        tables = (self.leaves, self.stems, self.storage_organs)
        # The sum is linear between the points of the tables, so only those need checking.
        for stage in sorted({stage for table in tables for stage, _ in table.points}):
            leaves, stems, storage_organs = (table(stage) for table in tables)
            if abs((total := leaves + stems + storage_organs) - 1) > PARTITIONING_TOLERANCE:
                yield (
                    f"at stage {stage:g}, leaves (FLTB) {leaves:.4g} + stems (FSTB) {stems:.4g} + "
                    f"storage_organs (FOTB) {storage_organs:.4g} = {total:.5g}; they must sum to 1"
                )


class Expansion(Record):
    max_relative_growth: float = declare_amount(
        "1/degC/d", "relative growth of a young canopy per degree", "RGRLAI"
    )
    base_temperature: float = quantity(
        "degC", "temperature below which leaves neither expand nor age", maximum=34, symbol="TBASE"
    )


class GreenArea(Expansion):
    specific_leaf_area: Table = declare_curve("ha/kg", "area of new leaves", "SLATB", maximum=1)
    max_plant_leaf_area: Table | None = declare_curve(
        "m2", "maximum leaf area of one plant, for a crop that forms no tillers", "", None
    )
    specific_stem_area: Table = declare_curve(
        "ha/kg", "green area of stems", "SSA", ZERO_TABLE, maximum=1
    )
    specific_pod_area: float = declare_amount("ha/kg", "green area of storage organs", "SPA", 0.0)


class Senescence(Record):
    leaf_life_span: float = declare_amount("d", "life of a leaf at 35 degC", "SPAN")
    stress_death_rate: float = declare_amount(
        "1/d", "leaf death under full stress", "PERDL", 0.03, maximum=1
    )
    leaf_death_rate: Table = declare_curve(
        "1/d", "relative death of leaves as the crop ripens", "", ZERO_TABLE, maximum=1
    )
    stem_death_rate: Table = declare_curve(
        "1/d", "relative death of stems", "RDRSTB", ZERO_TABLE, maximum=1
    )
    root_death_rate: Table = declare_curve(
        "1/d", "relative death of roots", "RDRRTB", ZERO_TABLE, maximum=1
    )
    leaves_shed: float = declare_fraction(
        "fraction of dying leaves that fall", "FRADECEASEDLVTOSOIL", 0.3
    )


class WofostOptions(Record):
    initial_biomass: float = quantity("kg/ha", "biomass at emergence", above=0, symbol="TDWI")
    reference_density: float | None = quantity(
        "1/m2",
        "plants that make up that biomass; a planting's density scales it",
        default=None,
        above=0,
    )
    specific_root_length: float = declare_amount(
        "m/g", "length of a unit of root biomass", default=100.0
    )
    phenology: Phenology = setting("development")
    assimilation: Assimilation = setting("photosynthesis")
    respiration: Respiration = setting("the costs of maintenance and growth")
    partitioning: Partitioning = setting("where growth goes")
    green_area: GreenArea = setting("the area of leaves, stems and pods")
    senescence: Senescence = setting("the death of organs")
    rooting: Rooting = setting("the depth of the roots")
    nitrogen: Nitrogen = setting("demand, translocation and stress", default=Nitrogen())

    def iter_errors(self) -> Iterator[str]:
        yield from self.nitrogen.validate_required()
        if self.green_area.max_plant_leaf_area:
            yield from check_required(self, ["reference_density"], "max_plant_leaf_area")
