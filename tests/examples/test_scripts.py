import runpy

import pytest

from agrofmu.packaged import EXAMPLES


def run_script(script, example="maize-slurry"):
    return runpy.run_path(str(EXAMPLES / example / script))


def test_no_soil_model_outyields_unlimited_nitrogen():
    means = run_script("compare_models.py")["means"]
    unlimited = means.pop("unlimited")
    for mean in means.values():
        assert 0.5 < mean.aboveground_biomass / unlimited.aboveground_biomass <= 1.02
        assert mean.nitrate_leaching > 0


def test_best_dose_applied():
    script = run_script("best_dose.py")
    result, margins = script["simulation"].result(), script["margins"]
    assert result.complete
    assert len(set(margins.values())) == 3
    assert result.daily.n_applied["1998-06-15"] == max(margins, key=margins.get)


def test_strategies_match_thesis():
    """Tables 7-1 to 7-3 of Heuts (2018), as means of three years."""
    outcome = run_script("strategies.py", "cauliflower-leek")["outcome"]
    means = outcome.groupby(["strategy", "dose"]).mean()
    trial = means.loc["trial"]
    assert (trial.diff().dropna() > 0).all().all()
    assert list(trial["yield"]) == pytest.approx([10.0, 14.4, 17.9, 18.6], rel=0.2)
    assert list(trial.nitrate_leaching) == pytest.approx([27.0, 28.6, 55.4, 126], rel=0.2)
    assert list(trial.nitrous_oxide[1:]) == pytest.approx([0.99, 1.35, 1.86], rel=0.2)
    assert list(trial.ammonia_volatilisation[1:]) == pytest.approx([1.25, 2.08, 3.07], rel=0.2)
    split, cover = (means.loc[name].sum() > trial.sum() for name in ("split", "cover"))
    assert not split[["ammonia_volatilisation", "nitrous_oxide", "nitric_oxide"]].any()
    assert list(cover.index[cover]) == ["yield", "ammonia_volatilisation", "nitric_oxide"]
