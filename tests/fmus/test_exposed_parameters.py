"""An exposed parameter has the same effect and validation as its scenario key."""

from pathlib import Path
from typing import NamedTuple

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException

import agrofmu
from agrofmu_components.contract import Component, FloatArray, Parameters, Record, Role, like, store
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.field.recipe import ComponentSpec
from agrofmu_fmus.exposed_parameters import select_exposed_parameters
from agrofmu_fmus.native.build import NativeExporter
from agrofmu_fmus.python.build import export_fmu
from fmpy_host import Host
from foreign_fmus import needs_pythonfmu
from native_tools import needs_compiler


@pytest.fixture(scope="module")
def scenario():
    path = Path(__file__).parents[2] / "examples/maize-slurry/scenario.toml"
    return agrofmu.load(path).with_values({"end": "1993-12-31"})


def select_parameters(scenario, role):
    return select_exposed_parameters(scenario.create_component(role), [scenario.get_recipe(role)])


@pytest.mark.parametrize(
    ("role", "hidden", "exposed"),
    [
        (Role.HYDROLOGY, "options.hysteresis", "bottom.resistance"),
        (Role.CROP, "crop[1].partitioning.leaves[1]", "place.latitude"),
    ],
)
def test_parameter_with_side_effects_is_hidden(scenario, role, hidden, exposed):
    names = {parameter.name for parameter in select_parameters(scenario, role).parameters}
    assert exposed in names
    assert hidden not in names


class SoilKeys(Record):
    stones: float = like(Horizon)
    ph: float = like(Horizon)


class SoilReader(Component):
    name, role = "soil-reader", Role.NITROGEN

    class Model(NamedTuple):
        keys: Parameters[SoilKeys]
        water: FloatArray

    @classmethod
    def from_field(cls, field, options):
        component = cls()
        store(component.model.keys, field.soil.horizons[0])
        component.model.water[:] = field.soil.initial_water_contents.sum()
        return component


def test_side_effect_through_cached_soil_value_is_found(scenario):
    recipe = ComponentSpec(SoilReader, scenario.field, None)
    exposed = select_exposed_parameters(recipe.build_component(), [recipe]).parameters
    assert [parameter.name for parameter in exposed] == ["keys.ph"]


def test_soil_warning_does_not_affect_exposure(scenario):
    dense = scenario.with_values({"soil.horizons[1].bulk_density": 1700})
    assert dense.field.soil.horizons[0].inconsistencies
    actual, expected = (select_parameters(item, Role.CROP).parameters for item in (dense, scenario))
    assert [item.name for item in actual] == [item.name for item in expected]


def test_exposed_parameter_matches_scenario_key(scenario):
    table = "nitrogen.soil-n"
    values = {"sorption_coefficient": 0.002, "humus_rate": 0.05, "reference_temperature": 9.0}
    values["depth"] = 45.0
    exposed = {
        parameter.name: parameter
        for parameter in select_parameters(scenario, Role.NITROGEN).parameters
    }
    component = scenario.create_component(Role.NITROGEN)
    for name, value in values.items():
        component.memory[exposed[f"parameters.{name}"].index] = value
    changed = scenario.with_values({f"{table}.{name}": value for name, value in values.items()})
    np.testing.assert_array_equal(component.memory, changed.create_component(Role.NITROGEN).memory)


@pytest.mark.parametrize(
    "make_exporter",
    [
        pytest.param(lambda: export_fmu, marks=needs_pythonfmu),
        pytest.param(NativeExporter, marks=needs_compiler),
    ],
)
def test_fmu_enforces_parameter_relations(scenario, make_exporter, tmp_path):
    path, role = tmp_path / "hydrology.fmu", Role.HYDROLOGY
    make_exporter()(
        scenario.create_component(role),
        scenario.field.period,
        path,
        select_parameters(scenario, role),
    )
    host, wilting = Host(path, tmp_path / "unpacked"), {"crops[1].wilting_head": -100}
    with pytest.raises(FMICallException):
        host.start_instance(**wilting)
    assert "wilting_head must not lie above crops[1].dry_head" in host.messages[-1]
    dry = {f"crops[1].dry_head_{demand}_demand": -90 for demand in ("low", "high")}
    assert len(fmpy.simulate_fmu(path, stop_time=86_400, start_values=wilting | dry)) == 7
