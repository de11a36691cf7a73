"""greater-pre hazard."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from greater_pre.cli.options import Force, OutFolder, Plots, ScenarioFile, Scheduler, Workers
from greater_pre.cli.results import print_table, say_stored, store
from greater_pre.cli.terminal import say
from greater_pre.findings import counted

if TYPE_CHECKING:
    import pandas as pd

WORST_SHOWN = 5
HEADINGS = {
    "location": "Release at",
    "outlet": "Outlet",
    "peak_mg_l": "Peak mg/L",
    "arrival_s": "After h",
    "mass_g": "Mass g",
    "hazard_class": "Hazard",
}
AT_RECEPTOR = {
    "location": "Release at",
    "outlet": "Receptor",
    "peak_mg_l": "Peak mg/L",
    "earliest_s": "Earliest h",
    "arrival_s": "Likely h",
    "mass_g": "Mass g",
}


class Method(StrEnum):
    SWEEP = "sweep"
    RERUN = "rerun"
    BOTH = "sweep+rerun"


def hazard_command(
    scenario: ScenarioFile,
    out: OutFolder,
    method: Annotated[
        Method | None,
        typer.Option(help="In place of the scenario's. sweep+rerun also reruns what is in doubt."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    plots: Plots = True,
    force: Force = False,
    receptor: Annotated[
        str | None,
        typer.Option(metavar="STRETCH", help="Map the warning time and the peak at this stretch."),
    ] = None,
) -> None:
    """Map what reaches the outlet from a release at any point.

    For every node or stretch: the peak, event mean concentration, mass and arrival time at its
    worst outlet, with hazard classes and maps. Interrupted reruns go on where they stopped.

    Example: greater-pre hazard demo/hazard.toml --out hazard
    """
    from greater_pre.hazard.study import map_hazard

    chosen: Any = method and method.value
    result = map_hazard(
        scenario, method=chosen, workers=workers, scheduler=scheduler, resume=out, receptor=receptor
    )
    store(result, out, plots=plots, force=force)
    for weather, points in result.points.groupby("weather", sort=False):
        _summarise(weather, points, result.limit_mg_l)
    say_stored(out)


def _summarise(weather: str, points: "pd.DataFrame", limit: float | None) -> None:
    from greater_pre.hazard.weather import under

    peaks = points["peak_mg_l"]
    counts = {
        f"above {limit:g} mg/L" if limit is not None else "": (peaks > (limit or 0)).sum(),
        "rerun": (points["method"] == "rerun").sum(),
        "doubtful": (points["doubt"] != "").sum(),
        "without a result": peaks.isna().sum(),
    }
    facts = [f"{count:,} {label}" for label, count in counts.items() if label and count]
    say(f"{counted(len(points), 'point')}{under(weather)}{': ' * bool(facts)}{', '.join(facts)}.")
    rated = points.dropna(subset=["peak_mg_l", "outlet"])
    if len(upstream := rated[rated["location"] != rated["outlet"]]) >= WORST_SHOWN:
        rated = upstream  # that an outlet itself is the worst place is no news
    worst = rated.nlargest(WORST_SHOWN, "peak_mg_l")
    if len(worst):
        hours, outlets = worst["arrival_s"] / 3600, worst["outlet"].astype(str)
        worst, headings = worst.assign(arrival_s=hours, outlet=outlets), HEADINGS
        if "earliest_s" in worst:
            worst, headings = worst.assign(earliest_s=worst["earliest_s"] / 3600), AT_RECEPTOR
        print_table(worst, headings)
    say()
