"""The soil compartments of the crop models."""

from agrofmu_components.contract import Record, Rows, kernel, quantity, setting

DEPTH_TOLERANCE = 1e-8  # cm; a depth on the edge of two compartments lies in the upper one


class Layer(Record):
    top: float = quantity("cm", "depth of the compartment's top")
    bottom: float = quantity("cm", "depth of its bottom")
    horizon: int = setting("the horizon that it lies in, from 0")
    root_growth: float = quantity("1", "how well roots grow in it", default=1.0)


@kernel
def find_layer(layers: Rows[Layer], depth: float) -> int:
    """Return the index of the compartment that contains `depth`, or of the last one.

    Args:
        layers: The soil compartments.
        depth: The depth, in cm.
    """
    index = 0
    while index < len(layers) - 1 and layers[index].bottom < depth - DEPTH_TOLERANCE:
        index += 1
    return index
