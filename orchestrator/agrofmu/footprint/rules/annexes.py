"""Nitrogen in crops: annexes A and B of Kool and Blonk (2020), under one set of names.

The annexes name different crops. Fennel, onion and pea leave the residues of "other vegetables",
and all cabbages those of cabbage.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class CropValues:
    """The N contents of a crop. None marks a value that the annexes lack."""

    residues: tuple[float, float] | None  # kg N/ha above and below ground
    n_content: float | None = None  # kg N per tonne of fresh product
    is_legume: bool = False
    is_harvested: bool = True

    @property
    def residue_n(self) -> float | None:
        return float(sum(self.residues)) if self.residues else None


_OTHER_VEGETABLES = (78, 6)

CROPS: dict[str, CropValues] = {
    "asparagus": CropValues((27, 6)),
    "beetroot": CropValues((95, 14)),
    "broad-bean": CropValues((16, 13), is_legume=True),
    "broccoli": CropValues((156, 14), 2.0),
    "brussels-sprouts": CropValues((170, 14), 5.5),
    "bunched-carrot": CropValues((9, 0), 1.5),
    "cabbage": CropValues((122, 14)),
    "carrot": CropValues((9, 0), 1.5),
    "cauliflower": CropValues((132, 14), 2.6),
    "celeriac": CropValues((75, 14), 2.0),
    "chicory": CropValues((59, 0), 2.3),
    "chinese-cabbage": CropValues((122, 14), 1.5),
    "endive": CropValues((40, 6)),
    "fennel": CropValues(_OTHER_VEGETABLES, 2.0),
    "french-bean": CropValues((77, 13), 2.2, is_legume=True),
    "gherkin": CropValues((78, 6)),
    "grass-seed": CropValues(None, 21.0),
    "green-manure": CropValues((51.5, 14), is_harvested=False),
    "green-manure-after-maize": CropValues((19.5, 5), is_harvested=False),
    "iceberg-lettuce": CropValues((37, 6), 1.5),
    "leek": CropValues((82, 4), 3.0),
    "lettuce": CropValues((37, 6), 2.0),
    "onion": CropValues(_OTHER_VEGETABLES, 2.2),
    "other": CropValues(None),
    "other-vegetables": CropValues(_OTHER_VEGETABLES),
    "pea": CropValues(_OTHER_VEGETABLES, 7.5, is_legume=True),
    "potato": CropValues(None, 3.3),
    "runner-bean": CropValues((61, 13), is_legume=True),
    "scorzonera": CropValues((46, 14)),
    "seed-potato": CropValues(None, 3.3),
    "silage-maize": CropValues(None, 3.8),
    "soybean": CropValues(None, is_legume=True),
    "spinach": CropValues((30, 6), 3.5),
    "starch-potato": CropValues(None, 3.7),
    "strawberry": CropValues((19, 6), 1.2),
    "sugar-beet": CropValues(None, 1.8),
    "summer-barley": CropValues(None, 15.0),
    "white-cabbage": CropValues((122, 14), 1.9),
    "winter-carrot": CropValues((65, 0), 1.6),
    "winter-wheat": CropValues(None, 20.0),
}
