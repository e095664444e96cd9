"""The stocks and profiles that `soil-n` publishes."""

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.field.fertility import DEFAULT_DEPTH
from agrofmu_components.nitrogen.carbon import FRESH_CARBON, SOIL_CARBON
from agrofmu_components.nitrogen.outputs import TOPSOIL_DEPTH, reset_stocks
from agrofmu_components.nitrogen.soil_n.pools import (
    BIOMASS,
    FRESH_POOLS,
    HUMUS,
    HUMUS_N,
    POOLS,
    Pool,
    get_pool_rows,
)
from agrofmu_components.nitrogen.soil_n.records import Layer, Model
from agrofmu_components.physics.solute import MG_L_PER_KG_HA_MM, get_concentration


@kernel
def sum_layer_carbon(layer: Layer, pools: Rows[Pool]) -> float:
    """Return the organic carbon of a layer, in kg/ha."""
    fresh = 0.0
    for index in range(FRESH_POOLS):
        fresh += pools[index].matter
    formed = pools[BIOMASS].matter + pools[HUMUS].matter + layer.stable_matter
    return FRESH_CARBON * fresh + SOIL_CARBON * formed


@kernel
def publish_stocks(model: Model) -> None:
    """Sum the stocks of the layers and the surface, and fill the profiles."""
    outputs, detail, surface = model.outputs[0], model.detail[0], model.surface[0]
    outputs.soil_ammonium, outputs.soil_nitrate = surface.ammonium, 0.0
    reset_stocks(outputs)
    stable = 0.0
    detail.fresh_matter_n = surface.organic_n
    for totals in model.pool_outputs:
        totals.organic_pool = 0.0
    for index in range(model.column[0].layer_count):
        layer, pools = model.layers[index], model.pools[get_pool_rows(index)]
        fresh_n, active_n = 0.0, pools[BIOMASS].nitrogen + pools[HUMUS].nitrogen
        for pool in range(POOLS):
            model.pool_outputs[pool].organic_pool += pools[pool].matter
        for pool in range(FRESH_POOLS):
            fresh_n += pools[pool].nitrogen
        detail.fresh_matter_n += fresh_n
        outputs.active_organic_n += active_n
        stable += layer.stable_matter
        outputs.soil_ammonium += model.ammonium[index].mobile.amount
        outputs.soil_nitrate += model.nitrate[index].mobile.amount
        if model.strata[index].top < TOPSOIL_DEPTH:
            outputs.topsoil_carbon += sum_layer_carbon(layer, pools) - layer.subsoil_carbon
        if model.strata[index].top < DEFAULT_DEPTH:  # the deepest of these layers remains
            concentration = get_concentration(model.nitrate[index], layer)
            outputs.nitrate_concentration = MG_L_PER_KG_HA_MM * concentration
        if len(model.contents):
            _publish_profiles(model, index, fresh_n + active_n + HUMUS_N * layer.stable_matter)
    for pool in range(FRESH_POOLS):
        outputs.fresh_organic_matter += model.pool_outputs[pool].organic_pool
    formed = model.pool_outputs[BIOMASS].organic_pool + model.pool_outputs[HUMUS].organic_pool
    outputs.surface_residue = surface.organic_matter
    outputs.soil_organic_matter = surface.organic_matter + outputs.fresh_organic_matter
    outputs.soil_organic_matter += formed + stable
    outputs.soil_organic_n = detail.fresh_matter_n + outputs.active_organic_n + HUMUS_N * stable
    if len(model.contents):
        model.contents[0].ammonium_content += surface.ammonium
        model.contents[0].organic_n_content += surface.organic_n


@kernel
def _publish_profiles(model: Model, index: int, organic_n: float) -> None:
    layer = model.layers[index]
    for row in range(layer.first, layer.end):
        contents, fraction = model.contents[row], model.compartments[row].overlap / layer.thickness
        contents.ammonium_content = fraction * model.ammonium[index].mobile.amount
        contents.nitrate_content = fraction * model.nitrate[index].mobile.amount
        contents.organic_n_content = fraction * organic_n
