"""The table `[hydrology.swap.surface_water]`: ditches whose level follows from their balance."""

import datetime
from collections.abc import Iterator
from itertools import pairwise

from agrofmu_components.contract import Record, Table, quantity, setting


class WeirTarget(Record):
    """A level that an automatic weir holds while the soil meets all three criteria of dryness."""

    depth: float = quantity("cm", "depth of the water level", symbol="WLSMAN")
    groundwater_depth: float = quantity(
        "cm", "minimum depth of the water table", default=0.0, minimum=0, symbol="GWLCRIT"
    )
    air_volume: float = quantity(
        "mm", "minimum air in the profile", default=0.0, minimum=0, symbol="VCRIT"
    )
    pressure_head: float = quantity(
        "cm", "highest head at the sensor", default=0.0, maximum=0, symbol="HCRIT"
    )


class WeirPeriod(Record):
    end: datetime.date | None = setting(
        "its last day; else that of the run", default=None, symbol="IMPEND"
    )
    crest_depth: float = quantity(
        "cm", "depth of the crest; of an automatic weir, at its lowest", symbol="HBWEIR"
    )
    discharge_coefficient: float = quantity(
        "mm/d", "discharge with the level 1 cm above the crest", default=1.0, above=0
    )
    discharge_exponent: float = quantity(
        "1", "exponent of that height", default=1.5, minimum=0.5, maximum=3, symbol="BETAW"
    )
    discharge_table: Table | None = quantity(
        "mm/d",
        "discharge, instead of that power law",
        argument="depth of the water level (cm)",
        default=None,
        minimum=0,
    )
    supply_capacity: float = quantity(
        "mm/d", "maximum supply of water", default=0.0, minimum=0, symbol="WSCAP"
    )
    supply_margin: float = quantity(
        "cm", "fall below the target at which supply begins", default=0.0, minimum=0, symbol="WLDIP"
    )
    targets: list[WeirTarget] = setting(
        "an automatic weir's levels, from wet soil to dry; else the crest is fixed", default=[]
    )
    adjustment_interval: int = quantity(
        "d", "days from one choice of target to the next", default=1, minimum=1, symbol="INTWL"
    )
    max_drop_rate: float = quantity(
        "cm/d", "fastest fall of the target; 0 for any", default=0.0, minimum=0, symbol="DROPR"
    )
    sensor_depth: float = quantity(
        "cm", "depth of the targets' pressure head", default=0.0, minimum=0, symbol="HDEPTH"
    )


class SurfaceWaterOptions(Record):
    initial_depth: float | None = quantity(
        "cm", "depth of the level on the first day; else the crest's", default=None, symbol="WLACT"
    )
    weir: list[WeirPeriod] = setting(
        "the weir's settings, period by period, for all drains with behind_weir", default=[]
    )

    def iter_errors(self) -> Iterator[str]:
        ends = [period.end or datetime.date.max for period in self.weir]
        if any(later <= earlier for earlier, later in pairwise(ends)):
            yield "each period of the weir must end after the one before it"
