"""An SSP from another tool as a system of FMUs without a field."""

import datetime
import math
from collections.abc import Iterable, Mapping

from agrofmu.coupling.ssp_tables import TableBuilder, assign_labels
from agrofmu.coupling.step_schedule import resolve_time_unit
from agrofmu.files.config_dict import ConfigDict
from agrofmu.scenario.document import MAX_YEARS
from agrofmu.scenario.fmus import MAX_SUBSTEPS
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.roles import SECONDS_PER_DAY
from agrofmu_fmus.host.fmu import Fmu
from agrofmu_fmus.ssp.reader import ResolvedSystem

DEFAULT_FIRST_DAY = datetime.date(2000, 1, 1)
SHORT_EXPERIMENT_STEP_COUNT = 500
_TOLERANCE = 1e-9  # of a day or a step


def convert_system(
    system: ResolvedSystem, file_name: str, settings: Mapping[str, ConfigDict]
) -> tuple[ConfigDict, list[Diagnostic]]:
    """Return the values of a system file for an SSP, and notes on its time.

    Args:
        system: The content of the SSP.
        file_name: The name of the SSP.
        settings: By component, the keys of its table that an export of agrofmu stored.
    """
    if not system.members:
        raise InputError("it has no FMU")
    clock = _Clock(system)
    labels = assign_labels(system.members, {})
    stored = {labels[path]: settings[path[-1]] for path in system.members if path[-1] in settings}
    tables: ConfigDict = {
        labels[path]: stored.get(labels[path], clock.create_settings(member.fmu))
        | {"file": f"{file_name}/{member.component.source}"}
        for path, member in system.members.items()
    }
    builder = TableBuilder(system, labels, tables, stored)
    for path, member in system.members.items():
        tables[labels[path]]["optional_inputs"] = ["*"]
        for port, source in member.sources.items():
            builder.connect_input(path, port, source)
            builder.scale_input(path, port, source)
    days = (fmu.annotation.first_day for fmu in clock.fmus)
    start = next(filter(None, days), DEFAULT_FIRST_DAY)
    end = start + datetime.timedelta(clock.day_count - 1)
    return {"name": system.name, "start": start, "end": end, "fmus": tables}, clock.list_notes()


class _Clock:
    """The mapping of an SSP's experiment to whole days. One under a day is stretched to a day."""

    def __init__(self, system: ResolvedSystem) -> None:
        self.fmus = [member.fmu for member in system.members.values()]
        # SSP leaves the unit of its times open. It is that of the FMUs, if they agree.
        units = set(map(_get_time_unit, self.fmus))
        unit = units.pop() if len(units) == 1 else 1.0
        self._start = system.start_time * unit  # s, as are all times here
        stop_times = [system.stop_time * unit] if system.stop_time is not None else []
        stop_times = stop_times or self._list_defaults(f.get_default("stopTime") for f in self.fmus)
        self._duration = min(stop_times, default=self._start + SECONDS_PER_DAY) - self._start
        if not 0 < self._duration <= MAX_YEARS * 365 * SECONDS_PER_DAY:
            raise InputError(
                f"its experiment lasts {self._duration:g} s; it must last over 0 s and at most "
                f"{MAX_YEARS} years"
            )
        self._day_length = min(self._duration, SECONDS_PER_DAY)
        self.day_count = math.ceil(self._duration / self._day_length - _TOLERANCE)
        self._is_stretched = self._day_length < SECONDS_PER_DAY
        self._common_step = system.step_size and system.step_size * unit
        fallback = self._day_length / (SHORT_EXPERIMENT_STEP_COUNT if self._is_stretched else 1)
        steps = self._list_defaults(fmu.default_step for fmu in self.fmus)
        self._shortest_step = min(steps, default=fallback)

    def create_settings(self, fmu: Fmu) -> ConfigDict:
        """Return the keys of an FMU's table that set its time and its steps."""
        if fmu.annotation.slots and not self._is_stretched:
            return {}
        unit = _get_time_unit(fmu)
        settings: ConfigDict = {"start_time": self._start / unit}
        step = self._common_step or (None if fmu.default_step else self._shortest_step)
        if step and (count := math.ceil(self._day_length / step - _TOLERANCE)) > 1:
            settings["substeps"] = min(count, MAX_SUBSTEPS)
        if self._is_stretched:
            settings["time_unit"] = f"{unit * SECONDS_PER_DAY / self._day_length!r} s"
            settings["record"] = [f"{port.name}.steps" for port in fmu.get_ports("output")]
        return settings

    def list_notes(self) -> list[Diagnostic]:
        if math.isclose(self.day_count * SECONDS_PER_DAY, self._duration):
            return []
        treatment = (
            "shown as one day" if self._is_stretched else f"extended to {self.day_count} days"
        )
        message = f"the SSP's experiment of {self._duration:g} s is {treatment}"
        return [Diagnostic.warning("ssp-time", message)]

    def _list_defaults(self, times: Iterable[float | None]) -> list[float]:
        """Return in s the times that the FMUs have, given one or None for each."""
        pairs = zip(times, self.fmus, strict=True)
        return [time * _get_time_unit(fmu) for time, fmu in pairs if time]


def _get_time_unit(fmu: Fmu) -> float:
    return resolve_time_unit(fmu, fmu.time_unit) or 1.0  # the plan reports an invalid one
