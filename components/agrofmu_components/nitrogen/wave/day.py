"""The order of a day's processes (Vanclooster et al. 1994, chapters 3 and 6)."""

from agrofmu_components.contract import OK, Rows, entry_kernel, kernel
from agrofmu_components.nitrogen.aeration import compute_anoxic_fraction
from agrofmu_components.nitrogen.by_depth import WaterInputs
from agrofmu_components.nitrogen.carbon import FRESH_CARBON
from agrofmu_components.nitrogen.gases import emit_denitrification_gas, emit_nitrification_gas
from agrofmu_components.nitrogen.inputs import split_inflow
from agrofmu_components.nitrogen.outputs import reset_flows
from agrofmu_components.nitrogen.stabilisation import STABILISATION_TEMPERATURE, stabilise_pool
from agrofmu_components.nitrogen.surface import compute_inhibition_factor
from agrofmu_components.nitrogen.wave.additions import (
    add_root_residues,
    apply_corrections,
    apply_materials,
    mix_tilled_layer,
)
from agrofmu_components.nitrogen.wave.minerals import transform_minerals
from agrofmu_components.nitrogen.wave.pools import decompose_pools
from agrofmu_components.nitrogen.wave.profiles import (
    record_mineralisation,
    record_reactions,
    record_uptake,
    reset_profiles,
)
from agrofmu_components.nitrogen.wave.records import Model
from agrofmu_components.nitrogen.wave.reporting import publish_stocks, publish_transport
from agrofmu_components.nitrogen.wave.soil import (
    compute_solid_mass,
    compute_temperature_response,
    subdivide_profile,
    update_conditions,
)
from agrofmu_components.nitrogen.wave.solute_options import Solute
from agrofmu_components.nitrogen.wave.stores import Budget, SoluteState
from agrofmu_components.nitrogen.wave.tracers import get_tracer_options, get_tracer_rows, set_decay
from agrofmu_components.nitrogen.wave.uptake import (
    compute_potential_uptake,
    estimate_root_lengths,
    remove_uptake,
)
from agrofmu_components.physics.solute import (
    MG_L_PER_KG_HA_MM,
    Region,
    add_amount,
    get_amount,
    get_concentration,
    remove_amount,
)
from agrofmu_components.physics.solute_transport import (
    CRANK_NICOLSON,
    SoluteProperties,
    SoluteSupply,
    TimeStepping,
    connect_cells,
    transport_solute,
)
from agrofmu_components.physics.units import KG_HA_PER_KG_M3_MM, M2_PER_HA, MG_PER_KG


@entry_kernel
def step(model: Model, day: int, slot: int) -> int:
    options = model.parameters[0]
    reset_flows(model.outputs[0])
    reset_profiles(model)
    add_root_residues(model)
    subdivide_profile(model.flows, model.profile, model.grid, model.water[0].surface_flux)
    update_conditions(model.cells, model.grid, model.flows, options, model.water[0].surface_flux)
    apply_corrections(model)
    apply_materials(model, day)
    if model.tillage[0].tillage_depth > 0:
        mix_tilled_layer(model)

    _transport_solutes(model)
    publish_transport(model)

    _run_reactions(model)
    model.outputs[0].n_supply = _supply_crop(model)
    publish_stocks(model)
    return OK


@kernel
def _transport_solutes(model: Model) -> None:
    options, budgets = model.parameters[0], model.budgets[0]
    connect_cells(model.cells)
    _transport_solute(model, model.urea, budgets.urea, options.urea, 0.0, 1.0)
    _transport_solute(model, model.ammonium, budgets.ammonium, options.ammonium, 0.0, 1.0)
    _transport_solute(model, model.nitrate, budgets.nitrate, options.nitrate, 0.0, 1.0)
    for number in range(len(model.tracer_budgets)):
        tracer, stores = (
            get_tracer_options(model, number),
            model.tracer[get_tracer_rows(model, number)],
        )
        budget = model.tracer_budgets[number]
        set_decay(model, number)
        _transport_solute(
            model, stores, budget, tracer, tracer.uptake_factor, tracer.freundlich_exponent
        )


@kernel
def _transport_solute(
    model: Model,
    stores: Rows[SoluteState],
    budget: Budget,
    solute: Solute,
    uptake_factor: float,
    freundlich_exponent: float,
) -> None:
    """Move one solute through the day (equations 3-14 and 3-15), and complete its `budget`."""
    options, last = model.parameters[0].transport, len(stores) - 1
    _add_deposition(budget, solute, model.water[0])
    in_seepage = in_groundwater = solute.in_groundwater / MG_L_PER_KG_HA_MM
    if options.seepage_like_soil:
        in_seepage = get_concentration(stores[last], model.cells[last])
    flows = transport_solute(
        model.cells,
        stores,
        SoluteProperties(solute.diffusion, uptake_factor, freundlich_exponent),
        SoluteSupply(budget.washed_in, in_seepage, in_groundwater),
        TimeStepping(1.0, options.max_steps, CRANK_NICOLSON),
        model.work,
    )
    budget.deposition += flows.seepage + flows.drain_inflow
    budget.leaching, budget.drainage = flows.leaching + flows.drainage, flows.drainage
    budget.decay, budget.uptake = flows.decay, flows.uptake


@kernel
def _add_deposition(budget: Budget, solute: Solute, water: WaterInputs) -> None:
    """Add the deposition. Water that reaches the soil washes in what lies on it (3.3.2)."""
    rain, irrigation = split_inflow(water)
    load = rain * solute.in_rain + irrigation * solute.in_irrigation
    budget.deposition = solute.dry_deposition + load / MG_L_PER_KG_HA_MM
    budget.on_surface += budget.deposition
    budget.washed_in = budget.on_surface if rain + irrigation > 0 or water.surface_flux > 0 else 0.0
    budget.on_surface -= budget.washed_in


@kernel
def _run_reactions(model: Model) -> None:
    options, outputs = model.parameters[0], model.outputs[0]
    reference = compute_temperature_response(options.responses, STABILISATION_TEMPERATURE)
    outputs.urea_hydrolysis = 0.0
    for index in range(len(model.cells)):
        cell, pools = model.cells[index], model.pools[index]
        ammonium, nitrate = model.ammonium[index], model.nitrate[index]
        mineral, activity = get_amount(ammonium) + get_amount(nitrate), cell.activity
        released, respired = decompose_pools(pools, cell.rates, activity, options.turnover, mineral)
        fraction = model.grid[index].fractions.equilibrium
        stabilise_pool(
            pools.humus, pools.stable, fraction, model.constants[0], activity / reference
        )
        outputs.n_mineralisation += released
        outputs.organic_matter_respired += respired
        if model.constants[0].is_common:
            _add_microsites(model, index, respired)
        from_nitrate = 0.0
        if released > 0:
            add_amount(ammonium, cell, released)
        else:
            from_nitrate = remove_amount(nitrate, -released - remove_amount(ammonium, -released))
        record_mineralisation(model, index, released + from_nitrate, 0 - from_nitrate)
        urea, water = model.urea[index], cell.mobile_fraction * cell.water
        _transform_region(model, index, (urea.mobile, ammonium.mobile, nitrate.mobile), water)
        if cell.water > water:
            regions = urea.immobile, ammonium.immobile, nitrate.immobile
            _transform_region(model, index, regions, cell.water - water)


@kernel
def _add_microsites(model: Model, index: int, respired: float) -> None:
    """Let a cell denitrify where the decay of `respired` kg/ha of matter uses up the oxygen."""
    cell, pores = model.cells[index], model.grid[index].pores
    respiration = FRESH_CARBON * respired / (KG_HA_PER_KG_M3_MM * cell.thickness)
    supply = model.constants[0].oxygen_supply
    anoxic = compute_anoxic_fraction(pores, cell.filled_pore_space, respiration, supply)
    cell.anoxia = max(cell.anoxia, anoxic)


@kernel
def _transform_region(
    model: Model, index: int, regions: tuple[Region, Region, Region], water: float
) -> None:
    """Transform the urea, ammonium and nitrate in `water` mm of a cell, and emit the gases."""
    cell, layer, (urea, ammonium, nitrate) = model.cells[index], model.grid[index], regions
    outputs, constants, filled = model.outputs[0], model.constants[0], cell.filled_pore_space
    inhibition = compute_inhibition_factor(model.surface[0], layer.top)
    hydrolysed, nitrified, volatilised, denitrified = transform_minerals(
        urea, ammonium, nitrate, cell, water, inhibition
    )
    outputs.urea_hydrolysis += hydrolysed
    outputs.ammonia_volatilisation += volatilised
    lost = emit_nitrification_gas(outputs, constants, nitrified)
    from_stock = min(lost, nitrate.amount)  # the remainder was counted as denitrified
    nitrate.amount -= from_stock
    denitrified -= lost - from_stock
    record_reactions(model, index, hydrolysed, nitrified - lost, volatilised, max(0.0, denitrified))
    if denitrified > 0:
        content = MG_PER_KG * nitrate.amount / (M2_PER_HA * compute_solid_mass(cell, layer))
        emit_denitrification_gas(
            outputs, constants, denitrified, layer.pores, filled, content, cell.centre
        )


@kernel
def _supply_crop(model: Model) -> float:
    options, crop, cells, flows = model.parameters[0], model.crop[0], model.cells, model.flows
    outputs = model.outputs[0]
    outputs.ammonium_uptake = outputs.nitrate_uptake = 0.0
    if crop.n_demand <= 0:
        return 0.0
    estimate_root_lengths(cells, flows, options.uptake, crop.rooting_depth)
    ammonium = compute_potential_uptake(
        model.ammonium, cells, flows, options.uptake, options.ammonium.diffusion
    )
    nitrate = compute_potential_uptake(
        model.nitrate, cells, flows, options.uptake, options.nitrate.diffusion
    )
    by_flow, by_diffusion = ammonium[0] + nitrate[0], ammonium[1] + nitrate[1]
    supply = min(crop.n_demand, by_flow + by_diffusion)
    of_flow = supply / by_flow if supply < by_flow else 1.0
    of_diffusion = min(1.0, (supply - by_flow) / by_diffusion) if supply > by_flow else 0.0
    remove_uptake(model.ammonium, of_flow, of_diffusion)
    remove_uptake(model.nitrate, of_flow, of_diffusion)
    outputs.ammonium_uptake = of_flow * ammonium[0] + of_diffusion * ammonium[1]
    outputs.nitrate_uptake = of_flow * nitrate[0] + of_diffusion * nitrate[1]
    record_uptake(model, of_flow, of_diffusion)
    return supply
