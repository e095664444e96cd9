"""Checks for observations in a wrong unit, or on dates without a simulated crop."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from agrofmu.results.result import Result
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.variables import CropOutputs

# By the unit of the results: other common units, each with its conversion factor and offset.
_OTHER_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "m3/m3": {"%": (0.01, 0)},
    "1": {"%": (0.01, 0)},
    "kg/ha": {"t/ha": (1000, 0), "dt/ha": (100, 0), "g/m2": (10, 0), "g/ha": (0.001, 0)},
    "kg/ha/d": {"g/m2/d": (10, 0), "g/ha/d": (0.001, 0)},
    "mm": {"cm": (10, 0), "m": (1000, 0)},
    "mm/d": {"cm/d": (10, 0)},
    "cm": {"m": (100, 0), "mm": (0.1, 0)},
    "degC": {"K": (1, -273.15), "degF": (5 / 9, -160 / 9)},
}
_SOIL_TEMPERATURES = (-60.0, 60.0)  # degC
_NOISE = 0.05  # of the largest value, by which a measurement may pass a bound
_SUSPECT_RATIO = 6  # between observed and simulated sizes
_FITTING_RATIO = 2.5
_SUSPECT_TEMPERATURE_GAP = 20  # K
_MIN_HARVEST = 40  # kg/ha; no harvest is below it, and none above it in t/ha
_MAX_LEAF_AREA = 20  # m2/m2
_MAX_PERCENT_N = 8
_NITROGEN_IN_CROPS = ("grain_n", "shoot_n", "crop_n")
_HARVESTS = ("yield", "aboveground_biomass", "storage_organ_biomass", "biomass_harvested")


def validate_observations(
    comparison: pd.DataFrame, results: Mapping[str, Result]
) -> list[Diagnostic]:
    """Return warnings on suspect observations, and raise `InputError` for impossible ones."""
    ports = (port for result in results.values() for port in result.recording.wiring.ports)
    quantities = {port.variable: port.quantity for port in ports}
    errors, warnings = [], []
    for (name, unit), rows in comparison.groupby(["variable", "unit"], sort=False):
        name, unit = str(name), str(unit)
        observed, simulated = rows["observed"].to_numpy(), rows["initial"].to_numpy()
        declared = quantities.get(name.partition("[")[0]) or quantities.get(name.rpartition("_")[0])
        inferred = _infer_unit(unit, observed, simulated)
        if name in _NITROGEN_IN_CROPS and observed.max() < _MAX_PERCENT_N and inferred:
            warnings.append(f"{name} is an amount in {unit}. Is it observed as a content in %?")
            continue
        advice = f"; it is probably in {inferred}, so convert it to {unit}" if inferred else ""
        if violation := _describe_violation(observed, declared, unit):
            errors.append(f"{name} is observed as {violation}{advice}")
        elif inferred:
            sizes = f"{observed.mean():.3g} as observed and {np.nanmean(simulated):.4g} {unit}"
            if inferred == "t/ha" and name in _HARVESTS and observed.max() < _MIN_HARVEST:
                errors.append(f"{name} averages {sizes} as simulated{advice}")
            else:
                warnings.append(f"{name} averages {sizes} as simulated. Is it in {inferred}?")
        elif name == "leaf_area_index" and observed.max() > _MAX_LEAF_AREA:
            errors.append(f"{name} is observed as {observed.max():g}, which no crop has")
    if errors:
        raise InputError(*errors)
    return [Diagnostic.warning("observation-unit", message) for message in warnings]


def check_sample_dates(
    comparison: pd.DataFrame, results: Mapping[str, Result]
) -> Iterator[Diagnostic]:
    """Yield warnings on samples of a crop from days on which these runs have none."""
    is_sample = comparison["variable"].isin(list(get_declarations(CropOutputs)))
    samples = comparison[is_sample & (comparison["observed"] > 0)].dropna(subset="date")
    for name, rows in samples.groupby("scenario", sort=False):
        seasons, dates = results[str(name)].seasons, rows["date"].to_numpy()[:, None]
        harvests = seasons["harvest"].to_numpy()
        has_crop = (dates >= seasons["emergence"].to_numpy()) & ~(dates > harvests)
        if (bare := rows[~has_crop.any(axis=1)]).empty:
            continue
        first = bare["date"].min()
        is_late = 0 < (harvests < first).sum() == (seasons["start"] <= first).sum()
        when = "after the simulated harvest" if is_late else "before the simulated emergence"
        yield Diagnostic.warning(
            "observation-without-crop",
            f"{len(bare)} of the observations of {', '.join(bare['variable'].unique())} "
            f"are compared with a field without a crop; the first, on {first.date()}, is {when}. "
            "Give final values by season.",
            str(name),
        )


def _describe_violation(observed: FloatArray, declared: Quantity | None, unit: str) -> str:
    low, high = (declared.minimum, declared.maximum) if declared else (None, None)
    if unit == "degC":
        low, high = _SOIL_TEMPERATURES
    if high is not None and observed.max() > high * (1 + _NOISE):
        return f"{observed.max():g}, but is at most {high:g} {unit}"
    # A measured flow, such as an emission, can run the other way.
    minimum = None if low is None or unit.endswith("/d") else low - _NOISE * abs(observed).max()
    if minimum is not None and observed.min() < minimum:
        return f"{observed.min():g}, but is at least {low:g} {unit}"
    return ""


def _infer_unit(unit: str, observed: FloatArray, simulated: FloatArray) -> str:
    """Return a unit in which observations far from the simulation would match it, or ""."""

    def compute_distance(factor: float, offset: float) -> float:
        values = factor * observed[nonzero] + offset
        if unit == "degC":  # on the scale of a ratio
            gap = abs(values.mean() - simulated[nonzero].mean())
            return float(1 + gap / _SUSPECT_TEMPERATURE_GAP * (_SUSPECT_RATIO - 1))
        ratio = np.abs(values).mean() / np.abs(simulated[nonzero]).mean()
        return float(max(ratio, 1 / ratio))

    nonzero = (np.abs(simulated) > 0) & (observed != 0)
    others = _OTHER_UNITS.get(unit, {})
    if not (others and nonzero.any()) or compute_distance(1, 0) < _SUSPECT_RATIO:
        return ""
    best = min(others, key=lambda name: compute_distance(*others[name]))
    threshold = max(_FITTING_RATIO, compute_distance(1, 0) ** 0.25)
    return best if compute_distance(*others[best]) < threshold else ""
