"""What a shape is, and the checks that shapes share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from greater_pre.findings import counted
from greater_pre.releases.patterns.parameters import Kind, Parameter
from greater_pre.releases.patterns.profiles import Peaks, Profile


class Misfit(Exception):
    """Parameters that are each in range, but do not go together. Holds code, cause and mend."""


@dataclass(frozen=True)
class Shape:
    """`build` and `doubt` take the parameters in order. A doubt is a sentence, or empty."""

    parameters: tuple[Parameter, ...]
    build: Callable[..., Profile]
    doubt: Callable[..., str]


def shape(
    *parameters: tuple[str, Kind], doubt: Callable[..., str] = lambda *_: ""
) -> Callable[[Callable[..., Profile]], Shape]:
    """Makes a shape of the function that builds its profile."""
    return lambda build: Shape(tuple(Parameter(*pair) for pair in parameters), build, doubt)


def require_order(*times: tuple[str, float]) -> None:
    for (earlier, first), (later, second) in pairwise(times):
        if first > second:
            cause = f"The {later} ({second:g}) lies before the {earlier} ({first:g})."
            mend = "Put them in order; to wrap round, combine two patterns."
            raise Misfit("bad-parameter", cause, mend)


def nothing_released() -> Misfit:
    cause = "With these parameters the pattern releases nothing."
    return Misfit("nothing-released", cause, "Leave it some time with a release.")


def fitted(peaks: Peaks, noun: str) -> Peaks:
    if not any(peaks.chances) or not any(peaks.heights):
        raise nothing_released()
    wanted, room = len(peaks.heights), len(peaks.latest)
    if room < wanted:
        cause = f"There is room for {counted(room, noun)} without overlap, not for {wanted}."
        raise Misfit("peaks-do-not-fit", cause, "Ask for fewer, or give them more room.")
    return peaks


def chances_between(first: int, last: int, slots: int) -> tuple[float, ...]:
    return (0.0,) * first + (1.0,) * (last + 1 - first) + (0.0,) * (slots - 1 - last)


def chances_from(weights: Sequence[float], slots: int, offset: float = 0) -> tuple[float, ...]:
    """`weights` spread evenly over the period and joined by lines, the last back to the first."""
    if not weights:
        raise nothing_released()
    places = (np.arange(slots) + offset) * len(weights) / slots
    return tuple(np.interp(places, range(len(weights) + 1), [*weights, weights[0]]).tolist())
