"""Balance sheets for any period, derived from the balances that the components declare."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from agrofmu.master.balance_checker import BalanceChecker, Term
from agrofmu.master.recording import Recording
from agrofmu_components.contract import FloatArray, InputError, Substance
from agrofmu_components.field.period import Period

if TYPE_CHECKING:
    import pandas as pd

WHOLE_FIELD = "field"
COLUMNS = ("substance", "account", "kind", "term", "amount", "unit")
YEARLY_COLUMNS = ("year", *COLUMNS)
LABEL_WIDTH = 34

Line = tuple[str, str, str, str, float, str]
Amounts = dict[str, dict[str, float]]


@dataclass(frozen=True)
class BalanceSheet:
    """The balances of a period, with `error` = `initial` + `inflow` - `outflow` - `final`."""

    start: datetime.date
    end: datetime.date
    table: "pd.DataFrame"
    unchecked: tuple[str, ...]

    def __repr__(self) -> str:
        lines = [f"Balances from {self.start} to {self.end}"]
        accounts = self.table.groupby(["substance", "account", "unit"], sort=False)
        for (substance, account, unit), entries in accounts:
            lines += ["", f"{substance}, {account} ({unit})".replace("_", " ")]
            for category, term, amount in entries[["kind", "term", "amount"]].to_numpy():
                number = f"{amount:12.1e}" if category == "error" else f"{amount:12.2f}"
                lines.append(f"  {category:8}{term:{LABEL_WIDTH}}{number}")
        return "\n".join([*lines, *(f"Not checked: {text}" for text in self.unchecked)])


@dataclass(frozen=True)
class _NetAccount:
    """An account with one weight for each variable, keyed by name and bus column."""

    substance: Substance
    name: str
    stocks: dict[tuple[str, int], float]
    flows: dict[tuple[str, int], float]  # positive inwards

    @classmethod
    def from_terms(cls, substance: Substance, name: str, terms: Iterable[Term]) -> "_NetAccount":
        """Sum `terms`, so that internal transfers cancel and delayed fluxes become stocks."""
        stocks: Counter[tuple[str, int]] = Counter()
        flows: Counter[tuple[str, int]] = Counter()
        for term in terms:
            current, previous = map(int, term.direction.value)
            stocks[term.variable, term.column] += previous
            flows[term.variable, term.column] += current + previous
        return cls(substance, name, dict(+stocks), {key: n for key, n in flows.items() if n})

    def compute_lines(self, rows: FloatArray) -> Iterator[Line]:
        """Return the table rows for the days in `rows[1:]`."""
        totals = {name: n * rows[1:, col].sum() for (name, col), n in self.flows.items()}
        amounts = {
            "initial": {name: n * rows[0, col] for (name, col), n in self.stocks.items()},
            "inflow": {name: totals[name] for (name, _), n in self.flows.items() if n > 0},
            "outflow": {name: -totals[name] for (name, _), n in self.flows.items() if n < 0},
            "final": {name: n * rows[-1, col] for (name, col), n in self.stocks.items()},
        }
        stored = sum(amounts["final"].values()) - sum(amounts["initial"].values())
        amounts["error"] = {"unaccounted": sum(totals.values()) - stored}
        return iter_lines(self.substance, self.name, amounts)


def iter_lines(substance: Substance, account: str, amounts: Amounts) -> Iterator[Line]:
    """Yield a table row for each of `amounts`, which are keyed by the columns kind and term."""
    for category, terms in amounts.items():
        for term, amount in terms.items():
            yield str(substance), account, category, term, amount + 0.0, substance.unit


def compute_balance_sheet(
    recording: Recording, start: datetime.date, end: datetime.date
) -> BalanceSheet:
    """Return the balances from `start` to `end`, inclusive."""
    import pandas as pd

    period = _get_period(recording)
    if not period.start <= start <= end <= period.end:
        raise InputError(
            f"a balance sheet from {start} to {end} needs days in order and within the run, "
            f"{period.start} to {period.end}"
        )
    rows = recording.rows[period.to_day_index(start) : period.to_day_index(end) + 2]
    accounts = _list_net_accounts(recording.checker)
    lines = [line for account in accounts for line in account.compute_lines(rows)]
    return BalanceSheet(start, end, pd.DataFrame(lines, columns=COLUMNS), list_unchecked(recording))


def list_yearly_lines(recording: Recording, *, is_field: bool = True) -> list[tuple[Any, ...]]:
    """Return each term of each balance in each calendar year; for a field, also of their sum."""
    period, checker = _get_period(recording), recording.checker
    parts = (_NetAccount.from_terms(a.substance, str(a.owner), a.terms) for a in checker.accounts)
    accounts = _list_net_accounts(checker) if is_field else list(parts)
    lines = []
    for year in period.years:
        first = max(period.to_day_index(datetime.date(year, 1, 1)), 0)
        rows = recording.rows[first : period.to_day_index(datetime.date(year, 12, 31)) + 2]
        lines += [(year, *line) for account in accounts for line in account.compute_lines(rows)]
    return lines


def compute_yearly_balances(recording: Recording, *, is_field: bool = True) -> "pd.DataFrame":
    """Return `list_yearly_lines` as a table with `YEARLY_COLUMNS`."""
    import pandas as pd

    return pd.DataFrame(list_yearly_lines(recording, is_field=is_field), columns=YEARLY_COLUMNS)


def list_unchecked(recording: Recording) -> tuple[str, ...]:
    """Return a message for each unchecked balance, and for each substance without any."""
    checker = recording.checker
    declared = {account.substance for account in checker.accounts if account.owner}
    missing = (name.replace("_", " ") for name in checker.substances if name not in declared)
    return (*checker.unchecked, *(f"nothing declares a balance of {m}" for m in missing))


def _get_period(recording: Recording) -> Period:
    return Period(recording.start, recording.start + datetime.timedelta(days=recording.days - 1))


def _list_net_accounts(checker: BalanceChecker) -> list[_NetAccount]:
    """Return, for each substance, the field's account and then its parts if it has several."""
    net = []
    for substance in checker.substances:
        accounts = [account for account in checker.accounts if account.substance == substance]
        if not any(account.owner for account in accounts):
            continue
        terms = (term for account in accounts for term in account.terms)
        net.append(_NetAccount.from_terms(substance, WHOLE_FIELD, terms))
        if len(accounts) > 1:
            net += [
                _NetAccount.from_terms(substance, a.owner, a.terms) for a in accounts if a.owner
            ]
    return net
