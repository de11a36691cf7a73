"""The nodes and links of a SWMM model, as arrays in SI units."""

import math
from dataclasses import dataclass
from itertools import compress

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
    numbers = np.where(is_conduit[:, None], _numbers(links, 3, 7), 0)  # length, n and two offsets
    for line, cells in compress(links, is_conduit & ~(numbers[:, 0] > 0)):
        cause = f"Conduit {quoted(cells[0])} has no length above zero."
        findings.add(error("bad-model", cause, "Correct it.", file=model.file, line=line))
    findings.raise_errors()

    inverts = np.array([_number(row, 1) for row in nodes])[ends]
    offsets = numbers[:, 2:]
    if model.options.get("LINK_OFFSETS") == "ELEVATION":
        offsets = np.where(is_conduit[:, None], offsets - inverts, 0)
    inverts += np.fmax(offsets, 0)
    node_xy = _numbers(_rows_for(model, "COORDINATES", node_ids), 1, 3)
    lines = _lines(model, link_ids, node_xy[ends])
    sections = _rows_for(model, "XSECTIONS", link_ids)
    sizes = _numbers(sections, 2, 7)
    return SwmmLayout(
        Network(*ends.T.copy(), len(nodes), link_ids, node_ids, lines, node_xy),  # type: ignore
        node_kinds,
        (node_kinds == "junction") & np.array([_number(row, 5) > 0 for row in nodes]),
        link_kinds,
        numbers[:, 0] * model.metres_per_unit,
        numbers[:, 1],
        inverts * model.metres_per_unit,
        np.array(["".join(row.cells[1:2]).upper() for row in sections]),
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


def _numbers(rows: list[Row], start: int, stop: int) -> Floats:
    values = [_number(row, cell) for row in rows for cell in range(start, stop)]
    return np.reshape(values, (-1, stop - start))


def _rows_for(model: SwmmModel, section: str, ids: NDArray[np.str_]) -> list[Row]:
    """The section's last row for each of `ids`, or an empty one."""
    rows = {row.cells[0].upper(): row for row in model.rows(section) if len(row.cells) > 1}
    return [rows.get(name.upper(), Row(0, [])) for name in ids.tolist()]


def _lines(model: SwmmModel, link_ids: NDArray[np.str_], ends: Floats) -> Lines:
    rows, names, count = model.rows("VERTICES"), Names(link_ids), len(link_ids)
    owners = np.array([names.find(row.cells[0]) for row in rows], int)
    points = np.concatenate([ends[:, 0], _numbers(rows, 1, 3)[owners >= 0], ends[:, 1]])
    owners = np.concatenate([np.arange(count), owners[owners >= 0], np.arange(count)])
    offsets = np.concatenate([[0], np.cumsum(np.bincount(owners))])
    return Lines(points[np.argsort(owners, kind="stable")], offsets)


def _map_unit(model: SwmmModel) -> str:
    settings = {row.cells[0].upper(): row.cells[-1].upper() for row in model.rows("MAP")}
    return MAP_UNITS.get(settings.get("UNITS", ""), "")
