"""The columns of _nut.csv, by SWAP's names and in its order. Amounts are in kg/ha or mm."""

from agrofmu.master.recording import Recording
from agrofmu.results.soil_n.state import get_history, get_pool_history
from agrofmu_components.contract import FloatArray
from agrofmu_components.nitrogen.soil_n.options import SoilNitrogenOptions
from agrofmu_components.nitrogen.soil_n.pools import (
    BIOMASS,
    BIOMASS_FRACTION,
    BIOMASS_N,
    FRESH_POOLS,
    HUMUS,
    HUMUS_N,
    SOIL_ASSIMILATION,
)
from agrofmu_components.physics.units import KG_HA_PER_KG_M3_MM

Columns = dict[str, FloatArray]

_RESIDUES = {
    "idwrt": "root_residue",
    "idwlv": "leaf_residue",
    "idwst": "stem_residue",
    "iNLOSSL": "leaf_residue_n",
    "iNLOSSR": "root_residue_n",
    "iNLOSSS": "stem_residue_n",
    "idwso": "storage_organ_residue",
    "iNLOSSO": "storage_organ_residue_n",
}
_RESPONSES = {
    "WFPS": "detail_water_filled_pore_space",
    "red_T": "detail_temperature_response",
    "red_W": "detail_decomposition_response",
    "red_W_Nit": "detail_nitrification_response",
    "red_W_Den": "detail_denitrification_response",
    "red_Resp": "detail_respiration_response",
}


def compute_soil_columns(recording: Recording, options: SoilNitrogenOptions) -> Columns:
    """Return the daily values by column. A script's corrections appear as steps between rows.

    Args:
        recording: The days of a run with Soil-N.
        options: Its complete Soil-N options.
    """
    days = DailyValues(recording)
    matter = _tabulate_organic_matter(days)
    return {
        **matter,
        "cDissi": days["detail_carbon_respired"],
        **_tabulate_organic_n(days, matter),
        "Nminer": days["n_mineralisation"],
        **_tabulate_ammonium(days, options),
        **_tabulate_nitrate(days, options),
        "Ndemand": days["n_demand"],
        "Nsupply": days["n_supply"],
        **_tabulate_water(days),
        **{column: get_history(recording, name)[:-1] for column, name in _RESIDUES.items()},
        **{column: days[name] for column, name in _RESPONSES.items()},
    }


class DailyValues:
    """Any variable of a recording, with one value for each day."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording

    def __getitem__(self, name: str) -> FloatArray:
        return get_history(self.recording, name)[1:]


def _tabulate_stock(name: str, stock: FloatArray, correction: FloatArray | float = 0.0) -> Columns:
    old, end = stock[:-1] + correction, stock[1:]
    return {f"{name}_old": old, f"{name}_end": end, f"{name}_dif": old - end}


def _tabulate_decay(name: str, decomposed: FloatArray, assimilated: FloatArray) -> Columns:
    return {
        f"{name}2Bio": BIOMASS_FRACTION * assimilated,
        f"{name}2Hum": (1 - BIOMASS_FRACTION) * assimilated,
        f"{name}_dis": decomposed - assimilated,
    }


def _tabulate_organic_matter(days: DailyValues) -> Columns:
    pools = get_pool_history(days.recording)
    biomass, humus = days["detail_microbial_biomass_decomposed"], days["detail_humus_decomposed"]
    fresh = days["detail_fresh_matter_decomposed"]
    fresh_stock = pools[:, :FRESH_POOLS].sum(axis=1) + get_history(
        days.recording, "surface_residue"
    )
    return {
        **_tabulate_stock("FOM", fresh_stock),
        "FOM_add": days["organic_matter_applied"] - days["detail_humus_applied"],
        "FOM_cres": days["organic_matter_residues"] - days["detail_humus_residues"],
        **_tabulate_decay("FOM", fresh, days["detail_fresh_matter_assimilated"]),
        **_tabulate_stock("Bio", pools[:, BIOMASS]),
        **_tabulate_decay("Bio", biomass, SOIL_ASSIMILATION * biomass),
        **_tabulate_stock("Hum", pools[:, HUMUS]),
        "Hum_add": days["detail_humus_applied"],
        "Hum_cres": days["detail_humus_residues"],
        **_tabulate_decay("Hum", humus, SOIL_ASSIMILATION * humus),
    }


def _tabulate_organic_n(days: DailyValues, matter: Columns) -> Columns:
    def split_release(name: str, released: FloatArray) -> Columns:
        biomass, humus = BIOMASS_N * matter[f"{name}2Bio"], HUMUS_N * matter[f"{name}2Hum"]
        mineralised = released - biomass - humus
        return {f"N{name}2Bio": biomass, f"N{name}2Hum": humus, f"N{name}_min": mineralised}

    pools = get_pool_history(days.recording)
    applied, residues = HUMUS_N * matter["Hum_add"], HUMUS_N * matter["Hum_cres"]
    return {
        **_tabulate_stock("NFOM", get_history(days.recording, "detail_fresh_matter_n")),
        "NFOM_add": days["detail_organic_n_applied"] - applied,
        "NFOM_cres": days["n_residues"] - residues,
        **split_release("FOM", days["detail_fresh_matter_n_released"]),
        **_tabulate_stock("NBio", BIOMASS_N * pools[:, BIOMASS]),
        **split_release("Bio", BIOMASS_N * days["detail_microbial_biomass_decomposed"]),
        **_tabulate_stock("NHum", HUMUS_N * pools[:, HUMUS]),
        "NHum_add": applied,
        "NHum_cres": residues,
        **split_release("Hum", HUMUS_N * days["detail_humus_decomposed"]),
    }


def _tabulate_inflows(
    days: DailyValues, name: str, top: float, lateral: float, bottom: float
) -> Columns:
    in_rain = KG_HA_PER_KG_M3_MM * top * days["detail_layer_top_inflow"].clip(min=0)
    return {
        f"{name}N_cres": 0 * days["n_residues"],  # residues hold no mineral N
        f"{name}_intop": in_rain + days["detail_dry_deposition"],
        f"{name}_inlat": KG_HA_PER_KG_M3_MM * lateral * days["detail_layer_lateral_inflow"],
        f"{name}_inbot": KG_HA_PER_KG_M3_MM * bottom * days["detail_layer_seepage"],
    }


def _sum_nitrate_uptake(days: DailyValues) -> FloatArray:
    """Return the uptake. As in SWAP, immobilised nitrate counts as uptake and returned ammonium."""
    return days["detail_nitrate_uptake"] + days["detail_nitrate_immobilised"]


def _tabulate_ammonium(days: DailyValues, options: SoilNitrogenOptions) -> Columns:
    correction = days["soil_n_correction"] - days["detail_nitrate_correction"]
    top, lateral = options.ammonium_in_rain, options.ammonium_in_lateral_inflow
    return {
        **_tabulate_stock("NH4", get_history(days.recording, "soil_ammonium"), correction),
        "NH4N_amend": days["detail_ammonium_applied"],
        **_tabulate_inflows(days, "NH4", top, lateral, options.ammonium_in_seepage),
        "NH4_upt": days["n_supply"] - _sum_nitrate_uptake(days),
        "NH4_out": days["ammonium_leaching"],
        "NH3N_volat": days["ammonia_volatilisation"],
        # SWAP has no column for the gas of nitrification, so it passes through nitrate.
        "NH4_nitrif": days["nitrification"] + days["nitrification_gas"],
    }


def _tabulate_nitrate(days: DailyValues, options: SoilNitrogenOptions) -> Columns:
    sources = options.nitrate_in_rain, options.nitrate_in_lateral_inflow, options.nitrate_in_seepage
    nitrate = get_history(days.recording, "soil_nitrate")
    return {
        **_tabulate_stock("NO3", nitrate, days["detail_nitrate_correction"]),
        "NO3N_amend": days["detail_nitrate_applied"],
        **_tabulate_inflows(days, "NO3", *sources),
        "NO3_upt": _sum_nitrate_uptake(days),
        "NO3_out": days["nitrate_leaching"],
        "NO3_denitr": days["denitrification"] + days["nitrification_gas"],
    }


def _tabulate_water(days: DailyValues) -> Columns:
    water = get_history(days.recording, "detail_layer_water")
    return {
        **_tabulate_stock("WVol", water, days["detail_layer_water_correction"]),
        "WFl_inTop": days["detail_layer_top_inflow"],
        "WFl_inLat": days["detail_layer_lateral_inflow"],
        "WFl_inBot": days["detail_layer_seepage"],
        "WFl_Eva": days["evaporation"],
        "WFl_Tra": days["transpiration"],
        "WFl_Out": days["detail_layer_outflow"],
    }
