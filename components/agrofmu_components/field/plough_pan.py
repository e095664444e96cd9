"""A compacted layer under the topsoil, which keeps the water in a flooded field."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from agrofmu_components.contract import Record, Table, quantity
from agrofmu_components.contract.quantity import declare_optional
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.field.curves import (
    FIELD_CAPACITY_HEAD,
    CompactedCurves,
    HydraulicCurves,
    invert_curve,
)
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.physics.units import MM_PER_CM

_REFERENCE_POND_DEPTH = 5.0  # cm
_COMPARTMENTS = 10  # a mean conductivity between nodes shortens the pan by up to one of them


class PanHorizon(Horizon):
    """The part of a horizon that lies in the pan."""

    max_conductivity: float = quantity("cm/d", "the pan's conductivity")
    percolation: float = quantity("mm/d", "what passes the pan of a flooded field")

    def _to_bulk_curves(self, fine_earth: HydraulicCurves) -> HydraulicCurves:
        return CompactedCurves(super()._to_bulk_curves(fine_earth), self.max_conductivity)


class PloughPan(Record):
    depth: float = quantity("cm", "depth of its top", default=20.0, minimum=1, maximum=200)
    thickness: float = quantity("cm", "its thickness", default=5.0, minimum=1, maximum=50)
    percolation: float | None = declare_optional(
        "mm/d",
        "what passes it under 5 cm of standing water, if the subsoil drains freely",
        minimum=0.01,
        maximum=500,
    )
    conductivity: float | None = declare_optional(
        "cm/d", "its saturated conductivity, instead", minimum=1e-4, maximum=100
    )

    def iter_errors(self) -> Iterator[str]:
        if (self.percolation is None) == (self.conductivity is None):
            yield "give either percolation (mm/d) or conductivity (cm/d)"

    @property
    def bottom(self) -> float:
        return self.depth + self.thickness

    def split_horizons(self, horizons: Sequence[Horizon]) -> list[Horizon]:
        """Return `horizons`, split at the pan's top and bottom, and compacted in between."""
        subsoil = next(soil for soil in horizons if soil.bottom > self.bottom)
        conductivity, percolation = self._compute_rates(subsoil.create_curves())
        parts = []
        for bottom in sorted({self.depth, self.bottom, *(soil.bottom for soil in horizons)}):
            part = replace(next(soil for soil in horizons if soil.bottom >= bottom), bottom=bottom)
            if self.depth < bottom <= self.bottom:
                keys = {key: getattr(part, key) for key in get_declarations(Horizon)}
                part = PanHorizon(**keys, max_conductivity=conductivity, percolation=percolation)
            parts.append(part)
        return parts

    def refine_compartments(self, compartments: Table) -> Table:
        """Return the table of compartment thicknesses, with thin compartments in the pan."""
        depths, requested = compartments.x, compartments.y
        zones = []
        for top, bottom in pairwise(sorted({0.0, self.depth, self.bottom, *depths, np.inf})):
            thickness = requested[min(np.searchsorted(depths, top, side="right"), len(depths) - 1)]
            if self.depth <= top < self.bottom:
                thickness = min(thickness, self.thickness / _COMPARTMENTS)
            zones.append((bottom, thickness))
        return Table(*zones)

    def _compute_rates(self, subsoil: HydraulicCurves) -> tuple[float, float]:
        """Return conductivity (cm/d) and percolation (mm/d), related by Darcy's law.

        The head above the pan is that of the pond and the topsoil. The head below it is that at
        which `subsoil` conducts the flux.
        """

        def compute_gradient(flux: float) -> float:
            head = max(float(invert_curve(subsoil.compute_conductivity, flux)), FIELD_CAPACITY_HEAD)
            return (_REFERENCE_POND_DEPTH + self.bottom - head) / self.thickness

        if self.percolation:
            flux = self.percolation / MM_PER_CM
            return flux / compute_gradient(flux), self.percolation
        from scipy.optimize import brentq

        conductivity = self.conductivity or 0.0
        max_flux = 2 * conductivity * compute_gradient(0.0)
        flux = brentq(lambda flux: flux - conductivity * compute_gradient(flux), 0.0, max_flux)
        return conductivity, flux * MM_PER_CM
