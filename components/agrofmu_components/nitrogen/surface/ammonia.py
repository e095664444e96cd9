"""The pools of ammonium and urea from which ammonia is emitted: their gains and losses."""

from agrofmu_components.contract import kernel
from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_components.field.placement import Inhibitor, Method
from agrofmu_components.nitrogen.inputs import ApplicationInputs
from agrofmu_components.nitrogen.surface import alfam2, fertiliser, inhibitors
from agrofmu_components.nitrogen.surface.records import (
    NEGLIGIBLE_AMOUNT,
    Addition,
    FertiliserPool,
    SlurryPool,
    Surface,
    SurfaceWeather,
    compute_weighted_mean,
)
from agrofmu_components.physics.ramp import compute_ramp

# Assumed: a canopy slows emission from 25 cm of height, by up to 40 % at 75 cm.
_LOW_CANOPY, _TALL_CANOPY, _MAX_CANOPY_REDUCTION = 25.0, 75.0, 0.4


@kernel
def compute_canopy_factor(crop_height: float) -> float:
    """Return the factor by which a canopy reduces emission, by shelter and absorption.

    Args:
        crop_height: Height of the canopy, in cm.
    """
    return 1 - _MAX_CANOPY_REDUCTION * compute_ramp(crop_height, _LOW_CANOPY, _TALL_CANOPY)


@kernel
def get_dry_matter(application: ApplicationInputs) -> float:
    """Return the dry matter in kg/kg. If it is unknown, a material with ammonium is a slurry.

    Args:
        application: An organic application.
    """
    if application.applied_dry_matter > 0:
        return application.applied_dry_matter
    return alfam2.REFERENCE_DRY_MATTER if application.applied_ammonium > 0 else 1.0


@kernel
def retain_ammonium(
    surface: Surface, addition: Addition, application: ApplicationInputs, soil_ph: float
) -> None:
    """Move the ammonium and urea that can be emitted from `addition` to the pools.

    Args:
        surface: The surface.
        addition: The row that holds the application's amounts.
        application: Its method and material.
        soil_ph: The pH of the topsoil.
    """
    pool, exposed = surface.fertiliser, fertiliser.compute_exposed_fraction(addition.depth)
    urea = exposed * addition.urea
    is_inhibited = int(application.applied_inhibitor) in (Inhibitor.UREASE, Inhibitor.BOTH)
    pool.urease_inhibitor = compute_weighted_mean(
        pool.urease_inhibitor, pool.urea, 1.0 if is_inhibited else 0.0, urea
    )
    pool.urea += urea
    addition.urea -= urea
    if addition.organic_matter > 0:
        _retain_slurry(surface.slurry, addition, application)
    else:
        ammonium = fertiliser.compute_reactive_ammonium(
            addition.ammonium, addition.nitrate, soil_ph
        )
        pool.ammonium += exposed * ammonium
        addition.ammonium -= exposed * ammonium


@kernel
def _retain_slurry(pool: SlurryPool, addition: Addition, application: ApplicationInputs) -> None:
    method = int(max(application.applied_method, Method.BROADCAST.value))
    ph = application.applied_ph if application.applied_ph > 0 else alfam2.REFERENCE_PH
    dry_matter, is_from_pigs = get_dry_matter(application), application.applied_from_pigs > 0
    fast = addition.ammonium * alfam2.compute_fast_fraction(method, dry_matter, is_from_pigs)
    slow = addition.ammonium - fast
    if method not in (Method.OPEN_SLOT, Method.CLOSED_SLOT):
        fast, slow = alfam2.incorporate_pools(fast, slow, addition.depth)
    fast_rate, slow_rate = alfam2.compute_emission_rates(method, dry_matter, ph)
    stock = pool.fast + pool.slow
    pool.fast_rate = compute_weighted_mean(pool.fast_rate, pool.fast, fast_rate, fast)
    pool.slow_rate = compute_weighted_mean(pool.slow_rate, stock, slow_rate, fast + slow)
    pool.depth = compute_weighted_mean(pool.depth, stock, addition.depth, fast + slow)
    pool.fast += fast
    pool.slow += slow
    addition.ammonium = max(0.0, addition.ammonium - fast - slow)


@kernel
def incorporate_ammonium(surface: Surface, addition: Addition, mixing: float, depth: float) -> None:
    """Move what a tillage buries from the pools to `addition`.

    Args:
        surface: The surface.
        addition: An empty row.
        mixing: The fraction of the tilled layer that is mixed.
        depth: Depth of the tillage, in cm.
    """
    slurry, pool = surface.slurry, surface.fertiliser
    stock = slurry.fast + slurry.slow
    fast, slow = alfam2.incorporate_pools(slurry.fast, slurry.slow, depth)
    slurry.fast += mixing * (fast - slurry.fast)
    slurry.slow += mixing * (slow - slurry.slow)
    buried = mixing * (1 - fertiliser.compute_exposed_fraction(depth))
    addition.ammonium = max(0.0, stock - slurry.fast - slurry.slow) + buried * pool.ammonium
    addition.urea, addition.depth = buried * pool.urea, depth
    pool.ammonium *= 1 - buried
    pool.urea *= 1 - buried


@kernel
def advance_slurry(pool: SlurryPool, addition: Addition, weather: SurfaceWeather) -> float:
    """Advance `pool` by a day, and return the N emitted in kg/ha.

    Args:
        pool: The pool.
        addition: An empty row, which receives what enters the soil.
        weather: The day's weather.
    """
    stock = pool.fast + pool.slow
    if stock == 0:
        return 0.0
    canopy_factor = compute_canopy_factor(weather.crop_height)
    weather_factor = alfam2.compute_weather_factor(weather.temperature, weather.wind_speed)
    pool.fast, pool.slow, emission = alfam2.advance_pools(
        pool.fast,
        pool.slow,
        pool.fast_rate * canopy_factor * weather_factor,
        pool.slow_rate * canopy_factor,
        weather.inflow / HOURS_PER_DAY,
        HOURS_PER_DAY,
    )
    if pool.fast + pool.slow < NEGLIGIBLE_AMOUNT:
        pool.fast = pool.slow = 0.0
    addition.ammonium, addition.depth = stock - pool.fast - pool.slow - emission, pool.depth
    return emission


@kernel
def advance_fertiliser(
    pool: FertiliserPool, addition: Addition, weather: SurfaceWeather, soil_ph: float
) -> float:
    """Advance `pool` by a day, and return the N emitted in kg/ha.

    Args:
        pool: The pool.
        addition: An empty row, which receives what enters the soil.
        weather: The day's weather.
        soil_ph: The pH of the topsoil.
    """
    urea, ammonium = pool.urea, pool.ammonium
    if urea + ammonium == 0:
        return 0.0
    rate = fertiliser.compute_hydrolysis_rate(weather.temperature)
    urea_rate = rate * inhibitors.compute_rate_factor(pool.urease_inhibitor)
    pool.urea, hydrolysed = fertiliser.advance_amount(urea, urea_rate, weather.inflow)
    pool.ammonium, reacted = fertiliser.advance_amount(ammonium, rate, weather.inflow)
    pool.urease_inhibitor = inhibitors.degrade_inhibitor(
        pool.urease_inhibitor, inhibitors.UREASE_HALF_LIFE, weather.temperature
    )
    if pool.urea + pool.ammonium < NEGLIGIBLE_AMOUNT:
        pool.urea = pool.ammonium = 0.0
    fraction = fertiliser.compute_emitted_fraction(soil_ph)
    fraction *= compute_canopy_factor(weather.crop_height)
    addition.urea = urea - pool.urea - hydrolysed
    addition.ammonium = (1 - fraction) * hydrolysed + ammonium - pool.ammonium - fraction * reacted
    return fraction * (hydrolysed + reacted)
