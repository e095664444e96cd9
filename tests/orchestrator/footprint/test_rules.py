"""Each class of tables 2, 3 and 5 of Kool and Blonk (2020), on both sides of its limits."""

import math

import pytest

from agrofmu.footprint.conditions import LandUse, Soil, Texture
from agrofmu.footprint.fertilisers import FERTILISERS, Placement, classify_material
from agrofmu.footprint.inputs.run_conditions import estimate_exchange_capacity
from agrofmu.footprint.rules import bouwman, miterra
from agrofmu.footprint.rules.annexes import CROPS
from agrofmu_components.field.materials import MATERIALS, Material

# Under these no reduction applies, so each test sees one factor alone.
RUNOFF = {"slope": 30, "precipitation_surplus": 400, "depth_to_rock": 20, "clay": 0.7}
LEACHING = {
    "precipitation_surplus": 400,
    "rooting_depth": 30,
    "mean_temperature": 0,
    "organic_carbon": 0.005,
}
AMMONIA = {"ph": 9, "cation_exchange_capacity": 40, "mean_temperature": 25}
SURPLUS = {-200: 0.25, 49.9: 0.25, 50: 0.5, 99.5: 0.5, 100: 0.75, 299.5: 0.75, 300: 0.75, 301: 1}


@pytest.mark.parametrize(
    ("key", "factors"),
    [
        ("slope", {0: 0.2, 8: 0.2, 8.1: 0.4, 15: 0.4, 15.1: 0.7, 25: 0.7, 25.1: 1}),
        ("precipitation_surplus", SURPLUS),
        ("depth_to_rock", {25: 1, 25.1: 0.8}),
        ("clay", {0.179: 0.25, 0.18: 0.75, 0.345: 0.75, 0.35: 0.9, 0.6: 0.9, 0.601: 1}),
    ],
)
def test_runoff_classes(key, factors):
    for value, factor in factors.items():
        fraction = miterra.compute_runoff_fraction(
            Texture.CLAY, LandUse.ARABLE, RUNOFF | {key: value}
        )
        assert fraction == pytest.approx(0.5 * factor), value


@pytest.mark.parametrize(
    ("key", "factors"),
    [
        ("precipitation_surplus", SURPLUS),
        ("rooting_depth", {39: 1, 50: 1, 60: 1, 60.1: 0.75}),
        ("mean_temperature", {4.9: 1, 5: 0.75, 15: 0.75, 15.1: 0.5}),
        ("organic_carbon", {0.0099: 1, 0.01: 0.9, 0.02: 0.9, 0.021: 0.75, 0.05: 0.75, 0.051: 0.5}),
    ],
)
@pytest.mark.parametrize(("texture", "maximum"), [(Texture.SAND, 1), (Texture.LOAM, 0.75)])
def test_leaching_classes(key, factors, texture, maximum):
    for value, factor in factors.items():
        fraction = miterra.compute_leaching_fraction(
            texture, LandUse.ARABLE, LEACHING | {key: value}
        )
        assert fraction == pytest.approx(maximum * factor), value


@pytest.mark.parametrize(("texture", "maximum"), [(Texture.CLAY, 0.5), (Texture.PEAT, 0.25)])
def test_heavy_soil_leaching_peaks_at_moderate_surplus(texture, maximum):
    for surplus, factor in {49: 0.25, 50: 0.75, 99.5: 0.75, 100: 1, 300: 1, 301: 0.5}.items():
        site = LEACHING | {"precipitation_surplus": surplus}
        assert miterra.compute_leaching_fraction(texture, LandUse.ARABLE, site) == pytest.approx(
            maximum * factor
        )


def test_strongest_reduction_combines_with_grass():
    site = RUNOFF | {"precipitation_surplus": 75, "depth_to_rock": 100}
    assert miterra.compute_runoff_fraction(Texture.CLAY, LandUse.GRASSLAND, site) == pytest.approx(
        0.0625
    )
    assert miterra.compute_runoff_fraction(Texture.PEAT, LandUse.ARABLE, site) == pytest.approx(
        0.125
    )
    site = LEACHING | {"mean_temperature": 10, "organic_carbon": 0.015}
    assert miterra.compute_leaching_fraction(
        Texture.SAND, LandUse.GRASSLAND, site
    ) == pytest.approx(0.27)


@pytest.mark.parametrize(
    ("soil", "texture"),
    [
        (Soil(clay=0.17, sand=0.66), Texture.SAND),
        (Soil(clay=0.17, sand=0.65), Texture.LOAM),
        (Soil(clay=0.18), Texture.LOAM),
        (Soil(clay=0.35), Texture.CLAY),
        (Soil(clay=0.35, organic_carbon=0.12), Texture.PEAT),
        (Soil(clay=0.1), None),
    ],
)
def test_texture_from_composition(soil, texture):
    assert miterra.classify_texture(soil) is texture


@pytest.mark.parametrize(
    ("key", "terms"),
    [
        ("ph", {5.5: -1.072, 5.6: -0.933, 7.3: -0.933, 7.4: -0.608, 8.5: -0.608, 8.6: 0}),
        (
            "cation_exchange_capacity",
            {16: 0.088, 17: 0.012, 24: 0.012, 25: 0.163, 32: 0.163, 33: 0},
        ),
        ("mean_temperature", {19.9: -0.402, 20: 0}),
    ],
)
def test_ammonia_classes(key, terms):
    for value, term in terms.items():
        site = AMMONIA | {key: value}
        fraction = bouwman.compute_nh3_fraction(0, Placement.BROADCAST, LandUse.FLOODED, **site)
        assert math.log(fraction) == pytest.approx(term - 1.305), value


def test_placement_and_land_use_terms():
    terms = [-1.305, -1.895, -1.292, -1.305, -1.844, -1.844, -2.465]
    for placement, term in zip(Placement, terms, strict=True):
        for land_use, crop in zip(LandUse, [-0.045, -0.158, 0], strict=True):
            fraction = bouwman.compute_nh3_fraction(0.666, placement, land_use, **AMMONIA)
            assert math.log(fraction) == pytest.approx(0.666 + term + crop)


def test_tables_match_memo(shared):
    memo = (shared / "sources/hortifootprint-kool-blonk-2020.txt").read_text(encoding="utf-8")

    def parse_rows(first, last, count):
        lines = memo[memo.index(first) : memo.index(last)].splitlines()
        return {
            tuple(map(float, line.split("\t")[-count:])) for line in lines if line[-1:].isdigit()
        }

    crops = CROPS.values()
    assert {entry.residues for entry in crops} - {None} == parse_rows(
        "Strawberries", "## Annex B", 2
    )
    assert {(entry.n_content,) for entry in crops} - {(None,)} == parse_rows(
        "FOR POTA", "## Ackn", 1
    )
    terms = {(fertiliser.bouwman,) for fertiliser in FERTILISERS.values()} - {(None,)}
    assert terms == parse_rows("Ammonium sulfate (AS)", "\tBroadcast\t", 1)


def test_material_classification():
    assert {name for name, entry in MATERIALS.items() if entry.nitrogen} <= FERTILISERS.keys()
    assert classify_material("digestate", Material(organic_matter=0.05, ammonium=0.003)).is_organic
    assert not classify_material("chile", Material(nitrate=0.16)).volatilises
    assert classify_material("prills", Material(urea=0.46)).bouwman == 0.666
    assert classify_material("mix", Material(ammonium=0.5, nitrate=0.5)).bouwman == -0.35
    assert classify_material("salt", Material(ammonium=0.25)).bouwman == -0.507


def test_exchange_capacity_matches_measurement():
    """The topsoil of Heuts (2018), table 5-1."""
    assert estimate_exchange_capacity(clay=0.08, organic_carbon=0.016, ph=7) == pytest.approx(
        10, abs=0.5
    )
