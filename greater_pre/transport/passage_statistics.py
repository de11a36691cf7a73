"""What passed a set of places over a run, gathered a few steps at a time."""

from dataclasses import dataclass, fields

import numpy as np

from greater_pre.arrays import Floats, Ints

# The first step that comes this close to the peak dates it; else rounding would, on a plateau.
NEAR_PEAK = 1 - 1e-6


def concentration_of(mass_g: Floats, water_m3: Floats) -> Floats:
    """NaN where there is no water."""
    return np.divide(mass_g, water_m3, out=np.full(mass_g.shape, np.nan), where=water_m3 > 0)


@dataclass
class PassageStatistics:
    """An entry a place. The peak is NaN where there never was water; its time, where no mass."""

    peak_mg_l: Floats
    peak_time_s: Floats
    mass_g: Floats
    water_m3: Floats
    above_limit_s: Floats

    @classmethod
    def empty(cls, count: int) -> "PassageStatistics":
        return cls(np.full(count, np.nan), np.full(count, np.nan), *np.zeros((3, count)))

    @property
    def emc_mg_l(self) -> Floats:
        """The event mean concentration: all the mass over all the water."""
        return concentration_of(self.mass_g, self.water_m3)

    def add(
        self,
        edges_s: Floats,
        concentration: Floats,
        mass_g: Floats,
        water_m3: Floats,
        limit: float | None,
    ) -> None:
        """Take in the next steps. The three arrays are step x place."""
        peak = np.fmax.reduce(concentration, axis=0)
        risen = np.flatnonzero(peak * NEAR_PEAK > np.nan_to_num(self.peak_mg_l))
        first = np.argmax(concentration[:, risen] >= peak[risen] * NEAR_PEAK, axis=0)
        self.peak_time_s[risen] = edges_s[first]
        self.peak_mg_l = np.fmax(self.peak_mg_l, peak)
        self.mass_g += mass_g.sum(axis=0)
        self.water_m3 += water_m3.sum(axis=0)
        if limit is not None:
            self.above_limit_s += np.einsum("s,sp", np.diff(edges_s), concentration > limit)

    def put(self, places: Ints, other: "PassageStatistics", taken: Ints) -> None:
        for column in fields(self):
            getattr(self, column.name)[places] = getattr(other, column.name)[taken]
