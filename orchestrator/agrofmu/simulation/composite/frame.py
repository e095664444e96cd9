"""Storage of a field's parameters in the memory of the composite component."""

import datetime
from typing import Any

import numpy as np

from agrofmu.master.balance_checker import TOLERANCE
from agrofmu.simulation.composite.members import DAYS_PER_LEAP_YEAR
from agrofmu_components.composite.component import CompositeField
from agrofmu_components.composite.records import Model
from agrofmu_components.contract import FloatArray, store
from agrofmu_components.contract.records import store_field
from agrofmu_components.field import Field
from agrofmu_components.field.composition import MINERAL_DENSITY
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.field.pores import ConductivityModel
from agrofmu_components.hydrology.richards.table_building import SAMPLED_SUCTIONS

Tables = dict[str, Any]  # by block, its rows: tuples, or numbers for a FloatArray

_SINGLE_ROW_BLOCKS = (
    *("site", "climate", "initial", "calendar"),
    *("export", "exported_climate", "today", "weather"),
)


def create_composite(field: Field, tables: Tables, **rows: int) -> CompositeField:
    """Return a composite with the parameters of `field`. Unspecified blocks are empty."""
    horizons, seasons = len(field.soil.horizons), len(field.seasons)
    sizes = dict.fromkeys(Model._fields, 0) | {
        **dict.fromkeys(
            ("horizons", "exported_horizons", "fixed_horizons", "capacity_heads"), horizons
        ),
        **dict.fromkeys(("seasons", "exported_seasons", "fixed_seasons", "season_days"), seasons),
        "fixed_compartments": len(field.grid),
        "samples": len(SAMPLED_SUCTIONS),
    }
    for single in _SINGLE_ROW_BLOCKS:
        del sizes[single]
    composite = CompositeField(
        **sizes | {name: len(table) for name, table in tables.items()} | rows
    )
    for name, table in tables.items():
        block = getattr(composite.model, name)
        block[:] = np.array(table, block.dtype)
    set_parameters(composite.model, field)
    _store_export(composite.model, field)
    return composite


def set_parameters(model: Any, field: Field) -> None:
    """Store the site, climate, soil, initial state and dates of `field` in `model`."""
    soil = field.soil
    store(model.site, field.site)
    store(model.climate, field.climate)
    for row, horizon in zip(model.horizons, soil.horizons, strict=True):
        store(row, horizon)
        row.residual_water_content = horizon.residual_water_content or 0.0
        if not _is_mualem_van_genuchten(horizon):
            row.saturated_water_content = row.alpha = row.n = row.saturated_conductivity = np.nan
    store_field(model.initial, "groundwater_depth", soil.initial_groundwater_depth)
    temperatures = set(soil.initial_temperature.y) if soil.initial_temperature else ()
    model.initial.soil_temperature[:] = min(temperatures) if len(temperatures) == 1 else np.nan
    model.initial.ammonium[:] = soil.initial_ammonium
    model.initial.nitrate[:] = soil.initial_nitrate
    model.calendar.start_year[:] = field.period.start.year
    model.seasons.start[:] = [_to_mmdd(season.start) for season in field.seasons]
    model.seasons.end[:] = [_to_mmdd(season.end) for season in field.seasons]


def _store_export(model: Any, field: Field) -> None:
    export, first_year, heads = model.export[0], field.period.start.year, get_fixed_heads(field)
    export.place, export.initial = model.site[0], model.initial[0]
    export.start_year, export.start_day = first_year, _to_mmdd(field.period.start)
    lengths = ((season.end - season.start).days + 1 for season in field.seasons)
    export.longest_season = max([DAYS_PER_LEAP_YEAR, *lengths])
    export.max_days, export.tolerance = field.period.days, TOLERANCE
    model.exported_climate[:] = model.climate
    model.exported_horizons[:], model.exported_seasons[:] = model.horizons, model.seasons
    for row, horizon in zip(model.fixed_horizons, field.soil.horizons, strict=True):
        store(row, horizon)
        row.packing_porosity = (1 - horizon.bulk_density / MINERAL_DENSITY) * (1 - horizon.stones)
    compartments = model.fixed_compartments
    compartments.horizon[:], compartments.depth[:] = field.grid.horizon, field.grid.centre
    compartments.head[:] = np.nan if heads is None else heads
    compartments.mineral_n_fraction[:] = field.grid.compute_sampled_fractions()
    for row, season in zip(model.fixed_seasons, field.seasons, strict=True):
        row.start_year, row.end_year = season.start.year - first_year, season.end.year - first_year


def _is_mualem_van_genuchten(horizon: Horizon) -> bool:
    is_mualem = horizon.conductivity_model in (None, ConductivityModel.MUALEM)
    return bool(horizon.alpha and is_mualem and not (horizon.m or horizon.pore_systems))


def get_fixed_heads(field: Field) -> FloatArray | None:
    """Return the initial pressure heads in cm, or None if they are those of field capacity."""
    heads = field.soil.initial_heads
    return None if np.array_equal(heads, field.soil.get_field_capacity_heads()) else heads


def _to_mmdd(date: datetime.date) -> int:
    return 100 * date.month + date.day
