"""Records and mixing operations of the nitrogen models that resolve the soil by depth."""

from typing import Any

from agrofmu_components.contract import FloatArray, Record, Rows, kernel, like, quantity, setting
from agrofmu_components.contract.quantity import non_negative
from agrofmu_components.contract.variables import (
    CropOutputs,
    CropProfile,
    HydrologyOutputs,
    HydrologyProfile,
    ManagementOutputs,
)
from agrofmu_components.field.fertility import Fertility
from agrofmu_components.nitrogen.inputs import InflowInputs

MIN_WATER_CONTENT = 1e-3  # keeps concentrations finite in a soil that has dried out


class SoilConstants(Record):
    """What every model takes from the table [fertility]."""

    is_common: bool = setting("false for the conventions of the published model")
    daily_deposition: float = non_negative("kg/ha/d", "ammonium N, and as much nitrate N")
    stabilisation_rate: float = like(Fertility)
    oxygen_supply: float = like(Fertility)
    nitrification_nitrous_oxide: float = like(Fertility)
    denitrification_nitrous_oxide: float = like(Fertility)


class Stratum(Record):
    top: float = non_negative("cm", "depth of its top")
    bottom: float = non_negative("cm", "depth of its bottom")


class InitialMatter(Record):
    """Fractions of a layer's organic matter. The remainder at the start is stable."""

    fresh: float = non_negative("1", "undecomposed at the start")
    active: float = non_negative("1", "microbes and humus at the start")
    equilibrium: float = non_negative("1", "humus over humus and stable matter, at equilibrium")


class Pool(Record):
    carbon: float = non_negative("kg/ha", "its carbon")
    nitrogen: float = non_negative("kg/ha", "its nitrogen")


class WaterInputs(InflowInputs):
    surface_flux: float = like(HydrologyOutputs)


class ProfileInputs(Record):
    water_content: float = like(HydrologyProfile)
    soil_temperature: float = like(HydrologyProfile)
    water_flux: float = like(HydrologyProfile)
    root_water_uptake: float = like(HydrologyProfile, default=0.0)
    lateral_drainage: float = like(HydrologyProfile, default=0.0)
    root_length_density: float = like(CropProfile, default=0.0)


class CropInputs(Record):
    n_demand: float = like(CropOutputs, default=0.0)
    rooting_depth: float = like(CropOutputs, default=0.0)
    shoot_residue_depth: float = like(CropOutputs, default=0.0)
    root_residue_depth: float = like(CropOutputs, default=0.0)


class TillageInputs(Record):
    tillage_depth: float = like(ManagementOutputs, default=0.0)
    tillage_mixing: float = like(ManagementOutputs, default=0.0)


class NitrogenProfile(Record):
    """NaN below the depth to which N is followed."""

    ammonium_content: float = quantity("kg/ha", "ammonium and urea N in the compartment", minimum=0)
    nitrate_content: float = quantity("kg/ha", "nitrate N in the compartment", minimum=0)
    organic_n_content: float = quantity("kg/ha", "organic N in the compartment", minimum=0)


@kernel
def compute_layer_fraction(strata: Rows[Stratum], index: int, depth: float) -> float:
    """Return the fraction of an evenly incorporated amount that one stratum receives.

    Args:
        strata: The strata from the top down. The first receives what is left on the surface.
        index: Index of the stratum.
        depth: Depth of incorporation, in cm.
    """
    depth = min(max(depth, strata[0].bottom), strata[len(strata) - 1].bottom)
    return max(0.0, min(depth, strata[index].bottom) - strata[index].top) / depth


@kernel
def compute_fraction_above(stratum: Stratum, depth: float) -> float:
    """Return the fraction of a stratum that lies above `depth`.

    Args:
        stratum: The stratum.
        depth: Depth, in cm.
    """
    return min(1.0, max(0.0, (depth - stratum.top) / (stratum.bottom - stratum.top)))


@kernel
def mix_amounts(strata: Rows[Stratum], amounts: FloatArray, tillage: TillageInputs) -> None:
    """Redistribute a fraction of `amounts` evenly over the tillage depth.

    Args:
        strata: The strata from the top down.
        amounts: The amount in each stratum, which is modified.
        tillage: The tillage depth and the fraction that is mixed.
    """
    depth, total_removed = tillage.tillage_depth, 0.0
    for index in range(len(strata)):
        tilled_fraction = compute_fraction_above(strata[index], depth)
        removed = tillage.tillage_mixing * tilled_fraction * amounts[index]
        amounts[index] -= removed
        total_removed += removed
    for index in range(len(strata)):
        amounts[index] += total_removed * compute_layer_fraction(strata, index, depth)


@kernel
def mix_pool(strata: Rows[Stratum], pool: Any, tillage: TillageInputs) -> None:
    """Redistribute the carbon and N of an organic pool over the tillage depth.

    Args:
        strata: The strata from the top down.
        pool: A `Pool` record for each stratum.
        tillage: The tillage depth and the fraction that is mixed.
    """
    mix_amounts(strata, pool.carbon, tillage)
    mix_amounts(strata, pool.nitrogen, tillage)
