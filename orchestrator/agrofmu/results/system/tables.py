"""The tables of a system: one result for each field, and the tables of the shared FMUs."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from agrofmu.files.keys import suggest_name
from agrofmu.master.connections import Connection
from agrofmu.master.recording import Recording
from agrofmu.master.selection import DETAIL_PREFIX
from agrofmu.results import connections, days
from agrofmu.results.balances import (
    COLUMNS,
    WHOLE_FIELD,
    YEARLY_COLUMNS,
    compute_yearly_balances,
    list_unchecked,
)
from agrofmu.results.external_fmus import check_fmu_outputs
from agrofmu.results.result import Result
from agrofmu.results.run_diagnostics import create_incomplete_warning
from agrofmu.results.seasons import build_season_table
from agrofmu.results.steps import build_step_tables
from agrofmu.scenario.fmus import TOTAL_UNITS
from agrofmu.scenario.system import SystemScenario, merge_diagnostics
from agrofmu_components.contract.diagnostics import (
    Diagnostic,
    Severity,
    format_diagnostics,
    to_diagnostics,
)

if TYPE_CHECKING:
    import pandas as pd

ALL_FIELDS = "fields"


class SystemTables:
    """The tables of a system, each derived on first access."""

    def __init__(
        self,
        recording: Recording,
        scenario: SystemScenario,
        fields: Mapping[str, Result],
        *,
        in_process: bool,
        logged_warnings: Iterable[Diagnostic] = (),
    ) -> None:
        self.recording, self.scenario, self.in_process = recording, scenario, in_process
        self.fields = dict(fields)
        self.logged_warnings = tuple(logged_warnings)
        self.failure: str | None = None  # why the run stopped early, if it did

    def __getitem__(self, name: str) -> "pd.Series[float]":
        """Return an output by date.

        Args:
            name: `FIELD.VARIABLE`, or `FMU.OUTPUT` of a shared FMU.
        """
        owner, _, local_name = name.partition(".")
        if owner in self.fields:
            return self.fields[owner][local_name]
        if name not in self.daily:
            names = [*self.daily.columns, *(f"{field}.{local_name}" for field in self.fields)]
            raise KeyError(f"unknown variable {name}; {suggest_name(name, names)}")
        return self.daily[name]

    @cached_property
    def daily(self) -> "pd.DataFrame":
        """The outputs of the shared FMUs by date, as `FMU.OUTPUT`."""
        import pandas as pd

        recording, columns = self.recording, self._list_columns()
        values = recording.rows[1:].take(list(columns.values()), axis=1)
        return pd.DataFrame(values, days.get_dates(recording), list(columns))

    @cached_property
    def units(self) -> dict[str, str]:
        """The unit of each column of `daily`."""
        ports = self.recording.wiring.ports
        return {name: ports[index].quantity.unit for name, index in self._list_columns().items()}

    @cached_property
    def steps(self) -> "dict[str, pd.DataFrame]":
        """For each shared FMU, the outputs that were recorded with `.steps`, by time."""
        return build_step_tables(self.recording)

    @cached_property
    def seasons(self) -> "pd.DataFrame":
        """The seasons of all fields, with the column `field`."""
        rows = {name: result.season_rows for name, result in self.fields.items()}
        table = build_season_table([row for items in rows.values() for row in items])
        table.insert(0, "field", [name for name, items in rows.items() for _ in items])
        return table

    @cached_property
    def balances(self) -> "pd.DataFrame":
        """The yearly balances of each shared FMU and, in m3 and kg, of all fields together."""
        import pandas as pd

        tables = [*self._iter_field_totals()]
        if self.recording.days:
            tables.append(compute_yearly_balances(self.recording, is_field=False))
        tables = [table for table in tables if len(table)]
        empty = pd.DataFrame(columns=YEARLY_COLUMNS)
        return pd.concat(tables, ignore_index=True) if tables else empty

    @cached_property
    def connections(self) -> "pd.DataFrame":
        """One row for each connection of a shared or added FMU, with its factor and lag."""
        return connections.build_connection_table(self._connections)

    @cached_property
    def merged_connections(self) -> list[Connection]:
        """The connections, with `*` for the fields if they are many."""
        return connections.merge_fields(self._connections, len(self.fields))

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The notes and warnings of the system, and those of its fields, located by their names."""
        by_field = {
            name: [item for item in result.diagnostics if not item.code.startswith("connection-")]
            for name, result in self.fields.items()
        }
        diagnostics = [
            *self.scenario.source_notes,
            *self.logged_warnings,
            *check_fmu_outputs(self.recording),
            *connections.check_connections(self.merged_connections),
            *merge_diagnostics(by_field),
        ]
        if not self.complete:
            diagnostics.append(create_incomplete_warning(self.scenario.period.end, self.failure))
        return list(dict.fromkeys(diagnostics))

    @property
    def warnings(self) -> list[str]:
        """The text of each warning."""
        return format_diagnostics(self.diagnostics, Severity.WARNING)

    @property
    def end(self) -> datetime.date:
        """The last day that the shared FMUs completed."""
        return self.scenario.period.to_date(self.recording.days - 1)

    @property
    def complete(self) -> bool:
        """Whether every field and every shared FMU reached its last day."""
        completed_count = sum(result.complete for result in self.fields.values())
        return completed_count == len(self.scenario.fields) and self.end == self.scenario.period.end

    @property
    def unchecked(self) -> list[str]:
        """A message on each balance that could not be checked."""
        by_field = {
            name: to_diagnostics(list_unchecked(result.recording))
            for name, result in self.fields.items()
        }
        return [*list_unchecked(self.recording), *map(str, merge_diagnostics(by_field))]

    @cached_property
    def _connections(self) -> list[Connection]:
        recordings = {name: result.recording for name, result in self.fields.items()}
        return connections.list_system_connections(self.recording, recordings)

    def _list_columns(self) -> dict[str, int]:
        interfaces, column = self.recording.interfaces, self.recording.wiring.column
        ports = (port for label in self.scenario.fmu_files for port in interfaces[label].outputs)
        return {p.name: column[p.name] for p in ports if not p.name.startswith(DETAIL_PREFIX)}

    def _iter_field_totals(self) -> "Iterator[pd.DataFrame]":
        import pandas as pd

        areas = self.scenario.areas
        if not (self.fields and all(areas.values())):
            return
        table = pd.concat(
            result.balances.assign(area=areas[name]) for name, result in self.fields.items()
        )
        table = table[(table["account"] == WHOLE_FIELD) & table["unit"].isin(TOTAL_UNITS)]
        factors = table["unit"].map({unit: total[1] for unit, total in TOTAL_UNITS.items()})
        table = table.assign(
            account=ALL_FIELDS,
            amount=table["amount"] * table["area"] * factors,
            unit=table["unit"].map({unit: total[0] for unit, total in TOTAL_UNITS.items()}),
        )
        keys = ["year", *(column for column in COLUMNS if column != "amount")]
        totals = table.groupby(keys, sort=False)["amount"].sum().reset_index()
        yield totals[["year", *COLUMNS]]
