"""What the page of `exposure` says about discharges, and about the rivers below them."""

from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats
from greater_pre.formats.basemap import Basemap
from greater_pre.report.page.atlas import Atlas
from greater_pre.report.page.content import Attribute, Card, bar, bars_card, table_card
from greater_pre.report.page.kinds.samples import Samples
from greater_pre.report.page.results import Results, at, positions
from greater_pre.report.page.series import log_range, telling_rows

MOST_RANKED = 6
MOST_CAUSES = 5  # of one stretch
MOST_NAMES = 12  # on a profile
PLANT = (
    ("population", "Population", ""),
    ("load_kg_yr", "Load", "kg/yr"),
    ("saved_kg_yr", "Saved by upgrade", "kg/yr"),
    ("improvement_km_ug_l", "Improvement", "km·µg/L"),
    ("km_below_pnec", "Brought below PNEC", "km"),
)


def loads_of(results: Results, basemap: Basemap) -> Floats | None:
    """By discharge, to draw them to."""
    if basemap.sites is None:
        return None
    table = results.table("ranking.csv", "DischargeID")
    return np.array(
        at(table.numbers("load_kg_yr"), table.rows_of("DischargeID", basemap.sites.ids))
    )


def plant_cards(
    results: Results, basemap: Basemap, atlas: Atlas
) -> tuple[Card | None, Card | None]:
    """The best upgrades, and the table of all plants. Their figures also go on the map."""
    table = results.table("ranking.csv", "DischargeID")
    if basemap.sites is not None:
        rows = table.rows_of("DischargeID", basemap.sites.ids)
        atlas.describe("sites", table.attributes(PLANT[1:], rows))
    ids, names = table.texts("DischargeID"), table.texts("name")
    names = np.where(names == "", ids, names)
    gains = table.numbers("improvement_km_ug_l")
    bars = [
        bar(names[row], gains[row], place=("sites", ids[row]))
        for row in np.flatnonzero(gains > 0)[:MOST_RANKED]
    ]
    note = "The fall in concentration times the length of river it reaches, in km·µg/L."
    columns = [Attribute("Name", names), *table.attributes(PLANT, np.arange(len(table)))]
    return (
        bars_card("Where an upgrade helps most", bars, "", note),
        table_card("Plants", columns, "Best upgrade first.", [("sites", key) for key in ids]),
    )


def causes(results: Results, atlas: Atlas) -> dict[str, Any] | None:
    """For the stretches on the map, the largest shares of their concentration."""
    if "contributions.csv" not in results:
        return None
    table = results.table("contributions.csv", "StretchID")
    links = atlas.position("links", positions(atlas.network.link_ids, table.numbers("StretchID")))
    rows = np.flatnonzero((links >= 0) & (table.numbers("rank") <= MOST_CAUSES))
    ids = table.numbers("DischargeID")[rows]
    # The background and the inflows have no ID, and are told apart by their names.
    keys, is_other = np.nan_to_num(ids).astype(np.int64), np.isnan(ids)
    others = table.table.text("name").take(rows[is_other]).to_pandas()
    keys[is_other] = -1 - pd.factorize(others)[0]
    sources, distinct = pd.factorize(keys)
    names = table.table.text("name").take(rows[positions(sources, np.arange(len(distinct)))])
    return {
        "links": links[rows],
        "of": sources.astype(np.int32),
        "shares": table.numbers("share")[rows].astype(np.float32),
        "sources": [
            {"label": name or str(key), "place": ("sites", str(key))}
            for key, name in zip(distinct, names.to_pylist(), strict=True)
        ],
    }


def profile_chart(
    results: Results,
    file: str,
    pnec: float | None,
    samples: Samples | None,
    name: str | None = None,
) -> list[dict[str, Any]]:
    """One chart, or none. A stretch is drawn from start to end, so a discharge is a jump."""
    if file not in results or not len(table := results.table(file, "profile")):
        return []
    title, entering = table.texts("profile")[0], table.texts("discharges")
    stretch = "Stretch " + table.texts("StretchID")
    notes = np.where(entering == "", stretch, stretch + ", below " + entering)
    x, y = (
        np.column_stack([table.numbers(start), table.numbers(end)])
        for start, end in (("start_km", "end_km"), ("c_start_ug_l", "c_end_ug_l"))
    )
    rows, points = telling_rows(y[:, 0]), None
    if samples is not None:
        ends = {"StretchID": table.numbers("StretchID"), "start_km": x[:, 0], "end_km": x[:, 1]}
        points = samples.points(pd.DataFrame(ends), name)
    rises = np.argsort(-np.diff(table.numbers("load_kg_yr"), prepend=0), kind="stable")
    named = rises[entering[rises] != ""][:MOST_NAMES]
    caption = [title] * bool(name)
    if points is not None and len(points["x"]):
        caption.append("Dots are samples; an open arrow is a non-detect, at its limit")
    chart = {
        "label": name or title,
        "x": x[rows].ravel(),
        "series": [{"name": "Mean", "y": y[rows].ravel().astype(np.float32)}],
        "notes": np.repeat(notes[rows], 2),
        "xLabel": "Distance downstream (km)",
        "xUnit": "km",
        "yLabel": "Concentration",
        "unit": "µg/L",
        "limit": pnec,
        "limitLabel": "PNEC",
        "logRange": log_range(y.ravel(), np.append(points["y"] if points else [], pnec or np.nan)),
        "keepsLimit": True,
        "points": points,
        "events": [(float(x[row, 0]), entering[row]) for row in named],
        "caption": "".join(f"{sentence}. " for sentence in caption),
    }
    return [chart]
