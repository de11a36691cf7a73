"""The plots of any result."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

from greater_pre.findings import Finding, Findings
from greater_pre.formats.record import staged_results

# By the result's class: the command that it belongs to, and the module and function that draw it.
# They are named, not imported, so that a release plot does not wait for the simulator.
PLOTS = {
    "Releases": ("releases", "releases", "draw_releases"),
    "Simulation": ("simulate", "simulation", "draw_simulation"),
    "Fit": ("fit", "simulation", "draw_fit"),
    "Exposure": ("exposure", "exposure", "draw_substance"),
    "Exposures": ("exposure", "exposure", "draw_substances"),
    "Hazard": ("hazard", "hazard_maps", "draw_hazard"),
}


def plot_results(
    result: Any, out: str | os.PathLike[str], *, force: bool = False
) -> tuple[Finding, ...]:
    """Add a result's plots and maps, as PNG, to the folder that its `write` has filled.

    It takes what `generate_releases`, `discharge_releases`, `simulate`, `fit`, `exposure`,
    `exposure_of_substances` or `map_hazard` returned. Returns notes on files kept aside.
    """
    if (kind := type(result).__name__) not in PLOTS:
        raise TypeError(f"A {kind} has no plots. These have: {', '.join(PLOTS)}.")
    command, module, function = PLOTS[kind]
    draw, notes = getattr(import_module(f"{__package__}.{module}"), function), Findings()
    with staged_results(Path(out), command, findings=notes, add=True, force=force) as folder:
        draw(result, folder)
    return tuple(notes)
