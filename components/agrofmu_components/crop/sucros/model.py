"""The blocks of SUCROS, and its processes in each slot."""

from typing import NamedTuple, Protocol, get_type_hints

from agrofmu_components.contract import OK, Parameters, State, entry_kernel, kernel
from agrofmu_components.contract.roles import DAY_START_SLOT, GROWTH_SLOT
from agrofmu_components.crop.calendar import Phase
from agrofmu_components.crop.cropping import extend_roots
from agrofmu_components.crop.declaring import unwrap_optional
from agrofmu_components.crop.exchange import compute_mean_temperature
from agrofmu_components.crop.organs import (
    allocate_n,
    get_organs,
    grow_organ,
    reset_organ,
    sum_stocks,
    transfer_dead_n,
)
from agrofmu_components.crop.prescribed.growth import PrescribedModel
from agrofmu_components.crop.root_profile import (
    ROOT_LENGTH_UNIT,
    distribute_roots,
    distribute_roots_by_depth,
)
from agrofmu_components.crop.slots import begin_slot, end_slot
from agrofmu_components.crop.sucros.green_area import is_juvenile, resize_leaves, update_green_area
from agrofmu_components.crop.sucros.growth import (
    compute_assimilation,
    compute_growth_cost,
    compute_maintenance,
    partition_growth,
)
from agrofmu_components.crop.sucros.nutrition import (
    compute_leaf_content,
    compute_n_capacity,
    compute_sufficiency,
    translocate_n,
    update_shortfalls,
)
from agrofmu_components.crop.sucros.options import SucrosOptions
from agrofmu_components.crop.sucros.plant import Plant, advance_development, is_before_midwinter
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.physics.interpolation import interpolate


class SucrosModel(PrescribedModel, Protocol):
    crop: Parameters[SucrosOptions]
    plant: State[Plant]


Model = NamedTuple("Model", get_type_hints(SucrosModel).items())  # type: ignore[misc]


@entry_kernel
def step(model: SucrosModel, day: int, slot: int) -> int:
    if not begin_slot(model, day, slot):
        return OK
    plant, season = model.plant[0], model.seasons[model.stand[0].season]
    options, traits = model.crop[season.options], model.traits[season.traits]
    if slot == DAY_START_SLOT:
        _begin_day(model, options, traits)
    elif slot == GROWTH_SLOT:
        _simulate_growth(model, options, traits)
    else:
        _end_day(model, options, traits)
    end_slot(model, plant.organs, plant.leaf_area_index, day, slot)
    return OK


@kernel
def _begin_day(model: SucrosModel, options: SucrosOptions, traits: CropTraits) -> None:
    stand, plant, outputs = model.stand[0], model.plant[0], model.outputs[0]
    if stand.phase == Phase.EMERGING:
        stand.phase, stand.stage = Phase.GROWING, 0.0
        _initialise_plant(plant, options)
        outputs.biomass_planted, outputs.n_planted = sum_stocks(plant.organs)
        outputs.nitrogen_nutrition_index = 1.0
        _update_roots(model, options, traits)
    target = model.inputs[0].leaf_area_index_target
    if target >= 0:
        outputs.biomass_correction, outputs.crop_n_correction = _set_leaf_area(
            plant, options, target
        )


@kernel
def _initialise_plant(plant: Plant, options: SucrosOptions) -> None:
    """Initialise the seedling, which has leaves only."""
    for organ in get_organs(plant.organs):
        reset_organ(organ, 0.0)
    plant.thermal_time = plant.leaf_thermal_time = plant.development = 0.0
    plant.leaf_area_index = plant.ear_area_index = 0.0
    plant.has_ears, plant.resting = False, options.phenology.rests_until_midwinter
    _set_leaf_area(plant, options, options.green_area.initial_leaf_area_index)


@kernel
def _set_leaf_area(plant: Plant, options: SucrosOptions, target: float) -> tuple[float, float]:
    """Add or remove leaves at their current N content, and return the biomass and the N added."""
    leaves = plant.organs.leaves
    content = compute_leaf_content(leaves, options.nitrogen, plant.development)
    added = resize_leaves(plant, options.green_area, target)
    added_n = max(content * added, -leaves.living_n)
    leaves.living_n += added_n
    return added, added_n


@kernel
def _simulate_growth(model: SucrosModel, options: SucrosOptions, traits: CropTraits) -> None:
    stand, plant = model.stand[0], model.plant[0]
    inputs, outputs = model.inputs[0], model.outputs[0]
    organs, latitude, temperature = (
        plant.organs,
        model.place[0].latitude,
        compute_mean_temperature(inputs),
    )
    if plant.resting and is_before_midwinter(inputs.day_of_year, latitude):
        return
    plant.resting = False

    nutrition = 1.0
    if not (inputs.n_unlimited or is_juvenile(plant, options.green_area)):
        nutrition = compute_sufficiency(organs.leaves, options.nitrogen, plant.development)
    supply = compute_assimilation(
        plant, options.assimilation, inputs, traits.diffuse_extinction, latitude
    )
    supply *= min(nutrition, inputs.transpiration_ratio)
    surplus = max(0.0, supply - compute_maintenance(organs, options.respiration, temperature))
    fractions = partition_growth(plant, options)
    growth = surplus / compute_growth_cost(options.respiration, fractions)
    capacity, n_limitation = compute_n_capacity(organs, options.nitrogen), 1.0
    if not inputs.n_unlimited and growth * fractions.storage_organs > capacity:
        n_limitation = capacity / (growth * fractions.storage_organs)
    growth *= n_limitation

    update_green_area(plant, options, stand.stage, temperature, growth * fractions.leaves)
    grow_organ(organs.stems, growth * fractions.stems, 0.0)
    grow_organ(organs.storage_organs, growth * fractions.storage_organs, 0.0)
    grow_organ(organs.roots, growth * fractions.roots, 0.0)
    transfer_dead_n(organs.leaves, options.nitrogen.least_leaf_content)
    effective_temperature = interpolate(options.phenology.effective_temperature, temperature)
    stage = advance_development(plant, options.phenology, effective_temperature)
    stand.stage = min(stage, traits.harvest.ripe_stage)
    outputs.biomass_growth, outputs.nitrogen_nutrition_index = growth, nutrition
    outputs.n_stress = 1 - nutrition * n_limitation
    outputs.n_demand = update_shortfalls(organs, options.nitrogen, plant.development)


@kernel
def _end_day(model: SucrosModel, options: SucrosOptions, traits: CropTraits) -> None:
    plant, outputs = model.plant[0], model.outputs[0]
    outputs.n_uptake = model.inputs[0].n_supply
    allocate_n(plant.organs, outputs.n_uptake)
    translocate_n(plant.organs, options.nitrogen, plant.development)
    _update_roots(model, options, traits)


@kernel
def _update_roots(model: SucrosModel, options: SucrosOptions, traits: CropTraits) -> None:
    """Deepen growing roots by temperature (equation 5-41), and set their density (5-42)."""
    roots, rooting = model.plant[0].organs.roots, options.rooting
    deepening = options.roots.deepening_per_degree * compute_mean_temperature(model.inputs[0])
    rate_factor = 0.0
    if roots.growth > 0 and deepening > 0:
        rate_factor = deepening / max(deepening, rooting.rate)
    if rooting.slowed_by_stress:
        rate_factor *= model.inputs[0].transpiration_ratio
    extend_roots(model, rooting, roots.living, rate_factor)
    length = ROOT_LENGTH_UNIT * options.roots.specific_length * roots.living
    depth, weights = model.stand[0].rooting_depth, unwrap_optional(options.roots.density_by_depth)
    if weights.count:
        distribute_roots_by_depth(model.profile, model.layers, weights, depth, length)
    else:
        distribute_roots(model.profile, model.layers, traits.root_distribution, depth, length)
