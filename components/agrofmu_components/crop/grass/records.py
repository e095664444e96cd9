"""The state of a sward, and its outputs besides those of every crop."""

from typing import Protocol

from agrofmu_components.contract import Data, Outputs, Parameters, Record, State, quantity, setting
from agrofmu_components.contract.variables import GrassOutputs
from agrofmu_components.crop.grass.options import GrassOptions, Use
from agrofmu_components.crop.organs import Organs
from agrofmu_components.crop.wofost.leaves import Leaves
from agrofmu_components.crop.wofost.model import WofostModel


class Ley(Record):
    """The plan of a grass season. That of another crop has no uses."""

    is_continued: bool = setting("whether the same sward stands in the next season")
    by_date: bool = setting("whether dates rather than growth decide on its uses")
    first_use: int = setting("the row at which its planned uses begin")
    uses: int = setting("the number of them")


class PlannedUse(Record):
    use: Use = setting("how a growth is taken")


class UseDate(Record):
    crop: int = setting("the row of the crop's options")
    day: int = setting("a day of the run on which a use is to begin")


class Year(Record):
    """The sward's state within the current year."""

    day: float = quantity("1", "today's day number")
    temperature_sum: float = quantity("degC*d", "air temperature summed since day 1")
    warm_days: int = quantity("d", "days in a row with a warm soil")
    has_begun: bool = setting("whether growth has begun")
    uses: int = quantity("1", "cuts and grazings that are over")


class Sward(Record):
    organs: Organs = setting("biomass and nitrogen")
    leaves: Leaves = setting("the queue of leaf cohorts")
    year: Year = setting("the state of the current year")
    is_established: bool = setting("whether there is a sward")
    rooting_depth: float = quantity("cm", "depth of its roots")
    deepening_factor: float = quantity("1", "fraction of the maximum deepening that today allows")
    regrowth_day: int = quantity("d", "the day of the run on which it grows again after a cut")
    regrowth_days: int = quantity("d", "days of growth since the last use")
    dates_due: int = quantity("1", "dated uses that have yet to begin")
    grazed_days: int = quantity("d", "time that the animals have been in the field")
    use: Use = setting("how the present growth is to be taken")
    is_used: bool = setting("whether it is mown or grazed today")
    herbage: float = quantity("kg/ha", "the shoot at the start of the day, dead matter included")


class SwardDetails(Record):
    """Values for SWAP's output files, valid while a sward exists."""

    detail_sward_assimilation: float = quantity("kg/ha/d", "assimilates before stress, as CH2O")
    detail_sward_root_death: float = quantity("kg/ha/d", "roots that died")
    detail_sward_dead_leaves: float = quantity("kg/ha", "dead leaves in the sward")
    detail_sward_wet_loss: float = quantity("kg/ha/d", "herbage lost to wet soil")
    detail_sward_dead_stems: float = quantity("kg/ha", "dead stems in the sward")


class GrassModel(WofostModel, Protocol):
    """The blocks that grass adds to WOFOST's."""

    grass: Parameters[GrassOptions]
    leys: Data[Ley]
    planned_uses: Data[PlannedUse]
    use_dates: Data[UseDate]
    sward: State[Sward]
    removals: Outputs[GrassOutputs]
    sward_details: Outputs[SwardDetails]
