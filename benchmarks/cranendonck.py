"""Silage maize with six doses of slurry at Cranendonck: `python benchmarks/cranendonck.py PROJECT`.

PROJECT is the SWAP project of field 16 that came with Groenendijk et al. (2016). It holds the
trial's weather, soil, groundwater and calendar. The means of all fields are that report's table 6.
"""

import argparse
from pathlib import Path

import pandas as pd
from sites.cranendonck import QUANTITIES, TRIAL, compute_yearly_sums, select_default_models

import agrofmu

VARIABLES = list(QUANTITIES)
FITTED = ["50 t", "300 t"]
BOUNDS = {
    "crops.maize.wofost.assimilation.max_rate": "40%:130%",
    "crops.maize.wofost.nitrogen.dilution_curve.content": "60%:160%",
    "nitrogen.soil-n.active_root_share": (0.001, 0.1),
    "fertility.active_share": (0.02, 0.8),
}
FIGURE_12 = {  # sums of 1974, in mm and kg N/ha
    "evaporation": 180.30,
    "transpiration": 246.75,
    "n_mineralisation": 217.57,
    "ammonia_volatilisation": 137.50,
    "nitrification": 389.36,
    "denitrification": 3.74,
    "n_supply": 198.80,
    "ammonium_leaching": 29.66,
    "nitrate_leaching": 296.63,
}
FIGURE_12_DEPTH = 40  # cm: its stocks of organic matter over the project's concentrations


def compare_with_figure_12(project: agrofmu.Scenario) -> None:
    first_year = project.with_values(
        {"end": "1974-12-31", "nitrogen.soil-n.depth": FIGURE_12_DEPTH}
    )
    simulated = agrofmu.run(first_year, in_process=True).daily[list(FIGURE_12)].sum()
    print("Field 16 in 1974, in mm and kg N/ha")
    print(pd.DataFrame({"agrofmu": simulated, "figure 12": FIGURE_12}).round(1).to_string())


def scale_doses(field: agrofmu.Scenario, applied_n: float) -> dict[str, agrofmu.Scenario]:
    """Return `field`, which applies `applied_n` kg/ha a year, scaled to the N of each treatment."""
    return {
        name: field.with_values({"management.dose_factor": nitrogen / applied_n})
        for name, nitrogen in zip(TRIAL["scenario"], TRIAL["n_in_slurry"], strict=True)
    }


def calibrate_fields(
    fields: dict[str, agrofmu.Scenario], observed: pd.DataFrame
) -> dict[str, agrofmu.Scenario]:
    calibration = agrofmu.calibrate(
        {name: fields[name] for name in FITTED},
        observed[observed["scenario"].isin(FITTED)],
        BOUNDS,
        evaluations=120,
        workers=0,
    )
    print(f"\n{calibration.parameters.to_string(index=False)}")
    values = {key: calibration.scenario[key] for key in BOUNDS}
    return {name: field.with_values(values) for name, field in fields.items()}


def main(path: Path) -> None:
    project = agrofmu.load(path)
    compare_with_figure_12(project)
    observed = TRIAL.drop(columns="n_in_slurry").assign(season="mean")
    yearly_sums = compute_yearly_sums(project)
    defaults = project.with_values(
        select_default_models(project, "maize", yearly_sums.n_deposition)
    )
    runs = {
        "report": scale_doses(project, yearly_sums.n_applied),
        "defaults": scale_doses(defaults, yearly_sums.n_applied),
    }
    runs["calibrated"] = calibrate_fields(runs["defaults"], observed)
    measured = TRIAL.set_index("scenario")[VARIABLES]
    means = {
        name: pd.DataFrame(
            {
                dose: agrofmu.run(field, in_process=True).seasons[VARIABLES].mean()
                for dose, field in fields.items()
            }
        ).T
        for name, fields in runs.items()
    }
    print("\nMeans of nine years, in kg/ha")
    print(pd.concat({"measured": measured} | means).round().to_string())
    held_back = measured.drop(FITTED)
    errors = {
        name: 100 * ((table - held_back) ** 2).mean() ** 0.5 / held_back.mean()
        for name, table in means.items()
    }
    print(f"\nRelative RMSE in %, without {' and '.join(FITTED)}")
    print(pd.DataFrame(errors).round(1).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path, metavar="PROJECT", help="its .swp file")
    main(parser.parse_args().project)
