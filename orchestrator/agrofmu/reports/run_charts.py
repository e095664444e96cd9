"""The charts of a run report. A chart without values is omitted."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from agrofmu.reports.page import Chart
from agrofmu.reports.series_charts import (
    MAX_DAILY_CHART_DAYS,
    render_bars,
    render_lines,
    render_profile,
    render_seasons,
    render_totals,
)
from agrofmu.reports.time_series import TimeSeries
from agrofmu.reports.wording import format_title

# These show little in colour, because a few extreme days or depths take up the whole scale.
UNCHARTED_PROFILES = ("pressure_head", "water_flux", "lateral_drainage")
CROP_SERIES = {
    "aboveground_biomass": ("Aboveground biomass", "kg dry matter/ha"),
    "storage_organ_biomass": ("Storage organs", "kg dry matter/ha"),
    "leaf_area_index": ("Leaf area", "m2/m2"),
    "transpiration_ratio": ("Transpiration ratio", "actual / potential"),
    "nitrogen_nutrition_index": ("Nitrogen nutrition", "index (1 = enough)"),
    "crop_n": ("Nitrogen in the crop", "kg N/ha"),
    "rooting_depth": ("Rooting depth", "cm"),
}
MAX_PROFILE_CHARTS = 8
WATER_LOSSES = ("drainage", "percolation", "runoff")
NITROGEN_LOSSES = (
    *("nitrate_leaching", "drain_nitrate", "ammonium_leaching", "drain_ammonium"),
    *("denitrification", "dinitrogen", "nitrous_oxide", "nitric_oxide", "ammonia_volatilisation"),
)


def iter_season_charts(seasons: pd.DataFrame) -> Iterator[Chart]:
    by_crop = seasons.pivot(columns="crop", values="yield")[seasons["crop"].unique()]
    vegetative = seasons["aboveground_biomass"] - seasons["yield"]
    biomass = by_crop.add_suffix(" yield").assign(leaves_and_stems=vegetative)
    nitrogen = pd.DataFrame({"from the soil": seasons["n_supply"], "fixed": seasons["n_fixation"]})
    for title, parts, unit in (
        ("Biomass at harvest", biomass, "kg dry matter/ha"),
        ("Nitrogen taken up", nitrogen, "kg N/ha"),
    ):
        if not (parts := _drop_zero_columns(parts)).empty:
            yield render_bars(title, parts, seasons["start"], "season", unit)


def iter_cut_charts(cuts: pd.DataFrame) -> Iterator[Chart]:
    for title, name, unit in (
        ("Herbage of each cut", "herbage", "kg dry matter/ha"),
        ("Nitrogen in each cut", "herbage_n", "kg N/ha"),
    ):
        if not (parts := _drop_zero_columns(cuts.pivot(columns="use", values=name))).empty:
            yield render_bars(title, parts, cuts["start"], "cut", unit)


def iter_balance_charts(
    daily: pd.DataFrame, substance: str, account: pd.DataFrame
) -> Iterator[Chart]:
    signs = account.set_index("term")["kind"].map({"inflow": 1, "outflow": -1}).dropna()
    if not (flows := _drop_zero_columns(daily[signs.index] * signs)).empty:
        title = f"{format_title(substance)} in (up) and out (down)"
        yield render_totals(title, flows, account["unit"].iloc[0])


def iter_crop_charts(daily: pd.DataFrame, seasons: pd.DataFrame) -> Iterator[Chart]:
    seasons = seasons.dropna(subset="emergence")
    has_crop = (daily["leaf_area_index"] > 0) | (daily["aboveground_biomass"] > 0)
    if not has_crop.any():
        return
    biomass = daily[["aboveground_biomass", "storage_organ_biomass", "root_biomass"]]
    if len(daily) <= MAX_DAILY_CHART_DAYS:
        yield from _plot_lines("Biomass through the run", biomass, "kg dry matter/ha")
    for name, values in _drop_zero_columns(
        daily[list(CROP_SERIES)].where(has_crop, axis=0)
    ).items():
        title, unit = CROP_SERIES[str(name)]
        if len(seasons) > 1:
            yield render_seasons(f"{title}, each season", values, seasons, unit)
        elif name not in biomass:
            yield from _plot_lines(title, values.to_frame(), unit)


def iter_profile_charts(time_series: TimeSeries) -> Iterator[Chart]:
    names = [
        name
        for name, profile in time_series.profiles.items()
        if name not in UNCHARTED_PROFILES and np.nan_to_num(profile.to_numpy()).any()
    ]
    for name in names[:MAX_PROFILE_CHARTS]:
        yield render_profile(time_series, name)


def iter_water_charts(daily: pd.DataFrame) -> Iterator[Chart]:
    yield from _plot_lines("Water in the soil", daily[["water_storage"]], "mm")
    if daily["groundwater_depth"].notna().any():
        yield render_lines("Water table", daily[["groundwater_depth"]], "depth (cm)", downward=True)
    unmet = daily["potential_transpiration"] - daily["transpiration"]
    demand = daily[["transpiration"]].assign(unmet_demand=unmet)
    yield from _plot_totals("Transpiration", demand, "mm")
    yield from _plot_totals("Water that drains or runs off", daily[list(WATER_LOSSES)], "mm")


def iter_loss_charts(daily: pd.DataFrame) -> Iterator[Chart]:
    """Yield the losses of N, each counted once, and the topsoil's carbon."""
    losses = daily.reindex(columns=list(NITROGEN_LOSSES))
    for ion in ("nitrate", "ammonium"):
        losses[f"{ion}_leaching"] -= losses[f"drain_{ion}"].fillna(0)
    is_partitioned = losses[["dinitrogen", "nitrous_oxide"]].notna().all(axis=None)
    duplicates = ["denitrification"] if is_partitioned else ["dinitrogen", "nitrous_oxide"]
    yield from _plot_totals("Losses", losses.drop(columns=duplicates), "kg N/ha")
    carbon = daily.reindex(columns=["topsoil_carbon"])
    yield from _plot_lines("Organic carbon from 0 to 30 cm", carbon, "kg C/ha")


def iter_nitrogen_charts(daily: pd.DataFrame) -> Iterator[Chart]:
    yield from _plot_lines("Mineral nitrogen", daily[["soil_nitrate", "soil_ammonium"]], "kg N/ha")
    yield from _plot_totals("Net mineralisation", daily[["n_mineralisation"]], "kg N/ha")
    yield from _plot_lines("Organic nitrogen", daily[["soil_organic_n"]], "kg N/ha")


def _plot_lines(title: str, table: pd.DataFrame, unit: str) -> Iterator[Chart]:
    if not (table := _drop_zero_columns(table)).empty:
        yield render_lines(title, table, unit)


def _plot_totals(title: str, flows: pd.DataFrame, unit: str) -> Iterator[Chart]:
    if not (flows := _drop_zero_columns(flows)).empty:
        yield render_totals(title, flows, unit)


def _drop_zero_columns(table: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[:, np.flatnonzero(np.nan_to_num(table.to_numpy(float)).any(axis=0))]
