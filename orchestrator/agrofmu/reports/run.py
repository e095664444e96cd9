"""The report of a run: yields and balances, then time series of crop and soil."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from agrofmu.reports import run_charts
from agrofmu.reports.connections import iter_connection_parts
from agrofmu.reports.page import Column, KeyFigure, Page, Paragraph, Part, Table, build_table
from agrofmu.reports.time_series import TimeSeries
from agrofmu.reports.wording import format_cell, format_label, format_title
from agrofmu_components.physics.units import KG_PER_TONNE

MAX_KEY_CROPS = 4
KEY_FLOWS = {
    "rain": ("Rain", "mm"),
    "transpiration": ("Transpiration", "mm"),
    "n_applied": ("Nitrogen applied", "kg N/ha"),
    "nitrate_leaching": ("Nitrate leached", "kg N/ha"),
}
SEASON_COLUMNS = {
    "crop": Column("Crop"),
    "harvest": Column("Harvest"),
    "ended": Column("Ended"),
    "main_stress": Column("Main stress"),
    "yield": Column("Yield", "kg/ha", 0),
    "fresh_yield": Column("Fresh yield", "kg/ha", 0),
    "protein": Column("Protein", "%", 1),
    "removed": Column("Removed"),
    "aboveground_biomass": Column("Biomass", "kg/ha", 0),
    "emergence": Column("Emergence"),
    "flowering": Column("Flowering"),
    "max_leaf_area_index": Column("Peak leaf area", "m²/m²", 1),
    "transpiration": Column("Transpired", "mm", 0),
    "n_applied": Column("N applied", "kg/ha", 0),
    "n_supply": Column("N uptake", "kg/ha", 0),
    "shoot_n": Column("Shoot N", "kg/ha", 0),
    "grain_n": Column("N in yield", "kg/ha", 0),
    "n_harvested": Column("N removed", "kg/ha", 0),
    "residue_n": Column("N left", "kg/ha", 0),
    "nitrate_leaching": Column("Leached", "kg N/ha", 0),
}
SEASON_LOSS_COLUMNS = {
    "ammonia_volatilisation": Column("NH3", "kg N/ha", 1),
    "nitrous_oxide": Column("N2O", "kg N/ha", 2),
    "dinitrogen": Column("N2", "kg N/ha", 1),
    "nitric_oxide": Column("NO", "kg N/ha", 2),
    "nitrate_leaching": Column("Nitrate", "kg N/ha", 1),
    "drain_nitrate": Column("of that in drains", "kg N/ha", 1),
    "ammonium_leaching": Column("Ammonium", "kg N/ha", 1),
    "drain_ammonium": Column("of that in drains", "kg N/ha", 1),
    "leachate_no3": Column("Concentration", "mg NO3/L", 0),
    "topsoil_carbon_change": Column("Topsoil carbon change", "kg C/ha", 0),
}
CUT_COLUMNS = {
    "crop": Column("Crop"),
    "cut": Column("Cut", "", 0),
    "use": Column("Use"),
    "start": Column("From"),
    "end": Column("To"),
    "herbage": Column("Herbage", "kg/ha", 0),
    "herbage_n": Column("N in it", "kg/ha", 0),
    "n_percentage": Column("N content", "%", 1),
    "herbage_lost": Column("Lost", "kg/ha", 0),
}


class RunContent(NamedTuple):
    """The data of a run report."""

    title: str
    subtitle: str
    time_series: TimeSeries
    years: float | None  # None if the run is too short for annual means
    losses: Sequence[Sequence[str]]  # the label, value, unit and comment of each
    leachate_no3: float  # mg/L, over the whole run; NaN if it was not simulated
    seasons: pd.DataFrame
    catch_crops: Sequence[str]  # which have no yield
    cuts: pd.DataFrame
    accounts: pd.DataFrame  # the terms of the whole field's balances
    closure: str  # a sentence on how well those close
    unchecked: Sequence[str]
    choices: Sequence[tuple[str, str]]  # what ran, and how
    connections: pd.DataFrame  # of the external FMUs
    input_hashes: Mapping[str, str]
    notes: Sequence[str]
    warnings: Sequence[str]


def render_run_report(run: RunContent) -> str:
    """Return the report of a run as HTML.

    Args:
        run: The data to display.
    """
    daily = run.time_series.daily
    sections: dict[str, Iterable[Part]] = {
        "Yields": _iter_yield_parts(run.seasons),
        "Cuts": _iter_cut_parts(run.cuts),
        "Losses": _iter_loss_parts(run),
        "Balances": [
            Paragraph(run.closure),
            *(Paragraph(f"Not checked: {name}.", warning=True) for name in run.unchecked),
            *_iter_balance_parts(daily, run.accounts, run.years),
        ],
        "Crop": run_charts.iter_crop_charts(daily, run.seasons),
        "Soil profile": run_charts.iter_profile_charts(run.time_series),
        "Water": run_charts.iter_water_charts(daily),
        "Nitrogen": run_charts.iter_nitrogen_charts(daily),
        "Connections": iter_connection_parts(run.connections),
        "This run": _iter_provenance_parts(run),
    }
    figures = list(_iter_key_figures(run))
    return Page(run.title, run.subtitle, sections, figures, run.warnings).render_html()


def _iter_key_figures(run: RunContent) -> Iterator[KeyFigure]:
    """Yield the mean yields and main flows. A failed season counts with a yield of zero."""
    daily, cuts, years = run.time_series.daily, run.cuts, run.years
    # A season of grass may last for years, which its first cuts count.
    for crop, crop_cuts in cuts.groupby("crop", sort=False):
        count = max(1, int((crop_cuts["cut"] == 1).sum()))
        mean = format_cell(crop_cuts["herbage"].sum() / count / KG_PER_TONNE, 1)
        yield KeyFigure(
            f"Yield of {format_label(str(crop))}", mean, f"t/ha{' a year' * (count > 1)}, dry"
        )
    seasons = run.seasons[~run.seasons["crop"].isin([*cuts["crop"], *run.catch_crops])]
    finished = seasons[seasons["harvest"].notna() | (seasons["ended"] == "never emerged")]
    harvested = finished[finished.groupby("crop")["aboveground_biomass"].transform("max") > 0]
    for crop, yields in list(harvested.groupby("crop", sort=False)["yield"])[:MAX_KEY_CROPS]:
        title = f"{'Mean yield' if len(yields) > 1 else 'Yield'} of {format_label(str(crop))}"
        yield KeyFigure(title, format_cell(yields.mean() / KG_PER_TONNE, 1), "t/ha, dry")
    for name, (title, unit) in KEY_FLOWS.items():
        if daily[name].notna().all():
            amount = format_cell(daily[name].sum() / (years or 1))
            yield KeyFigure(title, amount, f"{unit} a year" if years else unit)
    if math.isfinite(run.leachate_no3):
        yield KeyFigure("Nitrate in leachate", format_cell(run.leachate_no3), "mg NO3/L")


def _iter_yield_parts(seasons: pd.DataFrame) -> Iterator[Part]:
    if seasons.empty:
        return
    yield from run_charts.iter_season_charts(seasons)
    yield build_table("Seasons", seasons, SEASON_COLUMNS)
    yield Paragraph(
        "Yield is the dry matter of the storage organs, of the whole shoot of a silage crop, or of "
        "the grass that was mown and grazed. Nitrogen counts from one harvest to the next, and "
        "transpiration from the start of a season to its harvest. The main stress is the greatest "
        "mean shortfall of water, air or nitrogen, or the frost that killed the crop."
    )


def _iter_cut_parts(cuts: pd.DataFrame) -> Iterator[Part]:
    if cuts.empty:
        return
    yield from run_charts.iter_cut_charts(cuts)
    percentage = 100 * cuts["n_content"].where(cuts["n_content"] > 0)
    yield build_table("Cuts and grazings", cuts.assign(n_percentage=percentage), CUT_COLUMNS)


def _iter_loss_parts(run: RunContent) -> Iterator[Part]:
    if not run.losses:
        return
    columns = [Column(""), Column("Amount", decimals=1), Column("Unit"), Column("")]
    yield Table("Nitrogen losses and soil carbon", columns, run.losses)
    if run.seasons[list(SEASON_LOSS_COLUMNS)].notna().any(axis=None):
        names = {name: SEASON_COLUMNS[name] for name in ("crop", "harvest")}
        yield build_table("From harvest to harvest", run.seasons, names | SEASON_LOSS_COLUMNS)
    yield Paragraph(
        "Concentrations are weighted by the flow of water, and are those of nitrate (NO3): "
        "the limit of 50 mg NO3/L equals 11.3 mg N/L. The limit applies to groundwater and "
        "surface water, and some nitrate may be denitrified before it reaches them."
    )
    yield from run_charts.iter_loss_charts(run.time_series.daily)


def _iter_balance_parts(
    daily: pd.DataFrame, accounts: pd.DataFrame, years: float | None
) -> Iterator[Part]:
    for substance, account in accounts.groupby("substance", sort=False):
        yield _build_balance_table(str(substance), account, years)
        yield from run_charts.iter_balance_charts(daily, str(substance), account)


def _build_balance_table(substance: str, account: pd.DataFrame, years: float | None) -> Table:
    """Return the inflows and outflows with their terms, the stock change and the residual."""
    total, unit = account.groupby("kind")["amount"].sum(), account["unit"].iloc[0]
    lines: list[tuple[str, float]] = []
    headings = []
    for direction, heading in (("inflow", "In"), ("outflow", "Out")):
        terms = account[(account["kind"] == direction) & (account["amount"] != 0)]
        headings.append(len(lines))
        lines.append((heading, total.get(direction, 0.0)))
        lines += zip(map(format_label, terms["term"]), terms["amount"], strict=True)
    headings.append(len(lines))
    lines.append(("Change in stock", total.get("final", 0.0) - total.get("initial", 0.0)))
    rows = [
        [name, format_cell(amount, 1), format_cell(amount / (years or 1), 1)]
        for name, amount in lines
    ]
    rows.append(["unaccounted for", f"{total['error']:z.1g}", ""])
    columns = [Column(""), Column("Whole run", unit, 1), Column("A year", unit, 1)]
    count = len(columns) if years else len(columns) - 1
    title = f"{format_title(substance)} balance of the field"
    return Table(title, columns[:count], [row[:count] for row in rows], headings, wide=False)


def _iter_provenance_parts(run: RunContent) -> Iterator[Part]:
    yield Table("Components", [Column("Part"), Column("Choice")], run.choices, wide=False)
    files = [(name, f"{digest[:12]}…") for name, digest in run.input_hashes.items()]
    if files:
        yield Table("Input files", [Column("File"), Column("SHA-256")], files, wide=False)
    yield from (Paragraph(f"Note: {note}") for note in run.notes)
