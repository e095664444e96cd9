"""The component class of the grass model."""

from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Self

from agrofmu_components.contract import Record, store
from agrofmu_components.crop.grass.model import Model, step
from agrofmu_components.crop.grass.options import Clock, GrassOptions
from agrofmu_components.crop.grass.records import Ley, PlannedUse, UseDate
from agrofmu_components.crop.prescribed.options import group_by_block
from agrofmu_components.crop.wofost.component import WofostCrop
from agrofmu_components.field import Field
from agrofmu_components.field.rotation import is_continued


class GrassCrop(WofostCrop):
    """A sward that is mown and grazed, as in SWAP 4.2, and limited by the soil's nitrogen.

    WOFOST simulates the rotation's other crops.
    """

    name = "grass"
    Model = Model
    Options = GrassOptions
    step = staticmethod(step)

    @classmethod
    def from_field(cls, field: Field, options: Mapping[str, Record]) -> Self:
        swards = _select_swards(options)
        others = group_by_block(
            {crop: values for crop, values in options.items() if crop not in swards}
        )
        tables: dict[str, list[Record | None]] = {
            "leys": list(_iter_leys(field, swards)),
            "planned_uses": [
                PlannedUse(use=use) for values in swards.values() for use in values.uses
            ],
            "use_dates": [
                UseDate(crop=row, day=day)
                for row, values in enumerate(swards.values())
                for date in values.dates
                for day in field.period.list_occurrences(date)
            ],
        }
        sizes = {block: len(records) for block, records in tables.items()}
        sizes["cohorts"] = field.period.days + 1  # a sward that is only grazed keeps its queue
        component = cls.build_blocks(field, {**others, "grass": swards}, **sizes)
        for block, records in tables.items():
            for row, record in zip(getattr(component.model, block), records, strict=True):
                store(row, record)
        return component


def _select_swards(options: Mapping[str, Record]) -> dict[str, GrassOptions]:
    return {crop: values for crop, values in options.items() if isinstance(values, GrassOptions)}


def _iter_leys(field: Field, swards: Mapping[str, GrassOptions]) -> Iterator[Ley | None]:
    counts = (len(sward.uses) for sward in swards.values())
    first_uses = dict(zip(swards, accumulate(counts, initial=0), strict=False))
    for row, season in enumerate(field.seasons):
        if (options := swards.get(season.crop)) is None:
            yield None
            continue
        yield Ley(
            is_continued=options.clock is Clock.YEAR and is_continued(field.planned_seasons, row),
            by_date=bool(options.dates),
            first_use=first_uses[season.crop],
            uses=len(options.uses),
        )
