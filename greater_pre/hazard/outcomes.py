"""What a release at one point brings to its worst outlet, however that was worked out."""

from enum import IntEnum, IntFlag, auto
from typing import Any

import numpy as np

from greater_pre.arrays import Flags, Ints
from greater_pre.transport.carrying import Transport
from greater_pre.transport.passage_statistics import concentration_of

Outcomes = Any  # an array of OUTCOME

TOLERANCE = 0.1  # of a rerun's peak and mass
ARRIVED = 0.01  # a release has arrived when the outlet sees this share of its peak
TRACE = 1e-3  # an outlet with less than this share of the mass that another gets is not counted
NOTHING = 1e-9  # of the released mass
UNDER_WAY = 0.01  # of the released mass; more is worth a warning


class Status(IntEnum):
    OK = 0
    NO_OUTLET = 1
    NOT_ARRIVED = 2
    FAILED = 3


class Reliability(IntFlag):
    """The reliability flags: why a rerun may give another answer than the sweep."""

    BRAIDS = auto()
    END_OF_RUN = auto()
    OVERFLOW = auto()
    PUMP_OR_CONTROL = auto()
    SHARP_FRONT = auto()
    STORAGE = auto()
    UNKNOWN_SHAPE = auto()
    POOR_FIT = auto()
    RIVAL_OUTLET = auto()
    SEEPAGE_OR_INLET = auto()


OUTCOME = np.dtype(
    [
        ("status", "i1"),
        ("outlet", "i8"),  # a place, or -1
        ("peak_mg_l", "f8"),
        ("emc_mg_l", "f8"),
        ("mass_g", "f8"),
        ("arrival_s", "f8"),  # after the release began
        ("is_under_way", "?"),  # whether a notable share has yet to leave when the run ends
        ("doubt", "i2"),  # its reliability flags, named as the public column is
        ("is_mismatched", "?"),  # whether a rerun's flows fail to add up where the release passes
        ("is_whole", "?"),  # whether a rerun of a part of the sewer gave way to one of it all
    ]
)


def without_result(count: int, status: Status) -> Outcomes:
    return np.full(count, np.array((status, -1, *[np.nan] * 4, False, 0, False, False), OUTCOME))


def outcome_of(result: Transport, outlets: Ints, start_s: float) -> Outcomes:
    """One outcome, from a run that watched `outlets`. The worst has the highest peak."""
    balance, outcome = result.balance, without_result(1, Status.NOT_ARRIVED)[0]
    outcome["is_under_way"] = balance.stored_g > UNDER_WAY * balance.released_g
    masses, peaks = result.mass_g.sum(axis=0), result.peaks_mg_l
    # Mass that has decayed to almost nothing has still arrived, so compare with what is left.
    least = NOTHING * (balance.left_g + balance.stored_g)
    counts = (masses > least) & (masses >= TRACE * masses.max(initial=0.0))
    if counts.any():
        worst = int(np.argmax(np.where(counts, peaks, -1)))
        first = np.argmax(result.concentration[:, worst] >= ARRIVED * peaks[worst])
        emc = concentration_of(masses, result.water_m3.sum(axis=0))[worst]
        outcome["status"], outcome["outlet"] = Status.OK, outlets[worst]
        outcome["emc_mg_l"], outcome["mass_g"] = emc, masses[worst]
        outcome["peak_mg_l"] = peaks[worst] if np.isfinite(emc) else np.nan
        outcome["arrival_s"] = max(result.times_s[first] - start_s, 0.0)
    elif balance.decayed_g >= (1 - NOTHING) * balance.released_g:
        outcome["status"] = Status.OK  # used up on the way: a true zero
        outcome["peak_mg_l"] = outcome["emc_mg_l"] = outcome["mass_g"] = 0.0
    return outcome


def disagree(found: Outcomes, expected: Outcomes, by: float = TOLERANCE) -> Flags:
    """Where the peak or the mass is out by more than this share, or only one has a result."""
    differs: Flags = found["status"] != expected["status"]
    for measure in ("peak_mg_l", "mass_g"):
        differs |= ~np.isclose(found[measure], expected[measure], by, 0, equal_nan=True)
    return differs


def written(member: IntEnum | IntFlag, space: str) -> str:
    return (member.name or "").lower().replace("_", space)
