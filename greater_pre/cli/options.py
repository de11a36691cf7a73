"""Arguments and options that mean the same in every command."""

from pathlib import Path
from typing import Annotated

import typer

CatchmentFolder = Annotated[Path, typer.Argument(help="The catchment folder.")]
ScenarioFile = Annotated[Path, typer.Argument(help="The scenario file (TOML).")]
OutFolder = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that another program wrote.")]
Plots = Annotated[bool, typer.Option(help="Draw the results too, as PNG.")]
Seed = Annotated[int | None, typer.Option(min=0, metavar="N", help="Makes the draws repeatable.")]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Cores to use.  [default: all]")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
