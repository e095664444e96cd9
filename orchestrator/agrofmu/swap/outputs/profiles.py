"""The .vap file: the whole profile at the start, and on each output day."""

import datetime

import numpy as np

from agrofmu.swap.outputs.layout import Cells, format_fixed, format_rows, format_titles
from agrofmu.swap.outputs.run_data import RunData
from agrofmu_components.contract import FloatArray

_EXPLANATION = """\
* Explanation:   fluxes of drainage, root extraction, water and solute are means over the day
*                fluxes of water and solute apply to the top of a compartment
*                solute1 = concentration in soil water
*                solute2 = total concentration (dissolved + adsorbed)

"""
_COLUMNS = {  # by title: unit, format, and the variable of the compartments
    "wcontent": ("cm3/cm3", "9.3f", "WC"),
    "phead": ("cm", "11.3E", "H"),
    "hconduc": ("cm/d", "11.3E", "K"),
    "drainage": ("cm/d", "11.3E", "DRAIN"),
    "rootext": ("cm/d", "11.3E", "RWU"),
    "waterflux": ("cm/d", "11.3E", "FLUX"),
    "temp": ("oC", "7.2f", "TEMP"),
    "solute1": ("mg/cm3", "11.3E", "CONC"),
    "solute2": ("mg/cm3", "11.3E", "CONCADS"),
    "soluteflux": ("mg/cm2/d", "11.3E", "SOLUTEFLUX"),
}


def format_vap(data: RunData) -> str:
    """Return the body of the .vap file. Each profile ends with a line for the bottom flux."""
    grid, indices = data.grid, np.append(0, data.request.days + 1)
    previous_day = data.dates[0].date() - datetime.timedelta(1)
    dates = [f"{date} " for date in (previous_day, *data.format_dates(indices[1:] - 1))]
    day_numbers = np.append(data.dates[0].day_of_year - 1, data.dates.day_of_year[indices[1:] - 1])

    def repeat_daily(cells: Cells) -> Cells:
        return [cell for cell in cells for _ in range(len(grid) + 1)]

    def format_depths(depths: FloatArray, base: float) -> Cells:
        return [*format_fixed(-np.append(depths, base), "7.1f")] * len(indices)

    def format_profile(name: str, spec: str) -> Cells:
        inside = data.get_profile(name)[indices]
        bases = {"FLUX": -data.water.downward_flux[indices, -1], "SOLUTEFLUX": 0 * inside[:, -1]}
        base = bases.get(name, np.full(len(indices), np.nan))
        return format_fixed(np.column_stack([inside, base]), spec)

    table = {
        "date": ("", repeat_daily(dates)),
        "depth": ("cm", format_depths(grid.centre, grid.bottom[-1])),
        **{
            title: (unit, format_profile(name, spec))
            for title, (unit, spec, name) in _COLUMNS.items()
        },
        "top": ("cm", format_depths(grid.top, grid.bottom[-1])),
        "bottom": ("cm", format_depths(grid.bottom, np.nan)),
        "day": ("nr", repeat_daily(format_fixed(day_numbers, "4.0f"))),
        "dcum": ("nr", repeat_daily(format_fixed(indices, "5.0f"))),
    }
    units, columns = zip(*table.values(), strict=True)
    widths = [len(cells[0]) for cells in columns]
    unit_line = format_titles(units, widths).replace(",", " ", 1)
    return "".join([_EXPLANATION, unit_line, format_titles(table, widths), *format_rows(columns)])
