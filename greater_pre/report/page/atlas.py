"""The layers of a page's map. assets/atlas.js reads them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.model import PLANT_TYPES
from greater_pre.findings import number
from greater_pre.formats.basemap import Basemap, Sites
from greater_pre.network.lines import Lines
from greater_pre.report.page import geometry
from greater_pre.report.page.classes import Classes
from greater_pre.report.page.content import Attribute
from greater_pre.units import SECONDS_PER_DAY

MOST_MARKS = 50_000  # in one layer of points
NO_LINKS = np.empty(0, np.int64)
THINNEST, THICKEST = 0.8, 4.4  # pixels


@dataclass(frozen=True)
class Marks:
    """A layer of points. `nodes` is where each joins the network, or -1."""

    noun: str
    shape: str  # one of SHAPES in painter.js
    ids: Any
    xy: Floats
    nodes: Ints
    names: Any = None
    size: Floats | None = None
    starts_hidden: bool = False


class Atlas:
    """Values are given for all links or points; the atlas picks those that it shows."""

    def __init__(
        self, basemap: Basemap, *, wanted: Ints = NO_LINKS, site_sizes: Floats | None = None
    ) -> None:
        """`wanted` are links that thinning should spare, the most important first.

        Discharges are drawn to `site_sizes`, or else to their flows.
        """
        network = self.network = basemap.network
        self.is_river = network.node_ids is None
        self.noun = "stretch" if self.is_river else "link"
        flow = np.zeros(network.link_count) if basemap.flow_m3_s is None else basemap.flow_m3_s
        flow = np.nan_to_num(flow, posinf=0).clip(0)
        links = geometry.thinned(network, flow, wanted)
        self._rows = {"links": links}
        self._layers: dict[str, dict[str, Any]] = {}
        self._themes: list[dict[str, Any]] = []
        self._data: dict[str, Any] | None = None

        lines = geometry.lines_of(network)
        lines = Lines(np.empty((0, 2)), np.zeros(1, int)) if lines is None else lines.take(links)
        points = lines.points[np.isfinite(lines.points).all(axis=1)]
        self.grid = geometry.Grid.over(points, basemap.unit) if len(points) else geometry.Grid("")
        ends = np.concatenate([network.from_node[links], network.to_node[links]])
        shown_nodes = np.unique(ends)
        self._node_at = np.full(network.node_count + 1, -1, np.int32)  # the last stands for -1
        self._node_at[shown_nodes] = np.arange(len(shown_nodes))
        self._add_links(basemap, flow)
        if len(points):
            self._data = self._outline(basemap, geometry.placed(lines, self.grid), flow)
        if basemap.sites is not None:
            self._add_sites(basemap.sites, site_sizes)
        if network.node_ids is not None and network.node_xy is not None:
            nodes = np.arange(network.node_count)
            self.add_marks("nodes", Marks("node", "dot", network.node_ids, network.node_xy, nodes))

    def _add_links(self, basemap: Basemap, flow: Floats) -> None:
        links, network = self._rows["links"], self.network
        lakes = np.zeros(len(flow), bool) if basemap.is_lake is None else basemap.is_lake
        widths, key = _widths(flow[links])
        self._layers["links"] = {
            "noun": self.noun,
            "ids": network.link_ids[links].astype(str),
            "names": None if basemap.link_names is None else _texts(basemap.link_names, links),
            "from": self._node_at[network.from_node[links]],
            "to": self._node_at[network.to_node[links]],
            "nodeCount": int(self._node_at.max()) + 1,
            "isLake": lakes[links].astype(np.uint8),
            "widths": widths,
            "widthKey": key,
            "attributes": [],
        }
        if basemap.flow_m3_s is not None:
            self.describe("links", [Attribute("Mean flow", basemap.flow_m3_s, "m³/s")])

    def _outline(self, basemap: Basemap, lines: Lines, flow: Floats) -> dict[str, Any]:
        lines, tolerance = geometry.simplified(lines)
        rings = Lines.rings(basemap.boundary)
        boundary = geometry.simplified(geometry.placed(rings, self.grid))[0]
        # A boundary that lies far from the rivers would shrink them to a speck.
        near = boundary.points[(np.abs(boundary.points) < 2 * geometry.STEPS_ACROSS).all(axis=1)]
        framed = np.concatenate([geometry.main_part(lines.points), near])
        notes = [self._thinning_note(flow)]
        if tolerance:
            notes.append("Lines are simplified to keep the page quick.")
        if self.grid.unit == "":
            notes.append("The unit of the coordinates is not known, so there is no scale.")
        return {
            "lines": geometry.encoded(lines),
            "boundary": geometry.encoded(boundary),
            "bounds": [*framed.min(axis=0), *framed.max(axis=0)],
            "scale": self.grid.scale(),
            "isRiver": self.is_river,
            "isThinned": len(self._rows["links"]) < len(flow),
            "note": " ".join(filter(None, notes)),
        }

    def _thinning_note(self, flow: Floats) -> str:
        links = self._rows["links"]
        if len(links) == len(flow):
            return ""
        things = "stretches" if self.is_river else "links"
        largest = np.delete(flow, links).max()
        return (
            f"The map is thinned to {len(links):,} of {len(flow):,} {things}: the smallest, with "
            f"mean flows up to {number(largest)} m³/s, are left out. The figures count them all."
        )

    def _add_sites(self, sites: Sites, sizes: Floats | None) -> None:
        nodes = np.append(self.network.from_node, -1)[sites.link]
        size = np.nan_to_num(sites.flow_m3_s if sizes is None else sizes, posinf=0)
        marks = Marks("discharge", "circle", sites.ids, sites.xy, nodes, sites.names, size)
        self.add_marks("sites", marks)
        types = [PLANT_TYPES.get(code, code) for code in sites.types.to_pylist()]
        stretches = np.append(self.network.link_ids.astype(str), "")[sites.link]
        self.describe(
            "sites",
            [
                Attribute("Type", types),
                Attribute("Population", sites.population),
                Attribute("Flow", sites.flow_m3_s * SECONDS_PER_DAY, "m³/d"),
                Attribute("Into stretch", stretches),
            ],
        )

    def add_marks(self, layer: str, marks: Marks) -> None:
        size = np.ones(len(marks.xy)) if marks.size is None else marks.size.clip(0)
        rows = self._rows[layer] = np.argsort(-size, kind="stable")[:MOST_MARKS]
        x, y = self.grid.steps(marks.xy[rows].astype(float)).T
        self._layers[layer] = {
            "noun": marks.noun,
            "shape": marks.shape,
            "startsHidden": marks.starts_hidden,
            "ids": np.asarray(marks.ids)[rows].astype(str),
            "names": None if marks.names is None else _texts(marks.names, rows),
            "x": x,
            "y": y,
            "nodes": self._node_at[marks.nodes[rows]],
            "sizes": np.sqrt(size[rows] / (size.max(initial=0) or 1)).astype(np.float32),
            "attributes": [],
        }
        if self._data is not None and len(rows) < len(size):
            cut = f"It shows {len(rows):,} of {len(size):,} {marks.noun}s."
            self._data["note"] = f"{self._data['note']} {cut}".strip()

    def describe(self, layer: str, attributes: Sequence[Attribute], *, first: bool = False) -> None:
        """Add to what pointing at a feature shows."""
        if layer in self._layers:
            shown = self._layers[layer]["attributes"]
            place = 0 if first else len(shown)
            shown[place:place] = [each.of(self._rows[layer]) for each in attributes]

    def add_theme(
        self,
        label: str,
        classes: Classes,
        values: Mapping[str, Floats],
        attributes: Mapping[str, Sequence[Attribute]] | None = None,
    ) -> None:
        """One way to colour the map: `values` by layer, and what to add on pointing.

        Without `attributes` it has those of the theme before.
        """
        rows = self._rows
        self._themes.append(
            {
                "label": label,
                "key": classes.key(),
                "classes": {
                    layer: classes.of(each[rows[layer]])
                    for layer, each in values.items()
                    if layer in rows
                },
                "attributes": attributes
                and {
                    layer: [attribute.of(rows[layer]) for attribute in each]
                    for layer, each in attributes.items()
                    if layer in rows
                },
            }
        )

    def position(self, layer: str, rows: Ints) -> Ints:
        """Where these links or points stand in their layer on the page; -1 if they do not."""
        shown = self._rows[layer]
        positions = np.full(max(shown.max(initial=0), rows.max(initial=0)) + 2, -1, np.int32)
        positions[shown] = np.arange(len(shown))
        return positions[rows]

    def data(self, **extras: Any) -> dict[str, Any] | None:
        """None for a network without coordinates."""
        if self._data is None:
            return None
        return {**self._data, "layers": self._layers, "themes": self._themes, **extras}


def _texts(names: Any, rows: Ints) -> list[str]:
    return [name or "" for name in names.take(rows).to_pylist()]


def _widths(flow: Floats) -> tuple[Any, list[dict[str, Any]]]:
    """Widths in fifths of a pixel, growing with the cube root of flow, and some for the legend."""
    largest = flow.max(initial=0)
    if not largest:
        return np.full(len(flow), 9, np.uint8), []

    def width(of: Any) -> Any:
        return np.round(5 * (THINNEST + (THICKEST - THINNEST) * np.cbrt(of / largest)))

    power = 10.0 ** np.floor(np.log10(largest))
    first_digit = next((digit for digit in (5, 2) if digit * power <= largest), 1)
    samples = first_digit * power / np.array([100, 10, 1])
    key = [{"flow": sample, "width": width(sample)} for sample in samples]
    return width(flow).astype(np.uint8), key
