"""The files of every earlier release open completely."""

import shutil

import pandas as pd
import pytest

import agrofmu
from agrofmu.results.saved import SavedResult
from agrofmu_components.contract.roles import STANDARD_ROLES
from release_files import BOUNDS, DOSES, OBSERVATIONS, RELEASES

with_studies = pytest.mark.parametrize("release", ["0.2"], indirect=True)


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASES[request.param]


@pytest.fixture
def saved(release):
    return SavedResult(release.stored / "results")


def assert_agree(actual, expected):
    """Assert agreement within release 0.1's time step error: 3 %, or 0.1 mm or kg/ha a day."""
    expected = expected.filter(regex="(?<!balance_error)$")
    pd.testing.assert_frame_equal(
        actual[expected.columns], expected, check_freq=False, check_dtype=False, rtol=0.03, atol=0.1
    )


def select_stable_columns(release, daily):
    """Return the columns that later defaults leave alone: all for version 1, else the inputs."""
    stable = "rain|irrigation"  # a dose may wait for a cut, which depends on the growth
    return daily if release.scenario_version == 1 else daily.filter(regex=f"^({stable})$")


def test_scenario_keeps_its_version(release):
    assert release.load_scenario().document.format_version == release.scenario_version


def test_saved_results_open(release, saved):
    assert len(saved.daily) == 42
    assert saved.daily.irrigation.sum() == 20
    assert list(saved.seasons.crop) == [release.crop]
    assert saved.balances.amount.notna().all()
    assert saved.profiles["water_content"].shape == (42, 8)


def test_saved_results_give_a_footprint(release, saved):
    pathways = agrofmu.footprint(release.stored / "results", by="whole").pathways
    ammonia = pathways.query("method == 'simulated' and flow == 'NH3'").kg_n_or_p_per_ha
    # The mineral doses have no volatilisation, so IPCC Tier 1 gives 10 % of their N.
    mineral_n = saved.daily.n_applied[saved.daily.organic_matter_applied == 0].sum()
    assert ammonia.sum() == pytest.approx(
        saved.daily.ammonia_volatilisation.sum() + 0.1 * mineral_n
    )


def test_saved_results_are_replaced_as_a_set(release, tmp_path):
    directory = shutil.copytree(release.stored / "results", tmp_path / "results")
    scenario = release.load_scenario().with_values({"end": "1993-05-13"})
    agrofmu.run(scenario, in_process=True).save(directory, report=False)
    assert len(SavedResult(directory).daily) == 13


def test_checkpoint_resumes_to_released_results(release, saved):
    with agrofmu.Simulation.restore(release.stored / "may.checkpoint") as simulation:
        assert str(simulation.date) == "1993-05-26"
        restored = simulation.finish().daily
    # Release 0.1's steps moved leaching between days: it gave 0.59 kg/ha on 28 May, and 0.49 once
    # they were short. So the stored days are compared as running totals.
    assert_agree(restored.cumsum(), select_stable_columns(release, saved.daily).cumsum())
    with agrofmu.Simulation(release.load_scenario(), in_process=True) as simulation:
        simulation.step(days=15)
        simulation.irrigate(20)
        simulation.fertilise(nitrogen=30, volatilisation=0)  # as the stored order has it
        pd.testing.assert_frame_equal(restored, simulation.finish().daily)


def test_ensemble_resumes_with_same_results(release, tmp_path):
    directory = shutil.copytree(release.stored / "ensemble", tmp_path / "ensemble")
    agrofmu.ensemble(
        release.load_scenario(),
        vary=DOSES,
        daily=["soil_nitrate"],
        workers=0,
        out=directory,
        report=False,
    )
    actual = pd.read_csv(directory / "seasons.csv")
    # Earlier releases wrote 0 for ammonia that was not simulated.
    actual = actual.fillna({"ammonia_volatilisation": 0})
    expected = pd.read_csv(release.stored / "ensemble" / "seasons.csv")
    if release.scenario_version > 1:  # corrected defaults apply, so no stored member may remain
        restarted = tmp_path / "restarted"
        agrofmu.ensemble(
            release.load_scenario(), vary=DOSES, workers=0, out=restarted, report=False
        )
        expected = pd.read_csv(restarted / "seasons.csv")[expected.columns]
    assert_agree(actual, expected)


def test_exported_system_reproduces_field(release, saved):
    """The stored FMUs have no code, so the current models replace them."""
    system = agrofmu.load(release.stored / "system.ssp")
    assert system.use == {role: f"system.ssp/resources/{role}.fmu" for role in STANDARD_ROLES}
    result = agrofmu.run(system, use=release.load_scenario().use, in_process=True)
    assert_agree(
        result.daily[:15], select_stable_columns(release, saved.daily)[:15]
    )  # before irrigation


@with_studies
def test_calibrated_scenario_keeps_its_parameters(release):
    directory = release.stored / "calibration"
    parameters = pd.read_csv(directory / "parameters.csv")
    scenario = agrofmu.load(directory / "scenario.toml")
    actual = [scenario[key] for key in parameters.key]
    assert actual == pytest.approx(parameters.calibrated.tolist(), rel=1e-5)
    assert len(agrofmu.run(scenario, in_process=True).daily) == 42


@with_studies
def test_spin_up_scenario_keeps_its_pools(release):
    scenario = agrofmu.load(release.stored / "spin-up" / "scenario.toml")
    assert scenario.values["nitrogen"]["soil-n"]["initial_pools"]["humus"] == 4.29512
    assert len(agrofmu.run(scenario, in_process=True).daily) == 365


STUDIES = {
    "calibration": lambda release: agrofmu.calibrate(
        release.load_scenario(), OBSERVATIONS, BOUNDS, evaluations=20, workers=0
    ),
    "sensitivity": lambda release: agrofmu.sensitivity(
        release.load_scenario(), BOUNDS, ["soil_nitrate"], workers=0
    ),
    "footprint": lambda release: agrofmu.footprint(release.stored / "results", by="whole"),
}


@with_studies
@pytest.mark.parametrize("study", STUDIES)
def test_study_replaces_stored_tables_and_keeps_columns(release, study, tmp_path):
    directory = shutil.copytree(release.stored / study, tmp_path / study)
    STUDIES[study](release).save(directory, report=False)
    for stored in (release.stored / study).glob("*.csv"):
        expected, actual = (
            pd.read_csv(file, nrows=0) for file in (stored, directory / stored.name)
        )
        assert set(expected.columns) <= set(actual.columns)
