"""Nitrogen conservation for a crop FMU that takes one step a day.

The FMU steps in the uptake slot. Its demand reaches the soil on the next day, and the supply is an
input of that day's step. Nitrogen that is supplied after the harvest returns as root residue.
"""

import dataclasses

from agrofmu.coupling.adapter import Adaptation, Adapter
from agrofmu.coupling.standard import collect_variables
from agrofmu_components.contract import Balance, Role
from agrofmu_components.contract.interface import Port
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.contract.roles import GROWTH_SLOT, UPTAKE_SLOT
from agrofmu_fmus.host.wrapper import Wrapper

_VARIABLES = collect_variables((Role.NITROGEN, Role.CROP))
SUPPLY = Port("n_supply", _VARIABLES["n_supply"].quantity)
ADDED_OUTPUTS = (
    Port("n_uptake", _VARIABLES["n_uptake"].quantity),
    Port("root_residue_n", _VARIABLES["root_residue_n"].quantity),
    Port("n_returned", Quantity("kg/ha/d", "supplied N that the crop did not take", minimum=0)),
)
_NITROGEN_INDICATORS = ("crop_n", "standing_n", "n_harvested")
_GROWTH_INDICATORS = ("n_demand", "leaf_area_index", "aboveground_biomass")


class DailyCrop(Wrapper):
    def __init__(self, inner: Adapter, adaptation: Adaptation) -> None:
        interface = inner.interface
        balances = tuple(map(_add_return_inflow, interface.balances))
        slots = (GROWTH_SLOT, UPTAKE_SLOT)
        self.interface = dataclasses.replace(interface, slots=slots, balances=balances)
        self.inner, self.inputs, self.outputs = inner, inner.inputs, inner.outputs.copy()
        self._indices = {port.name: index for index, port in enumerate(interface.outputs)}
        self._supply_index = [port.name for port in interface.inputs].index(SUPPLY.name)
        linked = {link.name for link in adaptation.outputs}
        self._reports_uptake = "n_uptake" in linked
        self._has_supply_inflow = any(SUPPLY.name in b.inflows for b in interface.balances)
        has_stock = not linked.isdisjoint(_NITROGEN_INDICATORS[:2])
        indicators = _NITROGEN_INDICATORS if has_stock else _GROWTH_INDICATORS
        self._indicators = [self._indices[name] for name in indicators if name in linked]

    def start(self) -> None:
        self.inner.start()
        self.outputs[:] = self.inner.outputs

    def advance(self, day: int, slot: int) -> None:
        indices, outputs = self._indices, self.outputs
        demand = self.inner.outputs[indices["n_demand"]]  # from the previous step
        if slot == UPTAKE_SLOT:
            self.inner.advance(day, slot)
            outputs[:] = self.inner.outputs
            supply = self.inputs[self._supply_index]
            outputs[indices["n_uptake"]] = uptake = self._compute_uptake(supply)
            # Uptake above the supply returns nothing, and fails the balance between components.
            outputs[indices["n_returned"]] = returned = max(supply - uptake, 0.0)
            outputs[indices["root_residue_n"]] += returned
        outputs[indices["n_demand"]] = demand

    def _compute_uptake(self, supply: float) -> float:
        if self._reports_uptake:
            return float(self.outputs[self._indices["n_uptake"]])
        return supply if self._has_supply_inflow or self.outputs[self._indicators].any() else 0.0


def _add_return_inflow(balance: Balance) -> Balance:
    if "root_residue_n" not in balance.outflows:
        return balance
    return dataclasses.replace(balance, inflows=(*balance.inflows, "n_returned"))
