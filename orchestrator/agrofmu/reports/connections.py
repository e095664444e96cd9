"""A diagram of connections: a line for each instance, and an arrow for each direction of flow."""

import base64
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd

from agrofmu.reports.page import Chart, Column, Part, Table

MAX_ARROWS = 40
MAX_TABLE_ROWS = 200
_COLOURS = {"no lag": "#1f6f9f", "with a lag": "#c2571a"}
_INK = "#444444"
# In px.
_FONT_SIZE, _CHARACTER_WIDTH = 12, 7
_MIN_WIDTH, _MIN_COLUMN_WIDTH, _ROW_HEIGHT, _HEADER_HEIGHT, _ARROW_SIZE = 500, 120, 34, 30, 8


def iter_connection_parts(connections: pd.DataFrame) -> Iterator[Part]:
    """Yield the diagram and the table of some connections.

    Args:
        connections: The columns of `Result.connections`.
    """
    if connections.empty:
        return
    yield _draw_diagram(connections)
    rows = [
        [f"{value:.6g}".replace("nan", "") if isinstance(value, float) else value for value in row]
        for row in connections.head(MAX_TABLE_ROWS).itertuples(index=False)
    ]
    columns = [
        Column(str(name).title(), "", 0 if name == "factor" else None) for name in connections
    ]
    title = "Connections" + f", the first {MAX_TABLE_ROWS}" * (len(connections) > MAX_TABLE_ROWS)
    yield Table(title, columns, rows)


def _draw_diagram(connections: pd.DataFrame) -> Chart:
    """Draw the connections. The roles and FMUs of one field of a system share a line."""
    labels: dict[tuple[str, str, bool], dict[str, None]] = {}
    for row in connections.to_dict("records"):
        source, target = (_get_line_name(row[end]) for end in ("source", "target"))
        labels.setdefault((source, target, row["lag"] != "none"), {})[row["output"]] = None
    arrows = list(labels)[:MAX_ARROWS]
    names = list(dict.fromkeys(name for arrow in arrows for name in arrow[:2]))
    longest = _CHARACTER_WIDTH * (max(map(len, names)) + 3)
    spacing = max(_MIN_COLUMN_WIDTH, _MIN_WIDTH / len(names), longest)
    width, height = spacing * len(names), _HEADER_HEIGHT + _ROW_HEIGHT * (len(arrows) + 0.5)
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {width:g} {height:g}")
    svg.set("style", f"font: {_FONT_SIZE}px sans-serif; text-anchor: middle; background: white")
    centres = {name: spacing * (index + 0.5) for index, name in enumerate(names)}
    for name, x in centres.items():
        _add_path(svg, f"M{x:g} {_HEADER_HEIGHT}V{height:g}", "#cccccc")
        _add_text(svg, name, x, _HEADER_HEIGHT - _ARROW_SIZE, _INK).set("font-weight", "bold")
    for number, (source, target, has_lag) in enumerate(arrows, 1):
        start, end, y = centres[source], centres[target], _HEADER_HEIGHT + _ROW_HEIGHT * number
        start += spacing / 3 * (source == target)
        colour, back = list(_COLOURS.values())[has_lag], _ARROW_SIZE * (1 if start > end else -1)
        shaft = _add_path(svg, f"M{start:g} {y}H{end:g}", colour)
        shaft.set("stroke-dasharray", "5 3" if has_lag else "none")
        _add_path(svg, f"M{end + back:g} {y - 4}L{end:g} {y}l{back} 4", colour)
        text = ", ".join(labels[source, target, has_lag])
        limit = int((abs(end - start) + spacing) / _CHARACTER_WIDTH)
        text = text if len(text) <= limit else f"{text[: limit - 1]}…"
        _add_text(svg, text, (start + end) / 2, y - _ARROW_SIZE, colour)
    image = base64.b64encode(tostring(svg, encoding="utf-8")).decode()
    return Chart(
        "What passes between the instances", f"data:image/svg+xml;base64,{image}", _COLOURS
    )


def _get_line_name(instance: str) -> str:
    owner = instance.removeprefix("shared.").partition(".")[0]
    return "fields" if owner == "*" else owner


def _add_path(svg: Element, outline: str, colour: str) -> Element:
    return SubElement(svg, "path", {"stroke-width": "1.5"}, d=outline, stroke=colour, fill="none")


def _add_text(svg: Element, text: str, x: float, y: float, colour: str) -> Element:
    element = SubElement(svg, "text", x=f"{x:g}", y=f"{y:g}", fill=colour)
    element.text = text
    return element
