"""A substance, and the loads that the discharges make of it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.model import PLANT_TYPES, Discharges
from greater_pre.exposure_model.engine.kernels import Shots, Sites
from greater_pre.exposure_model.engine.sampling import Sampler, Uncertain
from greater_pre.processes.decay import rate_of

EVERY_TYPE = "every type"  # the key of a removal that holds wherever a type has none of its own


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
    removal: Mapping[str, Uncertain]
    fate: Fate
    pnec: float | None
    background: float


@dataclass(frozen=True)
class Override:
    """What is different at some of the discharges. `sites` are their rows."""

    sites: Ints
    consumption: Uncertain | None
    removal: Uncertain | None
    treated: float | None
    extra: float | None


def tidy_name(name: str) -> str:
    """With single spaces, and without the control characters that a terminal would obey."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", name).strip()


def treated_shares(discharges: Discharges, overrides: Sequence[Override]) -> Floats:
    treated = discharges.treated.astype(float)
    for override in overrides:
        if override.treated is not None:
            treated[override.sites] = override.treated
    return treated


def sample_loads(
    substance: Substance,
    discharges: Discharges,
    overrides: Sequence[Override],
    sampler: Sampler,
    upgrade: float,
) -> tuple[Shots, Sites]:
    """The kernels' view of a substance: a number a site, times a row of draws."""
    count, draws = len(discharges.ids), [np.ones(sampler.size)]

    def by_site(values: Sequence[tuple[str, Ints, Uncertain]]) -> tuple[Floats, Ints]:
        """Later values replace earlier ones."""
        scales, rows = np.zeros(count), np.zeros(count, np.int64)
        for name, sites, value in values:
            scales[sites], rows[sites] = (1.0, len(draws)) if value.sd else (value.centre, 0)
            if value.sd:
                draws.append(sampler.draw(name, value))
        return scales, rows

    uses = [("consumption", np.arange(count), substance.consumption)]
    removals = [
        (
            f"removal {kind}",
            np.flatnonzero((discharges.types == kind) | (kind == EVERY_TYPE)),
            value,
        )
        for kind in (EVERY_TYPE, *PLANT_TYPES)
        if (value := substance.removal.get(kind))
    ]
    extra = np.zeros(count)
    for override in overrides:
        sites, first = override.sites, discharges.ids[override.sites].min()
        if override.consumption:
            uses.append((f"consumption {first}", sites, override.consumption))
        if override.removal:
            removals.append((f"removal {first}", sites, override.removal))
        extra[sites] += override.extra or 0.0

    (use, use_row), (removal, removal_row) = by_site(uses), by_site(removals)
    removed = removal * treated_shares(discharges, overrides)
    return (
        Shots(sampler.flow_scores(), substance.fate.draw(sampler), np.array(draws)),
        Sites(use * discharges.population, use_row, extra, removed, removal_row, upgrade),
    )
