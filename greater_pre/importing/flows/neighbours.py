"""What the gauges nearby say about a stretch: that it gains more water than expected, or less."""

from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.importing.flows.routing import TINY, Routing

EARTH_RADIUS_M = 6_371_000.0
NEIGHBOURS = 16
NEAR_M = 3000.0  # gauges nearer than this count about alike


@dataclass(frozen=True)
class Neighbours:
    """The gauges that speak for each link: those whose catchments are near it, and small."""

    gauges: Ints  # a row for each link, with one to spare for when another is left out
    weights: Floats
    logs: Floats  # of measured over expected, for each of `gauges`

    @classmethod
    def of(cls, routing: Routing, gains: Floats, links: Ints, measured: Floats) -> "Neighbours":
        network = routing.network
        assert network.lines is not None
        east, north = np.radians(network.lines.middles.T)
        places = EARTH_RADIUS_M * np.array(
            [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        )
        places -= places.mean(axis=1, keepdims=True)
        expected = routing.total(gains)[links].clip(TINY)
        *centres, squares = (
            routing.total(gains * values)[links] / expected
            for values in (*places, (places**2).sum(axis=0))
        )
        from scipy.spatial import KDTree  # slow to load, and most imports have no gauges

        # A catchment's spread about its centre counts as a further distance.
        spreads = np.sqrt((squares - np.square(centres).sum(axis=0)).clip(0) + NEAR_M**2)
        metres, gauges = KDTree(np.column_stack([*centres, spreads])).query(
            np.column_stack([*places, np.zeros(len(gains))]), min(NEIGHBOURS, len(links)) + 1
        )
        ratios = measured / expected
        least = ratios[ratios > 0].min(initial=1.0) / 2  # for a river that dries up
        logs = np.append(np.log(np.maximum(ratios, least)), 0)
        return cls(gauges, metres**-2.0, logs[gauges])

    @property
    def factors(self) -> Floats:
        return np.exp(np.average(self.logs[:, :-1], axis=1, weights=self.weights[:, :-1]))

    def factors_without(self, column: int) -> Floats:
        weights = self.weights.copy()
        weights[:, column] = 0
        with np.errstate(invalid="ignore"):
            return np.exp((weights * self.logs).sum(axis=1) / weights.sum(axis=1))
