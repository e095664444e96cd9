"""The packaged impact factors: the defaults, and named sets that override them."""

from collections.abc import Mapping
from typing import NamedTuple

from agrofmu.footprint import ipcc
from agrofmu.footprint.methods.emission import COMPOUND_PER_ELEMENT
from agrofmu_components.physics.units import M2_PER_HA

Factors = dict[str, dict[str, float]]  # by category and item

GLOBAL_WARMING = "global-warming"
LAND_OCCUPATION = "land-occupation"
SOIL_PHOSPHATE = "PO4-to-soil"
LAND = "land"  # per hectare and year
GREENHOUSE = "greenhouse"  # replaces LAND under protected cultivation
LIME = "lime"  # per kg of limestone or dolomite


class FactorSet(NamedTuple):
    """Impact factors, the unit of each category that they define, and Tier 1 emission factors."""

    factors: Factors
    units: Mapping[str, str] = {}
    emission_factors: ipcc.EmissionFactors | None = None


# kg CO2-eq per kg of N2O over 100 years: IPCC (2007), (2013) without carbon feedback, and (2021).
_N2O = {"ipcc-ar4": 298.0, "ipcc-ar5": 265.0, "ipcc-ar6": 273.0}

# Table 1 of Brentrup et al. (2018): kg CO2-eq per kg of product at the plant's gate, in 2014.
_REGIONS = (
    *("europe", "cis", "africa", "middle-east", "north-america", "latin-america", "china"),
    *("south-asia", "south-east-asia", "oceania"),
)
_PRODUCTS = {  # kg N per kg, and the footprint in each region
    "ammonium-nitrate": (0.335, (1.14, 2.42, 2.10, 2.44, 2.28, 2.17, 3.50, 2.32, 2.39, 2.09)),
    "ammonium-sulphate": (0.21, (0.56, 0.68, 0.62, 0.59, 0.61, 0.66, 1.12, 0.81, 0.65, 0.56)),
    "anhydrous-ammonia": (0.82, (2.30, 2.67, 2.38, 2.19, 2.49, 2.56, 4.20, 2.92, 2.38, 2.05)),
    "calcium-ammonium-nitrate": (
        0.27,
        (0.95, 1.98, 1.72, 2.00, 1.87, 1.78, 2.86, 1.90, 1.96, 1.72),
    ),
    "calcium-nitrate": (0.155, (0.64, 1.66, 1.44, 1.75, 1.58, 1.47, 2.34, 1.53, 1.68, 1.48)),
    "compound-npk": (0.15, (0.62, 1.13, 1.00, 1.13, 1.06, 1.03, 1.61, 1.13, 1.13, 1.01)),
    "diammonium-phosphate": (0.18, (0.63, 0.75, 0.70, 0.68, 0.67, 0.73, 1.15, 0.89, 0.74, 0.66)),
    "monoammonium-phosphate": (0.11, (0.44, 0.53, 0.51, 0.51, 0.46, 0.52, 0.81, 0.66, 0.55, 0.51)),
    "urea": (0.46, (0.88, 1.10, 0.93, 0.81, 1.01, 1.01, 1.99, 1.27, 0.93, 0.75)),
    "urea-ammonium-nitrate": (0.30, (0.78, 1.43, 1.23, 1.34, 1.33, 1.29, 2.20, 1.44, 1.36, 1.17)),
}
_LIMESTONE = 0.07  # in all regions


# IPCC (2007) over 100 years as in Heuts (2018); CML-IA 4.8 (Guinée et al. 2002).
DEFAULT_METHOD = FactorSet(
    {
        GLOBAL_WARMING: {"N2O": _N2O["ipcc-ar4"], "CO2": 1.0},
        "acidification": {"NH3": 1.6, "NOx": 0.5},
        "eutrophication": {"NH3": 0.35, "N2O": 0.27, "NOx": 0.13, "NO3": 0.1, "NH4": 0.33}
        | {"PO4": 1.0, SOIL_PHOSPHATE: 1.0},
        LAND_OCCUPATION: {LAND: M2_PER_HA},
    },
    {
        GLOBAL_WARMING: "kg CO2-eq",
        "acidification": "kg SO2-eq",
        "eutrophication": "kg PO4-eq",
        LAND_OCCUPATION: "m2 year",
        "human-toxicity": "kg 1,4-DCB-eq",
        "energy-demand": "MJ",
    },
)

# The global factors of EF 3.1 (Andreasi Bassi et al. 2023), as ecoinvent 3.11 maps them to
# emissions into non-urban air, water and agricultural soil. Those for the soil are per kg of P.
_P_IN_PHOSPHATE = 1 / COMPOUND_PER_ELEMENT["PO4"]
_EF_CATEGORIES = {
    GLOBAL_WARMING: ("kg CO2-eq", {"N2O": 273.0, "CO2": 1.0}),
    "acidification": ("mol H+-eq", {"NH3": 3.02, "NOx": 0.74}),
    "terrestrial-eutrophication": ("mol N-eq", {"NH3": 13.47, "NOx": 4.26}),
    "freshwater-eutrophication": ("kg P-eq", {"PO4": 0.33, SOIL_PHOSPHATE: 0.05 * _P_IN_PHOSPHATE}),
    "marine-eutrophication": ("kg N-eq", {"NH3": 0.092, "NOx": 0.389, "NO3": 0.226, "NH4": 0.778}),
    "particulate-matter": ("disease incidence", {"NH3": 2.1e-5, "NOx": 2.1e-7}),
    "photochemical-ozone-formation": ("kg NMVOC-eq", {"NOx": 1.0}),
    "freshwater-ecotoxicity": (
        "CTUe",
        {"NH3": 116.25, "NH4": 2493.2, SOIL_PHOSPHATE: 0.0043676 * _P_IN_PHOSPHATE},
    ),
    "non-cancer-human-toxicity": (
        "CTUh",
        {"NH3": 1.5269e-9, "N2O": 1.6e-8, "NH4": 3.9313e-9}
        | {SOIL_PHOSPHATE: 2.1108e-10 * _P_IN_PHOSPHATE},
    ),
    "land-use": ("points", {LAND: 50.191 * M2_PER_HA, GREENHOUSE: 36.405 * M2_PER_HA}),
}
METHODS = {  # each replaces DEFAULT_METHOD
    "ef-3.1": FactorSet(
        {name: factors for name, (_, factors) in _EF_CATEGORIES.items()},
        {name: unit for name, (unit, _) in _EF_CATEGORIES.items()},
    )
}


def _compute_production_factors(region: str) -> Factors:
    index = _REGIONS.index(region)
    per_n = {name: by_region[index] / grade for name, (grade, by_region) in _PRODUCTS.items()}
    return {GLOBAL_WARMING: per_n | {"mineral-n": per_n["ammonium-nitrate"], LIME: _LIMESTONE}}


SETS: dict[str, FactorSet] = {
    **METHODS,
    **{name: FactorSet({GLOBAL_WARMING: {"N2O": potential}}) for name, potential in _N2O.items()},
    "ipcc-2019": FactorSet({}, emission_factors=ipcc.IPCC_2019),
    "ipcc-2019-wet": FactorSet({}, emission_factors=ipcc.IPCC_2019_WET),
    "ipcc-2019-dry": FactorSet({}, emission_factors=ipcc.IPCC_2019_DRY),
    **{f"made-in-{name}": FactorSet(_compute_production_factors(name)) for name in _REGIONS},
}
