"""Against example 18 of FAO-56 (Allen et al. 1998): Uccle, 50 deg 48' N and 100 m, on 6 July."""

import numpy as np
import pytest

from agrofmu_components.physics.astronomy import (
    compute_daylight_fraction,
    compute_extraterrestrial_radiation,
)
from agrofmu_components.physics.reference_evapotranspiration import (
    compute_reference_evapotranspiration,
    compute_saturation_pressure,
    convert_wind_to_2m,
)

DAY = np.array([187.0])


def test_intermediate_results_match_example():
    saturation = compute_saturation_pressure(np.array([21.5, 12.3]))
    assert saturation == pytest.approx([2.564, 1.431], abs=5e-4)
    assert convert_wind_to_2m(np.array([10 / 3.6]), 10) == pytest.approx([2.078], abs=5e-4)
    assert compute_extraterrestrial_radiation(50.8, DAY) == pytest.approx([41.09], abs=5e-3)
    assert 24 * compute_daylight_fraction(50.8, DAY) == pytest.approx([16.1], abs=0.05)


def test_reference_matches_example():
    weather = np.array([[22.07], [12.3], [21.5], [1.409], [2.078]])
    actual = compute_reference_evapotranspiration(DAY, *weather, latitude=50.8, altitude=100)
    assert actual == pytest.approx([3.88], abs=5e-3)
