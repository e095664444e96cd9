"""Legumes, leys and catch crops on loam under De Bilt's weather, against published ranges.

A range without a source is recalled from north-west European trials.
"""

import pytest

import agrofmu
from agrofmu.footprint.inputs.from_run import read_run
from agrofmu.packaged import EXAMPLES
from fields import make_scenario
from ordinary_fields import load_field

MAIZE = {"crop": "maize", "start": "04-28", "end": "09-30", "from_sowing": True}


def sow(crop, start, end, **keys):
    return {"crop": crop, "start": start, "end": end, "from_sowing": True} | keys


def fertilise(date, nitrogen, **keys):
    return {"date": date, "material": "calcium-ammonium-nitrate", "nitrogen": nitrogen} | keys


def simulate(rotation, applications=(), scenario=None, **values):
    values |= {"rotation": rotation, "management.applications": list(applications)}
    scenario = scenario or load_field("loam-rotation")
    return agrofmu.run(scenario.with_values(values), in_process=True)


def compute_yearly_means(result):
    return result.daily.groupby(result.daily.index.year).sum().mean()


def compute_leaching_reduction(main_crop, catch_crop, applications):
    bare, covered = (
        simulate(rotation, applications)["nitrate_leaching"].sum()
        for rotation in ([main_crop], [main_crop, catch_crop])
    )
    return 1 - covered / bare


@pytest.mark.parametrize(
    ("crop", "sowing", "dose", "yields", "contents", "months"),
    [
        ("oat", "03-25", 100, (4.5, 8), (1.4, 2.3), {7, 8}),
        ("winter-barley", "09-25", 160, (6, 10), (1.4, 2.3), {6, 7}),
        ("winter-rye", "10-01", 140, (6, 10.5), (1.2, 2.0), {7, 8}),
        ("pea", "03-25", 0, (3.5, 6), (3.2, 4.2), {7, 8}),
        ("faba-bean", "03-20", 0, (4, 7), (4.0, 5.2), {8, 9}),
    ],
)
def test_grain_crop_is_within_ranges(crop, sowing, dose, yields, contents, months):
    seasons = simulate([sow(crop, sowing, "09-20")], [fertilise("04-01", dose)]).seasons
    seasons = seasons.dropna(subset="harvest")
    assert set(seasons.ended) == {"ripe"}
    assert set(seasons.harvest.dt.month) <= months
    assert yields[0] < seasons["yield"].mean() / 1000 < yields[1]
    assert contents[0] < 100 * seasons.grain_n.sum() / seasons["yield"].sum() < contents[1]
    if not dose:
        assert 0.55 < seasons.n_fixation.sum() / (seasons.n_fixation + seasons.n_supply).sum() < 0.9


@pytest.mark.parametrize("crop", ["alfalfa", "grass-clover"])
@pytest.mark.parametrize("latitude", [None, -42], ids=["de-bilt", "synthetic-southern"])
def test_unfertilised_ley_is_within_ranges(crop, latitude):
    """Dutch grass-clover gave 13.1 t/ha with 3.1 % N (Schils et al. 1999)."""
    scenario = latitude and make_scenario({"site": {"latitude": latitude}, "end": "2003-12-31"})
    result = simulate([{"crop": crop, "start": "01-01", "end": "12-31"}], scenario=scenario)
    means = compute_yearly_means(result)
    assert 9000 < means.herbage_mown < 16_000
    assert 0.026 < means.herbage_n / means.herbage_mown < 0.038
    assert 0.018 < means.n_fixation / means.herbage_mown < 0.04


def test_fertiliser_replaces_clover_fixation():
    """Grass-clover gains about 7 kg per kg of spring N (Schils 1997), far less than grass."""
    ley = [{"crop": "grass-clover", "start": "01-01", "end": "12-31"}]
    change = compute_yearly_means(simulate(ley, [fertilise("03-20", 100)]))
    change -= compute_yearly_means(simulate(ley))
    assert 300 < change.herbage_mown < 1600
    assert -100 < change.n_fixation < -20


@pytest.mark.parametrize(
    ("previous_crop", "gains"),
    [
        (sow("alfalfa", "1994-04-15", "1997-04-10"), (50, 150)),
        (sow("grass-clover", "1994-04-15", "1997-04-10"), (30, 120)),
        (sow("pea", "1996-03-25", "1996-08-20"), (10, 60)),
    ],
    ids=["alfalfa", "grass-clover", "pea"],
)
def test_legume_supplies_next_crop(previous_crop, gains):
    maize = sow("maize", "1997-05-01", "1997-10-05")
    barley = sow("barley", "1996-03-25", "1996-08-20")
    after_legume = simulate([previous_crop, maize]).seasons.iloc[-1]
    after_barley = simulate([barley, maize], [fertilise("1996-04-01", 60)]).seasons.iloc[-1]
    assert gains[0] < after_legume.shoot_n - after_barley.shoot_n < gains[1]


def test_alfalfa_replaces_fertiliser():
    """It replaces 110 to 210 kg/ha of fertiliser N in the US Midwest."""
    maize = sow("maize", "1997-05-01", "1997-10-05")
    alfalfa = sow("alfalfa", "1994-04-15", "1997-04-10")
    rotation = [sow("barley", "1996-03-25", "1996-08-20"), maize]
    low, high = (
        simulate(rotation, [fertilise("1996-04-01", 60), fertilise("1997-05-01", dose)])
        for dose in (110, 210)
    )
    uptake = simulate([alfalfa, maize]).seasons.shoot_n.iloc[-1]
    assert low.seasons.shoot_n.iloc[-1] < uptake < high.seasons.shoot_n.iloc[-1]


def test_unfertilised_grass_leaches_little():
    """Cut swards without N lose less than 20 kg/ha a year, on 2 to 8 t/ha of roots (recalled)."""
    scenario = agrofmu.load(EXAMPLES / "grassland" / "scenario.toml")
    result = agrofmu.run(scenario.with_values({"management.dose_factor": 0}), in_process=True)
    established = result.daily["1995":]
    assert established.nitrate_leaching.sum() / 3 < 20
    assert 2000 < established.root_biomass.mean() < 8000


def test_rye_after_maize_reduces_leaching():
    """Thapa et al. (2018) found 56 % over all sowing dates, Christianson et al. (2021) 40 %."""
    doses = [fertilise("04-25", 100), fertilise("06-10", 60)]
    sown, undersown = (
        compute_leaching_reduction(MAIZE, rye, doses)
        for rye in (
            sow("cover-crop", "10-01", "04-15"),
            sow("cover-crop", "06-20", "04-15", undersown=True),
        )
    )
    assert 0.3 < sown < undersown < 0.7


@pytest.mark.parametrize("crop", ["mustard", "fodder-radish"])
def test_brassica_catches_nitrogen_until_frost(crop):
    """Brassicas reduce leaching by 75 % on average (Nouri et al. 2022)."""
    barley, catch_crop = sow("barley", "03-25", "08-10"), sow(crop, "08-15", "03-01")
    doses = [fertilise("04-01", 110)]
    result = simulate([barley, catch_crop], doses)
    seasons = result.seasons.query("crop == @crop").dropna(subset="harvest")
    assert 1500 < seasons.aboveground_biomass.mean() < 4500
    assert 40 < seasons.crop_n.mean() < 130
    assert (seasons.ended == "killed").mean() >= 0.5
    assert seasons.n_harvested.sum() == 0
    assert "frost-kill" not in {diagnostic.code for diagnostic in result.diagnostics}
    assert 0.4 < compute_leaching_reduction(barley, catch_crop, doses) < 0.9


@pytest.mark.parametrize("nitrogen", ["soil-n", "wave", "ecofert"])
def test_example_doses_complete_their_targets(nitrogen):
    scenario = agrofmu.load(EXAMPLES / "ley-rotation" / "scenario.toml")
    result = agrofmu.run(scenario, use={"nitrogen": nitrogen})
    grid = scenario.field.grid
    mineral_n = (result.profiles["ammonium_content"] + result.profiles["nitrate_content"]).shift()
    for date, target, depth in (("1996-04-20", 200, 60), ("1997-03-10", 140, 90)):
        sampled = (mineral_n.loc[date] * ((depth - grid.top) / grid.thickness).clip(0, 1)).sum()
        assert sampled > 0
        assert result["n_applied"][date] == pytest.approx(max(0, target - sampled))


def test_footprint_attributes_target_dose():
    target = {"date": "04-25", "material": "urea", "nitrogen_target": 200}
    top_dressing = {"stage": 0.3, "material": "calcium-nitrate", "nitrogen_target": 400}
    result = simulate([MAIZE], [fertilise("04-25", 50), target, top_dressing], end="1994-12-31")
    first, second = result["n_applied"][result["n_applied"] > 0]
    doses = {dose.material: dose.nitrogen for dose in read_run(result, {}).doses}
    expected = {"calcium-ammonium-nitrate": 50, "urea": first - 50, "calcium-nitrate": second}
    assert doses == pytest.approx(expected)
