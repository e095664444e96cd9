"""Seed set, and the remobilisation of stem reserves for seed filling."""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.crop.declaring import unwrap_optional
from agrofmu_components.crop.wofost.growth import Plant
from agrofmu_components.crop.wofost.options import Partitioning, WofostOptions


@kernel
def compute_seed_set(plant: Plant, potential: Plant) -> float:
    """Return the seed number relative to the potential crop's, by growth around flowering.

    Fischer (1985) showed that relation for wheat, and Andrade et al. (1999) for maize.
    """
    return (
        plant.critical_growth / potential.critical_growth if potential.critical_growth > 0 else 1.0
    )


@kernel
def compute_sink(plant: Plant, potential: Plant, options: Partitioning, seeds: float) -> float:
    """Return the biomass in kg/ha that the storage organs can gain; `seeds` is the seed set."""
    if not unwrap_optional(options.max_seed_weight) > 0:
        return math.inf
    capacity = (
        unwrap_optional(options.max_seed_weight) * seeds * potential.organs.storage_organs.living
    )
    return max(0.0, capacity - plant.organs.storage_organs.living)


@kernel
def compute_deficit(plant: Plant, potential: Plant, seeds: float) -> float:
    """Return the biomass in kg/ha by which the seeds are lighter than as many potential ones."""
    return seeds * potential.organs.storage_organs.living - plant.organs.storage_organs.living


@kernel
def remobilise_reserves(
    plant: Plant, options: WofostOptions, ripening: float, deficit: float, sink: float
) -> float:
    """Move stem reserves to the storage organs, and return the (negative) change in biomass.

    `ripening` is the day's stage increment after flowering. Seeds with a `deficit` draw more
    (Blum 1998), up to `sink`; both are in kg/ha. The reserves have the conversion cost of
    assimilates (Penning de Vries et al. 1989).
    """
    organs, conversion = plant.organs, options.respiration.storage_organ_conversion
    partitioning = options.partitioning
    unstressed = organs.stems.living * (1 - math.pow(1 - partitioning.stem_reserves, ripening))
    maximum = organs.stems.living * (1 - math.pow(1 - partitioning.max_stem_reserves, ripening))
    moved = min(max(unstressed, min(maximum, deficit / conversion)), sink / conversion)
    organs.stems.living -= moved
    organs.storage_organs.living += moved * conversion
    return moved * (conversion - 1)
