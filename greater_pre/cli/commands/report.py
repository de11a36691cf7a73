"""greater-pre report."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from greater_pre.cli.options import Force
from greater_pre.cli.terminal import say
from greater_pre.findings import tally


class Kind(StrEnum):
    catchment = "catchment"
    releases = "releases"
    simulate = "simulate"
    exposure = "exposure"
    hazard = "hazard"
    spill = "spill"


def report_command(
    folder: Annotated[
        Path, typer.Argument(help="A catchment, or the --out folder of another command.")
    ] = Path(),
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="The page.  [default: FOLDER/report.html]"),
    ] = None,
    kind: Annotated[
        Kind | None,
        typer.Option(help="What to show, where the folder holds several.  [default: the latest]"),
    ] = None,
    force: Force = False,
) -> None:
    """Make one HTML page, with a map, to look at and send on.

    It shows a catchment with its findings, errors included, or the results of releases, simulate,
    exposure, hazard or spill. The page works offline.

    Example: greater-pre report demo --out demo.html
    """
    from greater_pre.report.page import write_report

    made = write_report(folder, out, kind=kind and kind.value, force=force)
    if made.findings:
        say(f"The page lists {tally(made.findings)}.")
    say(f"Wrote {made.path} ({made.path.stat().st_size / 1e6:.1f} MB). Open it in a web browser.")
