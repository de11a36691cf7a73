"""A profile is the mass flux over one step, as rows of (end, flux).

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
def extend(profile: Floats, count: int, end: float, flux: float) -> int:
    """Add a piece that lasts until `end`, as part of the last one if it is no different."""
    if count:
        last_end, last_flux = profile[count - 1, END], profile[count - 1, FLUX]
        start = profile[count - 2, END] if count > 1 else 0.0
        is_sliver = end - last_end < SLIVER or last_end - start < SLIVER
        if is_sliver or abs(flux - last_flux) <= ALIKE * flux:
            if flux != last_flux and end > start:
                mass = last_flux * (last_end - start) + flux * (end - last_end)
                profile[count - 1, FLUX] = mass / (end - start)
            profile[count - 1, END] = end
            return count
    profile[count, END], profile[count, FLUX] = end, flux
    return count + 1


@lean_kernel
def thin(profile: Floats, count: int, most: int) -> int:
    """Join the neighbours whose joining adds the least squared error, until `most` are left."""
    while count > most:
        best, least, start = 0, -1.0, 0.0
        for piece in range(count - 1):
            middle, end = profile[piece, END], profile[piece + 1, END]
            jump = profile[piece + 1, FLUX] - profile[piece, FLUX]
            cost = jump * jump * (middle - start) * (end - middle) / (end - start)
            if piece == 0 or cost < least:
                best, least = piece, cost
            start = middle
        start = profile[best - 1, END] if best else 0.0
        middle, end = profile[best, END], profile[best + 1, END]
        mass = profile[best, FLUX] * (middle - start) + profile[best + 1, FLUX] * (end - middle)
        profile[best + 1, FLUX] = mass / (end - start)
        count -= 1
        for piece in range(best, count):
            profile[piece, END] = profile[piece + 1, END]
            profile[piece, FLUX] = profile[piece + 1, FLUX]
    return count


@lean_kernel
def add(profile: Floats, count: int, other: Floats, other_count: int, spare: Floats) -> int:
    """Add `other` to `profile`. Both end at exactly 1."""
    ours = theirs = total = 0
    while ours < count and theirs < other_count:
        our_end, their_end = profile[ours, END], other[theirs, END]
        flux = profile[ours, FLUX] + other[theirs, FLUX]
        total = extend(spare, total, min(our_end, their_end), flux)
        ours += our_end <= their_end
        theirs += their_end <= our_end
    for piece in range(total):
        profile[piece, END], profile[piece, FLUX] = spare[piece, END], spare[piece, FLUX]
    return thin(profile, total, MOST_DRAWN)


@lean_kernel
def rescale(profile: Floats, count: int, factor: float, added: float) -> None:
    for piece in range(count):
        profile[piece, FLUX] = profile[piece, FLUX] * factor + added


@lean_kernel
def mass_of(profile: Floats, count: int) -> float:
    mass = start = 0.0
    for piece in range(count):
        mass += profile[piece, FLUX] * (profile[piece, END] - start)
        start = profile[piece, END]
    return mass
