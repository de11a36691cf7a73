"""A SWMM model as the tables of storage and flow that `routing` works on."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.formats.swmm.inp import FLOW_UNITS, SwmmModel
from greater_pre.formats.swmm.layout import LINK_KINDS, NODE_KINDS, SwmmLayout
from greater_pre.hazard.sweep.sewer import link_roles
from greater_pre.hazard.sweep.sewer.reservoir import LEVELS, LINK, NODE, Ratings
from greater_pre.hazard.sweep.sewer.sections import Section, read_curves, read_transects
from greater_pre.hazard.sweep.sewer.structures import GRAVITY, Rating, Structures, is_yes, number
from greater_pre.hydraulics.flows import Snapshots
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.transport.engine.parcels import Records

MANHOLE_M2 = 0.2  # SWMM stores nothing in a junction; a little keeps the heads steady
DRAWDOWN = 0.7  # the depth at a free outfall of a pipe, as a share of that at its inlet
DEEPEST_POND_M = 3.0
LEAST_SLOPE = 1e-4
USUAL_ROUGHNESS = 0.015


@dataclass(frozen=True)
class RatedSewer:
    ratings: Ratings
    node_volumes: Floats  # node x level: what tanks and ponds hold, without the links
    link_volumes: Floats  # link x end x level of the node at that end
    signs: Floats  # links: -1 where one is rated against the direction in which it is drawn
    is_tidal: Flags  # nodes: outfalls whose stage is given
    is_overflow: Flags  # links: the higher ways out of a node, if they can reach an outlet
    is_switched: Flags  # links: pumps, and those that control rules set
    is_guessed: Flags  # links: those whose cross-section or share of the flow is not modelled
    is_leaky: Flags  # links: those whose losses the routing does not know


def rate_sewer(swmm: SwmmSewer, flows: Snapshots, step_s: float) -> RatedSewer:
    """`flows` are SWMM's, as time x link."""
    is_turned, most_flow_m3_s = link_roles.drawn_backwards(swmm, flows), flows.max(axis=0)
    model, layout = swmm.model, link_roles.turned(swmm.layout, is_turned)
    network, reader = layout.network, _Reader(model, layout, Structures(model, read_curves(model)))
    nodes, links = np.zeros(network.node_count, NODE), np.zeros(network.link_count, LINK)
    nodes["head"] = reader.inverts[:, None] + reader.depths
    nodes["is_outlet"][swmm.outlets] = True
    for name, groups in (("leaving", network.outflows), ("entering", network.inflows)):
        nodes[f"first_{name}"], nodes[f"last_{name}"] = groups.offsets[:-1], groups.offsets[1:]

    order = np.lexsort((-reader.inverts, network.node_rank))
    nodes["turn"] = turn = np.argsort(order)
    links["node"] = np.column_stack([network.from_node, network.to_node])
    links["lag"] = turn[network.to_node] <= turn[network.from_node]
    _, pair, twins = np.unique(links["node"], axis=0, return_inverse=True, return_counts=True)
    links["twins"] = twins[pair.ravel()]
    for at, link in enumerate(links):
        rating = reader.rating(at, most_flow_m3_s[at])
        link["sill"] = reader.inverts[network.from_node[at]] + rating.sill_m
        link["is_one_way"], link["free_flow"] = rating.is_one_way, rating.flow
        np.divide(rating.fall, rating.flow**2, out=link["resistance"], where=rating.flow > 1e-12)

    node_volumes, link_volumes = reader.node_volumes(), reader.link_volumes()
    storage = np.maximum(node_volumes, MANHOLE_M2 * reader.depths)
    np.add.at(storage, links["node"], link_volumes)
    nodes["storage"] = storage
    _set_opening(nodes, links, reader, step_s)
    walk = (order, network.outflows.links, network.inflows.links)
    ratings = Ratings(nodes, links, *(part.astype(np.int32) for part in walk))
    return RatedSewer(
        ratings,
        node_volumes,
        link_volumes,
        signs=np.where(is_turned, -1.0, 1.0),
        is_tidal=reader.tidal(),
        is_overflow=link_roles.overflows(links["sill"], network, swmm.outlets),
        is_switched=link_roles.switched(swmm),
        is_guessed=reader.guessed(),
        is_leaky=link_roles.leaky(swmm),
    )


def _set_opening(nodes: Records, links: Records, reader: "_Reader", step_s: float) -> None:
    first, rows = links["node"][:, 0], np.arange(len(nodes))
    half_full = np.full(len(nodes), np.inf)
    np.minimum.at(half_full, first, links["sill"] + reader.heights / 2)
    level = np.clip((nodes["head"] < half_full[:, None]).sum(axis=1), 1, LEVELS)
    flows = links["free_flow"][np.arange(len(links)), level[first]]
    uptake = nodes["storage"][rows, level] / step_s + np.bincount(first, flows, len(nodes))
    nodes["open_level"], nodes["open_stiffness"] = level, reader.depths[rows, level] / uptake


@dataclass(frozen=True)
class _Reader:
    model: SwmmModel
    layout: SwmmLayout
    structures: Structures

    @cached_property
    def node_cells(self) -> list[list[str]]:
        return [row.cells for section in NODE_KINDS for row in self.model.rows(section)]

    @cached_property
    def link_cells(self) -> list[list[str]]:
        return [row.cells for section in LINK_KINDS for row in self.model.rows(section)]

    @cached_property
    def losses(self) -> dict[str, list[str]]:
        return {row.cells[0].upper(): row.cells for row in self.model.rows("LOSSES")}

    @cached_property
    def has_backwater(self) -> bool:
        return not self.model.has_simple_routing

    @cached_property
    def inverts(self) -> Floats:
        return np.array([number(cells, 1) for cells in self.node_cells]) * self.structures.unit_m

    @cached_property
    def sections(self) -> list[Section]:
        transects = read_transects(self.model)

        @cache
        def section(*cells: str) -> Section:
            if cells[0] == "IRREGULAR" and cells[1] in transects:
                return transects[cells[1]]
            sizes = np.array([number(list(cells), at) for at in range(1, 5)])
            curve = self.structures.curves.get(cells[2]) if len(cells) > 2 else None
            return Section.of(cells[0], sizes, self.structures.unit_m, curve)

        rows = ([cell.upper() for cell in row.cells] for row in self.model.rows("XSECTIONS"))
        shapes = {cells[0]: cells[1:6] for cells in rows}
        return [section(*shapes.get(cells[0].upper(), [""])) for cells in self.link_cells]

    @cached_property
    def heights(self) -> Floats:
        return np.array([section.height for section in self.sections])

    @cached_property
    def rims(self) -> Floats:
        """The depth at which each node floods. As in SWMM, no lower than a conduit's crown."""
        layout = self.layout
        ends = np.column_stack([layout.network.from_node, layout.network.to_node])
        crowns = layout.inverts_m + self.heights[:, None] - self.inverts[ends]
        rims = np.full(len(self.inverts), 0.01)
        is_conduit = layout.link_kinds == "conduit"
        np.maximum.at(rims, ends[is_conduit], crowns[is_conduit])
        for at, (cells, kind) in enumerate(zip(self.node_cells, layout.node_kinds, strict=True)):
            if kind == "storage":
                rims[at] = max(number(cells, 2) * self.structures.unit_m, 0.01)
            elif kind == "junction" and self.has_backwater:
                depth, surcharge = (number(cells, cell) * self.structures.unit_m for cell in (2, 4))
                rims[at] = max(rims[at], depth) + surcharge
        return rims

    @cached_property
    def ponds_m2(self) -> Floats:
        areas = np.array([number(cells, 5) for cells in self.node_cells])
        can_pond = self.layout.can_pond & (self.model.options.get("ALLOW_PONDING") == "YES")
        is_junction = self.layout.node_kinds == "junction"
        return areas * self.structures.unit_m**2 * (can_pond & is_junction)

    @cached_property
    def depths(self) -> Floats:
        tops = self.rims + DEEPEST_POND_M * (self.ponds_m2 > 0)
        return np.outer(tops, np.linspace(0, 1, LEVELS + 1) ** 2)

    def rating(self, link: int, most_flow_m3_s: float) -> Rating:
        cells, node = self.link_cells[link], self.layout.network.from_node[link]
        invert, depths, section = self.inverts[node], self.depths[node], self.sections[link]
        match self.layout.link_kinds[link]:
            case "pump":
                return self.structures.pump(cells, depths, most_flow_m3_s)
            case "weir":
                return self.structures.weir(cells, invert, section, depths)
            case "orifice":
                return self.structures.orifice(cells, invert, section, depths)
            case "outlet":
                return self.structures.outlet(cells, invert, depths)
        return self._conduit(link, invert, depths)

    def _conduit(self, link: int, invert: float, depths: Floats) -> Rating:
        """Manning's equation, for the fall from the node's head to a free outfall of the pipe."""
        layout, section, cells = self.layout, self.sections[link], self.link_cells[link]
        length, (inlet, exit_) = layout.length_m[link], layout.inverts_m[link] - invert
        sill = max(inlet, exit_)
        wet = np.clip(depths - sill, 0, section.height)
        losses = self.losses.get(cells[0].upper(), [])
        minor = sum(number(losses, at) for at in (1, 2, 3)) / (2 * GRAVITY)
        roughness = section.roughness or layout.roughness[link] or USUAL_ROUGHNESS
        with np.errstate(divide="ignore", invalid="ignore"):
            resistance = length * (roughness / section.factor(wet)) ** 2
            resistance += np.where(minor, minor / section.area(wet) ** 2, 0)
        fall = np.maximum(depths - exit_ - DRAWDOWN * wet, 0)
        if not self.has_backwater:
            fall = np.full_like(depths, max(inlet - exit_, LEAST_SLOPE * length))
        flow = layout.barrels[link] * np.sqrt(fall / resistance)
        if most := number(cells, 8) * FLOW_UNITS[self.model.flow_unit]:
            fall, flow = fall * (most / np.maximum(flow, most)) ** 2, np.minimum(flow, most)
        return Rating(sill, flow, fall * self.has_backwater, is_yes(losses, 4))

    def node_volumes(self) -> Floats:
        volumes = self.ponds_m2[:, None] * np.maximum(self.depths - self.rims[:, None], 0)
        for node in np.flatnonzero(self.layout.node_kinds == "storage"):
            cells, depths = self.node_cells[node], self.depths[node]
            volumes[node] = self.structures.storage_volumes(cells, depths)
        return volumes

    def link_volumes(self) -> Floats:
        """Each end holds half a conduit; the inlet all of it, where it ends in a drop."""
        layout, network = self.layout, self.layout.network
        volumes = np.zeros((network.link_count, 2, LEVELS + 1))
        for link in np.flatnonzero(layout.link_kinds == "conduit"):
            ends, section = (network.from_node[link], network.to_node[link]), self.sections[link]
            offsets = layout.inverts_m[link] - self.inverts[list(ends)]
            is_drop = layout.node_kinds[ends[1]] == "outfall" or not self.has_backwater
            far = 0.0 if is_drop else max(1 - offsets[1] / section.height, 0) / 2
            size = layout.length_m[link] * layout.barrels[link]
            for side, share in enumerate((1 - far, far)):
                wet = section.area(self.depths[ends[side]] - offsets[side])
                volumes[link, side] = size * share * wet
        return volumes

    def tidal(self) -> Flags:
        is_free = [{"FREE", "NORMAL"} & set(map(str.upper, row[2:3])) for row in self.node_cells]
        return (self.layout.node_kinds == "outfall") & ~np.array(is_free, bool)

    def guessed(self) -> Flags:
        layout = self.layout
        is_known = np.array([section.is_known for section in self.sections])
        is_divided = layout.node_kinds[layout.network.from_node] == "divider"
        return (layout.link_kinds == "conduit") & ~is_known | is_divided & (not self.has_backwater)
