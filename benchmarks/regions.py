"""The cost of a region: `python benchmarks/regions.py [--fields N] [--years N]`.

Runs the whole command on two Dask workers, for N and for a tenth as many fields. Each has its own
cell of a synthetic grid (the maize example's weather, warmer to the south and wetter to the west),
one of three soils, and an area. Exits 1 if ten times the fields take a tenth more memory.
"""

import argparse
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from ensembles import MAX_MEMORY_GROWTH, Cost, measure_command

from agrofmu.packaged import EXAMPLES

EXAMPLE = EXAMPLES / "maize-slurry"
WARM_UP_FIELD_COUNT = 4  # fields
SCENARIO = EXAMPLE / "scenario.toml"
SOILS = "soil,bottom,texture\n" + "".join(
    f"{name},{bottom},{name}\n"
    for name in ("loamy-sand", "sandy-loam", "loam")
    for bottom in (30, 200)
)


def write_region(directory: Path, fields: int, years: int) -> None:
    side = math.ceil(math.sqrt(fields))
    axes = {"lat": np.linspace(51, 53, side), "lon": np.linspace(4, 7, side)}
    north, east = (xr.DataArray(np.linspace(-1, 1, side, dtype="f4"), dims=dim) for dim in axes)
    table = pd.read_csv(EXAMPLE / "weather.csv", comment="#", index_col="date", parse_dates=True)
    table.columns = [header.partition(" ")[0] for header in table]  # their units are the default
    station = table.loc[: str(1992 + years)].astype("f4").rename_axis("time").to_xarray()
    for name, values in station.items():
        cooling, rain_decline = north * ("temperature" in name), east * (name == "rain")
        maps = ((values - cooling) * (1 - 0.2 * rain_decline)).assign_coords(axes)
        maps.rename(name).to_netcdf(directory / f"{name}.nc", engine="h5netcdf")
    (directory / "soils.csv").write_text(SOILS)
    random = np.random.default_rng(0)
    members = pd.MultiIndex.from_product(axes.values()).to_frame(False)[:fields]
    members.set_axis(["site.latitude", "site.longitude"], axis=1).assign(
        soil=random.choice(["loamy-sand", "sandy-loam", "loam"], fields),
        area=random.uniform(1, 20, fields).round(1),
        province=np.where(members[0] > 52, "north", "south"),
    ).to_csv(directory / "members.csv", index=False)


def measure_region(fields: int, years: int) -> Cost:
    with tempfile.TemporaryDirectory() as name:
        write_region(directory := Path(name), fields, years)
        settings = {
            "end": f"{1992 + years}-12-31",
            "weather.file": directory / "*.nc",
            "site.longitude": 5,
            "soil": f"{{ file = '{directory / 'soils.csv'}', profile = 'loam' }}",
        }
        command = [sys.executable, "-m", "agrofmu", "ensemble", SCENARIO, "--workers=2"]
        command += ["--members", directory / "members.csv", "--out", directory / "out"]
        cost = measure_command(
            [*command, *(f"--set={key}={value}" for key, value in settings.items())]
        )
        assert len(pd.read_csv(directory / "out" / "seasons.csv")) == fields * years
    return cost


def main(field_count: int, years: int) -> bool:
    measure_region(WARM_UP_FIELD_COUNT, 1)  # compiles the kernels, if need be
    sizes = pd.Index([field_count // 10, field_count], name="fields")
    costs = pd.DataFrame([measure_region(fields, years) for fields in sizes], sizes)
    print(costs.assign(field_years_per_cpu_second=sizes * years / costs["cpu_seconds"]).round(1).T)
    growth = (costs.iloc[1] / costs.iloc[0]).filter(like="megabytes").max()
    print(f"Ten times the fields: {growth:.2f} times the memory")
    return bool(growth <= MAX_MEMORY_GROWTH)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=10_000, help="in the large region")
    parser.add_argument("--years", type=int, default=10, choices=range(1, 11), help="of each field")
    arguments = parser.parse_args()
    sys.exit(not main(arguments.fields, arguments.years))
