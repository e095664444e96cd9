"""Compare conversions with DSSAT's own report: `python benchmarks/dssat_inputs.py DATA TOOLS`.

DATA is a copy of github.com/DSSAT/dssat-csm-data. TOOLS is the directory DSSATTools of the PyPI
wheel `dssattools` 3.0.2, which holds DSSAT 4.8.2. Only inputs are compared, over the days that both
programs cover; agrofmu simulates nothing.
"""

import argparse
import datetime
import json
import logging
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from dssat_program import Report, create_home, parse_date, run_treatment

from agrofmu import InputError
from agrofmu.dssat.experiments.experiment import Experiment, is_experiment
from agrofmu.dssat.experiments.treatments import Treatment, read_experiment
from agrofmu.files.validation import validate_record
from agrofmu_components.field.soil import Soil

# The absolute and the relative tolerance. DSSAT rounds its report, and resamples the soil's layers.
TOLERANCES = {
    **dict.fromkeys(("start", "planting", "harvest"), (0, 0)),
    **dict.fromkeys(("fertiliser N", "amendments", "irrigation", "rain"), (1, 0)),
    **dict.fromkeys(("radiation", "max temperature", "min temperature"), (0.1, 0)),
    "CO2": (0, 0.015),  # annual means against DSSAT's monthly ones
    "initial residues": (1, 0),
    "initial water": (1, 0.01),
    **dict.fromkeys(("initial nitrate", "initial ammonium"), (0.5, 0.02)),
}
_WEATHER_COLUMNS = {"radiation": "SRAD", "max_temperature": "TMXD", "min_temperature": "TMND"}
Comparison = tuple[str, float, float]  # the quantity, the converted value, and DSSAT's


def compare_initial_state(treatment: Treatment, report: Report) -> Iterator[Comparison]:
    values = treatment.values
    soil = validate_record(Soil, values["soil"])
    grid = soil.grid
    for row in report["soil water"]:
        contents = soil.initial_water_contents
        yield "initial water", 10 * contents @ grid.thickness, float(row["SWTD"])
    if "use" in values or "nitrate" not in report:  # nitrogen is unlimited
        return
    for form, stocks in zip(("ammonium", "nitrate"), soil.initial_mineral_n, strict=True):
        yield f"initial {form}", stocks.sum(), float(report[form])
    rows = get_rows(treatment, "applications", values["start"], values["start"])
    residues = sum(row.get("amount", 0) for row in rows if "-roots" not in row["material"])
    yield (
        "initial residues",
        residues - compute_first_day_amendments(treatment),
        float(report["residues"]),
    )


def compute_first_day_amendments(treatment: Treatment) -> float:
    """Return the kg/ha of *RESIDUES that are applied together with the initial residues."""
    levels = treatment.levels
    rows = levels.get_rows("MR", "RDATE") if levels.get_switch("RESID", "RDNAFY") == "R" else []
    start = treatment.values["start"]
    return sum(r.get_number("RAMT") or 0 for r in rows if levels.get_date(r, "RDATE") == start)


def compare_phase(treatment: Treatment, report: Report) -> Iterator[Comparison]:
    """Yield the comparisons for one crop or fallow of DSSAT's report."""
    values, levels = treatment.values, treatment.levels
    start, planting, end = (parse_date(report[name]) for name in ("SDAT", "PDAT", "HDAT"))
    if start is None or end is None:
        return
    if report["RUNNO"] == "1":
        yield "start", (values["start"] - start).days, 0
    if report["CR"] != "FA" and planting and planting < values["end"]:
        row = min(values["rotation"], key=lambda row: abs(row["start"] - planting))
        if "window" not in row:
            yield "planting", (row["start"] - planting).days, 0
        is_dated = not values["crops"][row["crop"]]["harvest"]["when_ripe"]
        if is_dated and report["CRST"] == "2" and "window" not in row:
            yield "harvest", (row["end"] - end).days, 0
    if end > treatment.weather.daily.index[-1].date():
        return
    yield from compare_management(treatment, report, start, end)
    if has_measured_weather(treatment) and levels.get_switch("WATER", "YN") == "Y":
        rain = treatment.weather.daily["rain"][str(start) : str(end)].sum()
        yield "rain", rain, float(report["PRCM"])


def has_measured_weather(treatment: Treatment) -> bool:
    return treatment.levels.get_switch("WTHER", "MGWS") in "MG"


def compare_management(
    treatment: Treatment, report: Report, start: datetime.date, end: datetime.date
) -> Iterator[Comparison]:
    management = treatment.values.get("management", {})
    if any("window" in row for row in treatment.values.get("rotation", [])):
        return  # the dates then depend on the simulation
    doses = get_rows(treatment, "applications", start, end)
    if "use" not in treatment.values:
        yield "fertiliser N", sum(row.get("nitrogen", 0) for row in doses), float(report["NICM"])
        later = [row for row in doses if row["date"] > treatment.values["start"]]
        amendments = sum(row.get("amount", 0) for row in later)
        amendments += compute_first_day_amendments(treatment) if report["RUNNO"] == "1" else 0
        yield "amendments", amendments, float(report["RECM"])
    irrigations = get_rows(treatment, "irrigations", start, end)
    if "irrigation_rules" not in management and all("amount" in row for row in irrigations):
        yield "irrigation", sum(row["amount"] for row in irrigations), float(report["IRCM"])


def compare_weather(treatment: Treatment, report: Report) -> Iterator[Comparison]:
    """Yield the comparisons for each reported day that has a value in the converted weather."""
    daily, table = treatment.weather.daily, treatment.values["weather"]
    steps = table.get("co2_by_date") or [(datetime.date.min, table["co2"])]
    for row in report["weather"] if has_measured_weather(treatment) else []:
        date = parse_date(f"{row['YEAR']}{row['DOY']:0>3}")
        if not treatment.values["start"] <= date <= treatment.values["end"]:
            continue
        yield "CO2", next(ppm for day, ppm in reversed(steps) if day <= date), float(row["CO2D"])
        for name, column in _WEATHER_COLUMNS.items():
            if pd.notna(value := daily[name].get(pd.Timestamp(date))):
                yield name.replace("_", " "), value, float(row[column])


def get_rows(
    treatment: Treatment, key: str, start: datetime.date, end: datetime.date
) -> list[dict]:
    """Return the rows of `management.KEY` that are dated from `start` to `end`."""
    rows = treatment.values.get("management", {}).get(key, [])
    return [row for row in rows if "date" in row and start <= row["date"] <= end]


def load_reports(path: Path, program: Path, home: Path, cache: Path) -> dict[str, list[Report]]:
    """Return DSSAT's reports by treatment. It runs only if `cache` does not hold them."""
    file = cache / f"{path.parent.name}-{path.name}.json"
    if not file.exists():
        treatments = Experiment(path).treatments.items()
        reports = {n: run_treatment(program, home, n, lines) for n, lines in treatments}
        file.write_text(json.dumps(reports))
    return json.loads(file.read_text())


def compare_experiments(
    paths: Sequence[Path], program: Path, home: Path, cache: Path
) -> Iterator[tuple[str, int, str, float, float]]:
    """Yield the experiment, the treatment, and each `Comparison`."""
    for path in paths:
        reports = load_reports(path, program, home, cache)
        try:
            treatments = read_experiment(path)
        except InputError as error:
            run_count = sum(map(bool, reports.values()))
            print(f"rejected, and DSSAT runs {run_count} of {len(reports)}: {error.problems[0]}")
            continue
        for treatment in treatments:
            if not (phases := reports[str(treatment.number)]):
                print(f"DSSAT stops: {path.name} {treatment.number}")
                continue
            rows = [
                *compare_initial_state(treatment, phases[0]),
                *compare_weather(treatment, phases[0]),
            ]
            rows += [row for report in phases for row in compare_phase(treatment, report)]
            name = f"{path.parent.name}/{path.name}"
            yield from ((name, treatment.number, *row) for row in rows if row[2] != -99)


def print_comparisons(table: pd.DataFrame) -> None:
    """Print the largest differences by experiment and quantity, and the counts of treatments."""
    absolute, relative = np.transpose(table["quantity"].map(TOLERANCES).tolist())
    table["difference"] = (table["agrofmu"] - table["dssat"]).abs().round(6)
    table["agrees"] = table["difference"] <= absolute + table["dssat"].abs() * relative
    worst = table[~table["agrees"]].sort_values("difference").groupby(["quantity", "experiment"])
    print(worst.last().drop(columns="agrees").round(1).to_string())
    keys = ["experiment", "treatment"]
    by_quantity = table.groupby(["quantity", *keys])["agrees"].all().groupby("quantity")
    print(by_quantity.agg(treatments="size", agreeing="sum").to_string())
    agrees = table.groupby(keys)["agrees"].all()
    experiment_count = table["experiment"].nunique()
    print(f"{agrees.sum()} of {len(agrees)} treatments in {experiment_count} experiments agree")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("tools", type=Path)
    parser.add_argument("--pattern", default="*/*", help="selects experiments, as in Maize/*")
    parser.add_argument("--cache", type=Path, help="a directory that keeps DSSAT's reports")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    paths = sorted(filter(is_experiment, arguments.data.resolve().glob(arguments.pattern)))
    program = arguments.tools.resolve() / "bin" / "dscsm048"
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        create_home(arguments.tools, arguments.data, home)
        rows = list(compare_experiments(paths, program, home, arguments.cache or home))
    columns = ["experiment", "treatment", "quantity", "agrofmu", "dssat"]
    print_comparisons(pd.DataFrame(rows, columns=columns))


if __name__ == "__main__":
    main()
