"""Fertilisers, manures and composts."""

from collections.abc import Iterator
from typing import Any

from agrofmu_components.contract import Record, quantity, setting

_ORGANIC_FRACTION = 0.75  # of the dry matter of manure; assumed


def _declare_content(meaning: str, symbol: str = "") -> Any:
    return quantity("kg/kg", meaning, default=0.0, minimum=0, maximum=1, symbol=symbol)


class Material(Record):
    organic_matter: float = _declare_content("organic matter in the product", "OrgMatFrac")
    organic_n: float = _declare_content("N in that organic matter", "OrgNFrac")
    apparent_age: float = quantity(
        "year",
        "resistance to decay (Janssen 1984)",
        default=1.0,
        minimum=0,
        maximum=5000,
        symbol="AppAge",
    )
    ammonium: float = _declare_content("ammonium N in the product", "NH4NFrac")
    nitrate: float = _declare_content("nitrate N in the product", "NO3NFrac")
    urea: float = _declare_content("urea N in the product")
    ph: float = quantity("1", "pH of a manure", default=7.5, minimum=3, maximum=11)
    from_pigs: bool = setting("it is pig manure, which infiltrates faster", default=False)

    def iter_errors(self) -> Iterator[str]:
        if self.nitrogen > 1 + 1e-9:
            yield f"its forms of N add up to {self.nitrogen:g} kg in each kg; at most 1 is possible"

    @property
    def nitrogen(self) -> float:
        """All forms of N, in kg for each kg of product."""
        return self.organic_matter * self.organic_n + self.ammonium + self.nitrate + self.urea

    @property
    def dry_matter(self) -> float:
        """An estimate for an organic material, in kg for each kg of product."""
        return min(1.0, self.organic_matter / _ORGANIC_FRACTION)


def _create_manure(
    age: float, organic: float, organic_n: float, ammonium: float, **properties: Any
) -> Material:
    return Material(
        apparent_age=age,
        organic_matter=organic,
        organic_n=organic_n,
        ammonium=ammonium,
        **properties,
    )


MATERIALS: dict[str, Material] = {
    # Groenendijk et al. (2016), box 8.1.4.2. Weights are fresh. The pH of a slurry is the median
    # of the plots to which Hafner et al. (2025) fitted ALFAM2.
    # The age of farmyard manure is recalled from Janssen (1984).
    "cattle-manure": _create_manure(2.45, 0.150, 0.035, 0.0012),
    "pig-manure": _create_manure(1.36, 0.161, 0.037, 0.0015, from_pigs=True),
    "poultry-manure": _create_manure(1.36, 0.376, 0.058, 0.0024),
    "cattle-slurry": _create_manure(3.16, 0.064, 0.034, 0.0022, ph=7.2),
    "pig-slurry": _create_manure(1.36, 0.060, 0.050, 0.0042, ph=7.8, from_pigs=True),
    "poultry-slurry": _create_manure(1.36, 0.093, 0.047, 0.0058),
    # Their ages leave 90 % and 50 % after a year on Janssen's curve (Handboek Bodem en Bemesting).
    "compost": _create_manure(7.3, 0.190, 0.041, 0.0008),
    "champost": _create_manure(1.96, 0.220, 0.025, 0.0003),
    # From the same box, weighed as organic matter. It gives them no N, so set `organic_n`.
    "green-leaves": Material(apparent_age=0.92, organic_matter=1.0),
    "crop-residues": Material(apparent_age=0.99, organic_matter=1.0),
    "roots-and-stubble": Material(apparent_age=1.57, organic_matter=1.0),
    "grass-shoots": Material(apparent_age=0.92, organic_matter=1.0),
    "grass-roots": Material(apparent_age=1.20, organic_matter=1.0),
    "tree-leaves": Material(apparent_age=2.25, organic_matter=1.0),
    "spruce-needles": Material(apparent_age=3.34, organic_matter=1.0),
    "mineral-n": Material(ammonium=0.5, nitrate=0.5),  # its weight is that of its N
    # Typical grades from Defra's Fertiliser Manual (RB209), split by their chemical formulas.
    "urea": Material(urea=0.46),
    "ammonium-nitrate": Material(ammonium=0.17, nitrate=0.17),
    "calcium-ammonium-nitrate": Material(ammonium=0.135, nitrate=0.135),
    "ammonium-sulphate": Material(ammonium=0.21),
    "calcium-nitrate": Material(nitrate=0.155),
    "potassium-nitrate": Material(nitrate=0.13),
    "monoammonium-phosphate": Material(ammonium=0.12),
    "diammonium-phosphate": Material(ammonium=0.18),
    # Mitchell, Nutrient Content of Fertilizer Materials (Alabama Extension, ANR-174).
    "urea-ammonium-nitrate": Material(urea=0.15, ammonium=0.075, nitrate=0.075),
    "anhydrous-ammonia": Material(ammonium=0.82),
}
