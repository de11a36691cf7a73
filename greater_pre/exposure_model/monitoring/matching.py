"""Giving each sampling site its stretch, by position and by the river's name."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from greater_pre.arrays import Ints
from greater_pre.catchment.model import Catchment
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.values.names import words_of
from greater_pre.hydraulics.river import positions_of
from greater_pre.network.along import along_lines
from greater_pre.network.graph import groups_of
from greater_pre.network.measures import main_successors
from greater_pre.network.nearby import near_lines

PLACE = ["site", "river", "stretch", "x", "y"]
FILLERS = set(words_of("river r the of de del d la le l el les rio riu riviere fiume afon"))
NO_NAMES = ({"unnamed"}, {"unknown"}, {"none"})
# A weak hint moves a site no farther than this many times its distance to the nearest line,
# plus the error of a position.
HINT_REACH, POSITION_ERROR_M = 10.0, 100.0


@dataclass(frozen=True)
class Matches:
    """`sites` has a row for each place, and `nearby` one for each stretch within its reach."""

    sites: pd.DataFrame  # PLACE, line, link (-1 for none), matched_by, distance_m, along, stem
    nearby: pd.DataFrame  # place, link, distance_m, stem, is_named, has_name
    place_of: Ints  # by sample
    stems: Ints  # by link


def match_sites(samples: pd.DataFrame, catchment: Catchment, reach_m: float) -> Matches:
    place_of = samples.groupby(PLACE, dropna=False, sort=False).ngroup().to_numpy()
    sites = samples[[*PLACE, "line"]].drop_duplicates(PLACE, ignore_index=True)
    stems = main_stems(catchment)
    nearby = _nearby(sites, catchment, reach_m, stems)
    links, how = np.full(len(sites), -1), np.full(len(sites), "", object)

    def choose(pairs: pd.DataFrame, method: str) -> None:
        """The nearest of these; the method is named where that is not the nearest of all."""
        best = pairs.drop_duplicates("place")
        best = best[links[best["place"]] != best["link"]] if method == "other sites" else best
        links[best["place"]], how[best["place"]] = best["link"], method

    choose(nearby, "position")
    nearest_m = nearby.groupby("place")["distance_m"].transform("min")
    is_close = nearby["distance_m"] <= HINT_REACH * nearest_m + POSITION_ERROR_M
    has_river = sites["river"].to_numpy()[nearby["place"]] != ""
    choose(_with_fellows(sites, nearby[is_close & has_river & ~nearby["has_name"]]), "other sites")
    choose(nearby[nearby["is_named"] & (has_river | is_close)], "name")
    stated = positions_of(sites["stretch"].tolist(), catchment.stretches.ids)
    links[stated >= 0], how[stated >= 0] = stated[stated >= 0], "StretchID"

    sites = sites.assign(link=links, matched_by=how, stem=np.append(stems, -1)[links])
    is_placed = (links >= 0) & sites["x"].notna().to_numpy()
    sites["distance_m"], sites["along"] = np.nan, np.where(links >= 0, 0.5, np.nan)
    lines = catchment.stretches.lines.take(links[is_placed])
    places = along_lines(sites.loc[is_placed, ["x", "y"]].to_numpy(), lines)
    sites.loc[is_placed, ["distance_m", "along"]] = np.column_stack(places[:2])
    return Matches(sites, nearby, place_of, stems)


def main_stems(catchment: Catchment) -> Ints:
    """A number for each river: at a confluence the one with the most flow goes on."""
    network, flow = catchment.network, catchment.stretches.q_mean
    largest, successors = network.main_inflow(flow), main_successors(network, flow)
    going_on = largest[largest >= 0]
    going_on = going_on[successors[going_on] >= 0]
    return groups_of(going_on, successors[going_on], network.link_count)


def river_words(name: str | None) -> frozenset[str]:
    words = set(words_of(name or "")) - FILLERS
    return frozenset(
        () if words in NO_NAMES or words <= {"stretch", *filter(str.isdigit, words)} else words
    )


def _nearby(sites: pd.DataFrame, catchment: Catchment, reach_m: float, stems: Ints) -> pd.DataFrame:
    """The nearest first. Of stretches that are equally near, as at a junction, the larger."""
    stretches, placed = catchment.stretches, np.flatnonzero(sites["x"].notna())
    pairs = near_lines(sites[["x", "y"]].to_numpy()[placed], stretches.lines, reach_m)
    places, links, metres = placed[pairs.query], pairs.target, pairs.distance_m
    # Without a column of rivers, a site's own name may tell: "Irwell at Salford".
    hints = [river_words(river or site) for site, river in sites[["site", "river"]].to_numpy()]
    names = [river_words(name) for name in strings.take(stretches.names, links).to_pylist()]
    is_named = [
        bool(name and hints[place]) and (name <= hints[place] or hints[place] <= name)
        for place, name in zip(places, names, strict=True)
    ]
    nearby = pd.DataFrame({"place": places, "link": links, "distance_m": metres})
    nearby["stem"], nearby["is_named"] = stems[links], np.array(is_named, bool)
    nearby["has_name"] = np.array([bool(name) for name in names], bool)
    return nearby.iloc[np.lexsort((-stretches.q_mean[links], metres.round(1), places))]


def _with_fellows(sites: pd.DataFrame, nearby: pd.DataFrame) -> pd.DataFrame:
    """Where stretches have no names: those of the stem that passes most sites of one river."""
    rivers = np.array([" ".join(sorted(river_words(name))) for name in sites["river"]], object)
    nearby = nearby.assign(
        river=rivers[nearby["place"]], site=sites["site"].to_numpy()[nearby["place"]]
    )
    votes = nearby.drop_duplicates(["site", "river", "stem"]).groupby(["river", "stem"])
    votes = votes["distance_m"].agg(["size", "sum"]).reset_index()
    votes = votes[votes["size"] > 1].sort_values(["size", "sum"], ascending=[False, True])
    return nearby.merge(votes.drop_duplicates("river"), on=["river", "stem"])
