"""The pesticide example: its physics against theory, and its role through every interface."""

import dataclasses
import importlib
import math
import pickle
import subprocess
import sys

import fmpy
import jsonschema
import numpy as np
import pandas as pd
import pytest

import agrofmu
from agrofmu.bmi import Field
from agrofmu.packaged import EXAMPLES
from agrofmu.scenario.json_schema import build_scenario_schema
from agrofmu.scenario.writing import write_scenario
from agrofmu.simulation.composite.export import export_composite
from agrofmu.simulation.export import export_system
from agrofmu.testing import check_component
from agrofmu_components.contract import registry
from fields import SAND, get_output, make_scenario, set_inputs
from installation import install_example

DIRECTORY = EXAMPLES / "own-role"
DOSE = 1000.0  # g/ha
DEPTH, WATER_CONTENT, FLUX, DISPERSIVITY = 500.0, 0.3, 10.0, 50.0  # mm, m3/m3, mm/d, mm
CARBON, KOC = 0.01, 20.0  # kg/kg, L/kg
RETARDATION = 1 + SAND["bulk_density"] / 1000 * CARBON * KOC / WATER_CONTENT
RESIDENCE_TIME = RETARDATION * WATER_CONTENT * DEPTH / FLUX  # d


@pytest.fixture(autouse=True)
def example(monkeypatch):
    monkeypatch.syspath_prepend(DIRECTORY)
    module = importlib.import_module("pesticide")
    registry.register_component(module.FirstOrderPesticide)
    return module


def create_options(date, **options):
    applications = [{"date": date, "dose": DOSE}]
    return {"pesticide": {"first-order": {"applications": applications, **options}}}


@pytest.fixture
def scenario():
    values = {"end": "1993-12-31", "pesticide": create_options("05-15")["pesticide"]}
    return agrofmu.load(EXAMPLES / "maize-slurry/scenario.toml", values=values)


def simulate_steady_flow(example, flux, half_life, drainage=0.0):
    """Return a year of outputs after a dose on the first day."""
    horizon = {key: value for key, value in SAND.items() if key != "organic_matter"}
    horizon |= {"bottom": DEPTH / 10, "organic_carbon": CARBON}
    options = create_options("01-01", half_life=half_life, koc=KOC, dispersivity=DISPERSIVITY / 10)
    soil = {"horizons": [horizon], "compartments": [[DEPTH / 10, 0.5]]}
    component = make_scenario({"soil": soil, **options}).create_component(example.PESTICIDE)
    lateral = np.zeros(len(component.model.grid))
    lateral[-1] = drainage
    set_inputs(component, water_content=WATER_CONTENT, surface_flux=flux)
    set_inputs(component, water_flux=flux - lateral, lateral_drainage=lateral)
    component.start()
    rows, names = [], ("soil_pesticide", "pesticide_leaching", "pesticide_drainage")
    for day in range(365):
        component.advance(day, example.PESTICIDE.slots[0])
        rows.append({name: get_output(component, name) for name in names})
    return pd.DataFrame(rows)


def test_decay_is_exponential(example):
    daily = simulate_steady_flow(example, flux=0.0, half_life=60)
    np.testing.assert_allclose(daily.soil_pesticide, DOSE / 2 ** ((daily.index + 1) / 60), 1e-4)


@pytest.mark.parametrize("half_life", [10, 30, 300])
def test_leached_fraction_matches_analytical_solution(example, half_life):
    # The Laplace transform, at the decay rate, of the outflow from a finite column with a flux
    # condition at the top and no gradient at the bottom.
    peclet, damkohler = DEPTH / DISPERSIVITY, math.log(2) / half_life * RESIDENCE_TIME
    root = math.sqrt(1 + 4 * damkohler / peclet)
    denominator = (1 + root) ** 2 - (1 - root) ** 2 * math.exp(-root * peclet)
    expected = 4 * root * math.exp((1 - root) * peclet / 2) / denominator
    daily = simulate_steady_flow(example, FLUX, half_life)
    assert daily.pesticide_leaching.sum() / DOSE == pytest.approx(expected, rel=1e-3)


def test_sorption_retards_breakthrough(example):
    leaching = simulate_steady_flow(example, FLUX, half_life=1e12).pesticide_leaching
    mean_time = np.average(leaching.index + 0.5, weights=leaching)
    assert mean_time == pytest.approx(RESIDENCE_TIME, rel=1e-3)


def test_drains_take_their_fraction_of_outflow(example):
    totals = simulate_steady_flow(example, FLUX, half_life=1e12, drainage=FLUX / 4).sum()
    assert totals.pesticide_drainage == pytest.approx(DOSE / 4)


def test_component_conforms(example, scenario):
    assert check_component(example.FirstOrderPesticide, scenario) is None


def test_check_requires_balance_of_role_substance(example, scenario):
    attributes = {"name": "unbalanced", "balances": ()}
    with pytest.raises(AssertionError, match="declares no pesticide balance"):
        check_component(type("Unbalanced", (example.FirstOrderPesticide,), attributes), scenario)


def test_role_is_absent_unless_named():
    scenario = make_scenario()
    assert "pesticide" not in {*scenario.use, *scenario.resolved(), *scenario.resolved()["use"]}


def test_results_hold_balance_and_profile(scenario, tmp_path):
    result = agrofmu.run(scenario, in_process=True)
    balance = result.balances.query("substance == 'pesticide'").set_index(["kind", "term"])
    assert balance.amount["inflow", "pesticide_applied"] == DOSE
    assert set(balance.unit) == {"g/ha"}
    profile_total = result.profiles["pesticide_content"].sum(axis=1)
    np.testing.assert_allclose(profile_total, result.daily.soil_pesticide)
    result.save(tmp_path / "results")
    assert "Pesticide balance of the field" in (tmp_path / "results/report.html").read_text("utf-8")


def test_checkpoint_resumes(scenario, tmp_path):
    with agrofmu.Simulation(scenario, in_process=True) as simulation:
        simulation.step(200)
        simulation.save(tmp_path / "checkpoint")
        expected = simulation.finish().daily
    with agrofmu.Simulation.restore(tmp_path / "checkpoint") as simulation:
        pd.testing.assert_frame_equal(simulation.finish().daily, expected, check_exact=True)


def test_scenario_pickles(scenario):
    assert pickle.loads(pickle.dumps(scenario)).document == scenario.document


def test_ensemble_varies_options_in_workers(scenario):
    vary = {"pesticide.first-order.half_life": [30, 60]}
    study = agrofmu.ensemble(scenario, vary=vary, daily=["soil_pesticide"], workers=1, report=False)
    after_30_days = study.daily.soil_pesticide.sel(date="1993-06-13")
    np.testing.assert_allclose(after_30_days, [DOSE / 2, DOSE / 2**0.5], 1e-4)


def test_exports_reproduce_run(scenario, tmp_path):
    expected = agrofmu.run(scenario, in_process=True).daily.soil_pesticide
    export_system(scenario, tmp_path / "fmus")
    system = agrofmu.run(tmp_path / "fmus/system.ssp")
    np.testing.assert_array_equal(system.daily.soil_pesticide, expected)
    assert "pesticide" in set(system.balances.substance)
    export_composite(scenario, tmp_path / "single")
    field = fmpy.simulate_fmu(tmp_path / "single/field.fmu", output_interval=86_400)
    np.testing.assert_array_equal(field["soil_pesticide"][1:], expected)


def test_bmi_publishes_outputs(scenario, tmp_path):
    field = Field()
    field.initialize(write_scenario(scenario, tmp_path))
    field.update_until(135)
    assert field.get_value_ptr("pesticide_applied")[0] == DOSE
    field.finalize()


def test_schema_checks_options():
    schema = build_scenario_schema()["properties"]["pesticide"]
    jsonschema.validate({"first-order": {"half_life": 30}}, schema)
    with pytest.raises(jsonschema.ValidationError, match="halflife"):
        jsonschema.validate({"first-order": {"halflife": 30}}, schema)


def test_entry_points_serve_command_line(scenario, tmp_path):
    path = write_scenario(scenario, tmp_path / "field")
    command = [sys.executable, "-m", "agrofmu", "run", path, "--out", tmp_path / "results"]
    subprocess.run(command, env=install_example(DIRECTORY, tmp_path), check=True)
    assert pd.read_csv(tmp_path / "results/daily.csv").pesticide_applied.sum() == DOSE


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": "crop"}, "standard role 'crop' already"),
        ({"name": "Weed killer"}, "lowercase letters"),
        ({"slots": (6,)}, "must ascend, from 0 to 5"),
        ({"name": "herbicide"}, "soil_pesticide belongs to pesticide"),
    ],
)
def test_register_rejects_invalid_role(example, changes, message):
    with pytest.raises(agrofmu.InputError, match=message):
        registry.register_role(dataclasses.replace(example.PESTICIDE, **changes))
