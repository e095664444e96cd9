"""A reservoir that allocates its water to three fields: `pythonfmu build -f reservoir.py`."""

from functools import partial

from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Real

FIELD_COUNT = 3
INPUT = {"causality": Fmi2Causality.input}
OUTPUT = {"causality": Fmi2Causality.output}
PARAMETER = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}


class Reservoir(Fmi2Slave):
    description = "Collects rain, and shares it among the fields that lack water. Time is in days."

    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.capacity, self.pond_area, self.pump_rate, self.threshold = 5000.0, 2000.0, 600.0, 0.9
        self.rain = self.withdrawal = self.volume = self.inflow = self.overflow = 0.0
        self.supply_ratio, self.allocation = [1.0] * FIELD_COUNT, [0.0] * FIELD_COUNT
        for variable in (
            Real("capacity", description="volume when full, as at the start, m3", **PARAMETER),
            Real("pond_area", description="area that collects rain, m2", **PARAMETER),
            Real("pump_rate", description="largest delivery to all fields, m3/d", **PARAMETER),
            Real(
                "threshold", description="supply_ratio below which a field gets water", **PARAMETER
            ),
            Real("rain", description="precipitation, m/d", **INPUT),
            Real("withdrawal", description="water that the fields took today, m3/d", **INPUT),
            Real("volume", description="stored water, m3", **OUTPUT),
            Real("inflow", description="collected rain, m3/d", **OUTPUT),
            Real("overflow", description="water above the capacity, m3/d", **OUTPUT),
        ):
            self.register_variable(variable)
        self.register_array("supply_ratio", "actual over potential transpiration", INPUT)
        self.register_array("allocation", "irrigation for the next day, m3/d", OUTPUT)

    def register_array(self, name, description, attributes):
        """Register one element for each field, as `name[1]`, `name[2]` and so on."""
        values = getattr(self, name)
        for index in range(FIELD_COUNT):
            getter, setter = partial(values.__getitem__, index), partial(values.__setitem__, index)
            element = f"{name}[{index + 1}]"
            self.register_variable(
                Real(element, description=description, getter=getter, setter=setter, **attributes)
            )

    def exit_initialization_mode(self):
        self.volume = self.capacity

    def do_step(self, current_time, step_size):
        self.inflow = self.rain * self.pond_area
        self.volume += (self.inflow - self.withdrawal) * step_size
        self.overflow = max(self.volume - self.capacity, 0.0) / step_size
        self.volume -= self.overflow * step_size
        is_dry = [ratio < self.threshold for ratio in self.supply_ratio]
        delivery = min(self.pump_rate, max(self.volume, 0.0) / step_size)
        self.allocation[:] = [delivery / sum(is_dry) if flag else 0.0 for flag in is_dry]
        return True
