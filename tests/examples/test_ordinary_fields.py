"""The defaults give what north-west European practice expects of an ordinary field."""

import pytest

import agrofmu
from ordinary_fields import CROPS, SOILS, load_field, simulate_crop

MODELS = ("soil-n", "wave", "ecofert")
DOSE = 220  # kg N/ha
TYPICAL_HARVEST = {"winter-wheat": (6, 11), "potato": (6, 16), "maize": (13, 23)}  # t/ha, dry


def simulate_harvests(name, crop, column="yield", **use):
    seasons = agrofmu.run(load_field(name).using(use), in_process=True).seasons.dropna(
        subset="harvest"
    )
    return seasons.loc[seasons.crop == crop, column] / 1000


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("crop", CROPS)
@pytest.mark.parametrize("soil", SOILS)
def test_crop_responds_to_dose(soil, crop, model):
    fertilised, daily = simulate_crop(soil, crop, model, DOSE)
    control, control_daily = simulate_crop(soil, crop, model, 0)
    unlimited, _ = simulate_crop(soil, crop, "unlimited", 0)
    minimum, maximum = TYPICAL_HARVEST[crop]
    assert minimum < fertilised.mean() < maximum
    assert fertilised.mean() > 0.85 * unlimited.mean()
    assert fertilised.min() > 0.5 * fertilised.mean()
    assert 0.3 < control[:2].mean() / fertilised[:2].mean() < 0.7
    assert daily.denitrification.resample("YE").sum().max() < 80
    if model == "ecofert":  # the only one that splits the gases
        from_dose = daily.nitrous_oxide.sum() - control_daily.nitrous_oxide.sum()
        assert 0.001 < from_dose / daily.n_applied.sum() < 0.018


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("soil", SOILS)
def test_organic_matter_stable_for_fifty_years(soil, model):
    _, daily = simulate_crop(soil, "winter-wheat", model, DOSE, years=50)
    assert daily.soil_organic_matter.iloc[-1] == pytest.approx(
        daily.soil_organic_matter.iloc[0], rel=0.25
    )


@pytest.mark.parametrize("hydrology", ["swap", "cascade"])
def test_potato_yield_on_loam(hydrology):
    assert simulate_harvests("loam-rotation", "potato", hydrology=hydrology).between(7, 14).all()


@pytest.mark.parametrize("name", ["wheat-on-wet-sand", "wheat-on-clay"])
def test_wheat_survives_wet_winter(name):
    assert simulate_harvests(name, "winter-wheat").mean() > 6


def test_maize_yield_on_drained_peat():
    assert simulate_harvests("drained-peat", "maize", "aboveground_biomass").item() > 13


def test_sucros_grows_sugar_beet():
    # Dutch fields lift 60 to 100 t/ha of beet, with 23 % of dry matter.
    assert 10 < simulate_harvests("sucros-beet", "sugar-beet").item() < 23


@pytest.mark.parametrize(
    ("crop", "start", "end", "dose", "expected"),
    [
        ("sugar-beet", "04-20", "10-25", 150, (17, 25)),  # 75 to 110 t/ha of fresh beet
        ("rapeseed", "09-01", "08-10", 200, (3, 5)),
        ("spring-rapeseed", "04-10", "09-10", 140, (1.8, 3)),
    ],
)
def test_break_crop_yields_on_loam(crop, start, end, dose, expected):
    application = {"date": "03-25", "material": "calcium-ammonium-nitrate", "nitrogen": dose}
    plan = {"rotation": [{"crop": crop, "start": start, "end": end}]}
    scenario = load_field("loam-rotation").with_values(
        plan | {"management.applications": [application]}
    )
    seasons = agrofmu.run(scenario, in_process=True).seasons.dropna(subset="harvest")
    assert expected[0] < seasons["yield"].mean() / 1000 < expected[1]
