"""The values of a field that a host of field.fmu can change, and the members' copies of them.

A component stores such a value with `store_linked`, and derives all that follows from it in its
`initialise`. An export records where the copies lie, and field.fmu overwrites them before its
members initialise. A model that derives from such a value in Python fixes it at export, and is
built again for each member of a study that changes it.
"""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from agrofmu_components.contract import FloatArray
from agrofmu_components.field.deferral import deferrable
from agrofmu_components.field.description import Field


class Source(IntEnum):
    """A value of the field. A comment names what its index counts; the others have index 0.

    `composite.links` selects them by ranges, so their order matters.
    """

    LATITUDE = 0
    ALTITUDE = 1
    WIND_HEIGHT = 2
    MEAN_TEMPERATURE = 3
    TEMPERATURE_RANGE = 4
    WARMEST_DAY = 5
    INITIAL_TEMPERATURE = 6  # compartments; NaN if the scenario has none
    INITIAL_AMMONIUM = 7  # compartments
    INITIAL_NITRATE = 8  # compartments
    FIRST_DAY = 9  # seasons
    LAST_DAY = 10  # seasons
    INITIAL_PONDING = 11
    INITIAL_HEAD = 12  # compartments
    INITIAL_WATER_CONTENT = 13  # compartments
    WATER_CONTENT = 14  # horizons, at a given pressure head
    FIELD_CAPACITY = 15  # horizons
    PACKING_POROSITY = 16  # horizons
    DRYING_CURVES = 17  # horizons; the target is the first number of a table
    WETTING_CURVES = 18  # likewise
    RAIN = 19  # days


class LinkedColumn(NamedTuple):
    """The arguments of one call of `declare_link`."""

    target: Any
    source: Source
    indices: Any
    head: float


_active_links: ContextVar[list[LinkedColumn] | None] = ContextVar("active_links", default=None)


@deferrable
def store_linked(
    target: Any, field: Field, source: Source, indices: Any = None, *, head: float = 0.0
) -> None:
    """Copy values of the field to a component's memory, and declare them as copies.

    Args:
        target: A column of a block, or a slice of one.
        field: The field.
        source: The value to copy.
        indices: The index into `source` of each element of `target`; by default its own index.
        head: The pressure head for `Source.WATER_CONTENT`, in cm.
    """
    values = _GETTERS[source](field, head)
    target[:] = values if indices is None else np.asarray(values).take(indices)
    declare_link(target, source, range(len(target)) if indices is None else indices, head=head)


def store_linked_climate(rows: Any, field: Field) -> None:
    """Apply `store_linked` to each number of the climate.

    Args:
        rows: One row with the fields of `Climate`.
        field: The field.
    """
    for source in (Source.MEAN_TEMPERATURE, Source.TEMPERATURE_RANGE, Source.WARMEST_DAY):
        store_linked(rows[source.name.lower()], field, source)


def declare_link(target: Any, source: Source, indices: Any, *, head: float = 0.0) -> None:
    """Declare that `target` holds values of the field, which the caller has stored.

    Args:
        target: A column of a block, or a slice of one.
        source: The value that it holds.
        indices: The index into `source` of each element of `target`.
        head: The pressure head for `Source.WATER_CONTENT`, in cm.
    """
    if (links := _active_links.get()) is not None:
        links.append(LinkedColumn(target, source, indices, head))


@contextlib.contextmanager
def record_links() -> Iterator[list[LinkedColumn]]:
    """Yield a list that receives the links of the components that this block builds."""
    links: list[LinkedColumn] = []
    token = _active_links.set(links)
    try:
        yield links
    finally:
        _active_links.reset(token)


def _get_initial_temperatures(field: Field, _head: float) -> FloatArray:
    if (table := field.soil.initial_temperature) is None:
        return np.full(len(field.grid), np.nan)
    return np.interp(field.grid.centre, table.x, table.y)


_GETTERS: dict[Source, Callable[[Field, float], Any]] = {
    Source.LATITUDE: lambda field, _: field.site.latitude,
    Source.ALTITUDE: lambda field, _: field.site.altitude,
    Source.WIND_HEIGHT: lambda field, _: field.site.wind_height,
    Source.MEAN_TEMPERATURE: lambda field, _: field.climate.mean_temperature,
    Source.TEMPERATURE_RANGE: lambda field, _: field.climate.temperature_range,
    Source.WARMEST_DAY: lambda field, _: field.climate.warmest_day,
    Source.INITIAL_TEMPERATURE: _get_initial_temperatures,
    Source.INITIAL_AMMONIUM: lambda field, _: field.soil.initial_mineral_n[0],
    Source.INITIAL_NITRATE: lambda field, _: field.soil.initial_mineral_n[1],
    Source.FIRST_DAY: lambda field, _: [field.period.to_day_index(s.start) for s in field.seasons],
    Source.LAST_DAY: lambda field, _: [field.period.to_day_index(s.end) for s in field.seasons],
    Source.INITIAL_PONDING: lambda field, _: max(-(field.soil.initial_groundwater_depth or 0), 0),
    Source.INITIAL_HEAD: lambda field, _: field.soil.initial_heads,
    Source.INITIAL_WATER_CONTENT: lambda field, _: field.soil.initial_water_contents,
    Source.WATER_CONTENT: lambda field, head: [
        horizon.compute_water_content(head) for horizon in field.soil.horizons
    ],
    Source.FIELD_CAPACITY: lambda field, _: [
        horizon.compute_water_limits().field_capacity for horizon in field.soil.horizons
    ],
    Source.PACKING_POROSITY: lambda field, _: [h.packing_porosity for h in field.soil.horizons],
    Source.RAIN: lambda field, _: field.weather.rain,
}
