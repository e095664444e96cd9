"""An irrigation controller independent of agrofmu: `pythonfmu build -f controller.py`."""

from pythonfmu import Boolean, Fmi2Causality, Fmi2Slave, Fmi2Variability, Real

INPUT = {"causality": Fmi2Causality.input}
OUTPUT = {"causality": Fmi2Causality.output, "variability": Fmi2Variability.discrete}
PARAMETER = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}


class Controller(Fmi2Slave):
    description = "Irrigates a green crop when the soil is dry, then pauses. Time is in days."

    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.threshold, self.gift, self.pause = 15.0, 250.0, 4.0
        self.probe, self.canopy, self.valve, self.dry, self.next_turn = 100.0, 0.0, 0.0, False, 0.0
        for variable in (
            Real("threshold", description="water content that triggers irrigation, %", **PARAMETER),
            Real("gift", description="amount of one irrigation, m3/ha", **PARAMETER),
            Real("pause", description="minimum days between irrigations", **PARAMETER),
            Real("probe", description="soil water content, %", **INPUT),
            Real("canopy", description="leaf area index", **INPUT),
            Real("valve", description="irrigation for the next day, m3/ha/d", **OUTPUT),
            Boolean("dry", description="whether the soil is too dry", **OUTPUT),
            Real("next_turn", description="earliest next irrigation, d; registered to be saved"),
        ):
            self.register_variable(variable)

    def do_step(self, current_time, step_size):
        self.dry = self.probe < self.threshold
        self.valve = 0.0
        if self.dry and self.canopy > 0 and current_time >= self.next_turn:
            self.valve, self.next_turn = self.gift, current_time + self.pause
        return True
