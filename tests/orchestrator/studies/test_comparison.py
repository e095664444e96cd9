import math

import pytest

import agrofmu
from agrofmu import InputError, RunError
from agrofmu.packaged import EXAMPLES
from agrofmu.studies.comparison.differences import pair_years, tabulate_differences
from agrofmu.studies.comparison.indicators import Indicator, Indicators
from formula_field import A, B, create_formula_scenario

WHOLE = ("01-01", "12-31")


@pytest.fixture
def scenario(toys):
    return create_formula_scenario({"end": "2001-05-03"})


def test_members_change_both_scenarios(scenario):
    # Three days leach 3 a b^2, and a grows from 1 to 2.
    comparison = agrofmu.compare_scenarios(scenario, {A: 2.0}, vary={B: [1.0, 3.0]}, workers=0)
    leaching = comparison.summary.set_index("variable").loc["nitrate_leaching"]
    names = ["baseline", "alternative", "difference", "percent", "member_min", "member_max"]
    assert list(leaching[names]) == pytest.approx([15, 30, 15, 100, 3, 27])


def test_differences_match_separate_runs():
    period = {"start": "1993-01-01", "end": "1995-01-31"}
    baseline = agrofmu.load(EXAMPLES / "maize-slurry" / "scenario.toml", values=period)
    warmer = baseline.with_values({"weather.temperature_offset": 2})
    comparison = agrofmu.compare_scenarios(baseline, warmer, workers=0)
    actual = comparison.differences.pivot(index="year", columns="variable", values="difference")
    results = [agrofmu.run(item, in_process=True) for item in (baseline, warmer)]
    before, after = (item.seasons["yield"].to_numpy() for item in results)
    assert list(actual["yield_of_maize"]) == pytest.approx(after - before)
    before, after = (item["topsoil_carbon"]["1994-12-31"] for item in results)
    assert actual["topsoil_carbon_change"].sum() == pytest.approx(after - before)
    query = "method == 'simulated' and category == 'global-warming' and period != '1995'"
    before, after = (agrofmu.footprint(item).impacts.query(query)["per_ha"] for item in results)
    assert list(actual["global_warming"]) == pytest.approx(list(after - before))
    assert "omits 1995" in comparison.warnings[0]


def test_failed_member_is_omitted(scenario):
    limits = {"nitrogen.formula.fails_above": [1.5, 9.0]}
    comparison = agrofmu.compare_scenarios(scenario, {A: 2.0}, vary=limits, workers=0)
    assert set(comparison.differences["member"]) == {"2"}
    assert "the alternative of member 1 failed" in comparison.warnings[0]
    with pytest.raises(RunError, match="a is too large"):
        agrofmu.compare_scenarios(scenario, {"nitrogen.formula.fails_above": 0.0}, workers=0)


@pytest.mark.parametrize(
    ("changes", "vary", "message"),
    [
        ({A: 2.0}, {A: [1, 2]}, "is the change to compare"),
        ({A: 2.0}, {"site.altitud": [1]}, "did you mean altitude"),
        ({"end": "2001-05-04"}, None, "no year with the same days"),
    ],
)
def test_invalid_comparison_is_rejected(scenario, changes, vary, message):
    with pytest.raises(InputError, match=message):
        agrofmu.compare_scenarios(scenario, changes, vary=vary, workers=0)


def test_disjoint_periods_pair_in_order():
    past, future = (Indicators([], dict.fromkeys(y, WHOLE)) for y in ([1991, 1992], [2051, 2052]))
    assert pair_years(past, future) == {1991: 2051, 1992: 2052}


def test_missing_yield_is_zero_unless_standing():
    def create_indicators(crop, yields):
        values = [Indicator(year, f"yield_of_{crop}", "", value) for year, value in yields.items()]
        return Indicators(values, dict.fromkeys(yields, WHOLE))

    table = tabulate_differences(
        create_indicators("maize", {2001: 9.0, 2002: 8.0}),
        create_indicators("wheat", {2001: 7.0, 2002: math.nan}),
    )
    assert list(table["difference"]) == [-9, -8, 7]
