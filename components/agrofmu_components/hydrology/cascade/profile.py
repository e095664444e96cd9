"""Mapping between the cascade's layers and the finer compartments of the exchanged profiles."""

import math

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.contract.variables import HydrologyProfile
from agrofmu_components.hydrology.cascade.records import Compartment, Layer
from agrofmu_components.hydrology.exchange import CompartmentInputs
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.units import MM_PER_CM


@kernel
def gather_water(
    layers: Rows[Layer], compartments: Rows[Compartment], inputs: Rows[CompartmentInputs]
) -> float:
    """Apply `water_content_target`, average the water into the layers, and return the mm added."""
    added = 0.0
    for layer in layers:
        water = 0.0
        for index in range(layer.first, layer.end):
            compartment, target = compartments[index], inputs[index].water_content_target
            if target >= 0:
                target = min(target, layer.saturation)
                added += (target - compartment.water_content) * compartment.thickness
                compartment.water_content = target
            water += compartment.water_content * compartment.thickness
        layer.water_content = water / layer.thickness
    return added * MM_PER_CM


@kernel
def gather_roots(
    layers: Rows[Layer],
    compartments: Rows[Compartment],
    inputs: Rows[CompartmentInputs],
    rooting_depth: float,
    assumed_density: float,
) -> None:
    """Set the root lengths from `inputs`, or from `assumed_density` if the crop provides none."""
    has_densities = False
    for compartment_input in inputs:
        has_densities |= compartment_input.root_length_density > 0
    for layer in layers:
        layer.root_length = 0.0
        for index in range(layer.first, layer.end):
            compartment = compartments[index]
            length = inputs[index].root_length_density * compartment.thickness
            if not has_densities:
                reach = rooting_depth - compartment.depth + compartment.thickness / 2
                length = assumed_density * min(reach, compartment.thickness)
            compartment.root_length = max(length, 0.0)
            layer.root_length += compartment.root_length


@kernel
def distribute_fluxes(
    layer: Layer, inflow: float, compartments: Rows[Compartment], profile: Rows[HydrologyProfile]
) -> None:
    """Set the layer's compartments to its water content, and publish the fluxes that this needs."""
    for index in range(layer.first, layer.end):
        compartment, published = compartments[index], profile[index]
        fraction = compartment.root_length / layer.root_length if layer.root_length > 0 else 0.0
        gain = (layer.water_content - compartment.water_content) * compartment.thickness
        published.root_water_uptake = fraction * layer.uptake
        inflow -= gain * MM_PER_CM + published.root_water_uptake
        published.water_flux, compartment.water_content = inflow, layer.water_content
    profile[layer.end - 1].water_flux = layer.flux  # the same, but for rounding


@kernel
def publish_water(
    layers: Rows[Layer], compartments: Rows[Compartment], profile: Rows[HydrologyProfile]
) -> float:
    """Publish water contents and pressure heads, and return the profile's storage in mm."""
    storage = 0.0
    for layer in layers:
        for index in range(layer.first, layer.end):
            content = compartments[index].water_content
            profile[index].water_content = content
            profile[index].pressure_head = 1 - math.exp(interpolate(layer.log_suction, content))
            storage += content * compartments[index].thickness
    return storage * MM_PER_CM
