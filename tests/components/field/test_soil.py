"""Soils described by texture or water limits, with stones, samples and a plough pan."""

import numpy as np
import pytest

from agrofmu_components.contract import InputError
from agrofmu_components.field.pedotransfer import estimate_saxton_rawls
from agrofmu_components.field.texture import FRACTIONS, Texture
from fields import SAND, make_scenario
from soil_water import DARCY_ONLY, LOAM, NO_FORCING, simulate

HEAVY = {"saturated_water_content": 0.5, "field_capacity": 0.42, "wilting_point": 0.3}
LIGHT = {"saturated_water_content": 0.4, "field_capacity": 0.14, "wilting_point": 0.04}
HYDROLOGIES = {"swap": DARCY_ONLY, "wave": {}, "cascade": {}}


def create_soil(*horizons, version=2, **keys):
    horizons = [{"bottom": 100} | horizon for horizon in horizons]
    values = {"format_version": version, "soil": {"horizons": horizons} | keys}
    return make_scenario(values).field.soil


@pytest.mark.parametrize(
    ("texture", "percentages", "millimetres_per_hour"),
    [
        (Texture.LOAM, (14, 28, 46), 15.5),
        (Texture.SILT_LOAM, (11, 31, 48), 16.1),
        (Texture.CLAY_LOAM, (22, 36, 48), 4.3),
        (Texture.CLAY, (30, 42, 50), 1.1),
    ],
)
def test_saxton_and_rawls_table_3(texture, percentages, millimetres_per_hour):
    sand, _, clay = FRACTIONS[texture]
    limits, conductivity = estimate_saxton_rawls(sand=sand, clay=clay, organic_matter=0.025)
    assert 100 * np.array(limits) == pytest.approx(percentages, abs=0.6)
    assert conductivity / 2.4 == pytest.approx(millimetres_per_hour, abs=0.06)


@pytest.mark.parametrize("texture", Texture)
def test_texture_class_water_limits(texture):
    """FAO-56 (table 19) has 0.05 to 0.2 m3/m3 available, and silt lies at the top of that."""
    scenario = make_scenario({"soil": {"horizons": [], "texture": texture.label}})
    for horizon in scenario.field.soil.horizons:
        wilting_point, field_capacity, saturation = horizon.compute_water_limits()
        assert 0.05 < field_capacity - wilting_point < 0.26
        assert saturation - field_capacity > 0.04
        assert 1200 < horizon.bulk_density < 1700
    assert any("bulk_density is not given" in note for note in scenario.notes)


def test_field_capacity_head_by_texture_and_version():
    coarse = {"alpha": 0.145, "n": 2.68, "saturated_conductivity": 713}
    fine = {"alpha": 0.0065, "n": 1.325, "saturated_conductivity": 15}
    profile = [LOAM | coarse | {"bottom": 30}, LOAM | {"bottom": 60}, LOAM | fine]
    heads = [soil.get_field_capacity_head() for soil in create_soil(*profile).horizons]
    assert -10 > heads[0] > heads[1] > heads[2] > -336
    assert {
        soil.get_field_capacity_head() for soil in create_soil(*profile, version=1).horizons
    } == {-100}


@pytest.mark.parametrize("limits", [HEAVY, LIGHT])
def test_topsoil_drains_to_field_capacity(limits):
    soil = {"horizons": [limits | {"bottom": 150}], "initial_pressure_head": [[30, 0], [31, -100]]}
    run = simulate(10, soil=soil, inputs=NO_FORCING)
    topsoil = run.water_content[-1, run.grid.bottom <= 30]
    assert topsoil == pytest.approx(limits["field_capacity"], abs=0.02)


def test_stones_reduce_water_and_fine_earth():
    stoneless, stony = (create_soil(HEAVY | {"stones": stones}).horizons[0] for stones in (0, 0.4))
    assert stony.compute_water_limits() == pytest.approx(0.6 * np.array([0.3, 0.42, 0.5]))
    assert stony.fine_earth_density == pytest.approx(0.6 * stoneless.bulk_density)


@pytest.mark.parametrize(
    ("horizon", "message"),
    [
        (LIGHT | {"organic_matter": 0.9}, "0.9 % is 0.009"),
        (HEAVY | {"organic_matter": 0.9, "bulk_density": 1300}, "0.9 % is 0.009"),
        ({"texture": "loam", "organic_carbon": 0.5}, "for mineral soils"),
        (HEAVY | {"bulk_density": 135}, "135 cg/cm3 is 1350"),
        ({"texture": "loam", "bulk_density": 135}, "135 cg/cm3 is 1350"),
        (HEAVY | {"bulk_density": 2400}, "leave 0.08 m3/m3 of pores"),
    ],
)
def test_inconsistent_composition_is_rejected(horizon, message):
    with pytest.raises(InputError, match=message):
        create_soil(horizon)


def test_peat_is_inferred_from_porosity():
    peat = {"saturated_water_content": 0.86, "field_capacity": 0.75, "wilting_point": 0.3}
    (horizon,) = create_soil(peat).horizons
    assert horizon.organic_matter > 0.4
    assert horizon.bulk_density < 400


@pytest.mark.parametrize("model", HYDROLOGIES)
@pytest.mark.parametrize(
    "initial",
    [
        {"initial_water_content": [[30, 0.33], [60, 0.39]]},
        {"initial_available_water": [[30, 0.25], [60, 0.75]]},
    ],
)
def test_initial_water_matches_samples(model, initial):
    soil = {"horizons": [HEAVY | {"bottom": 100}]} | initial
    run = simulate(1, HYDROLOGIES[model], model=model, soil=soil)
    expected = np.where(run.grid.centre < 30, 0.33, 0.39)
    assert run.water_content[0] == pytest.approx(expected, abs=1e-4)


def test_mineral_n_contents_convert_to_stocks():
    """10 mg/kg in 30 cm of 1,400 kg/m3 is 42 kg/ha."""
    soil = create_soil(SAND, initial_nitrate_content=[[30, 10], [60, 5]])
    grid, (_, nitrate) = soil.grid, soil.initial_mineral_n
    assert [nitrate[grid.bottom <= 30].sum(), nitrate.sum()] == pytest.approx([42, 63])


@pytest.mark.parametrize("model", HYDROLOGIES)
@pytest.mark.parametrize("texture", ["sandy-loam", "clay"])
def test_plough_pan_limits_percolation(model, texture):
    soil = {"horizons": [], "texture": texture, "plough_pan": {"percolation": 3}}
    inputs = NO_FORCING | {"irrigation": np.r_[np.full(3, 60.0), np.full(57, 5)], "bund_height": 50}
    run = simulate(60, HYDROLOGIES[model], model=model, soil=soil, inputs=inputs)
    assert run.ponding[-1] == pytest.approx(50, abs=2)
    assert run.surface_flux[-1] == pytest.approx(3, rel=0.15)
