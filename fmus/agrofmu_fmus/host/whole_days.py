"""Substepping of an FMU through a day, and aggregation of its outputs to daily values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import numpy as np

from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.interface import Participant
from agrofmu_components.contract.roles import SECONDS_PER_DAY
from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_fmus.host.fmu import Fmu
from agrofmu_fmus.host.log import Listener, log_message
from agrofmu_fmus.host.participant import Experiment, FmuParticipant
from agrofmu_fmus.host.wrapper import Wrapper


class Aggregation(Enum):
    """The reduction of end-of-step values to a daily value. The default is the last value."""

    MEAN = "mean"
    SUM = "sum"
    INCREMENT = "rise"  # since the end of the previous day
    DAY_TOTAL = "day"  # the last value of a total that restarts each day


class Statistic(Enum):
    """A further output, derived from the values of a variable in each step of the day."""

    MEAN = "mean"
    MIN = "min"
    MAX = "max"
    STEPS = "steps"  # an array with one element for each step
    LATEST = "latest"  # updated after every step


_REDUCTIONS: dict[Statistic, Callable[..., Any]] = {
    Statistic.MEAN: np.mean,
    Statistic.MIN: np.min,
    Statistic.MAX: np.max,
    Statistic.STEPS: np.asarray,
    Statistic.LATEST: lambda values: values[-1],
}


@dataclass(frozen=True)
class FmuSetup:
    """The picklable settings that are needed to instantiate an FMU."""

    fmu: Fmu
    label: str
    days: int
    time_unit: float = 1.0  # s
    substeps: int = 1
    parameters: Mapping[str, Any] = field(default_factory=dict)
    aggregations: Mapping[int, Aggregation] = field(default_factory=dict)  # by output index
    hourly_indices: tuple[int, ...] = ()  # indices of the inputs that change by the hour
    # Each has an index in the FMU's outputs followed by its inputs.
    statistics: tuple[tuple[int, Statistic], ...] = ()
    experiment: Experiment = field(default_factory=Experiment)

    def instantiate(self, listener: Listener = log_message) -> Participant:
        participant = FmuParticipant(
            self.fmu,
            self.label,
            self.days,
            time_unit=self.time_unit,
            substeps=self.substeps,
            parameters=self.parameters,
            experiment=self.experiment,
            listener=listener,
        )
        needs_steps = self.aggregations or self.hourly_indices or self.statistics
        return DailyAggregator(participant, self) if needs_steps else participant


class DailyAggregator(Wrapper):
    """A participant that takes an FMU through the steps of a day.

    Its inputs are those of the FMU, and then 24 values per hourly input. Its outputs are those of
    the FMU, and then the statistics. In a statistic, a total counts as a rate per day.
    """

    inner: FmuParticipant

    def __init__(self, inner: FmuParticipant, setup: FmuSetup) -> None:
        self.inner, self.interface, self._steps = inner, inner.interface, setup.substeps
        self._hourly_indices = np.array(setup.hourly_indices, dtype=np.intp)
        hours = inner.inputs[self._hourly_indices].repeat(HOURS_PER_DAY)
        self.inputs = np.append(inner.inputs, hours)
        self._daily_inputs = self.inputs[: len(inner.inputs)]
        self._hourly_inputs = self.inputs[len(inner.inputs) :].reshape(-1, HOURS_PER_DAY)
        self._weights = _compute_hour_weights(self._steps if setup.hourly_indices else 1)
        self._means, self._sums, self._increments, self._day_totals = (
            [index for index, method in setup.aggregations.items() if method is selected]
            for selected in Aggregation
        )
        self._totals = self._sums + self._increments + self._day_totals
        self._sampled = np.array([index for index, _ in setup.statistics], dtype=np.intp)
        self._statistics = [statistic for _, statistic in setup.statistics]
        self._samples = np.zeros((self._steps, len(self._sampled)))
        lengths = [self._steps if item is Statistic.STEPS else 1 for item in self._statistics]
        self.outputs = np.append(inner.outputs, np.zeros(sum(lengths)))
        offsets = np.cumsum([len(inner.outputs), *lengths])
        self._daily_outputs, *self._derived_outputs = np.split(self.outputs, offsets[:-1])
        self._latest = np.flatnonzero([item is Statistic.LATEST for item in self._statistics])
        self._latest_positions = offsets[self._latest]
        self._sum, self._midnight = np.zeros((2, len(inner.outputs)))

    def start(self) -> None:
        self.inner.inputs[:] = self._daily_inputs
        self.inner.inputs[self._hourly_indices] = self._hourly_inputs[:, 0]
        self.inner.start()
        self._daily_outputs[:] = self.inner.outputs
        self._daily_outputs[self._increments] = 0.0
        self._samples[:] = np.append(self._daily_outputs, self.inner.inputs)[self._sampled]
        self._publish_statistics()

    def advance(self, day: int, slot: int) -> None:
        with np.errstate(all="ignore"):  # a diverging output is reported with the results
            for step in range(self._steps):
                self._take_step(day, step, has_new_inputs=step < len(self._weights))

    def advance_substep(self, day: int, step: int) -> None:
        """Take one step of `day` with the current inputs. The last one completes the day."""
        with np.errstate(all="ignore"):
            self._take_step(day, step, has_new_inputs=True)
        self.outputs[self._latest_positions] = self._samples[step, self._latest]

    def _take_step(self, day: int, step: int, *, has_new_inputs: bool) -> None:
        inner, steps = self.inner, self._steps
        if step == 0:
            self._sum[:], self._midnight[:] = 0.0, inner.outputs
            self._hours_by_step = self._weights @ self._hourly_inputs.T
        if has_new_inputs:
            inner.inputs[:] = self._daily_inputs
            if len(self._hourly_indices):
                inner.inputs[self._hourly_indices] = self._hours_by_step[step]
            inner.send_inputs()
        previous = inner.outputs.copy() if self._statistics else inner.outputs
        inner.do_step((day + step / steps) * SECONDS_PER_DAY, SECONDS_PER_DAY / steps)
        inner.read_outputs()
        self._sum += inner.outputs
        if self._statistics:
            self._sample_values(step, previous)
        if step == steps - 1:
            self._daily_outputs[:] = inner.outputs
            self._daily_outputs[self._means] = self._sum[self._means] / steps
            self._daily_outputs[self._sums] = self._sum[self._sums]
            self._daily_outputs[self._increments] -= self._midnight[self._increments]
            self._publish_statistics()

    def _sample_values(self, step: int, previous: FloatArray) -> None:
        values = np.concatenate((self.inner.outputs, self.inner.inputs))
        if self._totals:
            cumulative = self._increments + (self._day_totals if step else [])
            values[cumulative] -= previous[cumulative]
            values[self._totals] *= self._steps
        self._samples[step] = values[self._sampled]

    def _publish_statistics(self) -> None:
        columns = zip(self._derived_outputs, self._statistics, self._samples.T, strict=True)
        for output, statistic, values in columns:
            output[:] = _REDUCTIONS[statistic](values)


def _compute_hour_weights(steps: int) -> Any:
    """Return the fraction of each step that falls in each hour, which preserves the daily mean."""
    edges, hours = np.arange(steps + 1)[:, None] * HOURS_PER_DAY / steps, np.arange(HOURS_PER_DAY)
    return np.diff(np.clip(edges - hours, 0, 1), axis=0) * steps / HOURS_PER_DAY
