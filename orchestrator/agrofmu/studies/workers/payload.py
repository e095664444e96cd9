"""A scenario with the content of every file that it needs, for a worker that shares no disk."""

import functools
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.keys import overlay_changes
from agrofmu.scenario.normalization import normalize_scenario
from agrofmu.scenario.scenario import BuildCache, Scenario
from agrofmu.scenario.varieties import read_varieties
from agrofmu.simulation.reusable import ReusableSimulation
from agrofmu.simulation.templates import Templates, build_templates
from agrofmu.studies.workers.member_weather import WEATHER_CACHE_SIZE, MemberWeather
from agrofmu.weather.record import WeatherRecord
from agrofmu_components.contract import Component, InputError, Role, RunError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.registry import register_component, register_role
from agrofmu_fmus.identity import is_builtin

VERSION = version("agrofmu")


@dataclass(frozen=True, eq=False)
class ScenarioPayload:
    """The data shared by all runs that use the same files and implementations."""

    source_name: str = ""
    values: ConfigDict = field(default_factory=dict)  # its paths lead to `files`
    files: Mapping[str, bytes] = field(default_factory=dict)  # by relative path
    weather: WeatherRecord | None = None  # the scenario's own
    component_classes: tuple[
        type[Component], ...
    ] = ()  # a worker may not know a script's own classes
    digest: str = ""  # of all that decides the results
    warnings: Sequence[Diagnostic] = ()  # from reading the files behind `values`
    errors: tuple[str, ...] = ()  # why it could not be packed
    roles: tuple[Role, ...] = ()  # the added ones, which a worker may not know either
    version: str = VERSION

    @property
    def has_only_builtins(self) -> bool:
        """Whether it has neither files, such as an FMU, nor a third party's component."""
        return not self.files and all(map(is_builtin, self.component_classes))

    def register_classes(self) -> None:
        """Register the roles and components in this process."""
        for role in self.roles:
            register_role(role)
        for component_class in self.component_classes:
            register_component(component_class)


class UnpackedPayload:
    """A payload on the local disk, until `cleanup` removes it, and the system built for it."""

    def __init__(self, payload: ScenarioPayload, cleanup: ExitStack) -> None:
        if payload.errors:
            raise InputError(*payload.errors)
        if payload.version != VERSION:
            raise RunError(
                f"the worker has agrofmu {VERSION}, but the study uses {payload.version}"
            )
        payload.register_classes()
        directory = Path()
        if payload.files:
            directory = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="agrofmu-")))
        for name, content in payload.files.items():
            (directory / name).parent.mkdir(parents=True, exist_ok=True)
            (directory / name).write_bytes(content)
        self._source, self._weather = directory / payload.source_name, payload.weather
        self._warnings = payload.warnings
        self._read = functools.lru_cache(WEATHER_CACHE_SIZE)(MemberWeather.read)
        crops = get_subtables(payload.values, "crops")
        values = normalize_scenario(read_varieties(payload.values, crops, directory).values)
        self._cache = BuildCache(values)
        self._simulation: ReusableSimulation | None = None

    def build_scenario(self, changes: Mapping[str, Any], weather: MemberWeather | None) -> Scenario:
        """Return the scenario with `changes`, which may affect no file except the `weather`."""
        record = self._read(weather) if weather else self._weather
        values = overlay_changes(self._cache.values, changes)
        return Scenario(
            values, self._source, weather=record, notes=self._warnings, cache=self._cache
        )

    def build_templates(self, scenario: Scenario) -> Templates:
        """Return the templates from which `start_simulation` can start `scenario`."""
        return build_templates(scenario, self._cache.memo)

    @contextmanager
    def start_simulation(
        self, scenario: Scenario, templates: Templates
    ) -> Iterator[ReusableSimulation]:
        """Yield this payload's simulation, at the first day of `scenario`."""
        if self._simulation is None:
            self._simulation = ReusableSimulation(scenario, templates)
        else:
            self._simulation.restart(scenario, templates)
        try:
            yield self._simulation
        finally:
            self._simulation.release_recording()


def get_table(values: ConfigDict, key: str) -> ConfigDict:
    """Return `values[key]` if it is a table, else an empty one: `values` is not yet validated."""
    table = values.get(key)
    return table if isinstance(table, dict) else {}


def get_subtables(values: ConfigDict, key: str) -> dict[str, ConfigDict]:
    tables = get_table(values, key)
    return {name: get_table(tables, name) for name in tables}
