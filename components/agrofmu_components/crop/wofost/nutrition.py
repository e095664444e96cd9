"""Nitrogen in the organs (Shibu et al. 2010; Groenendijk et al. 2016, chapter 5).

The need of the shoot may follow a critical dilution curve instead (Lemaire and Gastal 1997).
"""

from agrofmu_components.contract import kernel
from agrofmu_components.crop.critical_nitrogen import DilutionCurve, compute_critical_n
from agrofmu_components.crop.declaring import unwrap_optional
from agrofmu_components.crop.organs import (
    Organs,
    allocate_n,
    compute_mobile_n,
    compute_storage_capacity,
    move_n,
    transfer_dead_n,
    update_n_shortfall,
)
from agrofmu_components.crop.wofost.nitrogen import Nitrogen, Sufficiency
from agrofmu_components.physics.interpolation import interpolate

MIN_NUTRITION_INDEX = 0.001
MIN_UPTAKE_GROWTH = 0.01  # as a fraction of the unstressed

_ByOrgan = tuple[float, float, float]  # of leaves, stems and roots


@kernel
def get_max_contents(options: Nitrogen, stage: float) -> _ByOrgan:
    """Return the maximum N contents of leaves, stems and roots, in kg/kg."""
    leaves = interpolate(unwrap_optional(options.max_leaf_content), stage)
    return leaves, options.stem_to_leaf_ratio * leaves, options.root_to_leaf_ratio * leaves


@kernel
def initialise_n(organs: Organs, options: Nitrogen, stage: float) -> None:
    """Give the seedling its maximum N contents."""
    leaves, stems, roots = get_max_contents(options, stage)
    organs.leaves.living_n = leaves * organs.leaves.living
    organs.stems.living_n = stems * organs.stems.living
    organs.roots.living_n = roots * organs.roots.living
    if options.sufficiency == Sufficiency.DILUTION_CURVE:
        _split_shoot_shortfall(organs, options)
        organs.leaves.living_n += organs.leaves.n_shortfall
        organs.stems.living_n += organs.stems.n_shortfall


@kernel
def compute_nutrition_index(organs: Organs, options: Nitrogen, stage: float) -> float:
    """Return the nitrogen nutrition index, which is 1 at or above the critical N."""
    if options.sufficiency == Sufficiency.ORGAN_CONTENTS:
        return _compute_organ_index(organs, options, stage)
    shoot, shoot_n = _sum_shoot(organs, options.dilution_curve)
    critical = compute_critical_n(options.dilution_curve, shoot)
    return min(1.0, shoot_n / critical) if shoot > 0 else 1.0


@kernel
def _sum_shoot(organs: Organs, curve: DilutionCurve) -> tuple[float, float]:
    """Return the shoot's biomass as `curve` weights it, and its N, with attached dead tissue."""
    biomass = nitrogen = 0.0
    for organ in (organs.leaves, organs.stems, organs.storage_organs):
        biomass += organ.living + organ.dead
        nitrogen += organ.living_n + organ.dead_n
    return biomass - (1 - curve.storage_organ_weight) * organs.storage_organs.living, nitrogen


@kernel
def _compute_organ_index(organs: Organs, options: Nitrogen, stage: float) -> float:
    """Return the N of leaves and stems, scaled from about 0 (residual) to 1 (critical)."""
    leaves, stems = organs.leaves, organs.stems
    in_leaves, in_stems, _ = get_max_contents(options, stage)
    critical = unwrap_optional(options.critical_share) * (
        in_leaves * leaves.living + in_stems * stems.living
    )
    residual = (
        unwrap_optional(options.residual_leaf_content) * leaves.living
        + unwrap_optional(options.residual_stem_content) * stems.living
    )
    if critical <= residual:
        return MIN_NUTRITION_INDEX
    index = (leaves.living_n + stems.living_n - residual) / (critical - residual)
    return min(1.0, max(MIN_NUTRITION_INDEX, index))


@kernel
def update_shortfalls(organs: Organs, options: Nitrogen, stage: float) -> float:
    """Store each organ's N shortfall, and return the day's demand in kg/ha."""
    leaves, stems, roots = get_max_contents(options, stage)
    update_n_shortfall(organs.leaves, leaves)
    update_n_shortfall(organs.stems, stems)
    update_n_shortfall(organs.roots, roots)
    update_n_shortfall(organs.storage_organs, unwrap_optional(options.max_storage_organ_content))
    if options.sufficiency == Sufficiency.DILUTION_CURVE:
        _split_shoot_shortfall(organs, options)
    shortfall = organs.leaves.n_shortfall + organs.stems.n_shortfall + organs.roots.n_shortfall
    return min(shortfall, options.max_uptake_rate)


@kernel
def _split_shoot_shortfall(organs: Organs, options: Nitrogen) -> None:
    """Split the shoot's shortfall, luxury uptake included, between living leaves and stems."""
    shoot, shoot_n = _sum_shoot(organs, options.dilution_curve)
    max_n = compute_critical_n(options.dilution_curve, shoot) / unwrap_optional(
        options.critical_share
    )
    leaves, stems = organs.leaves.living, options.stem_to_leaf_ratio * organs.stems.living
    per_leaf = max(0.0, max_n - shoot_n) / (leaves + stems) if leaves > 0 else 0.0
    organs.leaves.n_shortfall, organs.stems.n_shortfall = per_leaf * leaves, per_leaf * stems


@kernel
def can_take_up_n(options: Nitrogen, stage: float, growth_factor: float) -> bool:
    """Return whether the stage and the growth factor allow N uptake."""
    return stage < unwrap_optional(options.last_uptake_stage) and growth_factor >= MIN_UPTAKE_GROWTH


@kernel
def distribute_n(organs: Organs, options: Nitrogen, stage: float, gain: float) -> None:
    """Allocate `gain` in kg/ha, remove the N of dying tissue, and translocate to storage organs."""
    sources, storage_organs = (organs.leaves, organs.stems, organs.roots), organs.storage_organs
    residuals = _compute_residual_contents(organs, options, stage)
    in_leaves, in_stems, in_roots = _compute_mobile_n(organs, residuals)
    mobile = in_leaves, in_stems, max(in_roots, options.root_translocation * (in_leaves + in_stems))
    allocate_n(organs, gain)
    for index, organ in enumerate(sources):
        transfer_dead_n(organ, residuals[index])
    if stage >= options.first_translocation_stage:
        _translocate_n(organs, mobile, storage_organs.n_shortfall, options.translocation_time)
    deficit = options.min_storage_organ_content * storage_organs.living - storage_organs.living_n
    if deficit > 0:
        _translocate_n(organs, _compute_mobile_n(organs, residuals), deficit, 1.0)


@kernel
def compute_n_capacity(organs: Organs, options: Nitrogen, stage: float) -> float:
    """Return the biomass in kg/ha that the storage organs can gain on the crop's present N."""
    mobile = _compute_mobile_n(organs, _compute_residual_contents(organs, options, stage))
    return compute_storage_capacity(
        organs.storage_organs, options.min_storage_organ_content, sum(mobile)
    )


@kernel
def _compute_residual_contents(organs: Organs, options: Nitrogen, stage: float) -> _ByOrgan:
    """Return the N contents that leaves, stems and roots cannot give up, in kg/kg."""
    factor = 1 - options.residual_response * (1 - compute_nutrition_index(organs, options, stage))
    return (
        factor * unwrap_optional(options.residual_leaf_content),
        factor * unwrap_optional(options.residual_stem_content),
        factor * unwrap_optional(options.residual_root_content),
    )


@kernel
def _compute_mobile_n(organs: Organs, residual_contents: _ByOrgan) -> _ByOrgan:
    return (
        compute_mobile_n(organs.leaves, residual_contents[0]),
        compute_mobile_n(organs.stems, residual_contents[1]),
        compute_mobile_n(organs.roots, residual_contents[2]),
    )


@kernel
def _translocate_n(organs: Organs, mobile: _ByOrgan, demand: float, time_constant: float) -> None:
    """Move a day's part of `demand` in kg/ha to the storage organs, in proportion to `mobile`."""
    if sum(mobile) > 0:
        fraction = min(1.0, demand / sum(mobile)) / time_constant
        for index, organ in enumerate((organs.leaves, organs.stems, organs.roots)):
            move_n(organ, organs.storage_organs, fraction * mobile[index])
