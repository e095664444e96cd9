"""The table [nitrogen.soil-n]. Symbols are the keys of SWAP's .snp file."""

import datetime
from collections.abc import Iterator
from typing import Any

from agrofmu_components.contract import Record, Table, like, quantity, setting
from agrofmu_components.nitrogen.materials import RESIDUE_AGES

PUBLISHED_DEPTH = 60.0  # cm


def _declare_pool(meaning: str, symbol: str) -> Any:
    return quantity("kg/m3", meaning, minimum=0, maximum=1000, symbol=symbol)


def _declare_concentration(meaning: str, default: float | None, symbol: str) -> Any:
    return quantity("kg/m3", meaning, default=default, minimum=0, maximum=1000, symbol=symbol)


def _declare_yearly_rate(meaning: str, default: float | None, symbol: str = "") -> Any:
    return quantity("1/year", meaning, default=default, minimum=0, maximum=100, symbol=symbol)


def _declare_age(organs: str, default: float, symbol: str) -> Any:
    meaning = f"apparent age of dead {organs}"
    return quantity("year", meaning, default=default, minimum=0, maximum=100, symbol=symbol)


class InitialPools(Record):
    """Organic matter per volume of soil. Young matter is assimilated less than old matter."""

    decomposable_young_rich: float = _declare_pool("decomposable, young, rich in N", "FOM1_t")
    decomposable_young_poor: float = _declare_pool("decomposable, young, poor in N", "FOM2_t")
    decomposable_old_rich: float = _declare_pool("decomposable, old, rich in N", "FOM3_t")
    decomposable_old_poor: float = _declare_pool("decomposable, old, poor in N", "FOM4_t")
    resistant_young_rich: float = _declare_pool("resistant, young, rich in N", "FOM5_t")
    resistant_young_poor: float = _declare_pool("resistant, young, poor in N", "FOM6_t")
    resistant_old_rich: float = _declare_pool("resistant, old, rich in N", "FOM7_t")
    resistant_old_poor: float = _declare_pool("resistant, old, poor in N", "FOM8_t")
    biomass: float = _declare_pool("microbial biomass", "Bio_t")
    humus: float = _declare_pool("humus", "Hum_t")


class Coefficients(Record):
    """The options whose defaults do not depend on the field."""

    ammonium_in_rain: float = _declare_concentration(
        "ammonium N in rain and irrigation, on top of fertility.deposition", 0.0, "cNH4N_top"
    )
    nitrate_in_rain: float = _declare_concentration(
        "nitrate N in rain and irrigation, on top of fertility.deposition", 0.0, "cNO3N_top"
    )
    ammonium_in_lateral_inflow: float = _declare_concentration(
        "ammonium N in water from drains and ditches", 0.0, "cNH4N_lat"
    )
    nitrate_in_lateral_inflow: float = _declare_concentration(
        "nitrate N in water from drains and ditches", 0.0, "cNO3N_lat"
    )
    ammonium_in_seepage: float = _declare_concentration(
        "ammonium N in water that rises into the layer", 0.0, "cNH4N_seep"
    )
    nitrate_in_seepage: float = _declare_concentration(
        "nitrate N in water that rises into the layer", 0.0, "cNO3N_seep"
    )
    reference_temperature: float = quantity(
        "degC",
        "temperature at which the rates hold",
        default=10.0,
        minimum=0,
        maximum=45,
        symbol="Temp_ref",
    )
    sorption_coefficient: float = quantity(
        "m3/kg", "linear sorption of ammonium", default=0.001, minimum=0, symbol="SorpCoef"
    )
    nitrification_rate: float = quantity(
        "1/d",
        "nitrification of dissolved N",
        default=1.0,
        minimum=0,
        symbol="RateConNitrif_ref",
    )
    nitrification_half_saturation: float = quantity(
        "mg/kg",
        "ammonium N that halves the relative rate of nitrification, in layers",
        default=2.6,  # recalled from Hénault et al. (2005)
        above=0,
    )
    denitrification_rate: float = quantity(
        "1/d",
        "denitrification at saturation",
        default=0.015,  # chosen
        minimum=0,
        symbol="RateConDenitr_ref",
    )
    decomposition_saturation: float = quantity(
        "1",
        "water-filled pore space above which decomposition lacks air",
        default=0.95,
        above=0,
        maximum=1,
        symbol="WFPSCrit",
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
        maximum=1,
        symbol="WFPScrit2",
    )
    denitrification_half_respiration: float = quantity(
        "kg/m2/d",
        "respired carbon at which denitrification runs at half its rate",
        default=0.001,
        minimum=0,
        symbol="CdissiHalf",
    )
    stream_factor: float = quantity(
        "1",
        "maximum N in the transpiration stream, relative to the soil water",
        default=1.0,
        minimum=0,
        symbol="TCSF_N",
    )
    active_root_share: float = quantity(
        "1",
        "fraction of the root length to which N diffuses",
        default=0.06,  # chosen within the 0.035 to 0.11 of Robinson et al. (1991)
        minimum=0,
        maximum=1,
    )
    residual_concentration: float = quantity(
        "mg/L",
        "N of each form that roots cannot take, in the water that is left at the wilting point",
        default=6.0,  # fitted
        minimum=0,
        maximum=1000,
    )
    dispersivity: float = quantity(
        "cm",
        "dispersion between the layers over the velocity",
        default=10.0,  # recalled from Vanderborght and Vereecken (2007)
        minimum=0,
        maximum=1000,
    )
    min_assimilation: float = quantity(
        "1",
        "minimum fraction of decaying fresh matter that microbes retain, whatever its age",
        default=0.2,  # that of microbes and humus; N is then immobilised above a C/N of 46
        minimum=0,
        maximum=0.28,
    )
    juvenile_leaf_area_index: float = quantity(
        "1",
        "leaf area index below which a young crop takes N more freely",
        default=2.0,  # fitted
        minimum=0,
        maximum=10,
        symbol="LaiCritNupt",
    )
    decomposable_rate: float = _declare_yearly_rate("decay of decomposable plant material", 10.0)
    resistant_rate: float = _declare_yearly_rate("decay of resistant plant material", 0.3)
    biomass_rate: float = _declare_yearly_rate("decay of microbial biomass", 0.66)
    humus_rate: float = _declare_yearly_rate("decay of humus", 0.06)  # fitted
    leaf_residue_age: float = _declare_age("leaves", RESIDUE_AGES.leaf, "AppAgeArableLv")
    stem_residue_age: float = _declare_age("stems", RESIDUE_AGES.stem, "AppAgeArableSt")
    storage_organ_residue_age: float = _declare_age(
        "storage organs", RESIDUE_AGES.storage_organ, "AppAgeArableSo"
    )
    root_residue_age: float = _declare_age("roots", RESIDUE_AGES.root, "AppAgeArableRt")


class SoilNitrogenOptions(Coefficients):
    mixed_layer: bool | None = setting(
        "one mixed layer, in place of `layers`; else only under the published conventions",
        default=None,
    )
    layers: Table = quantity(
        "cm",
        "thickness of the layers down to each depth; each is made of whole compartments",
        argument="depth (cm)",
        default=Table((10, 5), (60, 10), (200, 20), (1000, 50)),
        minimum=0.01,
    )
    depth: float | None = quantity(
        "cm",
        f"leaching depth; else fertility.depth, or as published {PUBLISHED_DEPTH:g} cm",
        default=None,
        minimum=1,
        symbol="dz_WSN",
    )
    initial_ammonium_concentration: float | None = _declare_concentration(
        "ammonium N in the soil water at the start; else from soil.initial_ammonium", None, "cNH4_t"
    )
    initial_nitrate_concentration: float | None = _declare_concentration(
        "nitrate N in the soil water at the start; else from soil.initial_nitrate", None, "cNO3_t"
    )
    initial_pools: InitialPools | None = setting(
        "the organic pools at the start; else from the horizons' organic matter", default=None
    )
    stable_matter: float | None = quantity(
        "kg/m3",
        "organic matter that clay and silt protect; else what the derived pools leave",
        default=None,
        minimum=0,
        maximum=1000,
    )
    later_humus_rate: float | None = _declare_yearly_rate(
        "decay of humus from later_humus_rate_from on", None, "RateconHum_exp"
    )
    later_humus_rate_from: datetime.date | None = setting(
        "first day of later_humus_rate", default=None, symbol="tstartHumexp"
    )

    def iter_errors(self) -> Iterator[str]:
        if (self.later_humus_rate is None) != (self.later_humus_rate_from is None):
            yield "later_humus_rate and later_humus_rate_from go together; give both or neither"


class SoilNitrogenParameters(Coefficients):
    """The options, with what they left open filled in from the field."""

    depth: float = like(SoilNitrogenOptions)
    initial_ammonium_concentration: float = like(SoilNitrogenOptions)
    initial_nitrate_concentration: float = like(SoilNitrogenOptions)
    stable_matter: float = like(SoilNitrogenOptions)
    later_humus_rate: float = like(SoilNitrogenOptions)
