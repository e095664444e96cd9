"""An ensemble Kalman filter of parameters and states, which restarts its members on each date.

A parameter cannot change within a run. So each analysis also updates the corrections of earlier
dates, and the members run again from their first day. No worker holds any state of the filter.
"""

import datetime
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from agrofmu.results.days import get_output
from agrofmu.results.result import Result
from agrofmu.studies.assimilation.kalman import draw_scores, update_ensemble
from agrofmu.studies.assimilation.prior import Prior
from agrofmu.studies.assimilation.samples import Sample, StateType
from agrofmu.studies.runner import Runner, Variant
from agrofmu.studies.workers.jobs import Correction
from agrofmu_components.contract import FloatArray, InputError, RunError
from agrofmu_components.contract.diagnostics import Diagnostic

MIN_MEMBERS = 10
MODEL_ERROR_DAYS = 30  # the model's error grows for this long after an observation
MIN_CORRECTION_FACTOR = 0.1  # a linear update could otherwise make a state negative
OUTLIER_DEVIATIONS = 4
_CORRECTED_BY = {"ammonium_content": "soil_ammonium", "nitrate_content": "soil_nitrate"}


class EnsembleFilter:
    """The parameters and corrections of an ensemble, as observations update them.

    Args:
        runner: Runs the members.
        variants: The members, without their uncertain parameters.
        prior: The uncertain parameters.
        seed: The seed of those parameters and of the model's error.
    """

    def __init__(
        self, runner: Runner, variants: Sequence[Variant], prior: Prior, seed: int
    ) -> None:
        self._runner, self._variants, self._prior = runner, variants, prior
        self._field, self._generator = runner.scenario.field, np.random.default_rng(seed)
        self._targets = np.empty((len(variants), 0))  # by member and correction
        self.scores = draw_scores(self._targets, len(prior.parameters), self._generator)
        self._target_keys: list[tuple[int, str]] = []  # the day and variable of each correction
        self._last_days: dict[StateType, int] = {}
        self.errors: dict[int, str] = {}  # by the index of a member that failed
        self.analyses: list[dict[str, Any]] = []  # a row for each sample

    def get_variant(self, index: int) -> Variant:
        """Return member `index` with its current parameters and corrections."""
        pairs = zip(self._target_keys, self._targets[index].tolist(), strict=True)
        variant = self._variants[index].with_values(self._prior.to_changes(self.scores[index]))
        return variant._replace(corrections=[Correction(*key, value) for key, value in pairs])

    def assimilate_samples(self, samples: Sequence[Sample]) -> None:
        """Update the members with `samples`, which are in order of date."""
        for date, group in itertools.groupby(samples, lambda sample: sample.date):
            self._analyse_date(date, list(group))

    def iter_warnings(self) -> Iterator[Diagnostic]:
        """Yield a warning for each observation that the members did not predict."""
        for row in self.analyses:
            deviation = math.hypot(row["error"], row["forecast_spread"])
            if abs(row["observed"] - row["forecast"]) > OUTLIER_DEVIATIONS * deviation:
                yield Diagnostic.warning(
                    "observation-outlier",
                    f"{row['variable']} is {row['observed']:g} on {row['date']}, but the members "
                    f"predict {row['forecast']:.3g}; check the observation and the scenario",
                )

    def _analyse_date(self, date: datetime.date, samples: Sequence[Sample]) -> None:
        day, grid = self._field.period.to_day_index(date), self._field.grid
        operators = [sample.build_operator(grid) for sample in samples]
        states = list(dict.fromkeys(n for s in samples for n in s.list_corrected_states(grid)))
        names = list(dict.fromkeys(itertools.chain(states, *operators)))
        members, values = self._run_members(day, names)
        missing = {name for name, x in zip(names, values.T, strict=True) if np.isnan(x).any()}
        for sample, operator in zip(samples, operators, strict=True):
            if missing & {*operator, *sample.list_corrected_states(grid)}:
                raise InputError(
                    f"{sample.variable} cannot be assimilated: the models of this run do not "
                    "simulate it, or not to that depth"
                )
        matrix = np.array([[operator.get(name, 0) for operator in operators] for name in names])
        factors = self._draw_model_errors(day, samples, self.scores[members], values @ matrix)
        for column, name in enumerate(names):
            values[:, column] *= factors[_CORRECTED_BY.get(name.partition("[")[0], name)]
        predictions = values @ matrix

        targets = np.hstack([self._targets[members], values[:, : len(states)]])
        observed, errors = [s.value for s in samples], [s.error for s in samples]
        updated, analyses = update_ensemble(
            np.hstack([self.scores[members], targets]), predictions, observed, errors
        )
        self.scores[members], new_targets = np.hsplit(updated, [self.scores.shape[1]])
        self._target_keys += [(day, name) for name in states]
        self._targets = np.zeros((len(self._variants), len(self._target_keys)))
        maxima = [1 if name.startswith("water") else np.inf for _, name in self._target_keys]
        self._targets[members] = np.clip(new_targets, MIN_CORRECTION_FACTOR * targets, maxima)
        self.analyses += map(_describe_analysis, samples, predictions.T, analyses.T)

    def _run_members(self, day: int, names: Sequence[str]) -> tuple[list[int], FloatArray]:
        """Return the members that reach the start of `day`, and their variables `names` then."""
        members = [index for index in range(len(self._variants)) if index not in self.errors]
        variants = [self.get_variant(index).with_values({"results": {}}) for index in members]
        measure = functools.partial(_read_variables, names, day)
        outcomes = self._runner.run_variants(variants, measure, max(day, 1))
        values = {}
        for index, outcome in zip(members, outcomes, strict=True):
            if outcome.error:
                self.errors[index] = outcome.error
            else:
                values[index] = outcome.value
        if len(values) < MIN_MEMBERS:
            raise RunError(
                f"{len(self.errors)} of {len(self._variants)} members failed, and the filter needs "
                f"{MIN_MEMBERS}. The first error: {next(iter(self.errors.values()))}"
            )
        return list(values), np.array(list(values.values()))

    def _draw_model_errors(
        self, day: int, samples: Sequence[Sample], parameters: FloatArray, predictions: FloatArray
    ) -> dict[str, FloatArray]:
        """Return a lognormal factor with mean 1 for each state and member.

        The factors are uncorrelated with the members' `parameters` and `predictions` of `samples`.
        """
        weights: dict[StateType, dict[str, float]] = {}
        totals: dict[StateType, float] = {}
        for sample, mean in zip(samples, predictions.mean(axis=0).tolist(), strict=True):
            totals[sample.state_type] = totals.get(sample.state_type, 0) + mean
            by_state = weights.setdefault(sample.state_type, {})
            for name, weight in sample.list_corrected_states(self._field.grid).items():
                by_state[name] = max(weight, by_state.get(name, 0))
        factors: dict[str, FloatArray] = {}
        scores = draw_scores(np.hstack([parameters, predictions]), len(weights), self._generator)
        for (state_type, by_state), column in zip(weights.items(), scores.T, strict=True):
            elapsed = day - self._last_days.get(state_type, -MODEL_ERROR_DAYS)
            # With a relative error alone, the members would ignore a sample where they predict
            # almost nothing, as for mineral N after a wet winter.
            min_error = state_type.min_model_error / max(totals[state_type], state_type.min_error)
            variance = max(state_type.model_error, min_error) ** 2
            variance *= min(elapsed / MODEL_ERROR_DAYS, 1)
            noise = np.exp(math.sqrt(math.log1p(variance)) * column)
            factors |= {n: 1 + w * (noise / noise.mean() - 1) for n, w in by_state.items()}
            self._last_days[state_type] = day
        return factors


def _read_variables(names: Sequence[str], day: int, result: Result) -> list[float]:
    return [get_output(result.recording, name, include_initial=True)[day] for name in names]


def _describe_analysis(
    sample: Sample, forecast: FloatArray, analysis: FloatArray
) -> dict[str, Any]:
    return {
        "date": sample.date,
        "variable": sample.variable,
        "unit": sample.state_type.units[0],
        "observed": sample.value,
        "error": sample.error,
        "forecast": forecast.mean(),
        "forecast_spread": forecast.std(ddof=1),
        "analysis": analysis.mean(),
        "analysis_spread": analysis.std(ddof=1),
    }
