"""What one node does in one step: draw, mix, store, and pass on."""

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.compiled import Option, lean_kernel
from greater_pre.hydraulics.flows import Water
from greater_pre.processes.tank import reduced, stirred
from greater_pre.transport.balance import LOSSES
from greater_pre.transport.engine.parcels import (
    LEAST_EVAPORATING_M3,
    MOST_DRIED,
    STILL,
    Record,
    Records,
    pull,
    push,
)
from greater_pre.transport.engine.step_flux import (
    END,
    FLUX,
    MOST_PIECES,
    add,
    mass_of,
    rescale,
    thin,
)
from greater_pre.transport.engine.stirring import pull_stirred

FLOODED, SEEPED, WITHDRAWN = range(len(LOSSES))
NODE = np.dtype(
    [
        ("first_end", "i4"),  # its range in the list of link ends, each 2 x link + side
        ("last_end", "i4"),
        ("rate_link", "i4"),  # the link whose decay rate applies in it
        ("watched", "i4"),  # its column among the watched nodes, or -1
        ("is_outlet", "i4"),
        ("is_tank", "i4"),
        ("own_rate", "f8"),  # first order; negative where the link's applies
        ("trend", "f8"),
        ("log_kept", "f8"),  # per second, of the percent reduction
        ("load", "f8"),  # these five are for the step, as masses and volumes
        ("inflow", "f8"),
        ("losses", "f8", len(LOSSES)),
        ("evaporation", "f8"),
        ("target", "f8"),
        ("water", "f8"),  # what it holds
        ("mass", "f8"),
        ("left", "f8"),
        ("lost", "f8", len(LOSSES)),  # parts of what left
        ("decayed", "f8"),
        ("passed", "f8"),  # the mass that went out of it,
        ("expected", "f8"),  # and what the snapshots' water would have carried
    ]
)
# Snapshots miss some of the flow, so a link or node may pass this multiple of what they show.
SLACK = 3.0
# A link puts its content right over this share of its travel time. More would shift the fronts.
SETTLING = 0.3
DRAINING = 0.99  # a link that takes in less than this share of its outflow
GIVEN, ROUTED = int(Water.GIVEN), int(Water.ROUTED)


@lean_kernel
def gather(
    ends: Ints,
    links: Records,
    pool: Records,
    order: float,
    rule: int,
    seconds: float,
    work: Floats,
    passed: Floats,
    special: Option,
) -> tuple[int, float, float, float]:
    """Add up the inflows in `work[0]`.

    Returns its pieces, their water, the water that the snapshots show, and the water wanted.
    """
    count, water, shown, demand = 0, 0.0, 0.0, 0.0
    for end in ends:
        link = links[end >> 1]
        if link.entry == end & 1:
            demand += link.demand
        elif link.entry != STILL:
            drawn = _yield_of(link)
            given = max(drawn, 0.0)
            if rule == ROUTED and (link.tainted or link.mixed):
                # As a release ends, the snapshots can show a surge, which would be too little
                # diluted at the next node. But a pipe does not amplify a wave.
                drawn = given = min(given, link.most_flow * seconds)
            elif rule == ROUTED:
                # A clean link dilutes by its whole flow, even while a release backs water up in it.
                given = max(min(link.flow, link.content + link.mixed_water), 0.0)
            if drawn > 0:
                fluxes = work[1] if count else work[0]
                if special is not None and link.is_stirred:
                    pieces = pull_stirred(link, pool, drawn, order, fluxes, work[2])
                else:
                    pieces = pull(link, pool, drawn, order, fluxes)
                passed[end >> 1, 0] += mass_of(fluxes, pieces)
                count = add(work[0], count, fluxes, pieces, work[2]) if count else pieces
            passed[end >> 1, 1] += given
            water, shown = water + given, shown + link.flow
    if not count:
        work[0, 0, END], work[0, 0, FLUX] = 1.0, 0.0
    return thin(work[0], max(count, 1), MOST_PIECES), water, shown, demand


@lean_kernel
def _yield_of(link: Record) -> float:
    """What the hydraulics say comes out, and part of whatever the link would then hold too much.

    Putting the content right at once would send every flicker of the snapshots on to the outlet.
    """
    if not link.flow:
        return 0.0
    expected, held = link.supply, link.content + link.mixed_water
    # Where the flow goes in a circle, one link has to give before it is fed.
    content = held + (0.0 if link.is_fed else link.demand)
    excess = content - link.target - expected
    settling = link.flow / (link.flow + SETTLING * link.target)
    correction = excess * settling
    if link.is_gauged_at_end and link.demand < DRAINING * link.flow:
        # Its volume falls in the snapshots before its inflow does. More than its known outflow
        # would be too little diluted at the next node.
        correction = min(correction, max(excess - link.target, 0.0) * settling)
    return float(min(expected + correction, held, SLACK * link.flow))


@lean_kernel
def evaporate(node: Record, arriving: float) -> float:
    """Evaporates from what the node holds and what is `arriving`. Returns what is left of that."""
    available = node.water + arriving
    if available <= LEAST_EVAPORATING_M3:
        return arriving
    kept = 1 - min(node.evaporation / available, MOST_DRIED)
    node.water *= kept
    return float(arriving * kept)


@lean_kernel
def budget(
    node: Record, arriving: float, demand: float, rule: int, is_clean: bool
) -> tuple[float, float]:
    """The water that goes out of the node and the water that stays. Any lack is clean water."""
    available = node.water + arriving
    if node.is_outlet:
        return max(available, demand), 0.0
    if rule == GIVEN:
        return demand, node.target
    stays = min(node.target, available)
    if rule == ROUTED and is_clean:
        return min(available - stays, demand), node.target
    if available - stays > SLACK * demand:
        return SLACK * demand, available - SLACK * demand
    return available - stays if rule == ROUTED else max(available - stays, demand), stays


@lean_kernel
def pass_junction(
    node: Record, fluxes: Floats, count: int, arriving: float, out: float, stays: float
) -> None:
    """A junction holds water back or lets it go, but does not mix the passing water into it."""
    if not stays and out:
        rescale(fluxes, count, 1.0, node.mass)
        node.water = node.mass = 0.0
    elif out > arriving:
        share = min((out - arriving) / node.water, 1.0)
        rescale(fluxes, count, 1.0, share * node.mass)
        node.water *= 1 - share
        node.mass *= 1 - share
    else:
        share = out / arriving if out else 0.0
        node.water += (1 - share) * arriving
        node.mass += (1 - share) * mass_of(fluxes, count)
        rescale(fluxes, count, share, 0.0)


@lean_kernel
def react(
    node: Record, out: float, decay_integral: float, order: float, seconds: float, is_spared: bool
) -> float:
    """Decay what the node holds, mixed with the water `out`. Returns the mass in that water."""
    if is_spared:
        decay_integral = 0.0
    elif node.own_rate >= 0:
        decay_integral, order = node.own_rate * seconds, 1.0
    masses = stirred(node.mass, node.water, out, decay_integral, order, node.trend)
    node.mass, gone, lost = reduced(masses, np.exp(node.log_kept * seconds))
    node.decayed += lost
    return gone


@lean_kernel
def scatter(
    ends: Ints,
    links: Records,
    pool: Records,
    fluxes: Floats,
    count: int,
    out: float,
    scale: float,
    seconds: float,
) -> None:
    """Feed each leaving link `scale` times its demand."""
    for end in ends:
        link = links[end >> 1]
        if link.entry == end & 1:
            link.is_fed = True
            if out > 0:
                push(link, pool, fluxes, count, out, link.demand * scale)
                link.most_flow = max(link.most_flow, link.demand * scale / seconds)
