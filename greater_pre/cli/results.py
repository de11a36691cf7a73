"""Storing a command's result, and printing its tables."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from greater_pre.cli.terminal import print_findings, say
from greater_pre.findings import number

if TYPE_CHECKING:
    import pandas as pd

    from greater_pre.formats.result import Result

MOST_ROWS = 12


def store(result: "Result", out: Path | None, *, plots: bool, force: bool, **options: bool) -> None:
    """Print what was found on the way. With a folder, write the result and its plots."""
    print_findings(result.findings)
    if out is None:
        return
    print_findings(result.write(out, force=force, **options))
    if plots:
        from greater_pre.report.plots import plot_results

        print_findings(plot_results(result, out, force=force))


def say_stored(out: Path) -> None:
    say(f"Wrote {out}. For a page to look at: greater-pre report {shlex.quote(str(out))}")


def print_table(frame: "pd.DataFrame", headings: dict[str, str], *, most: int = MOST_ROWS) -> None:
    """The columns named in `headings`. The first is a name."""
    rows = frame[list(headings)].head(most).itertuples(index=False)
    lines = [list(headings.values()), *([cell(str(row[0])), *map(cell, row[1:])] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *others in lines:
        say("  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]))
    if len(frame) > most:
        say(f"... and {len(frame) - most:,} more")


def cell(value: str | float | None) -> str:
    """A number, or a text without control characters."""
    if isinstance(value, str):
        return "".join(filter(str.isprintable, value))
    return "-" if value is None or value != value else number(value)
