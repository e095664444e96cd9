"""The simulated counterparts of observations, as a function of a point in the unit cube."""

import functools
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from agrofmu.files.keys import suggest_name
from agrofmu.results.result import Result
from agrofmu.results.warning_summary import WarningSummary
from agrofmu.scenario.scenario import Scenario
from agrofmu.studies.calibration.observations import MEAN, Observation
from agrofmu.studies.parameters import Parameter, ParameterSet
from agrofmu.studies.readings import extract_readings, get_unit
from agrofmu.studies.workers.jobs import Job
from agrofmu.studies.workers.packing import Packer
from agrofmu.studies.workers.pool import Pool
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.diagnostics import Diagnostic, DiagnosticCollector

LOGARITHMIC_RATIO = 100  # bounds this far apart are searched by order of magnitude


class Objective:
    def __init__(
        self,
        scenarios: Mapping[str, Scenario],
        observations: Sequence[Observation],
        parameters: Sequence[Parameter],
    ) -> None:
        self.observations, self.parameters = observations, parameters
        self.failures: list[str] = []  # of the runs so far
        self.warning_summary = WarningSummary()
        self.trial_count = self._run_count = 0
        errors, self.parameter_sets = DiagnosticCollector(), {}
        for name, scenario in scenarios.items():
            with errors:
                self.parameter_sets[name] = ParameterSet(scenario, parameters)
                self.parameter_sets[name].check_bounds()
        errors.raise_errors()
        self._rows: dict[str, list[int]] = {name: [] for name in scenarios}
        for index, observation in enumerate(observations):
            self._rows[observation.scenario].append(index)
        self._measures = {
            name: functools.partial(
                extract_readings, [observations[index].reading for index in rows]
            )
            for name, rows in self._rows.items()
        }
        self._packers = {name: Packer(scenarios[name]) for name in scenarios if self._rows[name]}
        bounds = np.array([(item.low, item.high) for item in parameters]).reshape(-1, 2)
        self._low, self._high = bounds.T
        self._is_logarithmic = (self._low > 0) & (self._high >= LOGARITHMIC_RATIO * self._low)

    @property
    def observed_scenarios(self) -> list[str]:
        return list(self._packers)

    def to_parameters(self, point: FloatArray) -> FloatArray:
        """Return the parameter values at `point` in the unit cube."""
        low, high = self._to_search_scale(self._low), self._to_search_scale(self._high)
        numbers = low + point * (high - low)
        np.exp(numbers, out=numbers, where=self._is_logarithmic)
        return np.clip(numbers, self._low, self._high)  # against rounding only

    def compute_start_point(self) -> FloatArray:
        """Return the point nearest to the first scenario, with 0.5 for a key that it lacks."""
        numbers = np.clip(
            next(iter(self.parameter_sets.values())).get_initial_values(), self._low, self._high
        )
        low, high = self._to_search_scale(self._low), self._to_search_scale(self._high)
        return np.asarray(
            np.nan_to_num((self._to_search_scale(numbers) - low) / (high - low), nan=0.5)
        )

    def create_jobs(self, point: FloatArray, names: Sequence[str]) -> list[Job]:
        numbers = self.to_parameters(point)
        return [
            self._packers[name].create_job(
                self.parameter_sets[name].to_overrides(numbers), self._measures[name]
            )
            for name in names
        ]

    def simulate_points(self, pool: Pool, points: FloatArray, names: Sequence[str]) -> FloatArray:
        """Return a value for each point and observation, or NaN if its scenario did not run.

        Args:
            pool: Runs the jobs.
            points: A row for each parameter set.
            names: The scenarios to run.
        """
        jobs = [job for point in points for job in self.create_jobs(point, names)]
        simulated = np.full((len(points), len(self.observations)), np.nan)
        first_index, self._run_count = self._run_count, self._run_count + len(jobs)
        first_trial, self.trial_count = self.trial_count + 1, self.trial_count + len(points)

        def add_warnings(job_index: int, warnings: Sequence[Diagnostic]) -> None:
            point, scenario = divmod(job_index, len(names))
            name = f"trial {first_trial + point} of {names[scenario]}"
            self.warning_summary.add_run(first_index + job_index, name, warnings)

        for index, outcome in enumerate(pool.run(len(jobs), jobs.__getitem__, add_warnings)):
            point, scenario = divmod(index, len(names))
            if outcome.error:
                self.failures.append(outcome.error)
            else:
                simulated[point, self._rows[names[scenario]]] = outcome.value
        return simulated

    def extract_simulated(self, results: Mapping[str, Result]) -> FloatArray:
        """Return a value for each observation, or raise `InputError` for all unknown variables."""
        simulated, errors = np.empty(len(self.observations)), DiagnosticCollector()
        for name, result in results.items():
            rows = self._rows[name]
            readings = [self.observations[index].reading for index in rows]
            for reading in {(item.variable, type(item.when)): item for item in readings}.values():
                with errors:
                    extract_readings([reading], result)
            if not errors.errors:
                simulated[rows] = self._measures[name](result)
        errors.raise_errors()
        return simulated

    def build_comparison(self, results: Mapping[str, Result]) -> pd.DataFrame:
        """Return a row for each observation, with the value from `results` as `initial`."""
        initial, rows, errors = self.extract_simulated(results), [], DiagnosticCollector()
        for name, reading, value, observed_unit, _ in self.observations:
            unit, (variable, when, _) = get_unit(reading, results[name]), reading
            if observed_unit and _normalize_unit(observed_unit) != _normalize_unit(unit):
                errors.add_errors(f"{variable} is observed in {observed_unit}; give it in {unit}")
            date, season = (None, str(when or MEAN)) if isinstance(when, int) else (when, None)
            rows.append((name, date, season, variable, unit, value))
        errors.raise_errors()
        columns = ["scenario", "date", "season", "variable", "unit", "observed"]
        table = pd.DataFrame(rows, columns=columns).astype({"date": "datetime64[s]"})
        return table.assign(initial=initial)

    def _to_search_scale(self, numbers: FloatArray) -> FloatArray:
        return np.asarray(np.log(numbers, out=numbers.copy(), where=self._is_logarithmic))


def compute_weights(
    comparison: pd.DataFrame, weights: Mapping[str, float], held_out: Collection[str]
) -> FloatArray:
    """Return the weight of each observation: that of its variable, or 0 in a held-out scenario."""
    variables, scenarios = comparison["variable"].unique(), comparison["scenario"].unique()
    errors = [
        f"{name} is held out but is not an observed scenario; {suggest_name(name, scenarios)}"
        for name in held_out
        if name not in scenarios
    ]
    for name, weight in weights.items():
        if name not in variables:
            errors.append(
                f"{name} has a weight but is not observed; {suggest_name(name, variables)}"
            )
        if not (isinstance(weight, int | float) and 0 <= weight < np.inf):
            errors.append(f"the weight of {name} = {weight!r}: must be a number, at least 0")
    if errors:
        raise InputError(*errors)
    by_row = np.array([weights.get(name, 1) for name in comparison["variable"]], float)
    by_row[comparison["scenario"].isin(held_out)] = 0
    if not by_row.any():
        cause = "observations are held out or have weight 0" if held_out else "weights are 0"
        raise InputError(f"all {cause}, so there is nothing to fit")
    return by_row


def _normalize_unit(unit: str) -> str:
    """Return one key for kg/ha, kg N/ha and kg DM ha-1, and "1" for all dimensionless units."""
    key = unit.lower().replace(" ", "").replace("°", "deg").replace("³", "3").replace("²", "2")
    key = key.replace("ha-1", "/ha").replace("kgn", "kg").replace("kgdm", "kg")
    return "1" if key in ("", "-", "m2/m2", "m3/m3", "cm3/cm3") else key
