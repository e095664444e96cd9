"""The tables of a run."""

import datetime
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from agrofmu.files.keys import suggest_name
from agrofmu.master.addresses import find_variables
from agrofmu.master.connections import list_connections
from agrofmu.master.recording import Recording
from agrofmu.results import days
from agrofmu.results.balances import compute_yearly_balances
from agrofmu.results.connections import build_connection_table
from agrofmu.results.cuts import build_cut_table, read_cut_rows
from agrofmu.results.seasons import SeasonRow, build_season_table, read_season_rows
from agrofmu.results.steps import build_step_tables
from agrofmu.scenario.scenario import Scenario
from agrofmu_components.contract import Role
from agrofmu_components.contract.diagnostics import Diagnostic

if TYPE_CHECKING:
    import pandas as pd


class RunTables:
    """The tables of a run, each derived from the recording on first access."""

    def __init__(
        self,
        recording: Recording,
        scenario: Scenario,
        *,
        in_process: bool,
        logged_warnings: Iterable[Diagnostic] = (),
    ) -> None:
        self.recording, self.scenario, self.in_process = recording, scenario, in_process
        self.logged_warnings = tuple(logged_warnings)  # by FMUs and the simulation
        self.failure: str | None = None  # why the run stopped early, if it did

    def __getitem__(self, name: str) -> "pd.Series[float]":
        """Return any output by date, including those that `daily` omits.

        Args:
            name: A variable, or one element such as `water_content[3]`.
        """
        import pandas as pd

        wiring = self.recording.wiring
        matches = find_variables(name, wiring, self.recording.interfaces)
        port = matches[0][0] if matches and len(matches[0]) == 1 else name
        if wiring.column.get(port, wiring.output_count) < wiring.output_count:
            values = days.get_output(self.recording, port)
            return pd.Series(values, days.get_dates(self.recording), name=name, copy=True)
        if name not in self.daily:
            raise KeyError(f"unknown variable {name}; {suggest_name(name, self.daily.columns)}")
        return self.daily[name]

    @cached_property
    def daily(self) -> "pd.DataFrame":
        """Scalar variables by date. A standard one that nothing simulates is NaN."""
        import pandas as pd

        table = days.build_daily_table(self.recording, self.scenario.field.grid)
        return pd.DataFrame(table.matrix, days.get_dates(self.recording), list(table), copy=False)

    @cached_property
    def profiles(self) -> "dict[str, pd.DataFrame]":
        """For each variable of the soil profile, a table by date and depth in cm."""
        import pandas as pd

        grid = self.scenario.field.grid
        depths = pd.Index(days.list_depths(grid), name="depth")
        return {
            name: self._recorded.iloc[:, columns].set_axis(depths, axis=1)
            for name, columns in days.find_profile_columns(self.recording, grid).items()
        }

    @cached_property
    def _recorded(self) -> "pd.DataFrame":
        """A view of the rows. While it exists, pandas copies its slices on write."""
        import pandas as pd

        return pd.DataFrame(self.recording.rows[1:], days.get_dates(self.recording), copy=False)

    @cached_property
    def seasons(self) -> "pd.DataFrame":
        """One row for each crop that was grown: dates, yield, and water and nitrogen totals."""
        return build_season_table(self.season_rows)

    @cached_property
    def season_rows(self) -> list[SeasonRow]:
        """The seasons as dictionaries, which checks and studies read faster than a DataFrame."""
        return read_season_rows(self.recording, self.scenario.field, self.scenario.use[Role.CROP])

    @cached_property
    def cuts(self) -> "pd.DataFrame":
        """One row for each time that grass was mown or grazed: dates, herbage and its nitrogen."""
        return build_cut_table(read_cut_rows(self.recording, self.season_rows))

    @cached_property
    def balances(self) -> "pd.DataFrame":
        """One row for each term of each balance in each calendar year."""
        return compute_yearly_balances(self.recording)

    @cached_property
    def connections(self) -> "pd.DataFrame":
        """One row for each variable that passes between two instances, with its factor and lag."""
        return build_connection_table(list_connections(self.recording.interfaces))

    @cached_property
    def steps(self) -> "dict[str, pd.DataFrame]":
        """For each FMU, the outputs that were recorded with `.steps`, by time."""
        return build_step_tables(self.recording)

    @cached_property
    def units(self) -> dict[str, str]:
        """The unit of each daily variable and profile."""
        return days.get_units(self.recording)

    @property
    def end(self) -> datetime.date:
        """The last day that was simulated."""
        return self.scenario.field.period.to_date(self.recording.days - 1)

    @property
    def complete(self) -> bool:
        """Whether the run reached the scenario's last day."""
        return self.end == self.scenario.field.period.end
