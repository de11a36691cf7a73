"""The command line: argument parsing and printing only."""

import pkgutil
import sys
from importlib import import_module

import typer

from greater_pre.cli import commands
from greater_pre.cli.terminal import print_findings, progress_bar
from greater_pre.findings import InputError, error


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Prepare GREAT-ER catchments, and follow chemicals through rivers and sewers.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 on success, 1 on bad input and 2 on bad usage."""
    try:
        with progress_bar():
            build_app()(arguments, prog_name="greater-pre")
    except InputError as fault:
        print_findings(fault.findings)
        sys.exit(1)
    except OSError as fault:
        cause = f"{fault.strerror or fault}."
        print_findings([error("cannot-read", cause, "Check the path.", file=fault.filename)])
        sys.exit(1)
