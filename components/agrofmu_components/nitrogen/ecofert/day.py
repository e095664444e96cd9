"""Initialisation, and the order of a day's processes (Heuts 2018, chapter 4)."""

import math

from agrofmu_components.contract import OK, entry_kernel, kernel
from agrofmu_components.field.fertility import DEFAULT_DEPTH
from agrofmu_components.nitrogen.by_depth import MIN_WATER_CONTENT, compute_fraction_above
from agrofmu_components.nitrogen.carbon import FRESH_CARBON
from agrofmu_components.nitrogen.ecofert import additions
from agrofmu_components.nitrogen.ecofert.pools import initialise_pools, sum_organic_stocks
from agrofmu_components.nitrogen.ecofert.reactions import equilibrate_ammonium, run_reactions
from agrofmu_components.nitrogen.ecofert.records import Layer, Model
from agrofmu_components.nitrogen.ecofert.solutes import compute_potential_uptake, leach_solute
from agrofmu_components.nitrogen.initial_state import (
    compute_climate_factor,
    divide_organic_matter,
    get_nitrate_sorption,
)
from agrofmu_components.nitrogen.outputs import (
    TOPSOIL_DEPTH,
    publish_leachate,
    reset_flows,
    reset_stocks,
)
from agrofmu_components.nitrogen.surface import reset_surface
from agrofmu_components.physics.solute import MG_L_PER_KG_HA_MM, get_concentration
from agrofmu_components.physics.solute_transport import connect_cells
from agrofmu_components.physics.units import M2_PER_HA, MG_PER_KG, MM_PER_CM


@entry_kernel
def initialise(model: Model) -> int:
    reset_surface(model.surface[0])
    options, climate_factor = model.parameters[0], compute_climate_factor(model.history[0])
    for index in range(len(model.layers)):
        layer, adsorbed = model.layers[index], model.adsorbed[index]
        _gather_initial_state(model, layer, climate_factor)
        ammonium, nitrate = model.ammonium[index], model.nitrate[index]
        model.conditions[index].thickness = MM_PER_CM * layer.thickness
        model.conditions[index].water = MM_PER_CM * layer.thickness * layer.field_capacity
        is_common = model.constants[0].is_common
        initialise_pools(model.pools[index], options.decomposition, layer, is_common)
        ammonium.mobile.amount = layer.initial_ammonium
        nitrate.mobile.amount = layer.initial_nitrate
        nitrate.mobile.sorption = layer.nitrate_sorption * layer.mass * MG_PER_KG / M2_PER_HA
        ammonium.floor = options.ammonium.least_content * layer.mass
        nitrate.floor = options.nitrate.least_content * layer.mass
        rise = math.exp(options.ammonium.adsorption_exponent * layer.cation_exchange_capacity)
        ratio = min(options.ammonium.adsorption_scale * rise, options.ammonium.max_adsorption)
        adsorbed.amount, adsorbed.ratio = 0.0, ratio
        equilibrate_ammonium(ammonium, adsorbed)
    for row in range(model.layers[len(model.layers) - 1].end, len(model.contents)):
        below = model.contents[row]
        below.ammonium_content = below.nitrate_content = below.organic_n_content = math.nan
    model.outputs[0].leaching_depth = model.layers[len(model.layers) - 1].bottom
    _publish_stocks(model)
    return OK


@kernel
def _gather_initial_state(model: Model, layer: Layer, climate_factor: float) -> None:
    """Give `layer` the sums and the means of its compartments."""
    history, fractions = model.history[0], layer.fractions
    fractions.fresh = fractions.active = fractions.equilibrium = 0.0
    layer.initial_ammonium = layer.initial_nitrate = layer.nitrate_sorption = 0.0
    for row in range(layer.first, layer.end):
        initial, thickness = model.initial[row], model.compartments[row].thickness
        division = divide_organic_matter(initial, history, climate_factor)
        fractions.fresh += thickness * division.fresh
        fractions.active += thickness * division.active
        fractions.equilibrium += thickness * division.equilibrium
        layer.nitrate_sorption += thickness * get_nitrate_sorption(initial, history)
        layer.initial_ammonium += initial.ammonium
        layer.initial_nitrate += initial.nitrate
    fractions.fresh /= layer.thickness
    fractions.active /= layer.thickness
    fractions.equilibrium /= layer.thickness
    layer.nitrate_sorption /= layer.thickness


@entry_kernel
def step(model: Model, day: int, slot: int) -> int:
    outputs = model.outputs[0]
    reset_flows(outputs)
    outputs.carbon_dioxide = outputs.nitric_oxide = 0.0
    additions.apply_corrections(model)
    additions.add_root_residues(model)
    additions.apply_materials(model)
    additions.add_deposition(model)
    if model.tillage[0].tillage_depth > 0:
        additions.mix_tilled_layer(model)
    _gather_conditions(model)
    for index in range(len(model.layers)):
        outputs.organic_matter_respired += _react_layer(model, index)
    connect_cells(model.conditions)
    ammonium = leach_solute(model.conditions, model.ammonium, model.work)
    nitrate = leach_solute(model.conditions, model.nitrate, model.work)
    outputs.ammonium_leaching = ammonium.leaching + ammonium.drainage
    outputs.nitrate_leaching = nitrate.leaching + nitrate.drainage
    outputs.drain_ammonium, outputs.drain_nitrate = ammonium.drainage, nitrate.drainage
    publish_leachate(outputs, model.conditions)
    outputs.n_supply = _supply_crop(model)
    _publish_stocks(model)
    return OK


@kernel
def _gather_conditions(model: Model) -> None:
    all_roots = 0.0
    for index in range(len(model.layers)):
        layer, condition = model.layers[index], model.conditions[index]
        water = temperature = condition.lateral_drainage = condition.root_length = 0.0
        for row in range(layer.first, layer.end):
            inputs, thickness = model.profile[row], model.compartments[row].thickness
            water += inputs.water_content * thickness
            temperature += inputs.soil_temperature * thickness
            condition.lateral_drainage += max(inputs.lateral_drainage, 0.0)
            condition.root_length += max(inputs.root_length_density, 0.0) * thickness
        condition.water_content = max(water / layer.thickness, MIN_WATER_CONTENT)
        condition.water = condition.water_content * layer.thickness * MM_PER_CM
        condition.temperature, condition.water_flux = (
            temperature / layer.thickness,
            model.profile[layer.end - 1].water_flux,
        )
        all_roots += condition.root_length
    if all_roots == 0:
        density, depth = (
            model.parameters[0].uptake.assumed_root_density,
            model.crop[0].rooting_depth,
        )
        for index in range(len(model.layers)):
            rooted = min(max(depth - model.layers[index].top, 0.0), model.layers[index].thickness)
            model.conditions[index].root_length = density * rooted


@kernel
def _react_layer(model: Model, index: int) -> float:
    """Run the reactions of one layer, and return the organic matter lost, in kg/ha."""
    before = sum_organic_stocks(model.pools[index])[0]
    run_reactions(model, index)
    return before - sum_organic_stocks(model.pools[index])[0]


@kernel
def _supply_crop(model: Model) -> float:
    """Remove the potential uptake, scaled down to the demand, and return it in kg N/ha."""
    options, demand, possible = model.parameters[0].uptake, model.crop[0].n_demand, 0.0
    if demand <= 0:
        return 0.0
    for solutes, preference in ((model.ammonium, 1.0), (model.nitrate, options.nitrate_preference)):
        for index in range(len(solutes)):
            layer, condition = model.layers[index], model.conditions[index]
            possible += compute_potential_uptake(
                solutes[index], layer, condition, options, preference
            )
    fraction = demand / possible if possible > demand else 1.0
    for solutes in (model.ammonium, model.nitrate):
        for solute in solutes:
            solute.mobile.amount -= fraction * solute.potential_uptake
    return min(possible, demand)


@kernel
def _publish_stocks(model: Model) -> None:
    outputs, surface = model.outputs[0], model.surface[0]
    reset_stocks(outputs)
    outputs.soil_organic_matter = outputs.surface_residue = surface.organic_matter
    outputs.soil_organic_carbon = FRESH_CARBON * surface.organic_matter
    outputs.soil_organic_n, outputs.soil_ammonium = surface.organic_n, surface.ammonium
    outputs.soil_urea = outputs.adsorbed_ammonium = outputs.soil_nitrate = 0.0
    for index in range(len(model.layers)):
        layer, pools, nitrate = model.layers[index], model.pools[index], model.nitrate[index]
        urea, adsorbed = model.urea[index].mobile.amount, model.adsorbed[index].amount
        ammonium = urea + adsorbed + model.ammonium[index].mobile.amount
        matter, carbon, nitrogen = sum_organic_stocks(pools)
        outputs.soil_organic_matter += matter
        outputs.soil_organic_carbon += carbon
        outputs.topsoil_carbon += compute_fraction_above(layer, TOPSOIL_DEPTH) * carbon
        fresh = pools.decomposable.carbon + pools.resistant.carbon
        outputs.fresh_organic_matter += fresh / FRESH_CARBON
        outputs.active_organic_n += pools.biomass.nitrogen + pools.humus.nitrogen
        outputs.soil_organic_n += nitrogen
        outputs.soil_ammonium += ammonium
        outputs.soil_urea += urea
        outputs.adsorbed_ammonium += adsorbed
        outputs.soil_nitrate += nitrate.mobile.amount
        if layer.top < DEFAULT_DEPTH:  # the deepest of these layers remains
            concentration = get_concentration(nitrate, model.conditions[index])
            outputs.nitrate_concentration = MG_L_PER_KG_HA_MM * concentration
        for row in range(layer.first, layer.end):
            contents = model.contents[row]
            fraction = model.compartments[row].thickness / layer.thickness
            contents.ammonium_content = fraction * ammonium
            contents.nitrate_content = fraction * nitrate.mobile.amount
            contents.organic_n_content = fraction * nitrogen
    model.contents[0].ammonium_content += surface.ammonium
    model.contents[0].organic_n_content += surface.organic_n
