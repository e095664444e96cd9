import importlib
import math
import subprocess
import sys
from typing import NamedTuple

import fmpy
import pytest

import agrofmu
from agrofmu.packaged import EXAMPLES
from agrofmu.testing import check_component
from agrofmu_components.contract import Outputs, Record, quantity
from fields import make_scenario
from installation import install_example

DIRECTORY = EXAMPLES / "own-component"


@pytest.fixture
def one_pool(monkeypatch):
    monkeypatch.syspath_prepend(DIRECTORY)
    return importlib.import_module("one_pool").OnePool


def test_example_conforms(one_pool):
    assert check_component(one_pool) is None


def test_options_read_from_scenario(one_pool):
    scenario = make_scenario().using({"nitrogen": one_pool})
    daily = agrofmu.run(scenario.with_values({"nitrogen.one-pool.decay": 0.001})).daily
    assert daily.soil_organic_n.iloc[-1] == pytest.approx(4000 * 0.999**365)


def test_entry_point_enables_export(tmp_path):
    export = ["export", EXAMPLES / "maize-slurry/scenario.toml", "--use", "nitrogen=one-pool"]
    subprocess.run(
        [sys.executable, "-m", "agrofmu", *export, "--out", tmp_path / "fmus"],
        env=install_example(DIRECTORY, tmp_path),
        check=True,
    )
    outputs = fmpy.simulate_fmu(
        tmp_path / "fmus/nitrogen.fmu",
        stop_time=10 * 86_400,
        output_interval=86_400,
        start_values={"water_storage": 400},
    )
    assert outputs["soil_organic_n"][-1] == pytest.approx(4000 * (1 - 7e-5) ** 10)


def create_faulty_component(base, inject_error):
    class Faulty(base):
        name = "faulty"

        @staticmethod
        def step(model, day, slot):
            base.step(model, day, slot)
            inject_error(model, day)

    return Faulty


def test_check_detects_open_balance(one_pool):
    def remove_nitrogen(model, day):
        model.gives[0].soil_organic_n -= day == 40

    with pytest.raises(
        AssertionError, match=r"1993-02-10.*nitrogen balance of nitrogen has a residual"
    ):
        check_component(create_faulty_component(one_pool, remove_nitrogen))


def test_check_detects_hidden_state(one_pool):
    calls = []

    def count_calls(model, day):
        calls.append(day)
        model.gives[0].n_mineralisation = len(calls)

    with pytest.raises(AssertionError, match="a second run gives another n_mineralisation"):
        check_component(create_faulty_component(one_pool, count_calls))


def test_check_detects_nan(one_pool):
    def write_nan(model, day):
        model.gives[0].n_mineralisation = math.nan

    with pytest.raises(AssertionError, match="n_mineralisation is nan on day 1"):
        check_component(create_faulty_component(one_pool, write_nan))


def test_exception_reports_date(one_pool):
    failing = create_faulty_component(one_pool, lambda model, day: 1 / (day - 31))
    with pytest.raises(agrofmu.RunError, match=r"2001-02-01.*faulty.*ZeroDivisionError"):
        agrofmu.run(make_scenario(), use={"nitrogen": failing}, in_process=True)


def test_check_reports_all_declaration_errors(one_pool):
    class Gas(Record):
        denitrification: float = quantity("g/m2/d", "in the wrong unit")

    blocks = one_pool.Model.__annotations__ | {"gas": Outputs[Gas]}

    class Careless(one_pool):
        name, balances = "careless", ()
        Model = NamedTuple("Model", blocks.items())

    with pytest.raises(AssertionError, match=r"no nitrogen balance\n.*one value in kg/ha/d"):
        check_component(Careless)


def test_duplicate_name_rejected(one_pool):
    duplicate = type("Impostor", (one_pool,), {"name": "soil-n"})
    with pytest.raises(agrofmu.InputError, match="another name"):
        make_scenario().using({"nitrogen": duplicate})
