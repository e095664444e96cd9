import datetime
import math
import shutil

import numpy as np
import pandas as pd
import pytest

import agrofmu
from agrofmu import InputError, RunError
from agrofmu.packaged import EXAMPLES
from agrofmu.studies.calibration.observations import read_observations
from agrofmu.studies.calibration.statistics import compute_fit_statistics
from agrofmu.studies.ensemble.study import gather_members
from agrofmu.studies.readings import Reading, get_daily_values
from formula_field import RUNS, A, B, C, create_formula_scenario

# At a = 3 and b = 1.5.
OBSERVED = pd.DataFrame(
    {"date": ["2001-05-02"], "nitrate_leaching": [6.75], "soil_ammonium": [6.0]}
)


@pytest.fixture
def scenario(toys):
    return create_formula_scenario({"end": "2001-05-03"})


def test_statistics_match_definitions():
    actual = compute_fit_statistics(np.array([2.0, 4, 6, 8]), np.array([3.0, 4, 8, 8]))
    assert actual == {
        "count": 4,
        "rmse": pytest.approx(math.sqrt(5 / 4)),
        "relative_rmse": pytest.approx(100 * math.sqrt(5 / 4) / 5),
        "nse": pytest.approx(1 - 5 / 20),
        "rsr": pytest.approx(math.sqrt(5 / 20)),
        "pbias": pytest.approx(100 * 3 / 20),
        "nse_rating": "good",  # each lies on a limit of table 5-4
        "rsr_rating": "very good",
        "pbias_rating": "good",
    }
    single = compute_fit_statistics(np.array([10.0]), np.array([7.0]))
    assert (single["pbias"], single["pbias_rating"], single["nse_rating"]) == (-30, "poor", "")


def test_synthetic_parameters_are_recovered(tmp_path):
    directory = shutil.copytree(EXAMPLES / "maize-slurry", tmp_path / "field")
    summer = {"start": "1995-04-01", "end": "1995-09-15"}
    base = agrofmu.load(directory / "scenario.toml").with_values(summer)
    treatments = {
        name: base.with_values({"management.dose_factor": factor})
        for name, factor in (("low", 0.3), ("high", 2))
    }
    rate, alpha = "crops.maize.wofost.assimilation.max_rate", "soil.horizons[1].alpha"
    humus = "nitrogen.soil-n.humus_rate"
    truth = {rate: [[x, 0.8 * y] for x, y in base[rate]], alpha: 0.018, humus: 0.035}
    tables = []
    for name, treatment in treatments.items():
        result = agrofmu.run(treatment.with_values(truth), in_process=True)
        names = ("aboveground_biomass", "soil_nitrate", "water_content_20cm")
        days = pd.DataFrame({item: get_daily_values(result, item) for item in names})
        tables.append(days.iloc[20::14].assign(scenario=name))
    pd.concat(tables).to_csv(directory / "observed.csv")

    bounds = {rate: "60%:130%", alpha: (0.01, 0.05), humus: "0.005:0.06"}
    calibration = agrofmu.calibrate(
        treatments, directory / "observed.csv", bounds, evaluations=70, workers=0
    )
    assert list(calibration.parameters["calibrated"]) == pytest.approx(
        [0.8, 0.018, 0.035], rel=0.02
    )
    assert calibration.statistics.query("run == 'calibrated'")["nse"].min() > 0.999
    assert len(calibration.costs) <= 70

    calibration.save(tmp_path / "out", report=False)
    again = agrofmu.calibrate(
        tmp_path / "out" / "low" / "scenario.toml", tables[0].drop(columns="scenario")
    )
    expected = calibration.comparison.query("scenario == 'low'")["calibrated"]
    assert list(again.comparison["initial"]) == list(expected)


def test_search_is_seeded_and_bounded(scenario):
    def calibrate_with(seed):
        bounds = {A: (0.01, 2.5), B: (0, 4), C: (0, 1)}
        return agrofmu.calibrate(scenario, OBSERVED, bounds, evaluations=60, seed=seed, workers=0)

    first = calibrate_with(1)
    assert first.costs == calibrate_with(1).costs != calibrate_with(2).costs
    assert 0.01 <= min(RUNS) <= max(RUNS) <= 2.5
    assert f"{A} ends at its upper bound." in first.warnings
    assert any(f"{C} has no effect" in warning for warning in first.warnings)


def test_mode_weighs_errors_against_prior(scenario):
    # With b = 2, leaching asks for a = 3, ammonium for a = 2, and the prior for a = 1.
    observed = OBSERVED.assign(
        nitrate_leaching=12.0, nitrate_leaching_error=8, soil_ammonium=2.0, soil_ammonium_error=3
    )
    precisions = [9 * (4 / 8) ** 2, (3 / 3) ** 2, (3 / 6) ** 2]
    weights = {"nitrate_leaching": 9}
    fitted = agrofmu.calibrate(scenario, observed, {A: (0, 6)}, weights=weights, workers=0).scenario
    assert fitted[A] == pytest.approx(np.average([3, 2, 1], weights=precisions), rel=1e-4)


def test_compensating_parameters_are_unique_and_reported(scenario):
    # Ammonium fixes only 3a - 2b. The prior selects the point of that line nearest to (1, 2).
    observed = OBSERVED.drop(columns="nitrate_leaching")
    observed = observed.assign(soil_ammonium=5.5, soil_ammonium_error=1e-3)
    for seed in (1, 2):
        bounds = {A: (0, 4), B: (0, 4)}
        fit = agrofmu.calibrate(scenario, observed, bounds, evaluations=60, seed=seed, workers=0)
        assert list(fit.parameters["calibrated"]) == pytest.approx([2.5, 1], rel=1e-4)
    assert f"{B} is poorly identified: the observations leave 83%" in fit.warnings[0]  # 3/sqrt(13)
    assert "compensate for each other, with a correlation of 1.00" in fit.warnings[1]


def test_understated_error_warns(scenario):
    observed = OBSERVED.assign(nitrate_leaching_error=0.1, soil_ammonium_error=0.1)
    fit = agrofmu.calibrate(scenario, observed, {A: (0, 5)}, evaluations=20, workers=0)
    assert any("times soil_ammonium_error" in warning for warning in fit.warnings)


def test_mcmc_writes_intervals_and_members(scenario, tmp_path, monkeypatch):
    monkeypatch.setattr("agrofmu.studies.calibration.uncertainty.SAMPLE_COUNT", 40)
    plots = {"fitted": scenario, "other": scenario.with_values({B: 1.0})}
    observed = pd.DataFrame({"scenario": list(plots), "date": "2001-05-02"}).assign(
        soil_ammonium=[2, 40], soil_ammonium_error=0.3
    )
    fit = agrofmu.calibrate(
        plots, observed, {A: (0, 6)}, method="mcmc", hold_out=["other"], evaluations=200, workers=0
    )
    fit.save(tmp_path)
    (parameter,) = pd.read_csv(tmp_path / "parameters.csv").itertuples()
    assert (parameter.lower_95, parameter.upper_95) == pytest.approx((1.8, 2.2), abs=0.08)
    held_out = fit.comparison.iloc[1]  # 3a - 2 = 4, with errors of 0.3 from a and from sampling
    assert [held_out["lower_95"], held_out["upper_95"]] == pytest.approx([3.17, 4.83], abs=0.2)
    assert fit.statistics.set_index("run")["coverage_95"].dropna().to_dict() == {
        "calibrated": 100,
        "calibrated, held out": 0,
    }
    assert any("has not converged" in warning for warning in fit.warnings)
    members = gather_members(tmp_path / "fitted" / "samples.csv", None)
    assert list(members.to_frame()[A]) == pytest.approx(list(fit.samples[A]), rel=1e-5)

    agrofmu.calibrate(plots, observed, {A: (0, 6)}, evaluations=8, workers=0).save(
        tmp_path, report=False
    )
    assert not [*tmp_path.rglob("samples.csv"), *tmp_path.glob("correlations.csv")]


def test_failed_runs_are_skipped(scenario):
    fragile = scenario.with_values({"nitrogen.formula.fails_above": 3.5, B: 1.5})
    exact = OBSERVED.assign(soil_ammonium_error=1e-3)
    calibration = agrofmu.calibrate(fragile, exact, {A: (0, 9)}, workers=0)
    assert calibration.scenario[A] == pytest.approx(3, rel=1e-4)
    assert "a is too large" in calibration.warnings[-1]
    with pytest.raises(RunError, match="a is too large"):
        agrofmu.calibrate(fragile, OBSERVED, {A: (4, 9)}, evaluations=20, workers=0)


def test_observations_by_date_and_by_season(toys, tmp_path):
    (tmp_path / "observed.csv").write_text(
        "Date;Season;Yield (kg DM/ha);flowering;water_content_1cm\n"
        "20-05-2001;;;;0,25\n;1;4100,5;2001-06-25;NA\n;mean;3900;;\n"
    )
    scenario = create_formula_scenario()
    observations = read_observations(tmp_path / "observed.csv", {"scenario": scenario})
    assert [(item.reading, item.value) for item in observations] == [
        (Reading("yield", 1), 4100.5),
        (Reading("yield", 0), 3900),
        (Reading("flowering", 1), 55),
        (Reading("water_content_1cm", datetime.date(2001, 5, 20)), 0.25),
    ]
    compared = agrofmu.calibrate(scenario, tmp_path / "observed.csv")
    assert list(compared.comparison["initial"]) == pytest.approx([4000, 4000, 54, 1e-3 + 19e-5])
    compared.save(tmp_path / "out")
    assert "Water content 1cm" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("text", "bounds", "message"),
    [
        ("date,crop_n\n2002-01-01,1", {}, "line 2: date = '2002-01-01' lies outside the run"),
        ("season,yield\n2,1", {}, "from 1 to 1, or mean"),
        ("date,season,yield\n,,1", {}, "either a date or a season"),
        ("day,yield\n1,1", {}, "needs a column date"),
        ("date,crop_n\n2001-05-02,-99", {}, "code for a missing value"),
        ("date,crop_n\n2001-05-02,NA", {}, "no observed values"),
        ("date,soil_nitrat\n2001-05-02,1", {}, "did you mean soil_nitrate"),
        ("date,yield\n2001-05-02,1", {}, "it belongs to a season"),
        ("date,water_content\n2001-05-02,1", {}, "name a depth"),
        ("season,yield (t/ha)\n1,1", {}, "observed in t/ha; give it in kg/ha"),
        ("scenario,season,yield\nplot,1,1", {}, "none of the scenarios"),
        ("season,yield,yield_error\n1,1,0", {}, "must be above 0"),
        ("season,yield,yield_error (%)\n1,1,5", {}, "yield_error is in %"),
        ("season,yield,crop_n_error\n1,1,5", {}, "needs observations in a column crop_n"),
        ("season,yield\n1,1", {A: (2, 1)}, "the lower come first"),
        ("season,yield\n1,1", {A: "1-2"}, "give bounds such as"),
        ("season,yield\n1,1", {A: (-20, 1)}, "must be at least -10"),
        ("season,yield\n1,1", {"site.altitud": (0, 1)}, "did you mean altitude"),
        ("season,yield\n1,1", {"site.altitude": "90%:110%"}, "no percentage changes"),
        ("season,yield\n1,1", {"use.crop": (0, 1)}, "neither a number nor a curve"),
    ],
)
def test_invalid_input_is_rejected(scenario, tmp_path, text, bounds, message):
    (tmp_path / "observed.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        agrofmu.calibrate(scenario, tmp_path / "observed.csv", bounds, workers=0)
