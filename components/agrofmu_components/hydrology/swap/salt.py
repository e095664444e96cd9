"""Salt in the soil water, and its stress on root water uptake (Maas and Hoffman 1977).

The shared solute transport follows each step of the Richards solver. This module converts the
solver's fluxes and the options to its units, and mixes the salt on the surface.
"""

import math
from typing import Any

from agrofmu_components.contract import Balance, Record, Rows, Substance, kernel, quantity
from agrofmu_components.contract.quantity import non_negative
from agrofmu_components.field import Field
from agrofmu_components.field.crop_water import SaltTolerance
from agrofmu_components.hydrology.exchange import get_or_default
from agrofmu_components.hydrology.richards.column import Column, Node, get_nodes
from agrofmu_components.hydrology.richards.setup import interpolate_daily
from agrofmu_components.hydrology.swap.salt_options import SaltOptions
from agrofmu_components.physics.solute import FlowCell, Solute, sum_amounts
from agrofmu_components.physics.solute_transport import (
    CRANK_NICOLSON,
    SoluteProperties,
    SoluteSupply,
    TimeStepping,
    connect_cells,
    transport_solute,
)
from agrofmu_components.physics.units import KG_HA_PER_KG_M3_MM, MM_PER_CM

_MAX_COURANT = 0.5  # compartments that water may pass in one step of the salt
_MAX_STEP_COUNT = 200  # in one step of the water
_MIN_WATER = 1e-8  # mm

SALT_BALANCE = Balance(
    Substance("salt", "kg/ha"),
    stocks=("salt_storage",),
    inflows=("salt_input",),
    outflows=("salt_runoff", "salt_uptake", "salt_drainage", "salt_leaching"),
)


class SaltOutputs(Record):
    salt_storage: float = non_negative("kg/ha", "salt in the profile and on its surface")
    salt_input: float = non_negative("kg/ha/d", "salt in rain and irrigation")
    salt_runoff: float = non_negative("kg/ha/d", "salt in the runoff")
    salt_uptake: float = non_negative("kg/ha/d", "salt that roots took up")
    salt_drainage: float = quantity("kg/ha/d", "salt in the lateral drainage, net out")
    salt_leaching: float = quantity("kg/ha/d", "salt through the bottom of the profile, net down")


class SaltProfile(Record):
    salt_concentration: float = non_negative("kg/m3", "salt in the soil water")


class SaltDay(Record):
    """NaN where the constant of the options holds."""

    irrigation: float = quantity("kg/m3", "salt in the day's irrigation")
    seepage: float = quantity("kg/m3", "salt in water that rises through the bottom")


class SaltSurface(Record):
    amount: float = quantity("kg/ha", "salt in the pond, or left dry on the surface")


def fill_salt(model: Any, field: Field, options: SaltOptions) -> None:
    """Store the initial concentrations, the dispersivities and the daily boundary values."""
    depths, days = field.grid.centre, model.salt_days
    model.salt_profile.salt_concentration[:] = [options.initial(depth) for depth in depths]
    model.salt_cells.dispersivity[:] = [MM_PER_CM * options.dispersivity(depth) for depth in depths]
    days.irrigation[:] = math.nan
    for date, concentration in options.irrigation_by_date:
        if 0 <= (day := field.period.to_day_index(date)) < len(days):
            days.irrigation[day] = concentration
    midnights = interpolate_daily(options.seepage_by_date, field)
    days.seepage[:] = (midnights[:-1] + midnights[1:]) / 2


@kernel
def initialise_salt(model: Any) -> None:
    """Convert the initial concentrations to amounts."""
    for index in range(len(model.salt)):
        node, cell = get_nodes(model)[index], model.salt_cells[index]
        cell.thickness, cell.water = MM_PER_CM * node.thickness, _get_water(node)
        concentration = KG_HA_PER_KG_M3_MM * model.salt_profile[index].salt_concentration
        model.salt[index].mobile.amount = concentration * cell.water
    publish_salt(model)


@kernel
def begin_salt_day(model: Any) -> None:
    """Clear the daily flows. Where a script has changed the water, the amount of salt stays."""
    outputs = model.salt_totals[0]
    outputs.salt_input = outputs.salt_runoff = outputs.salt_uptake = 0.0
    outputs.salt_drainage = outputs.salt_leaching = 0.0
    for index in range(len(model.salt)):
        model.salt_cells[index].water = _get_water(get_nodes(model)[index])


@kernel
def set_salinity_stress(
    nodes: Rows[Node], cells: Rows[FlowCell], salt: Rows[Solute], tolerance: SaltTolerance
) -> None:
    """Set the factor by which salt reduces root water uptake in each compartment."""
    for index in range(len(salt)):
        water = KG_HA_PER_KG_M3_MM * cells[index].water
        excess = salt[index].mobile.amount - tolerance.threshold * water
        reduction = tolerance.slope * excess / water if excess > 0 else 0.0
        nodes[index].salinity_factor = max(1 - reduction, 0.0)


@kernel
def move_salt(model: Any, column: Column, time_step: float, rain: float, irrigation: float) -> None:
    """Transport salt over the `time_step` that the water has just taken.

    `rain` and `irrigation` are the mm/d that reached the soil in it.
    """
    options, daily = model.options[0].salt, model.salt_days[column.flow[0].forcing.day]
    outputs, surface = model.salt_totals[0], model.salt_surface[0]
    load = rain * options.rain + irrigation * get_or_default(daily.irrigation, options.irrigation)
    surface.amount += KG_HA_PER_KG_M3_MM * load * time_step
    outputs.salt_input += KG_HA_PER_KG_M3_MM * load * time_step
    _copy_flow(model.salt_cells, column, time_step, options.diffusion > 0)
    supply = SoluteSupply(
        _mix_at_surface(surface, outputs, column, time_step),
        KG_HA_PER_KG_M3_MM * get_or_default(daily.seepage, options.seepage),
        KG_HA_PER_KG_M3_MM * options.ditch,
    )
    properties = SoluteProperties(MM_PER_CM**2 * options.diffusion, options.uptake_factor, 1.0)
    stepping = TimeStepping(time_step, _count_steps(model.salt_cells, time_step), CRANK_NICOLSON)
    flows = transport_solute(
        model.salt_cells, model.salt, properties, supply, stepping, model.salt_work
    )
    outputs.salt_uptake += flows.uptake
    outputs.salt_drainage += flows.drainage - flows.drain_inflow
    outputs.salt_leaching += flows.leaching - flows.seepage


@kernel
def _get_water(node: Node) -> float:
    return max(MM_PER_CM * node.water, _MIN_WATER)


@kernel
def _copy_flow(
    cells: Rows[FlowCell], column: Column, time_step: float, has_diffusion: bool
) -> None:
    inverse_step = 1 / time_step
    for index in range(len(cells)):
        cell, node, water = cells[index], column.nodes[index], _get_water(column.nodes[index])
        cell.water_gain, cell.water = (water - cell.water) * inverse_step, water
        cell.water_flux = MM_PER_CM * node.flux
        cell.lateral_drainage = MM_PER_CM * node.drainage
        cell.root_water_uptake = MM_PER_CM * node.uptake
        if has_diffusion:  # the tortuosity of Millington and Quirk (1961)
            cell.diffusivity = node.water_content ** (10 / 3) / node.saturated_content**2
    cells[len(cells) - 1].water_flux = MM_PER_CM * column.flow[0].work.bottom_flux
    connect_cells(cells)


@kernel
def _count_steps(cells: Rows[FlowCell], time_step: float) -> int:
    """Return the steps that convection needs. The water's steps are short, so more gain little."""
    max_rate = 0.0  # 1/d
    for cell in cells:
        if abs(cell.water_flux) > max_rate * cell.water:
            max_rate = abs(cell.water_flux) / cell.water
    return min(max(math.ceil(max_rate * time_step / _MAX_COURANT), 1), _MAX_STEP_COUNT)


@kernel
def _mix_at_surface(
    surface: SaltSurface, outputs: SaltOutputs, column: Column, time_step: float
) -> float:
    """Return the kg/ha that infiltrate. Pond, runoff and infiltration are well mixed."""
    work = column.flow[0].work
    infiltration, runoff = max(work.surface_flux, 0.0) * time_step, work.runoff * time_step
    water = infiltration + runoff + work.new_ponding
    if water <= 0:
        return 0.0
    concentration = surface.amount / water
    surface.amount = concentration * work.new_ponding
    outputs.salt_runoff += concentration * runoff
    return concentration * infiltration


@kernel
def publish_salt(model: Any) -> None:
    """Write the concentrations and the storage."""
    for index in range(len(model.salt)):
        water = KG_HA_PER_KG_M3_MM * model.salt_cells[index].water
        model.salt_profile[index].salt_concentration = model.salt[index].mobile.amount / water
    model.salt_totals[0].salt_storage = model.salt_surface[0].amount + sum_amounts(model.salt)
