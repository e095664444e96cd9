"""The built-in components as native FMUs, under three masters."""

import contextlib
import shutil
import zipfile
from xml.etree import ElementTree

import fmpy
import numpy as np
import pytest
from click.testing import CliRunner
from fmpy.fmi1 import FMICallException
from fmpy.ssp.simulation import simulate_ssp
from fmpy.validation import validate_fmu

import agrofmu
from agrofmu import InputError
from agrofmu.cli import app
from agrofmu.simulation.export import export_system
from agrofmu_components.contract import Role
from agrofmu_components.contract.registry import get_implementation, list_implementations
from agrofmu_components.contract.roles import STANDARD_ROLES
from agrofmu_fmus.native.build import NativeExporter
from libcosim_peer import needs_libcosim, run_in_libcosim
from native_tools import (
    VALGRIND,
    build_c_host,
    list_linked_libraries,
    needs_compiler,
    needs_linux_tools,
    run_in_c_host,
)
from swap_projects import VARIATIONS, create_variation, set_keys

pytestmark = needs_compiler

# Each is exported beside the other roles' defaults, so one case serves for all of those.
CHOICES = [(Role.CROP, Role.CROP.default)] + [
    (role, name)
    for role in STANDARD_ROLES
    for name in list_implementations(role)
    if name != role.default
    and get_implementation(role, name).__module__.startswith("agrofmu_components.")
]


def assert_agrees(outputs, direct):
    assert len(outputs) == direct.recording.wiring.output_count
    for name, values in outputs.items():
        np.testing.assert_allclose(values, direct[name], rtol=1e-6, atol=1e-12, err_msg=name)


def load_first_year(role, name, examples):
    """Return a year of the first example whose crop the implementation `name` supports."""
    for path in [
        examples / "maize-slurry/scenario.toml",
        *sorted(examples.glob("*/scenario.toml")),
    ]:
        with contextlib.suppress(InputError):
            scenario = agrofmu.load(path).using({role: name})
            scenario.create_component(role)
            period = scenario.field.period
            return scenario.with_values({"end": period.to_date(min(period.days, 365) - 1)})
    raise AssertionError(f"no example runs with {name}")


@pytest.fixture(scope="module")
def system(examples, tmp_path_factory):
    directory = tmp_path_factory.mktemp("native")
    arguments = ["export", examples / "maize-slurry/scenario.toml", "--out", directory, "--native"]
    assert CliRunner().invoke(app, [*map(str, arguments), "--set", "end=1993-12-31"]).exit_code == 0
    return directory / "system.ssp"


@pytest.fixture(scope="module")
def c_host(tmp_path_factory):
    return build_c_host(tmp_path_factory.mktemp("host"))


@needs_linux_tools
@pytest.mark.parametrize(("role", "name"), CHOICES)
def test_component_matches_in_c_host(role, name, examples, c_host, tmp_path):
    scenario = load_first_year(role, name, examples)
    export_system(scenario, tmp_path, NativeExporter())
    direct = agrofmu.run(scenario, in_process=True)
    assert_agrees(run_in_c_host([c_host], tmp_path / "system.ssp", 365, tmp_path), direct)
    assert validate_fmu(str(tmp_path / f"{role}.fmu")) == []
    for binary in tmp_path.glob("*/binaries/*/*"):
        assert list_linked_libraries(binary) <= {"libc", "libm"}


@needs_linux_tools
def test_optional_processes_match_in_c_host(c_host, tmp_path):
    swp = create_variation(tmp_path / "project", "snow-and-frost")
    for name in ("oxygen-diffusion", "salinity", "automatic-weir"):
        for file, lines in VARIATIONS[name].items():
            set_keys(swp.parent / file, lines)
    scenario = agrofmu.load(swp).with_values({"end": "2002-12-31"})
    export_system(scenario, tmp_path, NativeExporter())
    direct = agrofmu.run(scenario, in_process=True)
    for name in ("snowmelt", "salinity_reduction", "weir_discharge"):
        assert direct[name].sum() > 0, name
    assert (direct["root_tip_aeration"] == 0).any()
    assert_agrees(run_in_c_host([c_host], tmp_path / "system.ssp", 365, tmp_path), direct)


@pytest.mark.parametrize("role", STANDARD_ROLES)
def test_default_fmu_is_valid_and_runs_alone(system, role):
    path = system.with_name(f"{role}.fmu")
    assert validate_fmu(str(path)) == []
    assert len(fmpy.simulate_fmu(path, output_interval=86_400, validate=False)) == 366


def test_system_supports_rollback(system, direct):
    with agrofmu.Simulation(system) as simulation:
        simulation.step(days=180)
        snapshot = simulation.snapshot()
        simulation.irrigate(mm=50)
        simulation.step(days=30)
        simulation.rollback(snapshot)
        result = simulation.finish()
    ports = result.recording.wiring.ports[: result.recording.wiring.output_count]
    assert_agrees({port.name: result[port.name] for port in ports}, direct)


def test_fmi3_system_has_arrays_and_matches_run(maize, direct, tmp_path):
    export_system(maize, tmp_path, NativeExporter(fmi_version=3))
    with zipfile.ZipFile(tmp_path / "system.ssp") as archive:
        root = ElementTree.fromstring(archive.read("SystemStructure.ssd"))
    profiles = root.findall(".//{*}Connector[@name='water_content']/{*}Dimension")
    assert root.get("version") == "2.0"
    assert {item.get("size") for item in profiles} == {str(len(maize.field.grid))}
    result = agrofmu.run(tmp_path / "system.ssp")
    ports = result.recording.wiring.ports[: result.recording.wiring.output_count]
    assert_agrees({port.name: result[port.name] for port in ports}, direct)


@pytest.mark.parametrize("step", [28_800, 43_200, 86_400])
def test_coupling_with_long_steps_fails(system, step, capfd):
    with pytest.raises(FMICallException):
        simulate_ssp(system, stop_time=3 * 86_400, step_size=step)
    assert "Take steps of 14400 s" in capfd.readouterr().out


@needs_libcosim
def test_system_matches_in_libcosim(system, direct, tmp_path):
    assert_agrees(run_in_libcosim(system, 365, tmp_path), direct)


@needs_linux_tools
@pytest.mark.skipif(not shutil.which("valgrind"), reason="needs valgrind")
def test_system_passes_valgrind(system, direct, c_host, tmp_path):
    assert_agrees(run_in_c_host([*VALGRIND, c_host], system, 365, tmp_path), direct)


def test_platform_option_requires_native(tmp_path):
    arguments = ["export", "scenario.toml", "--out", str(tmp_path), "--platform", "x86_64-windows"]
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 2
    assert "only with --native" in result.stderr
