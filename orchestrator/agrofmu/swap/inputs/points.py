"""Conversion of tables that only SWAP accepts: very long ones, and those with repeated dates."""

import datetime
from itertools import groupby
from typing import Any

import numpy as np

_DAY = datetime.timedelta(days=1)


def thin_points(points: list[list[float]], count: int) -> tuple[list[list[float]], float]:
    """Return at most `count` points, and the largest error as a fraction of the largest value.

    Each iteration adds the point with the largest linear interpolation error.
    """
    x, y = np.transpose(points)
    selected = [0, len(points) - 1]
    while True:
        errors = np.abs(np.interp(x, x[selected], y[selected]) - y)
        if len(selected) >= count or not errors.max() > 0:
            return [points[row] for row in selected], float(errors.max() / (np.abs(y).max() or 1))
        selected = sorted([*selected, int(errors.argmax())])


def merge_repeated_dates(series: list[list[Any]]) -> list[list[Any]]:
    """Replace each step, two values for one date, with a ramp over the preceding day."""
    distinct: list[list[Any]] = []
    for date, rows in groupby(series, key=lambda row: row[0]):
        values = [value for _, value in rows]
        if distinct and values[0] != values[-1] and None not in (values[0], distinct[-1][1]):
            since, earlier = distinct[-1]
            if (days := (date - since).days) > 1:
                distinct.append([date - _DAY, values[0] + (earlier - values[0]) / days])
        distinct.append([date, values[-1]])
    return distinct
