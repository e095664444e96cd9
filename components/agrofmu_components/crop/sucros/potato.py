"""Partitioning and leaf death of potato by maturity class.

These are the regressions of SUCROS87 (Spitters et al. 1988), as WAVE has them.
"""

import math

from agrofmu_components.contract import kernel

TUBER_TRANSITION_TIME = 430.0  # degC*d from the first tubers until they get all growth
INITIAL_SHOOT_FRACTION = 0.8
INITIAL_LEAF_FRACTION = 0.75  # of the shoot
AGEING_ONSET = 725.0  # degC*d
MIN_DEGREE_DAYS = 8.0  # degC


@kernel
def partition_potato(maturity_class: float, thermal_time: float) -> tuple[float, float, float]:
    """Return the shoot's fraction of growth, with tubers, and its leaf and stem fractions."""
    initiation = 1 / (0.0015 + 0.00079 * maturity_class)
    tubers = min(1.0, max(0.0, (thermal_time - initiation) / TUBER_TRANSITION_TIME))
    leaves = max(0.0, INITIAL_LEAF_FRACTION - tubers)
    return (
        INITIAL_SHOOT_FRACTION + (1 - INITIAL_SHOOT_FRACTION) * tubers,
        leaves,
        1 - leaves - tubers,
    )


@kernel
def compute_potato_ageing(
    maturity_class: float, leaf_thermal_time: float, degree_days: float
) -> float:
    """Return the relative death rate of leaves in 1/d; `degree_days` is above the leaves' base."""
    if leaf_thermal_time < AGEING_ONSET:
        return 0.0
    steepness = 0.0068 - 0.0006 * maturity_class
    exponent = -11.7 + 0.68 * maturity_class + steepness * (leaf_thermal_time - AGEING_ONSET)
    return max(degree_days, MIN_DEGREE_DAYS) * math.exp(min(exponent, 0.0))
