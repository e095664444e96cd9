"""The component `ecofert`, and its configuration for a field."""

from collections.abc import Iterator
from typing import Any, Self

from agrofmu_components.contract import Component, InputError, Role, store
from agrofmu_components.field import Field
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.field.links import Source, store_linked
from agrofmu_components.nitrogen.aeration import store_pores, store_water_limits
from agrofmu_components.nitrogen.carbon import SOIL_CARBON
from agrofmu_components.nitrogen.ecofert import day
from agrofmu_components.nitrogen.ecofert.options import EcofertOptions
from agrofmu_components.nitrogen.ecofert.records import Model
from agrofmu_components.nitrogen.initial_state import (
    configure_constants,
    count_nitrogen_compartments,
    describe_depth,
    fill_initial_state,
)
from agrofmu_components.nitrogen.outputs import SOIL_BALANCES
from agrofmu_components.nitrogen.surface import configure_surface, count_surface_rows
from agrofmu_components.physics.solute_transport import WORK_VALUES_PER_CELL

_BY_LAYER = ("layers", "conditions", "pools", "urea", "ammonium", "adsorbed", "nitrate")
_GG_HA_PER_KG_M3_CM = 1e-4
_KG_PER_GG = 1e6
_EXCHANGE_ON_CLAY, _EXCHANGE_ON_ORGANIC_MATTER = 50.0, 200.0  # cmol/kg


class EcofertNitrogen(Component):
    """Five organic pools and mineral N by layer, with N2O, NO, N2 and CO2 (Heuts 2018)."""

    name = "ecofert"
    role = Role.NITROGEN
    Model = Model
    Options = EcofertOptions
    balances = SOIL_BALANCES
    initialise = staticmethod(day.initialise)
    step = staticmethod(day.step)

    @classmethod
    def from_field(cls, field: Field, options: EcofertOptions) -> Self:
        if errors := list(field.soil.iter_bucket_errors("nitrogen ecofert")):
            raise InputError(*errors)
        end = count_nitrogen_compartments(field)
        layers = field.soil.group_compartments(options.layers)
        index_ranges = [
            slice(index_range.start, min(index_range.stop, end))
            for index_range in layers
            if index_range.start < end
        ]
        component = cls(
            **dict.fromkeys(_BY_LAYER, len(index_ranges)),
            **dict.fromkeys(("compartments", "initial", "profile", "contents"), len(field.grid)),
            work=WORK_VALUES_PER_CELL * len(index_ranges),
            **count_surface_rows(field),
        )
        model = component.model
        store(model.parameters, options)
        store(model.compartments, field.grid)
        configure_constants(model.constants, field)
        configure_surface(model, field)
        _describe_layers(model.layers, field, index_ranges)
        n_content = SOIL_CARBON / options.decomposition.humus_carbon_to_nitrogen
        fill_initial_state(model, field, n_content)
        return component

    @classmethod
    def derivations(cls, field: Field, options: EcofertOptions) -> Iterator[str]:
        yield from describe_depth(field, field.grid.bottom[count_nitrogen_compartments(field) - 1])


def _describe_layers(rows: Any, field: Field, index_ranges: list[slice]) -> None:
    grid = field.grid
    for row, index_range in zip(rows, index_ranges, strict=True):
        horizon, thickness = (
            field.soil.horizons[grid.horizon[index_range.start]],
            grid.thickness[index_range],
        )
        row.first, row.end, row.thickness = index_range.start, index_range.stop, thickness.sum()
        row.top, row.bottom = grid.top[index_range.start], grid.bottom[index_range.stop - 1]
        row.mass = _GG_HA_PER_KG_M3_CM * horizon.fine_earth_density * row.thickness
        row.clay, row.ph = horizon.clay, horizon.ph
        row.cation_exchange_capacity = _get_exchange_capacity(horizon)
        row.initial_carbon = SOIL_CARBON * horizon.organic_matter * row.mass * _KG_PER_GG
    horizons = grid.horizon[rows.first]
    store_water_limits(rows, field, horizons)
    store_linked(rows.saturation, field, Source.WATER_CONTENT, horizons, head=0.0)
    store_pores(rows.pores, field, horizons, published_by_porosity=True)


def _get_exchange_capacity(horizon: Horizon) -> float:
    on_clay = _EXCHANGE_ON_CLAY * horizon.clay
    estimate = on_clay + _EXCHANGE_ON_ORGANIC_MATTER * horizon.organic_matter
    return horizon.cation_exchange_capacity or estimate
