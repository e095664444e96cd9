"""The optional profiles of each pool, process and flux (Vanclooster et al. 1994, section 7.3).

Without `detailed_profiles` their blocks have no rows, and the kernels here return at once.
"""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.nitrogen.wave.records import Model
from agrofmu_components.nitrogen.wave.tracers import get_tracer_rows
from agrofmu_components.nitrogen.wave.uptake import compute_cell_uptake
from agrofmu_components.physics.solute import get_amount


@kernel
def reset_profiles(model: Model) -> None:
    """Set all values to 0, or to NaN below the depth to which N is followed."""
    deepest = model.grid[len(model.grid) - 1].compartment
    for index in range(len(model.details)):
        row, empty = model.details[index], 0.0 if index <= deepest else math.nan
        row.urea_content = row.litter_n_content = row.manure_n_content = row.humus_n_content = empty
        row.litter_carbon_content = row.manure_carbon_content = row.humus_carbon_content = empty
        row.ammonium_mineralisation_profile = row.nitrate_mineralisation_profile = empty
        row.hydrolysis_profile = row.nitrification_profile = empty
        row.volatilisation_profile = row.denitrification_profile = empty
        row.ammonium_uptake_profile = row.nitrate_uptake_profile = empty
        row.urea_flux_profile = row.ammonium_flux_profile = row.nitrate_flux_profile = empty
        for number in range(len(model.tracer_budgets)):
            model.tracer_details[number * len(model.details) + index].tracer_flux_profile = empty


@kernel
def record_pools(model: Model) -> None:
    if not len(model.details):
        return
    model.details[0].urea_content = model.budgets[0].urea.on_surface
    for index in range(len(model.grid)):
        row, pools = model.details[model.grid[index].compartment], model.pools[index]
        row.urea_content += get_amount(model.urea[index])
        row.litter_carbon_content += pools.litter.carbon
        row.manure_carbon_content += pools.manure.carbon
        row.humus_carbon_content += pools.humus.carbon + pools.stable.carbon
        row.litter_n_content += pools.litter.nitrogen
        row.manure_n_content += pools.manure.nitrogen
        row.humus_n_content += pools.humus.nitrogen + pools.stable.nitrogen


@kernel
def record_fluxes(model: Model) -> None:
    """Record the outflow of each compartment's lowest cell, which is written last."""
    if not len(model.details):
        return
    for index in range(len(model.grid)):
        compartment = model.grid[index].compartment
        row = model.details[compartment]
        row.urea_flux_profile = model.urea[index].outflow
        row.ammonium_flux_profile = model.ammonium[index].outflow
        row.nitrate_flux_profile = model.nitrate[index].outflow
        for number in range(len(model.tracer_budgets)):
            tracer = model.tracer_details[number * len(model.details) + compartment]
            tracer.tracer_flux_profile = model.tracer[get_tracer_rows(model, number)][index].outflow


@kernel
def record_mineralisation(model: Model, index: int, ammonium: float, nitrate: float) -> None:
    """Record the net gains of `ammonium` and `nitrate` of the cell `index`, in kg N/ha."""
    if len(model.details):
        row = model.details[model.grid[index].compartment]
        row.ammonium_mineralisation_profile += ammonium
        row.nitrate_mineralisation_profile += nitrate


@kernel
def record_reactions(
    model: Model,
    index: int,
    hydrolysed: float,
    nitrified: float,
    volatilised: float,
    denitrified: float,
) -> None:
    """Record the reactions of one region of the cell `index`, in kg N/ha."""
    if len(model.details):
        row = model.details[model.grid[index].compartment]
        row.hydrolysis_profile += hydrolysed
        row.nitrification_profile += nitrified
        row.volatilisation_profile += volatilised
        row.denitrification_profile += denitrified


@kernel
def record_uptake(model: Model, of_flow: float, of_diffusion: float) -> None:
    """Record the fractions `of_flow` and `of_diffusion` of the potential uptake."""
    if not len(model.details):
        return
    for index in range(len(model.grid)):
        row = model.details[model.grid[index].compartment]
        ammonium, nitrate = model.ammonium[index], model.nitrate[index]
        row.ammonium_uptake_profile += compute_cell_uptake(ammonium, of_flow, of_diffusion)
        row.nitrate_uptake_profile += compute_cell_uptake(nitrate, of_flow, of_diffusion)
