"""The effects of crop residue on the soil surface, from its dry matter in kg/ha.

The constants are those of cereal straw. The first two are those of APSIM's soil water model.
"""

import math

from agrofmu_components.contract import kernel

_SPECIFIC_AREA = 5e-4  # ha/kg, in the relation of Gregory (1982)
_EVAPORATION_EXTINCTION = 2.2e-4  # ha/kg; Adams et al. (1976)
_STORAGE = 3.5e-4  # mm per kg/ha; recalled from Scopel et al. (2004)
_CURVE_NUMBER_REDUCTION = 0.1  # at full cover; recalled from Rawls et al. (1980)
_THERMAL_RESISTANCE = 3.3e-5  # m2 K/W per kg/ha, for 30 kg/m3 and 0.1 W/m/K; recalled


@kernel
def compute_cover(mass: float) -> float:
    """Return the fraction of the soil that the residue covers."""
    return -math.expm1(-_SPECIFIC_AREA * mass)


@kernel
def compute_evaporation_factor(mass: float) -> float:
    """Return the potential evaporation under residue over that of bare soil.

    Args:
        mass: Residue on the surface in kg/ha.
    """
    return math.exp(-_EVAPORATION_EXTINCTION * mass)


@kernel
def compute_surface_storage(mass: float) -> float:
    """Return the mm of ponding that residue holds back from runoff.

    Args:
        mass: Residue on the surface in kg/ha.
    """
    return _STORAGE * mass


@kernel
def compute_curve_number_factor(mass: float) -> float:
    """Return the curve number under residue over that of bare soil.

    Args:
        mass: Residue on the surface in kg/ha.
    """
    return 1 - _CURVE_NUMBER_REDUCTION * compute_cover(mass)


@kernel
def compute_thermal_resistance(mass: float) -> float:
    """Return the thermal resistance of the residue in m2 K/W."""
    return _THERMAL_RESISTANCE * mass
