"""The pictures of `exposure`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.exposure_model import Exposure, Exposures
from greater_pre.findings import counted, number
from greater_pre.report.page.classes import by_change, by_decades, by_ratio
from greater_pre.report.page.kinds.samples import UG_L, on_profile, placed, site_ratios, with_levels
from greater_pre.report.plots import Plots, plots
from greater_pre.report.plots.catchment import by_population
from greater_pre.report.plots.exposure_maps import Points, draw_map
from greater_pre.report.plots.exposure_profile import plot_profile
from greater_pre.report.plots.exposure_samples import plot_comparison, set_log
from greater_pre.report.plots.figures import COLOURS, LIMIT_COLOUR, MUTED, Target, figure
from greater_pre.report.plots.labels import short

MOST_BARS = 15


@plots.register
def substance_plots(result: Exposure) -> Plots:
    summary, catchment, ranking = result.summary, result._catchment, result.ranking
    subject = f"{short(summary['substance'], 50)} in {short(catchment.description.name, 50)}"
    mean = result.stretches["c_internal_ug_l"].to_numpy()
    classes = by_decades(mean, UG_L, summary["pnec_ug_l"], "PNEC")
    basis = f"mean of {counted(summary['shots'], 'shot')}" if summary["shots"] else "steady flow"
    xy, loads = ranking[["x", "y"]].to_numpy(), ranking["load_kg_yr"].to_numpy()
    plants = Points(xy, ranking["name"].fillna("").tolist(), loads, "Discharge, kg/yr")
    of_samples, sites = _sample_plots(result, summary.get("comparison"), plants)
    on_map = partial(draw_map, catchment=catchment, plants=plants)
    title = f"Concentration of {subject}, {basis}"
    found: Plots = {"map": partial(on_map, values=mean, classes=classes, title=title, sites=sites)}
    if len(profile := result.profile):
        samples = sites and on_profile(result.comparison, result.sites, profile)
        found["profile"] = partial(plot_profile, profile=profile, summary=summary, samples=samples)
    if (ranking["improvement_km_ug_l"] > 0).any():
        found["ranking"] = partial(_plot_ranking, ranking=ranking)
    if (changes := result.difference) is not None:
        percent = changes["change_percent"]
        percent = percent.mask(percent.isna() & (changes["change_ug_l"] > 0), np.inf).to_numpy()
        title = f"Change from the baseline: {subject}"
        found["difference"] = partial(on_map, values=percent, classes=by_change(), title=title)
    return found | of_samples


def _sample_plots(
    result: Exposure | Exposures, scores: dict[str, Any] | None, plants: Points
) -> tuple[Plots, Points | None]:
    """The pictures of a comparison, if there is one, and its sites for other maps."""
    found: Plots = {}
    if result.comparison is None or scores is None:
        return found, None
    if len(samples := with_levels(result.comparison)):
        found["comparison"] = partial(plot_comparison, samples=samples, scores=scores)
    catchment, sites = result._catchment, site_ratios(result.comparison, result.sites)
    sites = sites[sites["StretchID"].notna()]
    lines = catchment.stretches.lines
    xy = placed(sites, catchment.stretches.ids, lines.starts, lines.ends)
    points = Points(xy, sites["site"].tolist(), sites["ratio"].to_numpy(), "sampling site")
    title = f"The prediction at each sampling site in {short(catchment.description.name, 50)}"
    found["sites"] = lambda to: draw_map(to, catchment, None, by_ratio(), title, plants, points)
    return found, points


@plots.register
def mixture_plots(result: Exposures) -> Plots:
    catchment, risk = result._catchment, result.stretches["risk_sum"].to_numpy()
    plants = by_population(catchment)
    of_samples, sites = _sample_plots(result, result.scores, plants)
    rated = result.summary.dropna(subset="highest_risk_quotient")
    if rated.empty:
        return of_samples
    classes = replace(by_decades(risk, "", 1.0), heading="Sum of C / PNEC")
    name = short(catchment.description.name, 50)
    title = f"Combined risk of {counted(len(rated), 'substance')} in {name}"
    found: Plots = {"map": lambda to: draw_map(to, catchment, risk, classes, title, plants, sites)}
    if len(rated := rated[rated["highest_risk_quotient"] > 0]):
        highest = rated.nlargest(2 * MOST_BARS, "highest_risk_quotient")
        found["substances"] = partial(_plot_substances, rated=highest)
    return found | of_samples


def _plot_substances(target: Target, rated: pd.DataFrame) -> None:
    with figure(target, size=(9, 1.8 + 0.3 * len(rated))) as drawn:
        axes, rows = drawn.subplots(), np.arange(len(rated))
        typical = rated["pec_catchment_ug_l"] / rated["pnec_ug_l"]
        axes.hlines(rows, typical, rated["highest_risk_quotient"], color=MUTED, lw=1)
        axes.plot(typical, rows, "o", label="PECcatchment, by length")
        axes.plot(rated["highest_risk_quotient"], rows, "D", label="highest stretch")
        axes.axvline(1, color=LIMIT_COLOUR, linestyle="--", linewidth=1.2, label="PNEC")
        axes.set_yticks(rows, [short(name, 30) for name in rated["substance"]])
        axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel="Mean concentration / PNEC", xscale="log")
        set_log(axes, "x")
        axes.set_title("The substances of highest risk")
        drawn.legend(loc="outside lower center", ncols=3)


def _plot_ranking(target: Target, ranking: pd.DataFrame) -> None:
    best = ranking[ranking["improvement_km_ug_l"] > 0].head(MOST_BARS)
    labels = {"improvement_km_ug_l": f"Fall in concentration × river length (km·{UG_L})"}
    if "km_below_pnec" in best and best["km_below_pnec"].any():
        labels["km_below_pnec"] = "River brought below the PNEC (km)"
    with figure(target, size=(10, 1.4 + 0.3 * len(best))) as drawn:
        panels = drawn.subplots(1, len(labels), sharey=True, squeeze=False)[0]
        for axes, (column, label), colour in zip(
            panels, labels.items(), COLOURS[::2], strict=False
        ):
            bars = axes.barh(range(len(best)), best[column], color=colour)
            axes.bar_label(bars, [number(value) for value in best[column]], padding=3, size=8)
            axes.set(xlabel=label, ylim=(len(best) - 0.4, -0.6))
            axes.margins(x=0.12)
            axes.grid(False, axis="y")
        names = [f"{short(row.name, 40)} ({row.DischargeID})" for row in best.itertuples()]
        panels[0].set_yticks(range(len(best)), names)
        panels[0].set_title("Where an upgrade helps most")
