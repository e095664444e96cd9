"""Grossbeeren, Germany, 2003-2006: N leached from one local soil and four of Rheinland-Pfalz.

`sites.common.lysimeters` gives the source.
"""

from pathlib import Path

from sites.common.lysimeters import build_lysimeters
from sites.common.site import Quantity, Site

MONICA_ERRORS = {Quantity.TOTAL_LEACHING: 17, Quantity.LEACHING: 89}


def build_site(data_directory: Path) -> Site:
    paths = ["Grossbeeren/GE1", *(f"Rheinland-Pfalz/GE{number}" for number in range(8, 12))]
    return build_lysimeters(data_directory, "grossbeeren", paths, "climate-GE1.csv", MONICA_ERRORS)
