"""One row for each time that a sward was mown or grazed."""

import bisect
import datetime
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from agrofmu.master.recording import Recording
from agrofmu.results.days import gather_outputs
from agrofmu.results.seasons import SeasonRow, build_typed_table

if TYPE_CHECKING:
    import pandas as pd

TEXT_COLUMNS = ("crop", "use")
DATE_COLUMNS = ("start", "end")
NUMERIC_COLUMNS = ("cut", "herbage", "herbage_n", "n_content", "herbage_lost", "excreted_n")
COLUMNS = ("season", "crop", "cut", "use", *DATE_COLUMNS, *NUMERIC_COLUMNS[1:])
_OUTPUTS = ("cut", "herbage_mown", "herbage_grazed", "herbage_n", "herbage_lost", "excreted_n")


def build_cut_table(rows: Sequence[dict[str, Any]]) -> "pd.DataFrame":
    """Convert the rows of `read_cut_rows` to a table with `COLUMNS`."""
    return build_typed_table(rows, COLUMNS, dates=DATE_COLUMNS, texts=TEXT_COLUMNS)


def read_cut_rows(recording: Recording, seasons: Sequence[SeasonRow]) -> list[dict[str, Any]]:
    """Return the cuts. A grazing that its season's or the run's end interrupts has no number."""
    outputs = np.nan_to_num(gather_outputs(recording, _OUTPUTS), copy=False)
    daily = dict(zip(_OUTPUTS, outputs, strict=True))
    daily["herbage"] = daily["herbage_mown"] + daily["herbage_grazed"]
    uses: list[list[int]] = []  # the days of each; the last has the number of the cut
    for day in np.flatnonzero((daily["cut"] > 0) | (daily["herbage"] > 0)).tolist():
        if uses and uses[-1][-1] == day - 1 and daily["cut"][day - 1] == 0:
            uses[-1].append(day)
        else:
            uses.append([day])
    seasons = sorted(seasons, key=lambda season: season["start"])
    starts, rows = [season["start"] for season in seasons], []
    for days in uses:
        row: dict[str, Any] = {name: math.fsum(values[days]) for name, values in daily.items()}
        start, end = (recording.start + datetime.timedelta(days[index]) for index in (0, -1))
        season = seasons[bisect.bisect_right(starts, start) - 1]
        row |= {"season": season["season"], "crop": season["crop"], "start": start, "end": end}
        row["cut"] = row["cut"] if row["cut"] > 0 else math.nan
        row["use"] = next((u for u in ("mown", "grazed") if row[f"herbage_{u}"] > 0), "too short")
        row["n_content"] = row["herbage_n"] / row["herbage"] if row["herbage"] else math.nan
        rows.append(row)
    return rows
