"""The composite field: it applies parameters, transfers values and checks the balances."""

import math
from typing import Any, ClassVar

import numpy as np

from agrofmu_components.composite import failures
from agrofmu_components.composite.dates import derive_seasons
from agrofmu_components.composite.links import derive_horizons, update_link
from agrofmu_components.composite.records import LAST_YEAR, LEAP_CYCLE, Group, Model
from agrofmu_components.composite.weather import has_site_changed, replace_weather
from agrofmu_components.contract import OK, entry_kernel, kernel
from agrofmu_components.contract.assembly import Assembly


@entry_kernel
def initialise(model: Model) -> int:
    """Apply the changed parameters, and leave all else bit-identical to the export.

    Args:
        model: The composite field's blocks.
    """
    export, initial = model.export[0], model.initial[0]
    years_later = model.calendar[0].start_year - export.start_year
    if years_later and model.calendar[0].start_year + export.max_days // 365 > LAST_YEAR:
        return failures.YEAR_OUT_OF_RANGE
    changed = (  # by `Group`
        has_site_changed(model),
        _has_changed_bits(model.horizons, model.exported_horizons)
        or _has_changed(initial.groundwater_depth, export.initial.groundwater_depth),
        _has_changed(initial.soil_temperature, export.initial.soil_temperature),
        _has_changed(initial.ammonium, export.initial.ammonium)
        or _has_changed(initial.nitrate, export.initial.nitrate),
        _has_changed_bits(model.seasons, model.exported_seasons),
        _has_changed_bits(model.climate, model.exported_climate),
    )
    status = derive_horizons(model) if changed[Group.SOIL_WATER.value] else OK
    if status == OK and changed[Group.SEASONS.value]:
        status = derive_seasons(model)
    if status == OK:
        _update_members(model, years_later % LEAP_CYCLE, changed)
    return status


@entry_kernel
def step(model: Model, day: int, stage: int) -> int:
    members = model.members
    if stage == len(model.stages):
        return _publish_results(model, day)
    if stage == 0:
        for delivery in model.deliveries:
            members[delivery.target] = model.requests[delivery.source].value
    if stage == model.export[0].weather_stage:
        status = replace_weather(model, day)
        if status != OK:
            return status
    for row in range(model.stages[stage].first, model.stages[stage].end):
        members[model.transfers[row].target] = members[model.transfers[row].source]
    return OK


@kernel
def _update_members(model: Any, years_later: int, changed: tuple[bool, ...]) -> None:
    integers = model.members.view(np.int64)
    for patch in model.patches:
        if patch.years_later == years_later:
            integers[patch.target] = patch.bits
    for link in model.links:
        if changed[link.group]:
            update_link(model, link)


@kernel
def _publish_results(model: Model, day: int) -> int:
    results, first, status = model.results, 0, OK
    for reading in model.readings:
        source = reading.source
        results[reading.target].value = model.members[source] if source >= 0 else math.nan
    if day >= 0:
        _update_summaries(model)
    for balance in model.accounts:
        if balance.result >= 0:
            results[balance.result].value = 0.0
    for balance in model.accounts:
        residual = 0.0
        for row in range(first, balance.end):
            term, value = model.terms[row], model.members[model.terms[row].source]
            residual += term.today * value + term.yesterday * model.yesterday[row]
            model.yesterday[row] = value
        first = balance.end
        if day >= 0 and balance.result >= 0:
            results[balance.result].value += residual
        if day >= 0 and not abs(residual) <= model.export[0].tolerance:
            status = failures.BALANCE_ERROR
    return status


@kernel
def _update_summaries(model: Model) -> None:
    for summary in model.summaries:
        if summary.trigger < 0:
            model.results[summary.target].value += model.members[summary.source]
        elif model.members[summary.trigger] > 0:
            model.results[summary.target].value = model.members[summary.source]


@kernel
def _has_changed_bits(rows: Any, exported: Any) -> bool:
    bits, exported_bits, count = rows.view(np.int64), exported.view(np.int64), 0
    for index in range(len(bits)):
        count += bits[index] != exported_bits[index]
    return count > 0


@kernel
def _has_changed(value: float, exported: float) -> bool:
    return value != exported and not math.isnan(value)


class CompositeField(Assembly):
    """A field with its weather, management, soil water, soil nitrogen and crops."""

    name = "field"
    Model = Model
    failures: ClassVar = failures.FAILURES
    initialise = staticmethod(initialise)
    step = staticmethod(step)
