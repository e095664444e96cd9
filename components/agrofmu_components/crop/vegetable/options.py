"""The table [crops.NAME.vegetable]. Symbols are those of Heuts (2018)."""

from dataclasses import MISSING
from typing import Any

from agrofmu_components.contract import Record, Table, quantity, setting
from agrofmu_components.crop.declaring import declare_amount, declare_curve
from agrofmu_components.crop.rooting import Rooting
from agrofmu_components.field.crop_water import STAGE
from agrofmu_components.field.husbandry import declare_fraction

_TEMPERATURE = "temperature (degC)"


def _declare_positive(unit: str, meaning: str, symbol: str, default: Any = MISSING) -> Any:
    return quantity(unit, meaning, default=default, above=0, symbol=symbol)


def _declare_content(organ: str, symbol: str) -> Any:
    return declare_curve("kg/kg", f"N in the new growth of {organ}", symbol, maximum=0.2)


class Transplants(Record):
    density: float = _declare_positive("1/m2", "plants on the field", "PLD")
    leaves: float = _declare_positive("g", "dry leaves of one plant", "")
    stem: float = declare_amount("g", "its stem", default=0.0)
    storage_organ: float = declare_amount("g", "its shaft, if it has one", default=0.0)
    roots: float = _declare_positive("g", "its roots", "")


class Phenology(Record):
    base_temperature: float = quantity("degC", "below which it does not develop", symbol="T_b")
    thermal_time_to_initiation: float = _declare_positive(
        "degC*d", "from planting to stage 1, at which a curd begins", "ATT_1"
    )
    thermal_time_to_maturity: float = _declare_positive("degC*d", "from there to stage 2", "ATT_2")


class Photosynthesis(Record):
    extinction: float = _declare_positive("1", "of light in the canopy", "X_K")
    extinction_factor: Table = quantity(
        "1",
        "effect on that of the flat leaves of a young plant",
        argument="leaf area index",
        default=Table((0, 1)),
        above=0,
        maximum=10,
    )
    transmission: float = declare_amount("1", "of light by a leaf", "X_M", 0.091, maximum=0.9)
    light_efficiency: float = declare_amount(
        "mol/mol", "CO2 for each photon, in dim light", "Q_e", 0.0645
    )
    co2_efficiency: float = declare_amount(
        "umol/m2/s/ppm", "a leaf's maximum rate over the air's CO2", "tau", 0.0693
    )
    effective_co2: Table = quantity(
        "ppm",
        "what that rate is proportional to; it levels off as WOFOST's rate for C3 crops does",
        argument="CO2 in the air (ppm)",
        default=Table((40, 0), (360, 379), (720, 511), (1000, 568)),
        minimum=0,
    )
    temperature_factor: Table = declare_curve(
        "1",
        "effect of temperature on that rate",
        "PGRED",
        Table((4, 0), (8, 0.4), (12, 1), (28, 1), (35, 0)),
        over=_TEMPERATURE,
    )
    age_factor: Table = declare_curve("1", "effect of ageing", "PDVS", Table((0, 1)))
    dryness_factor: Table = declare_curve(
        "1",
        "effect of dry air",
        "PVPD",
        Table((4, 1), (7, 0.1)),
        over="vapour pressure deficit (kPa)",
    )


class Respiration(Record):
    foliage_maintenance: float = declare_amount("kg/kg/d", "CH2O for leaves and stem", "RMR_l")
    storage_organ_maintenance: float = declare_amount("kg/kg/d", "CH2O for curd or shaft", "RMR_f")
    q10: float = quantity("1", "their rise per 10 degC", minimum=1, maximum=10, symbol="Q_10")
    reference_temperature: float = declare_amount(
        "degC", "of the maintenance coefficients", "T_ref", 20.0, maximum=45
    )
    growth_efficiency: float = declare_fraction("dry matter from each kg of CH2O", "GREF", 0.7)


class Partitioning(Record):
    storage_organ: Table = declare_curve("1", "fraction of the shoot's growth", "Cf", maximum=1)
    stem: Table = declare_curve(
        "1", "fraction of the rest; leaves get what is left", "Sf", maximum=1
    )
    root_to_shoot: float = declare_fraction(
        "roots' growth over the shoot's, without stress", "Rf_sh", 0.09
    )


class Leaves(Record):
    specific_area: Table = quantity(
        "cm2/g", "area of all green leaves over their weight", argument=STAGE, above=0, symbol="SLA"
    )
    death_stage: float = declare_amount("1", "stage from which leaves die", "DVS_th", 1.2)
    death_coefficient: Table = declare_curve(
        "1",
        "exp(this) - 1 leaves die for each that grows",
        "K_d",
        Table((0, 0)),
        over="temperature above the base (K)",
        maximum=2,
    )


class Nitrogen(Record):
    leaves: Table = _declare_content("leaves and stem", "L_Nc")
    storage_organ: Table = _declare_content("curd or shaft", "C_Nc")
    roots: Table = _declare_content("roots", "R_Nc")


class Shaft(Record):
    initial_diameter: float = declare_amount("cm", "at planting; 0 for a crop without", default=0.0)
    initial_length: float = declare_amount("cm", "at planting", default=0.0)
    diameter_growth: float = declare_amount(
        "1/(degC*d)", "relative rate", "r_di", 0.0, maximum=0.01
    )
    length_growth: float = declare_amount("1/(degC*d)", "relative rate", "r_le", 0.0, maximum=0.01)


class VegetableOptions(Record):
    transplants: Transplants = setting("what is planted")
    phenology: Phenology = setting("development")
    photosynthesis: Photosynthesis = setting("after Acock et al. (1978)")
    respiration: Respiration = setting("for maintenance and growth")
    partitioning: Partitioning = setting("of new growth")
    leaves: Leaves = setting("their area and their death")
    nitrogen: Nitrogen = setting("the N contents of new growth")
    rooting: Rooting = setting("how deep roots reach")
    specific_root_length: float = _declare_positive(
        "m/g", "length of roots over their weight", "SRL"
    )
    shaft: Shaft = setting("the size of a leek's shaft", default=Shaft())
