"""The errors that users catch, in a module that the package can import lazily."""

from agrofmu_components.contract import InputError, RunError

__all__ = ["InputError", "RunError"]
