"""Soil nitrogen with one organic and one mineral pool: a whole component in plain Python."""

from typing import NamedTuple

from agrofmu_components.contract import (
    Balance,
    Component,
    Inputs,
    Outputs,
    Parameters,
    Record,
    Role,
    Substance,
    like,
    quantity,
)
from agrofmu_components.contract.variables import (
    CropOutputs,
    HydrologyOutputs,
    ManagementOutputs,
    NitrogenOutputs,
)
from agrofmu_components.nitrogen.inputs import ResidueInputs

ORGANS = ("leaf", "stem", "storage_organ", "root")


class Options(Record):
    initial_organic_n: float = quantity("kg/ha", "organic N at the start", default=4000, minimum=0)
    decay: float = quantity("1/d", "mineralisation rate", default=7e-5, minimum=0, maximum=1)


class Needs(Record):
    n_applied: float = like(ManagementOutputs)
    n_demand: float = like(CropOutputs)
    percolation: float = like(HydrologyOutputs)
    water_storage: float = like(HydrologyOutputs)


class Gives(Record):
    soil_organic_n: float = like(NitrogenOutputs)
    soil_nitrate: float = like(NitrogenOutputs)
    n_residues: float = like(NitrogenOutputs)
    n_mineralisation: float = like(NitrogenOutputs)
    n_supply: float = like(NitrogenOutputs)
    nitrate_leaching: float = like(NitrogenOutputs)


class Model(NamedTuple):
    options: Parameters[Options]
    needs: Inputs[Needs]
    residues: Inputs[ResidueInputs]
    gives: Outputs[Gives]


class OnePool(Component):
    """Fertiliser becomes nitrate immediately, and nitrate leaches in proportion to percolation."""

    name = "one-pool"
    role = Role.NITROGEN
    Options = Options
    Model = Model
    balances = (
        Balance(
            Substance.NITROGEN,
            stocks=("soil_organic_n", "soil_nitrate"),
            inflows=("n_applied", "n_residues"),
            outflows=("n_supply", "nitrate_leaching"),
        ),
    )

    @staticmethod
    def initialise(model: Model) -> None:
        model.gives[0].soil_organic_n = model.options[0].initial_organic_n

    @staticmethod
    def step(model: Model, day: int, slot: int) -> None:
        needs, soil = model.needs[0], model.gives[0]
        soil.n_residues = sum(getattr(model.residues[0], f"{organ}_residue_n") for organ in ORGANS)
        soil.n_mineralisation = model.options[0].decay * soil.soil_organic_n
        soil.soil_organic_n += soil.n_residues - soil.n_mineralisation

        nitrate = soil.soil_nitrate + soil.n_mineralisation + needs.n_applied
        soil.n_supply = min(needs.n_demand, nitrate)
        outflow = max(needs.percolation, 0.0)
        leached_fraction = outflow / (outflow + needs.water_storage)
        soil.nitrate_leaching = leached_fraction * (nitrate - soil.n_supply)
        soil.soil_nitrate = nitrate - soil.n_supply - soil.nitrate_leaching
