"""The cost of stepping a run and of rolling it back: `python benchmarks/stepping.py`.

Exits 1 if stepping exceeds `MAX_STEPPING_RATIO` or a late rollback `MAX_ROLLBACK_RATIO`.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from scaling import EXAMPLE, load_repeated_example
from timing import format_quartiles, time_interleaved

import agrofmu
from agrofmu.bmi import Field

MAX_STEPPING_RATIO, MAX_ROLLBACK_RATIO = 4, 1.2
READS = ("water_storage", "leaf_area_index", "water_content")
ROLLBACK_COUNT = 100


def step_daily(simulation: agrofmu.Simulation, days: int, write: Callable | None = None) -> None:
    for _ in range(days):
        for name in READS:
            simulation[name]
        if write:
            write(simulation)
        else:
            simulation["irrigation_request"] = 0.0
        simulation.step()


def run_stepped(scenario: agrofmu.Scenario, write: Callable | None, *, in_process: bool) -> None:
    with agrofmu.Simulation(scenario, in_process=in_process) as simulation:
        step_daily(simulation, scenario.field.period.days, write)
        simulation.result()


def run_through_bmi() -> None:
    field, request = Field(), np.zeros(1)
    field.initialize(EXAMPLE)
    buffers = {name: field.get_value_ptr(name).copy() for name in READS}
    for day in range(int(field.get_end_time())):
        for name, buffer in buffers.items():
            field.get_value(name, buffer)
        request[0] = 1e-9 * day  # a value that does not change would cost less
        field.set_value("irrigation_request", request)
        field.update()
    field.finalize()


def create_rollbacks(scenario: agrofmu.Scenario, year: int) -> Callable[[], None]:
    """Return a function that rolls back to a day of `year`, in a run with daily writes."""
    simulation = agrofmu.Simulation(scenario, in_process=True)
    step_daily(simulation, (scenario["start"].replace(year=year) - scenario["start"]).days + 180)
    snapshot = simulation.snapshot()

    def roll_back() -> None:
        for _ in range(ROLLBACK_COUNT):
            simulation.rollback(snapshot)

    return roll_back


def print_ratios(title: str, calls: dict[str, Callable[[], object]]) -> float:
    """Print each call's time against that of the first, and return the largest ratio."""
    rounds = time_interleaved(calls)
    ratios = rounds.div(rounds.iloc[:, 0], axis=0)
    print(f"\n| {title} | CPU (s) | against the first |\n|---|---|---|")
    for name, seconds in rounds.items():
        print(f"| {name} | {seconds.median():.3g} | {format_quartiles(ratios[name])} |")
    return ratios.median().max()


def main() -> None:
    example, decades = agrofmu.load(EXAMPLE), load_repeated_example(40)
    irrigate = partial(agrofmu.Simulation.irrigate, mm=1e-9)
    stepping = {
        "`run`, in-process": partial(agrofmu.run, example, in_process=True),
        "`Simulation`, in-process": partial(run_stepped, example, None, in_process=True),
        "`Simulation`, through FMUs": partial(run_stepped, example, None, in_process=False),
        "the same with `irrigate`": partial(run_stepped, example, irrigate, in_process=False),
    }
    bmi = {"`run`": partial(agrofmu.run, EXAMPLE, in_process=True), "BMI": run_through_bmi}
    first_year = decades["start"].year
    rollbacks = {f"year {n}": create_rollbacks(decades, first_year + n - 1) for n in (1, 40)}
    is_slow = print_ratios("ten years", stepping) > MAX_STEPPING_RATIO
    is_slow |= print_ratios("the same from the file", bmi) > MAX_STEPPING_RATIO
    is_slow |= print_ratios(f"{ROLLBACK_COUNT} rollbacks", rollbacks) > MAX_ROLLBACK_RATIO
    sys.exit(int(is_slow))


if __name__ == "__main__":
    main()
