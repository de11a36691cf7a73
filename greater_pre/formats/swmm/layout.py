"""The nodes and links of a SWMM model, as arrays in SI units."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import Findings, InputError, error, quoted
from greater_pre.formats.swmm.inp import Row, SwmmModel, number_in, numbers_in
from greater_pre.formats.swmm.spelling import folded, keyword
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
    """Positions by name, in any letter case. SWMM's own spelling of a name comes first."""

    def __init__(self, names: list[str] | NDArray[np.str_]) -> None:
        self._positions = {folded(str(name)): at for at, name in enumerate(names)}

    @cached_property
    def _in_capitals(self) -> dict[str, int]:
        return {name.upper(): at for name, at in self._positions.items()}

    def find(self, name: str) -> int:
        found = self._positions.get(folded(name))
        return self._in_capitals.get(name.upper(), -1) if found is None else found


def read_layout(model: SwmmModel) -> SwmmLayout:
    findings = Findings()
    nodes, node_kinds = _objects(model, NODE_KINDS, 2, findings)
    links, link_kinds = _objects(model, LINK_KINDS, 3, findings)
    if not nodes:
        cause, mend = "The model has no nodes.", "Check that it is a SWMM .inp file."
        raise InputError(*findings, error("bad-model", cause, mend, file=model.file))
    node_ids, link_ids = (np.array([row.cells[0] for row in rows], str) for rows in (nodes, links))
    ends = _link_ends(model, links, Names(node_ids), findings)
    is_conduit = link_kinds == "conduit"
    numbers = np.where(is_conduit[:, None], numbers_in(links, 3, 7), 0)  # length, n and two offsets
    for line, cells in compress(links, is_conduit & ~(numbers[:, 0] > 0)):
        cause = f"Conduit {quoted(cells[0])} has no length above zero."
        findings.add(error("bad-model", cause, "Correct it.", file=model.file, line=line))
    findings.raise_errors()

    inverts = np.array([number_in(row, 1) for row in nodes])[ends]
    offsets = numbers[:, 2:]
    if model.options.get("LINK_OFFSETS") == "ELEVATION":
        offsets = np.where(is_conduit[:, None], offsets - inverts, 0)
    inverts += np.fmax(offsets, 0)
    node_xy = numbers_in(rows_for(model, "COORDINATES", node_ids), 1, 3)
    lines = _lines(model, link_ids, node_xy[ends])
    sections = rows_for(model, "XSECTIONS", link_ids)
    sizes = numbers_in(sections, 2, 7)
    return SwmmLayout(
        Network(*ends.T.copy(), len(nodes), link_ids, node_ids, lines, node_xy),  # type: ignore
        node_kinds,
        np.array(list(map(_ponded_area, nodes, node_kinds.tolist()))) > 0,
        link_kinds,
        numbers[:, 0] * model.metres_per_unit,
        numbers[:, 1],
        inverts * model.metres_per_unit,
        np.array([keyword("".join(row.cells[1:2]), ["EGG", "POWER"]) for row in sections], str),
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
            if folded(name) in found:
                cause = f"{quoted(name)} is also on line {found[folded(name)][0].line}."
                mend = "Rename or remove one."
            elif len(row.cells) < width:
                cause, mend = f"The {kind} {quoted(name)} has too few values.", "Complete the row."
            else:
                found[folded(name)] = row, kind
                continue
            findings.add(error("bad-model", cause, mend, file=model.file, line=row.line))
    return [row for row, _ in found.values()], np.array([kind for _, kind in found.values()], str)


def _link_ends(model: SwmmModel, links: list[Row], nodes: Names, findings: Findings) -> Ints:
    ends = np.array([[nodes.find(name) for name in row.cells[1:3]] for row in links], np.int32)
    ends = ends.reshape(-1, 2)
    for link, end in np.argwhere(ends < 0):
        row = links[link]
        cause = f"Link {quoted(row.cells[0])} joins {quoted(row.cells[1 + end])}, which is no node."
        mend = "Add the node, or mend its name."
        findings.add(error("bad-model", cause, mend, file=model.file, line=row.line))
    return ends


def _ponded_area(row: Row, kind: str) -> float:
    if kind == "divider":  # whose rule takes up to three cells
        rules = {"OVERFLOW": 0, "WEIR": 3}
        return number_in(row, 7 + rules.get(keyword("".join(row.cells[3:4]), rules), 1))
    return number_in(row, 5) if kind == "junction" else 0.0


def rows_for(model: SwmmModel, section: str, ids: NDArray[np.str_]) -> list[Row]:
    """The section's last row for each of `ids`, or an empty one."""
    rows = {folded(row.cells[0]): row for row in model.rows(section) if len(row.cells) > 1}
    return [rows.get(folded(name), Row(0, [])) for name in ids.tolist()]


def _lines(model: SwmmModel, link_ids: NDArray[np.str_], ends: Floats) -> Lines:
    rows, names, count = model.rows("VERTICES"), Names(link_ids), len(link_ids)
    owners = np.array([names.find(row.cells[0]) for row in rows], int)
    points = np.concatenate([ends[:, 0], numbers_in(rows, 1, 3)[owners >= 0], ends[:, 1]])
    owners = np.concatenate([np.arange(count), owners[owners >= 0], np.arange(count)])
    offsets = np.concatenate([[0], np.cumsum(np.bincount(owners))])
    return Lines(points[np.argsort(owners, kind="stable")], offsets)


def _map_unit(model: SwmmModel) -> str:
    settings = {row.cells[0].upper(): row.cells[-1].upper() for row in model.rows("MAP")}
    return MAP_UNITS.get(settings.get("UNITS", ""), "")
