from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from greater_pre.processes.treatment import Chemical, Plant, simpletreat

IBUPROFEN = Chemical("acid", 9332.543, 4.85, 206.2808, 0.0248, 21, k_bio_per_s=0.000197158)
INERT = Chemical(koc_l_kg=0.0)


def test_ibuprofen_has_the_removal_that_epie_publishes():
    shares = simpletreat(IBUPROFEN, Plant(people=1000, air_k=285, wind_m_s=4))
    assert shares.removal == approx(0.8919211, abs=5e-8)


@pytest.mark.parametrize(
    "plant", [Plant(), Plant(has_settler=False), Plant(has_aerator=False), Plant(has_bubbles=True)]
)
def test_the_shares_add_up_to_one(plant):
    random = np.random.default_rng(1)
    for kind in ("neutral", "acid", "base") * 30:
        kow, henry, rate = 10 ** random.uniform((-4, -9, -9), (9, 6, -1))
        chemical = Chemical(
            kind, kow, random.uniform(1, 13), henry_pa_m3_mol=henry, k_bio_per_s=rate
        )
        shares = simpletreat(chemical, plant)
        assert sum(shares) == approx(1, abs=1e-9)
        assert min(shares) > -1e-12


@pytest.mark.parametrize(("has_settler", "bod"), [(True, 0.3 * (1 - 0.5417 * 2 / 3)), (False, 0.3)])
def test_what_only_degrades_leaves_as_from_one_stirred_tank(has_settler, bod):
    retention_s = bod / (4 * 0.1) * 86400
    shares = simpletreat(replace(INERT, k_bio_per_s=1e-4), Plant(has_settler=has_settler))
    assert shares.effluent == approx(1 / (1 + 1e-4 * retention_s), rel=1e-6)


def test_a_settler_takes_two_thirds_of_what_is_sorbed():
    sorbed = 0.45 * 2 / (1 + 0.45 * 2)
    shares = simpletreat(Chemical(kp_primary_l_kg=2000), Plant(has_aerator=False))
    assert shares.sludge == approx(2 / 3 * sorbed)
