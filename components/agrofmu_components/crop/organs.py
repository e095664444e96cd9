"""The biomass and nitrogen of a crop's organs, and their transfer to residues and harvest."""

import math
from typing import Any, NamedTuple

from agrofmu_components.contract import Record, kernel, quantity, setting
from agrofmu_components.contract.variables import CropOutputs
from agrofmu_components.crop.frost import is_total_loss
from agrofmu_components.field.crops import CropTraits


class Organ(Record):
    living: float = quantity("kg/ha", "living biomass")
    dead: float = quantity("kg/ha", "dead biomass that is still attached")
    fallen: float = quantity("kg/ha", "dead biomass that went to the soil earlier in the season")
    living_n: float = quantity("kg/ha", "N in the living biomass")
    dead_n: float = quantity("kg/ha", "N in the attached dead biomass")
    growth: float = quantity("kg/ha/d", "biomass that grew today")
    dying: float = quantity("kg/ha/d", "biomass that died today")
    dying_n: float = quantity("kg/ha/d", "N in that biomass")
    n_shortfall: float = quantity("kg/ha", "N that the organ lacks of its maximum")


class Organs(Record):
    leaves: Organ = setting("the leaves")
    stems: Organ = setting("the stems")
    storage_organs: Organ = setting("grains, tubers or pods")
    roots: Organ = setting("the roots")


class GrowthFractions(NamedTuple):
    """The fraction of total growth that each organ receives."""

    leaves: float
    stems: float
    storage_organs: float
    roots: float


@kernel
def get_organs(organs: Organs) -> tuple[Organ, Organ, Organ, Organ]:
    """Return the leaves, stems, storage organs and roots.

    Args:
        organs: The crop's organs.
    """
    return organs.leaves, organs.stems, organs.storage_organs, organs.roots


@kernel
def reset_organ(organ: Organ, biomass: float) -> None:
    """Set the living biomass of `organ`, and zero all its other state.

    Args:
        organ: The organ.
        biomass: Living biomass, in kg/ha.
    """
    organ.living = biomass
    organ.dead = organ.fallen = organ.growth = organ.dying = 0.0
    organ.living_n = organ.dead_n = organ.dying_n = organ.n_shortfall = 0.0


@kernel
def enlarge_organs(organs: Organs, biomass: float) -> float:
    """Scale a seedling up to `biomass`, and return the factor. It must take the N for that later.

    Args:
        organs: The crop's organs.
        biomass: The minimum total biomass, in kg/ha.
    """
    factor = max(1.0, biomass / sum_stocks(organs)[0])
    for organ in get_organs(organs):
        organ.living *= factor
    return factor


@kernel
def grow_organ(organ: Organ, growth: float, death: float) -> None:
    """Apply and record a day's growth and death.

    Args:
        organ: The organ.
        growth: New biomass, in kg/ha/d.
        death: Dying biomass, in kg/ha/d.
    """
    organ.living += growth - death
    organ.dead += death
    organ.growth, organ.dying = growth, death


@kernel
def update_n_shortfall(organ: Organ, max_content: float) -> float:
    """Store and return the N in kg/ha that `organ` needs to reach `max_content`.

    Args:
        organ: The organ.
        max_content: The maximum N content, in kg/kg.
    """
    organ.n_shortfall = max(0.0, max_content * organ.living - organ.living_n)
    return organ.n_shortfall


@kernel
def compute_mobile_n(organ: Organ, residual_content: float) -> float:
    """Return the N above `residual_content` in the living biomass, in kg/ha.

    Args:
        organ: The organ.
        residual_content: The immobile N content, in kg/kg.
    """
    return max(0.0, organ.living_n - residual_content * organ.living)


@kernel
def sum_maintenance(organs: Organs, costs: Any) -> float:
    """Return the maintenance respiration at the reference temperature, in kg CH2O/ha/d.

    Args:
        organs: The crop's organs.
        costs: The crop's respiration parameters.
    """
    return float(
        costs.leaf_maintenance * organs.leaves.living
        + costs.stem_maintenance * organs.stems.living
        + costs.storage_organ_maintenance * organs.storage_organs.living
        + costs.root_maintenance * organs.roots.living
    )


@kernel
def move_n(source: Organ, sink: Organ, requested: float) -> None:
    """Move N between organs, up to the amount in `source`.

    Args:
        source: The organ that loses N.
        sink: The organ that gains N.
        requested: The N to move, in kg/ha.
    """
    moved = min(requested, source.living_n)
    source.living_n -= moved
    sink.living_n += moved


@kernel
def compute_storage_capacity(storage_organs: Organ, min_content: float, mobile_n: float) -> float:
    """Return the biomass in kg/ha that `storage_organs` can gain at `min_content`.

    Args:
        storage_organs: The storage organs.
        min_content: Their minimum N content, in kg/kg; 0 for no limit.
        mobile_n: The N that the other organs can give up, in kg/ha.
    """
    if min_content <= 0:
        return math.inf
    return max(0.0, (storage_organs.living_n + mobile_n) / min_content - storage_organs.living)


@kernel
def allocate_n(organs: Organs, gain: float) -> None:
    """Allocate N to leaves, stems and roots by their shortfalls; to the roots if there is none.

    Args:
        organs: The crop's organs.
        gain: The N to allocate, in kg/ha.
    """
    shortfall = organs.leaves.n_shortfall + organs.stems.n_shortfall + organs.roots.n_shortfall
    if shortfall > 0:
        for organ in (organs.leaves, organs.stems, organs.roots):
            organ.living_n += gain * organ.n_shortfall / shortfall
    else:
        organs.roots.living_n += gain


@kernel
def transfer_dead_n(organ: Organ, content: float) -> None:
    """Move the N of today's dead tissue to the dead pool, up to the organ's living N.

    Args:
        organ: The organ.
        content: The N content of dying tissue, in kg/kg.
    """
    organ.dying_n = min(content * organ.dying, organ.living_n)
    organ.living_n -= organ.dying_n
    organ.dead_n += organ.dying_n


@kernel
def sum_stocks(organs: Organs) -> tuple[float, float]:
    """Return the biomass and the N of all attached tissue, in kg/ha.

    Args:
        organs: The crop's organs.
    """
    biomass = nitrogen = 0.0
    for organ in get_organs(organs):
        biomass += organ.living + organ.dead
        nitrogen += organ.living_n + organ.dead_n
    return biomass, nitrogen


@kernel
def shed_dead_tissue(organs: Organs, leaf_fraction: float, outputs: CropOutputs) -> None:
    """Move today's dead roots and `leaf_fraction` of today's dead leaves to the residues.

    Args:
        organs: The crop's organs.
        leaf_fraction: The fraction of dying leaves that falls.
        outputs: The crop's outputs.
    """
    outputs.leaf_residue, outputs.leaf_residue_n = _shed_organ(organs.leaves, leaf_fraction)
    outputs.root_residue, outputs.root_residue_n = _shed_organ(organs.roots, 1.0)
    outputs.root_residue_depth = outputs.rooting_depth


@kernel
def write_organ_outputs(organs: Organs, outputs: CropOutputs) -> None:
    """Write the biomass and the N of the organs to `outputs`.

    Args:
        organs: The crop's organs.
        outputs: The crop's outputs.
    """
    outputs.leaf_biomass, outputs.stem_biomass = organs.leaves.living, organs.stems.living
    outputs.storage_organ_biomass = organs.storage_organs.living
    outputs.storage_organ_n = organs.storage_organs.living_n
    outputs.root_biomass = organs.roots.living
    outputs.aboveground_biomass = outputs.shoot_n = 0.0
    for organ in (organs.leaves, organs.stems, organs.storage_organs):
        outputs.aboveground_biomass += organ.living + organ.dead + organ.fallen
        outputs.shoot_n += organ.living_n + organ.dead_n
    outputs.standing_biomass, outputs.standing_n = sum_stocks(organs)
    outputs.crop_n = outputs.standing_n


@kernel
def harvest_organs(organs: Organs, traits: CropTraits, outputs: CropOutputs) -> None:
    """Split the organs into harvest and residues; call it after `write_organ_outputs`.

    The roots become residues, and so does the whole crop if it is a total loss.

    Args:
        organs: The crop's organs.
        traits: The crop's traits.
        outputs: The crop's outputs.
    """
    fractions = traits.harvest
    leaves, stems, storage = (
        fractions.leaves_left,
        fractions.stems_left,
        fractions.storage_organs_left,
    )
    if is_total_loss(traits.frost, outputs):
        leaves = stems = storage = 1.0
    biomass, nitrogen = _harvest_organ(organs.leaves, leaves, outputs)
    outputs.leaf_residue += biomass
    outputs.leaf_residue_n += nitrogen
    biomass, nitrogen = _harvest_organ(organs.roots, 1.0, outputs)
    outputs.root_residue += biomass
    outputs.root_residue_n += nitrogen
    outputs.stem_residue, outputs.stem_residue_n = _harvest_organ(organs.stems, stems, outputs)
    outputs.storage_organ_residue, outputs.storage_organ_residue_n = _harvest_organ(
        organs.storage_organs, storage, outputs
    )
    outputs.shoot_residue_depth = traits.residue_depth
    outputs.root_residue_depth = outputs.rooting_depth
    outputs.standing_biomass, outputs.standing_n = sum_stocks(organs)


@kernel
def _shed_organ(organ: Organ, fraction: float) -> tuple[float, float]:
    biomass, nitrogen = fraction * organ.dying, fraction * organ.dying_n
    organ.dead -= biomass
    organ.dead_n -= nitrogen
    organ.fallen += biomass
    return biomass, nitrogen


@kernel
def _harvest_organ(
    organ: Organ, residue_fraction: float, outputs: CropOutputs
) -> tuple[float, float]:
    """Add the removed part to the harvest, and return the biomass and the N of the residue."""
    biomass, nitrogen = organ.living + organ.dead, organ.living_n + organ.dead_n
    outputs.biomass_harvested += (1 - residue_fraction) * biomass
    outputs.n_harvested += (1 - residue_fraction) * nitrogen
    reset_organ(organ, 0.0)
    return residue_fraction * biomass, residue_fraction * nitrogen
