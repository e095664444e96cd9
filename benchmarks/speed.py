"""CPU time beside SWAP and PCSE: `SWAP_EXE=... python benchmarks/speed.py PROJECT.swp...`."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from swap_program import copy_project, get_executable

from agrofmu_components.physics.units import DAYS_PER_YEAR

LONG_STEP = 0.2  # d
SWAP_FINISHED = 100  # its exit code after a normal run
KILOBYTES_PER_MEGABYTE = 1024
WARM_RUN_COUNT = 5  # in each round; a lone run would pay for the caches that SWAP has just filled
SWAP = "SWAP, the case's own settings"
PCSE = "PCSE, one maize season a year"

Commands = dict[str, Callable[[], float]]


def run_command(arguments: list[str], directory: Path, expected_code: int) -> float:
    """Run a command, and return its peak memory in MB."""
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    # With bytecode, as an installed package has it.
    bytecode = os.environ.get("PYTHONPYCACHEPREFIX", str(directory / "bytecode"))
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode}
    process = subprocess.Popen(arguments, cwd=directory, env=environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != expected_code:
        sys.exit(f"{' '.join(arguments)} exited with {process.returncode}")
    return usage.ru_maxrss / KILOBYTES_PER_MEGABYTE


def create_commands(project: Path, directory: Path) -> Commands:
    swap, long = get_executable(), copy_project(project, directory, LONG_STEP)
    command = [sys.executable, "-m", "agrofmu", "run", project.name, "--out"]
    return {
        f"SWAP, DTMAX = {LONG_STEP}": partial(run_command, [swap, long], directory, SWAP_FINISHED),
        "`agrofmu run`": partial(run_command, [*command, "report"], directory, 0),
        "the same with `--no-report`": partial(
            run_command, [*command, "tables", "--no-report"], directory, 0
        ),
        SWAP: partial(run_command, [swap, project.name], directory, SWAP_FINISHED),
    }


def run_pcse_season() -> None:
    """Run WOFOST 7.2 on PCSE's demonstration data: a bucket, no nitrogen and no fallow."""
    import pcse

    grain_maize = 2
    pcse.start_wofost(crop=grain_maize, mode="wlp").run_till_terminate()


def print_timings(
    project: Path, directory: Path, commands: Commands, megabytes: dict[str, float]
) -> None:
    from timing import format_quartiles, time_interleaved

    import agrofmu
    from agrofmu.simulation.export import export_system
    from agrofmu_fmus.native.build import NativeExporter

    scenario = agrofmu.load(project)
    export_system(scenario, directory / "native", NativeExporter())
    native = scenario.using({fmu.stem: fmu for fmu in directory.glob("native/*.fmu")})

    def run_repeatedly(source: agrofmu.Scenario, *, in_process: bool = False) -> None:
        for _ in range(WARM_RUN_COUNT):
            _ = agrofmu.run(source, in_process=in_process).daily

    warm = {
        "in-process, warm": partial(run_repeatedly, scenario, in_process=True),
        "through FMUs, the default, warm": partial(run_repeatedly, scenario),
        "exported native FMUs, warm": partial(run_repeatedly, native),
    }
    rounds = time_interleaved(commands | warm | {PCSE: run_pcse_season})
    rounds[list(warm)] /= WARM_RUN_COUNT
    rounds[PCSE] *= scenario.field.period.days / DAYS_PER_YEAR
    print(f"\n| {project.parent.name} | CPU (s) | times as fast as SWAP | peak memory (MB) |")
    print("|---|---|---|---|")
    for name in [SWAP, *rounds.columns.drop(SWAP)]:
        ratio = format_quartiles(rounds[SWAP] / rounds[name]) if name != SWAP else "1"
        memory = f"{megabytes[name]:.0f}" if name in megabytes else ""
        print(f"| {name} | {rounds[name].median():.3g} | {ratio} | {memory} |")


def main(projects: list[Path]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        cases = []
        # Before the large imports: a child's peak memory is never reported as below its parent's.
        for project in projects:
            directory = Path(tempfile.mkdtemp(dir=scratch))
            commands = create_commands(project, directory)
            warm = {name: min(command(), command()) for name, command in commands.items()}
            cases.append((project, directory, commands, warm))
        for case in cases:
            print_timings(*case)


if __name__ == "__main__":
    if len(sys.argv) < 2 or "SWAP_EXE" not in os.environ:
        sys.exit(__doc__)
    main([Path(name).resolve() for name in sys.argv[1:]])
