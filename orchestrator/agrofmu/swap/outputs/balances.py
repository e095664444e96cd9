"""The balances of each period: a summary in the .bal file, and by store in the .blc file."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from agrofmu.swap.outputs.layout import join_lines
from agrofmu.swap.outputs.run_data import RunData

_STORES = ("PLANT", "SNOW", "POND", "SOIL")
_STOCKS = {"SNOW": "SSNOW", "POND": "POND", "SOIL": "VOLACT"}
_RULE = "=" * 49 + "+" + "=" * 49
Side = tuple[str, Mapping[str, float]]  # a label, and an amount for some of the stores
_BLANK: Side = ("", {})


class _Period:
    def __init__(self, data: RunData, first: int, last: int) -> None:
        # Row 0 is the initial state, so the first and last row are the period's boundaries.
        daily = data.water.values | data.salt.values
        self._values = {name: values[first : last + 2] for name, values in daily.items()}
        self.has_salt = bool(data.salt.values)
        self.is_irrigated = data.is_irrigated
        self.levels = list(enumerate(data.water.drains, start=1))  # number and variable name
        self.initial = {store: float(daily[name][first]) for store, name in _STOCKS.items()}
        self.final = {store: float(daily[name][last + 1]) for store, name in _STOCKS.items()}
        dates = data.dates.date
        self.title = (
            f"\nPeriod             :  {dates[first]}  until  {dates[last]} \n"
            f"Depth soil profile :{data.grid.bottom[-1]:8.2f} cm"
        )

    def __getitem__(self, name: str) -> float:
        return float(self._values[name][1:].sum())

    def sum_gross(self, name: str, sign: int) -> float:
        """Return the absolute sum of the daily values that have `sign`."""
        return float((sign * self._values[name][1:]).clip(min=0).sum())

    def get_stocks(self, name: str) -> tuple[float, float]:
        """Return the initial and the final value of a state variable."""
        return self._values[name][0], self._values[name][-1]


def _iter_periods(data: RunData) -> Iterator[_Period]:
    ends = data.request.balance_days.tolist()
    return (_Period(data, end + 1, last) for end, last in zip([-1, *ends], ends, strict=False))


def format_bal(data: RunData) -> str:
    """Return the body of the .bal file."""
    return join_lines(line for period in _iter_periods(data) for line in _iter_bal_lines(period))


def _iter_bal_lines(period: _Period) -> Iterator[str]:
    yield from (period.title, "", *_format_storage(period))
    gains = {
        "Rain + snow": period["RAIN"] + period["SNOW"],
        "Runon": period["RUNON"],
        "SSDI": period["QSSDI"],
        "Irrigation": period["IRRIG"],
        "Bottom flux": period["QBOTTOM"],
    }
    losses = {
        "Interception": period["INTERC"],
        "Runoff": period["RUNOFF"],
        "Runoff_CN": period["RUNOFFCN"],
        "Transpiration": period["TACT"],
        "Soil evaporation": period["EACT"] + period["SUBLIM"],
        "Crack flux": 0.0,
        **{f"Drainage level {level}": period[name] for level, name in period.levels},
    }
    yield from _iter_balance("Water balance components (cm)", gains, losses, 15, "z9.2f")
    if period.has_salt:
        yield from _iter_salt_balance(period)


def _iter_salt_balance(period: _Period) -> Iterator[str]:
    inflows = {"Rain": "SQPREC", "Irrigation": "SQIRRIG", "Bottom flux": "SQBOT"}
    gains = {label: period[name] for label, name in inflows.items()}
    losses = {
        "Decomposition": period["DECTOT"],
        "Root uptake": period["ROTTOT"],
        "Cracks": 0.0,
        "Drainage": period["SQDRA"],
    }
    if period["SQRUNOFF"]:  # SWAP's runoff carries none
        losses["Runoff"] = period["SQRUNOFF"]
    yield from _iter_balance("Solute balance components (mg/cm2)", gains, losses, 12, "z12.3E")
    yield ""


def _format_storage(period: _Period) -> list[str]:
    def format_column(title: str, initial: float, final: float, spec: str, rule: str) -> list[str]:
        return [title, *map(spec.format, (final, initial)), rule, spec.format(final - initial)]

    initial, final = sum(period.initial.values()), sum(period.final.values())
    columns = [
        [label.ljust(9) for label in ("", "Final   :", "Initial :", "", "Change")],
        format_column("Water storage".rjust(16), initial, final, "{:z13.2f} cm", "   " + "=" * 13),
    ]
    if period.has_salt:
        title, rule = "Solute storage".rjust(24), " " * 7 + "=" * 17
        columns.append(format_column(title, *period.get_stocks("SAMPRO"), "{:z17.3E} mg/cm2", rule))
    return ["".join(cells) for cells in zip(*columns, strict=True)]


def _iter_balance(
    title: str, gains: Mapping[str, float], losses: Mapping[str, float], width: int, spec: str
) -> Iterator[str]:
    """Yield the lines of a two-column balance. `width` is that of the left labels."""

    def join_columns(ins: Mapping[str, float], outs: Mapping[str, float]) -> Iterator[str]:
        left = (f"{label:{width}}:{amount:{spec}}" for label, amount in ins.items())
        right = (f"{label:{width + 3}}:{amount:{spec}}" for label, amount in outs.items())
        return (f"{one:29}{other}" for one, other in zip_longest(left, right, fillvalue=""))

    rule = "=" * 25 + "    " + "=" * 28
    yield from ("", "", title, "", "In".ljust(29) + "Out", rule)
    yield from (*join_columns(gains, losses), rule)
    yield from join_columns({"Sum": sum(gains.values())}, {"Sum": sum(losses.values())})


def format_blc(data: RunData) -> str:
    """Return the body of the .blc file."""
    return join_lines(line for period in _iter_periods(data) for line in _iter_blc_lines(period))


def _iter_blc_lines(period: _Period) -> Iterator[str]:
    entries = list(_iter_entries(period))
    gained, lost = (_sum_sides([entry[side] for entry in entries]) for side in (0, 1))
    initial, final = period.initial, period.final
    stores = "".join(store.rjust(8) for store in _STORES).rjust(48)
    yield from (period.title, _RULE, f"{'INPUT':49}| OUTPUT", f"{stores} |{stores}", _RULE)
    yield from (_format_entry(gain, loss).rstrip() for gain, loss in entries)
    yield from (_RULE, _format_entry(("Sum", gained), ("Sum", lost)), _RULE)
    yield _format_side("Storage Change", {store: final[store] - initial[store] for store in final})
    yield _format_side("Balance Deviation", {store: lost[store] - gained[store] for store in lost})
    yield from ("=" * 99, "")


def _iter_entries(period: _Period) -> Iterator[tuple[Side, Side]]:
    """Yield each line's input and output. A transfer between two stores appears on both sides."""
    initial, final = period.initial, period.final
    rain, irrigation, melt = period["RAIN_NET"], period["IRRIG_NET"], period["MELT"]
    on_snow = final["SNOW"] - initial["SNOW"] - period["SNOW"] + melt + period["SUBLIM"]

    def transfer(label: str, amount: float, origin: str, target: str) -> tuple[Side, Side]:
        return (label, {target: amount}), (label, {origin: amount})

    yield ("Initially Present", initial), ("Finally present", final)
    yield ("Gross Rainfall", {"PLANT": period["RAIN"]}), _BLANK
    received = {"SNOW": on_snow, "POND": rain - on_snow}
    yield ("Nett Rainfall", received), ("Nett Rainfall", {"PLANT": rain})
    if period.is_irrigated:
        yield ("Gross Irrigation", {"PLANT": period["IRRIG"]}), _BLANK
        yield transfer("Nett Irrigation", irrigation, "PLANT", "POND")
    yield _BLANK, ("Interception", {"PLANT": period["INTERC"]})
    yield ("Snowfall", {"SNOW": period["SNOW"]}), _BLANK
    yield transfer("Snowmelt", melt, "SNOW", "POND")
    yield _BLANK, ("Sublimation", {"SNOW": period["SUBLIM"]})
    yield ("SSDI", {"SOIL": period["QSSDI"]}), ("Plant Transpiration", {"SOIL": period["TACT"]})
    yield _BLANK, ("Soil Evaporation", {"POND": period["EACT"]})
    yield ("Runon", {"POND": period["RUNON"]}), ("Runoff", {"POND": period.sum_gross("RUNOFF", 1)})
    yield ("Inundation", {"POND": period.sum_gross("RUNOFF", -1)}), _BLANK
    yield transfer("Infiltr. Soil Surf.", period["QTOPIN"], "POND", "SOIL")
    yield transfer("Exfiltr. Soil Surf.", period["QTOPOUT"], "SOIL", "POND")
    for level, name in period.levels:
        if level == 1:
            yield ("Infiltr. subsurf.", {}), ("Drainage", {})
        label = f"- system {level}"
        infiltration, drainage = (period.sum_gross(name, sign) for sign in (-1, 1))
        yield (label, {"SOIL": infiltration}), (label, {"SOIL": drainage})
    upward, downward = (period.sum_gross("QBOTTOM", sign) for sign in (1, -1))
    yield ("Upward seepage", {"SOIL": upward}), ("Downward seepage", {"SOIL": downward})


def _sum_sides(sides: Sequence[Side]) -> dict[str, float]:
    return {store: sum(amounts.get(store, 0.0) for _, amounts in sides) for store in _STORES}


def _format_entry(gain: Side, loss: Side) -> str:
    return f"{_format_side(*gain)} | {_format_side(*loss, indent=15)}"


def _format_side(label: str, amounts: Mapping[str, float], indent: int = 16) -> str:
    """Format half a line. A long label extends into the padding of the first column."""
    cells = "".join(f"{amounts[key]:z8.2f}" if key in amounts else " " * 8 for key in _STORES)
    return label + (" " * indent + cells)[len(label) :]
