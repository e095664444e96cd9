"""The stability of organic materials, from their apparent age (Janssen 1984).

The two relations make RothC's pools follow Janssen's decay curves (Groenendijk et al. 2016,
figures 6 and 7).
"""

import math
from typing import NamedTuple

from agrofmu_components.contract import kernel

MIN_N_CONTENT = 0.002  # kg/kg, of the poorest fresh matter


class ResidueAges(NamedTuple):
    """The apparent age of each organ's residues, in years."""

    leaf: float
    stem: float
    storage_organ: float
    root: float


# Stems and roots are recalled from Janssen (1984); the others are Soil-N's.
RESIDUE_AGES = ResidueAges(leaf=0.99, stem=1.41, storage_organ=1.27, root=3.0)


@kernel
def split_material(
    matter: float, nitrogen: float, age: float, humus_n_content: float
) -> tuple[float, float]:
    """Return the kg/ha that are as stable as humus, and the decomposable fraction of the remainder.

    Args:
        matter: Organic matter, in kg/ha.
        nitrogen: The N in it, in kg/ha, which limits the humus.
        age: Its apparent age, in years.
        humus_n_content: N in the model's humus, in kg/kg.
    """
    max_humus = max(0.0, nitrogen - MIN_N_CONTENT * matter) / humus_n_content
    humus = min(min(1.0, max(0.0, 0.137 * (age - 2.5))) * matter, max_humus)
    if humus >= matter:
        return humus, 1.0
    return humus, min(1.0, math.exp(-0.59 * (age - 0.67)) * matter / (matter - humus))
