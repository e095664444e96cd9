"""N2O and N2 from nitrification and denitrification.

Nitrification loses a constant fraction as N2O. That of denitrification follows NOE2 (Bessou et al.
2010), with the equation numbers of Heuts (2018).
"""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.nitrogen.aeration import Pores, compute_gas_diffusivity
from agrofmu_components.nitrogen.by_depth import SoilConstants
from agrofmu_components.nitrogen.outputs import SoilOutputs

_ANOXIC_PORE_SPACE = 0.62  # filled fraction above which N2O is increasingly reduced
# cm, assumed: N2O from this depth, times the root of the relative gas diffusivity, is reduced to
# 1/e on its way up. That is 20 cm in a soil with 20 % of air.
_ESCAPE_DEPTH = 100.0


@kernel
def compute_denitrification_n2o_response(filled: float, threshold: float, nitrate: float) -> float:
    """Return the N2O fraction of denitrification over its maximum (equations 52 to 54).

    Args:
        filled: Water-filled pore space.
        threshold: That at which denitrification begins.
        nitrate: Nitrate N, in mg/kg.
    """
    oxygen = 1 - 2.05 * max(filled - threshold, 0.0)
    return oxygen * min(0.148 * nitrate, 0.44 + 0.0015 * nitrate, 1.0)


@kernel
def emit_nitrification_gas(
    outputs: SoilOutputs, constants: SoilConstants, nitrified: float
) -> float:
    """Add a layer's nitrification and its N2O to `outputs`, and return the kg N/ha lost.

    The published models nitrify without loss, so there the N2O is an estimate beside the balance.

    Args:
        outputs: The day's totals.
        constants: The N2O fractions.
        nitrified: Ammonium N that is oxidised, in kg/ha.
    """
    fraction = constants.nitrification_nitrous_oxide
    lost = fraction * nitrified if constants.is_common else 0.0
    outputs.nitrous_oxide += fraction * nitrified
    outputs.nitrification_gas += lost
    outputs.nitrification += nitrified - lost
    return lost


@kernel
def emit_denitrification_gas(
    outputs: SoilOutputs,
    constants: SoilConstants,
    denitrified: float,
    pores: Pores,
    filled: float,
    nitrate: float,
    depth: float,
) -> None:
    """Add a layer's denitrification to `outputs`, and divide it between N2O and N2.

    Args:
        outputs: The day's totals.
        constants: The N2O fractions.
        denitrified: Nitrate N that is reduced, in kg/ha.
        pores: The pore space of the layer.
        filled: Water-filled pore space.
        nitrate: Nitrate N of the layer, in mg/kg.
        depth: Depth of the centre of the layer, in cm.
    """
    if denitrified > 0:
        escape_depth = _ESCAPE_DEPTH * math.sqrt(compute_gas_diffusivity(pores, filled))
        fraction = math.exp(-depth / escape_depth) if escape_depth > 0 else 0.0
        fraction *= constants.denitrification_nitrous_oxide
        fraction *= compute_denitrification_n2o_response(filled, _ANOXIC_PORE_SPACE, nitrate)
        outputs.denitrification += denitrified
        outputs.nitrous_oxide += fraction * denitrified
        outputs.dinitrogen += (1 - fraction) * denitrified
