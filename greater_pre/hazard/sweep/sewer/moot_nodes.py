"""The part of a sewer that a rerun can leave out, since the worst outlet cannot lie there."""

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.hazard.outcomes import TRACE, Status
from greater_pre.hazard.sweep.sewer.nodes import Passage
from greater_pre.network.graph import Network, reached

DILUTE = 0.6  # of the worst peak: an outlet that the sweep has below this is no rival
CLEARLY = 1.3  # by which a rerun must bear that out
NEARLY_FULL = 0.8  # of the height of an overflow that the sweep leaves dry: it may spill in SWMM
MARGIN_LINKS = 6  # below what matters, so that the level where SWMM's run ends does not


def moot_nodes(forecast: Passage, network: Network) -> Flags:
    """Those that drain neither to the worst outlet nor to a rival, nor lie just below their way."""
    outcome, increase = forecast.outcome, forecast.increase
    if outcome["status"] != Status.OK or not outcome["peak_mg_l"] > 0 or not increase:
        return np.zeros(network.node_count, bool)
    least = DILUTE * outcome["peak_mg_l"]
    rivals = forecast.reach.outlets[forecast.result.peaks_mg_l > least]
    is_strong = np.isin(network.from_node, network.to_node[_peaks(forecast, network) > least])
    may_spill = increase.sewer.is_overflow & is_strong & (increase.most_filled() > NEARLY_FULL)
    # A link that is drawn against its flow counts both ways.
    ends = np.vstack(
        [increase.sewer.ratings.links["node"], np.c_[network.from_node, network.to_node]]
    )
    tails, heads = ends.T
    spilling = heads[: network.link_count][may_spill]
    is_near = reached(
        heads, tails, network.node_count, np.r_[rivals, spilling, forecast.reach.source]
    )
    for _ in range(MARGIN_LINKS):
        is_near[heads[is_near[tails]]] = True
    is_moot = ~reached(heads, tails, network.node_count, np.flatnonzero(is_near))
    return is_moot & is_moot[forecast.reach.nodes].any()


def is_borne_out(forecast: Passage, rerun: Passage, is_moot: Flags, network: Network) -> bool:
    """Whether the rerun shows that the moot nodes hold no worse outlet."""
    peak, mass = rerun.outcome["peak_mg_l"], rerun.outcome["mass_g"]
    is_strongest = peak > CLEARLY * DILUTE * forecast.outcome["peak_mg_l"]
    is_no_trace = mass > CLEARLY * TRACE * forecast.result.mass_g.sum(axis=0).max()
    is_exit = is_moot[network.from_node] != is_moot[network.to_node]
    expected = np.maximum(CLEARLY * _peaks(forecast, network), peak)
    return bool(
        is_strongest and is_no_trace and (_peaks(rerun, network) <= expected)[is_exit].all()
    )


def _peaks(passage: Passage, network: Network) -> Floats:
    """In each link of the sewer; 0 where it carries only a trace."""
    links, peaks = passage.result.links, np.zeros(network.link_count)
    is_carried = links.mass_g > TRACE * passage.outcome["mass_g"]
    peaks[passage.reach.links[is_carried]] = links.peak_mg_l[is_carried]
    return peaks
