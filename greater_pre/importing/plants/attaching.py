"""Giving each discharge its stretch. It enters the river at that stretch's first point."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import Finding, InputError, counted, error, listed, note, warning
from greater_pre.formats.gis.crs import extent
from greater_pre.formats.greater.source_tables import DischargeSites
from greater_pre.formats.tables import strings
from greater_pre.importing.journal import Journal
from greater_pre.importing.options import DischargeList
from greater_pre.importing.plants.listing import Plants
from greater_pre.importing.plants.receiving import receiving_links
from greater_pre.importing.plants.sizes import completed
from greater_pre.importing.presets.preset import CANAL
from greater_pre.importing.repair.cutting import (
    Places,
    apart,
    cut,
    metres_along,
    places_nearest,
    record_cuts,
)
from greater_pre.importing.rivers import STANDING, Rivers
from greater_pre.network.measures import main_successors
from greater_pre.units import SECONDS_PER_DAY

AT_A_NODE_M = 10.0
MOST_STRAYS = 3  # a few plants far away are slips of the pen; more are another region's
DISTANCES_FILE = "discharge-distances.csv"


class Attachment(NamedTuple):
    rivers: Rivers
    sites: DischargeSites  # only those attached
    distances: pd.DataFrame  # all, the farthest first


def on_other_rivers(
    rivers: Rivers, kept: Flags, sites: DischargeSites, options: DischargeList
) -> Flags:
    """The sites whose river is not `kept`."""
    return np.append(~kept, False)[receiving_links(rivers, sites, options)[0]]


def attach(
    rivers: Rivers,
    sites: DischargeSites,
    elsewhere: Flags,
    options: DischargeList,
    journal: Journal,
) -> Attachment:
    """Sites that are `elsewhere` belong to rivers that were left out."""
    assert isinstance(sites, Plants)
    links, metres, nearest = receiving_links(rivers, sites, options)
    links[elsewhere], metres[elsewhere] = -1, np.nan
    near = metres <= options.max_distance_m
    if not near.any() and not elsewhere.any():
        raise InputError(*journal.findings, _none_near(rivers, sites, metres, options))
    outside = _outside_the_region(rivers, sites, metres, ~near & ~elsewhere)
    status = np.select(
        [near, elsewhere, outside], ["attached", "other river", "outside the region"], "too far"
    )
    _report_left_out(sites, metres, status, journal)
    brooks = pd.Series(rivers.ids[nearest], dtype="Int64").where(near & (links != nearest))
    _report_moved(sites, brooks.notna().to_numpy(), journal)

    rows = np.flatnonzero(near)
    places, shift = outfalls(rivers, links[rows], sites.xy[rows])
    links[rows] = places.links
    if options.split:
        inner = (shift > AT_A_NODE_M) & ~rivers.is_lake[places.links]
        rivers, parents, below = _split(rivers, places.select(inner), journal)
        links = np.where(links < 0, -1, np.searchsorted(parents, links))
        links[rows[inner]], shift[inner] = below, 0
    reach = f"a stretch within {options.max_distance_m:g} m (see {DISTANCES_FILE})"
    journal.remark("dsd", f"StretchID is {reach}{', cut at the outfall' * options.split}.")
    attached = completed(replace(_rows(sites, rows), stretch_ids=rivers.ids[links[rows]]), journal)

    _report_doubtful(rivers, attached, links[rows], journal)

    table = pd.DataFrame({"ID": sites.ids, "name": sites.names.to_pylist(), "status": status})
    table["distance_m"] = np.round(metres, 1)
    table["StretchID"] = pd.Series(rivers.ids[links], dtype="Int64").where(links >= 0)
    names = strings.take(rivers.names, links.clip(0)).to_pylist()
    table["river"] = pd.Series(names).where(links >= 0)
    table["q_mean_m3_s"] = np.where(links >= 0, rivers.quantities["Qmean"][links], np.nan)
    table["effluent_m3_s"] = pd.Series(np.round(attached.flow_m3_d / SECONDS_PER_DAY, 6), rows)
    table["enters_upstream_m"] = pd.Series(np.round(shift), rows)
    table["x"], table["y"] = sites.xy.T
    table["nearer_brook"], table["code"] = brooks, sites.codes
    nearness = np.where(elsewhere | outside, np.inf, -np.nan_to_num(metres, nan=np.inf))
    table = table.iloc[np.lexsort((outside, nearness))]
    return Attachment(rivers, attached, pd.concat([table, sites.passed_over], ignore_index=True))


def _outside_the_region(rivers: Rivers, sites: Plants, metres: Floats, left_out: Flags) -> Flags:
    """Beyond the rivers' convex hull; and far beyond it, if the list may be this catchment's."""
    outside = left_out & (np.isnan(metres) | sites.is_public)
    if outside.any():
        points = rivers.lines.points
        hull = shapely.convex_hull(shapely.linestrings(points[:: len(points) // 100_000 + 1]))
        outside[outside] = ~shapely.intersects_xy(hull, *sites.xy[outside].T)
    return outside & bool(sites.is_public or outside.sum() > MOST_STRAYS)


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
    sites: DischargeSites, metres: Floats, status: NDArray[np.str_], journal: Journal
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

    journal.findings.add_each(np.flatnonzero(status == "too far"), describe)
    for left_out, code, where in (
        ("other river", "discharge-elsewhere", "on rivers that do not drain to the outlet"),
        ("outside the region", "discharge-outside", "outside the region that the rivers span"),
    ):
        if count := int((status == left_out).sum()):
            cause = f"Left out: {counted(count, 'discharge')} {where}."
            journal.findings.add(note(code, cause, file=sites.file))


def _report_moved(sites: DischargeSites, moved: Flags, journal: Journal) -> None:
    if len(rows := np.flatnonzero(moved)):
        names = listed(strings.take(sites.names, rows).to_pylist(), 3)
        cause = (
            f"The nearest stretch is too small for the effluent of {counted(len(rows), 'plant')}"
        )
        cause += f" ({names}), so a larger river about as near takes it."
        mend = (
            f"See nearer_brook in {DISTANCES_FILE}; to overrule it, change StretchID in the .dsd."
        )
        ids = sites.ids[rows[:100]]
        journal.findings.add(note("larger-river", cause, mend, file=sites.file, ids=ids))


def _report_doubtful(rivers: Rivers, sites: DischargeSites, links: Ints, journal: Journal) -> None:
    sizes = np.column_stack([sites.xy, sites.population, sites.flow_m3_d])
    is_repeat = pd.DataFrame(sizes).assign(name=sites.names.to_pylist()).duplicated().to_numpy()
    on_canal = rivers.quantities.get(STANDING, np.zeros(len(rivers)))[links] == CANAL
    for is_doubtful, code, what, mend in (
        (
            is_repeat,
            "repeated-discharge",
            "Listed again with the same name, place and size, and so counted twice",
            "Delete the row, unless it is another plant.",
        ),
        (
            on_canal,
            "discharge-on-canal",
            "Attached to a canal or an aqueduct, which seldom takes effluent",
            f"See {DISTANCES_FILE}. If that is wrong, change StretchID in the .dsd.",
        ),
    ):
        if len(rows := np.flatnonzero(is_doubtful)):
            names = listed(strings.take(sites.names, rows).to_pylist(), 3)
            cause = f"{what}: {counted(len(rows), 'plant')} ({names})."
            place = {"file": sites.file, "line": sites.lines[rows[0]], "ids": sites.ids[rows[:100]]}
            journal.findings.add(warning(code, cause, mend, **place))
