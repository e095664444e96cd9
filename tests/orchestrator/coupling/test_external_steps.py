"""Initialisation, substepping and daily aggregation of external FMUs."""

import numpy as np
import pandas as pd
import pytest

import agrofmu
from agrofmu import InputError, RunError
from foreign_fmus import make_script, needs_pythonfmu
from toy_field import make_toy_scenario

pytestmark = [needs_pythonfmu, pytest.mark.usefixtures("toys")]

STEADY_START = "def exit_initialization_mode(self): self.y = self.first = self.u\n"


def format_default_step(size):
    return (
        "from pythonfmu import DefaultExperiment\n"
        f"default_experiment = DefaultExperiment(step_size={size})\n"
    )


def run_fmus(scenario=None, end="2001-01-05", **fmus):
    scenario = scenario or make_toy_scenario({"end": end})
    return agrofmu.run(scenario.with_values({"fmus": fmus}), in_process=True)


def get_unchecked_text(result):
    return "\n".join(result.balance_sheet().unchecked)


@pytest.fixture(scope="module")
def january(maize):
    return maize.with_values({"end": "1993-01-05"})


@pytest.fixture
def timer(tmp_path):
    """Build a drip line that gives 2 mm/h for two hours."""
    step = """
        self.flow = 2.0 * (self.on <= time / 3600 % 24 < self.on + 2)
        self.dose = self.flow * size / 3600
        self.meter += self.dose
        self.today = self.dose + self.today * (time % 86400 > 0)
    """
    outputs = dict.fromkeys(("flow", "dose", "today"), 0.0) | {"meter": 50.0}
    return make_script(tmp_path / "timer.py", step, outputs=outputs, parameters={"on": 6.0})


@pytest.mark.parametrize("hour", [6, 22])
def test_rate_is_integrated_over_day(january, timer, hour):
    table = {"file": timer, "substeps": 24, "parameters": {"on": hour}}
    table |= {"outputs": {"flow": "irrigation_request"}, "units": {"flow": "mm/h"}}
    assert run_fmus(january, timer=table).daily.irrigation.tolist() == pytest.approx(
        [0, 4, 4, 4, 4]
    )


def test_totals_convert_to_daily_flows(timer):
    totals = {"today": "day", "dose": "step", "meter": "run"}
    table = {"file": timer, "substeps": 48, "totals": totals, "units": dict.fromkeys(totals, "mm")}
    result = run_fmus(timer=table)
    for name in totals:
        assert result[f"timer.{name}"].tolist() == [4] * 5
        assert result.units[f"timer.{name}"] == "mm/d"


def test_hourly_rate_sampled_daily_warns(january, timer):
    table = {"file": timer, "outputs": {"flow": "irrigation_request"}, "units": {"flow": "mm/h"}}
    assert "its flow in mm/h counts for all of it" in get_unchecked_text(
        run_fmus(january, timer=table)
    )


@pytest.mark.parametrize(("size", "steps"), [(900, 96), (50_000, 2), (1e6, 1), (0.002, 1440)])
def test_default_step_sets_substeps(tmp_path, size, steps):
    script = make_script(
        tmp_path / "a.py", "self.n += 1", outputs={"n": 0}, more=format_default_step(size)
    )
    result = run_fmus(end="2001-01-02", a={"file": script})
    assert result["a.n"].tolist() == [steps, 2 * steps]
    assert ("where its default is 0.002 s" in get_unchecked_text(result)) == (size < 1)


@pytest.mark.parametrize(
    ("rate", "substeps", "symptom"),
    [(2.2, 1, "swings wider"), (20, 2, "reaches"), (20, 24, None)],
)
def test_unstable_solver_warns(tmp_path, rate, substeps, symptom):
    """Euler's method for a decay is stable in steps shorter than 2 / rate."""
    script = make_script(tmp_path / "a.py", f"self.y *= 1 - {rate} * size", outputs={"y": 1.0})
    text = repr(
        run_fmus(end="2001-01-20", a={"file": script, "time_unit": "d", "substeps": substeps})
    )
    assert f"a.y runs away: it {symptom}" in text if symptom else "runs away" not in text


def test_growing_oscillation_warns(tmp_path):
    """Euler's method gives a spring more energy in every step."""
    step = "self.x, self.v = self.x + self.v * size, self.v - self.x * size"
    script = make_script(tmp_path / "a.py", step, outputs={"x": 1.0, "v": 0.0})
    result = run_fmus(end="2001-02-28", a={"file": script, "time_unit": "d", "substeps": 4})
    assert "runs away: it swings wider and wider" in repr(result)


@pytest.fixture
def sun_table(tmp_path):
    step = """
        self.energy += self.light * size
        self.at_two = self.air if time % 86400 <= 14.5 * 3600 else self.at_two
    """
    ports = {"inputs": {"light": 0.0, "air": 0.0}, "outputs": {"energy": 0.0, "at_two": 0.0}}
    return {
        "file": make_script(tmp_path / "leaf.py", step, **ports),
        "inputs": {"light": "hourly_radiation", "air": "hourly_temperature"},
        "units": {"air": "K", "energy": "J/m2"},
        "totals": {"energy": "run"},
    }


@pytest.mark.parametrize("steps", [{}, {"substeps": 7}, {"substeps": 96}])
def test_estimated_hours_conserve_radiation(january, sun_table, steps):
    result = run_fmus(january, leaf=sun_table | steps)
    np.testing.assert_allclose(result["leaf.energy"] / 1e6, result["radiation"])
    np.testing.assert_allclose(result["leaf.at_two"] - 273.15, result["max_temperature"], atol=0.5)
    assert "estimated from the day's" in get_unchecked_text(result)


def test_measured_hours_are_unchanged(examples, sun_table):
    times = pd.date_range("1993-01-01", periods=72, freq="h", name="time")
    hours = {"temperature": times.hour / 2, "radiation": 100.0 * (times.hour == 11), "rain": 0.0}
    weather = pd.DataFrame(hours | {"vapour_pressure": 0.5, "wind_speed": 2.0}, times)
    values = {"end": "1993-01-03"}
    scenario = agrofmu.load(examples / "maize-slurry/scenario.toml", values=values, weather=weather)
    result = run_fmus(scenario, leaf=sun_table)
    np.testing.assert_allclose(result["leaf.at_two"], 273.15 + 7)
    assert "estimated" not in get_unchecked_text(result)


@pytest.fixture
def lag(tmp_path):
    step = "self.y += (self.u - self.y) * size / 86400 / 30"
    ports = {"inputs": {"u": -5.0}, "outputs": {"y": 0.0, "first": 0.0}}
    return make_script(tmp_path / "lag.py", step, more=STEADY_START, **ports)


def test_initialisation_receives_connected_inputs(january, lag):
    result = run_fmus(
        january,
        early={"file": lag, "inputs": {"u": "soil.y"}, "slot": 0},
        soil={"file": lag, "inputs": {"u": "water_storage"}},
        air={"file": lag, "inputs": {"u": "max_temperature"}},
    )
    initial = result.balances.query("kind == 'initial' and term == 'water_storage'").amount.iloc[0]
    assert result["soil.first"].iloc[0] == result["early.first"].iloc[0] == initial > 500
    assert result["air.first"].iloc[0] == result["max_temperature"].iloc[0] != 0


def test_fmus_run_in_dependency_order(tmp_path):
    ports = {"inputs": {"u": 0.0}, "outputs": {"y": 0.0}}
    script = make_script(tmp_path / "next.py", "self.y = self.u + 1", **ports)

    def create_table(source):
        return {"file": script, "inputs": {"u": source}}

    result = run_fmus(c=create_table("b.y"), b=create_table("a.y"), a=create_table("water_storage"))
    assert (result["c.y"] == result["water_storage"] + 3).all()
    assert "loop" not in get_unchecked_text(result)
    result = run_fmus(c=create_table("b.y"), a=create_table("b.y"), b=create_table("a.y"))
    assert result["c.y"].tolist() == [3, 5, 7, 9, 11]
    assert (
        "a, b form a loop, so a gets the values of b with a lag of one day"
        in get_unchecked_text(result)
    )


def test_arrays_and_locals_are_saved(tmp_path):
    outputs = {"pool[1]": 1.0, "pool[2]": 2.0, "pool[3]": 3.0}
    script = tmp_path / "a.py"
    make_script(script, "self.hidden += 1", outputs=outputs, parameters={"hidden": 0.0})
    script.write_text(script.read_text().replace("'parameter': {'h", "'local': {'h"))
    run_fmus(a={"file": str(script), "record": ["hidden"]}).save(tmp_path / "out", report=False)
    daily = pd.read_csv(tmp_path / "out/daily.csv")
    assert daily.filter(like="a.pool").iloc[-1].tolist() == [1, 2, 3]
    assert daily["a.hidden"].tolist() == [1, 2, 3, 4, 5]
    with pytest.raises(InputError, match="no local variable hiden; did you mean hidden"):
        run_fmus(a={"file": str(script), "record": ["hiden"]})


def test_scaling_follows_unit_conversion(lag):
    table = {"file": lag, "inputs": {"u": "water_storage"}, "units": {"u": "m"}}
    table |= {"gains": {"u": -2, "first": 10}, "offsets": {"u": 1, "first": 0.5}}
    assert run_fmus(a=table)["a.first"].iloc[0] == pytest.approx(10 * (1 - 2 * 0.3) + 0.5)


def test_calendar_publishes_date_site_and_plantings(maize, tmp_path):
    step = """
        self.date = self.year * 10000 + self.month * 100 + self.day_of_month
        self.sown += self.date * self.sowing
        self.reaped += self.date * self.harvest
        self.days += self.crop_number
        self.place = self.LAT
    """
    names = "year month day_of_month sowing harvest crop_number LAT"
    outputs = dict.fromkeys(("date", "sown", "reaped", "days", "place"), 0.0)
    script = make_script(
        tmp_path / "a.py", step, inputs=dict.fromkeys(names.split(), 0.0), outputs=outputs
    )
    table = {"file": script, "inputs": {"LAT": "latitude"}, "units": {"LAT": "rad"}}
    last = run_fmus(maize, a=table).daily.filter(regex=r"^a\.").iloc[-1]
    assert last.tolist() == pytest.approx([19931231, 19930510, 19931005, 149, np.radians(52.1)])


def test_termination_request_is_reported(tmp_path):
    step = "if time == 3 * 86400: self.log('ripe'); return False"
    with pytest.raises(RunError) as error:
        run_fmus(a={"file": make_script(tmp_path / "a.py", step, outputs={"y": 0.0})})
    assert str(error.value) == "on 2001-01-04, a (Model) asked to end the run: ripe"
    assert len(error.value.result.daily) == 3
