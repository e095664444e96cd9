"""The distribution of dead roots over the layers of a nitrogen model."""

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.nitrogen.by_depth import CropInputs, Stratum, compute_layer_fraction
from agrofmu_components.nitrogen.inputs import (
    ResidueInputs,
    sum_residue_matter,
    sum_residue_nitrogen,
)
from agrofmu_components.nitrogen.outputs import SoilOutputs


@kernel
def publish_residues(outputs: SoilOutputs, residues: ResidueInputs) -> None:
    """Set the organic matter and the N of all residues that the soil receives.

    Args:
        outputs: The day's outputs.
        residues: The residues by organ, in kg/ha.
    """
    outputs.organic_matter_residues = sum_residue_matter(residues)
    outputs.n_residues = sum_residue_nitrogen(residues)


@kernel
def compute_root_fraction(
    layers: Rows[Stratum], index: int, crop: CropInputs, root_length: float, total_length: float
) -> float:
    """Return the fraction of the dead roots that one layer receives.

    They follow the root length, or else are mixed in evenly.

    Args:
        layers: The layers from the top down.
        index: The layer.
        crop: The depth to which roots are mixed in, in cm.
        root_length: The previous day's root length in the layer, in any unit.
        total_length: That in all layers, in the same unit.
    """
    if total_length > 0:
        return root_length / total_length
    return compute_layer_fraction(layers, index, crop.root_residue_depth)
