"""Cutting stretches in pieces. The first piece keeps the ID, and all keep the flows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from greater_pre.arrays import Flags, Floats, Ints, ranges
from greater_pre.findings import InputError, error
from greater_pre.formats.greater.drn import MOST_STRETCHES
from greater_pre.formats.greater.source_tables import HIGHEST_ID
from greater_pre.importing.journal import Journal
from greater_pre.importing.rivers import Rivers
from greater_pre.importing.units import tidy
from greater_pre.network.geodesy import lengths_m, steps_m, wrapped
from greater_pre.network.lines import Lines
from greater_pre.network.nearby import closest_on_lines


@dataclass(frozen=True)
class Places:
    """Points on links. A step of 2.5 is halfway from the link's third vertex to its fourth."""

    links: Ints
    steps: Floats
    xy: Floats

    def select(self, chosen: Flags | Ints) -> "Places":
        return Places(self.links[chosen], self.steps[chosen], self.xy[chosen])


def places_nearest(rivers: Rivers, links: Ints, points: Floats) -> Places:
    _, segments, shares = closest_on_lines(points, rivers.lines.take(links))
    return _places(rivers, links, segments, shares)


def metres_along(lines: Lines, places: Places) -> tuple[Floats, Floats]:
    """From each link's start to the place, and from there to its end."""
    chosen = lines.take(places.links)
    run = _running_length(chosen)
    first, last = chosen.offsets[:-1], chosen.offsets[1:] - 1
    here = np.interp(first + places.steps, np.arange(len(run)), run) if len(run) else run
    return here - run[first], run[last] - here


def apart(rivers: Rivers, places: Places) -> Places:
    """The places, moved by a last digit where one would join lines that only cross."""
    assert rivers.network.node_xy is not None
    xy = np.vstack([rivers.network.node_xy, places.xy + 0.0])
    while (taken := pd.Series(xy.view(complex)[:, 0]).duplicated().to_numpy()).any():
        xy[taken, 1] = np.round(xy[taken, 1] + 10.0**-rivers.decimals, rivers.decimals)
    return replace(places, xy=xy[rivers.network.node_count :])


def cut(rivers: Rivers, places: Places) -> tuple[Rivers, Ints]:
    """The pieces, and the link that each comes from. A place at a link's end cuts nothing."""
    lines = rivers.lines
    places = places.select(np.lexsort((places.steps, places.links)))
    is_new = (places.xy != lines.starts[places.links]).any(axis=1)
    is_new &= (places.xy != lines.ends[places.links]).any(axis=1)
    is_new[1:] &= (places.xy[1:] != places.xy[:-1]).any(axis=1) | (np.diff(places.links) != 0)
    places = places.select(is_new)
    count = len(places.links)
    _require_room(rivers, count)

    segments = np.minimum(places.steps.astype(int), lines.counts[places.links] - 2)
    before = lines.offsets[places.links] + segments + 1
    points = np.insert(lines.points, before.repeat(2), places.xy.repeat(2, axis=0), axis=0)
    cuts_of = np.bincount(places.links, minlength=len(rivers))
    new_starts = before + 2 * np.arange(count) + 1
    offsets = np.sort(np.append(lines.offsets + 2 * np.append(0, np.cumsum(cuts_of)), new_starts))
    keep = np.ones(len(points), bool)  # a cut at a vertex needs no second copy of it
    keep[new_starts - 1] = (points[new_starts - 1] != points[new_starts - 2]).any(axis=1)
    keep[new_starts + 1] &= (points[new_starts + 1] != points[new_starts]).any(axis=1)

    parents = np.repeat(np.arange(len(rivers)), cuts_of + 1)
    pieces = rivers.take(parents, Lines(points[keep], np.append(0, np.cumsum(keep))[offsets]))
    pieces.ids[later_pieces(parents)] = rivers.highest_id + 1 + np.arange(count)
    shorter = np.flatnonzero(cuts_of[parents])
    drawn = np.maximum(lengths_m(pieces.lines.take(shorter)), 1e-9)
    shares = drawn / np.bincount(parents[shorter], drawn)[parents[shorter]]
    lengths = pieces.quantities["RealLength"]
    lengths[shorter] = tidy(lengths[shorter] * shares)
    return replace(pieces, highest_id=rivers.highest_id + count), parents


def later_pieces(parents: Ints) -> Ints:
    return np.flatnonzero(np.diff(parents) == 0) + 1


def record_cuts(kind: str, pieces: Rivers, parents: Ints, journal: Journal) -> None:
    new = later_pieces(parents)
    firsts = np.searchsorted(parents, parents[new])
    journal.change(kind, pieces.ids[firsts], pieces.lines.starts[new], pieces.ids[new])


def cut_long(rivers: Rivers, max_length_m: float, journal: Journal) -> Rivers:
    """Into equal pieces. A lake stays whole: it is one mixed tank, not a row of them."""
    drawn, given = lengths_m(rivers.lines), rivers.quantities["RealLength"]
    wanted = np.ceil(np.where(np.isnan(given), drawn, given) / max_length_m)
    wanted = np.minimum(wanted, np.floor(drawn / 0.25))  # the coordinates cannot hold much less
    links = np.flatnonzero((wanted > 1) & ~rivers.is_lake)
    if not len(links):
        return rivers
    counts = wanted[links].astype(np.int64) - 1
    _require_room(rivers, int(counts.sum()))
    chosen = rivers.lines.take(links)
    run, owners = _running_length(chosen), np.repeat(np.arange(len(links)), counts)
    first, last = chosen.offsets[owners], chosen.offsets[owners + 1] - 1
    shares = ranges(np.ones_like(counts), counts) / (counts[owners] + 1)
    goals = run[first] + shares * (run[last] - run[first])
    vertices = np.searchsorted(run, goals) - 1
    shares = (goals - run[vertices]) / (run[vertices + 1] - run[vertices])
    places = _places(rivers, links[owners], vertices - first, shares)
    pieces, parents = cut(rivers, apart(rivers, places))
    if len(pieces) == len(rivers):
        return rivers

    # By the drawn pieces, rounding could leave one a hair above the limit.
    equal = np.flatnonzero(np.isin(parents, links))
    pieces.quantities["RealLength"][equal] = tidy((given / np.maximum(wanted, 1))[parents[equal]])
    record_cuts("cut", pieces, parents, journal)
    return pieces


def _places(rivers: Rivers, links: Ints, segments: Ints, shares: Floats) -> Places:
    vertices = rivers.lines.offsets[links] + segments
    start = rivers.lines.points[vertices]
    step = rivers.lines.points[vertices + 1] - start
    step[:, 0] = wrapped(step[:, 0])
    xy = start + shares[:, None] * step
    xy[:, 0] = wrapped(xy[:, 0])
    return Places(links, segments + shares, np.round(xy, rivers.decimals))


def _running_length(lines: Lines) -> Floats:
    """At each vertex, the length of all the lines up to it."""
    return np.append(0, np.cumsum(steps_m(lines)))[: len(lines.points)]


def _require_room(rivers: Rivers, count: int) -> None:
    if len(rivers) + count > MOST_STRETCHES:
        cause = f"Cutting makes {len(rivers) + count:,} stretches, of at most {MOST_STRETCHES:,}."
        raise InputError(error("too-large", cause, "Give a larger --max-length, in metres."))
    if rivers.highest_id + count > HIGHEST_ID:
        cause = f"Cutting needs {count:,} IDs above {rivers.highest_id}; they end at {HIGHEST_ID}."
        raise InputError(error("id-out-of-range", cause, "Give the stretches lower IDs."))
