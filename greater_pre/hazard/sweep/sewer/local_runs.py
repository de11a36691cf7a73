"""SWMM's flows with a release, from runs of only the part of the sewer that it disturbs.

The run without the release stands for every other place and time. The part is run from the start
of the release, a span at a time. A span is repeated with more of the sewer if the water level has
changed at the part's edge, the part shrinks as the water drains, and it ends when that has left.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import Findings, InputError
from greater_pre.formats.swmm.excerpt import Excerpts
from greater_pre.formats.swmm.inp import FLOW_UNITS
from greater_pre.formats.swmm.out import SwmmResults
from greater_pre.formats.swmm.run import reporting, run_model
from greater_pre.hazard.sweep.sewer.flow_increase import FlowIncrease
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.network.graph import reached

LARGEST_SHARE = 0.6  # of the nodes; with more, the whole model costs little more
SHORTEST_SPAN_S, SPAN_GROWTH = 1800.0, 1.5
EXPECTED_RISE_M = 0.3
UNNOTICED = 0.01  # of the release's water: what a pipe that was cut off might have held
NOTICED_RISE_M, NOTICED_TANK_RISE_M = (0.02, 0.1), 0.005  # at the edge
RIPPLE_SNAPSHOTS = 5  # a rise is a mean over these, since SWMM's levels flutter
LEFT_BEHIND = 0.003  # of the release's water, each time that the part shrinks
LEAST_FLOW_M3_S = 1e-4
MOST_ATTEMPTS = 5
RISE_MARGIN = 1.3
HEAD, LATERAL, NODE_WIDTH, LINK_WIDTH = 1, 3, 6, 5  # in a record of the results


@dataclass(frozen=True)
class LocalRuns:
    sewer: SwmmSewer
    excerpts: Excerpts

    @classmethod
    def of(cls, sewer: SwmmSewer, results: SwmmResults, times_s: Floats) -> "LocalRuns":
        """`results` are those of our own run of the whole model for `times_s`, with no release."""
        lead_s = (results.start - sewer.model.start).total_seconds()
        model = reporting(sewer.model, sewer.network, times_s[-1], times_s[1], lead_s=lead_s)
        return cls(sewer, Excerpts(model, sewer.layout, results))

    def results(self, release: Release, forecast: FlowIncrease) -> SwmmResults | None:
        """None where only a run of the whole model will do."""
        base, (start_s, stop_s) = self.excerpts.results, release.times_s
        step_s, end = base.step_s, len(base.times_s) - 1
        first, span_s = int(start_s // step_s) - 1, max(stop_s - start_s, SHORTEST_SPAN_S)
        if not self.excerpts.can_resume:
            first, span_s = -1, base.times_s[-1]
        if first < 0 and not self.excerpts.can_start_cold:
            return None
        found = replace(base, nodes=base.nodes.copy(), links=base.links.copy())
        seeds = np.isin(np.arange(self.sewer.network.node_count), release.places)
        while first < end and seeds.any():
            last = min(first + int(span_s // step_s) + RIPPLE_SNAPSHOTS, end)
            rises = forecast.rises(step_s * (first + 1), step_s * (last + 1))
            if not self._run_span(seeds, rises, slice(first + 1, last + 1), release, found):
                return None
            seeds = self._holding(found, last, LEFT_BEHIND * _water_m3(release))
            seeds[release.places] |= base.times_s[last] < stop_s
            first, span_s = last, span_s * SPAN_GROWTH
        return found

    def _run_span(
        self, seeds: Flags, rises: Floats, span: slice, release: Release, found: SwmmResults
    ) -> bool:
        """Fills the span of `found`, if a part of the sewer can."""
        before, is_raised = self._heads(self.excerpts.results, span), rises > NOTICED_RISE_M[0]
        near, far, _ = self._edges
        seeds = seeds | is_raised
        seeds[far[seeds[near] & np.isin(near, self.sewer.outlets)]] = True  # SWMM needs a link
        nodes = self._closed(seeds)
        levels = np.where(nodes, before.max(axis=0) + RISE_MARGIN * rises, -np.inf)
        for attempt in range(MOST_ATTEMPTS):
            nodes = self._closed(nodes | self._backed_up(levels))
            if nodes.mean() > LARGEST_SHARE or self.excerpts.is_entangled[nodes].any():
                return False
            if not self._run(nodes, span, release, found):
                return False
            heads = self._heads(found, span)
            if not (is_crossed := self._crossed(nodes, before, heads, _water_m3(release))).any():
                return True
            # Water also backs up beyond where it stands level, and the more so if it did before.
            levels = np.where(is_crossed, heads.max(axis=0) + EXPECTED_RISE_M * 2**attempt, -np.inf)
        return False

    def _run(self, nodes: Flags, span: slice, release: Release, found: SwmmResults) -> bool:
        excerpts, sewer, base = self.excerpts, self.sewer, self.excerpts.results
        model = excerpts.cut(nodes, span.start - 1, span.stop - 1, found)
        times = release.times_s - span.start * base.step_s
        source, flow = release.places.item(), release.flow_m3_s.item()
        inflows = {str(sewer.place_names[source]): (times, flow * (times - times[0]))}
        if not (network := excerpts.network(nodes)).link_count:
            return False
        try:
            part = run_model(model, network, Findings(), inflows if nodes[source] else {})
        except InputError:  # the whole model will run, or say why it does not
            return False
        if len(part.times_s) != span.stop - span.start:
            return False
        columns = base.node_order[nodes]
        found.nodes[span, columns, :NODE_WIDTH] = part.nodes[:, part.node_order, :NODE_WIDTH]
        links = base.link_order[excerpts.links_within(nodes)]
        found.links[span, links, :LINK_WIDTH] = part.links[:, part.link_order, :LINK_WIDTH]
        # The cut links are back in place, so their flow is no longer an inflow.
        added = np.zeros((len(part.times_s), len(nodes)))
        is_flowing = (times[0] < part.times_s) & (part.times_s <= times[1])
        added[is_flowing, source] = flow / FLOW_UNITS[base.flow_unit]
        found.nodes[span, columns, LATERAL] = base.nodes[span, columns, LATERAL] + added[:, nodes]
        return True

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
        sills[self.excerpts.is_level_pump, 1] = np.inf
        if self.sewer.model.has_simple_routing:
            sills[:, 1] = np.inf
        return ends.ravel(), ends[:, ::-1].ravel(), sills.ravel()

    def _closed(self, nodes: Flags) -> Flags:
        """With all that lies below them, and all that a control rule ties to any of that."""
        while True:
            nodes = reached(*self._ways, len(nodes), np.flatnonzero(nodes))
            tied = [rule.nodes for rule in self.excerpts.rules if nodes[rule.nodes].any()]
            if not tied or nodes[np.concatenate(tied)].all():
                return nodes
            nodes[np.concatenate(tied)] = True

    def _backed_up(self, levels: Floats) -> Flags:
        """The nodes at the far end of the links that still water at these levels would enter."""
        (near, far, sills), levels = self._edges, levels.copy()
        is_given, inverts = np.isfinite(levels), self.sewer.layout.inverts_m[:, ::-1].ravel()
        is_rising = ~is_given[far] & (inverts >= sills - EXPECTED_RISE_M)
        while (enters := is_rising & (levels[near] > np.maximum(sills, levels[far]))).any():
            np.maximum.at(levels, far[enters], levels[near[enters]])
        is_wet = np.isfinite(levels)
        is_wet[far[levels[near] > sills]] = True
        return is_wet

    def _crossed(self, nodes: Flags, before: Floats, heads: Floats, water_m3: float) -> Flags:
        """The nodes at the edge whose change of level would have told on a link that was cut."""
        near, far, sills = self._edges
        is_cut = nodes[near] & ~nodes[far] & np.isfinite(sills)
        near, far, sills = near[is_cut], far[is_cut], sills[is_cut]
        rises = np.maximum(heads[:, near], sills) - np.maximum(before[:, near], sills)
        lasting = np.abs(uniform_filter1d(rises, RIPPLE_SNAPSHOTS, axis=0)).max(axis=0)
        # A pipe is taken to be a metre wide; a tank may be of any size.
        lengths = np.repeat(self.sewer.length_m, 2)[is_cut]
        noticed = np.clip(UNNOTICED * water_m3 / np.maximum(lengths, 1), *NOTICED_RISE_M)
        noticed[np.isin(far, self.sewer.tanks)] = NOTICED_TANK_RISE_M
        return np.isin(np.arange(len(nodes)), near[lasting > noticed])

    def _holding(self, found: SwmmResults, at: int, negligible_m3: float) -> Flags:
        """The fewest nodes that, with the links that they feed, hold all but this much change."""
        now, before = (_during(each, slice(at, at + 1)) for each in (found, self.excerpts.results))
        changes = np.abs(now.node("volume") - before.node("volume"))[0]
        in_links = np.abs(now.link("volume") - before.link("volume"))[0]
        changes = changes + self.sewer.network.sum_out_of_nodes(in_links)
        order = np.argsort(changes, kind="stable")
        return np.isin(np.arange(len(changes)), order[np.cumsum(changes[order]) > negligible_m3])

    def _heads(self, results: SwmmResults, span: slice) -> Floats:
        heads = results.nodes[span, results.node_order, HEAD].astype(float)
        return heads * self.sewer.model.metres_per_unit


def _water_m3(release: Release) -> float:
    return float(np.ptp(release.times_s) * release.flow_m3_s.item())


def _during(results: SwmmResults, span: slice) -> SwmmResults:
    return replace(results, nodes=results.nodes[span], links=results.links[span])
