"""Additions to the soil at the start of a day: corrections, applications and residues."""

from typing import Any

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.field.soil import SAMPLED_DEPTH
from agrofmu_components.nitrogen.additions import compute_root_fraction, publish_residues
from agrofmu_components.nitrogen.by_depth import compute_layer_fraction, mix_amounts, mix_pool
from agrofmu_components.nitrogen.corrections import prepare_corrections
from agrofmu_components.nitrogen.materials import RESIDUE_AGES
from agrofmu_components.nitrogen.surface import Addition, prepare_additions
from agrofmu_components.nitrogen.wave.pools import add_material
from agrofmu_components.nitrogen.wave.records import Model
from agrofmu_components.nitrogen.wave.soil import Cell, Layer
from agrofmu_components.nitrogen.wave.stores import Budget, SoluteState
from agrofmu_components.nitrogen.wave.tracers import get_tracer_rows
from agrofmu_components.physics.solute import (
    add_amount,
    scale_amount,
)


@kernel
def apply_corrections(model: Model) -> None:
    """Scale the profiles to a script's targets. Urea counts as ammonium."""
    budgets = model.budgets[0]
    ammonium, nitrate = prepare_corrections(model)
    for stores, budget, correction in (
        (model.ammonium, budgets.ammonium, ammonium),
        (model.nitrate, budgets.nitrate, nitrate),
    ):
        if correction.is_requested:
            _scale_profile(stores, budget, correction.factor)
            incorporate_solute(
                stores, budget, model.cells, model.grid, correction.remainder, SAMPLED_DEPTH
            )
    if ammonium.is_requested:
        _scale_profile(model.urea, budgets.urea, ammonium.factor)


@kernel
def apply_materials(model: Model, day: int) -> None:
    budgets, cells, grid = model.budgets[0], model.cells, model.grid
    prepare_additions(model, RESIDUE_AGES)
    for addition in model.additions:
        depth = addition.depth
        for stores, budget, amount in (
            (model.urea, budgets.urea, addition.urea),
            (model.ammonium, budgets.ammonium, addition.ammonium),
            (model.nitrate, budgets.nitrate, addition.nitrate),
        ):
            incorporate_solute(stores, budget, cells, grid, amount, depth)
        if addition.organic_matter + addition.organic_n > 0:
            _add_organic_matter(model, addition)
    for tracer in model.tracer_outputs:
        tracer.tracer_input = 0.0
    for tracer_dose in model.doses:
        if tracer_dose.day == day:
            stores, budget = (
                model.tracer[get_tracer_rows(model, tracer_dose.tracer)],
                model.tracer_budgets[tracer_dose.tracer],
            )
            model.tracer_outputs[tracer_dose.tracer].tracer_input += tracer_dose.amount
            incorporate_solute(stores, budget, cells, grid, tracer_dose.amount, tracer_dose.depth)


@kernel
def add_root_residues(model: Model) -> None:
    """Add the dead roots. The cells must still hold the previous day's root lengths."""
    residues, crop = model.residues[0], model.crop[0]
    publish_residues(model.outputs[0], residues)
    if residues.root_residue + residues.root_residue_n == 0:
        return
    total_length = 0.0
    for index in range(len(model.cells)):
        total_length += model.flows[index].root_length_density * model.cells[index].thickness
    for index in range(len(model.cells)):
        length = model.flows[index].root_length_density * model.cells[index].thickness
        fraction = compute_root_fraction(model.grid, index, crop, length, total_length)
        matter, nitrogen = fraction * residues.root_residue, fraction * residues.root_residue_n
        turnover = model.parameters[0].turnover
        add_material(model.pools[index], turnover, matter, nitrogen, RESIDUE_AGES.root, True)


@kernel
def mix_tilled_layer(model: Model) -> None:
    grid, budgets, tillage = model.grid, model.budgets[0], model.tillage[0]
    pools: Any = model.pools
    for pool in (pools.litter, pools.manure, pools.humus, pools.stable):
        mix_pool(grid, pool, tillage)
    _mix_solute(model, model.urea, budgets.urea)
    _mix_solute(model, model.ammonium, budgets.ammonium)
    _mix_solute(model, model.nitrate, budgets.nitrate)
    for number in range(len(model.tracer_budgets)):
        _mix_solute(
            model, model.tracer[get_tracer_rows(model, number)], model.tracer_budgets[number]
        )


@kernel
def _mix_solute(model: Model, stores: Rows[SoluteState], budget: Budget) -> None:
    """Mix a solute over the tillage depth, with what lies on the surface."""
    grid, tillage = model.grid, model.tillage[0]
    columns: Any = stores
    mix_amounts(grid, columns.mobile.amount, tillage)
    mix_amounts(grid, columns.immobile.amount, tillage)
    buried = tillage.tillage_mixing * budget.on_surface
    budget.on_surface -= buried
    incorporate_solute(stores, budget, model.cells, grid, buried, tillage.tillage_depth)


@kernel
def incorporate_solute(
    stores: Rows[SoluteState],
    budget: Budget,
    cells: Rows[Cell],
    grid: Rows[Layer],
    amount: float,
    depth: float,
) -> None:
    """Mix `amount` in to `depth`, or leave it on the surface."""
    if depth <= 0:
        budget.on_surface += amount
    elif amount > 0:
        for index in range(len(stores)):
            add_amount(
                stores[index], cells[index], amount * compute_layer_fraction(grid, index, depth)
            )


@kernel
def _add_organic_matter(model: Model, addition: Addition) -> None:
    turnover, age = model.parameters[0].turnover, addition.apparent_age
    for index in range(len(model.pools)):
        fraction = compute_layer_fraction(model.grid, index, addition.depth)
        if fraction > 0:
            matter, nitrogen = fraction * addition.organic_matter, fraction * addition.organic_n
            add_material(model.pools[index], turnover, matter, nitrogen, age, addition.is_residue)


@kernel
def _scale_profile(stores: Rows[SoluteState], budget: Budget, factor: float) -> None:
    budget.on_surface *= factor
    for store in stores:
        scale_amount(store, factor)
