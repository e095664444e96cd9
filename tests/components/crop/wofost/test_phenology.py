import numpy as np
import pytest

from agrofmu_components.contract import InputError, create_rows, store
from agrofmu_components.crop.wofost.development import (
    compute_day_length_factor,
    compute_temperature_factor,
)
from agrofmu_components.crop.wofost.phenology import Soybean
from crop_runs import make_crop_scenario, run_crop

EQUATOR = {"site": {"latitude": 0}}


def simulate_stages(crop, temperature, **phenology):
    """Return the stage after each day from emergence, at one temperature and twelve-hour days."""
    scenario = make_crop_scenario(
        crop,
        {"wofost": {"phenology": phenology}},
        values=EQUATOR,
        min_temperature=temperature - 3,
        max_temperature=temperature + 3,
        vapour_pressure=0.5,
    )
    return run_crop(scenario).query("rooting_depth > 0").development_stage.to_numpy()


def make_soybean_row(**options):
    rows = create_rows(Soybean)
    store(rows, Soybean(**options))
    return rows[0]


def test_maize_develops_by_thermal_time():
    actual = simulate_stages("maize", 21.0)  # 15 degrees a day, of 695 and then 800
    assert actual[:46] == pytest.approx(np.arange(1, 47) * 15 / 695)
    assert actual[46] == 1
    assert len(actual) == 47 + 54


def test_short_days_slow_long_day_crop():
    actual = simulate_stages("winter-wheat", 20.0, driver="day-length")
    assert actual[0] == pytest.approx(20 / 853 * (12.55 - 8) / (16.3 - 8), rel=0.005)


def test_vernalisation_ramps_from_base_to_saturation():
    short_days_suffice = {"optimal_day_length": 10, "thermal_time_to_flowering": 2000}
    rates = np.diff(simulate_stages("winter-wheat", 5.0, **short_days_suffice), prepend=0)
    assert rates[:60] == pytest.approx(5 / 2000 * np.clip((np.arange(60) - 9) / (44 - 9), 0, 1))


def test_unvernalised_wheat_does_not_develop():
    assert not simulate_stages("winter-wheat", 20.0).any()


def test_vernalisation_ends_at_last_stage():
    assert simulate_stages("winter-wheat", 20.0, initial_stage=0.3)[-1] == 2


def test_soybean_rate_at_optimum():
    actual = simulate_stages(
        "soybean", 26.0, soybean={"optimal_day_length": 13, "critical_day_length": 20}
    )
    assert actual[0] == pytest.approx(0.03)
    assert actual[60] - actual[59] == pytest.approx(0.0175)


def test_soybean_day_length_only_after_flowering():
    actual = simulate_stages("soybean", 26.0, soybean={"day_length_before_flowering": False})
    assert actual[0] == pytest.approx(0.03)
    assert actual[60] - actual[59] < 0.0175


def test_soybean_temperature_response():
    row, shape = make_soybean_row(), np.log(2) / np.log(33 / 24)
    factors = [
        compute_temperature_factor(row, temperature) for temperature in (0.0, 7.0, 19.0, 31.0, 40.0)
    ]
    at_19 = (2 * 12**shape * 24**shape - 12 ** (2 * shape)) / 24 ** (2 * shape)
    assert factors == pytest.approx([0, 0, at_19, 1, 0])


def test_soybean_day_length_response():
    row = make_soybean_row(maturity_group=4.0)  # 10.279 and 24.247 h
    factors = [compute_day_length_factor(row, hours) for hours in (10.0, 10.279, 16.279, 24.247)]
    between = (3 * (7.968 / 13.968) ** 4.656) ** (np.log(2) / np.log(5.656))
    assert factors == pytest.approx([1, 1, between, 0], abs=1e-9)


def test_driver_requires_parameters():
    with pytest.raises(InputError, match=r"(?s)\(DLO\), .*\(DLC\).*\(VERNRTB\), .*\(VERNDVS\)"):
        make_crop_scenario(table={"wofost": {"phenology": {"driver": "vernalisation"}}})
