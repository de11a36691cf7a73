"""The shots of a Monte Carlo run: several Latin hypercubes, whose spread is the standard error."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from greater_pre.arrays import Floats, Ints
from greater_pre.processes.uncertain import EDGE, Uncertain

# Shots within one hypercube are not independent, so their variance says nothing of the error.
REPLICATES = 10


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
