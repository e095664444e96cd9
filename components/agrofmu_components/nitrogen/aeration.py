"""The water-filled pore space (Linn and Doran 1984), the measure of oxygen shortage."""

from typing import Any

from agrofmu_components.contract import Record, kernel
from agrofmu_components.contract.quantity import non_negative
from agrofmu_components.field import Field
from agrofmu_components.field.curves import WILTING_POINT_HEAD
from agrofmu_components.field.links import Source, store_linked

OPTIMAL_PORE_SPACE = 3**-0.5  # filled fraction at which microbes are most active
_WILTING_PORE_SPACE = 0.2  # gives the wilting point a fifth of the optimal decay, as in RothC
# m3/m3, assumed. A soil that is nearly full at field capacity is not waterlogged by any shower.
_MIN_DRAINABLE_PORE_SPACE = 0.1


class Pores(Record):
    wilting_point: float = non_negative("m3/m3", "water content at -16,000 cm")
    field_capacity: float = non_negative("m3/m3", "water content after drainage")
    full: float = non_negative("m3/m3", "water content at which no air reaches the soil")
    porosity: float = non_negative("m3/m3", "pore volume between the grains")


@kernel
def compute_filled_pore_space(pores: Pores, water_content: float) -> float:
    """Return the water content over the porosity, with trapped air counted as water.

    Args:
        pores: The pore space of the soil.
        water_content: Water content, in m3/m3.
    """
    filled = water_content / pores.porosity
    if water_content > pores.field_capacity and pores.porosity > pores.full:
        drainable = max(pores.full - pores.field_capacity, _MIN_DRAINABLE_PORE_SPACE)
        trapped = 1 - pores.full / pores.porosity
        filled += trapped * (water_content - pores.field_capacity) / drainable
    return filled


@kernel
def compute_gas_diffusivity(pores: Pores, filled: float) -> float:
    """Return the diffusivity of a gas over that in free air (Buckingham 1904, recalled).

    Args:
        pores: The pore space of the soil.
        filled: Water-filled pore space, from 0 to 1.
    """
    air = pores.porosity * (1 - filled)
    return air * air


@kernel
def compute_anoxic_fraction(
    pores: Pores, filled: float, respiration: float, oxygen_supply: float
) -> float:
    """Return the fraction of a soil in which microbes use oxygen faster than it diffuses in.

    Args:
        pores: The pore space of the soil.
        filled: Water-filled pore space, from 0 to 1.
        respiration: Respired carbon, in kg/m3/d.
        oxygen_supply: The respiration that leaves half of the soil anoxic, in kg/m3/d, at the
            diffusivity of free air.
    """
    if respiration <= 0:
        return 0.0
    return respiration / (respiration + oxygen_supply * compute_gas_diffusivity(pores, filled))


@kernel
def compute_moisture_index(pores: Pores, water_content: float) -> float:
    """Return the filled pore space at which a loam is as dry for microbes as this soil.

    Drought follows the available water, since a sand at field capacity is moist with few pores
    filled, and a clay at the wilting point is dry with many.

    Args:
        pores: The pore space of the soil.
        water_content: Water content, in m3/m3.
    """
    if water_content < pores.wilting_point:
        return _WILTING_PORE_SPACE * water_content / pores.wilting_point
    if water_content >= pores.field_capacity:
        return OPTIMAL_PORE_SPACE
    available = (water_content - pores.wilting_point) / (pores.field_capacity - pores.wilting_point)
    return _WILTING_PORE_SPACE + (OPTIMAL_PORE_SPACE - _WILTING_PORE_SPACE) * available


def store_pores(
    rows: Any, field: Field, horizon_indices: Any, *, published_by_porosity: bool
) -> None:
    """Store the pore space of the horizons in `rows`.

    Args:
        rows: `Pores` rows to fill.
        field: The field.
        horizon_indices: The index of the horizon of each row.
        published_by_porosity: Whether the published form of the model relates the water content to
            the porosity, or else to the content at saturation.
    """
    full, porosity = Source.WATER_CONTENT, Source.PACKING_POROSITY  # the first at a head of 0
    if not field.fertility.is_common:
        full = porosity = porosity if published_by_porosity else full
    store_water_limits(rows, field, horizon_indices)
    store_linked(rows["full"], field, full, horizon_indices)
    store_linked(rows["porosity"], field, porosity, horizon_indices)


def store_water_limits(rows: Any, field: Field, horizon_indices: Any) -> None:
    """Store the wilting point and the field capacity of the horizons in `rows`.

    Args:
        rows: Rows with those two fields.
        field: The field.
        horizon_indices: The index of the horizon of each row.
    """
    head = WILTING_POINT_HEAD
    store_linked(rows["wilting_point"], field, Source.WATER_CONTENT, horizon_indices, head=head)
    store_linked(rows["field_capacity"], field, Source.FIELD_CAPACITY, horizon_indices)
