"""Outputs that are derived from an FMU's steps within a day, such as `temperature.max`."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from agrofmu_components.contract.interface import Port
from agrofmu_fmus.host.whole_days import Statistic

_STATISTICS = {item.value: item for item in Statistic if item is not Statistic.LATEST}
_WEATHER_STATISTICS = {
    "min_temperature": Statistic.MIN,
    "max_temperature": Statistic.MAX,
    "vapour_pressure": Statistic.MEAN,
    "co2": Statistic.MEAN,
}


class StatisticOutput(NamedTuple):
    port: Port  # under the FMU's name of the output, with the statistic's suffix
    source_index: int  # in the FMU's outputs
    statistic: Statistic


class StatisticTable:
    """The statistics that the host of one FMU appends to its outputs.

    Args:
        output_count: The number of the FMU's outputs.
        step_count: The number of its steps in a day.
    """

    def __init__(self, output_count: int, step_count: int) -> None:
        self.entries: dict[tuple[int, Statistic], int] = {}  # with the position of each
        self._end, self._step_count = output_count, step_count

    def add(self, index: int, statistic: Statistic) -> int:
        """Return the position of a statistic of the output or, after those, the input `index`."""
        if (index, statistic) not in self.entries:
            self.entries[index, statistic] = self._end
            self._end += self._step_count if statistic is Statistic.STEPS else 1
        return self.entries[index, statistic]

    def select_position(self, index: int, targets: Iterable[str]) -> int:
        """Return the position of the daily value of an output that feeds `targets`."""
        statistics = {_WEATHER_STATISTICS.get(name) for name in targets}
        statistic = statistics.pop() if len(statistics) == 1 else None
        return self.add(index, statistic) if statistic else index


def strip_statistic(name: str) -> str:
    """Return `name` without the suffix of a statistic."""
    stem, _, suffix = name.rpartition(".")
    return stem if stem and suffix in _STATISTICS else name


def find_statistics(names: Iterable[str], outputs: Sequence[Port]) -> list[StatisticOutput]:
    """Return the statistics among `names`. An output with the same name takes precedence."""
    declared = {port.variable for port in outputs}
    matches = {}
    for name in names:
        if name not in declared and (stem := strip_statistic(name)) != name:
            statistic = _STATISTICS[name.removeprefix(f"{stem}.")]
            for index, port in enumerate(outputs):
                if stem in (port.name, port.variable):
                    derived = Port(name, port.quantity, None if stem == port.name else port.index)
                    matches[derived.name] = StatisticOutput(derived, index, statistic)
    return list(matches.values())
