"""A catchment put together from its sources, as far as their faults allow."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints, in_threads, together
from greater_pre.catchment import estimates
from greater_pre.catchment.keys import check_references, check_types, find, rows_by_id
from greater_pre.catchment.model import Catchment, Discharges, Stretches
from greater_pre.catchment.sources import Sources
from greater_pre.findings import Finding, Findings, error, warning
from greater_pre.formats.greater.source_tables import RNA_QUANTITIES, DischargeSites
from greater_pre.formats.tables import strings
from greater_pre.network.geodesy import lengths_m, wrapped
from greater_pre.network.graph import Network
from greater_pre.network.lines import Lines
from greater_pre.units import SECONDS_PER_DAY


@dataclass(frozen=True)
class Draft:
    """What the checks look at: the catchment, and where each part of it was written."""

    sources: Sources
    catchment: Catchment
    given: dict[str, Floats]  # the .rna's columns by link; NaN where empty
    has_no_length: Flags  # empty, as against wrong
    drawn_length_m: Floats
    lines: dict[str, Ints]  # by suffix: each link's or discharge's line in that file, or 0

    def at_stretch(self, link: int, suffix: str = "drn", **changes: Any) -> dict[str, Any]:
        """The place of a finding about a stretch."""
        stretches = self.catchment.stretches
        points = stretches.lines[link]
        middle = points[(len(points) - 1) // 2]
        if len(points) == 2:
            middle = (middle + np.array([wrapped(points[1, 0], middle[0]), points[1, 1]])) / 2
        position = (wrapped(middle[0]), middle[1])
        return self._at(suffix, link, stretches.ids[link], position) | changes

    def at_site(self, row: int, **changes: Any) -> dict[str, Any]:
        sites = self.catchment.discharges
        return self._at("dsd", row, sites.ids[row], sites.xy[row]) | changes

    def placed(self, findings: Findings) -> Findings:
        """The findings, with an ID and a position for those that knew only their line."""
        suffixes = {path.name: suffix for suffix, path in self.sources.paths.items()}
        orders: dict[str, Ints] = {}

        def place(found: Finding) -> Finding:
            suffix = suffixes.get(found.file or "")
            if found.position or not found.line or suffix not in ("rna", "dsd"):
                return found
            lines = self.lines[suffix]
            if suffix not in orders:
                orders[suffix] = np.argsort(lines)
            at = np.searchsorted(lines, np.int32(found.line), sorter=orders[suffix])
            if at == len(lines) or lines[row := orders[suffix][at]] != found.line:
                return found
            where = self.at_site(row) if suffix == "dsd" else self.at_stretch(row, suffix)
            located = error("", "", **where)
            return replace(found, ids=found.ids or located.ids, position=located.position)

        return Findings(map(place, findings))

    def _at(self, suffix: str, row: int, key: int, position: Any) -> dict[str, Any]:
        return {
            "file": self.sources.paths[suffix].name,
            "line": self.lines[suffix][row] or None,
            "ids": [key],
            "position": None if np.isnan(position).any() else position,
        }


def assemble(sources: Sources, findings: Findings) -> Draft | None:
    """Match the files by ID. None where not one river line can be used.

    The draft takes over `sources.rivers` and `sources.attributes`, which are large.
    """
    drn, rna, dsd, lks = sources.rivers, sources.attributes, sources.sites, sources.lakes
    drn_rows, rna_rows, dsd_rows, lks_rows = (
        np.empty(0, int) if table is None else rows_by_id(table, noun, findings, report)
        for table, noun, report in (
            (drn, "Stretch", error),
            (rna, "Stretch", error),
            (dsd, "Discharge", error),
            (lks, "Lake", warning),
        )
    )
    if dsd is not None:
        check_types(dsd, findings)
    if drn is None or sources.description is None:
        return None
    check_references(sources, drn_rows, rna_rows, findings)
    drn_rows = drn_rows[drn.shapes.counts[drn_rows] >= 2]
    if not len(drn_rows):
        return None

    ids, lines, drn_lines = drn.ids[drn_rows], drn.shapes.take(drn_rows), drn.lines[drn_rows]
    drn = sources.rivers = None
    network, (given, names, rna_lines), drawn_m = together(
        lambda: Network.from_lines(ids, lines),
        lambda: _attributes(sources, ids, rna_rows),
        lambda: lengths_m(lines),
    )
    is_lake = np.zeros(len(ids), bool) if lks is None else np.isin(ids, lks.ids[lks_rows])
    if rna is not None and rna.is_length_converted and is_lake.any():
        cause = "RealLength is not in metres, so the unit of the lakes' volumes in it is unknown."
        mend = "Give the lengths in m and the volumes in m3, and mend the header."
        findings.add(error("bad-unit", cause, mend, file=rna.file, line=1))
    stretches = _stretches(network, lines, names, given, drawn_m, is_lake)
    discharges, dsd_lines = _discharges(dsd, dsd_rows, ids)
    catchment = Catchment(sources.description, network, stretches, discharges, _rings(sources))
    places = {"drn": drn_lines, "rna": rna_lines, "dsd": dsd_lines}
    empty = np.isin(rna_lines, [] if rna is None else rna.lines_without_length)
    sources.attributes = None
    return Draft(sources, catchment, given, empty, drawn_m, places)


def _attributes(sources: Sources, ids: Ints, rows: Ints) -> tuple[dict[str, Floats], Any, Ints]:
    """The .rna by link. A stretch without a row gets NaN, no name and line 0."""
    rna = sources.attributes
    if rna is None:
        blank = {name: np.full(len(ids), np.nan) for name in RNA_QUANTITIES}
        nowhere = np.zeros(len(ids), int)
        return blank, strings.take(strings.strings_of([""]), nowhere), nowhere
    rows = np.append(rows, len(rna.ids))[find(rna.ids[rows], ids)]
    columns = in_threads(lambda values: np.append(values, np.nan)[rows], rna.quantities.values())
    names = strings.take(strings.joined([rna.names, strings.strings_of([""])]), rows)
    return dict(zip(rna.quantities, columns, strict=True)), names, np.pad(rna.lines, (0, 1))[rows]


def _stretches(
    network: Network,
    lines: Lines,
    names: Any,
    given: dict[str, Floats],
    drawn_m: Floats,
    is_lake: Flags,
) -> Stretches:
    flows, length = (given["Qmean"], given["Q5"]), given["RealLength"]
    return Stretches(
        network.link_ids,
        lines,
        names,
        *flows,
        *estimates.velocities(*flows, given["vmean"], given["v5"]),
        *estimates.depths(*flows, given["depthmean"], given["depth5"]),
        length_m=np.where(is_lake | np.isnan(length), drawn_m, length),
        volume_m3=np.where(is_lake, length, 0.0),
        is_lake=is_lake,
    )


def _discharges(dsd: DischargeSites | None, rows: Ints, ids: Ints) -> tuple[Discharges, Ints]:
    dsd = dsd or DischargeSites.none()
    links = find(ids, dsd.stretch_ids[rows])
    rows, links = rows[links >= 0], links[links >= 0]
    types = np.array([dsd.types[row][:3].upper() for row in rows], str)
    discharges = Discharges(
        ids=dsd.ids[rows],
        xy=dsd.xy[rows],
        names=strings.take(dsd.names, rows),
        link=links,
        population=np.nan_to_num(dsd.population[rows]).astype(np.int64),
        dwf_m3_s=dsd.dwf_m3_d[rows] / SECONDS_PER_DAY,
        flow_m3_s=dsd.flow_m3_d[rows] / SECONDS_PER_DAY,
        types=types,
        treated=(types != "DD").astype(float),
    )
    return discharges, dsd.lines[rows]


def _rings(sources: Sources) -> Floats:
    """The boundary's rings, each closed and clockwise, as shapefiles want them."""
    points = np.empty((0, 2)) if sources.boundary is None else sources.boundary.points
    if np.isnan(points).any() or len(np.unique(points, axis=0)) < 3:
        return np.empty((0, 2))
    return np.vstack([_closed_clockwise(ring) for ring in Lines.rings(points)])


def _closed_clockwise(points: Floats) -> Floats:
    if (points[0] != points[-1]).any():
        points = np.vstack([points, points[:1]])
    x, y = np.unwrap(points[:, 0], period=360) - points[0, 0], points[:, 1] - points[0, 1]
    return points[::-1] if (x[:-1] * y[1:] - x[1:] * y[:-1]).sum() > 0 else points
