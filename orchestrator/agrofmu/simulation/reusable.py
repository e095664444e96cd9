"""A simulation that is built once and runs many variants of a scenario."""

import copy
from contextlib import ExitStack
from typing import NamedTuple

from agrofmu.master.master import Master
from agrofmu.scenario.memo import Memo
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.assembly import get_selection
from agrofmu.simulation.shared_start import SharedStart, copy_memories
from agrofmu.simulation.simulation import Simulation
from agrofmu.simulation.templates import Template, Templates, build_templates
from agrofmu_components.contract import Component


class _System(NamedTuple):
    master: Master
    components: dict[str, Component]  # those of the master, by label
    layouts: dict[str, object]  # of their templates
    key: object  # all else that the master depends on


class ReusableSimulation(Simulation):
    """An in-process simulation that `restart` resets to the first day of another scenario.

    The connections and the compiled loop are kept while the ports and sizes stay the same. Each run
    starts from the memory of newly built components, and so equals a run from scratch to the bit.

    Args:
        scenario: The scenario of the first run.
        templates: As for `restart`.
    """

    def __init__(self, scenario: Scenario, templates: Templates | None = None) -> None:
        self._memo = Memo()
        self._system: _System | None = None
        self._shared_start: SharedStart | None = None  # of a run of that system
        self._start_run(scenario, templates)

    def restart(self, scenario: Scenario, templates: Templates | None = None) -> None:
        """End the current run and start another. Earlier results stay valid.

        Args:
            scenario: Any scenario. It is fastest if `with_values` derived it from the same one.
            templates: The result of `build_templates` for `scenario`, if the caller has it.
        """
        self.close()
        self._start_run(scenario, templates)

    def step_shared_days(self, days: int) -> None:
        """Simulate the run's first days, or copy them from the last run that simulated them so.

        Args:
            days: The number of days on which runs are expected to be the same. That is verified.
        """
        if not (self._templates and self._system):
            self.step(days)
            return
        components, shared = self._system.components, self._shared_start
        snapshot = shared and shared.adapt_snapshot(self.scenario, components)
        if snapshot and snapshot.day == days:
            self.rollback(snapshot)
        else:
            initial = copy_memories(components)
            self.step(days)
            self._shared_start = SharedStart(initial, self.snapshot())

    def release_recording(self) -> None:
        """Close the run, and leave its recorded days to the results that refer to them."""
        self.close()
        self._master.reset_recording()

    def _start_run(self, scenario: Scenario, templates: Templates | None) -> None:
        if templates is None:
            templates = build_templates(scenario, self._memo)
        self._templates, self._may_load_fmus = templates, not templates
        super().__init__(scenario, in_process=True)

    def _create_master(self, cleanup: ExitStack) -> Master:
        if not (templates := self._templates):
            return super()._create_master(cleanup)
        period, selection = self.scenario.field.period, get_selection(self.scenario)
        layouts = {label: template.layout for label, template in templates.items()}
        system = self._system
        if system is None or system.key != (period, selection) or system.layouts != layouts:
            components = {
                label: system.components[label]
                if system and system.layouts.get(label) == template.layout
                else _copy_component(template)
                for label, template in templates.items()
            }
            self._load_templates(components)  # the master reads the start values of the inputs
            master = Master(components, period, selection, template=system and system.master)
            self._system = _System(master, components, layouts, (period, selection))
            self._shared_start = None
            return master
        self._load_templates(system.components)
        return system.master

    def _load_templates(self, components: dict[str, Component]) -> None:
        for label, template in self._templates.items():
            components[label].memory[:] = template.memory


def _copy_component(template: Template) -> Component:
    component = copy.copy(template.component)
    component.move_to(template.memory.copy())
    return component
