"""The table [nitrogen.ecofert]. Symbols are those of Heuts (2018)."""

from collections.abc import Iterator
from typing import Any

from agrofmu_components.contract import Choice, Record, Table, quantity, setting
from agrofmu_components.contract.ordering import Ordering
from agrofmu_components.field.husbandry import declare_fraction
from agrofmu_components.field.soil import declare_layer_thicknesses


def _declare_amount(unit: str, meaning: str, symbol: str, default: float, maximum: float) -> Any:
    return quantity(unit, meaning, default=default, minimum=0, maximum=maximum, symbol=symbol)


def _declare_positive(unit: str, meaning: str, symbol: str, default: float, maximum: float) -> Any:
    return quantity(unit, meaning, default=default, above=0, maximum=maximum, symbol=symbol)


def _declare_ratio(meaning: str, default: float) -> Any:
    return quantity("kg/kg", meaning, default=default, minimum=1, maximum=1000, symbol="C:N_j")


def _declare_split(meaning: str) -> Any:
    meaning = f"fraction {meaning}; else by the apparent age"
    return quantity("1", meaning, default=None, minimum=0, maximum=1)


class Temperature(Choice):
    SOIL = 0
    AIR = 1


class NitrateMeasure(Choice):
    CONTENT = 0
    AMOUNT = 1


class Decomposition(Record):
    temperature: Temperature = setting(
        "the temperature that sets the rate; the soil's if no weather is connected",
        default=Temperature.AIR,
        symbol="T_a",
    )
    decomposable_rate: float = _declare_amount(
        "1/year", "of easily decomposed matter", "k_DPM", 20.0, 365
    )
    resistant_rate: float = _declare_amount(
        "1/year", "of resistant plant matter", "k_RPM", 0.3, 365
    )
    biomass_rate: float = _declare_amount("1/year", "of microbes", "k_BIO", 1.3, 365)
    humus_rate: float = _declare_amount("1/year", "of humus", "k_HUM", 0.1, 365)
    biomass_carbon_to_nitrogen: float = _declare_ratio("C/N of microbes", 8.0)
    humus_carbon_to_nitrogen: float = _declare_ratio("C/N of humus", 9.5)
    biomass_share: float = declare_fraction(
        "microbes' fraction of the carbon that is kept", "B:BH", 0.46
    )
    initial_biomass: float = _declare_amount(
        "1", "microbes' fraction of the carbon that is not inert", "biof", 0.006, 1
    )
    decomposable_share: float | None = _declare_split("of plant residues that decays easily")
    manure_humus: float | None = _declare_split("of manure carbon that is humus already")
    nitrogen_preference: float = _declare_positive(
        "1", "N content of decomposable over resistant fresh matter", "", 100 / 40, 100
    )
    depth_decline: float = _declare_amount(
        "1/cm", "how fast decay slows with depth", "-dfs", 0.0, 1
    )
    cropped_factor: float = declare_fraction("factor on the rates under a crop", "cc_DM", 0.6)
    dry_factor: float = declare_fraction("factor at the wilting point", "m_0", 0.2)
    moist_share: float = _declare_positive(
        "1", "fraction of the available water from which moisture suffices", "m_1", 0.556, 1
    )
    saturated_factor: float = _declare_amount("1", "factor at saturation", "m_2", 0.5, 1)
    acid_factor: float = declare_fraction("factor at acid_ph", "a_DM,min", 0.2)
    acid_ph: float = _declare_amount("1", "pH at which decay is slowest", "pH_min", 2.0, 14)
    benign_ph: float = _declare_amount(
        "1", "pH from which acidity does not matter", "pH_max", 4.5, 14
    )

    def iter_orderings(self) -> Iterator[Ordering]:
        yield Ordering("benign_ph", ">", "acid_ph")


class Ammonium(Record):
    least_content: float = _declare_amount("mg/kg", "N that no process can take", "AmMin", 0.5, 100)
    in_rain: float = _declare_amount(
        "mg/L", "N in rain, on top of fertility.deposition", "", 0.0, 1000
    )
    adsorption_scale: float = _declare_amount(
        "1", "adsorbed over free ammonium at no CEC", "a", 3.0, 100
    )
    adsorption_exponent: float = _declare_amount("kg/cmol", "its rise with the CEC", "adsf", 0.0, 2)
    max_adsorption: float = _declare_amount(
        "1", "the highest ratio that this may give", "", 10.0, 1000
    )
    volatilisation_rate: float = _declare_amount(
        "1/d", "of free ammonium at 35 degC", "k_V", 0.005, 10
    )
    volatilisation_depth: float = _declare_amount(
        "cm", "depth from which ammonia escapes", "", 15.0, 100
    )


class Nitrate(Record):
    least_content: float = _declare_amount("mg/kg", "N that no process can take", "NiMin", 0.1, 100)
    in_rain: float = _declare_amount(
        "mg/L", "N in rain, on top of fertility.deposition", "", 0.0, 1000
    )


class Nitrification(Record):
    potential_rate: float = _declare_amount(
        "mg/kg/d", "N nitrified at 20 degC, at best", "PNR", 1.74, 1000
    )
    half_saturation: float = _declare_positive(
        "mg/L", "ammonium N that halves it", "K_nh4", 24.0, 1e4
    )
    nitrous_oxide_share: float = _declare_amount("1", "lost as N2O in dry soil", "c_0", 0.004, 0.05)
    nitric_oxide_share: float = _declare_amount("1", "lost as NO", "a", 0.0025, 0.2)


class Denitrification(Record):
    potential_rate: float = _declare_amount(
        "mg/kg/d", "N lost at 20 degC, at most", "PDR", 0.327, 1000
    )
    by_depth: Table = quantity(
        "1",
        "factor on that rate, since a subsoil has little carbon to feed it",
        argument="depth (cm)",
        default=Table((30, 1), (60, 0)),
        minimum=0,
        maximum=100,
    )
    half_saturation: float = _declare_positive(
        "mg/L", "nitrate N that halves it", "K_no3", 215.0, 1e4
    )
    threshold: float = quantity(
        "1",
        "water-filled pore space at which it begins",
        default=0.62,
        minimum=0.52,
        maximum=0.99,
        symbol="WFPS_C",
    )
    nitrous_oxide_share: float = declare_fraction("the most that ends as N2O", "r_0", 0.63)
    nitrate_measure: NitrateMeasure = setting(
        "what that fraction rises with: the content in mg/kg, or a layer's amount in kg/ha",
        default=NitrateMeasure.CONTENT,
    )


class Uptake(Record):
    max_rate: float = _declare_amount(
        "mg/cm/d", "N of each form that a root can take", "RTN_m", 0.006, 1
    )
    availability: float = _declare_amount(
        "kg/mg", "how soon the soil's N allows that", "af", 0.6, 100
    )
    nitrate_preference: float = _declare_amount("1", "factor on that for nitrate", "", 1.0, 100)
    saturated_factor: float = _declare_amount("1", "factor of moisture at saturation", "", 1.0, 1)
    assumed_root_density: float = _declare_positive(
        "cm/cm3", "root length density under a crop that gives none", "", 1.0, 1000
    )


class Coefficients(Record):
    """The options that a host may still change."""

    decomposition: Decomposition = setting("of organic matter", default=Decomposition())
    ammonium: Ammonium = setting("its adsorption and volatilisation", default=Ammonium())
    nitrate: Nitrate = setting("its least content and its deposition", default=Nitrate())
    nitrification: Nitrification = setting("after NOE2", default=Nitrification())
    denitrification: Denitrification = setting("after NOE2", default=Denitrification())
    uptake: Uptake = setting("by roots", default=Uptake())


class EcofertOptions(Coefficients):
    layers: Table = declare_layer_thicknesses()
