"""The inventory in the layout of Brightway's `CSVImporter`, with its biosphere flow names."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from agrofmu.footprint.conditions import Cultivation
from agrofmu.footprint.methods.emission import SEWER
from agrofmu_components.physics.units import M2_PER_HA

DATABASE = "agrofmu"
PRODUCT = "cultivation"

_EXCHANGE_COLUMNS = ("name", "amount", "unit", "type", "categories", "comment", "location")
_BIOSPHERE_NAMES = {
    "NH3": "Ammonia",
    "N2O": "Dinitrogen monoxide",
    "NOx": "Nitrogen oxides",
    "NO3": "Nitrate",
    "NH4": "Ammonium",
    "PO4": "Phosphate",
    "CO2": "Carbon dioxide, fossil",
}
_AIR, _SURFACE_WATER = "air::non-urban air or from high stacks", "water::surface water"
_COMPARTMENTS = {
    **dict.fromkeys(("air", "indirect", "urea", "carbonate"), _AIR),
    **dict.fromkeys(("run-off", "discharge"), _SURFACE_WATER),
    "leaching": "water::ground-",
    "soil": "soil::agricultural",
}


def iter_inventory_rows(periods: pd.DataFrame, pathways: pd.DataFrame) -> Iterator[Sequence[Any]]:
    """Yield the CSV rows of a one-hectare activity for each scenario, period and method."""
    by_key = {(row["scenario"], row["period"]): row for row in periods.to_dict("records")}
    activities: dict[tuple[str, str, str], list[Any]] = {}
    for row in pathways.to_dict("records"):
        activities.setdefault((row["scenario"], row["period"], row["method"]), []).append(row)
    yield ["Database", DATABASE]
    for number, (key, emissions) in enumerate(activities.items(), start=1):
        period = by_key[key[:2]]
        # Brightway reads "::" as a list.
        name = ", ".join(["field emissions", *key]).replace(":", ";")
        yield []
        yield ["Activity", name]
        yield ["code", f"field-{number}"]
        yield ["reference product", PRODUCT]
        yield ["location", "GLO"]
        yield ["unit", "hectare"]
        for basis in ("fresh", "dry"):
            if period[f"{basis}_yield"] > 0:
                yield [f"{basis} yield in tonnes", period[f"{basis}_yield"]]
        for row in emissions:
            if row["pathway"] == SEWER:
                yield [f"{row['flow']} to the sewer in kg", row["kg_per_ha"]]
        yield ["Exchanges"]
        yield [*_EXCHANGE_COLUMNS, "reference product"]
        yield [name, 1, "hectare", "production", "", "", "GLO", PRODUCT]
        yield _build_occupation_row(period)
        yield from (
            _build_exchange_row(row)
            for row in emissions
            if row["pathway"] != SEWER and not math.isnan(row["kg_per_ha"])
        )


def _build_occupation_row(period: Any) -> Sequence[Any]:
    cultivation = next(item for item in Cultivation if item.label == period["cultivation"])
    name = "Occupation, annual crop" + ", greenhouse" * cultivation.is_protected
    area = M2_PER_HA * period["years"]
    return [name, area, "square meter-year", "biosphere", "natural resource::land"]


def _build_exchange_row(emission: Any) -> Sequence[Any]:
    name, amount = _BIOSPHERE_NAMES[emission["flow"]], emission["kg_per_ha"]
    pathway = emission["pathway"]
    if pathway == "soil":  # the biosphere has no phosphate there
        name, amount = "Phosphorus", emission["kg_n_or_p_per_ha"]
    comment = f"{pathway}, {emission['level']}"
    return [name, amount, "kilogram", "biosphere", _COMPARTMENTS[pathway], comment]
