"""The part of a network that drains to one stretch."""

import numpy as np

from greater_pre.arrays import Flags
from greater_pre.findings import InputError, counted, error, listed, quoted, warning
from greater_pre.importing.journal import Journal
from greater_pre.importing.river_layer import Reading
from greater_pre.importing.rivers import Rivers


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
    network, heirs = rivers.network, journal.heirs
    while outlet in heirs:
        outlet = heirs[outlet]
    is_outlet = rivers.origins == outlet
    above = network.nodes_above(network.from_node[is_outlet])
    kept = above[network.to_node] | is_outlet
    if len(leaving := rivers.ids[above[network.from_node] & ~kept]):
        cause = f"Left out: {counted(len(leaving), 'branch')} ({listed(leaving, 5)}) by which"
        cause += " water leaves and does not come back above the outlet."
        cause += " All the load now stays in the river."
        mend = "Choose an outlet further down if that is not what you want."
        journal.findings.add(warning("branch-left-out", cause, mend, ids=leaving[:100]))
    journal.remark("drn", f"Only what drains to stretch {outlet}.")
    return kept
