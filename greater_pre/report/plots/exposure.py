"""The pictures of `exposure`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats
from greater_pre.exposure_model import Exposure, Exposures
from greater_pre.findings import counted, number
from greater_pre.report.page.classes import by_change, by_decades
from greater_pre.report.plots import draw
from greater_pre.report.plots.exposure_maps import draw_map
from greater_pre.report.plots.figures import COLOURS, LIMIT_COLOUR, MUTED, draw_limit, figure

UG_L = "µg/L"
MOST_BARS = 15
MOST_LABELS = 8
POINTS_A_PROFILE = 2000


@draw.register
def draw_substance(result: Exposure, folder: Path) -> None:
    summary, catchment = result.summary, result._catchment
    subject = f"{_short(summary['substance'], 50)} in {_short(catchment.description.name, 50)}"
    mean = result.stretches["c_internal_ug_l"].to_numpy()
    classes = by_decades(mean, UG_L, summary["pnec_ug_l"], "PNEC")
    basis = f"mean of {counted(summary['shots'], 'shot')}" if summary["shots"] else "steady flow"
    draw_map(folder / "map.png", catchment, mean, classes, f"Concentration of {subject}, {basis}")
    if len(result.profile):
        _plot_profile(folder / "profile.png", result.profile, summary)
    if (result.ranking["improvement_km_ug_l"] > 0).any():
        _plot_ranking(folder / "ranking.png", result.ranking)
    if (changes := result.difference) is not None:
        percent = changes["change_percent"]
        percent = percent.mask(percent.isna() & (changes["change_ug_l"] > 0), np.inf).to_numpy()
        title = f"Change from the baseline: {subject}"
        draw_map(folder / "difference.png", catchment, percent, by_change(), title)


@draw.register
def draw_substances(result: Exposures, folder: Path) -> None:
    risk, summary = result.stretches["risk_sum"].to_numpy(), result.summary
    rated = summary.dropna(subset="highest_risk_quotient")
    if rated.empty:
        return
    classes = replace(by_decades(risk, "", 1.0), heading="Sum of C / PNEC")
    name = _short(result._catchment.description.name, 50)
    title = f"Combined risk of {counted(len(rated), 'substance')} in {name}"
    draw_map(folder / "map.png", result._catchment, risk, classes, title)

    rated = rated[rated["highest_risk_quotient"] > 0].nlargest(
        2 * MOST_BARS, "highest_risk_quotient"
    )
    if rated.empty:
        return
    with figure(folder / "substances.png", size=(9, 1.8 + 0.3 * len(rated))) as drawn:
        axes, rows = drawn.subplots(), np.arange(len(rated))
        typical = rated["pec_catchment_ug_l"] / rated["pnec_ug_l"]
        axes.hlines(rows, typical, rated["highest_risk_quotient"], color=MUTED, lw=1)
        axes.plot(typical, rows, "o", label="PECcatchment, by length")
        axes.plot(rated["highest_risk_quotient"], rows, "D", label="highest stretch")
        axes.axvline(1, color=LIMIT_COLOUR, linestyle="--", linewidth=1.2, label="PNEC")
        axes.set_yticks(rows, [_short(name, 30) for name in rated["substance"]])
        axes.set(xscale="log", ylim=(len(rows) - 0.5, -0.5), xlabel="Mean concentration / PNEC")
        axes.xaxis.set_major_formatter(lambda value, _: number(value))
        axes.xaxis.set_minor_formatter("")
        axes.set_title("The substances of highest risk")
        drawn.legend(loc="outside lower center", ncols=3)


def _plot_profile(path: Path, profile: pd.DataFrame, summary: dict[str, Any]) -> None:
    title = (
        f"Concentration of {_short(summary['substance'], 40)}. {_short(profile['profile'][0], 70)}"
    )
    if len(profile) > POINTS_A_PROFILE:  # the highest of each run of stretches stands for it
        runs = np.arange(len(profile)) * POINTS_A_PROFILE // len(profile)
        shown = profile.loc[profile["c_start_ug_l"].fillna(0).groupby(runs).idxmax()]
    else:
        shown = profile
    km = shown[["start_km", "end_km"]].to_numpy().ravel()
    with figure(path, size=(10, 5)) as drawn:
        axes = drawn.subplots()
        along = shown[["c_start_ug_l", "c_end_ug_l"]].to_numpy().ravel()
        axes.plot(km, along, label="mean" if summary["shots"] else "steady flow", zorder=3)
        percentiles = [name for name in shown if re.fullmatch(r"c_p[\d_]+_ug_l", name)]
        if percentiles:
            low, high = (np.repeat(shown[percentiles[at]].to_numpy(), 2) for at in (0, -1))
            ends = dict.fromkeys(percentiles[at][3:-5].replace("_", ".") for at in (0, -1))
            label = f"percentile {' to '.join(ends)} of each stretch"
            axes.fill_between(km, low, high, color=COLOURS[0], alpha=0.18, lw=0.8, label=label)
        if summary["pnec_ug_l"]:
            draw_limit(axes, summary["pnec_ug_l"], f"PNEC, {number(summary['pnec_ug_l'])} {UG_L}")
        axes.set(title=title, xlabel="Distance downstream (km)", ylabel=UG_L)
        _scale_profile(axes, along[along > 0])
        axes.margins(x=0.02)
        _mark_discharges(axes, profile)
        drawn.legend(loc="outside lower center", ncols=4)


def _scale_profile(axes: Any, loaded: Floats) -> None:
    """Logarithmic where one peak would flatten the rest. Room is left above for names."""
    top = axes.get_ylim()[1]
    if len(loaded) and loaded.max() > 15 * np.median(loaded):
        axes.set(yscale="log", ylim=(max(loaded.min() / 5, top / 1e6), top * 4))
        axes.yaxis.set_major_formatter(lambda value, _: number(value))
        axes.yaxis.set_minor_formatter("")
    else:
        axes.set_ylim(0, top * 1.15)


def _mark_discharges(axes: Any, profile: pd.DataFrame) -> None:
    """A tick for each, and names for those that raise the river most, where there is room."""
    rise = profile["c_start_ug_l"] - profile["c_end_ug_l"].shift(fill_value=0)
    entering = profile.assign(rise=rise.fillna(0))[profile["discharges"] != ""]
    if entering.empty:
        return
    place = {"transform": axes.get_xaxis_transform(), "color": MUTED}
    starts = entering["start_km"]
    axes.plot(starts, 0 * starts, "^", ms=6, clip_on=False, label="discharge", **place)
    named: list[float] = []
    for row in entering.nlargest(4 * MOST_LABELS, "rise").itertuples():
        has_room = all(abs(row.start_km - km) > profile["end_km"].max() / 40 for km in named)
        if has_room and len(named) < MOST_LABELS:
            named.append(row.start_km)
            axes.axvline(row.start_km, color=MUTED, lw=0.6, linestyle=":")
            name = _short(row.discharges, 24)
            axes.text(row.start_km, 0.99, name, rotation=90, ha="right", va="top", size=8, **place)


def _plot_ranking(path: Path, ranking: pd.DataFrame) -> None:
    best = ranking[ranking["improvement_km_ug_l"] > 0].head(MOST_BARS)
    labels = {"improvement_km_ug_l": f"Fall in concentration × river length (km·{UG_L})"}
    if "km_below_pnec" in best and best["km_below_pnec"].any():
        labels["km_below_pnec"] = "River brought below the PNEC (km)"
    with figure(path, size=(10, 1.4 + 0.3 * len(best))) as drawn:
        panels = drawn.subplots(1, len(labels), sharey=True, squeeze=False)[0]
        for axes, (column, label), colour in zip(
            panels, labels.items(), COLOURS[::2], strict=False
        ):
            bars = axes.barh(range(len(best)), best[column], color=colour)
            axes.bar_label(bars, [number(value) for value in best[column]], padding=3, size=8)
            axes.set(xlabel=label, ylim=(len(best) - 0.4, -0.6))
            axes.margins(x=0.12)
            axes.grid(False, axis="y")
        names = [f"{_short(row.name, 30)} ({row.DischargeID})" for row in best.itertuples()]
        panels[0].set_yticks(range(len(best)), names)
        panels[0].set_title("Where an upgrade helps most")


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"
