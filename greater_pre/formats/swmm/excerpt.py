"""A part of a SWMM model over a part of its period, as a model of its own.

It starts from the state in a snapshot of the whole model's results, and all that entered the part
in those results (runoff, sewage, the flow of the links that are cut) enters as recorded inflows.
"""

import struct
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from itertools import compress

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.formats.swmm.inp import FLOW_UNITS, SwmmModel
from greater_pre.formats.swmm.layout import LINK_KINDS, NODE_KINDS, SwmmLayout
from greater_pre.formats.swmm.out import LINK_VARIABLES, NODE_VARIABLES, SwmmResults
from greater_pre.formats.swmm.spelling import folded
from greater_pre.formats.swmm.ties import Rows, Ties, cells_of
from greater_pre.network.graph import Network
from greater_pre.units import METRES_PER_FOOT, SECONDS_PER_HOUR

WHOLE_SECTIONS = ("OPTIONS", "EVAPORATION", "TEMPERATURE", "TRANSECTS", "STREETS", "CURVES")
HEAD, SETTING = 1, 4  # positions in the record of a node, and of a link that is no conduit
LEAST_DROP = 1e-3  # in the model's unit: less is rounding
MANY_NODES = 100  # a part of so many keeps the model's longest routing step
ROW_WIDTH = 36  # SWMM reads 40 words of a line
STATE_FILE, OURS = "state.hsf", "greater-pre-"


@dataclass(frozen=True)
class Excerpts:
    """`model` is set to report as it did for `results`."""

    model: SwmmModel
    layout: SwmmLayout
    results: SwmmResults
    net_flows: Floats  # snapshot x link, in the model's unit: what one that is cut off brings

    @cached_property
    def ties(self) -> Ties:
        return Ties(self.model, self.layout.network)

    def links_within(self, nodes: Flags) -> Flags:
        network = self.layout.network
        return nodes[network.from_node] & nodes[network.to_node]

    def network(self, nodes: Flags, exits: Flags) -> Network:
        """By which to read an excerpt's results. Its exits end where they start."""
        whole, index = self.layout.network, np.cumsum(nodes) - 1
        links = self.links_within(nodes) | exits
        ends = whole.from_node[links], np.where(exits, whole.from_node, whole.to_node)[links]
        names = self._ids[1][links], self._ids[0][nodes]
        return Network(index[ends[0]], index[ends[1]], int(nodes.sum()), *names)

    def cut(
        self, nodes: Flags, exits: Flags, first: int, last: int, state: SwmmResults
    ) -> SwmmModel:
        """From the snapshot `first` of `state` (-1 for the model's own start) to `last`.

        Each of the links `exits` leaves the nodes, and ends in an outfall at the recorded level.
        """
        links, layout = self.links_within(nodes) | exits, self.layout
        sections = {name: self._rows[name] for name in WHOLE_SECTIONS}
        for kinds, flags, kind_of in (
            (NODE_KINDS, nodes, layout.node_kinds),
            (LINK_KINDS, links, layout.link_kinds),
        ):
            for name, kind in kinds.items():
                sections[name] = list(compress(self._rows[name], flags[kind_of == kind]))
        outfalls, stages = self._outfalls(exits, first, last)
        ends = dict(
            zip(self._ids[1][exits].tolist(), (cells[0] for cells in outfalls), strict=True)
        )
        for name in LINK_KINDS:
            sections[name] = [
                [*row[:2], ends.get(row[0], row[2]), *row[3:]] for row in sections[name]
            ]
        kept = set(map(folded, self._ids[1][links].tolist()))
        for name in ("XSECTIONS", "LOSSES"):
            sections[name] = [cells for cells in self._rows[name] if folded(cells[0]) in kept]
        rules = [rule for rule in self.ties.rules if nodes[rule.nodes].all()]
        sections["CONTROLS"] = [cells for rule in rules for cells in rule.rows]
        sections["ADJUSTMENTS"] = [cells for cells in self._rows["ADJUSTMENTS"] if len(cells) > 12]
        sections["REPORT"] = [["NODES", "ALL"], ["LINKS", "ALL"]]
        sections["INFLOWS"], series = self._inflows(nodes, exits, first, last)
        sections["TIMESERIES"] = self._rows["TIMESERIES"] + series + stages
        sections["OPTIONS"] = sections["OPTIONS"] + self._period(first, last) + self._step(nodes)
        attachments = dict(self.model.attachments)
        if first >= 0:
            sections["FILES"] = [["USE", "HOTSTART", STATE_FILE]]
            attachments[STATE_FILE] = self._hot_start(nodes, exits, state, first)
        model = SwmmModel("", self.model.file, attachments)
        for name, rows in sections.items():
            model = model.with_section(name, rows, add=True)
        return model.with_section("OUTFALLS", outfalls, add=True)  # last, as in the saved state

    @cached_property
    def can_start_cold(self) -> bool:
        """Whether an excerpt can begin as the model does."""
        lead_s = (self.results.start - self.model.start).total_seconds()
        return abs(lead_s) < 1 and not self.ties.starts_hot

    @cached_property
    def _rows(self) -> dict[str, Rows]:
        others = ("XSECTIONS", "LOSSES", "CONTROLS", "ADJUSTMENTS")
        names = (*WHOLE_SECTIONS, *NODE_KINDS, *LINK_KINDS, *others)
        rows = {name: cells_of(self.model, name) for name in names}
        users = ("OUTFALLS", "CONTROLS", "EVAPORATION", "TEMPERATURE")
        named = {cell.upper() for name in users for cells in rows[name] for cell in cells}
        series = [
            cells for cells in cells_of(self.model, "TIMESERIES") if cells[0].upper() in named
        ]
        return rows | {"TIMESERIES": series}

    @property
    def _ids(self) -> tuple[np.ndarray, np.ndarray]:
        network = self.layout.network
        assert network.node_ids is not None
        return network.node_ids, network.link_ids

    def _period(self, first: int, last: int) -> Rows:
        step = self.results.step_s
        start = self.results.start + timedelta(seconds=step * (first + 1))
        end = self.results.start + timedelta(seconds=step * (last + 1) + 1)
        moments = {"START": start, "REPORT_START": start, "END": end}
        rows = [[f"{name}_DATE", f"{at:%m/%d/%Y}"] for name, at in moments.items()]
        rows += [[f"{name}_TIME", f"{at:%H:%M:%S}"] for name, at in moments.items()]
        return [*rows, ["THREADS", "1"]]

    def _step(self, nodes: Flags) -> Rows:
        """A part may lack the short pipes that held the variable step down, and be less stable.

        A small one can afford the whole model's mean step.
        """
        longest = self.model.routing_step_s
        wanted = max(
            self.results.mean_routing_step_s or longest, longest * nodes.sum() / MANY_NODES
        )
        return [["ROUTING_STEP", f"{wanted:.3g}"]] if wanted < 0.9 * longest else []

    def _inflows(self, nodes: Flags, exits: Flags, first: int, last: int) -> tuple[Rows, Rows]:
        """The rows of [INFLOWS] and [TIMESERIES]."""
        network, results = self.layout.network, self.results
        times = np.arange(first, last + 1).clip(0)[:, None]
        inflows = results.nodes[times, results.node_order[nodes], NODE_VARIABLES["lateral"][0]]
        index = np.cumsum(nodes) - 1
        for link in np.flatnonzero((nodes[network.from_node] != nodes[network.to_node]) & ~exits):
            flow = self.net_flows[times[:, 0], link]
            volume = results.links[
                times[:, 0], results.link_order[link], LINK_VARIABLES["volume"][0]
            ]
            enters = nodes[network.to_node[link]]
            fed = (network.to_node if enters else network.from_node)[link]
            inflows[:, index[fed]] += flow if enters else -flow
            if not self.model.has_simple_routing:  # the flow is that of the conduit's middle
                filling_m3_s = np.gradient(volume, results.step_s) * self.model.metres_per_unit**3
                filling_m3_s *= ~self._falls_freely(int(link), int(enters), times[:, 0])
                inflows[:, index[fed]] -= filling_m3_s / 2 / FLOW_UNITS[results.flow_unit]
        rows, series = [], []
        for at, (name, flows) in enumerate(zip(self._ids[0][nodes], inflows.T, strict=True)):
            if flows.any():
                rows.append([str(name), "FLOW", f"{OURS}inflow-{at}"])
                series += self._series(rows[-1][-1], flows)
        return rows, series

    def _falls_freely(self, link: int, end: int, times: Ints) -> Flags:
        """When a conduit ends above its node's water. SWMM then stores none of it at that node."""
        network, results = self.layout.network, self.results
        node = results.nodes[
            times, results.node_order[(network.from_node, network.to_node)[end][link]]
        ]
        depth = results.links[times, results.link_order[link], LINK_VARIABLES["depth"][0]]
        invert = self.layout.inverts_m[link, end] / self.model.metres_per_unit
        has_drop = invert > node[:, HEAD] - node[:, NODE_VARIABLES["depth"][0]] + LEAST_DROP
        return np.asarray(has_drop & (node[:, HEAD] < invert + depth / 2))

    def _outfalls(self, exits: Flags, first: int, last: int) -> tuple[Rows, Rows]:
        """The rows of [OUTFALLS] and [TIMESERIES]."""
        results, times, rows, series = self.results, np.arange(first, last + 1).clip(0), [], []
        inverts = [cells[1] for name in NODE_KINDS for cells in self._rows[name]]
        for at, node in enumerate(self.layout.network.to_node[exits]):
            name = f"{OURS}exit-{at}"
            rows.append([name, inverts[node], "TIMESERIES", name])
            series += self._series(name, results.nodes[times, results.node_order[node], HEAD])
        return rows, series

    def _series(self, name: str, values: Floats) -> Rows:
        """Without the entries that a straight line between the others gives."""
        bends = np.flatnonzero(np.diff(values, 2, prepend=np.nan, append=np.nan) != 0)
        hours = bends * self.results.step_s / SECONDS_PER_HOUR
        cells = [f"{cell:.7g}" for cell in np.column_stack([hours, values[bends]]).ravel().tolist()]
        return [[name, *cells[at : at + ROW_WIDTH]] for at in range(0, len(cells), ROW_WIDTH)]

    def _hot_start(self, nodes: Flags, exits: Flags, state: SwmmResults, at: int) -> bytes:
        """The first version of the format, which holds the sewer alone. It is in feet and cfs."""
        layout, unit, links = self.layout, self.model.flow_unit, self.links_within(nodes) | exits
        order = np.append(np.flatnonzero(nodes), layout.network.to_node[exits])
        feet, cfs = (
            self.model.metres_per_unit / METRES_PER_FOOT,
            FLOW_UNITS[unit] / FLOW_UNITS["CFS"],
        )
        of_nodes, of_links = state.nodes[at, state.node_order], state.links[at, state.link_order]
        is_conduit = layout.link_kinds == "conduit"
        # The dynamic wave turns a conduit that runs uphill round, and saves its flow that way.
        is_turned = is_conduit & (layout.shapes != "DUMMY") & (np.diff(layout.inverts_m)[:, 0] > 0)
        is_turned &= not self.model.has_simple_routing
        node_state = of_nodes[:, [NODE_VARIABLES["depth"][0], NODE_VARIABLES["lateral"][0]]]
        link_state = np.column_stack(
            [
                of_links[:, LINK_VARIABLES["flow"][0]] * np.where(is_turned, -cfs, cfs),
                of_links[:, LINK_VARIABLES["depth"][0]] * feet,
                np.where(is_conduit, 1.0, of_links[:, SETTING]),
            ]
        )
        values = np.append(node_state[order] * [feet, cfs], link_state[links]).astype("<f4")
        counts = struct.pack("<4i", len(order), links.sum(), 0, list(FLOW_UNITS).index(unit))
        return b"SWMM5-HOTSTART" + counts + values.tobytes()
