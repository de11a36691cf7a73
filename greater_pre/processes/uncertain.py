"""An input that is a distribution."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from greater_pre.arrays import Floats

EDGE = 2.0**-53  # keeps a probability off 0 and 1, where a quantile is infinite


@dataclass(frozen=True)
class Uncertain:
    """An input that lies between `low` and `high`. With no `sd` it is simply its `centre`."""

    centre: float
    sd: float = 0.0
    shape: Literal["normal", "lognormal", "uniform"] = "normal"
    low: float = 0.0
    high: float = math.inf

    @classmethod
    def uniform(cls, low: float, high: float) -> "Uncertain":
        return cls((low + high) / 2, (high - low) / math.sqrt(12), "uniform", low, high)

    def times(self, factor: float) -> "Uncertain":
        if not factor:
            return Uncertain(0.0)
        sizes = ("centre", "sd", "low", "high")
        return replace(self, **{name: getattr(self, name) * factor for name in sizes})

    @property
    def share_cut_off(self) -> float:
        """How much of the distribution lies outside the bounds, and is never drawn."""
        if not self.sd or self.shape == "uniform":
            return 0.0
        below, within = self._probabilities()
        return 1 - (within - below)

    def quantiles(self, probabilities: Floats) -> Floats:
        if not self.sd:
            return np.full(len(probabilities), self.centre)
        if self.shape == "uniform":
            return self.low + probabilities * (self.high - self.low)
        below, within = self._probabilities()
        location, scale = self._normal()
        scores = ndtri(np.clip(below + probabilities * (within - below), EDGE, 1 - EDGE))
        values = location + scale * scores
        return np.clip(np.exp(values) if self.shape == "lognormal" else values, self.low, self.high)

    def _normal(self) -> tuple[float, float]:
        """The mean and deviation of the value, or of its logarithm."""
        if self.shape == "normal":
            return self.centre, self.sd
        variance = math.log1p((self.sd / self.centre) ** 2)
        return math.log(self.centre) - variance / 2, math.sqrt(variance)

    def _probabilities(self) -> tuple[float, float]:
        location, scale = self._normal()
        bounds = np.array([self.low, self.high])
        with np.errstate(divide="ignore"):
            bounds = np.log(bounds) if self.shape == "lognormal" else bounds
        below, within = ndtr((bounds - location) / scale)
        return float(below), float(within)
