"""The plots of any result. Each command has a module here, which registers with `draw`."""

import os
from functools import partial, singledispatch
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from greater_pre.findings import Finding
from greater_pre.formats.result import Result


@singledispatch
def draw(result: Result, folder: Path) -> None:
    raise TypeError(f"A {type(result).__name__} has no plots.")


def plot_results(
    result: Result, out: str | os.PathLike[str], *, force: bool = False
) -> tuple[Finding, ...]:
    """Add a result's plots and maps, as PNG, to the folder that its `write` has filled.

    It takes what `generate_releases`, `discharge_releases`, `simulate`, `fit`, `exposure`,
    `exposure_of_substances` or `map_hazard` returned. Returns notes on files kept aside.
    """
    if not isinstance(result, Result) or not find_spec(module := f"{__name__}.{result._command}"):
        raise TypeError(f"A {type(result).__name__} has no plots.")
    import_module(module)  # only this one, so that a release plot does not wait for the simulator
    return result._store(out, partial(draw, result), add=True, force=force)
