"""Lincoln, New Zealand, 2020-2023: mineral N under two vegetable rotations on silt loam.

One is wheat, broccoli, onion and seed ryegrass; the other pak choi, oats, potato and seed ryegrass.
The former use is arable: potato and oats. `sites.common.vegetable_rotations` gives the source.

The samples of November 2021 are far above those before and after, even without fertiliser. The
source adds 110 kg N/ha to the second rotation that year, in doses that are not in its diary.
"""

from dataclasses import replace
from pathlib import Path

from sites.common.site import Quantity, Site
from sites.common.vegetable_rotations import build_rotations

# The source stores an RMSE of 72 kg/ha for APSIM, which was adjusted to the site. Assumption: its
# 240 samples are those of all treatments of the first rotation, whose mean is 86 kg/ha.
APSIM_ERRORS = {Quantity.MINERAL_N: 84}


def build_site(data_directory: Path) -> Site:
    site = build_rotations(data_directory, "lincoln_vegetables", ["LincolnRot1", "LincolnRot2"])
    return replace(site, peer_name="APSIM", peer_errors=APSIM_ERRORS)
