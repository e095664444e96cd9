"""The description of a field, independent of any implementation."""

from agrofmu_components.field.description import Field

__all__ = ["Field"]
