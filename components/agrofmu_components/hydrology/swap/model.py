"""The daily step of `swap` (Kroes et al. 2017): canopy and atmosphere, water flow, and heat."""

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
from agrofmu_components.field.crop_water import WetStress
from agrofmu_components.hydrology.exchange import (
    CompartmentInputs,
    CropSeason,
    assign_seasons,
    find_crop_row,
    get_air_temperature,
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
from agrofmu_components.hydrology.richards.setup import initialise_column
from agrofmu_components.hydrology.richards.stepping import take_step
from agrofmu_components.hydrology.richards.thresholds import set_compensation, set_thresholds
from agrofmu_components.hydrology.snow import (
    SnowPack,
    melt_snow,
    receive_snow,
)
from agrofmu_components.hydrology.swap import demand, frost, oxygen, roots, salt, surface_water
from agrofmu_components.hydrology.swap.drying import (
    compute_black_evaporation,
    compute_boesten_evaporation,
)
from agrofmu_components.hydrology.swap.hysteresis import update_branch
from agrofmu_components.hydrology.swap.interception import intercept_rain
from agrofmu_components.hydrology.swap.options import Demand, EvaporationLimit, SwapOptions
from agrofmu_components.hydrology.swap.records import (
    NO_ROOT_TIP,
    Branch,
    Day,
    DrainLevel,
    DrySpell,
    SiteProperties,
    Surface,
    SwapInputs,
    SwapOutputs,
    TipAeration,
    WaterTraits,
)
from agrofmu_components.hydrology.swap.salt import SaltDay, SaltOutputs, SaltProfile, SaltSurface
from agrofmu_components.hydrology.swap.weir_options import WeirTarget
from agrofmu_components.hydrology.thermal_properties import (
    Solids,
    initialise_solids,
    update_thermal_properties,
)
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.solute import FlowCell, Solute
from agrofmu_components.physics.units import DAYS_PER_YEAR, MM_PER_CM

_AIR_DRY_HEAD = -275_000.0  # cm
_MIN_RAIN_DURATION = 1e-3  # d


class Supply(NamedTuple):
    """The mm that reach the soil today."""

    rain: float
    irrigation: float
    melt: float


class Model(NamedTuple):
    """The blocks of hysteresis, oxygen, salt and surface water have no rows unless they are on."""

    options: Parameters[SwapOptions]
    crops: Parameters[WaterTraits]
    bottom: Parameters[Bottom]
    drains: Parameters[Drain]
    site: Data[SiteProperties]
    ground: Data[Ground]
    seasons: Data[CropSeason]
    curves: Data[CurvePoint]
    boundary_days: Data[BoundaryDay]
    ditch_days: Data[DitchDay]
    salt_days: Data[SaltDay]
    weirs: Data[surface_water.Weir]
    weir_targets: Data[WeirTarget]
    drain_states: State[DrainState]
    node_storage: State[Node]
    flow: State[Flow]
    days: State[Day]
    solids: State[Solids]
    heat_cells: State[HeatCell]
    branches: State[Branch]
    dry_spell: State[DrySpell]
    surface: State[Surface]
    snow: State[SnowPack]
    pores: State[oxygen.Pores]
    root_demand: State[oxygen.RootDemand]
    salt_cells: State[FlowCell]
    salt: State[Solute]
    salt_surface: State[SaltSurface]
    ditches: State[surface_water.Ditches]
    head_moments: FloatArray  # cm2: the squared head times the water lost, down to each curve point
    drain_fractions: FloatArray
    heat_work: FloatArray
    salt_work: FloatArray
    inputs: Inputs[SwapInputs]
    compartment_inputs: Inputs[CompartmentInputs]
    outputs: Outputs[SwapOutputs]
    tip: Outputs[TipAeration]
    salt_totals: Outputs[SaltOutputs]
    ditch_totals: Outputs[surface_water.SurfaceWaterOutputs]
    levels: Outputs[DrainLevel]
    profile: Outputs[HydrologyProfile]
    salt_profile: Outputs[SaltProfile]


@entry_kernel
def initialise(model: Model) -> int:
    assign_seasons(model.days, model.seasons, len(model.crops) - 1)
    initialise_solids(model.solids)
    initialise_heat(model)
    column = get_column(model)
    initialise_column(column, model.options[0], _AIR_DRY_HEAD)
    model.outputs[0].snow_storage = model.options[0].snow.initial_storage
    reporting.publish_outputs(column, model.outputs[0], model.profile)
    if len(model.salt):
        salt.initialise_salt(model)
    if len(model.ditches):
        surface_water.initialise_ditches(column, model.ditches[0], model.ditch_totals[0])
    return OK


@entry_kernel
def step(model: Model, day: int, slot: int) -> int:
    column, inputs, outputs = get_column(model), model.inputs[0], model.outputs[0]
    status = reporting.begin_day(column, day, inputs, model.options[0])
    if status != OK:
        return status
    reporting.clear_totals(outputs, model.profile)
    outputs.salinity_reduction = outputs.frost_reduction = 0.0
    for level_total in model.levels:
        level_total.detail_level_drainage = 0.0
    outputs.water_correction = reporting.correct_water(column, model.compartment_inputs)
    if len(model.salt):
        salt.begin_salt_day(model)
    if len(model.ditches):
        ditches, level = model.ditches[0], model.ditch_totals[0]
        surface_water.set_weir(column, ditches, model.weirs, model.weir_targets, level)
    crop = model.crops[find_crop_row(model.days, day, inputs)]
    _set_demands(model, model.days[day], crop)
    status = _move_water_and_heat(model, model.days[day], crop)
    if status != OK:
        return status
    reporting.publish_outputs(column, outputs, model.profile)
    publish_inflow(inputs, model.snow[0], outputs)
    if len(model.salt):
        salt.publish_salt(model)
    return OK


@kernel
def _set_demands(model: Model, day: Day, crop: WaterTraits) -> None:
    inputs, options, outputs = model.inputs[0], model.options[0], model.outputs[0]
    flow, site, surface, pack = model.flow[0], model.site[0], model.surface[0], model.snow[0]
    has_crop, ponded = inputs.rooting_depth > 0, flow.state.ponding > 0
    leaves, cover = demand.compute_leaf_cover(inputs, crop), demand.get_soil_cover(inputs, crop)
    if has_crop or day.starts_season:  # a fallow keeps the method of the crop before it
        surface.on_grass = has_crop and crop.use_crop_factor
    if options.demand == Demand.REFERENCE:
        rates = demand.compute_reference_rates(inputs, options, crop, ponded)
    else:
        rates = demand.compute_penman_monteith_rates(
            inputs, options, crop, site, leaves, ponded, surface.on_grass
        )
    air = get_air_temperature(inputs)
    is_snowy = receive_snow(options.snow, pack, outputs, inputs.rain, air)
    falling = 0.0 if is_snowy else split_supply(inputs, pack)[0]
    outputs.interception, from_leaves = intercept_rain(
        surface, inputs, crop, falling, leaves, rates.full_wet_canopy
    )
    evaporation, transpiration = demand.partition_demand(options, crop, rates, cover, from_leaves)
    co2_factor = interpolate(crop.co2_transpiration_factor, inputs.co2)
    transpiration = demand.adjust_transpiration(transpiration, co2_factor) if has_crop else 0.0
    outputs.potential_evaporation = evaporation * (1 - inputs.mulch_cover)
    outputs.potential_transpiration = transpiration
    outputs.detail_wet_soil_demand = rates.bare_soil
    outputs.detail_dry_crop_demand = rates.full_canopy if has_crop else 0.0
    has_crop_factor = has_crop or options.demand != Demand.REFERENCE  # a fallow has no crop factor
    outputs.detail_wet_crop_demand = rates.full_wet_canopy if has_crop_factor else 0.0
    melt_snow(options.snow, pack, outputs, air, model.profile[0].soil_temperature)
    outputs.potential_evaporation *= compute_evaporation_factor(inputs.surface_residue)
    nodes = get_nodes(model)
    set_thresholds(flow.roots, nodes, crop, site.topsoil_depth, rates.full_canopy, air)
    roots.distribute_transpiration(
        flow.roots, nodes, model.compartment_inputs, crop, inputs.rooting_depth, transpiration
    )
    set_compensation(flow.roots, nodes, crop, site.rootable_depth)
    flow.roots.follows_aeration = has_crop and crop.aeration.method != WetStress.PRESSURE_HEAD
    if flow.roots.follows_aeration:
        oxygen.set_root_demand(model.root_demand[0], model.pores, nodes, crop, inputs)


@kernel
def _compute_soil_supply(inputs: SwapInputs, pack: SnowPack, outputs: SwapOutputs) -> Supply:
    """Return the water that passes canopy and mulch. Water that falls on the mulch runs off."""
    falling, beneath = split_supply(inputs, pack)
    throughfall = falling - outputs.interception
    fraction = (throughfall - throughfall * inputs.mulch_cover) / falling if falling > 0 else 0.0
    outputs.runoff = (throughfall + outputs.snowmelt) * inputs.mulch_cover
    return Supply(
        fraction * (inputs.rain - pack.taken),
        beneath + fraction * (inputs.irrigation - beneath),
        outputs.snowmelt * (1 - inputs.mulch_cover),
    )


@kernel
def _limit_evaporation(model: Model, wetting: float) -> float:
    """Return the field's evaporation demand in mm/d. The limits apply to the soil without mulch."""
    options, spell = model.options[0], model.dry_spell[0]
    potential, bare = model.outputs[0].potential_evaporation, 1 - model.inputs[0].mulch_cover
    if model.flow[0].state.ponding > 0:
        spell.days = spell.demand = spell.evaporated = 0.0
    elif bare > 0 and options.evaporation_limit == EvaporationLimit.BLACK:
        within_day = model.site[0].rain_is_timed
        return bare * compute_black_evaporation(
            options, spell, potential / bare, wetting, within_day
        )
    elif bare > 0 and options.evaporation_limit == EvaporationLimit.BOESTEN_STROOSNIJDER:
        return bare * compute_boesten_evaporation(options, spell, potential / bare, wetting)
    return potential


@kernel
def _move_water_and_heat(model: Model, day: Day, crop: WaterTraits) -> int:
    """Advance water and then heat: daily, or in each heat step while heat affects the water."""
    column, inputs, options = get_column(model), model.inputs[0], model.options[0]
    flow, supply = model.flow[0], _compute_soil_supply(inputs, model.snow[0], model.outputs[0])
    evaporation = _limit_evaporation(model, supply.rain + supply.irrigation)
    flow.forcing.evaporation_demand = evaporation / MM_PER_CM
    may_freeze = options.frozen_soil.enabled and frost.is_frost_possible(
        model.profile, get_air_temperature(inputs), options.frozen_soil
    )
    parts = STEPS_PER_DAY if may_freeze or flow.roots.follows_aeration else 1
    for part in range(1, parts + 1):
        if options.frozen_soil.enabled:
            frost.apply_frost(column, model.profile, options.frozen_soil)
        while flow.state.time < part / parts:
            status = _take_step(model, crop, supply, part / parts)
            if status != OK:
                return status
        _move_heat(model, day, STEPS_PER_DAY // parts)
    if len(model.tip):
        rooted = flow.roots.rooted_nodes if flow.roots.follows_aeration else 0
        aeration = column.nodes[rooted - 1].aeration if rooted else NO_ROOT_TIP
        model.tip[0].root_tip_aeration = aeration
    return OK


@kernel
def _take_step(model: Model, crop: WaterTraits, supply: Supply, until: float) -> int:
    """Take one solver step. Rain lasts from midnight for its duration; other supply, all day."""
    column, flow, outputs = get_column(model), model.flow[0], model.outputs[0]
    start, duration, rain = flow.state.time, _get_rain_duration(model.inputs[0]), 0.0
    if start < duration:
        until, rain = min(until, duration), supply.rain / duration
    flow.forcing.supply = (supply.irrigation + rain + supply.melt) / MM_PER_CM
    _set_stresses(model, crop)
    if len(model.ditches):
        until = surface_water.prepare_step(column, model.ditch_totals[0], until)
    status = take_step(column, until)
    if status != OK:
        return status
    time_step = flow.state.time - start
    reporting.add_step(column, outputs, model.profile)
    outputs.salinity_reduction += flow.roots.salinity_loss * time_step * MM_PER_CM
    outputs.frost_reduction += flow.roots.frost_loss * time_step * MM_PER_CM
    for index in range(len(model.levels)):
        drained = model.drain_states[index].flux * time_step * MM_PER_CM
        model.levels[index].detail_level_drainage += drained
    if len(model.salt):
        salt.move_salt(model, column, time_step, rain + supply.melt, supply.irrigation)
    if len(model.ditches):
        ditches = model.ditches[0]
        weir = model.weirs[ditches.period]
        surface_water.route_ditch_water(column, ditches, weir, model.ditch_totals[0], time_step)
    for index in range(len(model.branches)):
        node, branch = column.nodes[index], model.branches[index]
        update_branch(model.curves, node, branch, model.options[0].reversal_head)
    return OK


@kernel
def _set_stresses(model: Model, crop: WaterTraits) -> None:
    """Set the stress factors that are constant within a step."""
    salt.set_salinity_stress(get_nodes(model), model.salt_cells, model.salt, crop.salt_tolerance)
    if model.flow[0].roots.follows_aeration:
        oxygen.set_aeration(model, crop.aeration, get_air_temperature(model.inputs[0]))


@kernel
def _get_rain_duration(inputs: SwapInputs) -> float:
    duration = inputs.rain_duration
    if inputs.rain <= 0 or not 0 < duration < 1 - _MIN_RAIN_DURATION:
        return 1.0
    return max(duration, _MIN_RAIN_DURATION)


@kernel
def _move_heat(model: Model, day: Day, steps: int) -> None:
    inputs, options = model.inputs[0], model.options[0]
    nodes, profile = get_nodes(model), model.profile
    if options.soil_heat == SoilHeat.ANALYTICAL:
        phase = 2 * math.pi * (inputs.day_of_year - options.wave_peak_day) / DAYS_PER_YEAR
        for index in range(len(nodes)):
            damping = nodes[index].depth / options.wave_damping_depth
            wave = options.wave_amplitude * (math.exp(-damping) * math.cos(phase - damping))
            profile[index].soil_temperature = options.wave_mean_temperature + wave
        return
    for index in range(len(nodes)):
        update_thermal_properties(model.solids[index], nodes[index].water / nodes[index].thickness)
    conduct_heat(model, day.bottom_temperature, steps)
