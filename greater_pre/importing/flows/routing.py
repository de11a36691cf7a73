"""Adding up what each stretch gathers, down a network that may split."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow.compute as pc
from scipy.sparse import csr_array
from scipy.sparse.linalg import spsolve_triangular

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.importing.rivers import STANDING, Rivers
from greater_pre.network.geodesy import wrapped
from greater_pre.network.graph import Network, groups_of

TINY = 1e-15  # stands in for no flow, so that all can be divided
# What speaks for a branch being the river itself. A step in standing counts 1 against it.
SAME_NAME = 2.5
STRAIGHT_ON = 0.5
DEAD_END = 4.0  # at most; a branch loses the logarithm of how much sooner it ends than another


@dataclass(frozen=True)
class Routing:
    """A link carries its `share` of what reaches its first node. A ring counts as one node."""

    network: Network
    share: Floats

    @classmethod
    def of_flows(cls, network: Network, flow: Floats) -> tuple["Routing", Floats]:
        """The routing and the gains that add up to these flows. A loss lowers the shares."""
        arriving, leaving = network.sum_into_nodes(flow), network.sum_out_of_nodes(flow)
        most = np.maximum(arriving, leaving)[network.from_node]
        routing = cls(
            network, np.divide(flow, most, out=network.split_shares(flow), where=most > 0)
        )
        return routing, np.maximum(flow - routing.share * routing.arriving(flow), 0)

    @cached_property
    def _ends(self) -> tuple[Ints, Ints]:
        rank = self.network.node_rank
        return rank[self.network.from_node], rank[self.network.to_node]

    def _at(self, nodes: Ints, values: Floats) -> Floats:
        return np.bincount(nodes, values, self.network.node_count).astype(float, copy=False)

    def arriving(self, flow: Floats) -> Floats:
        """At each link's first node."""
        tails, heads = self._ends
        return self._at(heads, flow * ~self.network.in_ring)[tails]

    def total(self, gains: Floats, cut: Flags | None = None) -> Floats:
        """Each link's gain and all that it carries on. A `cut` link carries nothing on."""
        tails, heads = self._ends
        share, passes = self.share if cut is None else self.share * ~cut, ~self.network.in_ring
        entering = self._at(heads, gains * passes)
        return gains + share * _solved(heads, tails, share * passes, entering, lower=True)[tails]

    def ahead(self, lengths: Floats) -> Floats:
        """How far water still travels from each link's start, on average."""
        tails, heads = self._ends
        share = self.share * ~self.network.in_ring
        leaving = self._at(tails, lengths * share)
        return lengths + _solved(tails, heads, share, leaving, lower=False)[heads]


def along_main_branches(rivers: Rivers, lengths: Floats) -> Routing:
    """At a split all goes down the branch that looks most like the river itself."""
    network = rivers.network
    evenly = Routing(network, 1 / network.outflow_count[network.from_node])
    if not len(branches := np.flatnonzero(evenly.share < 1)):
        return evenly
    nodes, size = network.from_node[branches], evenly.total(lengths)
    standing = np.nan_to_num(rivers.quantities.get(STANDING, np.zeros(len(rivers))))
    feeders = network.main_inflow(size)[nodes]
    codes = name_codes(rivers)
    is_named_alike = (codes[branches] == codes[feeders]) & (codes[branches] >= 0)
    straightness = (_headings(rivers, branches) * _headings(rivers, feeders)).sum(axis=1)

    ahead = np.maximum(evenly.ahead(lengths)[branches], 1e-9)
    farthest = np.zeros(network.node_count)
    np.maximum.at(farthest, nodes, ahead)
    merit = np.zeros(len(rivers))
    merit[branches] = (
        (SAME_NAME * is_named_alike + STRAIGHT_ON * straightness) * (feeders >= 0)
        - np.minimum(np.log(farthest[nodes] / ahead), DEAD_END)
        - standing[branches]
        - 100.0 * network.in_ring[branches]
    )
    is_main = network.main_outflow(merit)[network.from_node] == np.arange(len(rivers))
    return Routing(network, (is_main | network.in_ring).astype(float))


def name_codes(rivers: Rivers) -> Ints:
    """A number for each name, and -1 for none."""
    names = pc.dictionary_encode(rivers.names)
    codes = np.array(names.indices)
    return np.where(codes == pc.index(names.dictionary, "Unnamed").as_py(), -1, codes)


def river_tops(network: Network, size: Floats, names: Ints) -> Ints:
    """For each link the first of its river: at a source, at a split, or where its name begins."""
    below = network.main_outflow(size)
    keeps_name = (names[below] < 0)[network.to_node] | (names == names[below][network.to_node])
    above = network.main_inflow(np.where(keeps_name, size, -1))
    through = (above >= 0) & (below >= 0) & keeps_name[above]
    rivers = groups_of(above[through], below[through], network.link_count)
    tops = np.empty(network.link_count, np.int64)
    tops[rivers[network.order[::-1]]] = network.order[::-1]
    return tops[rivers]


def _solved(rows: Ints, columns: Ints, shares: Floats, known: Floats, lower: bool) -> Floats:
    """x = known + shares x, where the nodes are in downstream order."""
    used, every = shares > 0, np.arange(len(known))
    places = (
        np.append(rows[used], every).astype(np.int32),
        np.append(columns[used], every).astype(np.int32),
    )
    system = csr_array((np.append(-shares[used], np.ones(len(known))), places))
    return spsolve_triangular(system, known, lower=lower, unit_diagonal=True)


def _headings(rivers: Rivers, links: Ints) -> Floats:
    starts = rivers.lines.starts[links]
    step = rivers.lines.ends[links] - starts
    step[:, 0] = wrapped(step[:, 0]) * np.cos(np.radians(starts[:, 1]))
    return step / np.hypot(*step.T).clip(1e-30)[:, None]
