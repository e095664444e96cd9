"""Oxygen stress after Bartholomeus et al. (2008), in metres, kilograms, days and pascals.

Oxygen diffuses down through the soil's air, and from there through a film of water into each root.
Roots respire as much as that allows, and take up water in proportion to the respiration that is
left for growth.

The two lower limits below are not from the paper: they are those of SWAP 4.2.0's source code.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from agrofmu_components.contract import FloatArray, Record, Rows, kernel, quantity
from agrofmu_components.field import Field
from agrofmu_components.field.crop_water import Aeration
from agrofmu_components.field.deferral import deferrable
from agrofmu_components.hydrology.richards.column import CurvePoint, Node, get_nodes
from agrofmu_components.hydrology.richards.tabulation import CURVE_ROWS, INTERVALS
from agrofmu_components.hydrology.swap.records import SwapInputs, WaterTraits
from agrofmu_components.physics.interpolation import integrate, interpolate
from agrofmu_components.physics.units import CM_PER_M

_FREEZING = 273.0  # K, rounded as in the paper
_REFERENCE_TEMPERATURE = 298.0  # K
_PASCAL_PER_CM = 100.0
_OXYGEN_PER_ASSIMILATE = 32 / 30
_OXYGEN_IN_AIR = 672 / 8.314472  # kg K/m3: 21 kPa of an ideal gas of 32 g/mol
_CARBON_IN_HUMUS = 0.48
_DECAY_DEPTH = 0.9  # m; within a compartment, respiration falls off over this length
_MIN_AIR = 1e-4  # m3/m3; with less air a compartment counts as saturated (SWAP 4.2.0)
_MIN_FILM_POROSITY = 0.075  # floor on the porosity of the water film (SWAP 4.2.0)
_SATURATED_ACTIVITY = 0.5  # of microbes, over that in moist soil
_MOIST, _DRY, _WILTED = 25e3, 762.5e3, 1.5e6  # Pa
_BISECTIONS = 14


class Pores(Record):
    """The soil and root properties of a compartment that determine its aeration."""

    carbon: float = quantity("kg/m3", "organic carbon")
    air_entry: float = quantity("Pa", "suction below which microbes count it as saturated")
    reference_air: float = quantity("m3/m3", "air content at a head of -100 cm")
    exponent: float = quantity("1", "of the air content in the diffusivity")
    root_density: float = quantity("kg/m3", "dry roots at its top, today")


class RootDemand(Record):
    maintenance: float = quantity("kg/kg/d", "oxygen that maintains roots at 25 degC")
    ratio: float = quantity("1", "unstressed respiration over that for maintenance")


class Diffusion(NamedTuple):
    """One compartment's supply and need in kg/m3, as a part for microbes and one for roots.

    The roots' part is that for maintenance, and is multiplied by their respiration ratio.
    """

    at_top: float
    thickness: float  # over `_DECAY_DEPTH`
    microbial_drop: float  # of the concentration from the top to great depth
    root_drop: float
    microbial_need: float  # the concentration at which oxygen just reaches a root's centre
    root_need: float


@deferrable
def fill_pores(model: Any, field: Field) -> None:
    """Set the diffusivity (Moldrup et al. 2000) and the air entry (Cosby et al. 1984)."""
    for index, horizon in enumerate(field.soil.horizons):
        mask, pores = field.grid.horizon == index, model.pores
        saturated, moist, drier = horizon.create_curves().compute_water_content(
            np.array([0.0, -100.0, -500.0])
        )
        pores.carbon[mask] = _CARBON_IN_HUMUS * horizon.organic_matter * horizon.bulk_density
        sand = 100 * horizon.sand * (1 - horizon.organic_matter)
        pores.air_entry[mask] = _PASCAL_PER_CM * 10 ** (1.88 - 0.0131 * sand)
        pores.reference_air[mask] = max(saturated - moist, _MIN_AIR)
        pores.exponent[mask] = 2 + 3 * math.log(moist / drier) / math.log(5)
    heads = model.curves.head.reshape(-1, CURVE_ROWS)
    emptied = -np.diff(model.curves.water_content.reshape(-1, CURVE_ROWS))
    moments = np.cumsum(emptied * _compute_mean_square(heads[:, :-1], heads[:, 1:]), axis=1)
    model.head_moments[:] = np.insert(moments, 0, 0.0, axis=1).ravel()


def _compute_mean_square(first: Any, last: Any) -> Any:
    return (first * first + first * last + last * last) / 3


_compute_mean_square_head = kernel(_compute_mean_square)


@kernel
def set_root_demand(
    demand: RootDemand, pores: Rows[Pores], nodes: Rows[Node], crop: WaterTraits, inputs: SwapInputs
) -> None:
    """Set the roots' oxygen demand from the crop model's respiration, else from the traits."""
    traits, shape, depth = crop.aeration, crop.root_distribution, inputs.rooting_depth
    if inputs.root_respiration_ratio > 0:
        demand.maintenance = _OXYGEN_PER_ASSIMILATE * inputs.root_maintenance
        demand.ratio = inputs.root_respiration_ratio
        scale = inputs.root_biomass / (100 * depth) / integrate(shape, 1.0)  # kg/ha/cm to kg/m3
    else:
        demand.maintenance = traits.root_maintenance
        demand.ratio = interpolate(traits.respiration_ratio, inputs.development_stage)
        at_surface = interpolate(shape, 0.0)
        scale = interpolate(traits.surface_root_density, inputs.development_stage)
        scale /= at_surface if at_surface > 0 else integrate(shape, 1.0)
    for index in range(len(nodes)):
        top = nodes[index].depth - nodes[index].thickness / 2
        pores[index].root_density = scale * interpolate(shape, top / depth)


@kernel
def set_aeration(model: Any, traits: Aeration, air_temperature: float) -> None:
    """Set each rooted node's `aeration`, passing the remaining oxygen down the root zone."""
    demand: RootDemand = model.root_demand[0]
    oxygen = _OXYGEN_IN_AIR / (air_temperature + _FREEZING)
    for index in range(model.flow[0].roots.rooted_nodes):
        node: Node = get_nodes(model)[index]
        if node.saturated_content - node.water_content < _MIN_AIR:
            node.aeration, oxygen = (0.0 if demand.ratio > 1 else 1.0), 0.0
            continue
        temperature = model.profile[index].soil_temperature + _FREEZING
        film = _compute_film_thickness(model.curves, model.head_moments, node, temperature)
        soil = _compute_diffusion(
            node, model.pores[index], traits, demand, temperature, film, oxygen
        )
        ratio = solve_respiration_ratio(soil, demand.ratio)
        oxygen = compute_oxygen_at_base(soil, ratio)
        if ratio >= demand.ratio:
            node.aeration = 1.0
        else:
            node.aeration = (ratio - 1) / (demand.ratio - 1) if ratio > 1 else 0.0


@kernel
def solve_respiration_ratio(soil: Diffusion, unstressed: float) -> float:
    """Return respiration over maintenance respiration at which supply equals demand."""
    low, high, ratio = 0.0, unstressed, unstressed
    for _ in range(_BISECTIONS):
        if compute_oxygen_at_base(soil, ratio) < soil.microbial_need + ratio * soil.root_need:
            high = ratio
        elif ratio == unstressed:
            break
        else:
            low = ratio
        ratio = (low + high) / 2
    return ratio


@kernel
def compute_oxygen_at_base(soil: Diffusion, ratio: float) -> float:
    """Solve steady diffusion to a sink that decays with depth (Cook and Knight 2003)."""
    drop, x = soil.microbial_drop + ratio * soil.root_drop, soil.thickness
    if drop <= soil.at_top:
        return soil.at_top + drop * math.expm1(-x)
    # The oxygen runs out at the depth where (1 + reach) exp(-reach) = 1 - at_top / drop.
    target = -math.log1p(-soil.at_top / drop)
    if target <= x - math.log1p(x):
        return 0.0
    reach = target + math.sqrt(2 * target)
    for _ in range(4):
        reach -= (reach - math.log1p(reach) - target) * (1 + reach) / reach
    return max(soil.at_top + drop * (math.expm1(-x) + x * math.exp(-reach)), 0.0)


@kernel
def _compute_film_thickness(
    curves: Rows[CurvePoint], head_moments: FloatArray, node: Node, temperature: float
) -> float:
    """Return twice the gap between an air-filled pore and the soil that it serves (Simojoki 2000).

    A pore that empties at suction p has the radius 2 s / p, so the number of empty pores follows
    from the integral of the squared head over the water that has left.
    """
    row = node.curve + min(int(-node.arc_length), INTERVALS - 1)
    emptied = node.content_offset + node.content_scale * curves[row].water_content
    emptied -= node.water_content
    moment = node.content_scale * head_moments[row]
    moment += emptied * _compute_mean_square_head(curves[row].head, node.head)
    surface_tension = 0.07275 * (1 - 0.002 * (temperature - 291))  # N/m
    return 4 * surface_tension / _PASCAL_PER_CM * (1 / math.sqrt(moment) + 1 / node.head)


@kernel
def _compute_diffusion(
    node: Node,
    pores: Pores,
    traits: Aeration,
    demand: RootDemand,
    temperature: float,
    film: float,
    at_top: float,
) -> Diffusion:
    air, warming = node.saturated_content - node.water_content, temperature - _REFERENCE_TEMPERATURE
    thickness = node.thickness / CM_PER_M / _DECAY_DEPTH
    roots = demand.maintenance * math.pow(traits.root_q10, warming / 10)
    microbes = traits.microbial_respiration * math.pow(traits.microbial_q10, warming / 10)
    microbes *= pores.carbon

    in_soil = 1.74528 * (temperature / 293) ** 3  # m2/d, in free air
    in_soil *= 2 * pores.reference_air**3 + 0.04 * pores.reference_air
    in_soil *= math.pow(air / pores.reference_air, pores.exponent)
    activity = _compute_microbial_activity(-node.head * _PASCAL_PER_CM, pores.air_entry)

    # Radial diffusion through the film and the root (De Willigen and Van Noordwijk 1984).
    in_water = 1.0368e-4 * math.exp(0.026 * (temperature - _FREEZING))  # m2/d
    in_root = 0.4 * in_water
    in_film = in_water * math.pow(max(node.water_content / (1 - air), _MIN_FILM_POROSITY), 4 / 3)
    radius = traits.root_radius / 1000
    outer, log_ratio = radius + film, math.log1p(film / radius)
    in_the_film = _SATURATED_ACTIVITY * microbes * math.exp(-thickness)
    microbial_need = in_the_film * (outer**2 - radius**2 - 2 * radius**2 * log_ratio) / in_film / 4
    root_need = (0.5 / in_root + log_ratio / in_film) / (2 * math.pi)
    root_need *= roots / traits.specific_root_length
    solubility = _compute_solubility(temperature)
    return Diffusion(
        at_top,
        thickness,
        activity * microbes * _DECAY_DEPTH**2 / in_soil,
        pores.root_density * roots * _DECAY_DEPTH**2 / in_soil,
        microbial_need / solubility,
        root_need / solubility,
    )


@kernel
def _compute_microbial_activity(suction: float, air_entry: float) -> float:
    """Return the relative activity, which is piecewise linear in the logarithm of `suction`."""
    if suction < _MOIST:
        wetter = min(math.log(_MOIST / suction) / math.log(_MOIST / air_entry), 1.0)
        return 1 - (1 - _SATURATED_ACTIVITY) * wetter
    if suction <= _DRY:
        return 1.0
    return max(math.log(_WILTED / suction) / math.log(_WILTED / _DRY), 0.0)


@kernel
def _compute_solubility(temperature: float) -> float:
    """Return the oxygen concentration in water over that in air (Lango et al. 1996)."""
    exponent = 7775.18 / temperature + 18.3977 * math.log(temperature) + 0.0094437 * temperature
    return 1413 * math.exp(exponent - 144.397) * 273.15 / temperature
