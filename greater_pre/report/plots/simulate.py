"""The plots of `simulate`."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats
from greater_pre.findings import number
from greater_pre.report.plots import Plots, plots
from greater_pre.report.plots.figures import COLOURS, MUTED, Target, draw_limit, figure, time_unit
from greater_pre.transport.results import Simulation

if TYPE_CHECKING:
    from greater_pre.transport.forecast.results import Spill

MOST_POINTS = 4000  # of a line; beyond that, each stretch of time is drawn by its extremes


@plots.register
def simulation_plots(result: Simulation) -> Plots:
    found: Plots = {
        "concentration": partial(plot_concentration, result=result),
        "flux": partial(_plot_flux, result=result),
        "balance": partial(_plot_balance, result=result),
    }
    if len(result.profile):
        found["profile"] = partial(_plot_profile, result=result)
    return found


def plot_concentration(target: Target, result: "Simulation | Spill") -> None:
    with figure(target) as drawn:
        axes = drawn.subplots()
        draw_series(axes, result.concentration, result.duration_s, "Concentration")
        finish_concentration(axes, result.limit_mg_l)


def _plot_flux(target: Target, result: Simulation) -> None:
    with figure(target) as drawn:
        axes = drawn.subplots()
        draw_series(axes, result.flux, result.duration_s, "Mass flux")
        _finish(axes, "g/s")


def _plot_profile(target: Target, result: Simulation) -> None:
    with figure(target, size=(9, 6)) as drawn:
        upper, lower = drawn.subplots(2, sharex=True, height_ratios=(2, 1))
        _draw_profile(upper, lower, result)


def _plot_balance(target: Target, result: Simulation) -> None:
    with figure(target, size=(7, 2.4)) as drawn:
        _draw_balance(drawn.subplots(), result)


def draw_series(axes: Any, series: pd.DataFrame, end_s: float, title: str) -> None:
    """The locations with the highest peaks, as many as there are colours."""
    times, values = series.iloc[:, 0].to_numpy(), series.iloc[:, 1:].to_numpy()
    peaks, (seconds, unit) = np.nan_to_num(np.fmax.reduce(values)), time_unit(end_s)
    shown = np.argsort(-peaks, kind="stable")[: np.clip(np.count_nonzero(peaks), 1, len(COLOURS))]
    for at in np.sort(shown):
        x, y = thinned(np.append(times, end_s), np.append(values[:, at], values[-1, at]))
        axes.plot(x / seconds, y, drawstyle="steps-post", label=f" {series.columns[at + 1]}")
    if len(shown) < len(peaks):
        title += f" at {len(shown)} of {len(peaks)} locations, those with the highest peaks"
    axes.set(title=title, xlabel=f"Time ({unit})", xlim=(0, end_s / seconds))


def thinned(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    if len(times) <= 10 * MOST_POINTS:
        return times, values
    starts = np.arange(0, len(times), len(times) // MOST_POINTS)
    extremes = [np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]
    return np.repeat(times[starts], 2), np.stack(extremes, axis=1).ravel()


def _draw_profile(upper: Any, lower: Any, result: Simulation) -> None:
    profile = result.profile
    km, style = profile["distance_m"] / 1000, {"marker": "." if len(profile) < 80 else ""}
    upper.plot(km, profile["peak_mg_l"], label="Peak", **style)
    upper.plot(km, profile["emc_mg_l"], label="Event mean", **style)
    for column in profile.columns[profile.columns.str.startswith("at_")]:
        time = float(column.split("_")[1])
        seconds, unit = time_unit(time)
        upper.plot(km, profile[column], linewidth=1, label=f"After {time / seconds:.3g} {unit}")
    upper.set_title(
        f"Profile from link {profile['link'].iloc[0]} to {profile['location'].iloc[-1]}"
    )
    finish_concentration(upper, result.limit_mg_l)
    lower.plot(km, profile["mass_g"], color=MUTED, **style)
    lower.set(title="Mass that passed", xlabel="Distance (km)", ylabel="g")
    lower.set_xlim(left=0)
    lower.set_ylim(0, 1.1 * profile["mass_g"].max() or 1)


def _draw_balance(axes: Any, result: Simulation) -> None:
    balance = result.balance
    parts = balance.parts()
    masses = np.array(list(parts.values()))
    bars = axes.barh(list(parts), masses, color=COLOURS[: len(parts)])
    shares = masses / (balance.released_g or 1)
    labels = [f"{number(mass)} g ({share:.1%})" for mass, share in zip(masses, shares, strict=True)]
    axes.bar_label(bars, labels, padding=4)
    axes.set(title=f"Mass balance of the {number(balance.released_g)} g released", xticks=[])
    axes.set_xlim(0, 1.35 * masses.max() or 1)
    axes.invert_yaxis()
    axes.grid(False)
    axes.spines["bottom"].set_visible(False)


def finish_concentration(axes: Any, limit: float | None) -> None:
    if limit is not None:
        draw_limit(axes, limit, f"Limit, {limit:g} mg/L")
    _finish(axes, "mg/L")


def _finish(axes: Any, unit: str) -> None:
    axes.set_ylabel(unit)
    axes.set_ylim(0, 1.05 * max(axes.dataLim.y1, 0) or 1)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
