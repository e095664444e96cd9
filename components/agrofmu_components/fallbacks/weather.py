"""The scenario's weather, for the variables that a weather FMU does not provide."""

from collections.abc import Set

from agrofmu_components.contract.fallback import Fallback
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.variables import WeatherOutputs
from agrofmu_components.drivers.weather import RecordedWeather


class ScenarioWeather(RecordedWeather, Fallback):
    method = "taken from the scenario's weather"

    @classmethod
    def find_derivable_outputs(cls, provided: Set[str]) -> set[str]:
        return set(get_declarations(WeatherOutputs)) - provided
