"""The example cauliflower-leek beside tables 7-1 to 7-3 of Heuts (2018), as Markdown."""

import contextlib
import io
import runpy
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from agrofmu.packaged import EXAMPLES

QUANTITIES = {
    "yield": "yield (t/ha)",
    "ammonia_volatilisation": "NH3",
    "nitrous_oxide": "N2O",
    "nitric_oxide": "NOx",
    "nitrate_leaching": "nitrate",
}
# Sums over 2009 to 2011, by strategy and quantity, for doses 1 to 4 (tables 7-2 and 7-3).
THESIS = {
    "trial": [
        [14.14 + 9.78 + 6.10, 17.35 + 14.79 + 11.15, 18.41 + 18.66 + 16.59, 18.52 + 18.66 + 18.57],
        [0.94 + 0.52 + 0.21, 1.61 + 1.27 + 0.87, 2.26 + 2.19 + 1.80, 3.08 + 3.12 + 3.02],
        [0.92 + 0.79 + 0.58, 1.15 + 1.00 + 0.81, 1.39 + 1.49 + 1.18, 1.60 + 1.99 + 1.98],
        [0.71 + 0.46 + 0.31, 0.91 + 0.67 + 0.49, 1.07 + 0.95 + 0.70, 1.19 + 1.11 + 0.85],
        [
            26.63 + 32.55 + 21.79,
            31.61 + 32.92 + 21.22,
            56.54 + 76.52 + 33.13,
            97.79 + 173.96 + 106.7,
        ],
    ],
    "split": [
        [14.50 + 10.07 + 6.10, 17.37 + 15.20 + 11.43, 18.43 + 18.66 + 16.59, 18.52 + 18.66 + 18.57],
        [0.84 + 0.45 + 0.21, 1.35 + 1.04 + 0.68, 1.98 + 1.93 + 1.44, 2.73 + 2.94 + 2.36],
        [0.91 + 0.75 + 0.58, 1.12 + 0.95 + 0.77, 1.37 + 1.44 + 1.15, 1.58 + 1.94 + 1.98],
        [0.70 + 0.45 + 0.31, 0.89 + 0.65 + 0.47, 1.06 + 0.94 + 0.69, 1.18 + 1.10 + 0.85],
        [
            27.13 + 30.91 + 21.7,
            31.2 + 30.56 + 20.64,
            56.02 + 74.71 + 33.33,
            97.37 + 170.73 + 107.32,
        ],
    ],
    "cover": [
        [14.13 + 10.20 + 6.33, 17.35 + 16.04 + 11.96, 18.41 + 18.80 + 18.57, 18.52 + 18.80 + 18.57],
        [1.02 + 0.56 + 0.25, 1.69 + 1.34 + 0.97, 2.34 + 2.27 + 1.98, 3.16 + 3.19 + 3.34],
        [0.85 + 0.71 + 0.55, 1.07 + 0.94 + 0.68, 1.25 + 1.34 + 1.16, 1.39 + 1.59 + 1.65],
        [0.71 + 0.47 + 0.31, 0.92 + 0.69 + 0.49, 1.08 + 0.99 + 0.74, 1.20 + 1.12 + 0.86],
        [4.20 + 15.27 + 10.61, 4.29 + 10.37 + 5.36, 4.38 + 16.51 + 21.67, 4.47 + 26.64 + 55.85],
    ],
    "both": [
        [14.50 + 10.60 + 6.30, 17.37 + 16.20 + 11.88, 18.43 + 18.80 + 18.57, 18.52 + 18.80 + 18.57],
        [0.92 + 0.49 + 0.25, 1.43 + 1.12 + 0.75, 2.06 + 2.06 + 1.60, 2.81 + 3.04 + 2.59],
        [0.84 + 0.68 + 0.54, 1.04 + 0.90 + 0.64, 1.23 + 1.31 + 1.14, 1.37 + 1.55 + 1.64],
        [0.71 + 0.46 + 0.31, 0.90 + 0.67 + 0.47, 1.07 + 0.98 + 0.75, 1.18 + 1.11 + 0.86],
        [4.17 + 14.60 + 10.10, 4.22 + 9.86 + 5.24, 4.26 + 15.70 + 20.54, 4.31 + 25.50 + 54.32],
    ],
}
YEARLY_YIELDS = [[14.2, 9.8, 6.1], [17.4, 14.8, 11.2], [18.4, 18.7, 16.6], [18.5, 18.7, 18.6]]


def print_table(
    corner: str,
    columns: list[str],
    labels: Sequence[object],
    actual: ArrayLike,
    expected: ArrayLike,
    style: str,
) -> None:
    """Print the `actual` values, with the `expected` ones of the thesis in brackets."""
    print(f"| {corner} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for label, *rows in zip(labels, np.asarray(actual), np.asarray(expected), strict=True):
        cells = (
            f"{value:{style}} ({reference:{style}})" for value, reference in zip(*rows, strict=True)
        )
        print(f"| {label} | {' | '.join(cells)} |")
    print()


def main() -> None:
    with contextlib.redirect_stdout(io.StringIO()):
        outcome = runpy.run_path(str(EXAMPLES / "cauliflower-leek" / "strategies.py"))["outcome"]
    simulated = outcome[list(QUANTITIES)].groupby(["strategy", "dose"]).mean()
    published = {name: pd.DataFrame(np.transpose(sums) / 3) for name, sums in THESIS.items()}
    names, doses = list(QUANTITIES.values()), range(1, 5)
    print_table("dose", names, doses, simulated.loc["trial"], published["trial"], ".3g")
    by_year = outcome["yield"].xs("trial", level="strategy").unstack()
    print_table("dose", ["year 1", "year 2", "year 3"], doses, by_year, YEARLY_YIELDS, ".1f")
    others = ["split", "cover", "both"]
    changes = [simulated.loc[name].sum() / simulated.loc["trial"].sum() - 1 for name in others]
    expected = [published[name].sum() / published["trial"].sum() - 1 for name in others]
    print_table("strategy", ["yield", *names[1:]], others, changes, expected, "+.1%")
    split = outcome.xs("split", level="strategy") / outcome.xs("trial", level="strategy") - 1
    print("The effect of split doses in each year, in %")
    print((100 * split[["yield", "nitrate_leaching"]]).unstack().round(1).to_string())


if __name__ == "__main__":
    main()
