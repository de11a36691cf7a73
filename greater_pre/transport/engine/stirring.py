"""A link as a stirred tank, which is how SWMM's quality solver treats a conduit.

The parcels that the link is fed are the tank's inflow. The mixing is solved in closed form for each
slice of a step, so a pipe that is flushed within the step needs no shorter one.
"""

import math

from greater_pre.arrays import Floats
from greater_pre.compiled import lean_kernel
from greater_pre.processes.decay import decayed
from greater_pre.transport.engine.parcels import Record, Records, pull
from greater_pre.transport.engine.step_flux import END, FLUX, MOST_DRAWN, MOST_PIECES, extend, thin

TRACE = 1e-200  # a tail ends here, before it slows the processor with subnormal numbers


@lean_kernel
def pull_stirred(
    link: Record, pool: Records, water: float, order: float, profile: Floats, inflow: Floats
) -> int:
    """Mix in all that was fed while `water` is drawn, evenly over the step. Writes its profile."""
    fed, pieces = max(link.content, 0.0), 1
    inflow[0, END], inflow[0, FLUX] = 1.0, 0.0
    if fed:
        pieces = pull(link, pool, fed, order, inflow)
    pieces = thin(inflow, pieces, MOST_DRAWN - MOST_PIECES)  # which leaves room for the slices
    if link.mixed == 0 and pieces == 1 and inflow[0, FLUX] == 0:
        link.mixed_water = max(link.mixed_water + fed - water, 0.0)
        return extend(profile, 0, 1.0, 0.0)

    _decay(
        link, link.decay_integral - link.mixed_integral, order
    )  # for the steps in which it stood still
    link.mixed_integral = link.decay_integral + link.step_integral
    count, start = 0, 0.0
    for piece in range(pieces):
        strength = inflow[piece, FLUX] / fed if fed else 0.0
        while start < inflow[piece, END]:
            end = min(start + 1 / MOST_PIECES, inflow[piece, END])
            _decay(link, link.step_integral * (end - start) / 2, order)
            leaving = _exchange(link, fed * (end - start), strength, water * (end - start))
            _decay(link, link.step_integral * (end - start) / 2, order)
            count, start = extend(profile, count, end, leaving * water), end
    return count


@lean_kernel
def _decay(link: Record, decay_integral: float, order: float) -> None:
    left = decayed(link.mixed, decay_integral, order) if link.mixed > TRACE else 0.0
    link.decayed += (link.mixed - left) * link.mixed_water
    link.mixed = left


@lean_kernel
def _exchange(link: Record, fed: float, strength: float, drawn: float) -> float:
    """Returns the mean concentration of the water drawn.

    While the volume V changes evenly, exp(-drawn x the mean of 1 / V) of the old water stays.
    """
    before, old = link.mixed_water, link.mixed
    after = max(before + fed - drawn, 0.0)
    old_drawn = before
    if before and after:
        least, change = min(before, after), abs(after - before)
        turnovers = drawn * (math.log1p(change / least) / change if change else 1 / least)
        old_drawn = -before * math.expm1(-turnovers)
    link.mixed_water = after
    link.mixed = _blend(old, before - old_drawn, strength, after)
    return _blend(old, old_drawn, strength, drawn)


@lean_kernel
def _blend(old: float, old_water: float, new: float, water: float) -> float:
    share = min(old_water / water, 1.0) if water else 0.0
    return share * old + (1 - share) * new
