"""A field's soil: its profile, the analysis that overrides it, and its initial water and N."""

import bisect
import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agrofmu.dssat import soil as sol
from agrofmu.dssat.experiments.experiment import Experiment, Levels
from agrofmu.dssat.experiments.notes import Notes
from agrofmu.dssat.soil import RANGES, Profile
from agrofmu.files.config_dict import ConfigDict

TOP_LAYER = 5.0  # cm, the thickness of DSSAT's first layer
DEFAULT_DENSITY = 1.2  # g/cm3, which DSSAT's routine SOILDYN uses for a missing one
AIR_DRY_FRACTION = 0.3  # of SLLL; the least water with which DSSAT starts its first layer
_MAX_DEFAULT_SATURATION = 0.53  # m3/m3 that fit into soil of the default density
_PROFILE_COLUMNS = {"SADM": "SBDM", "SAOC": "SLOC", "SANI": "SLNI", "SAPHW": "SLHW"}


class Soils:
    """The .SOL files on an experiment's search path. Each is read once."""

    def __init__(self, experiment: Experiment) -> None:
        self._directories = experiment.list_directories("Soil")
        self._read = functools.cache(sol.read_profiles)

    def read_profile(self, levels: Levels, notes: Notes) -> Profile:
        """Return the field's profile, with its soil analysis applied."""
        field = levels.require_row("FL", "WSTA")
        if not (name := field.get_text("ID_SOIL").upper()):
            raise field.create_error("ID_SOIL", "the name of a soil profile is needed")
        for directory in self._directories:
            files = [file for file in directory.iterdir() if file.suffix.upper() == ".SOL"]
            # DSSAT looks in SOIL.SOL, and in the file with the profile's first two letters.
            stems = ("SOIL", name[:2])
            preferred = [file for stem in stems for file in files if file.stem.upper() == stem]
            for file in [*preferred, *sorted(files)]:
                if section := self._read(file).get(name):
                    profile = sol.parse_profile(section)
                    texture = profile.texture.removeprefix("-99") or field.get_text("SLTX").upper()
                    profile = _apply_analysis(replace(profile, texture=texture), levels, notes)
                    return _fill_densities(profile, notes)
        searched = " or ".join(map(str, self._directories))
        raise field.create_error("ID_SOIL", f"no .SOL file in {searched} has this profile")


def _apply_analysis(profile: Profile, levels: Levels, notes: Notes) -> Profile:
    """Override each layer's values with the weighted mean of the samples that overlap it."""
    rows = [row for row in levels.get_rows("SA", "SABL") if row.get_number("SABL")]
    bottoms, layers = sol.read_bottoms(rows, "SABL"), [dict(layer) for layer in profile.layers]
    for column, name in _PROFILE_COLUMNS.items():
        values = np.array([row.get_number(column, high=100) or 0.0 for row in rows])
        maximum = RANGES[name][1]
        for row in itertools.compress(rows, values > maximum):
            notes.add_omission(str(row.create_error(column, f"exceeds {maximum:g} and is ignored")))
        for layer, depths in zip(layers, itertools.pairwise([0.0, *profile.bottoms]), strict=True):
            weights = sol.compute_overlaps(bottoms, *depths) * ((values > 0) & (values <= maximum))
            if weights.any():
                layer[name] = round(float(np.average(values, weights=weights)), 4)
    return replace(profile, layers=layers)


def _fill_densities(profile: Profile, notes: Notes) -> Profile:
    """Return `profile` with DSSAT's default density, with which it converts contents to stocks."""
    layers = [
        {"SBDM": DEFAULT_DENSITY} | layer if layer["SSAT"] <= _MAX_DEFAULT_SATURATION else layer
        for layer in profile.layers
    ]
    if layers != profile.layers:
        notes.add("dssat-assumed", f"a missing SBDM is {DEFAULT_DENSITY} g/cm3, as in DSSAT")
    return replace(profile, layers=layers)


def convert_initial_state(levels: Levels, profile: Profile, notes: Notes) -> ConfigDict:
    """Return the initial keys of [soil]. As in DSSAT, a blank means field capacity and no N."""
    rows = [row for row in levels.get_rows("IC", "ICBL") if row.get_number("ICBL")]
    bottoms = sol.read_bottoms(rows, "ICBL")
    state: ConfigDict = {}
    water = [row.get_number("SH2O", high=1) for row in rows]
    if any(water) and levels.get_switch("WATER", "YN") == "Y":
        state["initial_water_content"] = _convert_water(bottoms, water, profile, notes)
    for column, form in (("SNH4", "ammonium"), ("SNO3", "nitrate")):
        contents = [row.get_number(column, high=2000) for row in rows]
        if any(content is not None for content in contents):
            pairs = zip(bottoms, contents, strict=True)
            state[f"initial_{form}_content"] = [[bottom, ppm or 0.0] for bottom, ppm in pairs]
        elif is_nitrogen_limited(levels):
            state[f"initial_{form}"] = 0.0
            notes.add("dssat-assumed", f"{column} is missing, so the soil starts without {form}")
    return state


def _convert_water(
    bottoms: Sequence[float], contents: Sequence[float | None], profile: Profile, notes: Notes
) -> list[list[float]]:
    """Return pairs of bottom and water content, raised to SLLL as in DSSAT's routine IPWBAL."""
    edges = sorted({TOP_LAYER, *bottoms, *profile.bottoms})
    pairs: list[list[float]] = []
    for bottom in (edge for edge in edges if edge <= profile.depth):
        layer, index = profile.get_layer(bottom), bisect.bisect_left(bottoms, bottom)
        content = (contents[index] if index < len(contents) else None) or layer["SDUL"]
        minimum = round(layer["SLLL"] * (AIR_DRY_FRACTION if bottom <= TOP_LAYER else 1), 4)
        if content < minimum:
            notes.add("dssat-assumed", "initial water below SLLL is raised, as in DSSAT")
        if pairs and pairs[-1][1] == max(content, minimum):
            pairs.pop()
        pairs.append([bottom, max(content, minimum)])
    return pairs


def is_nitrogen_limited(levels: Levels) -> bool:
    """Return whether both WATER and NITRO are on."""
    return levels.get_switch("WATER", "YN") == levels.get_switch("NITRO", "YN") == "Y"


def compute_layer_bottoms(levels: Levels, profile: Profile) -> list[float]:
    """Return the bottoms in cm of DSSAT's simulated layers, to which SW1D, SW2D etc. refer."""
    row = levels.find_row("SM", "MESOL")
    method = row.get_text("MESOL") if row else ""
    if method == "3":
        return list(profile.bottoms)
    if method == "1":
        standard = [5.0, 15.0, 30.0, 45.0, *np.arange(60.0, profile.depth, 30).tolist()]
        return [*(bottom for bottom in standard if bottom < profile.depth), profile.depth]
    bottoms = [5.0, 15.0]
    for bottom in profile.bottoms:
        if (thickness := bottom - bottoms[-1]) >= 2:
            max_thickness = 15 if bottom < 90 else 30 if bottom < 200 else 90
            parts = min(4, int(np.ceil(thickness / max_thickness)))
            bottoms += [bottom - int(thickness * n / parts + 0.5) for n in reversed(range(parts))]
    return [*(bottom for bottom in bottoms[:-1] if bottom < profile.depth), profile.depth]
