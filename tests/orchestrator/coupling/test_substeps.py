"""FMUs that exchange values, and are recorded, at their steps within a day."""

import numpy as np
import pandas as pd
import pytest

import agrofmu
from agrofmu import RunError
from agrofmu.results.saved import SavedResult
from c_fmus import build_c_fmu, declare, needs_gcc
from fields import make_scenario

pytestmark = needs_gcc

HOURS = np.arange(1, 25)


def create_scenario(**fmus):
    defaults = {"own_process": False, "substeps": 24}
    tables = {name: defaults | table for name, table in fmus.items()}
    return make_scenario({"start": "2001-06-01", "end": "2001-06-03", "fmus": tables})


def run_fmus(**fmus):
    return agrofmu.run(create_scenario(**fmus), in_process=True)


@pytest.fixture(scope="module")
def clock(tmp_path_factory):
    """Return an FMU whose outputs are the hour of the day at which its step ends."""
    variables = [declare("hour", "output"), declare("flow", "output", 0, 'unit="mm/h"')]
    step = "hour = flow = ((long)(t + 0.5) % 86400 + h) / 3600;"
    return {"file": build_c_fmu(tmp_path_factory.mktemp("fmu") / "clock.fmu", variables, step)}


@pytest.fixture(scope="module")
def meter(tmp_path_factory):
    variables = [declare("u", "input"), declare("threshold", "parameter")]
    variables += [declare(name, "output") for name in ("total", "y")]
    step = "y = u > threshold ? u : 0; total += y * h / 3600; if (u < 0) return 3;"
    return {"file": build_c_fmu(tmp_path_factory.mktemp("fmu") / "meter.fmu", variables, step)}


@pytest.mark.parametrize("settings", [{"own_process": True}, {"slot": 0}])
def test_pump_sees_each_hour(clock, meter, settings):
    pump = meter | {"inputs": {"u": "sun.flow"}, "parameters": {"threshold": 20}}
    pump |= {"outputs": {"y": "irrigation_request"}, "units": {"y": "mm/h"}}
    result = run_fmus(pump=pump, sun=clock | settings)
    assert result["irrigation"].tolist() == pytest.approx([0, *[21 + 22 + 23 + 24] * 2])
    assert result.connections.query("source == 'sun'").exchange.tolist() == ["each step"]


@pytest.mark.parametrize("steps", [1, 7, 12, 36, 96])
def test_rate_is_conserved_between_step_sizes(clock, meter, steps):
    table = meter | {"inputs": {"u": "a.flow"}, "substeps": steps}
    assert run_fmus(a=clock, b=table)["b.total"].iloc[0] == pytest.approx(HOURS.sum())


def test_total_passes_as_rate(clock, meter):
    source = clock | {"totals": {"hour": "day"}, "units": {"hour": "mm"}}
    table = meter | {"inputs": {"u": "a.hour"}, "units": {"u": "mm/h"}, "record": ["y.steps"]}
    np.testing.assert_allclose(run_fmus(a=source, b=table).steps["b"]["y"], 1)


def test_loop_lags_one_step_and_rolls_back(meter):
    first = meter | {"inputs": {"u": "b.y"}, "offsets": {"u": 1}}
    scenario = create_scenario(a=first, b=meter | {"inputs": {"u": "a.y"}})
    with agrofmu.Simulation(scenario, in_process=True) as simulation:
        simulation.step()
        snapshot = simulation.snapshot()
        simulation.finish()
        simulation.rollback(snapshot)
        result = simulation.finish()
    assert result["b.y"].tolist() == [24, 48, 72]
    assert "so a gets y with a lag of one step" in repr(result)
    assert not result.warnings


def test_different_slots_warn(clock, meter):
    result = run_fmus(a=clock | {"slot": 1}, b=meter | {"inputs": {"u": "a.hour"}, "slot": 3})
    assert "take steps within the day, but exchange hour once a day" in result.warnings[0]


def test_undeclared_step_size_warns(clock, meter):
    result = run_fmus(a=clock, b=meter | {"inputs": {"u": "a.flow"}, "substeps": None})
    assert "gets one value of u for all the steps of its source" in result.warnings[0]


def test_failure_names_member(clock, meter):
    table = meter | {"inputs": {"u": "a.hour"}, "gains": {"u": -1}}
    with pytest.raises(RunError, match=r"^on 2001-06-01, b \(model\) failed"):
        run_fmus(a=clock, b=table)


def test_statistics_and_steps_are_saved(clock, tmp_path):
    result = run_fmus(a=clock | {"record": ["hour.min", "hour.mean", "hour.max", "hour.steps"]})
    assert result.daily.filter(like="a.hour.").iloc[-1].tolist() == [1, 12.5, 24]
    steps = result.steps["a"]
    assert steps["hour"].tolist() == [*HOURS] * 3
    assert steps.index.equals(pd.date_range("2001-06-01 01:00", periods=72, freq="h", unit="us"))
    result.save(tmp_path, report=False)
    pd.testing.assert_frame_equal(SavedResult(tmp_path).steps["a"], steps)
