"""field.fmu under FMPy and from C. The expected numbers are those of the same scenario's run."""

import dataclasses

import fmpy
import numpy as np
import pytest
from click.testing import CliRunner
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

import agrofmu
from agrofmu.cli import app
from agrofmu.files.time_table import TimeTable
from agrofmu.simulation.composite.export import export_composite
from agrofmu.simulation.composite.members import ComponentFactory
from agrofmu.simulation.composite.parameters import ParameterTables
from agrofmu_components.composite.records import Group
from agrofmu_fmus.native.build import NativeExporter
from native_tools import build_c_host, needs_compiler, needs_linux_tools, run_fmus_in_c_host

DAY = 86_400
REFERENCE = "weather.reference_evapotranspiration"
WEATHER = (
    "radiation",
    "min_temperature",
    "max_temperature",
    "vapour_pressure",
    "wind_speed",
    "rain",
    "co2",
    "reference_evapotranspiration",
)
LOAM = {
    "residual_water_content": 0.078,
    "saturated_water_content": 0.43,
    "alpha": 0.036,
    "n": 1.56,
    "saturated_conductivity": 24.96,
    "pore_connectivity": 0.5,
}  # of Carsel and Parrish (1988)
OTHER_SITE = {  # each parameter, with its key in a scenario
    **{f"horizons[1].{key}": (f"soil.horizons.1.{key}", value) for key, value in LOAM.items()},
    "horizons[2].n": ("soil.horizons.2.n", 1.7),
    "site.latitude": ("site.latitude", 48.0),
    "site.altitude": ("site.altitude", 300.0),
    "initial.groundwater_depth": ("soil.initial_groundwater_depth", 160.0),
    "initial.soil_temperature": ("soil.initial_temperature", 6.0),
    "initial.nitrate": ("soil.initial_nitrate", 70.0),
    "hydrology.bottom.depth": ("bottom.depth", 190.0),
}


@pytest.fixture(scope="module")
def native(maize, tmp_path_factory):
    directory = tmp_path_factory.mktemp("native")
    export_composite(maize, directory, NativeExporter())
    return directory / "field.fmu"


@pytest.fixture(scope="module")
def with_python(examples, tmp_path_factory):
    directory = tmp_path_factory.mktemp("python")
    arguments = ["export", examples / "maize-slurry/scenario.toml", "--out", directory, "--single"]
    assert CliRunner().invoke(app, [*map(str, arguments), "--set", "end=1993-12-31"]).exit_code == 0
    return directory / "field.fmu"


@pytest.fixture(params=["with_python", pytest.param("native", marks=needs_compiler)])
def field(request):
    return request.getfixturevalue(request.param)


def simulate_field(path, days=365, parameters=None, inputs=None, log=None):
    """Return the outputs at the end of each day. An input is a daily series or a constant."""
    series = [np.broadcast_to(values, days) for values in (inputs or {}).values()]
    table = np.rec.fromarrays([np.arange(days) * DAY, *series], names=["time", *(inputs or ())])
    return fmpy.simulate_fmu(
        path,
        validate=False,
        stop_time=days * DAY,
        output_interval=DAY,
        start_values=parameters or {},
        input=table if inputs else None,
        debug_logging=True,
        logger=lambda *arguments: log is None or log.append(arguments[-1].decode()),
    )[1:]


def assert_agrees(outputs, result, tolerance=1e-9):
    for name, values in result.daily.items():
        np.testing.assert_allclose(outputs[name], values, tolerance, tolerance, err_msg=name)


def test_fmu_is_valid_and_matches_run(field, direct):
    assert validate_fmu(str(field)) == []
    outputs = simulate_field(field)
    summaries = ("cumulative_", "last_harvest_")
    names = [name for name in outputs.dtype.names if not name.startswith(summaries)]
    assert names == ["time", *direct.daily.columns]
    assert_agrees(outputs, direct)


@needs_compiler
def test_summaries_cover_skipped_days(native, direct):
    last = fmpy.simulate_fmu(native, validate=False, output_interval=73 * DAY)[-1]
    for name in ("rain", "nitrate_leaching", "radiation"):
        assert last[f"cumulative_{name}"] == pytest.approx(direct.daily[name].sum())
    season = direct.seasons.iloc[0]
    assert last["last_harvest_storage_organ_biomass"] == season["storage_organ_yield"] > 0
    assert last["last_harvest_n"] == season["n_harvested"]
    assert last["last_harvest_day_of_year"] == season["harvest"].day_of_year


@needs_compiler
def test_fmi3_has_profiles(maize, direct, tmp_path):
    export_composite(maize, tmp_path, NativeExporter(fmi_version=3))
    outputs = simulate_field(tmp_path / "field.fmu")
    assert_agrees(outputs, direct)
    np.testing.assert_array_equal(outputs["water_content"], direct.profiles["water_content"])


@needs_compiler
@needs_linux_tools
def test_fmu_matches_run_in_c_host(native, direct, tmp_path):
    host = build_c_host(tmp_path)
    assert_agrees(run_fmus_in_c_host([host], {"field": native}, [], 365, tmp_path), direct)


def test_parameters_change_soil_site_and_year(field, maize):
    dates = {"start": "1996-01-01", "end": "1996-12-31", "rotation.1.start": "05-01"}
    other = agrofmu.run(maize.with_values(dict(OTHER_SITE.values()) | dates), in_process=True)
    parameters = {name: value for name, (_, value) in OTHER_SITE.items()}
    parameters |= {"calendar.start_year": 1996, "seasons[1].start": 501}
    weather = {f"weather.{name}": other.daily[name] for name in WEATHER}
    assert_agrees(simulate_field(field, 366, parameters, weather), other, 1e-6)


def test_climate_parameter_matches_warmer_site(field, maize):
    daily = maize.weather.daily
    warmer = daily.assign(**{name: daily[name] + 8 for name in WEATHER[1:3]})
    record = dataclasses.replace(maize.weather, days=TimeTable.from_frame(warmer))
    other = agrofmu.run(
        agrofmu.Scenario(maize.values, maize.source, weather=record), in_process=True
    )
    parameters = {"climate.mean_temperature": maize.field.climate.mean_temperature + 8}
    weather = {f"weather.{name}": other.daily[name] for name in WEATHER}
    assert_agrees(simulate_field(field, 365, parameters, weather), other, 1e-6)


def list_unsupported(scenario):
    recipes = {role.name: scenario.get_recipe(role) for role in scenario.use}
    return ParameterTables(ComponentFactory(recipes)).unsupported


@pytest.mark.parametrize(
    ("hydrology", "nitrogen", "expected"),
    [
        ("wave", "wave", set()),
        ("swap", "ecofert", set()),
        ("cascade", "soil-n", {Group.SOIL_WATER}),
    ],
)
def test_models_follow_parameter_groups(maize, hydrology, nitrogen, expected):
    scenario = maize.using({"hydrology": hydrology, "nitrogen": nitrogen})
    assert list_unsupported(scenario).keys() == expected


def test_derivation_in_python_hides_group(maize):
    drain = {"depth": 90, "spacing": 1200}  # its conductivity is a mean over the horizons
    unsupported = list_unsupported(maize.with_values({"drains": [drain]}))
    assert list(unsupported) == [Group.SOIL_WATER]
    assert "hydrology.drains.conductivity" in unsupported[Group.SOIL_WATER]


@needs_compiler
def test_reference_evapotranspiration_follows_site(maize, tmp_path):
    scenario = maize.with_values({"weather.use_reference_evapotranspiration": False})
    export_composite(scenario, tmp_path, NativeExporter())
    site = {"site.latitude": 47.0, "site.altitude": 900.0, "site.wind_height": 2.0}
    expected = agrofmu.run(scenario.with_values(site), in_process=True)
    assert_agrees(simulate_field(tmp_path / "field.fmu", parameters=site), expected, 1e-6)


@needs_compiler
def test_irrigation_rule_follows_dates(maize, tmp_path):
    rule = {"transpiration_ratio": 1.0, "amount": 20, "start": "06-10", "end": "08-20"}
    values = {"bottom.depth": 400, "soil.initial_temperature": 6.0}
    scenario = maize.with_values(values | {"management.irrigation_rules": [rule]})
    export_composite(scenario, tmp_path, NativeExporter())
    dates = {"start": "1996-01-01", "end": "1996-12-31", "rotation.1.start": "04-25"}
    other = agrofmu.run(scenario.with_values(dates), in_process=True)
    assert other["irrigation"].sum() > 0
    parameters = {"calendar.start_year": 1996, "seasons[1].start": 425}
    weather = {f"weather.{name}": other.daily[name] for name in WEATHER}
    assert_agrees(simulate_field(tmp_path / "field.fmu", 366, parameters, weather), other, 1e-6)
    variables = fmpy.read_model_description(tmp_path / "field.fmu").modelVariables
    assert not {"cut", "bottom_flux", "aquifer_head_depth"} & {
        variable.name for variable in variables
    }


def test_management_inputs_match_simulation(field, maize):
    with agrofmu.Simulation(maize, in_process=True) as simulation:
        simulation.step(days=180)
        simulation.irrigate(mm=25)
        expected = simulation.finish()
    water = 25.0 * (np.arange(365) == 180)
    assert_agrees(simulate_field(field, inputs={"irrigation_request": water}), expected)


def test_zero_inputs_have_no_effect(field, direct):
    variables = fmpy.read_model_description(field, validate=False).modelVariables
    zeros = {variable.name: 0.0 for variable in variables if variable.causality == "input"}
    assert_agrees(simulate_field(field, inputs=zeros), direct)


@needs_compiler
@pytest.mark.parametrize(
    ("parameters", "inputs", "message"),
    [
        ({"calendar.start_year": 2005}, {}, "no exported weather for this day"),
        ({"seasons[1].start": 431}, {}, "written as MMDD"),
        ({"seasons[1].end": 401}, {}, "end after it starts"),
        ({"horizons[1].n": 0.9}, {}, "horizons[1].n = 0.9: must be"),
        ({"horizons[1].residual_water_content": 0.5}, {}, "must lie below"),
        ({}, {"weather.radiation": 12e6}, "weather.radiation = 1.2e+07: must be"),
        (
            {},
            {"weather.min_temperature": 35.0, REFERENCE: 1.0},
            "lies above weather.max_temperature",
        ),
        ({}, {"weather.vapour_pressure": 0.0, REFERENCE: 1.0}, "give -999"),
        ({}, {"weather.radiation": 12.0}, f"needs {REFERENCE} too"),
    ],
)
def test_invalid_values_are_rejected(native, parameters, inputs, message):
    log = []
    with pytest.raises(FMICallException):
        simulate_field(native, 2, parameters, inputs, log)
    assert message in " ".join(log)


def test_export_rejects_nested_fmu(maize, with_python, tmp_path):
    with pytest.raises(agrofmu.InputError, match="cannot hold other FMUs"):
        export_composite(maize.using({"crop": with_python}), tmp_path)


@needs_compiler
def test_second_field_is_independent(maize, direct, native):
    """The first field has other rain and nitrogen, and a script's water and fertiliser."""
    first = maize.with_values({"management.dose_factor": 0, "weather.rain_factor": 0.5})
    results = []
    for scenario in (first, first.with_values({"fmus.second.file": str(native)})):
        with agrofmu.Simulation(scenario, in_process=True) as simulation:
            simulation.irrigate(mm=20)
            simulation.fertilise(nitrogen=50)
            results.append(simulation.finish())
    alone, both = results
    for name in ("rain", "irrigation", "n_applied", "aboveground_biomass"):
        np.testing.assert_array_equal(both[name], alone[name])
        np.testing.assert_allclose(both[f"second.{name}"], direct[name], atol=1e-6)
    assert both.connections.query("source == 'second' or target == 'second'").empty
