"""The two files whose columns the user chooses."""

import numpy as np

from agrofmu.swap.outputs.layout import format_fixed, format_free, format_rows
from agrofmu.swap.outputs.request import Column
from agrofmu.swap.outputs.run_data import RunData
from agrofmu.swap.outputs.variables import BY_DEPTH, VARIABLES, Extent
from agrofmu_components.contract import FloatArray


def format_time_csv(data: RunData) -> str:
    """Return the body of _output.csv."""
    columns = data.request.columns
    units = ["* (d)", *(f"({VARIABLES[column.variable].unit})" for column in columns)]
    names = ["DATETIME", *(column.header for column in columns)]
    cells = [format_free(data.aggregate(c.variable, _get_daily_values(data, c))) for c in columns]
    lines = format_rows([data.format_dates(data.request.days), *cells])
    return "".join([",".join(units) + "\n", ",".join(names) + "\n", *lines])


def _get_daily_values(data: RunData, column: Column) -> FloatArray:
    name, extent = column.variable.removesuffix("[]"), VARIABLES[column.variable].extent
    if extent is Extent.NODE:
        return data.get_profile(name)[1:, column.first]
    if extent is Extent.RANGE:
        return data.water.aggregate_range(name, column.first, column.last)[1:]
    return data.get_daily(name)


def format_depth_csv(data: RunData) -> str:
    """Return the body of _output_tz.csv."""
    request = data.request
    names, compartments = request.profile_variables, request.profile_compartments
    levels = [f"{-depth:.3f}" for depth in data.grid.centre[compartments]]
    columns = [
        np.repeat(data.format_dates(request.days), len(levels)).tolist(),
        levels * len(request.days),
        *(
            format_fixed(data.aggregate(f"{n}[]", data.get_profile(n)[1:, compartments]), "0.5E")
            for n in names
        ),
    ]
    units = ["*", "(cm)", *(f"({BY_DEPTH[name]})" for name in names)]
    header = [",".join(units) + "\n", ",".join(["DATE", "DEPTH", *names]) + "\n"]
    return "".join([*header, *format_rows(columns)])
