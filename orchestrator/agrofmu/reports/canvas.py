"""Lines, areas and heat maps on two axes, written as SVG.

The report of a run has some thirty charts, for which matplotlib takes longer than the rest of the
command. matplotlib draws the charts that only studies have, and `Result.plot`.
"""

import base64
import io
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from PIL import Image, ImageColor

from agrofmu.reports.axis import Axis
from agrofmu.reports.page import CHART_INCHES, Chart
from agrofmu.reports.palette import INK, RULE
from agrofmu_components.contract import FloatArray

# Lengths are in tenths of a point, so that integer coordinates are precise enough.
_WIDTH, _HEIGHT = (round(720 * inches) for inches in CHART_INCHES)
_FONT_SIZE, _CHARACTER_WIDTH, _TICK_LENGTH, _LINE_WIDTH, _SCALE_WIDTH = 105, 71, 35, 12, 70
_MIN_LABEL_LENGTH = 4  # characters; it aligns most charts
_STYLE = f'font: {_FONT_SIZE}px "DejaVu Sans", "Helvetica Neue", Arial, sans-serif'
_MISSING_INDEX = 255  # in an image's palette, after its colours


class Canvas:
    """A chart under construction. Its methods take coordinates in the units of the axes.

    Args:
        x: The horizontal axis.
        y: The vertical axis.
        scale: The axis of a colour bar, for `add_heat_map`.
    """

    def __init__(self, x: Axis, y: Axis, scale: Axis | None = None) -> None:
        self._x, self._y, self._scale = x, y, scale
        self._left, self._top = _measure_labels(y), _HEIGHT // 25
        self._right = _WIDTH - (_measure_labels(scale) + _SCALE_WIDTH if scale else _WIDTH // 25)
        self._bottom = _HEIGHT - _FONT_SIZE * (7 if x.title else 4) // 2
        self._svg = Element("svg", xmlns="http://www.w3.org/2000/svg", style=_STYLE, fill=INK)
        self._svg.attrib |= {"width": f"{_WIDTH / 10}pt", "height": f"{_HEIGHT / 10}pt"}
        self._svg.attrib |= {"viewBox": f"0 0 {_WIDTH} {_HEIGHT}", "stroke-linejoin": "round"}
        self._add("rect", width=_WIDTH, height=_HEIGHT, fill="white")
        self._add_axes()

    def add_line(self, x: Any, y: Any, colour: str, opacity: float = 1.0) -> None:
        """Draw a line with gaps where `y` is NaN. A point between two gaps becomes a dot."""
        is_finite = np.isfinite(y)
        points = self._to_points(np.asarray(x)[is_finite], np.asarray(y)[is_finite])
        gaps = np.flatnonzero(np.diff(np.flatnonzero(is_finite)) > 1) + 1
        parts = np.split(points, gaps)
        lines = "".join(_format_outline(part) for part in parts if len(part) > 1)
        dots = "".join(f"{_format_outline(part)}h0" for part in parts if len(part) == 1)
        for outline, width in ((lines, _LINE_WIDTH), (dots, 4 * _LINE_WIDTH)):
            if outline:
                self._add_stroke(outline, colour, width).set("opacity", f"{opacity:.2f}")

    def add_polygons(self, x: Any, y: Any, colour: str, opacity: float = 1.0) -> None:
        """Fill polygons. `x` and `y` have a row for each, and a column for each corner."""
        outline = "".join(f"{_format_outline(points)}z" for points in self._to_points(x, y))
        self._add("path", d=outline, fill=colour, opacity=opacity)

    def add_heat_map(self, values: FloatArray, colours: Sequence[str]) -> None:
        """Fill the axes with `values`, whose first row is at the top, and draw the colour bar."""
        assert self._scale, "the canvas needs a scale"
        self._add_image(self._scale.to_fractions(values), colours, self._left, self._right)
        left = self._right + _SCALE_WIDTH
        self._add_image(
            np.linspace([1.0], [0.0], _MISSING_INDEX), colours, left, left + _SCALE_WIDTH
        )
        self._add_vertical_labels(self._scale, left + _SCALE_WIDTH + _TICK_LENGTH, "start")

    def to_chart(self, title: str, legend: Mapping[str, str]) -> Chart:
        """Return the finished chart, with the colours in `legend` by label."""
        svg = tostring(self._svg, encoding="unicode").encode()
        return Chart(title, _to_data_uri("svg+xml", svg), legend)

    def _add_axes(self) -> None:
        left, right, bottom = self._left, self._right, self._bottom
        rules = [bottom, *self._to_heights(self._y, list(self._y.ticks))]
        self._add_stroke("".join(f"M{left} {y}H{right}" for y in rules), RULE, 8)
        self._add_vertical_labels(self._y, left - _TICK_LENGTH, "end")
        for position, label in self._x.ticks.items():
            x = self._to_points(position, self._y.start)[0]
            self._add_stroke(f"M{x} {bottom}v{_TICK_LENGTH}", INK, 8)
            self._add_text(label, x, bottom + _TICK_LENGTH + _FONT_SIZE * 6 // 5)
        self._add_text(self._x.title, (left + right) // 2, _HEIGHT - _FONT_SIZE // 2)

    def _add_vertical_labels(self, axis: Axis, x: int, anchor: str) -> None:
        heights = self._to_heights(axis, list(axis.ticks))
        for y, label in zip(heights, axis.ticks.values(), strict=True):
            self._add_text(label, x, y + _FONT_SIZE // 3, anchor)
        edge = _FONT_SIZE * 6 // 5 if anchor == "end" else _WIDTH - _FONT_SIZE // 3
        title = self._add_text(axis.title, -(self._top + self._bottom) // 2, edge)
        title.set("transform", "rotate(-90)")

    def _add_image(self, fractions: Any, colours: Sequence[str], left: int, right: int) -> None:
        indices = np.nan_to_num(fractions.clip(0, 1) * (_MISSING_INDEX - 1), nan=_MISSING_INDEX)
        image, png = Image.fromarray(indices.round().astype(np.uint8, order="C")), io.BytesIO()
        positions = np.linspace(0, len(colours) - 1, _MISSING_INDEX)
        channels = np.transpose([ImageColor.getrgb(colour) for colour in colours])
        palette = [np.interp(positions, range(len(colours)), channel) for channel in channels]
        image.putpalette(np.transpose(palette).round().astype(np.uint8).tobytes() + b"\xff" * 3)
        image.save(png, "png", compress_level=1)
        box = {"x": left, "y": self._top, "width": right - left, "height": self._bottom - self._top}
        self._add(
            "image", href=_to_data_uri("png", png.getvalue()), preserveAspectRatio="none", **box
        )

    def _add_stroke(self, outline: str, colour: str, width: int) -> Element:
        style = {"stroke-width": width, "stroke-linecap": "round"}
        return self._add("path", d=outline, stroke=colour, fill="none", **style)

    def _add_text(self, text: str, x: int, y: int, anchor: str = "middle") -> Element:
        element = self._add("text", x=x, y=y, **{"text-anchor": anchor})
        element.text = text
        return element

    def _add(self, tag: str, **attributes: object) -> Element:
        return SubElement(self._svg, tag, {name: str(value) for name, value in attributes.items()})

    def _to_points(self, x: Any, y: Any) -> Any:
        """Return integer coordinates, with x and y along a further, last dimension."""
        across = self._left + self._x.to_fractions(x) * (self._right - self._left)
        return np.stack([across.round().astype(int), self._to_heights(self._y, y)], axis=-1)

    def _to_heights(self, axis: Axis, values: Any) -> Any:
        heights = self._bottom - axis.to_fractions(values) * (self._bottom - self._top)
        return heights.round().astype(int)


def _measure_labels(axis: Axis) -> int:
    """Return the width of the tick labels and the title of a vertical axis."""
    length = max([_MIN_LABEL_LENGTH, *map(len, axis.ticks.values())])
    return 2 * _FONT_SIZE + _TICK_LENGTH + _CHARACTER_WIDTH * length


def _format_outline(points: Any) -> str:
    return "M" + " ".join(map(str, points.ravel().tolist()))


def _to_data_uri(subtype: str, content: bytes) -> str:
    return f"data:image/{subtype};base64,{base64.b64encode(content).decode()}"
