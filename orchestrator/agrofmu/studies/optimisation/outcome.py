"""The result of an optimisation, and its output files."""

import dataclasses
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from agrofmu.files.csv_files import format_cell, write_table
from agrofmu.files.directories import ResultType, check_directory
from agrofmu.reports.wording import format_significant
from agrofmu.results.directory import REPORT_FILE
from agrofmu.results.warning_summary import WARNINGS_FILE, WarningSummary
from agrofmu.scenario.input_files import list_input_files
from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.writing import list_scenario_files, write_scenario
from agrofmu.studies.forecast.plan import ForecastPlan
from agrofmu.studies.optimisation.margins import COLUMNS, LIMIT_UNITS, compute_means
from agrofmu.studies.optimisation.objective import Limits, Trial
from agrofmu.studies.outcome import StudyOutcome

OPTIMUM_FILE = "optimum.csv"
TRIALS_FILE = "trials.csv"
UNITS = {"margin": "per ha", "yield": "kg/ha"} | LIMIT_UNITS
_DISPLAYED = ("margin", "yield", "n_applied", "nitrate_leaching", "leachate_no3")


@dataclasses.dataclass(frozen=True, repr=False)
class Optimum(StudyOutcome):
    """The result of an optimisation."""

    scenario: Scenario  # with the best values
    _plan: ForecastPlan | None
    _limits: Limits
    _trials: Sequence[Trial]
    _best: Trial
    warning_summary: WarningSummary

    def _format_summary(self) -> str:
        values = "\n".join(f"{key} = {format_cell(x)}" for key, x in self._best.labels.items())
        table = self._summarise_years().to_string(index=False, float_format=format_significant)
        return "\n\n".join([values, table])

    @property
    def values(self) -> dict[str, Any]:
        """The best value of each parameter, by dotted key."""
        return dict(self._best.changes)

    @property
    def margin(self) -> float:
        """The mean margin at the optimum, per ha."""
        return float(self.years["margin"].mean())

    @property
    def is_feasible(self) -> bool:
        """Whether the limits are met. If not, `values` exceed them least."""
        return self._meets_limits(self._best)

    @cached_property
    def years(self) -> pd.DataFrame:
        """The margin, yield, losses and inputs at the optimum, in each year or member."""
        return pd.DataFrame(self._best.years, columns=list(COLUMNS))

    @cached_property
    def trials(self) -> pd.DataFrame:
        """Each choice that was run, with its means and the fraction of years within each limit."""
        return pd.DataFrame(list(map(self._describe_trial, self._trials)))

    def save(self, path: str | Path, *, report: bool = True) -> None:
        """Write the tables, and the scenario with the best values beside its weather.

        Args:
            path: The output directory.
            report: Whether to write report.html.
        """
        directory, inputs = Path(path), _list_inputs(self.scenario, self._plan)
        check_optimisation_directory(directory, self.scenario, self._plan, report=report)
        with self._stage_outputs(directory, inputs, OPTIMUM_FILE, report=report) as stage:
            write_table(stage / OPTIMUM_FILE, pd.DataFrame([self._describe_trial(self._best)]))
            write_table(stage / TRIALS_FILE, self.trials)
            if _is_writable(self.scenario):
                heading = f"Optimised from {self.scenario.source.name} in these keys:"
                heading += "".join(f"\n  {key}" for key in self.values)
                heading += "" if self.is_feasible else "\nThese values do not meet the limits."
                write_scenario(self.scenario, stage, heading=heading)

    def _meets_limits(self, trial: Trial) -> bool:
        levels = self._limits.compute_levels(trial.years)
        return all(level <= self._limits.maxima[name] for name, level in levels.items())

    def _describe_trial(self, trial: Trial) -> dict[str, Any]:
        if trial.error:
            return trial.labels | {"meets_limits": False, "error": trial.error}
        columns = dict(zip(COLUMNS, trial.years.T, strict=True))
        row = trial.labels | compute_means(trial.years)
        row |= {"min_margin": columns["margin"].min(), "max_margin": columns["margin"].max()}
        for name, maximum in self._limits.maxima.items():
            row[f"{name}_fraction_met"] = np.mean(columns[name] <= maximum)
        return row | {"meets_limits": self._meets_limits(trial), "error": ""}

    def _summarise_years(self) -> pd.DataFrame:
        names = dict.fromkeys([*_DISPLAYED, *self._limits.maxima])
        if self.years["irrigation_withdrawal"].any():
            names["irrigation_withdrawal"] = None
        table = self.years[list(names)].agg(["min", "max"]).T.dropna()
        table.insert(0, "mean", table.index.map(compute_means(self._best.years)))
        return table.assign(unit=table.index.map(UNITS)).reset_index(names="variable")

    def _render_report(self) -> str:
        from agrofmu.reports.optimisation import OptimisationContent, render_optimisation_report

        count = len(self.years)
        extent = f"{count} members of a forecast from {self._plan.date}" if self._plan else ""
        content = OptimisationContent(
            title=self.scenario.name,
            extent=extent or f"{count} years",
            keys=list(self.values),
            trials=self.trials[self.trials["error"] == ""],
            best_index=next(i for i, trial in enumerate(self._trials) if trial is self._best),
            summary=self._summarise_years(),
            limits=self._limits.maxima,
            limit_fraction=None if (fraction := self._limits.fraction) == "mean" else fraction,
            units=UNITS,
            warnings=self.warnings,
        )
        return render_optimisation_report(content)


def check_optimisation_directory(
    directory: Path, scenario: Scenario, plan: ForecastPlan | None, *, report: bool
) -> None:
    """Raise `InputError` if an optimisation could not be saved in `directory`.

    Args:
        directory: The output directory.
        scenario: The scenario to be optimised.
        plan: Its forecast, if it is optimised over one.
        report: Whether the report will be written.
    """
    names = [OPTIMUM_FILE, TRIALS_FILE, WARNINGS_FILE, *[REPORT_FILE] * report]
    names += list_scenario_files(scenario, directory) if _is_writable(scenario) else []
    check_directory(ResultType.OPTIMISATION, directory, names, _list_inputs(scenario, plan))


def _list_inputs(scenario: Scenario, plan: ForecastPlan | None) -> Sequence[Path]:
    return plan.input_files if plan else list_input_files(scenario)


def _is_writable(scenario: Scenario) -> bool:
    return scenario.source.suffix.lower() != ".ssp"  # whose field is inside its FMUs
