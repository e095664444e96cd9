"""Complete SWAP projects, compared with SWAP 4.2.0's daily results."""

import pandas as pd
import pytest

import agrofmu
from swap_compare import compare_results
from swap_projects import DATA


def list_deviations(case, directory):
    agrofmu.run(case / "swap.swp", in_process=True).save(directory, report=False)
    table = compare_results(
        pd.read_csv(case / "expected/daily.csv"), pd.read_csv(directory / "daily.csv")
    )
    return [f"{text} ({used:.0%} of its tolerance)" for used, text in table if not used <= 1]


@pytest.mark.parametrize(
    "case", ["maize-slurry", "rotation-drains", "wheat-low-n", "soybean-pampas"]
)
def test_every_year_agrees_with_swap(case, tmp_path):
    assert not list_deviations(DATA / case, tmp_path)


def test_hupselbrook_agrees_with_swap(shared, tmp_path):
    assert not list_deviations(shared / "reference/public/hupselbrook", tmp_path)


def test_project_that_stops_swap_completes():
    scenario = agrofmu.load(DATA / "solver-stops" / "swap.swp")
    daily = agrofmu.run(scenario, in_process=True).daily
    assert len(daily) == scenario.field.period.days
    assert daily[["water_balance_error", "nitrogen_balance_error"]].abs().max().max() < 1e-6


@pytest.mark.parametrize(
    ("case", "quantity", "measured"),
    [("cranendonck-maize", "aboveground_biomass", 13_788), ("zavalla-soybean", "yield", 3190)],
)
def test_soil_n_cases_match_measured_harvests(shared, case, quantity, measured):
    project = shared / "reference/public" / case / "swap.swp"
    seasons = agrofmu.run(project, in_process=True).seasons
    assert seasons[quantity].mean() == pytest.approx(measured, rel=0.1)
