"""Fertilisers and manures, classified for the emission rules.

Asman's factors are recalled and not checked, except that of calcium ammonium nitrate.
"""

import math
from dataclasses import dataclass, replace
from enum import auto

from agrofmu_components.contract import Choice
from agrofmu_components.field.materials import Material

P_PER_N = 31 / 14  # by weight, for one atom of each
# kg P per kg N. A round assumption: guide values for farm manures run from 0.14 to 0.33.
P_PER_N_IN_MANURE = 0.2
# Its filler gives 0.1 kg of CO2 per kg at 27 % N (Fertilizers Europe, undated).
CARBONATE_IN_CAN = 0.1 * 12 / 44 / 0.27


class Placement(Choice):
    BROADCAST = auto()
    INCORPORATED = auto()
    SOLUTION = auto()
    BROADCAST_TO_FLOODWATER = auto()
    BROADCAST_THEN_FLOODED = auto()
    INCORPORATED_THEN_FLOODED = auto()
    FLOODWATER_AT_PANICLE_INITIATION = auto()


@dataclass(frozen=True)
class FertiliserClass:
    """The emission properties of a fertiliser class. None marks a value that a rule lacks."""

    bouwman: float | None  # its term in formula 7 of Kool and Blonk (2020)
    asman: float | None  # fraction of its N lost as ammonia (Asman 1992)
    phosphorus: float = 0.0  # kg P per kg N; NaN if it depends on the grade
    is_organic: bool = False
    volatilises: bool = True
    default_placement: Placement = Placement.BROADCAST  # if a scenario gives it no depth
    carbonate: float = 0.0  # kg C per kg N


MANURE = FertiliserClass(0.995, None, P_PER_N_IN_MANURE, is_organic=True)
UNKNOWN_MINERAL = FertiliserClass(None, None)
_NITRATE = FertiliserClass(None, 0.0, volatilises=False)
_AMMONIUM_NITRATE = FertiliserClass(-0.35, 0.02)
_AMMONIUM_PHOSPHATE = FertiliserClass(0.065, 0.04)
_ORGANIC = (
    *("cattle-manure", "pig-manure", "poultry-manure", "cattle-slurry", "pig-slurry"),
    *("poultry-slurry", "compost", "champost", "sewage-sludge", "other-organic"),
)

FERTILISERS: dict[str, FertiliserClass] = {
    "ammonium-sulphate": FertiliserClass(0.429, 0.08),
    "urea": FertiliserClass(0.666, 0.15),
    "ammonium-nitrate": _AMMONIUM_NITRATE,
    "mineral-n": _AMMONIUM_NITRATE,
    "calcium-ammonium-nitrate": FertiliserClass(-1.064, 0.02, carbonate=CARBONATE_IN_CAN),
    "anhydrous-ammonia": FertiliserClass(-1.151, 0.03, default_placement=Placement.INCORPORATED),
    "other-straight-n": FertiliserClass(-0.507, None),
    "urea-ammonium-nitrate": FertiliserClass(-0.748, 0.057, default_placement=Placement.SOLUTION),
    "nitrogen-solution": FertiliserClass(-0.748, None, default_placement=Placement.SOLUTION),
    "monoammonium-phosphate": replace(_AMMONIUM_PHOSPHATE, phosphorus=P_PER_N),
    "diammonium-phosphate": replace(_AMMONIUM_PHOSPHATE, phosphorus=P_PER_N / 2),
    "compound-np": FertiliserClass(0.0014, 0.04, math.nan),
    "compound-nk": FertiliserClass(-1.585, 0.04),
    "compound-npk": FertiliserClass(0.014, 0.04, math.nan),
    "ammonium-bicarbonate": FertiliserClass(0.387, None, carbonate=12 / 14),
    "calcium-nitrate": _NITRATE,
    "potassium-nitrate": _NITRATE,
    **dict.fromkeys(_ORGANIC, MANURE),
}


def classify_material(name: str, material: Material) -> FertiliserClass:
    """Return the class of a scenario's material, by its name or else by its composition."""
    if name in FERTILISERS:
        return FERTILISERS[name]
    if material.organic_matter:
        return MANURE
    if material.nitrate == material.nitrogen:
        return _NITRATE
    if material.urea:
        return FERTILISERS["urea-ammonium-nitrate" if material.nitrate else "urea"]
    return _AMMONIUM_NITRATE if material.nitrate else FERTILISERS["other-straight-n"]


def compute_urea_fraction(material: Material) -> float:
    """Return the fraction of the material's N that is urea."""
    return material.urea / material.nitrogen


def compute_mineral_fraction(material: Material) -> float:
    """Return the fraction of the material's N that is ammonium, nitrate or urea."""
    return (material.ammonium + material.nitrate + material.urea) / material.nitrogen
