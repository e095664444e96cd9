"""The component `soil-n`, and its configuration for a field."""

import dataclasses
import functools
import math
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np

from agrofmu_components.contract import Component, InputError, Role, store
from agrofmu_components.contract.interface import Interface, Port
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.field import Field
from agrofmu_components.nitrogen import initial_state
from agrofmu_components.nitrogen.aeration import store_pores
from agrofmu_components.nitrogen.outputs import SOIL_BALANCES
from agrofmu_components.nitrogen.soil_n import day, pools, start
from agrofmu_components.nitrogen.soil_n.layer import MIN_WATER
from agrofmu_components.nitrogen.soil_n.options import (
    PUBLISHED_DEPTH,
    InitialPools,
    SoilNitrogenOptions,
)
from agrofmu_components.nitrogen.soil_n.records import Detail, Model, PoolOutputs
from agrofmu_components.nitrogen.surface import configure_surface, count_surface_rows
from agrofmu_components.physics.solute_transport import WORK_VALUES_PER_CELL
from agrofmu_components.physics.units import KG_HA_PER_KG_M3_MM, MM_PER_CM

_DETAIL_NAMES = get_declarations(Detail).keys() | get_declarations(PoolOutputs)


class SoilNitrogen(Component):
    """Ten organic pools, ammonium and nitrate by layer (after Groenendijk et al. 2016)."""

    name = "soil-n"
    role = Role.NITROGEN
    Model = Model
    Options = SoilNitrogenOptions
    balances = SOIL_BALANCES
    failures: ClassVar = {start.OUTSIDE_THE_PROFILE: "its depth must lie within the soil profile"}
    initialise = staticmethod(start.initialise)
    step = staticmethod(day.step)

    @functools.cached_property
    def interface(self) -> Interface:
        """The ports, with a prefix on the detail outputs that keeps them out of the daily table."""
        interface = super().interface
        outputs = tuple(
            _add_detail_prefix(port) if port.variable in _DETAIL_NAMES else port
            for port in interface.outputs
        )
        return dataclasses.replace(interface, outputs=outputs)

    @classmethod
    def from_field(cls, field: Field, options: SoilNitrogenOptions) -> Self:
        grid, depth, is_mixed = field.grid, _get_depth(options, field), _is_mixed(options, field)
        if depth > field.soil.depth + start.DEPTH_TOLERANCE:
            raise InputError(
                f"nitrogen.soil-n.depth = {depth:g}: must lie within the profile, "
                f"which ends at {field.soil.depth:g} cm"
            )
        layers = (
            [slice(0, len(grid))] if is_mixed else field.soil.group_compartments(options.layers)
        )
        component = cls(
            **dict.fromkeys(("grid", "initial", "compartments", "profile"), len(grid)),
            **dict.fromkeys(("pool_parameters", "material", "pool_outputs"), pools.POOLS),
            **dict.fromkeys(("strata", "layers", "ammonium", "nitrate"), len(layers)),
            **count_surface_rows(field),
            pools=pools.POOLS * len(layers),
            work=WORK_VALUES_PER_CELL * len(layers),
            contents=0 if is_mixed else len(grid),
        )
        model, later = component.model, options.later_humus_rate_from
        store(model.parameters, options)
        model.parameters.depth[:], model.pool_parameters.initial_pool[:] = depth, math.nan
        if options.initial_pools:
            model.pool_parameters.initial_pool[:] = list(vars(options.initial_pools).values())
            model.parameters.stable_matter[:] = options.stable_matter or 0.0
        initial_state.fill_initial_state(model, field, pools.HUMUS_N)
        initial_state.configure_constants(model.constants, field)
        model.constants.later_humus_day[:] = field.period.to_day_index(later) if later else math.inf
        model.constants.is_layered[:] = not is_mixed
        configure_surface(model, field)
        for index, rows in enumerate(layers):
            model.grid.layer[rows] = index
        _describe_compartments(model.grid, field, is_mixed=is_mixed)
        return component

    @classmethod
    def derivations(cls, field: Field, options: SoilNitrogenOptions) -> Iterator[str]:
        yield from initial_state.describe_depth(field, _get_depth(options, field))


def complete_options(options: SoilNitrogenOptions, field: Field) -> SoilNitrogenOptions:
    """Return `options` with every missing value derived from the field.

    Args:
        options: The table [nitrogen.soil-n].
        field: The field.
    """
    component = SoilNitrogen.from_field(field, options)
    component.start()
    column, initial, depth = (
        component.model.column[0],
        component.model.initial,
        _get_depth(options, field),
    )
    inside = initial_state.compute_thickness_above(field, depth)
    water = max(MM_PER_CM * float(inside @ initial.water_content), MIN_WATER)
    solids = MM_PER_CM * inside.sum() * field.soil.horizons[0].fine_earth_density
    ammonium, nitrate = (
        float(amounts @ (inside / field.grid.thickness)) / KG_HA_PER_KG_M3_MM
        for amounts in (initial.ammonium, initial.nitrate)
    )
    sorption = float(options.sorption_coefficient * solids)
    amounts = zip(get_declarations(InitialPools), column.initial_pools.tolist(), strict=True)
    derived: dict[str, Any] = {
        "depth": depth,
        "mixed_layer": _is_mixed(options, field),
        "initial_pools": InitialPools(**dict(amounts)),
        "initial_ammonium_concentration": ammonium / (water + sorption),
        "initial_nitrate_concentration": nitrate / water,
        "stable_matter": float(column.initial_stable_matter),
        "later_humus_rate": options.humus_rate,
    }
    defaults = {name: value for name, value in derived.items() if getattr(options, name) is None}
    return dataclasses.replace(options, **defaults)


@functools.cache
def _add_detail_prefix(port: Port) -> Port:
    return dataclasses.replace(port, variable=f"detail_{port.variable}")


def _is_mixed(options: SoilNitrogenOptions, field: Field) -> bool:
    return not field.fertility.is_common if options.mixed_layer is None else options.mixed_layer


def _get_depth(options: SoilNitrogenOptions, field: Field) -> float:
    if options.depth:
        return options.depth
    if field.fertility.is_common or field.fertility.depth:
        return float(field.grid.bottom[initial_state.count_nitrogen_compartments(field) - 1])
    return min(PUBLISHED_DEPTH, field.soil.depth)


def _describe_compartments(rows: Any, field: Field, *, is_mixed: bool) -> None:
    grid = field.grid
    store(rows, grid)
    store_pores(rows.pores, field, grid.horizon, published_by_porosity=False)
    densities = np.array([horizon.fine_earth_density for horizon in field.soil.horizons])
    rows.bulk_density = densities[0 if is_mixed else grid.horizon]
    rows.organic_matter = initial_state.compute_organic_matter_density(field)
