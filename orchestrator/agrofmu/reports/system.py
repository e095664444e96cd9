"""The report of a system: its connections, the yields of its fields and its shared FMUs."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from agrofmu.reports.connections import iter_connection_parts
from agrofmu.reports.page import Column, Page, Paragraph, Part, build_table
from agrofmu.reports.palette import COLOURS
from agrofmu.reports.run import SEASON_COLUMNS
from agrofmu.reports.series_charts import render_lines
from agrofmu.reports.wording import format_title

MAX_SEASON_ROWS = 200
MAX_CHARTS = 24
_BALANCE_COLUMNS = {"kind": Column("Kind"), "term": Column("Term")}


class SystemContent(NamedTuple):
    """The data of a system's report."""

    title: str
    subtitle: str
    connections: pd.DataFrame
    seasons: pd.DataFrame
    daily: pd.DataFrame  # the outputs of the shared FMUs
    units: Mapping[str, str]
    balances: pd.DataFrame  # by year
    closure: str  # a sentence on how well those close
    notes: Sequence[str]
    warnings: Sequence[str]


def render_system_report(system: SystemContent) -> str:
    """Return the report of a system as HTML.

    Args:
        system: The data to display.
    """
    sections: dict[str, Iterable[Part]] = {
        "Connections": iter_connection_parts(system.connections),
        "Fields": _iter_field_parts(system.seasons),
        "Shared FMUs": itertools.islice(_iter_charts(system.daily, system.units), MAX_CHARTS),
        "Balances": [Paragraph(system.closure), *_iter_balance_tables(system.balances)],
        "This run": (Paragraph(f"Note: {note}") for note in system.notes),
    }
    return Page(system.title, system.subtitle, sections, warnings=system.warnings).render_html()


def _iter_field_parts(seasons: pd.DataFrame) -> Iterator[Part]:
    if seasons.empty:
        return
    title = "Seasons" + f", the first {MAX_SEASON_ROWS}" * (len(seasons) > MAX_SEASON_ROWS)
    columns = {"field": Column("Field")} | SEASON_COLUMNS
    yield build_table(title, seasons.head(MAX_SEASON_ROWS), columns)
    yield Paragraph("Each field has a report of its own, in fields/NAME/report.html.")


def _iter_charts(daily: pd.DataFrame, units: Mapping[str, str]) -> Iterator[Part]:
    """Yield a chart for each output, with the first elements of an array together."""
    arrays: dict[str, list[str]] = {}
    for name in daily.columns[daily.notna().any()]:
        arrays.setdefault(name.partition("[")[0], []).append(name)
    for variable, names in arrays.items():
        yield render_lines(variable, daily[names[: len(COLOURS)]], units[names[0]])


def _iter_balance_tables(balances: pd.DataFrame) -> Iterator[Part]:
    """Yield each balance over the whole run."""
    accounts = balances.groupby(["substance", "account", "unit"], sort=False)
    for (substance, account, unit), rows in accounts:
        years, kinds = rows["year"], rows["kind"]
        is_between_years = (kinds.eq("initial") & years.gt(years.min())) | (
            kinds.eq("final") & years.lt(years.max())
        )
        terms = rows[~is_between_years].groupby(list(_BALANCE_COLUMNS), sort=False)["amount"].sum()
        columns = _BALANCE_COLUMNS | {"amount": Column("Whole run", str(unit), 1)}
        title = f"{format_title(str(substance))} balance: {account}"
        yield build_table(title, terms[terms != 0].reset_index(), columns)._replace(wide=False)
