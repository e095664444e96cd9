"""Interception of rain and sprinkling by SWAP's three methods, in mm/d (Kroes et al. 2017)."""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.field.crop_water import Interception, InterceptionMethod
from agrofmu_components.hydrology.swap.records import Surface, SwapInputs, WaterTraits
from agrofmu_components.physics.interpolation import interpolate

_MIN_LEAF_AREA_INDEX = 1e-3  # leaf area index


@kernel
def intercept_rain(
    surface: Surface,
    inputs: SwapInputs,
    crop: WaterTraits,
    falling: float,
    cover: float,
    wet_rate: float,
) -> tuple[float, float]:
    """Return interception and canopy evaporation, which differ only with Rutter's store.

    `wet_rate` is the evaporation of a wet canopy.
    """
    traits, capacity = crop.interception, crop.interception_capacity * inputs.leaf_area_index
    caught = cover * falling
    if traits.method == InterceptionMethod.RUTTER:
        before = min(surface.canopy_storage, capacity)
        surface.canopy_storage, evaporated = integrate_rutter_store(
            before, capacity, caught, wet_rate, traits.least_evaporation
        )
        return min(max(surface.canopy_storage - before + evaporated, 0.0), caught), evaporated
    surface.canopy_storage = intercepted = 0.0
    if traits.method == InterceptionMethod.GASH and inputs.leaf_area_index >= _MIN_LEAF_AREA_INDEX:
        intercepted = compute_gash_interception(traits, falling, inputs.day_of_year - 1)
    elif traits.method == InterceptionMethod.BRADEN and min(capacity, caught) > 0:
        intercepted = capacity * caught / (capacity + caught)
    return intercepted, intercepted


@kernel
def compute_gash_interception(traits: Interception, falling: float, day: float) -> float:
    """Return the loss of one storm a day on a sparse canopy (Gash et al. 1995), in SWAP's form."""
    cover = 1 - interpolate(traits.free_throughfall, day) - interpolate(traits.stemflow, day)
    if cover <= 0:
        return 0.0
    loss_fraction = interpolate(traits.evaporation_rate, day) / interpolate(traits.rain_rate, day)
    saturating, ratio = interpolate(traits.storage, day) / cover, loss_fraction / cover
    if ratio > 0:
        saturating *= (-math.log1p(-ratio) if ratio < 1 - 1e-4 else 1.0) / ratio
    beyond = max(falling - saturating, 0.0)
    return cover * (falling - beyond + min(loss_fraction, 1.0) * beyond)


@kernel
def integrate_rutter_store(
    storage: float, capacity: float, inflow: float, wet_rate: float, min_fraction: float
) -> tuple[float, float]:
    """Return the final storage and the day's evaporation, which is linear in the storage.

    The method is that of Van Walsum and Supit (2012).
    """
    if capacity <= 0:
        return 0.0, 0.0
    decay = (1 - min_fraction) * wet_rate / capacity  # 1/d
    rate = inflow - min_fraction * wet_rate - decay * storage
    change = rate * (-math.expm1(-decay) / decay if decay > 0 else 1.0)
    if storage + change <= capacity:
        end = max(storage + change, 0.0)
        return end, storage + inflow - end
    deficit = capacity - storage
    remaining = 1 - decay * deficit / rate
    filling = deficit / rate if decay == 0 else min(-math.log(max(remaining, 1e-300)) / decay, 1.0)
    return capacity, inflow * filling - deficit + wet_rate * (1 - filling)
