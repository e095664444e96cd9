"""A sixth role, a pesticide in the soil, and one implementation of it.

The implementation has linear sorption to organic carbon and first-order decay. The pesticide
moves with the hydrology's fluxes. There is no interception, runoff, volatilisation or root uptake,
and decay depends on neither temperature nor depth. The defaults describe no real substance.
"""

import math
from typing import NamedTuple, Self

from agrofmu_components.contract import (
    OK,
    Balance,
    Component,
    Data,
    FloatArray,
    Inputs,
    Outputs,
    Parameters,
    Record,
    Role,
    State,
    Substance,
    When,
    entry_kernel,
    kernel,
    like,
    quantity,
    setting,
    store,
)
from agrofmu_components.contract.roles import WATER_SLOT
from agrofmu_components.contract.variables import HydrologyOutputs, HydrologyProfile
from agrofmu_components.field import Field
from agrofmu_components.physics.solute import FlowCell, Solute, add_amount, get_amount, reset_solute
from agrofmu_components.physics.solute_transport import (
    CRANK_NICOLSON,
    WORK_VALUES_PER_CELL,
    SoluteProperties,
    SoluteSupply,
    TimeStepping,
    connect_cells,
    transport_solute,
)
from agrofmu_components.physics.units import MM_PER_CM, MM_PER_M

G_PER_KG = 1000.0
MIN_WATER_CONTENT = 1e-3  # m3/m3; keeps the concentration finite in a dry soil
MAX_STEPS_PER_DAY = 100


class PesticideOutputs(Record):
    soil_pesticide: float = quantity("g/ha", "pesticide, dissolved and sorbed", minimum=0)
    pesticide_applied: float = quantity("g/ha/d", "pesticide that reaches the soil", minimum=0)
    pesticide_decay: float = quantity("g/ha/d", "pesticide that is degraded", minimum=0)
    pesticide_leaching: float = quantity("g/ha/d", "pesticide lost through the bottom", minimum=0)
    pesticide_drainage: float = quantity("g/ha/d", "pesticide lost to drains", minimum=0)


class PesticideProfile(Record):
    pesticide_content: float = quantity("g/ha", "pesticide in the compartment", minimum=0)


ACTIVE_INGREDIENT = Substance("pesticide", "g/ha")
PESTICIDE = Role(
    "pesticide",
    slots=(WATER_SLOT + 1,),  # after the hydrology, whose fluxes of the same day it reads
    scalars=PesticideOutputs,
    arrays=PesticideProfile,
    default="first-order",
    substance=ACTIVE_INGREDIENT,
)


class Application(Record):
    date: When = setting("a date, or a day of each year")
    dose: float = quantity("g/ha", "active ingredient that reaches the soil", minimum=0)


class Options(Record):
    half_life: float = quantity("d", "half-life, dissolved and sorbed", default=60.0, above=0)
    koc: float = quantity("L/kg", "sorption coefficient of organic carbon", default=20.0, minimum=0)
    dispersivity: float = quantity("cm", "dispersion length", default=5.0, minimum=0)
    applications: list[Application] = setting("the doses and their dates", default=[])


class Day(Record):
    dose: float = like(Application)


class Compartment(Record):
    thickness: float = quantity("cm", "thickness of the compartment")
    carbon_density: float = quantity("kg/m3", "organic carbon in a volume of soil")


class SurfaceInputs(Record):
    surface_flux: float = like(HydrologyOutputs)


class WaterInputs(Record):
    water_content: float = like(HydrologyProfile)
    water_flux: float = like(HydrologyProfile)
    root_water_uptake: float = like(HydrologyProfile, default=0.0)
    lateral_drainage: float = like(HydrologyProfile, default=0.0)


class Model(NamedTuple):
    options: Parameters[Options]
    days: Data[Day]
    grid: Data[Compartment]
    cells: State[FlowCell]
    solute: State[Solute]
    work: FloatArray
    surface: Inputs[SurfaceInputs]
    water: Inputs[WaterInputs]
    totals: Outputs[PesticideOutputs]
    profile: Outputs[PesticideProfile]


@entry_kernel
def initialise(model: Model) -> int:
    options = model.options[0]
    for index in range(len(model.grid)):
        compartment, cell, solute = model.grid[index], model.cells[index], model.solute[index]
        cell.thickness = MM_PER_CM * compartment.thickness
        cell.dispersivity = MM_PER_CM * options.dispersivity
        carbon = compartment.carbon_density * cell.thickness / MM_PER_M  # kg/m2
        reset_solute(solute, carbon * options.koc, 1.0)
        solute.decay_rate = math.log(2) / options.half_life
    return OK


@kernel
def update_cells(model: Model) -> None:
    """Copy the day's water and fluxes from the hydrology."""
    inflow = model.surface[0].surface_flux
    for index in range(len(model.cells)):
        cell, water = model.cells[index], model.water[index]
        gain = inflow - water.water_flux - water.root_water_uptake - water.lateral_drainage
        cell.water = max(water.water_content, MIN_WATER_CONTENT) * cell.thickness
        cell.water_gain = min(gain, cell.water - MIN_WATER_CONTENT * cell.thickness)
        cell.water_flux = inflow = water.water_flux
        cell.lateral_drainage = water.lateral_drainage
    connect_cells(model.cells)


@entry_kernel
def step(model: Model, day: int, slot: int) -> int:
    totals = model.totals[0]
    totals.pesticide_applied = model.days[day].dose if day < len(model.days) else 0.0
    update_cells(model)
    add_amount(model.solute[0], model.cells[0], totals.pesticide_applied / G_PER_KG)
    flows = transport_solute(
        model.cells,
        model.solute,
        SoluteProperties(diffusion=0.0, uptake_factor=0.0, freundlich_exponent=1.0),
        SoluteSupply(infiltration=0.0, seepage_concentration=0.0, drain_concentration=0.0),
        TimeStepping(duration=1.0, max_step_count=MAX_STEPS_PER_DAY, min_weight=CRANK_NICOLSON),
        model.work,
    )
    totals.pesticide_decay = G_PER_KG * flows.decay
    totals.pesticide_leaching = G_PER_KG * flows.leaching
    totals.pesticide_drainage = G_PER_KG * flows.drainage
    totals.soil_pesticide = 0.0
    for index in range(len(model.solute)):
        model.profile[index].pesticide_content = G_PER_KG * get_amount(model.solute[index])
        totals.soil_pesticide += model.profile[index].pesticide_content
    return OK


class FirstOrderPesticide(Component):
    """Convection and dispersion, with linear sorption and first-order decay."""

    name = "first-order"
    role = PESTICIDE
    Options = Options
    Model = Model
    balances = (
        Balance(
            ACTIVE_INGREDIENT,
            stocks=("soil_pesticide",),
            inflows=("pesticide_applied",),
            outflows=("pesticide_decay", "pesticide_leaching", "pesticide_drainage"),
        ),
    )
    initialise = staticmethod(initialise)
    step = staticmethod(step)

    @classmethod
    def from_field(cls, field: Field, options: Options) -> Self:
        size = len(field.grid)
        profiles = dict.fromkeys(("grid", "cells", "solute", "water", "profile"), size)
        component = cls(days=field.period.days, work=size * WORK_VALUES_PER_CELL, **profiles)
        model = component.model
        store(model.options[0], options)
        for application in options.applications:
            model.days.dose[field.period.list_occurrences(application.date)] += application.dose
        horizons = [field.soil.horizons[index] for index in field.grid.horizon]
        model.grid.thickness = field.grid.thickness
        model.grid.carbon_density = [
            horizon.fine_earth_density * horizon.organic_carbon for horizon in horizons
        ]
        return component
