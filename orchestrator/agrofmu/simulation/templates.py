"""The initial memory of a scenario's components, from those that were built for its variants."""

from contextlib import suppress
from typing import Any, TypeAlias

from agrofmu.scenario.memo import Memo
from agrofmu.scenario.scenario import Scenario
from agrofmu_components.contract import Component, FloatArray, InputError
from agrofmu_components.field import Field
from agrofmu_components.field.deferral import defer_fills
from agrofmu_fmus.identity import is_builtin


class Template:
    """The memory with which a run starts, and a component of that size that is never started."""

    def __init__(self, component: Component, layout: object, memory: FloatArray) -> None:
        self.component, self.memory = component, memory
        self.layout = layout  # all of the component that a master depends on


Templates: TypeAlias = dict[str, Template]  # by label


def build_templates(scenario: Scenario, memo: Memo) -> Templates:
    """Return a template for each role, or none if the run must be built from scratch.

    That includes invalid input, so that its messages are those of any other run.

    Args:
        scenario: The scenario to run.
        memo: The work done for its other variants. A component is built again only if a value
            differs that it read outside its deferrable steps.
    """
    with suppress(InputError):
        if not scenario.fmu_files:
            recipes = {role.name: scenario.get_recipe(role) for role in scenario.use}
            if all(is_builtin(recipe.component_class) for recipe in recipes.values()):
                return {label: _build_template(*recipe, memo) for label, recipe in recipes.items()}
    return {}


def _build_template(model: type[Component], field: Field, options: Any, memo: Memo) -> Template:
    factory = memo.call(_TemplateFactory, model, field, options, key=model, recursive=True)
    sources = _list_sources(field, options)
    return memo.call(_TemplateFactory.create_template, factory, *sources, key=model)


def _list_sources(field: Field, options: Any) -> list[object]:
    """Return what a deferrable step can read: the field, and the options of each crop."""
    return [field, *options.values()] if isinstance(options, dict) else [field]


class _TemplateFactory:
    """A component that is built except for its deferrable steps."""

    def __init__(self, model: type[Component], field: Field, options: Any) -> None:
        with defer_fills() as fills:
            self._component = component = model.from_field(field, options)
        self._layout = model, component.rows, component.interface, component.inputs.tobytes()
        sources = _list_sources(field, options)
        self._steps = [(fill.run, sources.index(fill.source)) for fill in fills]
        self._unfilled_memory = self._component.memory.copy()

    def create_template(self, *sources: object) -> Template:
        memory = self._component.memory  # to which the steps write
        memory[:] = self._unfilled_memory
        for run_step, source_index in self._steps:
            run_step(sources[source_index])
        return Template(self._component, self._layout, memory.copy())
