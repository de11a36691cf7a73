"""The water in a link: a queue of parcels, open at both sides so that the flow may reverse.

Side 0 is the link's first node and side 1 its last. All parcels live in one pool. Its slot 0 is no
parcel, and heads the chain of free slots. A parcel decays when it leaves, by the decay integral
that its link has gathered since the parcel came in.
"""

from typing import Any

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.compiled import lean_kernel
from greater_pre.processes.decay import decayed
from greater_pre.transport.engine.step_flux import END, FLUX, MOST_DRAWN, extend, thin

Record = Any
Records = Any

PARCEL = np.dtype(
    [
        ("volume", "f8"),  # in slot 0, the number of free slots
        ("concentration", "f8"),  # when it came in
        ("decay_integral", "f8", 2),  # the link's, when the water at each side came in
        ("next", "i4", 2),  # towards each side
    ]
)
LINK = np.dtype(
    [
        ("node", "i4", 2),
        ("outermost", "i4", 2),  # the parcel at each side
        ("entry", "i4"),  # the side by which water comes in, or STILL
        ("is_fed", "i4"),  # yet, in this step
        ("content", "f8"),  # in its parcels
        ("flow", "f8"),  # the water that passes its middle, or its end, in this step
        ("demand", "f8"),  # and the water that it should take in,
        ("supply", "f8"),  # and let out
        ("most_flow", "f8"),  # in m3/s, since it was last clean: it lets mass out no faster
        ("target", "f8"),  # its content at the end of the step
        ("decay_integral", "f8"),  # the integral of K up to the start of the step
        ("step_integral", "f8"),
        ("decayed", "f8"),
        ("seeped", "f8"),
        ("tainted", "i4"),  # the number of its parcels that hold mass
        ("is_stirred", "i2"),
        ("is_gauged_at_end", "i1"),
        ("is_kinematic", "i1"),
        ("mixed_water", "f8"),  # what a stirred link holds besides its parcels,
        ("mixed", "f8"),  # at this concentration,
        ("mixed_integral", "f8"),  # when its decay integral was this
    ]
)
STILL = -1
MOST_SEEPED, MOST_DRIED = 0.99, 0.5  # shares of the water, in one step
LEAST_EVAPORATING_M3 = 1e-3  # as in SWMM: the last drops would have any concentration


def grown(pool: Records, more: int) -> Records:
    """The pool with `more` free slots."""
    size = len(pool)
    pool = np.concatenate([pool, np.zeros(more, PARCEL)])
    pool["next"][size:, 0] = np.append(np.arange(size + 1, size + more), pool["next"][0, 0])
    pool["next"][0, 0] = size
    pool["volume"][0] += more
    return pool


def filled_pool(links: Records, volumes: Floats) -> Records:
    """A pool in which each link holds its volume of clean water."""
    pool = np.zeros(len(links) + 1, PARCEL)
    links["mixed_water"] = volumes * links["is_stirred"]
    pool["volume"][1:] = links["content"] = volumes - links["mixed_water"]
    links["outermost"] = np.arange(1, len(links) + 1)[:, None]
    return pool


@lean_kernel
def push(link: Record, pool: Records, fluxes: Floats, count: int, of: float, water: float) -> None:
    """Feed the link `water` of a mixture: `fluxes` is the step flux in the volume `of`."""
    side, start = link.entry, 0.0
    link.content += water
    for piece in range(count):
        end, concentration = fluxes[piece, END], fluxes[piece, FLUX] / of
        volume, outer = water * (end - start), link.outermost[side]
        if outer and concentration == 0 and pool[outer].concentration == 0:
            pool[outer].volume += volume
        else:
            slot = pool[0].next[0]
            parcel = pool[slot]
            pool[0].next[0] = parcel.next[0]
            pool[0].volume -= 1
            link.tainted += concentration != 0
            parcel.volume, parcel.concentration = volume, concentration
            parcel.decay_integral[1 - side] = link.decay_integral + link.step_integral * start
            parcel.decay_integral[side] = link.decay_integral + link.step_integral * end
            parcel.next[1 - side], parcel.next[side] = outer, 0
            if outer:
                pool[outer].next[side] = slot
            else:
                link.outermost[1 - side] = slot
            link.outermost[side] = slot
        start = end


@lean_kernel
def pull(link: Record, pool: Records, water: float, order: float, fluxes: Floats) -> int:
    """Draw `water` from the link's far side, evenly over the step, and write the step flux."""
    side, drawn, start, count = 1 - link.entry, 0.0, 0.0, 0
    is_emptied = water >= link.content
    link.content -= water
    while link.outermost[side] and (drawn < water or is_emptied):
        parcel = pool[link.outermost[side]]
        is_whole = is_emptied or parcel.volume <= water - drawn
        taken = parcel.volume if is_whole else water - drawn
        drawn = drawn + taken if is_whole else water
        end = min(drawn / water, 1.0)
        front, back = parcel.decay_integral[side], parcel.decay_integral[1 - side]
        if not is_whole:
            back = front + (back - front) * taken / parcel.volume
        on_leaving = link.decay_integral + link.step_integral * (start + end) / 2
        concentration = decayed(parcel.concentration, on_leaving - (front + back) / 2, order)
        link.decayed += (parcel.concentration - concentration) * taken
        if count == MOST_DRAWN - 1:
            count = thin(fluxes, count, MOST_DRAWN // 2)
        count = extend(fluxes, count, end, concentration * water)
        start = end
        if is_whole:
            _drop(link, pool, side)
        else:
            parcel.volume -= taken
            parcel.decay_integral[side] = back
    return extend(fluxes, count, 1.0, 0.0) if start < 1 else count


@lean_kernel
def _drop(link: Record, pool: Records, side: int) -> None:
    slot = link.outermost[side]
    inner = pool[slot].next[1 - side]
    link.outermost[side] = inner
    link.tainted -= pool[slot].concentration != 0
    if inner:
        pool[inner].next[side] = 0
    else:
        link.outermost[1 - side] = 0
    pool[slot].next[0] = pool[0].next[0]
    pool[0].next[0] = slot
    pool[0].volume += 1


@lean_kernel
def shrink(link: Record, pool: Records, seepage: float, evaporation: float, order: float) -> None:
    """Take these volumes evenly from the link's water. Evaporation leaves the mass behind."""
    held = link.content + link.mixed_water
    if held <= 0:
        return
    seeped = min(seepage / held, MOST_SEEPED)
    dried = min(evaporation / held, MOST_DRIED) if held > LEAST_EVAPORATING_M3 else 0.0
    stored, lost = _stock_of(link, pool, order)
    link.seeped += seeped * stored
    link.decayed += seeped * lost
    kept = (1 - seeped) * (1 - dried)
    link.content *= kept
    link.mixed_water *= kept
    link.mixed /= 1 - dried
    slot = link.outermost[0]
    while slot:
        pool[slot].volume *= kept
        pool[slot].concentration /= 1 - dried
        slot = pool[slot].next[1]


@lean_kernel
def stock(links: Records, pool: Records, order: float) -> tuple[float, float]:
    """The mass in the links now, and what has decayed of it since it came in."""
    stored = lost = 0.0
    for link in links:
        in_link, lost_in_link = _stock_of(link, pool, order)
        stored, lost = stored + in_link, lost + lost_in_link
    return stored, lost


@lean_kernel
def _stock_of(link: Record, pool: Records, order: float) -> tuple[float, float]:
    concentration = decayed(link.mixed, link.decay_integral - link.mixed_integral, order)
    stored, lost = concentration * link.mixed_water, (link.mixed - concentration) * link.mixed_water
    slot = link.outermost[0]
    while slot:
        parcel = pool[slot]
        on_entering = (parcel.decay_integral[0] + parcel.decay_integral[1]) / 2
        concentration = decayed(parcel.concentration, link.decay_integral - on_entering, order)
        stored += concentration * parcel.volume
        lost += (parcel.concentration - concentration) * parcel.volume
        slot = parcel.next[1]
    return stored, lost
