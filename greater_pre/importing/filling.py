"""The values that a catchment must have and the layer did not give."""

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import spsolve

from greater_pre.arrays import Flags, Floats
from greater_pre.findings import counted, listed, warning
from greater_pre.importing.journal import Journal
from greater_pre.importing.rivers import Rivers
from greater_pre.importing.units import tidy
from greater_pre.network.geodesy import lengths_m
from greater_pre.network.graph import Network

USUAL_Q5_RATIO = 0.2


def fill_mean_flows(rivers: Rivers, file: str, journal: Journal) -> Rivers:
    mean = rivers.quantities["Qmean"]
    if (missing := np.isnan(mean)).any():
        mean = tidy(_from_upstream(rivers.network, mean, missing))
        how = "what flows in from upstream, or 0 at a source"
        journal.assume("rna", "Qmean", how, missing, rivers.ids, mean)
        ids = rivers.ids[missing]
        cause = f"The mean flow of {counted(len(ids), 'stretch')} ({listed(ids, 3)}) is missing"
        cause += f", and is taken to be {how}."
        mend = "They are listed in assumed.csv: correct them in the .rna if they matter."
        journal.findings.add(warning("flow-assumed", cause, mend, file=file, ids=ids[:100]))
        return rivers.having(Qmean=mean)
    return rivers


def fill_low_flows(rivers: Rivers, q5_ratio: float | None, file: str, journal: Journal) -> Rivers:
    mean, low = rivers.quantities["Qmean"], rivers.quantities["Q5"]
    if (missing := np.isnan(low)).any():
        ratio = USUAL_Q5_RATIO if q5_ratio is None else q5_ratio
        low = np.where(missing, tidy(ratio * mean), low)
        journal.assume("rna", "Q5", f"{ratio:g} x Qmean", missing, rivers.ids, low)
        if q5_ratio is None:
            cause = f"Q5 of {counted(int(missing.sum()), 'stretch')} is not given, and is taken to "
            cause += f"be {ratio:g} of the mean flow. Concentrations at low flow hang on it."
            mend = "Give --gauges, --q5-ratio from a gauge in the region, or a column with --q5."
            journal.findings.add(warning("q5-assumed", cause, mend, file=file))
    return rivers.having(Q5=low)


def fill_lengths(rivers: Rivers, journal: Journal) -> Rivers:
    lengths = rivers.quantities["RealLength"]
    missing = np.isnan(lengths)
    if not missing.any():
        return rivers
    lengths = np.where(missing, np.round(lengths_m(rivers.lines), 2), lengths)
    real = ~rivers.is_lake
    journal.assume(
        "rna", "RealLength", "the drawn length", missing[real], rivers.ids[real], lengths[real]
    )
    return rivers.having(RealLength=lengths)


def _from_upstream(network: Network, flow: Floats, missing: Flags) -> Floats:
    """Each missing flow is what reaches its first node, in equal parts where several leave it."""
    flow = np.nan_to_num(flow)
    links = np.flatnonzero(missing & ~network.in_ring)
    if not len(links):
        return flow
    tails, heads = network.from_node[links], network.to_node[links]
    shares = 1 / network.outflow_count[tails]
    rows, shape = np.arange(len(links)), (len(links), network.node_count)
    draws = csr_array((shares, (rows, tails)), shape)
    feeds = csr_array((np.ones(len(links)), (rows, heads)), shape)
    system = (eye_array(len(links)) - draws @ feeds.T).tocsc()
    flow[links] = np.maximum(spsolve(system, draws @ network.sum_into_nodes(flow)), 0)
    return flow
