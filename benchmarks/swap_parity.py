"""agrofmu beside SWAP 4.2.0 on the reference cases: swap_parity.py [MORE_CASES...].

Each case is a directory with swap.swp and expected/daily.csv, like those in tests/data/swap.
"""

import runpy
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import agrofmu

TESTS = Path(__file__).parents[1] / "tests"
CASES = TESTS / "data" / "swap"


def assess_case(
    case: Path, compare_results: Callable[..., list[tuple[float, str]]]
) -> tuple[float, str, float]:
    """Return the quantity nearest to its tolerance, and the largest relative error in biomass."""
    with tempfile.TemporaryDirectory() as directory:
        agrofmu.run(case / "swap.swp").save(directory, report=False)
        actual = pd.read_csv(Path(directory, "daily.csv"))
    swap = pd.read_csv(case / "expected" / "daily.csv")
    used, text = compare_results(swap, actual)[-1]
    peaks = [run.aboveground_biomass.groupby(run.date.str[:4]).max() for run in (actual, swap)]
    return used, text, (peaks[0] / peaks[1] - 1)[peaks[1] > 1000].abs().max()


def main(more_cases: list[Path]) -> bool:
    compare_results = runpy.run_path(str(TESTS / "swap_compare.py"))["compare_results"]
    print("| case | biomass, worst year | fraction of tolerance | in |\n|---|---|---|---|")
    worst = 0
    for case in [*sorted(path.parent for path in CASES.glob("*/expected")), *more_cases]:
        used, text, biomass = assess_case(case, compare_results)
        print(f"| {case.name} | {biomass:.2%} | {used:.0%} | {text} |")
        worst = max(worst, used)
    daily = agrofmu.run(CASES / "solver-stops" / "swap.swp").daily
    error = daily[["water_balance_error", "nitrogen_balance_error"]].abs().max().max()
    print(f"\nsolver-stops: {len(daily)} days, largest daily balance error {error:.0e}")
    return bool(worst > 1)


if __name__ == "__main__":
    sys.exit(main([*map(Path, sys.argv[1:])]))
