"""Samplers, which return from a result the simulated value for each date of measurement.

Bind their keyword arguments with `functools.partial`. Depths are in cm.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from agrofmu import Result


def get_daily(result: Result, name: str) -> pd.Series:
    """Return the daily output `name`, or NaN if no model gives it."""
    if name == "drain_nitrate" and name not in result.daily:
        name = "nitrate_leaching"  # Equal over years, since the drained sites have a closed base.
    return result.daily.get(name, pd.Series(np.nan, result.daily.index))


def sample_daily(
    result: Result, dates: pd.DatetimeIndex, *, names: Sequence[str], scale: float = 1
) -> pd.Series:
    """Return the sum of the daily outputs `names`, times `scale`."""
    return scale * pd.concat([get_daily(result, name).loc[dates] for name in names], axis=1).sum(
        axis=1, skipna=False
    )


def sample_nitrous_oxide(result: Result, dates: pd.DatetimeIndex) -> pd.Series:
    """Return the N2O flux in g N/ha/d."""
    return 1000 * get_daily(result, "nitrous_oxide").loc[dates]


def sum_periods(
    result: Result, dates: pd.DatetimeIndex, *, name: str, start: pd.Timestamp
) -> pd.Series:
    """Return the sum of `name` since the previous date, or since the end of the day `start`."""
    return get_daily(result, name).cumsum().loc[dates.insert(0, start)].diff().iloc[1:]


def sum_years(result: Result, dates: pd.DatetimeIndex, *, name: str) -> pd.Series:
    """Return the sum of `name` over the calendar year of each date."""
    daily = get_daily(result, name)
    return daily.groupby(pd.DatetimeIndex(daily.index).year).sum(min_count=1).loc[dates.year]


def sample_seasons(result: Result, dates: pd.DatetimeIndex, *, name: str = "yield") -> pd.Series:
    """Return the column `name` of the last season that started before each date."""
    seasons = result.seasons
    return seasons[name].iloc[pd.DatetimeIndex(seasons.start).searchsorted(dates) - 1]


def average_seasons(result: Result, dates: pd.DatetimeIndex, *, name: str) -> pd.Series:
    """Return the mean of the column `name` over all seasons."""
    return pd.Series(result.seasons[name].mean(), dates)


def sample_carbon(result: Result, dates: pd.DatetimeIndex, *, initial_stock: float) -> pd.Series:
    """Return `initial_stock` plus the change in the top 30 cm since the first day, in t C/ha."""
    carbon = get_daily(result, "topsoil_carbon") / 1000
    return initial_stock + carbon.loc[dates] - float(carbon.iloc[0])


def sample_nitrogen(
    result: Result,
    dates: pd.DatetimeIndex,
    *,
    top: float = 0,
    bottom: float,
    forms: Sequence[str] = ("nitrate", "ammonium"),
) -> pd.Series:
    """Return the N of `forms` in kg/ha. A model with one layer is uniform over its depth."""
    stock = pd.Series(0.0, dates)
    for form in forms:
        if f"{form}_content" in result.profiles:
            profile = result.profiles[f"{form}_content"].loc[dates].fillna(0)
            edges = _compute_edges(profile)
            stock += profile.to_numpy() @ (np.diff(edges.clip(top, bottom)) / np.diff(edges))
        else:
            daily = result.daily.loc[dates]
            depth = daily.leaching_depth
            stock += daily[f"soil_{form}"] * (depth.clip(top, bottom) - top) / depth
    return stock


def sample_water_content(
    result: Result, dates: pd.DatetimeIndex, *, top: float = 0, bottom: float
) -> pd.Series:
    """Return the mean volumetric water content in %."""
    profile = result.profiles["water_content"].loc[dates]
    overlap = np.diff(_compute_edges(profile).clip(top, bottom))
    return pd.Series(100 * profile.to_numpy() @ overlap / overlap.sum(), dates)


def _compute_edges(profile: pd.DataFrame) -> NDArray[np.float64]:
    """Return the depths that bound the compartments, whose centres label the columns."""
    edges = [0.0]
    for centre in profile.columns.astype(float):
        edges.append(2 * centre - edges[-1])
    return np.array(edges)
