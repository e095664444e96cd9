"""Daily transformations in one layer, and their gases (Heuts 2018, section 4.2).

The N gases of nitrification and denitrification follow NOE2 (Bessou et al. 2010).
"""

import math

from agrofmu_components.contract import MISSING_VALUE, kernel
from agrofmu_components.nitrogen.ecofert import responses
from agrofmu_components.nitrogen.ecofert.options import NitrateMeasure, Temperature
from agrofmu_components.nitrogen.ecofert.pools import Turnover, compute_turnover, decompose_pools
from agrofmu_components.nitrogen.ecofert.records import Adsorbed, MineralNitrogen, Model
from agrofmu_components.nitrogen.ecofert.solutes import get_available_amount
from agrofmu_components.nitrogen.gases import (
    compute_denitrification_n2o_response,
)
from agrofmu_components.nitrogen.stabilisation import stabilise_pool
from agrofmu_components.nitrogen.surface import compute_inhibition_factor
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.solute import MG_L_PER_KG_HA_MM

_STEPS = 8  # in a day
_CARBON_IN_UREA = 12 / 28  # kg C for each kg N


@kernel
def run_reactions(model: Model, index: int) -> None:
    options, layer, condition = model.parameters[0], model.layers[index], model.conditions[index]
    decay = options.decomposition
    moisture = responses.compute_decay_moisture_factor(decay, layer, condition.water_content)
    rate_modifier = moisture * responses.compute_decay_temperature_factor(
        _get_decay_temperature(model, index)
    )
    rate_modifier *= responses.compute_decay_depth_factor(decay, layer, model.layers[0])
    rate_modifier *= responses.compute_decay_acidity_factor(decay, layer.ph)
    rate_modifier *= decay.cropped_factor if model.crop[0].rooting_depth > 0 else 1.0
    decaying = compute_turnover(decay, layer.clay, rate_modifier / _STEPS)
    hydrolysed = -math.expm1(
        -responses.compute_hydrolysis_rate(layer, condition.temperature, moisture) / _STEPS
    )

    exposed = min(max((options.ammonium.volatilisation_depth - layer.top) / layer.thickness, 0), 1)
    volatility = exposed * options.ammonium.volatilisation_rate / _STEPS
    volatility *= responses.compute_volatilisation_factor(condition.temperature)
    filled, scale = responses.get_filled_pore_space(layer, condition), layer.mass / _STEPS
    nitrifiable = scale * options.nitrification.potential_rate
    nitrifiable *= responses.compute_nitrification_activity(layer, condition)
    nitrifiable *= compute_inhibition_factor(model.surface[0], layer.top)
    denitrifiable = scale * options.denitrification.potential_rate
    denitrifiable *= interpolate(options.denitrification.by_depth, (layer.top + layer.bottom) / 2)
    denitrifiable *= responses.compute_denitrification_activity(
        options.denitrification, filled, condition.temperature
    )
    for _ in range(_STEPS):
        _hydrolyse_urea(model, index, hydrolysed)
        _mineralise_pools(model, index, decaying)
        _consume_ammonium(model, index, nitrifiable, volatility, filled)
        if denitrifiable > 0:
            _denitrify_nitrate(model, index, denitrifiable, filled)
    pools, fraction = model.pools[index], layer.fractions.equilibrium
    stabilise_pool(pools.humus, pools.inert, fraction, model.constants[0], rate_modifier)
    equilibrate_ammonium(model.ammonium[index], model.adsorbed[index])


@kernel
def equilibrate_ammonium(free: MineralNitrogen, adsorbed: Adsorbed) -> None:
    """Bring free and adsorbed ammonium to equilibrium (equation 32)."""
    total = free.mobile.amount + adsorbed.amount
    free.mobile.amount = total / (1 + adsorbed.ratio)
    adsorbed.amount = total - free.mobile.amount


@kernel
def _get_decay_temperature(model: Model, index: int) -> float:
    air, source = model.weather[0], model.parameters[0].decomposition.temperature
    if source == Temperature.SOIL or min(air.min_temperature, air.max_temperature) <= MISSING_VALUE:
        return model.conditions[index].temperature
    return (air.min_temperature + air.max_temperature) / 2


@kernel
def _hydrolyse_urea(model: Model, index: int, fraction: float) -> None:
    hydrolysed = fraction * model.urea[index].mobile.amount
    model.urea[index].mobile.amount -= hydrolysed
    model.ammonium[index].mobile.amount += hydrolysed
    model.outputs[0].carbon_dioxide += _CARBON_IN_UREA * hydrolysed


@kernel
def _mineralise_pools(model: Model, index: int, step: Turnover) -> None:
    """Decompose the pools. Microbes that lack N take ammonium first, and then nitrate."""
    ammonium, nitrate, outputs = model.ammonium[index], model.nitrate[index], model.outputs[0]
    in_ammonium, in_nitrate = get_available_amount(ammonium), get_available_amount(nitrate)
    options = model.parameters[0].decomposition
    released, respired = decompose_pools(
        model.pools[index], options, step, in_ammonium + in_nitrate, model.constants[0].is_common
    )
    to_ammonium = max(released, -in_ammonium)
    ammonium.mobile.amount += to_ammonium
    nitrate.mobile.amount += max(released - to_ammonium, -in_nitrate)
    outputs.n_mineralisation += released
    outputs.carbon_dioxide += respired


@kernel
def _consume_ammonium(
    model: Model, index: int, nitrifiable: float, volatility: float, filled: float
) -> None:
    """Nitrify and volatilise ammonium (equations 34, 36, 38, 42 and 43)."""
    ammonium, outputs = model.ammonium[index], model.outputs[0]
    options = model.parameters[0].nitrification
    half = options.half_saturation * model.conditions[index].water / MG_L_PER_KG_HA_MM
    both = nitrifiable / (ammonium.mobile.amount + half) + volatility
    if both <= 0:
        return
    used = min(-ammonium.mobile.amount * math.expm1(-both), get_available_amount(ammonium))
    volatilised = used * (volatility / both)
    nitrous = (used - volatilised) * options.nitrous_oxide_share
    nitrous *= responses.compute_nitrous_oxide_response(filled)
    nitric = (used - volatilised) * options.nitric_oxide_share
    nitrified = used - volatilised - nitrous - nitric
    ammonium.mobile.amount -= used
    model.nitrate[index].mobile.amount += nitrified
    outputs.ammonia_volatilisation += volatilised
    outputs.nitrification += nitrified
    outputs.nitrification_gas += nitrous + nitric
    outputs.nitrous_oxide += nitrous
    outputs.nitric_oxide += nitric


@kernel
def _denitrify_nitrate(model: Model, index: int, denitrifiable: float, filled: float) -> None:
    """Denitrify nitrate to N2O and N2 (equations 45, 47, 50 and 51)."""
    nitrate, outputs = model.nitrate[index], model.outputs[0]
    options = model.parameters[0].denitrification
    half = options.half_saturation * model.conditions[index].water / MG_L_PER_KG_HA_MM
    lost = -nitrate.mobile.amount * math.expm1(-denitrifiable / (nitrate.mobile.amount + half))
    lost = min(lost, get_available_amount(nitrate))
    per = 1.0 if options.nitrate_measure == NitrateMeasure.AMOUNT else model.layers[index].mass
    nitrous_fraction = options.nitrous_oxide_share * compute_denitrification_n2o_response(
        filled, options.threshold, nitrate.mobile.amount / per
    )
    nitrate.mobile.amount -= lost
    outputs.denitrification += lost
    outputs.nitrous_oxide += nitrous_fraction * lost
    outputs.dinitrogen += (1 - nitrous_fraction) * lost
