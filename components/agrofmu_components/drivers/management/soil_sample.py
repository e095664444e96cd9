"""The soil's mineral N at the start of a day, which a dose with a target subtracts."""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.drivers.management.records import Model


@kernel
def sum_soil_mineral_n(model: Model, depth: float) -> float:
    """Return the ammonium and nitrate N above `depth` (cm) in kg/ha, or 0 without a soil model."""
    if model.mineral_profile[0].nitrate_content < 0:  # no profile is published
        stocks = model.mineral_stocks[0]
        fraction = depth / stocks.leaching_depth if stocks.leaching_depth > depth else 1.0
        return fraction * (stocks.soil_ammonium + stocks.soil_nitrate)
    total = 0.0
    for index in range(len(model.mineral_profile)):
        layer, contents = model.sampled_layers[index], model.mineral_profile[index]
        amount = contents.ammonium_content + contents.nitrate_content
        if layer.top >= depth or math.isnan(amount):
            break
        total += amount * min(1.0, (depth - layer.top) / layer.thickness)
    return total
