"""The state, inputs and outputs of `ecofert`. Amounts are in kg/ha."""

from typing import NamedTuple

from agrofmu_components.contract import (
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
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.nitrogen.aeration import Pores
from agrofmu_components.nitrogen.by_depth import (
    CropInputs,
    InitialMatter,
    NitrogenProfile,
    Pool,
    ProfileInputs,
    SoilConstants,
    Stratum,
    TillageInputs,
    WaterInputs,
)
from agrofmu_components.nitrogen.ecofert.options import Coefficients
from agrofmu_components.nitrogen.initial_state import (
    InitialCompartment,
    SoilHistory,
)
from agrofmu_components.nitrogen.inputs import (
    ApplicationInputs,
    AppliedTotals,
    MineralCorrections,
    ResidueInputs,
)
from agrofmu_components.nitrogen.outputs import SoilOutputs
from agrofmu_components.nitrogen.surface import Addition, AirInputs, Surface, SurfaceConstants
from agrofmu_components.physics.solute import FlowCell, Solute


class Compartment(Record):
    thickness: float = non_negative("cm", "its thickness")


class Layer(Stratum):
    """A run of compartments in one horizon."""

    first: int = setting("its first compartment")
    end: int = setting("the compartment below its last")
    thickness: float = non_negative("cm", "its thickness")
    mass: float = non_negative("Gg/ha", "dry soil, so also the kg/ha that make 1 mg/kg")
    clay: float = like(Horizon)
    ph: float = like(Horizon)
    cation_exchange_capacity: float = non_negative("cmol/kg", "as given, or as estimated")
    wilting_point: float = non_negative("m3/m3", "water content at -16,000 cm")
    field_capacity: float = non_negative("m3/m3", "water content after drainage")
    saturation: float = non_negative("m3/m3", "water content at saturation")
    pores: Pores = setting("its pore space")
    initial_carbon: float = non_negative("kg/ha", "organic carbon at the start")
    fractions: InitialMatter = setting("the division of that carbon")
    nitrate_sorption: float = non_negative("L/kg", "distribution coefficient of nitrate")
    initial_ammonium: float = non_negative("kg/ha", "ammonium N at the start")
    initial_nitrate: float = non_negative("kg/ha", "nitrate N at the start")


class Condition(FlowCell):
    """The water, temperature and roots of a layer on the current day."""

    water_content: float = non_negative("m3/m3", "mean water content")
    temperature: float = quantity("degC", "mean temperature")
    root_length: float = non_negative("cm/cm2", "roots in the layer")


class Pools(Record):
    decomposable: Pool = setting("plant matter that decays easily")
    resistant: Pool = setting("plant matter that decays slowly")
    biomass: Pool = setting("microbes")
    humus: Pool = setting("humus")
    inert: Pool = setting("stable matter; as published, it never decays and holds no N")


class MineralNitrogen(Solute):
    """N in solution. Adsorbed ammonium is apart, as it comes to equilibrium once a day."""

    floor: float = non_negative("kg/ha", "N that no process can take")
    potential_uptake: float = non_negative("kg/ha/d", "what roots could take today")


class Adsorbed(Record):
    amount: float = non_negative("kg/ha", "adsorbed ammonium N")
    ratio: float = non_negative("1", "adsorbed over free ammonium at equilibrium")


class EcofertOutputs(SoilOutputs):
    nitric_oxide: float = non_negative("kg/ha/d", "N lost as NO")
    carbon_dioxide: float = non_negative("kg/ha/d", "C lost as CO2, from organic matter and urea")
    soil_urea: float = non_negative("kg/ha", "the part of soil_ammonium that is still urea")
    adsorbed_ammonium: float = non_negative("kg/ha", "the part of soil_ammonium that is adsorbed")
    soil_organic_carbon: float = non_negative("kg/ha", "C in soil organic matter")


class Model(NamedTuple):
    parameters: Parameters[Coefficients]
    constants: Data[SoilConstants]
    surface_constants: Data[SurfaceConstants]
    history: Data[SoilHistory]
    initial: Data[InitialCompartment]
    compartments: Data[Compartment]
    layers: State[Layer]
    conditions: State[Condition]
    pools: State[Pools]
    urea: State[MineralNitrogen]
    ammonium: State[MineralNitrogen]
    adsorbed: State[Adsorbed]
    nitrate: State[MineralNitrogen]
    surface: State[Surface]
    additions: State[Addition]
    work: FloatArray
    weather: Inputs[AirInputs]
    water: Inputs[WaterInputs]
    profile: Inputs[ProfileInputs]
    tillage: Inputs[TillageInputs]
    applied: Inputs[AppliedTotals]
    applications: Inputs[ApplicationInputs]
    crop: Inputs[CropInputs]
    residues: Inputs[ResidueInputs]
    corrections: Inputs[MineralCorrections]
    outputs: Outputs[EcofertOutputs]
    contents: Outputs[NitrogenProfile]
