"""A catchment's doubts travel with it into every answer that they can make wrong."""

from greater_pre.arrays import Ints
from greater_pre.catchment.doubts import doubts_about
from greater_pre.findings import Findings
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.river import River


def repeat_doubts(
    drainage: Drainage,
    places: Ints,
    findings: Findings,
    *,
    uses_plants: bool = False,
) -> None:
    """For loads that enter at `places`. A code that the command has raised itself is left to it."""
    if not isinstance(drainage, River):
        return
    skip = {found.code for found in findings}
    if drainage.flow_m3_s is not drainage.catchment.stretches.q5:
        skip.add("q5-above-mean")
    if not uses_plants:
        skip |= {"site-far-from-stretch", "implausible-flow-per-head"}
    findings.add(*doubts_about(drainage.catchment, places, skip))
