"""Run-off and leaching by MITERRA-Europe: formulas 1 to 5 of Kool and Blonk (2020).

The memo's tables 2 and 3 overlap or leave gaps, and are interpreted as follows.

- The surplus classes are under 50, 50 to under 100, 100 to 300, and over 300 mm, after table 3's
  "50-99" and both tables' "> 300". For clay and peat, "50-299 mm" is read like the row for sand.
- The clay class from 18 % ends where the next begins, at 35 %.
- Slopes of 8 and 15 %, and 2 % carbon, are in the lower of two classes, as "> 25%" and "> 5%"
  imply.
- Rooting depths from 40 to 60 cm, which have no class, get no reduction, as in a public
  implementation of MITERRA.
- Soil types are not defined. Sand has under 18 % clay and over 65 % sand, clay at least 35 % clay,
  and peat at least 12 % carbon. The limits for clay are those of table 2; the others are our
  choice.
- Nothing leaches from a deficit, on which formula 3 is silent.
- By the wording of formula 4, N2O and NOx take 1 and 1.2 % of fertiliser, deposition and fixation,
  unlike in formulas 9 and 11.
- Fixation, which the memo defines by year, sets each legume's harvest against the doses since the
  previous harvest.
"""

from collections.abc import Mapping

from agrofmu.footprint.conditions import LandUse, Soil, Texture
from agrofmu.footprint.rules.classes import make_lookup

PEAT_CARBON = 0.12  # kg/kg, or about 20% organic matter
LIGHT_CLAY, HEAVY_CLAY, COARSE_SAND = 0.18, 0.35, 0.65  # kg/kg

_MAX_RUNOFF = make_lookup(("<=", 8, 0.10), ("<=", 15, 0.20), ("<=", 25, 0.35), beyond=0.50)
_SURPLUS = make_lookup(("<", 50, 0.25), ("<", 100, 0.50), ("<=", 300, 0.75), beyond=1.0)
_CLAY = make_lookup(("<", LIGHT_CLAY, 0.25), ("<", HEAVY_CLAY, 0.75), ("<=", 0.60, 0.9), beyond=1.0)
_PEAT_RUNOFF = 0.25
_ROCK = make_lookup(("<=", 25, 1.0), beyond=0.8)
_GRASS_RUNOFF, _GRASS_LEACHING = 0.25, 0.36

_MAX_LEACHING = {Texture.SAND: 1.0, Texture.LOAM: 0.75, Texture.CLAY: 0.50, Texture.PEAT: 0.25}
_HEAVY_SURPLUS = make_lookup(("<", 50, 0.25), ("<", 100, 0.75), ("<=", 300, 1.0), beyond=0.50)
_ROOTS = make_lookup(("<=", 60, 1.0), beyond=0.75)
_TEMPERATURE = make_lookup(("<", 5, 1.0), ("<=", 15, 0.75), beyond=0.50)
_CARBON = make_lookup(("<", 0.01, 1.0), ("<=", 0.02, 0.90), ("<=", 0.05, 0.75), beyond=0.50)


def classify_texture(soil: Soil) -> Texture | None:
    """Return the specified texture, else the European soil map's class, or None without data."""
    if soil.texture is not None:
        return soil.texture
    if (soil.organic_carbon or 0.0) >= PEAT_CARBON:
        return Texture.PEAT
    if soil.clay is None:
        return None
    if soil.clay >= LIGHT_CLAY:
        return Texture.CLAY if soil.clay >= HEAVY_CLAY else Texture.LOAM
    if soil.sand is None:
        return None
    return Texture.SAND if soil.sand > COARSE_SAND else Texture.LOAM


def compute_runoff_fraction(
    texture: Texture, land_use: LandUse, site: Mapping[str, float]
) -> float:
    """Return the fraction of the applied N that runs off (formula 2).

    `site` holds slope (%), precipitation_surplus (mm/year), depth_to_rock (cm) and clay (kg/kg).
    """
    soil = _PEAT_RUNOFF if texture is Texture.PEAT else _CLAY(site["clay"])
    cover = _GRASS_RUNOFF if land_use is LandUse.GRASSLAND else 1.0
    reduction = min(_SURPLUS(site["precipitation_surplus"]), _ROCK(site["depth_to_rock"]), soil)
    return _MAX_RUNOFF(site["slope"]) * cover * reduction


def compute_leaching_fraction(
    texture: Texture, land_use: LandUse, site: Mapping[str, float]
) -> float:
    """Return the fraction of the soil's N surplus that leaches (formula 5).

    `site` holds precipitation_surplus (mm/year), rooting_depth (cm), mean_temperature (degC) and
    organic_carbon (kg/kg).
    """
    surplus_factor = _HEAVY_SURPLUS if texture in (Texture.CLAY, Texture.PEAT) else _SURPLUS
    cover = _GRASS_LEACHING if land_use is LandUse.GRASSLAND else 1.0
    reduction = min(
        surplus_factor(site["precipitation_surplus"]),
        _ROOTS(site["rooting_depth"]),
        _TEMPERATURE(site["mean_temperature"]),
        _CARBON(site["organic_carbon"]),
    )
    return _MAX_LEACHING[texture] * cover * reduction


def compute_fixed_n(harvested_n: float, applied_n: float) -> float:
    """Return a legume's fixation: `harvested_n`, unless `applied_n` is at least as large."""
    return 0.0 if applied_n >= harvested_n else harvested_n


def compute_leached_n(
    surplus: float, fraction: float, *, inputs: float, deposition: float
) -> float:
    """Return the leached N excluding the part from deposition, or 0 for a deficit (formula 3)."""
    return surplus * fraction * (1 - deposition / inputs) if surplus > 0 else 0.0
