"""Comparison with SWAP's results: python tests/swap_compare.py CASE_DIRECTORY RESULT_DIRECTORY.

Prints the worst year for each quantity, and exits with 1 if any lies outside its tolerance.
"""

import sys
from pathlib import Path

import pandas as pd

_WATER = ["transpiration", "evaporation", "interception", "runoff", "drainage", "percolation"]
_NITROGEN = ["n_supply", "n_mineralisation", "denitrification"]
_NITROGEN += ["nitrate_leaching", "ammonium_leaching"]

# The yearly statistic, and its relative and absolute tolerance. The larger tolerance counts.
YEARLY = {
    **dict.fromkeys(["aboveground_biomass", "storage_organ_biomass"], ("max", 0.03, 200.0)),
    "leaf_area_index": ("max", 0.05, 0.1),
    **dict.fromkeys(["rain", "irrigation"], ("sum", 0.0, 0.1)),
    **dict.fromkeys(_WATER, ("sum", 0.05, 15.0)),
    **dict.fromkeys(_NITROGEN, ("sum", 0.05, 6.0)),
    "ammonia_volatilisation": ("sum", 0.001, 0.01),
    "soil_organic_n": ("mean", 0.005, 0.0),
}
# The largest root-mean-square difference of the daily values.
DAILY = {
    "water_storage": 10.0,
    "groundwater_depth": 10.0,
    "leaf_area_index": 0.15,
    "soil_nitrate": 8.0,
}


def compare_results(expected, actual):
    """Return the fraction of the tolerance used, and a description, for each quantity of SWAP."""
    if list(expected.date) != list(actual.date):
        return [(float("inf"), "the dates differ")]
    year, rows = expected.date.str[:4], []
    for name in sorted((YEARLY.keys() | DAILY.keys()) & set(expected.columns)):
        if name not in actual or (name != "groundwater_depth" and actual[name].isna().any()):
            rows.append((float("inf"), f"{name}: missing"))
            continue
        if name in YEARLY:
            statistic, relative, absolute = YEARLY[name]
            swap, simulated = (
                frame[name].groupby(year).agg(statistic) for frame in (expected, actual)
            )
            fraction = (simulated - swap).abs() / (swap.abs() * relative).clip(lower=absolute)
            worst = fraction.idxmax()
            rows.append(
                (fraction[worst], f"{name} {worst}: {simulated[worst]:.2f}, SWAP {swap[worst]:.2f}")
            )
        if name in DAILY and expected[name].notna().mean() > 0.9:
            rms = ((actual[name].fillna(0) - expected[name]) ** 2).mean() ** 0.5
            rows.append((rms / DAILY[name], f"{name}: daily RMS difference {rms:.3f}"))
    return sorted(rows)


if __name__ == "__main__":
    case, result = map(Path, sys.argv[1:3])
    table = compare_results(
        pd.read_csv(case / "expected/daily.csv"), pd.read_csv(result / "daily.csv")
    )
    for used, text in table:
        print(f"{'ok  ' if used <= 1 else 'FAIL'} {used:6.0%} of tolerance  {text}")
    sys.exit(bool(table[-1][0] > 1))
