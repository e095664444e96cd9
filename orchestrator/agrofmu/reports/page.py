"""A report page: sections of key figures, charts, tables and paragraphs.

The page is one file without external resources. All text is escaped.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from importlib.metadata import version
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from agrofmu.reports.wording import format_cell

# Small enough to stay legible on a phone; a laptop shows two side by side.
CHART_INCHES = (5.2, 2.7)


class KeyFigure(NamedTuple):
    title: str
    value: str
    unit: str = ""


class Chart(NamedTuple):
    title: str
    image: str  # a data URI
    legend: Mapping[str, str]  # colours by label; in HTML, so that it wraps on a narrow screen
    dots: Collection[str] = ()  # the labels of points, unlike lines and bars


class Column(NamedTuple):
    title: str
    unit: str = ""
    decimals: int | None = None  # None for text and dates


class Table(NamedTuple):
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[str]]
    emphasised: Sequence[int] = ()  # rows, from 0
    wide: bool = True  # spans the page width


class Paragraph(NamedTuple):
    text: str
    warning: bool = False


Part = Chart | Table | Paragraph


class Page(NamedTuple):
    title: str
    subtitle: str
    sections: Mapping[str, Iterable[Part]]  # by heading; an empty one is omitted
    key_figures: Sequence[KeyFigure] = ()
    warnings: Sequence[str] = ()

    def render_html(self) -> str:
        """Return the page as a self-contained HTML document."""
        templates = jinja2.Environment(
            loader=jinja2.PackageLoader(__package__),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        templates.filters["type_name"] = lambda part: type(part).__name__
        sections = {name: parts for name, items in self.sections.items() if (parts := list(items))}
        template = templates.get_template("page.html")
        return template.render(page=self, sections=sections, version=version("agrofmu"))


def build_table(title: str, values: pd.DataFrame, columns: Mapping[str, Column]) -> Table:
    """Return a table of formatted cells, without the columns that are entirely missing.

    Args:
        title: The caption.
        values: The data.
        columns: The columns to display, by their name in `values`.
    """
    filled = {name: column for name, column in columns.items() if values[name].notna().any()}
    rows: Iterable[tuple[Any, ...]] = values[list(filled)].itertuples(index=False)
    decimals = [column.decimals or 0 for column in filled.values()]
    return Table(
        title, list(filled.values()), [list(map(format_cell, row, decimals)) for row in rows]
    )
