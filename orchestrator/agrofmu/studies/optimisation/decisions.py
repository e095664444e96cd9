"""The keys that an optimisation chooses, each among equally spaced numbers or days."""

import contextlib
import datetime
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias

from agrofmu.files.schema import to_date
from agrofmu.scenario.scenario import Scenario
from agrofmu.studies.parameters import Bounds, ParameterSet, parse_parameters
from agrofmu_components.contract import AnnualDay, InputError
from agrofmu_components.contract.diagnostics import DiagnosticCollector

DecisionBounds: TypeAlias = Bounds | Sequence[datetime.date | str]

MAX_DECISIONS = 6
MIN_STEPS = 100  # between the bounds of a number; a step is a power of ten
_DATE = re.compile(r"(?P<year>\d{4}-)?\d\d?-\d\d?")
_COMMON_YEAR = 2001  # it and the next year have no leap day


class Decision(Protocol):
    """A key with the values that it may take, numbered from 0 to `step_count`."""

    key: str
    step_count: int

    def to_label(self, index: int) -> Any:
        """Return value `index` for display: a number, a factor or a day."""

    def to_value(self, index: int) -> Any:
        """Return value `index` as the scenario takes it."""


def parse_decisions(scenario: Scenario, bounds: Mapping[str, DecisionBounds]) -> list[Decision]:
    """Return a decision for each key, or raise `InputError` unless it is valid at both bounds.

    Args:
        scenario: The scenario that has the keys.
        bounds: By dotted key, two numbers, percentages, dates or days such as "05-15".
    """
    if not 1 <= len(bounds) <= MAX_DECISIONS:
        raise InputError(f"an optimisation has 1 to {MAX_DECISIONS} parameters, not {len(bounds)}")
    errors, decisions = DiagnosticCollector(), list[Decision]()
    for key, limits in bounds.items():
        with errors:
            texts = _split_dates(limits)
            decision = _DateRange(key, *texts) if texts else _NumberRange(scenario, key, limits)
            for index in (0, decision.step_count):
                scenario.with_values({key: decision.to_value(index)})
            decisions.append(decision)
    errors.raise_errors()
    return decisions


class _NumberRange:
    def __init__(self, scenario: Scenario, key: str, bounds: Any) -> None:
        [self._parameter] = parse_parameters({key: bounds})
        self.key, self._parameter_set = key, ParameterSet(scenario, [self._parameter])
        width = self._parameter.high - self._parameter.low
        self._step = 10.0 ** math.floor(round(math.log10(width / MIN_STEPS), 9))
        if isinstance(self._parameter_set.to_value(self._parameter, 1.0), int):
            self._step = self._step if self._parameter.is_factor else max(self._step, 1)
        self.step_count = math.ceil(round(width / self._step, 9))

    def to_label(self, index: int) -> float:
        return min(float(f"{self._parameter.low + index * self._step:.12g}"), self._parameter.high)

    def to_value(self, index: int) -> Any:
        return self._parameter_set.to_value(self._parameter, self.to_label(index))


class _DateRange:
    def __init__(self, key: str, first: str, last: str) -> None:
        self.key, self._is_annual = key, first.count("-") == 1
        if first.count("-") != last.count("-"):
            raise InputError(f'{key} = {first}:{last}: give two dates, or two days like "05-15"')
        self._first, end = self._parse_date(first), self._parse_date(last)
        if self._is_annual and end < self._first:
            end = end.replace(year=end.year + 1)
        self.step_count = (end - self._first).days
        if self.step_count < 1:
            raise InputError(f"{key} = {first}:{last}: the earlier date must come first")

    def to_label(self, index: int) -> datetime.date | str:
        date = self._first + datetime.timedelta(index)
        return f"{date:%m-%d}" if self._is_annual else date

    def to_value(self, index: int) -> datetime.date | str:
        return self.to_label(index)

    def _parse_date(self, text: str) -> datetime.date:
        if not self._is_annual:
            return to_date(text)
        with contextlib.suppress(ValueError):
            day = datetime.date(_COMMON_YEAR - 1, *map(int, text.split("-")))  # a leap year
            return AnnualDay(day.month, day.day).to_date(_COMMON_YEAR)
        raise InputError(f'{self.key}: {text} is not a month and day like "05-15"')


def _split_dates(bounds: Any) -> list[str]:
    """Return the texts of two dates or days, or none if `bounds` holds something else."""
    ends = bounds.split(":") if isinstance(bounds, str) else bounds
    texts = [str(end).strip(" \"'") for end in ends] if isinstance(ends, Sequence) else []
    return texts if len(texts) == 2 and all(map(_DATE.fullmatch, texts)) else []
