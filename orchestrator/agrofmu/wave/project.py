"""The reader of a complete WAVE project, starting from its GENDATA.IN."""

from pathlib import Path

from agrofmu.files.config_dict import ConfigDict, drop_empty_tables, merge_dicts
from agrofmu.scenario.imported import Project
from agrofmu.scenario.versions import FIRST_VERSION
from agrofmu.wave.climate import read_climate
from agrofmu.wave.general import Setup, read_setup
from agrofmu.wave.nitrogen import read_nitrogen
from agrofmu.wave.solutes import read_solutes
from agrofmu.wave.sucros import read_sucros
from agrofmu.wave.syntax import InputChart
from agrofmu.wave.water import read_water

_PRESCRIBED_CROP = "crop"
_NO_NITROGEN = {  # for a run whose solutes are all tracers
    "ammonium": {"in_rain": 0.0},
    "nitrate": {"in_rain": 0.0},
    "initial_contents": {"humus_carbon": 0.0},
}


def read_project(path: Path) -> Project:
    """Read a WAVE project as the values of a scenario.

    Args:
        path: The project's GENDATA.IN. The other files are in its directory.

    Raises:
        InputError: With the first error, which may be an option that is not supported.
    """
    general = InputChart(path, [], [])
    setup = read_setup(general)
    crop, values = _PRESCRIBED_CROP, ConfigDict()
    if setup.has_sucros:
        crop, values = read_sucros(general.open_file("CROPDATA.IN"), setup)
    else:
        values["site"] = {"latitude": 0.0}
        general.add_note("site.latitude is set to 0; only SUCROS would depend on it")
    weather, climate = read_climate(general.open_file("CLIMDATA.IN"), setup)
    for part in (climate, read_water(general.open_file("WATDATA.IN"), setup, crop)):
        values = merge_dicts(values, part)
    if setup.has_solutes:
        values = _add_solutes(values, general, setup, crop)
    header = {
        "format_version": FIRST_VERSION,  # selects the published parameter sets
        "name": path.parent.name,
        "start": setup.period.start,
        "end": setup.period.end,
        "use": {
            "hydrology": "wave",
            "nitrogen": "wave" if setup.has_solutes else "unlimited",
            "crop": "sucros" if setup.has_sucros else "prescribed",
        },
    }
    diagnostics = list(dict.fromkeys(general.diagnostics))
    return Project(drop_empty_tables(header | values), general.files, diagnostics, weather)


def _add_solutes(values: ConfigDict, general: InputChart, setup: Setup, crop: str) -> ConfigDict:
    values = merge_dicts(values, read_solutes(general.open_file("SOLDATA.IN"), setup))
    if not setup.has_nitrogen:
        return merge_dicts(values, {"nitrogen": {"wave": _NO_NITROGEN}})
    rooting_depth = 0.0
    if setup.season and not setup.has_sucros:
        rooting_depth = values["crops"][crop]["prescribed"]["rooting"]["depth_by_stage"][-1][1]
    nitrogen = read_nitrogen(general.open_file("NITDATA.IN"), setup, crop, rooting_depth)
    nitrogen["management"]["applications"][:0] = values["management"]["applications"]
    return merge_dicts(values, nitrogen)
