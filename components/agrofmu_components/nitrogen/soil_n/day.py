"""The order of a day's processes (Groenendijk et al. 2016, section 2.1)."""

from agrofmu_components.contract import OK, Rows, entry_kernel, kernel
from agrofmu_components.nitrogen.aeration import compute_anoxic_fraction
from agrofmu_components.nitrogen.carbon import FRESH_CARBON, SOIL_CARBON
from agrofmu_components.nitrogen.outputs import reset_flows
from agrofmu_components.nitrogen.soil_n import additions
from agrofmu_components.nitrogen.soil_n.decomposition import decompose_pools, set_decay_rates
from agrofmu_components.nitrogen.soil_n.layer import update_layers
from agrofmu_components.nitrogen.soil_n.layered_minerals import advance_layers
from agrofmu_components.nitrogen.soil_n.mixed_minerals import advance_mixed_layer
from agrofmu_components.nitrogen.soil_n.options import PUBLISHED_DEPTH
from agrofmu_components.nitrogen.soil_n.pools import (
    BIOMASS,
    FRESH_POOLS,
    HUMUS,
    HUMUS_N,
    SOIL_ASSIMILATION,
    Pool,
    get_assimilation,
    get_pool_rows,
)
from agrofmu_components.nitrogen.soil_n.records import Detail, Model
from agrofmu_components.nitrogen.soil_n.reporting import publish_stocks
from agrofmu_components.nitrogen.soil_n.responses import compute_respiration_response
from agrofmu_components.nitrogen.stabilisation import compute_stabilisation
from agrofmu_components.physics.units import M2_PER_HA, MM_PER_CM, MM_PER_M


@entry_kernel
def step(model: Model, day: int, slot: int) -> int:
    parameters, is_layered = model.parameters[0], model.constants[0].is_layered
    reset_flows(model.outputs[0])
    _reset_decomposition(model.detail[0])
    additions.apply_corrections(model)
    additions.incorporate_additions(model)
    additions.add_root_residues(model)
    if is_layered and model.tillage[0].tillage_depth > 0:
        additions.mix_tilled_layers(model)
    update_layers(model)

    is_later = day >= model.constants[0].later_humus_day
    humus_rate = parameters.later_humus_rate if is_later else parameters.humus_rate
    for index in range(model.column[0].layer_count):
        _decompose_layer(model, index, humus_rate)
    model.detail[0].dry_deposition = model.constants[0].daily_deposition
    if is_layered:
        advance_layers(model)
    else:
        advance_mixed_layer(model)
    publish_stocks(model)
    return OK


@kernel
def _reset_decomposition(detail: Detail) -> None:
    detail.fresh_matter_decomposed = detail.fresh_matter_assimilated = 0.0
    detail.fresh_matter_n_released = detail.microbial_biomass_decomposed = 0.0
    detail.humus_decomposed = detail.humus_stabilised = detail.carbon_respired = 0.0
    detail.respiration_response = detail.nitrate_immobilised = 0.0


@kernel
def _decompose_layer(model: Model, index: int, humus_rate: float) -> None:
    """Advance the organic pools of one layer. Microbes take ammonium first, and then nitrate."""
    parameters, detail, layer = model.parameters[0], model.detail[0], model.layers[index]
    ammonium, nitrate = model.ammonium[index].mobile, model.nitrate[index].mobile
    pools = model.pools[get_pool_rows(index)]
    response = layer.temperature_response * layer.decomposition_response
    set_decay_rates(pools, parameters, humus_rate, response)
    mineralised = decompose_pools(pools, ammonium.amount + nitrate.amount)
    model.outputs[0].n_mineralisation += mineralised
    layer.mineralised = max(0.0, mineralised)
    from_ammonium = min(max(0.0, -mineralised), ammonium.amount)
    from_nitrate = min(max(0.0, -mineralised) - from_ammonium, nitrate.amount)
    ammonium.amount -= from_ammonium
    nitrate.amount -= from_nitrate
    detail.nitrate_immobilised += from_nitrate

    respired = _add_decomposition(model, pools) / M2_PER_HA
    if model.constants[0].is_layered:
        layer.anoxic_fraction = compute_anoxic_fraction(
            model.grid[layer.first].pores,
            layer.filled_pore_space,
            respired * MM_PER_M / layer.thickness,
            model.constants[0].oxygen_supply,
        )
        # The half-saturation holds for the published thickness.
        respired *= MM_PER_CM * PUBLISHED_DEPTH / layer.thickness
    layer.respiration_response = compute_respiration_response(
        respired, parameters.denitrification_half_respiration
    )
    detail.respiration_response += layer.weight * layer.respiration_response

    stabilised = compute_stabilisation(
        pools[HUMUS].matter,
        layer.stable_matter,
        layer.active_fraction,
        model.constants[0],
        response,
    )
    pools[HUMUS].matter -= stabilised
    pools[HUMUS].nitrogen -= HUMUS_N * stabilised
    layer.stable_matter += stabilised
    detail.humus_stabilised += stabilised


@kernel
def _add_decomposition(model: Model, pools: Rows[Pool]) -> float:
    """Add a layer's decay to the outputs, and return its respired carbon in kg/ha."""
    detail, decomposed, assimilated = model.detail[0], 0.0, 0.0
    for index in range(FRESH_POOLS):
        decomposed += pools[index].decomposed
        assimilated += get_assimilation(index) * pools[index].decomposed
        detail.fresh_matter_n_released += pools[index].released_n
    detail.fresh_matter_decomposed += decomposed
    detail.fresh_matter_assimilated += assimilated
    detail.microbial_biomass_decomposed += pools[BIOMASS].decomposed
    detail.humus_decomposed += pools[HUMUS].decomposed
    from_fresh = decomposed - assimilated
    from_soil = (1 - SOIL_ASSIMILATION) * (pools[BIOMASS].decomposed + pools[HUMUS].decomposed)
    model.outputs[0].organic_matter_respired += from_fresh + from_soil
    carbon = FRESH_CARBON * from_fresh + SOIL_CARBON * from_soil
    detail.carbon_respired += carbon
    return carbon
