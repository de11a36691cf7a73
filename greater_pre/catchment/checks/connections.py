"""Checks of how the stretches join, and of the flows where they do."""

from collections.abc import Callable
from typing import Any

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.catchment.draft import Draft
from greater_pre.catchment.origin import origin_of
from greater_pre.findings import Finding, Findings, error, listed, number, warning
from greater_pre.formats.greater.source_tables import HIGHEST_ID
from greater_pre.network.binary import binary_topology
from greater_pre.network.defects import Defects, find_defects
from greater_pre.network.direction import doubtful_branches
from greater_pre.network.gaps import snap_for
from greater_pre.network.graph import Groups, Network

FLOW_DROP_SHARE = 0.2
FLOW_DROP_M3_S = 0.01
USUAL_SNAP_M = 10.0  # as in importing/options.py, which `--help` loads without numpy
REPAIR = "`greater-pre repair` can do it."


def check_connections(draft: Draft, strict: bool) -> Findings:
    network, flow = draft.catchment.network, draft.catchment.stretches.q_mean
    if origin_of(draft.sources).flows_from_length:
        flow = np.full(len(flow), np.nan)
    defects = find_defects(network, flow)
    report = _Report(draft, defects)
    report.room_for_virtual_ids()
    report.rings()
    report.duplicates()
    report.gaps()
    report.landings()
    report.reversals()
    # Junctions are judged as mended, or each slip would echo; --strict is about what is written.
    report.junctions(*((network, error) if strict else (defects.mended, warning)))
    report.shared_sources()
    report.doubtful_branches(flow)
    report.flow_drops(flow)
    return report.findings


class _Report:
    def __init__(self, draft: Draft, defects: Defects) -> None:
        self.draft, self.defects, self.findings = draft, defects, Findings()
        self.network, self.ids = draft.catchment.network, draft.catchment.stretches.ids

    def named(self, links: Ints) -> str:
        return f"stretch{'es' * (len(links) > 1)} {listed(self.ids[links])}"

    def at_links(self, links: Ints, suffix: str = "drn") -> dict[str, Any]:
        return self.draft.at_stretch(links[0], suffix, ids=self.ids[links])

    def at_node(self, node: int, *groups: Ints, suffix: str = "drn") -> dict[str, Any]:
        assert self.network.node_xy is not None
        position = self.network.node_xy[node]
        return self.at_links(np.concatenate(groups), suffix) | {"position": position}

    def room_for_virtual_ids(self) -> None:
        most_needed = 3 * len(self.ids)
        if self.ids[-1] + most_needed <= HIGHEST_ID or self.network.in_ring.any():
            return
        highest = binary_topology(self.network, np.zeros((len(self.ids), 1))).ids.max()
        if highest > HIGHEST_ID:
            cause = f"Stretch {self.ids[-1]} leaves no room above its ID for virtual stretches."
            mend = f"Keep the IDs at or below {HIGHEST_ID - (highest - self.ids[-1]):,}."
            place = self.draft.at_stretch(len(self.ids) - 1)
            self.findings.add(error("id-out-of-range", cause, mend, **place))

    def rings(self) -> None:
        network, turned = self.network, self.defects.reversals.turned
        is_loop = network.from_node == network.to_node
        is_point = is_loop & (self.draft.drawn_length_m == 0)

        def loop(link: int) -> Finding:
            subject, place = f"Stretch {self.ids[link]}", self.draft.at_stretch(link)
            if is_point[link]:
                cause = f"{subject} has no length: all its points are one."
                return error("zero-length", cause, f"Remove it; {REPAIR}", **place)
            cause = f"{subject} ends where it starts."
            return error("self-loop", cause, "Redraw it, or remove it.", **place)

        self.findings.add_each(np.flatnonzero(is_point), loop)
        self.findings.add_each(np.flatnonzero(is_loop & ~is_point), loop)

        links = np.flatnonzero(network.in_ring & ~is_loop)
        ranks = network.node_rank[network.from_node[links]]
        labels, ring_of = np.unique(ranks, return_inverse=True)
        rings = Groups.by(ring_of, len(labels))

        def describe(ring: int) -> Finding:
            members = links[rings[ring]]
            suspects = members[turned[members]]
            mend = "Turn the one that is drawn upstream, or remove one."
            if 0 < len(suspects) < len(members):
                mend = f"Turn {self.named(suspects)}, which the flows show to be drawn upstream."
            ordered = np.concatenate([suspects, members[~turned[members]]])
            cause = f"Water runs in a ring through {self.named(members)}."
            return error("ring", cause, mend, **self.at_links(ordered))

        self.findings.add_each(range(len(labels)), describe)

    def duplicates(self) -> None:
        pairs = self.defects.duplicates

        def describe(at: int) -> Finding:
            links = np.array([pairs.query[at], pairs.target[at]])
            cause = "Stretch {} has the same points as stretch {}, so they share the river's load."
            cause = cause.format(*self.ids[links])
            mend = f"Remove one; {REPAIR}"
            return warning("duplicate-stretch", cause, mend, **self.at_links(links))

        self.findings.add_each(range(len(pairs)), describe)

    def gaps(self) -> None:
        gaps, ins, outs = self.defects.gaps, self.network.inflows, self.network.outflows

        def describe(at: int) -> Finding:
            loose, other, metres = gaps.query[at], gaps.target[at], gaps.distance_m[at]
            ending, starting = (
                (ins[loose], outs[other]) if len(ins[loose]) else (ins[other], outs[loose])
            )
            cause = f"There is a gap of {_metres(metres)} between the end of {self.named(ending)}"
            cause += f" and the start of {self.named(starting)}."
            # The finding goes to the line of the end that lies alone.
            alone_first = (ending, starting) if len(ins[loose]) == 1 else (starting, ending)
            mend = f"If they join, make the two points equal; {repair_over(metres)}"
            return warning("gap", cause, mend, **self.at_node(loose, *alone_first))

        self.findings.add_each(range(len(gaps)), describe)

    def landings(self) -> None:
        landings = self.defects.landings

        def describe(at: int) -> Finding:
            node, passing = landings.query[at], landings.target[at : at + 1]
            ending, metres = self.defects.mended.inflows[node], landings.distance_m[at]
            where = "on" if metres < 0.1 else f"{_metres(metres)} from"
            cause = f"The end of {self.named(ending)} lies {where} the middle of "
            cause += f"{self.named(passing)}, so they do not join."
            mend = f"Split {self.ids[passing[0]]} there; {repair_over(metres, '--split-junctions')}"
            return warning("ends-mid-stretch", cause, mend, **self.at_node(node, ending, passing))

        self.findings.add_each(range(len(landings)), describe)

    def reversals(self) -> None:
        reversals = self.defects.reversals

        def river(links: Ints) -> Finding:
            cause = f"A whole river of {len(links):,} stretches looks drawn upstream:"
            cause += " it fans out, or its flow falls, all the way."
            mend = f"Reverse the points of each stretch; {REPAIR}"
            return warning("network-reversed", cause, mend, **self.at_links(links[:1000]))

        def run(links: Ints) -> Finding:
            cause = f"The points of {self.named(links)} seem to run upstream,"
            cause += " against the flow around."
            mend = f"Reverse their order; {REPAIR}"
            return warning("reversed-stretch", cause, mend, **self.at_links(links))

        self.findings.add_each(reversals.rivers, river)
        self.findings.add_each(
            [links for links in reversals.runs if not self.network.in_ring[links].all()], run
        )

    def junctions(self, network: Network, severity: Callable[..., Finding]) -> None:
        ins, outs = network.inflow_count, network.outflow_count
        mend = "Check the drawing." + " Virtual stretches stand in for it." * (severity is warning)

        def report(wrong: Flags, code: str, what: str) -> None:
            def describe(node: int) -> Finding:
                arriving, leaving = network.inflows[node], network.outflows[node]
                cause = f"{what} leads from {self.named(arriving)} into {self.named(leaving)}."
                return severity(code, cause, mend, **self.at_node(node, leaving, arriving))

            self.findings.add_each(np.flatnonzero(wrong), describe)

        report((ins > 3) & (outs == 1), "multiple-confluence", "A confluence of more than three")
        report((ins > 1) & (outs > 1), "crossing", "A crossing")
        report((ins == 1) & (outs > 2), "multiple-split", "A split into more than two")

    def shared_sources(self) -> None:
        mended = self.defects.mended

        def describe(node: int) -> Finding:
            leaving = mended.outflows[node]
            cause = f"Nothing feeds the point where {self.named(leaving)} start together."
            mend = "Check whether one is drawn upstream, or a stretch above is missing."
            return warning("shared-source", cause, mend, **self.at_node(node, leaving))

        self.findings.add_each(
            np.flatnonzero((mended.inflow_count == 0) & (mended.outflow_count > 1)), describe
        )

    def doubtful_branches(self, flow: Floats) -> None:
        links = doubtful_branches(self.defects.mended, flow)

        def describe(link: int) -> Finding:
            cause = f"The side channel {self.ids[link]} points against the rivers at both its ends."
            mend = "The flows do not tell which way it runs: look at it on a map."
            return warning("doubtful-branch", cause, mend, **self.draft.at_stretch(link))

        explained = self.network.in_ring | self.defects.reversals.turned
        self.findings.add_each(links[~explained[links]], describe)

    def flow_drops(self, flow: Floats) -> None:
        mended = self.defects.mended
        arriving, leaving = mended.sum_into_nodes(flow), mended.sum_out_of_nodes(flow)
        allowed = np.maximum(FLOW_DROP_SHARE * arriving, FLOW_DROP_M3_S)
        drops = (arriving - leaving > allowed) & (leaving > 0)
        drops[self.network.to_node[self.network.in_ring]] = False
        # Some layers give both arms round an island the river's flow. Nothing is lost below it.
        arms = np.flatnonzero(drops[mended.to_node])
        tops, bottoms = mended.from_node[arms], mended.to_node[arms]
        from_afar = (mended.outflow_count[tops] < 2) | (arriving[tops] > leaving[bottoms])
        from_afar |= tops != mended.from_node[mended.inflows.links[mended.inflows.offsets[bottoms]]]
        drops[bottoms] = mended.inflow_count[bottoms] < 2
        drops[bottoms[from_afar]] = True

        def describe(node: int) -> Finding:
            above, below = mended.inflows[node], mended.outflows[node]
            cause = f"The mean flow falls from {number(arriving[node])} m3/s in {self.named(above)}"
            cause += f" to {number(leaving[node])} in {self.named(below)}."
            mend = "Check these flows, unless water is taken out there."
            place = self.at_node(node, below, above, suffix="rna")
            return warning("flow-drop", cause, mend, **place)

        self.findings.add_each(np.flatnonzero(drops), describe)


def repair_over(metres: float, *options: str) -> str:
    """The advice for a distance that may be more than `repair` closes unasked."""
    if metres <= USUAL_SNAP_M:
        return REPAIR
    snap = f"--snap {snap_for(metres)}"
    return REPAIR.replace("repair", " ".join(["repair", *options, snap]))


def _metres(distance: float) -> str:
    return f"{distance:.1f} m" if distance >= 1 else f"{distance:.2g} m"
