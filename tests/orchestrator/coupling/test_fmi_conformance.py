"""What the FMI standard asks of an importer, on a toy field where it rains 2 mm a day."""

import numpy as np
import pytest

import agrofmu
from agrofmu import InputError, RunError
from agrofmu_fmus.units import is_rate, parse_unit
from c_fmus import build_c_fmu, declare, needs_gcc
from foreign_fmus import edit_archive
from toy_field import make_toy_scenario

pytestmark = [needs_gcc, pytest.mark.usefixtures("toys")]

XML = "modelDescription.xml"
HOURLY = '<DefaultExperiment stepSize="3600"/>'


def create_scenario(file, end="2001-01-04", **settings):
    table = {"file": str(file), "own_process": False} | settings
    return make_toy_scenario({"end": end, "fmus": {"m": table}})


def run_fmu(file, **settings):
    return agrofmu.run(create_scenario(file, **settings), in_process=True)


def start_simulation(file, **settings):
    return agrofmu.Simulation(create_scenario(file, **settings), in_process=True)


@pytest.fixture(scope="module")
def clock(tmp_path_factory):
    """Build an FMU that reports its arguments, with its time in a unit of its own, half a day."""
    names = "now", "first", "last", "accuracy"
    variables = [declare(name, "output") for name in names]
    variables.append(declare("model_time", "independent", 0, 'declaredType="Time"'))
    xml = """<UnitDefinitions><Unit name="shift"><BaseUnit s="1" factor="43200"/></Unit>
    </UnitDefinitions><TypeDefinitions><SimpleType name="Time"><Real unit="shift"/></SimpleType>
    </TypeDefinitions><DefaultExperiment startTime="100" tolerance="1e-7"/>"""
    setup = "first = t0; last = t1; accuracy = has_tolerance * tolerance;"
    path = tmp_path_factory.mktemp("clock") / "clock.fmu"
    return build_c_fmu(path, variables, "now = t + h;", xml=xml, setup=setup)


def test_declared_time_and_experiment_are_used(clock):
    daily = run_fmu(clock).daily
    assert daily["m.now"].tolist() == [102, 104, 106, 108]
    assert daily[["m.first", "m.last", "m.accuracy"]].iloc[0].tolist() == [100, 108, 1e-7]


def test_settings_override_experiment(clock):
    last = run_fmu(clock, time_unit="h", start_time=0, tolerance=1e-3).daily.iloc[-1]
    assert last[["m.now", "m.first", "m.accuracy"]].tolist() == [96, 0, 1e-3]


def test_independent_variable_must_be_time(clock, tmp_path):
    file = edit_archive(clock, tmp_path / "a.fmu", {XML: ('unit="shift"', 'unit="m"')})
    with pytest.raises(InputError, match=r"'m', as a\.fmu declares: must be a unit of time"):
        run_fmu(file)


@pytest.mark.parametrize(
    "unit", ["mm/h", "m3/s", "kg/m/s", "kg N s-1", "mol/m2/s", "W/m2", "kW", "J/h", "K/h", "1/h"]
)
def test_flow_is_rate(unit):
    assert is_rate(unit, parse_unit)


@pytest.mark.parametrize(
    "unit", ["V", "kV", "V/m", "ohm", "A", "W/K", "W/(m.K)", "Pa.s", "N.s", "Hz", "rpm", "rad/s"]
)
def test_state_is_no_rate(unit):
    assert not is_rate(unit, parse_unit)


@pytest.fixture(scope="module")
def ramp(tmp_path_factory):
    variables = [declare("hours", "output"), declare("amount", "output")]
    path = tmp_path_factory.mktemp("ramp") / "ramp.fmu"
    return build_c_fmu(path, variables, "hours = (t + h) / 3600; amount = 0.1;", xml=HOURLY)


@pytest.mark.parametrize(("unit", "expected"), [("V", 24), ("W", 12.5)])
def test_only_rate_is_averaged(ramp, unit, expected):
    assert run_fmu(ramp, units={"hours": unit})["m.hours"].iloc[0] == expected


@pytest.mark.parametrize("unit", ["mm", "mm/h", "mm/d", "mm d-1"])
def test_step_total_adds_up(maize, ramp, unit):
    table = {"file": ramp, "units": {"amount": unit}, "totals": {"amount": "step"}}
    table |= {"outputs": {"amount": "irrigation_request"}, "own_process": False}
    scenario = maize.with_values({"end": "1993-01-03", "fmus.m": table})
    assert agrofmu.run(scenario, in_process=True)["irrigation"].iloc[-1] == pytest.approx(2.4)


@pytest.mark.parametrize(
    ("unit", "period"), [("mm/min", "step"), ("W", "step"), ("mm/h", "day"), ("m3/s", "run")]
)
def test_total_rejects_rate_unit(ramp, unit, period):
    with pytest.raises(InputError, match=f"amount has the unit of a rate, {unit}"):
        run_fmu(ramp, units={"amount": unit}, totals={"amount": period})


@pytest.fixture(scope="module")
def echo(tmp_path_factory):
    variables = [
        declare("rise", "input", 0, 'declaredType="Difference"'),
        declare("level", "input", 0, 'declaredType="Difference" relativeQuantity="false"'),
        declare("wet", "input", 0, 'declaredType="Drizzle"'),
        declare("label", "input", "", type_name="String", variability="discrete"),
        declare("mode", "parameter", 1, 'declaredType="Mode"', type_name="Enumeration"),
        declare("gain", "parameter", 1, 'unit="cm/d"', variability="tunable"),
        declare("total", "output"),
        declare("set_count", "output"),
    ]
    xml = """<TypeDefinitions>
    <SimpleType name="Difference"><Real unit="K" relativeQuantity="true"/></SimpleType>
    <SimpleType name="Drizzle"><Real unit="mm/d" max="1"/></SimpleType>
    <SimpleType name="Mode"><Enumeration><Item name="off" value="1"/><Item name="on" value="5"/>
    </Enumeration></SimpleType></TypeDefinitions>"""
    step = """
        total = rise + level + label + mode * gain;
        if (wet < 0) { LOG(3, "#r2# is negative in channel ##4"); return 3; }
    """
    path = tmp_path_factory.mktemp("echo") / "echo.fmu"
    return build_c_fmu(path, variables, step, xml=xml, set_real="set_count += r[0] == 5;")


def run_echo(file, **settings):
    return run_fmu(file, optional_inputs=["*"], **settings)


@pytest.mark.parametrize(("name", "offset"), [("rise", 0), ("level", 273.15)])
def test_relative_quantity_has_no_offset(echo, name, offset):
    result = run_echo(echo, inputs={name: "min_temperature"})
    np.testing.assert_allclose(result["m.total"], result["min_temperature"] + offset + 1)


def test_input_beyond_declared_bound_warns(echo):
    assert "its input" not in repr(run_echo(echo, inputs={"wet": 1}))
    text = " ".join(repr(run_echo(echo, inputs={"wet": "rain"})).split())
    assert "its input wet was 2, but the FMU declares it to be at most 1 mm/d" in text


def test_string_input_and_enumeration_are_set(echo):
    result = run_echo(echo, inputs={"label": "drip"}, parameters={"mode": "on"})
    assert result["m.total"].iloc[0] == 4 + 5
    with pytest.raises(InputError, match=r"must be one of off \(1\), on \(5\)"):
        run_echo(echo, parameters={"mode": 2})


def test_tunable_parameter_is_set_when_it_changes(echo):
    result = run_echo(echo, inputs={"gain": "rain"})
    np.testing.assert_allclose(result["m.total"], 0.2)
    assert result["m.set_count"].iloc[-1] == result["m.set_count"].iloc[0] > 0


def test_script_tunes_parameter_across_rollback(echo):
    with start_simulation(echo, optional_inputs=["*"], parameters={"gain": 2}) as simulation:
        simulation.step()
        snapshot = simulation.snapshot()
        simulation["m.gain"] = 3
        assert simulation.finish()["m.total"].tolist() == [2, 3, 3, 3]
        simulation.rollback(snapshot)
        assert simulation.finish()["m.total"].tolist() == [2, 2, 2, 2]


def test_tunable_parameter_ignores_namesake(echo, tmp_path):
    file = edit_archive(echo, tmp_path / "a.fmu", {XML: ('name="gain"', 'name="rain"')})
    assert run_echo(file)["m.total"].iloc[-1] == 1


@pytest.fixture(scope="module")
def glitch(tmp_path_factory):
    """Build an FMU whose output is NaN in the first step of the third day."""
    path, variables = tmp_path_factory.mktemp("glitch") / "glitch.fmu", [declare("y", "output")]
    return build_c_fmu(path, variables, "y = t == 2 * 86400 ? 0.0 / 0.0 : 1;")


def test_recorded_nan_warns(glitch):
    assert "first in m.y on 2001-01-03" in " ".join(repr(run_fmu(glitch)).split())


@pytest.mark.parametrize("substeps", [1, 4])
def test_connected_nan_stops_run(glitch, echo, substeps):
    reader = {"file": echo, "inputs": {"wet": "m.y"}, "optional_inputs": ["*"]}
    reader |= {"own_process": False, "substeps": substeps}
    scenario = create_scenario(glitch, substeps=substeps).with_values({"fmus.reader": reader})
    with pytest.raises(RunError, match=r"2001-01-03, m .* m\.y = nan, which must be a finite"):
        agrofmu.run(scenario, in_process=True)


def test_log_names_referenced_variable(echo):
    with pytest.raises(RunError, match="wet is negative in channel #4"):
        run_echo(echo, inputs={"wet": -1})


@pytest.mark.parametrize(
    ("code", "message"),
    [("return 3;", "fmi2GetFMUstate returned the status error"), ("abort();", "crashed")],
)
def test_snapshot_reports_failure(tmp_path, code, message):
    file = build_c_fmu(tmp_path / "a.fmu", [declare("y", "output")], get_state=code)
    with start_simulation(file, own_process="abort" in code) as simulation:
        simulation.step(2)
        for call in (simulation.snapshot, simulation.step):
            with pytest.raises(RunError, match=f"01-03, m failed to save its state.*{message}"):
                call()
        assert len(simulation.result().daily) == 2


def test_rejected_state_warns_and_replays(tmp_path):
    variables = [declare("y", "output")]
    file = build_c_fmu(tmp_path / "a.fmu", variables, "y += 1;", set_state="return 3;")
    with start_simulation(file) as simulation:
        simulation.step(2)
        simulation.rollback(simulation.snapshot())
        result = simulation.finish()
    assert result["m.y"].tolist() == [1, 2, 3, 4]
    assert "fmi2SetFMUstate" in repr(result)


@pytest.fixture(scope="module")
def stiff(tmp_path_factory):
    """Build an FMU that spoils its state and discards a step over `limit`, from the third day."""
    variables = [declare(name, "output") for name in ("stock", "dose")]
    variables += [declare("flow", "output", 0, 'unit="mm/d"'), declare("rain", "input")]
    variables.append(declare("limit", "parameter", 30_000))
    step = """
        stock += dose = rain * h / 86400;
        flow = t >= 2.75 * 86400;
        if (t >= 2 * 86400 && h > limit) { LOG(2, "too long"); return 2; }
    """
    return build_c_fmu(tmp_path_factory.mktemp("stiff") / "stiff.fmu", variables, step)


@pytest.mark.parametrize("rolls_back", [False, True])
def test_discarded_step_is_repeated_in_parts(stiff, rolls_back):
    with start_simulation(stiff, totals={"dose": "step"}) as simulation:
        simulation.step()
        if rolls_back:
            simulation.rollback(simulation.snapshot())
        result = simulation.finish()
    assert result["m.stock"].tolist() == [2, 4, 6, 8]
    assert result["m.dose"].tolist() == [2, 2, 2, 2]
    assert result["m.flow"].tolist() == [0, 0, 0.25, 1]


@pytest.mark.parametrize("settings", [{"parameters": {"limit": 0}}, {"saves_state": False}])
def test_unrepeatable_discard_stops_run(stiff, settings):
    with pytest.raises(RunError, match=r"2001-01-03, m \(model\) failed: too long"):
        run_fmu(stiff, **settings)


@pytest.fixture(scope="module")
def tank(tmp_path_factory):
    """Build a linear reservoir for model exchange, which is emptied at `brim` and at `flush`."""
    variables = [declare("level", "output"), declare("spills", "output"), declare("rain", "input")]
    variables += [declare("decay", "parameter"), declare("brim", "parameter", 1e9)]
    variables += [declare("flush", "parameter", 1e9), declare("fails", "parameter")]
    variables.append(declare("days", "independent", 0, 'unit="d"'))
    derivative = '*dx = rain - decay * level; if (fails && c->t > 1) { LOG(3, "dry"); return 3; }'
    event = """
        if (level >= brim - 1e-9 || c->t == flush) { level = 0; spills += 1; }
        info->has_time = c->t < flush; info->time = flush; info->terminate = spills > 20;
    """
    return build_c_fmu(
        tmp_path_factory.mktemp("tank") / "tank.fmu",
        variables,
        derivative=derivative,
        indicator="*z = brim - level;",
        event=event,
        set_real="if (!c->in_event) return 3;",
    )


def test_model_exchange_matches_exponential(tank):
    level = run_fmu(tank, parameters={"decay": 0.5}, own_process=True)["m.level"]
    np.testing.assert_allclose(level, 4 * (1 - np.exp(-0.5 * np.arange(1, 5))), rtol=2e-5)


@pytest.mark.parametrize(
    ("parameters", "levels"),
    [
        ({"brim": 3.5}, [2, 0.5, 2.5, 1]),
        ({"flush": 1.25}, [2, 1.5, 3.5, 5.5]),
        ({"flush": 2}, [2, 0, 2, 4]),
    ],
)
def test_model_exchange_handles_events(tank, parameters, levels):
    np.testing.assert_allclose(run_fmu(tank, parameters=parameters)["m.level"], levels, atol=1e-8)


def test_model_exchange_follows_input(tank):
    result = run_fmu(tank, inputs={"rain": "water_storage"})
    np.testing.assert_allclose(result["m.level"], result["water_storage"].cumsum())


def test_model_exchange_rolls_back_exactly(tank):
    with start_simulation(tank, parameters={"decay": 0.5, "flush": 2.5}) as simulation:
        simulation.step(2)
        snapshot, expected = simulation.snapshot(), simulation.finish()["m.level"]
        simulation.rollback(snapshot)
        assert "m" in snapshot.states
        assert simulation.finish()["m.level"].equals(expected)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"fails": 1}, "01-02, m .* failed: dry"), ({"brim": 0.25}, "01-03, m .* asked to end")],
)
def test_model_exchange_reports_failure(tank, parameters, message):
    with pytest.raises(RunError, match=message):
        run_fmu(tank, parameters=parameters)


def test_missing_interface_is_rejected(tank):
    with pytest.raises(InputError, match="has no interface for co-simulation"):
        run_fmu(tank, interface="co-simulation")
