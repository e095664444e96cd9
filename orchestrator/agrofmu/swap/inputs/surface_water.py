"""Extended drainage (SWDRA = 2): channels, their water levels and the weir, from a .dra file."""

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.section import DEPTH_PER_LEVEL, Section, scale_number
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.field.boundaries import Drain, DrainKind
from agrofmu_components.hydrology.swap.weir_options import (
    SurfaceWaterOptions,
    WeirPeriod,
    WeirTarget,
)
from agrofmu_components.physics.units import MM_PER_CM

_NO_WATER, _SECONDARY, _PRIMARY_TOO = 1, 2, 3  # of SWSRF
_PRESCRIBED, _SIMULATED = 1, 2  # of SWSEC
_BY_RESISTANCE, _BY_POWER = 1, 2  # of SWNRSRF
_OPEN = 0  # of SWDTYP
_AUTOMATIC = 2  # of SWMAN
_POWER_LAW = 1  # of SWQHR
_MAX_LEVELS = 5
_MM_HA_PER_DAY = 8640.0  # in 1 m3/s


def read_channels(dra: InputFile) -> list[ConfigDict]:
    """Return the rows of [[drains]]."""
    count = dra.get_switch("NRSRF", range(1, _MAX_LEVELS + 1)) or 0
    rapid = dra.get_switch("SWNRSRF", (0, _BY_RESISTANCE, _BY_POWER))
    if rapid and dra.get_switch("SWDIVD"):
        dra.require_off("SWTOPNRSRF", "limiting interflow's depth")
    return [_read_channel(dra, row, rapid if row == count - 1 else 0) for row in range(count)]


def read_surface_water(dra: InputFile) -> ConfigDict:
    """Return the surface water options, which are empty unless the water level is simulated."""
    if _get_system_type(dra) == _NO_WATER or _get_level_mode(dra) != _SIMULATED:
        return {}
    water = Section(SurfaceWaterOptions, dra)
    water.set("initial_depth", _read_depth(dra, "WLACT"))
    rows = dra.get_rows("IMPEND", "SWMAN", "WSCAP", "WLDIP")
    water.set("weir", [_read_weir_period(dra, row) for row in rows])
    return water.to_table()


def _get_system_type(dra: InputFile) -> int | None:
    return dra.get_switch("SWSRF", (_NO_WATER, _SECONDARY, _PRIMARY_TOO))


def _get_level_mode(dra: InputFile) -> int | None:
    return dra.get_switch("SWSEC", (_PRESCRIBED, _SIMULATED))


def _read_depth(dra: InputFile, key: str, row: int | None = None) -> float | None:
    """Return the depth in cm of the altitude `key`. ALTCU is the altitude of the surface."""
    surface, level = dra.get_number("ALTCU"), dra.get_number(key, row)
    return None if surface is None or level is None else round(surface - level, 9) + 0.0


def _read_channel(dra: InputFile, row: int, rapid: int | None) -> ConfigDict:
    drain = Section(Drain, dra, row)
    drain.set("kind", (DrainKind.INTERFLOW if rapid == _BY_POWER else DrainKind.CHANNEL).label)
    drain.set("distributed", dra.get_switch("SWDIVD") == 1)
    drain.set("depth", _read_depth(dra, "ZBOTDRE", row))
    drain.copy("L", to="spacing")
    last = Section(Drain, dra)
    if rapid == _BY_POWER:
        last.copy("COFINTFL", to="interflow_coefficient", scale=MM_PER_CM)
        last.copy("EXPINTFL", to="interflow_exponent")
    else:
        drain.copy("RDRAIN", to="resistance")
        drain.copy("RINFI", to="infiltration_resistance")
        drain.copy("GWLINF", scale=DEPTH_PER_LEVEL)
        if dra.get_switch("SWDTYP", row=row) == _OPEN:
            drain.copy("WIDTHR", "TALUDR", "RENTRY", "REXIT")
    if rapid == _BY_RESISTANCE:
        last.copy("RSURFDEEP", to="resistance")
        last.copy("RSURFSHALLOW")
    drain.values |= last.values | _read_water_level(dra, is_first=row == 0)
    return drain.to_table()


def _read_water_level(dra: InputFile, *, is_first: bool) -> ConfigDict:
    system = _get_system_type(dra)
    if system in (None, _NO_WATER):
        return {}
    if system == _PRIMARY_TOO and is_first:
        return {"water_depths": _read_level_series(dra, "DATE1", "WLP")}
    if _get_level_mode(dra) == _PRESCRIBED:
        return {"water_depths": _read_level_series(dra, "DATE2", "WLS")}
    return {"behind_weir": True}


def _read_level_series(dra: InputFile, date_key: str, key: str) -> list[list[object]]:
    levels, surface = Section(Drain, dra), dra.get_number("ALTCU") or 0.0
    levels.copy_series(date_key, key, to="water_depths", scale=DEPTH_PER_LEVEL)
    series = levels.values["water_depths"]
    return [[date, round(depth + surface, 9)] for date, depth in series if depth is not None]


def _read_weir_period(dra: InputFile, row: int) -> ConfigDict:
    weir = Section(WeirPeriod, dra, row)
    weir.set("end", dra.get_date("IMPEND", row))
    weir.copy("WSCAP", scale=MM_PER_CM)
    weir.copy("WLDIP")
    if dra.get_switch("SWQHR", (_POWER_LAW, 2)) == _POWER_LAW:
        _read_power_law(weir, dra, row)
    else:
        _read_rating_table(weir, dra, row)
    if dra.get_switch("SWMAN", (1, _AUTOMATIC), row=row) == _AUTOMATIC:
        weir.copy("INTWL")
        for table_row in _find_rows(dra, "IMPER_4E1", row)[:1]:
            weir.set("max_drop_rate", dra.get_number("DROPR", table_row))
            weir.set("sensor_depth", abs(dra.get_number("HDEPTH", table_row) or 0.0))
        rows = _find_rows(dra, "IMPER_4E2", row)
        weir.set("targets", [_read_target(dra, table_row) for table_row in rows])
    return weir.to_table()


def _read_power_law(weir: Section, dra: InputFile, row: int) -> None:
    """Convert SWAP's coefficient, which gives m3/s for a height in m, over SOFCU hectares."""
    weir.set("crest_depth", _read_depth(dra, "HBWEIR", row))
    weir.copy("BETAW")
    alpha, area = dra.get_number("ALPHAW", row), dra.get_number("SOFCU")
    if area is not None and area <= 0:
        dra.add_error("SOFCU", "must be above 0 ha")
    elif alpha is not None and area and (exponent := weir.values["discharge_exponent"]):
        weir.set(
            "discharge_coefficient", scale_number(alpha, _MM_HA_PER_DAY / area / 100**exponent)
        )


def _read_rating_table(weir: Section, dra: InputFile, row: int) -> None:
    points = []
    for table_row in _find_rows(dra, "IMPER_4D", row):
        depth, discharge = _read_depth(dra, "HTAB", table_row), dra.get_number("QTAB", table_row)
        if depth is not None and discharge is not None:
            points.append([depth, scale_number(discharge, MM_PER_CM)])
    dry = [depth for depth, discharge in points if discharge == 0]
    if points and not dry:
        dra.add_error("QTAB", f"must go down to 0 in period {row + 1}")
    weir.set("discharge_table", sorted(points) or None)
    weir.set("crest_depth", min(dry, default=None))


def _read_target(dra: InputFile, row: int) -> ConfigDict:
    target = Section(WeirTarget, dra, row)
    target.set("depth", _read_depth(dra, "WLSMAN", row))
    target.copy("GWLCRIT", scale=DEPTH_PER_LEVEL)
    target.copy("VCRIT", scale=MM_PER_CM)
    target.copy("HCRIT")
    return target.to_table()


def _find_rows(dra: InputFile, key: str, period: int) -> list[int]:
    """Return the indices of the rows whose column `key` refers to the zero-based `period`."""
    rows = [row for row, number in enumerate(dra.get_column(key, float)) if number == period + 1]
    if not rows and key in dra:
        dra.add_error(key, f"has no row for period {period + 1}")
    return rows
