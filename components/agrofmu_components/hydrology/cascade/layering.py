"""Division of a soil profile into the layers of the cascade."""

from typing import Any

import numpy as np

from agrofmu_components.contract import FloatArray, Table
from agrofmu_components.field import Field
from agrofmu_components.field.curves import WILTING_POINT_HEAD
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.field.plough_pan import PanHorizon
from agrofmu_components.physics.units import MM_PER_CM


def build_layers(field: Field, thicknesses: Table) -> list[dict[str, Any]]:
    """Return the constant fields of each `Layer` and its `Drainage`."""
    grid, horizons = field.grid, field.soil.horizons
    soils = [_get_soil_values(horizon, field.soil.drainage_rate) for horizon in horizons]
    return [
        {
            "first": index_range.start,
            "end": index_range.stop,
            "depth": (grid.top[index_range.start] + grid.bottom[index_range.stop - 1]) / 2,
            "thickness": grid.thickness[index_range].sum(),
            **soils[grid.horizon[index_range.start]],
        }
        for index_range in field.soil.group_compartments(thicknesses)
    ]


def _get_soil_values(horizon: Horizon, drainage_rate: float | None) -> dict[str, Any]:
    suctions = _choose_suctions(-horizon.get_field_capacity_head())
    points = zip(horizon.compute_water_content(-suctions), np.log1p(suctions), strict=True)
    limits = horizon.compute_water_limits()
    conductivity = MM_PER_CM * horizon.create_curves().compute_conductivity(np.zeros(1))[0]
    percolation = horizon.percolation if isinstance(horizon, PanHorizon) else None
    return limits._asdict() | {
        "bulk_density": horizon.bulk_density / 1000,
        "log_suction": Table(*points),
        "rate": drainage_rate or 1 - limits.field_capacity / horizon.packing_porosity,
        "limit": percolation,
        "bunded_limit": percolation or conductivity,
    }


def _choose_suctions(at_field_capacity: float) -> FloatArray:
    """Return table nodes in cm that include the water limits, so that those are exact."""
    return np.concatenate(
        [
            np.geomspace(1e7, -WILTING_POINT_HEAD, 4, endpoint=False),
            np.geomspace(-WILTING_POINT_HEAD, at_field_capacity, 18, endpoint=False),
            np.geomspace(1 + at_field_capacity, 1, 18) - 1,
        ]
    )
