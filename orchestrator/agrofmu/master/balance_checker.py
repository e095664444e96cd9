"""The daily check of every declared balance and every flux between components."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from agrofmu_components.contract import FloatArray, InputError, Substance
from agrofmu_components.contract.balances import STANDARD_SUBSTANCES, Balance, CouplingFlux
from agrofmu_components.contract.interface import Interface
from agrofmu_components.contract.registry import get_roles
from agrofmu_components.runtime.kernel import bind_arguments
from agrofmu_components.runtime.residuals import sum_residuals

TOLERANCE = 1e-6  # in the substance's unit, for each account on each day


class Direction(Enum):
    """The weights of a term in the residual, for the current and the previous day's value."""

    IN = (1.0, 0.0)
    DELAYED_IN = (0.0, 1.0)
    OUT = (-1.0, 0.0)
    STOCK = (-1.0, 1.0)


@dataclass(frozen=True)
class Term:
    """One variable of a balance, with its column on the bus."""

    variable: str
    direction: Direction
    column: int

    def compute_contribution(self, rows: FloatArray) -> FloatArray:
        """Return the weighted value for each day in `rows[1:]`."""
        current, previous = self.direction.value
        values = rows[:, self.column]
        return current * values[1:] + previous * values[:-1]


@dataclass(frozen=True)
class MassBalance:
    """Terms that must add up to zero on every day."""

    owner: str | None  # a participant, or None for a flux between two
    substance: Substance
    terms: tuple[Term, ...]

    def compute_residual(self, rows: FloatArray) -> FloatArray:
        """Return the inflow minus the outflow and the change in storage, for `rows[1:]`."""
        return np.asarray(sum(term.compute_contribution(rows) for term in self.terms))

    def format_imbalance(self, two_rows: FloatArray) -> str:
        """Return an error message with every term of the day in `two_rows[1]`."""
        scope = f"of {self.owner}" if self.owner else "between components"
        terms = ", ".join(
            f"{term.variable}{' change' * (term.direction is Direction.STOCK)} "
            f"{term.compute_contribution(two_rows)[0] + 0.0:+.9g}"
            for term in self.terms
        )
        residual = f"{self.compute_residual(two_rows)[0]:.3g} {self.substance.unit}"
        substance = self.substance.replace("_", " ")
        return f"the {substance} balance {scope} has a residual of {residual}: {terms}"


class BalanceChecker:
    """The balances of all participants, and of the fluxes between them."""

    def __init__(
        self,
        interfaces: Mapping[str, Interface],
        column: Mapping[str, int],
        substances: Sequence[Substance] = STANDARD_SUBSTANCES,
    ) -> None:
        self._column = column
        self.accounts = [
            self._create_account(label, balance)
            for label, interface in interfaces.items()
            for balance in interface.balances
        ]
        self.unchecked = [
            f"{label} declares no balance, so its own conservation is not checked"
            for label, interface in interfaces.items()
            if not interface.balances and interface.role and interface.role.substance
        ]
        self.unchecked += [str(item) for part in interfaces.values() for item in part.diagnostics]
        producers = {port.name: owner for owner in interfaces.values() for port in owner.outputs}
        for role in get_roles().values():
            for flux in role.coupling_fluxes:
                self._add_flux(flux, producers)
        self.substances = _collect_substances(substances, self.accounts)
        self._terms = [term for account in self.accounts for term in account.terms]
        self._columns = np.array([term.column for term in self._terms], np.uint64)
        self._ends = np.cumsum([len(account.terms) for account in self.accounts], dtype=np.uint64)
        self._weights = np.array([term.direction.value for term in self._terms]).reshape(-1, 2)

    def bind_check(self, rows: FloatArray, first_column: int) -> Callable[[], int]:
        """Return a function that counts the days in `rows[1:]` before the first imbalance.

        Args:
            rows: A contiguous array, which the function reads on each call.
            first_column: The column of `rows` at which this checker's bus begins.
        """
        residuals = np.empty((len(rows) - 1, len(self.accounts)))
        columns = self._columns + np.uint64(first_column)
        arguments = rows, columns, self._ends, self._weights, residuals, TOLERANCE
        return bind_arguments(sum_residuals, arguments, integer_count=0)

    def format_imbalance(self, two_rows: FloatArray) -> str:
        """Return an error message for the first balance that is open on the day `two_rows[1]`."""
        is_closed = np.abs(self.compute_residuals(two_rows)[0]) <= TOLERANCE
        return self.accounts[int(is_closed.argmin())].format_imbalance(two_rows)

    def compute_field_errors(
        self, rows: FloatArray, column: Mapping[str, int] | None = None
    ) -> dict[Substance, FloatArray]:
        """Return the field's daily residual by substance; NaN if no balance is declared.

        Args:
            rows: The initial values, and a row for each day.
            column: The column of each term's variable in `rows`, if not that on the bus.
        """
        residuals, errors = self.compute_residuals(rows, column), {}
        for substance in self.substances:
            mask = [account.substance == substance for account in self.accounts]
            unknown = np.full(len(residuals), np.nan)
            errors[substance] = residuals.T[mask].sum(axis=0) if any(mask) else unknown
        return errors

    def compute_residuals(
        self, rows: FloatArray, column: Mapping[str, int] | None = None
    ) -> FloatArray:
        """Return the residuals by day and account; arguments as for `compute_field_errors`."""
        columns = self._columns
        if column:
            columns = np.array([column[term.variable] for term in self._terms], np.uint64)
        residuals = np.empty((len(rows) - 1, len(self.accounts)))
        rows = np.require(rows, float, ["C", "W"])
        sum_residuals(rows, columns, self._ends, self._weights, residuals, TOLERANCE)
        return residuals

    def _create_account(self, label: str, balance: Balance) -> MassBalance:
        names = (*balance.inflows, *balance.outflows, *balance.stocks)
        if unknown := [name for name in names if name not in self._column]:
            raise InputError(
                f"the {balance.substance} balance of {label} names {', '.join(unknown)}, "
                "which is not among the variables"
            )
        terms = (
            *self._create_terms(balance.inflows, Direction.IN),
            *self._create_terms(balance.outflows, Direction.OUT),
            *self._create_terms(balance.stocks, Direction.STOCK),
        )
        return MassBalance(label, balance.substance, terms)

    def _add_flux(self, flux: CouplingFlux, producers: Mapping[str, Interface]) -> None:
        sent = tuple(name for name in flux.outflows if name in producers)
        received = tuple(name for name in flux.inflows if name in producers)
        if not sent or (received and producers[sent[0]] is producers[received[0]]):
            return  # a flux within one participant is covered by that participant's balance
        if not received:
            missing = flux.inflows[0]
            self.unchecked.append(f"no model outputs {missing}, so that flux is not checked")
        elif {port.name for port in producers[received[0]].inputs}.isdisjoint(sent):
            self.unchecked.append(f"no model reads {', '.join(sent)}, which leaves the field")
        else:
            direction = Direction.DELAYED_IN if flux.is_delayed else Direction.IN
            terms = (
                *self._create_terms(sent, direction),
                *self._create_terms(received, Direction.OUT),
            )
            self.accounts.append(MassBalance(None, flux.substance, terms))

    def _create_terms(self, names: tuple[str, ...], direction: Direction) -> list[Term]:
        return [Term(name, direction, self._column[name]) for name in names]


def _collect_substances(
    expected: Sequence[Substance], accounts: Sequence[MassBalance]
) -> list[Substance]:
    """Return the `expected` substances and then those of `accounts`, each with a single unit."""
    substances = {str(substance): substance for substance in expected}
    for account in accounts:
        first = substances.setdefault(account.substance, account.substance)
        if first.unit != account.substance.unit:
            raise InputError(
                f"balances of {first} are declared both in {first.unit} and in "
                f"{account.substance.unit}"
            )
    return list(substances.values())
