"""A cache of what a horizon derives from its values, since the runs of a study share most soils."""

import functools
import operator
import typing
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from agrofmu_components.contract.records import cache_per_class, get_declarations

Method = TypeVar("Method", bound=Callable[..., Any])

MAX_HORIZONS, MAX_RESULTS_PER_HORIZON = 128, 32
_MAX_ARGUMENT_SIZE = 256  # elements; the results for larger arrays are not kept


def cache_by_value(method: Method) -> Method:
    """Decorate a method whose result depends only on its record's fields and on its argument.

    Args:
        method: Takes at most one number or array, and returns an array, which becomes read-only,
            or an immutable. Its record has the attribute `cached_results`, from `get_results`.
    """
    name = method.__name__

    @functools.wraps(method)
    def get_result(record: Any, *arguments: Any) -> Any:
        key = name, *arguments
        if arguments and not isinstance(arguments[0], float):
            if (array := np.asarray(arguments[0], float)).size > _MAX_ARGUMENT_SIZE:
                return method(record, array)
            key, arguments = (name, array.shape, array.tobytes()), (array,)
        results = record.cached_results
        if (result := results.get(key)) is None:
            if len(results) >= MAX_RESULTS_PER_HORIZON:
                results.clear()
            result = results[key] = method(record, *arguments)
            if isinstance(result, np.ndarray):
                result.flags.writeable = False
        return result

    return cast(Method, get_result)


def get_results(record: Any) -> dict[object, Any]:
    """Return the cache that all records with the values of `record` share."""
    get_scalars, get_lists = _create_getters(type(record))
    return _get_results(get_scalars, get_scalars(record), repr(get_lists(record)))


@functools.lru_cache(MAX_HORIZONS)
def _get_results(*values: object) -> dict[object, Any]:
    return {}


@cache_per_class
def _create_getters(record_type: type) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    """Return the getters of a record's scalars, and of its lists, which have no hash."""
    fields = get_declarations(record_type)
    lists = [name for name in fields if typing.get_origin(fields[name].value_type) is list]
    scalars = [name for name in fields if name not in lists]
    return operator.attrgetter(*scalars), operator.attrgetter(*lists)
