"""The daily step of the cascade, in the order of chapter 4 of Heuts (2018)."""

import math
from typing import NamedTuple

from agrofmu_components.contract import (
    OK,
    Data,
    FloatArray,
    Inputs,
    Outputs,
    Parameters,
    State,
    entry_kernel,
    kernel,
)
from agrofmu_components.contract.variables import HydrologyProfile
from agrofmu_components.hydrology.cascade import (
    evapotranspiration,
    flow,
    profile,
    surface,
    temperature,
)
from agrofmu_components.hydrology.cascade.options import CascadeOptions
from agrofmu_components.hydrology.cascade.records import (
    Canopy,
    CascadeInputs,
    Compartment,
    Drainage,
    Layer,
    Retention,
    SoilClimate,
)
from agrofmu_components.hydrology.exchange import (
    PAST_THE_PERIOD,
    CompartmentInputs,
    CropDay,
    CropSeason,
    assign_seasons,
    find_crop_row,
    get_air_temperature,
    get_or_default,
    publish_inflow,
    split_supply,
)
from agrofmu_components.hydrology.heat import (
    STEPS_PER_DAY,
    Ground,
    HeatCell,
    SoilHeat,
    conduct_heat,
    initialise_heat,
)
from agrofmu_components.hydrology.snow import SnowOutputs, SnowPack, melt_snow, receive_snow
from agrofmu_components.hydrology.thermal_properties import (
    Solids,
    initialise_solids,
    update_thermal_properties,
)


class Model(NamedTuple):
    options: Parameters[CascadeOptions]
    crops: Parameters[Canopy]
    ground: Data[Ground]
    seasons: Data[CropSeason]
    drainage: Data[Drainage]
    layers: State[Layer]
    compartments: State[Compartment]
    retention: State[Retention]
    climate: State[SoilClimate]
    snow: State[SnowPack]
    days: State[CropDay]
    solids: State[Solids]
    heat_cells: State[HeatCell]
    heat_work: FloatArray
    inputs: Inputs[CascadeInputs]
    compartment_inputs: Inputs[CompartmentInputs]
    outputs: Outputs[SnowOutputs]
    profile: Outputs[HydrologyProfile]


@entry_kernel
def initialise(model: Model) -> int:
    assign_seasons(model.days, model.seasons, len(model.crops) - 1)
    initialise_solids(model.solids)
    initialise_heat(model)
    options, climate, outputs = model.options[0], model.climate[0], model.outputs[0]
    surface.fit_retention(model.retention[0], options, model.layers[0])
    climate.mean_temperature = get_or_default(options.mean_temperature, climate.mean_temperature)
    climate.temperature_range = get_or_default(options.temperature_range, climate.temperature_range)
    climate.warmest_day = get_or_default(options.warmest_day, climate.warmest_day)
    outputs.water_storage = profile.publish_water(model.layers, model.compartments, model.profile)
    outputs.snow_storage = options.snow.initial_storage
    outputs.groundwater_depth, outputs.transpiration_ratio = math.nan, 1.0
    return OK


@entry_kernel
def step(model: Model, day: int, slot: int) -> int:
    if day >= len(model.days):
        return PAST_THE_PERIOD
    layers, compartments, outputs = model.layers, model.compartments, model.outputs[0]
    outputs.water_correction = profile.gather_water(layers, compartments, model.compartment_inputs)
    _update_soil_temperature(model, day)
    under_snow = outputs.snow_storage > 0
    inputs, supply = model.inputs[0], _compute_soil_supply(model)
    outputs.ponding = flow.drain_layers(layers, model.drainage, supply, inputs.bund_height > 0)
    infiltration, flooded_count = supply - outputs.ponding, flow.count_flooded_layers(layers)
    canopy = model.crops[find_crop_row(model.days, day, inputs)]
    exposed_fraction = 0.0 if under_snow else 1 - inputs.mulch_cover
    from_soil = _remove_evapotranspiration(model, canopy, exposed_fraction)
    flow.diffuse_water(layers)
    soaked = flow.refill_from_pond(layers, flooded_count, outputs.ponding)
    pond = max(outputs.ponding - soaked, 0.0)
    outputs.ponding = min(pond, inputs.bund_height)
    outputs.runoff += pond - outputs.ponding
    publish_inflow(inputs, model.snow[0], outputs)
    inflow = outputs.surface_flux = infiltration + soaked - from_soil
    for layer in layers:
        profile.distribute_fluxes(layer, inflow, compartments, model.profile)
        inflow = layer.flux
    outputs.percolation = inflow
    outputs.water_storage = profile.publish_water(layers, compartments, model.profile)
    return OK


@kernel
def _update_soil_temperature(model: Model, day: int) -> None:
    if model.options[0].soil_heat != SoilHeat.ANALYTICAL:
        for index in range(len(model.solids)):
            update_thermal_properties(model.solids[index], model.compartments[index].water_content)
        conduct_heat(model, math.nan, STEPS_PER_DAY)
        return
    inputs, climate = model.inputs[0], model.climate[0]
    anomaly = temperature.update_surface_anomaly(climate, inputs, model.options[0].albedo, day)
    damping_depth = temperature.compute_damping_depth(model.layers)
    for index in range(len(model.profile)):
        damping = model.compartments[index].depth / damping_depth
        model.profile[index].soil_temperature = temperature.compute_soil_temperature(
            climate, inputs.day_of_year, anomaly, damping
        )


@kernel
def _compute_soil_supply(model: Model) -> float:
    """Return the mm that reach the soil. Without bunds, mulch and the curve number give runoff."""
    inputs, outputs = model.inputs[0], model.outputs[0]
    is_snowy = _update_snow(model)
    falling, beneath = split_supply(inputs, model.snow[0])
    on_canopy = 0.0 if is_snowy else falling
    outputs.interception = surface.compute_interception(on_canopy, inputs.leaf_area_index)
    throughfall = falling - outputs.interception + outputs.snowmelt
    supply = throughfall + beneath
    if inputs.bund_height > 0:
        outputs.runoff = 0.0
    else:
        options, rain = model.options[0], inputs.rain - model.snow[0].taken
        storm = outputs.snowmelt + (rain * (1 - outputs.interception / falling) if rain > 0 else 0)
        storm = supply if options.irrigation_runoff else storm
        top, residue = model.layers[0], inputs.surface_residue
        runoff = surface.compute_runoff(storm, model.retention[0], top, options, residue)
        outputs.runoff = inputs.mulch_cover * throughfall + (1 - inputs.mulch_cover) * runoff
        outputs.runoff += outputs.ponding
    return supply + outputs.ponding - outputs.runoff


@kernel
def _update_snow(model: Model) -> bool:
    """Advance the snow pack, which sublimates at the unshaded rate. Return whether it is snowy."""
    inputs, options, outputs = model.inputs[0], model.options[0], model.outputs[0]
    air, pack = get_air_temperature(inputs), model.snow[0]
    is_snowy = receive_snow(options.snow, pack, outputs, inputs.rain, air)
    unshaded = math.exp(-options.energy_extinction * inputs.leaf_area_index)
    outputs.potential_evaporation = unshaded * inputs.reference_evapotranspiration
    melt_snow(options.snow, pack, outputs, air, model.profile[0].soil_temperature)
    return is_snowy


@kernel
def _remove_evapotranspiration(model: Model, canopy: Canopy, exposed_fraction: float) -> float:
    """Meet the demand on crop and soil, and return the mm that the soil evaporates.

    A pond evaporates before the soil does.
    """
    inputs, options, outputs = model.inputs[0], model.options[0], model.outputs[0]
    layers = model.layers
    on_soil, on_crop = evapotranspiration.compute_demands(layers, inputs, canopy, options)
    on_crop = max(on_crop - outputs.interception, 0.0)
    outputs.potential_evaporation = exposed_fraction * on_soil
    outputs.potential_transpiration = on_crop
    depth, density = inputs.rooting_depth, options.assumed_root_density
    profile.gather_roots(layers, model.compartments, model.compartment_inputs, depth, density)
    factor = evapotranspiration.compute_drought_factor(layers, depth, options.depletion_fraction)
    outputs.transpiration = evapotranspiration.extract_root_water(layers, options, factor * on_crop)
    outputs.transpiration_ratio = outputs.transpiration / on_crop if on_crop > 0 else 1.0
    from_pond = min(outputs.ponding, outputs.potential_evaporation)
    soil_demand = outputs.potential_evaporation - from_pond
    from_soil = evapotranspiration.evaporate_soil_water(layers, soil_demand, exposed_fraction)
    outputs.ponding -= from_pond
    outputs.evaporation = from_pond + from_soil
    return from_soil
