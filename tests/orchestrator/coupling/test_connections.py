"""What connects by name, what is rejected, and what is reported, within one field."""

import datetime

import numpy as np
import pytest

import agrofmu
from agrofmu import InputError
from c_fmus import build_c_fmu, declare, needs_gcc
from fields import make_scenario

pytestmark = needs_gcc

JUNE = {"start": "2001-06-01", "end": "2001-06-08"}
SOWN = {"rotation": [{"crop": "maize", "start": "06-01", "end": "10-01"}]}


def add_fmus(values=None, **fmus):
    tables = {name: table | {"own_process": False} for name, table in fmus.items()}
    return make_scenario(JUNE | (values or {}) | {"fmus": tables})


def run_fmus(values=None, **fmus):
    return agrofmu.run(add_fmus(values, **fmus), in_process=True)


def get_messages(result, code):
    return [item.message for item in result.diagnostics if item.code == code]


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    directory = tmp_path_factory.mktemp("fmus")
    return lambda name, *arguments, **hooks: build_c_fmu(directory / name, *arguments, **hooks)


@pytest.fixture(scope="module")
def echo(build):
    return build("echo.fmu", [declare("u", "input", 1), declare("y", "output", 50)], "y = u;")


@pytest.fixture(scope="module")
def plan(build):
    variables = [declare("day_of_year", "input"), declare("irrigation_request", "output")]
    return build("plan.fmu", variables, "irrigation_request = 10 * (day_of_year == 155);")


def test_automatic_connections_and_lag_are_reported(plan):
    result = run_fmus(plan={"file": plan, "slot": 0})
    assert result["irrigation"].idxmax().date() == datetime.date(2001, 6, 5)  # day 156
    assert sorted(get_messages(result, "connection-automatic")) == [
        "management gets irrigation_request from plan, connected automatically by name",
        "plan gets day_of_year from weather, connected automatically by name",
    ]
    (lag,) = get_messages(result, "connection-lag")
    assert lag == "management runs before plan, so it gets irrigation_request with a lag of one day"
    assert f"Note: {lag}" in repr(result)


@pytest.mark.parametrize(
    ("source", "slot", "lag"),
    [
        ("water_storage", 0, "one day"),
        ("water_storage", 1, "none"),
        ("soil_nitrate", 2, "one day"),
        ("leaf_area_index", 2, "none"),
        ("n_uptake", 3, "one day"),
    ],
)
def test_reported_lag_follows_slot(echo, source, slot, lag):
    table = run_fmus(a={"file": echo, "inputs": {"u": source}, "slot": slot}).connections
    assert table.query("target == 'a'")[["output", "made", "lag"]].to_numpy().tolist() == [
        [source, "by the scenario", lag]
    ]


def test_lags_between_roles_follow_day():
    lags = run_fmus(SOWN).connections.set_index(["output", "target"]).lag
    assert lags["leaf_area_index", "hydrology"] == lags["root_residue_n", "nitrogen"] == "one day"
    assert lags["n_demand", "nitrogen"] == lags["n_supply", "crop"] == "none"


def test_free_input_belongs_to_instance(build, echo):
    other = build("other.fmu", [declare("u", "input", 5), declare("y", "output")], "y = u;")
    files = {"a": echo, "b": other, "c": echo}
    tables = {name: {"file": file, "optional_inputs": ["u"]} for name, file in files.items()}
    with agrofmu.Simulation(add_fmus(**tables), in_process=True) as simulation:
        for name, value, expected in (("c.u", 3, [1, 5, 3]), ("u", 9, [9, 9, 9])):
            simulation[name] = value
            simulation.step()
            assert [simulation[f"{label}.y"] for label in files] == expected
        assert simulation["hydrology.water_storage"] == simulation["water_storage"]


def test_added_fmu_shares_no_signal_of_roles(build, plan):
    names = ("irrigation_request", "requested_sprinkler_share")
    variables = [declare(name, "input") for name in names]
    variables += [declare("n_unlimited", "output", 1), declare("y", "output")]
    second = build("second.fmu", variables, f"y += {' + '.join(names)};")
    result = run_fmus(plan={"file": plan}, second={"file": second, "optional_inputs": ["*"]})
    assert (result["irrigation"].sum(), result["second.y"].max()) == (10, 0)
    assert result.connections.query("'second' in source or 'second' in target").empty
    assert "to read plan.irrigation_request" in get_messages(result, "fmu-not-connected")[0]


def test_connect_by_name_can_be_disabled(plan):
    result = run_fmus(plan={"file": plan, "connect_by_name": False})
    assert result["irrigation"].sum() == result["plan.irrigation_request"].sum() == 0


@pytest.mark.parametrize(
    ("external", "target"),
    [(False, "aquifer_head_depth"), (True, "prescribed_groundwater_depth"), (True, "bottom_flux")],
)
def test_ignored_bottom_input_is_rejected(echo, external, target):
    source = {"external": True} if external else {"depth": 140}
    values = {"bottom": {"kind": "aquifer", "resistance": 200} | source}
    with pytest.raises(InputError, match=f"fmus.a.outputs.y: {target} has no effect without"):
        run_fmus(values, a={"file": echo, "inputs": {"u": 50}, "outputs": {"y": target}})
    with agrofmu.Simulation(add_fmus(values), in_process=True) as simulation:  # noqa: SIM117
        with pytest.raises(InputError, match="has no effect"):
            simulation[target] = 50


def test_output_without_reader_is_rejected(echo):
    writer = {"file": echo, "inputs": {"u": 1}, "outputs": {"y": "u"}}
    with pytest.raises(InputError, match="no model takes u"):
        run_fmus(a=writer, b={"file": echo, "optional_inputs": ["u"]})


def test_ignored_weather_is_rejected(echo):
    table = {"file": echo, "inputs": {"u": 3}, "outputs": {"y": "reference_evapotranspiration"}}
    with pytest.raises(InputError, match="reference_evapotranspiration has no effect without"):
        run_fmus(a=table)
    result = run_fmus({"hydrology": {"swap": {"demand": "reference"}}}, a=table)
    np.testing.assert_allclose(result["potential_evaporation"], 3)


def test_input_adds_up_sources(echo):
    table = {"file": echo, "inputs": {"u": ["evaporation", "percolation"]}, "offsets": {"u": 1}}
    daily = run_fmus(a=table | {"units": {"u": "cm/d"}}).daily
    np.testing.assert_allclose(daily["a.y"], (daily.evaporation + daily.percolation) / 10 + 1)


def test_balance_counts_lagged_input_as_received(build):
    tank = build("tank.fmu", [declare("u", "input"), declare("level", "output")], "level += u;")
    balances = [{"substance": "water", "stocks": ["level"], "inflows": ["u"]}]
    table = {"file": tank, "inputs": {"u": "percolation"}, "slot": 0, "balances": balances}
    daily = run_fmus(tank=table).daily
    assert daily["tank.level"].iloc[-1] == pytest.approx(daily.percolation.iloc[:-1].sum())


def test_replaced_weather_equals_edited_weather(build):
    names = ("radiation", "max_temperature", "rain")
    variables = [declare(name, "input") for name in names]
    variables += [declare(name, "output") for name in ("light", "warmth", "drip")]
    step = "light = 0.7 * radiation; warmth = max_temperature + 5;"
    outputs = dict(zip(("light", "warmth", "drip"), names, strict=True))
    table = {"file": build("glass.fmu", variables, step), "outputs": outputs}
    actual = run_fmus(SOWN, glass=table)
    outdoors = make_scenario(JUNE).field.weather
    changes = {
        "radiation": 0.7 * outdoors.radiation,
        "max_temperature": outdoors.max_temperature + 5,
    }
    expected = agrofmu.run(make_scenario(JUNE | SOWN, rain=0.0, **changes), in_process=True)
    for name in (*names, "reference_evapotranspiration", "potential_evaporation", "evaporation"):
        np.testing.assert_allclose(actual[name], expected[name], atol=1e-9)
    np.testing.assert_array_equal(actual["weather.rain"], outdoors.rain)
    with pytest.raises(InputError, match=r"fmus\.glass\.slot must be 0"):
        run_fmus(glass=table | {"slot": 3})


def test_hourly_greenhouse_gives_daily_extremes(echo):
    table = {"file": echo, "inputs": {"u": "hourly_temperature"}, "offsets": {"u": 3}}
    table["outputs"] = {"y": "max_temperature", "y.min": "min_temperature"}
    inside = {"file": echo, "inputs": {"u": "hourly_temperature"}, "record": ["y.mean"]}
    daily = run_fmus(glass=table, probe=inside).daily
    for name in ("min_temperature", "max_temperature"):  # the hours' midpoints miss the extremes
        np.testing.assert_allclose(daily[name], daily[f"weather.{name}"] + 3, atol=0.05)
    mean = (daily.min_temperature + daily.max_temperature) / 2
    np.testing.assert_allclose(daily["probe.y.mean"], mean)
