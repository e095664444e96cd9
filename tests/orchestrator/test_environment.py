import copy
import pickle

import numpy as np
import pytest

import agrofmu
from agrofmu.packaged import EXAMPLES

gymnasium = pytest.importorskip("gymnasium")
from gymnasium.utils.env_checker import check_env  # noqa: E402

from agrofmu.environment import FieldEnv  # noqa: E402


@pytest.fixture(scope="module")
def scenario():
    values = {"end": "1995-12-31", "management.dose_factor": 0}
    return agrofmu.load(EXAMPLES / "maize-slurry" / "scenario.toml", values=values)


@pytest.mark.filterwarnings("error")
def test_environment_passes_check_env(scenario):
    check_env(gymnasium.make("agrofmu/Field-v0", scenario=scenario).unwrapped)


def test_return_is_margin_of_equivalent_run(scenario):
    env = FieldEnv(scenario, interval=150, prices={"leaching": 3})
    env.reset(options={"year": 1994})
    steps = [env.step(action) for action in ([0, 0], [1, 0.5], [0, 0])]
    assert [step[2] for step in steps] == [False, False, True]
    assert list(steps[-1][0][:3]) == [365, 60, 15]
    dose = {"date": "1994-05-31", "material": "mineral-n", "nitrogen": 60}
    management = {"applications": [dose], "irrigations": [{"date": "1994-05-31", "amount": 15}]}
    values = {"start": "1994-01-01", "end": "1994-12-31", "management": management}
    result = agrofmu.run(scenario.with_values(values), in_process=True)
    revenue = 0.2 * result.seasons["yield"].sum() - 3 * result["nitrate_leaching"].sum()
    assert sum(step[1] for step in steps) == pytest.approx(revenue - 1.2 * 60 - 2 * 15)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step([0, 0])


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_copy_continues_independently(scenario, clone):
    env = FieldEnv(scenario, interval=90)
    env.reset(seed=1)
    env.step([1, 1])
    duplicate = clone(env)
    expected = env.step([0.5, 0])[0]
    env.step([1, 0])
    assert np.array_equal(duplicate.step([0.5, 0])[0], expected)
    assert duplicate.reset()[1] == env.reset()[1]


def test_vector_environment_draws_all_years(scenario):
    envs = gymnasium.make_vec("agrofmu/Field-v0", 2, scenario=scenario)
    years = {year for seed in range(0, 12, 2) for year in envs.reset(seed=seed)[1]["year"]}
    assert years == {1993, 1994, 1995}
    assert list(envs.step(np.array([[0, 0], [1, 0]]))[1]) == [0, -72]


def test_episode_keeps_rotation(scenario):
    maize = {"crop": "maize", "start": "05-10", "end": "10-05", "every": 2}
    wheat = {"crop": "winter-wheat", "start": "1993-10-20", "end": "1994-08-20"}
    env = FieldEnv(scenario.with_values({"rotation": [maize, wheat]}))
    crops = {}
    for year in env.years:
        env.reset(options={"year": year})
        crops[year] = [season.crop for season in env.simulation.scenario.field.seasons]
    assert crops == {1993: ["maize", "winter-wheat"], 1995: ["maize"]}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"years": [1980]}, "episodes in 1993, 1994, 1995"),
        ({"interval": 0}, "whole number above 0"),
        ({"prices": {"nitrogn": 1}}, "did you mean nitrogen"),
        ({"variables": ["soil_nitrat"]}, "did you mean soil_nitrate"),
        ({"variables": ["water_content"]}, "is a profile"),
    ],
)
def test_invalid_setting_is_rejected(scenario, settings, message):
    with pytest.raises(agrofmu.InputError, match=message):
        FieldEnv(scenario, **settings)
