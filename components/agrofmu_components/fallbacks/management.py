"""The applications of a management FMU that provides only the total N."""

from collections.abc import Set
from typing import NamedTuple

from agrofmu_components.contract import Inputs, Outputs, Record, Role, like
from agrofmu_components.contract.fallback import Fallback
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.variables import AppliedMaterial, ManagementOutputs


class Dose(Record):
    n_applied: float = like(ManagementOutputs)


class DoseModel(NamedTuple):
    dose: Inputs[Dose]
    applications: Outputs[AppliedMaterial]


class AmmoniumNitrate(Fallback):
    name, role, Model = "ammonium-nitrate", Role.MANAGEMENT, DoseModel
    method = "derived by taking n_applied for ammonium nitrate"

    @classmethod
    def find_derivable_outputs(cls, provided: Set[str]) -> set[str]:
        forms = set(get_declarations(AppliedMaterial))
        has_forms = provided & {*forms, "organic_matter_applied"}
        return forms if "n_applied" in provided and not has_forms else set()

    @staticmethod
    def step(model: DoseModel, day: int, slot: int) -> None:
        first = model.applications[0]
        first.applied_ammonium = first.applied_nitrate = model.dose[0].n_applied / 2
