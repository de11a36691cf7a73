"""greater-pre export."""

from pathlib import Path
from typing import Annotated

import typer

from greater_pre.cli.options import Force
from greater_pre.cli.terminal import say


def export(
    to: Annotated[Path, typer.Option(metavar="FILE", help="A .gpkg, .geojson or .parquet file.")],
    folder: Annotated[Path, typer.Argument(help="A folder of sources or results.")] = Path(),
    force: Force = False,
) -> None:
    """Write a catchment as GIS layers, with their attributes joined.

    Example: greater-pre export demo --to demo.gpkg
    """
    from greater_pre.importing import exporting

    say(f"Wrote {', '.join(map(str, exporting.export(folder, to, force=force)))}.")
