"""Additions to the soil at the start of a day: corrections, applications, residues and tillage."""

from typing import Any

from agrofmu_components.contract import kernel
from agrofmu_components.nitrogen.additions import compute_root_fraction, publish_residues
from agrofmu_components.nitrogen.by_depth import compute_layer_fraction, mix_amounts
from agrofmu_components.nitrogen.corrections import correct_mobile_amounts, prepare_corrections
from agrofmu_components.nitrogen.materials import ResidueAges
from agrofmu_components.nitrogen.soil_n.pools import HUMUS, POOLS, add_material, get_pool_rows
from agrofmu_components.nitrogen.soil_n.records import Model
from agrofmu_components.nitrogen.surface import prepare_additions
from agrofmu_components.physics.ramp import compute_ramp

_POOR_ROOTS, _RICH_ROOTS = 0.015, 0.025  # kg N/kg; assumed, so that legume roots decay fast


@kernel
def apply_corrections(model: Model) -> None:
    """Scale the profiles to a script's targets."""
    strata = model.strata[: model.column[0].layer_count]
    ammonium, nitrate = prepare_corrections(model)
    correct_mobile_amounts(model.ammonium, strata, ammonium)
    correct_mobile_amounts(model.nitrate, strata, nitrate)
    model.detail[0].nitrate_correction = nitrate.change


@kernel
def incorporate_additions(model: Model) -> None:
    """Add the applications and the shoot residues. Urea counts as ammonium."""
    parameters, detail = model.parameters[0], model.detail[0]
    strata = model.strata[: model.column[0].layer_count]
    detail.ammonium_applied = detail.nitrate_applied = detail.organic_n_applied = 0.0
    detail.humus_applied = detail.humus_residues = 0.0
    for application in model.applications:
        detail.ammonium_applied += application.applied_ammonium + application.applied_urea
        detail.nitrate_applied += application.applied_nitrate
        detail.organic_n_applied += application.applied_organic_n
    ages = ResidueAges(
        parameters.leaf_residue_age,
        parameters.stem_residue_age,
        parameters.storage_organ_residue_age,
        parameters.root_residue_age,
    )
    prepare_additions(model, ages)
    for addition in model.additions:
        ammonium = addition.ammonium + addition.urea
        if addition.organic_matter + addition.organic_n + ammonium + addition.nitrate == 0:
            continue
        humus = _divide_material(
            model, addition.organic_matter, addition.organic_n, addition.apparent_age
        )
        if addition.is_residue:
            detail.humus_residues += humus
        else:
            detail.humus_applied += humus
        for index in range(len(strata)):
            fraction = compute_layer_fraction(strata, index, addition.depth)
            if fraction > 0:
                model.ammonium[index].mobile.amount += fraction * ammonium
                model.nitrate[index].mobile.amount += fraction * addition.nitrate
                _add_to_layer(model, index, fraction)


@kernel
def add_root_residues(model: Model) -> None:
    """Add the dead roots. The layers must still hold the previous day's root lengths."""
    residues, layers = model.residues[0], model.layers[: model.column[0].layer_count]
    publish_residues(model.outputs[0], residues)
    if residues.root_residue + residues.root_residue_n == 0:
        return
    model.detail[0].humus_residues += _divide_material(
        model, residues.root_residue, residues.root_residue_n, _compute_root_age(model)
    )
    total_length, strata = 0.0, model.strata[: len(layers)]
    for layer in layers:
        total_length += layer.root_length
    for index in range(len(layers)):
        length = layers[index].root_length
        fraction = compute_root_fraction(strata, index, model.crop[0], length, total_length)
        _add_to_layer(model, index, fraction)


@kernel
def _compute_root_age(model: Model) -> float:
    """Return the apparent age of the dead roots in years; it falls to that of stems with N."""
    parameters, residues = model.parameters[0], model.residues[0]
    age = parameters.root_residue_age
    if not model.constants[0].is_common or residues.root_residue <= 0:
        return age
    content = residues.root_residue_n / residues.root_residue
    return age + (parameters.stem_residue_age - age) * compute_ramp(
        content, _POOR_ROOTS, _RICH_ROOTS
    )


@kernel
def mix_tilled_layers(model: Model) -> None:
    """Mix every pool and solute over the tillage depth."""
    strata, tillage = model.strata[: model.column[0].layer_count], model.tillage[0]
    for index in range(POOLS):
        mix_amounts(strata, model.pools.matter[index::POOLS], tillage)
        mix_amounts(strata, model.pools.nitrogen[index::POOLS], tillage)
    mix_amounts(strata, model.layers.stable_matter, tillage)
    for solutes in (model.ammonium, model.nitrate):
        columns: Any = solutes
        mix_amounts(strata, columns.mobile.amount, tillage)


@kernel
def _divide_material(model: Model, matter: float, nitrogen: float, age: float) -> float:
    """Divide a material among the pools of `model.material`, and return its humus in kg/ha."""
    for pool in model.material:
        pool.matter = pool.nitrogen = 0.0
    add_material(model.material, matter, nitrogen, age, model.parameters[0].min_assimilation)
    return model.material[HUMUS].matter


@kernel
def _add_to_layer(model: Model, index: int, fraction: float) -> None:
    pools = model.pools[get_pool_rows(index)]
    for pool in range(POOLS):
        pools[pool].matter += fraction * model.material[pool].matter
        pools[pool].nitrogen += fraction * model.material[pool].nitrogen
