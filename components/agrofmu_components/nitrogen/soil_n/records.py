"""The state, inputs and outputs of `soil-n`."""

from typing import NamedTuple

from agrofmu_components.contract import (
    MISSING_VALUE,
    Data,
    FloatArray,
    Inputs,
    Outputs,
    Parameters,
    Record,
    State,
    like,
    quantity,
    setting,
)
from agrofmu_components.contract.quantity import non_negative
from agrofmu_components.contract.variables import (
    Corrections,
    CropOutputs,
    CropProfile,
    HydrologyOutputs,
    HydrologyProfile,
)
from agrofmu_components.nitrogen import by_depth
from agrofmu_components.nitrogen.aeration import Pores
from agrofmu_components.nitrogen.by_depth import (
    NitrogenProfile,
    SoilConstants,
    Stratum,
    TillageInputs,
)
from agrofmu_components.nitrogen.initial_state import (
    InitialCompartment,
    SoilHistory,
)
from agrofmu_components.nitrogen.inputs import (
    ApplicationInputs,
    AppliedTotals,
    InflowInputs,
    MineralCorrections,
    ResidueInputs,
)
from agrofmu_components.nitrogen.outputs import SoilOutputs
from agrofmu_components.nitrogen.soil_n.options import SoilNitrogenParameters
from agrofmu_components.nitrogen.soil_n.pools import POOLS, Pool
from agrofmu_components.nitrogen.surface import Addition, AirInputs, Surface, SurfaceConstants
from agrofmu_components.physics.solute import FlowCell, Solute


class PoolParameters(Record):
    initial_pool: float = quantity(
        "kg/m3", "organic matter in a pool at the start; NaN to derive it", minimum=0
    )


class Constants(SoilConstants):
    later_humus_day: float = quantity("d", "first day of the later humus rate; infinite for never")
    is_layered: bool = setting("false for the one mixed layer")


class Compartment(Record):
    top: float = quantity("cm", "depth of its top")
    thickness: float = quantity("cm", "its thickness")
    layer: int = setting("the layer that it lies in, from 0")
    pores: Pores = setting("its pore space")
    activity: float = quantity("1", "its weight in the temperature and moisture of the layer")
    bulk_density: float = quantity("kg/m3", "its fine earth; as published, that of the top horizon")
    organic_matter: float = quantity("kg/m3", "all its organic matter at the start")
    active_matter: float = quantity("kg/m3", "organic matter in the ten pools at the start")
    stable_matter: float = quantity("kg/m3", "the other organic matter at the start")
    active_fraction: float = quantity("1", "humus over humus and stable matter, at equilibrium")


class CompartmentState(Record):
    overlap: float = quantity("mm", "the part of it that lies above the leaching depth")
    inside: float = quantity("1", "that part over its thickness")
    water_content: float = quantity("m3/m3", "at the end of the latest day")
    root_density: float = quantity("cm/cm3", "root length density, published or assumed")


class Column(Record):
    layer_count: int = setting("number of layers above the leaching depth")
    initial_pools: list[float] = quantity("kg/m3", "the mean pools at the start", length=POOLS)
    initial_stable_matter: float = quantity("kg/m3", "the mean stable matter at the start")
    reference_activity: float = quantity("1", "microbial activity at the reference temperature")
    drainage: float = quantity("mm/d", "the part of a mixed layer's outflow that enters drains")


class Layer(FlowCell):
    first: int = setting("its first compartment")
    end: int = setting("the compartment below its last")
    weight: float = quantity("1", "its thickness over that of all layers")
    solid_mass: float = quantity("kg/ha", "its fine earth")
    stable_matter: float = quantity("kg/ha", "organic matter that clay and silt protect")
    active_fraction: float = like(Compartment)
    subsoil_carbon: float = quantity("kg/ha", "its initial carbon below the topsoil")
    root_length: float = quantity("mm cm/cm3", "root length density times thickness")
    temperature: float = quantity("degC", "mean temperature")
    filled_pore_space: float = quantity("1", "mean water-filled pore space")
    temperature_response: float = quantity("1", "effect of temperature on all rates")
    decomposition_response: float = quantity("1", "effect of moisture on decomposition")
    nitrification_response: float = quantity("1", "effect of moisture on nitrification")
    denitrification_response: float = quantity("1", "effect of moisture on denitrification")
    respiration_response: float = quantity("1", "effect of respiration on denitrification")
    anoxic_fraction: float = quantity("1", "the part in which respiration has used up the oxygen")
    mineralised: float = quantity("kg/ha/d", "net mineralisation, if it is positive")


class MineralNitrogen(Solute):
    potential_uptake: float = quantity("kg/ha/d", "what roots could take")


class WaterInputs(InflowInputs):
    evaporation: float = like(HydrologyOutputs)
    transpiration: float = like(HydrologyOutputs)
    surface_flux: float = like(HydrologyOutputs, default=MISSING_VALUE)


class ProfileInputs(Record):
    water_content: float = like(HydrologyProfile)
    soil_temperature: float = like(HydrologyProfile)
    lateral_drainage: float = like(HydrologyProfile, default=0.0)
    root_water_uptake: float = like(HydrologyProfile, default=0.0)
    root_length_density: float = like(CropProfile, default=0.0)
    water_content_target: float = like(Corrections, default=MISSING_VALUE)


class CropInputs(by_depth.CropInputs):
    """A crop that publishes no development stage never counts as juvenile."""

    development_stage: float = like(CropOutputs, default=1.0)
    leaf_area_index: float = like(CropOutputs, default=0.0)


class Detail(Record):
    """What the balance of each pool needs, beyond what every nitrogen component publishes."""

    layer_water: float = non_negative("mm", "water in the layer")
    layer_top_inflow: float = quantity("mm/d", "rain and irrigation that reach the layer")
    layer_lateral_inflow: float = non_negative(
        "mm/d", "water that drains and ditches give the layer"
    )
    layer_seepage: float = non_negative("mm/d", "water that rises into the layer")
    layer_outflow: float = non_negative("mm/d", "water that leaves the layer, down or sideways")
    layer_water_correction: float = quantity("mm/d", "water that a script added to the layer")
    water_filled_pore_space: float = non_negative("1", "mean saturation of the layer")
    temperature_response: float = non_negative("1", "effect of temperature on all rates")
    decomposition_response: float = non_negative("1", "effect of moisture on decomposition")
    nitrification_response: float = non_negative("1", "effect of moisture on nitrification")
    denitrification_response: float = non_negative("1", "effect of moisture on denitrification")
    respiration_response: float = non_negative("1", "effect of respiration on denitrification")
    carbon_respired: float = non_negative(
        "kg/ha/d", "carbon in the organic matter that is respired"
    )
    humus_applied: float = non_negative("kg/ha/d", "the part of manure and compost that is humus")
    humus_residues: float = non_negative("kg/ha/d", "the part of crop residues that is humus")
    fresh_matter_n: float = non_negative("kg/ha", "N in the eight fresh pools")
    fresh_matter_n_released: float = non_negative("kg/ha/d", "N in the fresh matter that decays")
    fresh_matter_decomposed: float = non_negative("kg/ha/d", "fresh matter that decays")
    fresh_matter_assimilated: float = non_negative("kg/ha/d", "fresh matter made biomass and humus")
    microbial_biomass_decomposed: float = non_negative("kg/ha/d", "microbial biomass that decays")
    humus_decomposed: float = non_negative("kg/ha/d", "humus that decays")
    humus_stabilised: float = quantity("kg/ha/d", "humus that becomes stable, net")
    organic_n_applied: float = non_negative("kg/ha/d", "organic N in manure and compost")
    ammonium_applied: float = non_negative("kg/ha/d", "ammonium and urea N, before volatilisation")
    nitrate_applied: float = non_negative("kg/ha/d", "nitrate N in fertiliser and manure")
    dry_deposition: float = non_negative(
        "kg/ha/d", "ammonium N from the air, and as much nitrate N"
    )
    nitrate_immobilised: float = non_negative(
        "kg/ha/d", "N that microbes take when ammonium runs out"
    )
    nitrate_uptake: float = non_negative("kg/ha/d", "the part of the supply that is nitrate")
    nitrate_correction: float = quantity("kg/ha/d", "nitrate N that a script added")


class PoolOutputs(Record):
    organic_pool: float = non_negative("kg/ha", "organic matter in FOM1 to FOM8, biomass and humus")


class Model(NamedTuple):
    parameters: Parameters[SoilNitrogenParameters]
    pool_parameters: Parameters[PoolParameters]
    surface_constants: Data[SurfaceConstants]
    history: Data[SoilHistory]
    initial: Data[InitialCompartment]
    constants: State[Constants]
    grid: State[Compartment]
    compartments: State[CompartmentState]
    column: State[Column]
    strata: State[Stratum]
    layers: State[Layer]
    pools: State[Pool]  # the ten of each layer in turn
    material: State[Pool]  # the addition that is being incorporated
    ammonium: State[MineralNitrogen]
    nitrate: State[MineralNitrogen]
    surface: State[Surface]
    additions: State[Addition]
    work: FloatArray
    weather: Inputs[AirInputs]
    water: Inputs[WaterInputs]
    profile: Inputs[ProfileInputs]
    tillage: Inputs[TillageInputs]
    crop: Inputs[CropInputs]
    residues: Inputs[ResidueInputs]
    applied: Inputs[AppliedTotals]
    applications: Inputs[ApplicationInputs]
    corrections: Inputs[MineralCorrections]
    outputs: Outputs[SoilOutputs]
    detail: Outputs[Detail]
    pool_outputs: Outputs[PoolOutputs]
    contents: Outputs[NitrogenProfile]  # none for the mixed layer
