"""The canopy parameters of a .crp file: evaporative demand and interception."""

from agrofmu.swap.inputs.section import Section
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.field.crop_water import InterceptionMethod
from agrofmu_components.field.crops import CropTraits, Growth
from agrofmu_components.physics.units import MM_PER_CM

_BY_FACTOR, BY_HEIGHT, BY_TWO_FACTORS = 1, 2, 3  # of SWCF


def read_canopy(traits: Section, crp: InputFile, growth: Growth) -> None:
    """Add the canopy parameters to `traits`."""
    traits.copy("KDIF", "KDIR")
    method = crp.get_switch("SWCF", (_BY_FACTOR, BY_HEIGHT, BY_TWO_FACTORS))
    traits.set("use_crop_factor", method != BY_HEIGHT)
    if method == BY_HEIGHT:
        traits.copy("ALBEDO", "RSC", "RSW")
    else:  # with a crop factor SWAP takes these from reference grass, regardless of the file
        for name in ("albedo", "dry_canopy_resistance", "wet_canopy_resistance"):
            traits.set(name, getattr(CropTraits(), name))
    if method == _BY_FACTOR:
        _copy_stage_curve(traits, crp, "CF", growth)
    elif method == BY_TWO_FACTORS:
        _read_dual_factors(traits, crp, growth)
    if method != BY_TWO_FACTORS or growth is Growth.PRESCRIBED:
        with traits.discard_if_invalid(unless=method == BY_HEIGHT):
            _copy_stage_curve(traits, crp, "CH", growth)
    _read_interception(traits, crp)


def _copy_stage_curve(traits: Section, crp: InputFile, key: str, growth: Growth) -> None:
    if growth is Growth.GRASS:
        from agrofmu_components.crop.grass.year import STAGE_PER_DAY

        traits.copy_curve("DNR", key, x_scale=STAGE_PER_DAY)
    elif key not in crp and f"{key}TB" in crp:  # as before SWAP 4
        traits.copy(f"{key}TB", to=key)
    else:
        traits.copy_curve("DVS", key)


def _read_dual_factors(traits: Section, crp: InputFile, growth: Growth) -> None:
    argument, wet = ("DVS", "CFW") if growth is Growth.PRESCRIBED else ("LAI", "CFEIC")
    traits.set("crop_factor", 1.0)
    traits.set("dual_factors.by_leaf_area", argument == "LAI")
    traits.copy_curve(argument, "CF", to="dual_factors.transpiration")
    traits.copy_curve(argument, wet)


def _read_interception(traits: Section, crp: InputFile) -> None:
    method = crp.get_switch("SWINTER", (0, *InterceptionMethod))
    traits.set("interception_capacity", 0.0)
    if method:
        traits.set("interception.method", InterceptionMethod(method).label)
    if method == InterceptionMethod.BRADEN:
        traits.copy("COFAB")
    elif method == InterceptionMethod.GASH:
        traits.copy_curve("T", "PFREE")
        traits.copy_curve("T", "PSTEM")
        for key in ("SCANOPY", "AVPREC", "AVEVAP"):
            traits.copy_curve("T", key, scale=MM_PER_CM)
    elif method == InterceptionMethod.RUTTER:
        traits.copy("FIMIN")
        traits.copy("SICCAPLAI", to="interception_capacity", scale=MM_PER_CM)
