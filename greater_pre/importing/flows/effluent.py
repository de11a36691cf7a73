"""Estimated flows are natural ones, but no river carries less than its plants put into it."""

import numpy as np
import pandas as pd

from greater_pre.arrays import Ints
from greater_pre.findings import counted, listed, warning
from greater_pre.formats.greater.source_tables import DischargeSites
from greater_pre.formats.tables import strings
from greater_pre.importing.flows.routing import Routing
from greater_pre.importing.journal import Journal
from greater_pre.importing.rivers import Rivers
from greater_pre.importing.units import tidy
from greater_pre.units import SECONDS_PER_DAY

MARGIN = 1.0001  # so that rounding leaves no river a hair below its effluent


def carrying_effluent(
    rivers: Rivers, sites: DischargeSites, gauged: Ints, journal: Journal
) -> Rivers:
    """Or a brook would come out far stronger than the effluent. The `gauged` stretches stay."""
    network, mean, low = rivers.network, rivers.quantities["Qmean"], rivers.quantities["Q5"]
    links = pd.Index(rivers.ids).get_indexer(sites.stretch_ids)
    routing = Routing(network, network.split_shares(mean))
    is_free = ~np.isin(rivers.ids, gauged) & ~np.isin(rivers.origins, gauged)
    usual, dry = (
        tidy(MARGIN * routing.total(np.bincount(links, flow, len(rivers)) / SECONDS_PER_DAY))
        * is_free
        for flow in (sites.flow_m3_d, sites.dwf_m3_d)
    )
    new_mean = np.maximum(mean, usual)
    new_low = np.maximum(low, np.minimum(dry, new_mean))
    if not len(ids := rivers.ids[(new_mean > mean) | (new_low > low)]):
        return rivers
    journal.assume("rna", "Qmean", "the effluent from above", new_mean > mean, rivers.ids, new_mean)
    how = "the dry-weather effluent from above"
    journal.assume("rna", "Q5", how, new_low > low, rivers.ids, new_low)
    worst = np.argsort(mean[links] / np.maximum(sites.flow_m3_d, 1e-9), kind="stable")
    plants = strings.take(sites.names, worst[np.isin(sites.stretch_ids[worst], ids)]).to_pylist()
    cause = f"In {counted(len(ids), 'stretch')} ({listed(ids, 3)}) the estimated flow, mean or low,"
    cause += " is less than the effluent from above. It is raised to that, with no dilution"
    cause += f": worst at {listed(plants, 3)}." if plants else "."
    mend = "Give a plant on the wrong river its outfall's position, or add a gauge below it."
    journal.findings.add(warning("flow-raised", cause, mend, ids=ids[:100]))
    return rivers.having(Qmean=new_mean, Q5=new_low)
