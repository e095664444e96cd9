"""The cached properties of records, which code that compares or modifies records must skip."""

import functools
import inspect
from typing import Any

from agrofmu_components.contract.records import cache_per_class


def get_attributes(instance: object) -> dict[str, Any]:
    """Return the attributes of `instance`, without the values of its cached properties.

    Args:
        instance: An object with a `__dict__`.
    """
    attributes = vars(instance).copy()
    for name in _list_cached_properties(type(instance)):
        attributes.pop(name, None)
    return attributes


def clear_cached_properties(instance: object) -> None:
    """Make `instance` compute its cached properties again.

    Args:
        instance: An object with a `__dict__`.
    """
    for name in _list_cached_properties(type(instance)):
        vars(instance).pop(name, None)


@cache_per_class
def _list_cached_properties(class_: type) -> list[str]:
    members = inspect.getmembers(class_)
    return [name for name, member in members if isinstance(member, functools.cached_property)]
