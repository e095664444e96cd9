"""One mode of a pore size distribution, and conductivity laws, as functions of suction in cm.

Relative saturation follows van Genuchten (1980). Relative conductivity follows Mualem (1976),
Gardner (1958) or Brooks and Corey (1964).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from agrofmu_components.contract import Choice, FloatArray, Record, quantity
from agrofmu_components.contract.quantity import declare_optional
from agrofmu_components.runtime.kernel import elementwise


@elementwise
def compute_saturation(alpha: float, n: float, m: float, suction: Any) -> Any:
    """Return van Genuchten's relative saturation, from 0 to 1.

    Args:
        alpha: Van Genuchten's alpha, in 1/cm.
        n: Van Genuchten's n.
        m: Van Genuchten's m.
        suction: Suctions of at least 0 cm.
    """
    return (1 + (alpha * suction) ** n) ** -m


@elementwise
def compute_mualem_integral(alpha: float, n: float, suction: Any) -> Any:
    """Return Mualem's integral of 1 / suction over the filled pores in 1/cm, for m = 1 - 1/n.

    Args:
        alpha: Van Genuchten's alpha, in 1/cm.
        n: Van Genuchten's n, above 1.
        suction: Suctions of at least 0 cm.
    """
    return -alpha * np.expm1(-(1 - 1 / n) * np.log1p(np.reciprocal((alpha * suction) ** n)))


class PoreSystem(Record):
    """A van Genuchten curve that holds a fraction of the water (Durner 1994)."""

    share: float = quantity("1", "its part of the water that can drain", above=0, maximum=1)
    alpha: float = quantity("1/cm", "van Genuchten's alpha", above=0, maximum=100)
    n: float = quantity("1", "van Genuchten's n", minimum=0.1, maximum=10)
    m: float | None = declare_optional(
        "1", "van Genuchten's m; else 1 - 1/n", minimum=0.001, maximum=10
    )

    def __hash__(self) -> int:
        return hash((self.share, self.alpha, self.n, self.m))

    def iter_errors(self) -> Iterator[str]:
        if self.m is None and self.n <= 1:
            yield f"n ({self.n:g}) must lie above 1, unless m is given"

    def compute_saturation(self, suction: FloatArray) -> FloatArray:
        m = self.m or 1 - 1 / self.n
        return np.asarray(compute_saturation(self.alpha, self.n, m, suction))

    def compute_mualem_integral(self, suction: FloatArray) -> FloatArray:
        """Return Mualem's integral of 1 / suction over the filled pores, in 1/cm, for n above 1.

        Both forms avoid cancellation in wet and in dry soil.
        """
        if self.m is None:
            with np.errstate(divide="ignore", over="ignore"):
                return np.asarray(compute_mualem_integral(self.alpha, self.n, suction))
        from scipy.special import beta, betainc

        scaled, p, q = (self.alpha * suction) ** self.n, self.m + 1 / self.n, 1 - 1 / self.n
        wet, dry = 1 - betainc(q, p, scaled / (1 + scaled)), betainc(p, q, 1 / (1 + scaled))
        return np.asarray(self.alpha * self.m * beta(p, q) * np.where(scaled < 1, wet, dry))


class ConductivityModel(Choice):
    GARDNER_POWER = 1
    GARDNER_EXPONENTIAL = 2
    GILHAM = 3
    BROOKS_COREY = 4
    MUALEM = 5


@dataclass(frozen=True)
class ConductivityLaw:
    """An empirical alternative to Mualem's model (table 2-1 of the WAVE manual)."""

    model: ConductivityModel
    alpha: float  # 1/cm, in Gardner's two
    exponent: float

    def compute_relative(
        self, suction: FloatArray, saturation: FloatArray, fill: FloatArray
    ) -> FloatArray:
        """Return the relative conductivity.

        `saturation` excludes the residual water; `fill` is the water content over the pore volume.
        """
        if self.model == ConductivityModel.GARDNER_POWER:
            return 1 / (1 + (self.alpha * suction) ** self.exponent)
        if self.model == ConductivityModel.GARDNER_EXPONENTIAL:
            return np.exp(-self.alpha * suction)
        if self.model == ConductivityModel.GILHAM:
            return fill**self.exponent
        return saturation ** (3 + 2 / self.exponent)
