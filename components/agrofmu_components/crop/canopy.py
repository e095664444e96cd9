"""Gross assimilation of a canopy, by Gaussian integration over its depth and over the day.

This is the scheme of SUCROS87 (Spitters et al. 1988), which WOFOST shares. Light is
photosynthetically active radiation in W/m2, and assimilation is of CO2.
"""

import math
from typing import NamedTuple

from agrofmu_components.contract import kernel
from agrofmu_components.crop.sun import (
    Sun,
    compute_day_length,
    compute_sunset_angle,
    integrate_elevation,
)
from agrofmu_components.physics.exponentials import compute_decayed_fraction
from agrofmu_components.physics.units import JOULES_PER_MEGAJOULE

# Three-point Gauss-Legendre rule on 0..1, as (position, weight).
GAUSS_POINTS = ((0.5 - math.sqrt(0.15), 5 / 18), (0.5, 8 / 18), (0.5 + math.sqrt(0.15), 5 / 18))
PAR_FRACTION = 0.5  # of global radiation
TRANSMISSION_SLOPE = 0.4  # of atmospheric transmission against the sine of solar elevation
SCATTERING = 0.2  # by a single leaf
TRANSPARENCY = math.sqrt(1 - SCATTERING)  # extinction by real leaves over that by black ones
FLAT_LEAF_REFLECTION = (1 - TRANSPARENCY) / (1 + TRANSPARENCY)
SPHERICAL_DIFFUSE_EXTINCTION = 0.8  # of black leaves that face all directions alike
SPHERICAL_PROJECTION = 0.5
MIN_SATURATED_RATE = 2.0  # kg/ha/h; keeps the light response finite as the maximum rate nears 0
ASSIMILATES_PER_CO2 = 30 / 44  # CH2O, by mass


class Foliage(NamedTuple):
    leaf_area_index: float
    extinction: float  # of diffuse light
    max_rate: float  # kg/ha/h, per area of leaf
    efficiency: float  # kg/ha/h per W/m2 absorbed, in weak light


@kernel
def compute_diffuse_fraction(transmission: float) -> float:
    """Return the diffuse fraction of a day's radiation at an atmospheric `transmission`."""
    if transmission > 0.75:
        return 0.23
    if transmission > 0.35:
        return 1.33 - 1.46 * transmission
    return 1 - 2.3 * max(0.0, transmission - 0.07) ** 2


@kernel
def compute_daily_assimilation(foliage: Foliage, sun: Sun, radiation: float) -> float:
    """Return the gross CO2 assimilation of the canopy in kg/ha/d.

    Args:
        foliage: The leaf area and the light response.
        sun: The sun's path on the day.
        radiation: Global radiation, in MJ/m2/d.
    """
    sines, squares = integrate_elevation(sun)
    if sines <= 0 or min(foliage.leaf_area_index, foliage.max_rate, foliage.efficiency) <= 0:
        return 0.0
    energy = JOULES_PER_MEGAJOULE * radiation
    diffuse_energy = energy * compute_diffuse_fraction(energy / (sun.irradiance * sines))
    sunset, mean_rate = compute_sunset_angle(sun, 0.0), 0.0
    for position, weight in GAUSS_POINTS:
        height = sun.offset + sun.amplitude * math.cos(position * sunset)
        time_weight = (
            height * (1 + TRANSMISSION_SLOPE * height) / (sines + TRANSMISSION_SLOPE * squares)
        )
        light = PAR_FRACTION * energy * time_weight
        diffuse = min(light, PAR_FRACTION * diffuse_energy * height / sines)
        mean_rate += weight * compute_assimilation_rate(foliage, height, light - diffuse, diffuse)
    return mean_rate * compute_day_length(sun)


@kernel
def compute_assimilation_rate(
    foliage: Foliage, height: float, direct: float, diffuse: float
) -> float:
    """Return the CO2 assimilation in kg/ha/h; `height` is the sine of solar elevation."""
    unreflected = 1 - FLAT_LEAF_REFLECTION * 2 / (1 + 1.6 * height)
    clustering = foliage.extinction / (SPHERICAL_DIFFUSE_EXTINCTION * TRANSPARENCY)
    beam_extinction = clustering * SPHERICAL_PROJECTION / height
    full_beam = (1 - SCATTERING) * direct / height  # absorbed by a leaf that faces the sun
    mean_rate = 0.0
    for position, weight in GAUSS_POINTS:
        area_above = position * foliage.leaf_area_index
        # Shaded leaves get diffuse light, and what other leaves scatter of the direct light.
        shade = (
            _compute_absorption(unreflected * diffuse, foliage.extinction, area_above)
            + _compute_absorption(unreflected * direct, TRANSPARENCY * beam_extinction, area_above)
            - _compute_absorption((1 - SCATTERING) * direct, beam_extinction, area_above)
        )
        shaded_rate = foliage.max_rate * _compute_saturation(foliage, shade)
        sunlit_rate = _compute_sunlit_rate(foliage, shaded_rate, full_beam)
        sunlit = math.exp(-beam_extinction * area_above)
        mean_rate += weight * (sunlit * sunlit_rate + (1 - sunlit) * shaded_rate)
    return mean_rate * foliage.leaf_area_index


@kernel
def _compute_absorption(light: float, extinction: float, leaf_area_above: float) -> float:
    return light * extinction * math.exp(-extinction * leaf_area_above)


@kernel
def _compute_saturation(foliage: Foliage, light: float) -> float:
    max_rate = max(MIN_SATURATED_RATE, foliage.max_rate)
    return compute_decayed_fraction(light * foliage.efficiency / max_rate)


@kernel
def _compute_sunlit_rate(foliage: Foliage, shaded_rate: float, full_beam: float) -> float:
    """Return the light response in kg/ha/h, averaged over all angles between leaf and beam."""
    if full_beam <= 0:
        return shaded_rate
    unused = (foliage.max_rate - shaded_rate) * _compute_saturation(foliage, full_beam)
    return foliage.max_rate * (1 - unused / (foliage.efficiency * full_beam))
