"""The result of a run."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from agrofmu.files.schema import to_date
from agrofmu.results import directory, summary
from agrofmu.results.balances import BalanceSheet, compute_balance_sheet
from agrofmu.results.run_diagnostics import collect_diagnostics, format_warnings
from agrofmu.results.tables import RunTables
from agrofmu_components.contract import RunError
from agrofmu_components.contract.diagnostics import Diagnostic

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(RunTables):
    """The tables of a run, with methods to display, plot and save them."""

    def __repr__(self) -> str:
        return summary.format_text(self)

    def _repr_html_(self) -> str:
        return summary.format_html(self)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The notes and warnings of this run, each with a severity, code, message and location."""
        return collect_diagnostics(self)

    @property
    def warnings(self) -> list[str]:
        """The text of each warning, such as on a dose that was never given."""
        return format_warnings(self)

    def balance_sheet(
        self,
        start: datetime.date | str | None = None,
        end: datetime.date | str | None = None,
        *,
        pools: bool = False,
    ) -> BalanceSheet:
        """Return every balance of a period.

        Args:
            start: The first day; by default that of the run.
            end: The last day, inclusive; by default that of the run.
            pools: Whether to return an account for each pool of Soil-N instead.
        """
        first, last = to_date(start or self.recording.start), to_date(end or self.end)
        if pools:
            from agrofmu.results.soil_n.sheets import compute_pool_sheet  # imports the model

            return compute_pool_sheet(self, first, last)
        return compute_balance_sheet(self.recording, first, last)

    def plot(self, *names: str) -> list["Axes"]:
        """Plot variables in a new pyplot figure, and return its axes.

        Args:
            names: Daily variables and profiles. Without any, an overview is plotted.
        """
        import pandas as pd

        from agrofmu.reports.plots import plot_variables
        from agrofmu.reports.time_series import TimeSeries

        daily = {name: self[name] for name in names if name not in self.profiles}
        table = pd.DataFrame(daily) if names else self.daily
        bottoms = self.scenario.field.grid.bottom
        return plot_variables(TimeSeries(table, self.profiles, bottoms, self.units), names)

    def save(self, path: str | Path, *, report: bool = True) -> None:
        """Write all tables to a directory, replacing earlier results atomically.

        Args:
            path: The output directory.
            report: Whether to write report.html.

        Raises:
            InputError: If an input, or a file that agrofmu did not write, would be replaced.
        """
        directory.save_result(self, Path(path), report=report)


class IncompleteRunError(RunError):
    """A failure after the first day. `result` holds the days before it."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        if result is not None:
            self.result, result.failure = result, message
