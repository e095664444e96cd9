"""How ensembles scale with workers and members: `python benchmarks/ensembles.py [--members N]`.

Times the whole command, start-up included, so it needs two idle cores. Each member is one year of
the maize example with its own dose. Exits 1 if a bound is passed.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil

from agrofmu.packaged import EXAMPLES

MIN_SPEED_UP = 1.7  # of two workers over one
MAX_SLOW_DOWN = 11  # for ten times the members
MAX_MEMORY_GROWTH = 1.1  # likewise
SAMPLING_SECONDS = 0.1
MEGABYTE = 1e6


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float  # of all its processes
    client_megabytes: float  # at its peak; the scheduler lives in it
    worker_megabytes: float  # of the largest


def measure_ensemble(members: int, workers: int, years: int) -> Cost:
    with tempfile.TemporaryDirectory() as name:
        table, out = Path(name, "members.csv"), Path(name, "out")
        doses = pd.DataFrame({"management.dose_factor": np.linspace(0, 2, members)})
        doses.to_csv(table, index=False)
        scenario = EXAMPLES / "maize-slurry" / "scenario.toml"
        command = [sys.executable, "-m", "agrofmu", "ensemble", scenario, "--members", table]
        command += ["--out", out, "--no-report", f"--workers={workers}"]
        cost = measure_command([*command, f"--set=end={1992 + years}-12-31"])
        assert pd.read_csv(out / "seasons.csv")["member"].nunique() == members
    return cost


def measure_command(command: list) -> Cost:
    start, before, client, worker = time.perf_counter(), get_child_cpu_seconds(), 0, 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                client = max(client, process.memory_info().rss)
                worker = max([worker, *(child.memory_info().rss for child in process.children())])
            with contextlib.suppress(psutil.TimeoutExpired):
                process.wait(SAMPLING_SECONDS)
    if process.returncode:
        sys.exit(process.returncode)
    return Cost(
        time.perf_counter() - start,
        get_child_cpu_seconds() - before,
        client / MEGABYTE,
        worker / MEGABYTE,
    )


def get_child_cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def main(member_count: int, years: int) -> bool:
    measure_ensemble(2, 0, 1)  # compiles the kernels, if need be
    cases = [(member_count // 10, 2), (member_count, 2), (member_count, 1)]
    few, two, one = costs = [measure_ensemble(*case, years) for case in cases]
    index = pd.MultiIndex.from_tuples(cases, names=["members", "workers"])
    print(pd.DataFrame(costs, index).round(1), end="\n\n")
    speed_up, slow_down = one.seconds / two.seconds, two.seconds / few.seconds
    growth = max(np.divide(two[2:], few[2:]))
    print(f"Two workers over one: {speed_up:.2f} times as fast (at least {MIN_SPEED_UP})")
    print(f"Ten times the members: {slow_down:.2f} times as long (at most {MAX_SLOW_DOWN})")
    print(f"Ten times the members: {growth:.2f} times the memory (at most {MAX_MEMORY_GROWTH})")
    return speed_up >= MIN_SPEED_UP and slow_down <= MAX_SLOW_DOWN and growth <= MAX_MEMORY_GROWTH


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, default=5000, help="in the large ensemble")
    parser.add_argument("--years", type=int, default=1, choices=range(1, 11), help="of each member")
    arguments = parser.parse_args()
    sys.exit(not main(arguments.members, arguments.years))
