"""The page of `hazard`."""

from pathlib import PurePath
from typing import Any

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import counted, number
from greater_pre.hazard.mapping.scores import CLASSES
from greater_pre.report.page.atlas import Atlas
from greater_pre.report.page.classes import AROUND_LIMIT, Classes, by_decades, by_time
from greater_pre.report.page.content import (
    MOST_ROWS,
    Attribute,
    Card,
    Page,
    bar,
    bars_card,
    figure,
    pictures_card,
    table_card,
)
from greater_pre.report.page.places import add_places, place_indices
from greater_pre.report.page.results import Results, ResultTable, at, positions

MOST_PICTURE_BYTES = 2_500_000
UNRATED = "no result"
OUTLET = (
    ("peak_mg_l", "Peak at outlet", "mg/L"),
    ("emc_mg_l", "Event mean", "mg/L"),
    ("mass_g", "Mass at outlet", "g"),
    ("arrival_s", "Arrival", "s"),
    ("hazard_score", "Hazard score", ""),
)
RECEPTOR = (
    ("earliest_s", "Warning time", "s"),
    ("arrival_s", "Likely arrival", "s"),
    ("peak_mg_l", "Peak at receptor", "mg/L"),
    ("mass_g", "Mass at receptor", "g"),
)
UNMAPPED = "not mapped"
STATUSES = {
    "no-outlet": "reaches no outlet",
    "not-arrived": "has not arrived when the run ends",
    "failed": "its rerun failed",
}
WORDS = {"peak_mg_l": "peak, mg/L", "hazard_score": "hazard score", "idw": "IDW", "emc": "EMC"}
AREA_TABLES = (
    (
        "area_shares.csv",
        "Area by hazard class",
        (("hazard_class", "Class"), ("weather", "Weather"), ("map", "Map")),
        (("area_km2", "Area", "km²"), ("share", "Share", "%")),
    ),
    (
        "neighbourhoods.csv",
        "Neighbourhoods",
        (("neighbourhood", "Name"), ("weather", "Weather"), ("hazard_class", "Class")),
        (("area_km2", "Area", "km²"), OUTLET[0], OUTLET[-1], ("fuzzy_score", "Fuzzy score", "")),
    ),
    (
        "cross_validation.csv",
        "Cross-validation of the area maps",
        (("interpolation", "Method"), ("quantity", "Quantity"), ("weather", "Weather")),
        (("rmse", "RMSE", ""), ("mae", "MAE", ""), ("bias", "Bias", ""), ("r2", "R²", "")),
    ),
)
BY_CLASS = Classes([0, 1, 2, 3], AROUND_LIMIT, CLASSES, "Hazard", missing=UNRATED)


def page_of(results: Results) -> Page:
    basemap, limit = results.basemap(), results.facts.get("limit_mg_l")
    points = results.table("points.csv", "location")
    names, weathers = points.texts("location"), points.texts("weather")
    peaks = points.numbers("peak_mg_l")
    worst_first = np.argsort(-peaks, kind="stable")
    places = place_indices(basemap.network, names)
    is_river = basemap.network.node_ids is None
    wanted = places[worst_first] if is_river else places[:0]
    atlas = Atlas(basemap, wanted=wanted[wanted >= 0])

    kinds = list(dict.fromkeys(weathers))
    for weather in kinds:
        rows = np.flatnonzero(weathers == weather)
        count = basemap.network.link_count if is_river else basemap.network.node_count
        row_of_place = np.append(rows, -1)[positions(places[rows], np.arange(count))]
        _add_themes(atlas, points, row_of_place, f", {weather}" * (len(kinds) > 1), limit)
    outlets = [name for name in dict.fromkeys(points.texts("outlet")) if name]
    has_receptor = "earliest_s" in points
    add_places(atlas, "outlets", "receptor" if has_receptor else "outlet", "square", outlets)

    def points_where(is_so: Flags) -> int:
        return len(np.unique(places[is_so]))

    total, above = points_where(places >= 0), points_where(peaks > (limit or np.inf))
    doubtful = points_where((points.texts("doubt") != "") & (points.texts("method") == "sweep"))
    unrated = points_where(np.isnan(peaks))
    figures = [
        figure("release points", total),
        figure("highest peak", peaks[worst_first[0]], "mg/L"),
        *([figure("above the limit", above, tone="error" * bool(above))] if limit else []),
        *([figure("doubtful", doubtful, tone="warning")] if doubtful else []),
        *([figure("without a result", unrated)] if unrated else []),
    ]
    return Page(
        "Hazard map",
        results.title(basemap),
        _verdict(above, total, limit, len(kinds), outlets if has_receptor else []),
        figures,
        atlas.data(),
        beside=[_warning_card(points) if has_receptor else _class_card(points, weathers)],
        cards=[
            _worst_points(points, worst_first, "links" if is_river else "nodes", len(kinds) > 1),
            _pictures(results),
            *_area_tables(results),
        ],
    )


def _verdict(
    above: int, total: int, limit: float | None, weathers: int, receptor: list[str]
) -> str:
    meaning = "Each place is coloured by what a release there brings to its outlet."
    if receptor:
        meaning = (
            f"How soon, and how strong, a spill anywhere above stretch {receptor[0]} gets there."
        )
    if not limit:
        return meaning
    when = " in at least one weather" * (weathers > 1 and above > 0)
    share = f"{above:,} of {counted(total, 'point')}" if above else "no point"
    return f"{meaning} The limit of {number(limit)} mg/L is exceeded from {share}{when}."


def _add_themes(atlas: Atlas, points: ResultTable, rows: Ints, suffix: str, limit: Any) -> None:
    """`rows` has the row of each stretch or node. A pipe takes the colour of its first node."""

    def spread(values: Floats) -> dict[str, Floats]:
        values = at(values, rows)
        if atlas.is_river:
            return {"links": values}
        return {"nodes": values, "links": values[atlas.network.from_node]}

    statuses = np.array([STATUSES.get(status, "") for status in points.texts("status")], object)
    texts = {
        "Hazard": points.texts("hazard_class"),
        "Outlet": points.texts("outlet"),
        "No result": statuses,
        "Doubt": points.texts("doubt"),
    }
    attributes = points.attributes(_measures(points), rows)
    attributes += [Attribute(label, at(values, rows)) for label, values in texts.items()]
    peak, arrival = spread(points.numbers("peak_mg_l")), spread(points.numbers("arrival_s"))
    ranks = positions(CLASSES, texts["Hazard"])
    shown = {"links" if atlas.is_river else "nodes": attributes}
    if not atlas.is_river:
        first = rows[atlas.network.from_node]
        shown["links"] = [
            Attribute("Release at", at(points.texts("location"), first)),
            *points.attributes(OUTLET, first),
        ]
    if "earliest_s" in points:
        earliest = spread(points.numbers("earliest_s"))
        atlas.add_theme("Warning time", by_time(earliest["links"], UNMAPPED), earliest, shown)
        by_peak = by_decades(peak["links"], "mg/L", limit, missing=UNMAPPED)
        atlas.add_theme("Peak at the receptor", by_peak, peak)
    else:
        by_peak = by_decades(peak["links"], "mg/L", limit, missing=UNRATED)
        atlas.add_theme(f"Peak at the outlet{suffix}", by_peak, peak, shown)
    atlas.add_theme(f"Hazard class{suffix}", BY_CLASS, spread(np.where(ranks < 0, np.nan, ranks)))
    atlas.add_theme(f"Arrival time{suffix}", by_time(arrival["links"], UNRATED), arrival)


def _measures(points: ResultTable) -> tuple[tuple[str, str, str], ...]:
    return RECEPTOR if "earliest_s" in points else OUTLET


def _warning_card(points: ResultTable) -> Card | None:
    classes = by_time(earliest := points.numbers("earliest_s"), UNRATED)
    ranks, looks = classes.of(earliest), zip(classes.labels, classes.colours, strict=True)
    bars = [
        bar(label, (ranks == rank).sum(), colour=colour)
        for rank, (label, colour) in enumerate(looks, start=1)
    ]
    note = "The warning time is the earliest that a spill's leading edge may arrive."
    return bars_card(f"Points by warning time, in {classes.heading}", bars, "", note)


def _class_card(points: ResultTable, weathers: Any) -> Card | None:
    classes, kinds = points.texts("hazard_class"), list(dict.fromkeys(weathers))
    note = "A point's score is its event mean at the outlet as a percentage of the highest."
    if len(kinds) > 1:
        columns = [Attribute("Class", CLASSES[::-1])]
        for kind in kinds:
            counts = [(classes[weathers == kind] == name).sum() for name in CLASSES[::-1]]
            columns.append(Attribute(kind, counts))
        return table_card("Points by hazard class", columns, note)
    bars = [
        bar(name, (is_so := classes == name).sum(), colour=colour, remark=f"{is_so.mean():.0%}")
        for name, colour in zip(CLASSES, BY_CLASS.colours, strict=True)
    ]
    return bars_card("Points by hazard class", bars[::-1], "", note)


def _worst_points(points: ResultTable, order: Ints, layer: str, by_weather: bool) -> Card | None:
    locations, outlets = points.texts("location"), points.texts("outlet")
    order = order[np.argsort((locations == outlets)[order], kind="stable")]
    names = locations[order]
    columns = [
        Attribute("Release at", names),
        *([Attribute("Weather", points.texts("weather")[order])] if by_weather else []),
        *([] if "earliest_s" in points else [Attribute("Outlet", outlets[order])]),
        *points.attributes(_measures(points), order),
    ]
    if (doubts := points.texts("doubt")[order]).any():
        columns.append(Attribute("Doubt", doubts))
    places = [(layer, name) for name in names[:MOST_ROWS]]
    note = "Highest peak first; the outlets themselves come last."
    return table_card("Release points", columns, note, places, isWide=True)


def _pictures(results: Results) -> Card | None:
    pngs: dict[str, bytes] = {}
    names = [name for name in results.entry.files if name.endswith(".png")]
    for name in sorted(names, key=lambda name: not PurePath(name).name.startswith("receptor-")):
        png = results.path(name).read_bytes()
        if sum(map(len, pngs.values())) + len(png) <= MOST_PICTURE_BYTES:
            pngs[PurePath(name).stem.removeprefix("model-").replace("-", " ")] = png
    left_out = len(names) - len(pngs)
    note = f"{left_out} more are with the results." if left_out else ""
    return pictures_card("Area maps", pngs, note)


def _area_tables(results: Results) -> list[Card | None]:
    cards = []
    for file, title, texts, numbers in AREA_TABLES:
        if file in results:
            table = results.table(file, "weather")
            labelled = [(label, table.texts(key)) for key, label in texts if key in table]
            # A column that says the same in every row says nothing.
            columns = [
                Attribute(label, [WORDS.get(text, text) for text in cells])
                for label, cells in labelled
                if len(set(cells)) > 1
            ]
            columns = columns or [Attribute(*labelled[0])]
            columns += table.attributes(numbers, np.arange(len(table)))
            cards.append(table_card(title, columns))
    return cards
