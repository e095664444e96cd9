import pytest

from grower_fields import assess_field, sum_elements

YEARS = (2020, 2021)
ROTATION = {
    "start": "2020-01-01",
    "end": "2021-12-31",
    "crops": [
        {"crop": crop, "fresh_yield": 30, "start": f"{year}-{start}", "end": f"{year}-{end}"}
        for year in YEARS
        for crop, start, end in [("spinach", "04-01", "06-01"), ("leek", "06-01", "11-01")]
    ],
    "applications": [
        {"material": "urea", "nitrogen": 200, "method": "broadcast", "date": f"{year}-03-15"}
        for year in YEARS
    ],
}


@pytest.mark.parametrize(
    ("by", "labels", "applied", "tonnes"),
    [
        ("year", ["2020", "2021"], [200, 200], [60, 60]),
        (
            "season",
            ["2020-01-01 spinach", "2020-06-02 leek", "2021-03-15 spinach", "2021-06-02 leek"],
            [200, 0, 200, 0],
            [30] * 4,
        ),
        ("rotation", ["2020-01-01 spinach+leek", "2021-03-15 spinach+leek"], [200] * 2, [60] * 2),
        ("whole", ["2020-2021"], [400], [120]),
    ],
)
def test_periods_cover_every_day_once(tmp_path, by, labels, applied, tonnes):
    footprint, yearly = (
        assess_field(tmp_path, by=by, **ROTATION),
        assess_field(tmp_path, **ROTATION),
    )
    periods = footprint.periods.to_dict("list")
    assert periods["period"] == labels
    assert (periods["n_applied"], periods["fresh_yield"]) == (applied, tonnes)
    assert sum(periods["years"]) == pytest.approx(2)
    for method in ("default", "empirical"):
        assert sum_elements(footprint, method) == pytest.approx(sum_elements(yearly, method))


def test_undated_field_has_one_period(tmp_path):
    footprint = assess_field(tmp_path, by="season", start="2020-07-01", end="2021-06-30")
    assert list(footprint.periods["period"]) == ["2020-2021"]
    assert "crops[1].start is not given" in str(footprint)


@pytest.mark.parametrize(("end", "years"), [("2021-03-31", 1), ("2022-12-31", 2)])
def test_overview_divides_by_at_least_one_year(tmp_path, end, years):
    cells = assess_field(tmp_path, end=end).format_overview()
    assert cells.loc[("field", "default"), "NH3"] == f"{30 * 17 / 14 / years:.2f}"
