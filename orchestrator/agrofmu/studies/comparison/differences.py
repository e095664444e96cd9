"""Differences between the indicators of two runs, and their statistics."""

import math

import pandas as pd

from agrofmu.studies.comparison.indicators import YIELD_PREFIX, Indicators
from agrofmu.studies.ensemble.members import MEMBER

WHOLE_YEAR = ("01-01", "12-31")
YEAR_QUANTILES = {"year_10": 0.1, "year_90": 0.9}


def pair_years(baseline: Indicators, alternative: Indicators) -> dict[int, int]:
    """Return the alternative's year for each year of the baseline that can be compared.

    Periods without a common year are aligned at their first years. Both years of a pair cover the
    same days, and partial years count only if there is no whole one.
    """
    ranges, other_ranges = baseline.day_ranges, alternative.day_ranges
    offset = 0 if ranges.keys() & other_ranges.keys() else min(other_ranges) - min(ranges)
    years = [year for year, days in ranges.items() if other_ranges.get(year + offset) == days]
    whole_years = [year for year in years if ranges[year] == WHOLE_YEAR]
    return {year: year + offset for year in whole_years or years}


def tabulate_differences(baseline: Indicators, alternative: Indicators) -> pd.DataFrame:
    """Return a row for each year and variable. A yield that one run lacks is 0 in it."""
    years = pair_years(baseline, alternative)
    rows: dict[tuple[int, str, str], dict[str, float]] = {}
    for side, indicators, labels in (
        ("baseline", baseline, {year: year for year in years}),
        ("alternative", alternative, {other: year for year, other in years.items()}),
    ):
        for year, variable, unit, value in indicators.values:
            if year in labels:
                missing = 0.0 if variable.startswith(YIELD_PREFIX) else math.nan
                blank = {"baseline": missing, "alternative": missing}
                rows.setdefault((labels[year], variable, unit), blank)[side] = value
    table = pd.DataFrame(
        [(*key, *values.values()) for key, values in rows.items()],
        columns=["year", "variable", "unit", "baseline", "alternative"],
    )
    return table.assign(difference=table["alternative"] - table["baseline"]).dropna()


def summarise_differences(differences: pd.DataFrame) -> pd.DataFrame:
    """Return each variable's means, and the spread of its difference over years and members."""
    rows = []
    for (variable, unit), values in differences.groupby(["variable", "unit"], sort=False):
        if not values[["baseline", "alternative"]].any(axis=None):
            continue
        means = values[["baseline", "alternative", "difference"]].mean()
        by_year, by_member = (values.groupby(key)["difference"].mean() for key in ("year", MEMBER))
        scale = means["baseline"] if (values["baseline"] >= 0).all() else 0
        rows.append(
            {"variable": variable, "unit": unit, **means.to_dict()}
            | {"percent": 100 * means["difference"] / scale if scale else math.nan}
            | {name: by_year.quantile(level) for name, level in YEAR_QUANTILES.items()}
            | {"member_min": by_member.min(), "member_max": by_member.max()}
            | {"years": len(by_year), "members": len(by_member)}
        )
    return pd.DataFrame(rows)
