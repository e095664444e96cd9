"""Kingaroy, Queensland, 2011-2012: nitrate and N2O under wheat and maize with three doses of urea.

Measured by De Antoni Migliorati et al. (2014), and entered as DSSAT's QUKY1101 to QUKY1103 by
M. De Antoni Migliorati, P. Grace and C. Porter. Nitrate and water are those of 5-30 cm. Every input
is as `agrofmu convert` reads it. The former use is arable: a legume came before.
"""

from functools import partial
from pathlib import Path

import numpy as np

from sites.common import dssat
from sites.common.samplers import sample_nitrogen, sample_nitrous_oxide, sample_water_content
from sites.common.site import Measurement, Quantity, Site

EXPERIMENTS = ("QUKY1101", "QUKY1102", "QUKY1103")
THICKNESSES = np.array([5, 10, 10])  # cm, of layers 2 to 4


def build_site(data_directory: Path) -> Site:
    treatments, measurements = {}, []
    sample_nitrate = partial(sample_nitrogen, top=5, bottom=30, forms=["nitrate"])
    sample_water = partial(sample_water_content, top=5, bottom=30)
    for name in EXPERIMENTS:
        (treatment,) = dssat.convert_experiment(
            data_directory, f"Sequence/{name}.SQX", "QDKY"
        ).values()
        treatments[name], values = treatment, treatment.values
        table = dssat.read_dated_table(data_directory, f"Sequence/{name}.SQT")
        table = table.sort_index().loc[values["start"] : values["end"]]
        densities = [horizon["bulk_density"] for horizon in values["soil"]["horizons"][1:4]]
        nitrate = table[["NI2D", "NI3D", "NI4D"]].dot(THICKNESSES * densities / 1e4)
        water = table[["SW2D", "SW3D", "SW4D"]].dot(100 * THICKNESSES / THICKNESSES.sum())
        measurements += [
            Measurement(Quantity.NITRATE, name, nitrate, sample_nitrate),
            Measurement(Quantity.WATER_CONTENT, name, water, sample_water),
            Measurement(Quantity.NITROUS_OXIDE, name, table.N2OED, sample_nitrous_oxide),
        ]
    return Site("kingaroy", treatments, measurements, needs_profiles=True)
