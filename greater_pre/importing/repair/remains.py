"""What a repair could not mend."""

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.checks.connections import repair_over
from greater_pre.findings import Findings, counted, listed, warning
from greater_pre.importing.options import Repairs
from greater_pre.importing.rivers import Rivers
from greater_pre.network.defects import find_defects


def report_remains(
    rivers: Rivers, flow: Floats, repairs: Repairs, told: list[int], findings: Findings
) -> None:
    """One warning a kind that was to be repaired. The nodes in `told` have had theirs."""
    network = rivers.network
    defects = find_defects(network, flow)

    def report(links: Ints, what: str, mend: str) -> None:
        if len(links):
            ids = rivers.ids[links]
            cause = f"Not mended: {what}, at stretch {listed(ids, 5)}."
            position = rivers.lines.middles[links[0]]
            findings.add(warning("not-mended", cause, mend, ids=ids[:1000], position=position))

    reach_m = repairs.snap_m or 0
    for is_wanted, pairs, noun, where, options in (
        (repairs.snap_m, defects.gaps, "gap", "wide", ()),
        (repairs.split_junctions, defects.landings, "end", "from a river", ("--split-junctions",)),
    ):
        far = pairs.select((pairs.distance_m > max(reach_m, 1)) & ~np.isin(pairs.query, told))
        if is_wanted and len(far):
            loose = np.isin(network.to_node, far.query) | np.isin(network.from_node, far.query)
            widest = far.distance_m.max()
            what = f"{counted(len(far), noun)} up to {widest:.0f} m {where}"
            mend = f"`greater-pre check` lists them. If they join, {repair_over(widest, *options)}"
            report(np.flatnonzero(loose), what, mend)

    links = np.flatnonzero(defects.reversals.turned & ~network.in_ring & repairs.turn)
    why = "The publisher's topology says so" if rivers.is_directed else "Turning fits no better"
    mend = f"{why}: look at them on a map, and reverse their points by hand if they are wrong."
    report(links, f"{counted(len(links), 'stretch')} that may be drawn upstream", mend)
    links = np.flatnonzero(network.in_ring)
    what = f"{counted(len(links), 'stretch')} in rings or without length, which `run` refuses"
    report(links, what, "--turn opens rings, and --drop-duplicates drops lines of no length.")
