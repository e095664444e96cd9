"""The repeated run of a scenario's whole years."""

import datetime
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from agrofmu.master.recording import Recording
from agrofmu.results.warning_summary import WarningSummary
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.running import run
from agrofmu_components.contract import AnnualDay, InputError, RunError
from agrofmu_components.field.period import Period

MAX_RUNS = 30
TOLERANCE = 1e-3  # relative, of each pool
NEGLIGIBLE = 0.01  # kg/ha
_DIGITS = 6


class Equilibrium(NamedTuple):
    changes: dict[str, Any]  # by dotted scenario key
    pools_before: dict[str, float]  # kg/ha
    pools: dict[str, float]


class Cycle:
    """A scenario cut to whole years, with the count and the warnings of its runs."""

    def __init__(self, scenario: Scenario, on_run: Callable[[int], None] | None) -> None:
        self.scenario = scenario.with_values({"end": _find_last_year_end(scenario.field.period)})
        self.run_count, self.warnings, self._on_run = 0, WarningSummary(), on_run

    def simulate(self, changes: Mapping[str, Any]) -> Recording:
        """Run the scenario with `changes`. Raise `RunError` after `MAX_RUNS` runs."""
        if self.run_count == MAX_RUNS:
            raise RunError(f"the organic pools had not settled after {MAX_RUNS} runs")
        result = run(self.scenario.with_values(changes), in_process=True)
        self.run_count += 1
        # The negative order makes the last run the quoted example.
        self.warnings.add_run(-self.run_count, f"run {self.run_count}", result.diagnostics)
        if self._on_run:
            self._on_run(self.run_count)
        return result.recording


def round_value(value: float) -> float:
    """Return `value` with the significant digits that the written scenario shows."""
    return float(f"{value:.{_DIGITS}g}")


def _find_last_year_end(period: Period) -> datetime.date:
    anniversary, one_day = AnnualDay(period.start.month, period.start.day), datetime.timedelta(1)
    ends = [anniversary.to_date(year + 1) - one_day for year in period.years]
    if ends[0] > period.end:
        raise InputError(f"end = {period.end}: a spin-up needs a whole year, up to {ends[0]}")
    return max(end for end in ends if end <= period.end)
