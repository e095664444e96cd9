"""Soil workability, sowing and germination, as in SWAP (Kroes et al. 2017).

They depend on the seedbed's pressure head and temperature. Unlike in SWAP, a dry seed is dormant.
"""

import math

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.crop.exchange import SoilInputs
from agrofmu_components.crop.layers import Layer, find_layer
from agrofmu_components.field.husbandry import Germination, Sowing


@kernel
def is_too_wet(layers: Rows[Layer], soil: Rows[SoilInputs], depth: float, max_head: float) -> bool:
    """Return whether a pressure head above `depth` exceeds `max_head`, both in cm."""
    highest_head = -math.inf
    for index in range(find_layer(layers, depth) + 1):
        highest_head = max(highest_head, soil[index].pressure_head)
    return highest_head > max_head


@kernel
def is_unfit_for_sowing(layers: Rows[Layer], soil: Rows[SoilInputs], sowing: Sowing) -> bool:
    """Return whether the seedbed is too cold or too wet."""
    temperature = soil[find_layer(layers, sowing.temperature_depth)].soil_temperature
    too_cold = temperature < sowing.min_temperature
    return too_cold or is_too_wet(layers, soil, sowing.depth, sowing.max_head)


@kernel
def is_seed_dry(layers: Rows[Layer], soil: Rows[SoilInputs], seed: Germination) -> bool:
    """Return whether the pressure head at the seed is below `seed.min_head`."""
    return soil[find_layer(layers, seed.seed_depth)].pressure_head < seed.min_head


@kernel
def compute_germination_factor(
    layers: Rows[Layer], soil: Rows[SoilInputs], seed: Germination
) -> float:
    """Return the fraction of the day's thermal time that counts: 1 in a moist seedbed."""
    pf = _to_pf(_compute_mean_head(layers, soil, seed.depth))
    pf_excess = max(0.0, pf - _to_pf(seed.dry_head), _to_pf(seed.wet_head) - pf)
    delay = seed.moisture_delay * pf_excess
    return seed.thermal_time / (seed.thermal_time + delay) if delay > 0 else 1.0


@kernel
def compute_degree_days(seed: Germination, temperature: float) -> float:
    """Return the thermal time in degC*d of a day with a mean `temperature` in degC."""
    return max(0.0, min(temperature, seed.max_temperature) - seed.base_temperature)


@kernel
def _compute_mean_head(layers: Rows[Layer], soil: Rows[SoilInputs], depth: float) -> float:
    if depth <= layers[0].bottom:
        return soil[0].pressure_head
    total = thickness = 0.0
    for index in range(find_layer(layers, depth) + 1):
        overlap = min(layers[index].bottom, depth) - layers[index].top
        total += overlap * soil[index].pressure_head
        thickness += overlap
    return total / thickness


@kernel
def _to_pf(head: float) -> float:
    return math.log10(max(1.0, -head))
