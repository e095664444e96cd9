"""Systems of several fields and shared FMUs."""

import importlib.util
import shutil

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import agrofmu
from agrofmu import InputError, RunError
from agrofmu.cli import app
from agrofmu.results.saved import SavedResult
from agrofmu.scenario.layout import format_toml
from agrofmu.simulation.export import export_system
from agrofmu_fmus.native.build import NativeExporter
from c_fmus import build_c_fmu, declare, needs_gcc
from foreign_fmus import needs_pythonfmu

AREAS = {"north": 3, "south": 1}  # ha
JULY = {"start": "1995-07-01", "end": "1995-07-10"}


@pytest.fixture
def write_system(tmp_path, examples):
    def write(fmus=None, **changes):
        scenario = str(examples / "reservoir/field.toml")
        fields = {name: {"scenario": scenario, "area": area} for name, area in AREAS.items()}
        fields["south"]["values"] = {"soil.horizons[1].n": 1.3}
        path = tmp_path / "system.toml"
        path.write_text(format_toml(JULY | {"fields": fields, "fmus": fmus or {}} | changes))
        return path

    return write


@pytest.fixture(scope="module")
def tank(tmp_path_factory):
    """Return a tank that offers 200 m3 a day while it lasts, and loses what the fields take."""
    variables = [
        declare("taken", "input", 0, 'unit="m3/d"'),
        declare("probe", "input"),
        declare("offer", "output", 0, 'unit="m3/d"'),
        declare("volume", "output", 500, 'unit="m3"'),
        declare("reading", "output"),
    ]
    step = "volume -= taken; offer = volume < 200 ? volume : 200; reading = probe;"
    return {
        "file": build_c_fmu(tmp_path_factory.mktemp("fmu") / "tank.fmu", variables, step),
        "own_process": False,
        "inputs": {"taken": "*.irrigation_withdrawal", "probe": "*.water_storage"},
        "outputs": {"offer": "*.irrigation_request"},
        "balances": [{"substance": "water", "stocks": ["volume"], "outflows": ["taken"]}],
    }


def run_system(path, **values):
    return agrofmu.run(agrofmu.load(path, values=values), in_process=True)


@pytest.mark.parametrize("in_process", [True, False])
def test_unconnected_fields_equal_lone_runs(examples, tmp_path, in_process):
    file = examples / "reservoir/field.toml"
    changes = {
        "spring": {"start": "1995-03-01", "end": "1995-06-10"},
        "late": {"start": "1995-06-01", "end": "1996-03-01", "use.nitrogen": "unlimited"},
    }
    fields = {name: {"scenario": str(file), "values": values} for name, values in changes.items()}
    (tmp_path / "system.toml").write_text(format_toml({"fields": fields}))
    result = agrofmu.run(tmp_path / "system.toml", in_process=in_process)
    assert result.complete
    for name, values in changes.items():
        alone = agrofmu.run(agrofmu.load(file, values=values), in_process=True)
        assert result.fields[name].recording.rows.tobytes() == alone.recording.rows.tobytes()


@needs_gcc
def test_fields_receive_what_tank_loses(write_system, tank):
    result = run_system(write_system({"tank": tank}))
    for name in AREAS:  # 200 m3 on 4 ha are 5 mm
        assert result[f"{name}.irrigation"].tolist() == pytest.approx([0, 5, 5, 2.5, *[0] * 6])
    assert result["tank.volume"].iloc[-1] == pytest.approx(0, abs=1e-9)
    mean = 0.75 * result["north.water_storage"] + 0.25 * result["south.water_storage"]
    np.testing.assert_allclose(result["tank.reading"], mean)
    water = result.balances.query("unit == 'm3'").set_index(["account", "term"]).amount.sort_index()
    assert water["fields", "irrigation"].item() == pytest.approx(500)
    assert water["tank", "tank.taken"].item() == pytest.approx(500)
    assert "south.management runs before tank, so it gets offer with a lag" in repr(result)


@needs_gcc
def test_unmapped_field_gets_nothing(write_system, tank):
    result = run_system(
        write_system({"tank": tank | {"outputs": {"offer": "north.irrigation_request"}}})
    )
    assert result["north.irrigation"].sum() == pytest.approx(500 / 30)
    assert result["south.irrigation"].sum() == 0


@needs_gcc
def test_shared_fmu_replaces_weather_and_feeds_added_fmu(write_system, tank):
    roof = {
        "file": tank["file"],
        "own_process": False,
        "inputs": {"taken": 0, "probe": "north.rain"},
    }
    roof |= {"outputs": {"reading": ["south.rain", "north.gauge.probe"]}, "gains": {"probe": 0.5}}
    gauge = {"file": tank["file"], "own_process": False, "inputs": {"taken": 0}}
    result = run_system(write_system({"roof": roof}), **{"fields.north.fmus.gauge": gauge})
    assert result["north.rain"].sum() > 0
    for name in ("south.rain", "north.gauge.reading"):
        np.testing.assert_array_equal(result[name], result["north.rain"] / 2)


@needs_gcc
@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"fmus.tank.inputs.probe": "rain"}, "there is no instance rain"),
        ({"fmus.tank.inputs.probe": "nort.rain"}, "did you mean north?"),
        ({"fmus.tank.inputs.probe": "north.rian"}, "did you mean rain?"),
        ({"fmus.tank.inputs.probe": "north.water_content"}, "but it is an array"),
        ({"fmus.tank.inputs.probe": ["*.rain", "north.rain"]}, "names a variable twice"),
        ({"fmus.tank.inputs.taken": "*.n_applied"}, "cannot be converted to m3/d"),
        ({"fmus.tank.outputs.reading": "*.aquifer_head_depth"}, "has no effect"),
        ({"fmus.tank.outputs.reading": "*.irrigation_request"}, "two outputs are mapped"),
        ({"fmus.tank.outputs.reading": "south.transpiration_ratio"}, "both hydrology and"),
        ({"fields.south.area": None}, "needs fields.south.area"),
        ({"fields.south.scenario": "system.toml"}, "fields.south: system.toml is a system"),
        ({"fields.south.site.latitude": 99}, "fields.south: field.toml: site.latitude"),
        ({"fields.North.scenario": "a.toml"}, "must have different names"),
        ({"end": None, "fields.south.end": "1995-07-05"}, "set start and end in system.toml"),
    ],
)
def test_invalid_system_is_rejected(write_system, tank, values, message):
    with pytest.raises(InputError) as error:
        run_system(write_system({"tank": tank}), **values)
    assert message in str(error.value)


def test_failure_leaves_other_fields_complete(write_system):
    bottom = {"kind": "flux", "external": True}
    with pytest.raises(RunError, match=r"1995-07-01, north\.hydrology") as error:
        run_system(write_system(), **{"fields.north.bottom": bottom})
    result = error.value.result
    assert (list(result.fields), result.fields["south"].complete) == (["south"], True)
    assert not result.complete


@needs_gcc
def test_script_and_checkpoint_address_one_field(write_system, tank, tmp_path):
    path = write_system({"tank": tank | {"outputs": {}}})
    with agrofmu.Simulation(path, in_process=True) as simulation:
        with pytest.raises(InputError, match="choose from north, south"):
            simulation.irrigate(10)
        simulation.irrigate(10, field="south")
        simulation.fertilise(nitrogen=50, field="north")
        simulation["north.soil_nitrate"] = 80
        simulation.step()
        assert [simulation[f"{name}.irrigation"] for name in AREAS] == [0, 10]
        assert [simulation[f"{name}.n_applied"] for name in AREAS] == [50, 0]
        assert simulation["tank.volume"] == 400
        simulation.irrigate(5, field="north")
        simulation.save(tmp_path / "checkpoint")
        expected = simulation.finish()
    path.unlink()
    with agrofmu.Simulation.restore(tmp_path / "checkpoint") as simulation:
        actual = simulation.finish()
    assert actual["tank.volume"].iloc[-1] == 250
    for name in AREAS:
        pd.testing.assert_frame_equal(actual.fields[name].daily, expected.fields[name].daily)


@needs_gcc
def test_commands_take_system(write_system, tank, tmp_path):
    path, out = str(write_system({"tank": tank})), tmp_path / "out"
    assert "south.management" in CliRunner().invoke(app, ["check", path]).output
    arguments = ["run", path, "--out", str(out), "--in-process", "--no-report"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    saved = SavedResult(out)
    assert saved.daily["tank.volume"].iloc[1] == 300
    assert saved.fields["south"].daily.irrigation.sum() == pytest.approx(12.5)
    assert saved.connections.query("input == 'taken'").factor.tolist() == [30, 10]


@needs_gcc
@needs_pythonfmu
def test_exported_system_gives_same_numbers(write_system, tank, tmp_path):
    system = agrofmu.load(write_system({"tank": tank}), values={"fields.south.values": {}})
    files = export_system(system, tmp_path / "ssp", NativeExporter((), 2)).files
    assert [name for name in files if "crop" in name] == ["north_crop.fmu"]
    actual, expected = agrofmu.run(tmp_path / "ssp/system.ssp"), agrofmu.run(system)
    for name, original in {
        "south_hydrology.water_storage": "south.water_storage",
        "north_management.irrigation": "north.irrigation",
        "tank.volume": "tank.volume",
        "tank.reading": "tank.reading",
    }.items():
        np.testing.assert_allclose(actual[name], expected[original], atol=1e-6)


@needs_gcc
def test_report_draws_connections(write_system, tank):
    from agrofmu.results.system.report import render_report

    page = render_report(run_system(write_system({"tank": tank})))
    assert "What passes between the instances" in page
    assert "south.management" in page


def sum_volumes(result, variable):
    """Return the daily volume of a flow over all fields, in m3."""
    areas = result.scenario.areas
    return sum(10 * area * result[f"{name}.{variable}"] for name, area in areas.items())


@needs_pythonfmu
def test_reservoir_example_conserves_water(examples):
    result = run_system(examples / "reservoir/system.toml", end="1995-08-31")
    daily, delivered = result.daily, sum_volumes(result, "irrigation").sum()
    collected = daily["reservoir.inflow"].sum() - daily["reservoir.overflow"].sum()
    assert delivered == pytest.approx(2000 + collected - daily["reservoir.volume"].iloc[-1])
    assert daily["reservoir.volume"].min() == pytest.approx(0, abs=1e-6)


@needs_pythonfmu
@pytest.mark.skipif(
    not (shutil.which("mf6") and importlib.util.find_spec("xmipy")), reason="needs MODFLOW 6, xmipy"
)
def test_modflow_example_conserves_water(examples):
    result = run_system(examples / "modflow/system.toml", end="1995-09-30")
    daily = result.daily
    recharge = sum_volumes(result, "percolation").cumsum()
    stored = daily["aquifer.storage"] + daily["aquifer.discharge"].cumsum()
    np.testing.assert_allclose(stored, recharge, atol=1e-4)
    depths = [result[f"{name}.groundwater_depth"]["1995-03-01"] for name in result.fields]
    assert depths == sorted(depths, reverse=True)  # the water table rises away from the ditch
