"""A groundwater model independent of agrofmu: `pythonfmu build -f aquifer.py`."""

import math

from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Real

MM_PER_M = 1000
OUTPUT = {"causality": Fmi2Causality.output}
PARAMETER = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}


class Aquifer(Fmi2Slave):
    description = "A linear reservoir that drains to a river. Time is in days."

    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.river_depth, self.initial_depth = 2.0, 2.0
        self.specific_yield, self.resistance = 0.2, 300.0
        self.recharge = self.discharge = self.storage = self.head_depth = 0.0
        for variable in (
            Real("river_depth", description="river level below the field, m", **PARAMETER),
            Real("initial_depth", description="initial head below the field, m", **PARAMETER),
            Real("specific_yield", description="water per unit of head", **PARAMETER),
            Real("resistance", description="to flow towards the river, d", **PARAMETER),
            Real("recharge", description="water from above, mm/d", causality=Fmi2Causality.input),
            Real("discharge", description="mean flow to the river in the step, mm/d", **OUTPUT),
            Real("storage", description="water above the level of the river, mm", **OUTPUT),
            Real("head_depth", description="head below the field, m", **OUTPUT),
        ):
            self.register_variable(variable)

    def exit_initialization_mode(self):
        self.head_depth = self.initial_depth
        self.storage = (self.river_depth - self.head_depth) * self.specific_yield * MM_PER_M

    def do_step(self, current_time, step_size):
        """Advance by `step_size` days with the exact solution for a constant recharge."""
        residence = self.specific_yield * self.resistance
        excess = self.storage - self.recharge * residence
        drained = -math.expm1(-step_size / residence)
        self.discharge = self.recharge + excess * drained / step_size
        self.storage -= excess * drained
        self.head_depth = self.river_depth - self.storage / (self.specific_yield * MM_PER_M)
        return True
