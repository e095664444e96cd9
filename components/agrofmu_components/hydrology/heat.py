"""Heat conduction in the soil, with freezing, for all hydrologies.

The cells are the profile's compartments and, below them, ten metres of the lowest horizon, in which
the annual wave dies out. Each step is implicit in the enthalpy, which is piecewise linear in the
temperature, so that Newton's method conserves energy in every iteration.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from agrofmu_components.contract import Choice, FloatArray, Record, Rows, kernel, quantity, setting
from agrofmu_components.field import Field
from agrofmu_components.field.curves import WILTING_POINT_HEAD
from agrofmu_components.field.links import Source, store_linked, store_linked_climate
from agrofmu_components.hydrology.exchange import SurfaceInputs, get_air_temperature
from agrofmu_components.hydrology.residue import compute_cover, compute_thermal_resistance
from agrofmu_components.hydrology.snow import SnowOutputs, compute_snow_resistance
from agrofmu_components.hydrology.thermal_properties import ThermalProperties
from agrofmu_components.physics.climate import Climate, compute_damped_wave
from agrofmu_components.physics.tridiagonal import solve_factorised, solve_tridiagonal
from agrofmu_components.physics.units import CM_PER_M

STEPS_PER_DAY = 6
_DEEP_THICKNESSES = (25.0, 50.0, 100.0, 150.0, 250.0, 425.0)  # cm
_INITIAL_DAMPING_DEPTH = 250.0  # cm, of the annual wave in moist mineral soil
_FIRST_MONTH = 30  # d
_CONDUCTIVITY_UNIT = 86_400 * 100**2  # from W/m/K to J/m3/K cm2/d
_HEAT_OF_FUSION = 333.6e6  # J per m3 of water
_FREEZING_RANGE = 1.3  # K; by Clapeyron's equation, water at the wilting point freezes at -1.3 degC
_LOG_ICE_CONDUCTIVITY = math.log(2.2 / 0.57)  # over that of water
_NET_FRACTION = 0.6  # net over global radiation; recalled
_EXTINCTION = 0.45  # of net radiation by leaf area; recalled
_HEAT_OF_VAPORISATION = 2.45  # MJ/m2 per mm
_TRANSFER_COEFFICIENT = 4.0  # MJ/m2/d/K to the air; fitted to bare soil and maize in Iowa
_MAX_ITERATIONS = 30
_TOLERANCE = 1e-4  # K


class SoilHeat(Choice):
    ANALYTICAL = 1
    NUMERICAL = 2  # conduction within the profile from the air temperature, as published
    EXTENDED = 3  # also with the ground below, latent heat and solar heating


class Ground(Record):
    """What determines the initial temperatures, where the scenario has none."""

    climate: Climate = setting("the annual wave at the surface")
    day_of_year: float = quantity("d", "the first day of the run")
    uniform_anomaly: float = quantity("K", "a uniform start less the annual mean; NaN for the wave")


class HeatCell(Record):
    """Enthalpies are in J/m3 times cm, and relative to thawed soil at 0 degC."""

    thickness: float = quantity("cm", "thickness")
    depth: float = quantity("cm", "depth of its centre")
    initial_temperature: float = quantity("degC", "that of the scenario within the profile, or NaN")
    inverse_distance: float = quantity("1/cm", "over the distance to the next cell's centre")
    wilting_point: float = quantity("m3/m3", "water that does not freeze")
    temperature: float = quantity("degC", "temperature")
    capacity: float = quantity("J/m3/K*cm", "sensible heat capacity")
    latent_heat: float = quantity("J/m3*cm", "heat that complete freezing releases")
    start_enthalpy: float = quantity("J/m3*cm", "enthalpy at the start of the step")
    slope: float = quantity("J/m3/K*cm", "slope of the enthalpy in the current phase")
    offset: float = quantity("J/m3*cm", "intercept of the enthalpy in the current phase")


class _System(NamedTuple):
    """The tridiagonal system of a step, with the temperatures at its ends in degC."""

    lower: FloatArray
    diagonal: FloatArray
    upper: FloatArray
    solution: FloatArray
    surface: float
    bottom: float


def count_heat_rows(field: Field) -> dict[str, int]:
    """Return the row counts of the blocks that `conduct_heat` needs.

    Args:
        field: The field description.
    """
    cell_count = len(field.grid) + len(_DEEP_THICKNESSES)
    return {"solids": len(field.grid), "heat_cells": cell_count, "heat_work": 4 * cell_count}


def fill_heat_cells(model: Any, field: Field, method: SoilHeat) -> None:
    """Store the geometry of the cells, and the data for `initialise_heat`.

    Args:
        model: The hydrology's blocks.
        field: The field description.
        method: The model of soil temperature.
    """
    grid, cells = field.grid, model.heat_cells
    deep_centres = grid.bottom[-1] + np.cumsum(_DEEP_THICKNESSES) - np.divide(_DEEP_THICKNESSES, 2)
    cells.depth[:] = depths = np.append(grid.centre, deep_centres)
    cells.thickness[:] = np.append(grid.thickness, _DEEP_THICKNESSES)
    cells.inverse_distance[:-1] = 1 / np.diff(depths)
    horizons = np.append(grid.horizon, [grid.horizon[-1]] * len(deep_centres))
    store_linked(
        cells.wilting_point, field, Source.WATER_CONTENT, horizons, head=WILTING_POINT_HEAD
    )
    store_linked(cells.initial_temperature[: len(grid)], field, Source.INITIAL_TEMPERATURE)
    ground = model.ground
    store_linked_climate(ground.climate, field)
    ground.day_of_year[:], ground.uniform_anomaly[:] = field.weather.day_of_year[0], np.nan
    if method != SoilHeat.EXTENDED:
        first_month = field.compute_mean_temperature(0, _FIRST_MONTH)
        ground.uniform_anomaly[:] = first_month - field.climate.mean_temperature


@kernel
def initialise_heat(model: Any) -> None:
    """Set the initial temperatures. The scenario's fade into the normal ones below the profile.

    Args:
        model: The hydrology's blocks.
    """
    ground, cells, count = model.ground[0], model.heat_cells, len(model.profile)
    lowest, mean = cells[count - 1], ground.climate.mean_temperature
    excess = lowest.initial_temperature - _compute_normal_temperature(ground, lowest.depth)
    for index in range(len(cells)):
        cell = cells[index]
        cell.temperature = _compute_normal_temperature(ground, cell.depth)
        if math.isnan(excess):
            if not math.isnan(ground.uniform_anomaly):
                cell.temperature = mean + ground.uniform_anomaly
        elif index < count:
            cell.temperature = cell.initial_temperature
        else:
            fading = math.exp((lowest.depth - cell.depth) / _INITIAL_DAMPING_DEPTH)
            cell.temperature += excess * fading
    for index in range(count):
        model.profile[index].soil_temperature = cells[index].temperature


@kernel
def _compute_normal_temperature(ground: Ground, depth: float) -> float:
    damping = depth / _INITIAL_DAMPING_DEPTH
    normal = compute_damped_wave(ground.climate, ground.day_of_year - 1, damping)
    # The wave knows neither snow nor latent heat, and would freeze a cold site far too deep.
    return max(normal, min(ground.climate.mean_temperature, 0.0))


@kernel
def conduct_heat(model: Any, bottom_temperature: float, step_count: int) -> None:
    """Advance the soil temperatures, with the thermal properties in `model.solids`.

    Args:
        model: The hydrology's blocks.
        bottom_temperature: Temperature at the base of the profile in degC, or NaN if it is free.
        step_count: The number of steps to take, of which a day has `STEPS_PER_DAY`.
    """
    inputs, outputs, is_free = model.inputs[0], model.outputs[0], math.isnan(bottom_temperature)
    is_extended = model.options[0].soil_heat == SoilHeat.EXTENDED
    surface = _compute_surface(inputs, outputs) if is_extended else get_air_temperature(inputs)
    size = len(model.heat_cells) if is_free and is_extended else len(model.profile)
    cells, work = model.heat_cells[:size], model.heat_work
    lower, upper = work[:size], work[size : 2 * size]
    diagonal, solution = work[2 * size : 3 * size], work[3 * size : 4 * size]
    cover = compute_snow_resistance(outputs) + compute_thermal_resistance(inputs.surface_residue)
    _set_conductances(cells, model.solids, is_extended, cover, lower, upper)
    if is_free:
        upper[size - 1] = bottom_temperature = 0.0
    system = _System(lower, diagonal, upper, solution, surface, bottom_temperature)
    coldest = min(surface, bottom_temperature)
    for cell in cells:
        coldest = min(coldest, cell.temperature)
    if is_extended and coldest < 0:
        _take_freezing_steps(cells, system, step_count)
    else:  # conduction makes no cell colder than `coldest`
        _take_linear_steps(cells, system, step_count)
    for index in range(len(model.profile)):
        model.profile[index].soil_temperature = cells[index].temperature


@kernel
def _take_linear_steps(cells: Rows[HeatCell], system: _System, step_count: int) -> None:
    """Advance cells in which no water freezes or thaws."""
    solution = system.solution
    for index in range(len(cells)):
        solution[index] = cells[index].temperature
    for step in range(step_count):
        for index in range(len(cells)):
            solution[index] *= cells[index].capacity
        _solve_step(cells, system, step > 0)
    for index in range(len(cells)):
        cells[index].temperature = solution[index]


@kernel
def _take_freezing_steps(cells: Rows[HeatCell], system: _System, step_count: int) -> None:
    """Advance the cells, and repeat each step until their phases agree with its solution."""
    is_factorised = False
    for _ in range(step_count):
        for cell in cells:
            cell.start_enthalpy = cell.slope * cell.temperature + cell.offset
        for _ in range(_MAX_ITERATIONS):
            for index in range(len(cells)):
                system.solution[index] = cells[index].start_enthalpy - cells[index].offset
            _solve_step(cells, system, is_factorised)
            is_factorised, error = _update_phases(cells, system.solution)
            if error < _TOLERANCE:
                break


@kernel
def _solve_step(cells: Rows[HeatCell], system: _System, is_factorised: bool) -> None:
    """Replace the sensible heat in `system.solution` by the temperatures after one step."""
    lower, diagonal, upper, solution, surface, bottom = system
    size = len(cells)
    solution[0] -= lower[0] * surface
    solution[size - 1] -= upper[size - 1] * bottom
    if is_factorised:
        solve_factorised(lower, diagonal, upper, solution, size)
    else:
        for index in range(size):
            diagonal[index] = cells[index].slope - lower[index] - upper[index]
        solve_tridiagonal(lower, diagonal, upper, solution, size)


@kernel
def _compute_surface(inputs: SurfaceInputs, outputs: SnowOutputs) -> float:
    """Return the degC on top of snow and residue, from the air and the soil's energy balance."""
    air = get_air_temperature(inputs)
    if outputs.snow_storage > 0:
        return min(air, 0.0)
    sunlit = math.exp(-_EXTINCTION * inputs.leaf_area_index)
    sunlit *= 1 - compute_cover(inputs.surface_residue)
    net_radiation = _NET_FRACTION * sunlit * inputs.radiation
    sensible_heat = net_radiation - _HEAT_OF_VAPORISATION * outputs.evaporation
    return air + max(sensible_heat, 0.0) / _TRANSFER_COEFFICIENT


@kernel
def _set_conductances(
    cells: Rows[HeatCell],
    properties: Rows[ThermalProperties],
    can_freeze: bool,
    cover_resistance: float,
    lower: FloatArray,
    upper: FloatArray,
) -> None:
    """Set each cell's enthalpy function, and the negated conductances of its two faces."""
    scale, conductivity_above = _CONDUCTIVITY_UNIT / STEPS_PER_DAY, 0.0
    for index in range(len(cells)):
        cell, soil = cells[index], properties[min(index, len(properties) - 1)]
        freezable = max(soil.water_content - cell.wilting_point, 0.0) if can_freeze else 0.0
        cell.slope = cell.capacity = soil.heat_capacity * cell.thickness
        cell.offset, cell.latent_heat = 0.0, _HEAT_OF_FUSION * freezable * cell.thickness
        conductivity = soil.thermal_conductivity
        if cell.temperature < 0 < freezable:
            frozen = min(-cell.temperature / _FREEZING_RANGE, 1.0)
            enthalpy = cell.capacity * cell.temperature - frozen * cell.latent_heat
            cell.slope, cell.offset = _linearise_enthalpy(cell, enthalpy)
            conductivity *= math.exp(_LOG_ICE_CONDUCTIVITY * frozen * freezable)  # geometric mean
        if index == 0:
            lower[0] = -scale * conductivity * 2 / cell.thickness
            lower[0] /= 1 - cover_resistance * CM_PER_M * lower[0] / scale
        else:
            mean = (conductivity_above + conductivity) / 2
            lower[index] = upper[index - 1] = -scale * mean * cells[index - 1].inverse_distance
        conductivity_above = conductivity
    upper[len(cells) - 1] = -scale * conductivity_above * (2 / cells[len(cells) - 1].thickness)


@kernel
def _update_phases(cells: Rows[HeatCell], solution: FloatArray) -> tuple[bool, float]:
    """Store the enthalpies of `solution`. Return whether no phase changed, and the error in K."""
    is_unchanged, error = True, 0.0
    for index in range(len(cells)):
        cell = cells[index]
        cell.temperature, enthalpy = solution[index], cell.slope * solution[index] + cell.offset
        slope, offset = _linearise_enthalpy(cell, enthalpy)
        if slope != cell.slope or offset != cell.offset:
            cell.slope, cell.offset, cell.temperature = slope, offset, (enthalpy - offset) / slope
            is_unchanged, error = False, max(error, abs(cell.temperature - solution[index]))
    return is_unchanged, error


@kernel
def _linearise_enthalpy(cell: HeatCell, enthalpy: float) -> tuple[float, float]:
    """Return the slope and intercept of the phase at `enthalpy`: thawed, freezing or frozen."""
    if enthalpy >= 0:
        return cell.capacity, 0.0
    if enthalpy > -cell.capacity * _FREEZING_RANGE - cell.latent_heat:
        return cell.capacity + cell.latent_heat / _FREEZING_RANGE, 0.0
    return cell.capacity, -cell.latent_heat
