"""Steps of `from_field` that a study repeats for each member, in a component that it built once."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar, cast

Fill = TypeVar("Fill", bound=Callable[..., None])


class DeferredFill(NamedTuple):
    """A call of a deferrable step."""

    source: object  # the field, or the options of a crop, that `from_field` passed to it
    run: Callable[[Any], None]  # takes the counterpart of `source` in another scenario


_deferred_fills: ContextVar[list[DeferredFill] | None] = ContextVar("deferred_fills", default=None)


def deferrable(fill: Fill) -> Fill:
    """Decorate a step of `from_field` that may run after it, and again for other scenarios.

    A value that only such steps read can change without the component being built again.

    Args:
        fill: A function `fill(target, source, ...)` that writes to the component's memory, where
            `source` is the field or the options of a crop. Only later deferrable steps may read or
            overwrite what it writes.
    """

    @functools.wraps(fill)
    def run_or_defer(target: Any, source: Any, *arguments: Any, **keywords: Any) -> None:
        def run(actual_source: Any) -> None:
            fill(target, actual_source, *arguments, **keywords)

        if (fills := _deferred_fills.get()) is None:
            run(source)
        else:
            fills.append(DeferredFill(source, run))

    return cast(Fill, run_or_defer)


@contextlib.contextmanager
def defer_fills() -> Iterator[list[DeferredFill]]:
    """Yield a list that receives the deferrable steps of this block, which the caller must run."""
    fills: list[DeferredFill] = []
    token = _deferred_fills.set(fills)
    try:
        yield fills
    finally:
        _deferred_fills.reset(token)
