"""Where mass leaves a sewer other than by an outlet, and where our water is not the model's."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import Finding, listed, number, warning
from greater_pre.formats.swmm.run import MOST_CONTINUITY_PERCENT
from greater_pre.hydraulics.continuity import Continuity
from greater_pre.hydraulics.flows import Hydraulics, Water, flows_to
from greater_pre.transport.balance import LOSSES, NOTABLE_SHARE
from greater_pre.transport.carrying import Transport

MOST_MISMATCH = 0.05  # of the release: about what SWMM's own continuity errors come to
PASSAGE_S = 8 * 3600.0  # a leak is held against this much flow, lest a long run hide it
TRICKLE = 0.002  # of the highest flow that carries the release
STARVED = 0.1  # of the model's flow; and of the peak, for a pollutograph to count as under way
WORDING = {
    "flooded_g": ("mass-flooded", "comes to the surface with flood water"),
    "seeped_g": ("mass-seeped", "seeps into the ground"),
    "withdrawn_g": ("mass-withdrawn", "is drawn off by a negative inflow"),
}


def losses_table(hydraulics: Hydraulics, result: Transport) -> pd.DataFrame:
    """A row for each node that lost mass, the most first."""
    lost = result.nodes.lost_g
    nodes = _largest(lost.sum(axis=1), 1e-9 * result.balance.released_g)
    names = _names(hydraulics, nodes)
    return pd.DataFrame(
        {"location": pd.array(names, dtype=str), **dict(zip(LOSSES, lost[nodes].T, strict=True))}
    )


def account_findings(hydraulics: Hydraulics, result: Transport, watch: Ints) -> Iterator[Finding]:
    released = result.balance.released_g
    for kind, lost in zip(LOSSES, result.nodes.lost_g.T, strict=True):
        if lost.sum() > NOTABLE_SHARE * released:
            code, fate = WORDING[kind]
            names = _names(hydraulics, _largest(lost, 1e-3 * lost.sum()))
            share = f"{lost.sum() / released:.1%} of the mass ({number(lost.sum())} g)"
            cause = f"{share} {fate}, at {listed(names, 5)}."
            yield warning(code, cause, "losses.csv gives the mass at each node.", ids=names[:100])
    for nodes, finding in hydraulics.caveats:
        if (result.nodes.passed_g[nodes] > NOTABLE_SHARE * released).any():
            yield finding
    if hydraulics.water == Water.ROUTED and released:
        yield from mismatches(hydraulics, result, watch)
        yield from _dropouts(hydraulics, result, watch)
        yield from _trickles(hydraulics, result, watch)


def _names(hydraulics: Hydraulics, nodes: Ints) -> list[str]:
    ids = hydraulics.network.node_ids
    return [str(name) for name in (nodes if ids is None else ids[nodes])]


def _largest(values: Floats, above: float) -> Ints:
    return np.argsort(-values, kind="stable")[: (values > above).sum()]


def mismatches(hydraulics: Hydraulics, result: Transport, watch: Ints) -> Iterator[Finding]:
    """Water that we do not know of, or that SWMM makes or loses, shows here whatever its cause.

    The snapshots' flicker shows too, at some node of any large sewer, and evens out further down.
    So a mismatch counts only where it can change what is reported.
    """
    nodes, released, network = result.nodes, result.balance.released_g, hydraulics.network
    ours, theirs = nodes.passed_g + nodes.stuck_g, nodes.expected_g
    if hydraulics.water != Water.ROUTED or not released:
        return
    # Mass that sloshes through a node passes it many times, but is only there once.
    gaps = np.abs(ours - theirs) / np.maximum(np.maximum(ours, theirs), released)
    if not len(found := _largest(gaps, MOST_MISMATCH)):
        return
    counts = hydraulics.is_outlet | (nodes.stuck_g > MOST_MISMATCH * released)
    counts |= (ours > theirs) & _is_leaking(hydraulics)
    counts[watch] = True
    # Where the mass ends in several places, any mismatch may shift it between them.
    main = max(nodes.passed_g.max(where=hydraulics.is_outlet, initial=0), nodes.lost_g.max())
    counts |= result.balance.left_g - main > MOST_MISMATCH * released
    if (largest := gaps.max(where=counts, initial=0)) <= MOST_MISMATCH:
        return
    # A mismatch travels downstream, so its cause is where it first appears.
    is_forward = hydraulics.flow_m3_s.sum(axis=0) >= 0
    above = np.where(is_forward, network.from_node, network.to_node)
    below = np.where(is_forward, network.to_node, network.from_node)
    inherited = np.zeros(len(gaps))
    np.maximum.at(inherited, below, gaps[above])
    found = found[np.argsort((inherited - gaps)[found], kind="stable")]
    names, first = _names(hydraulics, found), found[0]
    amount = "more" if ours[first] > theirs[first] else "less"
    cause = (
        f"SWMM's flows do not add up where the release passes {listed(names, 5)}: {amount} water"
        f" reaches {names[0]} than they show. Up to {largest:.0%} of the mass may arrive at"
        " another time, place or strength."
    )
    mend = "Shorten step under [time], or the model's ROUTING_STEP; see SWMM's continuity error."
    yield warning("water-mismatch", cause, mend, ids=names[:100])


def _is_leaking(hydraulics: Hydraulics) -> Flags:
    """Nodes whose water does not turn up again: a way out that we do not know would take mass."""
    water, network = Continuity.of(hydraulics), hydraulics.network
    vanished, made = water.vanished_m3.copy(), water.vanished_m3.clip(max=0)
    # What the snapshots miss of a link's flow vanishes at one end, and is made at the other.
    np.add.at(vanished, network.from_node, made[network.to_node])
    np.add.at(vanished, network.to_node, made[network.from_node])
    arrived = water.arrived_m3 * min(PASSAGE_S / hydraulics.times_s[-1], 1)
    return vanished > MOST_CONTINUITY_PERCENT / 100 * arrived


def _dropouts(hydraulics: Hydraulics, result: Transport, watch: Ints) -> Iterator[Finding]:
    """Steps in the midst of a pollutograph in which SWMM has water and we have next to none."""
    network, times, seconds = hydraulics.network, result.times_s, np.diff(result.times_s)
    lasting = np.zeros(len(watch))
    for column in np.flatnonzero(
        result.mass_g.sum(axis=0) > NOTABLE_SHARE * result.balance.released_g
    ):
        node, flux = watch[column], result.mass_g[:, column] / seconds
        arriving = flows_to(network, hydraulics.flow_m3_s, node).clip(0).sum(axis=1)
        edges = np.interp(times, hydraulics.times_s, arriving)
        shown = np.minimum(edges[:-1], edges[1:])
        first, last = np.flatnonzero(flux > STARVED * flux.max())[[0, -1]]
        is_starved = result.water_m3[:, column] < STARVED * shown * seconds
        is_starved &= shown > STARVED * shown[first : last + 1].mean()
        if hydraulics.is_tank is None or not hydraulics.is_tank[node]:  # which may be filling
            lasting[column] = (seconds * is_starved)[first:last].sum()
    if names := _names(hydraulics, watch[_largest(lasting, 0)]):
        cause = (
            f"The pollutograph at {listed(names, 5)} drops out for {number(lasting.max() / 60)} min"
            " while SWMM has flow there: water above sloshes faster than its snapshots follow."
        )
        yield warning("dropout", cause, "Take a shorter step under [time].", ids=names[:100])


def _trickles(hydraulics: Hydraulics, result: Transport, watch: Ints) -> Iterator[Finding]:
    """A sewer that runs dry keeps its last concentration for hours, in next to no water.

    And in one that starts dry, the first drops have the full concentration.
    """
    seconds = np.diff(result.times_s)[:, None]
    flow, strength = result.water_m3 / seconds, np.nan_to_num(result.concentration)
    is_strong = (strength > STARVED * strength.max(axis=0)) & (flow > 0)
    least = TRICKLE * (flow * is_strong).max(axis=0)
    lasting = (seconds * (is_strong & (flow < least))).sum(axis=0)
    lasting *= lasting > STARVED * (seconds * is_strong).sum(axis=0)
    masses, first = result.mass_g.sum(axis=0), is_strong.argmax(axis=0)
    lasting *= masses > NOTABLE_SHARE * result.balance.released_g
    was_dry = (first > 0) & (flow[first - 1, np.arange(len(watch))] < least)
    was_dry &= strength[first, np.arange(len(watch))] > (1 - STARVED) * strength.max(axis=0)
    was_dry &= masses > result.balance.left_g / 2  # not each overflow that begins to spill
    if len(found := _largest(lasting, 0)):
        names = _names(hydraulics, watch[found])
        cause = (
            f"For up to {number(lasting.max() / 3600)} h the concentration at {listed(names, 5)} is"
            f" that of a trickle, under {number(1000 * least[found].max())} L/s, which SWMM's own"
            " solver may show as zero. It counts as time above a limit."
        )
        yield warning("trickle", cause, "Judge that time by flux.csv.", ids=names[:100])
    if names := _names(hydraulics, watch[was_dry & (lasting == 0)]):
        cause = (
            f"The sewer at {listed(names, 5)} is dry until the release comes, so the first of the"
            " pollutograph is that of a trickle. SWMM's own solver may show it minutes apart."
        )
        yield warning("trickle", cause, "Judge the arrival by flux.csv.", ids=names[:100])
