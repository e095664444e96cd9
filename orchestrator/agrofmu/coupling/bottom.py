"""The inputs of the lower boundary, of which a field uses at most one."""

from agrofmu_components.field import Field
from agrofmu_components.field.boundaries import BottomKind

BOTTOM_INPUTS = {
    "aquifer_head_depth": BottomKind.AQUIFER,
    "prescribed_groundwater_depth": BottomKind.GROUNDWATER_DEPTH,
    "bottom_flux": BottomKind.FLUX,
}


def describe_ignored_input(variable: str, field: Field) -> str | None:
    """Return why the built-in models ignore an input, or None if they use it.

    Args:
        variable: The name of the input.
        field: The simulated field.
    """
    kind = BOTTOM_INPUTS.get(variable)
    if kind is None or (field.bottom.external and field.bottom.kind == kind):
        return None
    return (
        f'{variable} has no effect without bottom.kind = "{kind.label}" and bottom.external = true'
    )
