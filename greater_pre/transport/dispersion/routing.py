"""Carrying releases down a river with dispersion, stretch by stretch."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.hydraulics.injection import Release, on_clock
from greater_pre.network.graph import Groups, Network
from greater_pre.progress import report_progress
from greater_pre.transport.carrying import Balance, Transport
from greater_pre.transport.dispersion.channel import Channel
from greater_pre.transport.dispersion.cohorts import Cohorts
from greater_pre.transport.dispersion.signals import trains
from greater_pre.transport.passage_statistics import PassageStatistics, concentration_of

BLOCK_CELLS = 1 << 18  # links times steps whose statistics are taken at once


@dataclass(frozen=True)
class _Source:
    along: float  # the share of the stretch that lies above it
    cohorts: Cohorts
    times_s: Floats
    load_g_s: Floats


@dataclass
class _Ledger:
    """What left is read from the series, what decays in all from the paths' sums, and what is still
    to come from the curves' tails. So the balance checks each against the others."""

    left_g: float = 0.0
    doomed_g: float = 0.0  # decays before it leaves, within the run or after it
    pending_g: float = 0.0  # leaves after the run
    most_stored_g: float = 0.0
    contents_g: list[float] = field(default_factory=list)  # of each stretch at the end

    def close(self, cohorts: Cohorts, times_s: Floats) -> None:
        """For cohorts that are followed no further."""
        pending, shares = cohorts.pending_g(times_s), cohorts.rows["share"]
        self.doomed_g += float(cohorts.totals_g @ (shares - cohorts.weights))
        self.pending_g += float(pending @ cohorts.weights)
        self.most_stored_g += pending @ shares

    def balance(self, released_g: float) -> Balance:
        stored = min(max(math.fsum(self.contents_g), self.pending_g), self.most_stored_g)
        decayed = max(self.doomed_g - (stored - self.pending_g), 0.0)
        return Balance(released_g, float(self.left_g), float(decayed), float(stored))


def disperse(
    network: Network,
    channel: Channel,
    is_outlet: Flags,
    releases: Sequence[Release],
    times_s: Floats,
    *,
    watch: Ints,
    along: Floats | None = None,
    limit: float | None = None,
    snapshots_s: Sequence[float] = (),
) -> Transport:
    """As `transport`. A watched stretch is read after the share `along` of its length."""
    times_s, flow = on_clock(times_s), channel.flow_m3_s
    along = np.ones(len(watch)) if along is None else along
    ledger, watchers = _Ledger(), Groups.by(np.asarray(watch), network.link_count)
    mass, seconds = np.zeros((len(watch), len(times_s) - 1)), np.diff(times_s)
    totals = _Totals(flow, times_s, limit, snapshots_s)
    sources = _sources(channel, releases, times_s)
    for link, arriving, passed in _downstream(
        network, channel, is_outlet, sources, times_s, ledger
    ):
        totals.add(link, passed)
        for at in watchers[link]:
            if along[at] == 1:
                mass[at] = passed
            elif parts := _advanced(channel, link, arriving, sources[link], times_s, along[at]):
                mass[at] = Cohorts.joined(parts).passing_g(times_s)
    totals.flush()
    balance = ledger.balance(math.fsum(release.mass_g(times_s[-1]) for release in releases))
    water = np.outer(seconds, flow[watch])
    concentration = concentration_of(mass.T, water)
    return Transport(times_s, mass.T, water, concentration, balance, totals.links, totals.snapshots)


def _sources(
    channel: Channel, releases: Sequence[Release], times_s: Floats
) -> defaultdict[int, list[_Source]]:
    sources, count = defaultdict(list), 0
    for release in releases:
        loads = np.broadcast_to(release.load_g_s.T, (len(release.places), len(release.load_g_s)))
        for link, share, column in zip(release.places.tolist(), release.shares, loads, strict=True):
            load = column if share == 1 else share * column
            if found := list(trains(release.times_s, load, times_s[1], times_s[-1])):
                cohorts = Cohorts.released(channel.law, found, count)
                sources[link].append(_Source(release.along, cohorts, release.times_s, load))
                count += len(found)
    return sources


def _advanced(
    channel: Channel,
    link: int,
    arriving: Cohorts | None,
    sources: list[_Source],
    times_s: Floats,
    along: float,
) -> list[Cohorts]:
    """What came from above and what was released here, at the share `along` of the stretch."""
    entries = [(0.0, arriving)] if arriving else []
    entries += [(source.along, source.cohorts) for source in sources]
    return [
        cohorts.through(channel, link, times_s, along - entry)
        for entry, cohorts in entries
        if entry <= along or channel.residence_s[link]
    ]


def _downstream(
    network: Network,
    channel: Channel,
    is_outlet: Flags,
    sources: defaultdict[int, list[_Source]],
    times_s: Floats,
    ledger: _Ledger,
) -> Iterator[tuple[int, Cohorts | None, Floats]]:
    """Each stretch that a cloud enters, with the cohorts from above and the mass that leaves it."""
    starts = np.array(list(sources), int)
    is_below = network.links_below(starts)
    is_below[starts] = True
    links = network.order[is_below[network.order]]
    waiting: dict[int, list[tuple[Cohorts, Floats]]] = defaultdict(list)
    unserved = network.outflow_count.copy()

    @lru_cache(8)
    def remaining(rate: float) -> Floats:
        return _remaining(rate, times_s, times_s[-1])

    for done, link in enumerate(links.tolist()):
        above, below = network.from_node[link], network.to_node[link]
        unserved[above] -= 1
        inflows = waiting[above] if unserved[above] else waiting.pop(above, [])
        share, rate, arriving = channel.shares[link], channel.rates[link], None
        if inflows and share:
            arriving = Cohorts.joined([cohorts for cohorts, _ in inflows]).split(share)
        if not (parts := _advanced(channel, link, arriving, sources[link], times_s, 1.0)):
            continue
        cohorts = Cohorts.joined(parts)
        passed = cohorts.passing_g(times_s)
        gain = share * sum(series for _, series in inflows) - passed
        ledger.contents_g.append(np.einsum("s,s", gain, remaining(rate)))
        ledger.contents_g += [_left_of(source, rate, times_s[-1]) for source in sources[link]]
        yield link, arriving, passed

        is_in_time = cohorts.rows["start_s"] + cohorts.curves.span_s[0] < times_s[-1]
        if is_outlet[below] or not is_in_time.any():
            ledger.left_g += passed.sum()
            ledger.close(cohorts, times_s)
        else:
            waiting[below].append((cohorts, passed))
        report_progress("Carrying the release", done + 1, len(links))


def _remaining(rate: float, edges_s: Floats, end_s: float) -> Floats:
    """What is left at the end of a gram that came evenly between two edges."""
    integrals = np.maximum(rate * np.diff(edges_s), 1e-300)
    return np.exp(-rate * (end_s - edges_s[1:])) * -np.expm1(-integrals) / integrals


def _left_of(source: _Source, rate: float, end_s: float) -> float:
    edges = np.clip(source.times_s, 0, end_s)
    return float(np.sum(source.load_g_s * np.diff(edges) * _remaining(rate, edges, end_s)))


class _Totals:
    """Every stretch's statistics and snapshots, taken a block of stretches at a time."""

    def __init__(
        self, flow: Floats, times_s: Floats, limit: float | None, snapshots_s: Sequence[float]
    ) -> None:
        self._flow, self._times_s, self._limit = flow, times_s, limit
        self._bins = np.searchsorted(times_s[1:-1], snapshots_s, side="right")
        self._passed: dict[int, Floats] = {}
        self.links = PassageStatistics.empty(len(flow))
        self.links.peak_mg_l[flow > 0], self.links.water_m3 = 0, flow * times_s[-1]
        self.snapshots = np.tile(self.links.peak_mg_l, (len(self._bins), 1))

    def add(self, link: int, passed_g: Floats) -> None:
        self._passed[link] = passed_g
        if len(self._passed) * len(passed_g) > BLOCK_CELLS:
            self.flush()

    def flush(self) -> None:
        if not self._passed:
            return
        links, mass = np.array(list(self._passed)), np.array(list(self._passed.values())).T
        water = np.outer(self._flow[links], np.diff(self._times_s)).T
        concentration, block = concentration_of(mass, water), PassageStatistics.empty(len(links))
        block.add(self._times_s, concentration, mass, water, self._limit)
        self.links.put(links, block, np.arange(len(links)))
        self.snapshots[:, links] = concentration[self._bins]
        self._passed.clear()
