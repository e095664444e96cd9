"""The first days of a run, for other runs that differ from it only on later days."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import numpy.typing as npt

from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.checkpoint import Snapshot
from agrofmu_components.contract import Component

Bits = npt.NDArray[np.int64]  # a memory, compared by its bits since it holds NaN


def copy_memories(components: Mapping[str, Component]) -> dict[str, Bits]:
    """Return a copy of the memory of each component, by label."""
    return {label: item.memory.view(np.int64).copy() for label, item in components.items()}


@dataclasses.dataclass(frozen=True)
class SharedStart:
    """A run at its start and after its first days, in which no input was overridden."""

    initial: Mapping[str, Bits]  # by label
    snapshot: Snapshot

    def adapt_snapshot(
        self, scenario: Scenario, components: Mapping[str, Component]
    ) -> Snapshot | None:
        """Return the state that another run reaches on the same day, or None if it may differ.

        Args:
            scenario: The other run's scenario, with the same period.
            components: Its components, which have just started and have the same sizes.
        """
        states, day_count = {}, scenario.field.period.days
        for label, component in components.items():
            memory = component.memory.view(np.int64)
            is_later = _create_later_mask(component, self.snapshot.day, day_count)
            if ((memory != self.initial[label]) & ~is_later).any():
                return None
            reached = np.frombuffer(self.snapshot.states[label], np.int64)
            states[label] = np.where(is_later, memory, reached).tobytes()
        return dataclasses.replace(self.snapshot, scenario=scenario, states=states)


def _create_later_mask(component: Component, day: int, day_count: int) -> npt.NDArray[np.bool_]:
    """Return which elements of the memory hold data of `day` or a later day."""
    is_later = np.zeros(len(component.memory), bool)
    for block, indices in component.block_slices.items():
        if block.name in component.daily_blocks:
            is_later[indices].reshape(day_count, -1)[day:] = True
    return is_later
