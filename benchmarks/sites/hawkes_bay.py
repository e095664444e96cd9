"""Havelock North, New Zealand, 2021-2023: mineral N under onion and cut ryegrass on a gley soil.

The site's other rotation is left out, since the source lists its doses as unconfirmed.
`sites.common.vegetable_rotations` gives the source.
Assumption: the former use is grass, since the source starts with a residue of grass, and the top
10 cm hold twice the carbon content of the next 15 cm.
Assumption: free drainage at 175 cm; the source describes neither drains nor a water table.
"""

from pathlib import Path

from sites.common.site import Site
from sites.common.vegetable_rotations import build_rotations


def build_site(data_directory: Path) -> Site:
    site = build_rotations(data_directory, "hawkes_bay", ["HawkesBayRot3"])
    for treatment in site.treatments.values():
        treatment.values["fertility"] = {"former_use": "grass"}
    return site
