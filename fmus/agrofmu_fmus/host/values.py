"""The inputs and outputs of an instance, as arrays of floats."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.interface import Port
from agrofmu_fmus.host.instance import Instance
from agrofmu_fmus.host.log import WARNING, Log
from agrofmu_fmus.host.parameters import to_elements
from agrofmu_fmus.host.transfer import create_transfer

_BOUND_TOLERANCE = 1e-6  # relative to the bound, and absolute for one below 1


class InputWriter:
    """The `values` of the inputs, and then of the tunable parameters that count as inputs."""

    def __init__(self, instance: Instance, parameters: Mapping[str, Any]) -> None:
        self._instance, variables = instance, instance.fmu.get_variables("input")
        self.values: FloatArray = np.array(instance.fmu.get_input_starts(), float)
        inputs = [variable for variable in variables if variable.causality == "input"]
        stop = count = sum(math.prod(variable.shape) for variable in inputs)
        self._write = create_transfer(instance, "Set", inputs, self.values[:count])
        self._tunables: list[tuple[Any, slice]] = []
        for variable in variables[len(inputs) :]:
            indices = slice(stop, stop := stop + math.prod(variable.shape))
            self._tunables.append((variable, indices))
            if variable.name in parameters:
                self.values[indices] = to_elements(variable, parameters[variable.name])
        # The values that the FMU has. Only those of the parameters are kept up to date.
        self._sent = self.values.copy()
        self._tuned_values, self.sent_parameters = self.values[count:], self._sent[count:]

    def send(self) -> None:
        """Set all inputs, and those parameters that have changed, since each may be costly."""
        if self._write and (status := self._write()) > WARNING:
            self._instance.raise_error(status)
        if self._tunables and self._tuned_values.tobytes() != self.sent_parameters.tobytes():
            for variable, indices in self._tunables:
                if (values := self.values[indices]).tobytes() != self._sent[indices].tobytes():
                    write = create_transfer(self._instance, "Set", [variable], values)
                    if write and (status := write()) > WARNING:
                        self._instance.raise_error(status)
                    self._sent[indices] = values


class BoundsMonitor:
    """A check that warns once for each variable whose value exceeds its declared min or max."""

    def __init__(self, log: Log, ports: Sequence[Port], values: FloatArray, causality: str) -> None:
        self._log, self._ports, self._values, self._causality = log, ports, values, causality
        lower = np.array([port.quantity.minimum for port in ports], float)  # NaN for None
        upper = np.array([port.quantity.maximum for port in ports], float)
        with np.errstate(all="ignore"):  # a bound may be the largest float
            self._lower = lower - _BOUND_TOLERANCE * np.maximum(np.abs(lower), 1)
            self._upper = upper + _BOUND_TOLERANCE * np.maximum(np.abs(upper), 1)
        self._has_bounds = bool(np.isfinite([self._lower, self._upper]).any())

    def check_values(self) -> None:
        if not self._has_bounds:
            return
        while (is_outside := (self._values < self._lower) | (self._values > self._upper)).any():
            port, value = self._ports[index := is_outside.argmax()], self._values[index]
            self._log.warn(
                f"its {self._causality} {port.name} was {value:g}, but the FMU declares it to be "
                f"{port.quantity.format_range()}"
            )
            is_reported = [other.variable == port.variable for other in self._ports]
            self._lower[is_reported] = self._upper[is_reported] = np.nan
