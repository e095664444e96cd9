"""The exported field with one group of parameters at a low (side 0) or a high (side 1) extreme."""

import dataclasses
import datetime
from collections.abc import Callable
from typing import Any

import numpy as np

from agrofmu.simulation.composite.frame import get_fixed_heads
from agrofmu.simulation.composite.members import DAYS_PER_LEAP_YEAR, copy_with
from agrofmu_components.composite.records import Group
from agrofmu_components.contract import Table
from agrofmu_components.field import Field
from agrofmu_components.field.pedotransfer import Pedotransfer

_SITES = {"latitude": (-48.0, 61.0), "altitude": (15.0, 1900.0), "wind_height": (1.5, 9.0)}
# A sand and a clay, with fewer and with more pores than any bulk density leaves.
_SOILS: dict[str, tuple[Any, Any]] = {
    "residual_water_content": (0.01, 0.1),
    "saturated_water_content": (0.25, 0.95),
    "alpha": (0.08, 0.004),
    "n": (2.8, 1.1),
    "saturated_conductivity": (300.0, 0.5),
    "pore_connectivity": (-1.0, 1.0),
    "air_entry_head": (0.0, -3.0),
    "measured_saturated_conductivity": (600.0, None),
    "pedotransfer": (Pedotransfer.NONE, Pedotransfer.NONE),
    **dict.fromkeys(
        ("m", "field_capacity", "wilting_point", "conductivity_model", "staring"), (None, None)
    ),
    **dict.fromkeys(("pore_systems", "hydraulic_table"), ([], [])),
}
_FLOODED_DEPTH = -5.0  # cm, of the water table


def create_extreme(field: Field, group: Group, side: int) -> Field:
    """Return `field` with the parameters of `group` at one of two extremes."""
    return _FACTORIES[group](field, side)


def replace_weather(field: Field) -> Field:
    """Return `field` with other daily weather, in the same climate."""
    weather, air, reference = field.weather, field.air_temperatures, field.reference_period
    factors = np.linspace(0.9, 0.95, field.period.days)
    series: dict[str, Any] = {
        name: (values + 0.1) * factors
        for name, values in vars(weather).items()
        if np.shape(values) == factors.shape and name not in ("day_of_year", "rain_duration")
    }
    return dataclasses.replace(
        field,
        weather=dataclasses.replace(weather, **series),
        air_temperatures=dataclasses.replace(air, values=air.values + 1),
        reference_period=dataclasses.replace(reference, values=reference.values + 1),
    )


def _change_site(field: Field, side: int) -> Field:
    values = {name: extremes[side] for name, extremes in _SITES.items()}
    return dataclasses.replace(field, site=copy_with(field.site, **values))


def _change_climate(field: Field, side: int) -> Field:
    climate, air, warming = field.climate, field.air_temperatures, (-15.0, 15.0)[side]
    wave = {"temperature_range": (35.0, 3.0)[side], "warmest_day": (20.0, 230.0)[side]}
    return dataclasses.replace(
        field,
        climate=copy_with(climate, mean_temperature=climate.mean_temperature + warming, **wave),
        air_temperatures=dataclasses.replace(air, values=air.values + warming),
    )


def _change_soil(field: Field, side: int) -> Field:
    """Alternate sand and clay. The soil starts as it was exported, or flooded."""
    horizons = [
        copy_with(horizon, **{name: pair[(side + row) % 2] for name, pair in _SOILS.items()})
        for row, horizon in enumerate(field.soil.horizons)
    ]
    start: dict[str, Any] = dict.fromkeys(
        ("initial_pressure_head", "initial_water_content", "initial_available_water")
    )
    if side:
        start["initial_groundwater_depth"] = _FLOODED_DEPTH
    elif (heads := get_fixed_heads(field)) is not None:
        start["initial_pressure_head"] = Table(*zip(field.grid.centre, heads, strict=True))
    return _change_soil_keys(field, horizons=horizons, **start)


def _change_soil_keys(field: Field, **values: Any) -> Field:
    return dataclasses.replace(field, soil=copy_with(field.soil, **values))


def _change_seasons(field: Field, side: int) -> Field:
    """Move each season to the start, or to the end, of the days that are open to it."""
    period, seasons, earliest = field.period, [], 0

    def clip_to_year(day: int, year: int) -> int:
        first, last = (period.to_day_index(datetime.date(year, *end)) for end in ((1, 1), (12, 31)))
        return min(max(day, first), last)

    for season, following in zip(field.seasons, [*field.seasons[1:], None], strict=True):
        end = period.to_day_index(season.end)
        reach = max((season.end - season.start).days, DAYS_PER_LEAP_YEAR - 1)
        first = min(end, period.days) - 1 if side else max(earliest, end - reach)
        first = clip_to_year(first, season.start.year)
        limit = period.to_day_index(following.start) - 1 if following else first + reach
        last = clip_to_year(min(limit, first + reach) if side else first + 1, season.end.year)
        seasons.append(copy_with(season, start=period.to_date(first), end=period.to_date(last)))
        earliest = last + 1
    return dataclasses.replace(field, seasons=seasons)


_FACTORIES: dict[Group, Callable[[Field, int], Field]] = {
    Group.SITE: _change_site,
    Group.CLIMATE: _change_climate,
    Group.SOIL_WATER: _change_soil,
    Group.TEMPERATURE: lambda field, side: _change_soil_keys(
        field, initial_temperature=Table((0, (-5.0, 30.0)[side]))
    ),
    Group.MINERAL_N: lambda field, side: _change_soil_keys(
        field, initial_ammonium=(0.0, 170.0)[side], initial_nitrate=(190.0, 0.0)[side]
    ),
    Group.SEASONS: _change_seasons,
}
