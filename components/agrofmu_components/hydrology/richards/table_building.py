"""Building the table of a soil's curves at equal steps of arc length, which `tabulation` reads."""

import functools
from typing import cast

import numpy as np

from agrofmu_components.contract import (
    FloatArray,
    Rows,
    entry_kernel,
    kernel,
    quantity,
)
from agrofmu_components.contract.records import get_record_dtype
from agrofmu_components.field.curves import HydraulicCurves
from agrofmu_components.hydrology.richards.column import CurvePoint
from agrofmu_components.hydrology.richards.tabulation import CURVE_ROWS, INTERVALS

FINE_POINTS = 3072  # from which a table is interpolated; that adds at most 1e-5 m3/m3 of error

MIN_SUCTION = 1e-3  # cm; the curves are straight from here to saturation
OVEN_DRY_SUCTION = 1e7  # cm
SUCTION_SCALE = 10.0  # cm; arc length is linear in suction below it, and logarithmic above
MIN_CONDUCTIVITY = 1e-100  # cm/d; keeps geometric and harmonic means finite

SAMPLED_SUCTIONS = np.append(0, np.geomspace(MIN_SUCTION, OVEN_DRY_SUCTION, FINE_POINTS))
_SUCTION_ARCS = np.append(0, np.cumsum(np.diff(np.log1p(SAMPLED_SUCTIONS / SUCTION_SCALE))))
_SUCTION_ARCS /= _SUCTION_ARCS[-1]


class CurveSample(CurvePoint):
    """A point of the curves at one of `SAMPLED_SUCTIONS` beyond air entry."""

    arc_length: float = quantity("1", "from saturation")


@functools.lru_cache(maxsize=64)  # studies share their soils
def tabulate_curves(curves: HydraulicCurves) -> FloatArray:
    """Return the numbers of read-only rows of `CurvePoint`, from saturation to oven dryness."""
    samples = np.empty(len(SAMPLED_SUCTIONS), get_record_dtype(CurveSample))
    samples["head"] = head = curves.air_entry_head - SAMPLED_SUCTIONS
    samples["water_content"], samples["conductivity"] = curves.compute_points(head)
    table = np.empty(3 * CURVE_ROWS)
    resample_curves(cast(Rows[CurveSample], samples.view(np.recarray)), table)
    table.flags.writeable = False
    return table


@entry_kernel
def resample_curves(samples: Rows[CurveSample], table: FloatArray) -> None:
    """Interpolate the samples of one soil at equal steps of arc length.

    Args:
        samples: The curves. Their arc lengths are set, and their conductivities get a minimum.
        table: Receives the numbers of `CURVE_ROWS` rows of `CurvePoint`.
    """
    _measure_arc_lengths(samples)
    last, index = len(samples) - 1, 0
    step = samples[last].arc_length / INTERVALS
    for row in range(INTERVALS):
        while samples[index + 1].arc_length <= row * step:
            index += 1
        wet, dry = samples[index], samples[index + 1]
        width, beyond = dry.arc_length - wet.arc_length, row * step - wet.arc_length
        table[3 * row] = (dry.head - wet.head) / width * beyond + wet.head
        content_slope = (dry.water_content - wet.water_content) / width
        table[3 * row + 1] = content_slope * beyond + wet.water_content
        conductivity_slope = (dry.conductivity - wet.conductivity) / width
        table[3 * row + 2] = conductivity_slope * beyond + wet.conductivity
    driest, end = samples[last], 3 * INTERVALS
    table[end], table[end + 1], table[end + 2] = driest.head, driest.water_content, MIN_CONDUCTIVITY


@kernel
def _measure_arc_lengths(samples: Rows[CurveSample]) -> None:
    """Sum the relative changes of the log suction and the content, and half that of the third."""
    for sample in samples:
        sample.conductivity = max(sample.conductivity, MIN_CONDUCTIVITY)
    samples[len(samples) - 1].conductivity = MIN_CONDUCTIVITY  # nothing flows out of oven-dry soil
    content_total = conductivity_total = content = conductivity = samples[0].arc_length = 0.0
    for index in range(1, len(samples)):
        wet, dry = samples[index - 1], samples[index]
        content_total += abs(dry.water_content - wet.water_content)
        conductivity_total += abs(dry.conductivity - wet.conductivity)
    for index in range(1, len(samples)):
        wet, dry = samples[index - 1], samples[index]
        content += abs(dry.water_content - wet.water_content)
        conductivity += abs(dry.conductivity - wet.conductivity)
        dry.arc_length = _SUCTION_ARCS[index] + content / content_total
        dry.arc_length += conductivity / conductivity_total / 2
