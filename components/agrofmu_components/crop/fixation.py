"""Biological N fixation, and the division of a crop's N shortfall between the soil and the air.

A legume takes mineral N first and fixes the remainder, up to a capacity that follows its growth,
stage and water stress. So fixation falls as soil mineral N rises, with any nitrogen model.
"""

from agrofmu_components.contract import Record, Table, kernel
from agrofmu_components.contract.variables import CropOutputs
from agrofmu_components.crop.declaring import NO_EFFECT, declare_curve, unwrap_optional
from agrofmu_components.field.husbandry import declare_fraction
from agrofmu_components.physics.interpolation import interpolate


class Fixation(Record):
    """With the defaults, fixation is a constant fraction of the demand, as in SWAP."""

    soil_preference: float = declare_fraction(
        "fraction of the potential fixation that mineral N replaces if the soil supplies it",
        default=0.0,
    )
    capacity: Table | None = declare_curve(
        "kg/kg", "maximum N fixed per unit of the day's growth; else unlimited", "", None, maximum=1
    )
    water_factor: Table = declare_curve(
        "1", "effect of water stress", "", NO_EFFECT, over="transpiration ratio", maximum=1
    )


@kernel
def request_n(
    options: Fixation,
    shortfall: float,
    fixed_fraction: float,
    growth: float,
    stage: float,
    transpiration_ratio: float,
    outputs: CropOutputs,
) -> None:
    """Write the demand on the soil to `n_demand`, and the potential fixation to `n_fixation`.

    Args:
        options: The crop's parameters of fixation.
        shortfall: The N that the crop can absorb today, in kg/ha.
        fixed_fraction: The maximum fraction of `shortfall` that fixation supplies.
        growth: The day's growth of the legume, in kg/ha.
        stage: The development stage.
        transpiration_ratio: Actual over potential transpiration.
        outputs: The crop's outputs.
    """
    potential, capacity = fixed_fraction * shortfall, unwrap_optional(options.capacity)
    if capacity.count:
        potential = min(potential, interpolate(capacity, stage) * max(0.0, growth))
    outputs.n_fixation = potential * interpolate(options.water_factor, transpiration_ratio)
    outputs.n_demand = shortfall - (1 - options.soil_preference) * outputs.n_fixation


@kernel
def receive_n(options: Fixation, supply: float, outputs: CropOutputs) -> float:
    """Write the uptake, reduce the potential fixation by the excess, and return their sum in kg/ha.

    Args:
        options: The crop's parameters of fixation.
        supply: The N that the soil supplies, in kg/ha.
        outputs: The crop's outputs, after `request_n`.
    """
    replaceable = options.soil_preference * outputs.n_fixation
    unmet_demand = max(0.0, outputs.n_demand - supply)
    outputs.n_fixation -= max(0.0, replaceable - unmet_demand)
    outputs.n_uptake = supply
    return supply + outputs.n_fixation
