"""DSSAT's field trials, uncalibrated: `python benchmarks/field_trials.py DIRECTORY [NAME ...]`.

DIRECTORY is a copy of github.com/DSSAT/dssat-csm-data. A NAME is that of an experiment, such as
UFGA8201, or with its extension where two crops share it. Only the dates of anthesis and maturity
are taken from the observations.
"""

import argparse
import functools
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import agrofmu
from agrofmu.cli.options import split_pairs
from agrofmu.dssat.experiments.experiment import is_experiment
from agrofmu.dssat.experiments.treatments import Treatment, read_experiment
from agrofmu.files.keys import parse_value
from agrofmu.studies.readings import SEASON_DATES, Reading, extract_readings

TRIALS = (
    *("RORO7401.WHX", "SWSW7501.WHX", "IBWA8301.MZX", "UFGA8201.MZX", "BRPI0202.MZX"),
    *("MTBO7701.BAX", "IRPI8001.RIX", "IRMZ8601.RIX", "ITHY8001.SGX"),
    *("INRA0501.SUX", "INRA0601.SUX"),
)
# Further experiments with yields of the packaged species, by extension.
OTHER_TRIALS = {
    "MZX": "FLSC8101 GHWA0401 IUAF9901 SIAZ9501 SIAZ9601",
    "SGX": "ITSA1415",
    "SUX": "AUTA8101 TRKO1501 TRKO1601 UCCO9101 UCCO9301",
    "PTX": "AUCB7001 CPSR1302 DIJY9001 NYCU8001 OSBO8801 WABE0301 WAPA9202 WAPA9302 WAPA9402 "
    "WAPA9502",
    "BSX": "BU019701 BU019801 NDCR1401 NDCR1501 NDCR1601 UHKL1601 UHKL1701 UHKL1801",
    "CNX": "NOTH1201 NOTH1301 USON0801 USOT0801",
    "SBX": "CLMO8501 IUAM8801 IUAM9001 IUAM9701 IUAM9702 IUCA7901 LQBR1905 LQPI1602 LUGO9102 "
    "LUGO9301 LUGO9302 LUGO9501 LUGO9502 LUGO9801 LUGO9802 NCCL8801 NCRM8701 OHWO8801 "
    "OHWO9001 PARA1801 UCEA7701 UCEA7801 UFGA7601 UFGA7801 UFGA7802 UFGA7901 UFGA7902 "
    "UFGA8101 UFGA8401 UFGA8501 UFGW8801 UFGW8901 UFQU7901 UFQU7902",
}
# The variables behind each measure. The first that a trial has is taken; a date stands for samples.
MEASURES = {
    "yield": (("yield", False), ("storage_organ_biomass", True)),
    "biomass": (("aboveground_biomass", False), ("aboveground_biomass", True)),
    "shoot N": (("shoot_n", False), ("shoot_n", True)),
    "grain N": (("grain_n", False), ("storage_organ_n", True)),
    "soil water": (("water_content_.*", True), ("water_storage", True)),
    "nitrate": (("soil_nitrate", True),),
}
GAIN = ("N gain", "ratio")


def compare_trials(
    directory: Path,
    names: Sequence[str] = TRIALS,
    use: Mapping[str, str] | None = None,
    values: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Return a row for each observed value, with the simulated one. Seasonal values have no date.

    `n_applied` is the treatment's dose in kg/ha, and those of one `n_series` differ in that alone.
    """
    rows = []
    for path in (find_experiment(Path(directory), name) for name in names):
        series: list[list] = []
        for treatment, converted in load_treatments(path):
            # Where the experiment leaves nitrogen out, it describes too little to simulate it.
            models = dict(use or {}) | treatment.values.get("use", {})
            changes = expand_crop_keys(values or {}, converted)
            scenario = converted.with_values(changes).using(models)
            result = agrofmu.run(scenario, in_process=True)
            if (conditions := get_conditions(treatment)) not in series:
                series.append(conditions)
            labels = {
                "experiment": path.stem,
                "crop": scenario.field.seasons[0].crop if scenario.field.seasons else "",
                "treatment": treatment.number,
                "n_applied": result["n_applied"].sum(),
                "n_series": series.index(conditions) + 1,
            }
            rows += [labels | row for row in iter_pairs(treatment, result)]
    return pd.DataFrame(rows)


@functools.cache
def load_treatments(path: Path) -> list[tuple[Treatment, agrofmu.Scenario]]:
    return [(treatment, treatment.create_scenario()) for treatment in read_experiment(path)]


@functools.cache
def find_experiment(directory: Path, name: str) -> Path:
    files = [*directory.glob("*"), *directory.glob("*/*")]
    matches = [
        f for f in files if is_experiment(f) and name.upper() in (f.stem.upper(), f.name.upper())
    ]
    matches = [file for file in matches if file.suffix.upper() != ".SNX"] or matches
    if len(matches) != 1:
        choices = ", ".join(file.name for file in matches) or "none"
        raise agrofmu.InputError(
            f"{name} must name one experiment in {directory}; there is {choices}"
        )
    return matches[0]


def expand_crop_keys(values: Mapping[str, object], scenario: agrofmu.Scenario) -> dict:
    """Return `values` with crops.* expanded, and without the crops that `scenario` lacks."""
    crops, changes = list(scenario.field.crops), {}
    for key, value in values.items():
        table, name, *subkeys = [*key.split("."), ""]
        if table != "crops":
            changes[key] = value
        else:
            matching_crops = [crop for crop in crops if name in ("*", crop)]
            changes |= {".".join([table, crop, *subkeys[:-1]]): value for crop in matching_crops}
    return changes


def get_conditions(treatment: Treatment) -> list:
    """Return all that distinguishes `treatment`, except its doses of N."""
    levels = treatment.levels
    shared = [levels.get_level(factor) for factor in ("CU", "SA", "MC", "MT", "ME")]
    other_nutrients = [
        sum(row.get_number(column) or 0 for row in levels.get_rows("MF", "FDATE"))
        for switch, column in (("PHOSP", "FAMP"), ("POTAS", "FAMK"))
        if levels.get_switch(switch, "NYAH") != "N"
    ]
    values, management = treatment.values, treatment.values.get("management", {})
    soil = {key: value for key, value in values["soil"].items() if not key.startswith("initial")}
    plantings = [(row["start"], row.get("density")) for row in values.get("rotation", [])]
    irrigations = [
        (row["date"], row.get("amount"), row.get("pond_depth"))
        for row in management.get("irrigations", [])
    ]
    water = [treatment.weather.name, irrigations, management.get("irrigation_rules")]
    return [shared, other_nutrients, soil, plantings, water, values.get("use")]


def iter_pairs(treatment: Treatment, result: agrofmu.Result) -> Iterator[dict]:
    """Yield observed and simulated values; dates count from planting, and end at harvest."""
    season = result.seasons.iloc[0] if len(result.seasons) == 1 else None
    for row in treatment.observations:
        for variable, observed in row.items():
            if variable in ("season", "date"):
                continue
            when = row.get("date", 1)
            is_of_crop = not variable.startswith(("soil_", "water_"))
            if "date" in row and is_of_crop and season is not None and pd.notna(season["harvest"]):
                when = min(when, season["harvest"].date())
            if variable in SEASON_DATES:
                observed = (observed - season["start"].date()).days
            yield {
                "variable": variable,
                "date": pd.Timestamp(row.get("date", pd.NaT)),
                "observed": float(observed),
                "simulated": read_simulated(Reading(variable, when), result),
            }


def read_simulated(reading: Reading, result: agrofmu.Result) -> float:
    try:
        return extract_readings([reading], result)[0]
    except agrofmu.InputError:  # the chosen models do not give it
        return np.nan


def summarise_trials(table: pd.DataFrame) -> pd.DataFrame:
    """Return each trial's RMSE and bias, in % of the observed mean, and its gain from N."""
    rows = {}
    for (experiment, crop), trial in table.groupby(["experiment", "crop"], sort=False):
        row = {("", "n"): trial["treatment"].nunique()}
        for measure in MEASURES:
            pairs = select_pairs(trial, measure)
            error = (pairs["simulated"] - pairs["observed"]) / pairs["observed"].mean()
            row[measure, "RMSE"] = 100 * np.sqrt((error**2).mean(skipna=False))
            row[measure, "bias"] = 100 * error.mean(skipna=False)
        rows[f"{experiment} {crop}"] = row | {
            GAIN: compute_n_gain_ratio(select_pairs(trial, "yield"))
        }
    trials = pd.DataFrame(rows).T
    overall = trials.drop(columns=[("", "n")]).agg(["mean", "median"])
    return pd.concat([trials, overall])


def select_pairs(trial: pd.DataFrame, measure: str) -> pd.DataFrame:
    for variable, is_dated in MEASURES[measure]:
        is_selected = trial["variable"].str.fullmatch(variable) & (
            trial["date"].notna() == is_dated
        )
        pairs = trial[is_selected]
        if (
            len(pairs) and measure in ("yield", "grain N") and is_dated
        ):  # each treatment's last sample
            return pairs.sort_values("date").groupby("treatment").tail(1)
        if len(pairs):
            return pairs
    return trial[:0]


def compute_n_gain_ratio(yields: pd.DataFrame) -> float:
    """Return simulated over measured gain from lowest to highest dose, summed over the N series."""
    gains = pd.Series({"simulated": 0.0, "observed": 0.0})
    for _, series in yields.groupby("n_series"):
        by_dose = series.groupby(series["n_applied"].round(1))[list(gains.index)].mean()
        gains += by_dose.iloc[-1] - by_dose.iloc[0]
    return gains["simulated"] / gains["observed"] if gains["observed"] else np.nan


def format_summary(figures: pd.DataFrame) -> str:
    def format_column(column: pd.Series) -> pd.Series:
        form = ".2f" if column.name == GAIN else "+.0f" if column.name[1] == "bias" else ".0f"
        return column.map(lambda value: "-" if pd.isna(value) else format(value, form))

    return figures.apply(format_column).to_string()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("names", nargs="*", default=TRIALS, metavar="NAME")
    parser.add_argument("--all", action="store_true", help="add the other trials")
    parser.add_argument("--use", action="append", metavar="ROLE=NAME")
    parser.add_argument("--set", action="append", metavar="KEY=VALUE", help="crops.* is any crop")
    parser.add_argument("--out", type=Path, metavar="FILE.csv", help="write every pair of values")
    arguments = parser.parse_intermixed_args()
    use = split_pairs("--use", arguments.use, example="nitrogen=wave")
    texts = split_pairs("--set", arguments.set, example="management.dose_factor=0.5")
    values = {key: parse_value(text) for key, text in texts.items()}
    others = [f"{name}.{key}" for key, names in OTHER_TRIALS.items() for name in names.split()]
    names = [*arguments.names, *(others if arguments.all else ())]
    table = compare_trials(arguments.directory, names, use, values)
    if table.empty:
        sys.exit("These experiments have no observations.")
    if arguments.out:
        table.to_csv(arguments.out, index=False)
    print("RMSE and bias in % of the observed mean; simulated over measured gain from N")
    print(format_summary(summarise_trials(table)))


if __name__ == "__main__":
    try:
        main()
    except (agrofmu.InputError, agrofmu.RunError) as error:
        sys.exit(str(error))
