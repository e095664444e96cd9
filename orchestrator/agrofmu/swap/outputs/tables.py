"""The files with fixed columns and one line per output day, such as .inc and .crp."""

from collections.abc import Iterable, Sequence

import numpy as np

from agrofmu.swap.outputs.crop import CropType
from agrofmu.swap.outputs.layout import Cells, format_fixed, format_rows, format_titles
from agrofmu.swap.outputs.request import Indices
from agrofmu.swap.outputs.run_data import RunData, sum_periods
from agrofmu.swap.outputs.water import NO_WATER_TABLE
from agrofmu_components.contract import FloatArray

Table = Sequence[tuple[str, Cells]]  # each column's title and cells

_INCREMENTS = {
    **{"Rain": "RAIN", "Snow": "SNOW", "Irrig": "IRRIG", "Interc": "INTERC", "Runon": "RUNON"},
    **{"Runoff": "RUNOFF", "Tpot": "TPOT", "Tact": "TACT", "Epot": "EPOT", "Eact": "EACT"},
    **{"Drainage": "DRAINAGE", "QBottom": "QBOTTOM"},
}
_TOTALS = {  # by title: the variable and its format
    **{"Rain_g": ("RAIN", "7.2f"), "Rain_n": ("RAIN_NET", "7.2f"), "Irr_g": ("IRRIG", "5.1f")},
    **{"Irr_n": ("IRRIG_NET", "5.1f"), "RunOn": ("RUNON", "7.2f"), "RunOff": ("RUNOFF", "7.2f")},
    **{"Tpot": ("TPOT", "6.2f"), "Tact": ("TACT", "6.2f"), "Epot": ("EPOT", "6.2f")},
    **{"Eact": ("EACT", "6.2f"), "Drain": ("DRAINAGE", "8.3f"), "Bot": ("QBOTTOM", "8.3f")},
    "DStor": ("DSTOR", "8.3f"),
}
_SOLUTE_TOTALS = {
    **{"Root uptake": "ROTTOT", "Decomposition": "DECTOT"},
    **{"Drainage": "SQDRA", "Flux bottom": "SQBOT"},
}
_STRESSES = {
    **{"ESoilWet": "ES0", "Tcropdry": "ET0", "Tcropwet": "EW0", "Epot": "EPOT", "Tpot": "TPOT"},
    **{"Tact": "TACT", "Tredwet": "TREDWET", "Treddry": "TREDDRY", "Tredsol": "TREDSOL"},
    "Tredfrs": "TREDFRS",
}
_SIMULATED = (CropType.WOFOST, CropType.GRASS)
_ALL = tuple(CropType)
_CROP_COLUMNS = (  # titles, their unit and format, and the crop types that fill them
    ("Daycrp", "day", "7.0f", _ALL),
    ("DVS", "-", "6.2f", _ALL),
    ("TSUM", "grC", "6.0f", _ALL),
    ("LAIpot", "-", "7.2f", _SIMULATED),
    ("LAI", "-", "7.2f", _ALL),
    ("Height", "cm", "7.2f", _ALL),
    ("CrpFac", "-", "6.2f", _ALL),
    ("RootdPot", "cm", "7.0f", _SIMULATED),
    ("Rootd", "cm", "7.0f", _ALL),
    ("PWLV WLV PWST WST PWRT WRT", "kg/ha", "8.0f", _SIMULATED),
    ("CPWDM CWDM CPWSO CWSO", "kg/ha", "8.0f", (CropType.WOFOST,)),
    ("PGRASSDM GRASSDM PMOWDM MOWDM PGRAZDM GRAZDM", "kg/ha", "8.0f", (CropType.GRASS,)),
    ("DWLVCROP DWLVSOIL DWST DWRT DWSO HarLosOrm", "kg/ha", "9.2f", (CropType.WOFOST,)),
)
_CROP_NAMES = {"RootdPot": "RDPOT", "Rootd": "RD"}  # the default is the upper-case title


def format_inc(data: RunData) -> str:
    """Return the body of the .inc file."""
    names = _INCREMENTS | {"dstorage": "DSTOR", "baldev": "BALDEV"}
    table = [(title, format_fixed(data.resample(name), "10.5f")) for title, name in names.items()]
    table.insert(len(_INCREMENTS), _format_water_table(data))
    return "*\n" + _format_table([*_format_calendar(data, data.request.days), *table])


def format_wba(data: RunData) -> str:
    """Return the body of the .wba file."""
    calendar = _format_calendar(data, data.request.days)
    table = [
        (key, format_fixed(_accumulate(data, name), spec)) for key, (name, spec) in _TOTALS.items()
    ]
    table += [_format_water_table(data), ("Pond", format_fixed(data.resample("POND"), "6.2f"))]
    table += [
        ("Wbal", format_fixed(_accumulate(data, "BALDEV"), "5.2f")),
        ("Date2", calendar[0][1]),
    ]
    return "*\n" + _format_table([*calendar, *table])


def format_sba(data: RunData) -> str:
    """Return the body of the .sba file."""
    columns = {
        "Flux top": _accumulate(data, "SQPREC") + _accumulate(data, "SQIRRIG"),
        **{title: _accumulate(data, name) for title, name in _SOLUTE_TOTALS.items()},
        "Storage": data.resample("SAMPRO"),
        "Balance": data.resample("SOLBAL"),
    }
    table = [(title, format_fixed(values, "14.4E")) for title, values in columns.items()]
    return "*\n" + _format_table([*_format_calendar(data, data.request.days), *table])


def _accumulate(data: RunData, name: str) -> FloatArray:
    """Return the sum since the start of the balance period, on each output day."""
    periods = np.split(data.get_daily(name), data.request.balance_days[:-1] + 1)
    return np.concatenate([period.cumsum() for period in periods])[data.request.days]


def format_str(data: RunData) -> str:
    """Return the body of the .str file."""
    days = data.request.days
    is_cropped = data.crop.season[days] > 0
    table = [
        (title, format_fixed(sum_periods(data.get_daily(name), days)[is_cropped], "8.4f"))
        for title, name in _STRESSES.items()
    ]
    return "*\n" + _format_table([*_format_calendar(data, days[is_cropped]), *table])


def format_crp(data: RunData) -> str:
    """Return the body of the .crp output file, which also has a line for each harvest."""
    season = data.crop.season
    is_last = np.diff(season, append=0) != 0
    days = np.union1d(data.request.days, np.flatnonzero(is_last))
    days = days[season[days] > 0]
    date, day, _ = _format_calendar(data, days)
    table, units = [date, ("Daynr", [cell.rjust(5) for cell in day[1]])], ["", "day"]
    for names, unit, spec, crop_types in _CROP_COLUMNS:
        for title in names.split():
            values = data.get_daily(_CROP_NAMES.get(title, title.upper()))[days]
            is_filled = np.isin(data.crop.crop_type[days], crop_types)
            table.append((title, format_fixed(np.where(is_filled, values, np.nan), spec)))
            units.append(unit)
    return (
        "*\n*"
        + format_titles(units, _get_widths(table))[1:].replace(",", " ")
        + _format_table(table)
    )


def format_tem(data: RunData) -> str:
    """Return the body of the .tem file."""
    days, soil = data.request.days, data.get_profile("TEMP")
    date, day, count = _format_calendar(data, days)
    indices, air = np.append(0, days + 1), data.water.values["TETOP"]
    table = [
        ("Date", ["    Initial", *date[1]]),
        ("Day", ["  0", *day[1]]),
        ("Daycum", ["     0", *count[1]]),
        ("Tav", format_fixed(air[indices], "6.1f")),
        ("Tetop", format_fixed(air[indices], "6.1f")),
        *(
            (f"T{index + 1}", format_fixed(values, "6.1f"))
            for index, values in enumerate(soil[indices].T)
        ),
        ("TeBot", format_fixed(soil[indices, -1], "6.1f")),
    ]
    return "*\n" + _format_table(table)


def _format_calendar(data: RunData, days: Indices) -> Table:
    return [
        ("Date", [f"{date} " for date in data.format_dates(days)]),
        ("Day", format_fixed(data.dates.day_of_year[days], "3.0f")),
        ("Dcum", format_fixed(days + 1, "6.0f")),
    ]


def _format_water_table(data: RunData) -> tuple[str, Cells]:
    levels = data.resample("GWL")
    cells = format_fixed(np.where(levels == NO_WATER_TABLE, np.nan, levels), "9.1f")
    return "Gwl", [f"{cell} " for cell in cells]


def _get_widths(table: Table) -> Iterable[int]:
    return (len(cells[0]) if cells else 0 for _, cells in table)


def _format_table(table: Table) -> str:
    header = format_titles((title for title, _ in table), _get_widths(table))
    return "".join([header, *format_rows(cells for _, cells in table)])
