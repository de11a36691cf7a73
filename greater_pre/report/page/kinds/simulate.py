"""The page of `simulate`."""

from typing import Any

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import counted, number
from greater_pre.formats.basemap import Basemap
from greater_pre.report.page.atlas import Atlas
from greater_pre.report.page.classes import by_decades, by_time
from greater_pre.report.page.content import (
    Attribute,
    Card,
    Page,
    balance_card,
    charts_card,
    figure,
    table_card,
)
from greater_pre.report.page.places import add_places
from greater_pre.report.page.results import Results, ResultTable, at
from greater_pre.report.page.series import MOST_TOGETHER, MOST_VALUES, telling_rows, time_chart
from greater_pre.report.plots.figures import time_unit
from greater_pre.transport.balance import LOSSES, NOTABLE_SHARE, Balance

MOST_LOCATIONS = 40  # with a chart of their own
PEAK = (
    ("peak_mg_l", "Peak", "mg/L"),
    ("peak_time_s", "Peak at", "s"),
    ("emc_mg_l", "Event mean", "mg/L"),
    ("mass_g", "Mass", "g"),
)
PASSAGE = (
    ("earliest_s", "At the earliest", "s"),
    ("arrival_s", "Arrival", "s"),
    ("end_s", "End", "s"),
)
ABOVE = ("above_limit_s", "Above limit", "s")


def page_of(results: Results) -> Page:
    basemap, limit = results.basemap(), results.facts.get("limit_mg_l")
    summary = results.table("summary.csv", "location")
    peaks = summary.numbers("peak_mg_l")
    order = np.lexsort((-np.nan_to_num(summary.numbers("mass_g")), -np.nan_to_num(peaks)))
    names = summary.texts("location")[order]
    columns = summary.attributes((*PEAK, *PASSAGE, *([ABOVE] if limit else [])), order)

    atlas = _atlas(results, basemap)
    add_places(atlas, "watched", "location", "square", names)
    atlas.describe("watched", columns)
    sources = {str(release["at"]) for release in results.facts.get("releases") or ()}
    add_places(atlas, "releases", "release", "diamond", sorted(sources))

    balance = Balance(**results.json("balance.json"))
    losses = _losses(results, atlas, balance)
    highest = {column.label: column.values[0] for column in columns}
    is_above = bool(limit and highest["Peak"] > limit)
    figures = [
        figure("highest watched peak", highest["Peak"], "mg/L", tone="error" * is_above),
        figure("time of that peak", highest["Peak at"] if highest["Peak"] > 0 else None, "s"),
        *([figure("above the limit there", highest["Above limit"], "s")] if limit else []),
        figure("released", *_mass(balance.released_g)),
        *(
            figure(label.lower(), *_mass(grams), tone="warning")
            for label, grams in balance.parts().items()
            if label in LOSSES.values() and grams > NOTABLE_SHARE * balance.released_g
        ),
    ]
    locations = table_card(
        "Locations",
        [Attribute("Location", names), *columns],
        places=[("watched", name) for name in names],
    )
    size, unit = _mass(balance.released_g)
    factor = size / balance.released_g if size else 1
    parts = {label: grams * factor for label, grams in balance.parts().items()}
    return Page(
        "Simulation",
        results.title(basemap),
        _verdict("stretch " * atlas.is_river + names[0], peaks[order], limit),
        figures,
        atlas.data(),
        beside=[
            _over_time(results, "concentration.csv", names, "Concentration", "mg/L"),
            balance_card("released", size, parts, unit),
        ],
        cards=[
            _profile(results),
            _over_time(results, "flux.csv", names, "Mass flux", "g/s"),
            locations,
            losses,
        ],
    )


def _losses(results: Results, atlas: Atlas, balance: Balance) -> Card | None:
    """The nodes that lost mass, as a table and on the map. Older results do not list them."""
    if "losses.csv" not in results or not len(table := results.table("losses.csv", "location")):
        return None
    names = table.texts("location")
    headings = [(key, label, "g") for key, label in LOSSES.items() if getattr(balance, key)]
    columns = table.attributes(headings, np.arange(len(names)))
    add_places(atlas, "losses", "loss", "warning", names)
    atlas.describe("losses", columns)
    places = [("losses", name) for name in names]
    return table_card("Lost on the way", [Attribute("Node", names), *columns], places=places)


def _mass(grams: float) -> tuple[float, str]:
    return (grams / 1000, "kg") if grams >= 10_000 else (grams, "g")


def _verdict(worst: str, peaks: Floats, limit: float | None) -> str:
    if not peaks[0] > 0:
        return "Nothing reaches the watched locations within the run."
    highest = f"The highest peak is at {worst}."
    if not limit:
        return highest
    above, stated = int((peaks > limit).sum()), f"The limit of {number(limit)} mg/L is"
    if len(peaks) == 1:
        return f"{stated} {'exceeded' if above else 'kept'} at {worst}."
    among = counted(len(peaks), "watched location")
    extent = f"{above:,} of {among}" if 0 < above < len(peaks) else f"all {among}"
    outcome = f"{'exceeded' if above else 'kept'} at {extent}"
    return f"{stated} {outcome}. {highest}"


def _atlas(results: Results, basemap: Basemap) -> Atlas:
    links, limit = results.table("links.csv", "link"), results.facts.get("limit_mg_l")
    rows = links.rows_of("link", basemap.network.link_ids)
    peak = at(links.numbers("peak_mg_l"), rows)
    is_reached = peak > 0
    atlas = Atlas(basemap, wanted=np.argsort(-peak)[: is_reached.sum()])
    atlas.describe("links", links.attributes(PEAK[:1], rows), first=True)
    rest = (*PEAK[1:], ABOVE) if limit else PEAK[1:]
    atlas.describe("links", links.attributes(rest, np.where(is_reached, rows, -1)))
    atlas.add_theme(
        "Peak concentration", by_decades(peak, "mg/L", limit, missing="dry"), {"links": peak}
    )
    time = np.where(is_reached, at(links.numbers("peak_time_s"), rows), np.nan)
    atlas.add_theme("Time of the peak", by_time(time, "not reached"), {"links": time})
    return atlas


def _over_time(results: Results, file: str, names: Any, quantity: str, unit: str) -> Card | None:
    """The highest few locations together, then each alone."""
    table = results.table(file, "time_s")
    times = table.numbers("time_s")
    seconds, time_name = time_unit(times[-1] - times[0])
    column_of = {header: column for column, header in enumerate(table.headers)}
    curves = {name: table.numbers(column_of[name]) for name in names[:MOST_LOCATIONS]}
    reached = {name: values for name, values in curves.items() if (values > 0).any()}
    curves = reached or dict(list(curves.items())[:1])
    options: dict[str, Any] = {
        "xLabel": f"Time ({time_name})",
        "xUnit": time_name,
        "yLabel": quantity,
        "unit": unit,
    }
    if is_concentration := unit == "mg/L":
        options["limit"] = results.facts.get("limit_mg_l")

    def chart(label: str, shown: dict[str, Floats], **more: Any) -> dict[str, Any]:
        most = MOST_VALUES // 2 // (len(curves) + MOST_TOGETHER)
        return time_chart(label, times / seconds, shown, most, **options, **more)

    charts = [
        chart(name, {name: values}, place=("watched", name)) for name, values in curves.items()
    ]
    if len(curves) > 1:
        together = dict(list(curves.items())[:MOST_TOGETHER])
        label = "Together" if len(together) == len(curves) else f"Highest {len(together)}"
        charts.insert(0, chart(label, together))
    note = "A gap in a curve means no water." * any(
        np.isnan(each).any() for each in curves.values()
    )
    return charts_card("Pollutograph" if is_concentration else quantity, charts, note)


def _profile(results: Results) -> Card | None:
    if "profile.csv" not in results:
        return None
    table = results.table("profile.csv", "distance_m")
    if not len(table):
        return None
    rows = telling_rows(table.numbers("peak_mg_l"))
    places = table.texts("location")[rows]
    curves = {"Peak": "peak_mg_l", "Event mean": "emc_mg_l", **_snapshots(table)}
    chart = {
        "label": f"{places[0]} to {places[-1]}",
        "x": table.numbers("distance_m")[rows] / 1000,
        "series": [
            {"name": name, "y": table.numbers(column)[rows].astype(np.float32)}
            for name, column in curves.items()
        ],
        "notes": places,
        "xLabel": "Distance downstream (km)",
        "xUnit": "km",
        "yLabel": "Concentration",
        "unit": "mg/L",
        "limit": results.facts.get("limit_mg_l"),
    }
    return charts_card("Profile", [chart])


def _snapshots(table: ResultTable) -> dict[str, str]:
    """The columns at_<seconds>_s_mg_l, by label."""
    labels = {}
    for column in table.headers:
        if column.startswith("at_"):
            seconds = float(column.split("_")[1])
            size, name = time_unit(seconds)
            labels[f"At {number(seconds / size)} {name}"] = column
    return labels
