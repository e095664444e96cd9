"""Fit defaults to the measured sites: `python benchmarks/fit_site_defaults.py DIRECTORY`.

It fits their logarithms, and runs each site with the values that were fitted without it. DIRECTORY
is as for measured_sites.py.
"""

import argparse
import logging
from pathlib import Path

import numpy as np
import pandas as pd
from fitting import Parameter, fit_left_out, print_values
from measured_sites import print_scores
from sites import Site, compare_site, compute_errors, list_sites, load_site
from sites.common.statistics import CARBON, CRITERIA, NITROUS_OXIDE, TARGETS, WEAK_EVIDENCE

PRIOR_WEIGHT = 0.3  # of a distance of one uncertainty, beside 1 for an error at its target
STEP = 0.2  # in the logarithm, for the derivatives


def create_parameter(
    packaged: float, prior: float, uncertainty: float, maximum: float = np.inf
) -> Parameter:
    """Return the logarithm of a default as a parameter. `uncertainty` is a factor."""
    spread = np.log(uncertainty) / PRIOR_WEIGHT
    return Parameter(np.log(packaged), np.log(prior), spread, STEP, upper=np.log(maximum))


FITTED = {
    "fertility.active_share": create_parameter(0.18, 0.3, 1.5),
    "fertility.oxygen_supply": create_parameter(0.5, 2.0, 4.0),
    "fertility.nitrification_nitrous_oxide": create_parameter(0.0036, 0.002, 2.5, maximum=1),
    "fertility.denitrification_nitrous_oxide": create_parameter(0.3, 0.3, 2.0, maximum=1),
    "nitrogen.soil-n.residual_concentration": create_parameter(6.0, 4.0, 2.0),
}


def run_site(site: Site, logarithms: np.ndarray) -> pd.DataFrame:
    values = dict(zip(FITTED, np.exp(logarithms).tolist(), strict=True))
    return compare_site(site, values=values)


def compute_residuals(pairs: pd.DataFrame) -> np.ndarray:
    """Return errors whose squares sum to 1 for each criterion that is at its target."""
    parts = []
    for (site, quantity), group in pairs[pairs.quantity.isin(CRITERIA)].groupby(
        ["site", "quantity"]
    ):
        criterion, _ = CRITERIA[quantity]
        if criterion == NITROUS_OXIDE:
            ratio = group.simulated.sum() / group.measured.sum()
            parts.append([np.log(ratio) / np.log(TARGETS[criterion])])
        elif site not in WEAK_EVIDENCE.get(criterion, []):
            scale = TARGETS[criterion] * (1 if criterion == CARBON else group.measured.mean() / 100)
            parts.append((group.simulated - group.measured) / scale / np.sqrt(len(group)))
    return np.concatenate(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    directory = parser.parse_args().directory
    logging.disable(logging.WARNING)
    sites = {name: load_site(name, directory) for name in list_sites() if name != "avignon"}
    fits = fit_left_out(
        FITTED, sites, lambda name, values: compute_residuals(run_site(sites[name], values))
    )
    print_values(np.exp(fits))
    print_scores(
        [{"left out": compute_errors(run_site(site, fits[name]))} for name, site in sites.items()]
    )


if __name__ == "__main__":
    main()
