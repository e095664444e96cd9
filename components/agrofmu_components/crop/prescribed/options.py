"""The parameters of the prescribed crop."""

from collections.abc import Iterator, Mapping

from agrofmu_components.contract import Choice, Record, Table, quantity, setting
from agrofmu_components.crop.declaring import check_required, declare_amount, declare_curve
from agrofmu_components.crop.rooting import Deepening, Rooting


class DevelopmentMode(Choice):
    FIXED = 1
    THERMAL = 2


class Canopy(Choice):
    LEAF_AREA_INDEX = 1
    SOIL_COVER = 2


class PrescribedOptions(Record):
    development: DevelopmentMode = setting(
        "whether days or temperature sums drive development",
        default=DevelopmentMode.FIXED,
        symbol="IDEV",
    )
    duration: float | None = quantity(
        "d",
        "fixed: time from emergence to stage 2; else until the end of the planting",
        default=None,
        minimum=1,
        symbol="LCC",
    )
    thermal_time_to_flowering: float | None = quantity(
        "degC*d", "thermal: sum from stage 0 to 1", default=None, above=0, symbol="TSUMEA"
    )
    thermal_time_to_maturity: float | None = quantity(
        "degC*d", "thermal: sum from stage 1 to 2", default=None, above=0, symbol="TSUMAM"
    )
    base_temperature: float = quantity(
        "degC", "thermal: temperature below which nothing is added", default=0.0, symbol="TBASE"
    )
    canopy: Canopy = setting(
        "which of the next two tables is followed", default=Canopy.LEAF_AREA_INDEX, symbol="SWGC"
    )
    leaf_area_index: Table | None = declare_curve("1", "green leaf area", "GCTB", None, maximum=20)
    soil_cover: Table | None = declare_curve(
        "1", "fraction of the soil covered", "GCTB", None, maximum=1
    )
    rooting: Rooting = setting("the depth of the roots")
    root_length_density: float = declare_amount("cm/cm3", "mean over the root zone", default=1.0)
    n_uptake: Table = declare_curve("kg/ha", "N target of the crop", "", Table((0, 0)))

    def iter_errors(self) -> Iterator[str]:
        if self.development is DevelopmentMode.THERMAL:
            required = ["thermal_time_to_flowering", "thermal_time_to_maturity"]
            yield from check_required(self, required, "thermal development")
        yield from check_required(
            self, [self.canopy.name.lower()], f"the canopy {self.canopy.label}"
        )
        if self.rooting.deepening is Deepening.BY_BIOMASS:
            yield "a prescribed crop has no root biomass; choose deepening by-stage or by-rate"


def group_by_block(options: Mapping[str, Record]) -> dict[str, dict[str, Record]]:
    """Return each crop's options under the name of their block, `crop` or `prescribed`.

    Args:
        options: The options by crop name.
    """
    blocks: dict[str, dict[str, Record]] = {"crop": {}, "prescribed": {}}
    for crop, values in options.items():
        blocks["prescribed" if isinstance(values, PrescribedOptions) else "crop"][crop] = values
    return blocks
