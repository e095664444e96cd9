"""The specification from which a component is built."""

from typing import Any, NamedTuple

from agrofmu_components.contract import Component
from agrofmu_components.field.description import Field


class ComponentSpec(NamedTuple):
    """A component class with the arguments of its `from_field`."""

    component_class: type[Component]
    field: Field
    options: Any

    def build_component(self) -> Component:
        return self.component_class.from_field(self.field, self.options)
