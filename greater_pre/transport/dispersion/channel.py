"""What each stretch of a river does to a cloud that passes it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.hydraulics.river import River
from greater_pre.processes.decay import Decay, rate_of
from greater_pre.processes.dispersion import Dispersion
from greater_pre.processes.jobson import flow_ratio
from greater_pre.processes.tank import Tank

FASTEST_DECAY = 1e6  # a second; a half-life of zero leaves nothing, but must stay finite


def link_rates(decay: Decay, tanks: Mapping[int, Tank], link_count: int) -> Floats:
    """Each stretch's steady K. A lake may have a half-life of its own."""
    rates = decay.link_rates(link_count)
    for link, tank in tanks.items():
        if tank.half_life_s is not None:
            rates[link] = rate_of(tank.half_life_s)
    return rates


@dataclass(frozen=True)
class Channel:
    """An entry a stretch. A lake has a residence time and no travel time."""

    law: Dispersion
    flow_m3_s: Floats
    shares: Floats  # of what leaves the stretch's first node
    travel_s: Floats
    spread: Floats
    residence_s: Floats
    rates: Floats

    @classmethod
    def of(
        cls,
        river: River,
        law: Dispersion,
        flow_m3_s: Floats,
        decay: Decay,
        tanks: Mapping[int, Tank],
    ) -> "Channel":
        """`flow_m3_s` includes the released water."""
        stretches, network = river.catchment.stretches, river.network
        travel = river.travel_times_s(flow_m3_s) * ~stretches.is_lake
        velocity = np.divide(river.length_m, travel, out=np.ones(len(travel)), where=travel > 0)
        return cls(
            law,
            flow_m3_s,
            network.split_shares(river.flow_m3_s),
            travel,
            travel * law.spread_per_s(flow_ratio(flow_m3_s, stretches.q_mean), velocity),
            stretches.volume_m3 / np.where(stretches.is_lake & (flow_m3_s > 0), flow_m3_s, np.inf),
            np.minimum(link_rates(decay, tanks, network.link_count), FASTEST_DECAY),
        )
