"""The losses of a whole run as rows of text, for the terminal and the report."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from agrofmu.reports.wording import format_cell
from agrofmu.results.days import count_years, get_output
from agrofmu.results.losses import NITRATE_LIMIT, Losses, compute_no3_concentration
from agrofmu.results.tables import RunTables

NOT_SIMULATED = "not simulated"
_GASES = {
    "nitrous_oxide": ("nitrous oxide (N2O)", 2),
    "dinitrogen": ("dinitrogen (N2)", 1),
    "nitric_oxide": ("nitric oxide (NO)", 2),
}
_MIN_WATER = 0.05  # mm; less is displayed as zero, and gets no concentration


class LossRow(NamedTuple):
    label: str
    value: str
    unit: str
    comment: str


class LossSummary(NamedTuple):
    rows: list[LossRow]  # empty without a soil model
    leachate_no3: float  # mg NO3/L, flow-weighted over the run


def summarise_losses(result: RunTables) -> LossSummary:
    """Return the losses of a run, as annual means if it lasts several years.

    Args:
        result: The run.
    """
    recording = result.recording
    losses = Losses(recording, result.scenario.field)
    totals = losses.compute_totals(0, recording.days)
    if not recording.days or all(map(math.isnan, totals.values())):
        return LossSummary([], math.nan)
    years = count_years(recording)

    def format_amount(
        label: str, amount: float, decimals: int = 1, unit: str = "kg N/ha", comment: str = ""
    ) -> LossRow:
        if math.isnan(amount):
            return LossRow(label, format_cell(amount), "", NOT_SIMULATED)
        value = format_cell(amount / (years or 1), decimals)
        return LossRow(label, value, f"{unit} a year" if years else unit, comment)

    caveat = "" if losses.is_ammonia_complete else "only from doses with a volatilisation"
    rows = [format_amount("ammonia (NH3)", totals["ammonia_volatilisation"], comment=caveat)]
    rows += [format_amount(label, totals[name], digits) for name, (label, digits) in _GASES.items()]
    if math.isnan(totals["dinitrogen"]):
        rows.append(format_amount("denitrification", totals["denitrification"]))
    depth = float(np.max(get_output(recording, "leaching_depth")))
    pathways = dict(_iter_pathways(totals, depth))
    for pathway, (nitrate, ammonium, water) in pathways.items():
        rows.append(
            format_amount(
                f"nitrate {pathway}", nitrate, comment=_format_concentration(nitrate, water)
            )
        )
        rows.append(format_amount(f"ammonium {pathway}", ammonium))
    if len(pathways) > 1:
        comment = _format_concentration(totals["nitrate_leaching"], totals["leachate"])
        rows.append(format_amount("nitrate in total", totals["nitrate_leaching"], comment=comment))
    carbon = totals["topsoil_carbon_change"]
    rows.append(format_amount("change of carbon, 0 to 30 cm", carbon, 0, "kg C/ha"))
    return LossSummary(rows, totals["leachate_no3"])


def _iter_pathways(
    totals: Mapping[str, float], depth: float
) -> Iterator[tuple[str, tuple[float, ...]]]:
    """Yield each pathway of water, with its nitrate N, ammonium N (kg/ha) and water (mm)."""
    total = tuple(totals[name] for name in ("nitrate_leaching", "ammonium_leaching", "leachate"))
    drain = tuple(totals[name] for name in ("drain_nitrate", "drain_ammonium", "drain_leachate"))
    below = f"leached below {depth:.0f} cm" if depth > 0 else "leached below the soil"
    if math.isnan(totals["drain_nitrate"] + totals["drain_ammonium"]):
        yield "leached or drained", total
    elif totals["drain_nitrate"] or totals["drain_leachate"] > 0:
        yield below, tuple(np.subtract(total, drain).tolist())
        yield "in drain water", drain
    else:
        yield below, total


def _format_concentration(nitrate_n: float, water: float) -> str:
    """Return the concentration of `nitrate_n` (kg/ha) in `water` (mm), compared with the limit."""
    if not water >= _MIN_WATER:
        return ""
    concentration = compute_no3_concentration(nitrate_n, water)
    relation = "above" if concentration > NITRATE_LIMIT else "within"
    return f"{concentration:z.1f} mg NO3/L, {relation} the limit of {NITRATE_LIMIT:g}"
