"""Pure-Python components whose results can be computed by hand.

The crop emerges 5 days after its start, gains 100 kg/ha and demands 1 kg N/ha a day, flowers on its
50th day and is harvested on its 100th. It rains 2 mm a day, of which half percolates.
"""

from importlib.metadata import EntryPoint
from typing import NamedTuple

import numpy as np
import pytest

from agrofmu.files.config_dict import merge_dicts
from agrofmu_components.contract import (
    Component,
    Inputs,
    Outputs,
    Record,
    Role,
    balances,
    like,
    quantity,
    registry,
    variables,
)
from agrofmu_components.contract.roles import DAY_START_SLOT, GROWTH_SLOT, STANDARD_ROLES
from fields import BARE_FIELD, make_scenario


class EmptyRecord(Record):
    pass


class Toy(Component):
    name = "toy"
    OutputRecord = InputRecord = Layer = EmptyRecord

    def __init_subclass__(cls):
        blocks = {"input": Inputs[cls.InputRecord], "output": Outputs[cls.OutputRecord]}
        cls.Model = NamedTuple("Model", [*blocks.items(), ("layers", Outputs[cls.Layer])])

    @classmethod
    def from_field(cls, field, options):
        toy = cls(layers=len(field.grid))
        toy.field, toy.options = field, options
        toy.day_inputs, toy.day_outputs = toy.model.input[0], toy.model.output[0]
        return toy

    def step(self):
        pass

    def start(self):
        pass


class ToyWeather(Toy):
    role, OutputRecord = Role.WEATHER, variables.WeatherOutputs

    def advance(self, day, slot):
        self.day_outputs.rain = 2


class ToyManagement(Toy):
    role, OutputRecord = Role.MANAGEMENT, variables.ManagementOutputs

    def advance(self, day, slot):
        date = self.field.period.to_date(day)
        self.day_outputs.n_applied = 150 * ((date.month, date.day) == (4, 1))


class ToyHydrology(Toy):
    role, OutputRecord = Role.HYDROLOGY, variables.HydrologyOutputs
    Layer = variables.HydrologyProfile
    balances = (balances.WATER_BALANCE,)

    class InputRecord(Record):
        rain: float = like(variables.WeatherOutputs)

    class Options(Record):
        leak_day: int = quantity("d", "the day on which water vanishes", default=-1)

    def start(self):
        self.day_outputs.water_storage, self.day_outputs.groundwater_depth = 300, np.nan

    def advance(self, day, slot):
        self.day_outputs.percolation = self.day_inputs.rain / 2
        self.day_outputs.water_storage += self.day_inputs.rain / 2 - (day == self.options.leak_day)
        self.model.layers.water_content[:] = self.field.grid.centre / 1000 + day / 1e5


class ToyNitrogen(Toy):
    role, balances = Role.NITROGEN, (balances.SOIL_NITROGEN_BALANCE,)

    class OutputRecord(variables.NitrogenOutputs):
        detail_pool: float = quantity("kg/ha", "one of many pools")

    class InputRecord(Record):
        n_applied: float = like(variables.ManagementOutputs)
        n_demand: float = like(variables.CropOutputs)
        root_residue: float = like(variables.CropOutputs)
        root_residue_n: float = like(variables.CropOutputs)

    def start(self):
        self.day_outputs.soil_nitrate, self.day_outputs.detail_pool = 50, 7

    def advance(self, day, slot):
        outputs, inputs = self.day_outputs, self.day_inputs
        outputs.n_supply, outputs.nitrate_leaching = inputs.n_demand, 0.1
        outputs.n_residues = inputs.root_residue_n
        outputs.organic_matter_residues = inputs.root_residue
        outputs.soil_organic_n += outputs.n_residues
        outputs.soil_nitrate += inputs.n_applied - outputs.n_supply - outputs.nitrate_leaching


class Unlimited(ToyNitrogen):
    name, balances, OutputRecord = "endless", (), variables.NitrogenSupply

    def start(self):
        pass

    def advance(self, day, slot):
        outputs, inputs = self.day_outputs, self.day_inputs
        outputs.n_supply = inputs.n_demand
        outputs.n_residues = inputs.root_residue_n
        outputs.organic_matter_residues = inputs.root_residue


class Supply(Record):
    n_supply: float = like(variables.NitrogenSupply)


class ToyCrop(Toy):
    InputRecord = Supply
    role, OutputRecord = Role.CROP, variables.CropOutputs
    balances = (balances.CROP_NITROGEN_BALANCE,)

    def advance(self, day, slot):
        date, outputs = self.field.period.to_date(day), self.day_outputs
        ages = ((date - season.start).days - 4 for season in self.field.seasons)
        age = next((age for age in ages if 1 <= age <= 100), 0)
        if slot == GROWTH_SLOT:
            outputs.n_demand, outputs.development_stage = age > 0, age / 50
            outputs.aboveground_biomass, outputs.storage_organ_biomass = 100 * age, 40 * age
            outputs.leaf_area_index = min(age, 110 - age) / 11
        elif slot != DAY_START_SLOT:
            is_ripe = age == 100
            outputs.n_uptake, outputs.crop_n, outputs.standing_n = age > 0, age, age % 100
            outputs.n_harvested, outputs.root_residue_n = 80 * is_ripe, 20 * is_ripe
            outputs.biomass_harvested = 4000 * is_ripe


TOY_FIELD = merge_dicts(
    BARE_FIELD,
    {
        "end": "2002-12-31",
        "use": dict.fromkeys(map(str, STANDARD_ROLES), "toy"),
        "rotation": [{"crop": "cress", "start": "05-01", "end": "10-15"}],
        "crops": {"cress": {}},
    },
)


def make_toy_scenario(values=None):
    return make_scenario(merge_dicts(TOY_FIELD, values or {}))


@pytest.fixture
def toys(monkeypatch):
    """Register the components, as another package would."""
    entries = dict(registry._get_entry_points())
    for toy in (ToyWeather, ToyManagement, ToyHydrology, ToyNitrogen, Unlimited, ToyCrop):
        name = f"{toy.role}.{toy.name}"
        entries[name] = EntryPoint(name, f"toy_field:{toy.__name__}", registry.ENTRY_POINT_GROUP)
    monkeypatch.setattr(registry, "_get_entry_points", lambda: entries)
