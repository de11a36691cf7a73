"""A drainage network is a few arrays and an order."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.network.lines import Lines

MIXER = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio, as in Knuth's hashing


@dataclass(frozen=True)
class Groups:
    """The links at node `n` are `links[offsets[n]:offsets[n + 1]]`, in rising order."""

    links: Ints
    offsets: Ints

    @classmethod
    def by(cls, nodes: Ints, node_count: int) -> "Groups":
        # A sparse matrix sorts by counting, in linear time.
        places = (nodes, np.arange(len(nodes), dtype=nodes.dtype))
        matrix = csr_array((np.ones(len(nodes), np.int8), places), (node_count, len(nodes)))
        return cls(matrix.indices, matrix.indptr)

    def __getitem__(self, node: int) -> Ints:
        return self.links[self.offsets[node] : self.offsets[node + 1]]


@dataclass(frozen=True)
class Network:
    """Links (stretches or pipes) that join nodes. Both are numbered from 0.

    `link_ids` and `node_ids` are what users call them; a catchment's nodes have no names.
    """

    from_node: Ints
    to_node: Ints
    node_count: int
    link_ids: NDArray[Any]
    node_ids: NDArray[Any] | None = None
    lines: Lines | None = None
    node_xy: Floats | None = None

    @classmethod
    def from_lines(cls, link_ids: Ints, lines: Lines) -> "Network":
        """Join lines in degrees wherever their ends are equal as numbers."""
        ends = np.concatenate([lines.starts, lines.ends])
        ends += 0.0  # -0.0 becomes 0.0, so that equal numbers are equal bytes
        ends[ends[:, 0] == -180, 0] = 180
        first = _first_equal(ends)
        is_new = first == np.arange(len(ends), dtype=np.int32)
        nodes = (np.cumsum(is_new, dtype=np.int32) - 1).take(first)
        node_xy, count = ends.compress(is_new, axis=0), len(lines)
        return cls(nodes[:count], nodes[count:], len(node_xy), link_ids, None, lines, node_xy)

    @property
    def link_count(self) -> int:
        return len(self.from_node)

    @cached_property
    def inflows(self) -> Groups:
        return Groups.by(self.to_node, self.node_count)

    @cached_property
    def outflows(self) -> Groups:
        return Groups.by(self.from_node, self.node_count)

    @cached_property
    def inflow_count(self) -> Ints:
        return np.diff(self.inflows.offsets)

    @cached_property
    def outflow_count(self) -> Ints:
        return np.diff(self.outflows.offsets)

    @cached_property
    def mouths(self) -> Ints:
        """The links that nothing continues."""
        return np.flatnonzero(self.outflow_count[self.to_node] == 0)

    @cached_property
    def node_rank(self) -> Ints:
        """A number a node that rises downstream. The nodes of a ring share theirs."""
        graph = adjacency(self.from_node, self.to_node, self.node_count)
        count, labels = connected_components(graph, connection="strong")
        # Strong components are found sinks first; the property tests hold scipy to that.
        return count - 1 - labels

    @cached_property
    def order(self) -> Ints:
        """The links, each after all that flow into it (rings aside)."""
        return Groups.by(self.node_rank[self.from_node], self.node_count).links

    @cached_property
    def in_ring(self) -> Flags:
        return self.node_rank[self.from_node] == self.node_rank[self.to_node]

    def nodes_below(self, nodes: Ints) -> Flags:
        """The given nodes and all that their water reaches."""
        return reached(self.from_node, self.to_node, self.node_count, nodes)

    def nodes_above(self, nodes: Ints) -> Flags:
        """The given nodes and all that drain to them."""
        return reached(self.to_node, self.from_node, self.node_count, nodes)

    def links_below(self, links: Ints | Flags | list[int]) -> Flags:
        """All that the water of these links reaches. They count only if one is below another."""
        return self.nodes_below(self.to_node[links])[self.from_node]

    def links_above(self, links: Ints | Flags | list[int]) -> Flags:
        """All that drain to these links. They count only if one is above another."""
        return self.nodes_above(self.from_node[links])[self.to_node]

    def sum_into_nodes(self, values: Floats) -> Floats:
        return np.bincount(self.to_node, values, self.node_count).astype(float, copy=False)

    def sum_out_of_nodes(self, values: Floats) -> Floats:
        return np.bincount(self.from_node, values, self.node_count).astype(float, copy=False)

    def split_shares(self, flow: Floats) -> Floats:
        """Each link's share of what leaves its first node: by flow, equal where all are zero."""
        total = self.sum_out_of_nodes(flow)[self.from_node]
        equal = 1.0 / self.outflow_count[self.from_node]
        return np.divide(flow, total, out=equal, where=total > 0)

    def main_inflow(self, flow: Floats) -> Ints:
        """For each node the arriving link with the most flow (the last of equals), or -1."""
        order, main = np.argsort(flow, kind="stable"), np.full(self.node_count, -1)
        main[self.to_node[order]] = order
        return main

    def main_outflow(self, flow: Floats) -> Ints:
        """For each node the leaving link with the most flow (the first of equals), or -1."""
        main = np.full(self.node_count, -1, self.from_node.dtype)
        main[self.from_node] = np.arange(self.link_count)
        branches = np.flatnonzero(self.outflow_count[self.from_node] > 1)
        branches = branches[np.argsort(-flow[branches], kind="stable")]
        nodes, first = np.unique(self.from_node[branches], return_index=True)
        main[nodes] = branches[first]
        return main


def _first_equal(points: Floats) -> Ints:
    """For each point the first with the same bytes, by a hash table that is filled all at once.

    Points whose slot went to a different one try again in the next round, under another hash.
    """
    first = np.empty(len(points), np.int32)
    rows, words, mixer = np.arange(len(points), dtype=np.int32), points.view(np.uint64), MIXER
    while len(rows):
        bits = len(rows).bit_length() + 1
        slots = words[:, 0] * mixer
        slots ^= slots >> 32
        slots += words[:, 1]
        slots *= mixer
        slots >>= 64 - bits
        table = np.empty(1 << bits, np.int32)
        table[slots.view(np.int64)[::-1]] = rows[::-1]  # the last to be assigned stays
        first[rows] = holders = table.take(slots.view(np.int64))
        differs = points.view(np.uint64).take(holders, axis=0) != words
        left = np.flatnonzero(differs[:, 0] | differs[:, 1])
        rows, words, mixer = rows[left], words.take(left, axis=0), mixer * MIXER % 2**64
    return first


def reached(tails: Ints, heads: Ints, node_count: int, seeds: Ints) -> Flags:
    """The nodes that can be reached from `seeds`, going from tails to heads."""
    root = node_count
    tails = np.concatenate([tails, np.full(len(seeds), root)], dtype=np.int32)
    heads = np.concatenate([heads, seeds], dtype=np.int32)
    visited = breadth_first_order(
        adjacency(tails, heads, root + 1), root, return_predecessors=False
    )
    flags = np.zeros(root + 1, bool)
    flags[visited] = True
    return flags[:root]


def groups_of(ones: Ints, others: Ints, count: int) -> Ints:
    """A number for each set of items that these pairs join."""
    return np.asarray(connected_components(adjacency(ones, others, count), directed=False)[1])


def adjacency(tails: Ints, heads: Ints, node_count: int) -> csr_array:
    return csr_array((np.ones(len(tails)), (tails, heads)), (node_count, node_count))
