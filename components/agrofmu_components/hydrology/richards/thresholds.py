"""The day's stress thresholds (Feddes et al. 1978) and compensation (Jarvis 1989) for `uptake`."""

from agrofmu_components.contract import Record, Rows, Table, kernel, like, quantity
from agrofmu_components.field.crops import CompensatedStress, CropTraits
from agrofmu_components.hydrology.exchange import get_or_default
from agrofmu_components.hydrology.richards.column import Node, Roots
from agrofmu_components.physics.interpolation import interpolate


class RootZone(Record):
    topsoil_depth: float = quantity("cm", "base of the top horizon")
    rootable_depth: float = quantity("cm", "depth that roots cannot pass")


class StressTraits(Record):
    anoxic_head: float = like(CropTraits)
    wet_head_topsoil: float = like(CropTraits)
    wet_head_subsoil: float = like(CropTraits)
    wet_stress_by_temperature: Table = like(CropTraits)
    dry_head_high_demand: float = like(CropTraits)
    dry_head_low_demand: float = like(CropTraits)
    wilting_head: float = like(CropTraits)
    high_demand: float = like(CropTraits)
    low_demand: float = like(CropTraits)
    compensation_threshold: float = like(CropTraits)
    compensated_stress: CompensatedStress = like(CropTraits)
    compensation_depth: float | None = like(CropTraits)
    compensation_full_depth: float | None = like(CropTraits)


@kernel
def set_thresholds(
    roots: Roots,
    nodes: Rows[Node],
    crop: StressTraits,
    topsoil_depth: float,
    demand: float,
    temperature: float,
) -> None:
    """Set the heads of wet and dry stress. Drought begins in wetter soil at a high `demand`.

    Args:
        roots: The record to set.
        nodes: The solver's nodes.
        crop: The crop's traits.
        topsoil_depth: Base of the top horizon in cm.
        demand: Atmospheric demand in mm/d.
        temperature: Temperature in degC.
    """
    weight = 1.0 if demand >= crop.high_demand else 0.0
    if crop.low_demand < demand < crop.high_demand:
        weight = (demand - crop.low_demand) / (crop.high_demand - crop.low_demand)
    shift = crop.dry_head_high_demand - crop.dry_head_low_demand
    roots.dry_head = crop.dry_head_low_demand + weight * shift
    roots.anoxic_head, roots.wilting_head = crop.anoxic_head, crop.wilting_head
    roots.wet_stress_weight = interpolate(crop.wet_stress_by_temperature, temperature)
    for node in nodes:
        in_topsoil = node.depth < topsoil_depth
        node.wet_head = crop.wet_head_topsoil if in_topsoil else crop.wet_head_subsoil


@kernel
def set_compensation(roots: Roots, nodes: Rows[Node], crop: StressTraits, rootable: float) -> None:
    """Set Jarvis' threshold, which may fall with rooting depth. Call after setting the uptake.

    Args:
        roots: The record to set.
        nodes: The solver's nodes.
        crop: The crop's traits.
        rootable: Maximum rootable depth in cm.
    """
    roots.compensated_stress = crop.compensated_stress
    roots.compensation_threshold = crop.compensation_threshold
    onset = get_or_default(crop.compensation_depth, -1.0)
    if onset >= 0 and roots.rooted_nodes > 0:
        last = nodes[roots.rooted_nodes - 1]
        full = min(get_or_default(crop.compensation_full_depth, rootable), rootable)
        below_onset = last.depth + last.thickness / 2 - onset
        roots.compensation_threshold = min(1 - below_onset / full, 1.0)
