"""help, check, run, run-without-cleanup, clean, sql and demo."""

import json
import sys
from collections.abc import Callable, Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greater_pre.cli.options import CatchmentFolder, Force
from greater_pre.cli.terminal import print_findings, say
from greater_pre.findings import Finding, Findings, InputError, counted, tally
from greater_pre.version import VERSION

if TYPE_CHECKING:
    from greater_pre.catchment.preprocess import RunResult


class OutVersion(StrEnum):
    ONE = "1.0"
    TWO = "2.0"


Strict = Annotated[
    bool,
    typer.Option("--strict", help="Make errors of crossings, and of junctions of many stretches."),
]
Json = Annotated[bool, typer.Option("--json", help="Print all the findings as one JSON object.")]


def help_(context: typer.Context, folder: CatchmentFolder = Path()) -> None:
    """Show the catchment found in a folder, and the commands.

    Example: greater-pre help demo
    """
    from greater_pre.catchment.sources import describe

    say(f"greater-pre {VERSION}\n")
    findings = Findings()
    if description := describe(folder, findings):
        say("Found catchment.desc:")
        say(f"  ID           {description.id}\n  Name         {description.name}")
        say(f"  Description  {description.description}")
        say(f"  IN-VERSION   {description.in_version}\n  OUT-VERSION  {description.out_version}\n")
    if any(found.code == "missing-file" for found in findings):
        say(f"There is no catchment.desc in {folder.resolve()}.\n")
    else:
        print_findings(findings)
    say(context.find_root().get_help())


def check(
    folder: CatchmentFolder = Path(),
    strict: Strict = False,
    as_json: Json = False,
    layer: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Also write the findings as points: .gpkg, .geojson or .shp."
        ),
    ] = None,
) -> None:
    """Say what is wrong with a catchment's source files.

    Example: greater-pre check demo --layer findings.gpkg
    """
    from greater_pre.catchment import preprocess

    result = preprocess.check(folder, strict=strict, layer=layer)
    if as_json:
        _print_json(result.findings)
    else:
        print_findings(result.findings, "--json lists all")
        say(f"{result.summary}. " * bool(result.summary) + f"{tally(result.findings)}.")
    if not result.ok:
        raise typer.Exit(1)


def _run_command(summary: str, *, keep_intermediate: bool) -> Callable[..., None]:
    def run(
        folder: CatchmentFolder = Path(),
        out: Annotated[
            Path | None, typer.Option(metavar="DIR", help="Write here, not beside the sources.")
        ] = None,
        out_version: Annotated[
            OutVersion | None, typer.Option(help="Override OUT-VERSION of catchment.desc.")
        ] = None,
        strict: Strict = False,
        as_json: Json = False,
        force: Force = False,
    ) -> None:
        from greater_pre.catchment import preprocess

        try:
            result = preprocess.run(
                folder,
                out=out,
                out_version=out_version and out_version.value,
                strict=strict,
                keep_intermediate=keep_intermediate,
                force=force,
            )
        except InputError as fault:
            if as_json:
                _print_json(fault.findings)
            else:
                print_findings(fault.findings, "the log lists all")
                say(f"{tally(fault.findings)}. No results were written.")
            raise typer.Exit(1) from None
        if as_json:
            _print_json(result.findings)
        else:
            _print_run(result)

    run.__doc__ = summary
    return run


run = _run_command(
    """Turn a catchment's sources into map layers and tables.

    Example: greater-pre run demo --out results
    """,
    keep_intermediate=False,
)
run_without_cleanup = _run_command(
    """Do as run does, and keep the intermediate text tables.

    Example: greater-pre run-without-cleanup demo
    """,
    keep_intermediate=True,
)


def clean(folder: CatchmentFolder = Path()) -> None:
    """Delete what run wrote, and nothing else.

    Example: greater-pre clean demo
    """
    from greater_pre.catchment import preprocess
    from greater_pre.formats.keeping import wholes

    result = preprocess.clean(folder)
    say(f"Removed {counted(len(result.removed), 'file')}.")
    for name, *parts in wholes(map(str, result.kept)):
        others = " with its other parts" if parts else ""
        say(f"Kept {name}{others}, as it was edited after it was written.")


def sql(folder: CatchmentFolder = Path()) -> None:
    """Print SQL that loads the stretch and discharge attributes.

    Example: greater-pre sql demo > demo.sql
    """
    from greater_pre.catchment.results.sql import sql_statements

    sys.stdout.buffer.writelines(f"{statement}\n".encode() for statement in sql_statements(folder))


def demo(folder: Annotated[Path, typer.Argument(help="Where to put it.")] = Path("demo")) -> None:
    """Write a demo catchment with example inputs, run it and make its page.

    Example: greater-pre demo
    """
    from greater_pre.catchment import preprocess
    from greater_pre.catchment.demo import write_demo
    from greater_pre.report.page import write_report

    findings = Findings()
    write_demo(folder, findings)
    print_findings(findings)
    _print_run(preprocess.run(folder))
    say(f"Or open this page in a web browser: {write_report(folder).path}")


def _print_run(result: "RunResult") -> None:
    print_findings(result.findings, "the log lists all")
    say(f"{result.summary}. {tally(result.findings)}.")
    project = result.folder / "catchment.qgs"
    say(f"Wrote {counted(len(result.files), 'file')}. Open {project} in QGIS to see the map.")


def _print_json(findings: Iterable[Finding]) -> None:
    keys = ("severity", "code", "file", "line", "ids", "message", "position", "count")
    rows = [{key: getattr(found, key) for key in keys} for found in findings]
    say(json.dumps({"findings": rows}))
