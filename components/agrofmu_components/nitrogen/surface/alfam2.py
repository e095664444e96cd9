"""Ammonia from slurry and manure, by ALFAM2 (Hafner et al. 2019).

The ammonium is divided between a fast pool, which lies on the surface, and a slow pool, which has
infiltrated. The coefficients are those of parameter set 3 (Hafner et al. 2025).
"""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.field.placement import Method
from agrofmu_components.physics.ramp import compute_ramp

REFERENCE_DRY_MATTER = 0.06  # kg/kg
REFERENCE_PH = 7.5
REFERENCE_TEMPERATURE = 13.0  # degC
REFERENCE_WIND_SPEED = 2.7  # m/s at 2 m
MAX_SLURRY_DRY_MATTER = 0.15  # kg/kg; the limit of the fitted data, at which solid manure is held

SHALLOW_DEPTH, DEEP_DEPTH = 5.0, 15.0  # cm; assumed for ALFAM2's two classes of incorporation
_SHALLOW_REMAINDER, _DEEP_REMAINDER = 0.195, 0.0498  # of the fast pool


@kernel
def compute_fast_fraction(method: int, dry_matter: float, is_from_pigs: bool) -> float:
    """Return the fraction of the ammonium that starts in the fast pool.

    Args:
        method: The `Method` of application.
        dry_matter: Dry matter of the manure, in kg/kg.
        is_from_pigs: Whether it is pig manure.
    """
    log_odds = 0.4531 + 49.96 * _center_dry_matter(dry_matter) - 0.9521 * is_from_pigs
    log_odds -= 2.897 * (method == Method.OPEN_SLOT) + 7.096 * (method == Method.CLOSED_SLOT)
    return 1 / (1 + math.exp(-log_odds))


@kernel
def compute_emission_rates(method: int, dry_matter: float, ph: float) -> tuple[float, float]:
    """Return the emission rates of the fast and the slow pool in the reference weather, in 1/h.

    Args:
        method: The `Method` of application.
        dry_matter: Dry matter of the manure, in kg/kg.
        ph: The pH of the manure.
    """
    log_fast = -1.4512 - 3.301 * _center_dry_matter(dry_matter) + 0.4212 * (ph - REFERENCE_PH)
    log_fast += 0.7371 * (method in (Method.BROADCAST, Method.INCORPORATED))
    log_fast -= 0.0739 * (method == Method.TRAILING_SHOE)
    log_slow = -2.6883 + 0.1178 * (ph - REFERENCE_PH) - 0.3844 * (method == Method.CLOSED_SLOT)
    return 10**log_fast, 10**log_slow


@kernel
def compute_weather_factor(temperature: float, wind_speed: float) -> float:
    """Return the factor on the emission rate of the fast pool.

    Args:
        temperature: Air temperature, in degC.
        wind_speed: Wind speed at 2 m, in m/s.
    """
    wind_term = 0.4610 * (math.sqrt(wind_speed) - math.sqrt(REFERENCE_WIND_SPEED))
    return math.pow(10, 0.03321 * (temperature - REFERENCE_TEMPERATURE) + wind_term)


@kernel
def advance_pools(
    fast: float, slow: float, fast_rate: float, slow_rate: float, rain_rate: float, hours: float
) -> tuple[float, float, float]:
    """Return the fast pool, the slow pool and the emission after a period of constant weather.

    The soil retains the remainder.

    Args:
        fast: The fast pool, in kg/ha.
        slow: The slow pool, in kg/ha.
        fast_rate: Emission rate of the fast pool, in 1/h.
        slow_rate: Emission rate of the slow pool, in 1/h.
        rain_rate: Rain and irrigation, in mm/h.
        hours: Length of the period, in h.
    """
    infiltration_rate = 10 ** (-1.1695 + 0.6016 * rain_rate)
    fast_decay = fast_rate + infiltration_rate
    slow_decay = slow_rate + 10 ** (-1.8 + 0.4843 * rain_rate)
    new_fast = fast * math.exp(-fast_decay * hours)
    infiltrated = (fast - new_fast) * infiltration_rate / fast_decay
    # The fast pool decays faster at any rain_rate, so the divisor is positive.
    transfer = -math.expm1((slow_decay - fast_decay) * hours) / (fast_decay - slow_decay)
    new_slow = (slow + fast * infiltration_rate * transfer) * math.exp(-slow_decay * hours)
    emission = (fast - new_fast) * fast_rate / fast_decay
    emission += (slow + infiltrated - new_slow) * slow_rate / slow_decay
    return new_fast, new_slow, emission


@kernel
def incorporate_pools(fast: float, slow: float, depth: float) -> tuple[float, float]:
    """Return the fast and the slow pool after incorporation. The soil retains the remainder.

    Args:
        fast: The fast pool, in kg/ha.
        slow: The slow pool, in kg/ha.
        depth: Depth of incorporation, in cm.
    """
    deep_weight = compute_ramp(depth, SHALLOW_DEPTH, DEEP_DEPTH)
    remainder = 1 - (1 - _SHALLOW_REMAINDER) * compute_ramp(depth, 0.0, SHALLOW_DEPTH)
    remainder -= (_SHALLOW_REMAINDER - _DEEP_REMAINDER) * deep_weight
    return remainder * fast, (1 - deep_weight) * (slow + (1 - remainder) * fast)


@kernel
def _center_dry_matter(dry_matter: float) -> float:
    return min(dry_matter, MAX_SLURRY_DRY_MATTER) - REFERENCE_DRY_MATTER
