"""Responses to temperature, moisture and respiration (Groenendijk et al. 2016, section 4.5).

`saturation` is the water-filled fraction of the pore space, which measures the lack of oxygen.
`moisture` measures drought on the same scale. As published, the two are equal.
"""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.nitrogen.aeration import OPTIMAL_PORE_SPACE


@kernel
def compute_activity(temperature: float) -> float:
    """Return the activity of equation 17 (Rijtema et al. 1999), which is never negative."""
    activity = _compute_logistic(0.26 * (temperature - 17))
    return max(0.0, activity - _compute_logistic(0.77 * (temperature - 41.9)))


@kernel
def compute_decomposition_response(
    moisture: float, saturation: float, critical: float, when_saturated: float
) -> float:
    """Return the factor of equation 19, which a parabola continues smoothly above `critical`."""
    drought = _compute_moisture_curve(min(moisture, OPTIMAL_PORE_SPACE, critical))
    aerated = min(saturation, critical)
    response = _compute_moisture_curve(max(aerated, OPTIMAL_PORE_SPACE)) * drought
    if saturation <= critical:
        return response
    slope = 12 * critical * (1 - 9 * critical**4) / (1 + 9 * critical**4) ** 2
    wet_range, excess = 1 - critical, saturation - critical
    curvature = (when_saturated - response - slope * wet_range) / wet_range**2
    return response + slope * excess + curvature * excess**2


@kernel
def compute_nitrification_response(moisture: float, saturation: float) -> float:
    """Return the factor of equation 20."""
    drought = 0.1 + 0.9 * _compute_logistic(15 * (moisture - 0.45))
    return max(0.0, drought - _compute_logistic(50 * (saturation - 0.95)))


@kernel
def compute_denitrification_response(saturation: float, critical: float) -> float:
    """Return the factor of equation 21."""
    return ((saturation - critical) / (1 - critical)) ** 2 if saturation > critical else 0.0


@kernel
def compute_respiration_response(respiration: float, half: float) -> float:
    """Return the factor of equation 22."""
    return respiration / (half + respiration) if respiration > 0 else 0.0


@kernel
def _compute_moisture_curve(saturation: float) -> float:
    """Return the published curve, which peaks at 1."""
    return 6 * saturation**2 / (1 + 9 * saturation**4)


@kernel
def _compute_logistic(x: float) -> float:
    return 1 / (1 + math.exp(-x))
