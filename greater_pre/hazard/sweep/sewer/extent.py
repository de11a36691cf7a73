"""How much of a sewer a change of flow or level tells on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.formats.swmm.excerpt import Excerpts
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.network.graph import reached

EXPECTED_RISE_M = 0.3
UNNOTICED = 0.01  # of the release's water: what a pipe that was cut off might have held
NOTICED_RISE_M, NOTICED_TANK_RISE_M = (0.02, 0.3), 0.005  # at the edge
RIPPLE_SNAPSHOTS = 5  # a rise is a mean over these, since SWMM's levels flutter
LEAST_FLOW_M3_S = 1e-4


@dataclass(frozen=True)
class Extent:
    sewer: SwmmSewer
    excerpts: Excerpts

    @cached_property
    def _ways(self) -> tuple[Ints, Ints]:
        """Tails and heads: each link in the directions in which it has carried water, or would."""
        layout, network = self.sewer.layout, self.sewer.network
        flow = self.excerpts.results.link("flow")
        forwards, backwards = (
            flow.max(axis=0) > LEAST_FLOW_M3_S,
            flow.min(axis=0) < -LEAST_FLOW_M3_S,
        )
        is_uphill = (layout.link_kinds == "conduit") & (np.diff(layout.inverts_m)[:, 0] > 0)
        is_dry, is_outlet = ~forwards & ~backwards, np.isin(network.from_node, self.sewer.outlets)
        # SWMM takes a manhole's surface from its pipes, and at a structure that decides the level.
        is_conduit = layout.link_kinds == "conduit"
        feeds_structure = is_conduit & np.isin(network.to_node, network.from_node[~is_conduit])
        backwards |= is_dry & is_uphill | is_outlet | feeds_structure
        is_open = np.column_stack([forwards | ~is_outlet, backwards])
        ends = np.column_stack([network.from_node, network.to_node])
        return ends[is_open], ends[:, ::-1][is_open]

    @cached_property
    def _edges(self) -> tuple[Ints, Ints, Floats]:
        """Each link from either end: the near and far node, and the level that tells on it."""
        layout, network = self.sewer.layout, self.sewer.network
        ends, sills = np.column_stack([network.from_node, network.to_node]), layout.inverts_m.copy()
        is_structure = layout.link_kinds != "conduit"  # whose crest is no lower than its first node
        is_structure &= layout.link_kinds != "pump"
        sills[is_structure, 1] = sills[is_structure].max(axis=1)
        pumps = np.flatnonzero(layout.link_kinds == "pump")
        sills[pumps[~self.excerpts.ties.pumps_by_lift], 1] = np.inf
        if self.sewer.model.has_simple_routing:
            sills[:, 1] = np.inf
        return ends.ravel(), ends[:, ::-1].ravel(), sills.ravel()

    def closed(self, nodes: Flags, is_moot: Flags) -> Flags:
        """With all below them that is not moot, and all that control rules tie to that."""
        near, far, _ = self._edges
        nodes = nodes & ~is_moot
        nodes[far[nodes[near] & np.isin(near, self.sewer.outlets)]] = True  # SWMM needs a link
        tails, heads = (ends[~is_moot[self._ways[1]]] for ends in self._ways)
        while True:
            nodes = reached(tails, heads, len(nodes), np.flatnonzero(nodes))
            tied = [rule.nodes for rule in self.excerpts.ties.rules if nodes[rule.nodes].any()]
            if not tied or nodes[np.concatenate(tied)].all():
                return nodes
            nodes[np.concatenate(tied)] = True

    def backed_up(self, levels: Floats) -> Flags:
        """The nodes at the far end of the links that still water at these levels would enter."""
        (near, far, sills), levels = self._edges, levels.copy()
        is_given, inverts = np.isfinite(levels), self.sewer.layout.inverts_m[:, ::-1].ravel()
        is_rising = ~is_given[far] & (inverts >= sills - EXPECTED_RISE_M)
        while (enters := is_rising & (levels[near] > np.maximum(sills, levels[far]))).any():
            np.maximum.at(levels, far[enters], levels[near[enters]])
        is_wet = np.isfinite(levels)
        is_wet[far[levels[near] > sills]] = True
        return is_wet

    def crossed(
        self, nodes: Flags, exits: Flags, before: Floats, heads: Floats, water_m3: float
    ) -> Flags:
        """The nodes at the edge whose change of level would have told on a link that was cut."""
        near, far, sills = self._edges
        is_cut = nodes[near] & ~nodes[far] & np.isfinite(sills) & ~np.repeat(exits, 2)
        near, far, sills = near[is_cut], far[is_cut], sills[is_cut]
        rises = np.maximum(heads[:, near], sills) - np.maximum(before[:, near], sills)
        lasting = np.abs(uniform_filter1d(rises, RIPPLE_SNAPSHOTS, axis=0)).max(axis=0)
        # A pipe is taken to be as wide as it is high; a tank may be of any size.
        heights = self.sewer.layout.geometry[:, 0] * self.sewer.model.metres_per_unit
        areas = np.repeat(self.sewer.length_m * np.where(heights > 0, heights, 10), 2)[is_cut]
        noticed = np.clip(
            UNNOTICED * water_m3 / np.where(areas > 0, areas, np.inf), *NOTICED_RISE_M
        )
        noticed[np.isin(far, self.sewer.tanks)] = NOTICED_TANK_RISE_M
        return np.isin(np.arange(len(nodes)), near[lasting > noticed])
