"""The initial state of the soil."""

import math

from agrofmu_components.contract import OK, entry_kernel, kernel
from agrofmu_components.nitrogen.by_depth import InitialMatter
from agrofmu_components.nitrogen.carbon import FRESH_CARBON, FRESH_N_CONTENT, SOIL_CARBON
from agrofmu_components.nitrogen.initial_state import (
    compute_climate_factor,
    divide_organic_matter,
    get_nitrate_sorption,
)
from agrofmu_components.nitrogen.surface import reset_surface
from agrofmu_components.nitrogen.wave.options import InitialPools
from agrofmu_components.nitrogen.wave.pools import Pools
from agrofmu_components.nitrogen.wave.profiles import reset_profiles
from agrofmu_components.nitrogen.wave.records import Model
from agrofmu_components.nitrogen.wave.reporting import publish_stocks
from agrofmu_components.nitrogen.wave.soil import compute_solid_mass, initialise_cell, to_amount
from agrofmu_components.nitrogen.wave.tracers import initialise_tracer
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.solute import (
    add_amount,
    reset_solute,
)
from agrofmu_components.physics.units import M2_PER_HA

OUTSIDE_THE_PROFILE = 1


@entry_kernel
def initialise(model: Model) -> int:
    reset_surface(model.surface[0])
    options, grid = model.parameters[0], model.grid
    if not 0 < options.report_depth <= grid[len(grid) - 1].bottom:
        return OUTSIDE_THE_PROFILE
    budgets, history = model.budgets[0], model.history[0]
    budgets.urea.on_surface = budgets.ammonium.on_surface = budgets.nitrate.on_surface = 0.0
    climate_factor = compute_climate_factor(history)
    for index in range(len(grid)):
        cell, layer = model.cells[index], grid[index]
        initial, fractions = model.initial[layer.compartment], layer.fractions
        fractions.fresh, fractions.active, fractions.equilibrium = divide_organic_matter(
            initial, history, climate_factor
        )
        initialise_cell(cell, layer, options)
        depth, earth = cell.centre, compute_solid_mass(cell, layer)
        matter = M2_PER_HA * earth * layer.organic_matter
        _initialise_pools(model.pools[index], options.initial_pools, matter, fractions, depth)

        sites = interpolate(options.transport.mobile_sites, depth)
        reset_solute(model.urea[index], earth * interpolate(options.urea.sorption, depth), sites)
        reset_solute(
            model.ammonium[index], earth * interpolate(options.ammonium.sorption, depth), sites
        )
        sorption = interpolate(options.nitrate.sorption, depth) + get_nitrate_sorption(
            initial, history
        )
        reset_solute(model.nitrate[index], earth * sorption, sites)
        _apply_initial_contents(model, index)
        add_amount(model.ammonium[index], cell, initial.ammonium / layer.parts)
        add_amount(model.nitrate[index], cell, initial.nitrate / layer.parts)
    for number in range(len(model.tracer_budgets)):
        initialise_tracer(model, number)
    model.outputs[0].leaching_depth = grid[len(grid) - 1].bottom
    reset_profiles(model)
    publish_stocks(model)
    return OK


@kernel
def _initialise_pools(
    pools: Pools, options: InitialPools, matter: float, fractions: InitialMatter, depth: float
) -> None:
    humus, active = max(0.0, 1 - options.litter - options.manure), fractions.active
    ratio = interpolate(options.carbon_to_nitrogen, depth)
    for pool, carbon in (
        (pools.litter, active * options.litter * FRESH_CARBON),
        (pools.manure, active * options.manure * FRESH_CARBON),
        (pools.humus, active * humus * SOIL_CARBON),
        (pools.stable, max(0.0, 1 - active - fractions.fresh) * SOIL_CARBON),
    ):
        pool.carbon = carbon * matter
        pool.nitrogen = pool.carbon / ratio
    pools.manure.carbon += FRESH_CARBON * fractions.fresh * matter
    pools.manure.nitrogen += FRESH_N_CONTENT * fractions.fresh * matter


@kernel
def _apply_initial_contents(model: Model, index: int) -> None:
    """Replace the pools of the cell `index` for which `initial_contents` has values."""
    cell, layer, pools = model.cells[index], model.grid[index], model.pools[index]
    contents, fractions = model.initial_cells[index], layer.fractions
    ratio = interpolate(model.parameters[0].initial_pools.carbon_to_nitrogen, cell.centre)
    active = min(1.0, fractions.active / (1 - fractions.fresh))
    for pool, fraction, carbon, nitrogen in (
        (pools.litter, 1.0, contents.litter_carbon, contents.litter_n),
        (pools.manure, 1.0, contents.manure_carbon, contents.manure_n),
        (pools.humus, active, contents.humus_carbon, contents.humus_n),
        (pools.stable, 1 - active, contents.humus_carbon, contents.humus_n),
    ):
        if not math.isnan(carbon):
            n_content = carbon / ratio if math.isnan(nitrogen) else nitrogen
            pool.carbon = fraction * to_amount(carbon, cell, layer)
            pool.nitrogen = fraction * to_amount(n_content, cell, layer)
    if not math.isnan(contents.urea):
        add_amount(model.urea[index], cell, to_amount(contents.urea, cell, layer))
