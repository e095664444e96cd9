"""Columns that are numbers or times already, as in a DataFrame or a grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np


class TypedCells(Sequence[str]):
    """Cells that are converted to text on access. Parsers read `values` directly."""

    def __init__(self, values: np.typing.NDArray[Any]) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, row: Any) -> Any:
        return TypedCells(self.values[row]) if isinstance(row, slice) else str(self.values[row])


def contains_text(cells: Sequence[str], substring: str) -> bool:
    """Return whether any text cell contains `substring`."""
    return not isinstance(cells, TypedCells) and substring in "\n".join(cells)
