"""The blocks of WOFOST, and its processes in each slot."""

import math
from typing import NamedTuple, Protocol, get_type_hints

from agrofmu_components.contract import (
    OK,
    Data,
    Outputs,
    Parameters,
    Rows,
    State,
    entry_kernel,
    kernel,
)
from agrofmu_components.contract.roles import DAY_START_SLOT, GROWTH_SLOT
from agrofmu_components.crop.calendar import Phase, Stand
from agrofmu_components.crop.cropping import are_roots_anoxic, update_roots
from agrofmu_components.crop.fixation import receive_n, request_n
from agrofmu_components.crop.organs import enlarge_organs, shed_dead_tissue, sum_stocks
from agrofmu_components.crop.prescribed.growth import PrescribedModel
from agrofmu_components.crop.root_respiration import write_root_respiration
from agrofmu_components.crop.slots import begin_slot, end_slot
from agrofmu_components.crop.sun import locate_sun
from agrofmu_components.crop.understorey import compute_competition_factor
from agrofmu_components.crop.wofost.correction import set_leaf_area
from agrofmu_components.crop.wofost.details import (
    Details,
    clear_details,
    write_daily_details,
    write_seedling_details,
)
from agrofmu_components.crop.wofost.development import (
    Exposure,
    Start,
    advance_stage,
    compute_development_rate,
    record_night,
    reset_exposure,
)
from agrofmu_components.crop.wofost.growth import (
    Plant,
    compute_conditions,
    grow_plant,
    initialise_plant,
    update_green_area,
)
from agrofmu_components.crop.wofost.leaves import Cohort, resize_leaves
from agrofmu_components.crop.wofost.nutrition import (
    can_take_up_n,
    compute_n_capacity,
    compute_nutrition_index,
    distribute_n,
    initialise_n,
    update_shortfalls,
)
from agrofmu_components.crop.wofost.options import WofostOptions
from agrofmu_components.crop.wofost.seeds import (
    compute_deficit,
    compute_seed_set,
    compute_sink,
    remobilise_reserves,
)
from agrofmu_components.crop.wofost.stress import (
    Stress,
    add_nitrogen_stress,
    compute_water_stress,
    create_no_stress,
)
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.field.husbandry import FLOWERING


class WofostModel(PrescribedModel, Protocol):
    """The blocks. The potential crop is unstressed, and bounds specific leaf area and seed set."""

    crop: Parameters[WofostOptions]
    starts: Data[Start]
    exposure: State[Exposure]
    plant: State[Plant]
    cohorts: State[Cohort]
    potential: State[Plant]
    potential_cohorts: State[Cohort]
    details: Outputs[Details]


Model = NamedTuple("Model", get_type_hints(WofostModel).items())  # type: ignore[misc]


@entry_kernel
def step(model: WofostModel, day: int, slot: int) -> int:
    if slot == DAY_START_SLOT:
        clear_details(model.details[0])
    if begin_slot(model, day, slot):
        step_crop(model, day, slot)
    return OK


@kernel
def step_crop(model: WofostModel, day: int, slot: int) -> None:
    """Simulate one slot of a crop that has emerged.

    Args:
        model: The blocks of the crop model.
        day: The index of the day in the run.
        slot: The slot of the day.
    """
    plant, season = model.plant[0], model.seasons[model.stand[0].season]
    options, traits = model.crop[season.options], model.traits[season.traits]
    if slot == DAY_START_SLOT:
        _begin_day(model, options, traits)
    elif slot == GROWTH_SLOT:
        _simulate_growth(model, options, traits)
    else:
        _end_day(model, options, traits)
    end_slot(model, plant.organs, plant.leaf_area_index, day, slot)


@kernel
def _begin_day(model: WofostModel, options: WofostOptions, traits: CropTraits) -> None:
    stand, plant, outputs = model.stand[0], model.plant[0], model.outputs[0]
    if stand.phase == Phase.EMERGING:
        start = model.starts[stand.season]
        stand.phase = Phase.GROWING
        stand.stage = max(options.phenology.initial_stage, start.earliest_stage)
        reset_exposure(model.exposure[0])
        initialise_plant(plant, model.cohorts, options, stand.stage, start)
        initialise_plant(model.potential[0], model.potential_cohorts, options, stand.stage, start)
        if options.nitrogen.enabled:
            initialise_n(plant.organs, options.nitrogen, stand.stage)
        if stand.undersown_biomass > 0:
            _enlarge_plant(plant, model.cohorts, options, stand)
            _enlarge_plant(model.potential[0], model.potential_cohorts, options, stand)
        outputs.biomass_planted, outputs.n_planted = sum_stocks(plant.organs)
        write_seedling_details(plant.organs, model.details[0])
        outputs.nitrogen_nutrition_index = 1.0
        update_roots(model, options, traits, plant.organs.roots.living, plant.deepening_factor)
    target = model.inputs[0].leaf_area_index_target
    if target >= 0:
        potential, change = model.potential[0], target - plant.leaf_area_index
        outputs.biomass_correction, outputs.crop_n_correction = set_leaf_area(
            plant, model.cohorts, options, stand.stage, target
        )
        set_leaf_area(
            potential,
            model.potential_cohorts,
            options,
            stand.stage,
            potential.leaf_area_index + change,
        )


@kernel
def _enlarge_plant(
    plant: Plant, cohorts: Rows[Cohort], options: WofostOptions, stand: Stand
) -> None:
    """Scale a seedling to the biomass that it reached under the previous crop."""
    factor = enlarge_organs(plant.organs, stand.undersown_biomass)
    resize_leaves(plant.leaves, cohorts, factor * plant.leaves.area, 0.0)
    update_green_area(plant, options.green_area, stand.stage)


@kernel
def _simulate_growth(model: WofostModel, options: WofostOptions, traits: CropTraits) -> None:
    stand, plant, potential = model.stand[0], model.plant[0], model.potential[0]
    inputs, outputs, assimilation = model.inputs[0], model.outputs[0], options.assimilation
    sun = locate_sun(inputs.day_of_year, model.place[0].latitude)
    mean_minimum = record_night(model.exposure[0], inputs.min_temperature)
    day = compute_conditions(
        assimilation, inputs, stand.stage, sun, traits.diffuse_extinction, mean_minimum
    )

    start, exposure = model.starts[stand.season], model.exposure[0]
    rate = compute_development_rate(
        options.phenology, start, exposure, day.stage, day.temperature, sun
    )
    next_stage = min(advance_stage(day.stage, rate), traits.harvest.ripe_stage)
    ripening = next_stage - day.stage if day.stage >= FLOWERING else 0.0
    seeds = compute_seed_set(plant, potential)

    management = assimilation.management_factor if assimilation.management_limits_potential else 1.0
    grow_plant(
        potential, model.potential_cohorts, options, day, create_no_stress(management), math.inf
    )
    remobilise_reserves(potential, options, ripening, 0.0, math.inf)
    stress, sink = (
        _compute_stress(model, options),
        compute_sink(plant, potential, options.partitioning, seeds),
    )
    outputs.biomass_growth = grow_plant(plant, model.cohorts, options, day, stress, sink)
    outputs.n_stress += (1 - outputs.n_stress) * (1 - plant.n_limitation)
    sink = min(
        compute_sink(plant, potential, options.partitioning, seeds),
        max(0.0, stress.max_storage_growth - plant.organs.storage_organs.growth),
    )
    deficit = compute_deficit(plant, potential, seeds)
    outputs.biomass_growth += remobilise_reserves(plant, options, ripening, deficit, sink)
    write_root_respiration(options.respiration, day.stage, plant.root_respiration_ratio, outputs)

    stand.stage = next_stage
    update_green_area(potential, options.green_area, stand.stage)
    update_green_area(plant, options.green_area, stand.stage)
    nitrogen = options.nitrogen
    if nitrogen.enabled:
        shortfall = update_shortfalls(plant.organs, nitrogen, day.stage)
        if can_take_up_n(nitrogen, stand.stage, stress.growth):
            request_n(
                nitrogen.fixation,
                shortfall,
                nitrogen.fixed_share,
                outputs.biomass_growth,
                day.stage,
                inputs.transpiration_ratio,
                outputs,
            )


@kernel
def _compute_stress(model: WofostModel, options: WofostOptions) -> Stress:
    stage, plant, inputs = model.stand[0].stage, model.plant[0], model.inputs[0]
    competition = compute_competition_factor(
        model.stand[0].understorey, sum_stocks(plant.organs)[0]
    )
    stress = compute_water_stress(
        options.assimilation.management_factor * competition,
        min(1.0, max(0.0, inputs.transpiration_ratio)),
        options.respiration.water_stress_response,
        model.potential[0].new_leaf_area,
        are_roots_anoxic(model, options.rooting),
    )
    if inputs.n_unlimited or not options.nitrogen.enabled:
        return stress
    nutrition = compute_nutrition_index(plant.organs, options.nitrogen, stage)
    model.outputs[0].nitrogen_nutrition_index = nutrition
    capacity = compute_n_capacity(plant.organs, options.nitrogen, stage)
    combined = add_nitrogen_stress(
        stress, options.nitrogen, nutrition, stage, plant.leaf_area_index, capacity
    )
    water_limited = stress.capacity * stress.growth
    if water_limited > 0:
        model.outputs[0].n_stress = 1 - combined.capacity * combined.growth / water_limited
    return combined


@kernel
def _end_day(model: WofostModel, options: WofostOptions, traits: CropTraits) -> None:
    organs, outputs = model.plant[0].organs, model.outputs[0]
    if options.nitrogen.enabled:
        gain = receive_n(options.nitrogen.fixation, model.inputs[0].n_supply, outputs)
        distribute_n(organs, options.nitrogen, model.stand[0].stage, gain)
    update_roots(model, options, traits, organs.roots.living, model.plant[0].deepening_factor)
    shed_dead_tissue(organs, options.senescence.leaves_shed, outputs)
    write_daily_details(model.plant[0], model.exposure[0].thermal_time, model.details[0])
