import math

import pytest

from agrofmu import InputError
from grower_fields import assess_field, get_flows, sum_elements

FACTORS = """Category;Item;Factor;Source
Global warming;N2O;273;a later report
Global warming;urea;3,5;
global-warming;application;20;
global-warming;irrigation;0,1;
energy-demand;Pig slurry;2;
energy-demand;phosphorus;10;
eutrophication;PO4 to soil;0;
"""


def get_by_category(footprint, column):
    rows = footprint.impacts[footprint.impacts["method"] == "default"]
    return dict(zip(rows["category"], rows[column], strict=True))


def test_published_factors_per_hectare_and_per_tonne(tmp_path):
    """From 36.4286 kg NH3, 5.14918 kg N2O, 322.843 kg NO3, 61.2903 kg PO4 and 157.143 kg CO2."""
    footprint = assess_field(tmp_path, dry_matter={"lettuce": 0.05})
    per_ha = {
        "global-warming": 1534.46 + 157.143,
        "acidification": 58.2857,
        "eutrophication": 107.715,
        "land-occupation": 10_000,
    }
    for column, tonnes in {"per_ha": 1, "per_tonne_fresh": 40, "per_tonne_dry": 2}.items():
        expected = {category: amount / tonnes for category, amount in per_ha.items()}
        assert get_by_category(footprint, column) == pytest.approx(expected, rel=1e-5)
    assert footprint.impacts["fertiliser_production"].isna().all()


def test_factor_file_overrides_and_extends(tmp_path):
    (tmp_path / "factors.csv").write_text(FACTORS)
    footprint = assess_field(tmp_path, factors=tmp_path / "factors.csv", irrigation=30)
    assert footprint.factor_file == (tmp_path / "factors.csv").resolve()
    totals = get_by_category(footprint, "per_ha")
    assert totals["global-warming"] == pytest.approx(1405.73 + 157.143 + 350 + 70, rel=1e-5)
    assert totals["eutrophication"] == pytest.approx(46.4246, rel=1e-5)
    assert totals["energy-demand"] == pytest.approx(200 + 200)
    assert get_by_category(footprint, "field_operations")["global-warming"] == pytest.approx(
        40 + 30
    )
    assert math.isnan(get_by_category(footprint, "field")["energy-demand"])
    assert "no global-warming factor for the production of pig-slurry" in str(footprint)


def test_factor_file_reports_all_errors(tmp_path):
    rows = ["category,item,factor", "warming,N2O,1", "acidification,ureaa,1", "acidification,NH3,"]
    (tmp_path / "own.csv").write_text("\n".join([*rows, *(f"acidification,NOx,{n}" for n in "12")]))
    with pytest.raises(InputError) as raised:
        assess_field(tmp_path, factors=tmp_path / "own.csv")
    lines = [message.partition(":")[0] for message in raised.value.problems]
    assert lines == [f"own.csv, line {number}" for number in (2, 3, 4, 6)]
    assert "did you mean urea?" in str(raised.value)
    assert "A new category needs its unit" in raised.value.problems[0]


def test_later_factor_sets_override_earlier(tmp_path):
    """Urea from China: 1.99 kg CO2-eq for each 0.46 kg of N (Brentrup et al. 2018)."""
    footprint = assess_field(tmp_path, factors=["made-in-europe", "ipcc-ar5", "made-in-china"])
    assert get_by_category(footprint, "field")["global-warming"] == pytest.approx(
        5.14918 * 265 + 157.143, rel=1e-5
    )
    made = get_by_category(footprint, "fertiliser_production")["global-warming"]
    assert made == pytest.approx(100 * 1.99 / 0.46)
    covers = get_by_category(footprint, "covers")
    assert covers["global-warming"] == (
        "field emissions and fertiliser production, "
        "without the production of pig-slurry or field operations"
    )
    assert covers["acidification"].endswith("without fertiliser production or field operations")
    assert f"a year from {covers['global-warming']}" in str(footprint)
    with pytest.raises(InputError, match="did you mean made-in-europe"):
        assess_field(tmp_path, factors="made-in-eruope")


@pytest.mark.parametrize(
    ("changes", "carbon_dioxide"),
    [  # Brentrup et al. (2018) give 0.73 and 0.24 kg per kg; lime loses 44 of its 100 g a mole.
        ({"applications": [{"material": "urea", "amount": 1000}]}, 730),
        ({"applications": [{"material": "urea-ammonium-nitrate", "amount": 1000}]}, 240),
        ({"applications": [{"material": "calcium-ammonium-nitrate", "amount": 1000}]}, 100),
        ({"applications": [], "limestone": 1000}, 440),
        ({"applications": [], "dolomite": 1000}, 1000 * 88 / 184.4),
    ],
)
def test_fossil_carbon_is_emitted(tmp_path, changes, carbon_dioxide):
    actual = get_flows(assess_field(tmp_path, **changes), "preferred")["CO2"]
    assert actual == pytest.approx(carbon_dioxide, rel=0.02)


def test_total_excludes_soil_carbon(tmp_path):
    losing = assess_field(tmp_path, soil={"carbon_change": -300})
    assert get_by_category(losing, "per_ha") == get_by_category(assess_field(tmp_path), "per_ha")
    assert get_by_category(losing, "soil_carbon")["global-warming"] == pytest.approx(1100)
    assert "kg CO2/ha a year released" in str(losing)


def test_recalled_factor_flag_propagates(tmp_path):
    def find_flagged(footprint, method, factor):
        return {
            name
            for table, key in ((footprint.emissions, "flow"), (footprint.impacts, "category"))
            for name in table[key][(table.method == method) & table.unchecked.str.contains(factor)]
        }

    impacts = {"global-warming", "acidification", "eutrophication"}
    acid, neutral = assess_field(tmp_path, soil={"ph": 5}), assess_field(tmp_path)
    assert find_flagged(acid, "preferred", "Bouwman") == {"NH3", "N2O", "NO3"} | impacts
    assert find_flagged(neutral, "preferred", "Bouwman") == set()
    assert (
        find_flagged(neutral, "empirical", "Asman's factor for urea")
        == {"NH3", "N2O", "NOx"} | impacts
    )
    assert find_flagged(neutral, "default", "P in manure") == {"PO4", "eutrophication"}
    assert "Bouwman's term for acid soil (recalled)" in str(acid)


def test_environmental_footprint(tmp_path):
    """From 36.4286 kg NH3, 5.14918 kg N2O, 322.843 kg NO3, 20 kg P and 157.143 kg CO2."""
    footprint = assess_field(tmp_path, factors=["made-in-europe", "ef-3.1"])
    expected = {
        "global-warming": 273 * 5.14918 + 157.143,
        "acidification": 3.02 * 36.4286,
        "terrestrial-eutrophication": 13.47 * 36.4286,
        "freshwater-eutrophication": 0.05 * 20,
        "marine-eutrophication": 0.092 * 36.4286 + 0.226 * 322.843,
        "particulate-matter": 2.1e-5 * 36.4286,
        "land-use": 50.191 * 10_000,
    }
    field = get_by_category(footprint, "field")
    assert {name: field[name] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert "eutrophication" not in field
    assert get_by_category(footprint, "unit")["acidification"] == "mol H+-eq"
    assert get_by_category(footprint, "fertiliser_production")["global-warming"] > 0
    footprint.save(tmp_path / "out")
    assert "0.000765" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_greenhouse_has_its_own_land_factor(tmp_path):
    footprint = assess_field(tmp_path, factors="ef-3.1", cultivation="protected-soil")
    assert get_by_category(footprint, "per_ha")["land-use"] == pytest.approx(364_050)


@pytest.mark.parametrize(
    ("name", "direct", "from_ammonia"),
    [
        ("ipcc-2019", 0.01 * 243, 0.01),
        ("ipcc-2019-wet", 0.016 * 100 + 0.006 * 143, 0.014),
        ("ipcc-2019-dry", 0.005 * 243, 0.005),
    ],
)
def test_ipcc_2019_emission_factors(tmp_path, name, direct, from_ammonia):
    """From 100 kg N of urea, 100 of slurry and 43 of residues."""
    elements = sum_elements(assess_field(tmp_path, factors=name), "default")
    assert elements["NH3", "air"] == pytest.approx(11 + 21)
    assert elements["NO3", "leaching"] == pytest.approx(0.24 * 243)
    assert elements["N2O", "air"] == pytest.approx(direct)
    assert elements["N2O", "indirect"] == pytest.approx(from_ammonia * 32 + 0.011 * 0.24 * 243)


def test_factor_file_defines_category(tmp_path):
    rows = ["category,item,factor,unit", "Water use,irrigation,43,m3 world-eq per m3"]
    rows += ["water-use,land,1,", "global-warming,N2O,273,kg CO₂e/kg"]
    (tmp_path / "own.csv").write_text("\n".join(rows), encoding="utf-8")
    footprint = assess_field(tmp_path, factors=tmp_path / "own.csv", irrigation=30)
    assert get_by_category(footprint, "per_ha")["Water use"] == pytest.approx(43 * 300 + 1)
    assert get_by_category(footprint, "unit")["Water use"] == "m3 world-eq"


def test_factor_file_rejects_second_unit(tmp_path):
    (tmp_path / "own.csv").write_text("category,item,factor,unit\nacidification,NH3,3.02,mol H+")
    with pytest.raises(InputError, match=r"line 2.*acidification is in kg SO2-eq"):
        assess_field(tmp_path, factors=tmp_path / "own.csv")


def test_sewer_discharge_counts_only_by_its_own_factor(tmp_path):
    (tmp_path / "plant.csv").write_text("category,item,factor\neutrophication,NO3-to-sewer,0.02")
    discharge = {"volume": 500, "nitrate": 620, "phosphate": 95, "closed": True}  # 310 and 47.5 kg
    water, sewer = (
        assess_field(
            tmp_path,
            factors=tmp_path / "plant.csv",
            cultivation="protected-soilless",
            discharge=discharge | {"destination": destination},
        )
        for destination in ("surface-water", "sewer")
    )
    assert sum_elements(sewer, "preferred")["NO3", "sewer"] == pytest.approx(70)
    to_water, to_sewer = (
        footprint.impacts.set_index(["method", "category"]).per_ha["preferred", "eutrophication"]
        for footprint in (water, sewer)
    )
    indirect = 0.0075 * 70 * 44 / 28
    assert to_water - to_sewer == pytest.approx(310 * (0.1 - 0.02) + 47.5 + 0.27 * indirect)
    sewer.save(tmp_path / "out", report=False)
    assert "NO3 to the sewer in kg,310" in (tmp_path / "out" / "brightway.csv").read_text()
