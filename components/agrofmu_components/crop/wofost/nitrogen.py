"""The parameters of nitrogen demand, translocation and stress."""

from collections.abc import Iterator
from typing import Any

from agrofmu_components.contract import Choice, Record, Table, quantity, setting
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.crop.critical_nitrogen import DilutionCurve
from agrofmu_components.crop.declaring import (
    check_required,
    declare_amount,
    declare_curve,
    declare_min_storage_organ_content,
)
from agrofmu_components.crop.fixation import Fixation
from agrofmu_components.field.husbandry import declare_fraction


def _declare_content(meaning: str, symbol: str) -> Any:
    return quantity("kg/kg", meaning, default=None, minimum=0, maximum=1, symbol=symbol)


class Sufficiency(Choice):
    ORGAN_CONTENTS = 0
    DILUTION_CURVE = 1


class Nitrogen(Record):
    enabled: bool = setting(
        "without it the crop holds no N, and has no N demand or stress",
        default=True,
        symbol="FLCROPNUT",
    )
    sufficiency: Sufficiency = setting(
        "what demand and shortage are measured against: the maximum N in leaves and stems, as in "
        "SWAP, or the dilution curve of the whole shoot",
        default=Sufficiency.ORGAN_CONTENTS,
    )
    dilution_curve: DilutionCurve = setting("the critical N of the shoot", default=DilutionCurve())
    max_uptake_rate: float = quantity(
        "kg/ha/d", "maximum N that the crop can take in a day", default=1000.0, above=0
    )
    max_leaf_content: Table | None = declare_curve(
        "kg/kg", "maximum N in leaves", "NMXLV", None, maximum=1
    )
    stem_to_leaf_ratio: float = declare_amount(
        "1", "maximum N in stems over that in leaves", "LSNR", 0.5
    )
    root_to_leaf_ratio: float = declare_amount(
        "1", "maximum N in roots over that in leaves", "LRNR", 0.5
    )
    max_storage_organ_content: float | None = _declare_content(
        "maximum N in storage organs", "NMAXSO"
    )
    min_storage_organ_content: float = declare_min_storage_organ_content()
    residual_leaf_content: float | None = _declare_content("N that leaves cannot give up", "RNFLV")
    residual_stem_content: float | None = _declare_content("N that stems cannot give up", "RNFST")
    residual_root_content: float | None = _declare_content("N that roots cannot give up", "RNFRT")
    residual_response: float = declare_fraction(
        "fraction of the residual contents that falls with the nutrition index", "", 0.0
    )
    critical_share: float | None = declare_fraction(
        "fraction of the maximum N that suffices", "FRNX", None
    )
    fixed_share: float = declare_fraction(
        "maximum fraction of the demand that is met from the air", "NFIXF", 0.0
    )
    fixation: Fixation = setting("the response of that fixation", default=Fixation())
    last_uptake_stage: float | None = declare_amount(
        "1", "stage at which uptake ends", "DVSNLT", None
    )
    first_translocation_stage: float = declare_amount(
        "1", "stage from which N moves to the storage organs", "DVSNT", 0.8
    )
    translocation_time: float = quantity(
        "d", "time constant of that move", default=10.0, minimum=1, symbol="TCNT"
    )
    root_translocation: float = declare_fraction(
        "minimum mobile N in roots over that in shoots", "FNTRT", 0.15
    )
    assimilation_response: float = declare_amount(
        "1", "effect of shortage on assimilation", "NLUE", 1.1
    )
    maintenance_response: float = declare_fraction(
        "fraction of that effect which maintenance follows", "", 0.0
    )
    partitioning_response: float = declare_amount(
        "1", "effect on the fraction of leaves", "NPART", 1.0
    )
    leaf_thickness_response: float = declare_amount(
        "1", "effect on specific leaf area", "NSLA", 0.5
    )
    juvenile_response: float = declare_amount(
        "1", "effect on the expansion of seedlings", "NLAI", 1.0
    )
    leaf_death_rate: float = declare_amount(
        "1/d", "leaf death at full shortage", "RDRNS", 0.05, maximum=1
    )

    def validate_required(self) -> Iterator[str]:
        """Yield one message that lists the missing parameters without a default, if any."""
        if self.enabled:
            for message in check_required(self, get_declarations(Nitrogen), "nitrogen"):
                yield f"{message}; or set nitrogen.enabled = false"
