"""The files that a scenario reads, which no output may replace."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.system import SystemScenario


def list_input_files(*scenarios: Scenario | SystemScenario) -> list[Path]:
    """Return the files that the scenarios were loaded from, and those that their FMUs need.

    Args:
        scenarios: Any number of scenarios.
    """
    return [path for scenario in scenarios for path in _iter_input_files(scenario)]


def _iter_input_files(scenario: Scenario | SystemScenario) -> Iterator[Path]:
    if isinstance(scenario, SystemScenario):
        yield from (scenario.source, *list_input_files(*scenario.list_scenarios()))
    else:
        yield from (scenario.source, *scenario.source_files, *scenario.weather.files)
    for instance in scenario.fmu_instances:
        yield instance.path
        yield from filter(Path.is_file, instance.path.parents)  # the SSP that contains it
        for pattern in instance.settings.files:
            with contextlib.suppress(NotImplementedError, ValueError):  # reported with the build
                for match in instance.path.parent.glob(pattern):
                    yield from (match, *match.rglob("*"))
