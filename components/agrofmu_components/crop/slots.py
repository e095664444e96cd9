"""The steps that every crop model runs before and after its own processes in a slot."""

from agrofmu_components.contract import kernel
from agrofmu_components.contract.roles import UPTAKE_SLOT
from agrofmu_components.crop.calendar import Phase, is_harvest_due
from agrofmu_components.crop.cropping import CropModel, update_crop_phase, write_canopy_outputs
from agrofmu_components.crop.organs import Organs, harvest_organs, write_organ_outputs
from agrofmu_components.crop.prescribed.growth import PrescribedModel, step_prescribed_crop


@kernel
def begin_slot(model: PrescribedModel, day: int, slot: int) -> bool:
    """Advance the calendar and any prescribed crop. Return whether a simulated crop is to grow.

    Args:
        model: The blocks of the crop model.
        day: The index of the day in the run.
        slot: The slot of the day.
    """
    if not update_crop_phase(model, day, slot):
        return False
    if model.seasons[model.stand[0].season].prescribed:
        step_prescribed_crop(model, day, slot)
        return False
    return True


@kernel
def end_slot(model: CropModel, organs: Organs, leaf_area_index: float, day: int, slot: int) -> None:
    """Write the canopy and the organs to the outputs, add the rhizodeposits, and harvest if due.

    Args:
        model: The blocks of the crop model.
        organs: The crop's organs.
        leaf_area_index: Green area, in m2/m2.
        day: The index of the day in the run.
        slot: The slot of the day.
    """
    stand, outputs = model.stand[0], model.outputs[0]
    season = model.seasons[stand.season]
    traits = model.traits[season.traits]
    write_canopy_outputs(stand.stage, leaf_area_index, traits, outputs)
    write_organ_outputs(organs, outputs)
    if slot != UPTAKE_SLOT:
        return
    deposited = traits.rhizodeposition * organs.roots.growth
    if deposited > 0:
        outputs.biomass_growth += deposited
        outputs.root_residue += deposited
        outputs.root_residue_depth = outputs.rooting_depth
    if is_harvest_due(stand, season, traits.harvest, day):
        harvest_organs(organs, traits, outputs)
        stand.phase = Phase.HARVESTED
