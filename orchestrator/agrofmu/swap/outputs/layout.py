"""Comma-separated columns of text. A missing value is written as a blank."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import numpy.typing as npt

Cells = Sequence[str]
_ZERO_THRESHOLD = 1e-10
_DECIMAL_RANGE = (1e-4, 1e4)  # the magnitudes that are written without an exponent


def format_fixed(values: npt.ArrayLike, spec: str) -> Cells:
    """Format `values` at a fixed width. `spec` is a printf format without %, such as "10.5f"."""
    blank, pattern = " " * int(spec.partition(".")[0]), f"%{spec}"
    numbers = np.ravel(values) + 0.0  # which turns -0.0 into 0.0
    return [pattern % number if number == number else blank for number in numbers.tolist()]


def format_free(values: npt.ArrayLike) -> Cells:
    """Format `values` without padding, as SWAP's CSV file does."""
    return list(map(_format_number, np.ravel(values).tolist()))


def _format_number(number: float) -> str:
    size = abs(number)
    if size < _ZERO_THRESHOLD:
        return "0.0"
    if _DECIMAL_RANGE[0] <= size <= _DECIMAL_RANGE[1]:
        return f"{number:.5f}"
    return "" if math.isnan(number) else f"{number:.5E}"


def format_rows(columns: Iterable[Cells]) -> list[str]:
    """Return one line for each row of `columns`."""
    return [",".join(cells) + "\n" for cells in zip(*columns, strict=True)]


def join_lines(lines: Iterable[str]) -> str:
    """Return `lines` as text, with a newline after each."""
    return "".join(f"{line}\n" for line in lines)


def format_titles(names: Iterable[str], widths: Iterable[int]) -> str:
    """Return the header line, with `names` right-aligned to `widths`."""
    return ",".join(name.rjust(width) for name, width in zip(names, widths, strict=True)) + "\n"
