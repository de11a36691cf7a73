"""What a page holds. Each kind of card is drawn by its namesake in assets/cards.js."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from greater_pre.findings import Finding, number

Card = dict[str, Any]
Place = tuple[str, str]  # a layer of the map, and an ID in it

MOST_ROWS = 1000


@dataclass(frozen=True)
class Page:
    """`beside` goes next to the map and `cards` below it. A card that is None is left out."""

    topic: str
    title: str
    summary: str
    figures: list[dict[str, Any]]
    map: dict[str, Any] | None = None
    beside: Sequence[Card | None] = ()
    cards: Sequence[Card | None] = ()
    findings: Sequence[Finding] = field(default=(), repr=False)


@dataclass(frozen=True)
class Attribute:
    """A value a row or feature. Seconds ("s") are shown as durations, and "%" takes shares."""

    label: str
    values: Any
    unit: str = ""

    def of(self, rows: Any) -> dict[str, Any]:
        values = np.asarray(self.values)[rows]
        if values.dtype.kind in "biuf":
            # Single precision halves the page, but holds whole numbers only up to 2^24.
            is_large = (np.abs(values) > 2**24).any()
            values = values.astype(np.float64 if is_large else np.float32)
        return {"label": self.label, "unit": self.unit, "values": values}


def figure(label: str, value: Any, unit: str = "", *, tone: str = "") -> dict[str, Any]:
    """A headline number. `tone` is "error" or "warning" for one that calls for attention."""
    return {"label": label, "value": value, "unit": unit, "tone": tone}


def card(kind: str, title: str, note: str = "", **content: Any) -> Card:
    return {"kind": kind, "title": title, "note": note, **content}


def table_card(
    title: str,
    columns: Sequence[Attribute],
    note: str = "",
    places: Sequence[Place] = (),
    **layout: bool,
) -> Card | None:
    """A table of the first `MOST_ROWS` rows. A click on a row goes to its place."""
    count = len(columns[0].values)
    if count > MOST_ROWS:
        note = f"{note} The first {MOST_ROWS:,} of {count:,} rows.".strip()
    shown = [column.of(slice(MOST_ROWS)) for column in columns]
    table = card("table", title, note, columns=shown, places=places[:MOST_ROWS], **layout)
    return table if count else None


def bar(label: str, value: float, **extras: Any) -> dict[str, Any]:
    """Extras: `place`, `colour`, and a `remark` that follows the value."""
    return {"label": label, "value": value, **extras}


def bars_card(title: str, bars: Iterable[dict[str, Any]], unit: str, note: str = "") -> Card | None:
    bars = list(bars)
    return card("bars", title, note, bars=bars, unit=unit) if bars else None


def balance_card(source: str, total: float, parts: Mapping[str, float], unit: str) -> Card | None:
    """Where the `total` that was released or discharged has gone."""
    bars = [
        bar(label, value, remark=f"{value / total:.1%}" if total else "")
        for label, value in parts.items()
    ]
    gap = abs(sum(parts.values()) / total - 1) if total else 0.0
    closure = f"{gap:.2%} is not accounted for" if gap >= 1e-4 else "all is accounted for"
    note = f"Of {number(total)} {unit} {source}, {closure}."
    return card("bars", "Mass balance", note, bars=bars, unit=unit, whole=total)


def charts_card(
    title: str, charts: Sequence[Mapping[str, Any]], note: str = "", **layout: bool
) -> Card | None:
    """Each chart is a `label` to choose it by, and the options of `lineChart` in chart.js."""
    return card("charts", title, note, charts=charts, **layout) if charts else None


def pictures_card(title: str, pngs: Mapping[str, bytes], note: str = "") -> Card | None:
    pictures = [
        {"label": label, "address": f"data:image/png;base64,{base64.b64encode(png).decode()}"}
        for label, png in pngs.items()
    ]
    return card("pictures", title, note, pictures=pictures) if pictures else None
