"""Mowing and grazing, on dates or at a herbage threshold (Kroes et al. 2017).

A use is decided on the herbage at the start of a day, and applied at its end.
"""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.crop.declaring import unwrap_optional
from agrofmu_components.crop.grass.options import Defoliation, GrassOptions, Use
from agrofmu_components.crop.grass.records import GrassModel
from agrofmu_components.crop.layers import find_layer
from agrofmu_components.crop.organs import Organs, reset_organ
from agrofmu_components.crop.wofost.leaves import kill_leaves, reset_leaves, sum_cohorts
from agrofmu_components.physics.interpolation import interpolate

MAX_RESERVE_FRACTION = 0.5  # of the roots, that can move to a stubble below its target


@kernel
def sum_herbage(organs: Organs) -> tuple[float, float]:
    """Return the biomass and the N of the shoot in kg/ha, dead matter included."""
    leaves, stems = organs.leaves, organs.stems
    biomass = leaves.living + leaves.dead + stems.living + stems.dead
    return biomass, leaves.living_n + leaves.dead_n + stems.living_n + stems.dead_n


@kernel
def count_due_dates(model: GrassModel, day: int) -> None:
    """Queue the uses dated `day`. They are deferred while the sward rests or is grazed."""
    crop = model.seasons[model.stand[0].season].options
    for date in model.use_dates:
        if date.crop == crop and date.day == day:
            model.sward[0].dates_due += 1


@kernel
def plan_use(model: GrassModel, options: GrassOptions) -> None:
    """Decide whether the sward is mown or grazed on this day of growth."""
    sward, ley = model.sward[0], model.leys[model.stand[0].season]
    sward.use = model.planned_uses[ley.first_use + min(sward.year.uses, ley.uses - 1)].use
    sward.regrowth_days += 1
    if sward.grazed_days > 0:
        sward.is_used = True
    elif sward.year.uses >= unwrap_optional(options.max_uses):
        sward.is_used = False
    elif ley.by_date:
        sward.is_used = sward.dates_due > 0
        sward.dates_due -= sward.is_used
    elif sward.year.day > unwrap_optional(options.last_day):
        sward.is_used = False
    elif sward.use == Use.MOWING:
        mowing = options.mowing
        is_late = model.inputs[0].day_of_year > unwrap_optional(mowing.late_day)
        is_late_cut = is_late and sward.herbage > unwrap_optional(mowing.late_threshold)
        sward.is_used = is_late_cut or _is_due(model, options, mowing)
    else:
        sward.is_used = _is_due(model, options, options.grazing)


@kernel
def mow_sward(model: GrassModel, options: GrassOptions, day: int) -> None:
    """Cut the shoot back to the stubble, record the yield and the loss, and delay regrowth."""
    mowing, removals, outputs = options.mowing, model.removals[0], model.outputs[0]
    biomass, nitrogen = _cut_shoot(model, options, mowing.stubble)
    loss_fraction = _get_loss_fraction(model, mowing)
    _record_loss(model, loss_fraction * biomass, loss_fraction * nitrogen)
    model.sward_details[0].detail_sward_wet_loss = loss_fraction * biomass
    removals.herbage_mown = outputs.biomass_harvested = (1 - loss_fraction) * biomass
    removals.herbage_n = outputs.n_harvested = (1 - loss_fraction) * nitrogen
    model.sward[0].regrowth_day = day + int(interpolate(mowing.regrowth_delay, biomass))
    _end_use(model)


@kernel
def graze_sward(model: GrassModel, options: GrassOptions) -> None:
    """Remove today's intake and losses from the shoot, and end the use if the herd leaves.

    The herd removes herbage at a constant rate until its days are over or the shoot is down to
    `grazing.residual`. Either may happen within a day.

    Args:
        model: The sward's state, and the outputs to which the fluxes are written.
        options: The crop's parameters.
    """
    sward, grazing = model.sward[0], options.grazing
    shoot = sum_herbage(sward.organs)[0]
    livestock = interpolate(unwrap_optional(grazing.livestock), sward.year.uses + 1)
    intake_rate = livestock * interpolate(unwrap_optional(grazing.intake), livestock)
    treading_rate = _get_loss_fraction(model, grazing) * shoot
    loss_rate = livestock * interpolate(grazing.spoilage, livestock) + treading_rate
    remaining_days = min(
        interpolate(unwrap_optional(grazing.days), livestock) - sward.grazed_days,
        _compute_depletion_time(shoot - grazing.residual, intake_rate + loss_rate),
    )

    duration = min(remaining_days, 1.0)  # d
    eaten, lost = duration * intake_rate, duration * loss_rate
    if eaten + lost > 0:
        n_content = _remove_herbage(model, eaten + lost)
        _record_intake(model, options, eaten, n_content * eaten)
        _record_loss(model, lost, n_content * lost)
    model.sward_details[0].detail_sward_wet_loss = duration * treading_rate
    sward.grazed_days += 1
    if remaining_days <= 1:
        _apply_topping(model, options)
        _end_use(model)


@kernel
def _compute_depletion_time(available: float, removal_rate: float) -> float:
    """Return the days for which `available` (kg/ha) lasts at `removal_rate` (kg/ha/d)."""
    return max(available, 0.0) / removal_rate if removal_rate > 0 else math.inf


@kernel
def _apply_topping(model: GrassModel, options: GrassOptions) -> None:
    """Cut the shoot back to `topping_stubble` if the use includes topping; the cuttings stay."""
    sward, stubble = model.sward[0], options.grazing.topping_stubble
    if sward.use == Use.GRAZING_AND_TOPPING and sum_herbage(sward.organs)[0] > stubble:
        biomass, nitrogen = _cut_shoot(model, options, stubble)
        _record_loss(model, biomass, nitrogen)


@kernel
def _is_due(model: GrassModel, options: GrassOptions, use: Defoliation) -> bool:
    """Return whether the threshold is exceeded or, as under N stress, `max_interval` is."""
    sward = model.sward[0]
    is_overdue = sward.regrowth_days > unwrap_optional(use.max_interval)
    if sward.year.uses == 0:
        is_overdue = is_overdue and sward.year.day >= unwrap_optional(options.first_due_day)
    return is_overdue or sward.herbage > interpolate(unwrap_optional(use.threshold), sward.year.day)


@kernel
def _get_loss_fraction(model: GrassModel, use: Defoliation) -> float:
    return interpolate(use.loss, model.soil[find_layer(model.layers, use.loss_depth)].pressure_head)


@kernel
def _cut_shoot(model: GrassModel, options: GrassOptions, stubble: float) -> tuple[float, float]:
    """Leave a `stubble` of young leaves and stems, and return the biomass and the N removed."""
    sward = model.sward[0]
    organs, day = sward.organs, sward.year.day
    biomass, nitrogen = sum_herbage(organs)
    reserves = min(max(0.0, stubble - biomass), MAX_RESERVE_FRACTION * organs.roots.living)
    organs.roots.living -= reserves
    cut, remaining = max(0.0, biomass - stubble), min(stubble, biomass + reserves)
    cut_n = nitrogen * cut / biomass if cut > 0 else 0.0
    leaf_fraction = interpolate(options.partitioning.leaves, day)
    for organ, fraction in ((organs.leaves, leaf_fraction), (organs.stems, 1 - leaf_fraction)):
        reset_organ(organ, fraction * remaining)
        organ.living_n = fraction * (nitrogen - cut_n)
    specific_area = interpolate(options.green_area.specific_leaf_area, day)
    reset_leaves(sward.leaves, model.cohorts, organs.leaves.living, specific_area)
    return cut, cut_n


@kernel
def _remove_herbage(model: GrassModel, amount: float) -> float:
    """Remove `amount` in kg/ha pro rata, oldest leaves first, and return its N content."""
    sward = model.sward[0]
    organs = sward.organs
    biomass, nitrogen = sum_herbage(organs)
    retained = 1 - amount / biomass
    kill_leaves(sward.leaves, model.cohorts, (1 - retained) * organs.leaves.living, math.inf)
    for organ in (organs.leaves, organs.stems):
        organ.living, organ.living_n = retained * organ.living, retained * organ.living_n
        organ.dead, organ.dead_n = retained * organ.dead, retained * organ.dead_n
    sum_cohorts(sward.leaves, model.cohorts)
    return nitrogen / biomass


@kernel
def _record_intake(
    model: GrassModel, options: GrassOptions, biomass: float, nitrogen: float
) -> None:
    """Add dung and urine to the day's residues, and the rest of the intake to the harvest."""
    removals, outputs = model.removals[0], model.outputs[0]
    dung = options.grazing.dung_share * biomass if options.nitrogen.enabled else 0.0
    removals.herbage_grazed, removals.herbage_n = biomass, nitrogen
    removals.excreted_n = options.grazing.excreted_share * nitrogen
    outputs.biomass_harvested, outputs.n_harvested = biomass - dung, nitrogen - removals.excreted_n
    outputs.leaf_residue += dung
    outputs.leaf_residue_n += removals.excreted_n


@kernel
def _record_loss(model: GrassModel, biomass: float, nitrogen: float) -> None:
    outputs = model.outputs[0]
    model.removals[0].herbage_lost += biomass
    outputs.leaf_residue += biomass
    outputs.leaf_residue_n += nitrogen


@kernel
def _end_use(model: GrassModel) -> None:
    sward = model.sward[0]
    sward.year.uses += 1
    sward.regrowth_days = sward.grazed_days = 0
    model.removals[0].cut = sward.year.uses
