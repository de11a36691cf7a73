"""Printing findings and progress."""

import io
import re
import shutil
import sys
import textwrap
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache

import typer

from greater_pre.findings import Finding
from greater_pre.formats.library_warnings import FOR_DEVELOPERS, FindingWarning, as_finding
from greater_pre.progress import announcing, listening

COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
MOST_SHOWN = 5  # findings of one code
QUIET_SECONDS = 2.0  # work that is over by then needs no progress
LOG_EVERY_SECONDS = 5.0


def say(text: str = "") -> None:
    """Print a line of a command's answer."""
    _clear_progress()
    typer.echo(text)


def print_findings(findings: Iterable[Finding], complete_in: str = "") -> None:
    """Print findings to standard error, with repeats folded so that they fit on a screen."""
    _clear_progress()
    kinds: dict[tuple[str, str], list[Finding]] = {}
    for found in findings:
        kinds.setdefault((found.severity, found.code), []).append(found)
    for (severity, _), group in kinds.items():
        shown = (group if severity == "error" else _unlike(group))[:MOST_SHOWN]
        for found in shown:
            _print_finding(found)
        if more := sum(found.count for found in group) - sum(found.count for found in shown):
            where = f" ({complete_in})" if complete_in else ""
            typer.secho(f"  ... and {more:,} more like this{where}", dim=True, err=True)


def _unlike(group: list[Finding]) -> list[Finding]:
    """One code may say several things. A repeat says the same of another line or stretch."""
    firsts: dict[tuple[str | None, str], Finding] = {}
    for found in group:
        is_placed = found.line or found.ids
        text = re.sub(r"--\S+|[\d,.\s]+|'.*'", "", found.mend) if is_placed else found.cause
        if found.count == 1 or not firsts:
            firsts.setdefault((found.file, text), found)
    return list(firsts.values())


def _print_finding(found: Finding) -> None:
    text = str(found)
    if sys.stderr.isatty() and "\n" not in text:  # a cause of several lines is laid out by hand
        width = shutil.get_terminal_size().columns
        text = textwrap.fill(text, width, subsequent_indent="  ", break_on_hyphens=False)
    label = typer.style(found.severity, fg=COLOURS[found.severity], bold=True)
    typer.echo(text.replace(f"{found.severity} [", f"{label} [", 1), err=True)


def _clear_progress() -> None:
    if sys.stderr.isatty():
        typer.echo("\r\x1b[K", err=True, nl=False)


@contextmanager
def console() -> Iterator[None]:
    """Where a command runs: any name can be printed, and a Python warning reads as a finding."""
    for stream in (sys.stdout, sys.stderr):
        # On Windows, output to a file or a pipe is in the local code page.
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), _progress_bar(), announcing(cache(_print_notice)):
        warnings.simplefilter("always", FindingWarning)
        warnings.showwarning = _print_warning
        yield


def _print_notice(text: str) -> None:
    _clear_progress()
    typer.echo(text, err=True)


def _print_warning(message: Warning | str, *_: object, **__: object) -> None:
    if not isinstance(message, FOR_DEVELOPERS):
        print_findings([as_finding(message)])


@contextmanager
def _progress_bar() -> Iterator[None]:
    """Show progress on standard error: a bar on a terminal, an occasional line in a log."""
    due = time.monotonic() + QUIET_SECONDS

    def show(task: str, done: float, total: float) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        share = min(done / total, 1.0) if total else 0.0
        if sys.stderr.isatty():
            bar = "#" * round(24 * share)
            typer.echo(f"\r\x1b[K[{bar:<24}] {share:4.0%} {task}", err=True, nl=False)
            due = time.monotonic() + 0.1
        else:
            typer.echo(f"{task}: {share:.0%}", err=True)
            due = time.monotonic() + LOG_EVERY_SECONDS

    try:
        with listening(show):
            yield
    finally:
        _clear_progress()
