"""A grower's description of a field."""

import datetime
from collections.abc import Collection, Iterator
from itertools import pairwise

from agrofmu.files.keys import suggest_name
from agrofmu.footprint.conditions import Conditions, declare_optional
from agrofmu.footprint.fertilisers import FERTILISERS, Placement
from agrofmu.footprint.rules.annexes import CROPS
from agrofmu.scenario.document import MAX_YEARS
from agrofmu_components.contract import Record, quantity, setting
from agrofmu_components.field.materials import MATERIALS

FORMAT_VERSION = 1
MAX_ENTRIES = 5000  # crops, and applications


def check_name(key: str, name: str, valid_names: Collection[str]) -> Iterator[str]:
    """Yield an error that lists `valid_names` and the closest one, unless `name` is valid."""
    if name not in valid_names:
        yield f"{key} {name!r} is not known; {suggest_name(name, valid_names, list_all=True)}"


class CropEntry(Record):
    crop: str = setting("the name of the crop")
    start: datetime.date | None = setting("the day of sowing or planting", default=None)
    end: datetime.date | None = setting("the day of harvest", default=None)
    fresh_yield: float | None = declare_optional(
        "t/ha", "fresh matter removed from the field", 0, 1500
    )
    n_content: float | None = declare_optional(
        "kg/t", "N in the fresh product; else annex B", 0, 100
    )
    residue_n: float | None = declare_optional(
        "kg/ha", "N in residues and roots; else annex A", 0, 2000
    )
    legume: bool | None = setting("it fixes N; else known from its name", default=None)

    def iter_errors(self) -> Iterator[str]:
        yield from check_name("the crop", self.crop, CROPS)
        if self.start and self.end and self.end <= self.start:
            yield f"end ({self.end}) must come after start ({self.start})"


class ApplicationEntry(Record):
    material: str = setting("the name of the fertiliser or manure")
    date: datetime.date | None = setting("the day of application", default=None)
    nitrogen: float | None = declare_optional("kg/ha", "N in the dose, all forms", 0, 10_000)
    amount: float | None = declare_optional("kg/ha", "weight of the product, instead", 0, 2e6)
    method: Placement | None = setting("how it is applied", default=None)

    def iter_errors(self) -> Iterator[str]:
        yield from check_name("the material", self.material, FERTILISERS)
        if (self.amount is None) == (self.nitrogen is None):
            yield "give the dose either as nitrogen (kg N/ha) or as amount (kg/ha of product)"
        elif self.nitrogen is None and self.material in FERTILISERS.keys() - MATERIALS.keys():
            yield f"{self.material} has no fixed grade; give the dose as nitrogen (kg N/ha)"


class Description(Conditions):
    format_version: int = setting("the version of this layout", default=FORMAT_VERSION)
    start: datetime.date = setting("the first day for which the field is counted")
    end: datetime.date = setting("the last day for which the field is counted")
    irrigation: float = quantity(
        "mm", "all irrigation from start to end", default=0.0, minimum=0, maximum=1e6
    )
    covers: float = quantity(
        "1", "how often the field was covered with plastic", default=0.0, minimum=0, maximum=1e4
    )
    crops: list[CropEntry] = setting("the crops that were grown", default=[])
    applications: list[ApplicationEntry] = setting("fertiliser and manure", default=[])

    def iter_errors(self) -> Iterator[str]:
        if self.end < self.start:
            yield f"end ({self.end}) lies before start ({self.start})"
        elif self.end.year - self.start.year >= MAX_YEARS:
            yield f"from start ({self.start}) to end ({self.end}) is more than {MAX_YEARS} years"
        else:
            for key, date in self.get_event_dates().items():
                if date and not self.start <= date <= self.end:
                    yield f"{key} ({date}) lies outside start ({self.start}) to end ({self.end})"
        dated = sorted((c.start, c.end, c.crop) for c in self.crops if c.start and c.end)
        for (_, end, earlier), (start, _, later) in pairwise(dated):
            if start < end:
                yield f"crops: {later} starts on {start}, before {earlier} ends on {end}"
        for number, entry in enumerate(self.crops, start=1):
            unknown = entry.residue_n is None and CROPS[entry.crop].residue_n is None
            if unknown and self.cultivation.in_soil:
                yield (
                    f"crops[{number}].residue_n is missing, and annex A has no value for "
                    f"{entry.crop}: N in residues and roots, in kg/ha"
                )
        for name in self.dry_matter:
            yield from check_name("dry_matter: the crop", name, CROPS)

    def get_event_dates(self) -> dict[str, datetime.date | None]:
        """Return the date of every event, by key."""
        dates: dict[str, datetime.date | None] = {}
        for number, entry in enumerate(self.crops, start=1):
            dates |= {f"crops[{number}].start": entry.start, f"crops[{number}].end": entry.end}
        for number, application in enumerate(self.applications, start=1):
            dates[f"applications[{number}].date"] = application.date
        return dates
