"""The expected margin of a choice of management, and its distance from the limits."""

import dataclasses
import datetime
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from agrofmu.files.keys import suggest_name
from agrofmu.studies.optimisation.decisions import Decision
from agrofmu.studies.optimisation.margins import (
    COLUMNS,
    LIMIT_UNITS,
    Prices,
    compute_means,
    extract_margins,
)
from agrofmu.studies.optimisation.search import Points
from agrofmu.studies.runner import Runner, Variant
from agrofmu.studies.workers.jobs import Outcome
from agrofmu_components.contract import FloatArray, InputError, RunError
from agrofmu_components.contract.diagnostics import Diagnostic


@dataclasses.dataclass(frozen=True)
class Limits:
    """The maximum of each variable, which must hold in `fraction` of the years or on average."""

    maxima: Mapping[str, float]
    fraction: float | Literal["mean"]

    def validate(self) -> None:
        """Raise `InputError` for an unknown variable or a value out of range."""
        if self.fraction != "mean" and (
            isinstance(self.fraction, str) or not 0 < self.fraction <= 1
        ):
            raise InputError(
                f'limit_fraction = {self.fraction}: must be above 0 and at most 1, or "mean"'
            )
        for name, maximum in self.maxima.items():
            if name not in LIMIT_UNITS:
                raise InputError(f"{name} cannot have a limit; {suggest_name(name, LIMIT_UNITS)}")
            if not 0 < maximum < math.inf:
                raise InputError(f"the limit {name} = {maximum:g}: must be above 0 and finite")

    def compute_levels(self, years: FloatArray) -> dict[str, float]:
        """Return for each limit the mean, or the value that `fraction` of `years` do not exceed."""
        if self.fraction == "mean":
            levels = compute_means(years)
        else:
            rank = max(math.ceil(round(self.fraction * len(years), 9)), 1)
            levels = dict(zip(COLUMNS, np.sort(years, axis=0)[rank - 1].tolist(), strict=True))
        for name in self.maxima:
            if np.isnan(years[:, COLUMNS.index(name)]).any():
                raise InputError(f"{name} has a limit, but this run does not simulate it")
        return {name: levels[name] for name in self.maxima}


class Trial(NamedTuple):
    """One choice of management."""

    labels: dict[str, Any]  # by key, for display
    changes: dict[str, Any]
    years: FloatArray  # by year or member, and by `COLUMNS`; empty if it failed
    error: str
    warnings: Mapping[int, Sequence[Diagnostic]]  # by member


class Objective:
    """Runs every member with each choice, and keeps the trials.

    Args:
        runner: Runs the members.
        variants: The members of a forecast, or the scenario alone.
        decisions: The keys to choose.
        prices: The prices of the margin.
        limits: The limits.
        date: The first day of the forecast, or None to optimise over the years of the run.
    """

    def __init__(
        self,
        runner: Runner,
        variants: Sequence[Variant],
        decisions: Sequence[Decision],
        prices: Prices,
        limits: Limits,
        date: datetime.date | None,
    ) -> None:
        self._runner, self._variants = runner, dict(enumerate(variants))
        self._decisions, self._limits, self._date = decisions, limits, date
        self._measure = functools.partial(extract_margins, prices, date)
        self._pasts: dict[int, FloatArray] = {}
        self.member_errors: list[str] = []  # of those that failed with every initial choice
        self.trials: list[Trial] = []

    def evaluate_points(self, points: Points) -> FloatArray:
        """Return each point's mean margin and its relative excess over each limit."""
        choices = [list(zip(self._decisions, point, strict=True)) for point in points.tolist()]
        changes = [{item.key: item.to_value(index) for item, index in pairs} for pairs in choices]
        # Consecutive runs of one member share its weather and its soil.
        variants = [v.with_values(values) for v in self._variants.values() for values in changes]
        flat = iter(self._runner.run_variants(variants, self._measure))
        outcomes = {member: [next(flat) for _ in changes] for member in self._variants}
        if not self.trials:
            self._drop_failed_members(outcomes)
        for index, pairs in enumerate(choices):
            labels = {item.key: item.to_label(step) for item, step in pairs}
            by_member = {member: outcomes[member][index] for member in self._variants}
            self.trials.append(self._create_trial(labels, changes[index], by_member))
        if all(trial.error for trial in self.trials):
            raise RunError(f"all trials failed, the first with: {self.trials[0].error}")
        return np.array([self._rate_trial(trial) for trial in self.trials[-len(points) :]])

    def _drop_failed_members(self, outcomes: Mapping[int, Sequence[Outcome]]) -> None:
        for member, runs in outcomes.items():
            if all(run.error for run in runs):
                self.member_errors.append(runs[0].error)
                del self._variants[member]
        if not self._variants:
            raise RunError(f"all runs failed, the first with: {self.member_errors[0]}")

    def _create_trial(
        self, labels: dict[str, Any], changes: dict[str, Any], outcomes: Mapping[int, Outcome]
    ) -> Trial:
        if errors := [run.error for run in outcomes.values() if run.error]:
            return Trial(labels, changes, np.empty((0, len(COLUMNS))), errors[0], {})
        for member, run in outcomes.items():
            past = self._pasts.setdefault(member, run.value.past)
            if not np.allclose(run.value.past, past, rtol=1e-9, equal_nan=True):
                raise InputError(
                    f"{' or '.join(changes)} changes the run before {self._date}, which is past; "
                    "choose only operations from that date on: give them a date with its year, "
                    "or start the run after their last occurrence in the past"
                )
            if not run.value.harvest_count:
                period = self._runner.scenario.field.period
                raise InputError(
                    f"no crop is harvested from {self._date or period.start} to {period.end}, so "
                    "there is no margin; set an end after the latest harvest"
                )
        years = np.vstack([run.value.values for run in outcomes.values()])
        return Trial(labels, changes, years, "", {m: run.warnings for m, run in outcomes.items()})

    def _rate_trial(self, trial: Trial) -> list[float]:
        maxima = self._limits.maxima
        if trial.error:
            return [math.nan] * (1 + len(maxima))
        levels = self._limits.compute_levels(trial.years)
        return [trial.years[:, 0].mean(), *(levels[name] / maxima[name] - 1 for name in maxima)]
