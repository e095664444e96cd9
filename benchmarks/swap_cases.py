"""SWAP's own cases through agrofmu-swap, beside SWAP: `python benchmarks/swap_cases.py CASE...`.

A CASE is a directory with swap.swp, or one under cases/ of github.com/SWAP-model/swap-testcases.
SWAP_EXE names SWAP 4.2.0. Its longest step is cut until its yearly results stand still. Both
programs get the same files, of which only the choice of output is changed. But SWAP's shorter steps
get TAU = 0: it compares TAU with the change of head in one step, so they would end its hysteresis.
"""

import argparse
import io
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from swap_program import get_executable
from timing import get_cpu_seconds

import agrofmu

AGROFMU_COMMAND = [sys.executable, "-c", "from agrofmu.cli import swap_main; swap_main()"]
COMPLETED = 100
STEPS = [0.01, 0.0025, 0.000625]  # d
CONVERGENCE_THRESHOLD = 0.25  # of the tolerance, between two steps
WATER = ["IRRIG", "INTERC", "RUNOFF", "EPOT", "EACT", "TPOT", "TACT", "DRAINAGE", "QBOTTOM"]
HARVESTS = ["CWDM", "CWSO", "MOWDM", "GRAZDM"]
OUTPUT = {
    **dict.fromkeys(("SWMONTH", "SWODAT", "SWCSV_TZ", "SWVAP", "SWATE", "SWEND"), "0"),
    **{"PERIOD": "1", "SWRES": "0", "NPRINTDAY": "1", "SWCSV": "1", "OUTFIL": "'result'"},
    "INLIST_CSV": "'WATBAL,CROP,GRASS,SOLBAL,GWL,POND,SSNOW,CONC[-5.0,-25.0,-55.0]'",
}
# By the name of the file in observed/: what it is, our column, and the factor to that one's unit.
MEASURED = {
    "yield.csv": ("grass cuts, kg/ha", "cut", 1),
    "cwso.csv": ("yield, kg/ha", "CWSO", 1),
    "conc.csv": ("salt, mg/cm3", "CONC", 1),
    "gwl.csv": ("water table, cm", "GWL", 1),
    "obs.gwl.csv.txt": ("water table, cm", "GWL", 100),
    "obs.yield.csv.txt": ("yield, kg/ha", None, 1),  # its lines name the column
    "obs.yieldn.csv.txt": ("shoot N, kg/ha", "shoot_n", 1),
    "obs.leachno3n.csv.txt": ("nitrate N, mg/L", "nitrate", 1),
}


@dataclass(frozen=True)
class Run:
    daily: pd.DataFrame
    seconds: float  # of CPU


def run_case(program: list[str], case: Path, directory: Path, step: float | None = None) -> Run:
    """Run `program` on `case`, unless `directory` holds a finished run."""
    if not (timed := directory / "seconds.txt").exists():
        prepare_case(case, directory, OUTPUT | ({"DTMAX": str(step), "TAU": "0.0"} if step else {}))
        before = get_cpu_seconds()
        done = subprocess.run(program, cwd=directory, input="\n", capture_output=True, text=True)
        if done.returncode != COMPLETED:
            lines = (done.stderr.strip() or done.stdout.strip()).splitlines()
            raise RuntimeError(lines[-1].removeprefix("Error: "))
        timed.write_text(str(get_cpu_seconds() - before))
    return Run(read_daily(directory), float(timed.read_text()))


def time_warm_run(case: Path, directory: Path) -> float:
    """Return the CPU seconds of a second run in one process; the first one compiles."""
    prepare_case(case, directory, OUTPUT)
    scenario = agrofmu.load(directory / "swap.swp")
    for _ in range(2):
        before = get_cpu_seconds()
        agrofmu.run(scenario, in_process=True)
    return get_cpu_seconds() - before


def prepare_case(case: Path, directory: Path, keys: dict[str, str]) -> None:
    source = case / "legacy" if (case / "legacy").is_dir() else case
    directory.mkdir(parents=True, exist_ok=True)
    for file in filter(Path.is_file, source.iterdir()):
        shutil.copyfile(file, directory / file.name)
    main = next(f for f in (source / "swap.swp", source / "swap_linux.swp.template") if f.exists())
    text = main.read_text("latin-1")
    for key, value in keys.items():
        text, count = re.subn(rf"(?im)^ *{key} *=.*", f"{key} = {value}", text)
        text = text if count else f"{key} = {value}\n{text}"
    (directory / "swap.swp").write_text(text, "latin-1")


def read_table(path: Path) -> pd.DataFrame:
    text = path.read_text("latin-1").replace(" ", "")
    table = pd.read_csv(io.StringIO(text), comment="*", index_col=False)
    table = table[table.iloc[:, 0] != table.columns[0]]  # each crop repeats the header
    table.index = pd.to_datetime(table.pop(table.columns[0]))
    return table.apply(pd.to_numeric, errors="coerce")


def read_daily(directory: Path) -> pd.DataFrame:
    daily = read_table(directory / "result_output.csv")
    daily["cut"] = daily["MOWDM"].diff().clip(lower=0)
    if (directory / "result_nut.csv").exists():
        crop, soil = read_table(directory / "result.nba"), read_table(directory / "result_nut.csv")
        daily["shoot_n"] = crop["ANLV"] + crop["ANST"] + crop["ANSO"]
        daily["nitrate"] = 100 * soil["NO3_end"] / soil["WVol_end"]  # kg/ha in mm
    return daily


def compute_errors(actual: pd.DataFrame, swap: pd.DataFrame) -> pd.DataFrame:
    """Return both values by year and term, and their difference as a fraction of the tolerance."""

    def aggregate_years(daily: pd.DataFrame) -> pd.Series:
        years = daily.groupby(daily.index.year)
        return pd.concat([10 * years[WATER].sum(), years[HARVESTS].max()], axis=1).stack()

    table = pd.DataFrame({"actual": aggregate_years(actual), "swap": aggregate_years(swap)})
    is_water, size = table.index.get_level_values(1).isin(WATER), table["swap"].abs()
    allowed = np.where(is_water, np.maximum(0.05 * size, 15), np.maximum(0.03 * size, 200))
    return table.assign(
        is_water=is_water, fraction=(table["actual"] - table["swap"]).abs() / allowed
    )


def run_until_converged(
    case: Path, directory: Path, baseline: Run, steps: list[float]
) -> tuple[Run, str]:
    last = baseline
    for step in steps:
        finer = run_case([get_executable()], case, directory / str(step), step)
        if compute_errors(last.daily, finer.daily)["fraction"].max() < CONVERGENCE_THRESHOLD:
            return finer, f"{step:g}"
        last = finer
    return last, f"{steps[-1]:g}, unsettled"


def format_largest_error(table: pd.DataFrame) -> str:
    (year, term), row = table["fraction"].idxmax(), table.loc[table["fraction"].idxmax()]
    if not row["fraction"]:
        return "-"
    text = f"{row.fraction:.0%}: {term} {year}, {row.actual:.0f} against {row.swap:.0f}"
    return f"**{text}**" if row["fraction"] > 1 else text


def iter_measurement_rows(case: Path, actual: Run, swap: Run) -> Iterator[str]:
    for path in (path for path in sorted(case.glob("observed/*")) if path.name in MEASURED):
        label, column, factor = MEASURED[path.name]
        table = pd.read_csv(path, comment="#", parse_dates=[0]).rename(columns=str.lower)
        table = table[table["date"].isin(swap.daily.index)].dropna(subset="value")
        columns = table["property"] if column is None else [column] * len(table)
        if "depth" in table:
            columns = [f"{column}[{depth:.1f}]" for depth in table["depth"]]
        cells = []
        for daily in (actual.daily, swap.daily):
            values = [
                sample_series(daily[c], date)
                for c, date in zip(columns, table["date"], strict=True)
            ]
            error = values - factor * table["value"]
            cells.append(f"{np.sqrt((error**2).mean(skipna=False)):.4g} ({error.mean():+.3g})")
        yield f"| {case.name} | {label} | {len(table)} | {' | '.join(cells)} |"


def sample_series(series: pd.Series, date: pd.Timestamp) -> float:
    """Return the value on `date`, allowing for a harvest or cut on another day."""
    if series.name in (*HARVESTS, "shoot_n"):
        before = series[date - pd.Timedelta(days=60) : date]
        return before[before > 0].iloc[-1] if (before > 0).any() else 0.0
    if series.name == "cut":
        return series[date - pd.Timedelta(days=2) : date + pd.Timedelta(days=2)].sum()
    return series[date]


def main(cases: list[Path], cache_directory: Path, steps: list[float]) -> bool:
    print("Fraction of tolerance: 5 % or 15 mm a year for water, 3 % or 200 kg/ha for harvests\n")
    print("| case | SWAP's step, d | water, mm | harvest, kg/ha | times as fast: warm, command |")
    print("|---|---|---|---|---|")
    measured, passes = [], True
    for case in cases:
        try:
            with tempfile.TemporaryDirectory() as directory:
                warm = time_warm_run(case, Path(directory))
                actual = run_case(AGROFMU_COMMAND, case, Path(directory))
            baseline = run_case([get_executable()], case, cache_directory / case.name / "given")
            swap, step = run_until_converged(case, cache_directory / case.name, baseline, steps)
        except (RuntimeError, agrofmu.InputError) as error:
            print(f"| {case.name} | stops: {error} | | | |", flush=True)
            continue
        table = compute_errors(actual.daily, swap.daily)
        cells = [
            step,
            format_largest_error(table[table["is_water"]]),
            format_largest_error(table[~table["is_water"]]),
        ]
        cells.append(f"{baseline.seconds / warm:.1f}, {baseline.seconds / actual.seconds:.1f}")
        print(f"| {case.name} | {' | '.join(cells)} |", flush=True)
        measured += iter_measurement_rows(case, actual, swap)
        passes &= table["fraction"].max() <= 1
    print("\nRMSE and (bias) against the measurements\n")
    print("| case | measured | n | agrofmu | SWAP |\n|---|---|---|---|---|", *measured, sep="\n")
    return passes


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", type=Path, metavar="CASE")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep SWAP's runs, to use again")
    parser.add_argument("--steps", type=float, nargs="+", default=STEPS, help="SWAP's, in days")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(arguments.cases, arguments.keep or Path(scratch), arguments.steps))
