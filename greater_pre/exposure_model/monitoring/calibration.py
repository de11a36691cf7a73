"""One factor on a substance's load, fitted to samples and scored on rivers left out of the fit."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr

from greater_pre.arrays import Flags, Floats, Ints

LEAST_SPREAD = 0.3  # of the logarithms: a few samples that agree must not make a limit a wall
SEARCHED = np.log(1e4)  # to either side of the plain estimate


@dataclass(frozen=True)
class Evidence:
    """A prediction is `factor x scaled + fixed`. `level` is the result, or else its limit."""

    scaled: Floats
    fixed: Floats
    level: Floats
    side: Ints  # -1 below the level, 0 at it, 1 above it
    weights: Floats

    def factor(self, used: Flags) -> float | None:
        """The likeliest, if errors are log-normal. None without a detection below a source."""
        used = used & (self.scaled > 0) & (self.level > 0)
        scaled, fixed, level, side, weights = (values[used] for values in vars(self).values())
        if not (is_exact := side == 0).any():
            return None

        def errors(log_factor: float) -> Floats:
            return np.log(level / (np.exp(log_factor) * scaled + fixed))

        plain = float(np.average(np.log(level / scaled)[is_exact], weights=weights[is_exact]))
        if is_exact.all() and not fixed.any():
            return float(np.exp(plain))
        spread = max(float(errors(plain)[is_exact].std()), LEAST_SPREAD)

        def cost(log_factor: float) -> float:
            scores = errors(log_factor) / spread
            return float(weights @ np.where(is_exact, scores**2 / 2, -log_ndtr(-side * scores)))

        bounds = (plain - SEARCHED, plain + SEARCHED)
        return float(np.exp(minimize_scalar(cost, bounds=bounds, options={"xatol": 1e-9}).x))

    def left_out(self, rivers: Ints) -> Floats:
        """For each sample, the factor that the other rivers give; NaN where they give none."""
        factors = np.full(len(rivers), np.nan)
        for river in np.unique(rivers):
            factors[rivers == river] = self.factor(rivers != river) or np.nan
        return factors
