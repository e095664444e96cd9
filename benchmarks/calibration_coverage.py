"""The coverage of MCMC's intervals: `python benchmarks/calibration_coverage.py [DIRECTORY]`.

Without DIRECTORY, twin experiments test the intervals of parameters. With it, the trials of
field_trials.py test the prediction intervals of plots that were held out of the fit.

One table of model runs on a grid serves many fits: the sampler interpolates in it, where a
calibration runs the model. `--full-chains` compares the two on the first twin experiments.
"""

import argparse
import datetime
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from field_trials import TRIALS, compare_trials, find_experiment, select_pairs
from scipy.interpolate import RegularGridInterpolator
from scipy.stats import truncnorm

import agrofmu
from agrofmu.dssat.experiments.treatments import read_experiment
from agrofmu.packaged import EXAMPLES
from agrofmu.studies.calibration.fit import MCMC, fit_posterior, resolve_evaluations
from agrofmu.studies.calibration.objective import Objective
from agrofmu.studies.calibration.observations import Observation
from agrofmu.studies.calibration.posterior import PRIOR_DEVIATION, Posterior
from agrofmu.studies.calibration.uncertainty import SAMPLE_COUNT
from agrofmu.studies.parameters import parse_parameters
from agrofmu.studies.readings import Reading
from agrofmu.studies.workers.pool import Pool

TWIN_BOUNDS = {
    "crops.maize.wofost.assimilation.max_rate": "70%:120%",
    "fertility.active_share": "0.05:0.6",
}
TWIN_DATES = [datetime.date(1993, month, 15) for month in (6, 7, 8, 9)]
TWIN_ERRORS = {"aboveground_biomass": 0.07, "soil_nitrate": 0.2}  # of the mean at the defaults
TWIN_COUNT, TWIN_GRID_SIZE = 200, 13
# One sets how much the crop grows, the other how much of that is grain.
TRIAL_KEYS = ("assimilation.max_rate", "respiration.storage_organ_conversion")
TRIAL_BOUNDS = "60%:135%"
TRIAL_GRID_SIZE, FITTED_PLOT_COUNT, SPLIT_COUNT = 5, 3, 5
INTERVALS = {"90 %": (0.05, 0.95), "95 %": (0.025, 0.975)}
EVALUATIONS = resolve_evaluations(None, 2, MCMC)


def tabulate_runs(objective: Objective, grid_size: int) -> RegularGridInterpolator:
    """Return a cubic interpolation of the simulated observations over two parameters."""
    axis = np.linspace(0, 1, grid_size)
    points = np.array(list(itertools.product(axis, axis)))
    simulated = objective.simulate_points(Pool(), points, objective.observed_scenarios)
    return RegularGridInterpolator(
        (axis, axis), simulated.reshape(grid_size, grid_size, -1), method="cubic"
    )


def run_twins(count: int, full_chain_count: int) -> None:
    """Fit the model's own noisy output, at true values that are drawn from the prior."""
    period = {"start": "1993-04-01", "end": "1993-09-15"}
    scenario = agrofmu.load(EXAMPLES / "maize-slurry" / "scenario.toml", values=period)
    readings = [Reading(name, date) for name in TWIN_ERRORS for date in TWIN_DATES]
    blanks = [Observation("twin", reading, 0, "") for reading in readings]
    objective = Objective({"twin": scenario}, blanks, parse_parameters(TWIN_BOUNDS))
    table, mode = tabulate_runs(objective, TWIN_GRID_SIZE), objective.compute_start_point()
    means = table(mode).reshape(len(TWIN_ERRORS), -1).mean(axis=1)
    errors = np.repeat(means * list(TWIN_ERRORS.values()), len(TWIN_DATES))
    random = np.random.default_rng(0)
    limits = [(bound - mode) / PRIOR_DEVIATION for bound in (0, 1)]
    truths = truncnorm.rvs(*limits, mode, PRIOR_DEVIATION, (TWIN_COUNT, 2), random_state=random)
    observed = objective.simulate_points(Pool(), truths, ["twin"])  # the model, not the table
    observed += errors * random.standard_normal(observed.shape)

    rows = []
    for seed, (truth, values) in enumerate(zip(truths[:count], observed[:count], strict=True)):
        for label, stated in (("stated", errors), ("estimated", errors * np.nan)):
            observations = [
                blank._replace(value=value, error=error)
                for blank, value, error in zip(blanks, values, stated, strict=True)
            ]
            posterior = Posterior(observations, np.ones(len(values)), mode)
            fit = fit_posterior(posterior, table, MCMC, EVALUATIONS, seed)
            low, high = np.quantile(fit.chain.points, INTERVALS["90 %"], axis=0)
            is_covered = dict(zip(TWIN_BOUNDS, (low <= truth) & (truth <= high), strict=True))
            diagnostics = {"converged": fit.chain.is_converged, "evaluations": len(fit.costs)}
            rows.append({"error": label} | is_covered | diagnostics)
        if seed < full_chain_count:
            columns = dict(zip(TWIN_ERRORS, values.reshape(len(TWIN_ERRORS), -1), strict=True))
            samples = pd.DataFrame({"date": TWIN_DATES} | columns)
            full = agrofmu.calibrate(scenario, samples, TWIN_BOUNDS, method=MCMC, workers=0)
            limits = np.quantile(objective.to_parameters(fit.chain.points), INTERVALS["95 %"], 0)
            parameters = full.parameters.assign(table_lower=limits[0], table_upper=limits[1])
            print(parameters.drop(columns="kind").round(3).to_string(index=False), flush=True)
    print(f"Fraction of {len(rows) // 2} twin experiments whose 90 % interval covers the truth")
    print(pd.DataFrame(rows).groupby("error").mean().round(3).to_string())


def iter_predictions(directory: Path, trial: str) -> Iterator[dict]:
    """Yield the prediction of each held-out plot's yield, for several random splits."""
    yields = select_pairs(compare_trials(directory, [trial]), "yield")
    treatments = {item.number: item for item in read_experiment(find_experiment(directory, trial))}
    scenarios, observations = {}, []
    for row in yields.itertuples():
        scenarios[name := str(row.treatment)] = treatments[row.treatment].create_scenario()
        observations.append(Observation(name, Reading("yield", 1), row.observed, ""))
    keys = [f"crops.{yields['crop'].iloc[0]}.wofost.{name}" for name in TRIAL_KEYS]
    objective = Objective(
        scenarios, observations, parse_parameters(dict.fromkeys(keys, TRIAL_BOUNDS))
    )
    table, mode = tabulate_runs(objective, TRIAL_GRID_SIZE), objective.compute_start_point()
    observed, count = yields["observed"].to_numpy(), len(yields)
    for seed in range(SPLIT_COUNT):
        random = np.random.default_rng(seed)
        is_fitted = random.permutation(count) < min(FITTED_PLOT_COUNT, count - 1)
        posterior = Posterior(observations, is_fitted.astype(float), mode)
        fit = fit_posterior(posterior, table, MCMC, EVALUATIONS, seed)
        simulated = table(random.permutation(fit.chain.points)[:SAMPLE_COUNT])
        columns = {}
        for name, point in (("initial error", mode), ("calibrated error", fit.mode)):
            columns[name] = ((table(point)[0] - observed) / observed.mean()) ** 2
        for name, probabilities in INTERVALS.items():
            low, high = posterior.predict_quantiles(simulated, probabilities, random)
            columns[f"within {name}"] = (low <= observed) & (observed <= high)
            columns[f"half width {name}"] = (high - low) / 2 / observed.mean()
        yield from pd.DataFrame(columns)[~is_fitted].assign(trial=trial).to_dict("records")


def run_trials(directory: Path) -> None:
    rows = pd.DataFrame(row for trial in TRIALS for row in iter_predictions(directory, trial))
    by_trial = rows.groupby("trial", sort=False).mean()
    by_trial.update(by_trial.filter(like="error") ** 0.5)
    by_trial.loc["mean"] = by_trial.mean()
    by_trial.loc["all plots"] = rows.filter(like="within").mean()
    print(f"{len(rows)} predictions of yield, in %; an error is the RMSE over the measured mean")
    print((100 * by_trial).round(1).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path, nargs="?")
    parser.add_argument("--twins", type=int, default=TWIN_COUNT, metavar="N", help="the first N")
    parser.add_argument("--full-chains", type=int, default=0, metavar="N")
    arguments = parser.parse_args()
    if arguments.directory:
        run_trials(arguments.directory)
    else:
        run_twins(arguments.twins, arguments.full_chains)


if __name__ == "__main__":
    main()
