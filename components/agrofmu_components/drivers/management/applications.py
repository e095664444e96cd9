"""Kernels that fill the day's rows of applied fertiliser and manure."""

import math

from agrofmu_components.contract import MISSING_VALUE, Rows, kernel
from agrofmu_components.contract.variables import AppliedMaterial, ManagementOutputs
from agrofmu_components.drivers.management.records import RequestedMaterial, WaterQuality
from agrofmu_components.field.placement import DEFAULT_DEPTHS, FIXED_LOSS, Inhibitor, Method

_MAX_PH = 14.0
KG_HA_PER_MM_AND_MG_L = 0.01


@kernel
def apply_scaled(applied: AppliedMaterial, dose: AppliedMaterial, factor: float) -> None:
    applied.applied_organic_matter = factor * dose.applied_organic_matter
    applied.applied_organic_n = factor * dose.applied_organic_n
    applied.applied_ammonium = factor * dose.applied_ammonium
    applied.applied_nitrate = factor * dose.applied_nitrate
    applied.applied_urea = factor * dose.applied_urea
    applied.applied_apparent_age = dose.applied_apparent_age
    applied.applied_volatilisation = dose.applied_volatilisation
    applied.applied_depth = dose.applied_depth
    applied.applied_method = dose.applied_method
    applied.applied_inhibitor = dose.applied_inhibitor
    applied.applied_dry_matter = dose.applied_dry_matter
    applied.applied_ph = dose.applied_ph
    applied.applied_from_pigs = dose.applied_from_pigs


@kernel
def apply_dissolved(applied: AppliedMaterial, quality: WaterQuality, irrigation: float) -> float:
    """Write the N in `irrigation` mm of water to an empty row, and return it in kg/ha."""
    applied.applied_nitrate = KG_HA_PER_MM_AND_MG_L * irrigation * quality.irrigation_nitrate
    applied.applied_ammonium = KG_HA_PER_MM_AND_MG_L * irrigation * quality.irrigation_ammonium
    return applied.applied_nitrate + applied.applied_ammonium


@kernel
def apply_requested(applied: AppliedMaterial, request: RequestedMaterial) -> None:
    applied.applied_organic_matter = request.requested_organic_matter
    applied.applied_organic_n = request.requested_organic_n
    applied.applied_ammonium = request.requested_ammonium
    applied.applied_nitrate = request.requested_nitrate
    applied.applied_urea = request.requested_urea
    is_organic = request.requested_organic_matter > 0
    applied.applied_apparent_age = request.requested_apparent_age if is_organic else 0.0
    method = int(max(request.requested_method, Method.BROADCAST.value))
    is_volatile = request.requested_ammonium + request.requested_urea > 0
    is_simulated = is_volatile and request.requested_volatilisation == MISSING_VALUE
    applied.applied_method = method if is_simulated else FIXED_LOSS
    applied.applied_volatilisation = max(0.0, request.requested_volatilisation)
    applied.applied_depth = request.requested_depth or DEFAULT_DEPTHS[method]
    applied.applied_inhibitor = request.requested_inhibitor
    applied.applied_dry_matter = request.requested_dry_matter
    applied.applied_ph = request.requested_ph
    applied.applied_from_pigs = request.requested_from_pigs


@kernel
def is_valid_request(request: RequestedMaterial) -> bool:
    amounts = (
        request.requested_organic_matter,
        request.requested_organic_n,
        request.requested_ammonium,
        request.requested_nitrate,
        request.requested_urea,
        request.requested_apparent_age,
        request.requested_depth,
    )
    for amount in amounts:
        if not 0 <= amount < math.inf:
            return False
    method, inhibitor = request.requested_method, request.requested_inhibitor
    loss = request.requested_volatilisation
    return (
        (0 <= loss <= 1 or loss == MISSING_VALUE)
        and 0 <= method <= Method.FERTIGATION.value
        and 0 <= inhibitor <= Inhibitor.BOTH.value
        and method % 1 == inhibitor % 1 == 0
        and 0 <= request.requested_dry_matter <= 1
        and 0 <= request.requested_ph <= _MAX_PH
        and 0 <= request.requested_from_pigs <= 1
    )


@kernel
def sum_mineral_n(applied: AppliedMaterial) -> float:
    return applied.applied_ammonium + applied.applied_nitrate + applied.applied_urea


@kernel
def sum_applications(outputs: ManagementOutputs, applications: Rows[AppliedMaterial]) -> None:
    outputs.n_applied, outputs.organic_matter_applied = 0.0, 0.0
    for index in range(len(applications)):
        applied = applications[index]
        outputs.n_applied += applied.applied_organic_n + sum_mineral_n(applied)
        outputs.organic_matter_applied += applied.applied_organic_matter
