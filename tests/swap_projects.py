"""Copies of the SWAP project rotation-drains, with some of their keys changed."""

import shutil
import tomllib
from pathlib import Path

import numpy as np

from agrofmu.swap.ttutil.syntax import parse_entries

DATA = Path(__file__).parent / "data" / "swap"
VARIATIONS = tomllib.loads((DATA / "variations.toml").read_text())
GRASS_ROTATION = """
INLIST_CSV = 'interc,runoff,eact,tact,drainage,qbottom,volact,lai,rd,mowdm,grazdm'
CROPSTART CROPEND CROPFIL CROPTYPE
2002-01-01 2002-12-31 'grass' 3
2003-01-01 2003-12-31 'grass' 3"""
MET_HEADER = "Station,DD,MM,YYYY,Rad,Tmin,Tmax,Hum,Wind,Rain,ETref,Wet"


# Every file, at intervals that restart each year, on two dates besides, and when a balance ends.
ALL_OUTPUT = """
TEND = 2003-12-31; FLCROPNUT = .FALSE.; DTMAX = 0.01
PERIOD = 200; SWRES = 1; SWODAT = 1; OUTDATINT = 2002-09-15 2003-08-20; DATEFIX = 31 3
SWWBA = 1; SWEND = 1; SWVAP = 1; SWBAL = 1; SWBLC = 1; SWATE = 1; SWINC = 1; SWCRP = 1; SWSTR = 1
INLIST_CSV = 'gwl,watbal,crop,rain_net,irrig_net,wc[-45.5,3],k[-20],flux[-10.0],subreg_min[0:-30]'
SWCSV_TZ = 1; INLIST_CSV_TZ = 'wc,h,temp'; TZ_Z1_Z2 = -10.0 -50.0
"""


def create_project(directory, changes=None):
    """Copy the project and return its .swp file. `changes` are lines to set, by file name."""
    results = shutil.ignore_patterns("expected")
    shutil.copytree(DATA / "rotation-drains", directory, ignore=results, dirs_exist_ok=True)
    for name, lines in (changes or {}).items():
        set_keys(directory / name, lines)
    return directory / "swap.swp"


def set_keys(path, lines):
    """Append `lines` to a file, and comment out the keys that they replace."""
    text = path.read_text() if path.exists() else ""
    entries, file_lines = parse_entries(text, path.name), text.split("\n")
    for key in parse_entries(lines, "the change").keys() & entries.keys():
        for line in {entries[key].line, *(value.line for value in entries[key].values)}:
            file_lines[line - 1] = "*"
    path.write_text("\n".join([*file_lines, lines, ""]))


def create_variation(directory, name):
    """Create two years of a variation, with the soil tables and yearly weather that some need."""
    swp = create_project(directory, {"swap.swp": "TEND = 2003-12-31"})
    if "grass.crp" in VARIATIONS[name]:
        shutil.copy(DATA / "grass.crp", directory)
        set_keys(swp, GRASS_ROTATION)
        set_keys(directory / "field.snp", "LaiCritNupt = 0.0")  # else SWAP loses N under a stubble
    for file, lines in VARIATIONS[name].items():
        set_keys(directory / file, lines)
    _write_soil_table(directory / "topsoil.csv", 0.02, 0.45, 0.02, 1.4, 15.0, -1.0)
    _write_soil_table(directory / "subsoil.csv", 0.02, 0.38, 0.0213, 1.951, 12.68, 0.168)
    days = (directory / "weather.met").read_text().splitlines()
    for year in (2002, 2003):
        rows = [day for day in days if f",{year}," in day]
        (directory / f"weather.{year % 1000:03}").write_text("\n".join([MET_HEADER, *rows, ""]))
    return swp


def _write_soil_table(path, residual, saturated, alpha, n, conductivity, connectivity):
    heads = np.append(-np.logspace(7, -2, 120), 0.0)
    m = 1 - 1 / n
    saturation = (1 + (alpha * -heads) ** n) ** -m
    contents = residual + (saturated - residual) * saturation
    relative = saturation**connectivity * (1 - (1 - saturation ** (1 / m)) ** m) ** 2
    rows = np.column_stack([heads, contents, conductivity * relative])
    np.savetxt(path, rows, "%.9e", ",", header="headtab,thetatab,conductab", comments="")
