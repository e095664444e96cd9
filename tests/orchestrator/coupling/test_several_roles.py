"""One FMU in several roles, and a crop FMU without nitrogen variables."""

import numpy as np
import pytest
from click.testing import CliRunner

import agrofmu
from agrofmu import InputError
from agrofmu.cli import app
from agrofmu.simulation.export import export_system
from foreign_fmus import make_script, needs_pythonfmu

pytestmark = needs_pythonfmu

# 15 t/ha from day 101 to day 200, which is outside the dates of the rotation.
CROP = """
    age = (time / 86400 - 99) * (100 <= time / 86400 < 200)
    self.aboveground_biomass, self.storage_organ_biomass = 150 * age, 76 * age
    self.leaf_area_index, self.rooting_depth = age / 25, 60.0 * (age > 0)
    self.steps += 1
"""
CROP_OUTPUTS = "aboveground_biomass storage_organ_biomass leaf_area_index rooting_depth steps"
BUCKET = """
    self.transpiration = self.potential_transpiration = 2.0 * (100 <= time / 86400 < 200)
    self.water_storage += self.rain - self.transpiration
    self.percolation = max(self.water_storage - 600, 0)
    self.water_storage -= self.percolation
    self.transpiration_ratio = 1.0
"""
BUCKET_OUTPUTS = "evaporation transpiration potential_transpiration percolation transpiration_ratio"
POOL = """
    self.soil_nitrate += self.n_applied + self.n_residues
    self.n_supply = min(self.n_demand, self.soil_nitrate)
    self.soil_nitrate -= self.n_supply
"""
WATER = {"substance": "water", "stocks": ["water_storage"], "inflows": ["rain"]}
WATER |= {"outflows": ["transpiration", "percolation"]}


def create_zeros(names):
    return dict.fromkeys(names.split(), 0.0)


def make_bucket_script(directory, step, inputs, outputs):
    outputs = create_zeros(f"{BUCKET_OUTPUTS} {outputs}") | {"water_storage": 600.0}
    inputs = create_zeros(f"rain {inputs}")
    return make_script(directory / "both.py", BUCKET + step, inputs=inputs, outputs=outputs)


def run_with_script(scenario, script, roles, **tables):
    scenario = scenario.with_values({"fmus": tables}).using(dict.fromkeys(roles.split(), script))
    result = agrofmu.run(scenario, in_process=True)
    assert result.daily.filter(like="balance_error").abs().max().max() < 1e-6
    return result


def get_unchecked_text(result):
    return "\n".join(result.balance_sheet().unchecked)


def test_crop_fallback_takes_up_critical_nitrogen(maize, tmp_path):
    script = make_script(tmp_path / "crop.py", CROP, outputs=create_zeros(CROP_OUTPUTS))
    result = run_with_script(maize.using({"nitrogen": "unlimited"}), script, "crop")
    (season,) = result.seasons.to_dict("records")
    assert (str(season["harvest"].date()), season["yield"]) == ("1993-07-19", 7600)
    shoot, roots = 34 * 15**0.63, 15_000 * 0.22 * 0.009  # Plénet and Lemaire's curve for maize
    assert result["n_uptake"].sum() == pytest.approx(shoot + roots)
    assert 0.95 * shoot < season["n_harvested"] < shoot  # silage leaves little
    assert result["n_residues"].sum() + season["n_harvested"] == pytest.approx(shoot + roots)
    assert "crop does not give n_demand; that is derived from its biomass" in get_unchecked_text(
        result
    )


@pytest.mark.parametrize(
    "sign", ["leaf_area_index = 4.0 * (0 < age <= 100)", "development_stage = min(age / 50, 2)"]
)
def test_crop_fallback_harvests_at_maturity(maize, tmp_path, sign):
    step = f"""
    age = max(time / 86400 - 99, 0)
    self.aboveground_biomass, self.rooting_depth = 150 * min(age, 100), 60.0
    self.{sign}
    """
    outputs = create_zeros(f"aboveground_biomass rooting_depth leaf_area_index {sign.split()[0]}")
    result = run_with_script(
        maize, make_script(tmp_path / "crop.py", step, outputs=outputs), "crop"
    )
    (season,) = result.seasons.to_dict("records")
    assert (str(season["harvest"].date()), season["aboveground_biomass"]) == ("1993-07-20", 15_000)
    assert season["n_harvested"] > 0
    assert not result["n_uptake"]["1993-07-21":].any()


def test_mown_sward_keeps_roots_and_name(maize, tmp_path):
    step = "self.aboveground_biomass, self.rooting_depth = 1000 + 60 * (time / 86400 % 51), 30"
    outputs = create_zeros("aboveground_biomass leaf_area_index rooting_depth")
    values = {
        "end": "1993-04-20",
        "rotation": [{"crop": "grass", "start": "01-01", "end": "12-31"}],
    }
    grass = maize.with_values(values).using({"nitrogen": "unlimited"})
    result = run_with_script(
        grass, make_script(tmp_path / "crop.py", step, outputs=outputs), "crop"
    )
    assert list(result.seasons["crop"]) == ["grass"] * 3
    assert not result["n_residues"].any()
    shoot = 48 * 4**0.68  # Lemaire and Salette's curve, at 4 t/ha
    assert result["n_harvested"].sum() == pytest.approx(2 * 0.75 * shoot)


def test_off_season_crop_uses_nearest_crop_factor(maize, tmp_path):
    script = make_script(tmp_path / "crop.py", CROP, outputs=create_zeros(CROP_OUTPUTS))
    short = maize.with_values(
        {"end": "1993-07-31", "crops.maize.crop_factor": [[0, 1.5], [2, 1.5]]}
    )
    inside, outside = (
        run_with_script(short.with_values({"rotation[1].start": start}), script, "crop")
        for start in ("04-11", "06-15")
    )
    demand = outside["potential_transpiration"]
    np.testing.assert_allclose(demand, inside["potential_transpiration"])
    assert (demand / outside["reference_evapotranspiration"])["1993-06-01":"1993-06-14"].max() > 1


def test_crop_without_biomass_warns(maize, tmp_path):
    script = make_script(
        tmp_path / "crop.py", outputs=create_zeros("leaf_area_index rooting_depth")
    )
    result = run_with_script(maize.with_values({"end": "1993-01-02"}), script, "crop")
    assert "takes up no N and too much is leached" in get_unchecked_text(result)
    assert "takes up no N" in result.warnings[0]


def test_crop_hydrology_fmu_precedes_nitrogen(maize, tmp_path):
    script = make_bucket_script(tmp_path, CROP, "", CROP_OUTPUTS)
    tables = {"hydrology": {"balances": [WATER]}, "crop": {"units": {"rooting_depth": "mm"}}}
    result = run_with_script(maize, script, "crop hydrology", **tables)
    assert result["steps"].iloc[-1] == 365
    assert result["rooting_depth"].max() == 6
    assert result["n_uptake"].sum() > 0
    assert "day before" not in get_unchecked_text(result)
    assert "hydrology starts with 600 mm of water, but the scenario's soil with 6" in repr(result)


def test_fmu_with_n_demand_follows_nitrogen(maize, tmp_path):
    step = CROP + "    self.n_demand = 0.3 * (age > 0)\n    self.crop_n += self.n_supply\n"
    script = make_bucket_script(tmp_path, step, "n_supply", f"{CROP_OUTPUTS} n_demand crop_n")
    result = run_with_script(maize, script, "crop hydrology", crop={"balances": [WATER]})
    assert result["crop_n"].iloc[-1] == pytest.approx(result["n_supply"].sum())
    assert 20 < result["n_supply"].sum() <= 30 + 1e-9
    assert "the soil's nitrogen works with the day before's water" in get_unchecked_text(result)


def test_soil_fmu_supplies_builtin_crop(maize, tmp_path):
    script = make_bucket_script(
        tmp_path, POOL, "n_applied n_residues n_demand", "n_supply soil_nitrate"
    )
    result = run_with_script(maize, script, "hydrology nitrogen", nitrogen={"balances": [WATER]})
    np.testing.assert_array_equal(result["n_uptake"], result["n_supply"])
    assert result["n_uptake"].sum() > 100


def test_three_role_fmu_round_trips_through_ssp(maize, tmp_path):
    step = CROP + "    self.n_supply = self.n_uptake = self.n_demand = 0.5\n"
    script = make_bucket_script(tmp_path, step, "", f"{CROP_OUTPUTS} n_supply n_uptake n_demand")
    scenario = maize.with_values({"end": "1993-01-10"})
    result = run_with_script(
        scenario, script, "hydrology nitrogen crop", crop={"balances": [WATER]}
    )
    assert list(result.recording.interfaces) == ["weather", "management", "crop"]
    assert "leaves the field" not in get_unchecked_text(result)
    export_system(result.scenario, tmp_path / "out")
    again = agrofmu.run(tmp_path / "out/system.ssp")
    np.testing.assert_array_equal(again["water_storage"], result["water_storage"])


def test_conflicting_role_tables_are_rejected(maize, tmp_path):
    tables = {"crop": {"substeps": 2}, "hydrology": {"substeps": 3}}
    with pytest.raises(InputError, match="differ in substeps, but one FMU plays these roles"):
        run_with_script(maize, tmp_path / "both.py", "crop hydrology", **tables)


def test_check_accepts_several_roles(tmp_path):
    script = make_bucket_script(tmp_path, CROP, "latitude XQZ", CROP_OUTPUTS)
    outcome = CliRunner().invoke(app, ["check", script, "--role", "crop", "--role", "hydrology"])
    problem, _remedy = outcome.stderr.splitlines()
    assert "it needs XQZ, which nothing gives; the nearest of" in problem
    assert problem.count(",") == 5
    assert "derived from its biomass" in outcome.stdout
