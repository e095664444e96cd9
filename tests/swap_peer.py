"""Records SWAP's results for rotation-drains: swap_peer.py SWAP_PROGRAM [CORRECTED_PROGRAM].

The first gives the output files and the variations. The second is SWAP with its mineralisation
corrected, and gives the project's expected results.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from swap_projects import ALL_OUTPUT, DATA, VARIATIONS, create_project, create_variation

RECORDED = DATA / "variations.csv"
FILES = DATA / "output-files"
EXPECTED = DATA / "rotation-drains" / "expected"

# By result variable: SWAP's column, and the factor to the variable's unit.
COLUMNS = {
    "rain": ("RAIN", 10),
    "irrigation": ("IRRIG", 10),
    "interception": ("INTERC", 10),
    "runoff": ("RUNOFF", 10),
    "potential_evaporation": ("EPOT", 10),
    "evaporation": ("EACT", 10),
    "potential_transpiration": ("TPOT", 10),
    "transpiration": ("TACT", 10),
    "drainage": ("DRAINAGE", 10),
    "percolation": ("QBOTTOM", -10),
    "water_storage": ("VOLACT", 10),
    "ponding": ("POND", 10),
    "groundwater_depth": ("GWL", -1),
    "water_content_15cm": ("WC[-15.5]", 1),
    "water_content_45cm": ("WC[-45.5]", 1),
    "soil_temperature_15cm": ("TEMP[-15.5]", 1),
    "soil_temperature_45cm": ("TEMP[-45.5]", 1),
    "development_stage": ("DVS", 1),
    "leaf_area_index": ("LAI", 1),
    "rooting_depth": ("RD", 1),
    "aboveground_biomass": ("CWDM", 1),
    "storage_organ_biomass": ("CWSO", 1),
    "leaf_biomass": ("WLV", 1),
    "stem_biomass": ("WST", 1),
    "root_biomass": ("WRT", 1),
    "herbage_mown": ("MOWDM", 1),
    "herbage_grazed": ("GRAZDM", 1),
    "n_demand": ("Ndemand", 1),
    "n_supply": ("Nsupply", 1),
    "n_mineralisation": ("Nminer", 1),
    "nitrification": ("NH4_nitrif", 1),
    "denitrification": ("NO3_denitr", 1),
    "ammonia_volatilisation": ("NH3N_volat", 1),
    "ammonium_leaching": ("NH4_out", 1),
    "nitrate_leaching": ("NO3_out", 1),
    "soil_ammonium": ("NH4_end", 1),
    "soil_nitrate": ("NO3_end", 1),
}
POOLS = {
    "soil_organic_n": ["NFOM_end", "NBio_end", "NHum_end"],
    "soil_organic_matter": ["FOM_end", "Bio_end", "Hum_end"],
}
STATISTICS = {
    **dict.fromkeys(["irrigation", "interception", "runoff", "evaporation"], "sum"),
    **dict.fromkeys(["transpiration", "drainage", "percolation"], "sum"),
    "water_storage": "mean",
    **dict.fromkeys(["leaf_area_index", "rooting_depth"], "max"),
    **dict.fromkeys(["aboveground_biomass", "storage_organ_biomass"], "max"),
    **dict.fromkeys(["herbage_mown", "herbage_grazed"], "sum"),
    **dict.fromkeys(["n_supply", "denitrification", "nitrate_leaching"], "sum"),
}


def aggregate_yearly(daily):
    statistics = {name: statistic for name, statistic in STATISTICS.items() if name in daily}
    return daily.groupby(daily.index.year.rename("year")).agg(statistics)


def run_swap(program, directory):
    """Run SWAP, and return its daily results under agrofmu's names."""
    subprocess.run(
        [program], cwd=directory, input="\n", text=True, capture_output=True, timeout=300
    )
    if not (directory / "swap.ok").exists():
        raise RuntimeError((directory / "swap_swap.log").read_text()[-500:])
    files = [directory / "result_output.csv", *directory.glob("result_nut.csv")]
    tables = [pd.read_csv(file, comment="*", index_col=0) for file in files]
    daily = pd.concat([t.set_axis(pd.to_datetime(t.index.str.strip())) for t in tables], axis=1)
    for key in daily.columns.intersection(["MOWDM", "GRAZDM"]):  # running totals of a season
        daily[key] = daily[key].diff().clip(lower=0)
    return pd.DataFrame(
        {name: daily[key] * scale for name, (key, scale) in COLUMNS.items() if key in daily}
        | {name: daily[keys].sum(axis=1) for name, keys in POOLS.items() if keys[0] in daily}
    )


def record_expected(program, corrected):
    with tempfile.TemporaryDirectory() as directory:
        daily = run_swap(corrected, create_project(Path(directory)).parent)
        (daily.round(5) + 0.0).to_csv(EXPECTED / "daily.csv", index_label="date")
        shutil.copy(Path(directory) / "result_nut.csv", EXPECTED)
    with tempfile.TemporaryDirectory() as directory:
        totals = aggregate_yearly(run_swap(program, create_project(Path(directory)).parent))
        (totals.round(2) + 0.0).to_csv(EXPECTED / "yearly-uncorrected.csv")


def record_variations(program):
    results = {}
    for name in VARIATIONS:
        with tempfile.TemporaryDirectory() as directory:
            results[name] = aggregate_yearly(
                run_swap(program, create_variation(Path(directory), name).parent)
            )
    (pd.concat(results, names=["variation"]).round(2) + 0.0).to_csv(RECORDED)


def record_files(program):
    with tempfile.TemporaryDirectory() as directory:
        create_project(Path(directory), {"swap.swp": ALL_OUTPUT})
        run_swap(program, Path(directory))
        FILES.mkdir(exist_ok=True)
        for file in Path(directory).glob("result*"):
            (FILES / file.name).write_text(file.read_text("latin-1"), "utf-8")


if __name__ == "__main__":
    program, *corrected = (Path(name).resolve() for name in sys.argv[1:3])
    record_files(program)
    record_variations(program)
    if corrected:
        record_expected(program, *corrected)
