"""GREAT-ER's binary topology: no stretch has more than two neighbours on either side."""

from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Floats, Ints, ranges
from greater_pre.network.graph import Network

SOURCE, NORMAL, CONFLUENCE, BRANCH = 0, 1, 2, -2
NONE = -1


@dataclass(frozen=True)
class BinaryTopology:
    """A row a stretch: the real ones in the network's order, then virtual, then ocean ones.

    `up` and `down` have two columns of row numbers, or NONE.
    """

    ids: Ints
    types: Ints
    up: Ints
    down: Ints
    flows: Floats  # a column for each kind of flow given

    def ids_of(self, rows: Ints) -> Ints:
        """Stretch IDs, with 0 for NONE."""
        return np.append(self.ids, 0).take(rows)


class _Builder:
    def __init__(self, flows: Floats) -> None:
        self.real_count = self.count = len(flows)
        self.flows = [flows]
        self.joins: list[tuple[Ints, int, Ints, Ints | int]] = []

    def add(self, flows: Floats) -> Ints:
        """New virtual rows, not yet joined to anything."""
        self.flows.append(flows)
        self.count += len(flows)
        return np.arange(self.count - len(flows), self.count)

    def join(self, rows: Ints, kind: int, up1: Ints, up2: Ints | int = NONE) -> None:
        self.joins.append((rows, kind, up1, up2))

    def merge(self, links: Ints, counts: Ints) -> Ints:
        """Chain each run of links into one by virtual confluences. Returns each run's last row."""
        firsts = np.cumsum(counts) - counts
        added = np.ones(len(links), bool)
        added[firsts] = False
        places = np.flatnonzero(added)
        chain = links.astype(np.int64)
        chain[places] = self.add(_running_sums(self.flows[0][links], counts)[places])
        self.join(chain[places], CONFLUENCE, chain[places - 1], links[places])
        return chain[firsts + counts - 1]

    def split(self, splitters: Ints, links: Ints, counts: Ints) -> None:
        """Divide each splitter among its run of links, by peeling off one link at a time."""
        lasts = np.cumsum(counts) - 1
        firsts = lasts - counts + 1
        inner = ranges(firsts + 1, counts - 2)
        remaining = _running_sums(self.flows[0][links[::-1]], counts[::-1])[::-1][inner]
        rest, feeder = links.astype(np.int64), np.empty(len(links), np.int64)
        rest[inner] = self.add(remaining)
        feeder[firsts], feeder[inner] = splitters, self.add(remaining)
        self.join(feeder[inner], NORMAL, rest[inner])
        peeled = ranges(firsts, counts - 1)
        self.join(links[peeled], BRANCH, feeder[peeled], rest[peeled + 1])
        self.join(rest[peeled + 1], BRANCH, feeder[peeled], links[peeled])


def binary_topology(network: Network, flows: Floats) -> BinaryTopology:
    """`network` has no ring and lists its links by rising ID; `flows` has a row a link."""
    builder = _Builder(flows)
    ins, outs = network.inflow_count, network.outflow_count
    inflows, outflows = network.inflows, network.outflows
    first_in, first_out = inflows.offsets[:-1], outflows.offsets[:-1]

    nodes = np.flatnonzero((ins == 1) & (outs == 1))
    builder.join(outflows.links[first_out[nodes]], NORMAL, inflows.links[first_in[nodes]])

    nodes = np.flatnonzero((ins > 1) & (outs == 1))
    others = builder.merge(inflows.links[ranges(first_in[nodes], ins[nodes] - 1)], ins[nodes] - 1)
    last = inflows.links[first_in[nodes] + ins[nodes] - 1]
    builder.join(outflows.links[first_out[nodes]], CONFLUENCE, others, last)

    nodes = np.flatnonzero((ins > 0) & (outs > 1))
    splitters = builder.merge(inflows.links[ranges(first_in[nodes], ins[nodes])], ins[nodes])
    above = network.from_node[inflows.links[first_in[nodes]]]
    unfit = (ins[nodes] > 1) | (ins[above] != 1) | (outs[above] != 1)  # not of type NORMAL
    between = builder.add(np.concatenate(builder.flows)[splitters[unfit]])
    builder.join(between, NORMAL, splitters[unfit])
    splitters[unfit] = between
    builder.split(splitters, outflows.links[ranges(first_out[nodes], outs[nodes])], outs[nodes])

    virtual_count = builder.count - builder.real_count
    builder.merge(network.mouths, np.array([len(network.mouths)]))
    virtual_ids = network.link_ids.max() + 1 + np.arange(virtual_count)
    ids = np.concatenate([network.link_ids, virtual_ids, -np.arange(1, len(network.mouths))])
    return _finish(builder, ids)


def _finish(builder: _Builder, ids: Ints) -> BinaryTopology:
    types = np.full(builder.count, SOURCE, np.int8)
    up, down = np.full((2, builder.count, 2), NONE, np.int32)
    for rows, kind, up1, up2 in builder.joins:
        types[rows], up[rows, 0], up[rows, 1] = kind, up1, up2
        if kind == BRANCH:
            down[up1, 0], down[up1, 1] = np.minimum(rows, up2), np.maximum(rows, up2)
        else:
            down[up1, 0] = rows
        if kind == CONFLUENCE:
            down[up2, 0] = rows
    return BinaryTopology(ids, types, up, down, np.concatenate(builder.flows))


def _running_sums(values: Floats, counts: Ints) -> Floats:
    """Sums that restart with each run. One long sum would drown a brook in a river's rounding."""
    sums = values.copy()
    place = ranges(np.zeros_like(counts), counts)
    reach = 1
    while len(rows := np.flatnonzero(place >= reach)):
        sums[rows] += sums[rows - reach]
        reach *= 2
    return sums
