"""The initial state of the layers."""

import math

from agrofmu_components.contract import OK, entry_kernel, kernel
from agrofmu_components.nitrogen.carbon import FRESH_N_CONTENT
from agrofmu_components.nitrogen.initial_state import (
    compute_climate_factor,
    divide_organic_matter,
    get_nitrate_sorption,
)
from agrofmu_components.nitrogen.outputs import TOPSOIL_DEPTH
from agrofmu_components.nitrogen.soil_n.layer import MIN_WATER
from agrofmu_components.nitrogen.soil_n.pools import (
    BIOMASS,
    EQUILIBRIUM_BIOMASS,
    HUMUS,
    N_CONTENTS,
    POOLS,
    POOR_N,
    RESISTANT_OLD_POOR,
    RESISTANT_OLD_RICH,
    RICH_N,
    TYPICAL_FRACTIONS,
    get_pool_rows,
)
from agrofmu_components.nitrogen.soil_n.records import Model
from agrofmu_components.nitrogen.soil_n.reporting import publish_stocks, sum_layer_carbon
from agrofmu_components.nitrogen.soil_n.responses import compute_activity
from agrofmu_components.nitrogen.surface import reset_surface
from agrofmu_components.physics.solute import reset_solute
from agrofmu_components.physics.units import KG_HA_PER_KG_M3_MM, MM_PER_CM, MM_PER_M

OUTSIDE_THE_PROFILE = 1
DEPTH_TOLERANCE = 0.1  # cm; SWAP users exceed a boundary slightly to have its compartment counted
_MIN_DENSITY = 1e-9  # kg/m3; spreads a user's pools evenly over a soil without organic matter
_RICH_FRACTION = (FRESH_N_CONTENT - POOR_N) / (RICH_N - POOR_N)  # of the fresh matter
_FRESH_POOLS = {RESISTANT_OLD_RICH: _RICH_FRACTION, RESISTANT_OLD_POOR: 1 - _RICH_FRACTION}
_ACTIVE_POOLS = {BIOMASS: EQUILIBRIUM_BIOMASS, HUMUS: 1 - EQUILIBRIUM_BIOMASS}
_FRESH_FRACTIONS = tuple(_FRESH_POOLS.get(pool, 0.0) for pool in range(POOLS))
_ACTIVE_FRACTIONS = tuple(_ACTIVE_POOLS.get(pool, 0.0) for pool in range(POOLS))


@entry_kernel
def initialise(model: Model) -> int:
    reset_surface(model.surface[0])
    parameters, deepest = model.parameters[0], model.grid[len(model.grid) - 1]
    if not 0 < parameters.depth <= deepest.top + deepest.thickness + DEPTH_TOLERANCE:
        return OUTSIDE_THE_PROFILE
    _assign_compartments(model, parameters.depth)
    model.column[0].reference_activity = compute_activity(parameters.reference_temperature)
    model.detail[0].layer_water = 0.0
    for index in range(model.column[0].layer_count):
        _initialise_minerals(model, index)
    _derive_mean_pools(model)
    _initialise_organic_matter(model)
    for contents in model.contents:
        contents.ammonium_content = contents.nitrate_content = math.nan
        contents.organic_n_content = math.nan
    model.outputs[0].leaching_depth = parameters.depth
    publish_stocks(model)
    return OK


@kernel
def _assign_compartments(model: Model, depth: float) -> None:
    """Give each layer its compartments, down to `depth` in cm."""
    column = model.column[0]
    column.layer_count = 0
    for index in range(len(model.grid)):
        geometry, state = model.grid[index], model.compartments[index]
        thickness = min(geometry.thickness, depth - geometry.top)
        if thickness <= 0:
            break
        state.overlap, state.inside = MM_PER_CM * thickness, thickness / geometry.thickness
        state.water_content = model.initial[index].water_content
        layer, stratum = model.layers[geometry.layer], model.strata[geometry.layer]
        if geometry.layer == column.layer_count:
            column.layer_count += 1
            layer.first, stratum.top = index, geometry.top
        layer.end, stratum.bottom = index + 1, geometry.top + thickness
        layer.thickness = MM_PER_CM * (stratum.bottom - stratum.top)
    total_thickness = MM_PER_CM * model.strata[column.layer_count - 1].bottom
    for layer in model.layers[: model.column[0].layer_count]:
        layer.weight = layer.thickness / total_thickness
        layer.dispersivity = MM_PER_CM * model.parameters[0].dispersivity


@kernel
def _initialise_minerals(model: Model, index: int) -> None:
    parameters, layer = model.parameters[0], model.layers[index]
    water = solids = nitrate_sorption = ammonium = nitrate = 0.0
    for row in range(layer.first, layer.end):
        geometry, state, initial = model.grid[row], model.compartments[row], model.initial[row]
        coefficient = get_nitrate_sorption(initial, model.history[0])
        water += state.overlap * state.water_content
        solids += state.overlap * geometry.bulk_density
        nitrate_sorption += state.overlap * geometry.bulk_density * coefficient
        ammonium += state.inside * initial.ammonium
        nitrate += state.inside * initial.nitrate
    layer.water, layer.solid_mass = max(water, MIN_WATER), KG_HA_PER_KG_M3_MM * solids
    model.detail[0].layer_water += layer.water
    for solute, sorption, amount, concentration in (
        (
            model.ammonium[index],
            parameters.sorption_coefficient * solids,
            ammonium,
            parameters.initial_ammonium_concentration,
        ),
        (
            model.nitrate[index],
            nitrate_sorption / MM_PER_M,
            nitrate,
            parameters.initial_nitrate_concentration,
        ),
    ):
        reset_solute(solute, sorption, 1.0)
        dissolved = KG_HA_PER_KG_M3_MM * (layer.water + sorption) * concentration
        solute.mobile.amount = amount if math.isnan(concentration) else dissolved


@kernel
def _derive_mean_pools(model: Model) -> None:
    """Set the mean pools and stable matter: those of the parameters, or else those of the soil."""
    column, constants = model.column[0], model.constants[0]
    fresh, active, stable = _divide_compartments(model)
    for pool in range(POOLS):
        mean = model.pool_parameters[pool].initial_pool
        if math.isnan(mean):
            mean = fresh * _FRESH_FRACTIONS[pool] + active * _ACTIVE_FRACTIONS[pool]
            mean = mean if constants.is_common else active * TYPICAL_FRACTIONS[pool]
        column.initial_pools[pool] = mean
    provided = model.parameters[0].stable_matter
    column.initial_stable_matter = stable if math.isnan(provided) else provided
    if not column.initial_stable_matter:
        constants.stabilisation_rate = 0.0


@kernel
def _divide_compartments(model: Model) -> tuple[float, float, float]:
    """Divide each compartment's matter. Return the mean fresh, active and stable one, in kg/m3."""
    history, constants = model.history[0], model.constants[0]
    climate_factor = compute_climate_factor(history)
    fresh = active = stable = thickness = 0.0
    for index in range(len(model.grid)):
        soil, overlap = model.grid[index], model.compartments[index].overlap
        fractions = divide_organic_matter(model.initial[index], history, climate_factor)
        soil.active_matter = soil.organic_matter * (fractions.fresh + fractions.active)
        soil.stable_matter = max(soil.organic_matter - soil.active_matter, 0.0)
        soil.active_fraction = fractions.equilibrium
        # A mixed layer has the conditions of its active matter. As published, all depths are alike.
        is_weighted = constants.is_common and model.grid[0].active_matter > 0
        soil.activity = soil.active_matter if is_weighted and not constants.is_layered else 1.0
        fresh += overlap * soil.organic_matter * fractions.fresh
        active += overlap * soil.organic_matter * fractions.active
        stable, thickness = stable + overlap * soil.stable_matter, thickness + overlap
    return fresh / thickness, active / thickness, stable / thickness


@kernel
def _initialise_organic_matter(model: Model) -> None:
    """Divide the mean pools among the layers as the horizons hold active and stable matter."""
    layers, total_active, total_stable, volume = (
        model.layers[: model.column[0].layer_count],
        0.0,
        0.0,
        0.0,
    )
    for layer in layers:
        active, stable, _, _ = _sum_densities(model, layer.first, layer.end)
        total_active, total_stable = total_active + active, total_stable + stable
        volume += KG_HA_PER_KG_M3_MM * layer.thickness
    for index in range(len(layers)):
        layer, pools = layers[index], model.pools[get_pool_rows(index)]
        active, stable, equilibrium, subsoil = _sum_densities(model, layer.first, layer.end)
        for pool in range(POOLS):
            mean = model.column[0].initial_pools[pool]
            pools[pool].matter = active / total_active * volume * mean
            pools[pool].nitrogen = pools[pool].matter * N_CONTENTS[pool]
        layer.stable_matter = stable / total_stable * volume * model.column[0].initial_stable_matter
        layer.active_fraction = equilibrium / (active + stable)
        layer.subsoil_carbon = subsoil / (active + stable) * sum_layer_carbon(layer, pools)


@kernel
def _sum_densities(model: Model, first: int, end: int) -> tuple[float, float, float, float]:
    """Return the matter that is active, stable, active at equilibrium, and below the topsoil."""
    active = stable = equilibrium = subsoil = 0.0
    for index in range(first, end):
        geometry, overlap = model.grid[index], model.compartments[index].overlap
        active += overlap * (geometry.active_matter + _MIN_DENSITY)
        stable += overlap * (geometry.stable_matter + _MIN_DENSITY)
        density = geometry.active_matter + geometry.stable_matter + 2 * _MIN_DENSITY
        equilibrium += overlap * density * geometry.active_fraction
        subsoil += density * (
            overlap - min(overlap, MM_PER_CM * max(0, TOPSOIL_DEPTH - geometry.top))
        )
    return active, stable, equilibrium, subsoil
