"""A step flux, `fluxes`, is the mass flux over one step, as rows of (end, flux).

Time runs from 0 to 1, so a piece's mass is its width times its flux. Functions take and return the
number of pieces in use.
"""

from greater_pre.arrays import Floats
from greater_pre.compiled import lean_kernel

END, FLUX = 0, 1
MOST_PIECES = 6  # that leave a node in one step
MOST_DRAWN = 24  # that are held while a node's inflows are added up
ROOM = 2 * MOST_DRAWN
ALIKE = 1e-9  # fluxes this close differ only by rounding
SLIVER = 1e-11  # and so do breaks this close


@lean_kernel
def extend(fluxes: Floats, count: int, end: float, flux: float) -> int:
    """Add a piece that lasts until `end`, as part of the last one if it is no different."""
    if count:
        last_end, last_flux = fluxes[count - 1, END], fluxes[count - 1, FLUX]
        start = fluxes[count - 2, END] if count > 1 else 0.0
        is_sliver = end - last_end < SLIVER or last_end - start < SLIVER
        if is_sliver or abs(flux - last_flux) <= ALIKE * flux:
            if flux != last_flux and end > start:
                mass = last_flux * (last_end - start) + flux * (end - last_end)
                fluxes[count - 1, FLUX] = mass / (end - start)
            fluxes[count - 1, END] = end
            return count
    fluxes[count, END], fluxes[count, FLUX] = end, flux
    return count + 1


@lean_kernel
def thin(fluxes: Floats, count: int, most: int) -> int:
    """Join the neighbours whose joining adds the least squared error, until `most` are left."""
    while count > most:
        best, least, start = 0, -1.0, 0.0
        for piece in range(count - 1):
            middle, end = fluxes[piece, END], fluxes[piece + 1, END]
            jump = fluxes[piece + 1, FLUX] - fluxes[piece, FLUX]
            cost = jump * jump * (middle - start) * (end - middle) / (end - start)
            if piece == 0 or cost < least:
                best, least = piece, cost
            start = middle
        start = fluxes[best - 1, END] if best else 0.0
        middle, end = fluxes[best, END], fluxes[best + 1, END]
        mass = fluxes[best, FLUX] * (middle - start) + fluxes[best + 1, FLUX] * (end - middle)
        fluxes[best + 1, FLUX] = mass / (end - start)
        count -= 1
        for piece in range(best, count):
            fluxes[piece, END] = fluxes[piece + 1, END]
            fluxes[piece, FLUX] = fluxes[piece + 1, FLUX]
    return count


@lean_kernel
def add(fluxes: Floats, count: int, other: Floats, other_count: int, spare: Floats) -> int:
    """Add `other` to `fluxes`. Both end at exactly 1."""
    ours = theirs = total = 0
    while ours < count and theirs < other_count:
        our_end, their_end = fluxes[ours, END], other[theirs, END]
        flux = fluxes[ours, FLUX] + other[theirs, FLUX]
        total = extend(spare, total, min(our_end, their_end), flux)
        ours += our_end <= their_end
        theirs += their_end <= our_end
    for piece in range(total):
        fluxes[piece, END], fluxes[piece, FLUX] = spare[piece, END], spare[piece, FLUX]
    return thin(fluxes, total, MOST_DRAWN)


@lean_kernel
def rescale(fluxes: Floats, count: int, factor: float, added: float) -> None:
    for piece in range(count):
        fluxes[piece, FLUX] = fluxes[piece, FLUX] * factor + added


@lean_kernel
def mass_of(fluxes: Floats, count: int) -> float:
    mass = start = 0.0
    for piece in range(count):
        mass += fluxes[piece, FLUX] * (fluxes[piece, END] - start)
        start = fluxes[piece, END]
    return mass
