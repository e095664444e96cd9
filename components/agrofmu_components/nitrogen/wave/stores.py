"""The state of a solute beyond that of the shared transport."""

from agrofmu_components.contract import Record, Rows, kernel, quantity, setting
from agrofmu_components.physics.solute import Solute, sum_amounts


class PotentialUptake(Record):
    """The maximum uptake of one solute from a cell on the current day."""

    by_flow: float = quantity("kg/ha/d", "with their water, from the mobile region")
    from_mobile: float = quantity("kg/ha/d", "by diffusion on top of that")
    from_immobile: float = quantity("kg/ha/d", "by diffusion from the immobile region")


class SoluteState(Solute):
    potential_uptake: PotentialUptake = setting("what roots could take today")


class Budget(Record):
    """One solute in the whole profile."""

    on_surface: float = quantity("kg/ha", "what waits for water to wash it in")
    washed_in: float = quantity("kg/ha/d", "what water did wash in today")
    deposition: float = quantity("kg/ha/d", "what came from the air, and with water")
    leaching: float = quantity("kg/ha/d", "what left through the bottom and to drains")
    drainage: float = quantity("kg/ha/d", "the part of that in drain water")
    decay: float = quantity("kg/ha/d", "what decayed during transport")
    uptake: float = quantity("kg/ha/d", "what roots took along with water during transport")


@kernel
def get_stock(stores: Rows[SoluteState], budget: Budget) -> float:
    """Return the amount in and on the soil, in kg/ha."""
    return budget.on_surface + sum_amounts(stores)
