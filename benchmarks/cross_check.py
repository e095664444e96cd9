"""Our master against FMPy: `python benchmarks/cross_check.py CLONE [PATTERN]`.

CLONE is a checkout of modelica/fmi-cross-check. Each FMI 2.0 or 3.0 FMU for 64-bit Linux runs its
experiment under both masters, in a process of its own, with the same inputs. For our master, the
experiment is scaled to a number of days. The error of an output is its largest difference, as a
fraction of its largest magnitude.
"""

import argparse
import collections
import dataclasses
import functools
import math
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

import fmpy
import fmpy.util
import numpy as np

from agrofmu_components.contract import InputError, RunError
from agrofmu_components.contract.interface import split_port_name
from agrofmu_components.contract.roles import OBSERVER_SLOT, SECONDS_PER_DAY
from agrofmu_fmus.host.fmu import CO_SIMULATION, MODEL_EXCHANGE, open_fmu
from agrofmu_fmus.host.participant import Experiment
from agrofmu_fmus.host.process import IsolatedProcess
from agrofmu_fmus.host.remote import RemoteParticipant
from agrofmu_fmus.host.whole_days import FmuSetup

INTERFACES = {"cs": CO_SIMULATION, "me": MODEL_EXCHANGE}
FMPY_TYPES = {CO_SIMULATION: "CoSimulation", MODEL_EXCHANGE: "ModelExchange"}
# Co-simulation makes the same calls under both. Model exchange differs in the solver's steps.
MAX_ERRORS = {CO_SIMULATION: 1e-9, MODEL_EXCHANGE: 1e-3}
SOLVER_TOLERANCE = 1e-8
DAY_COUNT = 199  # a prime, so that no sample falls on an event at a round time
MAX_STEP_COUNT = 10_000
TIMEOUT_SECONDS = 120.0


@dataclasses.dataclass(frozen=True)
class Case:
    """An experiment of `days` intervals. Inputs change at the start of every second interval."""

    path: Path
    interface: str
    start_time: float
    interval: float
    days: int
    substeps: int
    tolerance: float | None

    @property
    def times(self) -> Any:
        """The start of each interval, and the end of the last."""
        return self.start_time + self.interval * np.arange(self.days + 1)

    @functools.cached_property
    def inputs(self) -> dict[str, Any]:
        """The value of each input in each interval."""
        file = self.path.with_name(f"{self.path.stem}_in.csv")
        if not file.is_file():
            return {}
        table = fmpy.util.read_csv(file)
        time, *names = table.dtype.names
        held_times = self.times[np.arange(self.days) // 2 * 2]
        rows = np.maximum(np.searchsorted(table[time], held_times, "right") - 1, 0)
        return {name: table[name][rows].astype(float) for name in names}


def read_case(path: Path, interface: str) -> Case:
    lines = path.with_name(f"{path.stem}_ref.opt").read_text().splitlines()
    pairs = (line.split(",") for line in lines if "," in line)
    options = {key.strip(): float(value) for key, value in pairs}
    start, duration = options["StartTime"], options["StopTime"] - options["StartTime"]
    if interface == MODEL_EXCHANGE:
        return Case(path, interface, start, duration / DAY_COUNT, DAY_COUNT, 1, SOLVER_TOLERANCE)
    step = max(options.get("StepSize") or duration / DAY_COUNT, duration / MAX_STEP_COUNT)
    # A day is halved down to the step, so that scaling rounds no time. Some FMUs react to a bit.
    step = SECONDS_PER_DAY * 2.0 ** math.floor(math.log2(step / SECONDS_PER_DAY))
    step_count = int(duration / step)
    substeps = 2 ** int(math.log2(max(step_count // DAY_COUNT, 1)))
    tolerance = options.get("RelTol") or None
    return Case(
        path, interface, start, step * substeps, step_count // substeps, substeps, tolerance
    )


def run_fmpy(case: Case, names: list[str] | None) -> Any:
    """Return FMPy's outputs at the end of each interval."""
    signals = None
    if case.inputs:
        columns = [values.repeat(2) for values in case.inputs.values()]
        times = case.times.repeat(2)[1:-1]
        signals = np.rec.fromarrays([times, *columns], names=["time", *case.inputs])
    simulate = functools.partial(
        fmpy.simulate_fmu,
        str(case.path),
        validate=False,
        fmi_type=FMPY_TYPES[case.interface],
        start_time=case.start_time,
        stop_time=case.times[-1],
        output_interval=case.interval / case.substeps,
        relative_tolerance=case.tolerance,
        record_events=False,
        input=signals,
        output=names,
    )
    with closing(IsolatedProcess()) as process:
        return process.call(TIMEOUT_SECONDS, simulate)[case.substeps :: case.substeps]


def run_master(case: Case, days: int, local_names: list[str]) -> dict[str, Any]:
    """Return our master's outputs at the end of the first `days` intervals."""
    with ExitStack() as cleanup:
        fmu = open_fmu(case.path, cleanup, case.interface).expose_tunables(case.inputs)
        fmu = fmu.expose_locals(set(local_names))
        timing = case.days, SECONDS_PER_DAY / case.interval, case.substeps
        experiment = Experiment(case.start_time, case.tolerance or fmu.get_default("tolerance"))
        setup = FmuSetup(fmu, "model", *timing, experiment=experiment)
        participant = cleanup.enter_context(closing(RemoteParticipant(setup, TIMEOUT_SECONDS)))
        indices = {port.name: index for index, port in enumerate(participant.interface.inputs)}
        rows = np.zeros((days, len(participant.outputs)))
        for day in range(days):
            for name in case.inputs.keys() & indices.keys():
                participant.inputs[indices[name]] = case.inputs[name][day]
            if day == 0:
                participant.start()
            participant.advance(day, OBSERVER_SLOT)
            rows[day] = participant.outputs
        return dict(zip((p.name for p in participant.interface.outputs), rows.T, strict=True))


def list_substitute_outputs(case: Case) -> list[str]:
    """Return the local variables of an FMU that has no outputs to compare."""
    with ExitStack() as cleanup, suppress(InputError):
        fmu = open_fmu(case.path, cleanup, case.interface)
        return [] if fmu.get_ports("output") else [v.name for v in fmu.get_variables("local")]
    return []


def compare_masters(case: Case) -> tuple[str, str]:
    """Return the outcome of `case`, and its error or the reason for a failure."""
    local_names = list_substitute_outputs(case)
    try:
        expected = run_fmpy(case, local_names or None)
    except RunError as error:
        return "FMPy fails", str(error)
    # An FMU may end its experiment early, after which FMPy gives no more samples.
    days = len(expected) - (len(expected) < case.days)
    try:
        actual = run_master(case, days, local_names)
    except (InputError, RunError) as error:
        return "fails", str(error)
    # Where the inputs change, FMPy samples after the event and our master before it.
    samples = slice(0, days, 2 if case.inputs and case.interface == MODEL_EXCHANGE else 1)
    errors = [0.0]
    for name, values in actual.items():
        variable, index = (name, 1) if name in expected.dtype.names else split_port_name(name)
        reference = expected[variable].reshape(len(expected), -1)[samples, (index or 1) - 1] * 1.0
        errors.append(np.abs(values[samples] - reference).max() / (np.abs(reference).max() or 1))
    largest = np.max(errors)
    outcome = "agrees" if largest <= MAX_ERRORS[case.interface] else "differs"
    return outcome, f"{largest:.1e} in {len(actual)} outputs over {days} intervals"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clone", type=Path)
    parser.add_argument("pattern", nargs="?", default="", help="a part of the FMUs' paths")
    arguments = parser.parse_args()
    counts: collections.Counter[tuple[str, str]] = collections.Counter()
    for key, interface in INTERFACES.items():
        for path in sorted(arguments.clone.glob(f"fmus/[23].0/{key}/linux64/*/*/*/*.fmu")):
            if arguments.pattern in path.as_posix():
                outcome, detail = compare_masters(read_case(path.resolve(), interface))
                counts[interface, outcome] += 1
                print(f"{key} {'/'.join(path.parts[-4:-1]):56} {outcome:11}{detail}", flush=True)
    for (interface, outcome), count in sorted(counts.items()):
        print(f"{interface}: {count} {outcome}")


if __name__ == "__main__":
    main()
