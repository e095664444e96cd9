"""A balance sheet for each pool of Soil-N over any period, as in the report's figure 12."""

import dataclasses
import datetime
from collections.abc import Iterator
from typing import NamedTuple

from agrofmu.results.balances import COLUMNS, BalanceSheet, Line, compute_balance_sheet, iter_lines
from agrofmu.results.soil_n.soil_table import Columns, DailyValues, compute_soil_columns
from agrofmu.results.soil_n.state import resolve_soil_n_options
from agrofmu.results.tables import RunTables
from agrofmu_components.contract import Substance
from agrofmu_components.nitrogen.soil_n.pools import HUMUS_N


class _Account(NamedTuple):
    """Terms by their label on the sheet and their column of the soil table."""

    substance: Substance
    name: str
    stock: str
    inflows: dict[str, str]
    outflows: dict[str, str]


def _list_pools(substance: Substance, prefix: str, loss: str, suffix: str) -> list[_Account]:
    fresh, biomass, humus = (f"{prefix}{pool}" for pool in ("FOM", "Bio", "Hum"))
    return [
        _Account(
            substance,
            "fresh matter",
            fresh,
            {"applied": f"{fresh}_add", "residues": f"{fresh}_cres"},
            {"to_biomass": f"{fresh}2Bio", "to_humus": f"{fresh}2Hum", loss: fresh + suffix},
        ),
        _Account(
            substance,
            "microbial biomass",
            biomass,
            {"from_fresh_matter": f"{fresh}2Bio", "from_humus": f"{humus}2Bio"},
            {"to_humus": f"{biomass}2Hum", loss: biomass + suffix},
        ),
        _Account(
            substance,
            "humus",
            humus,
            {"applied": f"{humus}_add", "residues": f"{humus}_cres"}
            | {"from_fresh_matter": f"{fresh}2Hum", "from_biomass": f"{biomass}2Hum"},
            {"to_biomass": f"{humus}2Bio", "to_stable": f"{humus}2Stable", loss: humus + suffix},
        ),
    ]


def _create_mineral_account(
    name: str, ion: str, gain: dict[str, str], loss: dict[str, str]
) -> _Account:
    with_water = {"top": f"{ion}_intop", "lateral": f"{ion}_inlat", "bottom": f"{ion}_inbot"}
    inflows = {"applied": f"{ion}N_amend", **gain, **with_water}
    outflows = {"uptake": f"{name}_uptake", **loss, "leaching": f"{ion}_out"}
    return _Account(Substance.NITROGEN, name, ion, inflows, outflows)


_NITRIFICATION = ("nitrification", "nitrification_gas")
_ACCOUNTS = (
    _Account(
        Substance.WATER,
        "layer",
        "WVol",
        {"top": "WFl_inTop", "lateral": "WFl_inLat", "bottom": "WFl_inBot"},
        {"evaporation": "WFl_Eva", "transpiration": "WFl_Tra", "outflow": "WFl_Out"},
    ),
    *_list_pools(Substance.ORGANIC_MATTER, "", "respired", "_dis"),
    *_list_pools(Substance.NITROGEN, "N", "mineralisation", "_min"),
    _create_mineral_account(
        "ammonium",
        "NH4",
        {"mineralisation": "ammonium_mineralised"},
        {"volatilisation": "NH3N_volat", **{name: name for name in _NITRIFICATION}},
    ),
    _create_mineral_account(
        "nitrate",
        "NO3",
        {"nitrification": "nitrification"},
        {"immobilisation": "nitrate_immobilised", "denitrification": "denitrification"},
    ),
)


def compute_pool_sheet(result: RunTables, start: datetime.date, end: datetime.date) -> BalanceSheet:
    """Return the balance of each pool. Raise `InputError` unless the run used Soil-N.

    Args:
        result: The run.
        start: The first day.
        end: The last day, inclusive.
    """
    import pandas as pd

    options = resolve_soil_n_options(result.scenario)
    sheet = compute_balance_sheet(result.recording, start, end)  # which checks the dates
    days = DailyValues(result.recording)
    nitrate_uptake, immobilised = days["detail_nitrate_uptake"], days["detail_nitrate_immobilised"]
    columns = compute_soil_columns(result.recording, options) | {
        "ammonium_mineralised": days["n_mineralisation"] + immobilised,
        "ammonium_uptake": days["n_supply"] - nitrate_uptake,
        "nitrate_immobilised": immobilised,
        "nitrate_uptake": nitrate_uptake,
        **{name: days[name] for name in (*_NITRIFICATION, "denitrification")},
        "Hum2Stable": days["detail_humus_stabilised"],
        "NHum2Stable": HUMUS_N * days["detail_humus_stabilised"],
    }
    period = result.scenario.field.period
    day_range = slice(period.to_day_index(start), period.to_day_index(end) + 1)
    selected = {name: values[day_range] for name, values in columns.items()}
    lines = [line for account in _ACCOUNTS for line in _compute_lines(account, selected)]
    return dataclasses.replace(sheet, table=pd.DataFrame(lines, columns=COLUMNS), unchecked=())


def _compute_lines(account: _Account, columns: Columns) -> Iterator[Line]:
    old, end = columns[f"{account.stock}_old"], columns[f"{account.stock}_end"]
    inflows = {label: columns[name].sum() for label, name in account.inflows.items()}
    outflows = {label: columns[name].sum() for label, name in account.outflows.items()}
    if correction := (old[1:] - end[:-1]).sum():
        inflows["correction"] = correction
    amounts = {
        "initial": {"stock": old[0]},
        "inflow": inflows,
        "outflow": outflows,
        "final": {"stock": end[-1]},
        "error": {"unaccounted": old[0] - end[-1] + sum(inflows.values()) - sum(outflows.values())},
    }
    return iter_lines(account.substance, account.name, amounts)
