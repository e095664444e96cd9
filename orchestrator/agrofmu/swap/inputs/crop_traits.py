"""The model-independent parameters of a .crp file: water use, establishment and harvest."""

import numpy as np

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.crop_canopy import read_canopy
from agrofmu.swap.inputs.crop_stress import read_stresses
from agrofmu.swap.inputs.section import DEPTH_PER_LEVEL, Section
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.crop.rooting import Deepening
from agrofmu_components.field.crops import CompensatedStress, CropTraits, Growth

_BY_THRESHOLD, _BY_DEPTH = 1, 2
_DEFAULT_DEEPENING = {
    Growth.PRESCRIBED: Deepening.BY_STAGE,
    Growth.SIMULATED: Deepening.BY_RATE,
    Growth.GRASS: Deepening.BY_BIOMASS,
}


def read_traits(
    crp: InputFile, growth: Growth, *, with_nitrogen: bool, with_solute: bool
) -> ConfigDict:
    """Return the crop's traits. All are set, so that a packaged crop of that name supplies none."""
    traits = Section(CropTraits, crp)
    traits.set("growth", growth.label)
    read_canopy(traits, crp, growth)
    read_stresses(traits, crp, growth, with_solute=with_solute)
    _read_compensation(traits, crp, growth)
    if starts_from_sowing(crp, growth):
        _read_establishment(traits, crp)
    traits.copy_optional("SWHARV", default=False)
    traits.copy_optional("DVSEND", default=2.0)
    if growth is Growth.SIMULATED and with_nitrogen:
        traits.copy("FRAHARLOSORM_LV", "FRAHARLOSORM_ST", "FRAHARLOSORM_SO")
    elif growth is Growth.GRASS:
        traits.set("harvest.leaves_left", 1.0)
        traits.set("harvest.stems_left", 1.0)
    if growth is not Growth.PRESCRIBED and has_co2_response(crp):
        traits.copy("CO2TRATB")
    else:
        traits.set("co2_transpiration_factor", 1.0)
    return traits.to_table()


def starts_from_sowing(crp: InputFile, growth: Growth) -> bool:
    """Return whether soil preparation, sowing or germination is simulated."""
    return growth is not Growth.GRASS and any(_get_establishment_switches(crp))


def has_co2_response(crp: InputFile) -> bool:
    """Return whether SWCO2 is on."""
    return crp.get_switch("SWCO2", default=0) == 1


def _read_compensation(traits: Section, crp: InputFile, growth: Growth) -> None:
    traits.set("compensation_threshold", 1.0)
    if "SWCOMPENSATE" in crp:
        method = crp.get_switch("SWCOMPENSATE", (0, _BY_THRESHOLD, _BY_DEPTH))
    else:
        method = _BY_THRESHOLD if crp.get_switch("SWJARVIS", range(5), default=0) else 0
    if method == _BY_THRESHOLD:
        traits.copy("ALPHACRIT")
    elif method == _BY_DEPTH:
        traits.copy("DCRITRTZ")
        _read_full_depth(traits, crp, growth)
    if method:
        stress = crp.get_switch("SWSTRESSOR", list(CompensatedStress), default=1)
        traits.set("compensated_stress", CompensatedStress(stress or 1).label)


def _read_full_depth(traits: Section, crp: InputFile, growth: Growth) -> None:
    deepening = crp.get_switch("SWRD", list(Deepening), default=_DEFAULT_DEEPENING[growth])
    if deepening == Deepening.BY_RATE:
        traits.copy("RDC", to="compensation_full_depth")
    elif deepening == Deepening.BY_BIOMASS:
        pairs, max_biomass = crp.get_column("RLWTB", float), crp.get_number("WRTMAX")
        if pairs and len(pairs) % 2 == 0 and max_biomass is not None:
            depth = np.interp(max_biomass, pairs[::2], pairs[1::2])
            traits.set("compensation_full_depth", float(depth))


def _get_establishment_switches(crp: InputFile) -> tuple[int | None, ...]:
    options = {"SWPREP": (0, 1), "SWSOW": (0, 1), "SWGERM": (0, 1, 2)}
    return tuple(crp.get_switch(key, values, default=0) for key, values in options.items())


def _read_establishment(traits: Section, crp: InputFile) -> None:
    preparation, sowing, germination = _get_establishment_switches(crp)
    traits.values |= {"preparation.max_delay": 0, "sowing.max_delay": 0}
    traits.values |= {"germination.thermal_time": 0.0, "germination.moisture_delay": 0.0}
    if preparation:
        traits.copy("MAXPREPDELAY", "HPREP")
        traits.copy("ZPREP", scale=DEPTH_PER_LEVEL)
    if sowing:
        traits.copy("MAXSOWDELAY", "HSOW", "TEMPSOW")
        traits.copy("ZSOW", "ZTEMPSOW", scale=DEPTH_PER_LEVEL)
    if germination:
        traits.copy("TSUMEMEOPT", "TBASEM", "TEFFMX")
    if germination == 2:
        traits.copy("AGERM", "HDRYGERM", "HWETGERM")
        traits.copy_optional("ZGERM", default=10.0, scale=DEPTH_PER_LEVEL)
