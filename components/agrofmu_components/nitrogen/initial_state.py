"""The soil's organic matter at the start, and the constants that all nitrogen models share.

Only a part of the organic matter is active: 35 % in the topsoil of old arable land in a temperate
climate (the AMG model; Saffih-Hdadi and Mary 2008, recalled). That part is smaller at depth, in a
fine soil, whose clay and silt protect more, in a soil that is rich in old matter, and in a warm
climate, where it decays faster.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from agrofmu_components.contract import FloatArray, Record, kernel, quantity, setting, store
from agrofmu_components.contract.quantity import non_negative
from agrofmu_components.field import Field
from agrofmu_components.field.fertility import DEFAULT_DEPTH, FormerUse
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.field.links import Source, store_linked, store_linked_climate
from agrofmu_components.nitrogen.carbon import SOIL_CARBON
from agrofmu_components.physics.climate import Climate, compute_damped_wave
from agrofmu_components.physics.units import DAYS_PER_COMMON_YEAR, DAYS_PER_YEAR

DEFAULT_CARBON_TO_NITROGEN = 11.0  # kg/kg, of a soil whose N was not measured
REFERENCE_TEMPERATURE = 10.0  # degC
DECAY_Q10 = 2.5
_CLIMATE_EXPONENT = 0.5  # chosen: below 1, as a warm climate also returns more residues
_LOAM_FINE_FRACTION = 0.6  # kg/kg of clay and silt
_PROTECTION = 0.5  # fitted by eye: the rise of total over active matter with the clay and silt
# Assumed: residues sustain the active matter, so most of what a soil holds beyond the capacity of
# its clay and silt is old and stable. That capacity is rounded from Hassink (1997), recalled.
_SAND_CAPACITY, _FINE_CAPACITY = 0.012, 0.04  # kg/kg of organic matter; per kg/kg of clay and silt
_EXCESS_EXPONENT = 0.75
_MAX_EXCESS = 2.6  # minerals protect no more than that, so peat decays in proportion to its matter
# Assumed: the humus and the undecomposed matter, over the humus of arable land at equilibrium.
_FORMER_USES = {
    FormerUse.DEPLETED: (0.5, 0.1),
    FormerUse.ARABLE: (1.0, 0.25),
    FormerUse.MANURED: (1.1, 0.5),
    FormerUse.GRASS: (1.2, 0.8),
}
_MAX_FRESH_FRACTION = 0.3  # of the organic matter
# Assumed after Wong et al. (1990), recalled: acid, weathered clay that humus does not coat.
_WEATHERING_TEMPERATURE = 18.0  # degC, annual mean
_MAX_NITRATE_SORPTION = 3.0  # L per kg of clay
_SORBING_PH = (5.0, 6.5)  # full sorption, and none
_COATING_CARBON = 0.01  # kg/kg of organic carbon that cuts the sorption to 1/e


class InitialCompartment(Record):
    """A compartment at the start. Its fractions hold at a constant 10 degC, and have no maximum."""

    water_content: float = non_negative("m3/m3", "water content")
    ammonium: float = non_negative("kg/ha", "ammonium N")
    nitrate: float = non_negative("kg/ha", "nitrate N")
    fresh: float = non_negative("1", "undecomposed fraction of the organic matter")
    equilibrium: float = non_negative("1", "its active fraction at equilibrium; infinite for all")
    nitrate_sorption: float = non_negative("L/kg", "distribution coefficient of nitrate")


class SoilHistory(Record):
    """The climate and the former use that have shaped the soil."""

    climate: Climate = setting("the normal year")
    active_factor: float = non_negative("1", "active matter over that at equilibrium")
    sorption_temperature: float = quantity("degC", "annual mean from which nitrate sorbs")


class OrganicFractions(NamedTuple):
    """The fields of `InitialMatter` for one compartment."""

    fresh: float
    active: float
    equilibrium: float


def configure_constants(rows: Any, field: Field) -> None:
    """Store the `SoilConstants` of `field`.

    Args:
        rows: The block to fill.
        field: The field.
    """
    store(rows, field.fertility)
    rows.daily_deposition = field.fertility.deposition / 2 / DAYS_PER_YEAR
    rows.is_common = field.fertility.is_common
    if not field.fertility.is_common:
        rows.stabilisation_rate = 0.0


def compute_thickness_above(field: Field, depth: float) -> FloatArray:
    """Return the thickness of each compartment that lies above `depth`, in cm.

    Args:
        field: The field.
        depth: Depth, in cm.
    """
    return np.asarray(np.clip(depth - field.grid.top, 0, field.grid.thickness))


def count_nitrogen_compartments(field: Field, min_depth: float = 0.0) -> int:
    """Return the number of compartments above the leaching depth.

    Drains collect water from the whole profile, so by default a drained soil is followed in full.

    Args:
        field: The field.
        min_depth: Depth that the compartments must reach, in cm.
    """
    fertility = field.fertility
    if fertility.depth is None and (field.drains or not fertility.is_common):
        return len(field.grid)
    depth = max(fertility.depth or DEFAULT_DEPTH, min_depth)
    return min(int(np.searchsorted(field.grid.bottom, depth - 1e-6)) + 1, len(field.grid))


def compute_organic_matter_density(field: Field) -> FloatArray:
    """Return the organic matter of each compartment, in kg per m3 of soil.

    Args:
        field: The field.
    """
    densities = [item.organic_matter * item.fine_earth_density for item in field.soil.horizons]
    return np.array(densities)[field.grid.horizon]


def fill_initial_state(model: Any, field: Field, n_content: FloatArray | float) -> None:
    """Store the data from which a model's `initialise` derives its initial stocks.

    Args:
        model: Has the blocks `history`, and `initial` with a row for each compartment.
        field: The field.
        n_content: N in the model's humus, in kg/kg, so that all models start with as much active N.
    """
    fertility, history, rows = field.fertility, model.history, model.initial
    store_linked(rows.water_content, field, Source.INITIAL_WATER_CONTENT)
    store_linked(rows.ammonium, field, Source.INITIAL_AMMONIUM)
    store_linked(rows.nitrate, field, Source.INITIAL_NITRATE)
    if fertility.mean_temperature is None:
        store_linked_climate(history.climate, field)
    else:
        history.climate.mean_temperature[:] = fertility.mean_temperature
        store_linked(history.climate.temperature_range, field, Source.TEMPERATURE_RANGE)
    history.active_factor[:], rows.equilibrium[:] = 1.0, np.inf
    if fertility.is_common:
        history.active_factor[:] = _FORMER_USES[fertility.former_use][0]
        rows.fresh[:], rows.equilibrium[:] = _compute_reference_fractions(field, n_content)
    if (table := fertility.nitrate_sorption) is not None:
        history.sorption_temperature[:] = -np.inf
        rows.nitrate_sorption[:] = np.interp(field.grid.centre, table.x, table.y)
    elif fertility.is_common:
        history.sorption_temperature[:] = _WEATHERING_TEMPERATURE
        rows.nitrate_sorption[:] = _estimate_nitrate_sorption(field)


@kernel
def compute_climate_factor(history: SoilHistory) -> float:
    """Return the active matter at a constant 10 degC over that in the soil's normal year.

    Args:
        history: The soil's history.
    """
    climate, total = history.climate, 0.0
    for day in range(DAYS_PER_COMMON_YEAR):
        temperature = compute_damped_wave(climate, climate.warmest_day + day, 0.0)
        total += math.pow(DECAY_Q10, (temperature - REFERENCE_TEMPERATURE) / 10)
    return math.pow(total / DAYS_PER_COMMON_YEAR, _CLIMATE_EXPONENT)


@kernel
def divide_organic_matter(
    initial: InitialCompartment, history: SoilHistory, climate_factor: float
) -> OrganicFractions:
    """Return the division of a compartment's organic matter in the soil's climate.

    Args:
        initial: The compartment.
        history: The soil's history.
        climate_factor: The result of `compute_climate_factor`.
    """
    fresh = min(initial.fresh / climate_factor, _MAX_FRESH_FRACTION)
    equilibrium = min(initial.equilibrium / climate_factor, 1.0)
    return OrganicFractions(fresh, min(history.active_factor * equilibrium, 1 - fresh), equilibrium)


@kernel
def get_nitrate_sorption(initial: InitialCompartment, history: SoilHistory) -> float:
    """Return a compartment's distribution coefficient of nitrate in the soil's climate, in L/kg.

    Args:
        initial: The compartment.
        history: The soil's history.
    """
    is_weathered = history.climate.mean_temperature >= history.sorption_temperature
    return initial.nitrate_sorption if is_weathered else 0.0


def describe_depth(field: Field, depth: float) -> list[str]:
    """Return the note that states the leaching depth and the deposition.

    Args:
        field: The field.
        depth: The leaching depth, in cm.
    """
    if not field.fertility.is_common:
        return []
    return [
        f"nitrogen is followed to {depth:g} cm, and has leached once it passes that depth or a "
        f"drain; {field.fertility.deposition:g} kg N/ha a year comes from the air"
    ]


def _compute_soil_factor(horizon: Horizon) -> float:
    """Return the active fraction of `horizon` over that of a typical loam."""
    fine_fraction = 1 - horizon.sand
    texture = (1 + _PROTECTION * _LOAM_FINE_FRACTION) / (1 + _PROTECTION * fine_fraction)
    capacity = _SAND_CAPACITY + _FINE_CAPACITY * fine_fraction
    excess = min(max(horizon.organic_matter / capacity, 1), _MAX_EXCESS)
    return float(texture / excess**_EXCESS_EXPONENT)


def _compute_n_content(horizon: Horizon) -> float:
    """Return the N in the organic matter of `horizon`, in kg/kg."""
    if horizon.organic_n and horizon.organic_matter:
        return horizon.organic_n / horizon.organic_matter
    return SOIL_CARBON / DEFAULT_CARBON_TO_NITROGEN


def _compute_reference_fractions(
    field: Field, n_content: FloatArray | float
) -> tuple[FloatArray, FloatArray]:
    """Return `InitialCompartment.fresh` and `.equilibrium` of each compartment."""
    fertility = field.fertility
    by_depth = fertility.active_share_by_depth
    fraction = fertility.active_share * np.interp(field.grid.centre, by_depth.x, by_depth.y)
    by_horizon = [
        _compute_soil_factor(item) * _compute_n_content(item) for item in field.soil.horizons
    ]
    active_n = fraction * np.take(by_horizon, field.grid.horizon)  # kg per kg of organic matter
    fresh_factor = fertility.fresh_matter_ratio
    if fresh_factor is None:
        fresh_factor = _FORMER_USES[fertility.former_use][1]
    return fresh_factor * active_n * DEFAULT_CARBON_TO_NITROGEN / SOIL_CARBON, active_n / n_content


def _estimate_nitrate_sorption(field: Field) -> FloatArray:
    """Return the distribution coefficient of each compartment if it is weathered, in L/kg."""
    values = [(item.clay, item.ph, item.organic_carbon) for item in field.soil.horizons]
    clay, ph, carbon = np.array(values)[field.grid.horizon].T
    acidity = np.interp(ph, _SORBING_PH, (1, 0))
    return np.asarray(_MAX_NITRATE_SORPTION * clay * acidity * np.exp(-carbon / _COATING_CARBON))
