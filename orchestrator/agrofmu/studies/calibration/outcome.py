"""The result of a calibration, and its output files."""

import dataclasses
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from agrofmu.files.csv_files import write_table
from agrofmu.files.directories import ResultType, check_directory
from agrofmu.reports.wording import format_significant
from agrofmu.results.directory import REPORT_FILE
from agrofmu.results.result import Result
from agrofmu.results.warning_summary import WARNINGS_FILE, WarningSummary
from agrofmu.scenario.input_files import list_input_files
from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.writing import list_scenario_files, write_scenario
from agrofmu.studies.calibration.statistics import build_statistics_table
from agrofmu.studies.calibration.uncertainty import Uncertainty
from agrofmu.studies.ensemble.files import flatten_value
from agrofmu.studies.outcome import StudyOutcome
from agrofmu.studies.readings import get_daily_values
from agrofmu_components.contract import InputError

PARAMETERS_FILE = "parameters.csv"
STATISTICS_FILE = "statistics.csv"
COMPARISON_FILE = "comparison.csv"
CORRELATIONS_FILE = "correlations.csv"
SAMPLES_FILE = "samples.csv"
_REPR_COLUMNS = ["variable", "run", "count", "rmse", "unit", "nse", "rsr", "pbias", "nse_rating"]


@dataclasses.dataclass(frozen=True, repr=False)
class Calibration(StudyOutcome):
    """The result of a calibration, with the runs `initial` and, after a fit, `calibrated`."""

    scenarios: Mapping[str, Scenario]  # calibrated, by name
    parameters: pd.DataFrame  # a row for each key
    comparison: pd.DataFrame  # a row for each observation
    results: Mapping[str, Mapping[str, Result]]  # by run and scenario
    costs: Sequence[float] = ()  # of each set of parameters that was tried
    warning_summary: WarningSummary = dataclasses.field(default_factory=WarningSummary)
    _observation_files: Sequence[Path] = ()
    _uncertainty: Uncertainty | None = None

    def _format_summary(self) -> str:
        formatter = partial(format_significant, digits=4)
        statistics = self.statistics.filter([*_REPR_COLUMNS, "coverage_95"])
        tables = [self.parameters] * bool(self.costs) + [statistics]
        texts = [df.to_string(index=False, na_rep="", float_format=formatter) for df in tables]
        return "\n\n".join(texts)

    @property
    def scenario(self) -> Scenario:
        """The calibrated scenario, or the first of several."""
        return next(iter(self.scenarios.values()))

    @property
    def samples(self) -> pd.DataFrame:
        """Draws from the posterior of MCMC, as members of an ensemble or forecast of `scenario`."""
        return next(iter(self._get_uncertainty().samples.values()))

    @property
    def correlations(self) -> pd.DataFrame:
        """The correlation matrix of the parameters in the posterior of MCMC, by key."""
        return self._get_uncertainty().correlations

    @cached_property
    def statistics(self) -> pd.DataFrame:
        """RMSE, NSE, RSR and PBIAS with their ratings, by variable and run."""
        return build_statistics_table(self.comparison, list(self.results))

    def save(self, path: str | Path, *, report: bool = True) -> None:
        """Write the tables, and each calibrated scenario with its weather.

        Args:
            path: The output directory.
            report: Whether to write report.html.
        """
        directory, scenarios = Path(path), self.scenarios if self.costs else {}
        inputs = [*self._observation_files, *list_input_files(*self.scenarios.values())]
        uncertainty, sample_paths = self._uncertainty, _assign_sample_paths(scenarios)
        check_calibration_directory(
            directory, scenarios, inputs, report=report, has_samples=uncertainty is not None
        )
        optional = [PARAMETERS_FILE, CORRELATIONS_FILE, *sample_paths.values()]
        with self._stage_outputs(
            directory, inputs, COMPARISON_FILE, optional, report=report
        ) as stage:
            write_table(stage / COMPARISON_FILE, self.comparison)
            write_table(stage / STATISTICS_FILE, self.statistics)
            if scenarios:
                write_table(stage / PARAMETERS_FILE, self.parameters)
            keys = "".join(f"\n  {key}" for key in self.parameters["key"])
            for name, subdirectory in _assign_subdirectories(scenarios).items():
                heading = f"Calibrated from {scenarios[name].source.name} in these keys:{keys}"
                write_scenario(scenarios[name], stage / subdirectory, heading=heading)
            if uncertainty:
                write_table(stage / CORRELATIONS_FILE, uncertainty.correlations.reset_index())
                for name, sample_path in sample_paths.items():
                    write_table(stage / sample_path, uncertainty.samples[name].map(flatten_value))

    def _get_uncertainty(self) -> Uncertainty:
        if self._uncertainty is None:
            raise InputError('samples and correlations need a calibration with method="mcmc"')
        return self._uncertainty

    def _render_report(self) -> str:
        from agrofmu.reports.calibration import CalibrationContent, render_calibration_report

        names = list(self.scenarios)
        content = CalibrationContent(
            title=self.scenario.name if len(names) == 1 else ", ".join(names),
            parameters=self.parameters,
            statistics=self.statistics,
            comparison=self.comparison,
            last_run=list(self.results)[-1],
            get_series=self._build_series,
            costs=self.costs,
            warnings=self.warnings,
            draws=self._uncertainty.draws if self._uncertainty else None,
            correlations=self.correlations if self._uncertainty else None,
        )
        return render_calibration_report(content)

    def _build_series(self, variable: str, scenario: str) -> pd.DataFrame:
        series = {
            run: get_daily_values(self.results[run][scenario], variable) for run in self.results
        }
        return pd.DataFrame(series)


def check_calibration_directory(
    directory: Path,
    scenarios: Mapping[str, Scenario],
    inputs: Sequence[Path],
    *,
    report: bool,
    has_samples: bool,
) -> None:
    """Raise `InputError` if a calibration could not be saved in `directory`.

    Args:
        directory: The output directory.
        scenarios: The scenarios to be written, by name; none if no parameter is fitted.
        inputs: The files that the calibration reads.
        report: Whether the report will be written.
        has_samples: Whether the method is MCMC.
    """
    names = [COMPARISON_FILE, STATISTICS_FILE, WARNINGS_FILE, *([REPORT_FILE] if report else [])]
    if scenarios:
        names.append(PARAMETERS_FILE)
    if has_samples:
        names += [CORRELATIONS_FILE, *_assign_sample_paths(scenarios).values()]
    for name, subdirectory in _assign_subdirectories(scenarios).items():
        file_names = list_scenario_files(scenarios[name], directory / subdirectory)
        names += [(subdirectory / file_name).as_posix() for file_name in file_names]
    check_directory(ResultType.CALIBRATION, directory, names, inputs)


def _assign_sample_paths(scenarios: Mapping[str, Scenario]) -> dict[str, str]:
    """Return a file beside each scenario, since a factor gives each scenario values of its own."""
    directories = _assign_subdirectories(scenarios) or dict.fromkeys(list(scenarios)[:1], Path())
    return {name: (path / SAMPLES_FILE).as_posix() for name, path in directories.items()}


def _assign_subdirectories(scenarios: Mapping[str, Scenario]) -> dict[str, Path]:
    """Return each scenario's relative output path: "." for one, a subdirectory for several."""
    if any(scenario.source.suffix.lower() == ".ssp" for scenario in scenarios.values()):
        return {}  # the field is inside the FMUs, so only the parameter table is written
    if len(scenarios) == 1:
        return dict.fromkeys(scenarios, Path())
    return {name: Path(quote(name, safe=" ").replace("..", "%2E%2E")) for name in scenarios}
