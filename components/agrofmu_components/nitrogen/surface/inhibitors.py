"""Nitrification and urease inhibitors. An amount is a fraction of the recommended dose."""

import math

from agrofmu_components.contract import kernel

# Half-lives at 0 degC, in days.
NITRIFICATION_HALF_LIFE = 168.0  # of DCD (Kelliher et al. 2008)
UREASE_HALF_LIFE = 24.0  # of NBPT; assumed, as 10 d at 10 degC and 3 d at 25 degC
TEMPERATURE_COEFFICIENT = 0.084  # 1/degC (Kelliher et al. 2008)
INITIAL_INHIBITION = 0.9  # assumed
MIN_INHIBITED_DEPTH = 20.0  # cm; assumed, as the inhibitor moves with the water


@kernel
def degrade_inhibitor(amount: float, half_life: float, temperature: float) -> float:
    """Return the amount of inhibitor after a day.

    Args:
        amount: The fraction of the dose that is left.
        half_life: Its half-life at 0 degC, in days.
        temperature: Temperature, in degC.
    """
    return amount * math.pow(0.5, math.exp(TEMPERATURE_COEFFICIENT * temperature) / half_life)


@kernel
def compute_rate_factor(amount: float) -> float:
    """Return the factor on the rate of the inhibited enzyme.

    Args:
        amount: The fraction of the dose that is left.
    """
    return 1 - INITIAL_INHIBITION * amount
