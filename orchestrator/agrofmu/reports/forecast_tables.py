"""The quantiles of a forecast as text, for the terminal and the report."""

import datetime

import pandas as pd

from agrofmu.reports.wording import format_cell, format_label, format_significant

QUANTILES = {"p05": 0.05, "p25": 0.25, "median": 0.5, "p75": 0.75, "p95": 0.95}


def format_quantiles(quantiles: pd.DataFrame, date: datetime.date) -> pd.DataFrame:
    """Return the median and the 90 % interval of each outcome as text.

    Args:
        quantiles: The table of a forecast.
        date: Its first day, from which the losses count.
    """
    rows = []
    for row in quantiles.to_dict("records"):
        label = format_label(row["variable"]).replace("no3", "nitrate")
        is_loss = pd.isna(row["season"])
        outcome = f"{label} from {date} on" if is_loss else f"{label} of {row['crop']}"
        formatter = format_cell if row["variable"] == "harvest" else format_significant
        median, low, high = (formatter(row[name]) for name in ("median", "p05", "p95"))
        rows.append((outcome, median, f"{low} to {high}", row["unit"]))
    return pd.DataFrame(rows, columns=["outcome", "median", "90 % interval", "unit"])
