"""releases and patterns."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from greater_pre.cli.terminal import print_findings, say
from greater_pre.findings import Findings, counted

if TYPE_CHECKING:
    from greater_pre.releases.results import Releases

MOST_TOTALS_SHOWN = 12


def _flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


StepsPerDay = Annotated[int, typer.Option(min=1, metavar="N", help="Time steps in a day.")]
Parameters = Annotated[
    str, typer.Option(metavar="TEXT", help="The pattern's parameters, if not its defaults.")
]
Library = Annotated[
    Path | None, typer.Option(metavar="TABLE", help="Your own patterns, to add to the library.")
]
Force = Annotated[bool, _flag("--force", "Replace files that another program wrote.")]


def register(app: typer.Typer) -> None:
    app.command("releases")(releases)
    app.command("patterns")(patterns)


def releases(
    context: typer.Context,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    sources: Annotated[Path | None, typer.Argument(help="The table of sources.")] = None,
    strings: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Emission strings to join on ES_ID.")
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN",
            help="Group by this column, not the compartment. Twice: a file a value of the first.",
        ),
    ] = None,
    steps_per_day: StepsPerDay = 48,
    years: Annotated[int, typer.Option(min=1, metavar="N", help="Years of 364 days.")] = 1,
    noise: Annotated[
        float | None,
        typer.Option(min=0, metavar="PERCENT", help="Noise for all sources, not the table's."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Makes the draws repeatable.")
    ] = None,
    catchment: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="In place of SOURCES: this catchment's discharges."),
    ] = None,
    load: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help='With --catchment: per person, such as "0.5 g/yr".'),
    ] = None,
    pattern: Annotated[
        str | None, typer.Option(metavar="TEXT", help="With --catchment. Default: constant.")
    ] = None,
    parameters: Parameters = "",
    library: Library = None,
    per_source: Annotated[bool, _flag("--per-source", "Also write each source's series.")] = False,
    total: Annotated[bool, _flag("--total", "Also write the sum of all sources.")] = False,
    csv: Annotated[bool, _flag("--csv", "Also write the series as CSV.")] = False,
    plot: Annotated[bool, _flag("--plot", "Also draw them, in releases.png.")] = False,
    exact: Annotated[bool, _flag("--exact", "Draw every occurrence, however many.")] = False,
    force: Force = False,
) -> None:
    """Turn yearly loads into release series, as WEST files.

    Example: greater-pre releases demo/wastewater.tsv --out wastewater --plot
    """
    if (sources is None) == (catchment is None):
        context.fail("Give either a table of sources or --catchment.")
    if sources and (load or pattern or parameters):
        context.fail("--load, --pattern and --parameters go with --catchment only.")
    if catchment and (strings or not load):
        context.fail('--catchment needs a --load, such as "0.5 g/yr", and takes no --strings.')
    if by and len(by) > 2:
        context.fail("--by can be given twice at most.")

    options: dict[str, Any] = {"by": by or None, "steps_per_day": steps_per_day, "years": years}
    options |= {"noise": noise, "seed": seed, "library": library}
    options |= {"per_source": per_source, "exact": exact}
    if catchment and load:
        from greater_pre.catchment.releases import discharge_releases

        options |= {} if pattern is None else {"pattern": pattern}
        result = discharge_releases(catchment, load, parameters=parameters, **options)
    else:
        from greater_pre.releases.series import generate_releases

        result = generate_releases(sources, strings=strings, **options)
    print_findings(result.findings)
    print_findings(result.write(out, total=total, csv=csv, force=force))
    if plot:
        from greater_pre.report.release_plots import add_plot

        add_plot(result, out, force=force)
    _print_summary(result, out)


def _print_summary(result: "Releases", out: Path) -> None:
    seed = "" if result.seed is None else f", seed {result.seed}"
    period = f"{counted(result.years, 'year')} at {counted(result.steps_per_day, 'step')} a day"
    say(f"{counted(len(result.table), 'source')}, {period}{seed}. Released in all:")
    sums = result.series.sum() / result.steps_per_day
    shown = sums.iloc[:MOST_TOTALS_SHOWN]
    names = [name if isinstance(name, str) else ", ".join(name) for name in shown.index]
    names = ["".join(filter(str.isprintable, name)) for name in names]
    for at, (name, amount) in enumerate(zip(names, shown, strict=True)):
        unit = result.units[at % len(result.units)].removesuffix("/d")
        figure = f"{amount:,.0f}" if 1e5 <= amount < 1e15 else f"{amount:,.6g}"
        say(f"  {name:<{max(map(len, names))}}  {figure:>12} {unit}")
    if len(sums) > len(shown):
        say(f"  ... and {len(sums) - len(shown):,} more in totals.csv")
    say(f"Wrote the series to {out}.")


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
    edit: Annotated[bool, _flag("--edit", "Edit a table's patterns in the browser.")] = False,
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
        from greater_pre.report.release_plots import plot_pattern

        options: dict[str, Any] = {"steps_per_day": steps_per_day, "seed": seed, "force": force}
        plot_pattern(pattern, plot, parameters=parameters, library=library, **options)
        say(f"Wrote {plot}.")


def _print_library(library: Path | None) -> None:
    from greater_pre.releases.library import list_patterns

    for level, entries in list_patterns(library).groupby("level", sort=False):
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
    from greater_pre.releases.pattern import pattern_of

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
        say(f"The editor is at {server.url}")
        say(f"It saves to {server.editor.table.target}. Press Ctrl+C here to stop.")
        if sys.stdout.isatty():
            webbrowser.open(server.url)
        with suppress(KeyboardInterrupt):
            server.serve_forever()
