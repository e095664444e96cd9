"""Garbage collector thresholds.

The libraries create many objects that live until exit. Scanning them repeatedly, and once more on
exit, takes a large fraction of a short run.
"""

import atexit
import gc

_DEFAULT_THRESHOLDS = gc.get_threshold()
_RAISED_THRESHOLD = 500_000


def raise_gc_threshold() -> None:
    """Collect garbage rarely, and not at exit."""
    gc.set_threshold(_RAISED_THRESHOLD)
    atexit.register(gc.freeze)


def restore_gc_threshold() -> None:
    """Restore the default thresholds, for a long study whose garbage would accumulate."""
    gc.set_threshold(*_DEFAULT_THRESHOLDS)
