"""The state, inputs and outputs of the nitrogen model `wave`."""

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
from agrofmu_components.nitrogen.by_depth import (
    CropInputs,
    NitrogenProfile,
    ProfileInputs,
    SoilConstants,
    TillageInputs,
    WaterInputs,
)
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
from agrofmu_components.nitrogen.wave.options import WaveNitrogenParameters
from agrofmu_components.nitrogen.wave.pools import Pools
from agrofmu_components.nitrogen.wave.soil import Cell, Layer
from agrofmu_components.nitrogen.wave.solute_options import Tracer, TracerApplication
from agrofmu_components.nitrogen.wave.stores import Budget, SoluteState


class TracerDose(Record):
    tracer: int = setting("0 for `tracer`, else its number among `tracers`")
    day: int = setting("the day of the run")
    amount: float = like(TracerApplication)
    depth: float = like(TracerApplication)


class InitialCell(Record):
    """The `initial_contents` of one cell, which are NaN if they are not set."""

    urea: float = quantity("mg/kg", "urea N")
    litter_carbon: float = quantity("mg/kg", "carbon in litter")
    litter_n: float = quantity("mg/kg", "N in litter")
    manure_carbon: float = quantity("mg/kg", "carbon in manure")
    manure_n: float = quantity("mg/kg", "N in manure")
    humus_carbon: float = quantity("mg/kg", "carbon in humus")
    humus_n: float = quantity("mg/kg", "N in humus")


class Budgets(Record):
    urea: Budget = setting("urea N")
    ammonium: Budget = setting("ammonium N")
    nitrate: Budget = setting("nitrate N")


class WaveOutputs(SoilOutputs):
    soil_urea: float = non_negative("kg/ha", "the part of soil_ammonium that is still urea")
    litter_carbon: float = non_negative("kg/ha", "carbon in litter")
    manure_carbon: float = non_negative("kg/ha", "carbon in manure")
    humus_carbon: float = non_negative("kg/ha", "carbon in humus")
    nitrate_flux: float = quantity("kg/ha/d", "nitrate N that passes the report depth, net down")
    urea_hydrolysis: float = non_negative("kg/ha/d", "urea N that becomes ammonium in the soil")
    ammonium_uptake: float = non_negative("kg/ha/d", "the part of n_supply that is ammonium")
    nitrate_uptake: float = non_negative("kg/ha/d", "the part of n_supply that is nitrate")


class DetailedProfile(Record):
    """The profiles of `detailed_profiles`. NaN below the depth to which N is followed."""

    urea_content: float = non_negative("kg/ha", "the part of ammonium_content that is still urea")
    litter_carbon_content: float = non_negative("kg/ha", "carbon in the compartment's litter")
    manure_carbon_content: float = non_negative("kg/ha", "carbon in its manure")
    humus_carbon_content: float = non_negative("kg/ha", "carbon in its humus")
    litter_n_content: float = non_negative("kg/ha", "N in its litter")
    manure_n_content: float = non_negative("kg/ha", "N in its manure")
    humus_n_content: float = non_negative("kg/ha", "N in its humus")
    ammonium_mineralisation_profile: float = quantity("kg/ha/d", "net ammonium N from its pools")
    nitrate_mineralisation_profile: float = quantity("kg/ha/d", "net nitrate N from them; <= 0")
    hydrolysis_profile: float = non_negative("kg/ha/d", "urea N that becomes ammonium in it")
    nitrification_profile: float = non_negative("kg/ha/d", "ammonium N that becomes nitrate in it")
    volatilisation_profile: float = non_negative("kg/ha/d", "ammonium N that volatilises in it")
    denitrification_profile: float = non_negative("kg/ha/d", "nitrate N that is denitrified in it")
    ammonium_uptake_profile: float = non_negative("kg/ha/d", "ammonium N that roots take from it")
    nitrate_uptake_profile: float = non_negative("kg/ha/d", "nitrate N that roots take from it")
    urea_flux_profile: float = quantity("kg/ha/d", "urea N through its bottom, net down")
    ammonium_flux_profile: float = quantity("kg/ha/d", "ammonium N through its bottom, net down")
    nitrate_flux_profile: float = quantity("kg/ha/d", "nitrate N through its bottom, net down")


class TracerOutputs(Record):
    tracer_concentration: float = non_negative("mg/L", "tracer in mobile water at the report depth")
    tracer_flux: float = quantity("kg/ha/d", "tracer that passes the report depth, net down")
    soil_tracer: float = non_negative("kg/ha", "tracer in and on the soil")
    tracer_input: float = non_negative(
        "kg/ha/d", "tracer that is applied, deposited or brought by water"
    )
    tracer_leaching: float = non_negative("kg/ha/d", "tracer that leaves with water")
    tracer_decay: float = non_negative("kg/ha/d", "tracer that decays")
    tracer_uptake: float = non_negative("kg/ha/d", "tracer that roots take")


class TracerProfile(Record):
    tracer_content: float = non_negative("kg/ha", "tracer in the compartment")


class DetailedTracerProfile(Record):
    tracer_flux_profile: float = quantity("kg/ha/d", "tracer through its bottom, net down")


class Model(NamedTuple):
    parameters: Parameters[WaveNitrogenParameters]
    tracers: Parameters[Tracer]
    constants: Data[SoilConstants]
    surface_constants: Data[SurfaceConstants]
    history: Data[SoilHistory]
    initial: Data[InitialCompartment]
    initial_cells: Data[InitialCell]
    doses: Data[TracerDose]
    grid: State[Layer]
    cells: State[Cell]
    flows: State[ProfileInputs]
    pools: State[Pools]
    urea: State[SoluteState]
    ammonium: State[SoluteState]
    nitrate: State[SoluteState]
    tracer: State[SoluteState]  # the cells of each tracer in turn
    budgets: State[Budgets]
    tracer_budgets: State[Budget]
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
    outputs: Outputs[WaveOutputs]
    tracer_outputs: Outputs[TracerOutputs]
    contents: Outputs[NitrogenProfile]
    tracer_contents: Outputs[TracerProfile]  # the compartments of each tracer in turn
    details: Outputs[DetailedProfile]  # no rows without `detailed_profiles`
    tracer_details: Outputs[DetailedTracerProfile]  # likewise; else as `tracer_contents`
