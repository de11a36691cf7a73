"""What all the substances of one scenario have in common. It pickles, to travel to a cluster."""

from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model.engine.kernels import Model, Reaches
from greater_pre.exposure_model.engine.sampling import Sampler
from greater_pre.exposure_model.engine.walk import Walk
from greater_pre.exposure_model.substances.substance import Substance, sample_loads
from greater_pre.exposure_model.transfers import Inflow
from greater_pre.transport.inputs.site_overrides import Override
from greater_pre.units import SECONDS_PER_DAY

UG_L = 1e3  # in 1 g/m3
WATER_UG_L = 1e9  # the density of water
KG_YR = 365 * SECONDS_PER_DAY / 1e3  # in 1 g/s


@dataclass(frozen=True)
class Study:
    catchment: Catchment
    steady: Reaches  # at mean flow, or at low flow where that was asked for
    river: Reaches  # as the shots see it
    walk: Walk
    sampler: Sampler
    overrides: tuple[Override, ...]
    percentiles: tuple[float, ...]
    upgrade: float
    watched: Ints | None  # the links whose contributions are wanted; None for all
    path: Ints | None  # the profile's links; None to follow the first plant of the ranking
    threads: int
    inflows: tuple[Inflow, ...] = ()  # the walk has them as sites, after the discharges

    def model(self, substance: Substance) -> Model:
        discharges = self.catchment.discharges
        shots, sites = sample_loads(
            substance, discharges, self.overrides, self.inflows, self.sampler, self.upgrade
        )
        own_rates = substance.fate.own_rates
        river = self.river if own_rates is None else self.river._replace(own_rate=own_rates)
        return Model(river, self.walk, shots, sites, self.abstracts or None)

    @property
    def wet_km(self) -> Floats:
        return self.catchment.stretches.length_m / 1e3 * (self.steady.flow > 0)

    @property
    def abstracts(self) -> bool:
        return bool(self.steady.taken.any() or self.steady.taken_ratio.any())

    def pec_weights(self) -> dict[str, Floats]:
        """What each stretch counts for in PECinitial, and in the three kinds of PECcatchment."""
        network, river = self.catchment.network, self.steady
        wet, receives = river.flow > 0, np.zeros(len(river.flow))
        receives[self.catchment.discharges.link] = 1
        arriving = network.sum_into_nodes(river.flow)[network.from_node]
        return {
            "initial": receives * wet,
            "length": self.wet_km,
            "volume": (river.volume + river.flow * river.travel_s) * wet,
            "flow_increment": np.maximum(
                river.flow - arriving * network.split_shares(river.flow), 0
            ),
        }
