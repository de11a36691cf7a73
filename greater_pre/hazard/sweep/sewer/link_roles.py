"""What the links of a SWMM model do: which way they run, and which spill, switch or leak."""

import re
from dataclasses import replace

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.formats.swmm.layout import SwmmLayout, rows_for
from greater_pre.formats.swmm.spelling import folded
from greater_pre.formats.swmm.surface import inlets, outfalls_onto_land
from greater_pre.hazard.sweep.sewer.structures import is_yes, number
from greater_pre.hydraulics.flows import Snapshots
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.network.graph import Network


def drawn_backwards(swmm: SwmmSewer, flows: Snapshots) -> Flags:
    """The conduits whose water runs against them, or has no other way to an outlet."""
    network, model = swmm.network, swmm.model
    if model.has_simple_routing:
        return np.zeros(network.link_count, bool)
    gated = [row.cells[0].upper() for row in model.rows("LOSSES") if is_yes(row.cells, 4)]
    can_turn = (swmm.layout.link_kinds == "conduit") & ~np.isin(
        np.char.upper(network.link_ids), gated
    )
    is_turned = can_turn & (flows.mean(axis=0) < -np.abs(flows).mean(axis=0) / 2)
    is_turned &= ~np.isin(network.to_node, swmm.outlets)  # a tide that comes in
    is_turned |= can_turn & np.isin(network.from_node, swmm.outlets)
    while True:
        network = turned(swmm.layout, is_turned).network
        drains = network.nodes_above(swmm.outlets)
        if not (is_wrong := can_turn & drains[network.from_node] & ~drains[network.to_node]).any():
            return is_turned
        is_turned ^= is_wrong


def turned(layout: SwmmLayout, is_turned: Flags) -> SwmmLayout:
    ends = np.array([layout.network.from_node, layout.network.to_node])
    tails, heads = np.where(is_turned, ends[::-1], ends)
    inverts = np.where(is_turned[:, None], layout.inverts_m[:, ::-1], layout.inverts_m)
    network = replace(layout.network, from_node=tails, to_node=heads)
    return replace(layout, network=network, inverts_m=inverts)


def overflows(sills: Floats, network: Network, outlets: Ints) -> Flags:
    lowest = np.full(network.node_count, np.inf)
    np.minimum.at(lowest, network.from_node, sills)
    is_higher = sills > lowest[network.from_node]
    # A relief pipe rejoins the sewer; an overflow can end where the lower way out cannot.
    is_overflow = np.zeros(network.link_count, bool)
    for link in np.flatnonzero(is_higher):
        lower = [way for way in network.outflows[network.from_node[link]] if not is_higher[way]]
        ways = (network.to_node[[link]], network.to_node[lower])
        high, low = (network.nodes_below(way)[outlets] for way in ways)
        is_overflow[link] = (high & ~low).any()
    return is_overflow


def switched(swmm: SwmmSewer) -> Flags:
    """Pumps, and the links that control rules set."""
    rules = "\n".join(" ".join(row.cells) for row in swmm.model.rows("CONTROLS")).upper()
    ruled = re.findall(r"(?:PUMP|ORIFICE|WEIR|OUTLET|CONDUIT) (\S+) (?:STATUS|SETTING)", rules)
    return (swmm.layout.link_kinds == "pump") | np.isin(np.char.upper(swmm.network.link_ids), ruled)


def leaky(swmm: SwmmSewer) -> Flags:
    """The links that lose water to the ground or an inlet, or end where that may happen."""
    model, network, nodes = swmm.model, swmm.network, swmm.place_names
    seeps = [number(row.cells, 5) > 0 for row in rows_for(model, "LOSSES", network.link_ids)]
    has_inlet = np.isin(list(map(folded, network.link_ids.tolist())), list(inlets(model)))
    onto_land = [name for names in outfalls_onto_land(model).values() for name in names]
    loses = np.isin(list(map(folded, nodes.tolist())), onto_land)
    for node, (_, cells) in enumerate(rows_for(model, "STORAGE", nodes)):
        soil = range(8 if "".join(cells[4:5]).upper().startswith("TAB") else 10, len(cells))
        loses[node] |= any(number(cells, at) for at in soil)
    is_leaky: Flags = has_inlet | np.array(seeps, bool)
    return is_leaky | loses[network.from_node] | loses[network.to_node]
