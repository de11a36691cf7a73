"""A substance, and the loads that the discharges make of it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.model import Discharges
from greater_pre.exposure_model.engine.kernels import Shots, Sites
from greater_pre.exposure_model.engine.sampling import Sampler
from greater_pre.exposure_model.transfers import Inflow
from greater_pre.processes.decay import rate_of
from greater_pre.processes.uncertain import Uncertain
from greater_pre.transport.inputs.plant_removal import EVERY_TYPE, Removal
from greater_pre.transport.inputs.site_overrides import Override, removals_by_site, treated_shares

UNNAMED = "the substance"


@dataclass(frozen=True)
class Fate:
    """First-order decay: `rate` or `half_life`, but `own_rates` by link where those are not NaN."""

    rate: Uncertain = field(default_factory=lambda: Uncertain(0.0))
    half_life: Uncertain | None = None
    own_rates: Floats | None = None

    @property
    def decays(self) -> bool:
        return bool(self.rate.centre or self.half_life) or self.own_rates is not None

    def draw(self, sampler: Sampler) -> Floats:
        if self.half_life is None:
            return sampler.draw("rate", self.rate)
        return rate_of(1.0) / np.maximum(sampler.draw("half-life", self.half_life), 1e-9)


@dataclass(frozen=True)
class Substance:
    name: str
    consumption: Uncertain
    removal: Removal
    fate: Fate
    pnec: float | None
    background: float
    load_factor: float = 1.0  # on all that goes down the drain


def tidy_name(name: str) -> str:
    """With single spaces, and without the control characters that a terminal would obey."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", name).strip()


def sample_loads(
    substance: Substance,
    discharges: Discharges,
    overrides: Sequence[Override],
    inflows: Sequence[Inflow],
    sampler: Sampler,
    upgrade: float,
) -> tuple[Shots, Sites]:
    """The kernels' view of a substance: a number a site, times a row of draws.

    The inflows are sites too, after the discharges.
    """
    plants, scores = len(discharges.ids), sampler.flow_scores()
    count, draws = plants + len(inflows), [np.ones(sampler.size)]

    def by_site(values: Sequence[tuple[str, Ints, Uncertain]]) -> tuple[Floats, Ints]:
        """Later values replace earlier ones."""
        scales, rows = np.zeros(count), np.zeros(count, np.int64)
        for name, sites, value in values:
            scales[sites], rows[sites] = (1.0, len(draws)) if value.sd else (value.centre, 0)
            if value.sd:
                draws.append(sampler.draw(name, value))
        return scales, rows

    uses, extra = [("consumption", np.arange(count), substance.consumption)], np.zeros(count)
    for override in overrides:
        sites, first = override.sites, discharges.ids[override.sites].min()
        if override.consumption:
            uses.append((f"consumption {first}", sites, override.consumption))
        extra[sites] += (override.extra or 0.0) * substance.load_factor
    removals = removals_by_site(substance.removal, discharges, overrides)
    if inflows:  # people outside the catchment are taken to have activated-sludge plants
        kinds = [kind for kind in (EVERY_TYPE, "AS") if kind in substance.removal.by_type]
        outside = np.arange(plants, count)
        removals += [(f"removal {k}", outside, substance.removal.by_type[k]) for k in kinds]

    (use, use_row), (removed, removed_row) = by_site(uses), by_site(removals)
    use *= substance.load_factor
    use[:plants] *= discharges.population
    removed[:plants] *= treated_shares(discharges, overrides)
    for site, inflow in enumerate(inflows, start=plants):
        applies = inflow.applies_to(substance.name)
        use[site] *= inflow.population * applies
        if not inflow.population:
            use[site], use_row[site], removed[site] = inflow.load_g_s * applies, len(draws), 0.0
            draws.append(np.exp(inflow.sigma * scores))
    return (
        Shots(scores, substance.fate.draw(sampler), np.array(draws)),
        Sites(use, use_row, extra, removed, removed_row, upgrade),
    )
