"""Synthetic grids of 3 by 4 cells, in the layouts of E-OBS, AgERA5 and CMIP.

A cell's rain is 1 + its row + a tenth of its column, counted from the south-west.
"""

import numpy as np
import xarray as xr

LATITUDES, LONGITUDES = np.array([51.5, 52.0, 52.5]), np.array([-0.5, 0.0, 0.5, 1.0])
RAIN = 1 + np.arange(3)[:, None] + np.arange(4) / 10
# The same days in each: 10 and 20 degC, 17.28 MJ/m2 and 4 m/s at 10 m.
E_OBS = {
    **{"tn": (10, "Celsius"), "tx": (20, "Celsius"), "tg": (15, "Celsius"), "rr": (RAIN, "mm")},
    **{"qq": (200, "W/m2"), "fg": (4, "m/s"), "hu": (70, "%")},
}
AGERA5 = {
    "Temperature_Air_2m_Min_24h": (283.15, "K"),
    "Temperature_Air_2m_Min_Night_Time": (284, "K"),
    "Temperature_Air_2m_Max_Day_Time": (293.15, "K"),
    "Precipitation_Flux": (RAIN, "mm d-1"),
    "Solar_Radiation_Flux": (17.28e6, "J m-2 d-1"),
    "Wind_Speed_10m_Mean": (4, "m s-1"),
    "Vapour_Pressure_Mean": (12.48, "hPa"),
}
CMIP = {
    **{"tasmin": (283.15, "K"), "tasmax": (293.15, "K"), "pr": (RAIN / 86400, "kg m-2 s-1")},
    **{"rsds": (200, "W m-2"), "sfcWind": (4, "m s-1"), "hurs": (70, "%")},
}


def create_grid(variables, times=(0, 1), since="2001-07-01", calendar="standard"):
    shape = (len(times), *RAIN.shape)
    maps = {
        name: (("time", "lat", "lon"), np.broadcast_to(value, shape).astype("f4"), {"units": unit})
        for name, (value, unit) in variables.items()
    }
    time = ("time", np.array(times, float), {"units": f"days since {since}", "calendar": calendar})
    return xr.Dataset(maps, {"time": time, "lat": LATITUDES, "lon": LONGITUDES})


def save_grid(grid, path, engine="scipy"):
    grid.to_netcdf(path, engine=engine)
