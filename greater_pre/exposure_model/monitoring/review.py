"""The table of sites, and warnings where another stretch would give another prediction."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model.monitoring.matching import (
    POSITION_ERROR_M,
    Matches,
    river_words,
)
from greater_pre.findings import Findings, InputError, error, listed, number, quoted, warning
from greater_pre.formats.gis.crs import extent
from greater_pre.formats.tables import strings
from greater_pre.network.along import along_lines

MATTERS = 1.5  # the factor between two predictions from which the choice matters
SETTLE = "Look at sites.csv, and settle it with a column StretchID."
MENDS = {
    "site-outside": "If it belongs, correct its position, or raise --max-distance.",
    "site-above-outfall": "If it is above, import with --split-at-outfalls, or give its StretchID.",
}

Doubt = tuple[str, str]  # a code, and the end of a sentence about the site


def rivals(matches: Matches) -> pd.DataFrame:
    """The other stretches that each site could lie on, given the error of maps and positions."""
    nearby, sites = matches.nearby, matches.sites.iloc[matches.nearby["place"]]
    how, own_m = sites["matched_by"].to_numpy(), sites["distance_m"].to_numpy()
    is_near = nearby["distance_m"] <= 1.5 * own_m + POSITION_ERROR_M
    is_ruled_out = (how == "StretchID") | (
        (how == "name") & ~nearby["is_named"] & nearby["has_name"]
    )
    return nearby[is_near & ~is_ruled_out & (nearby["link"] != sites["link"].to_numpy())]


def review(
    matches: Matches,
    catchment: Catchment,
    levels: pd.DataFrame,
    outfalls: Sequence[Floats],
    reach_m: float,
    file: str,
    findings: Findings,
) -> pd.DataFrame:
    """`levels` are the predictions by link, with a column for each substance.

    `outfalls` has, in the same order, what each discharge adds to its own stretch.
    """
    stretches, sites = catchment.stretches, matches.sites
    links = sites["link"].to_numpy()
    names = np.array(strings.take(stretches.names, links.clip(0)).to_pylist(), object)
    others = dict(list(rivals(matches).groupby("place")))
    named = set(matches.nearby.drop_duplicates("place").query("has_name")["place"])
    spread = sites[links >= 0].groupby("site")["stem"].transform("nunique")
    repeated = sites[links >= 0][spread > 1].drop_duplicates("site", keep="last").index
    other_links, doubts = np.full(len(sites), -1), []
    for place, site in enumerate(sites.itertuples()):
        found: list[Doubt] = list(_misplaced(site, names[place], place in named, reach_m))
        if site.link >= 0 and stretches.q_mean[site.link] <= 0:
            found.append(("site-dry", "lies on a stretch without flow, and is not compared"))
        elif site.link >= 0:
            found += _above_outfall(site, catchment, levels, outfalls)
            if place in others:
                other_links[place], doubt = _rival(site.link, others[place], catchment, levels)
                found += doubt
        if site.matched_by == "position" and not found:
            found += _among_strangers(site, sites)
        if place in repeated:
            found.append(("site-repeated", "has several positions, on different rivers"))
        for code, words in found:
            position = None if np.isnan(site.x) else (site.x, site.y)
            place_in_file = {"file": file, "line": site.line, "position": position}
            cause, mend = f"Site {quoted(site.site)} {words}.", MENDS.get(code, SETTLE)
            findings.add(warning(code, cause, mend, ids=[site.site], **place_in_file))
        doubts.append("; ".join(words for _, words in found))

    def ids_of(rows: Ints) -> pd.Series:
        return pd.Series(stretches.ids[rows], dtype="Int64").where(rows >= 0)

    return sites[["site", "river"]].assign(
        StretchID=ids_of(links),
        stretch_name=pd.Series(names).where(links >= 0),
        matched_by=sites["matched_by"],
        distance_m=sites["distance_m"].round(1),
        along=sites["along"].round(4),
        q_mean_m3_s=np.where(links >= 0, stretches.q_mean[links], np.nan),
        other_StretchID=ids_of(other_links),
        doubt=doubts,
        x=sites["x"],
        y=sites["y"],
    )


def require_a_match(matches: Matches, catchment: Catchment, reach_m: float, file: str) -> None:
    sites = matches.sites
    if (sites["link"] >= 0).any():
        return
    cause = f"No StretchID of the samples is in the catchment: {listed(sites['stretch'].unique())}."
    mend = "Give the IDs of its .drn file, or positions."
    if not any(sites["stretch"]):
        cause, mend = "No sample has a position or a StretchID.", "Fill in one of them."
    if sites["x"].notna().any():
        cause = f"No site is within {reach_m:g} m of a river. In degrees they have "
        cause += f"{extent(sites[['x', 'y']].to_numpy())}; "
        cause += f"the rivers have {extent(catchment.stretches.lines.starts)}."
        mend = "Check their coordinate system (--measured-crs), or raise --max-distance."
    raise InputError(error("site-outside", cause, mend, file=file))


def _misplaced(site: pd.Series, name: str, is_by_named: bool, reach_m: float) -> list[Doubt]:
    found = []
    if site.stretch and site.matched_by != "StretchID":
        words = f"names stretch {quoted(site.stretch)}, which the catchment lacks"
        found.append(("unknown-location", words + ", and is not compared" * (site.link < 0)))
    elif site.link < 0:
        where = "has no position" if np.isnan(site.x) else f"is over {reach_m:g} m from any river"
        found.append(("site-outside", f"{where}, and is not compared"))
    elif site.distance_m > reach_m:
        found.append(("site-far", f"lies {site.distance_m:,.0f} m from the stretch that it names"))
    if site.matched_by == "position" and site.river and is_by_named:
        words = f"is said to be on {quoted(site.river)}, but was put on {quoted(name)}"
        found.append(("site-other-river", words))
    if site.matched_by == "other sites":
        words = f"was put with the other sites of {quoted(site.river)}, not on the nearest stretch"
        found.append(("site-moved", words))
    return found


def _among_strangers(site: pd.Series, sites: pd.DataFrame) -> list[Doubt]:
    """Where the stretch has no name, the other sites on it may give it another than this one."""
    own, there = river_words(site.river), sites["river"][sites["link"] == site.link]
    others = [name for name in there if river_words(name) and own.isdisjoint(river_words(name))]
    if not own or 2 * len(others) < len(there):
        return []
    words = (
        f"is said to be on {quoted(site.river)}, but shares its stretch with {quoted(others[0])}"
    )
    return [("site-other-river", words)]


def _above_outfall(
    site: pd.Series, catchment: Catchment, levels: pd.DataFrame, outfalls: Sequence[Floats]
) -> list[Doubt]:
    """A discharge enters at its stretch's first point, wherever its outfall lies."""
    discharges = catchment.discharges
    there = np.flatnonzero(discharges.link == site.link)
    if np.isnan(site.x) or not len(there):
        return []
    lines = catchment.stretches.lines.take(discharges.link[there])
    _, shares, lengths = along_lines(discharges.xy[there], lines)
    below = there[(site.along - shares) * lengths < POSITION_ERROR_M / 2]
    added = np.array([each[below].sum() for each in outfalls])
    if not (added > (1 - 1 / MATTERS) * levels.loc[site.link].to_numpy()).any():
        return []
    plants = listed([discharges.names[row].as_py() or discharges.ids[row] for row in below])
    words = f"lies at or above the outfall of {plants}, whose load is in its prediction"
    return [("site-above-outfall", words)]


def _rival(
    link: int, others: pd.DataFrame, catchment: Catchment, levels: pd.DataFrame
) -> tuple[int, list[Doubt]]:
    """The nearest stretch whose prediction differs so much that it matters."""
    own, network = levels.loc[link].to_numpy(), catchment.network
    for other, metres in zip(others["link"], others["distance_m"], strict=True):
        theirs = levels.loc[other].to_numpy()
        if not (differs := np.maximum(own, theirs) > MATTERS * np.minimum(own, theirs)).any():
            continue
        is_below = network.to_node[link] == network.from_node[other]
        is_in_line = is_below or network.to_node[other] == network.from_node[link]
        has_outfall = (other if is_below else link) in catchment.discharges.link
        meets = is_in_line or network.to_node[other] == network.to_node[link]
        near = (
            "an outfall"
            if is_in_line and has_outfall
            else "a confluence"
            if meets
            else "another river"
        )
        at, ids = differs.argmax(), catchment.stretches.ids
        words = (
            f"is near {near}: its stretch {ids[link]} has {number(own[at])} ug/L of "
            f"{levels.columns[at]}, and stretch {ids[other]}, {metres:,.0f} m away, "
            f"has {number(theirs[at])}"
        )
        return other, [("site-ambiguous", words)]
    return -1, []
