"""Drainage and diffusion between layers, in mm/d (Heuts 2018, sections 4.5 and 4.10)."""

import math

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.hydrology.cascade.records import Drainage, Layer
from agrofmu_components.physics.units import MM_PER_CM

_MAX_DIFFUSIVITY = 100.0  # cm2/d


@kernel
def get_water_above(layer: Layer, water_content: float) -> float:
    """Return the mm in `layer` in excess of `water_content`, or 0 if it is drier."""
    return max(layer.water_content - water_content, 0.0) * layer.thickness * MM_PER_CM


@kernel
def add_water(layer: Layer, amount: float) -> None:
    """Add `amount` mm to `layer`."""
    layer.water_content += amount / (layer.thickness * MM_PER_CM)


@kernel
def drain_layers(
    layers: Rows[Layer], drainage: Rows[Drainage], supply: float, is_bunded: bool
) -> float:
    """Set each layer's flux to its overflow and drainage, and return the mm left ponding.

    A flux above the layer's limit fills the layers above it (equations 68 to 73).
    """
    inflow = supply
    for index in range(len(layers)):
        layer = layers[index]
        add_water(layer, inflow)
        overflow = get_water_above(layer, layer.saturation)
        layer.water_content = min(layer.water_content, layer.saturation)
        drained = drainage[index].rate * get_water_above(layer, layer.field_capacity)
        add_water(layer, -drained)
        layer.flux = overflow + drained
        limit = drainage[index].bunded_limit if is_bunded else drainage[index].limit
        if layer.flux > limit:
            add_water(layer, layer.flux - limit)
            layer.flux = limit
        inflow = layer.flux
    return _push_excess_upward(layers)


@kernel
def _push_excess_upward(layers: Rows[Layer]) -> float:
    excess = 0.0
    for index in range(len(layers) - 1, -1, -1):
        layer = layers[index]
        add_water(layer, excess)
        layer.flux -= excess
        excess = get_water_above(layer, layer.saturation)
        layer.water_content = min(layer.water_content, layer.saturation)
    return excess


@kernel
def count_flooded_layers(layers: Rows[Layer]) -> int:
    """Return the number of consecutive saturated layers from the surface down."""
    for index in range(len(layers)):
        if layers[index].water_content < layers[index].saturation:
            return index
    return len(layers)


@kernel
def refill_from_pond(layers: Rows[Layer], flooded_count: int, pond: float) -> float:
    """Saturate the top `flooded_count` layers from `pond` mm, and return the mm infiltrated."""
    infiltration = 0.0
    for index in range(flooded_count - 1, -1, -1):
        layer = layers[index]
        layer.flux += infiltration
        deficit = max(layer.saturation - layer.water_content, 0.0) * layer.thickness * MM_PER_CM
        refill = min(deficit, pond - infiltration)
        add_water(layer, refill)
        infiltration += refill
    return infiltration


@kernel
def diffuse_water(layers: Rows[Layer]) -> None:
    """Exchange water between adjacent layers, between wilting point and field capacity."""
    for index in range(len(layers) - 1):
        upper, lower = layers[index], layers[index + 1]
        down = _compute_diffusion(upper, lower)
        if down > 0:
            down = min(down, _compute_max_transfer(upper, lower))
        else:
            down = max(down, -_compute_max_transfer(lower, upper))
        add_water(upper, -down)
        add_water(lower, down)
        upper.flux += down


@kernel
def _compute_diffusion(upper: Layer, lower: Layer) -> float:
    """Return the mm downward (equations 119 to 122), limited to equal relative water contents."""
    upper_water = (upper.water_content - upper.wilting_point) * upper.thickness
    lower_water = (lower.water_content - lower.wilting_point) * lower.thickness
    upper_capacity = (upper.field_capacity - upper.wilting_point) * upper.thickness
    lower_capacity = (lower.field_capacity - lower.wilting_point) * lower.thickness
    total_thickness = upper.thickness + lower.thickness
    diffusivity = 0.88 * math.exp(35.4 * (upper_water + lower_water) / total_thickness)
    diffusivity = min(diffusivity, _MAX_DIFFUSIVITY)
    conductance = diffusivity * (upper_capacity + lower_capacity) * 2 / total_thickness**2
    levelling = upper_capacity * lower_capacity / (upper_capacity + lower_capacity)
    difference = upper_water / upper_capacity - lower_water / lower_capacity
    return min(conductance, levelling) * difference * MM_PER_CM


@kernel
def _compute_max_transfer(source: Layer, sink: Layer) -> float:
    """Return the mm that can move from `source` to `sink` (equation 123)."""
    deficit = max(sink.field_capacity - sink.water_content, 0.0) * sink.thickness * MM_PER_CM
    return min(get_water_above(source, source.wilting_point), deficit)
