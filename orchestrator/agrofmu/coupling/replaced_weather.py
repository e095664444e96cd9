"""The weather of a field in which an FMU replaces single variables, as a greenhouse does.

The outdoor value of each affected variable stays on the bus as `weather.NAME`.
"""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace

import numpy as np

from agrofmu.coupling.adapter import Adaptation, Adapter, link_ports
from agrofmu.coupling.helper import Helper
from agrofmu.coupling.signals import estimate_hourly_radiation, estimate_hourly_temperature
from agrofmu.coupling.standard import HOURLY, collect_variables
from agrofmu.master.connections import CoupledInterface, InputLink, Origin, to_coupled_interface
from agrofmu_components.contract import FloatArray, Role, RunError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.interface import Participant, Port
from agrofmu_components.contract.roles import DAY_START_SLOT
from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_components.field import Field
from agrofmu_components.physics.reference_evapotranspiration import (
    compute_reference_evapotranspiration,
    convert_wind_to_2m,
)

OUTDOOR_PREFIX = "weather."
DERIVED_LABEL = "derived-weather"
_VARIABLES = collect_variables([Role.WEATHER])
REPLACEABLE = _VARIABLES.keys() - {"day_of_year"}
_TEMPERATURES = ("min_temperature", "max_temperature")
_DRIVERS = ("radiation", *_TEMPERATURES, "vapour_pressure", "wind_speed")
_DEPENDENCIES = {
    "reference_evapotranspiration": _DRIVERS,
    "rain_duration": ("rain",),
    "hourly_radiation": ("radiation",),
    "hourly_temperature": _TEMPERATURES,
}


def find_dependents(replaced: Set[str]) -> set[str]:
    """Return the other weather variables that follow from those that are `replaced`."""
    return {name for name, used in _DEPENDENCIES.items() if replaced & set(used)} - replaced


def find_sources(variables: Set[str]) -> set[str]:
    """Return the weather variables from which any of `variables` follows."""
    return {source for name in variables & _DEPENDENCIES.keys() for source in _DEPENDENCIES[name]}


def to_outdoor_port(port: Port, affected: Set[str]) -> Port:
    """Return `port` under its outdoor name if its variable is among the `affected` ones."""
    is_affected = port.variable in affected
    return replace(port, variable=OUTDOOR_PREFIX + port.variable) if is_affected else port


def move_outdoors(label: str, participant: Participant, affected: Set[str]) -> Adapter:
    """Return a source of weather that reads and writes the outdoor values of `affected`."""
    original = to_coupled_interface(participant.interface)
    inputs = {to_outdoor_port(port, affected): port for port in original.inputs}
    outputs = {to_outdoor_port(port, affected): port for port in original.outputs}
    interface = replace(
        original,
        inputs=tuple(inputs),
        outputs=tuple(outputs),
        input_links=tuple(InputLink(old, new.name) for new, old in inputs.items()),
        origins={new.name: Origin(label, old, DAY_START_SLOT) for new, old in outputs.items()},
        aliases={old.name: new.name for new, old in outputs.items()},
    )
    links = link_ports(interface.inputs), link_ports(interface.outputs)
    return Adapter(participant, Adaptation(interface, *links))


class DerivedWeather(Helper):
    """A participant that adjusts the scenario's weather to the replaced variables.

    Args:
        field: The field, with its outdoor weather.
        names: The variables to derive.
    """

    def __init__(self, field: Field, names: Set[str]) -> None:
        self._weather, self._site, self._names = field.weather, field.site, sorted(names)
        used = dict.fromkeys(name for derived in self._names for name in _DEPENDENCIES[derived])
        inputs = tuple(Port(name, _VARIABLES[name].quantity) for name in used)
        outputs = tuple(port for name in self._names for port in _create_ports(name))
        interface = CoupledInterface(
            *(DERIVED_LABEL, None, (DAY_START_SLOT,), inputs, outputs, ()),
            diagnostics=tuple(_iter_diagnostics(field, self._names)),
            input_links=tuple(InputLink(port, port.name) for port in inputs),
            is_helper=True,
            follows_shared=True,
        )
        self._input_names = list(used)
        super().__init__(interface)
        outdoors = {name: getattr(field.weather, name) for name in _DRIVERS}
        formula = self._compute_reference(field.weather.day_of_year, outdoors)
        # A recorded reference evapotranspiration keeps its deviation from FAO-56.
        self._deviations = field.weather.reference_evapotranspiration - formula

    def start(self) -> None:
        self.inputs[:] = [getattr(self._weather, name)[0] for name in self._input_names]
        self.advance(0, DAY_START_SLOT)

    def advance(self, day: int, slot: int) -> None:
        values = dict(zip(self._input_names, self.inputs, strict=True))
        minimum, maximum = (values.get(name, 0.0) for name in _TEMPERATURES)
        if minimum > maximum:
            raise RunError(f"min_temperature = {minimum:g} exceeds max_temperature = {maximum:g}")
        self.outputs[:] = np.hstack([self._derive(name, day, values) for name in self._names])

    def _derive(self, name: str, day: int, values: Mapping[str, float]) -> FloatArray | float:
        weather = self._weather
        day_of_year = weather.day_of_year[day : day + 1]
        if name == "rain_duration":
            return float(weather.rain_duration[day]) if weather.rain[day] > 0 else 1.0
        if name == "reference_evapotranspiration":
            drivers = {driver: np.array([values[driver]]) for driver in _DRIVERS}
            formula = self._compute_reference(day_of_year, drivers)
            return max(float(formula[0] + self._deviations[day]), 0.0)
        recorded = getattr(weather, name)
        if name == "hourly_radiation":
            if recorded is None or not weather.radiation[day]:
                latitude = self._site.latitude
                return estimate_hourly_radiation(values["radiation"], latitude, day_of_year)
            return np.asarray(recorded[day] * values["radiation"] / weather.radiation[day])
        extremes = [values[name] for name in _TEMPERATURES]
        outdoors = [weather.min_temperature[day], weather.max_temperature[day]]
        if recorded is None:
            return estimate_hourly_temperature(*extremes)
        shifts = np.subtract(extremes, outdoors)
        return np.asarray(recorded[day] + np.interp(recorded[day], outdoors, shifts))

    def _compute_reference(
        self, day_of_year: FloatArray, drivers: Mapping[str, FloatArray]
    ) -> FloatArray:
        site = self._site
        wind = {"wind_speed": convert_wind_to_2m(drivers["wind_speed"], site.wind_height)}
        return compute_reference_evapotranspiration(
            day_of_year, **{**drivers, **wind}, latitude=site.latitude, altitude=site.altitude
        )


def _iter_diagnostics(field: Field, names: Sequence[str]) -> Iterator[Diagnostic]:
    yield Diagnostic.note(
        "weather-derived", f"{', '.join(names)}: derived from the replaced weather"
    )
    if "rain_duration" in names and field.management.irrigation_rules:
        yield Diagnostic.warning(
            "rule-outdoor-rain",
            "an irrigation rule that refills the soil deducts the outdoor rain of the day, not the "
            "rain that an FMU gives; a high rain_threshold turns that off",
        )


def _create_ports(name: str) -> list[Port]:
    if name in HOURLY:
        return [Port(name, HOURLY[name], hour + 1) for hour in range(HOURS_PER_DAY)]
    return [Port(name, _VARIABLES[name].quantity)]
