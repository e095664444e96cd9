"""Construction of the `wave` hydrology from a field."""

from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np

from agrofmu_components.contract import (
    AnnualDay,
    Component,
    FloatArray,
    InputError,
    Role,
    When,
    store,
)
from agrofmu_components.contract.balances import WATER_AND_SNOW_BALANCE
from agrofmu_components.field import Field
from agrofmu_components.field.deferral import deferrable
from agrofmu_components.field.links import Source, store_linked
from agrofmu_components.field.period import Period
from agrofmu_components.hydrology.exchange import (
    count_exchange_rows,
    fill_crops,
    iter_ignored_traits,
)
from agrofmu_components.hydrology.heat import SoilHeat, count_heat_rows, fill_heat_cells
from agrofmu_components.hydrology.richards.reporting import FAILURES
from agrofmu_components.hydrology.richards.setup import count_column_rows, fill_column
from agrofmu_components.hydrology.richards.tabulation import CURVE_ROWS
from agrofmu_components.hydrology.thermal_properties import fill_solids
from agrofmu_components.hydrology.wave.hysteresis import (
    compute_emptied_fraction,
    compute_universal_wetting,
)
from agrofmu_components.hydrology.wave.model import Model, initialise, step
from agrofmu_components.hydrology.wave.options import (
    DATED_OPTIONS,
    DroughtReduction,
    Hysteresis,
    WaveOptions,
)


class WaveHydrology(Component):
    """Soil water by the Richards equation, with uptake from the top down, and heat, as in WAVE."""

    name = "wave"
    role = Role.HYDROLOGY
    Model = Model
    Options = WaveOptions
    balances = (WATER_AND_SNOW_BALANCE,)
    failures: ClassVar = FAILURES
    initialise = staticmethod(initialise)
    step = staticmethod(step)

    @classmethod
    def from_field(cls, field: Field, options: WaveOptions) -> Self:
        if errors := list(_validate_options(field, options)):
            raise InputError(*errors)
        curves, size = [Source.DRYING_CURVES], len(field.grid)
        rows, has_loops = count_column_rows(field, curves), options.hysteresis != Hysteresis.NONE
        component = cls(
            **rows,
            **count_exchange_rows(field),
            dated=field.period.days,
            main_loops=rows["curves"] if has_loops else 0,
            histories=size if has_loops else 0,
            **count_heat_rows(field),
        )
        model = component.model
        store(model.options, options)
        fill_column(model, field, curves)
        fill_crops(model, field)
        for name, key in DATED_OPTIONS.items():
            model.dated[name] = _interpolate_by_date(field.period, getattr(options, key))
        _fill_soil(model, field, silt_is_quartz=options.soil_heat != SoilHeat.EXTENDED)
        fill_heat_cells(model, field, options.soil_heat)
        if has_loops:
            _fill_main_loops(model, field, options.hysteresis)
        return component

    @classmethod
    def remarks(cls, field: Field) -> Iterator[str]:
        return iter_ignored_traits(field, cls.name)


def _validate_options(field: Field, options: WaveOptions) -> Iterator[str]:
    if any(drain.behind_weir for drain in field.drains):
        yield "drains with behind_weir need hydrology swap; give them water_depths instead"
    if options.hysteresis == Hysteresis.TWO_BRANCH:
        for number, horizon in enumerate(field.soil.horizons, start=1):
            wetting = horizon.wetting_alpha
            if wetting and wetting < (drying := horizon.create_van_genuchten().alpha):
                yield (
                    f"soil.horizons[{number}]: wetting_alpha ({wetting:g}) must be at least "
                    f"alpha ({drying:.4g}), or the soil would hold more on wetting than on drying"
                )
    if options.drought_reduction == DroughtReduction.HYPERBOLIC:
        for name, crop in field.crops.items():
            if (head := max(crop.dry_head_high_demand, crop.dry_head_low_demand)) > -1:
                yield (
                    f'crops.{name}: drought_reduction "hyperbolic" needs dry heads of at most '
                    f"-1 cm, not {head:g}"
                )


def _interpolate_by_date(period: Period, series: list[tuple[When, float]]) -> FloatArray:
    """Return the daily values of `series`: linear between its dates, and NaN outside them."""
    daily, values = np.full(period.days, np.nan), [value for _, value in series]
    for year in period.years if values else ():
        days = [
            period.to_day_index(when.to_date(year) if isinstance(when, AnnualDay) else when)
            for when, _ in series
        ]
        daily = np.fmax(daily, np.interp(np.arange(period.days), days, values, np.nan, np.nan))
    return daily


@deferrable
def _fill_soil(model: Any, field: Field, *, silt_is_quartz: bool) -> None:
    store_linked(model.site.mean_temperature, field, Source.MEAN_TEMPERATURE)
    fill_solids(model.solids, field, silt_is_quartz=silt_is_quartz)
    densities = [horizon.bulk_density for horizon in field.soil.horizons]
    model.solids.bulk_density[:] = np.take(densities, field.grid.horizon)


@deferrable
def _fill_main_loops(model: Any, field: Field, hysteresis: Hysteresis) -> None:
    for index, horizon in enumerate(field.soil.horizons):
        rows = slice(index * CURVE_ROWS, (index + 1) * CURVE_ROWS)
        drying = model.curves.water_content[rows]
        if hysteresis == Hysteresis.UNIVERSAL:
            wetting = compute_universal_wetting(drying)
        else:
            wetting = horizon.create_wetting_curves().compute_water_content(model.curves.head[rows])
            if horizon.has_wetting_shape:  # curves of different shapes cross
                wetting = np.minimum(wetting, drying)
        model.main_loops.wetting_content[rows] = wetting
        model.main_loops.emptied[rows] = compute_emptied_fraction(drying, wetting)
