"""SWMM's flows with a release, from runs of only the part of the sewer that it disturbs.

The run without the release stands for every other place and time. The part is run from the start
of the release, a span at a time. A span is repeated with more of the sewer if the water level has
changed at the part's edge. The part shrinks as the water drains, and ends when the load has left.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.findings import Findings, InputError
from greater_pre.formats.swmm.excerpt import HEAD, Excerpts
from greater_pre.formats.swmm.inp import FLOW_UNITS
from greater_pre.formats.swmm.out import SwmmResults
from greater_pre.formats.swmm.run import reporting, run_model
from greater_pre.hazard.sweep.sewer.extent import (
    EXPECTED_RISE_M,
    NOTICED_RISE_M,
    RIPPLE_SNAPSHOTS,
    Extent,
)
from greater_pre.hazard.sweep.sewer.flow_increase import FlowIncrease
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.swmm_sewer import SwmmSewer

LARGEST_SHARE = 0.6  # of the nodes; with more, the whole model costs little more
SHORTEST_SPAN_S, SPAN_IN_AGE = 1800.0, 0.45
LEFT_BEHIND = 0.003  # of the release's water, each time that the part shrinks
SLIGHT = 0.05  # of what a pipe or tank holds anyway: such a change is left behind too
MOST_ATTEMPTS = 5
RISE_MARGIN = 1.3
LATERAL, NODE_WIDTH, LINK_WIDTH = 3, 6, 5  # in a record of the results


class NeedsWhole(Exception):
    """No part of the sewer will do."""


@dataclass(frozen=True)
class LocalRuns:
    sewer: SwmmSewer
    excerpts: Excerpts
    extent: Extent
    is_moot: Flags  # nodes that may be left out, though the release reaches them

    @classmethod
    def of(cls, sewer: SwmmSewer, results: SwmmResults, times_s: Floats) -> "LocalRuns":
        """`results` are those of our own run of the whole model for `times_s`, with no release."""
        lead_s = (results.start - sewer.model.start).total_seconds()
        model = reporting(sewer.model, sewer.network, times_s[-1], times_s[1], lead_s=lead_s)
        flows = sewer.hydraulics_from(results).flow_m3_s[1:] / FLOW_UNITS[results.flow_unit]
        excerpts = Excerpts(model, sewer.layout, results, np.asarray(flows, float))
        is_moot = np.zeros(sewer.network.node_count, bool)
        return cls(sewer, excerpts, Extent(sewer, excerpts), is_moot)

    def spans(
        self, release: Release, forecast: FlowIncrease
    ) -> Iterator[tuple[SwmmResults, float]]:
        """The results as the spans fill them in, and the time up to which they have.

        That is infinite once nothing is left to run. Raises `NeedsWhole`.
        """
        base, (start_s, stop_s) = self.excerpts.results, release.times_s
        step_s, end = base.step_s, len(base.times_s) - 1
        first, span_s = int(start_s // step_s) - 1, max(stop_s - start_s, SHORTEST_SPAN_S)
        if not self.excerpts.ties.can_resume:
            first, span_s = -1, base.times_s[-1]
        if first < 0 and not self.excerpts.can_start_cold:
            raise NeedsWhole
        found = replace(base, nodes=base.nodes.copy(), links=base.links.copy())
        seeds = np.isin(np.arange(self.sewer.network.node_count), release.places)
        while first < end:
            last = min(first + int(span_s // step_s) + RIPPLE_SNAPSHOTS, end)
            rises = forecast.rises(step_s * (first + 1), step_s * (last + 1))
            self._run_span(seeds, rises, slice(first + 1, last + 1), release, found)
            seeds = self._holding(found, last, LEFT_BEHIND * _water_m3(release))
            seeds &= ~self.is_moot
            seeds[release.places] |= base.times_s[last] < stop_s
            if last == end or not seeds.any():
                break
            yield found, base.times_s[last]
            first, span_s = last, max(span_s, SPAN_IN_AGE * (base.times_s[last] - start_s))
        yield found, np.inf

    def _run_span(
        self, seeds: Flags, rises: Floats, span: slice, release: Release, found: SwmmResults
    ) -> None:
        """Fills the span of `found`."""
        before, is_raised = self._heads(self.excerpts.results, span), rises > NOTICED_RISE_M[0]
        extent, network = self.extent, self.sewer.network
        nodes = extent.closed(seeds | is_raised, self.is_moot)
        if not nodes.any():
            return
        levels = np.where(nodes, before.max(axis=0) + RISE_MARGIN * rises, -np.inf)
        for attempt in range(MOST_ATTEMPTS):
            nodes = extent.closed(nodes | extent.backed_up(levels), self.is_moot)
            exits = nodes[network.from_node] & (self.is_moot & ~nodes)[network.to_node]
            if nodes.mean() > LARGEST_SHARE or self.excerpts.ties.is_entangled[nodes].any():
                break
            self._run(nodes, exits, span, release, found)
            heads = self._heads(found, span)
            is_crossed = extent.crossed(nodes, exits, before, heads, _water_m3(release))
            if not is_crossed.any():
                return
            # Water also backs up beyond where it stands level, and the more so if it did before.
            levels = np.where(is_crossed, heads.max(axis=0) + EXPECTED_RISE_M * 2**attempt, -np.inf)
        raise NeedsWhole

    def _run(
        self, nodes: Flags, exits: Flags, span: slice, release: Release, found: SwmmResults
    ) -> None:
        excerpts, sewer, base = self.excerpts, self.sewer, self.excerpts.results
        model = excerpts.cut(nodes, exits, span.start - 1, span.stop - 1, found)
        times = release.times_s - span.start * base.step_s
        source, flow = release.places.item(), release.flow_m3_s.item()
        inflows = {str(sewer.place_names[source]): (times, flow * (times - times[0]))}
        if not (network := excerpts.network(nodes, exits)).link_count:
            raise NeedsWhole
        try:
            part = run_model(model, network, Findings(), inflows if nodes[source] else {})
        except InputError as fault:  # the whole model will run, or say why it does not
            raise NeedsWhole from fault
        if len(part.times_s) != span.stop - span.start:
            raise NeedsWhole
        columns = base.node_order[nodes]
        found.nodes[span, columns, :NODE_WIDTH] = part.nodes[:, part.node_order, :NODE_WIDTH]
        links = base.link_order[excerpts.links_within(nodes) | exits]
        found.links[span, links, :LINK_WIDTH] = part.links[:, part.link_order, :LINK_WIDTH]
        # The cut links are back in place, so their flow is no longer an inflow.
        added = np.zeros((len(part.times_s), len(nodes)))
        is_flowing = (times[0] < part.times_s) & (part.times_s <= times[1])
        added[is_flowing, source] = flow / FLOW_UNITS[base.flow_unit]
        found.nodes[span, columns, LATERAL] = base.nodes[span, columns, LATERAL] + added[:, nodes]

    def _holding(self, found: SwmmResults, at: int, negligible_m3: float) -> Flags:
        """The fewest nodes that, with the links that they feed, hold all but this much change."""
        now, before = (each.during(slice(at, at + 1)) for each in (found, self.excerpts.results))
        changes, in_links = (
            (np.abs(new - old) - SLIGHT * old)[0].clip(0)
            for new, old in (
                (now.node("volume"), before.node("volume")),
                (now.link("volume"), before.link("volume")),
            )
        )
        changes = changes + self.sewer.network.sum_out_of_nodes(in_links)
        order = np.argsort(changes, kind="stable")
        return np.isin(np.arange(len(changes)), order[np.cumsum(changes[order]) > negligible_m3])

    def _heads(self, results: SwmmResults, span: slice) -> Floats:
        heads = results.nodes[span, results.node_order, HEAD].astype(float)
        return heads * self.sewer.model.metres_per_unit


def _water_m3(release: Release) -> float:
    return float(np.ptp(release.times_s) * release.flow_m3_s.item())
