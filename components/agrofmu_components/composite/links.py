"""The values of `field.links.Source`, computed from the parameters that a host has set."""

import math

import numpy as np

from agrofmu_components.composite.hydraulics import (
    Curve,
    check_curve,
    compute_water_content,
    find_capacity_head,
    tabulate_curve,
)
from agrofmu_components.composite.records import Link, Model
from agrofmu_components.contract import OK, kernel
from agrofmu_components.field.links import Source
from agrofmu_components.hydrology.richards.tabulation import CURVE_ROWS


@kernel
def derive_horizons(model: Model) -> int:
    """Check each horizon's curves and find its field capacity. Return a status."""
    for row in range(len(model.horizons)):
        soil, fixed = model.horizons[row], model.fixed_horizons[row]
        status = check_curve(Curve(soil, soil.alpha, fixed.stones))
        if status != OK:
            return status
        head = fixed.field_capacity_head
        model.capacity_heads[row] = find_capacity_head(soil) if math.isnan(head) else head
    return OK


@kernel
def update_link(model: Model, link: Link) -> None:
    """Overwrite a member's copy of a value."""
    source, target = link.source, link.target
    if source == Source.FIRST_DAY:
        model.members.view(np.int64)[target] = model.season_days[link.row].first_day
    elif source == Source.LAST_DAY:
        model.members.view(np.int64)[target] = model.season_days[link.row].last_day
    elif source >= Source.DRYING_CURVES:
        soil, fixed = model.horizons[link.row], model.fixed_horizons[link.row]
        alpha = 2 * soil.alpha if math.isnan(fixed.wetting_alpha) else fixed.wetting_alpha
        curve = Curve(soil, soil.alpha if source == Source.DRYING_CURVES else alpha, fixed.stones)
        tabulate_curve(curve, model.samples, model.members[target : target + 3 * CURVE_ROWS])
    elif source >= Source.INITIAL_PONDING:
        model.members[target] = _compute_water_value(model, link)
    elif source >= Source.INITIAL_AMMONIUM:
        initial = model.initial[0]
        total = initial.ammonium if source == Source.INITIAL_AMMONIUM else initial.nitrate
        model.members[target] = total * model.fixed_compartments[link.row].mineral_n_fraction
    else:
        model.members[target] = _get_parameter(model, source)


@kernel
def _get_parameter(model: Model, source: int) -> float:
    site, climate = model.site[0], model.climate[0]
    return (  # by `Source`
        site.latitude,
        site.altitude,
        site.wind_height,
        climate.mean_temperature,
        climate.temperature_range,
        climate.warmest_day,
        model.initial[0].soil_temperature,
    )[source]


@kernel
def _compute_water_value(model: Model, link: Link) -> float:
    source, row, head = link.source, link.row, link.head
    water_table = model.initial[0].groundwater_depth
    if source == Source.INITIAL_PONDING:
        return -water_table if water_table < 0 else 0.0
    if source <= Source.INITIAL_WATER_CONTENT:
        compartment = model.fixed_compartments[row]
        row = compartment.horizon
        head = compartment.head if math.isnan(water_table) else compartment.depth - water_table
    if source == Source.FIELD_CAPACITY or math.isnan(head):
        head = model.capacity_heads[row]
    if source == Source.INITIAL_HEAD:
        return head
    soil, fixed = model.horizons[row], model.fixed_horizons[row]
    content = compute_water_content(Curve(soil, soil.alpha, fixed.stones), head)
    if source == Source.PACKING_POROSITY:
        return max(fixed.packing_porosity, content)
    return content
