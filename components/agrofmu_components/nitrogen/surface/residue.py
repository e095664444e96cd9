"""Residues and solid manure on the surface, which pass into the top layer as they decay.

Time is counted in the decomposition days of Steiner et al. (1999), whose equations are recalled.
"""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.nitrogen.surface.records import (
    NEGLIGIBLE_AMOUNT,
    Addition,
    ResiduePool,
    compute_weighted_mean,
)

OPTIMUM_TEMPERATURE = 32.0  # degC
SATURATING_INFLOW = 4.0  # mm/d
WETNESS_RETENTION = 0.5  # the fraction that lasts until the next day
# Assumed: cereal straw is 12 % soluble, and has a rate of 0.012 per decomposition day.
_SOLUBLE_N_CONTENT = 0.05  # kg/kg, from which all is soluble, as in excreta
_RATE_PER_N_CONTENT = 2.0
_MIN_RATE = 0.008


@kernel
def compute_soluble_fraction(matter: float, nitrogen: float) -> float:
    """Return the fraction of a material that enters the soil on the day of its arrival.

    Args:
        matter: Organic matter, in kg/ha.
        nitrogen: The N in it, in kg/ha.
    """
    threshold = _SOLUBLE_N_CONTENT * matter
    return nitrogen / threshold if nitrogen < threshold else 1.0


@kernel
def compute_wetness(previous_wetness: float, inflow: float) -> float:
    """Return the wetness of the residue, from 0 to 1.

    Args:
        previous_wetness: That of the previous day.
        inflow: Rain, irrigation and melt, in mm/d.
    """
    return min(1.0, WETNESS_RETENTION * previous_wetness + inflow / SATURATING_INFLOW)


@kernel
def compute_decomposition_days(temperature: float, wetness: float) -> float:
    """Return the value of a day in days at the optimum, from 0 to 1.

    Args:
        temperature: Air temperature, in degC.
        wetness: The result of `compute_wetness`.
    """
    squared_ratio = (max(0.0, temperature) / OPTIMUM_TEMPERATURE) ** 2
    return max(0.0, min(wetness, squared_ratio * (2 - squared_ratio)))


@kernel
def compute_decayed_fraction(n_content: float, decomposition_days: float) -> float:
    """Return the fraction of the residue that passes into the top layer.

    Args:
        n_content: N in the residue's organic matter, in kg/kg.
        decomposition_days: The result of `compute_decomposition_days`.
    """
    return -math.expm1(-max(_MIN_RATE, _RATE_PER_N_CONTENT * n_content) * decomposition_days)


@kernel
def retain_residue(pool: ResiduePool, addition: Addition) -> None:
    """Move the insoluble matter from `addition` to `pool`, unless it is incorporated.

    Args:
        pool: The residue on the surface.
        addition: The material that arrives.
    """
    if addition.depth > 0 or addition.organic_matter == 0:
        return
    fraction = 1 - compute_soluble_fraction(addition.organic_matter, addition.organic_n)
    matter, nitrogen = fraction * addition.organic_matter, fraction * addition.organic_n
    pool.apparent_age = compute_weighted_mean(
        pool.apparent_age, pool.organic_matter, addition.apparent_age, matter
    )
    pool.organic_matter += matter
    pool.organic_n += nitrogen
    addition.organic_matter -= matter
    addition.organic_n -= nitrogen


@kernel
def release_residue(pool: ResiduePool, addition: Addition, fraction: float, depth: float) -> None:
    """Move a fraction of `pool` to `addition`.

    Args:
        pool: The residue on the surface.
        addition: An empty row.
        fraction: The fraction that enters the soil.
        depth: The depth to which it is mixed in, in cm.
    """
    if pool.organic_matter < NEGLIGIBLE_AMOUNT:
        fraction = 1.0
    addition.organic_matter = fraction * pool.organic_matter
    addition.organic_n = fraction * pool.organic_n
    addition.apparent_age, addition.depth = pool.apparent_age, depth
    pool.organic_matter -= addition.organic_matter
    pool.organic_n -= addition.organic_n
