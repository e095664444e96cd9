"""The solute of a .swp file, as the salt of the hydrology `swap`."""

import datetime
from collections.abc import Sequence

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.section import DEPTH_PER_LEVEL, STEP_WIDTH, Section
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.hydrology.swap.salt_options import SaltOptions

_AS_DRAINS, _CONSTANT, _BY_DATE = 0, 1, 2  # of SWBOTBC
_REACTIONS = {"SWSP": "sorption", "SWDC": "decay", "SWBR": "a mixed aquifer"}


def read_salt(
    swp: InputFile,
    soil: ConfigDict,
    crop_files: Sequence[InputFile],
    irrigations: InputFile | None,
    end_file: InputFile | None,
) -> ConfigDict:
    """Return the salt options; without stress, salt is a tracer. `end_file` is the start."""
    if not swp.get_switch("SWSOLU", default=0):
        return {}
    has_stress = any(crp.is_on("SWSALINITY") for crp in crop_files)
    salt = Section(SaltOptions, swp)
    with salt.discard_if_invalid(unless=has_stress):
        for key, process in _REACTIONS.items():
            swp.require_off(key, f"salinity stress with {process}")
        salt.set("enabled", True)
        salt.copy("CPRE", "DDIF", "TSCF")
        _read_boundaries(salt, swp)
        salt.set("dispersivity", _read_dispersivity(swp, soil["horizons"]))
        start = Section(SaltOptions, end_file or swp)
        start.copy_curve("Z_CML" if end_file else "ZC", "CML", x_scale=DEPTH_PER_LEVEL)
        salt.values |= start.values
        if irrigations:
            salt.set("irrigation_by_date", _read_irrigation_salt(irrigations))
        _read_scheduled_salt(salt, [crp for crp in crop_files if crp.is_on("SCHEDULE")])
    if not salt.values:
        message = "the solute is left out, since it sorbs, decays or is not fully described"
        swp.add_note("SWSOLU", f"{message}; no other result depends on it")
    return salt.to_table()


def _read_boundaries(salt: Section, swp: InputFile) -> None:
    bottom = swp.get_switch("SWBOTBC", (_AS_DRAINS, _CONSTANT, _BY_DATE), default=_AS_DRAINS)
    salt.copy_optional("CDRAIN")
    if bottom == _CONSTANT:
        salt.copy("CSEEP")
    elif bottom == _BY_DATE:
        salt.copy_series("DATEC", "CSEEPARR")
    elif "CDRAIN" in swp:
        salt.copy("CDRAIN", to="seepage")


def _read_dispersivity(swp: InputFile, horizons: list[ConfigDict]) -> list[list[float]] | None:
    lengths, points, top = swp.get_column("LDIS", float), [], 0.0
    if 1 < len(lengths) < len(horizons):
        swp.add_error("LDIS", f"has {len(lengths)} values, but each soil layer needs one")
    for row, horizon in enumerate(horizons if lengths else []):
        length = lengths[min(row, len(lengths) - 1)]
        points += [[top, length], [horizon["bottom"], length]]
        top = horizon["bottom"] + STEP_WIDTH
    return points or None


def _read_irrigation_salt(file: InputFile) -> list[list[object]]:
    """Return the concentration by date, weighted by depth if a day has several irrigations."""
    water: dict[datetime.date, list[tuple[float, float]]] = {}
    for row in file.get_rows("IRDATE", "IRDEPTH", "IRCONC"):
        date, depth = file.get_date("IRDATE", row), file.get_number("IRDEPTH", row)
        concentration = file.get_number("IRCONC", row)
        if date and depth and depth > 0 and concentration is not None:
            water.setdefault(date, []).append((depth, concentration))
    return [
        [date, sum(depth * salt for depth, salt in doses) / sum(depth for depth, _ in doses)]
        for date, doses in sorted(water.items())
    ]


def _read_scheduled_salt(salt: Section, crop_files: Sequence[InputFile]) -> None:
    for crp in crop_files:
        concentration = crp.get_number("CIRRS")
        if salt.values.setdefault("irrigation", concentration) != concentration:
            crp.add_error("CIRRS", f"must be the same as in {crop_files[0].path.name}")
