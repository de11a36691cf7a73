"""greater-pre hazard."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from greater_pre.cli.terminal import print_findings, say
from greater_pre.findings import counted

WORST_SHOWN = 5
HEADINGS = {
    "location": "Release at",
    "outlet": "Outlet",
    "peak_mg_l": "Peak mg/L",
    "arrival_s": "After h",
    "mass_g": "Mass g",
    "hazard_class": "Hazard",
}


class Method(StrEnum):
    SWEEP = "sweep"
    RERUN = "rerun"
    BOTH = "sweep+rerun"


def register(app: typer.Typer) -> None:
    app.command("hazard")(hazard_command)


def hazard_command(
    scenario: Annotated[Path, typer.Argument(help="The scenario file (TOML).")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    method: Annotated[
        Method | None,
        typer.Option(help="In place of the scenario's. sweep+rerun reruns the doubtful points."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Cores to use; all by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Do the reruns on this Dask cluster.")
    ] = None,
    plots: Annotated[bool, typer.Option(help="Draw the maps as PNG too.")] = True,
    force: Annotated[
        bool, typer.Option("--force", help="Replace files that another program wrote.")
    ] = False,
) -> None:
    """Map what reaches the outlet from a release at any point.

    For every node or stretch: the peak, event mean concentration, mass and arrival time at its
    worst outlet, with hazard classes and maps. Interrupted reruns go on where they stopped.

    Example: greater-pre hazard demo/hazard.toml --out hazard
    """
    from greater_pre.hazard.study import map_hazard

    chosen: Any = method and method.value
    result = map_hazard(scenario, method=chosen, workers=workers, scheduler=scheduler, resume=out)
    notes = result.write(out, force=force)
    if plots:
        from greater_pre.report.hazard_maps import plot_hazard

        notes += plot_hazard(result, out, force=force)
    print_findings((*result.findings, *notes), complete_in="see points.csv")
    for weather, points in result.points.groupby("weather", sort=False):
        _summarise(weather, points, result.limit_mg_l)
    say(f"Wrote {out}. For a page to look at: greater-pre report {out}")


def _summarise(weather: str, points: Any, limit: float | None) -> None:
    peaks = points["peak_mg_l"]
    counts = {
        f"above {limit:g} mg/L" if limit is not None else "": (peaks > (limit or 0)).sum(),
        "rerun": (points["method"] == "rerun").sum(),
        "doubtful": (points["doubt"] != "").sum(),
        "without a result": peaks.isna().sum(),
    }
    facts = [f"{count:,} {label}" for label, count in counts.items() if label and count]
    say(f"In {weather} weather: {', '.join([counted(len(points), 'point'), *facts])}.")
    rated = points.dropna(subset=["peak_mg_l", "outlet"])
    if len(upstream := rated[rated["location"] != rated["outlet"]]) >= WORST_SHOWN:
        rated = upstream  # that an outlet itself is the worst place is no news
    worst = rated.nlargest(WORST_SHOWN, "peak_mg_l")
    if len(worst):
        table = worst.assign(arrival_s=worst["arrival_s"] / 3600)[list(HEADINGS)]
        say(table.rename(columns=HEADINGS).to_string(index=False, float_format=_number))
    say()


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 999.5 else f"{value:.3g}"
