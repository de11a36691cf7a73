"""The page of `spill`. assets/cloud.js moves the cloud."""

from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats
from greater_pre.findings import counted, number
from greater_pre.network.geodesy import distance_m
from greater_pre.network.lines import Lines
from greater_pre.report.page.atlas import Atlas, Marks
from greater_pre.report.page.classes import by_decades, by_time
from greater_pre.report.page.content import Attribute, Card, Page, charts_card, figure, table_card
from greater_pre.report.page.results import Results, at, positions
from greater_pre.report.page.series import MOST_TOGETHER, time_chart
from greater_pre.report.plots.figures import time_unit
from greater_pre.transport.forecast.wording import CAUTION, forecast_texts, moment

MOST_CURVES, MOST_POINTS = 40, 4000
AT_LINKS = (
    ("peak_mg_l", "Peak at its end", "mg/L"),
    ("earliest_s", "Earliest, after", "s"),
    ("arrival_s", "Likely, after", "s"),
    ("end_s", "Passed, after", "s"),
)


def page_of(results: Results) -> Page:
    basemap, facts, stored = (
        results.basemap(),
        results.facts,
        results.table("intakes.csv", "intake"),
    )
    limit, began = (
        facts.get("limit_mg_l"),
        facts.get("time") and datetime.fromisoformat(facts["time"]),
    )
    measures = [name for name in stored.headers if name.endswith(("_m", "_s", "_mg_l"))]
    intakes = pd.DataFrame(
        {"intake": stored.texts("intake")} | {it: stored.numbers(it) for it in measures}
    )
    texts = forecast_texts(intakes, began, limit)
    columns = [Attribute(name, texts[name].to_numpy(object)) for name in texts.columns]

    links = results.table("links.csv", "link")
    rows = links.rows_of("link", basemap.network.link_ids)
    atlas = Atlas(basemap, wanted=np.flatnonzero(rows >= 0))
    atlas.describe("links", links.attributes(AT_LINKS, rows), first=True)
    spots = {name: spot for name, *spot in facts["intakes"]}
    _mark(atlas, "watched", "intake", "square", {name: spots[name] for name in intakes["intake"]})
    atlas.describe("watched", columns[1:])
    _mark(atlas, "releases", "spill", "diamond", {"Spill": facts["source"]})
    cloud = _cloud(results, atlas, began, limit)
    peak, earliest = (at(links.numbers(name), rows) for name in ("peak_mg_l", "earliest_s"))
    peak[rows < 0] = 0
    atlas.add_theme("Peak concentration", by_decades(peak, "mg/L", limit), {"links": peak})
    atlas.add_theme("Earliest arrival", by_time(earliest, "not reached"), {"links": earliest})

    first, highest = intakes.iloc[0], intakes["peak_mg_l"].max()
    above = int((intakes["peak_mg_l"] > (limit or np.inf)).sum())
    figures = [
        figure(f"earliest at {first['intake']}", moment(first["earliest_s"], began)),
        figure("likely there", moment(first["arrival_s"], began)),
        figure("highest peak", highest, "mg/L", tone="error" * bool(above)),
    ]
    verdict = ""
    if limit:
        where = counted(above, "intake") if above else "no intake"
        verdict = f" The likely peak exceeds {number(limit)} mg/L at {where}."
    places = [("watched", name) for name in intakes["intake"]]
    return Page(
        "Spill",
        results.title(basemap),
        facts["description"] + verdict,
        figures,
        atlas.data(**cloud),
        beside=[_curves(results, intakes["intake"].tolist(), limit)],
        cards=[table_card("Intakes", columns, CAUTION, places, isWide=True)],
    )


def _mark(atlas: Atlas, layer: str, noun: str, shape: str, spots: dict[str, list[Any]]) -> None:
    """Each spot is a link, and the share of it that lies above."""
    lines, links = atlas.network.lines, [link for link, _ in spots.values()]
    assert lines is not None
    xy = np.array([_point_on(lines, *spot) for spot in spots.values()])
    atlas.add_marks(layer, Marks(noun, shape, list(spots), xy, atlas.network.to_node[links]))


def _point_on(lines: Lines, link: int, share: float) -> Floats:
    points = lines[link]
    covered = np.append(0, np.cumsum(distance_m(points[:-1], points[1:])))
    return np.array([np.interp(share * covered[-1], covered, side) for side in points.T])


def _cloud(
    results: Results, atlas: Atlas, began: datetime | None, limit: float | None
) -> dict[str, Any]:
    """Adds the cloud's theme. Returns its frames, and the part of the map that it passes."""
    table, network = results.table("cloud.csv", "link"), atlas.network
    links = positions(network.link_ids, table.numbers("link"))
    frames = [name for name in table.headers if name.startswith("at_")]
    values = np.nan_to_num([table.numbers(name) for name in frames])
    classes = by_decades(values[values > values.max(axis=1, keepdims=True) / 100], "mg/L", limit)
    atlas.add_theme("The cloud", classes, {"links": np.zeros(network.link_count)})
    values[values < classes.edges[1] / 10] = 0  # or the faintest tail would lengthen it for ever
    assert network.lines is not None
    corners = atlas.grid.steps(network.lines.take(np.unique(links)).points).astype(float)
    margin = 0.08 * np.ptp(corners, axis=0).max()
    return {
        "bounds": [*(corners.min(axis=0) - margin), *(corners.max(axis=0) + margin)],
        "cloud": {
            "links": atlas.position("links", links),
            "from": table.numbers("from_share"),
            "to": table.numbers("to_share"),
            "ranks": classes.of(values),
            "labels": [moment(float(name.split("_")[1]), began) for name in frames],
        },
    }


def _curves(results: Results, names: list[str], limit: float | None) -> Card | None:
    table = results.table("concentration.csv", "time_s")
    times, column_of = table.numbers("time_s"), {name: at for at, name in enumerate(table.headers)}
    curves = {name: table.numbers(column_of[name]) for name in names[:MOST_CURVES]}
    curves = {name: values for name, values in curves.items() if (values > 0).any()}
    seconds, unit = time_unit(times[-1])
    options = {"xLabel": f"Time since the spill ({unit})", "xUnit": unit, "limit": limit}
    options |= {"yLabel": "Concentration", "unit": "mg/L"}

    def chart(label: str, shown: dict[str, Floats], **more: Any) -> dict[str, Any]:
        return time_chart(label, times / seconds, shown, MOST_POINTS, **options, **more)

    charts = [chart(name, {name: each}, place=("watched", name)) for name, each in curves.items()]
    if len(curves) > 1:
        label = "Together" if len(curves) <= MOST_TOGETHER else f"First {MOST_TOGETHER}"
        charts.insert(0, chart(label, dict(list(curves.items())[:MOST_TOGETHER])))
    return charts_card("Pollutograph", charts)
