"""Additions to the soil at the start of a day: corrections, applications, residues and rain."""

from typing import Any

from agrofmu_components.contract import kernel
from agrofmu_components.nitrogen.additions import compute_root_fraction, publish_residues
from agrofmu_components.nitrogen.by_depth import compute_layer_fraction, mix_amounts, mix_pool
from agrofmu_components.nitrogen.corrections import correct_mobile_amounts, prepare_corrections
from agrofmu_components.nitrogen.ecofert.pools import add_material
from agrofmu_components.nitrogen.ecofert.records import Model
from agrofmu_components.nitrogen.inputs import (
    split_inflow,
)
from agrofmu_components.nitrogen.materials import RESIDUE_AGES
from agrofmu_components.nitrogen.surface import prepare_additions
from agrofmu_components.physics.solute import MG_L_PER_KG_HA_MM


@kernel
def apply_corrections(model: Model) -> None:
    """Scale the profiles to a script's targets. Urea counts as ammonium."""
    ammonium, nitrate = prepare_corrections(model)
    correct_mobile_amounts(model.ammonium, model.layers, ammonium)
    correct_mobile_amounts(model.nitrate, model.layers, nitrate)
    if ammonium.is_requested:
        for index in range(len(model.layers)):
            model.urea[index].mobile.amount *= ammonium.factor
            model.adsorbed[index].amount *= ammonium.factor


@kernel
def apply_materials(model: Model) -> None:
    options = model.parameters[0].decomposition
    prepare_additions(model, RESIDUE_AGES)
    for addition in model.additions:
        for index in range(len(model.layers)):
            fraction = compute_layer_fraction(model.layers, index, addition.depth)
            if fraction == 0:
                break
            model.urea[index].mobile.amount += fraction * addition.urea
            model.ammonium[index].mobile.amount += fraction * addition.ammonium
            model.nitrate[index].mobile.amount += fraction * addition.nitrate
            matter, nitrogen = fraction * addition.organic_matter, fraction * addition.organic_n
            if matter + nitrogen > 0:
                age, is_residue = addition.apparent_age, addition.is_residue
                add_material(model.pools[index], options, matter, nitrogen, age, is_residue)


@kernel
def add_root_residues(model: Model) -> None:
    """Add the dead roots. The layers must still hold the previous day's root lengths."""
    residues, crop = model.residues[0], model.crop[0]
    publish_residues(model.outputs[0], residues)
    if residues.root_residue + residues.root_residue_n == 0:
        return
    options, total_length = model.parameters[0].decomposition, 0.0
    for condition in model.conditions:
        total_length += condition.root_length
    for index in range(len(model.layers)):
        length = model.conditions[index].root_length
        fraction = compute_root_fraction(model.layers, index, crop, length, total_length)
        matter, nitrogen = fraction * residues.root_residue, fraction * residues.root_residue_n
        add_material(model.pools[index], options, matter, nitrogen, RESIDUE_AGES.root, True)


@kernel
def add_deposition(model: Model) -> None:
    options, water = model.parameters[0], model.water[0]
    arriving = split_inflow(water)[0] / MG_L_PER_KG_HA_MM
    ammonium = model.constants[0].daily_deposition + arriving * options.ammonium.in_rain
    nitrate = model.constants[0].daily_deposition + arriving * options.nitrate.in_rain
    model.ammonium[0].mobile.amount += ammonium
    model.nitrate[0].mobile.amount += nitrate
    model.outputs[0].n_deposition = ammonium + nitrate


@kernel
def mix_tilled_layer(model: Model) -> None:
    layers, tillage = model.layers, model.tillage[0]
    pools: Any = model.pools
    for pool in (pools.decomposable, pools.resistant, pools.biomass, pools.humus, pools.inert):
        mix_pool(layers, pool, tillage)
    mix_amounts(layers, model.adsorbed.amount, tillage)
    for solute in (model.urea, model.ammonium, model.nitrate):
        columns: Any = solute
        mix_amounts(layers, columns.mobile.amount, tillage)
