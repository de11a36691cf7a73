"""greater-pre spill."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greater_pre.cli.options import CatchmentFolder, Force, OutFolder, Plots
from greater_pre.cli.results import print_table
from greater_pre.cli.terminal import print_findings, say

if TYPE_CHECKING:
    from greater_pre.transport.forecast.results import Spill


class Velocity(StrEnum):
    TABLE = "table"
    JOBSON = "jobson"


def spill_command(
    folder: CatchmentFolder,
    at: Annotated[str, typer.Option(metavar="PLACE", help="A stretch's ID, or LON,LAT.")],
    mass: Annotated[str, typer.Option(help='What was spilled, like "20 kg".')],
    intake: Annotated[
        list[str] | None,
        typer.Option(metavar="[NAME=]PLACE", help="A place to forecast. Repeat it for each."),
    ] = None,
    intakes: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LIST",
            help="Stretches, like 110,101; or a table or a layer: Name, and StretchID or Lon, Lat.",
        ),
    ] = None,
    time: Annotated[
        str | None,
        typer.Option("--time", "--start", help='When it began: 14:30, "2026-03-04 14:30" or now.'),
    ] = None,
    duration: Annotated[
        str | None, typer.Option(help='How long it ran, like "15 min".  [default: sudden]')
    ] = None,
    flow: Annotated[
        str, typer.Option(help='mean, low, a multiple of the mean, or a reading like "12 m3/s".')
    ] = "mean",
    flow_at: Annotated[
        str | None, typer.Option(metavar="PLACE", help="Of the reading.  [default: the spill]")
    ] = None,
    half_life: Annotated[str | None, typer.Option(help='Like "12 h".  [default: no decay]')] = None,
    limit: Annotated[str | None, typer.Option(help='A concentration, like "0.1 mg/L".')] = None,
    velocity: Annotated[
        Velocity, typer.Option(help="The catchment's own velocities, or Jobson's from the flow.")
    ] = Velocity.TABLE,
    out: OutFolder = Path("spill-forecast"),
    plots: Plots = True,
    force: Force = False,
) -> None:
    """Say when a spill reaches each intake, and how strong.

    It gives the earliest and the likely arrival, the peak with its likely range, and when the water
    is below the limit again. It saves a page with a moving map, and the scenario, to refine.

    Example: greater-pre spill demo --at 117 --mass "20 kg" --limit "0.1 mg/L" --intake Town=110
    """
    from greater_pre.report.page import write_report
    from greater_pre.report.plots import plot_results
    from greater_pre.transport.forecast.forecasting import spill

    result = spill(
        folder,
        at,
        mass,
        intakes=[*(intake or []), *(intakes or [])],
        time=time,
        duration=duration,
        flow=flow,
        flow_at=flow_at,
        half_life=half_life,
        limit=limit,
        velocity=velocity.value,
    )
    # The answer comes first: it is urgent, and must not depend on a folder that can be written.
    _say_forecast(result)
    print_findings(result.findings)
    notes = result.write(out, force=force)
    print_findings([note for note in notes if note.code != "stale-report"])  # it is made anew
    if plots:
        print_findings(plot_results(result, out, force=force))
    page = write_report(out, kind="spill", force=force).path
    say(f"Wrote {out}. Open {page} to see the cloud move; scenario.toml is there to refine.")


def _say_forecast(result: "Spill") -> None:
    from greater_pre.transport.forecast.wording import CAUTION, forecast_texts

    texts = forecast_texts(result.intakes, result.time, result.limit_mg_l)
    say(result.description)
    print_table(texts, {name: name for name in texts.columns}, most=len(texts))
    say(CAUTION if result.time else f"Times count from the spill. {CAUTION}")
