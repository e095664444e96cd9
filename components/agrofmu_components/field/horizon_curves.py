"""The van Genuchten curves of a horizon's fine earth, derived from its keys."""

from dataclasses import replace

import numpy as np

from agrofmu_components.contract.records import get_declarations
from agrofmu_components.field.curves import FIELD_CAPACITY_HEAD, VanGenuchten
from agrofmu_components.field.horizon_keys import HorizonKeys
from agrofmu_components.field.pedotransfer import (
    MIN_ESTIMATED_CONDUCTIVITY,
    STRUCTURED_CONDUCTIVITY,
    STRUCTURED_HEAD,
    Pedotransfer,
    WaterLimits,
    estimate_hypres,
    estimate_saxton_rawls,
    estimate_vereecken,
    fit_drainage_law,
    fit_retention_curve,
)
from agrofmu_components.field.pores import ConductivityLaw, ConductivityModel
from agrofmu_components.field.staring import find_staring_soil

_DEFAULT_CONNECTIVITY = get_declarations(HorizonKeys)["pore_connectivity"].default


def derive_van_genuchten(keys: HorizonKeys) -> VanGenuchten:
    """Return the curves of a validated horizon that has no `hydraulic_table`."""
    if keys.pedotransfer == Pedotransfer.VEREECKEN:
        curves = estimate_vereecken(
            **_get_predictors(keys), saturated_conductivity=keys.saturated_conductivity
        )
    elif published := _create_published_curves(keys):
        conductivity = keys.saturated_conductivity or published.saturated_conductivity
        curves = replace(published, saturated_conductivity=conductivity)
    elif keys.pedotransfer:
        curves = _create_draining_curves(keys, *estimate_limits(keys))
    elif (limits := get_provided_limits(keys)) and not _has_explicit_law(keys):
        curves = _create_draining_curves(keys, limits)
    else:
        curves = _apply_explicit_law(keys, _create_retention_curve(keys, limits))
    if keys.measured_saturated_conductivity or not _has_estimated_conductivity(keys):
        return replace(curves, measured_saturated_conductivity=keys.measured_saturated_conductivity)
    return replace(
        curves,
        measured_saturated_conductivity=STRUCTURED_CONDUCTIVITY,
        macropore_head=STRUCTURED_HEAD,
    )


def get_provided_limits(keys: HorizonKeys) -> WaterLimits | None:
    if keys.wilting_point and keys.field_capacity and keys.saturated_water_content:
        return WaterLimits(keys.wilting_point, keys.field_capacity, keys.saturated_water_content)
    return None


def estimate_limits(keys: HorizonKeys) -> tuple[WaterLimits, float]:
    """Return Saxton and Rawls' water limits, and the saturated conductivity in cm/d."""
    return estimate_saxton_rawls(**_get_predictors(keys))


def _get_predictors(keys: HorizonKeys) -> dict[str, float]:
    return {key: getattr(keys, key) for key in ("sand", "clay", "organic_matter", "bulk_density")}


def fit_horizon_curve(limits: WaterLimits, keys: HorizonKeys) -> VanGenuchten | None:
    head = keys.field_capacity_head or FIELD_CAPACITY_HEAD
    return fit_retention_curve(limits, keys.residual_water_content, head)


def _create_published_curves(keys: HorizonKeys) -> VanGenuchten | None:
    """Return the curves of HYPRES or of the Staring series, if `keys` select either."""
    if keys.pedotransfer == Pedotransfer.HYPRES:
        return estimate_hypres(**_get_predictors(keys), topsoil=bool(keys.topsoil))
    if (soil := find_staring_soil(keys.staring)) is None:
        return None
    return VanGenuchten(
        residual_water_content=soil.residual_water_content,
        saturated_water_content=soil.saturated_water_content,
        alpha=soil.alpha,
        n=soil.n,
        saturated_conductivity=soil.saturated_conductivity,
        pore_connectivity=soil.pore_connectivity,
    )


def _has_explicit_law(keys: HorizonKeys) -> bool:
    return keys.conductivity_model is not None or keys.pore_connectivity != _DEFAULT_CONNECTIVITY


def _create_retention_curve(keys: HorizonKeys, limits: WaterLimits | None) -> VanGenuchten:
    if limits and (curves := fit_horizon_curve(limits, keys)):
        return curves
    if not (keys.saturated_water_content and keys.alpha and keys.n):
        raise ValueError("this horizon has no van Genuchten parameters")
    return VanGenuchten(
        residual_water_content=keys.residual_water_content or 0.0,
        saturated_water_content=keys.saturated_water_content,
        alpha=keys.alpha,
        n=keys.n,
        m=keys.m,
        other_systems=tuple(keys.pore_systems),
        air_entry_head=keys.air_entry_head,
        saturated_conductivity=np.nan,
    )


def _create_draining_curves(
    keys: HorizonKeys, limits: WaterLimits, estimate: float | None = None
) -> VanGenuchten:
    """Return curves on which the soil drains to its field capacity in a few days."""
    curves = _create_retention_curve(keys, limits)
    # Estimates are for the matrix, but a heavy soil in the field also drains through its cracks.
    estimate = max(estimate or curves.saturated_conductivity, MIN_ESTIMATED_CONDUCTIVITY)
    curves = replace(curves, saturated_conductivity=keys.saturated_conductivity or estimate)
    return replace(curves, law=fit_drainage_law(curves, limits.field_capacity))


def _apply_explicit_law(keys: HorizonKeys, curves: VanGenuchten) -> VanGenuchten:
    law = None
    if keys.conductivity_model and keys.conductivity_model != ConductivityModel.MUALEM:
        alpha, exponent = keys.conductivity_alpha or np.nan, keys.conductivity_exponent or np.nan
        law = ConductivityLaw(keys.conductivity_model, alpha, exponent)
    return replace(
        curves,
        saturated_conductivity=keys.saturated_conductivity or curves.saturated_conductivity,
        pore_connectivity=keys.pore_connectivity,
        law=law,
    )


def _has_estimated_conductivity(keys: HorizonKeys) -> bool:
    """Return whether `keys` leave both the saturated conductivity and its model open."""
    is_fitted = keys.staring or keys.pedotransfer in (Pedotransfer.VEREECKEN, Pedotransfer.HYPRES)
    return not (keys.saturated_conductivity or keys.conductivity_model or is_fitted)
