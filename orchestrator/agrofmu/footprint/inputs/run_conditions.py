"""The site and soil conditions of a run, as the emission rules need them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.keys import apply_changes
from agrofmu.files.validation import validate_record
from agrofmu.footprint.conditions import Conditions
from agrofmu.scenario.soil_file import SoilTable
from agrofmu_components.field.site import Site
from agrofmu_components.field.soil import Soil
from agrofmu_components.nitrogen.carbon import SOIL_CARBON
from agrofmu_components.physics.units import DAYS_PER_YEAR

TOPSOIL_DEPTH = 30.0  # cm
MIN_CLIMATE_DAYS = 365


def derive_conditions(
    name: str,
    scenario: Mapping[str, Any],
    daily: pd.DataFrame,
    reference_period: Mapping[str, Any],
    overrides: Mapping[str, Any],
) -> tuple[Conditions, list[str]]:
    """Return the conditions of a run with `overrides` applied, and notes on the assumptions."""
    site = validate_record(Site, scenario.get("site"), key_path=["site"])
    soil = validate_record(SoilTable, scenario.get("soil"), key_path=["soil"])
    topsoil = _average_topsoil(soil)
    deepest_roots = float(daily["rooting_depth"].fillna(0).max())
    topsoil |= {"rooting_depth": deepest_roots or soil.rootable_depth, "depth_to_rock": soil.depth}
    climate = _average_climate(daily)
    if reference_period.get("valid_days", 0) >= MIN_CLIMATE_DAYS:
        climate["mean_temperature"] = reference_period["mean_temperature"]
    implied = {"name": name, "site": {"latitude": site.latitude} | climate, "soil": topsoil}
    conditions = validate_record(Conditions, apply_changes(implied, overrides))
    notes = []
    if conditions.site.slope is None:
        conditions.site.slope = 0.0
        notes.append("A simulated field is taken as level; set site.slope if it is not.")
    if conditions.soil.cation_exchange_capacity is None:
        top = conditions.soil
        top.cation_exchange_capacity = estimate_exchange_capacity(
            top.clay or 0.0, top.organic_carbon or 0.0, top.ph or 0.0
        )
        notes.append(
            f"soil.cation_exchange_capacity is estimated at {top.cation_exchange_capacity:.1f} "
            f"cmol/kg from clay, organic carbon and the scenario's pH of {top.ph:.1f}."
        )
    return conditions, notes


def estimate_exchange_capacity(clay: float, organic_carbon: float, ph: float) -> float:
    """Return the CEC in cmol/kg, from mass fractions in kg/kg (Helling et al. 1964)."""
    return (4.4 * ph + 30) * clay + (51 * ph - 59) * organic_carbon


def _average_topsoil(soil: Soil) -> ConfigDict:
    bottoms = [min(horizon.bottom, TOPSOIL_DEPTH) for horizon in soil.horizons]
    thicknesses = np.diff(bottoms, prepend=0.0)
    top = [horizon for horizon, cm in zip(soil.horizons, thicknesses, strict=True) if cm > 0]

    def compute_mean(key: str) -> float | None:
        values = [getattr(horizon, key) for horizon in top]
        if None in values:
            return None
        # Rounded, so that equal horizons on a class limit stay on it.
        return round(float(np.average(values, weights=thicknesses[: len(top)])), 10)

    means = {key: compute_mean(key) for key in ("sand", "clay", "ph", "cation_exchange_capacity")}
    return means | {"organic_carbon": SOIL_CARBON * (compute_mean("organic_matter") or 0.0)}


def _average_climate(daily: pd.DataFrame) -> ConfigDict:
    """Return means over the run, omitting variables that no component provides."""
    columns = ["min_temperature", "max_temperature"]
    means = daily.reindex(columns=daily.columns.union(columns)).mean()
    evaporated = means[["evaporation", "transpiration"]].sum(skipna=False)
    irrigation, *lost = means.reindex(["irrigation", "interception", "sublimation"]).fillna(0)
    surplus = means["rain"] + irrigation - evaporated - sum(lost)
    values = {"n_deposition": means["n_deposition"] * DAYS_PER_YEAR}
    if len(daily) >= MIN_CLIMATE_DAYS:
        values["precipitation_surplus"] = surplus * DAYS_PER_YEAR
        values["mean_temperature"] = means[columns].mean(skipna=False)
    return {key: float(value) for key, value in values.items() if np.isfinite(value)}
