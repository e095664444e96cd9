"""External FMUs in a role that no implementation plays, and balances of other substances."""

from typing import NamedTuple

import pytest

import agrofmu
from agrofmu_components.contract import (
    Inputs,
    Outputs,
    Record,
    Role,
    Substance,
    like,
    quantity,
    registry,
)
from agrofmu_components.contract.fallback import Fallback
from foreign_fmus import make_fmu, needs_pythonfmu
from toy_field import make_toy_scenario

pytestmark = [needs_pythonfmu, pytest.mark.usefixtures("toys")]


class SaltOutputs(Record):
    salt_deposition: float = quantity("kg/ha/d", "salt in rain")
    sodium_deposition: float = quantity("kg/ha/d", "sodium in rain")


SALT = Role(
    "salt",
    slots=(2,),
    scalars=SaltOutputs,
    default="none",
    fallback=f"{__name__}:SodiumFallback",
    substance=Substance("salt", "kg/ha"),
)


class SaltInputs(Record):
    salt_deposition: float = like(SaltOutputs)


class SodiumOutputs(Record):
    sodium_deposition: float = like(SaltOutputs)


class Model(NamedTuple):
    salt: Inputs[SaltInputs]
    sodium: Outputs[SodiumOutputs]


class SodiumFallback(Fallback):
    name, role, Model, method = "sodium", SALT, Model, "taken as 40 % of the salt"

    @staticmethod
    def step(model, day, slot):
        model.sodium[0].sodium_deposition = 0.4 * model.salt[0].salt_deposition


@pytest.fixture(autouse=True)
def salt_role():
    registry.register_role(SALT)


@pytest.fixture(scope="module")
def collector(tmp_path_factory):
    """Build an FMU that collects 0.5 of a substance per unit of `rain`, which is 2 mm/d here."""
    path = tmp_path_factory.mktemp("salt") / "collector.fmu"
    step = "self.flux = 0.5 * self.rain; self.total += self.flux"
    return str(make_fmu(path, step, inputs={"rain": 0.0}, outputs={"flux": 0.0, "total": 0.0}))


def create_balance(substance, **keys):
    return [{"substance": substance, "stocks": ["total"], "inflows": ["flux"], **keys}]


def test_fmu_plays_added_role_with_fallback(collector):
    fmus = {
        "salt": {
            "outputs": {"flux": "salt_deposition"},
            "units": {"flux": "g/m2/d", "total": "g/m2"},
            "balances": create_balance("salt"),
        },
        "reader": {"file": collector, "inputs": {"rain": "sodium_deposition"}},
    }
    result = agrofmu.run(
        make_toy_scenario({"use": {"salt": collector}, "fmus": fmus}), in_process=True
    )
    assert result.daily.salt_deposition.to_numpy() == pytest.approx(10)
    assert result.daily["reader.flux"].to_numpy() == pytest.approx(0.5 * 0.4 * 10)
    assert "salt" in set(result.balances.substance)
    assert "that is taken as 40 % of the salt" in repr(result.balance_sheet())


def test_scenario_declares_other_substance(collector):
    fmus = {"probe": {"file": collector, "balances": create_balance("bromide", unit="g/ha")}}
    balances = agrofmu.run(make_toy_scenario({"fmus": fmus}), in_process=True).balances
    inflow = balances.query("substance == 'bromide' and kind == 'inflow' and year == 2001")
    assert inflow[["amount", "unit"]].to_numpy().tolist() == [[365, "g/ha"]]


@pytest.mark.parametrize(
    ("balance", "message"),
    [
        (create_balance("watr"), "'watr' needs a unit, or must be water, nitrogen"),
        (create_balance("water", unit="L"), "the unit of water is mm, not L"),
        (
            create_balance("zinc", unit="g/ha") + create_balance("zinc", unit="kg/ha"),
            "both in g",
        ),
    ],
)
def test_substance_rejects_wrong_unit(collector, balance, message):
    fmus = {"probe": {"file": collector, "balances": balance}}
    with pytest.raises(agrofmu.InputError, match=message):
        agrofmu.run(make_toy_scenario({"fmus": fmus}), in_process=True)
