"""A host that runs the tank's FMU through FMPy, as a third-party tool would."""

import datetime

import fmpy
from fmpy.simulation import instantiate_fmu

from agrofmu_components.field.period import Period

DAY = 86_400
PERIOD = Period(datetime.date(2001, 1, 1), datetime.date(2001, 1, 10))


class Host:
    def __init__(self, path, directory):
        self.description = fmpy.read_model_description(path)
        self.references = {v.name: v.valueReference for v in self.description.modelVariables}
        self.directory, self.messages = fmpy.extract(path, directory), []

    def instantiate(self):
        def log_message(*arguments):
            self.messages.append(arguments[-1].decode())

        return instantiate_fmu(
            self.directory, self.description, debug_logging=True, logger=log_message
        )

    def start_instance(self, stop_time=None, **reals):
        fmu = self.instantiate()
        fmu.setupExperiment(stopTime=stop_time)
        fmu.enterInitializationMode()
        self.set_reals(fmu, **reals)
        fmu.exitInitializationMode()
        return fmu

    def set_reals(self, fmu, **reals):
        names = [name if name in self.references else f"tank.{name}" for name in reals]
        fmu.setReal([self.references[name] for name in names], list(reals.values()))

    def get_real(self, fmu, name):
        return fmu.getReal([self.references[name]])[0]
