"""The component class of WOFOST."""

from collections.abc import Callable, Iterator, Mapping
from typing import ClassVar, Self

from agrofmu_components.contract import Record, store
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.crop.cropping import CropComponent, count_max_season_days
from agrofmu_components.crop.prescribed.options import group_by_block
from agrofmu_components.crop.wofost.model import Model, step
from agrofmu_components.crop.wofost.options import WofostOptions
from agrofmu_components.crop.wofost.starts import compute_season_starts, iter_thermal_time_notes
from agrofmu_components.field import Field


class WofostCrop(CropComponent):
    """WOFOST 7, limited by water and nitrogen as in SWAP 4.2 (Groenendijk et al. 2016)."""

    name = "wofost"
    Model: ClassVar[type] = Model
    Options: ClassVar[type[Record]] = WofostOptions
    step: ClassVar[Callable[..., int]] = staticmethod(step)

    @classmethod
    def from_field(cls, field: Field, options: Mapping[str, Record]) -> Self:
        return cls.build_blocks(field, group_by_block(options))

    @classmethod
    def build_blocks(
        cls, field: Field, options: Mapping[str, Mapping[str, Record]], **rows: int
    ) -> Self:
        cohorts = count_max_season_days(field) + 1  # the seedling's leaves are a cohort too
        rows = {
            "cohorts": cohorts,
            "potential_cohorts": cohorts,
            "starts": len(field.seasons),
        } | rows
        component = super().build_blocks(field, options, **rows)
        starts = compute_season_starts(field, _select_simulated(options["crop"]))
        for row, season in zip(component.model.starts, field.seasons, strict=True):
            store(row, starts.get(season))
        return component

    @classmethod
    def derivations(cls, field: Field, options: Mapping[str, Record]) -> Iterator[Diagnostic | str]:
        crops = _select_simulated(options)
        yield from iter_thermal_time_notes(field, crops)
        for crop in (name for name, values in crops.items() if not values.nitrogen.enabled):
            yield f"{crop} takes up no N, as nitrogen.enabled is false: any N losses are too high"
        for crop in sorted({season.crop for season in field.seasons if season.density}):
            if crop in crops and crops[crop].reference_density is None:
                yield f"{crop}: density has no effect without crops.{crop}.wofost.reference_density"


def _select_simulated(options: Mapping[str, Record]) -> dict[str, WofostOptions]:
    return {crop: values for crop, values in options.items() if isinstance(values, WofostOptions)}
