"""The nitrogen balance of a crop FMU without one, so that the soil is not treated as bare."""

from collections.abc import Set
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from agrofmu_components.contract import (
    MISSING_VALUE,
    Balance,
    Inputs,
    Outputs,
    Record,
    Role,
    State,
    Substance,
    like,
    quantity,
    setting,
)
from agrofmu_components.contract.balances import RESIDUE_FLOWS, RESIDUE_N_FLOWS
from agrofmu_components.contract.fallback import Fallback, FallbackPlan
from agrofmu_components.contract.roles import GROWTH_SLOT, UPTAKE_SLOT
from agrofmu_components.contract.variables import CropOutputs, NitrogenSupply
from agrofmu_components.crop.critical_nitrogen import DilutionCurve, compute_dilution
from agrofmu_components.crop.fixation import Fixation
from agrofmu_components.crop.grass.options import GrassNitrogen
from agrofmu_components.crop.wofost.nitrogen import Nitrogen
from agrofmu_components.field import Field
from agrofmu_components.field.crops import CropTraits, Growth
from agrofmu_components.field.husbandry import MATURITY

# Recalled from the IPCC's generic crop (2019, volume 4, table 11.1a).
ROOT_SHOOT_RATIO = 0.22
ROOT_N_CONTENT = 0.009  # kg/kg
# Our estimates, from cereals.
HARVEST_INDEX = 0.5  # if the FMU gives no storage organs
STORAGE_STRAW_N_RATIO = 3.0
CLEARING_FRACTION = 0.5  # a fall to this fraction of yesterday's shoot is a harvest
HARVEST_FRACTION = (
    0.25  # and so is a harvest of this fraction of the shoot, or such a loss from a sward
)

_NITROGEN_OUTPUTS = {"n_demand", "n_uptake", "standing_n", "n_harvested", *RESIDUE_N_FLOWS}
_BALANCE = Balance(
    Substance.NITROGEN,
    stocks=("standing_n",),
    inflows=("n_uptake", "n_fixation"),
    outflows=("n_harvested", "stem_residue_n", "root_residue_n"),
)


class GrowthInputs(Record):
    aboveground_biomass: float = like(CropOutputs)
    storage_organ_biomass: float = like(CropOutputs, default=MISSING_VALUE)
    biomass_harvested: float = like(CropOutputs, default=0.0)
    rooting_depth: float = like(CropOutputs, default=0.0)
    leaf_area_index: float = like(CropOutputs, default=0.0)
    development_stage: float = like(CropOutputs, default=0.0)
    n_supply: float = like(NitrogenSupply)


class PreviousDayState(Record):
    shoot: float = quantity("kg/ha", "aboveground biomass")
    storage_organs: float = quantity("kg/ha", "storage organ biomass")
    rooting_depth: float = quantity("cm", "depth of the root zone")
    leaf_area_index: float = quantity("m2/m2", "green leaf area")
    fixed_n: float = quantity("kg/ha", "the part of the crop's N that came from the air")
    is_harvested: bool = setting("whether the crop that the FMU reports has been harvested")


class NitrogenOutputs(Record):
    n_demand: float = like(CropOutputs)
    crop_n: float = like(CropOutputs)
    standing_n: float = like(CropOutputs)
    n_uptake: float = like(CropOutputs)
    n_fixation: float = like(CropOutputs)
    n_harvested: float = like(CropOutputs)
    stem_residue: float = like(CropOutputs)
    root_residue: float = like(CropOutputs)
    stem_residue_n: float = like(CropOutputs)
    root_residue_n: float = like(CropOutputs)
    shoot_residue_depth: float = like(CropOutputs)
    root_residue_depth: float = like(CropOutputs)


class Model(NamedTuple):
    previous: State[PreviousDayState]
    growth: Inputs[GrowthInputs]
    outputs: Outputs[NitrogenOutputs]


class CropNitrogen(Fallback):
    """A crop whose N demand is the shortfall of shoot and roots from their critical contents.

    The species is that of the rotation's nearest season. It runs in-process only.
    """

    name, role, Model = "estimated-nitrogen", Role.CROP, Model
    method = (
        "derived from its biomass by a critical dilution curve, and no lack of N slows its growth"
    )

    def __init__(self, field: Field) -> None:
        super().__init__()
        self._traits = [field.crops[season.crop] for season in field.seasons] or [CropTraits()]
        self._nutrition = [_create_nitrogen_options(field, traits) for traits in self._traits]
        day, seasons = field.period.to_day_index, field.seasons
        gaps = pairwise(seasons)
        self._changes = [(day(before.end) + day(after.start)) / 2 for before, after in gaps]

    @classmethod
    def from_field(cls, field: Field, options: Record) -> Self:
        return cls(field)

    @classmethod
    def find_derivable_outputs(cls, provided: Set[str]) -> set[str]:
        if "aboveground_biomass" not in provided or provided & _NITROGEN_OUTPUTS:
            return set()
        names = super().find_derivable_outputs(provided)
        return names if provided.isdisjoint(RESIDUE_FLOWS) else names.difference(RESIDUE_FLOWS)

    @classmethod
    def create_plan(cls, provided: Set[str], required: Set[str]) -> FallbackPlan | None:
        names = cls.find_derivable_outputs(provided)
        if "n_demand" not in names & required or "n_supply" not in provided:
            return None
        balances = (_BALANCE,) if "n_fixation" in names else ()
        return FallbackPlan(names, {"n_demand"}, (GROWTH_SLOT, UPTAKE_SLOT), balances)

    def advance(self, day: int, slot: int) -> None:
        # By yesterday's season, since today may be the first after a harvest.
        season = int(np.searchsorted(self._changes, day - 1))
        if slot == GROWTH_SLOT:
            self._update_demand(self._nutrition[season])
        elif slot == UPTAKE_SLOT:
            self._fix_unmet_demand(self._nutrition[season])
            self._update_stocks(self._traits[season])

    def _update_demand(self, nutrition: Nitrogen) -> None:
        previous, outputs = self.model.previous[0], self.model.outputs[0]
        curve = nutrition.dilution_curve
        shoot = 0.0 if previous.is_harvested else previous.shoot
        content = curve.content * compute_dilution(curve, shoot)
        required_n = shoot * (content + ROOT_SHOOT_RATIO * ROOT_N_CONTENT)
        fraction = nutrition.fixed_share * (1 - nutrition.fixation.soil_preference)
        fixed = outputs.n_fixation = max(fraction * required_n - previous.fixed_n, 0.0)
        previous.fixed_n += fixed
        outputs.n_demand = min(
            max(required_n - outputs.standing_n - fixed, 0.0), nutrition.max_uptake_rate
        )

    def _fix_unmet_demand(self, nutrition: Nitrogen) -> None:
        outputs = self.model.outputs[0]
        unmet_demand = max(0.0, outputs.n_demand - self.model.growth[0].n_supply)
        fraction = nutrition.fixed_share * nutrition.fixation.soil_preference
        outputs.n_fixation += fraction * unmet_demand

    def _update_stocks(self, traits: CropTraits) -> None:
        previous, outputs, growth = (
            self.model.previous[0],
            self.model.outputs[0],
            self.model.growth[0],
        )
        outputs.n_uptake = growth.n_supply
        outputs.standing_n += outputs.n_uptake + outputs.n_fixation
        outputs.crop_n, shoot = outputs.standing_n, growth.aboveground_biomass
        outputs.n_harvested = outputs.stem_residue = outputs.root_residue = 0.0
        outputs.stem_residue_n = outputs.root_residue_n = 0.0
        is_sward = traits.growth is Growth.GRASS
        has_fallen = (
            shoot < (1 - HARVEST_FRACTION if is_sward else CLEARING_FRACTION) * previous.shoot
        )
        if has_fallen and not previous.is_harvested:
            if is_sward and shoot > 0:
                self._cut_sward(1 - shoot / previous.shoot)
            else:
                self._harvest_crop(1 - shoot / previous.shoot, traits)
            outputs.crop_n = outputs.standing_n
        # Many models keep reporting their last values after the season.
        is_senesced = growth.development_stage >= MATURITY
        is_senesced |= growth.leaf_area_index == 0 < previous.leaf_area_index
        has_ended = is_senesced and 0 < shoot <= previous.shoot and not is_sward
        if growth.leaf_area_index > 0 or has_ended or has_fallen:
            previous.leaf_area_index = growth.leaf_area_index
        previous.is_harvested = previous.is_harvested and not has_fallen and shoot <= previous.shoot
        previous.shoot, previous.rooting_depth = shoot, growth.rooting_depth
        is_provided = growth.storage_organ_biomass >= 0
        previous.storage_organs = (
            growth.storage_organ_biomass if is_provided else HARVEST_INDEX * shoot
        )
        has_ended |= growth.biomass_harvested > HARVEST_FRACTION * shoot > 0
        if has_ended and not (has_fallen or previous.is_harvested):
            self._harvest_crop(1.0, traits)
            previous.is_harvested = True

    def _cut_sward(self, fraction: float) -> None:
        """Remove `fraction` of the shoot's N. The sward keeps its roots."""
        previous, outputs = self.model.previous[0], self.model.outputs[0]
        roots_n = _compute_root_n(outputs.standing_n, previous.shoot)
        outputs.n_harvested = fraction * (outputs.standing_n - roots_n)
        outputs.standing_n -= outputs.n_harvested

    def _harvest_crop(self, fraction: float, traits: CropTraits) -> None:
        """Split `fraction` of the crop into harvest and residues, by `traits`. Roots stay."""
        previous, outputs, left = self.model.previous[0], self.model.outputs[0], traits.harvest
        nitrogen, shoot = fraction * outputs.standing_n, fraction * previous.shoot
        storage = min(fraction * previous.storage_organs, shoot)
        outputs.root_residue = ROOT_SHOOT_RATIO * shoot
        outputs.root_residue_n = _compute_root_n(nitrogen, shoot)
        shoot_n = nitrogen - outputs.root_residue_n
        straw_left = (shoot - storage) * (left.leaves_left + left.stems_left) / 2
        storage_left = storage * left.storage_organs_left
        outputs.stem_residue = straw_left + storage_left
        weight = STORAGE_STRAW_N_RATIO
        residue_fraction = (straw_left + weight * storage_left) / (
            shoot - storage + weight * storage
        )
        outputs.stem_residue_n, outputs.n_harvested = (
            residue_fraction * shoot_n,
            (1 - residue_fraction) * shoot_n,
        )
        outputs.shoot_residue_depth = traits.residue_depth
        outputs.root_residue_depth = previous.rooting_depth
        outputs.standing_n -= nitrogen
        previous.fixed_n *= 1 - fraction


def _compute_root_n(nitrogen: float, shoot: float) -> float:
    """Return the roots' part of the `nitrogen` in a crop with `shoot` biomass, all in kg/ha."""
    roots = ROOT_SHOOT_RATIO * shoot
    return min(ROOT_N_CONTENT * roots, nitrogen / 2)


def _create_nitrogen_options(field: Field, traits: CropTraits) -> Nitrogen:
    if traits.growth is Growth.GRASS:
        sward = GrassNitrogen()
        return Nitrogen(dilution_curve=sward.dilution_curve, max_uptake_rate=sward.max_uptake_rate)
    table = field.species.get(traits.species, {}).get("wofost", {}).get("nitrogen", {})
    rates = {key: table[key] for key in ("fixed_share", "max_uptake_rate") if key in table}
    fixation = Fixation(soil_preference=table.get("fixation", {}).get("soil_preference", 0.0))
    curve = DilutionCurve(**table.get("dilution_curve", {}))
    return Nitrogen(dilution_curve=curve, fixation=fixation, **rates)
