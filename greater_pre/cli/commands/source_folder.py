"""What `import` and `repair` share: both write a source folder, and both mend lines."""

import shlex
from typing import TYPE_CHECKING, Any

import typer

from greater_pre.cli.terminal import print_findings, say
from greater_pre.importing.options import Repairs

if TYPE_CHECKING:
    from greater_pre.importing.folder import SourceFolder


def option(name: str, metavar: str | None, text: str, default: Any = None, **limits: Any) -> Any:
    default = default if metavar else False  # a switch takes no value
    return typer.Option(default, name, metavar=metavar, help=text, show_default=False, **limits)


INTO = option("--into", "FOLDER", "The new source folder.", ...)
FORCE = option("--force", None, "Replace the source files of an existing folder.")
USUAL = option("--repair", None, "Drop duplicates, snap over 10 m, turn and split junctions.")
DROP = option("--drop-duplicates", None, "Drop repeated and zero-length lines.")
SNAP = option("--snap", "METRES", "Join ends up to this far apart.", min=0)
TURN = option("--turn", None, "Turn stretches that are drawn upstream.")
JUNCTIONS = option("--split-junctions", None, "Split a stretch where a tributary ends on it.")
MAX_LENGTH = option("--max-length", "METRES", "Cut longer stretches into equal pieces.", min=1)


def given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and value is not False}


def chosen_repairs(
    usual: bool, drop: bool, snap: float | None, turn: bool, split: bool, longest: float | None
) -> Repairs:
    named = given(
        drop_duplicates=drop, snap_m=snap, turn=turn, split_junctions=split, max_length_m=longest
    )
    return Repairs(**(vars(Repairs.usual()) if usual else {}) | named)


def report(result: "SourceFolder", was_repaired: bool) -> None:
    from greater_pre.importing.folder import CHANGES_FILE
    from greater_pre.importing.journal import changes_in_words
    from greater_pre.importing.plants.attaching import DISTANCES_FILE

    print_findings(result.findings)
    say(f"Wrote {result.summary}.")
    if changes := ", ".join(changes_in_words(result.changes)):
        say(f"Changes: {changes}. See {result.folder / CHANGES_FILE}")
    elif was_repaired:
        say("Nothing was changed by the repairs.")
    if result.distances is not None:
        say(f"Review where the plants were attached: {result.folder / DISTANCES_FILE}")
    say(f"Next: greater-pre check {shlex.quote(str(result.folder))}")
