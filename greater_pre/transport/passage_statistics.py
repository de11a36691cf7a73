"""What passed a set of places over a run, gathered a few steps at a time."""

from dataclasses import dataclass, field

import numpy as np

from greater_pre.arrays import Floats, Ints

# The first step that comes this close to the peak dates it; else rounding would, on a plateau.
NEAR_PEAK = 1 - 1e-6
EDGE = 0.1  # of the peak: a cloud arrives and ends where it crosses this


def concentration_of(mass_g: Floats, water_m3: Floats) -> Floats:
    """NaN where there is no water."""
    return np.divide(mass_g, water_m3, out=np.full_like(mass_g, np.nan), where=water_m3 > 0)


@dataclass
class PassageStatistics:
    """An entry a place. The peak is NaN where there never was water; times, where no mass came."""

    peak_mg_l: Floats
    peak_time_s: Floats
    end_s: Floats  # the end of the last step at `EDGE` of the peak or above
    mass_g: Floats
    water_m3: Floats
    above_limit_s: Floats
    # The arrival depends on a peak that may be yet to come. So the steps that set a new record are
    # kept, as places, times and values, for as long as they are above `EDGE` of the peak.
    _records: list[tuple[Ints, Floats, Floats]] = field(default_factory=list, repr=False)

    @classmethod
    def empty(cls, count: int) -> "PassageStatistics":
        return cls(*np.full((3, count), np.nan), *np.zeros((3, count)))

    @property
    def emc_mg_l(self) -> Floats:
        """The event mean concentration: all the mass over all the water."""
        return concentration_of(self.mass_g, self.water_m3)

    @property
    def arrival_s(self) -> Floats:
        """The start of the first step at `EDGE` of the peak or above."""
        self._prune()
        arrival = np.full(len(self.peak_mg_l), np.nan)
        for places, times, _ in self._records:
            np.fmin.at(arrival, places, times)
        return arrival

    def add(
        self,
        edges_s: Floats,
        concentration: Floats,
        mass_g: Floats,
        water_m3: Floats,
        limit: float | None,
    ) -> None:
        """Take in the next steps. The three arrays are step x place."""
        peak, before = np.fmax.reduce(concentration, axis=0), np.nan_to_num(self.peak_mg_l)
        risen = np.flatnonzero(peak * NEAR_PEAK > before)
        rising = concentration[:, risen]
        self.peak_time_s[risen] = edges_s[np.argmax(rising >= peak[risen] * NEAR_PEAK, axis=0)]
        self.peak_mg_l = np.fmax(self.peak_mg_l, peak)
        self._note_records(edges_s, risen, rising, before[risen])
        is_high = concentration >= EDGE * self.peak_mg_l
        high = np.flatnonzero((peak >= EDGE * self.peak_mg_l) & (peak > 0))
        self.end_s[high] = edges_s[len(is_high) - np.argmax(is_high[::-1, high], axis=0)]
        self.mass_g += mass_g.sum(axis=0)
        self.water_m3 += water_m3.sum(axis=0)
        if limit is not None:
            self.above_limit_s += np.einsum("s,sp", np.diff(edges_s), concentration > limit)

    def put(self, places: Ints, other: "PassageStatistics", taken: Ints) -> None:
        """Take over the figures of places whose run is complete."""
        for name in ("peak_mg_l", "peak_time_s", "end_s", "mass_g", "water_m3", "above_limit_s"):
            getattr(self, name)[places] = getattr(other, name)[taken]
        self._records.append((places, other.arrival_s[taken], other.peak_mg_l[taken]))

    def _note_records(self, edges_s: Floats, places: Ints, values: Floats, before: Floats) -> None:
        best = np.fmax.accumulate(np.vstack([before, values[:-1]]), axis=0)
        steps, columns = np.nonzero((values > best) & (values >= EDGE * self.peak_mg_l[places]))
        if len(steps):
            self._records.append((places[columns], edges_s[steps], values[steps, columns]))
            if len(self._records) % 32 == 0:
                self._prune()

    def _prune(self) -> None:
        for at, (places, times, values) in enumerate(self._records):
            kept = values >= EDGE * self.peak_mg_l[places]
            self._records[at] = places[kept], times[kept], values[kept]
        self._records = [record for record in self._records if len(record[0])]
