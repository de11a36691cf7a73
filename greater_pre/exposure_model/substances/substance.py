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


def types_needing_removal(discharges: Discharges, overrides: Sequence[Override]) -> dict[str, Ints]:
    """By type, the IDs of the discharges that treat sewage and have no removal of their own."""
    needing = treated_shares(discharges, overrides) > 0
    for override in overrides:
        needing[override.sites] &= override.removal is None
    by_type = {kind: discharges.ids[needing & (discharges.types == kind)] for kind in PLANT_TYPES}
    return {kind: ids for kind, ids in by_type.items() if len(ids)}


class Emissions:
    """Builds the kernels' view of a substance: a number a site, times a row of draws."""

    def __init__(self, discharges: Discharges, sampler: Sampler) -> None:
        self._discharges, self._sampler = discharges, sampler
        self._draws = [np.ones(sampler.size)]

    def sample(
        self, substance: Substance, overrides: Sequence[Override], upgrade: float
    ) -> tuple[Shots, Sites]:
        discharges, types = self._discharges, self._discharges.types
        uses = [("consumption", np.arange(len(discharges.ids)), substance.consumption)]
        removals = [
            (f"removal {kind}", np.flatnonzero((types == kind) | (kind == EVERY_TYPE)), value)
            for kind in (EVERY_TYPE, *PLANT_TYPES)
            if (value := substance.removal.get(kind))
        ]
        extra = np.zeros(len(discharges.ids))
        for override in overrides:
            sites, first = override.sites, discharges.ids[override.sites].min()
            if override.consumption:
                uses.append((f"consumption {first}", sites, override.consumption))
            if override.removal:
                removals.append((f"removal {first}", sites, override.removal))
            extra[sites] += override.extra or 0.0

        use, use_row = self._by_site(uses)
        removal, removal_row = self._by_site(removals)
        removed = removal * treated_shares(discharges, overrides)
        rates = substance.fate.draw(self._sampler)
        return (
            Shots(self._sampler.flow_scores(), rates, np.array(self._draws)),
            Sites(use * discharges.population, use_row, extra, removed, removal_row, upgrade),
        )

    def _by_site(self, values: Sequence[tuple[str, Ints, Uncertain]]) -> tuple[Floats, Ints]:
        """Later values replace earlier ones."""
        count = len(self._discharges.ids)
        scales, rows = np.zeros(count), np.zeros(count, np.int64)
        for name, sites, value in values:
            if value.sd:
                scales[sites], rows[sites] = 1.0, len(self._draws)
                self._draws.append(self._sampler.draw(name, value))
            else:
                scales[sites], rows[sites] = value.centre, 0
        return scales, rows
