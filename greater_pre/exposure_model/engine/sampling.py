"""The shots of a Monte Carlo run: several Latin hypercubes, whose spread is the standard error."""

import math
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from greater_pre.arrays import Floats, Ints

# Shots within one hypercube are not independent, so their variance says nothing of the error.
REPLICATES = 10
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


@dataclass(frozen=True)
class Sampler:
    """Draws `shots` values of each input. With no shots it gives one value: the centre."""

    shots: int
    seed: int

    @property
    def size(self) -> int:
        return max(self.shots, 1)

    @cached_property
    def bounds(self) -> Ints:
        """Replicate `r` is the shots `bounds[r]:bounds[r + 1]`."""
        count = min(self.size, REPLICATES)
        return np.arange(count + 1) * self.size // count

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.bounds)

    def probabilities(self, name: str) -> Floats:
        """In each replicate, one from each of its equal strata, in random order.

        An input's stream depends on its name alone. Two scenarios with one seed therefore see the
        same weather, and their difference is not noise.
        """
        random = np.random.default_rng([self.seed, zlib.crc32(name.encode())])
        parts = [(random.permutation(n) + random.random(n)) / n for n in self.sizes]
        return np.clip(np.concatenate(parts), EDGE, 1 - EDGE)

    def draw(self, name: str, value: Uncertain) -> Floats:
        if not self.shots:
            return np.array([value.centre], float)
        return value.quantiles(self.probabilities(name))

    def flow_scores(self) -> Floats:
        """The standard normal score of the one flow percentile that each shot has everywhere."""
        return ndtri(self.probabilities("flow")) if self.shots else np.zeros(1)

    def mean(self, replicate_means: Floats) -> Floats:
        """The mean of all shots, from the replicates' along the last axis."""
        return np.einsum("...r,r", replicate_means, self.sizes) / self.size

    def standard_error(self, replicate_means: Floats) -> Floats:
        spread = (replicate_means - self.mean(replicate_means)[..., None]) ** 2
        return np.sqrt(self.mean(spread) / max(replicate_means.shape[-1] - 1, 1))
