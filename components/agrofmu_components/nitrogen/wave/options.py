"""The table [nitrogen.wave]. Symbols are those of the WAVE manual."""

from collections.abc import Iterator
from typing import Any

from agrofmu_components.contract import Record, Table, like, quantity, setting
from agrofmu_components.contract.values import LongTable
from agrofmu_components.field.husbandry import declare_fraction
from agrofmu_components.nitrogen.wave.solute_options import (
    Ammonium,
    Nitrate,
    Tracer,
    Transport,
    Urea,
    declare_depth_table,
)

DEFAULT_REPORT_DEPTH = 100.0  # cm
EVERYWHERE = Table((0, 1))
TOPSOIL = Table((30, 1), (60, 0))


def _declare_rate(meaning: str, default: float, symbol: str) -> Any:
    return quantity("1/d", meaning, default=default, minimum=0, maximum=100, symbol=symbol)


def _declare_factor(default: Table) -> Any:
    return declare_depth_table("1", "factor on the rate", default, maximum=100)


def _declare_ratio(meaning: str, symbol: str = "") -> Any:
    return quantity("kg/kg", meaning, default=10.0, minimum=1, maximum=100, symbol=symbol)


def _declare_content(meaning: str) -> Any:
    argument = "bottom of the layer (cm)"
    return quantity("mg/kg", meaning, default=None, argument=argument, minimum=0, maximum=1e6)


class Rates(Record):
    litter: float = _declare_rate("decomposition of litter", 0.035, "RKLIT")
    manure: float = _declare_rate(
        "decomposition of manure, and of resistant matter", 0.002, "RKMAN"
    )
    humus: float = _declare_rate("decomposition of humus", 4e-4, "RKHUM")
    hydrolysis: float = _declare_rate("of dissolved urea", 0.5, "RKHYD")
    nitrification: float = _declare_rate("of dissolved ammonium", 1.0, "RKNITRI")
    volatilisation: float = _declare_rate("of dissolved ammonium", 0.0, "RKVOL")
    denitrification: float = _declare_rate("of dissolved nitrate, at saturation", 0.01, "RKDENIT")


class RatesByDepth(Record):
    litter: Table = _declare_factor(EVERYWHERE)
    manure: Table = _declare_factor(EVERYWHERE)
    humus: Table = _declare_factor(TOPSOIL)
    hydrolysis: Table = _declare_factor(EVERYWHERE)
    nitrification: Table = _declare_factor(EVERYWHERE)
    volatilisation: Table = _declare_factor(Table((0, 1), (10, 0)))
    denitrification: Table = _declare_factor(TOPSOIL)


class Responses(Record):
    q10: float = quantity("1", "rise of all rates per 10 degC", default=3.0, minimum=1, maximum=10)
    reference_temperature: float = quantity(
        "degC", "temperature at which the rates hold", default=16.0, minimum=0, maximum=45
    )
    saturated_decomposition: float = quantity(
        "1",
        "effect of moisture on decomposition in a saturated soil",
        default=0.5,
        minimum=0,
        maximum=1,
    )
    denitrification_saturation: float = quantity(
        "1",
        "water-filled pore space above which nitrate is denitrified",
        default=0.8,
        minimum=0,
        maximum=0.99,
    )
    denitrification_exponent: float = quantity(
        "1", "shape of its rise towards saturation", default=2.0, above=0, maximum=10
    )


class Turnover(Record):
    biomass_carbon_to_nitrogen: float = _declare_ratio("C/N of microbes and their products", "RO")
    efficiency: float = declare_fraction(
        "fraction of the decomposed carbon that is not respired", "FE", 0.3
    )
    humification: float = declare_fraction("fraction of that which becomes humus", "FH", 0.4)
    manure_to_litter: float | None = quantity(
        "1",
        "fraction of applied organic matter that is litter, as all residues then are; else each "
        "material is divided by its apparent age",
        default=None,
        minimum=0,
        maximum=1,
    )


class InitialPools(Record):
    """Fractions of the active organic matter. What is neither litter nor manure is humus."""

    litter: float = declare_fraction("share that is litter", "", 0.0)
    manure: float = declare_fraction("share that is manure", "", 0.0)
    carbon_to_nitrogen: Table = quantity(
        "kg/kg",
        "C/N of all three pools",
        default=Table((0, 10)),
        minimum=1,
        maximum=1000,
        argument="depth (cm)",
    )

    def iter_errors(self) -> Iterator[str]:
        if self.litter + self.manure > 1:
            yield f"litter ({self.litter:g}) and manure ({self.manure:g}) may not exceed 1 together"


class InitialContents(Record):
    """Contents of the dry fine earth. Each is 0 below its last layer."""

    urea: LongTable | None = _declare_content("urea N")
    litter_carbon: LongTable | None = _declare_content("carbon in litter")
    litter_n: LongTable | None = _declare_content("its N; else by the initial C/N")
    manure_carbon: LongTable | None = _declare_content("carbon in manure")
    manure_n: LongTable | None = _declare_content("its N; else by the initial C/N")
    humus_carbon: LongTable | None = _declare_content("carbon in humus, active and stable")
    humus_n: LongTable | None = _declare_content("its N; else by the initial C/N")

    def iter_errors(self) -> Iterator[str]:
        for pool in ("litter", "manure", "humus"):
            if getattr(self, f"{pool}_n") and not getattr(self, f"{pool}_carbon"):
                yield f"{pool}_n needs {pool}_carbon"
        for key, table in vars(self).items():
            if table and table.count > 1 and table.x[0] <= 0:
                yield f"{key} begins with the bottom of its first layer, not with {table.x[0]:g} cm"


class Uptake(Record):
    root_radius: float = quantity(
        "mm", "mean radius of roots", default=0.22, minimum=0, maximum=10, symbol="RORAD"
    )
    diffusion_distance: float = quantity(
        "mm",
        "from the soil solution to the root",
        default=3.0,  # fitted
        minimum=0.001,
        symbol="RDO",
    )
    surface_root_density: float = quantity(
        "cm/cm3",
        "at the surface, for a crop model that gives no root lengths",
        default=3.0,
        minimum=0,
        maximum=1000,
        symbol="W0_RDENS",
    )
    root_density_decline: float = quantity(
        "1/cm", "its relative fall with depth", default=0.03, minimum=0, symbol="ALFA_RDENS"
    )


class Coefficients(Record):
    """The options whose defaults do not depend on the field."""

    rates: Rates = setting("first-order rates in warm, moist soil", default=Rates())
    by_depth: RatesByDepth = setting("how each rate varies with depth", default=RatesByDepth())
    responses: Responses = setting("to temperature and water", default=Responses())
    turnover: Turnover = setting("where decomposed matter goes", default=Turnover())
    initial_pools: InitialPools = setting("organic matter at the start", default=InitialPools())
    transport: Transport = setting("the paths of all solutes", default=Transport())
    uptake: Uptake = setting("diffusion to the roots", default=Uptake())
    urea: Urea = setting("urea, counted as N", default=Urea())
    ammonium: Ammonium = setting("ammonium, counted as N", default=Ammonium())
    nitrate: Nitrate = setting("nitrate, counted as N", default=Nitrate())
    tracer: Tracer = setting("one more solute, such as bromide or a pesticide", default=Tracer())


class WaveNitrogenOptions(Coefficients):
    tracers: list[Tracer] = setting(
        "further solutes, whose results end in _1, _2 and so on", default=[]
    )
    report_depth: float | None = quantity(
        "cm",
        f"depth of the reported concentrations and fluxes; else {DEFAULT_REPORT_DEPTH:g} cm, "
        "or a shallower fertility.depth",
        default=None,
        above=0,
    )
    max_cell_thickness: float = quantity(
        "cm", "thicker compartments are divided into equal cells", default=2.5, minimum=0.01
    )
    initial_contents: InitialContents = setting(
        "pools by layer, which replace those from the horizons", default=InitialContents()
    )
    detailed_profiles: bool = setting(
        "also give each pool, process and solute flux by compartment", default=False
    )


class WaveNitrogenParameters(Coefficients):
    report_depth: float = like(WaveNitrogenOptions)
