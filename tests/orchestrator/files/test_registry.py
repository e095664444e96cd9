"""File formats that another package registers."""

import subprocess
import sys
from importlib.metadata import entry_points

import pytest

import agrofmu
from agrofmu.files import registry
from agrofmu.packaged import EXAMPLES

PLUGIN = """
import datetime

from agrofmu.files.rows import Row
from agrofmu.files.tables import build_table
from agrofmu.scenario.imported import ImportedSoil, Project
from agrofmu.weather.columns import Conventions
from agrofmu.weather.formats import TextFormat
from agrofmu_components.contract.diagnostics import Diagnostic


def parse_weather(lines, name):
    rows = [Row(number, line.split("|")) for number, line in enumerate(lines[1:], 2)]
    headers = ["date", "min_temperature", "max_temperature", "rain"]
    return build_table(name, headers, rows), Conventions()


WEATHER_FORMAT = TextFormat(lambda lines: lines[0] == "LOGGER", parse_weather)


def import_soil(path, profile_name):
    return ImportedSoil({"horizons": [{"bottom": 80, "texture": path.read_text()}]})


def read_project(path):
    values = {
        "start": datetime.date(2001, 7, 1),
        "end": datetime.date(2001, 7, 2),
        "site": {"latitude": float(path.read_text())},
        "weather": {"file": "weather.log"},
        "soil": {"file": "soil.TEX"},
    }
    return Project(values, [path], [Diagnostic.note("plot", "the period is assumed", path.name)])
"""
ENTRY_POINTS = """
[agrofmu.formats]
weather.logger = plot_format:WEATHER_FORMAT
soil.tex = plot_format:import_soil
project.plot = plot_format:read_project
"""


@pytest.fixture
def _installed_plugin(tmp_path, monkeypatch):
    (tmp_path / "plot_format.py").write_text(PLUGIN)
    metadata_directory = tmp_path / "plot_format-1.0.dist-info"
    metadata_directory.mkdir()
    (metadata_directory / "METADATA").write_text("Name: plot-format\nVersion: 1.0\n")
    (metadata_directory / "entry_points.txt").write_text(ENTRY_POINTS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "scan_entry_points", entry_points)
    monkeypatch.setattr(registry, "_find_entries", registry._find_entries.__wrapped__)


@pytest.mark.usefixtures("_installed_plugin")
def test_load_uses_registered_readers(tmp_path):
    (tmp_path / "field.plot").write_text("47.5")
    (tmp_path / "soil.TEX").write_text("loam")
    (tmp_path / "weather.log").write_text("LOGGER\n2001-07-01|10|20|0\n2001-07-02|15|25|12.7")
    scenario = agrofmu.load(tmp_path / "field.plot")
    assert scenario["site.latitude"] == 47.5
    assert scenario.field.soil.depth == 80
    assert list(scenario.field.weather.rain) == [0, 12.7]
    assert "field.plot: the period is assumed" in scenario.notes


def test_toml_scenario_imports_no_project_reader():
    script = "import sys, agrofmu; agrofmu.load(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, EXAMPLES / "maize-slurry/scenario.toml"]
    modules = subprocess.check_output(command, text=True).split()
    imported = {name for name in modules if name.startswith(("agrofmu.swap.", "agrofmu.dssat."))}
    assert imported == {"agrofmu.swap.weather", "agrofmu.dssat.weather"}
