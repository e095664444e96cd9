import re

import numpy as np
import pandas as pd
import pytest

from agrofmu import InputError
from agrofmu.results.days import STANDARD_COLUMNS
from agrofmu.results.result import IncompleteRunError


def get_account(table, substance, name="field"):
    lines = table[(table.substance == substance) & (table.account == name)]
    return lines.set_index(["kind", "term"]).amount.sort_index()


def test_daily_columns(run):
    result = run()
    assert tuple(result.daily.columns[: len(STANDARD_COLUMNS)]) == STANDARD_COLUMNS
    assert "n_harvested" in result.daily
    assert "detail_pool" not in result.daily
    assert result["detail_pool"]["2001-06-01"] == 7
    assert result.daily.water_storage["2001-01-10"] == 310


def test_unsimulated_variables_are_nan(run):
    result = run(use={"nitrogen": "endless"})
    assert result.daily[["soil_nitrate", "nitrate_leaching"]].isna().all(axis=None)
    assert result.seasons.nitrate_leaching.isna().all()
    assert list(result.seasons.n_supply) == [100, 100]


def test_unknown_variable_gets_suggestion(run):
    with pytest.raises(KeyError, match="did you mean transpiration"):
        run()["transpiraton"]


def test_profiles_are_indexed_by_date_and_depth(run):
    profile = run().profiles["water_content"]
    np.testing.assert_allclose(profile.loc["2001-01-11"], profile.columns / 1000 + 1e-4, rtol=1e-5)


def test_season_dates_yield_and_totals(run):
    first, second = run().seasons.to_dict("records")
    dates = [str(first[name].date()) for name in ("emergence", "flowering", "maturity", "harvest")]
    assert dates == ["2001-05-06", "2001-06-24", "2001-08-13", "2001-08-13"]
    assert (first["yield"], first["aboveground_biomass"], first["n_harvested"]) == (4000, 10000, 80)
    assert first["rain"] == 2 * 105
    assert first["n_applied"] == 150  # a month before the season starts
    assert second["nitrate_leaching"] == pytest.approx(0.1 * 365)


def test_season_crosses_new_year(run):
    rotation = [{"crop": "cress", "start": "11-01", "end": "06-01"}]
    harvested, standing = run(rotation=rotation).seasons.to_dict("records")
    assert harvested["harvest"] == pd.Timestamp("2002-02-13")
    assert pd.isna(standing["harvest"])
    assert standing["aboveground_biomass"] == 100 * (61 - 5)


@pytest.mark.parametrize(
    ("end", "emerged", "harvested"), [("05-03", 0, 0), ("08-12", 1, 0), ("08-13", 1, 1)]
)
def test_season_omits_unreached_dates(run, end, emerged, harvested):
    seasons = run(end=f"2001-{end}").seasons
    assert (len(seasons), seasons.emergence.count()) == (1, emerged)
    assert seasons.harvest.count() == harvested


def test_field_balance_nets_internal_transfers(run):
    sheet = run().balance_sheet("2001-08-13", "2001-08-13")
    nitrogen = get_account(sheet.table, "nitrogen")
    assert nitrogen["initial", "standing_n"] == 99
    assert nitrogen["outflow", "n_harvested"] == 80
    assert nitrogen["final", "root_residue_n"] == 20
    assert abs(nitrogen["error", "unaccounted"]) < 1e-12
    assert not {"n_supply", "n_uptake", "n_residues"} & set(nitrogen.index.get_level_values("term"))
    assert get_account(sheet.table, "nitrogen", "crop")["inflow", "n_uptake"] == 1
    assert re.search(r"outflow +n_harvested +80.00", repr(sheet))


def test_yearly_balances_are_contiguous(run):
    balances = run(start="2001-12-22").balances
    first, second = (get_account(balances[balances.year == year], "water") for year in (2001, 2002))
    assert (first["inflow", "rain"], second["inflow", "rain"]) == (20, 730)
    assert first["final", "water_storage"] == second["initial", "water_storage"] == 310


def test_sheet_lists_unchecked_balances(run):
    sheet = run(use={"nitrogen": "endless"}).balance_sheet()
    assert any("nitrogen declares no balance" in line for line in sheet.unchecked)
    assert get_account(sheet.table, "nitrogen")["inflow", "n_supply"] == 200


@pytest.mark.parametrize(
    "period", [("2000-12-31", None), (None, "2003-01-01"), ("2002-02-02", "2002-02-01"), ("May",)]
)
def test_sheet_outside_run_is_rejected(run, period):
    with pytest.raises(InputError, match=r"within the run|is not a date"):
        run().balance_sheet(*period)


def test_incomplete_run_error_holds_partial_result(run):
    with pytest.raises(IncompleteRunError) as stop:
        run(hydrology={"toy": {"leak_day": 150}})
    result = stop.value.result
    assert (len(result.daily), len(result.seasons), result.complete) == (150, 1, False)
