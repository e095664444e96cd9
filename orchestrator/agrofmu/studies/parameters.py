"""Scenario keys that a study varies between bounds."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from agrofmu.scenario.scenario import Scenario
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import DiagnosticCollector

MAX_PARAMETERS = 100
Bounds: TypeAlias = str | Sequence[float]  # (0.5, 2), "0.5:2" or "80%:120%"


@dataclass(frozen=True)
class Parameter:
    key: str
    low: float
    high: float
    is_factor: bool = False  # the bounds multiply the scenario's number or curve


def check_seed(seed: int) -> None:
    if not 0 <= seed < 2**32:
        raise InputError(f"seed = {seed!r}: must be a whole number from 0 to {2**32 - 1}")


def parse_parameters(bounds: Mapping[str, Bounds]) -> list[Parameter]:
    if len(bounds) > MAX_PARAMETERS:
        raise InputError(f"a study has at most {MAX_PARAMETERS} parameters, not {len(bounds)}")
    errors, parameters = DiagnosticCollector(), []
    for key, limits in bounds.items():
        with errors:
            parameters.append(_parse_bounds(key, limits))
    errors.raise_errors()
    return parameters


def _parse_bounds(key: str, bounds: Bounds) -> Parameter:
    ends = bounds.split(":") if isinstance(bounds, str) else bounds
    texts = [str(end).strip() for end in ends] if isinstance(ends, Iterable) else []
    is_factor = all(text.endswith("%") for text in texts)
    try:
        low, high = (float(text[:-1]) / 100 if is_factor else float(text) for text in texts)
    except ValueError:
        raise InputError(
            f"{key} = {bounds!r}: give bounds such as 0.5:2, or 80%:120% of the scenario's value"
        ) from None
    if not (math.isfinite(high - low) and low < high):
        raise InputError(f"{key} = {bounds!r}: the bounds must be finite, and the lower come first")
    return Parameter(key, low, high, is_factor)


class ParameterSet:
    """The parameters of a study, bound to one scenario."""

    def __init__(self, scenario: Scenario, parameters: Sequence[Parameter]) -> None:
        self.scenario, self.parameters = scenario, parameters
        errors, self._base_values = DiagnosticCollector(), {}
        for parameter in parameters:
            with errors:
                self._base_values[parameter.key] = _get_base_value(scenario, parameter)
        errors.raise_errors()

    def get_initial_values(self) -> list[float]:
        """Return the scenario's values, with NaN for a key that has no single number."""
        return [
            1.0 if p.is_factor else _to_scalar(self._base_values[p.key]) for p in self.parameters
        ]

    def to_overrides(self, numbers: Iterable[float]) -> dict[str, Any]:
        pairs = zip(self.parameters, numbers, strict=True)
        return {item.key: self.to_value(item, float(number)) for item, number in pairs}

    def to_value(self, parameter: Parameter, number: float) -> Any:
        base = self._base_values[parameter.key]
        if parameter.is_factor and isinstance(base, list):
            return [[x, y * number] for x, y in base]
        value = base * number if parameter.is_factor else number
        # An FMU's parameters are not validated, so 16 there need not mean a whole number.
        is_integer = type(base) is int and not parameter.key.startswith("fmus.")
        return round(value) if is_integer else value

    def check_bounds(self, *, one_is_enough: bool = False) -> None:
        """Raise `InputError` unless each parameter, changed alone, is valid at its bounds."""
        errors = DiagnosticCollector()
        for parameter in self.parameters:
            low, high = DiagnosticCollector(), DiagnosticCollector()
            for collector, bound in ((low, parameter.low), (high, parameter.high)):
                with collector:
                    self.scenario.with_values({parameter.key: self.to_value(parameter, bound)})
            if not one_is_enough or (low.errors and high.errors):
                errors.add(*low, *high)
        errors.raise_errors()


def _get_base_value(scenario: Scenario, parameter: Parameter) -> Any:
    key = parameter.key
    try:
        base = scenario[key]
    except InputError as absent:
        if parameter.is_factor:
            raise InputError(f"{absent} (a percentage needs a value in the scenario)") from None
        return None  # it may be optional; if not, its bounds will be rejected
    if not (_is_number(base) or _is_curve(base)):
        raise InputError(f"{key} is neither a number nor a curve, so it cannot have bounds")
    if parameter.is_factor and not (any(y for _, y in base) if _is_curve(base) else base):
        raise InputError(f"{key} is 0, which no percentage changes")
    return base


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_curve(value: Any) -> bool:
    return isinstance(value, list) and all(
        isinstance(point, list) and len(point) == 2 and _is_number(point[1]) for point in value
    )


def _to_scalar(base: Any) -> float:
    values = {y for _, y in base} if isinstance(base, list) else {base} - {None}
    return float(values.pop()) if len(values) == 1 else math.nan
