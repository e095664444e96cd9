"""SWAP's simple crop (Kroes et al. 2017), whose canopy, roots and N demand follow tables."""

import math
from typing import Protocol

from agrofmu_components.contract import Parameters, Record, State, kernel, quantity
from agrofmu_components.contract.roles import DAY_START_SLOT, GROWTH_SLOT
from agrofmu_components.crop.calendar import Phase, is_harvest_due
from agrofmu_components.crop.cropping import CropModel, extend_roots, write_canopy_outputs
from agrofmu_components.crop.declaring import unwrap_optional
from agrofmu_components.crop.exchange import CanopyOutputs, compute_mean_temperature
from agrofmu_components.crop.frost import is_total_loss
from agrofmu_components.crop.prescribed.options import Canopy, DevelopmentMode, PrescribedOptions
from agrofmu_components.crop.root_profile import distribute_roots
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.field.husbandry import FLOWERING, MATURITY
from agrofmu_components.physics.interpolation import interpolate

LEAF_AREA_AT_FULL_COVER = 3.0


class PrescribedState(Record):
    duration: float = quantity("d", "time from emergence to maturity at a fixed rate")
    canopy_shift: float = quantity("1", "leaf area that a script added to the table's")


class PrescribedModel(CropModel, Protocol):
    prescribed: Parameters[PrescribedOptions]
    table_state: State[PrescribedState]


@kernel
def step_prescribed_crop(model: PrescribedModel, day: int, slot: int) -> None:
    """Simulate one slot of a prescribed crop that has emerged.

    Args:
        model: The blocks of the crop model.
        day: The index of the day in the run.
        slot: The slot of the day.
    """
    stand, state = model.stand[0], model.table_state[0]
    inputs, outputs = model.inputs[0], model.outputs[0]
    season = model.seasons[stand.season]
    options, traits = model.prescribed[season.options], model.traits[season.traits]
    if stand.phase == Phase.EMERGING:
        stand.phase, outputs.nitrogen_nutrition_index = Phase.GROWING, 1.0
        _initialise_state(state, options, season.last_day - day + 1)
        extend_roots(model, options.rooting, 0.0, 0.0)
    if slot == DAY_START_SLOT:
        if inputs.leaf_area_index_target >= 0:
            state.canopy_shift = inputs.leaf_area_index_target - _compute_leaf_area(
                options, stand.stage
            )
    elif slot == GROWTH_SLOT:
        rate = _compute_development_rate(
            options, state, stand.stage, compute_mean_temperature(inputs)
        )
        stand.stage = min(MATURITY, stand.stage + rate)
        outputs.n_demand = max(0.0, interpolate(options.n_uptake, stand.stage) - outputs.crop_n)
    else:
        rate_factor = inputs.transpiration_ratio if options.rooting.slowed_by_stress else 1.0
        extend_roots(model, options.rooting, 0.0, rate_factor)
        outputs.n_uptake = inputs.n_supply
        outputs.standing_n = outputs.crop_n = outputs.crop_n + inputs.n_supply
        outputs.shoot_n = outputs.crop_n
        if is_harvest_due(stand, season, traits.harvest, day):
            stand.phase = Phase.HARVESTED
            _harvest_crop(traits, outputs)
    _write_canopy(options, state, traits, stand.stage, outputs)
    if slot != GROWTH_SLOT:
        depth = stand.rooting_depth
        length = options.root_length_density * depth
        distribute_roots(model.profile, model.layers, traits.root_distribution, depth, length)


@kernel
def _harvest_crop(traits: CropTraits, outputs: CanopyOutputs) -> None:
    """Harvest all N, as there are no organs to divide it by, unless the whole crop is residue."""
    fractions = traits.harvest
    is_incorporated = (
        min(fractions.leaves_left, fractions.stems_left, fractions.storage_organs_left) == 1
    )
    if is_incorporated or is_total_loss(traits.frost, outputs):
        outputs.leaf_residue_n, outputs.shoot_residue_depth = outputs.crop_n, traits.residue_depth
    else:
        outputs.n_harvested = outputs.crop_n
    outputs.standing_n = 0.0


@kernel
def _initialise_state(state: PrescribedState, options: PrescribedOptions, days_left: int) -> None:
    duration = unwrap_optional(options.duration)
    state.duration = days_left if math.isnan(duration) else duration
    state.canopy_shift = 0.0


@kernel
def _compute_development_rate(
    options: PrescribedOptions, state: PrescribedState, stage: float, temperature: float
) -> float:
    if options.development == DevelopmentMode.FIXED:
        return MATURITY / state.duration
    degree_days = max(0.0, temperature - options.base_temperature)
    if stage < FLOWERING:
        return degree_days / unwrap_optional(options.thermal_time_to_flowering)
    return degree_days / unwrap_optional(options.thermal_time_to_maturity)


@kernel
def _compute_leaf_area(options: PrescribedOptions, stage: float) -> float:
    if options.canopy == Canopy.SOIL_COVER:
        return LEAF_AREA_AT_FULL_COVER * interpolate(unwrap_optional(options.soil_cover), stage)
    return interpolate(unwrap_optional(options.leaf_area_index), stage)


@kernel
def _write_canopy(
    options: PrescribedOptions,
    state: PrescribedState,
    traits: CropTraits,
    stage: float,
    outputs: CanopyOutputs,
) -> None:
    leaf_area = max(0.0, _compute_leaf_area(options, stage) + state.canopy_shift)
    write_canopy_outputs(stage, leaf_area, traits, outputs)
    if options.canopy == Canopy.SOIL_COVER:
        outputs.canopy_cover = min(1.0, leaf_area / LEAF_AREA_AT_FULL_COVER)
