"""Values between points: inverse distance weighting and Bayesian kriging, on local neighbourhoods.

Kriging takes the field as Gaussian, with an unknown constant mean and an exponential covariance.
The covariance is not fitted once: every plausible one predicts, weighted by its posterior
probability, and their disagreement is part of the error.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from greater_pre.arrays import Floats, Ints, blocks, in_threads

NEIGHBOURS = 16
MOST_VALIDATED = 10_000  # points left out in turn; of more, an even sample
CLUSTER_SIZE, MOST_CLUSTERS = 64, 24  # the likelihood is a product over clusters of points
NUGGET_SHARES = (1e-6, 0.01, 0.05, 0.15, 0.3, 0.5, 0.8)
RANGE_COUNT = 10
MOST_COVARIANCES = 4
SILL_WEIGHT = 6.0  # degrees of freedom of the whole map's sill, as the prior of a local one


@dataclass(frozen=True)
class Samples:
    """Values at distinct places, in a projection where distances are true."""

    xy: Floats
    values: Floats

    @classmethod
    def merged(cls, xy: Floats, values: Floats) -> "Samples":
        """Points in one place become one, with their mean."""
        places, which = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
        means = np.bincount(which, values) / np.bincount(which)
        return cls(np.column_stack([places.real, places.imag]), means)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.xy)

    def around(self, targets: Floats, count: int = NEIGHBOURS) -> "Neighbourhoods":
        return self._nearest(targets, 1, count)

    def leaving_out(self, count: int = NEIGHBOURS) -> tuple["Neighbourhoods", Floats]:
        """For cross-validation: each point's neighbours without it, and its own value."""
        every = -(-len(self.values) // MOST_VALIDATED)
        return self._nearest(self.xy[::every], 2, count + 1), self.values[::every]

    def _nearest(self, targets: Floats, first: int, last: int) -> "Neighbourhoods":
        ranks = list(range(first, min(last, len(self.values)) + 1))
        return Neighbourhoods(self, *self.tree.query(targets, ranks))


@dataclass(frozen=True)
class Neighbourhoods:
    """A row for each target: its nearest samples, the nearest first."""

    samples: Samples
    distance: Floats
    members: Ints


@dataclass(frozen=True)
class Covariance:
    """sill x (1 - nugget_share) x exp(-h / length) at a distance h above zero."""

    length: float
    nugget_share: float
    sill: float = 1.0
    probability: float = 1.0

    def correlation(self, distance: Floats) -> Floats:
        decayed = (1 - self.nugget_share) * np.exp(distance * (-1 / self.length))
        return np.where(distance == 0, 1.0, decayed)


def inverse_distance(near: Neighbourhoods, power: float = 2.0) -> Floats:
    """Equations 5.3 and 5.4 of Gaafar's thesis. At a sample it gives that sample's value."""
    distance = near.distance
    weights = np.divide(distance[:, :1], distance, out=np.ones_like(distance), where=distance > 0)
    weights **= power
    return (weights * near.samples.values[near.members]).sum(axis=1) / weights.sum(axis=1)


def krige(
    near: Neighbourhoods, covariances: list[Covariance], sill_weight: float = SILL_WEIGHT
) -> tuple[Floats, Floats]:
    """The posterior mean and standard deviation.

    With one covariance and an infinite `sill_weight` this is ordinary kriging.
    """
    mean, deviation = np.empty((2, len(near.members)))
    probabilities = np.array([covariance.probability for covariance in covariances])

    def fill(block: slice) -> None:
        # Adjoining cells mostly have the same neighbours, whose matrix is then inverted once.
        order = np.argsort(near.members[block])
        members = np.take_along_axis(near.members[block], order, 1)
        to_target = np.take_along_axis(near.distance[block], order, 1)
        nearest = near.samples.values[near.members[block, 0]]
        _, firsts, which = np.unique(members.view(f"V{members[0].nbytes}").ravel(), True, True)
        between = _distances(near.samples.xy[members[firsts]])
        values = near.samples.values[members] - nearest[:, None]
        means, variances = np.stack(
            [
                _ordinary(each, between, which, to_target, values, sill_weight)
                for each in covariances
            ],
            axis=1,
        )
        means += nearest
        mean[block] = probabilities @ means
        deviation[block] = np.sqrt(probabilities @ (variances + (means - mean[block]) ** 2))

    list(in_threads(fill, blocks(len(mean), 512)))
    return mean, deviation


def _ordinary(
    covariance: Covariance,
    between: Floats,
    which: Ints,
    to_target: Floats,
    values: Floats,
    sill_weight: float,
) -> Floats:
    """Ordinary kriging's mean and variance, with a sill that each neighbourhood updates.

    The neighbours of target `i` lie `between[which[i]]` apart.
    """
    columns = np.stack([np.ones_like(values), values, covariance.correlation(to_target)], axis=-1)
    correlation = covariance.correlation(between)
    if 3 * len(between) < len(which):  # an inverse costs about three solutions
        forms = columns.swapaxes(1, 2) @ (np.linalg.inv(correlation)[which] @ columns)
    else:
        forms = _quadratic_forms(correlation[which], columns)
    precision, unspent = forms[:, 0, 0], 1 - forms[:, 0, 2]
    mean = forms[:, 1, 2] + unspent * forms[:, 0, 1] / precision
    unexplained = 1 - forms[:, 2, 2] + unspent**2 / precision

    freedom = values.shape[1] - 1
    surplus = _scatter(forms) - freedom * covariance.sill
    sill = covariance.sill + surplus / (sill_weight + freedom)
    return np.stack([mean, np.maximum(sill * unexplained, 0)])


def plausible_covariances(samples: Samples) -> list[Covariance]:
    """The posterior over a grid of lengths and nuggets, with mean and sill integrated out."""
    if np.ptp(samples.values) == 0:
        return [Covariance(1.0, 0.5, sill=0.0)]
    members = np.array(list(_clusters(samples)))
    between, values = _distances(samples.xy[members]), samples.values[members]
    columns = np.stack([np.ones_like(values), values - values[:, :1]], axis=-1)
    freedom = values.size - len(values)
    spacing = np.median(np.partition(between, 1, axis=-1)[..., 1])
    lengths = np.geomspace(spacing / 2, 2 * np.hypot(*np.ptp(samples.xy, axis=0)), RANGE_COUNT)

    candidates, evidence = [], []
    for length, nugget_share in product(lengths, NUGGET_SHARES):
        correlation = Covariance(length, nugget_share).correlation(between)
        forms = _quadratic_forms(correlation, columns)
        scatter = max(_scatter(forms).sum(), np.finfo(float).tiny)
        volume = np.linalg.slogdet(correlation)[1].sum() + np.log(forms[:, 0, 0]).sum()
        candidates.append(Covariance(length, nugget_share, scatter / max(freedom - 2, 1)))
        evidence.append(-(volume + freedom * np.log(scatter)) / 2)

    odds = np.exp(np.array(evidence) - max(evidence))
    # Even quantiles of the posterior stand for all of it, however widely it is spread.
    levels = (np.arange(MOST_COVARIANCES) + 0.5) / MOST_COVARIANCES
    drawn = np.searchsorted(np.cumsum(odds), levels * odds.sum())
    return [
        replace(candidates[index], probability=count / MOST_COVARIANCES)
        for index, count in zip(*np.unique(drawn, return_counts=True), strict=True)
    ]


def _clusters(samples: Samples) -> Iterator[Ints]:
    """Equally large groups of points that lie together and share none."""
    total = len(samples.values)
    count = -(-total // CLUSTER_SIZE)
    size = total // count
    for cluster in np.linspace(0, count - 1, min(count, MOST_CLUSTERS)).round().astype(int):
        yield samples.tree.indices[cluster * size : (cluster + 1) * size]


def _distances(xy: Floats) -> Floats:
    east, north = (xy[:, :, None, axis] - xy[:, None, :, axis] for axis in (0, 1))
    return np.sqrt(east * east + north * north)


def _quadratic_forms(correlation: Floats, columns: Floats) -> Floats:
    """u' R^-1 v for every two columns u and v."""
    return columns.swapaxes(1, 2) @ np.linalg.solve(correlation, columns)


def _scatter(forms: Floats) -> Floats:
    """The generalised sum of squares of column 1 about its mean; column 0 holds ones."""
    return forms[:, 1, 1] - forms[:, 0, 1] ** 2 / forms[:, 0, 0]


def validation_scores(predicted: Floats, actual: Floats) -> dict[str, float]:
    miss = predicted - actual
    spread = float(np.var(actual))
    return {
        "points": len(actual),
        "rmse": float(np.sqrt(np.mean(miss**2))),
        "mae": float(np.abs(miss).mean()),
        "bias": float(miss.mean()),
        "r2": 1 - float(np.mean(miss**2)) / spread if spread else np.nan,
    }
