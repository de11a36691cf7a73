"""The model's equations, compiled. Every innermost loop runs over shots, so that it vectorises."""

import math
from typing import NamedTuple

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.compiled import Option, compiler
from greater_pre.exposure_model.engine.walk import NO_LOAD, Walk
from greater_pre.processes.decay import first_order
from greater_pre.processes.exponential import exponential
from greater_pre.processes.tank import steady_share

# These allocate nothing, so each call is spared counting the references to all its arrays.
summing = compiler(fastmath={"contract", "reassoc"}, _nrt=False)
fused = compiler(fastmath={"contract"}, _nrt=False)

START, INTERNAL, END = range(3)
KEPT = 1 << 18  # steps x shots


class Reaches(NamedTuple):
    """By link: at the normal score z, flow is `flow x e^(flow_sigma z)`, and velocity likewise."""

    flow: Floats
    flow_sigma: Floats
    travel_s: Floats
    velocity_sigma: Floats
    volume: Floats  # 0 unless it is a lake
    own_rate: Floats  # NaN where the shot's rate holds
    first_branch: Ints  # it shares its first node with branches[first_branch:last_branch]
    last_branch: Ints
    branches: Ints
    taken: Floats  # the flow that is abstracted at its first point, on top of `flow`
    taken_ratio: Floats  # more of that, as a multiple of `flow`


class Shots(NamedTuple):
    """What differs from shot to shot, along the last axis."""

    score: Floats
    rate: Floats
    draws: Floats  # a row for each uncertain consumption or removal; row 0 is all ones


class Sites(NamedTuple):
    """By discharge. `use` and `removed` are multiplied by their rows of `Shots.draws`."""

    use: Floats
    use_row: Ints
    extra: Floats
    removed: Floats
    removed_row: Ints
    upgrade: float


class Model(NamedTuple):
    river: Reaches
    walk: Walk
    shots: Shots
    sites: Sites
    abstracts: Option


@fused
def _clear(row: Floats) -> None:
    for shot in range(len(row)):
        row[shot] = 0.0


@fused
def _dilution(flow: float, sigma: float, score: Floats, out: Floats) -> None:
    """1 / Q, or 0 without water."""
    inverse = 1 / flow if flow > 0 else 0.0
    for shot in range(len(out)):
        out[shot] = inverse * exponential(-sigma * score[shot])[0]


@fused
def _share(river: Reaches, link: int, score: Floats, out: Floats) -> None:
    """The link's part of the flow that leaves its first node; equal parts where there is none."""
    first, last = river.first_branch[link], river.last_branch[link]
    _clear(out)
    own_sigma = river.flow_sigma[link]
    for at in range(first, last):
        branch = river.branches[at]
        flow = river.flow[branch] * (1 + river.taken_ratio[branch])
        sigma, taken = river.flow_sigma[branch] - own_sigma, river.taken[branch]
        for shot in range(len(out)):
            out[shot] += flow * exponential(sigma * score[shot])[0]
        if taken > 0:
            for shot in range(len(out)):
                out[shot] += taken * exponential(-own_sigma * score[shot])[0]
    flow, taken = river.flow[link] * (1 + river.taken_ratio[link]), river.taken[link]
    if taken > 0:
        for shot in range(len(out)):
            out[shot] = (flow + taken * exponential(-own_sigma * score[shot])[0]) / out[shot]
        return
    for shot in range(len(out)):
        out[shot] = flow / out[shot] if out[shot] > 0 else 1 / (last - first)


@fused
def _survival(river: Reaches, link: int, shots: Shots, mean: Floats, end: Floats) -> None:
    """The share of the entering load that is left on average along the link, and at its end."""
    score, rate, scale = shots.score, shots.rate, 1.0
    if not math.isnan(river.own_rate[link]):
        rate, scale = shots.draws[0], river.own_rate[link]
    if river.volume[link] > 0:
        volume = scale * river.volume[link]
        _dilution(river.flow[link], river.flow_sigma[link], score, end)
        for shot in range(len(end)):
            end[shot] = mean[shot] = steady_share(rate[shot] * volume * end[shot])
        return
    travel, sigma = scale * river.travel_s[link], river.velocity_sigma[link]
    for shot in range(len(end)):
        end[shot] = rate[shot] * travel * exponential(-sigma * score[shot])[0]
    for shot in range(len(end)):
        end[shot], mean[shot] = first_order(end[shot])


@fused
def _abstract(
    river: Reaches, link: int, score: Floats, end: Floats, loads: Floats, abstracts: Option
) -> float:
    """Leave in `loads` the share that stays in the river, and give the mean of what is taken.

    A river gives up its water at its first point. A lake gives up its own, stirred, so decay
    competes with the abstraction: `end` is the survival without it.
    """
    if abstracts is None:
        return 0.0
    total, is_lake = 0.0, river.volume[link] > 0
    for shot in range(len(loads)):
        dilution = exponential(-river.flow_sigma[link] * score[shot])[0] / river.flow[link]
        ratio = river.taken_ratio[link] + river.taken[link] * dilution
        ratio *= end[shot] if is_lake else 1.0
        loads[shot] /= 1 + ratio
        total += loads[shot] * ratio
    return total / len(loads)


@fused
def _effluent(sites: Sites, site: int, draws: Floats, load: Floats, saved: Floats) -> None:
    """A site's load, and how much of it an upgrade would remove."""
    uses, removals = draws[sites.use_row[site]], draws[sites.removed_row[site]]
    use, extra, removed = sites.use[site], sites.extra[site], sites.removed[site]
    for shot in range(len(load)):
        raw, removal = use * uses[shot] + extra, removed * removals[shot]
        load[shot] = raw * (1 - removal)
        saved[shot] = raw * max(sites.upgrade - removal, 0.0)


@summing
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for shot in range(len(first)):
        total += first[shot] * second[shot]
    return total


def effluents(sites: Sites, draws: Floats) -> Floats:
    """Each site's mean load, and the mean saving of an upgrade."""
    means, rows = np.empty((2, len(sites.use))), np.empty((2, draws.shape[1]))
    _mean_effluents(sites, draws, rows, means)
    return means


@fused
def _mean_effluents(sites: Sites, draws: Floats, rows: Floats, means: Floats) -> None:
    for site in range(len(sites.use)):
        _effluent(sites, site, draws, rows[0], rows[1])
        for kind in range(2):
            means[kind, site] = _dot(rows[kind], draws[0]) / draws.shape[1]


@fused
def carry_down(model: Model, first: int, nodes: Floats, loads: Floats) -> float:
    """Take the next steps. `loads[i]` gets step `first + i`'s entering, mean and leaving load.

    It returns the mean load that is abstracted on the way.
    """
    river, walk, shots, sites, abstracts = model
    abstracted = 0.0
    for at in range(len(loads)):
        step, link = first + at, walk.links[first + at]
        entering, mean, end = loads[at, START], loads[at, INTERNAL], loads[at, END]
        above, below = nodes[walk.from_row[step]], nodes[walk.to_row[step]]
        if river.last_branch[link] - river.first_branch[link] > 1:
            _share(river, link, shots.score, entering)
            for shot in range(len(end)):
                entering[shot] *= above[shot]
        else:
            for shot in range(len(end)):
                entering[shot] = above[shot]
        for index in range(walk.site_offsets[step], walk.site_offsets[step + 1]):
            _effluent(sites, walk.sites[index], shots.draws, mean, end)
            for shot in range(len(end)):
                entering[shot] += mean[shot]
        _survival(river, link, shots, mean, end)
        if river.taken[link] + river.taken_ratio[link] > 0:
            abstracted += _abstract(river, link, shots.score, end, entering, abstracts)
        for shot in range(len(end)):
            mean[shot] *= entering[shot]
            end[shot] *= entering[shot]
            below[shot] += end[shot]
        if walk.closes[step]:
            _clear(above)
    return abstracted


def dilute(model: Model, first: int, bounds: Ints, loads: Floats) -> tuple[Floats, Floats]:
    """Each replicate's mean concentrations, and the mean loads; `loads[:, INTERNAL]` is diluted."""
    means, mean_loads = np.empty((3, len(loads), len(bounds) - 1)), np.empty((3, len(loads)))
    river, links = model.river, model.walk.links[first : first + len(loads)]
    water = np.column_stack([river.flow[links], river.flow_sigma[links], river.volume[links]])
    score, ones = model.shots.score, model.shots.draws[0]
    _dilute(water, score, ones, bounds, loads, np.empty(len(score)), means, mean_loads)
    return means, mean_loads


@fused
def _dilute(
    water: Floats,
    score: Floats,
    ones: Floats,
    bounds: Ints,
    loads: Floats,
    dilution: Floats,
    means: Floats,
    mean_loads: Floats,
) -> None:
    for at in range(len(loads)):
        flow, sigma, volume = water[at, 0], water[at, 1], water[at, 2]
        _dilution(flow, sigma, score, dilution)
        for place in range(3):
            mean_loads[place, at] = _dot(loads[at, place], ones) / len(ones)
            load = loads[at, INTERNAL if volume > 0 else place]  # a lake is stirred
            for group in range(len(bounds) - 1):
                low, high = bounds[group], bounds[group + 1]
                means[place, at, group] = _dot(load[low:high], dilution[low:high]) / (high - low)
        internal = loads[at, INTERNAL]
        for shot in range(len(internal)):
            internal[shot] *= dilution[shot]


def read_off(loads: Floats, percentiles: Floats, threshold: float) -> tuple[Floats, Floats]:
    """The percentiles of the sorted `loads[:, INTERNAL]`, and the share above `threshold`."""
    values, above = np.empty((len(percentiles), len(loads))), np.empty(len(loads))
    _read_off(loads, percentiles / 100, threshold, values, above)
    return values, above


@fused
def _read_off(
    loads: Floats, shares: Floats, threshold: float, values: Floats, above: Floats
) -> None:
    count = loads.shape[2]
    for at in range(len(loads)):
        exceeding = 0
        for shot in range(count):
            exceeding += loads[at, INTERNAL, shot] > threshold
        above[at] = exceeding / count
        for row in range(len(shares)):
            # Hazen's positions: the i-th of n stratified shots stands for the share (i + 0.5) / n.
            rank = min(max(shares[row] * count - 0.5, 0.0), count - 1.0)
            below = int(rank)
            low, high = loads[at, INTERNAL, below], loads[at, INTERNAL, below + (rank > below)]
            values[row, at] = low + (high - low) * (rank - below)


def trace_up(model: Model, spans: Ints, weights: Floats, sums: Floats) -> None:
    """What each site adds to a weighted sum of Cinternal, and what its upgrade would take off.

    A span is three steps: where to stop, where the weights begin, and where to start going up.
    `sums` gets a column for each site in each span, summed over the shots.

    The model is linear in the loads. So the worth of a gram entering a link is the link's own
    weight times Cinternal per gram, plus the worth at its last node of what survives.
    """
    rows, count = model.walk.row_count, len(model.shots.score)
    nodes, reached = np.zeros((rows, count)), np.zeros(rows, bool)
    # Spans in the order of the walk overlap, so the survival in the latest steps is kept.
    slots = 1 << min(int((spans[:, 1] - spans[:, 0]).max(initial=0)), KEPT // count).bit_length()
    survivals, held = np.empty((slots, count)), np.full(slots, -1)
    _trace_up(model, spans, weights, nodes, reached, survivals, held, np.empty((3, count)), sums)


@fused
def _trace_up(
    model: Model,
    spans: Ints,
    weights: Floats,
    nodes: Floats,
    reached: Flags,
    survivals: Floats,
    held: Ints,
    room: Floats,
    sums: Floats,
) -> None:
    river, walk, shots, sites, abstracts = model
    count, column = len(shots.score), 0
    worth, mean, other = room[0], room[1], room[2]
    for span in range(len(spans)):
        stop, weighted, start = spans[span, 0], spans[span, 1], spans[span, 2]
        column -= walk.site_offsets[stop]
        for step in range(start, stop - 1, -1):
            link, tail, head = walk.links[step], walk.from_row[step], walk.to_row[step]
            if step < weighted and not reached[head]:
                continue
            slot = step & (len(held) - 1)
            above, below, end = nodes[tail], nodes[head], survivals[slot]
            if step >= weighted or held[slot] != step:
                _survival(river, link, shots, mean, end)
                held[slot] = step
            for shot in range(count):
                worth[shot] = end[shot] * below[shot]
            if step >= weighted:
                _dilution(river.flow[link], river.flow_sigma[link], shots.score, other)
                weight = weights[link]
                for shot in range(count):
                    worth[shot] += weight * mean[shot] * other[shot]
            if river.taken[link] + river.taken_ratio[link] > 0:
                _abstract(river, link, shots.score, end, worth, abstracts)
            for index in range(walk.site_offsets[step], walk.site_offsets[step + 1]):
                _effluent(sites, walk.sites[index], shots.draws, mean, other)
                sums[0, column + index] = _dot(mean, worth)
                sums[1, column + index] = _dot(other, worth)
            if walk.opens[step]:
                _clear(below)
                reached[head] = False
            if tail == NO_LOAD:
                continue
            if river.last_branch[link] - river.first_branch[link] > 1:
                _share(river, link, shots.score, other)
                for shot in range(count):
                    worth[shot] *= other[shot]
            for shot in range(count):
                above[shot] += worth[shot]
            reached[tail] = True
        column += walk.site_offsets[start + 1]
