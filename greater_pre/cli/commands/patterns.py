"""greater-pre patterns."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from greater_pre.cli.commands.releases import Library, Parameters, StepsPerDay
from greater_pre.cli.options import Force
from greater_pre.cli.terminal import print_findings, say
from greater_pre.findings import Findings


def patterns(
    context: typer.Context,
    pattern: Annotated[
        str | None,
        typer.Argument(help='A pattern, such as "[3,6,2]"; with --edit, the table to edit.'),
    ] = None,
    parameters: Parameters = "",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the pattern: .png, .svg or .pdf.")
    ] = None,
    steps_per_day: StepsPerDay = 96,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="For the occurrence drawn.")] = 1,
    library: Library = None,
    edit: Annotated[
        bool, typer.Option("--edit", help="Edit a table's patterns in the browser.")
    ] = False,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="With --edit. 0 takes a free one.")
    ] = 0,
    force: Force = False,
) -> None:
    """List the release patterns, explain or plot one, or edit them.

    Example: greater-pre patterns "[3,6,2]" --plot factory.png
    """
    if (plot or parameters) and (edit or pattern is None):
        context.fail("--plot and --parameters need a pattern, and do not go with --edit.")
    if edit:
        _edit(pattern, library, port)
    elif pattern is None:
        _print_library(library)
    else:
        _explain(pattern, parameters, library)
    if plot and pattern:
        from greater_pre.report.plots.releases import plot_pattern

        options: dict[str, Any] = {"steps_per_day": steps_per_day, "seed": seed, "force": force}
        plot_pattern(pattern, plot, parameters=parameters, library=library, **options)
        say(f"Wrote {plot}.")


def _print_library(library: Path | None) -> None:
    from greater_pre.releases.patterns.library import library_frame, load_library

    findings = Findings()
    frame = library_frame(load_library(library, findings))
    print_findings(findings)
    for level, entries in frame.groupby("level", sort=False):
        say(f"{level.capitalize()} patterns")
        for (shape, parameters), alike in entries.groupby(["shape", "parameters"], sort=False):
            say(f"  {shape}: [{parameters}]")
            for entry in alike.itertuples():
                origin = entry.defaults_from
                mark = "" if origin in ("", "greater-pre") else f"  (from {origin})"
                say(f"  {entry.id:>4}  {entry.name:<36} {entry.defaults}{mark}")
        say()
    say("A pattern is [daily,weekly,yearly] or [daily,weekly,yearly,multiyear], such as [3,6,2].")
    say("The defaults are greater-pre's own, not ScorePP's, except where marked.")


def _explain(pattern: str, parameters: str, library: Path | None) -> None:
    from greater_pre.releases.patterns.pattern import pattern_of

    findings = Findings()
    terms = pattern_of(pattern, parameters, library, findings).terms
    print_findings(findings)
    for term in terms:
        say(f"{100 * term.weight / sum(each.weight for each in terms):.4g}% of the load")
        for entry in term.entries:
            say(f"  {entry.level} {entry.id}: {entry.name}")
            for parameter, value in zip(entry.shape.parameters, entry.values, strict=True):
                say(f"    {parameter.name} = {value}")


def _edit(table: str | None, library: Path | None, port: int) -> None:
    import webbrowser
    from contextlib import suppress

    from greater_pre.report.editor.server import DEFAULT_TABLE, EditorServer

    with EditorServer(Path(table or DEFAULT_TABLE), library=library, port=port) as server:
        print_findings(server.editor.findings)
        say(f"The editor is at {server.url}")
        say(f"It saves to {server.editor.table.target}. Press Ctrl+C here to stop.")
        if sys.stdout.isatty():
            webbrowser.open(server.url)
        with suppress(KeyboardInterrupt):
            server.serve_forever()
