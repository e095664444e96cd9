"""Ammonia from urea and ammonium salts.

On the surface, hydrolysis competes with rain and diffusion, which move the fertiliser into the
soil. A fraction of what hydrolyses there is emitted. Ammonium salts react at the same rate.
"""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.physics.ramp import compute_ramp

HYDROLYSIS_RATE = 0.42  # 1/d at 15 degC; recalled from Vira et al. (2020)
DIFFUSION_RATE = 0.05  # 1/d; assumed
WASH_IN_DEPTH = 6.3  # mm; 14.6 mm prevent 90 % of the loss, recalled from Holcomb et al. (2011)
EMITTED_FRACTION = 0.25  # at pH 6.4; fitted to the mean loss of Bouwman et al. (2002)
NO_LOSS_DEPTH = 8.0  # cm; recalled from Rochette et al. (2013)
# The loss from ammonium over that from urea.
_NEUTRAL_SALT_RATIO = 0.15  # recalled from EEA (2016) for ammonium nitrate
_ALKALINE_SALT_RATIO = 0.79  # Bouwman et al. (2002) for ammonium sulphate


@kernel
def compute_exposed_fraction(depth: float) -> float:
    """Return the fraction of a fertiliser that can emit as if it lay on the surface.

    Args:
        depth: Depth of incorporation or placement, in cm.
    """
    return 1 - compute_ramp(depth, 0.0, NO_LOSS_DEPTH)


@kernel
def compute_reactive_ammonium(ammonium: float, nitrate: float, soil_ph: float) -> float:
    """Return the ammonium that emits as much as urea does, in kg/ha.

    Ammonium that is not paired with nitrate forms ammonium carbonate on a calcareous soil.

    Args:
        ammonium: Ammonium N in the fertiliser, in kg/ha.
        nitrate: Nitrate N in the fertiliser, in kg/ha.
        soil_ph: The pH of the topsoil.
    """
    carbonate = max(0.0, ammonium - nitrate) * compute_ramp(soil_ph, 7.0, 8.0)
    return _NEUTRAL_SALT_RATIO * (ammonium - carbonate) + _ALKALINE_SALT_RATIO * carbonate


@kernel
def compute_emitted_fraction(soil_ph: float) -> float:
    """Return the emitted fraction of the urea that hydrolyses on a bare surface.

    The terms for pH are those of Bouwman et al. (2002), interpolated between their classes.

    Args:
        soil_ph: The pH of the topsoil.
    """
    term = 0.139 * (compute_ramp(soil_ph, 5.0, 6.4) - 1) + 0.325 * compute_ramp(soil_ph, 6.4, 7.9)
    return EMITTED_FRACTION * math.exp(term + 0.608 * compute_ramp(soil_ph, 7.9, 9.0))


@kernel
def compute_hydrolysis_rate(temperature: float) -> float:
    """Return the rate at which urea hydrolyses on the surface, in 1/d. It doubles in 10 degC.

    Args:
        temperature: Air temperature, in degC.
    """
    return HYDROLYSIS_RATE * math.pow(2, (temperature - 15) / 10)


@kernel
def advance_amount(amount: float, hydrolysis_rate: float, inflow: float) -> tuple[float, float]:
    """Return what remains on the surface after a day, and what hydrolysed there, in kg/ha.

    Args:
        amount: Fertiliser N on the surface, in kg/ha.
        hydrolysis_rate: Its rate of hydrolysis, in 1/d.
        inflow: Rain and irrigation, in mm/d.
    """
    total_rate = hydrolysis_rate + DIFFUSION_RATE + inflow / WASH_IN_DEPTH
    remainder = amount * math.exp(-total_rate)
    return remainder, (amount - remainder) * hydrolysis_rate / total_rate
