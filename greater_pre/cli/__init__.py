"""The command line: argument parsing and printing only."""

import inspect
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from greater_pre.cli import own_process
from greater_pre.cli.commands import (
    export,
    exposure,
    hazard,
    importing,
    patterns,
    preprocess,
    releases,
    repair,
    report,
    simulate,
    spill,
)
from greater_pre.cli.terminal import console, print_findings, say
from greater_pre.findings import InputError, error
from greater_pre.version import VERSION

# In the order of the work. Each imports its libraries when it runs, so that --help is quick.
COMMANDS: dict[str, Callable[..., None]] = {
    "demo": preprocess.demo,
    "help": preprocess.help_,
    "import": importing.import_,
    "check": preprocess.check,
    "repair": repair.repair,
    "run": preprocess.run,
    "run-without-cleanup": preprocess.run_without_cleanup,
    "clean": preprocess.clean,
    "sql": preprocess.sql,
    "export": export.export,
    "patterns": patterns.patterns,
    "releases": releases.releases,
    "simulate": simulate.simulate_command,
    "spill": spill.spill_command,
    "score": simulate.score_command,
    "fit": simulate.fit_command,
    "exposure": exposure.exposure_command,
    "hazard": hazard.hazard_command,
    "report": report.report_command,
}


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        say(f"greater-pre {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Prepare GREAT-ER catchments, and follow chemicals through rivers and sewers.

    Example: greater-pre demo
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name, command in COMMANDS.items():
        # After \b a paragraph is not wrapped, so an example can be copied.
        text = (inspect.getdoc(command) or "").replace("Example:", "\b\nExample:")
        app.command(name, help=text, short_help=text.partition("\n")[0])(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 on success, 1 on bad input and 2 on bad usage."""
    if arguments is None:  # not a call from another program
        own_process.collect_garbage_rarely()
        if sys.argv[1:2] in (["check"], ["run"]):  # the others gain nothing by it
            own_process.reuse_freed_memory()
    try:
        with console():
            build_app()(arguments, prog_name="greater-pre")
    except InputError as fault:
        print_findings(fault.findings)
        sys.exit(1)
    except OSError as fault:
        cause = f"{fault.strerror or fault}."
        print_findings([error("cannot-read", cause, "Check the path.", file=fault.filename)])
        sys.exit(1)
    except MemoryError:
        mend = "Close other programs, or ask for fewer steps, shots or stretches."
        print_findings([error("too-large", "This machine's memory is used up.", mend)])
        sys.exit(1)
