"""The exported system under agrofmu's master and under other masters."""

import pickle
import re
import zipfile

import fmpy
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from fmpy.ssp.simulation import simulate_ssp
from fmpy.ssp.ssd import read_ssd
from fmpy.validation import validate_fmu

import agrofmu
from agrofmu import InputError
from agrofmu.cli import app
from agrofmu.simulation.export import export_system
from agrofmu_components.contract.roles import STANDARD_ROLES
from fields import make_scenario
from foreign_fmus import edit_archive, needs_pythonfmu
from libcosim_peer import needs_libcosim, run_in_libcosim

pytestmark = needs_pythonfmu

SSD = "SystemStructure.ssd"
RAIN = 'startElement="weather" startConnector="rain" endElement="hydrology" endConnector="rain"'


@pytest.fixture(scope="module")
def exported(maize, tmp_path_factory):
    directory = tmp_path_factory.mktemp("exported")
    assert export_system(maize, directory).files == sorted(
        [*(f"{role}.fmu" for role in STANDARD_ROLES), "system.ssp"]
    )
    return directory


def edit_system(exported, tmp_path, changes):
    return edit_archive(exported / "system.ssp", tmp_path / "changed.ssp", changes)


def test_fmu_run_matches_in_process_run(maize, direct):
    np.testing.assert_array_equal(agrofmu.run(maize).recording.rows, direct.recording.rows)


@pytest.mark.parametrize("role", STANDARD_ROLES)
def test_role_fmu_is_valid_and_runs_alone(exported, role):
    path = exported / f"{role}.fmu"
    assert validate_fmu(str(path)) == []
    assert all(unit.baseUnit for unit in fmpy.read_model_description(path).unitDefinitions)
    assert CliRunner().invoke(app, ["check", str(path), "--role", role]).exit_code == 0
    result = fmpy.simulate_fmu(path, output_interval=86_400, validate=False)
    assert len(result) == 366
    # There may be no water table, and the profiles of N end at the leaching depth.
    optional = ("groundwater_depth", "ammonium_content", "nitrate_content", "organic_n_content")
    names = [name for name in result.dtype.names if not name.startswith(optional)]
    assert all(np.isfinite(result[name]).all() for name in names)


def test_system_is_valid_ssp(exported):
    system = read_ssd(exported / "system.ssp", validate=True).system
    assert [element.name for element in system.elements] == list(STANDARD_ROLES)


@needs_libcosim
def test_libcosim_reproduces_every_output(exported, direct, tmp_path):
    actual = run_in_libcosim(exported / "system.ssp", 365, tmp_path)
    assert len(actual) == direct.recording.wiring.output_count
    for name, values in actual.items():
        np.testing.assert_array_equal(values, direct[name], err_msg=name)


def test_fmpy_reproduces_every_output(exported, direct):
    days = 20
    actual = simulate_ssp(exported / "system.ssp", stop_time=days * 86_400, step_size=14_400)
    for label, interface in direct.recording.interfaces.items():
        for name in (port.name for port in interface.outputs):
            expected = direct[name].to_numpy()[:days]
            np.testing.assert_array_equal(actual[f"{label}.{name}"][5::6], expected, err_msg=name)


def test_pickled_system_runs_as_scenario(exported, direct):
    result = agrofmu.run(pickle.loads(pickle.dumps(agrofmu.load(exported / "system.ssp"))))
    pd.testing.assert_frame_equal(result.daily, direct.daily, check_like=True, check_exact=True)
    pd.testing.assert_frame_equal(result.seasons, direct.seasons)
    assert result.profiles["water_content"].equals(direct.profiles["water_content"])


def test_cli_reexports_and_runs_system(exported, direct, tmp_path):
    for arguments in (
        ["export", exported / "system.ssp", "--out", tmp_path],
        ["run", tmp_path / "system.ssp", "--out", tmp_path / "results", "--no-report"],
    ):
        assert CliRunner().invoke(app, list(map(str, arguments))).exit_code == 0
    written = pd.read_csv(tmp_path / "results/daily.csv")
    np.testing.assert_allclose(written.nitrate_leaching, direct["nitrate_leaching"], rtol=1e-11)


def test_fmu_rejects_other_role_or_period(exported, maize, direct):
    crop = {"crop": exported / "crop.fmu"}
    assert agrofmu.run(maize, use=crop, in_process=True)["crop_n"].equals(direct["crop_n"])
    with pytest.raises(InputError, match="made for the role crop, not nitrogen"):
        agrofmu.run(maize, use={"nitrogen": exported / "crop.fmu"})
    for change in ({"start": "1993-02-01"}, {"end": "1994-01-01"}):
        with pytest.raises(InputError, match="was made for 365 days from 1993-01-01"):
            agrofmu.run(maize.with_values(change), use=crop, in_process=True)


def test_system_rejects_ineffective_change(exported, direct):
    system = agrofmu.load(exported / "system.ssp")
    with pytest.raises(InputError, match=r"exported with another management\.dose_factor"):
        agrofmu.run(system.with_values({"management.dose_factor": 0.5}))
    halved = system.with_values({"fmus.management.parameters": {"dosing.dose_factor": 0.5}})
    result = agrofmu.run(halved, use={"nitrogen": "unlimited"})
    assert result["n_applied"].sum() == pytest.approx(direct["n_applied"].sum() / 2)


def test_external_edits_take_effect(exported, direct, tmp_path):
    binding = """<ssd:ParameterBindings><ssd:ParameterBinding><ssd:ParameterValues>
        <ssv:ParameterSet version="1.0" name="set"><ssv:Parameters>
        <ssv:Parameter name="dosing.dose_factor"><ssv:Real value="50" unit="%"/></ssv:Parameter>
        </ssv:Parameters></ssv:ParameterSet>
        </ssd:ParameterValues></ssd:ParameterBinding></ssd:ParameterBindings>"""
    with zipfile.ZipFile(exported / "system.ssp") as archive:
        text = archive.read(SSD).decode().replace('"31536000"', f'"{200 * 86_400}"')
    before, _, after = text.partition('<ssd:Component name="management"')
    text = before + _ + after.replace("</ssd:Connectors>", f"</ssd:Connectors>{binding}", 1)
    old = 'startConnector="transpiration_ratio" endElement="crop"'
    text = text.replace(
        f'"hydrology" {old}', '"management" startConnector="mulch_cover" endElement="crop"'
    )
    daily = agrofmu.run(edit_system(exported, tmp_path, {SSD: text})).daily
    assert len(daily) == 200
    assert daily.n_applied.sum() == pytest.approx(direct["n_applied"].sum() / 2)
    assert daily.biomass_growth.max() <= 0  # the crop receives a transpiration ratio of 0


@pytest.mark.parametrize("keeps_connector", [True, False])
def test_cut_input_keeps_start_value(exported, tmp_path, keeps_connector):
    with zipfile.ZipFile(exported / "system.ssp") as archive:
        text = archive.read(SSD).decode()
    patterns = [
        r'<ssd:Connection [^>]*endElement="crop" endConnector="transpiration_ratio" />',
        r'<ssd:Connector name="transpiration_ratio" kind="input">.*?</ssd:Connector>',
    ]
    for pattern in patterns[: 2 - keeps_connector]:
        text = re.sub(pattern, "", text, flags=re.DOTALL)
    scenario = agrofmu.load(edit_system(exported, tmp_path, {SSD: text}))
    assert scenario.values["fmus"] == {"crop": {"inputs": {"transpiration_ratio": 1}}}
    assert "nothing to crop.transpiration_ratio, so it stays 1" in str(scenario.diagnostics)


def test_scaled_rain_closes_water_balance(exported, direct, tmp_path):
    scaled = f'{RAIN}><ssc:LinearTransformation factor="0.5"/></ssd:Connection>'
    path = edit_system(exported, tmp_path, {SSD: (f"{RAIN} />", scaled)})
    sheet = agrofmu.run(agrofmu.load(path, values={"end": "1993-01-31"})).balances
    received = sheet.query("substance == 'water' and term == 'hydrology.rain'").amount.sum()
    assert received == pytest.approx(direct["rain"].iloc[:31].sum() / 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"extra/agrofmu/scenario.toml": None}, "has no readable extra/agrofmu/"),
        ({SSD: None}, "has no SystemStructure.ssd"),
        ({"resources/crop.fmu": None}, "resources/crop.fmu, which is not in the archive"),
        ({"resources/crop.fmu": b"junk"}, "crop.fmu: it is not a readable zip archive"),
        ({SSD: ("resources/crop.fmu", "../crop.fmu")}, "which is not in the archive"),
        ({SSD: (RAIN, RAIN.replace('"rain"', '"snow"', 1))}, "weather.snow, which is no connector"),
        ({SSD: ('"31536000"', '"100"')}, "a whole number of days"),
    ],
)
def test_invalid_system_is_rejected(exported, tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        agrofmu.run(edit_system(exported, tmp_path, changes))


def test_system_includes_added_fmu(examples, tmp_path):
    scenario = agrofmu.load(examples / "irrigation-controller/scenario.toml")
    assert (
        "another master steps controller by its own rules"
        in export_system(scenario, tmp_path).notes[0]
    )
    connections = read_ssd(tmp_path / "system.ssp").system.connections
    assert ("valve", "irrigation_request") in {
        (c.startConnector, c.endConnector) for c in connections
    }
    expected = agrofmu.run(scenario, in_process=True)["irrigation"]
    assert agrofmu.run(tmp_path / "system.ssp")["irrigation"].equals(expected)


def test_system_includes_in_memory_weather(tmp_path):
    scenario = make_scenario({"end": "2001-01-31"})
    export_system(scenario, tmp_path)
    weather = agrofmu.load(tmp_path / "system.ssp").field.weather
    np.testing.assert_allclose(weather.radiation, scenario.field.weather.radiation, rtol=1e-14)
