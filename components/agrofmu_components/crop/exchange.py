"""The inputs and outputs of the crop models."""

from agrofmu_components.contract import MISSING_VALUE, Record, kernel, like, quantity
from agrofmu_components.contract.variables import (
    Corrections,
    CropOutputs,
    HydrologyOutputs,
    HydrologyProfile,
    NitrogenSupply,
    OptionalOutputs,
    WeatherOutputs,
)
from agrofmu_components.field.curves import FIELD_CAPACITY_HEAD

REFERENCE_CO2 = 360.0  # ppm, at which the published response tables are 1
DEFAULT_SOIL_TEMPERATURE = 15.0  # degC


class CropInputs(Record):
    day_of_year: float = like(WeatherOutputs)
    radiation: float = like(WeatherOutputs)
    min_temperature: float = like(WeatherOutputs)
    max_temperature: float = like(WeatherOutputs)
    rain: float = like(WeatherOutputs, default=0.0)
    co2: float = like(WeatherOutputs, default=REFERENCE_CO2)
    transpiration_ratio: float = like(HydrologyOutputs, start=1.0)
    root_tip_aeration: float = like(OptionalOutputs, default=MISSING_VALUE)
    n_supply: float = like(NitrogenSupply)
    n_unlimited: float = like(OptionalOutputs, default=0.0)
    leaf_area_index_target: float = like(Corrections, default=MISSING_VALUE)


class SoilInputs(Record):
    """The state of a soil compartment. Without profiles, it is at field capacity and 15 degC."""

    pressure_head: float = like(HydrologyProfile, default=FIELD_CAPACITY_HEAD)
    water_content: float = like(HydrologyProfile, default=1.0)
    soil_temperature: float = like(HydrologyProfile, default=DEFAULT_SOIL_TEMPERATURE)


class CanopyOutputs(CropOutputs):
    canopy_cover: float = like(OptionalOutputs)
    root_maintenance: float = like(OptionalOutputs)
    root_respiration_ratio: float = like(OptionalOutputs)
    n_stress: float = quantity("1", "fraction of today's growth that N stress prevented", minimum=0)


@kernel
def compute_mean_temperature(inputs: CropInputs) -> float:
    """Return the daily mean air temperature in degC.

    Args:
        inputs: The crop's inputs.
    """
    return (inputs.min_temperature + inputs.max_temperature) / 2


@kernel
def compute_daytime_temperature(inputs: CropInputs) -> float:
    """Return the mean air temperature of the daylight hours in degC.

    Args:
        inputs: The crop's inputs.
    """
    return (compute_mean_temperature(inputs) + inputs.max_temperature) / 2


@kernel
def clear_flows(outputs: CanopyOutputs) -> None:
    """Zero the flows at the start of a day, except the residues, which the soil has yet to read."""
    outputs.n_demand = outputs.n_uptake = outputs.n_fixation = outputs.n_stress = 0.0
    outputs.n_planted = outputs.n_harvested = outputs.crop_n_correction = 0.0
    outputs.biomass_planted = outputs.biomass_growth = 0.0
    outputs.biomass_harvested = outputs.biomass_correction = 0.0


@kernel
def clear_residues(outputs: CropOutputs) -> None:
    """Zero the residues in the uptake slot, after the soil has read them."""
    outputs.leaf_residue = outputs.leaf_residue_n = 0.0
    outputs.stem_residue = outputs.stem_residue_n = 0.0
    outputs.storage_organ_residue = outputs.storage_organ_residue_n = 0.0
    outputs.root_residue = outputs.root_residue_n = 0.0
    outputs.shoot_residue_depth = outputs.root_residue_depth = 0.0


@kernel
def clear_crop(outputs: CanopyOutputs) -> None:
    """Zero the crop's state outputs on the day after a harvest."""
    outputs.development_stage = outputs.nitrogen_nutrition_index = 0.0
    outputs.leaf_area_index = outputs.canopy_cover = 0.0
    outputs.rooting_depth = outputs.crop_height = 0.0
    outputs.aboveground_biomass = outputs.storage_organ_biomass = 0.0
    outputs.leaf_biomass = outputs.stem_biomass = outputs.root_biomass = 0.0
    outputs.crop_n = outputs.shoot_n = outputs.storage_organ_n = 0.0
    outputs.season = outputs.frost_kill = 0.0
    outputs.root_maintenance = outputs.root_respiration_ratio = 0.0
