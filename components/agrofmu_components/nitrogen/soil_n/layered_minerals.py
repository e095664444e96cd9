"""Ammonium and nitrate by layer: Soil-N's reactions and uptake, on the shared solute transport."""

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.nitrogen.by_depth import compute_fraction_above
from agrofmu_components.nitrogen.gases import emit_denitrification_gas, emit_nitrification_gas
from agrofmu_components.nitrogen.soil_n.diffusion import compute_juvenility, compute_root_clearance
from agrofmu_components.nitrogen.soil_n.records import Layer, MineralNitrogen, Model
from agrofmu_components.nitrogen.surface import compute_inhibition_factor
from agrofmu_components.physics.exponentials import compute_decayed_fraction
from agrofmu_components.physics.solute import MG_L_PER_KG_HA_MM
from agrofmu_components.physics.solute_transport import (
    CRANK_NICOLSON,
    SoluteFlows,
    SoluteProperties,
    SoluteSupply,
    TimeStepping,
    connect_cells,
    transport_solute,
)
from agrofmu_components.physics.units import KG_HA_PER_KG_M3_MM, MG_PER_KG

_MAX_TRANSPORT_STEPS = 6  # in a day; under heavier rain they become more implicit


@kernel
def advance_layers(model: Model) -> None:
    """Advance both forms by a day: reactions, transport, and then uptake."""
    parameters, outputs, layers = (
        model.parameters[0],
        model.outputs[0],
        model.layers[: model.column[0].layer_count],
    )
    for index in range(len(layers)):
        _transform_minerals(model, index)
    connect_cells(layers)
    outputs.n_deposition = 0.0
    ammonium = _transport_form(
        model,
        model.ammonium[: len(layers)],
        parameters.ammonium_in_rain,
        parameters.ammonium_in_lateral_inflow,
        parameters.ammonium_in_seepage,
    )
    nitrate = _transport_form(
        model,
        model.nitrate[: len(layers)],
        parameters.nitrate_in_rain,
        parameters.nitrate_in_lateral_inflow,
        parameters.nitrate_in_seepage,
    )
    outputs.ammonium_leaching = ammonium.leaching + ammonium.drainage
    outputs.nitrate_leaching = nitrate.leaching + nitrate.drainage
    outputs.drain_ammonium, outputs.drain_nitrate = ammonium.drainage, nitrate.drainage
    outputs.n_supply = model.detail[0].nitrate_uptake = 0.0
    if model.crop[0].n_demand > 0:
        _supply_crop(model, layers)


@kernel
def _transform_minerals(model: Model, index: int) -> None:
    """Nitrify and denitrify the dissolved N of one layer."""
    parameters, constants, outputs = model.parameters[0], model.constants[0], model.outputs[0]
    layer, stratum = model.layers[index], model.strata[index]
    ammonium, nitrate = model.ammonium[index].mobile, model.nitrate[index].mobile
    ammonium.amount += layer.mineralised
    rate = parameters.nitrification_rate * layer.nitrification_response * layer.temperature_response
    rate *= compute_inhibition_factor(model.surface[0], stratum.top) * (1 - layer.anoxic_fraction)
    ammonium_content = MG_PER_KG * ammonium.amount / layer.solid_mass
    rate /= 1 + ammonium_content / parameters.nitrification_half_saturation
    rate *= layer.water / (layer.water + ammonium.sorption)
    nitrified = ammonium.amount * compute_decayed_fraction(rate)
    lost = emit_nitrification_gas(outputs, constants, nitrified)
    ammonium.amount -= nitrified
    nitrate.amount += nitrified - lost
    # The anoxic fraction responds to temperature already, through the respiration.
    anoxia = max(layer.denitrification_response * layer.temperature_response, layer.anoxic_fraction)
    if anoxia > 0:
        rate = parameters.denitrification_rate * anoxia * layer.respiration_response
        rate *= layer.water / (layer.water + nitrate.sorption)
        denitrified = nitrate.amount * compute_decayed_fraction(rate)
        content = MG_PER_KG * nitrate.amount / layer.solid_mass
        depth = (stratum.top + stratum.bottom) / 2
        pores, filled = model.grid[layer.first].pores, layer.filled_pore_space
        emit_denitrification_gas(outputs, constants, denitrified, pores, filled, content, depth)
        nitrate.amount -= denitrified


@kernel
def _transport_form(
    model: Model,
    solute: Rows[MineralNitrogen],
    in_rain: float,
    in_lateral_inflow: float,
    in_seepage: float,
) -> SoluteFlows:
    """Move one form through the day, given its concentrations in kg/m3."""
    detail, layers = model.detail[0], model.layers[: len(solute)]
    rain = max(0.0, detail.layer_top_inflow)  # negative while a pond runs off
    supply = SoluteSupply(
        KG_HA_PER_KG_M3_MM * rain * in_rain + detail.dry_deposition,
        KG_HA_PER_KG_M3_MM * in_seepage,
        KG_HA_PER_KG_M3_MM * in_lateral_inflow,
    )
    # Between layers of this thickness, molecular diffusion is negligible beside dispersion.
    properties = SoluteProperties(0.0, 0.0, 1.0)
    stepping = TimeStepping(1.0, _MAX_TRANSPORT_STEPS, CRANK_NICOLSON)
    flows = transport_solute(layers, solute, properties, supply, stepping, model.work)
    model.outputs[0].n_deposition += supply.infiltration + flows.seepage + flows.drain_inflow
    return flows


@kernel
def _supply_crop(model: Model, layers: Rows[Layer]) -> None:
    """Take what mass flow and diffusion bring to the roots, scaled down to the demand."""
    parameters, potential = model.parameters[0], 0.0
    juvenility = compute_juvenility(model.crop[0], parameters.juvenile_leaf_area_index)
    for index in range(len(layers)):
        layer = layers[index]
        density = parameters.active_root_share * layer.root_length / layer.thickness
        pores = model.grid[layer.first].pores
        clearance = parameters.stream_factor * layer.root_water_uptake
        clearance += compute_root_clearance(
            density, layer.water / layer.thickness, pores.porosity, layer.thickness
        )
        # As published, a young crop reaches the N of its root zone without transpiring.
        rooted = compute_fraction_above(model.strata[index], model.crop[0].rooting_depth)
        clearance += juvenility * rooted * layer.water
        residual = parameters.residual_concentration * pores.wilting_point * layer.thickness
        residual *= (1 - juvenility) / MG_L_PER_KG_HA_MM
        for solute in (model.ammonium[index], model.nitrate[index]):
            fraction = clearance / (clearance + layer.water + solute.mobile.sorption)
            solute.potential_uptake = fraction * max(0.0, solute.mobile.amount - residual)
            potential += solute.potential_uptake
    if potential > 0:
        model.outputs[0].n_supply = supply = min(model.crop[0].n_demand, potential)
        for index in range(len(layers)):
            for solute in (model.ammonium[index], model.nitrate[index]):
                solute.mobile.amount -= supply / potential * solute.potential_uptake
            uptake = supply / potential * model.nitrate[index].potential_uptake
            model.detail[0].nitrate_uptake += uptake
