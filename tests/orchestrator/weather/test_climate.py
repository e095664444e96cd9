"""The reference period: its validation, its independence of the run, and where it is named."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import agrofmu
from agrofmu.files.config_dict import merge_dicts
from agrofmu.files.time_table import TimeTable
from agrofmu.scenario.scenario import Scenario
from agrofmu.weather.record import WeatherRecord
from agrofmu_components.contract import InputError, Role
from fields import BARE_FIELD, generate_weather

TEMPERATURES = ["min_temperature", "max_temperature"]
WEATHER = generate_weather("1998-01-01", "2003-12-31")  # a mean of 10 degC and a range of 16 K
TYPICAL_MAIZE = {"crop": "maize", "start": "05-01", "end": "10-30", "flowering": "07-20"}
CORRUPTIONS = {
    "zero": lambda values: 0.0,
    "constant": lambda values: 12.5,
    "kelvin": lambda values: values + 273.15,
    "fahrenheit": lambda values: values * 1.8 + 22,
    "inverted": lambda values: values.to_numpy()[:, ::-1],
    "offset": lambda values: values - 12,
}


def create_scenario(daily=WEATHER, **values):
    record = WeatherRecord(TimeTable.from_frame(daily), files=())
    return Scenario(merge_dicts(BARE_FIELD, values), Path("scenario.toml"), weather=record)


def corrupt_year(year, corruption):
    weather = WEATHER.copy()
    weather.loc[year, TEMPERATURES] = CORRUPTIONS[corruption](weather.loc[year, TEMPERATURES])
    return weather


def get_rate_factors(scenario):
    start = scenario.create_component(Role.CROP).model.starts[0]
    return start.vegetative_factor, start.ripening_factor


@pytest.mark.parametrize("corruption", CORRUPTIONS)
def test_invalid_year_is_excluded_with_warning(corruption):
    actual = create_scenario(corrupt_year("1999", corruption), rotation=[TYPICAL_MAIZE])
    expected = create_scenario(WEATHER[WEATHER.index.year != 1999], rotation=[TYPICAL_MAIZE])
    assert actual.field.climate == expected.field.climate
    assert get_rate_factors(actual) == get_rate_factors(expected)
    warnings = [item for item in actual.diagnostics if item.code == "reference-days-excluded"]
    assert warnings
    assert all("1999" in item.message and item.severity == "warning" for item in warnings)


@pytest.mark.parametrize("corruption", CORRUPTIONS)
def test_reference_period_rejects_invalid_year(corruption):
    period = {"reference_period": ["1998-01-01", "2002-12-31"]}
    with pytest.raises(InputError, match=r"weather\.reference_period: .*1999"):
        create_scenario(corrupt_year("1999", corruption), weather=period)


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["1990-01-01", "2000-12-31"], "covers 1998-01-01 to 2003-12-31"),
        (["1998-01-01", "1998-12-31"], "are missing on 1998-03-04"),
        (["2000-01-01", "1999-12-31"], "a first and a last date"),
        (["2000-01-01"], "a first and a last date"),
    ],
)
def test_reference_period_rejects_invalid_dates(dates, message):
    weather = WEATHER.drop(pd.Timestamp("1998-03-04"))
    with pytest.raises(InputError, match=message):
        create_scenario(weather, weather={"reference_period": dates})


def test_reference_period_selects_years():
    period = {"reference_period": ["1999-01-01", "1999-12-31"]}
    scenario = create_scenario(weather=period)
    expected = WEATHER.loc["1999", TEMPERATURES].to_numpy().mean()
    assert scenario.field.climate.mean_temperature == pytest.approx(expected)


def test_default_period_is_first_thirty_years():
    scenario = create_scenario(generate_weather("1960-01-01", "2001-12-31"))
    assert str(scenario.field.reference_period) == "1960-01-01 to 1989-12-23"  # 30 times 365 days
    assert "reference-days-excluded" not in {item.code for item in scenario.diagnostics}


@pytest.mark.parametrize(
    ("minimum", "maximum", "is_excluded"), [(0, 0, True), (0, 4, False), (-4, 0, False)]
)
def test_two_days_of_zeros_are_excluded(minimum, maximum, is_excluded):
    weather = WEATHER.copy()
    weather.loc["1999-01-10":"1999-01-11", TEMPERATURES] = [minimum, maximum]
    codes = {item.code for item in create_scenario(weather).diagnostics}
    assert ("reference-days-excluded" in codes) == is_excluded


@pytest.mark.parametrize(("offset", "is_excluded"), [(-5.3, False), (-6.7, True)])
def test_anomaly_is_relative_to_median_year(offset, is_excluded):
    """The limit is 6 K. The mean of six years would hide a sixth of the offset."""
    weather = WEATHER.copy()
    weather.loc["1999", TEMPERATURES] += offset
    codes = {item.code for item in create_scenario(weather).diagnostics}
    assert ("reference-days-excluded" in codes) == is_excluded


def test_constant_record_is_preserved():
    scenario = create_scenario(WEATHER.assign(min_temperature=12.0, max_temperature=20.0))
    assert scenario.field.climate.mean_temperature == pytest.approx(16)


def test_typical_dates_ignore_start_and_end():
    scenario = create_scenario(rotation=[TYPICAL_MAIZE])
    other = scenario.with_values({"start": "1999-04-01", "end": "1999-06-01"})
    assert get_rate_factors(other) == get_rate_factors(scenario)


def test_date_beyond_weather_is_reported():
    dates = {"start": "2001-05-01", "flowering": "2001-07-20", "maturity": "2001-09-25"}
    values = {"end": "2001-06-30", "rotation": [TYPICAL_MAIZE | dates]}
    scenario = create_scenario(WEATHER[:"2001-08-15"], **values)
    assert any("rotation[1]: maturity cannot be used" in note for note in scenario.notes)
    before, _ = get_rate_factors(create_scenario(**values))
    assert get_rate_factors(scenario) == pytest.approx((before, 1), rel=1e-5)


def test_results_name_reference_period(tmp_path):
    scenario = create_scenario(end="2001-01-10", use={"hydrology": "cascade"})
    result = agrofmu.run(scenario, in_process=True)
    result.save(tmp_path)
    stored = json.loads((tmp_path / "run.json").read_text())["reference_period"]
    assert (stored["start"], stored["end"]) == ("1998-01-01", "2003-12-31")
    assert stored["mean_temperature"] == pytest.approx(10, abs=0.2)
    for text in (str(result), (tmp_path / "report.html").read_text()):
        assert "1998-01-01 to 2003-12-31" in text


def test_checkpoint_keeps_climate(tmp_path):
    scenario = create_scenario(corrupt_year("1999", "zero"), use={"hydrology": "cascade"})
    with agrofmu.Simulation(scenario, in_process=True) as simulation:
        simulation.save(tmp_path / "day.zip")
    with agrofmu.Simulation.restore(tmp_path / "day.zip") as restored:
        assert restored.scenario.field.climate == scenario.field.climate
        assert restored.scenario.diagnostics == scenario.diagnostics
        actual = restored.scenario.field.reference_period.values
    np.testing.assert_array_equal(actual, scenario.field.reference_period.values)
