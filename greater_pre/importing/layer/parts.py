"""Multi-part lines whose parts do not meet, and lines that meet between their ends."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from greater_pre.arrays import Floats, Ints, ranges
from greater_pre.findings import counted, listed, warning
from greater_pre.formats.gis.layers import Layer
from greater_pre.importing.journal import Journal
from greater_pre.importing.repair.cutting import Places, cut, later_pieces, record_cuts
from greater_pre.importing.rivers import Rivers
from greater_pre.importing.units import tidy
from greater_pre.network.geodesy import distance_m, lengths_m, wrapped
from greater_pre.network.lines import Lines

TURNING_COST = 2.0  # a part is turned only to join a gap under half as wide


def with_lines(rivers: Rivers, layer: Layer, widest_gap_m: float, journal: Journal) -> Rivers:
    """The stretches with the layer's lines. Parts are joined, or if far apart, made stretches."""
    lines, parents = layer.lines, np.arange(len(layer))
    if len(broken := np.flatnonzero(lines.counts < 2)):
        shapes = np.full(len(lines), None)
        shapes[lines.counts == 0] = layer.select(lines.counts == 0).shapes
        pieces = [
            [lines[row][[0, 0]]]
            if shapes[row] is None
            else _pieces(shapes[row], rivers.ids[row], widest_gap_m, journal)
            for row in broken.tolist()
        ]
        new = [points for group in pieces for points in group]
        offsets = np.append(lines.offsets, lines.offsets[-1] + np.cumsum([*map(len, new)]))
        owners = np.append(parents, broken.repeat([*map(len, pieces)]))
        chosen = np.delete(np.arange(len(owners)), broken)
        chosen = chosen[np.argsort(owners[chosen], kind="stable")]
        lines, parents = (
            Lines(np.vstack([lines.points, *new]), offsets).take(chosen),
            owners[chosen],
        )
    points = lines.points
    if max(points.max(), -points.min()) > 180:
        points[:, 0] = wrapped(points[:, 0])
    np.round(points, rivers.decimals, out=points)
    if len(parents) == len(rivers):
        return replace(rivers, lines=lines)
    return _split(rivers, parents, lines, layer.file, journal)


def cut_at_shared_vertices(rivers: Rivers, journal: Journal) -> Rivers:
    """Cut each line wherever another starts or ends on one of its vertices."""
    lines = rivers.lines
    spots = np.ascontiguousarray(lines.points + 0.0).view(complex)[:, 0]
    ends = np.append(lines.offsets[:-1], lines.offsets[1:] - 1)
    is_met = np.array(pd.Series(spots).isin(spots[ends]))
    is_met[ends] = False
    if not len(vertices := np.flatnonzero(is_met)):
        return rivers
    links = np.searchsorted(lines.offsets, vertices, side="right") - 1
    steps = (vertices - lines.offsets[links]).astype(float)
    pieces, parents = cut(rivers, Places(links, steps, lines.points[vertices]))
    record_cuts("split-at-junction", pieces, parents, journal)
    return pieces


def _pieces(
    shape: shapely.Geometry, stretch: int, widest_gap_m: float, journal: Journal
) -> list[Floats]:
    merged = shapely.get_parts(shapely.line_merge(shape, directed=True))
    parts = [shapely.get_coordinates(part) for part in merged if not part.is_empty]
    if not parts:  # a line of no length
        return [shapely.get_coordinates(shape)[[0, 0]]]
    parts.sort(key=len, reverse=True)
    chain = _chained(parts, widest_gap_m)
    if chain is None:
        return parts
    ends, starts = (np.array([part[at] for part in chain]) for at in (-1, 0))
    gaps = distance_m(ends[:-1], starts[1:])
    places = np.round(starts[1:], 7)
    journal.change("joined-parts", np.full(len(gaps), stretch), places, metres=gaps)
    return [np.vstack(chain)]


def _chained(parts: list[Floats], widest_gap_m: float) -> list[Floats] | None:
    """The parts in a row, by adding the nearest at either end; None if a gap is too wide."""
    starts, ends = (np.array([part[at] for part in parts]) for at in (0, -1))
    chain, rest = [parts[0]], np.arange(1, len(parts))
    while len(rest):
        tips = np.array([chain[-1][-1], chain[0][0]] * 2).repeat(len(rest), axis=0)
        others = np.vstack([starts[rest], ends[rest], ends[rest], starts[rest]])
        gaps = distance_m(tips, others).reshape(4, -1)
        costs = gaps * np.array([[1], [1], [TURNING_COST], [TURNING_COST]])
        way, at = np.unravel_index(np.argmin(costs), costs.shape)
        if gaps[way, at] > widest_gap_m:
            return None
        part = parts[rest[at]][:: -1 if way > 1 else 1]
        chain.insert(0 if way % 2 else len(chain), part)
        rest = np.delete(rest, at)
    return chain


def _split(rivers: Rivers, parents: Ints, lines: Lines, file: str, journal: Journal) -> Rivers:
    pieces, later = rivers.take(parents, lines), later_pieces(parents)
    pieces.ids[later] = rivers.highest_id + 1 + np.arange(len(later))
    broken, counts = np.unique(parents[later], return_counts=True)
    rows = ranges(np.searchsorted(parents, broken), counts + 1)
    drawn = np.maximum(lengths_m(lines.take(rows)), 1e-9)
    lengths = pieces.quantities["RealLength"]
    lengths[rows] = tidy(lengths[rows] * drawn / np.bincount(parents[rows], drawn)[parents[rows]])
    record_cuts("split-parts", pieces, parents, journal)
    ids = rivers.ids[broken]
    cause = (
        f"The parts of {counted(len(ids), 'multi-part line')} ({listed(ids, 3)}) branch or lie "
        "apart. Each part is made a stretch, with the values of the whole line."
    )
    mend = "To join parts over wider gaps, give --snap METRES, or the topology with --to-id."
    journal.findings.add(warning("several-parts", cause, mend, file=file, ids=ids[:100]))
    return replace(pieces, highest_id=rivers.highest_id + len(later))
