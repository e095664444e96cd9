"""The daily history of a field. Days are indexed from 0, and amounts are per hectare."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from agrofmu.footprint.conditions import Conditions
from agrofmu.footprint.fertilisers import FertiliserClass, Placement
from agrofmu.footprint.ipcc import IPCC_2006, EmissionFactors
from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.field.period import Period


@dataclass(frozen=True)
class Dose:
    day: int
    material: str
    fertiliser: FertiliserClass
    nitrogen: float  # kg, all forms
    mineral_n: float  # kg as ammonium, nitrate and urea
    placement: Placement | None
    urea_fraction: float = 0.0  # of its N
    volatilisation: float | None = None  # as in the scenario of a run
    is_ammonia_missing: bool = False  # it volatilises, but the run computed no loss for it


@dataclass(frozen=True)
class Crop:
    """One season of a crop. Unknown amounts are NaN."""

    name: str
    first_day: int
    last_day: int  # its harvest, unless it still stands at the end
    is_legume: bool
    harvested_n: float  # kg
    fresh_yield: float  # t
    dry_yield: float  # t


@dataclass(frozen=True, kw_only=True)
class History:
    period: Period
    conditions: Conditions
    doses: Sequence[Dose]  # by day
    crops: Sequence[Crop]  # by first day
    residue_n: FloatArray  # kg/d
    uptake: FloatArray  # kg N/d
    irrigation: FloatArray  # mm/d
    covers: FloatArray  # ha of plastic laid on each day
    is_dated: bool = True  # if False, the days of doses and crops are placeholders
    # For a run, the daily losses from its nitrogen model, in kg N/d.
    losses: Mapping[str, FloatArray] | None = None
    model: str = ""
    leaching_depth: float = 0.0  # cm; 0 if the model does not report it
    carbon_gain: FloatArray | None = None  # kg C/d, of the soil's organic matter
    emission_factors: EmissionFactors = IPCC_2006
    notes: Sequence[str] = ()
    run_diagnostics: Sequence[Diagnostic] = ()

    @cached_property
    def materials(self) -> list[str]:
        return list(dict.fromkeys(dose.material for dose in self.doses))
