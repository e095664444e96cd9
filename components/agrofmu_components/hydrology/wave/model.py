"""The daily step of `wave` (Vanclooster et al. 1994): canopy and roots, water flow, and heat."""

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
from agrofmu_components.field.boundaries import Bottom, Drain
from agrofmu_components.hydrology.exchange import (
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
from agrofmu_components.hydrology.residue import compute_evaporation_factor
from agrofmu_components.hydrology.richards import reporting
from agrofmu_components.hydrology.richards.column import (
    BoundaryDay,
    CurvePoint,
    DitchDay,
    DrainState,
    Flow,
    Node,
    get_column,
    get_nodes,
)
from agrofmu_components.hydrology.richards.options import ConductivityMean
from agrofmu_components.hydrology.richards.setup import initialise_column
from agrofmu_components.hydrology.richards.stepping import take_step
from agrofmu_components.hydrology.richards.thresholds import set_compensation, set_thresholds
from agrofmu_components.hydrology.snow import (
    SnowPack,
    melt_snow,
    receive_snow,
)
from agrofmu_components.hydrology.wave import canopy
from agrofmu_components.hydrology.wave.hysteresis import History, LoopPoint, update_hysteresis
from agrofmu_components.hydrology.wave.options import DroughtReduction, WaveOptions
from agrofmu_components.hydrology.wave.records import (
    DatedValues,
    SiteProperties,
    WaveOutputs,
    WaveTraits,
)
from agrofmu_components.hydrology.wave.temperature import Mixture, update_thermal_properties
from agrofmu_components.physics.units import MM_PER_CM


class Model(NamedTuple):
    options: Parameters[WaveOptions]
    crops: Parameters[WaveTraits]
    bottom: Parameters[Bottom]
    drains: Parameters[Drain]
    site: Data[SiteProperties]
    ground: Data[Ground]
    seasons: Data[CropSeason]
    dated: Data[DatedValues]  # by day
    curves: Data[CurvePoint]
    main_loops: Data[LoopPoint]  # none without hysteresis
    boundary_days: Data[BoundaryDay]
    ditch_days: Data[DitchDay]
    drain_states: State[DrainState]
    node_storage: State[Node]
    flow: State[Flow]
    snow: State[SnowPack]
    days: State[CropDay]
    solids: State[Mixture]
    heat_cells: State[HeatCell]
    histories: State[History]  # none without hysteresis
    drain_fractions: FloatArray
    heat_work: FloatArray
    inputs: Inputs[reporting.ColumnInputs]
    compartment_inputs: Inputs[CompartmentInputs]
    outputs: Outputs[WaveOutputs]
    profile: Outputs[HydrologyProfile]


@entry_kernel
def initialise(model: Model) -> int:
    assign_seasons(model.days, model.seasons, len(model.crops) - 1)
    initialise_heat(model)
    column, flow, options = get_column(model), model.flow[0], model.options[0]
    flow.settings.supply_evaporates = flow.roots.fills_from_top = True
    flow.roots.hyperbolic_drought = options.drought_reduction == DroughtReduction.HYPERBOLIC
    initialise_column(column, options, options.air_dry_head)
    flow.settings.surface_mean = ConductivityMean.ARITHMETIC
    model.outputs[0].snow_storage = options.snow.initial_storage
    for index in range(len(model.histories)):
        history = model.histories[index]
        history.contents[0] = history.water_content = column.nodes[index].saturated_content
    reporting.publish_outputs(column, model.outputs[0], model.profile)
    return OK


@entry_kernel
def step(model: Model, day: int, slot: int) -> int:
    column, outputs = get_column(model), model.outputs[0]
    status = reporting.begin_day(column, day, model.inputs[0], model.options[0])
    if status != OK:
        return status
    reporting.clear_totals(outputs, model.profile)
    _update_histories(model)  # so that a correction starts from a known point
    outputs.water_correction = reporting.correct_water(column, model.compartment_inputs)
    _update_histories(model)
    crop = model.crops[find_crop_row(model.days, day, model.inputs[0])]
    _set_forcing(model, crop, model.dated[day])
    while model.flow[0].state.time < 1:
        status = take_step(column, 1.0)
        if status != OK:
            return status
        reporting.add_step(column, outputs, model.profile)
        _update_histories(model)
    reporting.publish_outputs(column, outputs, model.profile)
    publish_inflow(model.inputs[0], model.snow[0], outputs)
    _move_heat(model)
    return OK


@kernel
def _set_forcing(model: Model, crop: WaveTraits, dated: DatedValues) -> None:
    """Set the supply and demand, which are constant over the day. Water on the mulch runs off."""
    inputs, options, outputs = model.inputs[0], model.options[0], model.outputs[0]
    flow, nodes, site = model.flow[0], get_nodes(model), model.site[0]
    demand = canopy.partition_demand(outputs, inputs, crop, options, dated.crop_factor)
    air = get_air_temperature(inputs)
    set_thresholds(flow.roots, nodes, crop, site.topsoil_depth, demand, air)
    canopy.set_potential_uptake(
        flow.roots, nodes, inputs, options, outputs.potential_transpiration, dated.inactive_depth
    )
    set_compensation(flow.roots, nodes, crop, site.rootable_depth)
    is_snowy = receive_snow(options.snow, model.snow[0], outputs, inputs.rain, air)
    melt_snow(options.snow, model.snow[0], outputs, air, model.profile[0].soil_temperature)
    outputs.potential_evaporation *= compute_evaporation_factor(inputs.surface_residue)
    falling, beneath = split_supply(inputs, model.snow[0])
    capacity = get_or_default(
        dated.canopy_capacity, crop.interception_capacity * inputs.leaf_area_index
    )
    canopy.intercept_rain(outputs, 0.0 if is_snowy else falling, capacity)
    throughfall = falling - outputs.interception + outputs.snowmelt
    outputs.runoff = throughfall * inputs.mulch_cover
    flow.forcing.supply = (throughfall - outputs.runoff + beneath) / MM_PER_CM
    flow.forcing.evaporation_demand = outputs.potential_evaporation / MM_PER_CM


@kernel
def _update_histories(model: Model) -> None:
    for index in range(len(model.histories)):
        update_hysteresis(
            model.curves, model.main_loops, get_nodes(model)[index], model.histories[index]
        )


@kernel
def _move_heat(model: Model) -> None:
    options = model.options[0]
    for index in range(len(model.profile)):
        update_thermal_properties(model.solids[index], model.profile[index].water_content)
    default = math.nan if options.soil_heat == SoilHeat.EXTENDED else model.site[0].mean_temperature
    conduct_heat(model, get_or_default(options.bottom_temperature, default), STEPS_PER_DAY)
