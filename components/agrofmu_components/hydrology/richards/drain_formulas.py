"""The flux to one level of drains as a function of the water table (Ritzema 1994).

A drain's row holds NaN for each number that its kind does not use.
"""

import math
from typing import Any

from agrofmu_components.contract import kernel
from agrofmu_components.field.boundaries import DrainKind
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.units import CM_PER_M, MM_PER_CM

_FADE_DEPTH = 0.1  # cm; infiltration fades over this depth as a channel runs dry
_LINEAR_INTERFLOW_HEIGHT = 0.01  # cm; below this height the power law would be infinitely steep


@kernel
def compute_drain_flux(
    drain: Any, table_depth: float, ditch_depth: float, flow_depth: float
) -> float:
    """Return the cm/d out of the soil. `flow_depth` is the drain's equivalent depth in cm."""
    if drain.kind == DrainKind.TABLE:
        return interpolate(drain.flux_table, table_depth) / MM_PER_CM
    if drain.kind in (DrainKind.RESISTANCE, DrainKind.INTERFLOW):
        return _compute_ditch_flux(drain, table_depth, min(ditch_depth, drain.depth))
    if drain.kind == DrainKind.CHANNEL:
        return _compute_channel_flux(drain, table_depth, min(ditch_depth, drain.depth))
    height: float = (drain.depth - table_depth) / drain.shape_factor
    if height <= 0:
        return 0.0
    if drain.kind == DrainKind.HOOGHOUDT:
        transmissivity = 8 * drain.lower_conductivity * flow_depth + 4 * drain.conductivity * height
        resistance = (drain.spacing * CM_PER_M) ** 2 / transmissivity
    else:
        resistance = _compute_ernst_resistance(drain, table_depth)
    return float(height / (resistance + drain.entrance_resistance))


@kernel
def compute_equivalent_depth(drain: Any) -> float:
    """Return Hooghoudt's equivalent depth in cm (van der Molen and Wesseling 1991)."""
    spacing, depth = drain.spacing * CM_PER_M, _get_depth_below_drain(drain)
    x = 2 * math.pi * depth / spacing
    if x < 1e-6:
        return depth
    if x <= 0.5:
        convergence = math.pi**2 / (4 * x) + math.log(x / (2 * math.pi))
    else:
        convergence = 0.0
        for term in range(1, 7, 2):
            convergence += 4 / (term * (math.exp(2 * term * x) - 1))
    radial = math.log(spacing / drain.wet_perimeter) + convergence
    return min(float(math.pi * spacing / (8 * radial)), depth) if radial > 0 else depth


@kernel
def _get_depth_below_drain(drain: Any) -> float:
    """Return the cm of soil below the drains that carry flow: at most a quarter of the spacing."""
    return float(min(drain.impervious_depth - drain.depth, drain.spacing * CM_PER_M / 4))


@kernel
def _compute_ernst_resistance(drain: Any, table_depth: float) -> float:
    """Return the sum of the vertical, horizontal and radial resistances of two layers, in d."""
    spacing, below_drain = drain.spacing * CM_PER_M, _get_depth_below_drain(drain)
    in_upper_layer = max(min(drain.interface_depth, drain.depth) - table_depth, 0.0)
    vertical = in_upper_layer / drain.vertical_conductivity
    vertical += (drain.depth - table_depth - in_upper_layer) / drain.lower_vertical_conductivity
    upper_flow_depth = min(max(drain.interface_depth - drain.depth, 0.0), below_drain)
    transmissivity = drain.conductivity * upper_flow_depth
    transmissivity += drain.lower_conductivity * (below_drain - upper_flow_depth)
    if upper_flow_depth > 0:
        conductivity = math.sqrt(drain.conductivity * drain.vertical_conductivity)
        radial_depth = drain.geometry_factor * upper_flow_depth
    else:
        conductivity = math.sqrt(drain.lower_conductivity * drain.lower_vertical_conductivity)
        radial_depth = below_drain
    contraction = math.log(max(radial_depth / drain.wet_perimeter, 1.0))
    radial = spacing / (math.pi * conductivity) * contraction
    return float(vertical + spacing**2 / (8 * transmissivity) + radial)


@kernel
def _compute_ditch_flux(drain: Any, table_depth: float, ditch_depth: float) -> float:
    height = ditch_depth - table_depth
    if height >= 0 and drain.kind == DrainKind.INTERFLOW:
        power = max(height, _LINEAR_INTERFLOW_HEIGHT) ** (drain.interflow_exponent - 1)
        return float(drain.interflow_coefficient / MM_PER_CM * power * height)
    if height < 0 and ditch_depth >= drain.depth:
        return 0.0
    if height < 0 and drain.limit_infiltration:
        height = max(height, ditch_depth - drain.depth)
    resistance = drain.resistance if height >= 0 else drain.infiltration_resistance
    return 0.0 if math.isnan(resistance) else float(height / resistance)


@kernel
def compute_channel_conductance(drain: Any, ditch_depth: float, height: float) -> float:
    """Return the conductance in 1/d between a channel and the water table.

    Args:
        drain: The drain's row.
        ditch_depth: Depth of the channel's water level in cm.
        height: Height of the water table above that level in cm.
    """
    resistance, at_bed = drain.infiltration_resistance, drain.bed_exit_resistance
    if height >= 0:
        resistance, at_bed = drain.resistance, drain.bed_entry_resistance
        if not math.isnan(drain.least_resistance):
            resistance = max(resistance - height, drain.least_resistance)
    if drain.bed_width > 0:
        banks = 2 * (drain.depth - ditch_depth) * math.sqrt(1 + 1 / drain.bank_slope**2)
        resistance += at_bed * drain.spacing * CM_PER_M / (drain.bed_width + banks)
    return 0.0 if math.isnan(resistance) else float(1 / resistance)


@kernel
def _compute_channel_flux(drain: Any, table_depth: float, ditch_depth: float) -> float:
    height = ditch_depth - table_depth
    if height < 0:
        if table_depth > drain.max_infiltration_depth:
            height = min(ditch_depth - drain.max_infiltration_depth, 0.0)
        height *= min((drain.depth - ditch_depth) / _FADE_DEPTH, 1.0)
    return height * compute_channel_conductance(drain, ditch_depth, height)
