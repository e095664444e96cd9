"""One soil horizon: its composition, water retention and conductivity."""

import copy
import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np

from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.cached_properties import clear_cached_properties
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.field.composition import MINERAL_DENSITY, check_cn_ratio, check_density
from agrofmu_components.field.curves import (
    FIELD_CAPACITY_HEAD,
    WILTING_POINT_HEAD,
    HydraulicCurves,
    StonyCurves,
    TabulatedCurves,
    VanGenuchten,
    find_field_capacity_head,
    invert_curve,
)
from agrofmu_components.field.horizon_cache import cache_by_value, get_results
from agrofmu_components.field.horizon_checks import iter_composition_errors, iter_hydraulic_errors
from agrofmu_components.field.horizon_curves import derive_van_genuchten
from agrofmu_components.field.horizon_estimates import fill_missing_keys
from agrofmu_components.field.horizon_keys import HorizonKeys
from agrofmu_components.field.pedotransfer import (
    MAX_FITTED_CLAY,
    MAX_FITTED_ORGANIC_MATTER,
    Pedotransfer,
    WaterLimits,
)


class Horizon(HorizonKeys):
    """A horizon given by texture, three water contents, van Genuchten parameters or a table.

    Its porosity, water contents and curves cover all four cases, and include the effect of stones.
    """

    cached_results = functools.cached_property(get_results)

    def __post_init__(self) -> None:
        self.estimates = fill_missing_keys(self, top=0.0)

    def estimate_for_depth(self, top: float) -> Self:
        """Return the horizon with estimates that suit its upper boundary `top`, in cm."""
        keys = self.estimates.keys() & {"topsoil"}
        if "organic_matter" in self.estimates:
            keys |= {"organic_matter", "organic_carbon"} | self.estimates.keys() & {"bulk_density"}
        if not keys:
            return self
        horizon = copy.copy(self)
        vars(horizon).update(dict.fromkeys(keys))
        clear_cached_properties(horizon)
        horizon.estimates = self.estimates | fill_missing_keys(horizon, top)
        return horizon

    def iter_errors(self) -> Iterator[str]:
        errors = list(iter_composition_errors(self))
        yield from errors or iter_hydraulic_errors(self, self.create_van_genuchten)

    @functools.cached_property
    def inconsistencies(self) -> list[Diagnostic]:
        """Errors for impossible combinations of values, and warnings for unusual ones."""
        return list(self._check_consistency())

    def _check_consistency(self) -> Iterator[Diagnostic]:
        saturation = self.porosity / (1 - self.stones)
        both_provided = self.estimates.keys().isdisjoint({"bulk_density", "organic_matter"})
        yield from check_density(
            self.bulk_density, self.organic_matter, saturation, both_provided=both_provided
        )
        if self.organic_n:
            yield from check_cn_ratio(self.organic_carbon, self.organic_n)
        if self.pedotransfer == Pedotransfer.SAXTON_RAWLS:
            fitted = {"clay": MAX_FITTED_CLAY, "organic_matter": MAX_FITTED_ORGANIC_MATTER}
            for key, maximum in fitted.items():
                if getattr(self, key) > maximum:
                    message = f"the pedotransfer functions count {key} up to {maximum:g}"
                    yield Diagnostic.note("pedotransfer-range", message)

    @property
    def fine_earth_density(self) -> float:
        """The dry fine earth per volume of soil in kg/m3, which converts kg/kg to stocks."""
        return self.bulk_density * (1 - self.stones)

    @property
    def packing_porosity(self) -> float:
        """The total pore volume in m3/m3, which water may not fill even at saturation."""
        return max((1 - self.bulk_density / MINERAL_DENSITY) * (1 - self.stones), self.porosity)

    @property
    def porosity(self) -> float:
        """The water content at saturation, in m3/m3."""
        return self.compute_water_limits().saturation

    @cache_by_value
    def compute_water_content(self, head: FloatArray | float, /) -> FloatArray:
        """Return the water content in m3/m3 on the main drying curve.

        Args:
            head: Pressure heads in cm.
        """
        return self.create_curves().compute_water_content(np.asarray(head))

    @cache_by_value
    def find_heads(self, water_content: FloatArray, /) -> FloatArray:
        """Return the pressure heads in cm on the main drying curve.

        Args:
            water_content: Water contents in m3/m3.
        """
        return invert_curve(self.create_curves().compute_water_content, water_content)

    @cache_by_value
    def get_field_capacity_head(self) -> float:
        """Return the pressure head at field capacity, in cm."""
        if self.field_capacity_head:
            return self.field_capacity_head
        if self.field_capacity or self.pedotransfer == Pedotransfer.SAXTON_RAWLS:
            return FIELD_CAPACITY_HEAD
        return find_field_capacity_head(self._create_fine_earth_curves())

    @cache_by_value
    def compute_water_limits(self) -> WaterLimits:
        """Return the water contents at wilting point, field capacity and saturation."""
        heads = np.array([WILTING_POINT_HEAD, self.get_field_capacity_head(), 0.0])
        return WaterLimits(*self.compute_water_content(heads).tolist())

    @cache_by_value
    def create_curves(self) -> HydraulicCurves:
        """Return the main drying curves."""
        return self._to_bulk_curves(self._create_fine_earth_curves())

    def create_wetting_curves(self) -> HydraulicCurves:
        """Return the main wetting curves. A table has no hysteresis."""
        if self.hydraulic_table:
            return self.create_curves()
        drying = self.create_van_genuchten()
        factor = self.wetting_alpha / drying.alpha if self.wetting_alpha else 2.0
        wetting = drying.scale_alpha(factor)
        if self.has_wetting_shape:
            wetting = replace(wetting, n=self.wetting_n or wetting.n, m=self.wetting_m)
        return self._to_bulk_curves(wetting)

    @property
    def has_wetting_shape(self) -> bool:
        """Whether the main wetting curve has its own n or m."""
        return bool(self.wetting_n or self.wetting_m)

    @cache_by_value
    def create_van_genuchten(self) -> VanGenuchten:
        """Return the fine earth's provided or derived curves, for a horizon without a table."""
        return derive_van_genuchten(self)

    def _create_fine_earth_curves(self) -> HydraulicCurves:
        if self.hydraulic_table:
            return TabulatedCurves(self.hydraulic_table)
        return self.create_van_genuchten()

    def _to_bulk_curves(self, fine_earth: HydraulicCurves) -> HydraulicCurves:
        return StonyCurves(fine_earth, self.stones) if self.stones else fine_earth
