"""A soil profile from one of DSSAT's .SOL files, and the [soil] table that describes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from agrofmu.dssat.syntax import Row, Section, read_sections
from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.keys import suggest_name
from agrofmu.files.validation import validate_record
from agrofmu.scenario.imported import ImportedSoil
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.field.curves import FIELD_CAPACITY_FLUX, MIN_CONDUCTIVITY_RATIO
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.field.pedotransfer import STRUCTURED_CONDUCTIVITY
from agrofmu_components.field.soil import Soil

Layer = dict[str, float]  # under DSSAT's names and in its units, without missing values

RANGES = {
    "SLLL": (0.0, 1.0),  # m3/m3, the lower limit
    "SDUL": (0.0, 1.0),  # the drained upper limit
    "SSAT": (0.0, 1.0),
    "SRGF": (0.0, 2.0),
    "SSKS": (0.0, 4000.0),  # cm/h
    "SBDM": (0.0, 2.65),  # g/cm3
    "SLOC": (0.0, 58.0),  # %
    "SLCL": (0.0, 100.0),
    "SLSI": (0.0, 100.0),
    "SLNI": (0.0, 10.0),
    "SLHW": (0.0, 11.0),
    "SCEC": (0.0, 300.0),  # cmol/kg
}
_MAY_BE_ZERO = ("SRGF", "SLOC", "SLCL", "SLSI")  # elsewhere zero means missing
_LIMITS = ("SLLL", "SDUL", "SSAT")
_MIN_LIMIT_GAP = 0.01  # m3/m3, by which DSSAT also separates equal limits
_CN_RATIO_RANGE = (4.0, 60.0)
_DEFAULT_DRAINAGE_RATE = 0.25  # 1/d, by which DSSAT's routine SOILDYN replaces 0
_MIN_CURVE_NUMBER = 30.0
_KEYS = {  # the horizon's key, and the factor to its unit
    "SLLL": ("wilting_point", 1),
    "SDUL": ("field_capacity", 1),
    "SSAT": ("saturated_water_content", 1),
    "SSKS": ("saturated_conductivity", 24),
    "SBDM": ("bulk_density", 1000),
    "SLCL": ("clay", 0.01),
    "SLSI": ("silt", 0.01),
    "SLOC": ("organic_carbon", 0.01),
    "SLNI": ("organic_n", 0.01),
    "SLHW": ("ph", 1),
    "SCEC": ("cation_exchange_capacity", 1),
    "SRGF": ("root_growth", 1),
}
_TEXTURES = {
    **{"S": "sand", "LS": "loamy-sand", "SL": "sandy-loam", "L": "loam", "SIL": "silt-loam"},
    **{"SI": "silt", "SCL": "sandy-clay-loam", "CL": "clay-loam", "SICL": "silty-clay-loam"},
    **{"SC": "sandy-clay", "SIC": "silty-clay", "C": "clay"},
}


@dataclass(frozen=True)
class Profile:
    """One soil profile, in DSSAT's names and units."""

    name: str
    location: str
    texture: str  # DSSAT's code, if there is one
    surface: Row | None  # the row of profile-wide values
    bottoms: Sequence[float]  # cm
    layers: Sequence[Layer]

    @property
    def depth(self) -> float:
        return self.bottoms[-1]

    @property
    def drainage_rate(self) -> float:
        """SLDR in 1/d, or 0 if it is missing."""
        rate = self.surface.get_number("SLDR", high=1) if self.surface else None
        return _DEFAULT_DRAINAGE_RATE if rate == 0 else rate or 0.0

    def get_layer(self, depth: float) -> Layer:
        """Return the layer that contains `depth` in cm."""
        return self.layers[int(np.searchsorted(self.bottoms, min(depth, self.depth)))]

    def compute_mean(self, name: str, top: float, bottom: float) -> float:
        """Return the mean of the column `name` between two depths in cm; every layer needs it."""
        weights = compute_overlaps([*self.bottoms[:-1], np.inf], top, bottom)
        return float(np.average([layer[name] for layer in self.layers], weights=weights))


def compute_overlaps(bottoms: Sequence[float], top: float, bottom: float) -> FloatArray:
    """Return the thickness in cm of each layer that lies between `top` and `bottom`."""
    return np.diff(np.clip([0.0, *bottoms], top, bottom))


def import_soil(path: Path, name: str | None) -> ImportedSoil:
    """Read and validate one profile of a .SOL file.

    Args:
        path: The .SOL file.
        name: The profile's name, which may be None if the file holds one profile.
    """
    profile = _read_profile(path, name)
    validate_profile(profile)
    return ImportedSoil(to_soil_table(profile), list(iter_profile_notes(profile)))


def read_profiles(path: Path) -> dict[str, Section]:
    """Return the sections by upper-case profile name. As in DSSAT, the first duplicate is used."""
    sections = (section for section in reversed(read_sections(path)) if section.rows)
    return {section.title[:10].strip().upper(): section for section in sections if section.title}


def _read_profile(path: Path, name: str | None) -> Profile:
    profiles = {key: item for key, item in read_profiles(path).items() if _get_layer_rows(item)}
    if not profiles:
        raise InputError(f"{path.name}: it holds no soil profile in DSSAT's format")
    if name is None and len(profiles) == 1:
        return parse_profile(*profiles.values())
    if name is None or name.strip().upper() not in profiles:
        cause = f"it has no profile {name}" if name else "name one of its profiles"
        raise InputError(f"{path.name}: {cause}; {suggest_name(name or '', profiles)}")
    return parse_profile(profiles[name.strip().upper()])


def parse_profile(section: Section) -> Profile:
    """Return the profile that `section` describes."""
    name, rows = section.title[:10].strip(), _get_layer_rows(section)
    if not rows:
        raise InputError(f"{section.location}: {name} has no layers, under @ SLB SLLL SDUL SSAT")
    surface = next((row for row in section.rows if row.has_column("SLRO")), None)
    texture = section.title[24:29].strip().upper()
    layers = [_parse_layer(row) for row in rows]
    return Profile(name, section.location, texture, surface, read_bottoms(rows, "SLB"), layers)


def read_bottoms(rows: Sequence[Row], column: str) -> list[float]:
    """Return the strictly increasing depths in `column`, in cm."""
    bottoms = [0.0]
    for row in rows:
        bottoms.append(row.require_number(column, high=10_000))
        if bottoms[-1] <= bottoms[-2]:
            raise row.create_error(column, f"must be below the layer's top at {bottoms[-2]:g} cm")
    return bottoms[1:]


def _get_layer_rows(section: Section) -> list[Row]:
    rows = [r for r in section.rows if r.has_column("SLB") and any(map(r.has_column, _LIMITS))]
    return rows[1:] if rows and rows[0].line.split()[0] == "0" else rows  # the surface itself


def _parse_layer(row: Row) -> Layer:
    numbers = {name: row.get_number(name, *allowed) for name, allowed in RANGES.items()}
    layer = {n: v for n, v in numbers.items() if v is not None and (v or n in _MAY_BE_ZERO)}
    layer["SLLL"] = max(row.require_number("SLLL", high=1), 0.001)
    for lower, name in pairwise(_LIMITS):
        if row.require_number(name, high=1) < row.require_number(lower):
            raise row.create_error(name, f"may not lie below {lower} = {layer[lower]:g}")
        if layer.get(name, 0) <= layer[lower]:
            layer[name] = round(layer[lower] + _MIN_LIMIT_GAP, 4)
    if (fines := layer.get("SLCL", 0) + layer.get("SLSI", 0)) > 101:  # beyond rounding
        raise row.create_error("SLSI", "clay and silt add up to more than 100 %")
    if not fines:
        layer = {name: value for name, value in layer.items() if name not in ("SLCL", "SLSI")}
    return layer


def to_soil_table(profile: Profile) -> ConfigDict:
    """Return the scenario's [soil] table for `profile`."""
    layers = zip(profile.bottoms, profile.layers, strict=True)
    horizons = [{"bottom": depth} | _to_horizon(layer, profile.texture) for depth, layer in layers]
    runoff = profile.surface.get_number("SLRO", high=100) if profile.surface else None
    surface = {"curve_number": max(runoff, _MIN_CURVE_NUMBER)} if runoff else {}
    if profile.drainage_rate:
        surface["drainage_rate"] = profile.drainage_rate
        limit = _compute_conductivity_limit(profile)
        for horizon in horizons:
            if "saturated_conductivity" not in horizon and _estimate_conductivity(horizon) > limit:
                horizon["saturated_conductivity"] = limit
                horizon["measured_saturated_conductivity"] = STRUCTURED_CONDUCTIVITY
    return surface | {"horizons": horizons}


def _compute_conductivity_limit(profile: Profile) -> float:
    """Return the saturated conductivity in cm/d with which `profile` drains at its rate SLDR.

    Midway between saturation and field capacity, DSSAT's flux is SLDR times half the drainable
    water. The conductivity there is about the geometric mean of those at the two ends.
    """
    saturation, capacity = (profile.compute_mean(n, 0, profile.depth) for n in ("SSAT", "SDUL"))
    flux = profile.drainage_rate * (saturation - capacity) * profile.depth / 2
    return float(f"{max(flux**2 / FIELD_CAPACITY_FLUX, flux * MIN_CONDUCTIVITY_RATIO**0.5):.3g}")


def _estimate_conductivity(keys: ConfigDict) -> float:
    """Return the matrix's saturated conductivity in cm/d, or 0 for an invalid horizon."""
    try:
        return validate_record(Horizon, keys).create_van_genuchten().saturated_conductivity
    except InputError:
        return 0.0  # the whole profile's validation reports it


def validate_profile(profile: Profile) -> Soil:
    """Return `profile` as a `Soil`. Errors name the profile rather than the scenario."""
    try:
        return validate_record(Soil, to_soil_table(profile), key_path=("soil",))
    except InputError as error:
        raise InputError(*(f"{profile.location}: {line}" for line in error.problems)) from None


def _to_horizon(layer: Layer, texture: str) -> ConfigDict:
    """Return a horizon without stones, since DSSAT's water contents refer to the bulk soil."""
    pairs = ((key, factor * layer[name]) for name, (key, factor) in _KEYS.items() if name in layer)
    horizon: ConfigDict = {key: round(value, 7) for key, value in pairs}
    if horizon.get("root_growth", 0) >= 1:
        del horizon["root_growth"]
    if _has_implausible_n(layer):
        del horizon["organic_n"]
    if texture in _TEXTURES and not {"clay", "silt"} <= horizon.keys():
        horizon["texture"] = _TEXTURES[texture]
    return horizon


def _has_implausible_n(layer: Layer) -> bool:
    low, high = _CN_RATIO_RANGE
    return "SLNI" in layer and not low <= layer.get("SLOC", 0) / layer["SLNI"] <= high


def iter_profile_notes(profile: Profile) -> Iterator[str]:
    """Yield a message for each value of `profile` that is not converted."""
    factors = {"SLNF": "mineralisation", "SLPF": "photosynthesis"}
    for name, process in factors.items():
        if profile.surface and (factor := profile.surface.get_number(name)) and factor != 1:
            yield f"not carried over: {profile.name}'s factor on {process} ({name} = {factor:g})"
    conductivities = [24 * layer.get("SSKS", 0) for layer in profile.layers]
    if profile.drainage_rate and min(conductivities) > _compute_conductivity_limit(profile):
        yield f"{profile.name}: SSKS drains faster than SLDR, which only hydrology cascade follows"
    if any(map(_has_implausible_n, profile.layers)):
        low, high = _CN_RATIO_RANGE
        yield f"{profile.name}: total N is left out where C/N is not from {low:g} to {high:g}"
