import base64
import re
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest

from agrofmu.reports.axis import Axis, create_date_axis, create_number_axis
from agrofmu.reports.canvas import Canvas
from agrofmu.reports.series_charts import group_whole_years, stack_columns
from agrofmu.reports.time_series import to_day_numbers
from agrofmu.results.report import render_report

HOSTILE = "<script>$\\x{$&"


def find_headings(page):
    return re.findall("<h2>(.*)</h2>", page)


def test_yearly_ranges_omit_partial_year():
    days = pd.date_range("2001-01-01", "2003-03-31")
    means = group_whole_years(pd.DataFrame({"rain": days.year - 2000.0}, days)).mean()
    assert list(means["rain"]) == pytest.approx([1, 2], abs=0.01)


def test_run_report_does_not_import_matplotlib():
    code = "import sys, agrofmu.results.report; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_report_starts_with_yields(run):
    page = render_report(run())
    assert find_headings(page)[:5] == ["Yields", "Losses", "Balances", "Crop", "Soil profile"]
    assert "Mean yield of cress</dt><dd>4.0" in page


def test_report_embeds_its_charts(run):
    page = render_report(run())
    addresses = re.findall(r'(?:src|href)="(.*?)"', page)
    assert all(address.startswith(("#", "data:")) for address in addresses)
    charts = [base64.b64decode(url.partition(",")[2]) for url in addresses if url[0] != "#"]
    texts = {text for svg in charts for text in ElementTree.fromstring(svg).itertext()}
    assert {"kg dry matter/ha", "depth (cm)", "m³/m³", "mm per month"} <= texts


def test_report_of_one_day_without_crop(run):
    page = render_report(run(end="2001-01-01", use={"nitrogen": "endless"}))
    assert find_headings(page) == ["Balances", "Soil profile", "Water", "This run"]
    assert "Not checked: nitrogen declares no balance" in page
    assert not re.search(r">\s*nan\b", page)


def test_user_text_is_escaped(run):
    rotation = [{"crop": HOSTILE, "start": "01-01", "end": "10-15"}]
    result = run(name=HOSTILE, end="2001-01-20", rotation=rotation, crops={HOSTILE: {}})
    for page in (render_report(result), result._repr_html_()):
        assert "<script>" not in page
        assert page.count("&lt;script&gt;") >= 2


def test_bars_stack_by_sign():
    starts, ends = stack_columns(pd.DataFrame({"a": [10.0], "b": -20.0, "c": 30.0, "d": np.nan}))
    assert (starts.tolist(), ends.tolist()) == ([[0, 0, 10, 40]], [[10, -20, 40, 40]])


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([0, 95, np.nan], "0 20 40 60 80"),
        ([-0.1, 0.25], "-0.1 0.0 0.1 0.2"),
        ([100, 100], "96 98 100 102 104"),
        ([0, 2.5e-7], "0 5e-08 1e-07 1.5e-07 2e-07 2.5e-07"),
        ([np.nan], "0.0 0.2 0.4 0.6 0.8 1.0"),
    ],
)
def test_number_axis_has_round_ticks(values, labels):
    ticks = create_number_axis(values, "").ticks
    assert " ".join(ticks.values()).replace("\N{MINUS SIGN}", "-") == labels


@pytest.mark.parametrize(
    ("end", "labels"),
    [
        ("2001-12-31", ["30 Dec"]),
        ("2002-12-01", ["2002", "Mar", "May", "Jul", "Sep", "Nov"]),
        ("2041-01-01", ["2010", "2020", "2030", "2040"]),
    ],
)
def test_date_axis_has_calendar_ticks(end, labels):
    assert list(create_date_axis(*to_day_numbers(["2001-12-30", end])).ticks.values()) == labels


def test_line_breaks_at_gaps():
    canvas = Canvas(Axis(0, 6, {}), Axis(0, 1, {}))
    canvas.add_line(range(7), [0, 1, np.nan, 1, np.nan, 0, 1], "red")
    svg = ElementTree.fromstring(base64.b64decode(canvas.to_chart("", {}).image.split(",")[1]))
    lines, dots = (path.get("d") for path in svg if path.get("stroke") == "red")
    assert (lines.count("M"), dots.count("M")) == (2, 1)


@pytest.mark.parametrize("names", [(), ("rain", "percolation", "water_content", "crop_n")])
def test_plot_has_panel_per_unit_and_profile(run, names):
    mpl.use("agg")
    labels = [axes.get_ylabel() for axes in run().plot(*names)]
    mpl.pyplot.close("all")
    assert {"kg/ha", "depth (cm)"} < set(labels)
    assert len(set(labels)) == len(labels)
