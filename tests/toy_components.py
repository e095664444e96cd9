"""Small Python components with analytical solutions."""

from typing import ClassVar, NamedTuple

from agrofmu_components.contract import (
    Balance,
    Choice,
    Component,
    Inputs,
    Outputs,
    Parameters,
    Record,
    Role,
    State,
    Substance,
    Table,
    like,
    quantity,
    setting,
)
from agrofmu_components.contract.variables import ManagementOutputs, WeatherOutputs

OVERFLOW = 1


class Outlet(Choice):
    OPEN = 0
    SHUT = 1


class TankParameters(Record):
    initial_storage: float = quantity("mm", "water at first", default=0.1 + 0.2, minimum=0)
    leak: float = quantity("1/d", "fraction that leaves", default=0.5, minimum=0, maximum=1)
    brim: float = quantity("mm", "storage at which it overflows", default=1500.0, above=0)
    outlet: Outlet = setting("whether water can leave", default=Outlet.OPEN)
    covered: bool = setting("whether rain is kept out", default=False)
    shape: Table = quantity("m2", "area", argument="height", default=Table((0, 1), (5, 2)))


class TankInputs(Record):
    rain: float = like(WeatherOutputs)
    irrigation: float = like(ManagementOutputs, default=0.0)


class TankState(Record):
    days: int = quantity("d", "days since the start", default=0)


class TankOutputs(Record):
    water_storage: float = quantity("mm", "water in the tank", minimum=0)
    percolation: float = quantity("mm/d", "water that leaks")


class Gauge(Record):
    level: float = quantity("cm", "the days so far, times the number of the gauge")
    temperature: float = quantity("degC", "never changes")


class TankModel(NamedTuple):
    tank: Parameters[TankParameters]
    state: State[TankState]
    inputs: Inputs[TankInputs]
    outputs: Outputs[TankOutputs]
    gauges: Outputs[Gauge]


class Tank(Component):
    """A linear reservoir."""

    name = "tank"
    role = Role.HYDROLOGY
    Model = TankModel
    balances = (
        Balance(Substance.WATER, ("water_storage",), ("rain", "irrigation"), ("percolation",)),
    )
    failures: ClassVar = {OVERFLOW: "the tank is 100% full, %s and all"}

    @staticmethod
    def initialise(model):
        model.outputs[0].water_storage += model.tank[0].initial_storage
        return OVERFLOW * (model.outputs[0].water_storage > model.tank[0].brim)

    @staticmethod
    def step(model, day, slot):
        tank, inputs, outputs = model.tank[0], model.inputs[0], model.outputs[0]
        if not 0 <= inputs.rain < 1e6:
            raise ValueError("rain cannot rise")
        water = outputs.water_storage + inputs.rain * (not tank.covered) + inputs.irrigation
        outputs.percolation = water * tank.leak * (tank.outlet == Outlet.OPEN)
        outputs.water_storage = water - outputs.percolation
        model.state[0].days += 1
        for number, gauge in enumerate(model.gauges, 1):
            gauge.level = number * model.state[0].days
        return OVERFLOW * (outputs.water_storage > tank.brim)


class DoubleTank(Tank):
    """A tank that steps twice a day, to distinguish its code from that of `Tank`."""

    @staticmethod
    def step(model, day, slot):
        return Tank.step(model, day, slot) or Tank.step(model, day, slot)
