"""The terms of the crop's balances, which SWAP writes to its .om1, .om2 and .nba files."""

from typing import Any

from agrofmu_components.contract import Record, kernel
from agrofmu_components.crop.declaring import declare_amount
from agrofmu_components.crop.organs import Organs
from agrofmu_components.crop.wofost.growth import Plant


def _declare_flow(meaning: str) -> Any:
    return declare_amount("kg/ha/d", meaning)


class Details(Record):
    """Terms that are valid if `detail_conversion` > 0. On harvest day they precede the harvest."""

    detail_thermal_time: float = declare_amount(
        "degC*d", "effective temperature summed since emergence"
    )
    detail_assimilation_capacity: float = _declare_flow("assimilates before water stress, as CH2O")
    detail_gross_assimilation: float = _declare_flow("assimilates made, as CH2O")
    detail_maintenance_respiration: float = _declare_flow("assimilates spent on maintenance")
    detail_conversion: float = declare_amount(
        "kg/kg", "growth per unit of the rest; 0 without a crop"
    )
    detail_leaf_growth: float = _declare_flow("new leaves")
    detail_stem_growth: float = _declare_flow("new stems")
    detail_storage_organ_growth: float = _declare_flow("new storage organs")
    detail_root_growth: float = _declare_flow("new roots")
    detail_leaf_death: float = _declare_flow("leaves that died")
    detail_stem_death: float = _declare_flow("stems that died")
    detail_root_death: float = _declare_flow("roots that died")
    detail_leaf_n: float = declare_amount("kg/ha", "N in living leaves")
    detail_stem_n: float = declare_amount("kg/ha", "N in living stems")
    detail_root_n: float = declare_amount("kg/ha", "N in living roots")
    detail_leaf_n_death: float = _declare_flow("N in the leaves that died")
    detail_stem_n_death: float = _declare_flow("N in the stems that died")
    detail_root_n_death: float = _declare_flow("N in the roots that died")
    detail_leaf_n_planted: float = _declare_flow("N in the leaves at emergence")
    detail_stem_n_planted: float = _declare_flow("N in the stems at emergence")
    detail_root_n_planted: float = _declare_flow("N in the roots at emergence")


@kernel
def clear_details(details: Details) -> None:
    """Mark the details as invalid, and zero the planted N.

    Args:
        details: The detail outputs.
    """
    details.detail_conversion = details.detail_leaf_n_planted = 0.0
    details.detail_stem_n_planted = details.detail_root_n_planted = 0.0


@kernel
def write_seedling_details(organs: Organs, details: Details) -> None:
    """Write the N of the organs at emergence."""
    details.detail_leaf_n_planted = organs.leaves.living_n
    details.detail_stem_n_planted = organs.stems.living_n
    details.detail_root_n_planted = organs.roots.living_n


@kernel
def write_daily_details(plant: Plant, thermal_time: float, details: Details) -> None:
    """Write the day's flows and N stocks."""
    leaves, stems, roots = plant.organs.leaves, plant.organs.stems, plant.organs.roots
    details.detail_thermal_time = thermal_time
    details.detail_assimilation_capacity = plant.capacity
    details.detail_gross_assimilation = plant.assimilation
    details.detail_maintenance_respiration = plant.maintenance
    details.detail_conversion = plant.conversion
    details.detail_storage_organ_growth = plant.organs.storage_organs.growth
    details.detail_leaf_growth, details.detail_leaf_death = leaves.growth, leaves.dying
    details.detail_stem_growth, details.detail_stem_death = stems.growth, stems.dying
    details.detail_root_growth, details.detail_root_death = roots.growth, roots.dying
    details.detail_leaf_n, details.detail_leaf_n_death = leaves.living_n, leaves.dying_n
    details.detail_stem_n, details.detail_stem_n_death = stems.living_n, stems.dying_n
    details.detail_root_n, details.detail_root_n_death = roots.living_n, roots.dying_n
