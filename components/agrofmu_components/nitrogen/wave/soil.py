"""The cells: their soil, water, diffusivity and responses to temperature and moisture.

These are equations 3-3 and 6-8 to 6-11 of Vanclooster et al. (1994).
"""

import math

from agrofmu_components.contract import Rows, kernel, quantity, setting
from agrofmu_components.nitrogen.aeration import Pores, compute_filled_pore_space
from agrofmu_components.nitrogen.by_depth import (
    MIN_WATER_CONTENT,
    InitialMatter,
    ProfileInputs,
    Stratum,
)
from agrofmu_components.nitrogen.wave.options import Coefficients, Rates, Responses
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.solute import FlowCell
from agrofmu_components.physics.units import M2_PER_HA, MG_PER_KG, MM_PER_CM, MM_PER_M


class Layer(Stratum):
    """The soil of one cell, which is a compartment of the grid or an equal part of one."""

    compartment: int = setting("the compartment that it lies in, from 0")
    parts: int = setting("the number of cells in that compartment")
    part: int = setting("which of them it is, from 1")
    fine_earth_density: float = quantity("kg/m3", "dry fine earth in a volume of soil")
    organic_matter: float = quantity("kg/kg", "organic matter at the start")
    fractions: InitialMatter = setting("the division of that matter")
    porosity: float = quantity("m3/m3", "water content at saturation")
    pores: Pores = setting("its pore space")
    wet_limit: float = quantity("m3/m3", "water content at pF 2")
    dry_limit: float = quantity("m3/m3", "water content at pF 3")
    initial_water_content: float = quantity("m3/m3", "water content at the start")


class Cell(FlowCell):
    """The constants of a cell, and its condition on the current day."""

    centre: float = quantity("cm", "depth of its centre")
    rates: Rates = setting("the rates at its depth, in warm, moist soil")
    temperature_response: float = quantity("1", "effect of temperature on all rates")
    activity: float = quantity("1", "effect of temperature and water on decay and hydrolysis")
    aerobic_activity: float = quantity("1", "effect of both on nitrification")
    filled_pore_space: float = quantity("1", "water-filled pore space")
    anoxia: float = quantity("1", "effect of both on denitrification")


@kernel
def initialise_cell(cell: Cell, layer: Layer, options: Coefficients) -> None:
    transport, rates, factors = options.transport, options.rates, options.by_depth
    cell.centre = depth = (layer.top + layer.bottom) / 2
    cell.thickness = MM_PER_CM * (layer.bottom - layer.top)
    cell.water = cell.thickness * max(layer.initial_water_content, MIN_WATER_CONTENT)
    cell.dispersivity = MM_PER_CM * interpolate(transport.dispersivity, depth)
    cell.mobile_fraction = interpolate(transport.mobile_water, depth)
    cell.exchange = cell.thickness * interpolate(transport.exchange_rate, depth)
    cell_rates = cell.rates
    cell_rates.litter = rates.litter * interpolate(factors.litter, depth)
    cell_rates.manure = rates.manure * interpolate(factors.manure, depth)
    cell_rates.humus = rates.humus * interpolate(factors.humus, depth)
    cell_rates.hydrolysis = rates.hydrolysis * interpolate(factors.hydrolysis, depth)
    cell_rates.nitrification = rates.nitrification * interpolate(factors.nitrification, depth)
    cell_rates.volatilisation = rates.volatilisation * interpolate(factors.volatilisation, depth)
    cell_rates.denitrification = rates.denitrification * interpolate(factors.denitrification, depth)


@kernel
def compute_solid_mass(cell: Cell, layer: Layer) -> float:
    """Return the fine earth of the cell, in kg/m2."""
    return layer.fine_earth_density * cell.thickness / MM_PER_M


@kernel
def to_amount(content: float, cell: Cell, layer: Layer) -> float:
    """Convert a `content` in mg per kg of the cell's fine earth to kg/ha."""
    return content * M2_PER_HA * compute_solid_mass(cell, layer) / MG_PER_KG


@kernel
def subdivide_profile(
    flows: Rows[ProfileInputs], profile: Rows[ProfileInputs], grid: Rows[Layer], surface_flux: float
) -> None:
    """Give each cell its compartment's condition, and an equal part of its gains and losses."""
    for index in range(len(grid)):
        layer, cell_inputs = grid[index], flows[index]
        compartment, passed = profile[layer.compartment], layer.part / layer.parts
        inflow = profile[layer.compartment - 1].water_flux if layer.compartment else surface_flux
        cell_inputs.water_flux = (1 - passed) * inflow + passed * compartment.water_flux
        cell_inputs.root_water_uptake = max(0.0, compartment.root_water_uptake) / layer.parts
        cell_inputs.lateral_drainage = compartment.lateral_drainage / layer.parts
        cell_inputs.water_content, cell_inputs.soil_temperature = (
            compartment.water_content,
            compartment.soil_temperature,
        )
        cell_inputs.root_length_density = max(0.0, compartment.root_length_density)


@kernel
def update_conditions(
    cells: Rows[Cell],
    grid: Rows[Layer],
    flows: Rows[ProfileInputs],
    options: Coefficients,
    surface_flux: float,
) -> None:
    """Update the cells. The initial water follows from the flows, as a script may have set it."""
    transport, responses, inflow = options.transport, options.responses, surface_flux
    for index in range(len(cells)):
        cell, layer, inputs = cells[index], grid[index], flows[index]
        content = max(inputs.water_content, MIN_WATER_CONTENT)
        gain = inflow - inputs.water_flux - inputs.root_water_uptake - inputs.lateral_drainage
        cell.water, inflow = content * cell.thickness, inputs.water_flux
        cell.water_flux, cell.lateral_drainage = inputs.water_flux, inputs.lateral_drainage
        cell.root_water_uptake = inputs.root_water_uptake
        cell.water_gain = min(gain, cell.water - MIN_WATER_CONTENT * cell.thickness)
        mobile = cell.mobile_fraction * content  # equation 3-3, but never faster than in pure water
        tortuous = transport.diffusion_scale * math.exp(transport.diffusion_exponent * mobile)
        cell.diffusivity = min(tortuous, mobile)
        cell.temperature_response = compute_temperature_response(responses, inputs.soil_temperature)
        moisture = compute_moisture_response(layer, content, responses.saturated_decomposition)
        cell.activity = cell.temperature_response * moisture
        cell.aerobic_activity = cell.temperature_response * compute_moisture_response(
            layer, content, 0.0
        )
        cell.filled_pore_space = filled = min(1.0, compute_filled_pore_space(layer.pores, content))
        cell.anoxia = cell.temperature_response * compute_denitrification_response(
            responses, filled
        )


@kernel
def compute_temperature_response(options: Responses, temperature: float) -> float:
    """Return the factor of equation 6-8."""
    return math.pow(options.q10, (temperature - options.reference_temperature) / 10)


@kernel
def compute_moisture_response(layer: Layer, content: float, when_saturated: float) -> float:
    """Return 1 from pF 3 to pF 2, falling to 0 in dry soil and `when_saturated` in wet soil."""
    if content < layer.dry_limit:
        return content / layer.dry_limit
    if content <= layer.wet_limit:
        return 1.0
    if content >= layer.porosity:
        return when_saturated
    aeration = (layer.porosity - content) / (layer.porosity - layer.wet_limit)
    return when_saturated + (1 - when_saturated) * aeration


@kernel
def compute_denitrification_response(options: Responses, saturation: float) -> float:
    """Return the factor of equation 6-11."""
    threshold = options.denitrification_saturation
    if saturation <= threshold:
        return 0.0
    excess = min(1.0, (saturation - threshold) / (1 - threshold))
    return math.pow(excess, options.denitrification_exponent)
