"""What is put into the network, where and when."""

from dataclasses import dataclass, replace

import numpy as np

from greater_pre.arrays import Floats, Ints

FOR_EVER_S = 1e12
EDGE_S = 30.0  # a snapshot this near the start or end of a release may or may not show its water


def on_clock(times_s: Floats) -> Floats:
    """Times to the microsecond, so that those which differ only by rounding are equal."""
    return np.round(np.asarray(times_s, float), 6)


@dataclass(frozen=True)
class Release:
    """Row `i` of the load and the flow holds from `times_s[i]` to `times_s[i + 1]`.

    The load has a column for each place, or one that all share; the flow has one. Each place gets
    its column times its entry in `shares`.
    """

    places: Ints
    shares: Floats
    times_s: Floats
    load_g_s: Floats
    flow_m3_s: Floats
    along: float = 0.0  # the share of a stretch that lies above the release

    def __post_init__(self) -> None:
        object.__setattr__(self, "times_s", on_clock(self.times_s))

    @classmethod
    def pulse(
        cls,
        place: int,
        start_s: float,
        duration_s: float = FOR_EVER_S,
        *,
        load_g_s: float,
        flow_m3_s: float = 0.0,
    ) -> "Release":
        times = np.array([start_s, start_s + duration_s], float)
        load, flow = np.full((1, 1), load_g_s, float), np.full((1, 1), flow_m3_s, float)
        return cls(np.array([place]), np.ones(1), times, load, flow)

    @classmethod
    def series(
        cls, places: Ints, times_s: Floats, load_g_s: Floats, flow_m3_s: Floats | None = None
    ) -> "Release":
        """Each row holds until the next, and the last as long as the one before."""
        end = 2 * times_s[-1] - times_s[-2] if len(times_s) > 1 else FOR_EVER_S
        flow = np.zeros(len(times_s)) if flow_m3_s is None else flow_m3_s
        return cls(places, np.ones(len(places)), np.append(times_s, end), load_g_s, flow[:, None])

    @property
    def adds_water(self) -> bool:
        return bool(self.flow_m3_s.any())

    @property
    def start_s(self) -> float:
        """When the load begins."""
        return float(self.times_s[np.argmax(self.load_g_s.any(axis=1))])

    def loads_at(self, times_s: Floats) -> Floats:
        """Time x place."""
        return self._held(self.load_g_s, times_s)

    def flows_at(self, times_s: Floats) -> Floats:
        return self._held(self.flow_m3_s, times_s)

    def flows_near(self, times_s: Floats) -> Floats:
        """The most water of this release that snapshots at these times can show."""
        flows: Floats = np.max([self.flows_at(times_s + by) for by in (-EDGE_S, 0, EDGE_S)], axis=0)
        return flows

    def mass_g(self, end_s: float) -> float:
        seconds = np.diff(np.clip(self.times_s, 0, end_s))
        return float((seconds @ self.load_g_s * self.shares).sum())

    def with_water_until(self, end_s: float) -> "Release":
        """Without the flow of the rows that hold at no time from 0 to `end_s`."""
        is_on = np.diff(np.clip(self.times_s, 0, end_s)) > 0
        return replace(self, flow_m3_s=self.flow_m3_s * is_on[:, None])

    def _held(self, values: Floats, times_s: Floats) -> Floats:
        rows = np.searchsorted(self.times_s, times_s, side="right") - 1
        is_on = (rows >= 0) & (rows < len(values))
        return values[np.where(is_on, rows, 0)] * is_on[:, None] * self.shares
