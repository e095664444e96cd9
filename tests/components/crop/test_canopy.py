import numpy as np
import pytest
from scipy.integrate import quad

from agrofmu_components.crop.canopy import (
    Foliage,
    compute_assimilation_rate,
    compute_daily_assimilation,
)
from agrofmu_components.crop.sun import (
    compute_day_length,
    compute_photoperiod,
    integrate_elevation,
    locate_sun,
)

WHEAT = Foliage(leaf_area_index=4.0, extinction=0.6, max_rate=40.0, efficiency=0.45)


@pytest.mark.parametrize(
    ("day", "latitude", "hours"),
    [
        (246.0, -20.0, 11.7),  # FAO-56, example 9
        (187.0, 50.8, 16.1),  # FAO-56, example 18
        (172.0, 0.0, 12.0),
        (172.0, 80.0, 24.0),
        (172.0, 90.0, 24.0),
        (172.0, -80.0, 0.0),
    ],
)
def test_day_length(day, latitude, hours):
    assert compute_day_length(locate_sun(day, latitude)) == pytest.approx(hours, abs=0.06)


def test_equatorial_photoperiod_includes_twilight():
    assert compute_photoperiod(locate_sun(81.25, 0.0)) == pytest.approx(12 + 2 * 4 / 15)


@pytest.mark.parametrize("latitude", [-75.0, -33.0, 0.0, 52.0, 75.0])
def test_height_integrals_equal_quadrature(latitude):
    sun = locate_sun(160.0, latitude)
    angles = np.linspace(0, 2 * np.pi, 86_400, endpoint=False)
    sines = np.maximum(0, sun.offset + sun.amplitude * np.cos(angles))
    assert integrate_elevation(sun) == pytest.approx((sines.sum(), (sines**2).sum()), rel=1e-6)


def test_assimilation_is_linear_in_weak_light():
    light, height = 0.01, 0.8
    reflection = (1 - 0.8**0.5) / (1 + 0.8**0.5) * 2 / (1 + 1.6 * height)
    absorbed = light * (1 - reflection) * (1 - np.exp(-0.6 * 4))
    rate = compute_assimilation_rate(WHEAT, height, 0.0, light)
    assert rate == pytest.approx(0.45 * absorbed, rel=1e-3)


def test_assimilation_saturates_in_strong_light():
    assert compute_assimilation_rate(WHEAT, 0.8, 1e6, 1e6) == pytest.approx(4 * 40)


def test_sparse_canopy_averages_leaf_angles():
    height, beam = 0.7, 300.0
    sparse = WHEAT._replace(leaf_area_index=1e-6)
    entering = 1 - (1 - 0.8**0.5) / (1 + 0.8**0.5) * 2 / (1 + 1.6 * height)
    scattered = beam * 0.5 / height * 0.6 / (0.8 * 0.8**0.5) * (entering * 0.8**0.5 - 0.8)

    def compute_leaf_rate(sine):
        return 40 * (1 - np.exp(-0.45 * (scattered + 0.8 * beam / height * sine) / 40))

    rate = compute_assimilation_rate(sparse, height, beam, 0.0)
    assert rate == pytest.approx(1e-6 * quad(compute_leaf_rate, 0, 1)[0], rel=1e-5)


def test_polar_day_and_night_assimilation():
    assert 0 < compute_daily_assimilation(WHEAT, locate_sun(172.0, 90.0), 25.0) < 24 * 4 * 40
    assert compute_daily_assimilation(WHEAT, locate_sun(355.0, 80.0), 0.1) == 0
