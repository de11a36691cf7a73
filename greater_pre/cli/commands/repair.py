"""repair."""

from pathlib import Path
from typing import Annotated

import typer

from greater_pre.cli.commands.source_folder import (
    DROP,
    FORCE,
    INTO,
    JUNCTIONS,
    MAX_LENGTH,
    SNAP,
    TURN,
    USUAL,
    chosen_repairs,
    report,
)
from greater_pre.importing.options import Repairs


def repair(
    into: Path = INTO,
    folder: Annotated[
        Path, typer.Argument(help="The catchment folder. It is not changed.")
    ] = Path(),
    usual: bool = USUAL,
    drop_duplicates: bool = DROP,
    snap: float | None = SNAP,
    turn: bool = TURN,
    split_junctions: bool = JUNCTIONS,
    max_length: float | None = MAX_LENGTH,
    force: bool = FORCE,
) -> None:
    """Copy a catchment with its slips of digitising mended, and list each change.

    Only the repairs that you name are made; if you name none, those of --repair.

    Example: greater-pre repair demo --into demo-mended --snap 5 --turn
    """
    from greater_pre.importing.repair import repairing

    repairs = chosen_repairs(usual, drop_duplicates, snap, turn, split_junctions, max_length)
    chosen = None if repairs == Repairs() else repairs
    report(repairing.repair(folder, into, repairs=chosen, force=force), was_repaired=True)
