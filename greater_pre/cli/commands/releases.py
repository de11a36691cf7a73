"""greater-pre releases."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from greater_pre.cli.options import Force, OutFolder, Seed
from greater_pre.cli.results import cell, say_stored, store
from greater_pre.cli.terminal import say
from greater_pre.findings import counted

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


def releases(
    context: typer.Context,
    out: OutFolder,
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
    seed: Seed = None,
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
        from greater_pre.releases.discharges import discharge_releases

        options |= {} if pattern is None else {"pattern": pattern}
        result = discharge_releases(catchment, load, parameters=parameters, **options)
    else:
        from greater_pre.releases.series import generate_releases

        result = generate_releases(sources, strings=strings, **options)
    store(result, out, plots=plot, force=force, total=total, csv=csv)
    _print_summary(result)
    say_stored(out)


def _print_summary(result: "Releases") -> None:
    seed = "" if result.seed is None else f", seed {result.seed}"
    period = f"{counted(result.years, 'year')} at {counted(result.steps_per_day, 'step')} a day"
    groups = f" by {' and '.join(result.by)}" if result.by else ""
    say(f"{counted(len(result.table), 'source')}, {period}{seed}. Totals{groups}:")
    sums = result.series.sum() / result.steps_per_day
    shown = sums.iloc[:MOST_TOTALS_SHOWN]
    names = [cell(name if isinstance(name, str) else ", ".join(name)) for name in shown.index]
    for at, (name, amount) in enumerate(zip(names, shown, strict=True)):
        unit = result.units[at % len(result.units)].removesuffix("/d")
        figure = f"{amount:,.0f}" if 1e5 <= amount < 1e15 else f"{amount:,.6g}"
        say(f"  {name:<{max(map(len, names))}}  {figure:>12} {unit}")
    if len(sums) > len(shown):
        say(f"  ... and {len(sums) - len(shown):,} more in totals.csv")
