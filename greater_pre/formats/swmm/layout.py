"""The nodes and links of a SWMM model, as arrays in SI units."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import Findings, InputError, error, quoted
from greater_pre.formats.swmm.inp import Row, SwmmModel
from greater_pre.formats.tables.numbers import LARGEST
from greater_pre.network.graph import Network
from greater_pre.network.lines import Lines

NODE_KINDS = {
    "JUNCTIONS": "junction",
    "OUTFALLS": "outfall",
    "DIVIDERS": "divider",
    "STORAGE": "storage",
}
LINK_KINDS = {
    "CONDUITS": "conduit",
    "PUMPS": "pump",
    "ORIFICES": "orifice",
    "WEIRS": "weir",
    "OUTLETS": "outlet",
}
MAP_UNITS = {"METERS": "m", "FEET": "ft", "DEGREES": "degree"}


@dataclass(frozen=True)
class SwmmLayout:
    """Links other than conduits have no length. Positions are NaN where the model gives none."""

    network: Network
    node_kinds: NDArray[np.str_]
    can_pond: Flags
    link_kinds: NDArray[np.str_]
    length_m: Floats
    roughness: Floats
    inverts_m: Floats  # of each link's two ends
    shapes: NDArray[np.str_]
    geometry: Floats  # Geom1 to Geom4 as written: lengths among them are in the model's unit
    barrels: Floats
    map_unit: str


class Names:
    """Positions by name. SWMM ignores letter case."""

    def __init__(self, names: list[str] | NDArray[np.str_]) -> None:
        self._positions = {str(name).upper(): at for at, name in enumerate(names)}

    def find(self, name: str) -> int:
        return self._positions.get(name.upper(), -1)


def read_layout(model: SwmmModel) -> SwmmLayout:
    findings = Findings()
    nodes, node_kinds = _objects(model, NODE_KINDS, 2, findings)
    links, link_kinds = _objects(model, LINK_KINDS, 3, findings)
    if not nodes or not links:
        cause, mend = "The model has no nodes, or no links.", "Check that it is a SWMM .inp file."
        raise InputError(*findings, error("bad-model", cause, mend, file=model.file))
    node_ids, link_ids = (np.array([row.cells[0] for row in rows]) for rows in (nodes, links))
    ends = _link_ends(model, links, Names(node_ids), findings)
    is_conduit = link_kinds == "conduit"
    numbers = np.zeros((len(links), 4))  # length, roughness and the two offsets
    for link in np.flatnonzero(is_conduit):
        numbers[link] = [_number(links[link], cell) for cell in range(3, 7)]
        if not numbers[link, 0] > 0:
            cause = f"Conduit {quoted(link_ids[link].item())} has no length above zero."
            line = links[link].line
            findings.add(error("bad-model", cause, "Correct it.", file=model.file, line=line))
    findings.raise_errors()

    inverts = np.array([_number(row, 1) for row in nodes])[ends]
    offsets = numbers[:, 2:]
    if model.options.get("LINK_OFFSETS") == "ELEVATION":
        offsets = np.where(is_conduit[:, None], offsets - inverts, 0)
    inverts += np.fmax(offsets, 0)
    node_xy = _node_positions(model, node_ids)
    lines = _lines(model, link_ids, node_xy[ends])
    shapes, sizes = _cross_sections(model, link_ids)
    return SwmmLayout(
        Network(*ends.T.copy(), len(nodes), link_ids, node_ids, lines, node_xy),  # type: ignore
        node_kinds,
        (node_kinds == "junction") & np.array([_number(row, 5) > 0 for row in nodes]),
        link_kinds,
        numbers[:, 0] * model.metres_per_unit,
        numbers[:, 1],
        inverts * model.metres_per_unit,
        shapes,
        sizes[:, :4],
        np.fmax(sizes[:, 4], 1),
        _map_unit(model),
    )


def _objects(
    model: SwmmModel, kinds: dict[str, str], width: int, findings: Findings
) -> tuple[list[Row], NDArray[np.str_]]:
    found: dict[str, tuple[Row, str]] = {}
    for section, kind in kinds.items():
        for row in model.rows(section):
            name = row.cells[0]
            if name.upper() in found:
                cause = f"{quoted(name)} is also on line {found[name.upper()][0].line}."
                mend = "Rename or remove one."
            elif len(row.cells) < width:
                cause, mend = f"The {kind} {quoted(name)} has too few values.", "Complete the row."
            else:
                found[name.upper()] = row, kind
                continue
            findings.add(error("bad-model", cause, mend, file=model.file, line=row.line))
    return [row for row, _ in found.values()], np.array([kind for _, kind in found.values()])


def _link_ends(model: SwmmModel, links: list[Row], nodes: Names, findings: Findings) -> Ints:
    ends = np.array([[nodes.find(name) for name in row.cells[1:3]] for row in links], np.int32)
    for link, end in np.argwhere(ends < 0):
        row = links[link]
        cause = f"Link {quoted(row.cells[0])} joins {quoted(row.cells[1 + end])}, which is no node."
        mend = "Add the node, or mend its name."
        findings.add(error("bad-model", cause, mend, file=model.file, line=row.line))
    return ends


def _number(row: Row, cell: int) -> float:
    try:
        value = float(row.cells[cell])
    except (ValueError, IndexError):
        return math.nan
    return value if abs(value) <= LARGEST else math.nan


def _node_positions(model: SwmmModel, node_ids: NDArray[np.str_]) -> Floats:
    positions, names = np.full((len(node_ids), 2), np.nan), Names(node_ids)
    for row in model.rows("COORDINATES"):
        if (node := names.find(row.cells[0])) >= 0:
            positions[node] = _number(row, 1), _number(row, 2)
    return positions


def _lines(model: SwmmModel, link_ids: NDArray[np.str_], ends: Floats) -> Lines:
    rows, names, count = model.rows("VERTICES"), Names(link_ids), len(link_ids)
    owners = np.array([names.find(row.cells[0]) for row in rows], int)
    bends = np.array([(_number(row, 1), _number(row, 2)) for row in rows]).reshape(-1, 2)
    points = np.concatenate([ends[:, 0], bends[owners >= 0], ends[:, 1]])
    owners = np.concatenate([np.arange(count), owners[owners >= 0], np.arange(count)])
    offsets = np.concatenate([[0], np.cumsum(np.bincount(owners))])
    return Lines(points[np.argsort(owners, kind="stable")], offsets)


def _cross_sections(
    model: SwmmModel, link_ids: NDArray[np.str_]
) -> tuple[NDArray[np.str_], Floats]:
    shapes, sizes, names = (
        [""] * len(link_ids),
        np.full((len(link_ids), 5), np.nan),
        Names(link_ids),
    )
    for row in model.rows("XSECTIONS"):
        if len(row.cells) > 1 and (link := names.find(row.cells[0])) >= 0:
            shapes[link] = row.cells[1].upper()
            sizes[link] = [_number(row, cell) for cell in range(2, 7)]
    return np.array(shapes), sizes


def _map_unit(model: SwmmModel) -> str:
    settings = {row.cells[0].upper(): row.cells[-1].upper() for row in model.rows("MAP")}
    return MAP_UNITS.get(settings.get("UNITS", ""), "")
