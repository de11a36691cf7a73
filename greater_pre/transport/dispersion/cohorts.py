"""The parts of releases that have taken different paths, and what they bring to a place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Flags, Floats, Ints, blocks, ranges
from greater_pre.processes.dispersion import Curves, Dispersion, Paths
from greater_pre.processes.tank import steady_share
from greater_pre.transport.dispersion.channel import Channel
from greater_pre.transport.dispersion.signals import Signal, blend

MOST_PATHS = 16  # of one train; braids double them, so beyond this the most alike are merged
ALIKE = 0.15  # of the cloud's standard deviation, in travel time
MOST_SHARES = 1 << 20  # that are worked out at once

PATH = tuple(field.name for field in fields(Paths))
# `train` numbers the trains, whose pulses begin at `start_s`. `share` is what the splits gave the
# path, and `kept` what lakes left of that.
COHORT = np.dtype(
    [(name, float) for name in ("train", "start_s", "pulse_s", "share", "kept", *PATH)]
)


@dataclass(frozen=True)
class Cohorts:
    law: Dispersion
    rows: NDArray[np.void]  # of COHORT
    signals: NDArray[np.object_]  # each is the train's, after the lakes on the path

    @classmethod
    def released(
        cls, law: Dispersion, trains: Sequence[tuple[float, float, Signal]], first_train: int = 0
    ) -> "Cohorts":
        rows = np.zeros(len(trains), COHORT)
        rows["start_s"], rows["pulse_s"], signals = zip(*trains, strict=True)
        rows["train"], rows["share"], rows["kept"] = first_train + np.arange(len(rows)), 1, 1
        return cls(law, rows, np.array(signals))

    @classmethod
    def joined(cls, parts: Sequence["Cohorts"]) -> "Cohorts":
        if len(parts) == 1:
            return parts[0]
        rows = np.concatenate([part.rows for part in parts])
        return cls(parts[0].law, rows, np.concatenate([part.signals for part in parts]))._merged()

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def curves(self) -> Curves:
        return self.law.curves(Paths(*(self.rows[name] for name in PATH)))

    @cached_property
    def weights(self) -> Floats:
        """The share of its train that each will have brought in the end."""
        return np.asarray(self.rows["share"] * self.rows["kept"] * self.curves.survival)

    @property
    def totals_g(self) -> Floats:
        return np.array([signal.total_g for signal in self.signals])

    def select(self, chosen: Flags | Ints) -> "Cohorts":
        return Cohorts(self.law, self.rows[chosen], self.signals[chosen])

    def split(self, share: float) -> "Cohorts":
        rows = self.rows.copy()
        rows["share"] *= share
        return replace(self, rows=rows)

    def coarsened(self, stride: int) -> "Cohorts":
        coarse = {each: each.coarsened(stride) for each in set(self.signals)}
        return replace(self, signals=np.array([coarse[each] for each in self.signals]))

    def further(self, travel_s: float | Floats, spread: float | Floats, rate: float) -> "Cohorts":
        rows = self.rows.copy()
        before = self.law.scale_s(rows["travel_s"], rows["spread"])
        rows["travel_s"] += travel_s
        rows["spread"] += spread
        rows["decay_integral"] += rate * travel_s
        rows["late_decay"] += rate * (self.law.scale_s(rows["travel_s"], rows["spread"]) - before)
        return replace(self, rows=rows)

    def through(self, channel: Channel, link: int, times_s: Floats, part: float = 1) -> "Cohorts":
        """After a `part` of a stretch, or the whole of a lake."""
        rate = channel.rates[link]
        if not (residence := channel.residence_s[link]):
            return self.further(part * channel.travel_s[link], part * channel.spread[link], rate)
        rows, kept = self.rows.copy(), steady_share(rate * residence)
        rows["kept"] *= kept
        turnovers = times_s[1] / (residence * kept)
        stirred = {each: each.stirred(turnovers, len(times_s)) for each in set(self.signals)}
        return Cohorts(self.law, rows, np.array([stirred[each] for each in self.signals]))

    def passing_g(self, times_s: Floats) -> Floats:
        """The mass that passes in each output step."""
        count, step, weights = len(times_s) - 1, times_s[1], self.weights
        passed = np.zeros(count)
        for at, first, to_come in self._to_come(times_s, 0.0):
            if first < count:
                # Rounding lets it rise here and there, and over many steps that would add mass.
                to_come = np.minimum.accumulate(to_come)
                shares = (to_come[:-1] - to_come[1:]) * weights[at]
                self.signals[at].add_to(passed[first:], shares)
        if (last_step := times_s[-1] - times_s[-2]) < step * (1 - 1e-9):
            pairs = zip(self._to_come(times_s, 0.0), self._to_come(times_s, last_step), strict=True)
            passed[-1] = sum(
                weights[at] * self._by_end(at, count - first, np.maximum(before - after, 0))
                for (at, first, before), (_, _, after) in pairs
            )
        return passed

    def pending_g(self, times_s: Floats) -> Floats:
        """What has not passed at the end of the run, before any loss or split."""
        count, pending = len(times_s) - 1, np.zeros(len(self))
        for at, first, to_come in self._to_come(times_s, times_s[-1] - times_s[-2]):
            signal = self.signals[at]
            untouched = signal.masses_g[count - first :].sum() + signal.late_g
            pending[at] = untouched + self._by_end(at, count - first, to_come)
        return pending

    def _by_end(self, at: int, count: int, shares: Floats) -> float:
        """Pulse `count - 1 - j` times `shares[j]`, summed."""
        masses = self.signals[at].masses_g
        pulses = np.arange(max(count - len(shares), 0), min(count, len(masses)))
        return float(masses[pulses] @ shares[count - 1 - pulses])

    def _to_come(self, times_s: Floats, shift_s: float) -> Iterator[tuple[int, int, Floats]]:
        """Each cohort, the step in which it first arrives, and the share of its first pulse still
        to come at `shift_s` after the start of that step and of each that follows."""
        count, step = len(times_s) - 1, times_s[1]
        start, pulse, (early, late) = self.rows["start_s"], self.rows["pulse_s"], self.curves.span_s
        firsts = np.floor((start + early) / step).clip(0, count).astype(int)
        lasts = np.ceil((start + pulse + late) / step).clip(0, count).astype(int)
        sizes = lasts - firsts + 1
        for block in blocks(len(self), max(MOST_SHARES // sizes.max(), 1)):
            rows = np.repeat(np.arange(block.start, block.stop), sizes[block])
            since = ranges(firsts[block], sizes[block]) * step + shift_s - start[rows]
            shares, ends = self.curves.to_come(rows, since, pulse[rows]), np.cumsum(sizes[block])
            for at, end in enumerate(ends.tolist(), block.start):
                yield at, firsts[at], shares[end - sizes[at] : end]

    def _merged(self) -> "Cohorts":
        """Only paths of one train are merged, so a release does not depend on the others."""
        _, train, counts = np.unique(self.rows["train"], return_inverse=True, return_counts=True)
        if counts.max() <= MOST_PATHS:
            return self
        parts = [self.select(counts[train] <= MOST_PATHS)]
        parts += [self.select(train == at)._thinned() for at in np.flatnonzero(counts > MOST_PATHS)]
        rows, signals = zip(*((part.rows, part.signals) for part in parts), strict=True)
        return Cohorts(self.law, np.concatenate(rows), np.concatenate(signals))

    def _thinned(self) -> "Cohorts":
        """One train's paths in groups, which keep their mass and their times' mean and variance."""
        travel, groups, edge = self.rows["travel_s"], np.empty(len(self), int), -np.inf
        reach, group = travel + ALIKE * self.law.scale_s(travel, self.rows["spread"]), -1
        for at in np.argsort(travel):
            if travel[at] > edge:
                group, edge = group + 1, reach[at]
            groups[at] = group
        weights = np.maximum(self.weights, 1e-300)
        weights /= np.bincount(groups, weights)[groups]
        rows = self.rows[np.unique(groups, return_index=True)[1]]
        for name in PATH:
            rows[name] = np.bincount(groups, weights * self.rows[name])
        rows["blur_s2"] += np.bincount(groups, weights * (travel - rows["travel_s"][groups]) ** 2)
        rows["share"], rows["kept"] = np.bincount(groups, self.rows["share"]), 1
        members = [groups == group for group in range(len(rows))]
        signals = np.array([blend(self.signals[each].tolist(), weights[each]) for each in members])
        unkept = np.maximum(Cohorts(self.law, rows, signals).weights, 1e-300)
        rows["kept"] = np.bincount(groups, self.weights) / unkept
        return Cohorts(self.law, rows, signals)
