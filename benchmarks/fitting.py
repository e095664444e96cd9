"""A linearised least-squares fit of defaults, repeated with each case left out."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares


class Parameter(NamedTuple):
    """A fitted value, on the scale on which the residuals are taken to be linear."""

    packaged: float
    prior: float  # what it would be without these cases
    spread: float  # the distance from the prior that costs as much as a residual of 1
    step: float  # for the derivatives
    lower: float = -np.inf
    upper: float = np.inf


def fit_left_out(
    parameters: dict[str, Parameter],
    cases: Iterable[str],
    compute_residuals: Callable[[str, np.ndarray], np.ndarray],
) -> pd.DataFrame:
    """Return the values after one Gauss-Newton step from the packaged ones, by parameter name.

    The column "fitted" uses all cases, and the column of a case all others.
    """
    table = pd.DataFrame(parameters.values(), index=list(parameters))
    packaged, steps = table.packaged.to_numpy(), table.step.to_numpy()
    linear = {}
    for case in cases:
        base, *moved = (compute_residuals(case, packaged + step) for step in (0, *np.diag(steps)))
        linear[case] = np.column_stack([base, ((np.array(moved) - base).T / steps)])

    def fit_values(without: str) -> np.ndarray:
        rows = np.vstack([part for case, part in linear.items() if case != without])

        def compute_cost_terms(values: np.ndarray) -> np.ndarray:
            predicted = rows[:, 0] + rows[:, 1:] @ (values - packaged)
            return np.concatenate([predicted, (values - table.prior) / table.spread])

        bounds = table.lower, table.upper
        return least_squares(compute_cost_terms, packaged, bounds=bounds, x_scale=table.spread).x

    return table[["packaged"]].assign(**{case: fit_values(case) for case in ("fitted", *linear)})


def print_values(values: pd.DataFrame) -> None:
    """Print the result of `fit_left_out`, with the range over the cases."""
    ranges = values.iloc[:, 2:].agg(["min", "max"], axis=1).add_suffix(" with one left out")
    print(values.iloc[:, :2].join(ranges).to_string(float_format="{:.3g}".format), flush=True)
