"""Construction of the `cascade` hydrology from a field."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self

from agrofmu_components.contract import Component, InputError, Role, store
from agrofmu_components.contract.balances import WATER_AND_SNOW_BALANCE
from agrofmu_components.contract.records import store_field
from agrofmu_components.field import Field
from agrofmu_components.field.boundaries import BottomKind
from agrofmu_components.field.links import store_linked_climate
from agrofmu_components.hydrology.cascade.layering import build_layers
from agrofmu_components.hydrology.cascade.model import Model, initialise, step
from agrofmu_components.hydrology.cascade.options import CascadeOptions
from agrofmu_components.hydrology.exchange import (
    PERIOD_FAILURE,
    count_exchange_rows,
    fill_crops,
    iter_ignored_traits,
)
from agrofmu_components.hydrology.heat import SoilHeat, count_heat_rows, fill_heat_cells
from agrofmu_components.hydrology.thermal_properties import fill_solids

_LEAF_AREA_COEFFICIENTS = {"cauliflower": 0.8}


class CascadeHydrology(Component):
    """Soil water in tipping buckets, curve-number runoff and soil temperature, as in ECOFert."""

    name = "cascade"
    role = Role.HYDROLOGY
    Model = Model
    Options = CascadeOptions
    balances = (WATER_AND_SNOW_BALANCE,)
    failures: ClassVar = PERIOD_FAILURE
    initialise = staticmethod(initialise)
    step = staticmethod(step)

    @classmethod
    def from_field(cls, field: Field, options: CascadeOptions) -> Self:
        if errors := list(field.soil.iter_bucket_errors("hydrology cascade")):
            raise InputError(*errors)
        layers = build_layers(field, options.layers)
        rows = {"layers": len(layers), "drainage": len(layers), "compartments": len(field.grid)}
        component = cls(**rows, **count_exchange_rows(field), **count_heat_rows(field))
        model = component.model
        curve_number = options.curve_number or field.soil.curve_number
        wave = {options.mean_temperature, options.temperature_range, options.warmest_day} - {None}
        soil_heat = options.soil_heat or (SoilHeat.ANALYTICAL if wave else SoilHeat.EXTENDED)
        store(model.options, replace(options, curve_number=curve_number, soil_heat=soil_heat))
        fill_crops(model, field)
        for row, traits in enumerate(field.crops.values()):
            if traits.species in _LEAF_AREA_COEFFICIENTS:
                model.crops.leaf_area_coefficient[row] = _LEAF_AREA_COEFFICIENTS[traits.species]
        for row, values in enumerate(layers):
            for name, value in values.items():
                block = model.layers if name in model.layers.dtype.names else model.drainage
                store_field(block[row : row + 1], name, value)
        store_linked_climate(model.climate, field)
        _fill_compartments(model, field)
        fill_solids(model.solids, field, silt_is_quartz=soil_heat != SoilHeat.EXTENDED)
        fill_heat_cells(model, field, soil_heat)
        return component

    @classmethod
    def remarks(cls, field: Field) -> Iterator[str]:
        """Yield a message for each part of `field` that this model ignores."""
        yield from iter_ignored_traits(field, cls.name)
        ignored = ["the drains"] if field.drains else []
        if field.bottom.kind not in (BottomKind.FREE_DRAINAGE, BottomKind.SEEPAGE_FACE):
            ignored.insert(0, f'the bottom of kind "{field.bottom.kind.label}"')
        if ignored:
            yield (
                "hydrology cascade has no groundwater: the profile drains freely, without "
                + " and ".join(ignored)
            )


def _fill_compartments(model: Any, field: Field) -> None:
    soil, grid, compartments = field.soil, field.grid, model.compartments
    compartments.depth[:], compartments.thickness[:] = grid.centre, grid.thickness
    compartments.water_content[:] = soil.initial_water_contents
