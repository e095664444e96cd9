"""The layers: their extent, water and conditions (Groenendijk et al. 2016, section 2.2).

As published, there is one mixed layer. Fluxes follow from each layer's water balance, so that a
hydrology needs to give no more than its water contents, evaporation and transpiration.
"""

from agrofmu_components.contract import MISSING_VALUE, Rows, kernel
from agrofmu_components.nitrogen.aeration import compute_filled_pore_space, compute_moisture_index
from agrofmu_components.nitrogen.inputs import apply_correction, get_surface_inflow
from agrofmu_components.nitrogen.outputs import publish_leachate
from agrofmu_components.nitrogen.soil_n import responses
from agrofmu_components.nitrogen.soil_n.records import Layer, Model

MIN_WATER = 1e-6  # mm; a concentration needs some
ASSUMED_ROOT_DENSITY = 1.0  # cm/cm3, under a crop that gives none


@kernel
def update_layers(model: Model) -> None:
    """Set each layer's water, fluxes, roots and responses for the day."""
    layers, detail = model.layers[: model.column[0].layer_count], model.detail[0]
    has_roots = has_uptake = False
    for inputs in model.profile:
        has_roots |= inputs.root_length_density > 0
        has_uptake |= inputs.root_water_uptake > 0
    previous_water = detail.layer_water
    detail.layer_water = detail.layer_lateral_inflow = first_water = root_length = 0.0
    detail.water_filled_pore_space = detail.temperature_response = 0.0
    detail.decomposition_response = detail.nitrification_response = 0.0
    detail.denitrification_response = 0.0
    for layer in layers:
        _gather_compartments(model, layer, has_roots)
        _update_responses(model, layer)
        detail.layer_water += layer.water
        first_water += layer.water - layer.water_gain
        root_length += layer.root_length
    detail.layer_water_correction = first_water - previous_water
    if not (has_uptake and model.constants[0].is_layered):
        for layer in layers:
            fraction = layer.root_length / root_length if root_length > 0 else layer.weight
            layer.root_water_uptake = fraction * model.water[0].transpiration
    _derive_fluxes(model, layers)


@kernel
def _gather_compartments(model: Model, layer: Layer, has_roots: bool) -> None:
    first_water = water = weights = temperature = pore_space = filled = inflow = 0.0
    layer.lateral_drainage = layer.root_water_uptake = layer.root_length = 0.0
    for index in range(layer.first, layer.end):
        geometry, state, inputs = model.grid[index], model.compartments[index], model.profile[index]
        first = apply_correction(state.water_content, inputs.water_content_target)
        state.water_content = inputs.water_content
        first_water += state.overlap * first
        water += state.overlap * inputs.water_content
        weight = state.overlap * geometry.activity
        weights += weight
        temperature += weight * inputs.soil_temperature
        pores, mean_content = weight * geometry.pores.porosity, (first + inputs.water_content) / 2
        pore_space += pores
        filled += pores * compute_filled_pore_space(geometry.pores, mean_content)
        layer.lateral_drainage += state.inside * inputs.lateral_drainage
        inflow += state.inside * max(0.0, -inputs.lateral_drainage)
        layer.root_water_uptake += state.inside * inputs.root_water_uptake
        state.root_density = max(0.0, inputs.root_length_density)
        if not has_roots:
            rooted = (model.crop[0].rooting_depth - geometry.top) / geometry.thickness
            state.root_density = ASSUMED_ROOT_DENSITY * min(max(rooted, 0.0), 1.0)
        layer.root_length += state.overlap * state.root_density
    layer.water = max(water, MIN_WATER)
    layer.water_gain = layer.water - max(first_water, MIN_WATER)
    layer.temperature = temperature / weights
    layer.filled_pore_space = min(1.0, filled / pore_space)
    if model.constants[0].is_layered:
        inflow = max(0.0, -layer.lateral_drainage)
    else:  # as published, water that leaves sideways is a part of the outflow
        model.column[0].drainage = max(0.0, layer.lateral_drainage + inflow)
        layer.lateral_drainage = -inflow
    model.detail[0].layer_lateral_inflow += inflow


@kernel
def _update_responses(model: Model, layer: Layer) -> None:
    parameters, detail = model.parameters[0], model.detail[0]
    filled = moisture = layer.filled_pore_space
    if model.constants[0].is_layered:
        content = (layer.water - layer.water_gain / 2) / layer.thickness
        moisture = compute_moisture_index(model.grid[layer.first].pores, content)
    activity = responses.compute_activity(layer.temperature)
    layer.temperature_response = activity / model.column[0].reference_activity
    layer.decomposition_response = responses.compute_decomposition_response(
        moisture, filled, parameters.decomposition_saturation, parameters.saturated_decomposition
    )
    layer.nitrification_response = responses.compute_nitrification_response(moisture, filled)
    layer.denitrification_response = responses.compute_denitrification_response(
        filled, parameters.denitrification_saturation
    )
    detail.water_filled_pore_space += layer.weight * filled
    detail.temperature_response += layer.weight * layer.temperature_response
    detail.decomposition_response += layer.weight * layer.decomposition_response
    detail.nitrification_response += layer.weight * layer.nitrification_response
    detail.denitrification_response += layer.weight * layer.denitrification_response


@kernel
def _derive_fluxes(model: Model, layers: Rows[Layer]) -> None:
    """Set the flux through the bottom of each layer from its water balance."""
    water, detail, outputs = model.water[0], model.detail[0], model.outputs[0]
    detail.layer_top_inflow = get_surface_inflow(water)
    flux = detail.layer_top_inflow - water.evaporation
    if model.constants[0].is_layered and water.surface_flux > MISSING_VALUE:
        flux = water.surface_flux
    for layer in layers:
        flux -= layer.root_water_uptake + layer.lateral_drainage + layer.water_gain
        layer.water_flux = flux
    publish_leachate(outputs, layers)
    detail.layer_outflow = outputs.leachate
    drained = outputs.drain_leachate + model.column[0].drainage
    outputs.drain_leachate = min(drained, outputs.leachate)
    detail.layer_seepage = max(0.0, -flux)
