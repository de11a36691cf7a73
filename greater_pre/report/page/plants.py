"""What the page of `exposure` says about discharges, and about the rivers below them."""

from typing import Any

import numpy as np
import pandas as pd

from greater_pre.formats.basemap import Basemap
from greater_pre.report.page.atlas import Atlas
from greater_pre.report.page.content import Attribute, Card, bar, bars_card, charts_card, table_card
from greater_pre.report.page.results import Results, positions
from greater_pre.report.page.series import telling_rows

MOST_RANKED = 6
MOST_CAUSES = 5  # of one stretch
MOST_PROFILES = 20
PLANT = (
    ("population", "Population", ""),
    ("load_kg_yr", "Load", "kg/yr"),
    ("saved_kg_yr", "Saved by upgrade", "kg/yr"),
    ("improvement_km_ug_l", "Improvement", "km·µg/L"),
    ("km_below_pnec", "Brought below PNEC", "km"),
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
    sources, distinct = pd.factorize(np.nan_to_num(ids, nan=-1).astype(np.int64))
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


def profiles_card(results: Results, pnec: float | None) -> Card | None:
    """Each stretch is drawn from its start to its end, so a discharge shows as a jump."""
    if "profile.csv" not in results:
        return None
    table = results.table("profile.csv", "profile")
    labels, entering = table.texts("profile"), table.texts("discharges")
    stretch = "Stretch " + table.texts("StretchID")
    notes = np.where(entering == "", stretch, stretch + ", below " + entering)
    x, y = (
        np.column_stack([table.numbers(start), table.numbers(end)])
        for start, end in (("start_km", "end_km"), ("c_start_ug_l", "c_end_ug_l"))
    )
    charts = []
    for label in list(dict.fromkeys(labels))[:MOST_PROFILES]:
        rows = np.flatnonzero(labels == label)
        rows = rows[telling_rows(y[rows, 0])]
        charts.append(
            {
                "label": label,
                "x": x[rows].ravel(),
                "series": [{"name": "Mean", "y": y[rows].ravel().astype(np.float32)}],
                "notes": np.repeat(notes[rows], 2),
                "xLabel": "Distance downstream (km)",
                "xUnit": "km",
                "yLabel": "Concentration",
                "unit": "µg/L",
                "limit": pnec,
                "limitLabel": "PNEC",
            }
        )
    return charts_card("Profile", charts, isWide=True)
