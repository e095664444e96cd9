"""The product of a season, and what its harvest removes."""

import pytest

import agrofmu
from agrofmu.results import summary
from fields import make_scenario


def run_season(crop, **values):
    rotation = [{"crop": crop, "start": "05-01", "end": "10-15"}]
    use = {"hydrology": "cascade", "nitrogen": "unlimited"}
    return agrofmu.run(make_scenario({"rotation": rotation, "use": use} | values), in_process=True)


@pytest.mark.parametrize(
    ("crop", "removed"),
    [
        ("potato", "storage organs"),
        ("sugar-beet", "storage organs"),
        ("grain-maize", "storage organs"),
        ("soybean", "storage organs"),
        ("spring-wheat", "shoot"),
        ("maize", "shoot"),
    ],
)
def test_removal_follows_practice(crop, removed):
    season = run_season(crop).seasons.iloc[0]
    assert season.removed == removed
    assert season.n_harvested + season.residue_n == pytest.approx(season.shoot_n, rel=0.01)


def test_silage_yield_is_harvested_shoot():
    season = run_season("maize").seasons.iloc[0]
    assert (season["yield"], season.grain_n) == (season.biomass_harvested, season.n_harvested)
    cobs = run_season("maize", crops={"maize": {"harvest": {"product": "storage-organs"}}})
    assert cobs.seasons["yield"][0] == season.storage_organ_yield < 0.7 * season["yield"]


def test_version_1_maize_yields_cobs():
    season = run_season("maize", format_version=1).seasons.iloc[0]
    assert season["yield"] == season.storage_organ_yield


def test_wheat_fresh_yield_and_protein():
    result = run_season("spring-wheat")
    season = result.seasons.iloc[0]
    assert 0.86 * season.fresh_yield == pytest.approx(season["yield"])
    assert season.protein == pytest.approx(570 * season.grain_n / season["yield"])
    assert 10 < season.protein < 16
    assert f"{season.fresh_yield:.0f}" in summary.format_text(result)


def test_beet_neither_flowers_nor_ripens():
    seasons = run_season("sugar-beet").seasons
    assert list(seasons.ended) == ["harvested"]
    assert seasons[["flowering", "maturity"]].isna().all(axis=None)


def test_cover_crop_is_ploughed_in():
    season = run_season("cover-crop").seasons.iloc[0]
    assert (season.ended, season.removed) == ("ploughed in", "nothing")
    assert season.residue_n > 0
