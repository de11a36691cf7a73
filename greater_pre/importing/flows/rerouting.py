"""Flows that were added up along the drawing, added up again after its repair."""

import numpy as np
import pandas as pd

from greater_pre.importing.flows.routing import Routing
from greater_pre.importing.rivers import Rivers
from greater_pre.importing.units import tidy
from greater_pre.network.geodesy import lengths_m


def rerouted(before: Rivers, after: Rivers) -> Rivers:
    """Each stretch gathers what it did before, and its pieces share that by their length."""
    parents = pd.Index(before.ids).get_indexer(after.origins)
    lengths = np.maximum(lengths_m(after.lines), 1e-9)
    pieces = lengths / np.bincount(parents, lengths)[parents]
    flows = {}
    for name in ("Qmean", "Q5"):
        gains = Routing.of_flows(before.network, before.quantities[name])[1]
        routing = Routing(after.network, after.network.split_shares(after.quantities[name]))
        flows[name] = tidy(routing.total(gains[parents] * pieces))
    return after.having(Qmean=flows["Qmean"], Q5=np.minimum(flows["Q5"], flows["Qmean"]))
