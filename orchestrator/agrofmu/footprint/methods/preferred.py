"""HortiFootprint's order: measured, else the preferred model, else the default rule."""

import math

from agrofmu.footprint import ipcc
from agrofmu.footprint.conditions import Destination, Texture
from agrofmu.footprint.history import Dose
from agrofmu.footprint.methods import default, emission
from agrofmu.footprint.methods.emission import (
    MEASURED,
    PREFERRED,
    SEWER,
    Emission,
    NotAvailableError,
)
from agrofmu.footprint.periods import ReportingPeriod
from agrofmu.footprint.rules import bouwman, miterra

KG_PER_G = 1e-3  # and mg/l is g/m3


def compute_inventory(period: ReportingPeriod) -> list[Emission]:
    """Return the emissions of `period`, each by the highest-level rule that has its data."""
    try:
        ammonia, oxides = _apply_bouwman(period), default.compute_nox(period, PREFERRED)
    except NotAvailableError as cause:
        ammonia, oxides = (
            default.mark_fallback(default.compute_ammonia(period, period.doses), cause),
            default.NOX_IN_AMMONIA,
        )
    losses = [ammonia, *_compute_nitrate(period, ammonia)]
    nitrous_oxide = [
        default.compute_direct_n2o(period, PREFERRED),
        default.compute_indirect_n2o(period, losses, PREFERRED),
    ]
    return [*losses, *nitrous_oxide, oxides, _compute_phosphate(period)]


def _apply_bouwman(period: ReportingPeriod) -> Emission:
    doses = [dose for dose in period.doses if dose.fertiliser.volatilises and dose.nitrogen]
    lost = sum(dose.nitrogen * _compute_nh3_fraction(dose, period) for dose in doses)
    is_acid = bool(doses) and (period.conditions.soil.ph or 0.0) <= bouwman.ACID_PH
    recalled = ("Bouwman's term for acid soil (recalled)",) if is_acid else ()
    return Emission("NH3", "air", lost, PREFERRED, "Bouwman et al. (2002)", recalled)


def _compute_nh3_fraction(dose: Dose, period: ReportingPeriod) -> float:
    site, soil = period.conditions.site, period.conditions.soil
    if dose.fertiliser.bouwman is None:
        raise NotAvailableError(f"the class of the {dose.material} dose is not known")
    values = emission.require_values(
        soil__ph=soil.ph,
        soil__cation_exchange_capacity=soil.cation_exchange_capacity,
        site__mean_temperature=site.mean_temperature,
    )
    if dose.placement is None:
        raise NotAvailableError(f"the method of the {dose.material} dose is not given")
    return bouwman.compute_nh3_fraction(
        dose.fertiliser.bouwman, dose.placement, site.land_use, **values
    )


def _compute_nitrate(period: ReportingPeriod, ammonia: Emission) -> list[Emission]:
    try:
        if period.conditions.cultivation.in_soil:
            return _apply_miterra(period, ammonia)
        return [_compute_discharge(period, "NO3", "nitrate")]
    except NotAvailableError as cause:
        return [default.mark_fallback(default.compute_nitrate(period), cause)]


def _compute_phosphate(period: ReportingPeriod) -> Emission:
    if period.conditions.cultivation.in_soil:
        return default.compute_phosphate(period)
    try:
        return _compute_discharge(period, "PO4", "phosphate")
    except NotAvailableError as cause:
        return default.mark_fallback(default.compute_phosphate(period), cause)


def _compute_discharge(period: ReportingPeriod, flow: str, key: str) -> Emission:
    discharge = period.conditions.discharge
    if discharge is None:
        raise NotAvailableError("no discharge is given")
    if not discharge.closed:
        raise NotAvailableError("the water system is not closed")
    if not discharge.volume:
        if not discharge.confirmed:
            raise NotAvailableError("the water authority has not confirmed zero discharge")
        return Emission(flow, "discharge", 0.0, MEASURED, "confirmed zero discharge")
    concentration = emission.require_values(**{f"discharge__{key}": getattr(discharge, key)})[key]
    volume = discharge.volume * (period.stop_day - period.first_day) / period.history.period.days
    element = volume * concentration * KG_PER_G / emission.COMPOUND_PER_ELEMENT[flow]
    if discharge.destination is Destination.SEWER:
        return Emission(flow, SEWER, element, MEASURED, "volume times concentration, to a sewer")
    return Emission(flow, "discharge", element, MEASURED, "volume times concentration")


def _apply_miterra(period: ReportingPeriod, ammonia: Emission) -> list[Emission]:
    runoff_fraction, leached_fraction, yearly_deposition = _compute_site_factors(period)
    if unknown := [crop.name for crop in period.harvests if math.isnan(crop.harvested_n)]:
        raise NotAvailableError(f"the yield or N content of {unknown[0]} is not known")
    runoff, deposition = runoff_fraction * period.applied_n, yearly_deposition * period.years
    inputs = period.applied_n + period.fixed_n + deposition
    oxides = ipcc.NOX if ammonia.level == PREFERRED else 0.0
    gases = ammonia.element + (ipcc.IPCC_2006.n2o_from_synthetic + oxides) * inputs
    surplus = inputs - period.harvested_n - gases - runoff  # formula 4
    leached = miterra.compute_leached_n(
        surplus, leached_fraction, inputs=inputs, deposition=deposition
    )
    leaching = f"{leached_fraction:.1%} of the surplus leaches" if leached else "no N surplus"
    return [
        Emission("NO3", "run-off", runoff, PREFERRED, f"MITERRA, {runoff_fraction:.1%} runs off"),
        Emission("NO3", "leaching", leached, PREFERRED, leaching, ammonia.unchecked),
    ]


def _compute_site_factors(period: ReportingPeriod) -> tuple[float, float, float]:
    """Return the run-off fraction, the leaching fraction and the deposition in kg N/ha/year."""
    site, soil = period.conditions.site, period.conditions.soil
    texture = miterra.classify_texture(soil)
    needs_no_clay = soil.clay is None and texture in (Texture.SAND, Texture.PEAT)
    values = emission.require_values(
        site__slope=site.slope,
        site__precipitation_surplus=site.precipitation_surplus,
        site__mean_temperature=site.mean_temperature,
        site__n_deposition=site.n_deposition,
        soil__texture=texture,
        soil__clay=0.0 if needs_no_clay else soil.clay,
        soil__organic_carbon=soil.organic_carbon,
        soil__rooting_depth=soil.rooting_depth,
        soil__depth_to_rock=soil.depth_to_rock,
    )
    assert texture is not None
    runoff = miterra.compute_runoff_fraction(texture, site.land_use, values)
    leaching = miterra.compute_leaching_fraction(texture, site.land_use, values)
    return runoff, leaching, values["n_deposition"]
