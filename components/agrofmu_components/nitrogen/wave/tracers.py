"""Solutes beside nitrogen: each has its own doses, sorption, diffusion, decay and uptake."""

from agrofmu_components.contract import kernel
from agrofmu_components.nitrogen.carbon import SOIL_CARBON
from agrofmu_components.nitrogen.wave.records import Model
from agrofmu_components.nitrogen.wave.soil import compute_solid_mass, to_amount
from agrofmu_components.nitrogen.wave.solute_options import Tracer
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.solute import (
    MG_L_PER_KG_HA_MM,
    add_amount,
    compute_freundlich_factor,
    reset_solute,
)


@kernel
def get_tracer_options(model: Model, number: int) -> Tracer:
    """Return the options of a tracer: number 0 is `tracer`, and the others are `tracers`."""
    return model.tracers[number - 1] if number else model.parameters[0].tracer


@kernel
def get_tracer_rows(model: Model, number: int) -> slice:
    """Return the rows of `model.tracer` that hold tracer `number`."""
    return slice(number * len(model.cells), (number + 1) * len(model.cells))


@kernel
def initialise_tracer(model: Model, number: int) -> None:
    tracer, stores = get_tracer_options(model, number), model.tracer[get_tracer_rows(model, number)]
    for index in range(len(stores)):
        cell, layer = model.cells[index], model.grid[index]
        on_carbon = tracer.carbon_sorption * SOIL_CARBON * layer.organic_matter
        sorption = compute_solid_mass(cell, layer) * (
            interpolate(tracer.sorption, cell.centre) + on_carbon
        )
        sites = interpolate(model.parameters[0].transport.mobile_sites, cell.centre)
        reset_solute(stores[index], sorption, sites)
        dissolved = interpolate(tracer.initial_concentration, cell.centre) / MG_L_PER_KG_HA_MM
        factor = compute_freundlich_factor(dissolved, tracer.freundlich_exponent)
        stores[index].mobile.sorption *= factor
        stores[index].immobile.sorption *= factor
        amount = to_amount(interpolate(tracer.initial_content, cell.centre), cell, layer)
        add_amount(stores[index], cell, amount + dissolved * (cell.water + factor * sorption))


@kernel
def set_decay(model: Model, number: int) -> None:
    tracer, stores = get_tracer_options(model, number), model.tracer[get_tracer_rows(model, number)]
    for index in range(len(stores)):
        cell = model.cells[index]
        response = cell.activity if tracer.decay_responds else 1.0
        if not tracer.sorbed_decays:
            sorption = stores[index].mobile.sorption + stores[index].immobile.sorption
            response *= cell.water / (cell.water + sorption)
        stores[index].decay_rate = response * interpolate(tracer.decay_rate, cell.centre)
