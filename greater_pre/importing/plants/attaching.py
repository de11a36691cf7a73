"""Giving each discharge its stretch. It enters the river at that stretch's first point."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import Finding, InputError, counted, error, note, warning
from greater_pre.formats.gis.crs import extent
from greater_pre.formats.greater.source_tables import DischargeSites
from greater_pre.formats.tables import strings
from greater_pre.importing.journal import Journal
from greater_pre.importing.options import DischargeList
from greater_pre.importing.plants.listing import completed
from greater_pre.importing.repair.cutting import (
    Places,
    apart,
    cut,
    metres_along,
    places_nearest,
    record_cuts,
)
from greater_pre.importing.rivers import Rivers
from greater_pre.network.measures import main_successors
from greater_pre.network.nearby import near_lines
from greater_pre.units import SECONDS_PER_DAY

AT_A_NODE_M = 10.0
FIRST_SEARCH_M = 100.0
LOOK_BEYOND = 5  # times the greatest distance, so that the table can say how far is too far
DISTANCES_FILE = "discharge-distances.csv"


class Attachment(NamedTuple):
    rivers: Rivers
    sites: DischargeSites  # only those attached
    distances: pd.DataFrame  # all, the farthest first


def nearest_links(rivers: Rivers, points: Floats, options: DischargeList) -> tuple[Ints, Floats]:
    """The link and the distance to it; -1 and NaN where none is near."""
    links, metres = np.full(len(points), -1), np.full(len(points), np.nan)
    radius, farthest = FIRST_SEARCH_M, max(LOOK_BEYOND * options.max_distance_m, FIRST_SEARCH_M)
    while len(rest := np.flatnonzero(links < 0)) and radius < 3 * farthest:
        pairs = near_lines(points[rest], rivers.lines, min(radius, farthest))
        # Of stretches equally near, as at a junction, the larger takes it.
        flow = np.nan_to_num(rivers.quantities["Qmean"][pairs.target])
        pairs = pairs.best(np.round(pairs.distance_m, 2) + 0.001 / (1 + flow))
        links[rest[pairs.query]], metres[rest[pairs.query]] = pairs.target, pairs.distance_m
        radius *= 3
    return links, metres


def attach(
    rivers: Rivers,
    sites: DischargeSites,
    elsewhere: Flags,
    options: DischargeList,
    journal: Journal,
) -> Attachment:
    """Sites that are `elsewhere` belong to rivers that were left out."""
    links, metres = np.full(len(elsewhere), -1), np.full(len(elsewhere), np.nan)
    links[~elsewhere], metres[~elsewhere] = nearest_links(rivers, sites.xy[~elsewhere], options)
    near = metres <= options.max_distance_m
    if not near.any() and not elsewhere.any():
        raise InputError(*journal.findings, _none_near(rivers, sites, metres, options))
    _report_left_out(sites, metres, near, elsewhere, journal)

    rows = np.flatnonzero(near)
    places, shift = outfalls(rivers, links[rows], sites.xy[rows])
    links[rows] = places.links
    if options.split:
        inner = (shift > AT_A_NODE_M) & ~rivers.is_lake[places.links]
        rivers, parents, below = _split(rivers, places.select(inner), journal)
        links = np.where(links < 0, -1, np.searchsorted(parents, links))
        links[rows[inner]], shift[inner] = below, 0
    reach = f"the nearest stretch within {options.max_distance_m:g} m"
    journal.remark("dsd", f"StretchID is {reach}{', cut at the outfall' * options.split}.")
    attached = completed(replace(_rows(sites, rows), stretch_ids=rivers.ids[links[rows]]), journal)

    table = pd.DataFrame({"ID": sites.ids, "name": sites.names.to_pylist()})
    table["status"] = np.where(near, "attached", np.where(elsewhere, "other river", "too far"))
    table["distance_m"] = np.round(metres, 1)
    table["StretchID"] = pd.Series(rivers.ids[links], dtype="Int64").where(links >= 0)
    names = strings.take(rivers.names, links.clip(0)).to_pylist()
    table["river"] = pd.Series(names).where(links >= 0)
    table["q_mean_m3_s"] = np.where(links >= 0, rivers.quantities["Qmean"][links], np.nan)
    table["effluent_m3_s"] = pd.Series(np.round(attached.flow_m3_d / SECONDS_PER_DAY, 6), rows)
    table["enters_upstream_m"] = pd.Series(np.round(shift), rows)
    table["x"], table["y"] = sites.xy.T
    nearness = np.where(elsewhere, np.inf, -np.nan_to_num(metres, nan=np.inf))
    table = table.iloc[np.argsort(nearness, kind="stable")]
    return Attachment(rivers, attached, table.reset_index(drop=True))


def outfalls(
    rivers: Rivers, links: Ints, points: Floats, node_within_m: float = AT_A_NODE_M
) -> tuple[Places, Floats]:
    """Where each site meets the river, and how far that is below its stretch's first point."""
    places = places_nearest(rivers, links, points)
    above, below = metres_along(rivers.lines, places)
    if (at_end := (below < node_within_m) & (below < above)).any():
        following = main_successors(rivers.network, rivers.quantities["Qmean"])[links]
        at_end &= following >= 0
        places = replace(places, links=np.where(at_end, following, links))
    return places, np.where(at_end, 0, above)


def _split(rivers: Rivers, places: Places, journal: Journal) -> tuple[Rivers, Ints, Ints]:
    """The pieces, the link that each comes from, and the piece below each place."""
    # An outfall just below another needs no cut of its own.
    above, _ = metres_along(rivers.lines, places)
    order = np.lexsort((above, places.links))
    is_own = np.ones(len(order), bool)
    is_own[1:] = (np.diff(places.links[order]) != 0) | (np.diff(above[order]) > 1)
    pieces, parents = cut(rivers, apart(rivers, places.select(order[is_own])))
    record_cuts("split-at-outfall", pieces, parents, journal)
    piece_below = np.empty(len(order), int)
    piece_below[order] = places.links[order] + np.cumsum(is_own)
    return pieces, parents, piece_below


def _rows(sites: DischargeSites, rows: Ints) -> DischargeSites:
    arrays: dict[str, Any] = {
        name: values[rows] for name, values in vars(sites).items() if isinstance(values, np.ndarray)
    }
    types = [sites.types[row] for row in rows]
    return replace(sites, **arrays, types=types, names=strings.take(sites.names, rows))


def _none_near(
    rivers: Rivers, sites: DischargeSites, metres: Floats, options: DischargeList
) -> Finding:
    cause = f"No discharge is within {options.max_distance_m:g} m of a river"
    if np.isnan(metres).all():
        cause += f". In degrees they have {extent(sites.xy)}; "
        cause += f"the rivers have {extent(rivers.lines.starts)}."
        mend = "Check that X is east and Y north, and their coordinate system (--discharges-crs)."
    else:
        cause += f": the nearest is {np.nanmin(metres):.0f} m away."
        mend = "Raise --max-distance."
    return error("discharge-too-far", cause, mend, file=sites.file)


def _report_left_out(
    sites: DischargeSites, metres: Floats, near: Flags, elsewhere: Flags, journal: Journal
) -> None:
    def describe(row: int) -> Finding:
        how_far = "far" if np.isnan(metres[row]) else f"{metres[row]:,.0f} m"
        return warning(
            "discharge-too-far",
            f"Discharge {sites.ids[row]} ({sites.names[row].as_py()}) is {how_far} from the "
            "nearest stretch, and is left out with its load.",
            f"If it belongs, correct its position or raise --max-distance: see {DISTANCES_FILE}.",
            file=sites.file,
            line=sites.lines[row],
            ids=[sites.ids[row]],
            position=sites.xy[row],
        )

    journal.findings.add_each(np.flatnonzero(~near & ~elsewhere), describe)
    if count := int(elsewhere.sum()):
        cause = (
            f"Left out: {counted(count, 'discharge')} on rivers that do not drain to the outlet."
        )
        journal.findings.add(note("discharge-elsewhere", cause, file=sites.file))
