"""The parameters of grass, by process."""

from collections.abc import Iterator
from dataclasses import MISSING
from typing import Any

from agrofmu_components.contract import Choice, Record, Table, When, like, quantity, setting
from agrofmu_components.crop.critical_nitrogen import DilutionCurve
from agrofmu_components.crop.declaring import (
    NO_EFFECT,
    ZERO_TABLE,
    check_required,
    declare_amount,
    declare_curve,
)
from agrofmu_components.crop.fixation import Fixation
from agrofmu_components.crop.rooting import Rooting
from agrofmu_components.crop.wofost.options import Assimilation, Expansion, Respiration
from agrofmu_components.field.husbandry import declare_fraction

DAY = "day number"
LONGEST_YEAR = 366
_LIVESTOCK = "livestock density (1/ha)"


def _declare_by_day(
    unit: str, meaning: str, symbol: str, default: Any = MISSING, maximum: float | None = None
) -> Any:
    return declare_curve(unit, meaning, symbol, default, over=DAY, maximum=maximum)


def _declare_day(meaning: str, symbol: str = "") -> Any:
    return quantity("1", meaning, default=None, minimum=1, maximum=LONGEST_YEAR, symbol=symbol)


def _declare_herbage(meaning: str, symbol: str, default: Any = MISSING) -> Any:
    return quantity("kg/ha", meaning, default=default, above=0, maximum=100_000, symbol=symbol)


class Clock(Choice):
    YEAR = 0
    PLANTING = 1


class Use(Choice):
    GRAZING = 1
    MOWING = 2
    GRAZING_AND_TOPPING = 3


class Spring(Record):
    """The two conditions for the start of growth in each year."""

    temperature_sum: float = declare_amount(
        "degC*d", "air temperature above 0 degC, summed from day 1", default=200.0
    )
    warm_days: int = declare_amount(
        "d", "consecutive days with a warm soil", "", 0, maximum=LONGEST_YEAR
    )
    soil_temperature: float = declare_amount(
        "degC", "temperature of a warm soil", "TSUMTEMP", 8.0, maximum=30
    )
    depth: float = declare_amount("cm", "depth at which it is taken", "TSUMDEPTH", 10.0)


class GrassAssimilation(Assimilation):
    max_rate: Table = _declare_by_day(
        "kg/ha/h", "CO2 assimilation of a leaf in full light", "AMAXTB"
    )
    extinction: Table | None = _declare_by_day(
        "1", "extinction of diffuse light; else the crop's diffuse_extinction", "", None
    )


class GrassRespiration(Record):
    q10: float = like(Respiration, default=2.0)
    leaf_maintenance: float = like(Respiration)
    stem_maintenance: float = like(Respiration)
    root_maintenance: float = like(Respiration)
    senescence_factor: Table = _declare_by_day("1", "effect on maintenance", "RFSETB", NO_EFFECT)
    leaf_conversion: float = like(Respiration)
    stem_conversion: float = like(Respiration)
    root_conversion: float = like(Respiration)


class GrassPartitioning(Record):
    roots: Table = _declare_by_day("1", "fraction of all growth", "FRTB", maximum=1)
    leaves: Table = _declare_by_day(
        "1", "fraction of shoot growth; the rest is stems", "FLTB", maximum=1
    )


class GrassArea(Expansion):
    specific_leaf_area: Table = quantity(
        "ha/kg", "area of new leaves", argument=DAY, above=0, maximum=1, symbol="SLATB"
    )
    specific_stem_area: float = declare_amount("ha/kg", "green area of stems", "SSA", 0.0)
    least_leaf_area: float = declare_amount(
        "1", "below this, new leaves sprout from the roots' reserves", "", 0.0
    )


class GrassSenescence(Record):
    leaf_life_span: float = declare_amount("d", "life of a leaf at 35 degC", "SPAN")
    stress_death_rate: float = declare_amount(
        "1/d", "death of the shoot under full stress", "PERDL"
    )
    stem_death_rate: Table = _declare_by_day(
        "1/d", "relative death of stems", "RDRSTB", ZERO_TABLE, 1
    )
    root_death_rate: Table = _declare_by_day(
        "1/d", "relative death of roots", "RDRRTB", ZERO_TABLE, 1
    )
    litter_fall: float = declare_amount(
        "1/d", "fraction of the dead shoot that goes to the soil", "", 0.0, maximum=1
    )


class Defoliation(Record):
    """The parameters that mowing and grazing have in common."""

    threshold: Table | None = _declare_by_day(
        "kg/ha", "shoot above which it begins, unless there are dates", "", None
    )
    max_interval: float | None = quantity(
        "d", "it also begins after more days of regrowth than this", default=None, minimum=1
    )
    loss: Table = declare_curve(
        "1",
        "fraction of a cut, or daily of a grazed shoot, that is spoilt and stays in the field",
        "",
        ZERO_TABLE,
        over="pressure head (cm)",
        maximum=1,
    )
    loss_depth: float = declare_amount("cm", "depth at which that head is taken", default=15.0)


class Mowing(Defoliation):
    late_day: float | None = _declare_day(
        "day of the year after which late_threshold applies", "DAYLASTHARVEST"
    )
    late_threshold: float | None = declare_amount(
        "kg/ha", "shoot above which it is mown after late_day", "DMLASTHARVEST", None
    )
    stubble: float = _declare_herbage("shoot that is left", "MOWREST", 700.0)
    regrowth_delay: Table = declare_curve(
        "d",
        "time until growth resumes",
        "DAYDELAY",
        ZERO_TABLE,
        over="herbage cut (kg/ha)",
        maximum=366,
    )

    def iter_errors(self) -> Iterator[str]:
        if (self.late_day is None) != (self.late_threshold is None):
            yield "specify both late_day and late_threshold, or neither"


class Grazing(Defoliation):
    livestock: Table | None = declare_curve(
        "1/ha", "animals in the field", "LSDA", None, over="number of the use", maximum=1000
    )
    days: Table | None = declare_curve(
        "d", "time that they stay", "DAYSGRAZING", None, over=_LIVESTOCK, maximum=366
    )
    intake: Table | None = declare_curve(
        "kg/d", "herbage that one animal eats", "UPTGRAZING", None, over=_LIVESTOCK
    )
    spoilage: Table = declare_curve(
        "kg/d", "herbage that it treads in or fouls", "LOSSGRAZING", ZERO_TABLE, over=_LIVESTOCK
    )
    residual: float = _declare_herbage(
        "they leave before the shoot falls below this", "TAGPREST", 700.0
    )
    topping_stubble: float = _declare_herbage("shoot that topping leaves", "DEWREST", 850.0)
    dung_share: float = declare_fraction(
        "part of the dry matter eaten that is dropped in the field", "", 0.2
    )
    excreted_share: float = declare_fraction(
        "part of the N eaten that is dropped in the field", "", 0.7
    )


class GrassNitrogen(Record):
    enabled: bool = setting(
        "without it the sward holds no N, has no N stress, and leaves no residues", default=True
    )
    # Temperate grasses, after Lemaire and Salette (1984).
    dilution_curve: DilutionCurve = setting(
        "the critical N of the living shoot", default=DilutionCurve(content=0.048, exponent=0.32)
    )
    luxury: float = quantity(
        "1", "maximum N in the shoot over the critical", default=1.15, minimum=1, maximum=3
    )
    root_content: float = quantity(
        "kg/kg", "maximum N in roots", default=0.015, above=0, maximum=0.1
    )
    residual_content: float = declare_amount(
        "kg/kg",
        "N that dying tissue keeps, and at which the shoot stops growing",
        "",
        0.012,
        maximum=0.1,
    )
    max_uptake_rate: float = quantity("kg/ha/d", "maximum N taken in a day", default=6.0, above=0)
    fixation: float = declare_amount(
        "kg/kg", "maximum N that a legume fixes per growth of the shoot", "", 0.0, maximum=0.1
    )
    fixation_response: Fixation = setting(
        "how soil N, season and drought reduce that", default=Fixation()
    )


class GrassOptions(Record):
    uses: list[Use] = setting(
        "how each growth of a year is taken; the last is repeated",
        default=[Use.MOWING],
        symbol="SEQGRAZMOW",
    )
    max_uses: float | None = declare_amount(
        "1", "maximum cuts and grazings in a year; else no limit", "", None
    )
    dates: list[When] = setting(
        'the days on which the uses begin, as dates or "MM-DD"; else growth decides',
        default=[],
        symbol="DATEHARVEST",
    )
    first_due_day: float | None = _declare_day(
        "day number from which max_interval holds for the year's first use too"
    )
    last_day: float | None = _declare_day("day number after which growth calls for no more use")
    mowing: Mowing = setting("when and how it is mown", default=Mowing())
    grazing: Grazing = setting("when and how it is grazed", default=Grazing())
    clock: Clock = setting(
        "day 1 is midwinter in every year; or the planting's start, as in SWAP", default=Clock.YEAR
    )
    initial_biomass: float = _declare_herbage(
        "with the fractions of day 1, gives stems and roots", "TDWI"
    )
    initial_leaf_area: float = quantity(
        "1", "leaf area index of the standing sward", above=0, maximum=10, symbol="LAIEM"
    )
    seedling_share: float = declare_fraction(
        "size of a sward that emerges from seed, over that", "", 0.1
    )
    specific_root_length: float = declare_amount(
        "m/g", "length of a unit of root biomass", default=150.0
    )
    spring: Spring = setting("when growth begins", default=Spring())
    assimilation: GrassAssimilation = setting("photosynthesis")
    respiration: GrassRespiration = setting("the costs of maintenance and growth")
    partitioning: GrassPartitioning = setting("where growth goes")
    green_area: GrassArea = setting("the area of leaves and stems")
    senescence: GrassSenescence = setting("the death of organs")
    rooting: Rooting = setting("the depth of the roots")
    nitrogen: GrassNitrogen = setting("demand and stress", default=GrassNitrogen())

    def iter_errors(self) -> Iterator[str]:
        if not self.uses:
            yield "uses must name at least one use"
        required = [] if self.dates else ["threshold"]
        if Use.MOWING in self.uses:
            yield from check_required(self.mowing, required, "mowing")
        if set(self.uses) - {Use.MOWING}:
            yield from check_required(
                self.grazing, [*required, "livestock", "days", "intake"], "grazing"
            )
