"""Offsets and factors for studies of climate change."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import agrofmu
from agrofmu_components.contract import InputError
from agrofmu_components.physics.reference_evapotranspiration import compute_saturation_pressure
from fields import make_scenario

WARMER = {"weather.temperature_offset": 3}
MAIZE = {"crop": "maize", "start": "04-25", "flowering": "07-20", "maturity": "09-25"}


def compute_relative_humidity(weather):
    extremes = np.array([weather.min_temperature, weather.max_temperature])
    return weather.vapour_pressure / compute_saturation_pressure(extremes).mean(axis=0)


def test_offset_preserves_relative_humidity():
    base = make_scenario()
    before, after = base.field.weather, base.with_values(WARMER).field.weather
    assert_allclose(after.min_temperature, before.min_temperature + 3)
    assert_allclose(after.max_temperature, before.max_temperature + 3)
    assert_allclose(compute_relative_humidity(after), compute_relative_humidity(before))


def test_reference_evapotranspiration_follows_changed_weather():
    changed = make_scenario({"weather": {"temperature_offset": 3, "radiation_factor": 0.9}})
    weather = changed.field.weather
    expected = make_scenario(**{name: getattr(weather, name) for name in changed.weather.daily})
    name = "reference_evapotranspiration"
    assert_allclose(getattr(weather, name), getattr(expected.field.weather, name), atol=1e-12)
    recorded = make_scenario(**{name: weather.reference_evapotranspiration}).with_values(WARMER)
    assert getattr(recorded.field.weather, name).sum() > 1.03 * getattr(weather, name).sum()


def test_monthly_values_apply_by_month():
    options = {"rain_factor": [1, 0.5, *[1] * 10], "co2_offset": 100, "rain_intensity": 10}
    weather = make_scenario({"weather": options}, rain=4.0).field.weather
    assert_array_equal(weather.rain, [4] * 31 + [2] * 28 + [4] * 306)
    assert_allclose(weather.rain_duration, weather.rain / 10)
    assert_array_equal(weather.co2, 460)


def test_warming_keeps_variety_and_advances_flowering():
    base = make_scenario({"end": "2001-08-01", "rotation": [MAIZE | {"end": "10-15"}]})
    warmer = base.with_values(WARMER)
    assert warmer.field.climate == base.field.climate
    assert warmer.notes == base.notes  # which include the fitted thermal times
    before, after = (
        (agrofmu.run(scenario).daily["development_stage"] >= 1).argmax()
        for scenario in (base, warmer)
    )
    assert 10 <= before - after <= 30  # 3 K on about 9 K above the base shortens 86 days by 22


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rain_factor": -1}, r"^\S* weather.rain_factor = -1: must be at least 0 and at most 10$"),
        ({"rain_factor": [1, 90]}, r"weather.rain_factor\[2\] = 90: must be"),
        ({"temperature_offset": [1, 2]}, "has 2 values; give one number, or one for each month"),
        ({"co2": 100, "co2_offset": -150}, "co2_offset must leave some"),
    ],
)
def test_invalid_change_is_rejected(options, message):
    with pytest.raises(InputError, match=message):
        make_scenario({"weather": options})
