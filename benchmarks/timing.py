"""CPU time, user and system together, on a machine whose speed drifts."""

import os
import resource
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

ROUNDS = int(os.environ.get("ROUNDS", 15))


def get_cpu_seconds() -> float:
    """Return the CPU time of this process and its finished children. Needs Unix."""
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def time_interleaved(calls: Mapping[Any, Callable[[], object]]) -> pd.DataFrame:
    """Return the seconds of each call in each round; interleaving cancels drift in CPU speed."""
    for call in calls.values():
        call()  # which compiles, too
    rounds = [{name: _time_call(call) for name, call in calls.items()} for _ in range(ROUNDS)]
    return pd.DataFrame(rounds)


def format_quartiles(ratios: pd.Series) -> str:
    """Return the median, with the quartiles in brackets."""
    low, median, high = ratios.quantile([0.25, 0.5, 0.75])
    return f"{median:.1f} ({low:.1f} to {high:.1f})"


def _time_call(call: Callable[[], object]) -> float:
    start = get_cpu_seconds()
    call()
    return get_cpu_seconds() - start
