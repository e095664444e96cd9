"""Compilation of built-in models into the cache, with a child process for each role."""

import collections
import contextlib
import itertools
import os
import subprocess
import sys
from collections.abc import Callable, Sequence

from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.system import SystemScenario, list_field_scenarios
from agrofmu_components.contract import Component
from agrofmu_components.contract.registry import get_implementation, list_implementations
from agrofmu_components.runtime.kernel_cache import get_cache_directory
from agrofmu_fmus.identity import is_builtin

_MAX_PROCESS_COUNT = 6  # each needs up to 0.8 GB, and a container may report the cores of its host


def list_uncompiled_models(scenario: Scenario | SystemScenario) -> list[type[Component]]:
    """Return the models whose kernels are not cached yet.

    Args:
        scenario: The scenario that selects the models.
    """
    fields = list_field_scenarios(scenario)
    return [
        get_implementation(role, name)
        for role, name in dict.fromkeys(item for field in fields for item in field.use.items())
        if name in list_implementations(role) and get_implementation(role, name).needs_compiling()
    ]


def compile_models(models: Sequence[type[Component]], on_progress: Callable[[int], None]) -> None:
    """Compile the built-in `models` on all cores. What fails is compiled again on its first use.

    Args:
        models: The classes of components.
        on_progress: Called with the number of models that are done.
    """
    from concurrent.futures import ThreadPoolExecutor, as_completed

    with contextlib.suppress(OSError):
        get_cache_directory().mkdir(parents=True, exist_ok=True)
    if not os.access(get_cache_directory(), os.W_OK):
        return
    by_role = collections.defaultdict(list)  # the models of a role share many kernels
    for model in filter(is_builtin, models):
        by_role[model.role].append(model)
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_PROCESS_COUNT))
    try:
        jobs = [pool.submit(_compile_in_child, group) for group in by_role.values()]
        for done_count in itertools.accumulate(job.result() for job in as_completed(jobs)):
            on_progress(done_count)
    finally:
        pool.shutdown(cancel_futures=True)


def _compile_in_child(models: Sequence[type[Component]]) -> int:
    """Compile models of one role, and return their number."""
    names = [models[0].role.name, *(model.name for model in models)]
    command = [sys.executable, "-P", "-m", "agrofmu_fmus.native", *names]
    environment = os.environ | {"AGROFMU_CACHE_DIR": str(get_cache_directory())}
    environment["NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING"] = "1"  # of each rejected overload
    subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
    return len(models)
