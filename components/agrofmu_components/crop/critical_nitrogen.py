"""The critical N dilution curve (Lemaire and Gastal 1997).

It gives the minimum N content at which a shoot of a given biomass grows without N stress.
"""

import math

from agrofmu_components.contract import Record, kernel, quantity
from agrofmu_components.field.husbandry import declare_fraction
from agrofmu_components.physics.units import KG_PER_TONNE
from agrofmu_components.runtime.kernel import elementwise


class DilutionCurve(Record):
    content: float = quantity(
        "kg/kg", "critical content at 1 t/ha of shoot", default=0.057, above=0, maximum=0.2
    )
    exponent: float = quantity(
        "1", "how fast it falls as the shoot grows", default=0.5, minimum=0, maximum=1
    )
    onset: float = quantity("kg/ha", "shoot below which it is constant", default=1000.0, above=0)
    storage_organ_weight: float = declare_fraction(
        "how much the storage organs count, since starch and oil need no N", "", 1.0
    )


@elementwise
def compute_dilution(curve: DilutionCurve, shoot_biomass: float) -> float:
    """Return the critical N content relative to `curve.content`.

    Args:
        curve: The parameters of the crop.
        shoot_biomass: Dry matter of the shoot, in kg/ha.
    """
    return math.pow(max(shoot_biomass, curve.onset) / KG_PER_TONNE, -curve.exponent)


@kernel
def compute_critical_n(curve: DilutionCurve, shoot_biomass: float) -> float:
    """Return the critical amount of N in the shoot, in kg/ha.

    Args:
        curve: The parameters of the crop.
        shoot_biomass: Dry matter of the shoot, in kg/ha.
    """
    return shoot_biomass * curve.content * compute_dilution(curve, shoot_biomass)
