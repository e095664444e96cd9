"""NITDATA.IN: residues, organic fertiliser, uptake, rates and the initial pools."""

import datetime
from typing import NamedTuple

import numpy as np

from agrofmu.files.config_dict import ConfigDict
from agrofmu.wave.curves import (
    KG_HA_PER_MG_M2,
    round_value,
    to_contents,
    to_depth_curve,
    to_layers,
    to_points,
)
from agrofmu.wave.general import Setup
from agrofmu.wave.solutes import read_events
from agrofmu.wave.syntax import InputChart
from agrofmu.wave.vegetation import MATURITY
from agrofmu_components.nitrogen.carbon import FRESH_CARBON
from agrofmu_components.physics.units import MM_PER_CM

_TURNOVER = {"RO": "biomass_carbon_to_nitrogen", "FE": "efficiency", "FH": "humification"}
_RATES = {
    "RKNITRI": "nitrification",
    "RKDENIT": "denitrification",
    "RKHYD": "hydrolysis",
    "RKVOL": "volatilisation",
    "RKLIT": "litter",
    "RKMAN": "manure",
    "RKHUM": "humus",
}
_POOLS = ("manure_carbon", "manure_n", "litter_carbon", "litter_n", "humus_carbon", "humus_n")
_ROOT_CARBON_TO_NITROGEN = 10.0  # kg/kg, in WAVE's source code
_CM3_PER_LITRE = 1000.0
_UPTAKE_POINT_COUNT = 33  # the lines between them are within 0.1 % of equation 6-12


class _Addition(NamedTuple):
    date: datetime.date
    carbon: float  # kg/ha
    nitrogen: float  # kg/ha
    depth: float  # cm


def read_nitrogen(chart: InputChart, setup: Setup, crop: str, rooting_depth: float) -> ConfigDict:
    """Return the scenario values of NITDATA.IN.

    Args:
        chart: The file.
        setup: The content of GENDATA.IN.
        crop: The name of the crop, if there is one.
        rooting_depth: That of a prescribed crop at harvest, in cm.
    """
    with chart.open_section("NITUBC.NU") as section:
        returned = _read_returned_fraction(section, setup) if setup.season else 0.0
        additions = _read_organic_fertiliser(section, setup)
    with chart.open_section("NITSINK.NS") as section:
        options: ConfigDict = {
            "turnover": {k: section.read_number(n) for n, k in _TURNOVER.items()}
        }
        options["uptake"], traits = _read_uptake(section, setup) if setup.season else ({}, {})
    with chart.open_section("NITDEC.ND", "NITDECOM.ND") as section:
        options |= _read_rates(section, setup)
    with chart.open_section("NITINIT.NI") as section:
        pools = zip(_POOLS, setup.read_profiles(section, *_POOLS), strict=True)
        options["initial_contents"] = {k: to_layers(setup, to_contents(setup, v)) for k, v in pools}
    chart.skip_output_switches()
    if setup.season and "prescribed" in traits:
        nitrogen = returned * traits["prescribed"]["n_uptake"][-1][1]
        harvest = setup.season.end + datetime.timedelta(days=1)
        if nitrogen and harvest <= setup.period.end:
            carbon = _ROOT_CARBON_TO_NITROGEN * nitrogen
            additions["dead-roots"] = _Addition(harvest, carbon, nitrogen, rooting_depth)
            chart.add_note(f"{nitrogen:g} kg N/ha of dead roots returns as an application")
    crops = {crop: traits} if traits else {}
    return {"nitrogen": {"wave": options}, "crops": crops} | _to_applications(additions)


def _read_returned_fraction(chart: InputChart, setup: Setup) -> float:
    """Return the fraction of the crop's N that WAVE adds to the soil at harvest."""
    fractions = [chart.read_number(name) for name in ("FAG", "FLR", "FHP")]
    if min(fractions) < 0 or round_value(sum(fractions)) > 1:
        raise chart.create_error("FAG, FLR and FHP must be fractions that add up to at most 1")
    if setup.has_sucros:
        chart.add_warning(
            "FAG, FLR and FHP are not used: the shoot is removed, and the simulated roots stay"
        )
    return 1 - round_value(sum(fractions))


def _read_organic_fertiliser(chart: InputChart, setup: Setup) -> dict[str, _Addition]:
    additions = {}
    for number, row in enumerate(read_events(chart, "organic applications", "carbon", "N"), 1):
        carbon, nitrogen = (KG_HA_PER_MG_M2 * amount for amount in row.values[2:])
        if nitrogen and not carbon:
            raise row.create_error("organic N needs carbon; mineral N belongs in SOLDATA.IN")
        if carbon:
            date = setup.period.to_date(row)
            additions[f"manure-{number}"] = _Addition(date, carbon, nitrogen, setup.thickness)
    return additions


def _to_applications(additions: dict[str, _Addition]) -> ConfigDict:
    materials, applications = {}, []
    for name, (date, carbon, nitrogen, depth) in additions.items():
        matter = round_value(carbon / FRESH_CARBON)
        materials[name] = {"organic_matter": 1.0, "organic_n": round_value(nitrogen / matter)}
        applications.append({"date": date, "material": name, "amount": matter, "depth": depth})
    return {"materials": materials, "management": {"applications": applications}}


def _read_uptake(chart: InputChart, setup: Setup) -> tuple[ConfigDict, ConfigDict]:
    """Return the table [uptake], and the crop's values."""
    uptake = {
        "root_radius": chart.read_number("RORAD"),
        "diffusion_distance": chart.read_number("RDO"),
    }
    if setup.has_sucros:
        organs = ("leaves_left", "stems_left", "storage_organs_left")
        return uptake, {"harvest": dict.fromkeys(organs, 0.0)}
    if not 0 < (duration := chart.read_number("G")) <= 1:
        raise chart.create_error(f"G = {duration:g}: must be above 0 and at most 1")
    total, time = (
        KG_HA_PER_MG_M2 * chart.read_number("RNMAXP"),
        np.linspace(0, 1, _UPTAKE_POINT_COUNT),
    )
    curve = to_points(MATURITY * duration * time, total * time**2 * (3 - 2 * time))  # equation 6-12
    uptake["surface_root_density"] = chart.read_number("W0_RDENS") / _CM3_PER_LITRE
    if chart.count_next_numbers():  # version 3 lacks it
        uptake["root_density_decline"] = round_value(
            MM_PER_CM * abs(chart.read_number("ALFA_RDENS"))
        )
    else:
        chart.add_warning("ALFA_RDENS is missing, so uptake.root_density_decline has its default")
    return uptake, {"prescribed": {"n_uptake": curve, "root_length_density": 0.0}}


def _read_rates(chart: InputChart, setup: Setup) -> ConfigDict:
    """Return each rate as its maximum, and as factors by depth."""
    rates, factors = {}, {}
    for key, values in zip(_RATES.values(), setup.read_profiles(chart, *_RATES), strict=True):
        rates[key] = float(np.abs(values).max())
        factors[key] = to_depth_curve(setup, values / (rates[key] or 1))
    return {"rates": rates, "by_depth": factors}
