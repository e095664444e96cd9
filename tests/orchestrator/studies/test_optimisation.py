"""The optimum of management: the search, the margin, the limits and the command."""

import datetime

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import agrofmu
from agrofmu.cli import app
from agrofmu.packaged import EXAMPLES
from agrofmu.studies.optimisation.decisions import parse_decisions
from agrofmu.studies.optimisation.margins import COLUMNS, Prices, list_intervals
from agrofmu.studies.optimisation.objective import Limits
from agrofmu.studies.optimisation.search import find_maximum
from agrofmu_components.field.period import Period

SCENARIO = EXAMPLES / "maize-slurry" / "scenario.toml"
DOSE, DOSE_DATE = "management.applications[1].nitrogen", "management.applications[1].date"
APPLICATION = {"date": "06-20", "material": "calcium-ammonium-nitrate", "nitrogen": 0}
SEASON = {"start": "1995-05-01", "end": "1995-10-10", "management.applications": [APPLICATION]}
OPTIONS = {"crop_price": 0.15, "nitrogen_price": 1.2, "workers": 0}


@pytest.fixture(scope="module")
def field():
    return agrofmu.load(SCENARIO, values=SEASON)


def compute_response(doses):
    """Return a Mitscherlich margin, whose maximum is at 50 ln(20) = 149.8."""
    return 2000 - 1000 * np.exp(-doses / 50) - doses


@pytest.mark.parametrize(
    ("function", "upper", "expected"),
    [
        (lambda x: [compute_response(x)], [300], [150]),
        (lambda x: [compute_response(x)], [100], [100]),
        (lambda x: [compute_response(x), (x / 83.5) ** 3 - 1], [300], [83]),
        (lambda x: [compute_response(x), x + 1.0], [300], [0]),  # never feasible
        (lambda x: [np.where(x > 250, np.nan, compute_response(x))], [300], [150]),
        (lambda x, y: [compute_response(x) - (y - 20) ** 2], [300, 60], [150, 20]),
        (lambda *x: [sum(map(compute_response, x))], [300] * 4, [150] * 4),
    ],
)
def test_search_finds_maximum(function, upper, expected):
    search = find_maximum(lambda points: np.column_stack(function(*points.T)), upper)
    best = search.values[search.best_index]
    assert best[0] == pytest.approx(function(*np.array(expected))[0], rel=0.002)
    assert (best[1:] <= 0).all() or search.points[search.best_index].tolist() == expected


def test_optimum_matches_grid(field):
    optimum = agrofmu.optimise_management(field, {DOSE: (0, 200)}, **OPTIONS)
    doses = [0, 40, 50, 60, 70, 80, 100, 120, 160, optimum.values[DOSE]]
    runs = (agrofmu.run(field.with_values({DOSE: dose}), in_process=True) for dose in doses)
    *grid, margin = [0.15 * run.season_rows[0]["yield"] for run in runs] - 1.2 * np.array(doses)
    assert optimum.margin == pytest.approx(margin)
    assert margin >= 0.995 * max(grid)


def test_limit_caps_dose_over_forecast(field):
    forecast = agrofmu.run_forecast(field, "1995-06-15", workers=0)
    limits = {"n_applied": 25.5}
    optimum = agrofmu.optimise_management(forecast, {DOSE: "0:200"}, limits=limits, **OPTIONS)
    assert optimum.values == {DOSE: 25}
    assert optimum.is_feasible
    assert len(optimum.years) == 2


def test_past_cannot_change(field):
    forecast = agrofmu.run_forecast(field, "1995-06-21", weather=field.weather.daily, workers=0)
    with pytest.raises(agrofmu.InputError, match="changes the run before 1995-06-21"):
        agrofmu.optimise_management(forecast, {DOSE: (0, 200)}, **OPTIONS)


def test_command_reports_unmet_limit(tmp_path):
    arguments = f"--parameter management.dose_factor=1:2 --limit n_applied=50 --out {tmp_path}"
    arguments += " --crop-price maize=0.15 --nitrogen-price 1 --workers 0"
    arguments += " --set start=1995-04-01 --set end=1995-10-10"
    outcome = CliRunner().invoke(app, ["optimise", str(SCENARIO), *arguments.split()])

    assert outcome.exit_code == 1, outcome.output
    assert "no choice within the bounds meets the limits" in (tmp_path / "report.html").read_text()
    assert "exceeds 50 kg N/ha in 1 of 1 years" in outcome.stdout
    assert "at its lower bound" in outcome.stdout
    assert agrofmu.load(tmp_path / "scenario.toml")["management.dose_factor"] == 1
    assert not pd.read_csv(tmp_path / "trials.csv")["meets_limits"].any()


@pytest.mark.parametrize(("fraction", "expected"), [(1, 10), (0.7, 7), (0.75, 8), (0.01, 1)])
def test_limit_level_by_fraction(fraction, expected):
    years = np.outer(np.arange(10, 0, -1), np.ones(len(COLUMNS)))
    assert Limits({"n_applied": 1}, fraction).compute_levels(years) == {"n_applied": expected}


def test_mean_concentration_is_flow_weighted():
    years = pd.DataFrame(0.0, range(2), COLUMNS)
    years[["leachate", "nitrate_leaching", "leachate_no3"]] = [[100, 14, 62], [300, 14, 62 / 3]]
    levels = Limits({"leachate_no3": 50}, "mean").compute_levels(years.to_numpy())
    assert levels["leachate_no3"] == pytest.approx(31, rel=1e-3)


def test_catch_crop_needs_no_price(field):
    maize = {"crop": "maize", "start": "05-10", "end": "09-01"}
    mustard = {"crop": "mustard", "start": "09-05", "end": "12-01"}
    rotation = field.with_values({"rotation": [maize, mustard]}).field
    with pytest.raises(agrofmu.InputError) as raised:
        Prices({}, 1, 0).validate(rotation)
    assert list(raised.value.problems) == ["crop_price: maize has no price"]


def test_years_count_from_start():
    period = Period(datetime.date(1994, 10, 1), datetime.date(1996, 12, 31))
    assert list_intervals(period, None) == [(0, 365), (365, 365 + 366 + 92)]


@pytest.mark.parametrize(
    ("bounds", "step_count", "last"),
    [
        ("1995-06-01:1995-07-01", 30, datetime.date(1995, 7, 1)),
        (("12-01", "02-29"), 89, "02-28"),
    ],
)
def test_date_bounds(field, bounds, step_count, last):
    [decision] = parse_decisions(field, {DOSE_DATE: bounds})
    assert (decision.step_count, decision.to_value(step_count)) == (step_count, last)


@pytest.mark.parametrize(
    ("bounds", "options", "message"),
    [
        ({DOSE: (-10, 10)}, {}, "at least 0"),
        ({DOSE_DATE: "06-01:1995-07-01"}, {}, "two dates, or two days"),
        ({DOSE_DATE: "15-06:15-07"}, {}, "not a month and day"),
        ({DOSE: (0, 9)}, {"crop_price": {"mais": 1}}, "did you mean maize"),
        ({DOSE: (0, 9)}, {"nitrogen_price": float("nan")}, "at least 0 and finite"),
        ({DOSE: (0, 9)}, {"limits": {"nitrate_leachin": 9}}, "did you mean nitrate_leaching"),
        ({DOSE: (0, 9)}, {"limit_fraction": 90}, "at most 1"),
    ],
)
def test_invalid_input_rejected(field, bounds, options, message):
    with pytest.raises(agrofmu.InputError, match=message):
        agrofmu.optimise_management(field, bounds, **OPTIONS | options)


def test_standing_crop_rejected(field):
    with pytest.raises(agrofmu.InputError, match="no crop is harvested"):
        agrofmu.optimise_management(
            field.with_values({"end": "1995-05-20"}), {DOSE: (0, 9)}, **OPTIONS
        )
