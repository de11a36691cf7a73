"""What the sweeps of a river share. A release changes its shape, or divides, only at anchors:
lakes, outlets, and the stretches that end in a split or a mouth."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.compiled import kernel
from greater_pre.hazard.outcomes import TRACE, UNDER_WAY, Outcomes, Status, without_result
from greater_pre.hydraulics.river import River
from greater_pre.progress import report_progress


class Anchors:
    def __init__(self, river: River) -> None:
        network = self._network = river.network
        self.is_outlet = np.isin(np.arange(network.link_count), river.outlets)
        self._is_anchor = river.catchment.stretches.is_lake | self.is_outlet
        self._is_anchor |= network.outflow_count[network.to_node] != 1
        self._onward = network.main_outflow(river.flow_m3_s)[network.to_node]
        own = np.arange(network.link_count) * self._is_anchor
        self.of_link: Ints = self.sums(own.astype(float)).astype(int)

    def upstream(self, *stores: dict[int, Any]) -> Iterator[int]:
        """Each anchor after those below it. It leaves the `stores` once all above have used it."""
        order = self._network.order[::-1]
        anchors = order[self._is_anchor[order]].tolist()
        users = Counter(self.of_link[link] for anchor in anchors for link in self.branches(anchor))
        for done, anchor in enumerate(anchors):
            yield anchor
            used = self.of_link[self.branches(anchor)].tolist()
            users.subtract(used)
            for spent in {at for at in (anchor, *used) if not users[at]}:
                for store in stores:
                    del store[spent]
            report_progress("Sweeping upstream", done, len(anchors))

    def branches(self, anchor: int) -> list[int]:
        links = self._network.outflows[self._network.to_node[anchor]]
        return [] if self.is_outlet[anchor] else list(links.tolist())

    def sums(self, values: Floats) -> Floats:
        """Each link's value with those below it, down to and including its anchor's."""
        return _sums(self._network.order, self._onward, self._is_anchor, values.copy())


def worst_outlet(each: Outcomes, due_g: Floats) -> Outcomes:
    """From outcomes by outlet and point. `due_g` reaches the outlets in the end."""
    mass = each["mass_g"]
    counts = (mass > 0) & (mass >= TRACE * mass.max(axis=0))
    worst = np.argmax(np.where(counts, np.nan_to_num(each["peak_mg_l"]), -1), axis=0)
    outcomes = each[worst, np.arange(len(due_g))]
    outcomes[~counts.any(axis=0) & (due_g > 0)] = without_result(1, Status.NOT_ARRIVED)
    outcomes["is_under_way"] = due_g - mass.sum(axis=0) > UNDER_WAY * due_g
    return outcomes


@kernel
def _sums(order: Ints, onward: Ints, is_anchor: Flags, values: Floats) -> Floats:
    for link in order[::-1]:
        if not is_anchor[link]:
            values[link] += values[onward[link]]
    return values
