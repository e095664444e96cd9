"""Simple third-party FMUs in each role, beside the default models."""

from contextlib import ExitStack

import numpy as np
import pytest
import tomlkit
from click.testing import CliRunner

import agrofmu
from agrofmu import InputError, RunError
from agrofmu.cli import app
from agrofmu.simulation.assembly import create_participants
from foreign_fmus import edit_archive, make_fmu, needs_pythonfmu

pytestmark = needs_pythonfmu

XML = "modelDescription.xml"
HARVEST = "1993-07-19"  # day 200
CROP_SETTINGS = {"outputs": {"LAI": "leaf_area_index"}, "units": {"rooting_depth": "m"}}


def create_zeros(names):
    return dict.fromkeys(names.split(), 0.0)


@pytest.fixture(scope="module")
def crop(tmp_path_factory):
    """Build a crop FMU that grows and demands 0.5 kg N/ha/d from day 131 to day 200 inclusive."""
    step = """
        grows = 131 <= time / 86400 + 1 <= 200
        self.LAI, self.rooting_depth, self.n_demand = self.max_lai * grows, 0.4 * grows, grows / 2
        self.aboveground_biomass += 100 * self.transpiration_ratio
        self.aboveground_biomass *= grows
        self.crop_n = (self.crop_n + self.n_supply) * grows
        self.taken = self.n_supply * grows * self.uptake_share
    """
    return make_fmu(
        tmp_path_factory.mktemp("crop") / "crop.fmu",
        step,
        inputs=create_zeros("transpiration_ratio n_supply"),
        outputs=create_zeros("LAI rooting_depth n_demand crop_n aboveground_biomass taken"),
        parameters={"max_lai": 2.0, "uptake_share": 1.0},
    )


def run_with_fmu(scenario, role, file, **settings):
    scenario = scenario.with_values({f"fmus.{role}": settings})
    result = agrofmu.run(scenario, use={role: file}, in_process=True)
    assert result.daily.filter(like="balance_error").abs().max().max() < 1e-6
    return result


def get_unchecked_text(result):
    return "\n".join(result.balance_sheet().unchecked)


def test_daily_crop_conserves_nitrogen_after_harvest(maize, crop):
    result = run_with_fmu(maize, "crop", crop, **CROP_SETTINGS)
    daily = result.daily
    assert daily.rooting_depth.max() == 40
    assert daily.transpiration.sum() > 50
    assert str(daily.index[daily.n_demand > 0][0].date()) == "1993-05-12"  # day 132
    assert (daily.n_supply <= daily.n_demand).all()
    np.testing.assert_allclose(daily.crop_n[:HARVEST], daily.n_supply[:HARVEST].cumsum())
    surplus = daily.n_supply["1993-07-20"]
    assert surplus > 0
    assert daily.n_returned.sum() == daily.n_residues["1993-07-21"] == surplus
    assert daily.n_supply.sum() - daily.n_residues.sum() == pytest.approx(daily.crop_n[HARVEST])
    assert "crop declares no balance" in get_unchecked_text(result)


def test_daily_crop_uptake_is_balanced_with_supply(maize, crop):
    settings = CROP_SETTINGS | {"outputs": {"LAI": "leaf_area_index", "taken": "n_uptake"}}
    daily = run_with_fmu(maize, "crop", crop, parameters={"uptake_share": 0.25}, **settings).daily
    assert daily.n_residues.sum() == pytest.approx(
        daily.n_supply.sum() - daily.n_supply[:HARVEST].sum() / 4
    )
    with pytest.raises(RunError, match="1993-05-12, the nitrogen balance between components"):
        run_with_fmu(maize, "crop", crop, parameters={"uptake_share": 2}, **settings)


def test_daily_crop_state_includes_pending_demand(maize, crop):
    scenario = maize.with_values({"fmus.crop": CROP_SETTINGS}).using({"crop": crop})
    with ExitStack() as cleanup:
        first, second = (
            create_participants(scenario, cleanup, in_process=True)["crop"] for _ in range(2)
        )
        first.start()
        for day in range(131):
            first.advance(day, 2)
            first.advance(day, 4)
        second.start()
        second.set_state(first.get_state())
        demand = [port.name for port in second.interface.outputs].index("n_demand")
        assert second.outputs[demand] == 0
        second.advance(131, 2)
        assert second.outputs[demand] == 0.5


def test_out_of_range_output_stops_run(maize, crop):
    with pytest.raises(RunError, match=r"05-11, crop \(Model\).*leaf_area_index = -1.*at least 0"):
        run_with_fmu(maize, "crop", crop, parameters={"max_lai": -1}, **CROP_SETTINGS)


def test_missing_output_is_rejected(maize, crop):
    with pytest.raises(InputError, match="hydrology needs leaf_area_index, which nothing gives"):
        run_with_fmu(maize, "crop", crop)


def test_hydrology_fallback_estimates_profiles(maize, tmp_path):
    step = """
        demand = self.reference_evapotranspiration
        self.potential_transpiration = demand * min(self.leaf_area_index / 3, 1)
        self.transpiration_ratio = min(self.water_storage / 300, 1)
        self.transpiration = self.potential_transpiration * self.transpiration_ratio
        self.evaporation = (demand - self.potential_transpiration) / 2
        self.water_storage += self.rain - self.transpiration - self.evaporation
        self.percolation = max(self.water_storage - 450, 0)
        self.water_storage -= self.percolation
    """
    flows = "transpiration evaporation percolation"
    bucket = make_fmu(
        tmp_path / "bucket.fmu",
        step,
        inputs=create_zeros("rain reference_evapotranspiration leaf_area_index"),
        outputs=create_zeros(
            f"{flows} potential_transpiration transpiration_ratio water_balance_error"
        )
        | {"water_storage": 450.0},
    )
    balance = {"substance": "water", "stocks": ["water_storage"], "inflows": ["rain"]}
    result = run_with_fmu(
        maize, "hydrology", bucket, balances=[balance | {"outflows": flows.split()}]
    )
    daily, water = result.daily, result.profiles["water_content"]
    np.testing.assert_allclose(water @ maize.field.grid.thickness * 10, daily.water_storage)
    temperature = result.profiles["soil_temperature"]
    assert np.ptp(temperature.iloc[:, -1]) < np.ptp(temperature.iloc[:, 0]) / 2
    assert daily.nitrate_leaching.sum() > 0
    assert daily.aboveground_biomass.max() > 5000
    assert "water_content; that is estimated from its totals" in get_unchecked_text(result)


def test_nitrogen_pool_receives_total_residues(maize, tmp_path):
    step = """
        self.soil_nitrate += self.n_applied + self.n_residues
        self.n_supply = min(self.n_demand, self.soil_nitrate)
        self.soil_nitrate -= self.n_supply
    """
    inputs, outputs = (
        create_zeros("n_applied n_residues n_demand"),
        create_zeros("n_supply soil_nitrate"),
    )
    pool = make_fmu(tmp_path / "pool.fmu", step, inputs=inputs, outputs=outputs)
    daily = run_with_fmu(maize, "nitrogen", pool).daily
    expected = daily.n_applied.sum() - daily.n_harvested.sum() + daily.n_planted.sum()
    assert daily.n_residues.sum() > 0
    assert daily.soil_nitrate.iloc[-1] == pytest.approx(expected)


def test_management_fallback_applies_total_dose(maize, tmp_path):
    step = "self.n_applied = self.irrigation = 80.0 * (time == 100 * 86400)"
    farmer = make_fmu(tmp_path / "farmer.fmu", step, outputs=create_zeros("n_applied irrigation"))
    result = run_with_fmu(maize, "management", farmer)
    assert result.daily.n_applied.sum() == result.daily.irrigation.sum() == 80
    assert "ammonium nitrate" in get_unchecked_text(result)


def test_weather_fallback_uses_scenario(maize, tmp_path):
    sky = make_fmu(tmp_path / "sky.fmu", outputs={"P": 0.125})
    daily = run_with_fmu(maize, "weather", sky, outputs={"P": "rain"}, units={"P": "mm/h"}).daily
    assert (daily.rain == 3).all()
    np.testing.assert_array_equal(daily.radiation, maize.field.weather.radiation)


def test_output_maps_to_array_element(maize, tmp_path):
    step = "self.dose = 3.0 * (time == 150 * 86400)"
    table = {
        "file": str(make_fmu(tmp_path / "spreader.fmu", step, outputs=create_zeros("dose"))),
        "outputs": {"dose": "requested_nitrate[1]"},
        "units": {"dose": "g/m2/d"},
    }
    daily = agrofmu.run(maize.with_values({"fmus.spreader": table}), in_process=True).daily
    assert daily.n_applied["1993-06-01"] == 30  # the morning after day 151


def invoke_check(*arguments):
    return CliRunner().invoke(app, ["check", *map(str, arguments)], catch_exceptions=False)


def test_check_uses_scenario_mapping(maize, crop, tmp_path):
    rejected = invoke_check(crop, "--role", "crop")
    assert rejected.exit_code == 2
    assert "does not give leaf_area_index, which other models need" in rejected.stderr
    assert "gives rooting_depth, taken to be in cm" in rejected.stdout
    values = maize.with_values({"weather.file": str(maize.weather.files[0])}).values
    (tmp_path / "field.toml").write_text(tomlkit.dumps(values | {"fmus": {"crop": CROP_SETTINGS}}))
    accepted = invoke_check(crop, "--role", "crop", "--scenario", tmp_path / "field.toml")
    assert accepted.exit_code == 0
    assert "gives rooting_depth, converted to cm" in accepted.stdout
    assert "did you mean crop?" in invoke_check(crop, "--role", "crops").stderr


def test_check_rejects_invalid_inputs(crop, tmp_path):
    in_kilograms = edit_archive(
        crop, tmp_path / "a.fmu", {XML: ("<Real start", '<Real unit="kg" start')}
    )
    assert "kg cannot be converted to 1" in invoke_check(in_kilograms, "--role", "crop").stderr
    misspelt = edit_archive(crop, tmp_path / "b.fmu", {XML: ('"n_supply"', '"n_suply"')})
    assert "did you mean n_supply?" in invoke_check(misspelt, "--role", "crop").stderr
