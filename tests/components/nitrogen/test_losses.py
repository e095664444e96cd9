"""The losses of N and carbon in whole fields, under every nitrogen model.

The comparisons assert only the direction on which field studies agree.
"""

import pytest

import agrofmu
from fields import make_scenario

pytestmark = pytest.mark.parametrize("model", ["soil-n", "wave", "ecofert"])

MAIZE = {"crop": "maize", "start": "2001-05-01", "end": "2001-09-15"}
TO_SPRING = {"end": "2002-04-30"}


def simulate_days(model, values):
    return agrofmu.run(make_scenario({"use": {"nitrogen": model}} | values), in_process=True).daily


def apply_material(date, material, **keys):
    return {"management": {"applications": [{"date": date, "material": material, **keys}]}}


def use_texture(texture, **keys):
    horizons = [
        {"bottom": 30, "texture": texture, "organic_matter": 0.025},
        {"bottom": 200, "texture": texture, "organic_matter": 0.005},
    ]
    return {"soil": {"horizons": horizons, **keys}}


def test_autumn_slurry_leaches_more_than_spring_slurry(model):
    field = {"start": "2000-09-01", "rotation": [MAIZE]} | TO_SPRING
    autumn, spring = (
        simulate_days(model, field | apply_material(date, "pig-slurry", nitrogen=170, depth=10))
        for date in ("2000-09-15", "2001-04-20")
    )
    assert autumn.nitrate_leaching.sum() > spring.nitrate_leaching.sum()


def test_sand_leaches_more_than_clay(model):
    dose = apply_material("2001-04-20", "calcium-ammonium-nitrate", nitrogen=200)
    field = {"rotation": [MAIZE]} | TO_SPRING | dose
    sand, clay = (simulate_days(model, field | use_texture(name)) for name in ("sand", "clay"))
    assert sand.nitrate_leaching.sum() > clay.nitrate_leaching.sum()


def test_clay_denitrifies_more_than_sand(model):
    dose = apply_material("2001-04-20", "pig-slurry", nitrogen=170, depth=10)
    sand, clay = (simulate_days(model, dose | use_texture(name)) for name in ("sand", "clay"))
    assert clay.denitrification.sum() > sand.denitrification.sum()


def test_inhibitor_cuts_seasonal_nitrous_oxide(model):
    inhibited, control = (
        simulate_days(
            model,
            {"rotation": [MAIZE], "end": MAIZE["end"]}
            | apply_material("2001-05-20", "ammonium-sulphate", nitrogen=150, inhibitor=name),
        ).nitrous_oxide.sum()
        for name in ("nitrification", "none")
    )
    assert inhibited < control


def test_humus_decays_beside_n_limited_straw(model):
    field = {"start": "2001-05-01", "end": "2001-09-30"} | use_texture("loam", initial_nitrate=0)
    straw = {"straw": {"organic_matter": 0.8, "organic_n": 0.002, "apparent_age": 1.4}}
    dose = {"materials": straw} | apply_material("2001-05-01", "straw", amount=20000, depth=30)
    bare, amended = (simulate_days(model, field | values) for values in ({}, dose))
    assert amended.organic_matter_respired.sum() > bare.organic_matter_respired.sum()


def test_roots_deposit_in_proportion_to_growth(model):
    def sum_root_residue(ratio):
        field = {"rotation": [MAIZE], "crops": {"maize": {"rhizodeposition": ratio}}}
        dose = apply_material("2001-04-20", "calcium-ammonium-nitrate", nitrogen=400)
        return simulate_days(model, field | dose).root_residue.sum()

    assert sum_root_residue(0.65) / sum_root_residue(0) == pytest.approx(1.65, rel=0.02)


def test_catch_crop_leaches_less_than_fallow(model):
    field = {"start": "2001-08-15", "soil": {"initial_nitrate": 80}} | TO_SPRING
    catch_crop = {"crop": "cover-crop", "start": "2001-08-20", "end": "2002-03-31"}
    fallow, covered = (simulate_days(model, field | {"rotation": r}) for r in ([], [catch_crop]))
    assert covered.nitrate_leaching.sum() < fallow.nitrate_leaching.sum()


def test_straw_immobilises_n(model):
    field = {"start": "2001-08-15", "end": "2001-11-15"} | use_texture("loam", initial_nitrate=80)
    straw = {"straw": {"organic_matter": 0.8, "organic_n": 0.006, "apparent_age": 1.4}}
    dose = {"materials": straw} | apply_material("2001-08-16", "straw", amount=8000, depth=20)
    bare, amended = (simulate_days(model, field | values) for values in ({}, dose))
    assert amended.n_mineralisation.sum() < bare.n_mineralisation.sum()


def test_bare_fallow_loses_carbon(model):
    carbon = simulate_days(model, {}).topsoil_carbon
    assert carbon.iloc[-1] < carbon.iloc[0]


def test_ammonium_leaching_is_negligible(model):
    dose = apply_material("2001-11-01", "pig-slurry", nitrogen=170, depth=10)
    field = {"start": "2001-10-01"} | TO_SPRING | use_texture("sand")
    assert simulate_days(model, field | dose).ammonium_leaching.sum() < 1


def simulate_drained_field(model):
    field = use_texture("clay-loam", initial_groundwater_depth=120, initial_nitrate=150)
    drainage = {"bottom": {"kind": "zero-flux"}, "drains": [{"depth": 90, "spacing": 20}]}
    return simulate_days(model, field | drainage)


def test_closed_base_leaches_only_through_drains(model):
    daily = simulate_drained_field(model)
    is_dry = daily.drain_leachate == 0
    assert is_dry.any()
    assert daily.drain_nitrate.sum() > 0
    assert not daily.drain_nitrate[is_dry].any()
    assert daily.nitrate_leaching.to_numpy() == pytest.approx(daily.drain_nitrate, abs=1e-6)
    assert daily.drain_leachate.to_numpy() == pytest.approx(daily.drainage, abs=1e-6)


def test_gases_sum_to_losses(model):
    daily = simulate_drained_field(model)
    gases = daily.nitrous_oxide + daily.dinitrogen + daily.get("nitric_oxide", 0)
    assert min(daily.denitrification.sum(), daily.nitrification_gas.sum()) > 0
    assert gases.to_numpy() == pytest.approx(daily.denitrification + daily.nitrification_gas)
