"""The slots of a rotation with grass. WOFOST simulates the other crops."""

from typing import NamedTuple, get_type_hints

from agrofmu_components.contract import OK, entry_kernel, kernel
from agrofmu_components.contract.roles import DAY_START_SLOT, GROWTH_SLOT, UPTAKE_SLOT
from agrofmu_components.contract.variables import CropOutputs
from agrofmu_components.crop.calendar import Phase, SeasonRow
from agrofmu_components.crop.cropping import are_roots_anoxic, update_roots, write_canopy_outputs
from agrofmu_components.crop.exchange import compute_mean_temperature
from agrofmu_components.crop.fixation import receive_n, request_n
from agrofmu_components.crop.grass.growth import (
    compute_assimilation,
    compute_deepening_factor,
    compute_green_area,
    compute_net_growth,
    compute_root_respiration,
    grow_shoot,
    initialise_sward,
    partition_growth,
)
from agrofmu_components.crop.grass.nutrition import (
    compute_n_stress,
    compute_nutrition_index,
    initialise_n,
    resorb_n,
    update_shortfalls,
)
from agrofmu_components.crop.grass.options import Clock, GrassNitrogen, GrassOptions, Use
from agrofmu_components.crop.grass.records import GrassModel
from agrofmu_components.crop.grass.uses import (
    count_due_dates,
    graze_sward,
    mow_sward,
    plan_use,
    sum_herbage,
)
from agrofmu_components.crop.grass.year import (
    END_OF_WINTER,
    STAGE_PER_DAY,
    compute_day_number,
    reset_year,
    update_growth_onset,
)
from agrofmu_components.crop.organs import (
    Organ,
    Organs,
    allocate_n,
    enlarge_organs,
    get_organs,
    harvest_organs,
    sum_stocks,
    write_organ_outputs,
)
from agrofmu_components.crop.root_respiration import write_root_respiration
from agrofmu_components.crop.rooting import grow_roots
from agrofmu_components.crop.slots import begin_slot
from agrofmu_components.crop.sun import locate_sun
from agrofmu_components.crop.wofost import model as wofost
from agrofmu_components.crop.wofost.details import clear_details
from agrofmu_components.crop.wofost.development import NIGHT_COUNT, record_night, reset_exposure
from agrofmu_components.crop.wofost.growth import DayConditions, compute_conditions
from agrofmu_components.crop.wofost.leaves import resize_leaves
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.physics.interpolation import interpolate

Model = NamedTuple("Model", get_type_hints(GrassModel).items())  # type: ignore[misc]


@entry_kernel
def step(model: GrassModel, day: int, slot: int) -> int:
    if slot == DAY_START_SLOT:
        clear_details(model.details[0])
        details = model.sward_details[0]
        details.detail_sward_assimilation = details.detail_sward_wet_loss = 0.0
        removals = model.removals[0]
        removals.herbage_mown = removals.herbage_grazed = removals.herbage_lost = 0.0
        removals.herbage_n = removals.excreted_n = removals.cut = 0.0
    if begin_slot(model, day, slot):
        if model.leys[model.stand[0].season].uses > 0:
            _step_sward(model, day, slot)
        else:
            wofost.step_crop(model, day, slot)
    return OK


@kernel
def _step_sward(model: GrassModel, day: int, slot: int) -> None:
    stand, sward, outputs = model.stand[0], model.sward[0], model.outputs[0]
    season = model.seasons[stand.season]
    options, traits = model.grass[season.options], model.traits[season.traits]
    if slot == DAY_START_SLOT:
        _begin_day(model, options, season, day)
    elif slot == GROWTH_SLOT:
        _simulate_growth(model, options, traits, day)
    else:
        _end_day(model, options, day)
    if slot != GROWTH_SLOT:
        rate_factor = sward.deepening_factor if slot == UPTAKE_SLOT else 0.0
        update_roots(model, options, traits, sward.organs.roots.living, rate_factor)
        sward.rooting_depth = stand.rooting_depth
    write_canopy_outputs(stand.stage, compute_green_area(sward, options), traits, outputs)
    write_organ_outputs(sward.organs, outputs)
    if slot != UPTAKE_SLOT:
        return
    if stand.is_frozen or day == season.last_day:
        stand.phase = Phase.HARVESTED
        if stand.is_frozen or not model.leys[stand.season].is_continued:
            sward.is_established = False
            _plough_sward(sward.organs, traits, outputs)
    if not options.nitrogen.enabled:
        _discard_residues(outputs)


@kernel
def _begin_day(model: GrassModel, options: GrassOptions, season: SeasonRow, day: int) -> None:
    stand, sward, outputs = model.stand[0], model.sward[0], model.outputs[0]
    if not sward.is_established:
        initialise_sward(
            sward, model.cohorts, options, options.seedling_share if season.from_sowing else 1.0
        )
        if options.nitrogen.enabled:
            initialise_n(sward.organs, options.nitrogen)
        if stand.undersown_biomass > 0:
            factor = enlarge_organs(sward.organs, stand.undersown_biomass)
            resize_leaves(sward.leaves, model.cohorts, factor * sward.leaves.area, 0.0)
        outputs.biomass_planted, outputs.n_planted = sum_stocks(sward.organs)
        reset_year(sward.year)
        _reset_exposure(model, options, day)
        sward.is_established, sward.rooting_depth = True, 0.0
        sward.regrowth_day = sward.regrowth_days = sward.dates_due = sward.grazed_days = 0
    if stand.phase == Phase.EMERGING:
        stand.phase, stand.rooting_depth = Phase.GROWING, sward.rooting_depth
        stand.stage, outputs.nitrogen_nutrition_index = STAGE_PER_DAY * sward.year.day, 1.0
    if model.inputs[0].leaf_area_index_target >= 0:
        _set_leaf_area(model, options, model.inputs[0].leaf_area_index_target)


@kernel
def _reset_exposure(model: GrassModel, options: GrassOptions, day: int) -> None:
    """Reset the exposure. On SWAP's clock, a directly following sward gets a week of 0 degC."""
    exposure, previous = model.exposure[0], max(model.stand[0].season - 1, 0)
    follows = model.leys[previous].uses > 0 and model.seasons[previous].last_day == day - 1
    reset_exposure(exposure)
    if follows and options.clock == Clock.PLANTING:
        for _ in range(NIGHT_COUNT):
            record_night(exposure, 0.0)


@kernel
def _set_leaf_area(model: GrassModel, options: GrassOptions, target: float) -> None:
    """Add or remove leaves at their present N content."""
    sward, outputs = model.sward[0], model.outputs[0]
    leaves = sward.organs.leaves
    area = max(0.0, target - compute_green_area(sward, options) + sward.leaves.area)
    specific_area = interpolate(options.green_area.specific_leaf_area, sward.year.day)
    added = resize_leaves(sward.leaves, model.cohorts, area, specific_area) - leaves.living
    added_n = leaves.living_n * added / leaves.living if leaves.living > 0 else 0.0
    leaves.living, leaves.living_n = leaves.living + added, max(0.0, leaves.living_n + added_n)
    outputs.biomass_correction, outputs.crop_n_correction = added, added_n


@kernel
def _advance_calendar(model: GrassModel, options: GrassOptions) -> None:
    year, inputs = model.sward[0].year, model.inputs[0]
    day_number = year.day + 1
    if options.clock == Clock.YEAR:
        day_number = compute_day_number(inputs.day_of_year, model.place[0].latitude)
        if day_number < year.day:
            reset_year(year)
        elif year.day == 0:
            year.has_begun = day_number > END_OF_WINTER
    year.day, model.stand[0].stage = day_number, min(STAGE_PER_DAY * day_number, 2.0)
    update_growth_onset(
        year, options.spring, compute_mean_temperature(inputs), model.layers, model.soil
    )


@kernel
def _simulate_growth(
    model: GrassModel, options: GrassOptions, traits: CropTraits, day: int
) -> None:
    sward, inputs, outputs = model.sward[0], model.inputs[0], model.outputs[0]
    organs, nitrogen = sward.organs, options.nitrogen
    _advance_calendar(model, options)
    sun = locate_sun(inputs.day_of_year, model.place[0].latitude)
    mean_minimum = record_night(model.exposure[0], inputs.min_temperature)
    weather = compute_conditions(
        options.assimilation, inputs, sward.year.day, sun, traits.diffuse_extinction, mean_minimum
    )
    if nitrogen.enabled and not inputs.n_unlimited:
        outputs.nitrogen_nutrition_index = compute_nutrition_index(organs, nitrogen)
        outputs.n_stress = compute_n_stress(organs, nitrogen)
    for organ in get_organs(organs):
        organ.growth = organ.dying = 0.0
    sward.herbage, sward.is_used, sward.deepening_factor = sum_herbage(organs)[0], False, 0.0
    count_due_dates(model, day)
    ratio = 1.0  # resting roots respire for their maintenance alone
    if day >= sward.regrowth_day:
        assimilates = compute_assimilation(sward, options, weather)
        ratio = compute_root_respiration(organs, options, weather, assimilates)
    write_root_respiration(options.respiration, weather.stage, ratio, outputs)
    if (sward.year.has_begun and day >= sward.regrowth_day) or sward.grazed_days > 0:
        plan_use(model, options)
        _grow_organs(model, options, weather)
    shoot_growth = organs.leaves.growth + organs.stems.growth
    outputs.biomass_growth = shoot_growth + organs.roots.growth
    if nitrogen.enabled:
        resorb_n(organs, nitrogen)
        _request_sward_n(model, nitrogen, shoot_growth)


@kernel
def _request_sward_n(model: GrassModel, options: GrassNitrogen, shoot_growth: float) -> None:
    max_fixation = options.fixation * shoot_growth
    shortfall = update_shortfalls(model.sward[0].organs, options)
    shortfall = min(shortfall, options.max_uptake_rate + max_fixation)
    request_n(
        options.fixation_response,
        shortfall,
        max_fixation / shortfall if shortfall > max_fixation else 1.0,
        shoot_growth,
        model.stand[0].stage,
        model.inputs[0].transpiration_ratio,
        model.outputs[0],
    )


@kernel
def _grow_organs(model: GrassModel, options: GrassOptions, weather: DayConditions) -> None:
    sward = model.sward[0]
    water = min(1.0, max(0.0, model.inputs[0].transpiration_ratio))
    assimilates = compute_assimilation(sward, options, weather)
    model.sward_details[0].detail_sward_assimilation = assimilates
    sward.deepening_factor = compute_deepening_factor(options, weather, assimilates, water)
    if sward.is_used and sward.use == Use.MOWING:
        return
    growth = compute_net_growth(sward.organs, options, weather, water * assimilates)
    # N stress reduces root growth less than shoot growth, so the root fraction rises.
    shoot_growth = growth * (1 - model.outputs[0].n_stress)
    root_growth = growth * model.outputs[0].nitrogen_nutrition_index
    grow_shoot(sward, model.cohorts, options, weather, shoot_growth, water)
    root_growth *= partition_growth(options, weather.stage).roots
    death_rate = interpolate(options.senescence.root_death_rate, weather.stage)
    is_anoxic = are_roots_anoxic(model, options.rooting)
    grow_roots(sward.organs.roots, options.rooting, root_growth, death_rate, is_anoxic)


@kernel
def _end_day(model: GrassModel, options: GrassOptions, day: int) -> None:
    sward, outputs = model.sward[0], model.outputs[0]
    organs, litter_fall = sward.organs, options.senescence.litter_fall
    if options.nitrogen.enabled:
        response = options.nitrogen.fixation_response
        allocate_n(organs, receive_n(response, model.inputs[0].n_supply, outputs))
    if sward.is_used and sward.use == Use.MOWING:
        mow_sward(model, options, day)
    elif sward.is_used:
        graze_sward(model, options)
    leaves, leaves_n = _remove_litter(organs.leaves, litter_fall)
    outputs.leaf_residue += leaves
    outputs.leaf_residue_n += leaves_n
    outputs.stem_residue, outputs.stem_residue_n = _remove_litter(organs.stems, litter_fall)
    outputs.root_residue, outputs.root_residue_n = _remove_litter(organs.roots, 1.0)
    outputs.root_residue_depth = outputs.rooting_depth
    details = model.sward_details[0]
    details.detail_sward_dead_leaves = organs.leaves.dead
    details.detail_sward_dead_stems = organs.stems.dead
    details.detail_sward_root_death = organs.roots.dying


@kernel
def _remove_litter(organ: Organ, fraction: float) -> tuple[float, float]:
    biomass, nitrogen = fraction * organ.dead, fraction * organ.dead_n
    organ.dead -= biomass
    organ.dead_n -= nitrogen
    return biomass, nitrogen


@kernel
def _plough_sward(organs: Organs, traits: CropTraits, outputs: CropOutputs) -> None:
    litter, litter_n = outputs.stem_residue, outputs.stem_residue_n
    harvest_organs(organs, traits, outputs)
    outputs.stem_residue += litter
    outputs.stem_residue_n += litter_n


@kernel
def _discard_residues(outputs: CropOutputs) -> None:
    """Subtract the residues from growth, since residues without N would immobilise soil N."""
    outputs.biomass_growth -= outputs.leaf_residue + outputs.stem_residue + outputs.root_residue
    outputs.leaf_residue = outputs.stem_residue = outputs.root_residue = 0.0
