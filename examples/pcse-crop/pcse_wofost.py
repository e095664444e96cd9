"""PCSE's WOFOST 7.2 as a crop FMU, on another model's soil water. Needs `pip install pcse`.

The variables keep PCSE's names and units; scenario.toml maps them.
"""

import datetime
from types import SimpleNamespace

import pcse
from pcse.base import RatesTemplate, SimulationObject, VariableKiosk
from pcse.crop.wofost72 import Wofost72
from pcse.decorators import prepare_rates
from pcse.traitlets import Float
from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Integer, Real

CALENDAR = ("year", "month", "day_of_month", "sowing", "from_sowing", "harvest")
DRIVERS = ("LAT", "IRRAD", "TMIN", "TMAX", "RFTRA")
STATES = ("DVS", "LAI", "RD", "TAGP", "TWSO")
RIPE = 2.0
SECONDS_PER_DAY = 86_400


class ExternalWaterStress(SimulationObject):
    """Replacement for WOFOST's evapotranspiration that uses the hydrology's water stress."""

    class RateVariables(RatesTemplate):
        RFTRA, TRA, EVS = Float(), Float(), Float()  # WOFOST only adds up the last two

    def initialize(self, day, kiosk):
        self.rates = self.RateVariables(kiosk, publish=["RFTRA", "TRA", "EVS"])

    @prepare_rates
    def __call__(self, day, drivers):
        self.rates.RFTRA, self.rates.TRA, self.rates.EVS = drivers.RFTRA, 0.0, 0.0


class PcseWofost(Fmi2Slave):
    description = "WOFOST 7.2 from PCSE, limited by water. Each step is a day."

    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.crop = None
        self.demo_crop = 7  # in PCSE's demo database: 1 wheat, 2 maize, 3 barley, 7 potato
        fixed = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}
        self.register_variable(Integer("demo_crop", **fixed))
        for causality, names in (
            (Fmi2Causality.input, CALENDAR + DRIVERS),
            (Fmi2Causality.output, STATES),
        ):
            for name in names:
                setattr(self, name, 0.0)
                self.register_variable(Real(name, causality=causality))

    def exit_initialization_mode(self):
        # These varieties are from Spain. For your own, build a ParameterProvider from its files.
        self.parameters = pcse.start_wofost(crop=self.demo_crop).parameterprovider

    def do_step(self, current_time, step_size):
        if step_size != SECONDS_PER_DAY:
            raise ValueError("WOFOST takes steps of one day")
        today = datetime.date(int(self.year), int(self.month), int(self.day_of_month))
        if self.sowing:
            self.sow(today)
        if self.crop:
            self.crop.calc_rates(today, self.get_drivers())
            self.crop.integrate(today + datetime.timedelta(days=1), 1.0)
        for name in STATES:
            setattr(self, name, self.crop.get_variable(name) if self.crop else 0.0)
        if self.harvest or self.DVS >= RIPE:
            self.crop = None  # today's outputs still show it
        return True

    def sow(self, today):
        start = "sowing" if self.from_sowing else "emergence"
        self.parameters.set_active_crop(crop_start_type=start, crop_end_type="harvest")
        kiosk = VariableKiosk()
        self.crop = Wofost72(today, kiosk, self.parameters)
        self.crop.evtra._delete()  # frees the names that it published
        self.crop.evtra = ExternalWaterStress(today, kiosk)

    def get_drivers(self):
        mean = (self.TMIN + self.TMAX) / 2
        inputs = {name: getattr(self, name) for name in DRIVERS}
        return SimpleNamespace(**inputs, TEMP=mean, DTEMP=(mean + self.TMAX) / 2)
