"""Paulinenaue, Germany, 2018-2023: N leached from six bare soils.

`sites.common.lysimeters` gives the source.
"""

from pathlib import Path

from sites.common.lysimeters import build_lysimeters
from sites.common.site import Quantity, Site

MONICA_ERRORS = {Quantity.TOTAL_LEACHING: 10, Quantity.LEACHING: 187}


def build_site(data_directory: Path) -> Site:
    paths = [f"Paulinenaue/GE{number}" for number in range(2, 8)]
    return build_lysimeters(
        data_directory, "paulinenaue", paths, "climate-GE2-7.csv", MONICA_ERRORS
    )
