"""A toy field whose soil nitrate is a formula of three parameters, and which counts its runs."""

import math
import os
import time

import toy_field
from agrofmu_components.contract import Record, RunError, quantity
from agrofmu_components.contract.registry import register_component
from toy_field import make_toy_scenario

A, B, C = (f"nitrogen.formula.{name}" for name in "abc")
RUNS = []  # the values of a in the runs of this process that passed their first day


class Formula(toy_field.Unlimited):
    """Leaches a b^2 each day. Its nitrate is Ishigami's function and its ammonium 3a - 2b."""

    name, OutputRecord = "formula", toy_field.variables.NitrogenOutputs

    class Options(Record):
        a: float = quantity("1", "first", default=1.0, minimum=-10, maximum=1000)
        b: float = quantity("1", "second", default=2.0)
        c: float = quantity("1", "third", default=3.0)
        fails_above: float = quantity("1", "a value of a", default=1e9)
        crashes_at: float = quantity("1", "a value of a", default=1e9)
        hangs_at: float = quantity("1", "a value of a", default=1e9)

    def advance(self, day, slot):
        super().advance(day, slot)
        a, b, c = self.options.a, self.options.b, self.options.c
        if day == 1:
            RUNS.append(a)
            if a == self.options.crashes_at:
                os._exit(1)
            while a == self.options.hangs_at:
                time.sleep(c)
        if a > self.options.fails_above:
            raise RunError("a is too large")
        self.day_outputs.nitrate_leaching, self.day_outputs.soil_ammonium = a * b**2, 3 * a - 2 * b
        self.day_outputs.soil_nitrate = math.sin(a) * (1 + 0.1 * c**4) + 7 * math.sin(b) ** 2


def create_formula_scenario(values=None):
    """Return one season of 105 days, from the first day. Needs the fixture `toys`."""
    register_component(Formula)
    RUNS.clear()
    period = {"start": "2001-05-01", "end": "2001-08-15", "use.nitrogen": "formula"}
    return make_toy_scenario().with_values(period | (values or {}))
