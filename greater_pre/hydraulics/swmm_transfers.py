"""Water that a SWMM model moves without a link. SWMM books it as the nodes' lateral inflow."""

from dataclasses import dataclass, field

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.findings import Finding, listed, warning
from greater_pre.formats.swmm.inp import SwmmModel
from greater_pre.formats.swmm.layout import Names, SwmmLayout
from greater_pre.formats.swmm.out import SwmmResults
from greater_pre.formats.swmm.surface import inlets, outfalls_onto_land, subcatchments
from greater_pre.hydraulics.flows import Caveat, Snapshots, Transfers, flows_to, running_total

RUN_IT = "Leave out results, so that greater-pre runs the model."
NOTABLE_SHARE = 0.01


@dataclass
class Surface:
    """Takes the transfers out of the nodes' `lateral`, `flooding` and `is_outlet`."""

    model: SwmmModel
    layout: SwmmLayout
    results: SwmmResults
    lateral: Snapshots
    flooding: Snapshots
    is_outlet: Flags
    vanished: dict[int, Floats] = field(default_factory=dict)  # m3/s, between outfall and land
    caveats: list[Caveat] = field(default_factory=list)
    _moves: list[tuple[int, int, Snapshots]] = field(default_factory=list)

    def transfers(self) -> Transfers | None:
        network, count = self.layout.network, len(self.results.times_s)
        nodes, is_withdrawn = Names(np.asarray(network.node_ids)), self.lateral.min(axis=0) < 0
        self._through_inlets(nodes, is_withdrawn)
        outfalls, land = self._over_land(nodes)
        for node in {end for move in self._moves for end in move[:2] if end < network.node_count}:
            if not is_withdrawn[node]:  # what is below zero now is rounding
                self.lateral[:, node] = self.lateral[:, node].clip(0)
        # A node without links gets a still one, from which it takes its rate of decay.
        for node in np.flatnonzero(network.inflow_count + network.outflow_count == 0).tolist():
            self._moves.append((node, node, np.zeros(count)))
        if not self._moves:
            return None
        starts, stops, flows = map(np.array, zip(*self._moves, strict=True))
        series = np.reshape(land, (-1, 4, count)).transpose(1, 2, 0).astype(np.float32)
        return Transfers(
            starts, stops, flows.T.astype(np.float32), np.array(outfalls, int), *series
        )

    def _doubt(self, nodes: list[int], finding: Finding) -> None:
        self.caveats.append(Caveat(np.array(nodes, int), finding))

    def _through_inlets(self, nodes: Names, is_withdrawn: Flags) -> None:
        network, probes, lateral = self.layout.network, self.results.probes, self.lateral
        links, ends = Names(network.link_ids), {}
        for name, below in inlets(self.model).items():
            link, sewer = links.find(name), nodes.find(below)
            if link >= 0 and sewer >= 0 and (probes is None or name in probes.inlets):
                first, last = self.layout.inverts_m[link]
                is_turned = first < last and not self.model.has_simple_routing  # as SWMM turns it
                ends[name] = int((network.from_node if is_turned else network.to_node)[link]), sewer
        if probes is None:
            found = self._estimated_inlets(list(dict.fromkeys(ends.values())))
        else:
            found = [(*pair, *probes.inlets[name].T) for name, pair in ends.items()]
        for street, sewer, caught, backflow in found:
            lateral[:, street] += caught - backflow
            lateral[:, sewer] -= caught
            self.flooding[:, sewer] = 0  # it comes up through the inlet
            is_withdrawn[street] = False
            self._moves.append((street, sewer, caught - backflow))

    def _estimated_inlets(
        self, pairs: list[tuple[int, int]]
    ) -> list[tuple[int, int, Snapshots, Snapshots]]:
        """From what the street nodes lose, and the sewer nodes gain over their least inflow."""
        found = []
        streets, sewers = np.reshape(pairs, (-1, 2)).T
        for street, sewer in pairs:
            share, gained = 1 / (sewers == sewer).sum(), self.lateral[:, sewer]
            backflow = self.flooding[:, sewer] * share
            lost = (backflow - self.lateral[:, street]) / (streets == street).sum()
            caught = np.maximum(lost, (gained - gained.min()) * share)
            found.append((street, sewer, np.minimum(caught, gained).clip(0), backflow))
        if pairs:
            cause = "The results do not say what the street inlets catch, so that is estimated."
            doubt = warning("swmm-estimated", cause, RUN_IT, file=self.model.file)
            self._doubt([*streets, *sewers], doubt)
        return found

    def _over_land(self, nodes: Names) -> tuple[list[int], list[list[Snapshots]]]:
        """For each piece of land, its outfall and its series. Numbered in the order reached."""
        routed, results = outfalls_onto_land(self.model), self.results
        if not routed:
            return [], []
        areas = subcatchments(self.model)
        outfalls = {name: [nodes.find(node) for node in above] for name, above in routed.items()}
        if not set(areas) <= set(results.subcatchment_names):
            cause = (
                "The results lack the subcatchments, so the release ends at an outfall onto land."
            )
            doubt = warning("swmm-estimated", cause, RUN_IT, file=self.model.file)
            self._doubt([node for above in outfalls.values() for node in above], doubt)
            return [], []
        origins = {name: above[0] for name, above in outfalls.items()}
        for name in routed:
            while (below := areas[name].outlet) in areas and below not in origins:
                origins[below], name = origins[name], below
        numbers = {name: self.layout.network.node_count + at for at, name in enumerate(origins)}
        land = []
        for name, number in numbers.items():
            rain, evaporation, seepage, runoff = results.subcatchment(name, areas[name].area_m2)
            run_on = self._from_outfalls(name, outfalls.get(name, []), number)
            for above in (key for key, area in areas.items() if area.outlet == name != key):
                water = results.subcatchment(above, areas[above].area_m2)[-1]
                run_on, rain = (
                    (run_on + water, rain) if above in numbers else (run_on, rain + water)
                )
            outlet = areas[name].outlet
            if (node := nodes.find(outlet)) >= 0:
                self.lateral[:, node] -= runoff
            gain = running_total(rain + run_on - evaporation - seepage - runoff, results.times_s)
            if (below_at := numbers.get(outlet, node)) in (number, -1):
                seepage = seepage + runoff
            else:
                self._moves.append((number, below_at, runoff))
            land.append(
                [gain - np.minimum.accumulate(gain.clip(max=0)), rain, seepage, evaporation]
            )
        return list(origins.values()), land

    def _from_outfalls(self, name: str, outfalls: list[int], number: int) -> Floats:
        """Moves their water onto this land, and returns how much that is."""
        network, probes, flow = self.layout.network, self.results.probes, self.results.link("flow")
        kept = probes.land[name] if probes and outfalls else np.ones(len(flow))
        total, whole = np.zeros((2, len(flow)))
        for node in outfalls:
            net = flows_to(network, flow, node).sum(axis=1) + self.lateral[:, node]
            self.lateral[:, node] -= net.clip(max=0)  # what comes in by an outfall is clean
            self.is_outlet[node], self.vanished[node] = False, net.clip(0) * (1 - kept)
            self._moves.append((node, number, net.clip(0) * kept))
            total, whole = total + net.clip(0) * kept, whole + net.clip(0)
        if total.sum() < (1 - NOTABLE_SHARE) * whole.sum():
            names = listed(np.asarray(network.node_ids)[outfalls])
            cause = (
                f"SWMM loses {1 - total.sum() / whole.sum():.0%} of the water from {names} onto"
                " land, where its runoff step shortens. The mass in it counts as seeped."
            )
            mend = "Make the model's DRY_STEP as short as its WET_STEP."
            self._doubt(outfalls, warning("swmm-continuity", cause, mend, file=self.model.file))
        return total
