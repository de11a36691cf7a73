"""A link as a stirred tank, which is how SWMM's quality solver treats a conduit.

The parcels that the link is fed are the tank's inflow. The mixing is solved in closed form for each
slice of a step, so a pipe that is flushed within the step needs no shorter one.
"""

from greater_pre.arrays import Floats
from greater_pre.compiled import lean_kernel
from greater_pre.processes.decay import decayed
from greater_pre.processes.tank import flushed
from greater_pre.transport.engine.parcels import Record, Records, pull
from greater_pre.transport.engine.step_flux import END, FLUX, MOST_DRAWN, MOST_PIECES, extend, thin

TRACE = 1e-200  # a tail ends here, before it slows the processor with subnormal numbers


@lean_kernel
def pull_stirred(
    link: Record, pool: Records, water: float, order: float, fluxes: Floats, inflow: Floats
) -> int:
    """Mix in all that was fed while `water` is drawn, evenly over the step. Writes the flux."""
    fed, pieces = max(link.content, 0.0), 1
    inflow[0, END], inflow[0, FLUX] = 1.0, 0.0
    if fed:
        pieces = pull(link, pool, fed, order, inflow)
    pieces = thin(inflow, pieces, MOST_DRAWN - MOST_PIECES)  # which leaves room for the slices
    if link.mixed == 0 and pieces == 1 and inflow[0, FLUX] == 0:
        link.mixed_water = max(link.mixed_water + fed - water, 0.0)
        return extend(fluxes, 0, 1.0, 0.0)

    _decay(link, link.decay_integral - link.mixed_integral, order)  # while it stood still
    link.mixed_integral = link.decay_integral + link.step_integral
    count, start = 0, 0.0
    for piece in range(pieces):
        strength = inflow[piece, FLUX] / fed if fed else 0.0
        while start < inflow[piece, END]:
            end = min(start + 1 / MOST_PIECES, inflow[piece, END])
            part = end - start
            _decay(link, link.step_integral * part / 2, order)
            link.mixed_water, link.mixed, leaving = flushed(
                link.mixed_water, link.mixed, fed * part, strength, water * part
            )
            _decay(link, link.step_integral * part / 2, order)
            count, start = extend(fluxes, count, end, leaving * water), end
    return count


@lean_kernel
def _decay(link: Record, decay_integral: float, order: float) -> None:
    left = decayed(link.mixed, decay_integral, order) if link.mixed > TRACE else 0.0
    link.decayed += (link.mixed - left) * link.mixed_water
    link.mixed = left
