"""Tests of crop `vegetable` against independent evaluations of the equations of Heuts (2018)."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import agrofmu
from agrofmu.packaged import EXAMPLES
from agrofmu.weather.daily import weather_from_frame
from agrofmu.weather.source import WeatherSource
from agrofmu_components.contract import InputError, create_rows
from agrofmu_components.contract.variables import HourlyWeather
from agrofmu_components.crop.vegetable.assimilation import VegetableInputs, derive_hourly_weather
from crop_runs import find_emergence_day, find_harvest_day, make_crop_scenario, run_crop

STEADY = {"min_temperature": 15, "max_temperature": 15, "vapour_pressure": 1.2}
PLANTED = pd.Timestamp("2001-05-01")


def run_vegetable(crop="cauliflower", options=None, n_limit=np.inf, **inputs):
    table = {"rhizodeposition": 0}  # the thesis has no exudates
    table |= {"vegetable": options} if options else {}
    scenario = make_crop_scenario(crop, table, values={"use": {"crop": "vegetable"}}, **STEADY)
    return run_crop(scenario, n_limit, vapour_pressure=1.2, **inputs)


def integrate_canopy_rate(photons, max_rate, leaf_area_index):
    """Integrate the leaf rate over the canopy, with the light that each layer intercepts."""

    extinction = 0.45 * (2 - 1.2 * leaf_area_index)  # of a plant this young

    def compute_leaf_rate(above):
        limited = 0.0645 * extinction * photons * np.exp(-extinction * above) / (1 - 0.091)
        return limited * max_rate / (limited + max_rate)

    return quad(compute_leaf_rate, 0, leaf_area_index)[0]


def test_first_day_growth_from_hourly_weather():
    hours = pd.date_range("1999-03-03", periods=48, freq="h", name="date")
    light = np.where((hours.hour >= 8) & (hours.hour < 16), 300.0, 0.0)
    weather = {"radiation (W/m2)": light, "temperature (degC)": np.where(light > 0, 14.0, 4.0)}
    weather |= {"vapour_pressure (kPa)": 0.7, "wind_speed (m/s)": 2.0, "rain (mm)": 0.0}
    scenario = agrofmu.load(EXAMPLES / "cauliflower-leek" / "scenario.toml")
    values = scenario.values | {"end": "1999-03-04", "weather": {"file": "hours", "co2": 390}}
    values["crops"] = {"cauliflower": {"rhizodeposition": 0}}
    record = weather_from_frame(pd.DataFrame(weather, hours), WeatherSource(file="hours"))
    scenario = agrofmu.Scenario(values, scenario.source, weather=record).with_values(
        {"use.nitrogen": "unlimited"}
    )
    gross = (
        integrate_canopy_rate(2.285 * 300, 0.0693 * 390, 195e-4 * 0.28 * 4) * 8 * 3600 * 30e-6 / 4
    )
    maintenance = 0.015 * 0.43 * (8 * 1.3**-0.6 + 16 * 1.3**-1.6) / 24
    for in_process in (True, False):
        first = agrofmu.run(scenario, in_process=in_process).daily.iloc[0]
        assert first.biomass_growth == pytest.approx(40 * 0.7 * (gross - maintenance))
        assert first.root_biomass == pytest.approx(8 + first.biomass_growth * 0.09 / 1.09)


@pytest.mark.parametrize("latitude", [52, -33, 80])
def test_diurnal_curves_conserve_daily_values(latitude):
    inputs, hours = create_rows(VegetableInputs, 1), create_rows(HourlyWeather, 24)
    inputs.day_of_year, inputs.radiation = 170, 18
    inputs.min_temperature, inputs.max_temperature = 8, 22
    derive_hourly_weather(hours, inputs[0], float(latitude))
    assert hours.hourly_radiation.sum() * 3600 == pytest.approx(18e6)
    assert hours.hourly_radiation == pytest.approx(hours.hourly_radiation[::-1])
    assert (hours.hourly_radiation[0] > 0) == (latitude == 80)
    temperature = hours.hourly_temperature
    assert (temperature.min(), temperature.mean(), temperature.max()) == pytest.approx(
        (8, 15, 22), abs=0.1
    )


def test_cauliflower_develops_by_thermal_time():
    daily = run_vegetable()
    assert find_emergence_day(daily) == PLANTED
    assert (daily.index[daily.storage_organ_biomass > 0][0] - PLANTED).days == np.ceil(341.3 / 11)
    assert (find_harvest_day(daily) - PLANTED).days + 1 == np.ceil(671 / 11)


def test_ripe_leek_matches_trial():
    daily = run_vegetable("leek")
    ripe = daily.loc[find_harvest_day(daily)]
    assert (find_harvest_day(daily) - PLANTED).days + 1 == np.ceil(1881.9 / 13)
    assert (ripe.shaft_diameter, ripe.shaft_length) == pytest.approx((3.6, 19.5))
    assert ripe.rooting_depth == 60
    thickness = make_crop_scenario().field.grid.thickness
    assert ripe.root_length_density @ thickness == pytest.approx(ripe.root_biomass * 16_000 / 1e5)
    assert daily.shaft_length.iloc[-1] == 0


@pytest.mark.parametrize(("water", "nitrogen"), [(0.5, 1), (1, 0.25), (0.5, 0.25), (0.25, 0.5)])
def test_deficiency_factor_limits_growth_and_favours_roots(water, nitrogen):
    uniform = {"nitrogen": dict.fromkeys(("leaves", "storage_organ", "roots"), 0.04)}
    potential = run_vegetable(options=uniform).loc[PLANTED]
    limit, factor = nitrogen * potential.n_demand, min(water, nitrogen)
    first = run_vegetable(options=uniform, n_limit=limit, transpiration_ratio=water).loc[PLANTED]
    assert potential.n_demand == pytest.approx(0.04 * potential.biomass_growth)
    assert first.deficiency_factor == pytest.approx(factor)
    assert first.biomass_growth == pytest.approx(factor * potential.biomass_growth)
    assert (first.root_biomass - 8) / (first.aboveground_biomass - 17.2) == pytest.approx(
        0.09 / factor
    )


def test_leaf_death_is_proportional_to_growth():
    daily = run_vegetable()[PLANTED:].iloc[:55]
    living = daily.leaf_biomass + daily.stem_biomass + daily.storage_organ_biomass
    died, gained = (daily.aboveground_biomass - living).diff()[1:], daily.leaf_biomass.diff()[1:]
    expected = np.expm1(0.1 + 0.02 * 11) * (daily.dawn_development_stage[1:] >= 1.2)
    np.testing.assert_allclose(died / (died + gained), expected, atol=1e-9)


def test_harvest_residues():
    daily = run_vegetable()
    ripe = daily.loc[find_harvest_day(daily)]
    foliage = ripe.aboveground_biomass - ripe.storage_organ_biomass
    assert ripe.leaf_residue + ripe.stem_residue == pytest.approx(0.49 * foliage)
    assert ripe.root_residue == pytest.approx(ripe.root_biomass)
    assert 0.45 * ripe.root_residue / ripe.root_residue_n == pytest.approx(35)
    assert ripe.shoot_residue_depth == 20


@pytest.mark.parametrize("crop", ["cauliflower", "leek"])
def test_co2_response_matches_field_trials(crop):
    """Free-air enrichment to 550 ppm gives C3 crops some 10 to 30 % more biomass."""
    ambient, enriched = (
        run_vegetable(crop, co2=co2).aboveground_biomass.max() for co2 in (390, 550)
    )
    assert 1.1 < enriched / ambient < 1.3


def test_growth_continues_after_leaf_area_correction():
    day = run_vegetable(leaf_area_index_target={"2001-05-20": 0.3}).loc["2001-05-20"]
    assert day.dawn_leaf_area_index == pytest.approx(0.3)
    assert day.biomass_correction < 0 < day.biomass_growth


def test_unsupported_crop_is_rejected():
    with pytest.raises(InputError, match=r"no parameters for 'maize'. It supports cauliflower"):
        run_vegetable("maize")
