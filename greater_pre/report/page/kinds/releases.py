"""The page of `releases`."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats
from greater_pre.findings import Findings, counted
from greater_pre.formats.tables.west import read_west
from greater_pre.report.page.content import Attribute, Card, Page, charts_card, figure, table_card
from greater_pre.report.page.inputs import file_name
from greater_pre.report.page.results import Results
from greater_pre.report.page.series import MOST_TOGETHER, MOST_VALUES, time_chart

MOST_FILES = 20
MOST_CHARTS = 40
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

Curves = dict[str, Floats]


def page_of(results: Results) -> Page:
    facts = results.facts
    steps, years = int(facts["steps_per_day"]), int(facts["years"])
    files = [name for name in facts["files"] if name not in ("per-source.txt", "total.txt")]
    views = list(_views(results, files[:MOST_FILES]))
    shown = views[:MOST_CHARTS]
    is_cut = len(files) > MOST_FILES or len(views) > MOST_CHARTS
    most = MOST_VALUES // max(sum(len(curves) for _, _, curves in shown), 1)
    whole, daily, week, day = zip(*(_charts(*view, steps, most) for view in shown), strict=True)

    totals, figures = _totals(results)
    note = "Only the largest series are charted." * is_cut
    return Page(
        "Release series",
        _title(facts.get("inputs") or {}),
        f"{counted(years, 'year')} of 52 weeks, in {steps:,} steps a day. Day 0 is a Monday.",
        figures,
        cards=[
            charts_card("Daily means", daily, note, isWide=True),
            charts_card("The mean week", week),
            charts_card("The mean day", day),
            charts_card("Every step", whole, "Drag across a chart to zoom in.", isWide=True),
            totals,
        ],
    )


def _title(inputs: dict[str, Any]) -> str:
    if "catchment" in inputs:
        return f"{inputs['catchment']}: releases by discharge"
    return f"Releases from {file_name(inputs['sources'])}" if "sources" in inputs else "Releases"


def _views(results: Results, files: list[str]) -> Iterator[tuple[str, str, Curves]]:
    """A label, a unit and curves: the largest of each file and unit together, then each alone."""
    alone = []
    for name in files:
        series = read_west(results.path(name), Findings())
        group = PurePath(name).stem.removeprefix("releases").removeprefix("-")
        largest = np.argsort(-series.values.sum(axis=1), kind="stable")
        for unit in dict.fromkeys(series.units):
            columns = [column for column in largest if series.units[column] == unit]
            curves = {series.names[at]: series.values[at].copy() for at in columns[:MOST_CHARTS]}
            prefix, shown_unit = f"{group}: " * bool(group), unit.replace("m3", "m³")
            if len(curves) > 1:
                label = "Together" if len(columns) <= MOST_TOGETHER else f"Largest {MOST_TOGETHER}"
                label += f", {shown_unit}" * (len(set(series.units)) > 1)
                yield prefix + label, shown_unit, dict(list(curves.items())[:MOST_TOGETHER])
            alone += [(prefix + key, shown_unit, {key: values}) for key, values in curves.items()]
    yield from alone


def _charts(label: str, unit: str, curves: Curves, steps: int, most: int) -> list[dict[str, Any]]:
    """Every step, the daily means, the mean week and the mean day."""

    def chart(shape: tuple[int, int], axis: int, scale: float, **options: Any) -> dict[str, Any]:
        means = {name: values.reshape(shape).mean(axis) for name, values in curves.items()}
        times = np.arange(len(next(iter(means.values())))) / scale
        return time_chart(label, times, means, most, yLabel="Release", unit=unit, **options)

    hours = [(hour, f"{hour}:00") for hour in range(0, 24, 3)]
    return [
        chart((-1, 1), 1, steps, xLabel="Day"),
        chart((-1, steps), 1, 1, xLabel="Day"),
        chart((-1, 7 * steps), 0, steps, xLabel="Day", xTicks=list(enumerate(DAYS))),
        chart((-1, steps), 0, steps / 24, xLabel="Hour", xTicks=hours),
    ]


def _totals(results: Results) -> tuple[Card | None, list[dict[str, Any]]]:
    table = results.table("totals.csv", "total")
    keys = [header for header in table.headers if header not in ("total", "unit")]
    totals, units = table.numbers("total"), table.texts("unit")
    units = np.array([unit.replace("m3", "m³") for unit in units], object)
    order = np.lexsort((-totals, units.astype(str), table.numbers("year")))
    if results.facts["years"] == 1:
        keys.remove("year")
    columns = [
        Attribute(key[:1].upper() + key[1:], table.texts(table.headers.index(key))[order])
        for key in keys
    ]
    columns += [Attribute("Total", totals[order]), Attribute("Unit", units[order])]

    parts = table.texts("component") if "component" in table else np.full(len(table), "")
    sums = pd.Series(totals).groupby([parts, units], sort=False).sum()
    figures = [
        figure(f"{part} released".strip(), total, unit)
        for (part, unit), total in sums.head(6).items()
    ]
    return table_card("Totals", columns), figures
