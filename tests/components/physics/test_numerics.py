import numpy as np
import pytest
from scipy.linalg import solve_banded

from agrofmu_components.contract import Record, Table, create_rows, quantity
from agrofmu_components.physics.astronomy import compute_extraterrestrial_radiation
from agrofmu_components.physics.exponentials import compute_decayed_fraction
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.tridiagonal import solve_tridiagonal


class Curve(Record):
    table: Table = quantity("1", "a curve", default=Table((0, 1), (1, 3), (4, -3)))


@pytest.mark.parametrize("x", [-1.0, 0.0, 0.25, 1.0, 3.0, 4.0, 9.0])
def test_interpolation_agrees_with_numpy(x):
    expected = np.interp(x, [0, 1, 4], [1, 3, -3])
    assert interpolate(create_rows(Curve)[0].table, x) == pytest.approx(expected)


@pytest.mark.parametrize("decay", [0.0, 1e-300, 1e-9, 0.0399, -0.0399, 0.04, -0.5, 3.0, 800.0])
def test_decayed_fraction_agrees_with_numpy(decay):
    assert compute_decayed_fraction(decay) == pytest.approx(-np.expm1(-decay), rel=1e-14, abs=0)


@pytest.mark.parametrize("size", [1, 2, 3, 30, 31])
def test_tridiagonal_solver_agrees_with_scipy(size):
    lower, upper, right_side = np.random.default_rng(0).uniform(-1, 1, (3, size))
    diagonal = np.full(size, 2.5)
    bands = np.array([np.roll(upper, 1), diagonal, np.roll(lower, -1)])
    expected = solve_banded((1, 1), bands, right_side)
    solve_tridiagonal(lower, diagonal, upper, right_side, size)
    assert right_side == pytest.approx(expected)


def test_extraterrestrial_radiation_matches_fao_56_example_8():
    assert compute_extraterrestrial_radiation(-20, np.array([246.0])) == pytest.approx(
        32.2, abs=0.05
    )


def test_polar_night_has_no_radiation():
    assert compute_extraterrestrial_radiation(80, np.array([355.0])) == pytest.approx(0, abs=1e-12)
