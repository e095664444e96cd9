"""Exchange between humus and the stable organic matter that clay and silt protect.

Stable matter does not decay itself. It returns to the humus at a first-order rate, and humus
becomes stable at another, so that each soil tends to its own active fraction.
"""

from agrofmu_components.contract import kernel
from agrofmu_components.nitrogen.by_depth import Pool, SoilConstants
from agrofmu_components.physics.units import DAYS_PER_GREGORIAN_YEAR

STABILISATION_TEMPERATURE = 10.0  # degC at which the rate holds


@kernel
def compute_stabilisation(
    humus: float, stable: float, active_fraction: float, constants: SoilConstants, activity: float
) -> float:
    """Return the net amount that passes from humus to stable matter in a day.

    Args:
        humus: Matter, carbon or N in the humus, in kg/ha.
        stable: The same in the stable matter, in kg/ha.
        active_fraction: Humus over the sum of both, at equilibrium.
        constants: The rate of the exchange.
        activity: The model's factor on decay, relative to moist soil at 10 degC.
    """
    step = constants.stabilisation_rate * activity / DAYS_PER_GREGORIAN_YEAR
    return step / (1 + step) * ((1 - active_fraction) * humus - active_fraction * stable)


@kernel
def stabilise_pool(
    humus: Pool, stable: Pool, active_fraction: float, constants: SoilConstants, activity: float
) -> None:
    """Move a day's carbon and N between `humus` and `stable`.

    Args:
        humus: The humus of a layer.
        stable: Its stable matter.
        active_fraction: Humus over the sum of both, at equilibrium.
        constants: The rate of the exchange.
        activity: The model's factor on decay, relative to moist soil at 10 degC.
    """
    carbon = compute_stabilisation(
        humus.carbon, stable.carbon, active_fraction, constants, activity
    )
    nitrogen = compute_stabilisation(
        humus.nitrogen, stable.nitrogen, active_fraction, constants, activity
    )
    humus.carbon, stable.carbon = humus.carbon - carbon, stable.carbon + carbon
    humus.nitrogen, stable.nitrogen = humus.nitrogen - nitrogen, stable.nitrogen + nitrogen
