"""The soil surface, through which applications and shoot residues reach every nitrogen model.

A model calls `prepare_additions` once a day, and incorporates the `Addition` rows. It counts the
stocks of the surface among its own.
"""

from agrofmu_components.nitrogen.surface.day import (
    compute_inhibition_factor,
    configure_surface,
    count_surface_rows,
    prepare_additions,
    reset_surface,
    scale_surface_ammonium,
)
from agrofmu_components.nitrogen.surface.records import (
    Addition,
    AirInputs,
    Surface,
    SurfaceConstants,
)

__all__ = [
    "Addition",
    "AirInputs",
    "Surface",
    "SurfaceConstants",
    "compute_inhibition_factor",
    "configure_surface",
    "count_surface_rows",
    "prepare_additions",
    "reset_surface",
    "scale_surface_ammonium",
]
