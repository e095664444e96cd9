"""The history of a field, from a grower's description."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from agrofmu.files.keys import apply_changes
from agrofmu.files.toml import read_toml
from agrofmu.files.validation import validate_record
from agrofmu.footprint.fertilisers import (
    FERTILISERS,
    compute_mineral_fraction,
    compute_urea_fraction,
)
from agrofmu.footprint.history import Crop, Dose, History
from agrofmu.footprint.inputs.description import (
    FORMAT_VERSION,
    MAX_ENTRIES,
    ApplicationEntry,
    CropEntry,
    Description,
)
from agrofmu.footprint.rules import salca
from agrofmu.footprint.rules.annexes import CROPS
from agrofmu.scenario.normalization import normalize_keys, normalize_names
from agrofmu_components.contract import InputError
from agrofmu_components.field.materials import MATERIALS
from agrofmu_components.field.period import Period


def read_description(path: Path, overrides: Mapping[str, Any]) -> History:
    """Read a field description from the TOML file `path`, with `overrides` by dotted key."""
    values = normalize_keys(read_toml(path), Description)
    values = normalize_names(values, "crops", "crop", CROPS)
    values = normalize_names(values, "applications", "material", FERTILISERS)
    try:
        _check_layout(values)
        return _build_history(validate_record(Description, apply_changes(values, overrides)))
    except InputError as error:
        raise InputError(*(f"{path.name}: {line}" for line in error.problems)) from None


def _build_history(description: Description) -> History:
    period = Period(description.start, description.end)
    residue_n, uptake = np.zeros(period.days), np.zeros(period.days)
    crops = []
    for entry in description.crops:
        crop = _build_crop(entry, description, period)
        crop_residue_n = _get_residue_n(entry, description)
        residue_n[crop.last_day] += crop_residue_n
        day_count = crop.last_day + 1 - crop.first_day
        fractions = salca.compute_uptake_fractions(crop.name, day_count)
        total_uptake = crop.harvested_n + crop_residue_n
        uptake[crop.first_day : crop.last_day + 1] += total_uptake * fractions
        crops.append(crop)
    doses = [_build_dose(entry, period) for entry in description.applications]
    undated = [key for key, date in description.get_event_dates().items() if date is None]
    return History(
        period=period,
        conditions=description,
        doses=sorted(doses, key=lambda dose: dose.day),
        crops=sorted(crops, key=lambda crop: crop.first_day),
        residue_n=residue_n,
        uptake=uptake,
        irrigation=np.full(period.days, description.irrigation / period.days),
        covers=np.full(period.days, description.covers / period.days),
        is_dated=not undated,
        notes=[f"{key} is not given, so start to end is one period." for key in undated[:1]],
    )


def _check_layout(values: Mapping[str, Any]) -> None:
    if "weather" in values:
        raise InputError("this is a scenario; run it first, and give its result directory")
    if (version := values.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"format_version = {version!r}, but this agrofmu reads {FORMAT_VERSION}")
    for key in ("crops", "applications"):
        if isinstance(entries := values.get(key), list) and len(entries) > MAX_ENTRIES:
            raise InputError(f"there are {len(entries)} {key}; at most {MAX_ENTRIES} are allowed")


def _build_crop(entry: CropEntry, description: Description, period: Period) -> Crop:
    defaults = CROPS[entry.crop]
    fresh = _coalesce_values(entry.fresh_yield, None if defaults.is_harvested else 0.0)
    return Crop(
        name=entry.crop,
        first_day=period.to_day_index(entry.start or period.start),
        last_day=period.to_day_index(entry.end or period.end),
        is_legume=defaults.is_legume if entry.legume is None else entry.legume,
        harvested_n=fresh and fresh * _coalesce_values(entry.n_content, defaults.n_content),
        fresh_yield=fresh,
        dry_yield=fresh and fresh * description.dry_matter.get(entry.crop, math.nan),
    )


def _get_residue_n(entry: CropEntry, description: Description) -> float:
    """Return residue N in kg/ha. By default a soilless crop is removed with its substrate."""
    default = CROPS[entry.crop].residue_n if description.cultivation.in_soil else 0.0
    return _coalesce_values(entry.residue_n, default)


def _build_dose(entry: ApplicationEntry, period: Period) -> Dose:
    fertiliser, material = FERTILISERS[entry.material], MATERIALS.get(entry.material)
    in_amount = (entry.amount or 0.0) * material.nitrogen if material else None
    nitrogen = _coalesce_values(entry.nitrogen, in_amount)
    mineral_n = nitrogen * (
        compute_mineral_fraction(material) if material else not fertiliser.is_organic
    )
    day = period.to_day_index(entry.date or period.start)
    urea = compute_urea_fraction(material) if material else 0.0
    return Dose(day, entry.material, fertiliser, nitrogen, mineral_n, entry.method, urea)


def _coalesce_values(*values: float | None) -> float:
    return next((value for value in values if value is not None), math.nan)
