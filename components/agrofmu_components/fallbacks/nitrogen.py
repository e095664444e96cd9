"""The residue totals for a nitrogen FMU that does not read them by organ."""

from typing import NamedTuple

from agrofmu_components.contract import Inputs, Outputs, Record, Role, like
from agrofmu_components.contract.balances import RESIDUE_FLOWS, RESIDUE_N_FLOWS
from agrofmu_components.contract.fallback import Fallback
from agrofmu_components.contract.variables import NitrogenSupply
from agrofmu_components.nitrogen.inputs import ResidueInputs


class ResidueTotals(Record):
    n_residues: float = like(NitrogenSupply)
    organic_matter_residues: float = like(NitrogenSupply)


class ResidueModel(NamedTuple):
    organs: Inputs[ResidueInputs]
    totals: Outputs[ResidueTotals]


class ResidueSum(Fallback):
    name, role, Model = "residue-sum", Role.NITROGEN, ResidueModel
    method = "summed from the crop's organs"
    runs_first = True

    @staticmethod
    def step(model: ResidueModel, day: int, slot: int) -> None:
        organs, totals = model.organs[0], model.totals[0]
        totals.n_residues = sum(getattr(organs, name) for name in RESIDUE_N_FLOWS)
        totals.organic_matter_residues = sum(getattr(organs, name) for name in RESIDUE_FLOWS)
