"""Process creation from any caller: a script without a `__main__` guard, a notebook or a daemon."""

import contextlib
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator, MutableMapping
from multiprocessing.process import BaseProcess
from typing import Any

_lock = threading.Lock()


def spawn_process(target: Callable[..., None], *arguments: Any) -> BaseProcess:
    """Start `target(*arguments)` in a new interpreter, which is terminated when this one exits."""
    process = multiprocessing.get_context("spawn").Process(
        target=target, args=arguments, daemon=True
    )
    parent = multiprocessing.current_process()
    # PYTHONSAFEPATH keeps files in the working directory from shadowing the standard library.
    with _lock, hide_main_script(), _override_items(os.environ, PYTHONSAFEPATH="1"):
        is_daemon, start_method = parent.daemon, multiprocessing.get_start_method(allow_none=True)
        parent.daemon = False  # a daemon, such as a Dask worker, may have no children
        try:
            process.start()
        finally:
            parent.daemon = is_daemon
            multiprocessing.set_start_method(start_method, force=True)  # `start` fixes the default
    return process


def hide_main_script() -> contextlib.AbstractContextManager[None]:
    """Keep new processes from running the user's script again, so that it needs no guard."""
    return _override_items(vars(sys.modules["__main__"]), __file__=None, __spec__=None)


@contextlib.contextmanager
def _override_items(mapping: MutableMapping[str, Any], **items: Any) -> Iterator[None]:
    previous = {key: mapping[key] for key in items if key in mapping}
    mapping.update(items)
    try:
        yield
    finally:
        for key in items.keys() - previous.keys():
            mapping.pop(key, None)
        mapping.update(previous)
