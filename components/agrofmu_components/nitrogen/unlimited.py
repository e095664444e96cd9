"""A nitrogen component that meets the crop's whole demand and simulates no soil."""

from typing import NamedTuple, Self

from agrofmu_components.contract import (
    OK,
    Balance,
    Component,
    Inputs,
    Outputs,
    Record,
    Role,
    Substance,
    entry_kernel,
    like,
    quantity,
)
from agrofmu_components.contract.variables import CropOutputs, NitrogenSupply, OptionalOutputs
from agrofmu_components.field import Field
from agrofmu_components.nitrogen.inputs import (
    AppliedTotals,
    ResidueInputs,
    sum_residue_matter,
    sum_residue_nitrogen,
)


class Demand(Record):
    n_demand: float = like(CropOutputs, default=0.0)


class UnlimitedOutputs(NitrogenSupply):
    n_unlimited: float = like(OptionalOutputs)
    n_assumed: float = quantity("kg/ha/d", "N assumed to meet the demand", minimum=0)
    n_not_followed: float = quantity(
        "kg/ha/d", "applied and residue N whose fate is not simulated", minimum=0
    )
    organic_matter_not_followed: float = quantity(
        "kg/ha/d", "manure and residues whose fate is not simulated", minimum=0
    )


class Model(NamedTuple):
    demand: Inputs[Demand]
    applied: Inputs[AppliedTotals]
    residues: Inputs[ResidueInputs]
    outputs: Outputs[UnlimitedOutputs]


@entry_kernel
def initialise(model: Model) -> int:
    model.outputs[0].n_unlimited = 1.0
    return OK


@entry_kernel
def step(model: Model, day: int, slot: int) -> int:
    outputs, applied = model.outputs[0], model.applied[0]
    outputs.n_supply = model.demand[0].n_demand
    outputs.n_assumed = outputs.n_supply
    outputs.n_residues = sum_residue_nitrogen(model.residues[0])
    outputs.n_not_followed = applied.n_applied + outputs.n_residues
    outputs.organic_matter_residues = sum_residue_matter(model.residues[0])
    outputs.organic_matter_not_followed = (
        applied.organic_matter_applied + outputs.organic_matter_residues
    )
    return OK


class UnlimitedNitrogen(Component):
    """Supply equals demand, for potential and water-limited production."""

    name = "unlimited"
    role = Role.NITROGEN
    Model = Model
    balances = (
        Balance(
            Substance.NITROGEN,
            stocks=(),
            inflows=("n_applied", "n_residues", "n_assumed"),
            outflows=("n_supply", "n_not_followed"),
        ),
        Balance(
            Substance.ORGANIC_MATTER,
            stocks=(),
            inflows=("organic_matter_applied", "organic_matter_residues"),
            outflows=("organic_matter_not_followed",),
        ),
    )
    initialise = staticmethod(initialise)
    step = staticmethod(step)

    @classmethod
    def from_field(cls, field: Field, options: Record) -> Self:
        return cls()
