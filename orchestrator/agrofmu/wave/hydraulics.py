"""The first section of WATDATA.IN: retention and conductivity of each layer."""

import math

import numpy as np

from agrofmu.files.config_dict import ConfigDict
from agrofmu.wave.curves import round_value
from agrofmu.wave.general import Setup
from agrofmu.wave.syntax import InputChart, NumberRow
from agrofmu_components.field.curves import VanGenuchten

_HYSTERESIS = {1: "none", 2: "universal", 3: "two-branch"}  # by retention model
_CONDUCTIVITY = {  # by model: its name, and its keys by column after KSAT
    1: ("gardner-power", {"B": "conductivity_alpha", "N": "conductivity_exponent"}),
    2: ("gardner-exponential", {"ALPHA": "conductivity_alpha"}),
    3: ("gilham", {"N": "conductivity_exponent"}),
    4: ("brooks-corey", {"LAMBDA": "conductivity_exponent"}),
    5: ("mualem", {"L": "pore_connectivity"}),
}
_RETENTION = {
    "WCR": "residual_water_content",
    "WCS": "saturated_water_content",
    "ALPHA": "alpha",
    "N": "n",
    "M": "m",
}
_WETTING = {"ALPHAW": "wetting_alpha", "NW": "wetting_n", "MW": "wetting_m"}
_ROUNDING = 0.005  # of a value that is typed with two decimals
_MAX_PORE_CLASSES = 9
_TABLE_HEADS = -np.geomspace(0.01, 1e7, 181)  # cm


def read_horizons(chart: InputChart, setup: Setup) -> tuple[list[ConfigDict], str]:
    """Return the horizons and the option `hysteresis`."""
    if chart.read_flag("multiporosity"):
        horizons, hysteresis = [_read_pore_systems(chart) for _ in setup.layer_sizes], "none"
        if not chart.count_next_numbers():
            chart.read_table("the pore classes", row_count=0)
    else:
        hysteresis = _HYSTERESIS[chart.read_integer("the retention model", 1, len(_HYSTERESIS))]
        horizons = _read_single_porosity(chart, setup, hysteresis)
    for horizon, size in zip(horizons, np.cumsum(setup.layer_sizes), strict=True):
        horizon["bottom"] = round_value(size * setup.thickness)
    for horizon, density in zip(horizons, setup.densities, strict=False):
        horizon["bulk_density"] = round_value(density)
    return horizons, hysteresis


def _read_single_porosity(chart: InputChart, setup: Setup, hysteresis: str) -> list[ConfigDict]:
    model, law_keys = _CONDUCTIVITY[chart.read_integer("the conductivity model", 1, 5)]
    if hysteresis != "none" and model != "mualem":
        raise chart.create_error(f"hysteresis needs conductivity model 5 (mualem), not {model}")
    keys = dict(_RETENTION)
    if hysteresis == "two-branch":
        has_shape = chart.count_next_numbers() > len(_RETENTION) + 2
        keys |= _WETTING if has_shape else {"ALPHAW": _WETTING["ALPHAW"]}
    retention = setup.read_layers(chart, *keys)
    if hysteresis != "none":
        chart.read_number("the change of head that reverses hysteresis")
        chart.add_note("the change of head that reverses hysteresis is not used; any change does")
    conductivity = setup.read_layers(chart, "KSAT", *law_keys)
    all_keys, horizons = (*keys.values(), "saturated_conductivity", *law_keys.values()), []
    for row, law in zip(retention, conductivity, strict=True):
        horizon: ConfigDict = dict(zip(all_keys, row.values + law.values, strict=True))
        horizon["conductivity_model"] = model
        if (horizon.get("wetting_n"), horizon.get("wetting_m")) == (horizon["n"], horizon["m"]):
            del horizon["wetting_n"], horizon["wetting_m"]
        if model == "mualem":
            _restrict_shape(chart, row, horizon)
        elif model == "gilham":
            _rescale_gilham(law, horizon)
        horizons.append(_tabulate_drying(row, horizon) if hysteresis == "universal" else horizon)
    return horizons


def _restrict_shape(chart: InputChart, row: NumberRow, horizon: ConfigDict) -> None:
    """Leave out m, which is 1 - 1/n under Mualem's model (table 2-1)."""
    if horizon["n"] <= 1:
        raise row.create_error(f"N = {horizon['n']:g}: must be above 1 for conductivity model 5")
    if not math.isclose(m := horizon.pop("m"), 1 - 1 / horizon["n"], abs_tol=_ROUNDING):
        chart.add_note(f"M = {m:g} is replaced by 1 - 1/N, as conductivity model 5 requires")


def _rescale_gilham(row: NumberRow, horizon: ConfigDict) -> None:
    """Convert the coefficient of equation 2-13 to the conductivity at saturation."""
    content, exponent = horizon["saturated_water_content"], horizon["conductivity_exponent"]
    if not (0 < content <= 1 and exponent > 0):
        raise row.create_error("conductivity model 3 needs WCS from 0 to 1, and N above 0")
    horizon["saturated_conductivity"] *= content**exponent


def _tabulate_drying(row: NumberRow, wetting: ConfigDict) -> ConfigDict:
    """Return the drying curve of equation 2-8, from which `universal` recovers `wetting`."""
    residual, saturated = wetting["residual_water_content"], wetting["saturated_water_content"]
    alpha, n = wetting["alpha"], wetting["n"]
    if not (0 <= residual < saturated <= 1 and 0 < alpha <= 100 and n <= 10):
        raise row.create_error("needs 0 <= WCR < WCS <= 1, 0 < ALPHA <= 100 and N <= 10")
    curves = VanGenuchten(**{k: v for k, v in wetting.items() if k != "conductivity_model"})
    on_wetting = (curves.compute_water_content(_TABLE_HEADS) - residual) / (saturated - residual)
    saturation = np.clip(on_wetting * (2 - on_wetting), 1e-12, 1)
    same_content_heads = -((saturation ** (n / (1 - n)) - 1) ** (1 / n)) / alpha
    with np.errstate(all="ignore"):  # an extreme L; the horizon's validation rejects the result
        conductivity = np.minimum.accumulate(curves.compute_conductivity(same_content_heads))
    contents = np.minimum.accumulate(residual + (saturated - residual) * saturation)
    rows = [(0.0, saturated, wetting["saturated_conductivity"])]
    rows += zip(_TABLE_HEADS, contents, conductivity, strict=True)
    return {"hydraulic_table": [[float(f"{value:.8g}") for value in row] for row in rows]}


def _read_pore_systems(chart: InputChart) -> ConfigDict:
    row = chart.read_row("NR_POR", "WCR", "WCS", "L", "KSAT")
    systems = [
        dict(zip(("share", "alpha", "n", "m"), values, strict=True))
        for _ in range(row.get_integer(0, "NR_POR", 1, _MAX_PORE_CLASSES))
        for values in [chart.read_row("W", "ALFA", "N", "M").values]
    ]
    if not math.isclose(total := sum(system["share"] for system in systems), 1, abs_tol=_ROUNDING):
        raise chart.create_error(f"the weights W of a layer add up to {total:g}, not 1")
    keys = (*list(_RETENTION.values())[:2], "pore_connectivity", "saturated_conductivity")
    del systems[0]["share"]
    return dict(zip(keys, row.values[1:], strict=True)) | systems[0] | {"pore_systems": systems[1:]}
