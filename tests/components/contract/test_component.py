from typing import ClassVar, NamedTuple

import numpy as np
import pytest

from agrofmu_components.contract import (
    Choice,
    Component,
    FloatArray,
    InputError,
    Inputs,
    Outputs,
    Parameters,
    Record,
    Role,
    RunError,
    Table,
    create_rows,
    like,
    quantity,
    setting,
    store,
)
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.registry import get_implementation, list_implementations
from agrofmu_components.contract.roles import STANDARD_ROLES
from agrofmu_components.contract.variables import WeatherOutputs


class Shape(Choice):
    ROUND = 0
    VERY_FLAT = 1


class Tank(Record):
    label: str = setting("left out of the row", default="tank")
    shape: Shape = setting("its shape", default=Shape.VERY_FLAT)
    capacity: float = quantity("mm", "what it holds", default=10.0)
    leak: float | None = quantity("mm/d", "what it loses", default=None)
    outflow: Table = quantity("mm/d", "by level", default=Table((0, 0), (5, 2)))


class Forcing(Record):
    rain: float = like(WeatherOutputs)
    co2: float = like(WeatherOutputs, default=360.0)


class Level(Record):
    level: float = quantity("mm", "water in the tank")


class Model(NamedTuple):
    levels: Outputs[Level]
    forcing: Inputs[Forcing]
    tank: Parameters[Tank]
    work: FloatArray


class Tanks(Component):
    name, role, Model = "tanks", Role.HYDROLOGY, Model
    failures: ClassVar = {1: "a tank overflows"}

    @staticmethod
    def step(model, day, slot):
        model.levels.level[:] += model.forcing[0].rain
        return int(model.levels[0].level > model.tank[0].capacity)


def test_row_has_numeric_defaults():
    row = create_rows(Tank)[0]
    assert row.dtype.names == ("shape", "capacity", "leak", "outflow")
    assert (row["shape"], row.capacity) == (1, 10)
    assert np.isnan(row.leak)
    assert row.outflow.count == 2
    assert list(row.outflow.y[:2]) == [0, 2]


def test_store_fills_one_row_only():
    rows = create_rows(Tank, 2)
    store(rows[1], Tank(capacity=3, outflow=Table((1, 7))))
    assert list(rows.capacity) == [10, 3]
    assert list(rows["outflow"]["count"]) == [2, 1]


def test_like_reuses_declaration():
    assert (
        get_declarations(Forcing)["rain"].quantity
        == get_declarations(WeatherOutputs)["rain"].quantity
    )


def test_undeclared_field_is_rejected():
    class Undeclared(Record):
        depth: float = 1.0

    with pytest.raises(TypeError, match=r"Undeclared\.depth"):
        get_declarations(Undeclared)


def test_ports_match_input_and_output_arrays():
    tanks = Tanks(levels=2, work=3)
    assert [port.name for port in tanks.interface.outputs] == ["level[1]", "level[2]"]
    assert [(port.name, port.optional) for port in tanks.interface.inputs] == [
        ("rain", False),
        ("co2", True),
    ]
    assert list(tanks.inputs) == [0, 360]
    tanks.inputs[0] = 4
    tanks.advance(0, 1)
    assert list(tanks.outputs) == [4, 4]


def test_state_restores_after_failure():
    tanks = Tanks(levels=1)
    tanks.inputs[0] = 6
    tanks.advance(0, 1)
    state = tanks.get_state()
    with pytest.raises(RunError, match="a tank overflows"):
        tanks.advance(1, 1)
    tanks.set_state(state)
    assert list(tanks.outputs) == [6]
    with pytest.raises(RunError, match="bytes"):
        tanks.set_state(state[:-8])


@pytest.mark.parametrize("role", STANDARD_ROLES)
def test_implementation_names_match_registry(role):
    names = list_implementations(role)
    assert names
    assert [get_implementation(role, name).name for name in names] == names


def test_unknown_implementation_lists_choices():
    with pytest.raises(InputError, match=r"no nitrogen implementation 'soiln'.*soil-n"):
        get_implementation(Role.NITROGEN, "soiln")
