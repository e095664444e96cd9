"""Estimates of the texture, organic matter and bulk density that a horizon omits."""

import functools
import math

import numpy as np

from agrofmu_components.field import composition
from agrofmu_components.field.composition import CARBON_IN_ORGANIC_MATTER
from agrofmu_components.field.horizon_checks import has_no_curve_keys
from agrofmu_components.field.horizon_curves import estimate_limits, get_provided_limits
from agrofmu_components.field.horizon_keys import HorizonKeys
from agrofmu_components.field.pedotransfer import Pedotransfer, estimate_saxton_rawls
from agrofmu_components.field.sampling import compute_layer_means
from agrofmu_components.field.staring import find_staring_soil
from agrofmu_components.field.texture import FRACTIONS, Texture, complete_fractions

_TOPSOIL_DEPTH = 30.0  # cm
_MIN_SOLIDS = 0.04  # m3/m3, in a living peat
_MAX_SOLIDS_IN_PEAT = 0.35  # m3/m3


def fill_missing_keys(keys: HorizonKeys, top: float) -> dict[str, str]:
    """Set every missing float of `keys`, and return the estimated values as text, by key."""
    estimates, fractions = {}, (keys.sand, keys.silt, keys.clay)
    texture = keys.texture or _estimate_texture(keys)
    typical, staring = FRACTIONS[texture], find_staring_soil(keys.staring)
    if staring and keys.texture is None:
        typical = (1 - staring.silt - staring.clay, staring.silt, staring.clay)
        if fractions.count(None) > 1:
            estimates["texture"] = f"that of {keys.staring}"
    elif keys.texture is None and fractions.count(None) > 1:
        estimates["texture"] = texture.label
    elif has_no_curve_keys(keys):
        keys.pedotransfer = Pedotransfer.SAXTON_RAWLS
    keys.sand, keys.silt, keys.clay = complete_fractions(fractions, typical)
    if keys.pedotransfer == Pedotransfer.HYPRES and keys.topsoil is None:
        keys.topsoil = (top + keys.bottom) / 2 <= _TOPSOIL_DEPTH
        estimates["topsoil"] = str(keys.topsoil).lower()
    if keys.organic_matter is None and keys.organic_carbon is not None:
        keys.organic_matter = keys.organic_carbon / CARBON_IN_ORGANIC_MATTER
    elif keys.organic_matter is None:
        keys.organic_matter = _estimate_organic_matter(keys, top)
        estimates["organic_matter"] = f"{keys.organic_matter:.2g}"
    if keys.organic_carbon is None:
        keys.organic_carbon = CARBON_IN_ORGANIC_MATTER * keys.organic_matter
    if keys.bulk_density is None:
        keys.bulk_density = _estimate_bulk_density(keys)
        estimates["bulk_density"] = f"{keys.bulk_density:.0f}"
    return estimates


def _estimate_texture(keys: HorizonKeys) -> Texture:
    """Return the class nearest to the provided wilting point and field capacity, or else loam."""
    if (limits := get_provided_limits(keys)) is None:
        return Texture.LOAM
    return min(Texture, key=lambda texture: math.dist(_get_typical_limits(texture), limits[:2]))


@functools.cache
def _get_typical_limits(texture: Texture) -> tuple[float, float]:
    sand, _, clay = FRACTIONS[texture]
    return estimate_saxton_rawls(sand=sand, clay=clay, organic_matter=0.01)[0][:2]


def _estimate_organic_matter(keys: HorizonKeys, top: float) -> float:
    """Return that of arable soil at this depth, unless density and porosity are those of peat."""
    if (staring := find_staring_soil(keys.staring)) and staring.organic_matter:
        return staring.organic_matter
    density = keys.bulk_density or composition.MINERAL_DENSITY * _compute_solids(keys)
    if density < composition.PEATY_DENSITY and _compute_solids(keys) < _MAX_SOLIDS_IN_PEAT:
        return composition.estimate_organic_matter(density)
    bounds = np.array([top if top < keys.bottom else 0.0]), np.array([keys.bottom])
    return float(compute_layer_means(composition.ARABLE_ORGANIC_MATTER, *bounds)[0])


def _estimate_bulk_density(keys: HorizonKeys) -> float:
    """Return the density typical of the organic matter, limited so that the water fits."""
    grains = composition.compute_particle_density(keys.organic_matter)
    if keys.pedotransfer == Pedotransfer.SAXTON_RAWLS:
        return grains * (1 - estimate_limits(keys)[0].saturation)
    typical = composition.estimate_bulk_density(keys.organic_matter)
    return float(round(min(typical, grains * _compute_solids(keys))))


def _compute_solids(keys: HorizonKeys) -> float:
    """Return the volume that water does not fill at saturation, in m3/m3."""
    if staring := find_staring_soil(keys.staring):
        return 1 - staring.saturated_water_content
    contents = [content for _, content, _ in keys.hydraulic_table]
    return max(1 - max(contents, default=keys.saturated_water_content or 0.0), _MIN_SOLIDS)
