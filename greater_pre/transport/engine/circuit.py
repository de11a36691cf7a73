"""The network as the engine sees it: tanks and sources are at nodes, and nothing else."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.hydraulics.flows import Hydraulics, Snapshots
from greater_pre.hydraulics.injection import Release
from greater_pre.network.graph import Groups, Network
from greater_pre.processes.decay import Decay, rate_of
from greater_pre.processes.tank import Tank
from greater_pre.transport.engine.nodes import NODE
from greater_pre.transport.engine.parcels import LINK, STILL, Records
from greater_pre.transport.engine.step_flux import ROOM
from greater_pre.transport.engine.stepping import State

TRICKLE_M3_S = 1e-30  # carries the load through a stretch without flow, and takes none from others


@dataclass(frozen=True)
class Circuit:
    hydraulics: Hydraulics
    origins: Ints  # for each link, the one of the real network that it is, or is part of
    links: Ints  # the real links that the circuit holds, rising
    exits: Ints  # for each of those, the circuit's link that ends where it ends
    source_nodes: Ints  # for each place of each release
    tank_places: Ints
    tank_nodes: Ints


def circuit_of(hydraulics: Hydraulics, releases: Sequence[Release]) -> Circuit:
    places = np.concatenate([np.empty(0, int), *(release.places for release in releases)])
    if hydraulics.is_river:
        water = [release.flow_m3_s.max() * release.shares for release in releases]
        return _river_circuit(hydraulics, places, np.concatenate([np.empty(0), *water]))
    links = np.arange(hydraulics.network.link_count)
    tanks = np.flatnonzero([] if hydraulics.is_tank is None else hydraulics.is_tank)
    hydraulics, origins = _with_transfers(hydraulics)
    return Circuit(hydraulics, origins, links, links, places, tanks, tanks)


def _with_transfers(sewer: Hydraulics) -> tuple[Hydraulics, Ints]:
    """With the transfers as links without volume, and the land as nodes. Also the origins."""
    network, transfers = sewer.network, sewer.transfers
    links = np.arange(network.link_count)
    if transfers is None:
        return sewer, links
    rows, land = len(sewer.times_s), len(transfers.land_outfalls)
    no_links, no_land = np.zeros_like(transfers.flow_m3_s), np.zeros((rows, land), np.float32)

    def of_links(own: Snapshots | None) -> Snapshots | None:
        return None if own is None else np.hstack([own, no_links])

    def of_nodes(own: Snapshots | None, more: Snapshots = no_land) -> Snapshots:
        return np.hstack([np.zeros((rows, network.node_count)) if own is None else own, more])

    # A transfer decays like a link at the node that it comes from.
    nearby = np.zeros(network.node_count, int)
    nearby[network.to_node], nearby[network.from_node] = links, links
    nearby = np.append(nearby, nearby[transfers.land_outfalls])
    origins = np.append(links, nearby[transfers.from_node])
    from_node = np.append(network.from_node, transfers.from_node)
    to_node = np.append(network.to_node, transfers.to_node)
    joined = replace(
        sewer,
        network=Network(from_node, to_node, network.node_count + land, origins),
        flow_m3_s=np.hstack([sewer.flow_m3_s, transfers.flow_m3_s]),
        volume_m3=np.hstack([sewer.volume_m3, no_links]),
        is_outlet=np.append(sewer.is_outlet, np.zeros(land, bool)),
        node_volume_m3=of_nodes(sewer.node_volume_m3, transfers.land_volume_m3),
        inflow_m3_s=of_nodes(sewer.inflow_m3_s, transfers.land_inflow_m3_s),
        flooding_m3_s=of_nodes(sewer.flooding_m3_s),
        withdrawal_m3_s=of_nodes(sewer.withdrawal_m3_s),
        seepage_m3_s=of_nodes(sewer.seepage_m3_s, transfers.land_seepage_m3_s),
        evaporation_m3_s=of_nodes(sewer.evaporation_m3_s, transfers.land_evaporation_m3_s),
        link_seepage_m3_s=of_links(sewer.link_seepage_m3_s),
        link_evaporation_m3_s=of_links(sewer.link_evaporation_m3_s),
    )
    return joined, origins


def _river_circuit(river: Hydraulics, places: Ints, released_m3_s: Floats) -> Circuit:
    """Only the stretches below the releases, with two kinds of node added.

    A lake ends in a tank. A branch of a split that has a release of its own begins at a node of its
    own. Each such node is joined to the network by a link without volume.
    """
    network = river.network
    is_below = network.nodes_below(network.to_node[places])[network.from_node]
    is_below[places] = True
    links = np.flatnonzero(is_below)
    nodes, ends = np.unique([network.from_node[links], network.to_node[links]], return_inverse=True)
    starts, stops = ends.reshape(2, -1)
    flow, volume = river.flow_m3_s[0, links].astype(float), river.volume_m3[0, links].astype(float)
    sources = np.searchsorted(links, places)

    lakes = np.flatnonzero([] if river.is_lake is None else river.is_lake[links] & (flow > 0))
    branches = np.unique(sources[network.outflow_count[network.from_node[places]] > 1])
    tanks = len(nodes) + np.arange(len(lakes))
    heads = len(nodes) + len(lakes) + np.arange(len(branches))
    node_count = len(nodes) + len(lakes) + len(branches)
    from_node = np.concatenate([starts, tanks, starts[branches]])
    to_node = np.concatenate([stops, stops[lakes], heads])
    to_node[lakes], from_node[branches] = tanks, heads
    exits = np.arange(len(links))
    exits[lakes] = len(links) + np.arange(len(lakes))

    own_water = np.bincount(sources, released_m3_s, len(links))
    flows = np.concatenate([flow, flow[lakes], (flow - own_water)[branches]])
    node_volume = np.zeros(node_count)
    node_volume[tanks], volume[lakes] = volume[lakes], 0
    volumes = np.append(np.where(flow > 0, volume, 0), np.zeros(len(lakes) + len(branches)))
    origins = np.concatenate([links, links[lakes], links[branches]])
    hydraulics = replace(
        river,
        network=Network(from_node, to_node, node_count, origins),
        flow_m3_s=np.maximum(flows, TRICKLE_M3_S)[None],
        volume_m3=volumes[None],
        is_outlet=np.append(river.is_outlet[nodes], np.zeros(node_count - len(nodes), bool)),
        node_volume_m3=node_volume[None],
    )
    return Circuit(hydraulics, origins, links, exits, from_node[sources], links[lakes], tanks)


def initial_state(circuit: Circuit, decay: Decay, watched_nodes: Ints) -> State:
    hydraulics, network = circuit.hydraulics, circuit.hydraulics.network
    links = np.zeros(network.link_count, LINK)
    links["node"] = np.stack([network.from_node, network.to_node], axis=1)
    links["entry"] = STILL
    if (at_end := hydraulics.is_gauged_at_end) is not None:
        links["is_gauged_at_end"][: len(at_end)] = at_end
    links["is_kinematic"][: len(circuit.links)] = hydraulics.is_kinematic
    ends = Groups.by(links["node"].ravel(), network.node_count)
    shares = np.ones((len(links), 1)) if decay.shares is None else decay.shares[circuit.origins]

    nodes = np.zeros(network.node_count, NODE)
    nodes["first_end"], nodes["last_end"] = ends.offsets[:-1], ends.offsets[1:]
    nodes["rate_link"] = nodes["watched"] = nodes["own_rate"] = -1
    rated = np.flatnonzero(shares.any(axis=1))
    for side in (network.to_node, network.from_node):  # a leaving link comes first
        nodes["rate_link"][side[rated]] = rated
    nodes["watched"][watched_nodes] = np.arange(len(watched_nodes))
    nodes["is_outlet"] = hydraulics.is_outlet
    nodes["is_tank"][circuit.tank_nodes] = True
    if hydraulics.node_volume_m3 is not None:
        nodes["water"] = hydraulics.node_volume_m3[0]
    return State(
        links,
        nodes,
        ends.links.astype(np.int32),
        np.ascontiguousarray(shares),
        circuit.source_nodes.astype(np.int32),
        np.argsort(-network.node_rank, kind="stable").astype(np.int32),
        np.zeros((3, len(nodes)), np.int32),
        np.zeros((3, ROOM, 2)),
        float(decay.order),
        int(hydraulics.water),
    )


def set_tanks(nodes: Records, circuit: Circuit, tanks: Mapping[int, Tank], step_s: float) -> None:
    for place, at in zip(circuit.tank_places.tolist(), circuit.tank_nodes, strict=True):
        if tank := tanks.get(place):
            kept = 1 - tank.percent_reduction / 100
            nodes["own_rate"][at] = -1 if tank.half_life_s is None else rate_of(tank.half_life_s)
            nodes["trend"][at] = tank.trend_mg_l
            nodes["log_kept"][at] = math.log(kept) / step_s if kept else -math.inf
