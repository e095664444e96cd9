"""Ammonia by Bouwman et al. (2002): formula 7 and table 5 of Kool and Blonk (2020).

The memo has printing errors, and is interpreted as follows.

- The heading "application" is two rows too high: by their names and signs, ammonium bicarbonate
  (0.387) and manure (0.995) are fertilisers.
- The pH rows are shifted, and the first has no value. It is -1.072 up to 5.5, recalled from Bouwman
  et al. The Holos model merges the first two classes as -1.0, which is their mean.
- Compound NP has 0.0014 as printed, beside 0.014 for NPK. A lost digit would add 1.3 %.
- Compost and sludge have no class, and take that of manure.
- Formula 7 gives a fraction, not "%". Broadcast urea then loses 14.5 %.
"""

import math

from agrofmu.footprint.conditions import LandUse
from agrofmu.footprint.fertilisers import Placement
from agrofmu.footprint.rules.classes import make_lookup

_CROP = {LandUse.ARABLE: -0.045, LandUse.GRASSLAND: -0.158, LandUse.FLOODED: 0.0}
_APPLICATION = {
    Placement.BROADCAST: -1.305,
    Placement.BROADCAST_TO_FLOODWATER: -1.305,
    Placement.INCORPORATED: -1.895,
    Placement.SOLUTION: -1.292,
    Placement.BROADCAST_THEN_FLOODED: -1.844,
    Placement.INCORPORATED_THEN_FLOODED: -1.844,
    Placement.FLOODWATER_AT_PANICLE_INITIATION: -2.465,
}
ACID_PH = 5.5  # the memo omits the term for this class
_PH = make_lookup(("<=", ACID_PH, -1.072), ("<=", 7.3, -0.933), ("<=", 8.5, -0.608), beyond=0.0)
_CEC = make_lookup(("<=", 16, 0.088), ("<=", 24, 0.012), ("<=", 32, 0.163), beyond=0.0)
_CLIMATE = make_lookup(("<", 20, -0.402), beyond=0.0)


def compute_nh3_fraction(
    fertiliser_term: float,
    placement: Placement,
    land_use: LandUse,
    *,
    ph: float,
    cation_exchange_capacity: float,
    mean_temperature: float,
) -> float:
    """Return the fraction of a dose's N that is lost as ammonia."""
    soil = _PH(ph) + _CEC(cation_exchange_capacity)
    practice = _CROP[land_use] + fertiliser_term + _APPLICATION[placement]
    return math.exp(practice + soil + _CLIMATE(mean_temperature))
