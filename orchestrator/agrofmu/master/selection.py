"""Selection of the bus columns to record. Most columns belong to soil profiles."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from agrofmu.files.keys import suggest_name
from agrofmu.master.balance_checker import BalanceChecker
from agrofmu.master.wiring import Columns, Wiring
from agrofmu_components.contract import InputError
from agrofmu_components.contract.interface import Interface

DETAIL_PREFIX = "detail_"  # outputs so named are recorded, but stay out of the tables
STEPS_PREFIX = f"{DETAIL_PREFIX}steps."  # of an array with an FMU's output in each step of the day


class Selection(NamedTuple):
    """The profiles to record, and the number of soil compartments."""

    profiles: Collection[str]
    compartment_count: int

    def select_columns(
        self, wiring: Wiring, interfaces: Mapping[str, Interface], checker: BalanceChecker
    ) -> Columns:
        """Return the columns to record. Raise `InputError` for an unknown profile."""
        available = list_profile_names(interfaces, self.compartment_count)
        if unknown := [name for name in self.profiles if name not in available]:
            hint = suggest_name(unknown[0], available)
            raise InputError(f"results.profiles: unknown profile {unknown[0]}; {hint}")
        unconnected = Counter(p.variable for p in wiring.ports[wiring.output_count :] if p.index)
        dropped = {name for name, length in unconnected.items() if length == self.compartment_count}
        dropped |= set(available).difference(self.profiles)
        is_recorded = np.array([port.variable not in dropped for port in wiring.ports])
        is_recorded[[term.column for account in checker.accounts for term in account.terms]] = True
        return np.flatnonzero(is_recorded)


def list_profile_names(interfaces: Mapping[str, Interface], compartments: int) -> list[str]:
    """Return the outputs with one value for each compartment.

    Args:
        interfaces: The participants. Drivers are skipped: their arrays index hours and doses.
        compartments: The number of soil compartments.
    """
    lengths = Counter(
        port.variable
        for interface in interfaces.values()
        if not (interface.role and interface.role.is_driver)
        for port in interface.outputs
        if port.index is not None
    )
    return [n for n in lengths if lengths[n] == compartments and not n.startswith(DETAIL_PREFIX)]


def restrict_wiring(wiring: Wiring, columns: Columns) -> Wiring:
    """Return the layout of rows that hold only `columns`. Its `inputs` are empty."""
    new = {old: index for index, old in enumerate(columns.tolist())}
    return Wiring(
        ports=tuple([wiring.ports[old] for old in new]),
        column={name: new[old] for name, old in wiring.column.items() if old in new},
        outputs={
            label: slice(*np.searchsorted(columns, (bounds.start, bounds.stop)).tolist())
            for label, bounds in wiring.outputs.items()
        },
        inputs={},
        start_values=wiring.start_values[columns],
    )
