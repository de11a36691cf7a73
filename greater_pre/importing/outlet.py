"""The part of a network that drains to one stretch."""

import numpy as np

from greater_pre.arrays import Flags, Ints
from greater_pre.findings import InputError, counted, error, listed, quoted, warning
from greater_pre.importing.journal import Journal
from greater_pre.importing.river_layer import Reading
from greater_pre.importing.rivers import Rivers
from greater_pre.network.defects import Defects, find_defects
from greater_pre.network.direction import turn
from greater_pre.network.gaps import join_nodes, snap_for
from greater_pre.network.graph import Network
from greater_pre.network.nearby import Pairs


def outlet_id(outlet: int | str, reading: Reading) -> int:
    """The stretch that the user means, by the layer's own ID."""
    ids, text = reading.rivers.ids, str(outlet).strip().removesuffix(".0")
    if reading.old_ids is not None:
        known = reading.old_ids["original_id"].to_numpy()
        found = ids[known == text]
    else:
        known, found = ids, ids[ids == (int(text) if text.isdecimal() else 0)]
    if len(found) == 1:
        return int(found[0])
    largest = np.argsort(-np.nan_to_num(reading.rivers.quantities["Qmean"]), kind="stable")[:5]
    cause = f"The outlet {quoted(text)} is the ID of {counted(len(found), 'stretch')}, not of one."
    mend = f"Those with the most flow are {listed(known[largest])}."
    raise InputError(error("unknown-stretch", cause, mend, file=reading.file))


def draining_to(outlet: int, rivers: Rivers, journal: Journal) -> Flags:
    """A river that is drawn upstream is kept whole, for `check` to see and `repair` to turn."""
    heirs = journal.heirs
    while outlet in heirs:
        outlet = heirs[outlet]
    is_outlet = rivers.origins == outlet
    network, (above, kept) = rivers.network, _above(rivers.network, is_outlet)
    if not rivers.is_directed:
        defects = find_defects(network, rivers.quantities["Qmean"])
        if any(is_outlet[river].any() for river in defects.reversals.rivers):
            as_drawn, network = kept, turn(network, defects.reversals.turned)
            above, kept = _above(network, is_outlet)
            _warn_of_reversed_river(rivers.ids[kept], int((kept & as_drawn).sum()), journal)
        _warn_of_slips(rivers, defects, is_outlet, kept, journal)
    if len(leaving := rivers.ids[above[network.from_node] & ~kept]):
        cause = f"Left out: {counted(len(leaving), 'branch')} ({listed(leaving, 5)}) by which"
        cause += " water leaves and does not come back above the outlet."
        cause += " All the load now stays in the river."
        mend = "If that is wrong, choose an outlet further down, or --turn what is drawn upstream."
        journal.findings.add(warning("branch-left-out", cause, mend, ids=leaving[:100]))
    journal.remark("drn", f"Only what drains to stretch {outlet}.")
    return kept


def _above(network: Network, is_outlet: Flags) -> tuple[Flags, Flags]:
    """The nodes and the links."""
    nodes = network.nodes_above(network.from_node[is_outlet])
    return nodes, nodes[network.to_node] | is_outlet


def _warn_of_reversed_river(ids: Ints, draining: int, journal: Journal) -> None:
    cause = f"The river looks drawn upstream: as drawn, {draining:,} of its"
    cause += f" {counted(len(ids), 'stretch')} would drain to the outlet. All are kept as they are."
    mend = "Import it with --turn, or name the layer's topology with --to-id."
    journal.findings.add(warning("network-reversed", cause, mend, ids=ids[:1000]))


def _warn_of_slips(
    rivers: Rivers, defects: Defects, is_outlet: Flags, kept: Flags, journal: Journal
) -> None:
    """No later check can miss a river that is not there."""
    mended, landings = defects.mended, defects.landings
    landed = Pairs(landings.query, mended.from_node[landings.target], landings.distance_m)
    joined = _above(join_nodes(mended, landed), is_outlet)[1]
    if not (lost := joined & ~kept).any():
        return
    drawn, metres = rivers.network, np.zeros(mended.node_count)
    for pairs in (defects.gaps, landings):
        metres[pairs.query] = pairs.distance_m + 1e-9
    widths = np.maximum(metres[drawn.to_node], metres[drawn.from_node]) * joined
    snap = f"--repair --snap {snap_for(widths.max())}"
    # A lone brook that is drawn upstream has its warning as a branch that leaves.
    is_met = drawn.inflow_count[drawn.to_node] > 1
    is_turned = defects.reversals.turned & ((lost & is_met) | is_outlet)
    for code, slips, fault, options in (
        ("gap", widths > 0, "has a loose end", snap),
        ("reversed-stretch", is_turned, "looks drawn upstream", "--turn"),
    ):
        if len(ids := rivers.ids[slips]):
            cause = f"Stretch {listed(ids, 5)} {fault}. Through such slips"
            cause += f" {counted(int(lost.sum()), 'stretch')} miss the outlet, and are left out."
            mend = f"If they belong, import with {options}."
            journal.findings.add(warning(code, cause, mend, ids=ids[:1000]))
