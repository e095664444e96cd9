"""The empirical inventory against table 3-1 and equation 2 of Heuts (2018)."""

import datetime

import numpy as np
import pytest

from grower_fields import assess_field, get_flows, sum_elements

# By year and dose: the yields of cauliflower and leek in t/ha; then in kg N/ha the three doses,
# and the emissions of NH3, N2O, NOx and NO3.
TABLE_3_1 = {
    (2009, 1): ((48.1, 40.9), (30, 43, 40), (4.1, 1.9, 0.2, 34.1)),
    (2009, 2): ((53.0, 45.5), (80, 35, 80), (6.3, 2.9, 0.3, 34.1)),
    (2009, 3): ((58.9, 46.4), (130, 25, 100), (8.8, 3.8, 0.4, 34.1)),
    (2009, 4): ((59.2, 51.1), (180, 18, 140), (10.1, 4.7, 0.5, 48.8)),
    (2010, 1): ((53.3, 45.4), (24, 34, 17), (3.4, 1.5, 0.2, 34.1)),
    (2010, 2): ((68.8, 43.7), (74, 64, 75), (7.4, 3.3, 0.3, 34.1)),
    (2010, 3): ((69.3, 44.8), (124, 108, 106), (10.9, 4.8, 0.5, 40.0)),
    (2010, 4): ((70.0, 47.1), (174, 141, 143), (13.6, 6.7, 0.7, 107.9)),
    (2011, 1): ((29.9, 39.2), (0, 0, 0), (0.8, 0.5, 0.1, 33.3)),
    (2011, 2): ((59.6, 41.6), (51, 53, 50), (5.3, 2.4, 0.2, 33.3)),
    (2011, 3): ((67.2, 44.6), (105, 75, 96), (9.0, 4.0, 0.4, 33.3)),
    (2011, 4): ((68.4, 45.3), (164, 133, 75), (11.4, 5.4, 0.5, 76.8)),
}
# Planting and harvest of cauliflower, then of leek (section 5.1 and table 6-2).
DATES = {
    2009: ("03-03", "06-01", "06-25", "11-04"),
    2010: ("03-17", "06-11", "06-24", "11-18"),
    2011: ("03-10", "05-24", "06-17", "10-27"),
}
CAN = "calcium-ammonium-nitrate"
LEEK_N = 3.0 + 86 / 44  # kg/t: annex B, and annex A's residues, which left the field with the leek


def infer_residue_n(row):
    """Return the residue N that the table's ammonia implies, if 4 % of it volatilises."""
    _, doses, (ammonia, *_) = TABLE_3_1[row]
    return (ammonia - 0.02 * sum(doses)) / 0.04


def assess_trial(directory, year, dose):
    """Return kg N/ha of NH3, N2O, NOx and NO3, from the trial's dates, doses and yields."""
    (curds, leeks), doses, _ = TABLE_3_1[year, dose]
    dates = [datetime.date.fromisoformat(f"{year}-{day}") for day in DATES[year]]
    week = datetime.timedelta(weeks=1)
    cauliflower = {
        "crop": "cauliflower",
        "fresh_yield": curds,
        "residue_n": infer_residue_n((year, dose)),
    }
    leek = {"crop": "leek", "fresh_yield": leeks, "residue_n": 0, "n_content": LEEK_N}
    schedule = zip(doses, (dates[0], dates[0] + 7 * week, dates[2] + 5 * week), strict=True)
    footprint = assess_field(
        directory,
        start=f"{year}-01-01",
        end=f"{year}-12-31",
        crops=[
            cauliflower | {"start": dates[0], "end": dates[1]},
            leek | {"start": dates[2], "end": dates[3]},
        ],
        applications=[{"material": CAN, "nitrogen": n, "date": date} for n, date in schedule],
        empirical={"residue_volatilisation": 0.04},
    )
    rows = footprint.pathways.query("method == 'empirical'")
    return rows.groupby("flow")["kg_n_or_p_per_ha"].sum()[["NH3", "N2O", "NOx", "NO3"]].to_numpy()


def test_inferred_residues_match_thesis():
    """Its rounding leaves them uncertain by 1.25 kg N."""
    assert [infer_residue_n((year, 3)) for year in (2009, 2010)] == pytest.approx(
        [91.8, 103.6], abs=1.25
    )


@pytest.mark.parametrize(("year", "dose"), TABLE_3_1)
def test_trial_matches_table_3_1(tmp_path, year, dose):
    *_, (_, nitrous, nitric, nitrate) = TABLE_3_1[year, dose]
    actual = assess_trial(tmp_path, year, dose)
    assert actual[3] == pytest.approx(nitrate, rel=0.2)
    indirect = 0.0075 * (actual[3] - nitrate)
    assert (actual[1] - indirect, actual[2]) == pytest.approx((nitrous, nitric), abs=0.1)


def compute_leaching(directory, **changes):
    return sum_elements(assess_field(directory, **changes), "empirical")["NO3", "leaching"]


def test_fallow_leaches_all_mineralised_n(tmp_path):
    bare = {"crops": [], "applications": []}
    assert compute_leaching(tmp_path, **bare) == pytest.approx(121)
    assert compute_leaching(tmp_path, **bare, empirical={"soil_factor": 0.8}) == pytest.approx(96.8)
    assert compute_leaching(tmp_path, **bare, end="2021-06-30") == pytest.approx(42)
    assert compute_leaching(
        tmp_path, **bare, end="2021-06-30", site={"latitude": -35}
    ) == pytest.approx(79)


@pytest.mark.parametrize(("dose", "risk", "in_season"), [(100, 1, 0), (300, 1, 80), (600, 0.5, 80)])
def test_season_has_single_balance(tmp_path, dose, risk, in_season):
    """March is tilled, so March to May gives 10 + 9 + 12, against an uptake of 251."""
    crop = {"crop": "cauliflower", "start": "2021-03-03", "end": "2021-06-01"}
    actual = compute_leaching(
        tmp_path,
        crops=[crop | {"fresh_yield": 50, "residue_n": 121}],
        applications=[{"material": CAN, "nitrogen": dose, "date": "2021-04-21"}],
        empirical={"leaching_risk": risk},
    )
    assert actual == pytest.approx(in_season + 79 + 15 + 0.43 * (15 * 29 / 30 + 17 / 31))


def test_early_dose_leaching_is_continuous(tmp_path):
    maize = {"crop": "silage-maize", "start": "2021-05-10", "end": "2021-09-30", "residue_n": 30}

    def compute_for_date(date):
        dose = {"material": CAN, "nitrogen": 90, "date": date}
        return compute_leaching(tmp_path, crops=[maize | {"fresh_yield": 50}], applications=[dose])

    days = ["02-01", "02-09", "04-30", "05-01", "05-10", "06-15", "10-01"]
    lost = np.array([compute_for_date(f"2021-{day}") for day in days])
    assert lost - (6 + 9 + 12 + 6) == pytest.approx([90, 90, 10, 9, 0, 0, 90])


def test_uncovered_flows_use_marked_defaults(tmp_path):
    footprint = assess_field(tmp_path)
    assert sum_elements(footprint, "empirical")["NH3", "air"] == pytest.approx(15 + 20)
    reasons = get_flows(footprint, "empirical", "reason")
    assert "IPCC Tier 1 for pig-slurry" in reasons["NH3"]
    assert "needs every date" in reasons["NO3"]
    assert set(get_flows(footprint, "empirical", "level").values()) == {"default"}
