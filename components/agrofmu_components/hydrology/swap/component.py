"""Construction of the `swap` hydrology from a field."""

import functools
from dataclasses import replace
from typing import Any, ClassVar, Self

from agrofmu_components.contract import Component, InputError, Role, store
from agrofmu_components.contract.balances import WATER_AND_SNOW_BALANCE
from agrofmu_components.contract.interface import Interface
from agrofmu_components.field import Field
from agrofmu_components.field.crop_water import WetStress
from agrofmu_components.field.links import Source, store_linked
from agrofmu_components.hydrology.exchange import count_exchange_rows, fill_crops
from agrofmu_components.hydrology.heat import SoilHeat, count_heat_rows, fill_heat_cells
from agrofmu_components.hydrology.richards.reporting import FAILURES
from agrofmu_components.hydrology.richards.setup import (
    count_column_rows,
    fill_column,
    interpolate_daily,
)
from agrofmu_components.hydrology.richards.tabulation import CURVE_ROWS
from agrofmu_components.hydrology.swap.model import Model, initialise, step
from agrofmu_components.hydrology.swap.options import Demand, Hysteresis, SwapOptions
from agrofmu_components.hydrology.swap.oxygen import fill_pores
from agrofmu_components.hydrology.swap.salt import SALT_BALANCE, fill_salt
from agrofmu_components.hydrology.swap.surface_water import (
    DITCH_WATER_BALANCE,
    fill_surface_water,
    validate_surface_water,
)
from agrofmu_components.hydrology.thermal_properties import fill_solids
from agrofmu_components.physics.solute_transport import WORK_VALUES_PER_CELL

_MAIN_CURVES = {
    Hysteresis.NONE: (Source.DRYING_CURVES,),
    Hysteresis.START_DRYING: (Source.DRYING_CURVES, Source.WETTING_CURVES),
    Hysteresis.START_WETTING: (Source.WETTING_CURVES, Source.DRYING_CURVES),
}


class SwapHydrology(Component):
    """Soil water by the Richards equation, evapotranspiration and soil heat, as in SWAP."""

    name = "swap"
    role = Role.HYDROLOGY
    Model = Model
    Options = SwapOptions
    balances = (WATER_AND_SNOW_BALANCE,)
    failures: ClassVar = FAILURES
    initialise = staticmethod(initialise)
    step = staticmethod(step)

    @functools.cached_property
    def interface(self) -> Interface:
        """The ports, with a balance for each optional process that is on."""
        balances = list(self.balances)
        if len(self.model.salt):
            balances.append(SALT_BALANCE)
        if len(self.model.ditches):
            balances.append(DITCH_WATER_BALANCE)
        return replace(super().interface, balances=tuple(balances))

    @classmethod
    def from_field(cls, field: Field, options: SwapOptions) -> Self:
        if errors := list(validate_surface_water(field, options.surface_water)):
            raise InputError(*errors)
        has_shapes = any(horizon.has_wetting_shape for horizon in field.soil.horizons)
        if has_shapes and options.hysteresis != Hysteresis.NONE:
            raise InputError("hysteresis with wetting_n or wetting_m needs hydrology wave")
        curves, size = _MAIN_CURVES[options.hysteresis], len(field.grid)
        component = cls(
            **count_column_rows(field, curves),
            **_count_optional_rows(field, options, len(curves) * len(field.soil.horizons)),
            **count_exchange_rows(field),
            **count_heat_rows(field),
            branches=0 if options.hysteresis == Hysteresis.NONE else size,
        )
        model = component.model
        options = replace(options, demand=_select_demand(field, options))
        store(model.options, options)
        fill_column(model, field, curves)
        _fill_site(model, field, options)
        fill_crops(model, field)
        fill_solids(model.solids, field, silt_is_quartz=options.soil_heat != SoilHeat.EXTENDED)
        fill_heat_cells(model, field, options.soil_heat)
        if options.hysteresis != Hysteresis.NONE:
            model.branches.is_wetting[:] = options.hysteresis == Hysteresis.START_WETTING
            store_linked(model.branches.turning_head, field, Source.INITIAL_HEAD)
        if len(model.pores):
            fill_pores(model, field)
        if options.salt.enabled:
            fill_salt(model, field, options.salt)
        if options.surface_water.weir:
            fill_surface_water(model, field, options.surface_water)
        return component

    @classmethod
    def describe_ignored_inputs(cls, field: Field, options: SwapOptions) -> dict[str, str]:
        if _select_demand(field, options) == Demand.REFERENCE:
            return {}
        name = "reference_evapotranspiration"
        return {name: f'{name} has no effect without hydrology.swap.demand = "reference"'}


def _select_demand(field: Field, options: SwapOptions) -> Demand:
    if options.demand is not None:
        return options.demand
    return Demand.REFERENCE if field.weather.has_measured_reference else Demand.PENMAN_MONTEITH


def _count_optional_rows(field: Field, options: SwapOptions, curves: int) -> dict[str, int]:
    """Return row counts: 0 for the blocks of a disabled process. Omitted blocks have one row."""
    size, weir = len(field.grid), options.surface_water.weir
    rows: dict[str, int] = {}
    if any(crop.aeration.method != WetStress.PRESSURE_HEAD for crop in field.crops.values()):
        rows |= {"pores": size, "head_moments": curves * CURVE_ROWS}
    else:
        rows |= dict.fromkeys(("pores", "head_moments", "tip"), 0)
    salt_rows = dict.fromkeys(("salt", "salt_cells", "salt_profile"), size)
    salt_rows |= {"salt_days": field.period.days, "salt_work": WORK_VALUES_PER_CELL * size}
    rows |= salt_rows if options.salt.enabled else dict.fromkeys((*salt_rows, "salt_totals"), 0)
    rows |= {"levels": len(field.drains) if len(field.drains) > 1 else 0}
    rows |= {"weirs": len(weir), "weir_targets": sum(len(period.targets) for period in weir)}
    return rows if weir else rows | {"ditches": 0, "ditch_totals": 0}


def _fill_site(model: Any, field: Field, options: SwapOptions) -> None:
    store_linked(model.site.latitude, field, Source.LATITUDE)
    store_linked(model.site.altitude, field, Source.ALTITUDE)
    store_linked(model.site.wind_height, field, Source.WIND_HEIGHT)
    model.site.rain_is_timed[:] = field.weather.has_rain_duration
    model.days.bottom_temperature[:] = interpolate_daily(options.bottom_temperatures, field)[1:]
