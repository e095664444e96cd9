"""Error statistics of the pairs that `compare_site` returns."""

import numpy as np
import pandas as pd

from sites.common.site import Quantity

MINERAL_N = "soil mineral N, relative RMSE (%)"
LEACHING = "nitrate leached or drained, relative RMSE (%)"
NITROUS_OXIDE = "summed N2O, simulated over measured"
CARBON = "carbon change, RMSE (t/ha/year)"
TARGETS = {MINERAL_N: 45, LEACHING: 30, NITROUS_OXIDE: 1.5, CARBON: 0.1}
WEAK_EVIDENCE = {LEACHING: ["sabr"]}  # Its soil, drains and doses are assumed.
CRITERIA = {
    Quantity.MINERAL_N: (MINERAL_N, "relative_rmse"),
    Quantity.NITRATE: (MINERAL_N, "relative_rmse"),
    Quantity.TOTAL_LEACHING: (LEACHING, "relative_rmse"),
    Quantity.MEAN_LEACHING: (LEACHING, "relative_rmse"),
    Quantity.TOTAL_DRAIN_NITRATE: (LEACHING, "relative_rmse"),
    Quantity.DRAIN_CONCENTRATION: (LEACHING, "relative_rmse"),
    Quantity.TOTAL_NITROUS_OXIDE: (NITROUS_OXIDE, "ratio"),
    Quantity.CARBON_CHANGE: (CARBON, "rmse"),
}


def compute_errors(pairs: pd.DataFrame, column: str = "simulated") -> pd.DataFrame:
    """Return the errors by site and quantity; they are NaN if any value of `column` is.

    `relative_rmse` and `bias` are in % of the measured mean. A carbon change has neither, since
    its mean may be zero.

    Args:
        pairs: Rows from `compare_site`, of one set of models.
        column: "simulated" or "peer".
    """
    pairs = pairs.assign(squared_error=(pairs[column] - pairs.measured) ** 2)
    groups = pairs.groupby(["site", "quantity"], sort=False)
    means = groups[["measured", column, "squared_error"]].agg(_compute_mean)
    rmse = np.sqrt(means.squared_error)
    scale = means.measured.mask(means.index.isin([Quantity.CARBON_CHANGE], level="quantity"))
    return pd.DataFrame(
        {
            "count": groups.size(),
            "measured": means.measured,
            "simulated": means[column],
            "rmse": rmse,
            "relative_rmse": 100 * rmse / scale,
            "bias": 100 * (means[column] / scale - 1),
            "ratio": means[column] / scale,
        }
    )


def _compute_mean(values: pd.Series) -> float:
    return float(values.mean(skipna=False))


def compute_scores(errors: pd.DataFrame) -> pd.Series:
    """Return the figure of each criterion of TARGETS at each site, and over all sites.

    A drained site's figure is the mean of those for load and concentration. That over all sites is
    their mean; for N2O it is the largest factor in either direction. It omits WEAK_EVIDENCE.

    Args:
        errors: A table from `compute_errors`.
    """
    figures: dict[str, dict[str, list[float]]] = {criterion: {} for criterion in TARGETS}
    for row in errors.reset_index().to_dict("records"):
        if row["quantity"] in CRITERIA:
            criterion, statistic = CRITERIA[row["quantity"]]
            figures[criterion].setdefault(row["site"], []).append(row[statistic])
    scores: dict[tuple[str, object], float] = {}
    for criterion, by_site in figures.items():
        means = pd.Series({site: np.mean(values) for site, values in by_site.items()}, dtype=float)
        if means.empty:
            continue
        weak_sites = means.index.intersection(WEAK_EVIDENCE.get(criterion, []))
        counted = means.drop(weak_sites)
        means = means.rename({site: f"{site} (not counted)" for site in weak_sites})
        if criterion == NITROUS_OXIDE:
            means["all"] = pd.concat([counted, 1 / counted]).max(skipna=False)
        else:
            means["all"] = counted.mean(skipna=False)
        scores |= {(criterion, site): value for site, value in means.items()}
    index = pd.MultiIndex.from_tuples(list(scores), names=["criterion", "site"])
    return pd.Series(list(scores.values()), index, dtype=float)
