"""The ditches behind a weir, as one reservoir (Kroes et al. 2017). Amounts are in cm."""

import math
from collections.abc import Iterator
from typing import Any

from agrofmu_components.contract import (
    Balance,
    Record,
    Rows,
    Substance,
    Table,
    kernel,
    like,
    quantity,
    store,
)
from agrofmu_components.contract.quantity import non_negative
from agrofmu_components.field import Field
from agrofmu_components.hydrology.richards.column import Column
from agrofmu_components.hydrology.richards.drain_formulas import compute_channel_conductance
from agrofmu_components.hydrology.richards.water_table import find_water_table
from agrofmu_components.hydrology.swap.weir_options import (
    SurfaceWaterOptions,
    WeirPeriod,
    WeirTarget,
)
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.units import CM_PER_M, MM_PER_CM

_MIN_DEPTH = -1000.0  # cm of depth
_BISECTIONS = 32
_MIN_STEP = 0.005  # d

# The ditches lie outside the field, whose water balance counts drainage and runoff as losses.
DITCH_WATER_BALANCE = Balance(
    Substance("ditch_water", "mm"),
    stocks=("surface_water_storage",),
    inflows=("surface_water_inflow", "surface_water_supply"),
    outflows=("weir_discharge",),
)


class SurfaceWaterOutputs(Record):
    surface_water_depth: float = quantity("cm", "depth of the water level behind the weir")
    surface_water_storage: float = quantity("mm", "water in the ditches, over the field's area")
    surface_water_inflow: float = quantity("mm/d", "drainage and runoff that reached them, net")
    surface_water_supply: float = non_negative("mm/d", "water that was let in")
    weir_discharge: float = non_negative("mm/d", "water that passed the weir")


class Weir(Record):
    """A `WeirPeriod` with its day and row indices."""

    last_day: int = quantity("d", "its last day")
    first_target: int = quantity("1", "the row of its first target")
    target_count: int = quantity("1", "the number of its targets")
    sensor: int = quantity("1", "the compartment that holds the sensor")
    crest_depth: float = like(WeirPeriod)
    discharge_coefficient: float = like(WeirPeriod)
    discharge_exponent: float = like(WeirPeriod)
    discharge_table: Table = like(WeirPeriod)
    supply_capacity: float = like(WeirPeriod)
    supply_margin: float = like(WeirPeriod)
    adjustment_interval: int = like(WeirPeriod)
    max_drop_rate: float = like(WeirPeriod)


class Ditches(Record):
    period: int = quantity("1", "the row of today's weir")
    bed_depth: float = quantity("cm", "depth of the deepest bed")
    goal: float = quantity("cm", "depth of the level that was chosen last")
    target: float = quantity("cm", "depth of the level that is held, on its way there")


def validate_surface_water(field: Field, options: SurfaceWaterOptions) -> Iterator[str]:
    """Yield a message for each conflict between the weir, the drains and the period."""
    beds = [drain.depth or 0.0 for drain in field.drains if drain.behind_weir and drain.bed_width]
    if not options.weir:
        if any(drain.behind_weir for drain in field.drains):
            yield "a drain has behind_weir, but hydrology.swap.surface_water has no weir"
        return
    key_path = "hydrology.swap.surface_water"
    if not beds:
        yield f'{key_path}: a weir needs a drain of kind "channel" with a bed_width and behind_weir'
    if (end := options.weir[-1].end) and end < field.period.end:
        yield f"{key_path}: the weir's last period ends on {end}, before the run does"
    for number, period in enumerate(options.weir, start=1):
        if beds and period.crest_depth > max(beds):
            yield f"{key_path}.weir[{number}]: crest is below the deepest bed ({max(beds):g} cm)"


def fill_surface_water(model: Any, field: Field, options: SurfaceWaterOptions) -> None:
    """Store the weir's periods and targets, and the initial level."""
    first = 0
    for row, period in enumerate(options.weir):
        weir = model.weirs[row : row + 1]
        store(weir, period)
        weir.last_day[:] = field.period.to_day_index(period.end or field.period.end)
        weir.first_target[:], weir.target_count[:] = first, len(period.targets)
        weir.sensor[:] = min((field.grid.bottom < period.sensor_depth).sum(), len(field.grid) - 1)
        for target in period.targets:
            store(model.weir_targets[first : first + 1], target)
            first += 1
    bed = max(drain.depth or 0.0 for drain in field.drains if drain.behind_weir and drain.bed_width)
    start = options.weir[0].crest_depth if options.initial_depth is None else options.initial_depth
    model.ditches.bed_depth[:] = bed
    model.ditches.goal[:] = model.ditches.target[:] = min(start, bed)


@kernel
def initialise_ditches(column: Column, ditches: Ditches, outputs: SurfaceWaterOutputs) -> None:
    outputs.surface_water_storage = MM_PER_CM * _compute_storage(column, ditches.target)
    _set_level(column, outputs, ditches.target)


@kernel
def set_weir(
    column: Column,
    ditches: Ditches,
    weirs: Rows[Weir],
    targets: Rows[WeirTarget],
    outputs: SurfaceWaterOutputs,
) -> None:
    """Set the target level: for an automatic weir, the last one whose criteria the soil meets."""
    day = column.flow[0].forcing.day
    outputs.surface_water_inflow = outputs.surface_water_supply = outputs.weir_discharge = 0.0
    while weirs[ditches.period].last_day < day:
        ditches.period += 1
    weir, nodes, flow = weirs[ditches.period], column.nodes, column.flow[0]
    if weir.target_count == 0:
        ditches.goal = ditches.target = weir.crest_depth
    elif day == 0 or flow.forcing.day_of_year % weir.adjustment_interval == 0:
        table_depth, air = find_water_table(nodes, flow.state.ponding)[0], 0.0
        for node in nodes:
            air += MM_PER_CM * (node.saturated_content * node.thickness - node.water)
        ditches.goal = targets[weir.first_target].depth
        for row in range(weir.first_target, weir.first_target + weir.target_count):
            target = targets[row]
            is_dry = table_depth >= target.groundwater_depth and air >= target.air_volume
            if is_dry and nodes[weir.sensor].head <= target.pressure_head:
                ditches.goal = target.depth


@kernel
def prepare_step(column: Column, outputs: SurfaceWaterOutputs, until: float) -> float:
    """Return the latest end of the next step, within which the level is constant."""
    flow, depth, conductance = column.flow[0], outputs.surface_water_depth, 1e-9
    flow.forcing.max_ponding = max(flow.forcing.max_ponding, -depth)
    for level in range(len(column.drains)):
        drain: Any = column.drains[level]
        if drain.behind_weir and depth <= drain.depth:
            conductance += compute_channel_conductance(drain, depth, 1.0)
    open_water = _compute_storage(column, depth - 1) - _compute_storage(column, depth)
    max_step, remaining = max(open_water / conductance / 4, _MIN_STEP), until - flow.state.time
    if remaining <= max_step:
        return until
    return flow.state.time + remaining / math.ceil(remaining / max_step)


@kernel
def route_ditch_water(
    column: Column, ditches: Ditches, weir: Weir, outputs: SurfaceWaterOutputs, time_step: float
) -> None:
    """Balance the last step. Infiltration from ditches that ran dry remains as negative storage."""
    inflow = column.flow[0].work.runoff * time_step
    for node in column.nodes:
        inflow += node.drainage * time_step
    for level in range(len(column.drains)):
        if not column.drains[level].behind_weir:
            inflow -= column.drain_states[level].flux * time_step
    drop = weir.max_drop_rate * time_step if weir.max_drop_rate > 0 else math.inf
    ditches.target = min(ditches.goal, ditches.target + drop)

    water, supply = outputs.surface_water_storage / MM_PER_CM + inflow, 0.0
    if ditches.target + weir.supply_margin < ditches.bed_depth:
        deficit = _compute_storage(column, ditches.target + weir.supply_margin) - water
        supply = min(max(deficit, 0.0), weir.supply_capacity / MM_PER_CM * time_step)
    water += supply
    high, low = _MIN_DEPTH, ditches.bed_depth
    for _ in range(_BISECTIONS):
        depth = (high + low) / 2
        passing = _compute_discharge(weir, depth) * time_step if depth < ditches.target else 0.0
        if _compute_storage(column, depth) + passing > water:
            high = depth
        else:
            low = depth
    discharge = max(water - _compute_storage(column, low), 0.0) if high < ditches.target else 0.0
    outputs.surface_water_inflow += MM_PER_CM * inflow
    outputs.surface_water_supply += MM_PER_CM * supply
    outputs.weir_discharge += MM_PER_CM * discharge
    outputs.surface_water_storage = MM_PER_CM * (water - discharge)
    _set_level(column, outputs, low)


@kernel
def _set_level(column: Column, outputs: SurfaceWaterOutputs, depth: float) -> None:
    outputs.surface_water_depth = depth
    for level in range(len(column.drains)):
        if column.drains[level].behind_weir:
            column.drain_states[level].ditch_depth = depth


@kernel
def _compute_discharge(weir: Weir, depth: float) -> float:
    """Return the weir's discharge in cm/d."""
    if weir.discharge_table.count > 0:
        return interpolate(weir.discharge_table, depth) / MM_PER_CM
    height = max(weir.crest_depth - depth, 0.0)
    return weir.discharge_coefficient * math.pow(height, weir.discharge_exponent) / MM_PER_CM


@kernel
def _compute_storage(column: Column, depth: float) -> float:
    """Return the cm in trapezoidal ditches, whose sides are vertical above the soil surface."""
    storage = 0.0
    for level in range(len(column.drains)):
        drain: Any = column.drains[level]
        if drain.behind_weir and drain.bed_width > 0 and depth < drain.depth:
            height = drain.depth - max(depth, 0.0)
            area = height * (drain.bed_width + height / drain.bank_slope)
            area += max(-depth, 0.0) * (drain.bed_width + 2 * height / drain.bank_slope)
            storage += area / (drain.spacing * CM_PER_M)
    return storage
