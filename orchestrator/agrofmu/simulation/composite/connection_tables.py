"""The master's connections and balances, as tables of positions in the members' memory."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any

from agrofmu.master.master import Master
from agrofmu.master.selection import list_profile_names
from agrofmu.results.days import BALANCE_ERRORS, build_daily_table
from agrofmu.simulation.composite.frame import Tables
from agrofmu.simulation.composite.members import Members
from agrofmu.simulation.open_inputs import is_host_input
from agrofmu.simulation.summaries import HARVEST_FLOW, iter_summaries
from agrofmu_components.contract.assembly import create_schedule
from agrofmu_components.contract.interface import Port
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.variables import Corrections
from agrofmu_components.field import Field

_ABSENT = Quantity("", "not simulated by these models")
# Simulink gives 0 to an unconnected input, which for these would reset a state.
_CORRECTIONS = get_declarations(Corrections)


class ConnectionTables:
    """The ports and connection tables of field.fmu."""

    def __init__(self, members: Members, field: Field, *, has_profiles: bool) -> None:
        master = Master(members, field.period)
        self._members, self._wiring, self._checker = members, master.wiring, master.checker
        self._names = list(build_daily_table(master.get_recording(), field.grid))
        outputs = {port.name: port for port in master.wiring.ports[: master.wiring.output_count]}
        scalars = {name: outputs[name].quantity for name in self._names if name in outputs}
        self._summaries = list(iter_summaries(scalars))
        if has_profiles:
            profiles = list_profile_names(master.interfaces, len(field.grid))
            self._names += [name for name, port in outputs.items() if port.variable in profiles]
        self._first_input: dict[str, int] = {}
        self._position: dict[int, int] = {}  # by column of the bus
        end = 0
        for label, member in members.items():
            end += len(member.memory)
            first_output, columns = end - len(member.outputs), self._wiring.outputs[label]
            self._first_input[label] = first_output - len(member.inputs)
            self._position |= zip(
                range(columns.start, columns.stop), range(first_output, end), strict=True
            )
        self._exposed: dict[int, list[int]] = {}  # the positions of each unconnected input
        for label in members:
            for column, offset in self._iter_inputs(label):
                if column >= self._wiring.output_count:
                    self._position.setdefault(column, offset)
                    port = self._wiring.ports[column]
                    name, is_first = port.variable, self._wiring.column[port.name] == column
                    if is_first and name not in _CORRECTIONS and is_host_input(name, field):
                        self._exposed.setdefault(column, []).append(offset)

    def get_position(self, name: str) -> int:
        """Return the memory position of the variable `name`, or -1 if it does not exist."""
        return self._position.get(self._wiring.column.get(name, -1), -1)

    def iter_inputs(self) -> Iterator[Port]:
        """Yield a port for each unconnected input that a host may set."""
        for column in self._exposed:
            port = self._wiring.ports[column]
            name = f"given.{port.variable}" if port.name in self._names else port.variable
            yield dataclasses.replace(port, variable=name)

    def iter_outputs(self) -> Iterator[Port]:
        """Yield a port for each column of the daily table, profile element and summary."""
        for name in self._names:
            if substance := BALANCE_ERRORS.get(name):
                yield Port(name, Quantity(substance.unit, f"{substance} that is unaccounted for"))
            else:
                column = self._wiring.column.get(name)
                port = Port(name, _ABSENT) if column is None else self._wiring.ports[column]
                yield dataclasses.replace(port, optional=False)
        yield from (Port(summary.name, summary.quantity) for summary in self._summaries)

    def build_tables(self) -> Tables:
        """Return the rows of each block that describes connections and balances."""
        stages: list[tuple[int, int]] = []
        transfers: list[tuple[int, int]] = []
        for label, _ in create_schedule(self._members):
            first, count = len(transfers), self._wiring.output_count
            inputs = self._iter_inputs(label)
            transfers += [(self._position[c], offset) for c, offset in inputs if c < count]
            stages.append((first, len(transfers)))
        exposed, harvest = enumerate(self._exposed.values()), self.get_position(HARVEST_FLOW)
        return self._build_balance_tables() | {
            "stages": stages,
            "transfers": transfers,
            "requests": [(self._wiring.start_values[column],) for column in self._exposed],
            "deliveries": [(row, offset) for row, offsets in exposed for offset in offsets],
            "readings": [(self.get_position(name), row) for row, name in enumerate(self._names)],
            "summaries": [
                (self.get_position(summary.source), row, -1 if summary.is_sum else harvest)
                for row, summary in enumerate(self._summaries, len(self._names))
            ],
            "results": [(0.0,)] * (len(self._names) + len(self._summaries)),
        }

    def _build_balance_tables(self) -> Tables:
        rows = {substance: self._names.index(name) for name, substance in BALANCE_ERRORS.items()}
        terms: list[tuple[Any, ...]] = []
        accounts = []
        for account in self._checker.accounts:
            terms += [
                (self._position[term.column], *term.direction.value) for term in account.terms
            ]
            accounts.append((len(terms), rows.get(account.substance, -1)))
        return {"accounts": accounts, "terms": terms, "yesterday": [0.0] * len(terms)}

    def _iter_inputs(self, label: str) -> Iterator[tuple[int, int]]:
        """Yield the bus column and the memory position of each input of a member."""
        return zip(self._wiring.inputs[label].tolist(), itertools.count(self._first_input[label]))
