"""The oxygen, drought and salinity stress parameters of a .crp file."""

import math

from agrofmu.swap.inputs.section import Section
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.field.crop_water import WetStress
from agrofmu_components.field.crops import Growth
from agrofmu_components.physics.units import MM_PER_CM, MM_PER_M

_UNREACHABLE_HEAD = 100_000.0  # cm, a pressure head that no profile reaches
_FEDDES, BARTHOLOMEUS = 1, 2  # of SWOXYGEN
_BY_REGRESSION = 2  # of SWOXYGENTYPE
_FROM_TISSUE = 1  # of SWROOTRADIUS
_TISSUE_KEYS = ("DRY_MAT_CONT_ROOTS", "AIR_FILLED_ROOT_POR", "SPEC_WEIGHT_ROOT_TISSUE", "VAR_A")


def get_oxygen_method(crp: InputFile) -> int | None:
    """Return SWOXYGEN, or None if it is invalid."""
    return crp.get_switch("SWOXYGEN", (0, _FEDDES, BARTHOLOMEUS), default=_FEDDES)


def read_stresses(traits: Section, crp: InputFile, growth: Growth, *, with_solute: bool) -> None:
    """Add the root distribution and the stress parameters to `traits`."""
    traits.copy("RDCTB")
    crp.require_off("SWRDC", "root density that follows uptake")
    _read_wet_heads(traits, crp)
    if get_oxygen_method(crp) == BARTHOLOMEUS:
        _read_aeration(traits, crp, growth)
    unsupported = {2: "drought after De Jong van Lier"}
    if crp.get_switch("SWDROUGHT", (1,), default=1, unsupported=unsupported):
        traits.copy("HLIM3H", "HLIM3L", "HLIM4")
        traits.copy("ADCRH", "ADCRL", scale=MM_PER_CM)
    if not with_solute and crp.is_on("SWSALINITY"):
        crp.add_note("SWSALINITY", "has no effect without a solute (SWSOLU = 0), as in SWAP")
    osmotic = {2: "osmotic stress, which goes with SWDROUGHT = 2,"}
    if with_solute and crp.get_switch("SWSALINITY", default=0, unsupported=osmotic):
        traits.copy("SALTMAX", "SALTSLOPE")


def _read_wet_heads(traits: Section, crp: InputFile) -> None:
    """Read Feddes' heads. With Bartholomeus' model they are a fallback for other hydrologies."""
    method = get_oxygen_method(crp)
    if not method:
        for name in ("anoxic_head", "wet_head_topsoil", "wet_head_subsoil"):
            traits.set(name, _UNREACHABLE_HEAD)
        return
    with traits.discard_if_invalid(unless=method == _FEDDES):
        traits.copy("HLIM1", "HLIM2U", "HLIM2L")
        for name in ("wet_head_topsoil", "wet_head_subsoil"):  # capped at HLIM1, giving a step
            heads = [traits.values[name], traits.values["anoxic_head"]]
            traits.set(name, None if None in heads else min(heads))


def _read_aeration(traits: Section, crp: InputFile, growth: Growth) -> None:
    """Read the parameters of the process model, which also replaces SWAP's regression.

    The regression needs none of them. Under it, a group that is missing or invalid keeps its
    defaults.
    """
    traits.set("aeration.method", WetStress.OXYGEN_DIFFUSION.label)
    is_required = crp.get_switch("SWOXYGENTYPE", (1, _BY_REGRESSION), default=1) != _BY_REGRESSION
    with traits.discard_if_invalid(unless=is_required):
        traits.copy("Q10_MICROBIAL", "SPECIFIC_RESP_HUMUS")
    with traits.discard_if_invalid(unless=is_required):
        traits.copy("SRL")
        if crp.get_switch("SWROOTRADIUS", (_FROM_TISSUE, 2)) == _FROM_TISSUE:
            traits.set("aeration.root_radius", _compute_root_radius(crp))
        else:
            traits.copy("ROOT_RADIUSO2", scale=MM_PER_M)
    with traits.discard_if_invalid(unless=is_required):
        if growth is Growth.PRESCRIBED:
            traits.copy("Q10_ROOT", "MRFTB", "WRTB")
            traits.copy("C_MROOT", scale=crp.get_number("F_SENES") or 0.0)
        else:
            traits.copy("Q10", to="Q10_ROOT")
    if not is_required:
        message = (
            "SWAP would differ: it uses a regression for a Staring soil, while here oxygen "
            "diffusion is simulated, with this file's root values or else those of maize. On wet "
            "soil the crop may transpire less than half as much; SWOXYGEN = 1 may be closer"
        )
        location = crp.format_location("SWOXYGENTYPE")
        crp.notes.append(Diagnostic.warning("swap-oxygen", message, location))


def _compute_root_radius(crp: InputFile) -> float | None:
    """Return the radius in mm, from the volume per metre of root minus the radius's variance."""
    length, dry, air, density, variance = map(crp.get_number, ("SRL", *_TISSUE_KEYS))
    if length is None or dry is None or air is None or density is None or variance is None:
        return None
    weight = math.pi * length * dry * (1 - air) * density
    if weight <= 0 or 1 / weight <= variance:
        crp.add_error("SWROOTRADIUS", f"SRL, {', '.join(_TISSUE_KEYS)} give no radius above 0")
        return None
    return MM_PER_M * math.sqrt(1 / weight - variance)
