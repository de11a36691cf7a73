"""Concentrations down one river."""

import re
import textwrap
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.findings import number
from greater_pre.report.page.series import log_range
from greater_pre.report.plots.exposure_samples import UG_L, draw_results, set_log
from greater_pre.report.plots.figures import COLOURS, INK, MUTED, Target, draw_limit, figure
from greater_pre.report.plots.labels import short

MOST_NAMES = 10
MOST_POINTS = 2000


def plot_profile(
    path: Target, profile: pd.DataFrame, summary: dict[str, Any], samples: pd.DataFrame | None
) -> None:
    shown, pnec = profile, summary["pnec_ug_l"]
    if len(profile) > MOST_POINTS:  # the highest of each run of stretches stands for it
        runs = np.arange(len(profile)) * MOST_POINTS // len(profile)
        shown = profile.loc[profile["c_start_ug_l"].fillna(0).groupby(runs).idxmax()]
    km = shown[["start_km", "end_km"]].to_numpy().ravel()
    along = shown[["c_start_ug_l", "c_end_ug_l"]].to_numpy().ravel()
    with figure(path, size=(10, 5.8)) as drawn:
        title = f"Concentration of {short(summary['substance'], 40)}. {profile['profile'][0]}"
        drawn.suptitle(
            textwrap.fill(short(title, 180), 100), x=0.01, ha="left", weight="bold", size=11
        )
        axes = drawn.subplots()
        axes.plot(km, along, label="mean" if summary["shots"] else "steady flow", zorder=3)
        percentiles = [name for name in shown if re.fullmatch(r"c_p[\d_]+_ug_l", name)]
        if percentiles:
            low, high = (np.repeat(shown[percentiles[at]].to_numpy(), 2) for at in (0, -1))
            ends = dict.fromkeys(percentiles[at][3:-5].replace("_", ".") for at in (0, -1))
            label = f"percentile {' to '.join(ends)}"
            axes.fill_between(km, low, high, color=COLOURS[0], alpha=0.18, lw=0.8, label=label)
        if pnec:
            draw_limit(axes, pnec, f"PNEC, {number(pnec)} {UG_L}")
        levels = np.empty(0) if samples is None else samples["level"].to_numpy(float)
        if samples is not None:
            draw_results(axes, samples["km"], levels, samples["side"], "v^", INK, is_named=True)
        axes.set(xlabel="Distance downstream (km)", ylabel=f"Concentration ({UG_L})")
        if span := log_range(along, np.append(levels, pnec or np.nan)):
            axes.set_ylim(span[0] / 2, max(axes.get_ylim()[1], span[1]) * 1.5)
            set_log(axes, "y")
            axes.set_ylabel(f"Concentration ({UG_L}, log scale)")
        else:
            axes.set_ylim(0, None)
        axes.margins(x=0.02)
        _mark_discharges(axes, profile)
        drawn.legend(loc="outside lower center", ncols=6, columnspacing=1.4, fontsize=9.5)


def _mark_discharges(axes: Any, profile: pd.DataFrame) -> None:
    """A tick for each, and above the plot the names of those that bring the most load."""
    rise = profile["load_kg_yr"].diff().fillna(profile["load_kg_yr"])
    entering = profile.assign(rise=rise)[profile["discharges"] != ""]
    if entering.empty:
        return
    place = {"transform": axes.get_xaxis_transform(), "color": MUTED}
    starts = entering["start_km"]
    axes.plot(starts, 0 * starts + 1, "v", ms=5, clip_on=False, label="discharge", **place)
    named: list[float] = []
    for row in entering.nlargest(4 * MOST_NAMES, "rise").itertuples():
        has_room = all(abs(row.start_km - km) > profile["end_km"].max() / 32 for km in named)
        if has_room and len(named) < MOST_NAMES:
            named.append(row.start_km)
            axes.axvline(row.start_km, color=MUTED, lw=0.6, linestyle=":")
            slant = {"rotation": 35, "rotation_mode": "anchor", "size": 8.5, "color": INK}
            axes.text(row.start_km, 1.025, short(row.discharges, 22), **place | slant)
