"""Frost kill: a daily minimum air temperature at or below the lethal one for the stage.

Non-lethal injury, such as scorched leaves or sterile florets, is not simulated.
"""

from agrofmu_components.contract import kernel
from agrofmu_components.contract.variables import CropOutputs
from agrofmu_components.crop.declaring import unwrap_optional
from agrofmu_components.field.husbandry import Frost
from agrofmu_components.physics.interpolation import interpolate


@kernel
def is_lethal(frost: Frost, stage: float, min_temperature: float) -> bool:
    """Return whether `min_temperature`, in degC, kills the crop at `stage`."""
    limits = unwrap_optional(frost.lethal_temperature)
    return limits.count > 0 and min_temperature <= interpolate(limits, stage)


@kernel
def is_total_loss(frost: Frost, outputs: CropOutputs) -> bool:
    """Return whether frost killed the crop today, before `frost.salvage_stage`.

    Args:
        frost: The crop's frost tolerance.
        outputs: The crop's outputs.
    """
    return outputs.frost_kill > 0 and outputs.development_stage < frost.salvage_stage
