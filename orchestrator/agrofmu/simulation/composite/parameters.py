"""The tables by which field.fmu passes its parameters to its members, and their verification.

The members declare their copies of the field's values. A model that also derives something from
such a value in Python would silently keep the exported result. So each group of parameters is
exposed only if the composite's kernel reproduces members that are built for its extreme values.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from agrofmu.simulation.composite.extremes import create_extreme, replace_weather
from agrofmu.simulation.composite.frame import Tables, create_composite, set_parameters
from agrofmu.simulation.composite.members import (
    ComponentFactory,
    concatenate_memory,
    has_free_seasons,
    iter_columns,
    shift_field,
)
from agrofmu_components.composite.component import initialise
from agrofmu_components.composite.records import FIRST_YEAR, LAST_YEAR, LEAP_CYCLE, Group
from agrofmu_components.contract import FloatArray, InputError, Role
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.variables import WeatherOutputs
from agrofmu_components.field import Field
from agrofmu_components.field.links import Source

_RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 1e-7, 1e-12
_GROUPS = {  # the other sources belong to the soil water
    **dict.fromkeys((Source.LATITUDE, Source.ALTITUDE, Source.WIND_HEIGHT), Group.SITE),
    **dict.fromkeys(
        (Source.MEAN_TEMPERATURE, Source.TEMPERATURE_RANGE, Source.WARMEST_DAY), Group.CLIMATE
    ),
    Source.INITIAL_TEMPERATURE: Group.TEMPERATURE,
    **dict.fromkeys((Source.INITIAL_AMMONIUM, Source.INITIAL_NITRATE), Group.MINERAL_N),
    **dict.fromkeys((Source.FIRST_DAY, Source.LAST_DAY), Group.SEASONS),
}


class ParameterTables:
    """The `tables` that update the members, and the reason for each `unsupported` group."""

    def __init__(self, factory: ComponentFactory) -> None:
        self._factory, self._field = factory, factory.field
        members = factory.build(self._field)
        self._base, self._columns = concatenate_memory(members), list(iter_columns(members))
        cells = factory.list_links()
        links = [
            (_GROUPS.get(cell.source, Group.SOIL_WATER), *cell)
            for cell in cells
            if cell.source is not Source.RAIN
        ]
        first_rain = {cell.target for cell in cells if cell.source is Source.RAIN and not cell.row}
        self._rain_columns = [column for column in self._columns if column.first in first_rain]
        rain = list(get_declarations(WeatherOutputs)).index("rain")
        copies = [(rain, column.first, column.stride) for column in self._rain_columns]
        self.tables: Tables = {"links": links, "patches": [], "echoes": copies}
        self.unsupported: dict[Group, str] = {}
        for group in Group:
            try:
                self._check_group(group)
            except InputError as reason:
                self.unsupported[group] = "; ".join(reason.problems)
        self.tables["links"] = [link for link in links if link[0] not in self.unsupported]

    def list_weather_derivations(self) -> list[str]:
        """Return the members' values that derive from the exported weather, and stay fixed."""
        memory = concatenate_memory(self._factory.build(replace_weather(self._field)))
        updated = {column.name for column in self._rain_columns}
        names = self._iter_different_columns(memory, self._base)
        return [name for name in names if name not in updated and not name.startswith("weather.")]

    def _check_group(self, group: Group) -> None:
        field = self._field
        years = [field.period.start.year, field.period.end.year + LEAP_CYCLE]
        is_in_range = FIRST_YEAR <= years[0] < years[1] <= LAST_YEAR
        if group in (Group.YEAR, Group.SEASONS) and not is_in_range:
            raise InputError(f"the run does not lie well within {FIRST_YEAR} to {LAST_YEAR}")
        if group is Group.SEASONS and not has_free_seasons(field):
            raise InputError("no seasons, or some with a sowing rule, flowering or maturity date")
        if group is Group.MINERAL_N and field.soil.has_mineral_n_profile:
            raise InputError("the scenario specifies it by layer")
        if group is not Group.YEAR:
            for side in (0, 1):
                self._verify(create_extreme(field, group, side), group)
            return
        self.tables["patches"] = list(self._iter_patches())
        for other in sorted(set(Group) - {Group.YEAR, Group.CLIMATE} - self.unsupported.keys()):
            field = create_extreme(field, other, 0)
        self._verify(shift_field(field, LEAP_CYCLE - 1), group, LEAP_CYCLE - 1)

    def _iter_patches(self) -> Iterator[tuple[Any, ...]]:
        for years in range(1, LEAP_CYCLE):
            members = self._factory.build(shift_field(self._field, years), years)
            bits = concatenate_memory(members).view(np.int64)
            changed = np.flatnonzero(bits != self._base.view(np.int64))
            yield from ((years, index, bits[index]) for index in changed.tolist())

    def _verify(self, field: Field, group: Group, years_later: int = 0) -> None:
        """Raise `InputError` unless the parameters of `field` give the members of `field`."""
        expected = concatenate_memory(self._factory.build(field, years_later))
        composite = create_composite(self._field, self.tables | {"members": self._base})
        set_parameters(composite.model, field)
        if status := initialise(composite.model):
            raise InputError(composite.describe_failure(status))
        for name in self._iter_different_columns(composite.model.members, expected):
            # A variety that was fitted to the exported climate stays the same in another one.
            if not (group is Group.CLIMATE and name.startswith(f"{Role.CROP}.")):
                raise InputError(f"{name} is derived from it in Python")

    def _iter_different_columns(self, actual: FloatArray, expected: FloatArray) -> Iterator[str]:
        differs = actual.view(np.int64) != expected.view(np.int64)
        for column in self._columns:
            if differs[column.first :: column.stride][: column.rows].any():
                values = column.get_values(actual), column.get_values(expected)
                if not np.allclose(*values, _RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE, True):
                    yield column.name
