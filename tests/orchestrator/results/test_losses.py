"""Losses of N and the change of topsoil carbon in the seasons, the summary and footprints."""

import numpy as np
import pytest

import agrofmu
from agrofmu.results.loss_summary import NOT_SIMULATED, summarise_losses
from agrofmu.results.losses import compute_no3_concentration
from agrofmu.results.report import render_report
from fields import make_scenario
from grower_fields import get_flows, sum_elements

MAIZE = {"crop": "maize", "start": "05-01", "end": "09-30"}
UREA = {"date": "04-20", "material": "urea", "nitrogen": 100}
DRAINED = {
    "soil": {"initial_groundwater_depth": 70},
    "bottom": {"kind": "zero-flux"},
    "drains": [{"depth": 80, "spacing": 10}],
}


def run_field(nitrogen="soil-n", applications=(UREA,), **values):
    values |= {"rotation": [MAIZE], "management": {"applications": list(applications)}}
    return agrofmu.run(make_scenario(values | {"use": {"nitrogen": nitrogen}}), in_process=True)


def get_rows(result):
    return {row.label: row for row in summarise_losses(result).rows}


@pytest.fixture(scope="module", params=["soil-n", "wave", "ecofert"])
def drained(request):
    return run_field(request.param, **DRAINED)


def test_concentration_is_that_of_no3():
    # 11.29 mg N/L in 100 mm, or 1e6 L/ha, is the limit of 50 mg NO3/L.
    assert compute_no3_concentration(11.29, 100) == pytest.approx(50, abs=0.01)
    assert np.isnan(compute_no3_concentration(0, 0))


def test_season_totals_match_daily_values(drained):
    season = drained.seasons.iloc[0]
    days = drained.daily[: season.harvest]
    for name in ("ammonia_volatilisation", "nitrous_oxide", "dinitrogen", "drain_nitrate"):
        assert season[name] == pytest.approx(days[name].sum())
    expected = 100 * 62 / 14 * days.nitrate_leaching.sum() / days.leachate.sum()
    assert season.leachate_no3 == pytest.approx(expected)
    # The first day's respiration is far below 100 kg C/ha.
    expected = days.topsoil_carbon.iloc[-1] - days.topsoil_carbon.iloc[0]
    assert season.topsoil_carbon_change == pytest.approx(expected, abs=100)


def test_drains_are_separate_from_deep_leaching(drained):
    rows, totals = get_rows(drained), drained.daily.sum()
    depth = drained["leaching_depth"].max()
    for ion in ("nitrate", "ammonium"):
        assert 0 < totals[f"drain_{ion}"] <= totals[f"{ion}_leaching"]
        in_drains = float(rows[f"{ion} in drain water"].value)
        below = float(rows[f"{ion} leached below {depth:.0f} cm"].value)
        assert in_drains == pytest.approx(totals[f"drain_{ion}"], abs=0.05)
        assert in_drains + below == pytest.approx(totals[f"{ion}_leaching"], abs=0.1)
    concentration = 100 * 62 / 14 * totals.drain_nitrate / totals.drain_leachate
    relation = "above" if concentration > 50 else "within"
    assert f"{concentration:.1f} mg NO3/L, {relation} the limit of 50" in repr(drained)


def test_footprint_uses_simulated_gases(drained):
    footprint, totals = agrofmu.footprint(drained), drained.daily.sum()
    lost, levels = sum_elements(footprint, "simulated"), get_flows(footprint, "simulated", "level")
    assert lost["NH3", "air"] == pytest.approx(totals.ammonia_volatilisation)
    assert lost["N2O", "air"] == pytest.approx(totals.nitrous_oxide)
    assert levels["NH3"] == levels["N2O"] == "simulated"
    has_nitric_oxide = drained.scenario.use["nitrogen"] == "ecofert"
    assert (levels["NOx"] == "simulated") == has_nitric_oxide
    assert drained.seasons.nitric_oxide.notna().all() == has_nitric_oxide
    assert (get_rows(drained)["nitric oxide (NO)"].comment != NOT_SIMULATED) == has_nitric_oxide


def test_report_shows_losses():
    html = render_report(run_field(**DRAINED))
    for text in ("nitrous oxide (N2O)", "nitrate in drain water", "mg NO3/L", NOT_SIMULATED):
        assert text in html
    assert "Nitrate in leachate" in html


def test_unlimited_reports_no_losses():
    result = run_field("unlimited")
    assert not summarise_losses(result).rows
    names = ["ammonia_volatilisation", "nitrous_oxide", "leachate_no3", "topsoil_carbon_change"]
    assert result.seasons[names].isna().all(axis=None)


@pytest.mark.parametrize(
    ("fractions", "simulated", "in_footprint", "level", "comment"),
    [
        ([None], np.nan, 10, "default", NOT_SIMULATED),  # IPCC Tier 1 takes 10 % of mineral N
        ([0.0], 0, 0, "simulated", ""),
        ([0.3], 30, 30, "simulated", ""),
        ([0.3, None], 30, 40, "default", "only from doses with a volatilisation"),
    ],
)
def test_published_ammonia_needs_volatilisation(fractions, simulated, in_footprint, level, comment):
    doses = [UREA if value is None else UREA | {"volatilisation": value} for value in fractions]
    result = run_field(applications=doses, fertility={"conventions": "as-published"})
    assert result.seasons.ammonia_volatilisation[0] == pytest.approx(simulated, nan_ok=True)
    assert get_rows(result)["ammonia (NH3)"].comment == comment
    footprint = agrofmu.footprint(result)
    assert sum_elements(footprint, "simulated")["NH3", "air"] == pytest.approx(in_footprint)
    assert get_flows(footprint, "simulated", "level")["NH3"] == level
