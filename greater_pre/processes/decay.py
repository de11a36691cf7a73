"""The decay laws, dC/dt = -K(t) C^n. A new one is added here, and its keys to the scenario.

`Decay` says how K depends on time, and `decayed` how the loss depends on concentration. The engines
know neither: they add up the integral of K, the decay integral, and ask what it leaves.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.compiled import kernel
from greater_pre.processes.exponential import exponential, fused_kernel

AGEING_RATIO = 1.05  # by how much an ageing rate may fall within one step


@fused_kernel
def first_order(decay_integral: float) -> tuple[float, float]:
    """The share that is left at the end, exp(-I), and its mean on the way there. It vectorises."""
    left, change = exponential(-decay_integral)
    mean = -change / decay_integral if decay_integral > 1e-100 else 1.0
    return left if decay_integral < 700 else 0.0, mean


@kernel
def decayed(concentration: float, decay_integral: float, order: float) -> float:
    """At an order n other than 1, (C0^(1-n) - (1-n) I)^(1 / (1-n)), and never below 0."""
    if decay_integral <= 0 or concentration <= 0:
        return concentration
    if order == 1:
        return concentration * first_order(decay_integral)[0]
    change = (order - 1) * decay_integral * concentration ** (order - 1)
    if change <= -1:
        return 0.0
    return concentration * math.exp(math.log1p(change) / (1 - order))  # exact near n = 1 too


def rate_of(half_life_s: float) -> float:
    return math.log(2) / half_life_s if half_life_s else math.inf


@dataclass(frozen=True)
class Decay:
    """K for every link and time, in (g/m3)^(1 - order) / s.

    `rates[i, u]` holds for land use `u` from `times_s[i]` on, and `shares[link, u]` mixes the land
    uses. With `ageing_per_s` (and one row) K = rate / (ageing t + 1), t counted from `since_s`.
    """

    rates: Floats
    order: float = 1.0
    times_s: Floats | None = None
    shares: Floats | None = None  # None: one land use, everywhere
    land_uses: tuple[str, ...] = ("default",)
    ageing_per_s: float = 0.0
    since_s: float = 0.0

    @classmethod
    def constant(cls, rate: float, order: float = 1.0) -> "Decay":
        return cls(np.array([[rate]], float), order)

    @property
    def is_steady(self) -> bool:
        return len(self.rates) == 1 and not self.ageing_per_s

    def scaled(self, factors: Floats) -> "Decay":
        """With each land use's rate multiplied."""
        return replace(self, rates=self.rates * factors)

    def link_rates(self, link_count: int) -> Floats:
        """Each link's K at the start."""
        if self.shares is None:
            return np.full(link_count, self.rates[0, 0])
        return self.shares @ self.rates[0]

    def decay_integrals(self, times_s: Floats) -> Floats:
        """The integral of K from 0 to each time (rows), for each land use (columns)."""
        if self.ageing_per_s:
            age = np.maximum(times_s - self.since_s, 0)
            aged = np.log1p(self.ageing_per_s * age) / self.ageing_per_s
            return np.outer(np.minimum(times_s, self.since_s) + aged, self.rates[0])
        starts = np.zeros(1) if self.times_s is None else np.append(0.0, self.times_s[1:])
        totals = np.zeros_like(self.rates)
        np.cumsum(self.rates[:-1] * np.diff(starts)[:, None], axis=0, out=totals[1:])
        rows = np.maximum(np.searchsorted(starts, times_s, side="right") - 1, 0)
        return totals[rows] + self.rates[rows] * (times_s - starts[rows])[:, None]

    def turning_times(self, end_s: float) -> Floats:
        """Times between which K may be taken as constant."""
        if not self.ageing_per_s:
            return np.empty(0) if self.times_s is None else self.times_s
        count = math.log1p(self.ageing_per_s * end_s) / math.log(AGEING_RATIO)
        return self.since_s + (AGEING_RATIO ** np.arange(count) - 1) / self.ageing_per_s
