"""A runner of SSPs under libcosim, an independent master."""

import importlib.util
import os
import subprocess
import sys

import numpy as np
import pytest

needs_libcosim = pytest.mark.skipif(
    not importlib.util.find_spec("libcosimpy"), reason="needs libcosimpy"
)

# Runs in a separate process, since libcosim never releases its threads and FMUs.
_SCRIPT = """
import os, sys, numpy
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
from libcosimpy.CosimObserver import CosimObserver

log_output_level(CosimLogLevel.WARNING)
execution = CosimExecution.from_ssp_file(sys.argv[1], step_size=14_400 * 10**9)
observer = CosimObserver.create_last_value()
execution.add_observer(observer)
outputs = {}
for info in execution.slave_infos():
    variables = execution.slave_variables(info.index)
    outputs[info.index] = {v.name.decode(): v.reference for v in variables if v.causality == 2}
days = []
for day in range(int(sys.argv[3])):
    assert execution.step(6)
    values = (observer.last_real_values(i, list(refs.values())) for i, refs in outputs.items())
    days.append([value for row in values for value in row])
numpy.savez(sys.argv[2], names=[name for refs in outputs.values() for name in refs], days=days)
os._exit(0)
"""


def run_in_libcosim(system, days, directory):
    """Return every output at the end of each day, by name."""
    command = [sys.executable, "-c", _SCRIPT, system, directory / "days.npz", str(days)]
    subprocess.run(command, check=True, timeout=300, env=os.environ | {"TMPDIR": str(directory)})
    with np.load(directory / "days.npz") as saved:
        return dict(zip(saved["names"].tolist(), saved["days"].T, strict=True))
