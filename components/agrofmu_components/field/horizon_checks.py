"""Validation of a horizon's texture and hydraulic parameters."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from agrofmu_components.field.boundaries import get_provided_keys
from agrofmu_components.field.curves import VanGenuchten
from agrofmu_components.field.horizon_curves import (
    estimate_limits,
    fit_horizon_curve,
    get_provided_limits,
)
from agrofmu_components.field.horizon_keys import HorizonKeys
from agrofmu_components.field.pedotransfer import Pedotransfer
from agrofmu_components.field.pores import ConductivityModel
from agrofmu_components.field.staring import find_staring_soil

CHECKED_HEADS = -np.geomspace(0.1, 1e5, 200)  # cm
MAX_CONDUCTIVITY_RISE = 1.000001  # from one of them to the next, by rounding

_LAW_KEYS = {
    ConductivityModel.GARDNER_POWER: {"conductivity_alpha", "conductivity_exponent"},
    ConductivityModel.GARDNER_EXPONENTIAL: {"conductivity_alpha"},
    ConductivityModel.GILHAM: {"conductivity_exponent"},
    ConductivityModel.BROOKS_COREY: {"conductivity_exponent"},
    ConductivityModel.MUALEM: set(),
}
_ALL_LAW_KEYS = _LAW_KEYS[ConductivityModel.GARDNER_POWER]
_WETTING_KEYS = {"wetting_alpha", "wetting_n", "wetting_m"}
_CURVE_KEYS = {"saturated_conductivity", "measured_saturated_conductivity", *_WETTING_KEYS}
_SHAPE_KEYS = {"residual_water_content", "pore_connectivity", "conductivity_model", *_ALL_LAW_KEYS}
_METHOD_KEYS = {  # the required and the optional keys of each way to describe a horizon
    "parameters": (
        {"saturated_water_content", "alpha", "n", "saturated_conductivity"},
        {"m", "pore_systems", "air_entry_head", *_CURVE_KEYS, *_SHAPE_KEYS},
    ),
    "water contents": (
        {"saturated_water_content", "field_capacity", "wilting_point"},
        _CURVE_KEYS | _SHAPE_KEYS,
    ),
    "pedotransfer": ({"pedotransfer"}, _CURVE_KEYS),
    "Staring code": ({"staring"}, _CURVE_KEYS),
    "hydraulic_table": ({"hydraulic_table"}, set()),
}
_HYDRAULIC_KEYS = {key for needed, optional in _METHOD_KEYS.values() for key in needed | optional}
_DESCRIPTIONS = (
    "texture, or sand and clay; saturated_water_content with field_capacity and wilting_point; "
    "saturated_water_content with alpha, n and saturated_conductivity; staring; "
    "or hydraulic_table"
)
_TEXTURE_TOLERANCE = 0.02  # kg/kg; laboratories round each fraction
_CARBON_FRACTION_RANGE = (0.4, 0.65)  # of organic matter
_MAX_PORE_SYSTEMS = 8
# kg/kg of each fraction, of which these functions take the logarithm or the reciprocal
_MIN_FRACTIONS = {
    Pedotransfer.VEREECKEN: dict.fromkeys(("sand", "clay", "organic_matter", "silt"), 1e-4),
    Pedotransfer.HYPRES: {"clay": 0.005, "organic_matter": 0.001, "silt": 0.005},
}
_MAX_ORGANIC_MATTER = 0.15  # kg/kg, in a mineral soil


def has_no_curve_keys(horizon: HorizonKeys) -> bool:
    return not any(
        get_provided_keys(horizon) & keys - _CURVE_KEYS for keys, _ in _METHOD_KEYS.values()
    )


def iter_composition_errors(horizon: HorizonKeys) -> Iterator[str]:
    sand, silt, clay = horizon.sand, horizon.silt, horizon.clay
    if sand + clay > 1 + 1e-9:
        yield f"sand ({sand}) and clay ({clay}) add up to more than 1"
    elif abs((total := sand + silt + clay) - 1) > _TEXTURE_TOLERANCE + 1e-9:
        yield f"sand ({sand:g}), silt ({silt:g}) and clay ({clay:g}) add up to {total:g}, not 1"
    carbon, matter = horizon.organic_carbon, horizon.organic_matter
    if not _CARBON_FRACTION_RANGE[0] * matter <= carbon <= _CARBON_FRACTION_RANGE[1] * matter:
        yield f"organic_carbon ({carbon:g}) does not fit organic_matter ({matter:g}); give only one"


def iter_hydraulic_errors(
    horizon: HorizonKeys, create_curves: Callable[[], VanGenuchten]
) -> Iterator[str]:
    """Yield the errors of the keys or, if there are none, of the curves that they give."""
    provided = get_provided_keys(horizon) & _HYDRAULIC_KEYS
    if horizon.conductivity_model == ConductivityModel.MUALEM:  # the published set always sets it
        provided.remove("conductivity_model")
    methods = [method for method, (required, _) in _METHOD_KEYS.items() if required <= provided]
    if len(methods) != 1:
        yield f"describe the horizon in exactly one way: {_DESCRIPTIONS}"
    elif unused := provided.difference(*_METHOD_KEYS[methods[0]]):
        yield f"a horizon described by its {methods[0]} has no use for {', '.join(sorted(unused))}"
    elif horizon.hydraulic_table:
        yield from _iter_table_errors(horizon.hydraulic_table)
    elif errors := [*_iter_value_errors(horizon), *_iter_law_errors(horizon, provided)]:
        yield from errors
    else:
        yield from _iter_curve_errors(create_curves())


def _iter_value_errors(horizon: HorizonKeys) -> Iterator[str]:
    if horizon.wetting_n and horizon.wetting_n <= 1 and not horizon.wetting_m:
        yield f"wetting_n ({horizon.wetting_n:g}) must be above 1, unless wetting_m is set"
    if horizon.pedotransfer:
        yield from _iter_texture_errors(horizon)
    elif horizon.staring is not None and not find_staring_soil(horizon.staring):
        yield f"staring = {horizon.staring!r}: must be B1 to B18, or O1 to O18 with the letter O"
    elif errors := list(_iter_content_order_errors(horizon)):
        yield from errors
    elif (limits := get_provided_limits(horizon)) and fit_horizon_curve(limits, horizon) is None:
        yield (
            f"no retention curve passes through wilting_point {limits.wilting_point:g}, "
            f"field_capacity {limits.field_capacity:g}, saturated_water_content "
            f"{limits.saturation:g}; bring residual_water_content closer to wilting_point"
        )
    if horizon.n and horizon.n <= 1 and horizon.m is None:
        yield f"n ({horizon.n:g}) must lie above 1, unless m is given"
    if (total := sum(system.share for system in horizon.pore_systems)) >= 1:
        yield f"the shares of pore_systems add up to {total:g}, which leaves none for alpha and n"
    if (count := len(horizon.pore_systems)) > _MAX_PORE_SYSTEMS:
        yield f"there are {count} pore_systems; at most {_MAX_PORE_SYSTEMS} are allowed"


def _iter_content_order_errors(horizon: HorizonKeys) -> Iterator[str]:
    names = ("residual_water_content", "wilting_point", "field_capacity", "saturated_water_content")
    contents = [(name, value) for name in names if (value := getattr(horizon, name)) is not None]
    for (lower, low), (higher, high) in pairwise(contents):
        if low >= high:
            yield f"{lower} ({low:g}) must lie below {higher} ({high:g})"


def _iter_texture_errors(horizon: HorizonKeys) -> Iterator[str]:
    if horizon.organic_matter > _MAX_ORGANIC_MATTER:
        yield (
            f"pedotransfer is for mineral soils: organic_matter ({horizon.organic_matter:g}) may "
            f"be at most {_MAX_ORGANIC_MATTER:g} kg/kg; describe a peat by its water contents"
        )
    elif horizon.pedotransfer in _MIN_FRACTIONS:
        for name, minimum in _MIN_FRACTIONS[horizon.pedotransfer].items():
            value = 1 - horizon.sand - horizon.clay if name == "silt" else getattr(horizon, name)
            if value < minimum - 1e-9:
                yield f"pedotransfer needs {name} of at least {minimum:g}, not {value:.4f}"
    else:
        limits, _ = estimate_limits(horizon)
        if limits.field_capacity <= limits.wilting_point or not fit_horizon_curve(limits, horizon):
            yield (
                f"bulk_density ({horizon.bulk_density:g}) leaves {limits.saturation:.2f} m3/m3 of "
                f"pores, too few for a soil with a wilting point of {limits.wilting_point:.2f}"
            )


def _iter_law_errors(horizon: HorizonKeys, provided: set[str]) -> Iterator[str]:
    law = horizon.conductivity_model or ConductivityModel.MUALEM
    required, model = _LAW_KEYS[law], f'conductivity_model "{law.label}"'
    if missing := required - provided:
        yield f"{model} needs {' and '.join(sorted(missing))}"
    if unused := (provided & _ALL_LAW_KEYS) - required:
        yield f"{model} has no use for {', '.join(sorted(unused))}"


def _iter_curve_errors(curves: VanGenuchten) -> Iterator[str]:
    residual, saturated = curves.residual_water_content, curves.saturated_water_content
    if residual >= saturated:
        yield (
            f"pedotransfer gives a residual water content ({residual:.3f}) above saturation "
            f"({saturated:.3f}); check bulk_density, clay and organic_matter"
        )
    elif curves.law is None and (n := min(system.n for system in curves.systems)) <= 1:
        yield f"Mualem's conductivity needs n above 1, not {n:g}; choose another conductivity_model"
    elif curves.law is None:
        slowest = min((system.m or 1 - 1 / system.n) * system.n for system in curves.systems)
        minimum = -2 - 2 / slowest
        drying = curves.compute_conductivity(CHECKED_HEADS)
        if curves.pore_connectivity <= minimum or np.any(
            drying[1:] > MAX_CONDUCTIVITY_RISE * drying[:-1]
        ):
            yield (
                f"pore_connectivity ({curves.pore_connectivity:g}) must lie well above "
                f"{minimum:.3g} for n = {curves.n:g}, or the soil would conduct better as it dries"
            )


def _iter_table_errors(rows: list[tuple[float, float, float]]) -> Iterator[str]:
    if any(head > 0 or not 0 <= content <= 1 for head, content, _ in rows):
        yield "hydraulic_table needs heads of at most 0 cm and water contents from 0 to 1"
    if len({content for _, content, _ in rows}) < 2:
        yield "hydraulic_table needs at least two different water contents"
    for drier, wetter in pairwise(sorted(rows)):
        if drier[0] == wetter[0] or drier[1] > wetter[1] or drier[2] > wetter[2]:
            yield (
                "in hydraulic_table, water content and conductivity must rise with the head, "
                f"unlike in the rows {list(drier)} and {list(wetter)}"
            )
