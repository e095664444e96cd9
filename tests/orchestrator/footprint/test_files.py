"""The footprint command, its output files and the callable package."""

import subprocess
import sys

import pandas as pd
import pytest
from click.testing import CliRunner

import agrofmu
from agrofmu.cli import app
from grower_fields import assess_field, get_flows, write_field


def invoke_cli(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_example_reaches_preferred_level(tmp_path):
    invoke_cli("init", "grower-field", tmp_path)
    assert (
        invoke_cli("footprint", tmp_path / "field.toml", "--out", tmp_path / "out").exit_code == 0
    )
    emissions = pd.read_csv(tmp_path / "out/emissions.csv").set_index(["period", "method", "flow"])
    assert emissions.loc[(2010, "default", "NH3"), "kg_per_ha"] == pytest.approx(33.8 * 17 / 14)
    assert list(emissions.xs("preferred", level=1)["level"]) == ["preferred"] * 4 + ["default"] * 2
    assert "Cauliflower and leek" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_scenario_names_are_escaped(tmp_path):
    first = write_field(tmp_path / "a.toml", name="=1+<script>$\\x$")
    second = write_field(tmp_path / "b.toml", cultivation="open-soilless", crops=[])
    agrofmu.footprint(first, second).save(tmp_path)
    names = pd.read_csv(tmp_path / "impacts.csv")["scenario"].unique()
    assert list(names) == ["'=1+<script>$\\x$", "b"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("&lt;script&gt;" in page, "<script>" in page) == (True, False)


def test_duplicate_names_are_made_unique(tmp_path):
    first, second = (write_field(tmp_path / f"{name}.toml", name="Same") for name in "ab")
    assert list(agrofmu.footprint(first, second).notes) == ["a", "b"]
    assert list(agrofmu.footprint(first, first).notes) == ["Same (1)", "Same (2)"]
    assert list(agrofmu.footprint({"low": first, "high": second}).notes) == ["low", "high"]


def test_save_preserves_user_files(tmp_path):
    (tmp_path / "report.html").write_text("of a run")
    assess_field(tmp_path).save(tmp_path)
    assert (tmp_path / "footprint.html").exists()
    assess_field(tmp_path).save(tmp_path, report=False)
    assert [page.read_text() for page in tmp_path.glob("*.html")] == ["of a run"]
    factors = tmp_path / "impacts.csv"
    factors.write_text("category,item,factor\nglobal-warming,N2O,273\n")
    outcome = invoke_cli(
        "footprint", tmp_path / "field.toml", "--out", tmp_path, "--factors", factors
    )
    assert (outcome.exit_code, "273" in factors.read_text()) == (2, True)


def test_all_invalid_sources_are_reported(tmp_path):
    outcome = invoke_cli("footprint", tmp_path, tmp_path / "none.toml", "--out", tmp_path / "out")
    assert (outcome.exit_code, outcome.stderr.count("Error:")) == (2, 2)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "first", ["from agrofmu import footprint", "import agrofmu.footprint.rules.miterra"]
)
def test_package_is_callable_in_any_import_order(tmp_path, first):
    script = f"""
{first}
import inspect, agrofmu, agrofmu.footprint.rules.miterra as miterra
from agrofmu import footprint
assert "by" in inspect.signature(agrofmu.footprint).parameters
assert type(footprint("a.toml")) is type(agrofmu.footprint("a.toml")) is footprint.Footprint
"""
    write_field(tmp_path / "a.toml")
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 0


@pytest.mark.filterwarnings("ignore")
def test_brightway_links_and_solves_the_inventory(tmp_path, monkeypatch):
    monkeypatch.setenv("BRIGHTWAY2_DIR", str(tmp_path))
    bw2io = pytest.importorskip("bw2io", reason="needs Brightway (bw2io and bw2calc)")
    import bw2calc
    import bw2data

    discharge = {"volume": 500, "nitrate": 620, "phosphate": 95, "closed": True}
    glasshouse = write_field(
        tmp_path / "b.toml", name="a::b", cultivation="protected-soilless", discharge=discharge
    )
    agrofmu.footprint(write_field(tmp_path / "a.toml"), glasshouse).save(tmp_path, report=False)
    bw2data.projects.set_current("test")
    bw2io.create_default_biosphere3()
    importer = bw2io.CSVImporter(tmp_path / "brightway.csv")
    importer.apply_strategies()
    assert not list(importer.unlinked)
    importer.write_database()
    solved = bw2calc.LCA({bw2data.get_node(name="field emissions, a, 2021, preferred"): 1})
    solved.lci()
    amounts = solved.inventory.sum(axis=1)
    names = {row: bw2data.get_node(id=key)["name"] for key, row in solved.dicts.biosphere.items()}
    expected = get_flows(assess_field(tmp_path), "preferred")
    for name, flow in {"Ammonia": "NH3", "Dinitrogen monoxide": "N2O", "Nitrate": "NO3"}.items():
        actual = sum(amounts[row].item() for row in names if names[row] == name)
        assert actual == pytest.approx(expected[flow], rel=1e-6)
