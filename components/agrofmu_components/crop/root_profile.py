"""The root length density of each compartment, and the aeration of the root tips."""

from agrofmu_components.contract import Rows, Table, kernel
from agrofmu_components.contract.variables import CropProfile
from agrofmu_components.crop.exchange import SoilInputs
from agrofmu_components.crop.layers import Layer, find_layer
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.physics.interpolation import integrate

ROOT_LENGTH_UNIT = 1e-3  # cm/cm2 for 1 kg/ha at 1 m/g


@kernel
def distribute_roots(
    profile: Rows[CropProfile], layers: Rows[Layer], shape: Table, depth: float, length: float
) -> None:
    """Distribute the root length over the compartments, by the integral of `shape`.

    As in SWAP, the shape stretches to the bottom of the last compartment that roots have entered.

    Args:
        profile: The root length density of each compartment, which is overwritten.
        layers: The soil compartments.
        shape: The relative root density over depth.
        depth: The depth, in cm.
        length: The total root length, in cm/cm2.
    """
    bottom = layers[find_layer(layers, depth)].bottom if depth > 0 else 0.0
    _distribute_length(profile, layers, shape, bottom, bottom, length)


@kernel
def distribute_roots_by_depth(
    profile: Rows[CropProfile], layers: Rows[Layer], shape: Table, depth: float, length: float
) -> None:
    """Distribute the root length by a `shape` over depth in cm, cut off at the rooting depth.

    Args:
        profile: The root length density of each compartment, which is overwritten.
        layers: The soil compartments.
        shape: The relative root density over depth.
        depth: The depth, in cm.
        length: The total root length, in cm/cm2.
    """
    _distribute_length(profile, layers, shape, 1.0, depth, length)


@kernel
def _distribute_length(
    profile: Rows[CropProfile],
    layers: Rows[Layer],
    shape: Table,
    unit: float,
    bottom: float,
    length: float,
) -> None:
    """Set the densities. `unit` is the depth in cm at which the argument of `shape` is 1.

    A horizon's `root_growth` caps the shape there, as a fraction of its peak.
    """
    peak = total_weight = top_integral = 0.0
    for point in range(shape.count):
        peak = max(peak, shape.y[point])
    for index in range(len(layers)):
        layer, weight = layers[index], 0.0
        if layer.top < bottom:
            reached = min(layer.bottom, bottom)
            integral = integrate(shape, reached / unit)
            allowed = layer.root_growth * peak * (reached - layer.top) / unit
            weight, top_integral = max(0.0, min(integral - top_integral, allowed)), integral
        total_weight += weight
        profile[index].root_length_density = weight / (layer.bottom - layer.top)
    for compartment in profile:
        compartment.root_length_density *= length / total_weight if total_weight > 0 else 0.0


@kernel
def compute_tip_aeration(
    traits: CropTraits, layers: Rows[Layer], soil: Rows[SoilInputs], depth: float
) -> float:
    """Return the wetness reduction factor of uptake at `depth` in cm (Feddes et al. 1978)."""
    tip = find_layer(layers, depth)
    head = soil[tip].pressure_head
    wet_head = traits.wet_head_topsoil if layers[tip].horizon == 0 else traits.wet_head_subsoil
    if head <= wet_head:
        return 1.0
    if head >= traits.anoxic_head:
        return 0.0
    return (traits.anoxic_head - head) / (traits.anoxic_head - wet_head)
