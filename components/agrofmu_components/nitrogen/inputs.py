"""The inputs of every nitrogen component, from management, the crop and scripts.

All are optional, so that a bare field or a simple third-party crop needs none of them.
"""

from agrofmu_components.contract import MISSING_VALUE, Record, kernel, like
from agrofmu_components.contract.variables import (
    AppliedMaterial,
    Corrections,
    CropOutputs,
    HydrologyOutputs,
    ManagementOutputs,
    WeatherOutputs,
)


class InflowInputs(Record):
    """The water that enters the soil, and the terms of its estimate if it is missing."""

    surface_inflow: float = like(HydrologyOutputs, default=MISSING_VALUE)
    rain: float = like(WeatherOutputs, default=0.0)
    irrigation: float = like(ManagementOutputs, default=0.0)
    interception: float = like(HydrologyOutputs, default=0.0)
    runoff: float = like(HydrologyOutputs, default=0.0)


class ApplicationInputs(Record):
    """One row for each of `field.applications_per_day`."""

    applied_organic_matter: float = like(AppliedMaterial, default=0.0)
    applied_organic_n: float = like(AppliedMaterial, default=0.0)
    applied_ammonium: float = like(AppliedMaterial, default=0.0)
    applied_nitrate: float = like(AppliedMaterial, default=0.0)
    applied_urea: float = like(AppliedMaterial, default=0.0)
    applied_apparent_age: float = like(AppliedMaterial, default=0.0)
    applied_volatilisation: float = like(AppliedMaterial, default=MISSING_VALUE)
    applied_depth: float = like(AppliedMaterial, default=0.0)
    applied_method: float = like(AppliedMaterial, default=0.0)
    applied_inhibitor: float = like(AppliedMaterial, default=0.0)
    applied_dry_matter: float = like(AppliedMaterial, default=0.0)
    applied_ph: float = like(AppliedMaterial, default=0.0)
    applied_from_pigs: float = like(AppliedMaterial, default=0.0)


class AppliedTotals(Record):
    """The totals that management applied, against which the soil's balances close."""

    n_applied: float = like(ManagementOutputs, default=0.0)
    organic_matter_applied: float = like(ManagementOutputs, default=0.0)


class ResidueInputs(Record):
    """The residues that the crop shed on the previous day."""

    leaf_residue: float = like(CropOutputs, default=0.0)
    stem_residue: float = like(CropOutputs, default=0.0)
    storage_organ_residue: float = like(CropOutputs, default=0.0)
    root_residue: float = like(CropOutputs, default=0.0)
    leaf_residue_n: float = like(CropOutputs, default=0.0)
    stem_residue_n: float = like(CropOutputs, default=0.0)
    storage_organ_residue_n: float = like(CropOutputs, default=0.0)
    root_residue_n: float = like(CropOutputs, default=0.0)


class MineralCorrections(Record):
    soil_ammonium_target: float = like(Corrections, default=MISSING_VALUE)
    soil_nitrate_target: float = like(Corrections, default=MISSING_VALUE)


@kernel
def get_surface_inflow(water: InflowInputs) -> float:
    """Return the water that enters the soil, in mm/d.

    Args:
        water: The inflow, or the terms from which it is estimated.
    """
    if water.surface_inflow > MISSING_VALUE:
        return water.surface_inflow
    return water.rain + water.irrigation - water.interception - water.runoff


@kernel
def split_inflow(water: InflowInputs) -> tuple[float, float]:
    """Return the mm of precipitation and of irrigation that enter, which lose equal fractions.

    Args:
        water: The inflow, and the rain and irrigation of the day.
    """
    inflow, supplied = max(get_surface_inflow(water), 0.0), water.rain + water.irrigation
    irrigation = water.irrigation * min(1.0, inflow / supplied) if supplied > 0 else 0.0
    return max(inflow - irrigation, 0.0), irrigation


@kernel
def sum_shoot_residues(residues: ResidueInputs) -> tuple[float, float]:
    """Return the organic matter and the N of all shoot residues, in kg/ha.

    Args:
        residues: The residues by organ.
    """
    matter = residues.leaf_residue + residues.stem_residue + residues.storage_organ_residue
    return (
        matter,
        residues.leaf_residue_n + residues.stem_residue_n + residues.storage_organ_residue_n,
    )


@kernel
def sum_residue_matter(residues: ResidueInputs) -> float:
    """Return the organic matter of all residues, in kg/ha.

    Args:
        residues: The residues by organ.
    """
    return sum_shoot_residues(residues)[0] + residues.root_residue


@kernel
def sum_residue_nitrogen(residues: ResidueInputs) -> float:
    """Return the N of all residues, in kg/ha.

    Args:
        residues: The residues by organ.
    """
    return sum_shoot_residues(residues)[1] + residues.root_residue_n


@kernel
def apply_correction(stock: float, target: float) -> float:
    """Return `target` if a script has set it, and else `stock`.

    Args:
        stock: The simulated value.
        target: The corrected value; negative if there is none.
    """
    return target if target >= 0 else stock
