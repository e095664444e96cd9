"""The identifier and the GUID of a component's FMU."""

import hashlib
import re
import uuid

from agrofmu_components.contract import Component
from agrofmu_components.field.period import Period


def is_builtin(component_class: type[Component]) -> bool:
    """Return whether a model is one of agrofmu's own.

    Tests establish that those build purely, and keep all their state in their memory.

    Args:
        component_class: The class of a component.
    """
    return component_class.__module__.startswith("agrofmu_components.")


def get_model_identifier(component: Component) -> str:
    """Return the name of the binary, which is a C identifier.

    Args:
        component: The component to export.
    """
    parts = filter(None, (component.interface.role, component.name))
    return re.sub(r"\W", "_", "_".join(parts), flags=re.ASCII)


def compute_guid(component: Component, period: Period) -> str:
    """Return a GUID that depends only on the implementation, the period and the memory.

    Args:
        component: The component to export.
        period: The simulated days.
    """
    class_name = type(component).__qualname__
    digest = hashlib.sha256(f"{get_model_identifier(component)} {class_name} {period}".encode())
    digest.update(component.memory.data)
    return str(uuid.UUID(bytes=digest.digest()[:16]))
