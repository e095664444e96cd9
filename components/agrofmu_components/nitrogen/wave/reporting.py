"""The outputs: stocks, profiles, and values at the report depth."""

import math

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.nitrogen.by_depth import compute_fraction_above
from agrofmu_components.nitrogen.carbon import FRESH_CARBON
from agrofmu_components.nitrogen.outputs import TOPSOIL_DEPTH, publish_leachate, reset_stocks
from agrofmu_components.nitrogen.wave.pools import sum_organic_matter, sum_organic_nitrogen
from agrofmu_components.nitrogen.wave.profiles import record_fluxes, record_pools
from agrofmu_components.nitrogen.wave.records import Model
from agrofmu_components.nitrogen.wave.soil import Cell, Layer
from agrofmu_components.nitrogen.wave.stores import Budget, SoluteState, get_stock
from agrofmu_components.nitrogen.wave.tracers import get_tracer_rows
from agrofmu_components.physics.solute import (
    MG_L_PER_KG_HA_MM,
    get_amount,
    get_concentration,
)


@kernel
def publish_stocks(model: Model) -> None:
    outputs, budgets, depth = model.outputs[0], model.budgets[0], model.parameters[0].report_depth
    outputs.soil_urea = get_stock(model.urea, budgets.urea)
    outputs.soil_ammonium = outputs.soil_urea + get_stock(model.ammonium, budgets.ammonium)
    surface = model.surface[0]
    outputs.soil_ammonium += surface.ammonium
    outputs.soil_nitrate = get_stock(model.nitrate, budgets.nitrate)
    outputs.nitrate_concentration = _interpolate_concentration(model.nitrate, model.cells, depth)
    outputs.soil_organic_matter = outputs.surface_residue = surface.organic_matter
    outputs.soil_organic_n = surface.organic_n
    reset_stocks(outputs)
    outputs.litter_carbon = outputs.manure_carbon = outputs.humus_carbon = 0.0
    for index in range(len(model.pools)):
        pools = model.pools[index]
        fresh = pools.litter.carbon + pools.manure.carbon
        carbon = fresh + pools.humus.carbon + pools.stable.carbon
        outputs.topsoil_carbon += compute_fraction_above(model.grid[index], TOPSOIL_DEPTH) * carbon
        outputs.fresh_organic_matter += fresh / FRESH_CARBON
        outputs.active_organic_n += pools.humus.nitrogen
        outputs.soil_organic_n += sum_organic_nitrogen(pools)
        outputs.soil_organic_matter += sum_organic_matter(pools)
        outputs.litter_carbon += pools.litter.carbon
        outputs.manure_carbon += pools.manure.carbon
        outputs.humus_carbon += pools.humus.carbon + pools.stable.carbon
    _publish_profiles(model)
    record_pools(model)
    for number in range(len(model.tracer_budgets)):
        _publish_tracer(model, number)


@kernel
def _publish_profiles(model: Model) -> None:
    """Publish the profiles, with what lies on the surface in the top compartment."""
    deepest = model.grid[len(model.grid) - 1].compartment
    for index in range(len(model.contents)):
        contents, empty = model.contents[index], 0.0 if index <= deepest else math.nan
        contents.ammonium_content = contents.nitrate_content = contents.organic_n_content = empty
    top, budgets = model.contents[0], model.budgets[0]
    top.ammonium_content = budgets.urea.on_surface + budgets.ammonium.on_surface
    top.ammonium_content += model.surface[0].ammonium
    top.organic_n_content = model.surface[0].organic_n
    top.nitrate_content = budgets.nitrate.on_surface
    for index in range(len(model.grid)):
        contents = model.contents[model.grid[index].compartment]
        contents.ammonium_content += get_amount(model.urea[index]) + get_amount(
            model.ammonium[index]
        )
        contents.nitrate_content += get_amount(model.nitrate[index])
        contents.organic_n_content += sum_organic_nitrogen(model.pools[index])


@kernel
def _publish_tracer(model: Model, number: int) -> None:
    stores, budget = model.tracer[get_tracer_rows(model, number)], model.tracer_budgets[number]
    outputs, depth = model.tracer_outputs[number], model.parameters[0].report_depth
    outputs.soil_tracer = get_stock(stores, budget)
    outputs.tracer_concentration = _interpolate_concentration(stores, model.cells, depth)
    top, deepest = number * len(model.contents), model.grid[len(model.grid) - 1].compartment
    for index in range(len(model.contents)):
        model.tracer_contents[top + index].tracer_content = 0.0 if index <= deepest else math.nan
    model.tracer_contents[top].tracer_content = budget.on_surface
    for index in range(len(stores)):
        contents = model.tracer_contents[top + model.grid[index].compartment]
        contents.tracer_content += get_amount(stores[index])


@kernel
def publish_transport(model: Model) -> None:
    outputs, budgets, depth = model.outputs[0], model.budgets[0], model.parameters[0].report_depth
    urea, ammonium, nitrate = budgets.urea, budgets.ammonium, budgets.nitrate
    outputs.n_deposition = urea.deposition + ammonium.deposition + nitrate.deposition
    outputs.ammonium_leaching = urea.leaching + ammonium.leaching
    outputs.drain_ammonium = urea.drainage + ammonium.drainage
    outputs.nitrate_leaching, outputs.drain_nitrate = nitrate.leaching, nitrate.drainage
    publish_leachate(outputs, model.cells)
    record_fluxes(model)
    outputs.nitrate_flux = _interpolate_flux(model.nitrate, nitrate, model.grid, depth)
    for number in range(len(model.tracer_budgets)):
        tracer, budget = model.tracer_outputs[number], model.tracer_budgets[number]
        tracer.tracer_input += budget.deposition
        tracer.tracer_leaching = budget.leaching
        tracer.tracer_decay, tracer.tracer_uptake = budget.decay, budget.uptake
        tracer.tracer_flux = _interpolate_flux(
            model.tracer[get_tracer_rows(model, number)], budget, model.grid, depth
        )


@kernel
def _interpolate_concentration(stores: Rows[SoluteState], cells: Rows[Cell], depth: float) -> float:
    """Return the concentration at `depth` in mg/L, linear between the cell centres."""
    below = 0
    while below < len(cells) - 1 and cells[below].centre < depth:
        below += 1
    concentration = get_concentration(stores[below], cells[below])
    if below > 0 and depth < cells[below].centre:
        above = cells[below - 1]
        fraction = (cells[below].centre - depth) / (cells[below].centre - above.centre)
        concentration = (1 - fraction) * concentration + fraction * get_concentration(
            stores[below - 1], above
        )
    return MG_L_PER_KG_HA_MM * concentration


@kernel
def _interpolate_flux(
    stores: Rows[SoluteState], budget: Budget, grid: Rows[Layer], depth: float
) -> float:
    """Return the flux at `depth` in kg/ha/d, linear between the faces of its cell."""
    index, at_top = 0, budget.washed_in
    while grid[index].bottom < depth:
        index, at_top = index + 1, stores[index].outflow
    fraction = (depth - grid[index].top) / (grid[index].bottom - grid[index].top)
    return (1 - fraction) * at_top + fraction * stores[index].outflow
