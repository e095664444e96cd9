"""Ammonium and nitrate in the one mixed layer (Groenendijk et al. 2016, sections 4.2 to 4.4)."""

from agrofmu_components.contract import kernel
from agrofmu_components.nitrogen.gases import emit_denitrification_gas, emit_nitrification_gas
from agrofmu_components.nitrogen.soil_n.diffusion import compute_juvenility, compute_root_clearance
from agrofmu_components.nitrogen.soil_n.records import Detail, Model
from agrofmu_components.nitrogen.soil_n.solute import MixedSolute, supply_crop
from agrofmu_components.nitrogen.surface import compute_inhibition_factor
from agrofmu_components.physics.units import KG_HA_PER_KG_M3_MM, MG_PER_KG, MM_PER_CM

_REACTIVE_DEPTH = 15.0  # cm, assumed: the mean depth of denitrification


@kernel
def advance_mixed_layer(model: Model) -> None:
    """Advance both forms by a day. The crop takes ammonium first, and then nitrate."""
    parameters, layer, crop = model.parameters[0], model.layers[0], model.crop[0]
    constants, outputs, detail = model.constants[0], model.outputs[0], model.detail[0]
    first, last = layer.water - layer.water_gain, layer.water
    water, filled = (first + last) / 2, layer.filled_pore_space
    reach = max(1.0, MM_PER_CM * crop.rooting_depth / layer.thickness)
    stream = parameters.stream_factor * reach * layer.root_water_uptake
    clearance = _sum_root_clearance(model) if crop.n_demand > 0 else 0.0
    juvenility = compute_juvenility(crop, parameters.juvenile_leaf_area_index)

    region, inhibition = model.ammonium[0].mobile, compute_inhibition_factor(model.surface[0], 0.0)
    inflow = _compute_inflow(
        detail,
        parameters.ammonium_in_rain,
        parameters.ammonium_in_lateral_inflow,
        parameters.ammonium_in_seepage,
    )
    rate = parameters.nitrification_rate * layer.nitrification_response * inhibition
    solute = MixedSolute(
        stock=region.amount,
        first_volume=first + region.sorption,
        last_volume=last + region.sorption,
        source=inflow + layer.mineralised,
        outflow=detail.layer_outflow,
        reaction=rate * layer.temperature_response * water,
    )
    retarded_stream = stream * (1 + region.sorption / water)
    ammonium = supply_crop(solute, crop.n_demand, retarded_stream + clearance, juvenility)
    region.amount, outputs.n_deposition = ammonium.stock, inflow
    lost = emit_nitrification_gas(outputs, constants, ammonium.reacted)

    region = model.nitrate[0].mobile
    inflow = _compute_inflow(
        detail,
        parameters.nitrate_in_rain,
        parameters.nitrate_in_lateral_inflow,
        parameters.nitrate_in_seepage,
    )
    rate = parameters.denitrification_rate * layer.denitrification_response
    solute = MixedSolute(
        stock=region.amount,
        first_volume=first + region.sorption,
        last_volume=last + region.sorption,
        source=inflow + ammonium.reacted - lost,
        outflow=detail.layer_outflow,
        reaction=rate * layer.respiration_response * layer.temperature_response * water,
    )
    nitrate = supply_crop(solute, crop.n_demand - ammonium.uptake, stream + clearance, juvenility)
    region.amount, content = nitrate.stock, MG_PER_KG * nitrate.stock / layer.solid_mass
    emit_denitrification_gas(
        outputs, constants, nitrate.reacted, model.grid[0].pores, filled, content, _REACTIVE_DEPTH
    )

    outputs.n_deposition += inflow
    outputs.ammonium_leaching, outputs.nitrate_leaching = ammonium.leached, nitrate.leached
    drained = outputs.drain_leachate / outputs.leachate if outputs.leachate > 0 else 0.0
    outputs.drain_ammonium = drained * ammonium.leached
    outputs.drain_nitrate = drained * nitrate.leached
    outputs.n_supply = min(crop.n_demand, ammonium.uptake + nitrate.uptake)  # but for rounding
    detail.nitrate_uptake = nitrate.uptake


@kernel
def _sum_root_clearance(model: Model) -> float:
    """Return the soil water that the roots of all compartments could clear of N, in mm/d."""
    clearance = 0.0
    for index in range(model.layers[0].end):
        state, porosity = model.compartments[index], model.grid[index].pores.porosity
        density = model.parameters[0].active_root_share * state.root_density
        clearance += compute_root_clearance(density, state.water_content, porosity, state.overlap)
    return clearance


@kernel
def _compute_inflow(detail: Detail, in_rain: float, in_lateral: float, in_seepage: float) -> float:
    """Return the N of one form that enters with water and from the air, in kg/ha."""
    load = max(0.0, detail.layer_top_inflow) * in_rain  # negative while a pond runs off
    load += detail.layer_lateral_inflow * in_lateral + detail.layer_seepage * in_seepage
    return KG_HA_PER_KG_M3_MM * load + detail.dry_deposition
