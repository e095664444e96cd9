"""A scenario of format version 1 gives release 0.1's numbers, whatever the defaults are now."""

import pandas as pd
import pytest

import agrofmu
from release_files import CASES, FIRST_RELEASE_DIRECTORY, compute_totals, load_case


@pytest.mark.parametrize("name", CASES)
def test_daily_totals_match_release(name):
    expected = pd.read_csv(FIRST_RELEASE_DIRECTORY / "totals.csv", index_col=0)[name].dropna()
    actual = compute_totals(agrofmu.run(load_case(name, 1e-3), in_process=True)).reindex(
        expected.index
    )
    # Two Richards solvers agree only as far as both have converged in time and depth.
    tolerance = 1e-4 if name.startswith("cascade") else 3e-3
    assert dict(actual) == pytest.approx(dict(expected), rel=tolerance, abs=1e-6)
