"""A script's corrections of the soil's ammonium and nitrate, which keep their shape over depth."""

from typing import Any, NamedTuple

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.field.soil import SAMPLED_DEPTH
from agrofmu_components.nitrogen.by_depth import Stratum, compute_layer_fraction
from agrofmu_components.nitrogen.surface import scale_surface_ammonium
from agrofmu_components.physics.solute import Solute

_MIN_SCALABLE_STOCK = 1e-9  # kg/ha; less does not define a distribution over depth


class Correction(NamedTuple):
    """The change that takes a profile to its target."""

    is_requested: bool
    change: float  # kg/ha, in all
    factor: float  # on the present amounts
    remainder: float  # kg/ha, to mix in evenly down to SAMPLED_DEPTH


@kernel
def prepare_corrections(model: Any) -> tuple[Correction, Correction]:
    """Return the corrections of ammonium and nitrate, publish their sum and correct the surface.

    Args:
        model: Any nitrogen model with `corrections`, `outputs` and `surface`.
    """
    targets, outputs = model.corrections[0], model.outputs[0]
    ammonium = _compute_correction(outputs.soil_ammonium, targets.soil_ammonium_target)
    nitrate = _compute_correction(outputs.soil_nitrate, targets.soil_nitrate_target)
    outputs.soil_n_correction = ammonium.change + nitrate.change
    scale_surface_ammonium(model.surface[0], ammonium.factor)
    return ammonium, nitrate


@kernel
def correct_mobile_amounts(
    solutes: Rows[Solute], layers: Rows[Stratum], correction: Correction
) -> None:
    """Apply `correction` to a solute that has no immobile region.

    Args:
        solutes: The solute in each layer.
        layers: The layers from the top down.
        correction: The result of `prepare_corrections`.
    """
    if correction.is_requested:
        for index in range(len(layers)):
            region = solutes[index].mobile
            region.amount *= correction.factor
            region.amount += correction.remainder * compute_layer_fraction(
                layers, index, SAMPLED_DEPTH
            )


@kernel
def _compute_correction(stock: float, target: float) -> Correction:
    if not target >= 0:
        return Correction(False, 0.0, 1.0, 0.0)
    if stock < _MIN_SCALABLE_STOCK:
        return Correction(True, target - stock, 0.0, target)
    return Correction(True, target - stock, target / stock, 0.0)
