"""The local, Morris and Sobol methods: their designs and their indices."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from agrofmu.files.keys import suggest_name
from agrofmu.studies.parameters import Parameter
from agrofmu_components.contract import FloatArray, InputError

MAX_RUNS = 1_000_000
MORRIS_LEVELS = 4


class Method(ABC):
    indices: ClassVar[tuple[str, ...]]  # the first ranks the parameters
    default_samples: ClassVar[int] = 0

    def __init__(self, parameters: Sequence[Parameter], samples: int | None, seed: int) -> None:
        self.parameters, self.count = parameters, len(parameters)
        self.samples = self.default_samples if samples is None else samples
        self._seed = seed + 1  # SALib takes 0 for no seed

    @property
    @abstractmethod
    def runs(self) -> int: ...

    @abstractmethod
    def create_design(self, start: Sequence[float]) -> FloatArray:
        """Return a row of parameter values for each run. `start` holds the scenario's values."""

    @abstractmethod
    def analyse_output(self, design: FloatArray, output: FloatArray) -> Sequence[FloatArray]:
        """Return each of `indices`, by parameter. `output` is NaN for a failed run."""


class Local(Method):
    """Heuts (2018), equations 127 and 128: one parameter at a time, down and up.

    The index is the output's coefficient of variation over the parameter's, from three runs.
    """

    indices = ("index", "elasticity")

    @property
    def runs(self) -> int:
        return 1 + 2 * self.count

    def create_design(self, start: Sequence[float]) -> FloatArray:
        rows = np.tile(start, (self.runs, 1))
        for index, parameter in enumerate(self.parameters):
            if math.isnan(start[index]):
                raise InputError(f"{parameter.key} has no single value to start from; use 90%:110%")
            rows[1 + 2 * index : 3 + 2 * index, index] = parameter.low, parameter.high
        return rows

    def analyse_output(self, design: FloatArray, output: FloatArray) -> Sequence[FloatArray]:
        """Return both indices by parameter. Any further axis of `output`, such as days, is kept."""
        indices = np.full((len(self.indices), self.count, *output.shape[1:]), np.nan)
        has_value = [np.isfinite(row).any() for row in output]
        for index in range(self.count):
            rows = [row for row in (1 + 2 * index, 0, 2 + 2 * index) if has_value[row]]
            x, y = design[rows, index], output[rows]
            if len(rows) < 2 or not (np.ptp(x) and x.mean()):
                continue
            ratio = x.mean() / np.where(y.mean(axis=0), y.mean(axis=0), np.nan)
            slope = (x - x.mean()) @ (y - y.mean(axis=0)) / (len(x) * x.var())
            varying = abs(ratio) * y.std(axis=0) / x.std(), ratio * slope
            indices[:, index] = np.where(np.ptp(y, axis=0), varying, 0)
        return list(indices)


class Global(Method):
    """A method whose samples are blocks of runs. A block with a failed run is excluded."""

    extra_runs: ClassVar[int]  # in a block, beyond one for each parameter

    @property
    def runs(self) -> int:
        return self.samples * (self.count + self.extra_runs)

    @property
    def problem(self) -> dict[str, Any]:
        bounds = [[item.low, item.high] for item in self.parameters]
        return {"num_vars": self.count, "names": [p.key for p in self.parameters], "bounds": bounds}

    def analyse_output(self, design: FloatArray, output: FloatArray) -> Sequence[FloatArray]:
        is_complete = np.isfinite(output.reshape(self.samples, -1)).all(axis=1)
        mask = is_complete.repeat(self.count + self.extra_runs)
        if is_complete.sum() < 2:
            return list(np.full((len(self.indices), self.count), np.nan))
        if not np.ptp(output[mask]):
            return list(np.zeros((len(self.indices), self.count)))
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return list(np.array(self._compute_indices(design[mask], output[mask]), float))

    @abstractmethod
    def _compute_indices(self, design: FloatArray, output: FloatArray) -> Sequence[Any]: ...


class Morris(Global):
    """Elementary effects, in the output's unit for a change over the parameter's whole range."""

    indices = ("mu_star", "mu_star_confidence", "mu", "sigma")
    default_samples, extra_runs = 20, 1

    def create_design(self, start: Sequence[float]) -> FloatArray:
        from SALib.sample import morris

        return np.asarray(morris.sample(self.problem, self.samples, MORRIS_LEVELS, seed=self._seed))

    def _compute_indices(self, design: FloatArray, output: FloatArray) -> Sequence[Any]:
        from SALib.analyze import morris

        options = {"num_levels": MORRIS_LEVELS, "seed": self._seed}
        result = morris.analyze(self.problem, design, output, **options)
        return [result[name] for name in ("mu_star", "mu_star_conf", "mu", "sigma")]


class Sobol(Global):
    """Fractions of the output's variance."""

    indices = ("total", "total_confidence", "first_order", "first_order_confidence")
    default_samples, extra_runs = 256, 2

    def create_design(self, start: Sequence[float]) -> FloatArray:
        from SALib.sample import sobol

        if self.samples.bit_count() != 1:
            nearest = 2 ** round(math.log2(self.samples))
            raise InputError(f"samples = {self.samples}: must be a power of 2, such as {nearest}")
        rows = sobol.sample(self.problem, self.samples, calc_second_order=False, seed=self._seed)
        return np.asarray(rows)

    def _compute_indices(self, design: FloatArray, output: FloatArray) -> Sequence[Any]:
        from SALib.analyze import sobol

        result = sobol.analyze(self.problem, output, calc_second_order=False, seed=self._seed)
        return [result[name] for name in ("ST", "ST_conf", "S1", "S1_conf")]


METHODS: dict[str, type[Method]] = {"local": Local, "morris": Morris, "sobol": Sobol}


def choose_method(
    name: str, parameters: Sequence[Parameter], samples: int | None, seed: int
) -> Method:
    if name not in METHODS:
        raise InputError(f"method = {name!r}: {suggest_name(name, METHODS)}")
    if not parameters:
        raise InputError("a sensitivity analysis needs a parameter")
    method = METHODS[name](parameters, samples, seed)
    if samples is not None and isinstance(method, Local):
        raise InputError("the local method takes no samples; choose morris or sobol")
    if samples is not None and (samples < 2 or method.runs > MAX_RUNS):
        raise InputError(f"samples = {samples}: must be 2 or more, for at most {MAX_RUNS:,} runs")
    return method
